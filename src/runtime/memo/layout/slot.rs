//! The place of one entry in dense storage. Slots are narrow until a result does not fit, which halves
//! the memory of most tables.

use crate::runtime::value::Value;

/// It holds `NOTHING` until it is claimed.
pub enum Slot<'a> {
    /// The lower half of a value whose upper half only repeats its sign.
    Narrow(&'a mut i32),
    Wide(&'a mut Value),
}

pub fn slot_bytes(is_wide: bool) -> usize {
    if is_wide { size_of::<Value>() } else { size_of::<i32>() }
}

/// Whether a narrow slot can hold the value, as it can any int of up to a billion.
#[inline(always)]
pub fn is_narrow(value: Value) -> bool {
    !value.is_object() && i32::try_from(value.bits() as i64).is_ok()
}

impl Slot<'_> {
    /// # Safety
    /// More than `index` slots of this width start at `start`. They began as zeros, and nothing else
    /// refers to this one meanwhile.
    #[inline(always)]
    pub unsafe fn at(start: usize, index: usize, is_wide: bool) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            match is_wide {
                true => Slot::Wide(&mut *(start as *mut Value).add(index)),
                false => Slot::Narrow(&mut *(start as *mut i32).add(index)),
            }
        }
    }

    /// What a slot holds, for those who may not write it.
    ///
    /// # Safety
    /// More than `index` slots of this width start at `start`, and they began as zeros.
    #[inline(always)]
    pub unsafe fn read(start: usize, index: usize, is_wide: bool) -> Value {
        // SAFETY: the caller's promise.
        unsafe {
            match is_wide {
                true => *(start as *const Value).add(index),
                false => Slot::Narrow(&mut (start as *const i32).add(index).read()).get(),
            }
        }
    }

    #[inline(always)]
    pub fn get(&self) -> Value {
        match self {
            // SAFETY: `set` puts no address in a narrow slot.
            Slot::Narrow(half) => unsafe { Value::from_bits(i64::from(**half) as u64) },
            Slot::Wide(value) => **value,
        }
    }

    /// Gives whether the value fitted.
    #[inline(always)]
    pub fn set(self, value: Value) -> bool {
        match self {
            Slot::Narrow(_) if !is_narrow(value) => return false,
            Slot::Narrow(half) => *half = value.bits() as i32,
            Slot::Wide(whole) => *whole = value,
        }
        true
    }
}
