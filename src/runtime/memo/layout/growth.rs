//! How a site grows. One rule decides it all: dense storage may take about as much memory as hashing
//! its entries would. Apart from the loan below, no pattern of keys thus costs much more than hashing.
//!
//! The array doubles to take in new keys for as long as it can be afforded. But a recursion starts along
//! the edges of its keys, long before it can afford an array for them all. So keys that lie in runs are
//! lent an array of up to 16 MiB, of which the system provides only the parts that are written. Beyond
//! that, the entries move from the hash table to pages (`paging.rs`), and as those fill, to one array.

use std::cell::Cell;

use super::bounds::Bounds;
use super::hashed::Hashed;
use super::paged::{Paged, page_bytes};
use super::paging::WayToPage;
use super::site::{Site, Storage};
use super::slot::{is_narrow, slot_bytes};
use super::tiling::{TILE_POINTS, Tiling};
use crate::runtime::NeedsRoom;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::value::Value;

/// With fewer entries outside, pages could not repay the work of planning them.
const FEWEST_PAGED: usize = 256;

const MOST_LENT_BYTES: usize = 16 << 20;

/// What one entry takes in a hash table that is half full.
pub const fn hashed_bytes<const WIDTH: usize>() -> usize {
    2 * (WIDTH + 1) * size_of::<u64>()
}

/// How many slots `entries` can afford. Some are granted outright, so that a young table starts in the
/// array, and more for several axes, whose first keys lie along an edge.
pub fn affordable_slots<const WIDTH: usize>(entries: usize, is_wide: bool) -> u64 {
    let granted = if WIDTH == 1 { 128 } else { 2048 };
    (granted + entries * hashed_bytes::<WIDTH>() / slot_bytes(is_wide)) as u64
}

/// The slots that keys in runs are lent, besides those that they can afford.
fn lent_slots<const WIDTH: usize>(entries: usize, is_wide: bool) -> u64 {
    const BYTES_PER_ENTRY: usize = 1 << 10;
    // Along one axis, keys in runs are dense already.
    if WIDTH == 1 {
        0
    } else {
        ((entries * BYTES_PER_ENTRY).min(MOST_LENT_BYTES) / slot_bytes(is_wide)) as u64
    }
}

impl Site {
    /// The array to move to for the sake of `key`, if the move pays.
    #[inline(always)]
    pub(super) fn wider_array<const WIDTH: usize>(
        &self,
        key: [Coordinate; WIDTH],
    ) -> Option<Bounds<WIDTH>> {
        // A move reads all the other entries, which a much smaller array cannot pay for.
        if self.paged.count + self.outside_count() > 8 * self.flat.count {
            return None;
        }
        let Some(bounds) = self.flat.bounds() else { return Some(Bounds::of(key)) };
        // Growth is a guess that may well be wrong, so it is granted only what wide slots would be.
        let lent =
            if self.has_runs { lent_slots::<WIDTH>(self.flat.count, self.flat.is_wide) } else { 0 };
        let most = affordable_slots::<WIDTH>(self.flat.count, true) + lent;
        let fits = |bounds: &Bounds<WIDTH>| bounds.volume() <= most;
        // The tight bounds are cheaper to find than the grown ones, and rule out most sparse keys.
        if !fits(&bounds.including(key)) {
            return None;
        }
        // Going all the way to zero, where that can be afforded, saves a move or two.
        [u64::MAX, 2].into_iter().map(|factor| bounds.grown_towards(key, factor)).find(fits)
    }

