//! The entries of one `return`. A key inside the window lives there;
//! any other lives on the shelf if its row was free, and otherwise in the hash table. The window
//! and the shelf grow only while the keys fill them well, so no pattern of keys costs much more
//! than hashing alone.

use super::Found;
use super::hashed::Hashed;
use super::shelf::Shelf;
use super::width::with_width;
use super::window::{Bounds, Window};
use crate::runtime::NeedsRoom;
use crate::runtime::heap::Tracer;
use crate::runtime::numbering::coordinate::{Coordinate, as_number};
use crate::runtime::value::Value;

/// What a solid site's window may take beyond the usual: for each entry, and in all.
const SOLID_SLOTS_PER_ENTRY: usize = 128;
const MOST_SOLID_SLOTS: usize = 1 << 22;

#[derive(Default)]
pub struct Site {
    pub window: Window,
    shelf: Shelf,
    hashed: Hashed,
    /// No key in the hash table has a later tag in the shelf's part.
    latest_hashed_tag: i64,
    /// Whether the hashed keys were last seen to lie next to each other. Dynamic programming
    /// starts along the edges of its table, and is given the whole of it early.
    is_solid: bool,
    /// Whether any key holds a number. The first such key lies outside the window, where it is seen.
    pub has_numbers: bool,
    pub width: usize,
    /// The keys whose values are in the nursery, end to end. Slots would not do: they move.
    young: Vec<i64>,
}

impl Site {
    pub fn new(width: usize) -> Site {
        Site { width, ..Site::default() }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Site>() + self.window.bytes() + self.shelf.bytes() + self.hashed.bytes()
    }

    fn outside_count(&self) -> usize {
        self.shelf.count + self.hashed.count
    }

    /// Gives what `key` holds, or puts `marker` there. Gives nothing if the site must grow first.
    pub fn try_claim<const WIDTH: usize>(
        &mut self,
        key: [i64; WIDTH],
        marker: Value,
    ) -> Option<Found> {
        let Some(slot) = self.window.slot(key) else { return self.try_claim_outside(key, marker) };
        if *slot != Value::NOTHING {
            return Some(Found::Held(*slot));
        }
        *slot = marker;
        self.window.count += 1;
        Some(Found::Claimed)
    }

    /// For the dispatch loop, with the outcome in one word: the result, `NOTHING` for a claim, or
    /// `PENDING` when the slow way must be taken.
    #[inline(never)]
    pub fn claim_outside_window<const WIDTH: usize>(&mut self, key: [i64; WIDTH]) -> Value {
        match self.try_claim_outside(key, Value::PENDING) {
            Some(Found::Held(value)) => value,
            Some(Found::Claimed) => Value::NOTHING,
            None => Value::PENDING,
        }
    }

