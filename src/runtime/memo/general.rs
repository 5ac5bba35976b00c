//! The layout whose entries can be dropped one by one. It holds the entries of all of a table's
//! sites, since a policy spans them.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hasher};

use hashbrown::HashTable;

use super::Found;
use super::rank::{big_rank, is_below, rank};
use crate::runtime::NeedsRoom;
use crate::runtime::compare::HASHER;
use crate::runtime::heap::Tracer;
use crate::runtime::integer;
use crate::runtime::numbering::Nodes;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::value::Value;

const NONE: u32 = u32::MAX;
/// What an entry takes in the ranking, whose nodes are not full.
const RANKED_BYTES: usize = 24;

#[derive(Clone, Copy)]
struct Entry {
    /// A result, a marker while under way, or `NOTHING` when the entry is free.
    value: Value,
    hash: u32,
    site: u16,
    is_young: bool,
    /// Finished entries form a list by age. Free ones are chained through `newer`.
    older: u32,
    newer: u32,
}

/// The rank of a first key, and its entry.
type Ranked = (i64, u32);

/// Finished entries by their first key, kept only once `Memo.dropBelow` has been used.
struct Ranking {
    /// Whether each site's first key can be an int.
    is_ranked: Vec<bool>,
    entries: BTreeSet<Ranked>,
}

pub struct General {
    entries: Vec<Entry>,
    /// For each entry, `stride` parts, padded with zeros.
    keys: Vec<Coordinate>,
    stride: usize,
    index: HashTable<u32>,
    oldest: u32,
    newest: u32,
    free: u32,
    ranking: Option<Ranking>,
    /// The entries written since the last collection.
    young: Vec<u32>,
}

fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl General {
    pub fn new(stride: usize) -> General {
        General {
            entries: Vec::new(),
            keys: Vec::new(),
            stride,
            index: HashTable::new(),
            oldest: NONE,
            newest: NONE,
            free: NONE,
            ranking: None,
            young: Vec::new(),
        }
    }

    /// About what one entry takes, with its places in the index and the ranking.
    pub fn entry_bytes(stride: usize) -> usize {
        size_of::<Entry>() + (stride + 1) * size_of::<Value>() + RANKED_BYTES
    }

    pub fn bytes(&self) -> usize {
        let ranked = self.ranking.as_ref().map_or(0, |ranking| ranking.entries.len());
        let entries = self.entries.capacity() * size_of::<Entry>();
        entries + self.keys.capacity() * 8 + self.index.allocation_size() + ranked * RANKED_BYTES
    }

    fn key(&self, entry: u32) -> &[Coordinate] {
        &self.keys[entry as usize * self.stride..][..self.stride]
    }

    #[inline(always)]
    fn hash(site: usize, key: &[Coordinate]) -> u32 {
        let mut hasher = HASHER.build_hasher();
        hasher.write_usize(site);
        key.iter().for_each(|&part| hasher.write_i64(part));
        hasher.finish() as u32
    }

    #[inline(always)]
    fn find_hashed(&self, hash: u32, site: usize, key: &[Coordinate]) -> Option<u32> {
        let matches = |&entry: &u32| {
            let held = &self.entries[entry as usize];
            held.hash == hash
                && usize::from(held.site) == site
                && self.key(entry).iter().zip(key).all(|(held, part)| held == part)
        };
        self.index.find(widen(hash), matches).copied()
    }

    pub fn value(&self, entry: u32) -> Value {
        self.entries[entry as usize].value
    }

    #[inline]
    pub fn find(&self, site: usize, key: &[Coordinate]) -> Option<u32> {
        self.find_hashed(General::hash(site, key), site, key)
    }

    /// Gives the entry of `key` and what it holds, or makes one that holds `marker`.
    pub fn claim(
        &mut self,
        site: usize,
        key: &[Coordinate],
        marker: Value,
        room: usize,
    ) -> Result<(u32, Found), NeedsRoom> {
        let hash = General::hash(site, key);
        if let Some(entry) = self.find_hashed(hash, site, key) {
            return Ok((entry, Found::Held(self.value(entry))));
        }
        let fresh = Entry {
            value: marker,
            hash,
            site: site as u16,
            is_young: false,
            older: NONE,
            newer: NONE,
        };
        let entry = if self.free == NONE {
            if self.entries.len() == self.entries.capacity() && self.bytes() > room {
                return Err(NeedsRoom(self.bytes()));
            } else if self.entries.len() == NONE as usize {
                return Err(NeedsRoom(usize::MAX));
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
        self.keys[entry as usize * self.stride..][..key.len()].copy_from_slice(key);
        let entries = &self.entries;
        self.index.insert_unique(widen(hash), entry, |&other| widen(entries[other as usize].hash));
        Ok((entry, Found::Claimed))
    }

    /// Stores the result of a claimed entry, which becomes the newest.
    pub fn finish(&mut self, entry: u32, value: Value, nodes: &Nodes) {
        let finished = &mut self.entries[entry as usize];
        finished.value = value;
        if value.is_object() && !std::mem::replace(&mut finished.is_young, true) {
            self.young.push(entry);
        }
        self.link(entry);
        self.update_ranking(entry, nodes, BTreeSet::insert);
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

    /// Makes a finished entry the newest.
    pub fn touch(&mut self, entry: u32) {
        self.unlink(entry);
        self.link(entry);
    }

    pub fn oldest(&self) -> Option<u32> {
        (self.oldest != NONE).then_some(self.oldest)
    }

    pub fn remove(&mut self, entry: u32, nodes: &Nodes) {
        let Entry { value, hash, .. } = self.entries[entry as usize];
        if !value.is_marker() {
            self.unlink(entry);
            self.update_ranking(entry, nodes, |entries, ranked| entries.remove(&ranked));
        }
        if let Ok(found) = self.index.find_entry(widen(hash), |&other| other == entry) {
            found.remove();
        }
        self.keys[entry as usize * self.stride..][..self.stride].fill(0);
        let freed = &mut self.entries[entry as usize];
        (freed.value, freed.newer) = (Value::NOTHING, std::mem::replace(&mut self.free, entry));
    }

    fn update_ranking(
        &mut self,
        entry: u32,
        nodes: &Nodes,
        update: fn(&mut BTreeSet<Ranked>, Ranked) -> bool,
    ) {
        if let Some(ranking) = &mut self.ranking
            && ranking.is_ranked[usize::from(self.entries[entry as usize].site)]
            && let Some(rank) = rank(self.keys[entry as usize * self.stride], nodes)
        {
            update(&mut ranking.entries, (rank, entry));
        }
    }

    /// The finished entries whose first key is an int below `bound`.
    pub fn below(
        &mut self,
        bound: Value,
        nodes: &Nodes,
        is_ranked: impl FnOnce() -> Vec<bool>,
    ) -> Vec<u32> {
        if self.ranking.is_none() {
            self.ranking = Some(Ranking { is_ranked: is_ranked(), entries: BTreeSet::new() });
            let mut entry = self.oldest;
            while entry != NONE {
                self.update_ranking(entry, nodes, BTreeSet::insert);
                entry = self.entries[entry as usize].newer;
            }
        }
        let end = match bound.is_small() {
            true => (bound.as_small(), 0),
            false => (big_rank(integer::is_negative(bound)), NONE),
        };
        let ranked = self.ranking.iter().flat_map(|ranking| ranking.entries.range(..end));
        let entries = ranked.map(|&(_, entry)| entry);
        entries.filter(|&entry| is_below(self.key(entry)[0], bound, nodes)).collect()
    }

    /// The same entries in the same order, without the memory of those that were removed.
    /// `widths` gives the width of each site's key.
    pub fn compacted(mut self, widths: impl Fn(usize) -> usize, nodes: &Nodes) -> General {
        self.index = HashTable::new();
        let newer = |&entry: &u32| Some(self.entries[entry as usize].newer).filter(|&e| e != NONE);
        let under_way =
            (0..self.entries.len() as u32).filter(|&entry| self.value(entry).is_marker());
        let mut compacted = General::new(self.stride);
        for entry in under_way.chain(std::iter::successors(self.oldest(), newer)) {
            let site = usize::from(self.entries[entry as usize].site);
            compacted.adopt(site, &self.key(entry)[..widths(site)], self.value(entry), nodes);
        }
        compacted
    }

    /// Takes over an entry from elsewhere, whether finished or under way.
    pub fn adopt(&mut self, site: usize, key: &[Coordinate], value: Value, nodes: &Nodes) {
        if let Ok((entry, _)) = self.claim(site, key, value, usize::MAX)
            && !value.is_marker()
        {
            self.finish(entry, value, nodes);
        }
    }

    pub fn values(&mut self) -> impl Iterator<Item = &mut Value> {
        self.entries.iter_mut().map(|entry| &mut entry.value)
    }

    pub fn coordinates(&self) -> &[Coordinate] {
        &self.keys
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        for entry in self.young.drain(..).map(|entry| entry as usize) {
            self.entries[entry].is_young = false;
            if !tracer.is_major() {
                tracer.visit(&mut self.entries[entry].value);
            }
        }
        if tracer.is_major() {
            self.values().for_each(|value| tracer.visit(value));
        }
    }
}
