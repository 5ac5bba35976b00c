//! Writing into an object that is already made.
//!
//! Programs never see a value change. The writes here tie knots between closures, fill what the
//! library is still building, and keep the insides of persistent arrays. A minor collection does
//! not look at old objects, so each field of one that comes to hold a young object is remembered.

use super::Heap;
use crate::runtime::value::Value;

/// So many remembered fields call for a collection, which bounds the memory that they take.
const MOST_REMEMBERED: usize = 1 << 16;

impl Heap {
    /// Writes a field, and gives what it held. The heap may want a collection afterwards.
    #[inline(always)]
    pub fn store(&mut self, object: Value, index: usize, value: Value) -> Value {
        assert!(index < object.fields().len());
        let field: *mut Value = object.address().wrapping_add(1 + index).cast();
        // SAFETY: the field is in bounds, and no caller holds a slice of the object.
        let former = unsafe { field.replace(value) };
        // A field that held a young object is one that the collector will look at already.
        if self.is_young(value) && !self.is_young(object) && !self.is_young(former) {
            self.remember(field);
        }
        former
    }

    #[inline(never)]
    fn remember(&mut self, field: *mut Value) {
        self.remembered.push(field);
        self.wants_collection |= self.remembered.len() >= MOST_REMEMBERED;
    }

    /// Overwrites part of a string with bytes from elsewhere.
    #[inline(always)]
    pub fn store_bytes(&mut self, string: Value, start: usize, bytes: &[u8]) {
        let offset =
            string.bytes()[start..][..bytes.len()].as_ptr() as usize - string.bits() as usize;
        // SAFETY: the range was checked just now, and no caller holds a slice of this string.
        unsafe { string.address().cast::<u8>().add(offset).copy_from(bytes.as_ptr(), bytes.len()) }
    }
}
