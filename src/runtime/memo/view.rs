//! What the quick paths and native code see of a table, and the form in which it keeps its results.

use super::layout::{Entries, Site};
use crate::layout::MemoizedFunction;
use crate::runtime::heap::Heap;
use crate::runtime::value::Value;
use crate::shape::Shape;

/// A real is kept as its bits, flipped by these. The two reals that would then look like an empty
/// or a claimed slot are signalling NaNs, which no operation of the language makes.
pub const REAL_FLIP: u64 = 0x7FF4_5EA1_ED00_0000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// The table has a layout that only `lookup.rs` can use.
    Slow,
    /// It has sites, whose slots hold values.
    Values,
    /// It has sites, whose slots hold the bits of reals. The collector never reads them.
    Reals,
}

pub struct View {
    pub access: Access,
    /// The first site if the access is to values, and then if it is to reals. Otherwise each is null.
    pub sites: [*mut Site; 2],
}

/// Whether the function's results are unlikely to fit in narrow slots.
pub fn has_wide_results(function: &MemoizedFunction) -> bool {
    use Shape::*;
    function.is_tabled
        || !matches!(function.result, Int | Char | Data(..) | Abstract { .. } | Unknown)
}

impl View {
    pub const SLOW: View = View { access: Access::Slow, sites: [std::ptr::null_mut(); 2] };

    pub fn of(entries: &mut Entries, function: &MemoizedFunction) -> View {
        let Entries::BySite(layout) = entries else { return View::SLOW };
        let is_real = !function.is_tabled && matches!(function.result, Shape::Real);
        let access = if is_real { Access::Reals } else { Access::Values };
        let mut view = View { access, ..View::SLOW };
        view.sites[usize::from(is_real)] = layout.sites.as_mut_ptr();
        view
    }
}

impl Access {
    /// Whether a slot that holds this is under way.
    pub fn is_claim(self, held: Value) -> bool {
        if self == Access::Reals { held == Value::PENDING } else { held.is_marker() }
    }

    /// What a slot holds for this result. Gives nothing for one that no slot can hold.
    #[inline(always)]
    pub fn held(self, result: Value) -> Option<Value> {
        if self != Access::Reals {
            return Some(result);
        }
        // SAFETY: these bits are only compared, and turned back by `result`.
        let held = unsafe { Value::from_bits(result.as_real().to_bits() ^ REAL_FLIP) };
        Some(held).filter(|&held| held != Value::NOTHING && held != Value::PENDING)
    }

    /// The result that a slot stands for, or the marker that it holds.
    #[inline(always)]
    pub fn result(self, held: Value, heap: &mut Heap) -> Value {
        if self != Access::Reals || held == Value::PENDING {
            return held;
        }
        heap.real(f64::from_bits(held.bits() ^ REAL_FLIP))
    }
}
