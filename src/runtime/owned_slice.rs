//! A `Box<[T]>` whose layout is fixed, so that native code can find its items.

use std::ptr::NonNull;

/// The address of the first item is its first word.
#[repr(C)]
pub struct OwnedSlice<T> {
    start: NonNull<T>,
    length: usize,
}

impl<T> From<Vec<T>> for OwnedSlice<T> {
    fn from(items: Vec<T>) -> OwnedSlice<T> {
        let length = items.len();
        OwnedSlice { start: NonNull::from(Box::leak(items.into_boxed_slice())).cast(), length }
    }
}

impl<T> OwnedSlice<T> {
    /// Keeps the first items, and gives the rest of the memory back.
    pub fn truncate(&mut self, length: usize) {
        let mut whole = std::mem::ManuallyDrop::new(std::mem::take(self));
        // SAFETY: as in `drop`, which does not run for `whole`.
        let mut items = unsafe { Box::from_raw(&raw mut **whole) }.into_vec();
        items.truncate(length);
        *self = items.into();
    }
}

impl<T> Default for OwnedSlice<T> {
    fn default() -> OwnedSlice<T> {
        Vec::new().into()
    }
}

impl<T> std::ops::Deref for OwnedSlice<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: these are the address and the length of the box that `from` leaked.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.length) }
    }
}

impl<T> std::ops::DerefMut for OwnedSlice<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.length) }
    }
}

impl<T> Drop for OwnedSlice<T> {
    fn drop(&mut self) {
        // SAFETY: as in `deref`, and nothing else owns that box.
        drop(unsafe { Box::from_raw(&raw mut **self) });
    }
}
