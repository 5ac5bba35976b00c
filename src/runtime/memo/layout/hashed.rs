//! A hash table for sparse keys: open addressing, with each key beside its value.

use std::mem::offset_of;

use super::site::Storage;
use crate::runtime::compare::hash_words;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::owned_slice::OwnedSlice;
use crate::runtime::pages::prefer_huge;
use crate::runtime::value::Value;

#[derive(Default)]
pub struct Hashed {
    /// For each slot, a value or `NOTHING`, and then the key. The number of slots is a power of two.
    words: OwnedSlice<u64>,
    slots: usize,
    /// How far a hash is shifted down to give a slot.
    shift: u64,
    pub count: usize,
    /// Native code counts each probe that meets another key, upwards from below zero.
    collisions: i64,
}

impl Hashed {
    pub const WORDS: usize = offset_of!(Hashed, words);
    pub const SLOTS: usize = offset_of!(Hashed, slots);
    pub const COLLISIONS: usize = offset_of!(Hashed, collisions);
    pub const SHIFT: usize = offset_of!(Hashed, shift);

    /// How many entries fit. A small table is kept emptier, because there the mispredicted branch
    /// of a second probe costs more than the memory.
    fn capacity(slots: usize) -> usize {
        if slots <= 1 << 14 { slots / 2 } else { slots / 4 * 3 }
    }

    fn slots_for(count: usize) -> usize {
        let mut slots = 8;
        while Hashed::capacity(slots) < count {
            slots *= 2;
        }
        slots
    }

    pub fn bytes_for<const WIDTH: usize>(count: usize) -> usize {
        Hashed::slots_for(count) * (WIDTH + 1) * size_of::<u64>()
    }

    /// Whether collisions have by now cost more than doubling the table would.
    pub fn is_congested(&self) -> bool {
        self.collisions > 0
    }

    /// Doubles a congested table, if it stays small enough for the processor's cache. A collision is
    /// a mispredicted branch, which there costs more than all the rest of a lookup.
    pub fn relieve<const WIDTH: usize>(&mut self, room: usize) {
        const CACHED_BYTES: usize = 512 << 10;
        self.collisions = i64::MIN;
        if self.slots < 8 * self.count && 2 * self.bytes() <= CACHED_BYTES.min(room / 16) {
            self.double::<WIDTH>();
        }
    }

    pub fn is_full(&self) -> bool {
        self.count >= Hashed::capacity(self.slots)
    }

    /// Takes the high bits of the hash, so that growing keeps entries in order and streams
    /// through memory.
    #[inline(always)]
    fn home<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> usize {
        (hash_words(key) >> self.shift) as usize
    }

    #[inline(always)]
    fn entry<const WIDTH: usize>(&self, slot: usize) -> ([Coordinate; WIDTH], Value) {
        let words = &self.words[slot * (WIDTH + 1)..][..WIDTH + 1];
        // SAFETY: the first word of a slot is zero, or the bits of the value that was put there.
        (std::array::from_fn(|part| words[1 + part] as i64), unsafe { Value::from_bits(words[0]) })
    }

    #[inline(always)]
    pub fn value<const WIDTH: usize>(&mut self, slot: usize) -> &mut Value {
        // SAFETY: as in `entry`.
        unsafe { Value::in_word(&mut self.words[slot * (WIDTH + 1)]) }
    }

    /// The slot that holds `key`, or else the empty one where it would go.
    #[inline(always)]
    pub fn probe<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> Result<usize, usize> {
        if self.slots == 0 {
            return Err(0);
        }
        let mut slot = self.home(key);
        loop {
            let (held, value) = self.entry::<WIDTH>(slot);
            if value == Value::NOTHING {
                return Err(slot);
            } else if held == key {
                return Ok(slot);
            }
            slot = (slot + 1) & (self.slots - 1);
        }
    }

    /// Fills the empty slot that `probe` gave for `key`. The table must not be full.
    #[inline(always)]
    pub fn fill<const WIDTH: usize>(
        &mut self,
        slot: usize,
        key: [Coordinate; WIDTH],
        value: Value,
    ) {
        let words = &mut self.words[slot * (WIDTH + 1)..][..WIDTH + 1];
        words[0] = value.bits();
        words[1..].copy_from_slice(&key.map(|coordinate| coordinate as u64));
        self.count += 1;
    }

    /// Adds a key that is not there. The table must not be full.
    #[inline(always)]
    pub fn insert<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH], value: Value) {
        let (Ok(slot) | Err(slot)) = self.probe(key);
        self.fill(slot, key, value);
    }

    /// Empties a slot, and moves later entries back so that no probe stops short.
    fn empty<const WIDTH: usize>(&mut self, mut hole: usize) {
        let mask = self.slots - 1;
        let mut slot = (hole + 1) & mask;
        while let (key, value) = self.entry::<WIDTH>(slot)
            && value != Value::NOTHING
        {
            if slot.wrapping_sub(self.home(key)) & mask >= slot.wrapping_sub(hole) & mask {
                let start = slot * (WIDTH + 1);
                self.words.copy_within(start..start + WIDTH + 1, hole * (WIDTH + 1));
                hole = slot;
            }
            slot = (slot + 1) & mask;
        }
        *self.value::<WIDTH>(hole) = Value::NOTHING;
        self.count -= 1;
    }

    /// An empty table with room for `count` entries.
    pub fn with_room<const WIDTH: usize>(count: usize) -> Hashed {
        Hashed::with_slots::<WIDTH>(Hashed::slots_for(count))
    }

    fn with_slots<const WIDTH: usize>(slots: usize) -> Hashed {
        let words = vec![0; slots * (WIDTH + 1)];
        prefer_huge(&words);
        let shift = (64 - slots.trailing_zeros()).into();
        Hashed { words: words.into(), slots, shift, count: 0, collisions: -4 * slots as i64 }
    }

    pub fn double<const WIDTH: usize>(&mut self) {
        let old = std::mem::replace(
            self,
            Hashed::with_slots::<WIDTH>((2 * self.slots).max(Hashed::slots_for(1))),
        );
        old.entries::<WIDTH>().for_each(|(key, value)| self.insert(key, value));
    }
}

impl Storage for Hashed {
    #[inline(always)]
    fn slot<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<&mut Value> {
        Some(self.value::<WIDTH>(self.probe(key).ok()?))
    }

    fn remove<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> bool {
        self.probe(key).map(|slot| self.empty::<WIDTH>(slot)).is_ok()
    }

    fn entries<const WIDTH: usize>(&self) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        let all = (0..self.slots).map(|slot| self.entry(slot));
        all.filter(|(_, value)| *value != Value::NOTHING)
    }

    fn slots(&mut self, width: usize) -> impl Iterator<Item = &mut Value> {
        // SAFETY: as in `entry`.
        self.words.chunks_exact_mut(width + 1).map(|slot| unsafe { Value::in_word(&mut slot[0]) })
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.words)
    }
}
