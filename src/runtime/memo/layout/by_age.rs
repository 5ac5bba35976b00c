//! The layout whose entries can be dropped one by one. It holds the entries of all of a table's
//! sites together, since a policy spans them.

use std::hash::{BuildHasher, Hasher};

use hashbrown::HashTable;

use super::ranking::Ranking;
use super::{Found, Key, Layout};
use crate::runtime::NeedsRoom;
use crate::runtime::compare::HASHER;
use crate::runtime::heap::Tracer;
use crate::runtime::numbering::coordinate::{Coordinate, as_number};
use crate::runtime::value::Value;

/// In place of the position of an entry: there is none.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    /// A result, a marker while under way, or `NOTHING` when the entry is free.
    held: Value,
    hash: u32,
    site: u16,
    width: u8,
    /// Whether it is listed in [`ByAge::young`].
    is_young: bool,
    /// Finished entries form a list by age. Free ones are chained through `newer`.
    older: u32,
    newer: u32,
}

pub struct ByAge {
    entries: Vec<Entry>,
    /// For each entry, `stride` coordinates, of which its key takes the first.
    keys: Vec<Coordinate>,
    stride: usize,
    index: HashTable<u32>,
    oldest: u32,
    newest: u32,
    free: u32,
    /// Whether a hit makes an entry the newest, as a store does.
    renews_on_hit: bool,
    has_numbers: bool,
    /// Kept only once `Memo.dropBelow` has been used.
    ranking: Option<Ranking>,
    /// The entries that were given a young result since the last collection.
    young: Vec<u32>,
}

#[inline(always)]
fn hash(key: Key) -> u32 {
    let mut hasher = HASHER.build_hasher();
    hasher.write_usize(key.site);
    key.coordinates.iter().for_each(|&part| hasher.write_i64(part));
    hasher.finish() as u32
}

/// A stored hash as `hashbrown` needs it, which takes some bits from each end.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Layout for ByAge {
    fn claim(&mut self, key: Key, marker: Value, room: usize) -> Result<Found, NeedsRoom> {
        let hash = hash(key);
        let Some(entry) = self.find(key, hash) else {
            return self.add(key, hash, marker, room).map(|_| Found::Claimed);
        };
        let held = self.entries[entry as usize].held;
        if self.renews_on_hit && !held.is_marker() {
            self.unlink(entry);
            self.link(entry);
        }
        Ok(Found::Held(held))
    }

    fn store(
        &mut self,
        key: Key,
        result: Value,
        is_young: bool,
        _: usize,
    ) -> Result<bool, NeedsRoom> {
        let entry = self.find(key, hash(key)).expect("a claimed entry is never dropped");
        self.finish(entry, key, result, is_young);
        Ok(true)
    }

    fn release(&mut self, key: Key) {
        self.remove(self.find(key, hash(key)).expect("a claimed entry is never dropped"));
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(Key, Value)) {
        let held = |entry: u32| self.entries[entry as usize].held;
        let claimed = (0..self.entries.len() as u32).filter(|&entry| held(entry).is_marker());
        self.finished().chain(claimed).for_each(|entry| visit(self.key(entry), held(entry)));
    }

    fn trace_results(&mut self, tracer: &mut Tracer) {
        for entry in self.young.drain(..) {
            let entry = &mut self.entries[entry as usize];
            entry.is_young = false;
            if !tracer.is_major() {
                tracer.visit(&mut entry.held);
            }
        }
        if tracer.is_major() {
            self.entries.iter_mut().for_each(|entry| tracer.visit(&mut entry.held));
        }
    }

    fn has_numbers(&self) -> bool {
        self.has_numbers
    }

    fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>()
            + self.keys.capacity() * size_of::<Coordinate>()
            + self.index.allocation_size()
            + self.ranking.as_ref().map_or(0, Ranking::bytes)
    }
}

impl ByAge {
    /// `stride` is the width of the widest key.
    pub fn new(stride: usize, renews_on_hit: bool) -> ByAge {
        ByAge {
            entries: Vec::new(),
            keys: Vec::new(),
            stride,
            index: HashTable::new(),
            oldest: NONE,
            newest: NONE,
            free: NONE,
            renews_on_hit,
            has_numbers: false,
            ranking: None,
            young: Vec::new(),
        }
    }

    /// About what one entry takes, with its places in the index and the ranking.
    pub fn entry_bytes(stride: usize) -> usize {
        size_of::<Entry>() + (stride + 1) * size_of::<Coordinate>() + Ranking::ENTRY_BYTES
    }

    /// Takes over an entry from another layout, whether finished or under way.
    pub fn adopt(&mut self, key: Key, held: Value) {
        if let Ok(entry) = self.add(key, hash(key), held, usize::MAX)
            && !held.is_marker()
        {
            self.finish(entry, key, held, held.is_object());
        }
    }

