//! The quickest storage: one array over a box of keys. It stores no keys, and the system gives it
//! memory only as its slots are first written. A *row* is a stretch of slots along the *inner* axis.

use std::array::from_fn;
use std::mem::offset_of;
use std::ops::Range;

use super::bounds::Bounds;
use super::slot::{Slot, slot_bytes};
use crate::layout::WIDEST_KEY;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::owned_slice::OwnedSlice;
use crate::runtime::pages::prefer_huge;
use crate::runtime::value::Value;

/// While the array moves, the old one is given back in steps of about this many slots.
const RELEASED_SLOTS: usize = 1 << 18;

/// The default is empty. One is always used with the same `WIDTH`.
#[derive(Default)]
pub struct Flat {
    low: [Coordinate; WIDEST_KEY],
    extents: [u64; WIDEST_KEY],
    /// How many slots lie between neighbours on each axis.
    strides: [u64; WIDEST_KEY],
    pub inner_axis: usize,
    /// The first extent if the slots are narrow, and then if they are wide; the other is zero. So
    /// native code tests the width of the slots and the first part of a key at once.
    first_extents: [u64; 2],
    /// Holds as many slots as the box has keys.
    words: OwnedSlice<u64>,
    pub is_wide: bool,
    /// The slots in use.
    pub count: usize,
}

impl Flat {
    pub const LOW: usize = offset_of!(Flat, low);
    pub const EXTENTS: usize = offset_of!(Flat, extents);
    pub const STRIDES: usize = offset_of!(Flat, strides);
    pub const FIRST_EXTENTS: usize = offset_of!(Flat, first_extents);
    pub const SLOTS: usize = offset_of!(Flat, words);
    pub const COUNT: usize = offset_of!(Flat, count);

    pub fn new(is_wide: bool) -> Flat {
        Flat { is_wide, ..Flat::default() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.words)
    }

    #[inline(always)]
    pub fn bounds<const WIDTH: usize>(&self) -> Option<Bounds<WIDTH>> {
        (!self.words.is_empty())
            .then(|| Bounds::spanning(|axis| (self.low[axis], self.extents[axis])))
    }

    fn volume<const WIDTH: usize>(&self) -> usize {
        self.extents[..WIDTH].iter().product::<u64>() as usize
    }

    /// Native code computes the same, in `vm/native/translate/slots.rs`.
    #[inline(always)]
    fn index<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> Option<usize> {
        let mut index = 0;
        for (axis, coordinate) in key.into_iter().enumerate() {
            let distance = coordinate.wrapping_sub(self.low[axis]) as u64;
            if distance >= self.extents[axis] {
                return None;
            }
            index += if WIDTH == 1 { distance } else { distance * self.strides[axis] };
        }
        Some(index as usize)
    }

    fn key<const WIDTH: usize>(&self, index: usize) -> [Coordinate; WIDTH] {
        from_fn(|axis| {
            self.low[axis] + (index as u64 / self.strides[axis] % self.extents[axis]) as i64
        })
    }

    #[inline(always)]
    fn slot_at(&mut self, index: usize) -> Slot<'_> {
        debug_assert!(index < self.bytes() / slot_bytes(self.is_wide));
        // SAFETY: each caller gives an index below the volume, for which `resize` made room.
        unsafe { Slot::at(self.words.as_mut_ptr() as usize, index, self.is_wide) }
    }

    #[inline(always)]
    pub fn slot<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<Slot<'_>> {
        self.index(key).map(|index| self.slot_at(index))
    }

    /// The entries in every slot whose index is a multiple of `step`.
    pub fn entries<const WIDTH: usize>(
        &self,
        step: usize,
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        (0..self.volume::<WIDTH>()).step_by(step).filter_map(|index| {
            // SAFETY: as in `slot_at`.
            let held = unsafe { Slot::read(self.words.as_ptr() as usize, index, self.is_wide) };
            (held != Value::NOTHING).then(|| (self.key(index), held))
        })
    }

    /// Every slot that can hold an object.
    pub fn wide_slots(&mut self) -> impl Iterator<Item = &mut Value> {
        let words = if self.is_wide { &mut self.words[..] } else { &mut [] };
        // SAFETY: a wide slot is zero, or the bits of the value that was put there.
        words.iter_mut().map(|word| unsafe { Value::in_word(word) })
    }

    /// Copies part of a row of `old`, whose first slot goes to the index `to`.
    fn copy_from(&mut self, old: &mut Flat, slots: Range<usize>, to: usize) {
        let stride = self.strides[old.inner_axis] as usize;
        if old.is_wide != self.is_wide || stride != 1 {
            for (from, to) in slots.zip((to..).step_by(stride)) {
                let held = old.slot_at(from).get();
                if held != Value::NOTHING {
                    self.slot_at(to).set(held);
                }
            }
            return;
        }
        let size = slot_bytes(self.is_wide);
        // SAFETY: any word can be read and written as bytes.
        let [source, target] = [old, self].map(|flat| unsafe { flat.words.align_to_mut::<u8>().1 });
        target[to * size..][..slots.len() * size]
            .copy_from_slice(&source[slots.start * size..slots.end * size]);
    }

    /// Moves to `bounds`, which hold the present ones, and to slots that are no narrower.
    pub fn resize<const WIDTH: usize>(
        &mut self,
        bounds: Bounds<WIDTH>,
        inner_axis: usize,
        is_wide: bool,
    ) {
        let words_for =
            |slots: usize, is_wide| (slots * slot_bytes(is_wide)).div_ceil(size_of::<u64>());
        let words = vec![0; words_for(bounds.volume() as usize, is_wide)];
        // With several axes, much of the array may never be used. And the system clears a page when it
        // is first written, so a small one is still in the processor's cache when the rest is used.
        if WIDTH == 1 {
            prefer_huge(&words);
        }
        let larger =
            Flat { words: words.into(), count: self.count, inner_axis, ..Flat::new(is_wide) };
        let mut old = std::mem::replace(self, larger);
        let mut stride = 1;
        for axis in
            [inner_axis].into_iter().chain((0..WIDTH).rev().filter(|&axis| axis != inner_axis))
        {
            (self.low[axis], self.extents[axis]) = (bounds.low[axis], bounds.along(axis, 0));
            self.strides[axis] = stride;
            stride *= self.extents[axis];
        }
        self.first_extents[usize::from(is_wide)] = self.extents[0];

        // Going backwards lets the old array shrink as it is copied, so that nothing is held twice.
        let (row, mut end) = (old.extents[old.inner_axis] as usize, old.volume::<WIDTH>());
        while end > 0 {
            let start = ((end - 1) / row * row).max(end.saturating_sub(RELEASED_SLOTS));
            let is_used = |&index: &usize| old.slot_at(index).get() != Value::NOTHING;
            if let Some(last) = (start..end).rfind(is_used) {
                let first = (start..last)
                    .find(|&index| old.slot_at(index).get() != Value::NOTHING)
                    .unwrap_or(last);
                let to = self.index(old.key::<WIDTH>(first)).expect("the new bounds hold the old");
                self.copy_from(&mut old, first..last + 1, to);
            }
            end = start;
            if words_for(end + RELEASED_SLOTS, old.is_wide) < old.words.len() {
                old.words.truncate(words_for(end, old.is_wide));
            }
        }
    }
}
