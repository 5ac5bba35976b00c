//! The numbers that a major collection has found in use.

use super::coordinate::{self, Coordinate, Number};

#[derive(Default)]
pub struct NumberMarks {
    /// A bit for each number.
    bits: Vec<u64>,
    /// Marked numbers whose parts may not be marked yet.
    unvisited: Vec<Number>,
}

impl NumberMarks {
    pub fn new(highest: usize) -> NumberMarks {
        NumberMarks { bits: vec![0; highest / 64 + 1], unvisited: Vec::new() }
    }

    pub fn contains(&self, number: Number) -> bool {
        let bits = self.bits.get(number.get() as usize / 64);
        bits.is_some_and(|bits| bits >> (number.get() % 64) & 1 == 1)
    }

    #[inline]
    pub fn mark(&mut self, number: Number) {
        if !self.contains(number) {
            self.bits[number.get() as usize / 64] |= 1 << (number.get() % 64);
            self.unvisited.push(number);
        }
    }

    /// Marks the number that `coordinate` stands for, if it is one.
    #[inline]
    pub fn mark_coordinate(&mut self, coordinate: Coordinate) {
        if let Some(number) = coordinate::as_number(coordinate) {
            self.mark(number);
        }
    }

    pub fn next_unvisited(&mut self) -> Option<Number> {
        self.unvisited.pop()
    }

    pub fn highest(&self) -> Option<Number> {
        let index = self.bits.iter().rposition(|&bits| bits != 0)?;
        Number::new(index as u32 * 64 + self.bits[index].ilog2())
    }
}
