//! How a site's keys lie next to each other, judged from a sample of them.

use std::array::from_fn;

use ahash::AHashSet;

use super::paging::paying_entries;
use super::site::Site;
use super::tiling::{TILE_BITS, TileShape};
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::value::Value;

pub const SAMPLED_KEYS: usize = 32;

/// For each number of bits up to a whole tile's: about how many keys share an aligned stretch that long
/// with any one key, along one axis.
type Runs = [f64; TILE_BITS as usize + 1];

impl Site {
    /// Some of the keys beyond the array, and with `has_array` of those in it too.
    fn sample<const WIDTH: usize>(&self, has_array: bool) -> Vec<[Coordinate; WIDTH]> {
        let count = if has_array { self.count() } else { self.count_beyond_array() };
        // An odd step seldom falls in with the rows. The hash table's order is random as it is.
        let step = (count / SAMPLED_KEYS) | 1;
        let outside = self.outside_entries().take(self.outside_count().div_ceil(step));
        let flat = has_array.then(|| self.flat.entries(step)).into_iter().flatten();
        outside.chain(self.paged.entries().step_by(step)).chain(flat).map(|(key, _)| key).collect()
    }

    fn runs<const WIDTH: usize>(&mut self, sample: &[[Coordinate; WIDTH]]) -> [Runs; WIDTH] {
        from_fn(|axis| {
            let mut runs = [1.0; _];
            // Doubling a stretch takes in each key's counterpart in the other half, if there is one.
            for bit in 0..TILE_BITS as usize {
                let has_counterpart = |&&(mut key): &&[Coordinate; WIDTH]| {
                    key[axis] ^= 1 << bit;
                    self.slot(key).is_some_and(|slot| slot.get() != Value::NOTHING)
                };
                let share =
                    sample.iter().filter(has_counterpart).count() as f64 / sample.len() as f64;
                runs[bit + 1] = runs[bit] * (1.0 + share);
            }
            runs
        })
    }

    /// The axis along which the keys lie in the longest runs, and about how long those are.
    pub(super) fn longest_runs<const WIDTH: usize>(&mut self) -> (usize, f64) {
        let runs = self.runs(&self.sample::<WIDTH>(true)).map(|runs| runs[TILE_BITS as usize]);
        runs.into_iter()
            .enumerate()
            .max_by(|(_, a), (_, b)| a.total_cmp(b))
            .expect("a key has a part")
    }

    /// The axis along which the rows of an array should lie, so that the entries which are used at about
    /// the same time share the processor's cache, whichever way round the key is written.
    pub(super) fn busiest_axis<const WIDTH: usize>(&mut self) -> usize {
        if 2 * self.paged.count < self.count() {
            return self.longest_runs::<WIDTH>().0;
        }
        // A large table has long runs every way, but its newest pages show where the work is going on.
        let (corners, shape) =
            (self.paged.newest_corners::<WIDTH>(), self.paged.tiling().shape::<WIDTH>());
        let covered = |&axis: &usize| {
            corners.iter().map(|corner| corner[axis]).collect::<AHashSet<_>>().len() << shape[axis]
        };
        (0..WIDTH).max_by_key(covered).expect("a key has a part")
    }

    /// The shape whose tiles the keys beyond the array would fill best, unless they lie too far apart
    /// for any. It is the present one unless another is clearly better.
    pub(super) fn fitting_shape<const WIDTH: usize>(&mut self) -> Option<TileShape<WIDTH>> {
        const CLEARLY_BETTER: f64 = 1.25;
        let runs = self.runs(&self.sample::<WIDTH>(false));
        let keys_per_tile = |shape: &TileShape<WIDTH>| -> f64 {
            (0..WIDTH).map(|axis| runs[axis][shape[axis] as usize]).product()
        };
        // For each number of bits, the best way to share it among the axes so far.
        let mut best: [TileShape<WIDTH>; TILE_BITS as usize + 1] =
            from_fn(|bits| from_fn(|axis| if axis == 0 { bits as u32 } else { 0 }));
        for axis in 1..WIDTH {
            best = from_fn(|bits| {
                let choices = (0..=bits).map(|own| {
                    let mut shape = best[bits - own];
                    shape[axis] = own as u32;
                    shape
                });
                choices.fold(
                    best[bits],
                    |a, b| if keys_per_tile(&b) > keys_per_tile(&a) { b } else { a },
                )
            });
        }
        let (best, present) = (best[TILE_BITS as usize], self.paged.tiling().shape());
        let chosen = if keys_per_tile(&best) > CLEARLY_BETTER * keys_per_tile(&present) {
            best
        } else {
            present
        };
        (keys_per_tile(&chosen) >= paying_entries::<WIDTH>(self.paged.is_wide()).into())
            .then_some(chosen)
    }
}
