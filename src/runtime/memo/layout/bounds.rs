//! A box of keys. A key is a point, with one axis for each of its parts.

use std::array::from_fn;

use crate::runtime::numbering::coordinate::{Coordinate, distance_to_zero};

/// The least and the greatest coordinate on each axis.
#[derive(Clone, Copy)]
pub struct Bounds<const WIDTH: usize> {
    pub low: [Coordinate; WIDTH],
    pub high: [Coordinate; WIDTH],
}

impl<const WIDTH: usize> Bounds<WIDTH> {
    pub fn of(key: [Coordinate; WIDTH]) -> Self {
        Bounds { low: key, high: key }
    }

    /// `span` gives an axis's least coordinate, and how many there are.
    #[inline(always)]
    pub fn spanning(span: impl Fn(usize) -> (Coordinate, u64)) -> Self {
        Bounds {
            low: from_fn(|axis| span(axis).0),
            high: from_fn(|axis| span(axis).0 + (span(axis).1 - 1) as i64),
        }
    }

    #[inline(always)]
    pub fn including(self, key: [Coordinate; WIDTH]) -> Self {
        Bounds {
            low: from_fn(|axis| self.low[axis].min(key[axis])),
            high: from_fn(|axis| self.high[axis].max(key[axis])),
        }
    }

    pub fn holds(&self, key: [Coordinate; WIDTH]) -> bool {
        (0..WIDTH).all(|axis| (self.low[axis]..=self.high[axis]).contains(&key[axis]))
    }

    /// Takes in `key`, and makes each side that has to move at least `factor` times as long, so that
    /// growth is amortised. Recursions tend to count down to zero, so no side moves past zero unasked.
    pub fn grown_towards(self, key: [Coordinate; WIDTH], factor: u64) -> Self {
        let least = if WIDTH == 1 { 32 } else { 2 };
        let step = |axis: usize| self.along(axis, 0).saturating_mul(factor - 1).max(least);
        self.including(key).including(from_fn(|axis| match key[axis] {
            part if part < self.low[axis] => {
                let zero = part.saturating_sub_unsigned(distance_to_zero(part));
                self.low[axis].saturating_sub_unsigned(step(axis)).max(zero)
            }
            part if part > self.high[axis] => self.high[axis].saturating_add_unsigned(step(axis)),
            part => part,
        }))
    }

    /// Lengthens long rows to an odd number of cache lines. Rows of a round length would all start at the
    /// same place in the processor's cache, and a walk down a column would then miss at every step.
    pub fn with_staggered_rows(mut self, axis: usize) -> Self {
        const LINE_SLOTS: u64 = 16;
        let length = self.along(axis, 0);
        if length >= 32 * LINE_SLOTS {
            let padding = (length.div_ceil(LINE_SLOTS) | 1) * LINE_SLOTS - length;
            self.high[axis] = self.high[axis].saturating_add_unsigned(padding);
        }
        self
    }

    /// How many aligned stretches of two to the power of `bits` it takes to cover one side.
    #[inline(always)]
    pub fn along(&self, axis: usize, bits: u32) -> u64 {
        (self.high[axis] >> bits).abs_diff(self.low[axis] >> bits).saturating_add(1)
    }

    /// How many tiles with these sides it takes to cover the box, saturating.
    #[inline(always)]
    pub fn tiles(&self, shape: [u32; WIDTH]) -> u64 {
        (0..WIDTH).fold(1, |tiles, axis| tiles.saturating_mul(self.along(axis, shape[axis])))
    }

    /// How many keys are inside, saturating.
    #[inline(always)]
    pub fn volume(&self) -> u64 {
        self.tiles([0; WIDTH])
    }
}
