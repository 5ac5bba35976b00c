//! The heap check that `MFL_GC_STRESS=1` runs after each collection.

use ahash::AHashSet;

use super::Heap;
use crate::runtime::value::Value;

impl Heap {
    /// Panics unless every pointer in the old space and in `held` is the start of an old object,
    /// a constant, or one of `tables`. The nursery must be empty.
    pub fn verify(&self, tables: impl Iterator<Item = Value>, held: impl Iterator<Item = Value>) {
        let starts: AHashSet<u64> =
            self.old.objects().chain(tables).map(|value| value.bits()).collect();
        let is_constant = |value: Value| {
            let mut chunks = self.constants.chunks.iter();
            chunks.any(|chunk| (chunk.at(0)..chunk.at(chunk.used)).contains(&value.address()))
        };
        let check = |value: Value| {
            let is_valid =
                !value.is_object() || starts.contains(&value.bits()) || is_constant(value);
            assert!(is_valid, "dangling pointer {value:x?}");
        };
        held.for_each(check);
        for object in self.old.objects().filter(|object| object.kind().holds_values()) {
            object.fields().iter().copied().for_each(check);
        }
    }
}
