//! A front for the hash table, for keys that hold a *serial*: a box's tag or a value's number, which
//! are both handed out in order. It has one row for each serial, with room for one entry.
//!
//! Hash-consing mostly asks about a box that was made a moment ago, and pairs each box with few
//! other values. Such a lookup lands beside the last one, where hashing would miss the cache.

use super::site::Storage;
use crate::runtime::numbering::coordinate::{Coordinate, is_serial};
use crate::runtime::value::Value;

#[derive(Default)]
pub struct SerialRows {
    /// Which part of the key is the serial, and the serial of the first row.
    part: usize,
    low: i64,
    /// Each row is a key with its value, or `NOTHING`, in place of the serial.
    words: Vec<u64>,
    pub count: usize,
}

impl SerialRows {
    #[inline(always)]
    pub fn serial<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> i64 {
        key[self.part % WIDTH]
    }

    /// The one row that can hold `key`.
    #[inline(always)]
    pub fn row<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<Row<'_, WIDTH>> {
        // A key that is only a serial is dense already.
        if WIDTH == 1 {
            return None;
        }
        let number = self.serial(key).wrapping_sub(self.low) as usize;
        let words = self.words.as_chunks_mut().0.get_mut(number)?;
        Some(Row { words, part: self.part % WIDTH })
    }

    /// How many rows to have so as to take `key`, if a site of `entries` can justify them.
    #[inline(always)]
    pub fn rows_for<const WIDTH: usize>(
        &self,
        key: [Coordinate; WIDTH],
        entries: usize,
    ) -> Option<usize> {
        const FIRST_ROWS: usize = 32;
        if self.words.is_empty() {
            return (WIDTH > 1 && key.into_iter().any(is_serial)).then_some(FIRST_ROWS);
        }
        let number = self.serial(key).wrapping_sub(self.low) as usize;
        let is_just_beyond =
            (self.words.len() / WIDTH..2 * entries + 2 * FIRST_ROWS).contains(&number);
        is_just_beyond.then(|| number + number / 8 + FIRST_ROWS)
    }

    /// Grows to the `rows` that `rows_for` gave for `key`.
    pub fn extend<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH], rows: usize) {
        if self.words.is_empty() {
            self.part = key.into_iter().rposition(is_serial).unwrap_or(0);
            self.low = key[self.part];
        }
        self.words.reserve(rows * WIDTH - self.words.len());
        self.words.resize(rows * WIDTH, 0);
    }
}

impl Storage for SerialRows {
    #[inline(always)]
    fn slot<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<&mut Value> {
        self.row(key).filter(|row| row.holds(key)).map(Row::value)
    }

    fn remove<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> bool {
        let was_there = self.slot(key).map(|slot| *slot = Value::NOTHING).is_some();
        self.count -= usize::from(was_there);
        was_there
    }

    fn entries<const WIDTH: usize>(&self) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        let rows = self.words.as_chunks::<WIDTH>().0.iter().zip(self.low..);
        rows.filter(|(row, _)| row[self.part] != 0).map(|(row, serial)| {
            let mut key = row.map(|word| word as i64);
            key[self.part] = serial;
            // SAFETY: as in `Row::value`.
            (key, unsafe { Value::from_bits(row[self.part]) })
        })
    }

    fn slots(&mut self, width: usize) -> impl Iterator<Item = &mut Value> {
        // SAFETY: as in `Row::value`.
        self.words.chunks_exact_mut(width).map(|row| unsafe { Value::in_word(&mut row[self.part]) })
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.words)
    }
}

pub struct Row<'a, const WIDTH: usize> {
    words: &'a mut [u64; WIDTH],
    part: usize,
}

impl<'a, const WIDTH: usize> Row<'a, WIDTH> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.words[self.part] == 0
    }

    #[inline(always)]
    pub fn holds(&self, key: [Coordinate; WIDTH]) -> bool {
        let agrees = |part: usize| part == self.part || self.words[part] == key[part] as u64;
        !self.is_empty() && (0..WIDTH).all(agrees)
    }

    #[inline(always)]
    pub fn value(self) -> &'a mut Value {
        // SAFETY: the word in the serial's place is zero, or the bits of the value that was put there.
        unsafe { Value::in_word(&mut self.words[self.part]) }
    }

    #[inline(always)]
    pub fn fill(self, key: [Coordinate; WIDTH], value: Value) {
        *self.words = key.map(|coordinate| coordinate as u64);
        self.words[self.part] = value.bits();
    }
}
