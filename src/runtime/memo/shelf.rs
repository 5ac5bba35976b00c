//! A front for the hash table, for keys that hold a box or a number: one entry for each tag, in tag
//! order. A number is treated as a tag.
//!
//! Hash-consing mostly asks about a box that was made a moment ago, and pairs each box with few
//! other values. Such a lookup lands beside the last one, where hashing would miss the cache.

use crate::runtime::numbering::coordinate::is_serial;
use crate::runtime::value::Value;

#[derive(Default)]
pub struct Shelf {
    /// Which part of the key is the tag, and the tag of the first row.
    part: usize,
    low: i64,
    /// Each row is a key with its value, or `NOTHING`, in place of the tag.
    words: Vec<Value>,
    pub count: usize,
}

impl Shelf {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.words)
    }

    #[inline(always)]
    pub fn tag<const WIDTH: usize>(&self, key: [i64; WIDTH]) -> i64 {
        key[self.part % WIDTH]
    }

    /// The one row that can hold `key`.
    #[inline(always)]
    pub fn row<const WIDTH: usize>(&mut self, key: [i64; WIDTH]) -> Option<Row<'_, WIDTH>> {
        if WIDTH == 1 {
            return None;
        }
        let number = self.tag(key).wrapping_sub(self.low) as usize;
        let words = self.words.as_chunks_mut().0.get_mut(number)?;
        Some(Row { words, part: self.part % WIDTH })
    }

    /// How many rows to have so as to take `key`, if a site of `entries` can justify them.
    #[inline(always)]
    pub fn rows_for<const WIDTH: usize>(&self, key: [i64; WIDTH], entries: usize) -> Option<usize> {
        const FIRST_ROWS: usize = 32;
        if self.words.is_empty() {
            return (WIDTH > 1 && key.into_iter().any(is_serial)).then_some(FIRST_ROWS);
        }
        let number = self.tag(key).wrapping_sub(self.low) as usize;
        let is_just_beyond =
            (self.words.len() / WIDTH..2 * entries + 2 * FIRST_ROWS).contains(&number);
        is_just_beyond.then(|| number + number / 8 + FIRST_ROWS)
    }

    /// Grows to the `rows` that `rows_for` gave for `key`.
    pub fn extend<const WIDTH: usize>(&mut self, key: [i64; WIDTH], rows: usize) {
        if self.words.is_empty() {
            self.part = key.into_iter().rposition(is_serial).unwrap_or(0);
            self.low = key[self.part];
        }
        self.words.reserve(rows * WIDTH - self.words.len());
        self.words.resize(rows * WIDTH, Value::NOTHING);
    }

    pub fn entries<const WIDTH: usize>(&self) -> impl Iterator<Item = ([i64; WIDTH], Value)> {
        let rows = self.words.as_chunks::<WIDTH>().0.iter().zip(self.low..);
        rows.filter(|(row, _)| row[self.part] != Value::NOTHING).map(|(row, tag)| {
            let mut key = row.map(|word| word.0 as i64);
            key[self.part] = tag;
            (key, row[self.part])
        })
    }

    pub fn values(&mut self, width: usize) -> impl Iterator<Item = &mut Value> {
        self.words.chunks_exact_mut(width).map(|row| &mut row[self.part])
    }
}

pub struct Row<'a, const WIDTH: usize> {
    words: &'a mut [Value; WIDTH],
    part: usize,
}

impl<'a, const WIDTH: usize> Row<'a, WIDTH> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.words[self.part] == Value::NOTHING
    }

    #[inline(always)]
    pub fn holds(&self, key: [i64; WIDTH]) -> bool {
        let agrees = |part: usize| part == self.part || self.words[part].0 == key[part] as u64;
        !self.is_empty() && (0..WIDTH).all(agrees)
    }

    #[inline(always)]
    pub fn value(self) -> &'a mut Value {
        &mut self.words[self.part]
    }

    #[inline(always)]
    pub fn fill(self, key: [i64; WIDTH], value: Value) {
        *self.words = key.map(|coordinate| Value(coordinate as u64));
        *self.value() = value;
    }
}
