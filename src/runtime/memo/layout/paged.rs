//! Storage for keys that lie close together in a box too large for an array: the first rows of a large
//! table, a band, or clusters far apart. A directory lists the tiles of the box, and each tile that is in
//! use has a page of slots.

use std::mem::offset_of;

use super::page_pool::PagePool;
use super::slot::{Slot, slot_bytes};
use super::tiling::{TILE_POINTS, Tiling};
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::owned_slice::OwnedSlice;
use crate::runtime::value::Value;

/// In the directory, in place of a page: no key of this tile is stored outside the pages.
const UNUSED: usize = 0;
/// Likewise: some keys of this tile may be. Every address is greater.
pub const OUTSIDE: usize = 1;

#[derive(Default)]
pub struct Paged {
    /// It is large, and most tables never need one.
    tiling: Option<Box<Tiling>>,
    /// For each tile, the address of its page, [`UNUSED`] or [`OUTSIDE`].
    directory: OwnedSlice<usize>,
    is_wide: bool,
    pool: PagePool,
    /// The slots in use.
    pub count: usize,
}

pub fn page_bytes(is_wide: bool) -> usize {
    TILE_POINTS * slot_bytes(is_wide)
}

impl Paged {
    pub const TILING: usize = offset_of!(Paged, tiling);
    pub const DIRECTORY: usize = offset_of!(Paged, directory);
    pub const COUNT: usize = offset_of!(Paged, count);
    pub const IS_WIDE: usize = offset_of!(Paged, is_wide);

    pub fn new(is_wide: bool) -> Paged {
        Paged { is_wide, ..Paged::default() }
    }

    pub fn tiling(&self) -> &Tiling {
        self.tiling.as_deref().unwrap_or(&Tiling::EMPTY)
    }

    pub fn is_wide(&self) -> bool {
        self.is_wide
    }

    pub fn page_count(&self) -> usize {
        self.pool.bytes / page_bytes(self.is_wide)
    }

    pub fn bytes(&self) -> usize {
        self.pool.bytes + size_of_val(&*self.directory)
    }

    /// The slot of `key`, if its tile has a page.
    #[inline(always)]
    pub fn slot<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<Slot<'_>> {
        let position = self.tiling.as_ref()?.position(key)?;
        let page = self.directory[position / TILE_POINTS];
        // SAFETY: the pool owns every page in the directory, and `self` stays borrowed.
        (page > OUTSIDE).then(|| unsafe { Slot::at(page, position % TILE_POINTS, self.is_wide) })
    }

    pub fn is_unused(&self, tile: usize) -> bool {
        self.directory[tile] == UNUSED
    }

    /// Gives a page to a tile that has none. Its entries must be moved there.
    pub fn add_page(&mut self, tile: usize) {
        self.directory[tile] = self.pool.take(page_bytes(self.is_wide));
    }

    /// Records that a tile with no page has an entry.
    pub fn leave_outside(&mut self, tile: usize) {
        self.directory[tile] = OUTSIDE;
    }

    /// Moves to a tiling that extends the present one. Tiles without a page become unused.
    pub fn extend<const WIDTH: usize>(&mut self, tiling: Tiling) {
        let mut directory = vec![UNUSED; tiling.tiles];
        for (tile, page) in self.pages() {
            let corner = self.tiling().keys::<WIDTH>(tile)(0);
            directory[tiling.tile(corner).expect("the new tiling extends the old")] = page;
        }
        (self.tiling, self.directory) = (Some(Box::new(tiling)), directory.into());
    }

    /// Each tile that has a page, with that page.
    fn pages(&self) -> impl Iterator<Item = (usize, usize)> {
        self.directory.iter().copied().enumerate().filter(|&(_, page)| page > OUTSIDE)
    }

    /// The first key of each page in the pool's last two blocks.
    pub fn newest_corners<const WIDTH: usize>(&self) -> Vec<[Coordinate; WIDTH]> {
        let blocks = self.pool.blocks.iter().rev().take(2);
        let is_new = |page| blocks.clone().any(|block| block.addresses().contains(&page));
        self.pages()
            .filter(|&(_, page)| is_new(page))
            .map(|(tile, _)| self.tiling().keys(tile)(0))
            .collect()
    }

    fn entries_in<const WIDTH: usize>(
        &self,
        (tile, page): (usize, usize),
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        let key = self.tiling().keys(tile);
        (0..TILE_POINTS).filter_map(move |point| {
            // SAFETY: both callers give a living page.
            let held = unsafe { Slot::read(page, point, self.is_wide) };
            (held != Value::NOTHING).then(|| (key(point), held))
        })
    }

    pub fn entries<const WIDTH: usize>(
        &self,
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        self.entries_reaching_beyond(|_| false)
    }

    /// Passes over each page that lies wholly in some box, given the test of whether a key is in that box.
    pub fn entries_reaching_beyond<const WIDTH: usize>(
        &self,
        holds: impl Fn([Coordinate; WIDTH]) -> bool,
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        let is_within =
            move |tile| [0, TILE_POINTS - 1].map(self.tiling().keys(tile)).into_iter().all(&holds);
        self.pages()
            .filter(move |&(tile, _)| !is_within(tile))
            .flat_map(|page| self.entries_in(page))
    }

    /// Hands out every entry, and frees each block once it is read, so that entries on their way to
    /// other pages are not held twice.
    pub fn drain<const WIDTH: usize>(mut self, mut take: impl FnMut([Coordinate; WIDTH], Value)) {
        let mut pages: Vec<(usize, usize)> = self.pages().collect();
        pages.sort_unstable_by_key(|&(_, page)| page);
        for block in std::mem::take(&mut self.pool.blocks) {
            let before = |address| pages.partition_point(|&(_, page)| page < address);
            for &page in &pages[before(block.addresses().start)..before(block.addresses().end)] {
                self.entries_in(page).for_each(|(key, held)| take(key, held));
            }
        }
    }

    /// Every slot that can hold an object.
    pub fn wide_slots(&mut self) -> impl Iterator<Item = &mut Value> {
        // SAFETY: as in `slot`; each page is listed once.
        let slots = |(_, page)| unsafe { &mut *(page as *mut [Value; TILE_POINTS]) };
        self.is_wide.then(|| self.pages()).into_iter().flatten().flat_map(slots)
    }
}
