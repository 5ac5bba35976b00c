//! The entries of one `return`, in up to four kinds of storage.
//!
//! A key that the array covers lives there, and failing that, one whose tile has a page lives in that.
//! Any other lives *outside*: in its serial's row if that was free, and otherwise in the hash table.
//! `growth.rs` decides how far the array and the pages reach.

use std::mem::offset_of;

use super::Found;
use super::flat::Flat;
use super::hashed::Hashed;
use super::paged::Paged;
use super::serial_rows::SerialRows;
use super::slot::Slot;
use super::width::with_width;
use crate::runtime::heap::Tracer;
use crate::runtime::numbering::coordinate::{Coordinate, as_number};
use crate::runtime::value::Value;

/// What the rows and the hash table can each do. One is always used with the same `WIDTH`.
pub trait Storage {
    /// What the entry of `key` holds, if it is stored here.
    fn slot<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<&mut Value>;

    /// Gives whether the entry was stored here.
    fn remove<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> bool;

    fn entries<const WIDTH: usize>(&self) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)>;

    /// What each slot holds, `NOTHING` included.
    fn slots(&mut self, width: usize) -> impl Iterator<Item = &mut Value>;

    fn bytes(&self) -> usize;
}

#[derive(Default)]
pub struct Site {
    pub(super) flat: Flat,
    pub(super) paged: Paged,
    pub(super) rows: SerialRows,
    pub(super) hashed: Hashed,
    /// The latest serial in the hash table. A key with a later one need not be looked for there.
    pub(super) latest_hashed_serial: i64,
    /// How many entries there were when they were last looked at all together.
    pub(super) count_at_review: usize,
    /// Whether its keys have been seen to lie in long runs, as those of dynamic programming do.
    pub(super) has_runs: bool,
    /// Whether any key holds a number, which the collector must then keep. `add_outside` sets it:
    /// no array or page covers numbers until a key with one has been looked for outside.
    pub has_numbers: bool,
    pub width: usize,
    /// The keys whose results are in the nursery, end to end. Their slots could not be remembered
    /// instead, since those can move.
    young: Vec<Coordinate>,
}

impl Site {
    pub const FLAT: usize = offset_of!(Site, flat);
    pub const PAGED: usize = offset_of!(Site, paged);
    pub const HASHED: usize = offset_of!(Site, hashed);
    pub const ROW_COUNT: usize = offset_of!(Site, rows.count);

    /// With `is_wide`, it does not try narrow slots first.
    pub fn new(width: usize, is_wide: bool) -> Site {
        Site { width, flat: Flat::new(is_wide), paged: Paged::new(is_wide), ..Site::default() }
    }

    pub fn bytes(&self) -> usize {
        crate::work::count(1);
        size_of::<Site>()
            + self.flat.bytes()
            + self.paged.bytes()
            + self.rows.bytes()
            + self.hashed.bytes()
    }

