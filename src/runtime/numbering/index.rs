//! Finds a number by the hash of its node. It is written out here because each slot holds both, so a
//! search misses the cache once, where a table with separate control bytes would miss twice.

use super::coordinate::Number;
use crate::runtime::NeedsRoom;
use crate::runtime::pages::prefer_huge;

#[derive(Default)]
pub struct Index {
    /// Zero, or a hash in the upper half and a number in the lower. There are none, or a power of
    /// two. A number lies at its hash's place or in the first free slot after it.
    slots: Box<[u64]>,
    count: usize,
}

fn number_in(slot: u64) -> Option<Number> {
    Number::new(slot as u32)
}

impl Index {
    const FEWEST_SLOTS: usize = 16;

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }

    /// It goes by the high bits, so that moving to another size streams through memory.
    #[inline(always)]
    fn place(&self, hash: u32) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 32) as usize
    }

    #[inline(always)]
    pub fn find(&self, hash: u32, is_wanted: impl Fn(Number) -> bool) -> Option<Number> {
        let mut place = self.place(hash);
        loop {
            let slot = *self.slots.get(place)?;
            let number = number_in(slot)?;
            if (slot >> 32) as u32 == hash && is_wanted(number) {
                return Some(number);
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
    }

    /// Makes sure that one more number can be inserted.
    #[inline]
    pub fn reserve(&mut self, room: usize) -> Result<(), NeedsRoom> {
        if self.count >= self.slots.len() / 4 * 3 {
            NeedsRoom::check(2 * self.bytes(), room)?;
            self.rebuild(self.slots.len() * 2, |_| true);
        }
        Ok(())
    }

    #[inline]
    pub fn insert(&mut self, hash: u32, number: Number) {
        let mut place = self.place(hash);
        while self.slots[place] != 0 {
            place = (place + 1) & (self.slots.len() - 1);
        }
        self.slots[place] = u64::from(hash) << 32 | u64::from(number.get());
        self.count += 1;
    }

    pub fn retain(&mut self, is_kept: impl Fn(Number) -> bool) {
        let kept = self
            .slots
            .iter()
            .filter_map(|&slot| number_in(slot))
            .filter(|&each| is_kept(each))
            .count();
        if kept < self.count {
            self.rebuild((2 * kept).next_power_of_two().min(self.slots.len()), is_kept);
        }
    }

    #[cold]
    fn rebuild(&mut self, slots: usize, is_kept: impl Fn(Number) -> bool) {
        let slots = vec![0; slots.max(Index::FEWEST_SLOTS)].into_boxed_slice();
        prefer_huge(&slots);
        for slot in std::mem::replace(self, Index { slots, count: 0 }).slots {
            if let Some(number) = number_in(slot).filter(|&number| is_kept(number)) {
                self.insert((slot >> 32) as u32, number);
            }
        }
    }
}
