//! A flat array over a range of keys, with one dimension for each part of the key.

use super::site::Storage;
use crate::layout::WIDEST_KEY;
use crate::runtime::numbering::coordinate::{Coordinate, distance_to_zero};
use crate::runtime::pages::prefer_huge;
use crate::runtime::value::Value;

/// While the array moves, the old one is given back in steps of this many slots.
const RELEASED_SLOTS: usize = 1 << 17;

/// A range for each part of the key.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    pub low: [Coordinate; WIDEST_KEY],
    pub extent: [u64; WIDEST_KEY],
}

impl Bounds {
    /// The number of keys inside, saturating.
    pub fn volume<const WIDTH: usize>(&self) -> u64 {
        self.extent[..WIDTH].iter().fold(1, |volume, &extent| volume.saturating_mul(extent))
    }

    #[inline(always)]
    fn index<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> Option<usize> {
        let mut index = 0;
        for ((coordinate, low), extent) in key.into_iter().zip(self.low).zip(self.extent) {
            let offset = coordinate.wrapping_sub(low) as u64;
            if offset >= extent {
                return None;
            }
            index = index * extent + offset;
        }
        Some(index as usize)
    }

    fn key<const WIDTH: usize>(&self, mut index: u64) -> [Coordinate; WIDTH] {
        let mut key = [0; WIDTH];
        for part in (0..WIDTH).rev() {
            key[part] = self.low[part] + (index % self.extent[part]) as i64;
            index /= self.extent[part];
        }
        key
    }

    /// The least bounds that hold these and `key`.
    pub fn including<const WIDTH: usize>(mut self, key: [Coordinate; WIDTH]) -> Bounds {
        for (part, coordinate) in key.into_iter().enumerate() {
            let (low, extent) = (&mut self.low[part], &mut self.extent[part]);
            if *extent == 0 {
                (*low, *extent) = (coordinate, 1);
            } else if coordinate < *low {
                (*low, *extent) = (coordinate, *extent + low.abs_diff(coordinate));
            } else {
                *extent = (*extent).max(low.abs_diff(coordinate) + 1);
            }
        }
        self
    }

    /// Takes in `key`, and at least doubles each side that has to move, so that growth is
    /// amortised. Recursions tend to count down to zero, so no side moves past zero unasked.
    pub fn grown_towards<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> Bounds {
        let least_step = if WIDTH == 1 { 16 } else { 2 };
        let mut grown = self.including(key);
        for (part, coordinate) in key.into_iter().enumerate() {
            let wanted = self.extent[part] + self.extent[part].max(least_step);
            let spare = wanted.saturating_sub(grown.extent[part]);
            if grown.extent[part] == self.extent[part] {
                continue;
            } else if coordinate < self.low[part] {
                let spare = spare.min(distance_to_zero(coordinate));
                grown.low[part] -= spare as i64;
                grown.extent[part] += spare;
            } else {
                grown.extent[part] += spare;
            }
        }
        grown
    }
}

#[derive(Default)]
pub struct Dense {
    bounds: Bounds,
    /// As many as the volume of `bounds`, in row-major order.
    slots: Box<[Value]>,
    /// The slots in use.
    pub count: usize,
}

impl Storage for Dense {
    #[inline(always)]
    fn slot<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<&mut Value> {
        let index = self.bounds.index(key)?;
        debug_assert!(index < self.slots.len());
        // SAFETY: an index within the bounds is less than their volume, which `resize` made the
        // number of slots. It is always used with the same width.
        Some(unsafe { self.slots.get_unchecked_mut(index) })
    }

    fn remove<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> bool {
        let is_covered = self.slot(key).map(|slot| *slot = Value::NOTHING).is_some();
        self.count -= usize::from(is_covered);
        is_covered
    }

    fn entries<const WIDTH: usize>(&self) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        let used = self.slots.iter().enumerate().filter(|(_, value)| **value != Value::NOTHING);
        used.map(|(index, &value)| (self.bounds.key(index as u64), value))
    }

    fn slots(&mut self, _width: usize) -> impl Iterator<Item = &mut Value> {
        self.slots.iter_mut()
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }
}

impl Dense {
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// Moves to `bounds`, which hold the present ones.
    pub fn resize<const WIDTH: usize>(&mut self, bounds: Bounds) {
        let mut slots = Value::nothings(bounds.volume::<WIDTH>() as usize);
        prefer_huge(&slots);
        let length = self.bounds.extent[WIDTH - 1].max(1) as usize;
        let mut old = std::mem::take(&mut self.slots).into_vec();
        while let Some(start) = old.len().checked_sub(length) {
            let is_used = |&slot: &Value| slot != Value::NOTHING;
            let row = &old[start..];
            if let Some((first, last)) =
                row.iter().position(is_used).zip(row.iter().rposition(is_used))
            {
                let key = self.bounds.key::<WIDTH>((start + first) as u64);
                let to = bounds.index(key).expect("the new bounds hold the old");
                slots[to..=to + last - first].copy_from_slice(&row[first..=last]);
            }
            // Giving the old rows back as they are copied keeps both arrays from being held whole.
            old.truncate(start);
            if old.capacity() - old.len() > RELEASED_SLOTS {
                old.shrink_to_fit();
            }
        }
        (self.bounds, self.slots) = (bounds, slots);
    }
}
