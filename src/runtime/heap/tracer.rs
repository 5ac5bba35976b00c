//! What the owner of a root shows it to.

use super::major::{Compactor, Marker};
use super::minor::Promoter;
use crate::runtime::numbering::NumberMarks;
use crate::runtime::value::Value;

/// One pass over the roots. A major collection makes two.
pub enum Tracer<'pass, 'heap> {
    Promote(&'pass mut Promoter<'heap>),
    Mark(&'pass mut Marker),
    Update(&'pass Compactor<'heap>),
}

impl Tracer<'_, '_> {
    /// Whether it must see every root, and not only those written since the last collection.
    pub fn is_major(&self) -> bool {
        !matches!(self, Tracer::Promote(_))
    }

    /// Keeps what `slot` holds alive, and points it to the new place.
    #[inline(always)]
    pub fn visit(&mut self, slot: &mut Value) {
        if !slot.is_object() {
            return;
        }
        match self {
            Tracer::Promote(promoter) => promoter.visit(slot),
            Tracer::Mark(marker) => marker.mark_all(*slot),
            Tracer::Update(compactor) => compactor.update(slot),
        }
    }

    /// Where to mark the numbers that a root holds, in the one pass that looks for them.
    pub fn numbers(&mut self) -> Option<&mut NumberMarks> {
        if let Tracer::Mark(marker) = self { Some(&mut marker.numbers) } else { None }
    }
}
