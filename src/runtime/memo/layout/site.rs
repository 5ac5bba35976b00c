//! The entries of one `return`, in up to three kinds of storage.
//!
//! A key that the dense array covers lives there. Any other lives in its serial's row if that was free,
//! and otherwise in the hash table. The array and the rows grow only while the keys fill them well,
//! so no pattern of keys costs much more than hashing alone.

use super::Found;
use super::dense::{Bounds, Dense};
use super::hashed::Hashed;
use super::serial_rows::SerialRows;
use super::width::with_width;
use crate::runtime::NeedsRoom;
use crate::runtime::heap::Tracer;
use crate::runtime::numbering::coordinate::{Coordinate, as_number};
use crate::runtime::value::Value;

/// What the array, the rows and the hash table can each do. One is always used with the same `WIDTH`.
pub trait Storage {
    /// What the entry of `key` holds, if it is stored here. The dense array has a slot for every key
    /// that it covers, which holds `NOTHING` until it is claimed.
    fn slot<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<&mut Value>;

    /// Gives whether the entry was stored here.
    fn remove<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> bool;

    fn entries<const WIDTH: usize>(&self) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)>;

    /// What each slot holds, `NOTHING` included.
    fn slots(&mut self, width: usize) -> impl Iterator<Item = &mut Value>;

    fn bytes(&self) -> usize;
}

/// The extra slots that the array may have for each entry, once the keys are seen to be adjacent.
const EARLY_SLOTS_PER_ENTRY: usize = 128;
/// The most such slots in all, 32 MiB, since they may never be filled.
const MOST_EARLY_SLOTS: usize = 1 << 22;

/// What a quick claim gives in place of a result, so that its outcome fits in one register.
pub const CLAIMED: Value = Value::NOTHING;
/// This is what an entry holds while it is under way, so a cycle takes the slow path with no test.
pub const TAKE_SLOW_PATH: Value = Value::PENDING;

#[derive(Default)]
pub struct Site {
    dense: Dense,
    rows: SerialRows,
    hashed: Hashed,
    /// The latest serial in the hash table. A key with a later one need not be looked for there.
    latest_hashed_serial: i64,
    /// Whether the hashed keys were last seen to lie next to each other. Dynamic programming
    /// starts along the edges of its table, and is given the whole of it early.
    has_adjacent_keys: bool,
    /// Whether any key holds a number, which the collector must then keep. `add_outside` sets it:
    /// the array covers no numbers until a key with one has been added outside it.
    pub has_numbers: bool,
    pub width: usize,
    /// The keys whose results are in the nursery, end to end. Their slots could not be remembered
    /// instead, since those move when their storage grows.
    young: Vec<Coordinate>,
}

impl Site {
    pub fn new(width: usize) -> Site {
        Site { width, ..Site::default() }
    }

    pub fn bytes(&self) -> usize {
        crate::work::count(1);
        size_of::<Site>() + self.dense.bytes() + self.rows.bytes() + self.hashed.bytes()
    }

    fn outside_count(&self) -> usize {
        self.rows.count + self.hashed.count
    }