    /// Gives what `key` holds, or puts `marker` there. Gives nothing if the site must grow first.
    #[inline(always)]
    pub fn try_claim<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        marker: Value,
    ) -> Option<Found> {
        let claimed = self.flat.slot(key).map(|slot| claim(slot, marker));
        self.flat.count += usize::from(claimed == Some(Found::Claimed));
        claimed.or_else(|| self.try_claim_beyond_array(key, marker))
    }

    #[inline(never)]
    fn try_claim_beyond_array<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        marker: Value,
    ) -> Option<Found> {
        if let Some(found) = self.paged.slot(key).map(|slot| claim(slot, marker)) {
            self.paged.count += usize::from(found == Found::Claimed);
            return Some(found);
        }
        if self.hashed.is_congested() {
            return None;
        }
        let may_be_hashed = self.rows.serial(key) <= self.latest_hashed_serial;
        let vacancy = match self.rows.row(key) {
            Some(row) if row.holds(key) => return Some(Found::Held(*row.value())),
            Some(row) if row.is_empty() && !may_be_hashed => None,
            _ => match self.hashed.probe(key) {
                Ok(slot) => return Some(Found::Held(*self.hashed.value::<WIDTH>(slot))),
                Err(slot) => Some(slot),
            },
        };
        self.add_outside(key, marker, vacancy).then_some(Found::Claimed)
    }

    /// Adds an absent key, unless the site should grow first. `vacancy` is its place in the hash table.
    #[inline(always)]
    fn add_outside<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        marker: Value,
        vacancy: Option<usize>,
    ) -> bool {
        self.has_numbers |= key.iter().any(|&part| as_number(part).is_some());
        if self.wider_array(key).is_some() || self.way_to_page(key).is_some() {
            return false;
        }
        if let Some(tile) = self.paged.tiling().tile(key) {
            self.paged.leave_outside(tile);
        }
        if let Some(row) = self.rows.row(key).filter(|row| row.is_empty()) {
            row.fill(key, marker);
            self.rows.count += 1;
            return true;
        }
        let has_room =
            !self.hashed.is_full() && self.rows.rows_for(key, self.outside_count()).is_none();
        let Some(slot) = vacancy.filter(|_| has_room) else { return false };
        self.hashed.fill(slot, key, marker);
        self.latest_hashed_serial = self.latest_hashed_serial.max(self.rows.serial(key));
        true
    }

    /// Where `key` is, as far as that is worth having native code for. Storage that holds only a
    /// sliver of the entries counts as outside.
    #[inline(always)]
    pub fn placement<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Placement {
        if self.flat.slot(key).is_some() && !self.is_sliver(self.flat.count) {
            Placement::Flat { is_wide: self.flat.is_wide }
        } else if self.paged.slot(key).is_some() && !self.is_sliver(self.paged.count) {
            Placement::Paged { is_wide: self.paged.is_wide() }
        } else {
            Placement::Outside
        }
    }

    /// Whether a key that is outside is about to be taken into the array or the pages.
    pub fn will_grow_for<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> bool {
        self.slot(key).is_none()
            && (self.wider_array(key).is_some() || self.way_to_page(key).is_some())
    }

    fn is_sliver(&self, count: usize) -> bool {
        count < self.count() / 16
    }

    pub fn array_share(&self) -> ArrayShare {
        match self.flat.count {
            count if count == self.count() => ArrayShare::All,
            count if self.is_sliver(count) => ArrayShare::Sliver,
            _ => ArrayShare::Part,
        }
    }

    /// All the entries, claimed ones included.
    pub fn count(&self) -> usize {
        self.flat.count + self.paged.count + self.outside_count()
    }

    pub(super) fn outside_count(&self) -> usize {
        self.rows.count + self.hashed.count
    }

    pub(super) fn outside_entries<const WIDTH: usize>(
        &self,
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        self.hashed.entries().chain(self.rows.entries())
    }

    #[inline(always)]
    pub(super) fn slot<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
    ) -> Option<Slot<'_>> {
        let Site { flat, paged, rows, hashed, .. } = self;
        let dense = flat.slot(key).or_else(|| paged.slot(key));
        dense.or_else(|| rows.slot(key).or_else(|| hashed.slot(key)).map(Slot::Wide))
    }

    /// Gives a claimed key its result, unless the site must be widened first. Gives whether it did.
    #[inline(always)]
    pub fn try_store<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        value: Value,
        is_young: bool,
    ) -> bool {
        let has_fitted = self.slot(key).expect("the key was claimed").set(value);
        if is_young && has_fitted {
            self.young.extend(key);
        }
        has_fitted
    }

    /// Takes back a claim.
    pub fn remove<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) {
        if let Some(slot) = self.flat.slot(key) {
            slot.set(Value::NOTHING);
            self.flat.count -= 1;
        } else if let Some(slot) = self.paged.slot(key) {
            slot.set(Value::NOTHING);
            self.paged.count -= 1;
        } else {
            let was_there = self.rows.remove(key) || self.hashed.remove(key);
            debug_assert!(was_there);
        }
    }

    pub fn entries<const WIDTH: usize>(
        &self,
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        self.flat.entries(1).chain(self.entries_beyond_array())
    }

    pub(super) fn entries_beyond_array<const WIDTH: usize>(
        &self,
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        self.outside_entries().chain(self.paged.entries())
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        let mut young = std::mem::take(&mut self.young);
        if tracer.is_major() {
            let outside = self.rows.slots(self.width).chain(self.hashed.slots(self.width));
            let dense = self.flat.wide_slots().chain(self.paged.wide_slots());
            return dense.chain(outside).for_each(|slot| tracer.visit(slot));
        }
        with_width!(self.width, WIDTH => for &key in young.as_chunks::<WIDTH>().0 {
            if let Some(Slot::Wide(slot)) = self.slot(key) {
                tracer.visit(slot);
            }
        });
        young.clear();
        self.young = young;
    }
}

/// How many of a site's entries its array holds.
pub enum ArrayShare {
    All,
    Part,
    Sliver,
}

/// The kind of storage that holds an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    Flat { is_wide: bool },
    Paged { is_wide: bool },
    Outside,
}

#[inline(always)]
fn claim(slot: Slot, marker: Value) -> Found {
    if slot.get() != Value::NOTHING {
        return Found::Held(slot.get());
    }
    let has_fitted = slot.set(marker);
    debug_assert!(has_fitted, "the sites of a `tfun` are wide");
    Found::Claimed
}