    #[inline(always)]
    fn try_claim_outside<const WIDTH: usize>(
        &mut self,
        key: [i64; WIDTH],
        marker: Value,
    ) -> Option<Found> {
        let may_be_hashed = self.shelf.tag(key) <= self.latest_hashed_tag;
        let vacancy = match self.shelf.row(key) {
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
    #[inline(never)]
    fn add_outside<const WIDTH: usize>(
        &mut self,
        key: [i64; WIDTH],
        marker: Value,
        vacancy: Option<usize>,
    ) -> bool {
        self.has_numbers |= key.iter().any(|&part| as_number(part).is_some());
        if self.wider_bounds(key).is_some() {
            return false;
        }
        if let Some(row) = self.shelf.row(key).filter(|row| row.is_empty()) {
            row.fill(key, marker);
            self.shelf.count += 1;
            return true;
        }
        let has_room =
            !self.hashed.is_full() && self.shelf.rows_for(key, self.outside_count()).is_none();
        let Some(slot) = vacancy.filter(|_| has_room) else { return false };
        self.hashed.fill(slot, key, marker);
        self.latest_hashed_tag = self.latest_hashed_tag.max(self.shelf.tag(key));
        true
    }

    /// The most slots that a window over `count` entries may have. A slot is one word where a
    /// hashed entry takes several, the more the wider the key.
    fn allowance<const WIDTH: usize>(&self, count: usize) -> u64 {
        let slack = if WIDTH == 1 { 64 } else { 512 };
        let trust = if self.is_solid { SOLID_SLOTS_PER_ENTRY * count } else { 0 };
        (4 * WIDTH * count + slack + trust.min(MOST_SOLID_SLOTS)) as u64
    }

    /// The window to move to for the sake of `key`, if the move pays.
    #[inline(always)]
    fn wider_bounds<const WIDTH: usize>(&self, key: [i64; WIDTH]) -> Option<Bounds> {
        // A move scans the entries outside, which a much smaller window cannot pay for.
        if self.outside_count() > 8 * self.window.count {
            return None;
        }
        let most = self.allowance::<WIDTH>(self.window.count);
        let fits = |bounds: &Bounds| bounds.volume::<WIDTH>() <= most;
        Some(self.window.bounds().including(key)).filter(fits)?;
        Some(self.window.bounds().grown_towards(key)).filter(fits)
    }

    fn outside_entries<const WIDTH: usize>(&self) -> impl Iterator<Item = ([i64; WIDTH], Value)> {
        self.hashed.entries().chain(self.shelf.entries())
    }

    /// Whether nearly all of a sample of the hashed keys have a neighbour.
    fn looks_solid<const WIDTH: usize>(&mut self) -> bool {
        const SAMPLE: usize = 16;
        let sample: Vec<[i64; WIDTH]> =
            self.hashed.entries().map(|(key, _)| key).take(SAMPLE).collect();
        let mut has_neighbour = |key: &[i64; WIDTH]| {
            (0..2 * WIDTH).any(|direction| {
                let mut neighbour = *key;
                neighbour[direction / 2] += if direction % 2 == 0 { 1 } else { -1 };
                self.slot(neighbour).is_some_and(|slot| *slot != Value::NOTHING)
            })
        };
        WIDTH > 1 && sample.iter().filter(|key| has_neighbour(key)).count() >= SAMPLE - 2
    }

    /// A window for all the entries together, if they have proved dense. Asking only once a fair
    /// share of them is outside keeps the moves amortised.
    fn covering_bounds<const WIDTH: usize>(&self, key: [i64; WIDTH]) -> Option<Bounds> {
        if self.outside_count() * 4 < self.window.count {
            return None;
        }
        let most = self.allowance::<WIDTH>(self.window.count + self.outside_count());
        let mut keys = std::iter::once(key).chain(self.outside_entries().map(|(key, _)| key));
        keys.try_fold(*self.window.bounds(), |bounds, key| {
            Some(bounds.including(key)).filter(|bounds| bounds.volume::<WIDTH>() <= most)
        })
    }

    /// Grows towards having a place for `key`, by at most `room` bytes.
    #[cold]
    pub fn grow<const WIDTH: usize>(
        &mut self,
        key: [i64; WIDTH],
        room: usize,
    ) -> Result<(), NeedsRoom> {
        let require = |words: usize| NeedsRoom::check(words * 8, room);
        let mut bounds = self.wider_bounds(key);
        if bounds.is_none() {
            if let Some(rows) = self.shelf.rows_for(key, self.outside_count()) {
                require(rows * WIDTH - self.shelf.bytes() / 8)?;
                let is_new = self.shelf.bytes() == 0;
                self.shelf.extend(key, rows);
                if is_new {
                    let tags = self.hashed.entries::<WIDTH>().map(|(key, _)| self.shelf.tag(key));
                    self.latest_hashed_tag = tags.max().unwrap_or(0);
                }
                return Ok(());
            }
            self.is_solid = self.looks_solid::<WIDTH>();
            bounds = self.wider_bounds(key).or_else(|| self.covering_bounds(key));
        }
        match bounds {
            Some(bounds) => {
                require(bounds.volume::<WIDTH>() as usize + self.hashed.bytes() / 8)?;
                self.move_window::<WIDTH>(bounds);
            }
            None => {
                require(Hashed::slots_for(self.hashed.count + 1) * (WIDTH + 1))?;
                self.hashed.double::<WIDTH>();
            }
        }
        Ok(())
    }

    fn move_window<const WIDTH: usize>(&mut self, bounds: Bounds) {
        self.window.resize::<WIDTH>(bounds);
        let (shelf, hashed) = (std::mem::take(&mut self.shelf), std::mem::take(&mut self.hashed));
        let entries = || hashed.entries::<WIDTH>().chain(shelf.entries());
        let staying = entries().filter(|&(key, _)| self.window.slot(key).is_none()).count();
        self.hashed = Hashed::with_room::<WIDTH>(staying);
        for (key, value) in entries() {
            if let Some(slot) = self.window.slot(key) {
                *slot = value;
                self.window.count += 1;
            } else {
                self.hashed.insert(key, value);
            }
        }
    }

    #[inline(always)]
    fn slot<const WIDTH: usize>(&mut self, key: [i64; WIDTH]) -> Option<&mut Value> {
        if let Some(slot) = self.window.slot(key) {
            return Some(slot);
        }
        match self.shelf.row(key) {
            Some(row) if row.holds(key) => Some(row.value()),
            _ => Some(self.hashed.value::<WIDTH>(self.hashed.probe(key).ok()?)),
        }
    }

    /// Gives a claimed key its result.
    #[inline(always)]
    pub fn store<const WIDTH: usize>(&mut self, key: [i64; WIDTH], value: Value, is_young: bool) {
        if let Some(slot) = self.slot(key) {
            *slot = value;
        }
        if is_young {
            self.young.extend(key);
        }
    }

    /// Takes back a claim.
    pub fn remove<const WIDTH: usize>(&mut self, key: [i64; WIDTH]) {
        if let Some(slot) = self.window.slot(key) {
            *slot = Value::NOTHING;
            self.window.count -= 1;
        } else if let Some(row) = self.shelf.row(key).filter(|row| row.holds(key)) {
            *row.value() = Value::NOTHING;
            self.shelf.count -= 1;
        } else if let Ok(slot) = self.hashed.probe(key) {
            self.hashed.remove::<WIDTH>(slot);
        }
    }

    pub fn values(&mut self) -> impl Iterator<Item = &mut Value> {
        let outside = self.shelf.values(self.width).chain(self.hashed.values(self.width));
        self.window.slots().iter_mut().chain(outside)
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        let mut young = std::mem::take(&mut self.young);
        if tracer.is_major() {
            return self.values().for_each(|value| tracer.visit(value));
        }
        with_width!(self.width, WIDTH => for &key in young.as_chunks::<WIDTH>().0 {
            if let Some(slot) = self.slot(key) {
                tracer.visit(slot);
            }
        });
        young.clear();
        self.young = young;
    }

    pub fn for_each_entry(&self, mut receive: impl FnMut(&[Coordinate], Value)) {
        with_width!(self.width, WIDTH => {
            for (key, value) in self.window.entries::<WIDTH>().chain(self.outside_entries()) {
                receive(&key, value);
            }
        });
    }
}