    /// Gives what `key` holds, or puts `marker` there. Gives nothing if the site must grow first.
    pub fn try_claim<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        marker: Value,
    ) -> Option<Found> {
        let Some(slot) = self.dense.slot(key) else { return self.try_claim_outside(key, marker) };
        if *slot != Value::NOTHING {
            return Some(Found::Held(*slot));
        }
        *slot = marker;
        self.dense.count += 1;
        Some(Found::Claimed)
    }

    /// [`Site::try_claim`] for the quick path, which gives the result, [`CLAIMED`] or
    /// [`TAKE_SLOW_PATH`].
    #[inline(always)]
    pub fn claim_quickly<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Value {
        match self.dense.slot(key) {
            Some(slot) if *slot == Value::NOTHING => {
                *slot = Value::PENDING;
                self.dense.count += 1;
                CLAIMED
            }
            Some(slot) => *slot,
            None => self.claim_outside_array(key),
        }
    }

    /// Stores an immediate in the dense array, which the collector need not hear of.
    #[inline(always)]
    pub fn store_quickly<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        result: Value,
    ) -> bool {
        self.dense.slot(key).filter(|_| result.is_small()).map(|slot| *slot = result).is_some()
    }

    #[inline(never)]
    fn claim_outside_array<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Value {
        match self.try_claim_outside(key, Value::PENDING) {
            Some(Found::Held(value)) => value,
            Some(Found::Claimed) => CLAIMED,
            None => TAKE_SLOW_PATH,
        }
    }

    #[inline(always)]
    fn try_claim_outside<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        marker: Value,
    ) -> Option<Found> {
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
    #[inline(never)]
    fn add_outside<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        marker: Value,
        vacancy: Option<usize>,
    ) -> bool {
        self.has_numbers |= key.iter().any(|&part| as_number(part).is_some());
        if self.wider_bounds(key).is_some() {
            return false;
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

    /// The most slots that a dense array over `count` entries may have. A slot is one word, and a
    /// hashed entry takes `WIDTH + 1` and its share of empty ones. So at four slots an entry for
    /// each part of the key, the array is about as large as the hash table that it replaces.
    fn allowance<const WIDTH: usize>(&self, count: usize) -> u64 {
        // A few KiB are granted outright, so that a young table starts in the array. More dimensions
        // need more, because their first keys lie along an edge.
        let slack = if WIDTH == 1 { 64 } else { 512 };
        let early = if self.has_adjacent_keys { EARLY_SLOTS_PER_ENTRY * count } else { 0 };
        (4 * WIDTH * count + slack + early.min(MOST_EARLY_SLOTS)) as u64
    }

    /// The dense array to move to for the sake of `key`, if the move pays.
    #[inline(always)]
    fn wider_bounds<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> Option<Bounds> {
        // A move scans the entries outside, which a much smaller array cannot pay for.
        if self.outside_count() > 8 * self.dense.count {
            return None;
        }
        let most = self.allowance::<WIDTH>(self.dense.count);
        let fits = |bounds: &Bounds| bounds.volume::<WIDTH>() <= most;
        // The tight bounds are cheaper to find than the grown ones, and rule out most sparse keys.
        if !fits(&self.dense.bounds().including(key)) {
            return None;
        }
        Some(self.dense.bounds().grown_towards(key)).filter(fits)
    }

    fn outside_entries<const WIDTH: usize>(
        &self,
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        self.hashed.entries().chain(self.rows.entries())
    }

    /// Whether nearly all of a sample of the hashed keys have a neighbour. In one dimension it does
    /// not matter, since there adjacent keys are dense already.
    fn sample_has_neighbours<const WIDTH: usize>(&mut self) -> bool {
        const SAMPLE: usize = 16;
        const NEARLY_ALL: usize = 14;
        let sample: Vec<[Coordinate; WIDTH]> =
            self.hashed.entries().map(|(key, _)| key).take(SAMPLE).collect();
        let mut has_neighbour = |key: &[Coordinate; WIDTH]| {
            (0..2 * WIDTH).any(|direction| {
                let mut neighbour = *key;
                neighbour[direction / 2] += if direction % 2 == 0 { 1 } else { -1 };
                self.slot(neighbour).is_some_and(|slot| *slot != Value::NOTHING)
            })
        };
        WIDTH > 1 && sample.iter().filter(|key| has_neighbour(key)).count() >= NEARLY_ALL
    }

    /// A dense array for all the entries together, if they have proved dense. Asking only once a fair
    /// share of them is outside keeps the moves amortised.
    fn covering_bounds<const WIDTH: usize>(&self, key: [Coordinate; WIDTH]) -> Option<Bounds> {
        if self.outside_count() * 4 < self.dense.count {
            return None;
        }
        let most = self.allowance::<WIDTH>(self.dense.count + self.outside_count());
        let mut keys = std::iter::once(key).chain(self.outside_entries().map(|(key, _)| key));
        keys.try_fold(*self.dense.bounds(), |bounds, key| {
            Some(bounds.including(key)).filter(|bounds| bounds.volume::<WIDTH>() <= most)
        })
    }

    /// Grows towards having a place for `key`, by at most `room` bytes.
    #[cold]
    pub fn grow<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        room: usize,
    ) -> Result<(), NeedsRoom> {
        let require = |words: usize| NeedsRoom::check(words * 8, room);
        let mut bounds = self.wider_bounds(key);
        if bounds.is_none() {
            if let Some(rows) = self.rows.rows_for(key, self.outside_count()) {
                require(rows * WIDTH - self.rows.bytes() / 8)?;
                let is_new = self.rows.bytes() == 0;
                self.rows.extend(key, rows);
                if is_new {
                    let serials =
                        self.hashed.entries::<WIDTH>().map(|(key, _)| self.rows.serial(key));
                    self.latest_hashed_serial = serials.max().unwrap_or(0);
                }
                return Ok(());
            }
            self.has_adjacent_keys = self.sample_has_neighbours::<WIDTH>();
            bounds = self.wider_bounds(key).or_else(|| self.covering_bounds(key));
        }
        match bounds {
            Some(bounds) => {
                require(bounds.volume::<WIDTH>() as usize + self.hashed.bytes() / 8)?;
                self.move_array::<WIDTH>(bounds);
            }
            None => {
                require(Hashed::slots_for(self.hashed.count + 1) * (WIDTH + 1))?;
                self.hashed.double::<WIDTH>();
            }
        }
        Ok(())
    }

    fn move_array<const WIDTH: usize>(&mut self, bounds: Bounds) {
        self.dense.resize::<WIDTH>(bounds);
        let (rows, hashed) = (std::mem::take(&mut self.rows), std::mem::take(&mut self.hashed));
        let entries = || hashed.entries::<WIDTH>().chain(rows.entries());
        let staying = entries().filter(|&(key, _)| self.dense.slot(key).is_none()).count();
        self.hashed = Hashed::with_room::<WIDTH>(staying);
        for (key, value) in entries() {
            if let Some(slot) = self.dense.slot(key) {
                *slot = value;
                self.dense.count += 1;
            } else {
                self.hashed.insert(key, value);
            }
        }
    }

    #[inline(always)]
    fn slot<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) -> Option<&mut Value> {
        self.dense.slot(key).or_else(|| self.rows.slot(key)).or_else(|| self.hashed.slot(key))
    }

    /// Gives a claimed key its result.
    #[inline(always)]
    pub fn store<const WIDTH: usize>(
        &mut self,
        key: [Coordinate; WIDTH],
        value: Value,
        is_young: bool,
    ) {
        let was_claimed = self.slot(key).map(|slot| *slot = value).is_some();
        debug_assert!(was_claimed);
        if is_young {
            self.young.extend(key);
        }
    }

    /// Takes back a claim.
    pub fn remove<const WIDTH: usize>(&mut self, key: [Coordinate; WIDTH]) {
        let was_there = self.dense.remove(key) || self.rows.remove(key) || self.hashed.remove(key);
        debug_assert!(was_there);
    }

    pub fn entries<const WIDTH: usize>(
        &self,
    ) -> impl Iterator<Item = ([Coordinate; WIDTH], Value)> {
        self.dense.entries().chain(self.outside_entries())
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        let mut young = std::mem::take(&mut self.young);
        if tracer.is_major() {
            let outside = self.rows.slots(self.width).chain(self.hashed.slots(self.width));
            return self.dense.slots(self.width).chain(outside).for_each(|slot| tracer.visit(slot));
        }
        with_width!(self.width, WIDTH => for &key in young.as_chunks::<WIDTH>().0 {
            if let Some(slot) = self.slot(key) {
                tracer.visit(slot);
            }
        });
        young.clear();
        self.young = young;
    }
}
