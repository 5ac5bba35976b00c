//! The geometry of pages. A box around the keys is cut into equal *tiles* of 256 points, and each tile
//! that is in use gets a page of slots.
//!
//! ```text
//!        j ->                      The tiles are numbered row by row, and so are the points
//!   i  +----+----+----+            within a tile. The *position* of a key is 256 times the
//!   |  |  0 |  1 |  2 |            number of its tile, plus its number there.
//!   v  +----+----+----+
//!      |  3 |  4 |  5 |            The box can grow without moving an entry, because only
//!      +----+----+----+            the numbers of the tiles change.
//! ```

use std::array::from_fn;

use super::bounds::Bounds;
use crate::layout::WIDEST_KEY;
use crate::runtime::numbering::coordinate::Coordinate;

pub const TILE_BITS: u32 = 8;
pub const TILE_POINTS: usize = 1 << TILE_BITS;

/// The sides of a tile, as powers of two. They add up to [`TILE_BITS`].
pub type TileShape<const WIDTH: usize> = [u32; WIDTH];

/// The shape that is nearest to a cube.
pub fn even_shape<const WIDTH: usize>() -> TileShape<WIDTH> {
    from_fn(|axis| (TILE_BITS + axis as u32) / WIDTH as u32)
}

/// One axis of a [`Tiling`], in the form that makes a position quickest to compute.
#[derive(Clone, Copy)]
pub struct Axis {
    /// The box has `extent` coordinates from `low` up. Both are multiples of a tile's side.
    pub low: Coordinate,
    pub extent: u64,
    /// What each coordinate above `low` adds to a position. On the last axis it is 1.
    pub step: u64,
    /// Rounds a distance from `low` down to whole tiles, each coordinate of which adds `tile_step`
    /// as well.
    pub tile_mask: u64,
    pub tile_step: u64,
}

impl Axis {
    #[inline(always)]
    fn bits(&self) -> u32 {
        self.tile_mask.trailing_zeros()
    }
}

/// A box of whole tiles. One is always used with the same `WIDTH`.
#[derive(Clone, Copy)]
pub struct Tiling {
    pub axes: [Axis; WIDEST_KEY],
    pub tiles: usize,
}

impl Tiling {
    pub const EMPTY: Tiling = Tiling {
        axes: [Axis { low: 0, extent: 0, step: 0, tile_mask: 0, tile_step: 0 }; WIDEST_KEY],
        tiles: 0,
    };

    /// The caller has checked that the tiles are few enough to list.
    pub fn new<const WIDTH: usize>(bounds: Bounds<WIDTH>, shape: TileShape<WIDTH>) -> Tiling {
        let (mut tiling, mut step) = (Tiling { tiles: 1, ..Tiling::EMPTY }, 1);
        for (axis, bits) in shape.into_iter().enumerate().rev() {
            let tiles = bounds.along(axis, bits);
            tiling.axes[axis] = Axis {
                low: bounds.low[axis] >> bits << bits,
                extent: tiles << bits,
                step,
                tile_mask: u64::MAX << bits,
                tile_step: ((tiling.tiles as u64) << (TILE_BITS - bits)) - step,
            };
            tiling.tiles *= tiles as usize;
            step <<= bits;
        }
        tiling
    }

    #[inline(always)]
    pub fn shape<const WIDTH: usize>(&self) -> TileShape<WIDTH> {
        if self.tiles == 0 { even_shape() } else { from_fn(|axis| self.axes[axis].bits()) }
    }

    #[inline(always)]
    pub fn bounds<const WIDTH: usize>(&self) -> Option<Bounds<WIDTH>> {
        (self.tiles > 0)
            .then(|| Bounds::spanning(|axis| (self.axes[axis].low, self.axes[axis].extent)))
    }

    /// Whether each tile of `other` is one of these.
    pub fn extends<const WIDTH: usize>(&self, other: &Tiling) -> bool {
        other.bounds::<WIDTH>().is_none_or(|Bounds { low, high }| {
            self.shape::<WIDTH>() == other.shape()
                && self.position(low).and(self.position(high)).is_some()
        })
    }

    /// Native code computes the same, in `vm/native/translate/slots.rs`.
    #[inline(always)]
    pub fn position<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> Option<usize> {
        let mut position = 0;
        for (coordinate, axis) in key.into_iter().zip(&self.axes) {
            let distance = coordinate.wrapping_sub(axis.low) as u64;
            if distance >= axis.extent {
                return None;
            }
            position += match WIDTH {
                1 => distance,
                _ => distance * axis.step + (distance & axis.tile_mask) * axis.tile_step,
            };
        }
        Some(position as usize)
    }

    #[inline(always)]
    pub fn tile<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> Option<usize> {
        Some(self.position(key)? / TILE_POINTS)
    }

    /// Gives the function from a point's number within the tile to its key.
    pub fn keys<const WIDTH: usize>(
        &self,
        mut tile: usize,
    ) -> impl Fn(usize) -> [Coordinate; WIDTH] {
        let mut corner = [0; WIDTH];
        for (part, axis) in corner.iter_mut().zip(&self.axes).rev() {
            let tiles = (axis.extent >> axis.bits()) as usize;
            *part = axis.low + ((tile % tiles) << axis.bits()) as i64;
            tile /= tiles;
        }
        move |point| {
            from_fn(|axis| {
                let Axis { step, tile_mask, .. } = self.axes[axis];
                corner[axis] + (point as u64 >> step.trailing_zeros() & !tile_mask) as i64
            })
        }
    }
}