    /// Gives whether there was a finished entry to drop.
    pub fn drop_oldest(&mut self) -> bool {
        (self.oldest != NONE).then(|| self.remove(self.oldest)).is_some()
    }

    /// Drops the finished entries whose first key is an int below `bound`, as `is_below` judges, and
    /// gives how many they were. `ranked_sites` says which sites have an int as their first key.
    pub fn drop_below(
        &mut self,
        bound: Value,
        is_below: impl Fn(Key) -> bool,
        ranked_sites: impl FnOnce() -> Vec<bool>,
    ) -> u64 {
        let ranking = self.ranking.take().unwrap_or_else(|| {
            let mut ranking = Ranking::new(ranked_sites());
            self.finished().for_each(|entry| ranking.insert(self.key(entry), entry));
            ranking
        });
        let below: Vec<u32> =
            ranking.candidates(bound).filter(|&each| is_below(self.key(each))).collect();
        self.ranking = Some(ranking);
        below.iter().for_each(|&entry| self.remove(entry));
        below.len() as u64
    }

    #[inline(always)]
    fn key(&self, entry: u32) -> Key<'_> {
        let Entry { site, width, .. } = self.entries[entry as usize];
        Key {
            site: site.into(),
            coordinates: &self.keys[entry as usize * self.stride..][..width.into()],
        }
    }

    /// The finished entries, oldest first.
    fn finished(&self) -> impl Iterator<Item = u32> {
        let present = |entry: u32| (entry != NONE).then_some(entry);
        std::iter::successors(present(self.oldest), move |&entry| {
            present(self.entries[entry as usize].newer)
        })
    }

    #[inline(always)]
    fn find(&self, key: Key, hash: u32) -> Option<u32> {
        let matches = |&entry: &u32| {
            let held = self.key(entry);
            held.site == key.site
                && held.coordinates.iter().zip(key.coordinates).all(|(a, b)| a == b)
        };
        self.index.find(widen(hash), matches).copied()
    }

    fn add(&mut self, key: Key, hash: u32, held: Value, room: usize) -> Result<u32, NeedsRoom> {
        let (site, width) = (key.site as u16, key.coordinates.len() as u8);
        let fresh = Entry { held, hash, site, width, is_young: false, older: NONE, newer: NONE };
        let entry = if self.free == NONE {
            if self.entries.len() == NONE as usize {
                return Err(NeedsRoom(usize::MAX));
            } else if self.entries.len() == self.entries.capacity() {
                NeedsRoom::check(self.bytes(), room)?;
            }
            self.entries.push(fresh);
            self.keys.resize(self.keys.len() + self.stride, 0);
            self.entries.len() as u32 - 1
        } else {
            let reused = &mut self.entries[self.free as usize];
            let next = reused.newer;
            *reused = Entry { is_young: reused.is_young, ..fresh };
            std::mem::replace(&mut self.free, next)
        };
        self.keys[entry as usize * self.stride..][..width.into()].copy_from_slice(key.coordinates);
        self.has_numbers |= key.coordinates.iter().any(|&part| as_number(part).is_some());
        let entries = &self.entries;
        self.index.insert_unique(widen(hash), entry, |&other| widen(entries[other as usize].hash));
        Ok(entry)
    }

    /// Gives a claimed entry its result, and makes it the newest.
    fn finish(&mut self, entry: u32, key: Key, result: Value, is_young: bool) {
        let finished = &mut self.entries[entry as usize];
        finished.held = result;
        if is_young && !std::mem::replace(&mut finished.is_young, true) {
            self.young.push(entry);
        }
        self.link(entry);
        if let Some(ranking) = &mut self.ranking {
            ranking.insert(key, entry);
        }
    }

    fn remove(&mut self, entry: u32) {
        let Entry { held, hash, .. } = self.entries[entry as usize];
        if !held.is_marker() {
            self.unlink(entry);
            if let Some(mut ranking) = self.ranking.take() {
                ranking.remove(self.key(entry), entry);
                self.ranking = Some(ranking);
            }
        }
        if let Ok(found) = self.index.find_entry(widen(hash), |&other| other == entry) {
            found.remove();
        }
        let freed = &mut self.entries[entry as usize];
        (freed.held, freed.newer) = (Value::NOTHING, std::mem::replace(&mut self.free, entry));
    }

    fn link(&mut self, entry: u32) {
        let linked = &mut self.entries[entry as usize];
        (linked.older, linked.newer) = (self.newest, NONE);
        match std::mem::replace(&mut self.newest, entry) {
            NONE => self.oldest = entry,
            older => self.entries[older as usize].newer = entry,
        }
    }

    fn unlink(&mut self, entry: u32) {
        let Entry { older, newer, .. } = self.entries[entry as usize];
        match older {
            NONE => self.oldest = newer,
            _ => self.entries[older as usize].newer = newer,
        }
        match newer {
            NONE => self.newest = older,
            _ => self.entries[newer as usize].older = older,
        }
    }
}