    /// An array for all the entries together, if they have proved dense. It is not needed, so it takes
    /// only a part of the `room`.
    fn covering_array<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        room: usize,
    ) -> Option<Bounds<WIDTH>> {
        const SHORTEST_RUN: f64 = 8.0;
        let (count, is_wide) = (self.count(), self.flat.is_wide || self.paged.is_wide());
        let affordable = affordable_slots::<WIDTH>(count, is_wide);
        let lent =
            if room > 16 * MOST_LENT_BYTES { lent_slots::<WIDTH>(count, is_wide) } else { 0 };
        let most =
            (affordable + lent).min(((self.bytes() + room / 2) / slot_bytes(is_wide)) as u64);
        let so_far = Cell::new(self.flat.bounds().unwrap_or(Bounds::of(key)));
        let paged = self.paged.entries_reaching_beyond(|key| so_far.get().holds(key));
        self.outside_entries().chain(paged).map(|(key, _)| key).chain([key]).try_for_each(
            |key| {
                so_far.set(so_far.get().including(key));
                (so_far.get().volume() <= most).then_some(())
            },
        )?;
        let bounds = so_far.get();
        if bounds.volume() > affordable {
            self.has_runs = count >= FEWEST_PAGED && self.longest_runs::<WIDTH>().1 >= SHORTEST_RUN;
        }
        (bounds.volume() <= affordable || self.has_runs).then_some(bounds)
    }

    /// Grows towards having a place for `key`, by at most `room` bytes.
    #[cold]
    pub fn grow<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        room: usize,
    ) -> Result<(), NeedsRoom> {
        if self.hashed.is_congested() {
            self.hashed.relieve::<WIDTH>(room);
            return Ok(());
        } else if let Some(bounds) = self.wider_array(key) {
            return self.move_array(bounds, room);
        }
        let way = self.way_to_page(key);
        if let Some(rows) = self.rows.rows_for(key, self.outside_count()).filter(|_| way.is_none())
        {
            return self.add_rows(key, rows, room);
        }
        // Another array or another shape of tile moves every entry, so they are considered only when
        // the entries have grown by half.
        let (shape, is_wide) = (self.paged.tiling().shape(), self.paged.is_wide());
        if 2 * self.count() >= 3 * self.count_at_review {
            self.count_at_review = self.count();
            if let Some(bounds) = self.covering_array(key, room) {
                return self.move_array(bounds, room);
            }
            let is_half_empty = 2 * self.paged.count < self.paged.page_count() * TILE_POINTS;
            let better = (way.is_some() && is_half_empty).then(|| self.fitting_shape()).flatten();
            if let Some(better) = better.filter(|&better| better != shape) {
                return self.repage::<WIDTH>(
                    self.plan::<WIDTH>(self.best_tiling(key, better), is_wide),
                    room,
                );
            }
        }
        match way {
            Some(WayToPage::AddPage { tile }) => {
                NeedsRoom::check(page_bytes(is_wide), room)?;
                self.paged.add_page(tile);
                return Ok(());
            }
            Some(WayToPage::Extend(bounds)) => {
                return self.repage::<WIDTH>(
                    self.plan::<WIDTH>(Tiling::new(bounds, shape), is_wide),
                    room,
                );
            }
            None => {}
        }
        // Planning only once a fair share is outside keeps its cost amortised.
        if self.outside_count() >= FEWEST_PAGED.max(self.paged.count / 16)
            && let Some(shape) = self.fitting_shape()
        {
            let plan = self.plan::<WIDTH>(self.best_tiling(key, shape), is_wide);
            if 2 * plan.staying_outside < self.outside_count() {
                return self.repage::<WIDTH>(plan, room);
            }
        }
        NeedsRoom::check(Hashed::bytes_for::<WIDTH>(self.hashed.count + 1), room)?;
        self.hashed.double::<WIDTH>();
        Ok(())
    }

    /// Changes the storage that holds `key` to wide slots, for a result that a narrow one cannot hold.
    #[cold]
    pub fn widen<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        room: usize,
    ) -> Result<(), NeedsRoom> {
        let Some(bounds) = self.flat.bounds::<WIDTH>().filter(|_| self.flat.slot(key).is_some())
        else {
            return self.repage::<WIDTH>(self.plan::<WIDTH>(*self.paged.tiling(), true), room);
        };
        NeedsRoom::check(self.flat.bytes(), room)?;
        self.flat.resize(bounds, self.flat.inner_axis, true);
        Ok(())
    }

    fn add_rows<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        rows: usize,
        room: usize,
    ) -> Result<(), NeedsRoom> {
        NeedsRoom::check(rows * WIDTH * size_of::<u64>() - self.rows.bytes(), room)?;
        let is_new = self.rows.bytes() == 0;
        self.rows.extend(key, rows);
        if is_new {
            let serials = self.hashed.entries::<WIDTH>().map(|(key, _)| self.rows.serial(key));
            self.latest_hashed_serial = serials.max().unwrap_or(0);
        }
        Ok(())
    }

    /// Moves to a larger array, which takes over the entries that it covers. The rest are hashed.
    fn move_array<const WIDTH: usize>(
        &mut self,
        bounds: Bounds<WIDTH>,
        room: usize,
    ) -> Result<(), NeedsRoom> {
        // A small array fits in the processor's cache, however it is arranged.
        let is_large = WIDTH > 1 && bounds.volume() > 1 << 16;
        let inner_axis = if is_large { self.busiest_axis::<WIDTH>() } else { WIDTH - 1 };
        let bounds = if is_large { bounds.with_staggered_rows(inner_axis) } else { bounds };
        let (mut staying, mut is_wide) = (0, self.flat.is_wide);
        let may_widen = self.paged.is_wide() && !is_wide;
        let paged = self.paged.entries_reaching_beyond(|key| !may_widen && bounds.holds(key));
        self.outside_entries().chain(paged).for_each(|(key, held)| match bounds.holds(key) {
            true => is_wide |= !is_narrow(held),
            false => staying += 1,
        });
        let growth = bounds.volume() as usize * slot_bytes(is_wide) - self.flat.bytes() / 2;
        NeedsRoom::check(growth + Hashed::bytes_for::<WIDTH>(staying), room)?;
        self.flat.resize(bounds, inner_axis, is_wide);
        if staying == self.outside_count() && self.paged.count == 0 {
            return Ok(());
        }
        let paged = std::mem::replace(&mut self.paged, Paged::new(is_wide));
        self.rehash(staying, Some(paged), |site, key: [Coordinate; WIDTH], held| {
            let is_placed = site.flat.slot(key).is_some_and(|slot| slot.set(held));
            site.flat.count += usize::from(is_placed);
            is_placed
        });
        Ok(())
    }

    /// Offers `place` each entry that is outside or in `pages`, and hashes the `staying` that it refuses.
    pub(super) fn rehash<const WIDTH: usize>(
        &mut self,
        staying: usize,
        pages: Option<Paged>,
        place: impl Fn(&mut Site, [Coordinate; WIDTH], Value) -> bool,
    ) {
        // With no room to spare, the hash table would soon be full, and all this be done again.
        let hashed = std::mem::replace(
            &mut self.hashed,
            Hashed::with_room::<WIDTH>(staying + staying / 4 + 1),
        );
        let rows = std::mem::take(&mut self.rows);
        let mut offer = |key, held| {
            if !place(self, key, held) {
                self.hashed.insert(key, held);
            }
        };
        hashed.entries().chain(rows.entries()).for_each(|(key, held)| offer(key, held));
        pages.into_iter().for_each(|pages| pages.drain(&mut offer));
    }
}
