//! Which tiles get pages. While the keys fill their pages well, each new tile gets one when it is first
//! touched, and the box doubles to take in new keys. Keys that cannot be afforded wait outside.

use super::bounds::Bounds;
use super::growth::{affordable_slots, hashed_bytes};
use super::hashed::Hashed;
use super::paged::{Paged, page_bytes};
use super::sampling::SAMPLED_KEYS;
use super::site::Site;
use super::slot::is_narrow;
use super::tiling::{TILE_POINTS, TileShape, Tiling};
use crate::runtime::NeedsRoom;
use crate::runtime::numbering::coordinate::Coordinate;

fn affordable_pages<const WIDTH: usize>(entries: usize, is_wide: bool) -> u64 {
    affordable_slots::<WIDTH>(entries, is_wide) / TILE_POINTS as u64
}

/// How many entries pay for a page.
pub fn paying_entries<const WIDTH: usize>(is_wide: bool) -> u16 {
    (page_bytes(is_wide) / hashed_bytes::<WIDTH>()) as u16
}

/// Whether `entries` can afford a directory for the box, which takes a word for each tile.
#[inline(always)]
fn can_list<const WIDTH: usize>(
    bounds: &Bounds<WIDTH>,
    shape: TileShape<WIDTH>,
    entries: usize,
) -> bool {
    bounds.tiles(shape) <= 2 * entries as u64
}

/// What must be done before a key can have a page.
pub enum WayToPage<const WIDTH: usize> {
    AddPage { tile: usize },
    Extend(Bounds<WIDTH>),
}

/// A new arrangement of a site's pages.
pub struct Plan {
    tiling: Tiling,
    is_wide: bool,
    /// Whether the present pages serve as they are. If not, their entries move too.
    keeps_pages: bool,
    /// How many of the moving entries lie in each tile, and the fewest that earn it a page.
    arrivals: Vec<u16>,
    least: u16,
    pages: usize,
    pub staying_outside: usize,
}

impl Site {
    pub(super) fn count_beyond_array(&self) -> usize {
        self.paged.count + self.outside_count()
    }

    /// Gives nothing if a new key with no page should stay outside.
    #[inline(always)]
    pub(super) fn way_to_page<const WIDTH: usize>(
        &self,
        key: [Coordinate; WIDTH],
    ) -> Option<WayToPage<WIDTH>> {
        let (tiling, count) = (self.paged.tiling(), self.paged.count);
        let bounds = tiling.bounds()?;
        if self.paged.page_count() as u64 >= affordable_pages::<WIDTH>(count, self.paged.is_wide())
        {
            return None;
        } else if let Some(tile) = tiling.tile(key) {
            return self.paged.is_unused(tile).then_some(WayToPage::AddPage { tile });
        }
        // Extending the box reads the entries outside, which far fewer inside cannot pay for.
        let fits = |bounds: &Bounds<WIDTH>| can_list(bounds, tiling.shape(), count);
        let may_fit = self.outside_count() <= count && fits(&bounds.including(key));
        may_fit.then(|| bounds.grown_towards(key, 2)).filter(fits).map(WayToPage::Extend)
    }

    /// A box around all the keys beyond the array, if its directory can be afforded. Failing that, it
    /// takes in what it can, starting from the present box or from the middle of the keys.
    pub(super) fn best_tiling<const WIDTH: usize>(
        &self,
        key: [Coordinate; WIDTH],
        shape: TileShape<WIDTH>,
    ) -> Tiling {
        /// After this many keys that it could not take in, it tries no more.
        const MOST_STRAYS: usize = 64;
        let fits = |bounds: &Bounds<WIDTH>| can_list(bounds, shape, self.count_beyond_array());
        let keys = || std::iter::once(key).chain(self.entries_beyond_array().map(|(key, _)| key));
        let is_of_use = 8 * self.paged.count > self.outside_count();
        let mut bounds = self
            .paged
            .tiling()
            .bounds()
            .filter(|present| is_of_use && fits(present))
            .unwrap_or_else(|| {
                // The hash table's order is random, so its first keys are as good a sample as any.
                let mut sample: Vec<_> = keys().take(SAMPLED_KEYS).collect();
                sample.sort_unstable();
                Bounds::of(sample[sample.len() / 2])
            });
        let mut is_stray =
            |key| Some(bounds.including(key)).filter(fits).map(|wider| bounds = wider).is_none();
        keys().take(1 + self.outside_count()).filter(|&key| is_stray(key)).nth(MOST_STRAYS);
        Tiling::new(bounds, shape)
    }

    /// Works out where the entries would go under `tiling`.
    pub(super) fn plan<const WIDTH: usize>(&self, tiling: Tiling, is_wide: bool) -> Plan {
        let keeps_pages =
            is_wide == self.paged.is_wide() && tiling.extends::<WIDTH>(self.paged.tiling());
        let (mut arrivals, mut must_widen) = (vec![0; tiling.tiles], false);
        let from_pages = (!keeps_pages).then(|| self.paged.entries::<WIDTH>());
        self.outside_entries().chain(from_pages.into_iter().flatten()).for_each(|(key, held)| {
            if let Some(tile) = tiling.tile(key) {
                arrivals[tile] += 1;
                must_widen |= !is_wide && !is_narrow(held);
            }
        });
        if must_widen {
            return self.plan::<WIDTH>(tiling, true);
        }
        let (kept, moving) = match keeps_pages {
            true => (self.paged.page_count(), self.outside_count()),
            false => (0, self.count_beyond_array()),
        };
        // If not every tile can have a page, only those do that fill theirs well enough to pay for it.
        let wanted = kept + arrivals.iter().filter(|&&count| count > 0).count();
        let least =
            match wanted as u64 <= affordable_pages::<WIDTH>(self.count_beyond_array(), is_wide) {
                true => 1,
                false => paying_entries::<WIDTH>(is_wide),
            };
        let chosen = || arrivals.iter().filter(|&&count| count >= least);
        Plan {
            pages: kept + chosen().count(),
            staying_outside: moving - chosen().map(|&count| usize::from(count)).sum::<usize>(),
            tiling,
            is_wide,
            keeps_pages,
            arrivals,
            least,
        }
    }

    pub(super) fn repage<const WIDTH: usize>(
        &mut self,
        plan: Plan,
        room: usize,
    ) -> Result<(), NeedsRoom> {
        let paged = plan.pages * page_bytes(plan.is_wide) + plan.tiling.tiles * size_of::<usize>();
        let hashed = Hashed::bytes_for::<WIDTH>(plan.staying_outside);
        NeedsRoom::check(hashed + paged.saturating_sub(self.paged.bytes()), room)?;

        let former = (!plan.keeps_pages)
            .then(|| std::mem::replace(&mut self.paged, Paged::new(plan.is_wide)));
        self.paged.extend::<WIDTH>(plan.tiling);
        for (tile, &count) in plan.arrivals.iter().enumerate() {
            if (1..plan.least).contains(&count) {
                self.paged.leave_outside(tile);
            }
        }
        if former.is_some() || plan.staying_outside < self.outside_count() {
            self.rehash(plan.staying_outside, former, |site, key: [Coordinate; WIDTH], held| {
                if let Some(tile) = plan.tiling.tile(key).filter(|&tile| site.paged.is_unused(tile))
                {
                    site.paged.add_page(tile);
                }
                let is_placed = site.paged.slot(key).is_some_and(|slot| slot.set(held));
                site.paged.count += usize::from(is_placed);
                is_placed
            });
        }
        Ok(())
    }
}
