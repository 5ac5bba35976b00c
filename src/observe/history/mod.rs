//! Remembers enough of the earlier calls to say why one missed.
//!
//! Keys are remembered by 64-bit hashes, in maps of bounded size that all tables share. The nearest
//! earlier key is found without a search: each key is also filed under itself less one part, and
//! under each part alone.

mod contents;
mod reason;
mod recent;

use ahash::{AHashMap, AHashSet};
use smallvec::SmallVec;

use super::call::{Call, KeyValue};
use crate::layout::MemoizedFunction;
use crate::runtime::compare::HASHER;
use crate::runtime::memo::Policy;
use crate::runtime::memo::describe::{box_tag, part_text};
use crate::runtime::value::{Kind, Value};
use contents::Contents;
pub use reason::{Cause, Reason, differences};
use reason::{Evictor, Key, Part, Remembered, Twin};
use recent::Recent;

/// A wider key is filed under its first parts only.
const FILED_PARTS: usize = 8;

/// What became of the latest call with some key.
#[derive(Clone, Copy)]
pub enum Fate {
    Stored,
    Unwound,
    Misled,
}

/// What the runtime knows of a table that a call has missed in.
#[derive(Clone, Copy)]
pub struct TableState {
    pub policy: Policy,
    pub evictions: u64,
    pub abandoned: u64,
    pub is_on: bool,
}

/// Times are readings of [`History::clock`].
#[derive(Default)]
struct Table {
    function: usize,
    /// Among the function's tables, from 1.
    ordinal: u64,
    entries: u64,
    is_used: bool,
    cleared_at: u64,
    pruned_at: u64,
    /// By site.
    latest_keys: Vec<Option<Key>>,
}

/// An earlier box with the contents of one in a key.
struct Match {
    twin: Twin,
    /// The key that it was in, if that is of the same site.
    key: Option<Key>,
    /// A shared box dies with its entry, and comes back under a new tag. That is no mistake.
    is_reborn: bool,
}

/// A box that was part of a key.
struct EarlierBox {
    tag: u64,
    is_shared: bool,
    site: usize,
    key: Key,
}

/// The sizes fill hash tables of a power of two.
#[derive(Default)]
pub struct History {
    clock: u64,
    /// The living tables, by address.
    tables: AHashMap<u64, Table>,
    tables_made: AHashMap<usize, u64>,
    fates: Recent<(Fate, u64), { 7 << 15 }>,
    neighbours: Recent<(Key, u64), { 7 << 13 }>,
    /// By table, name in the key, and contents.
    boxes: Recent<EarlierBox, { 7 << 13 }>,
    contents: Contents,
}

fn remember(call: &Call) -> Key {
    let part = |((_, shape, value), part): ((_, _, Value), &KeyValue)| {
        let remembered = match box_tag(value) {
            Some(tag) => Remembered::Tag(tag),
            None if value.is_small() => Remembered::Immediate(value.as_small()),
            None => Remembered::Text(part_text(value, shape, call.catalog).into()),
        };
        Part { identity: part.identity, remembered }
    };
    call.parts().zip(call.key).map(part).collect()
}

impl Table {
    /// Unlike its address, this is never used again.
    fn name(&self) -> (usize, u64) {
        (self.function, self.ordinal)
    }

    fn file_under(&self, site: usize, parts: impl Iterator<Item = u64>) -> u64 {
        parts.fold(HASHER.hash_one((self.name(), site)), |sum, part| HASHER.hash_one((sum, part)))
    }

    fn evictor(&self, policy: Policy, last_seen: u64) -> Evictor {
        let (was_cleared, was_pruned) = (self.cleared_at > last_seen, self.pruned_at > last_seen);
        Evictor { policy, was_cleared, was_pruned }
    }
}

impl History {
    pub fn add_table(&mut self, handle: Value, function: usize, description: &MemoizedFunction) {
        let made = self.tables_made.entry(function).or_default();
        *made += 1;
        let latest_keys = vec![None; description.sites.len()];
        let table = Table { function, ordinal: *made, latest_keys, ..Table::default() };
        self.tables.insert(handle.bits(), table);
    }

    /// Forgets all other tables, and gives the function and the entries of each.
    pub fn keep_tables(&mut self, living: impl Iterator<Item = Value>) -> Vec<(usize, u64)> {
        let living: AHashSet<u64> = living.map(|handle| handle.bits()).collect();
        let freed = self.tables.extract_if(|address, _| !living.contains(address));
        freed.map(|(_, table)| (table.function, table.entries)).collect()
    }

    /// Gives the change.
    pub fn resize(&mut self, handle: Value, entries: u64) -> i64 {
        let Some(table) = self.tables.get_mut(&handle.bits()) else { return 0 };
        entries as i64 - std::mem::replace(&mut table.entries, entries) as i64
    }

    pub fn note_drop(&mut self, handle: Value, has_bound: bool) {
        self.clock += 1;
        if let Some(table) = self.tables.get_mut(&handle.bits()) {
            *if has_bound { &mut table.pruned_at } else { &mut table.cleared_at } = self.clock;
        }
    }

    pub fn note(&mut self, call: &Call, fate: Fate) {
        self.clock += 1;
        let parts = call.key.iter().map(|part| part.identity);
        let whole =
            self.tables[&call.branch.table.bits()].file_under(call.branch.site.index(), parts);
        self.fates.insert(whole, (fate, self.clock));
    }

    pub fn explain(&mut self, call: &Call, state: TableState) -> Reason {
        if !state.is_on {
            return Reason { cause: Cause::MemoizationOff, twin: None };
        }
        self.clock += 1;
        let (key, site) = (remember(call), call.branch.site.index());
        let twin = self.find_twin(call, &key, state);
        let neighbours = self.find_neighbours(call, &key);
        let table =
            self.tables.get_mut(&call.branch.table.bits()).expect("each table is announced");
        let was_used = std::mem::replace(&mut table.is_used, true);
        let latest = table.latest_keys[site].replace(key.clone());
        let whole = table.file_under(site, key.iter().map(|part| part.identity));
        let evicted = |last_seen| Cause::Evicted(table.evictor(state.policy, last_seen));
        let cause = match (self.fates.get(whole), latest) {
            (Some(&(Fate::Stored, last_seen)), _) => evicted(last_seen),
            (Some((Fate::Unwound, _)), _) => Cause::Unwound,
            (Some((Fate::Misled, _)), _) => Cause::Misled,
            (None, None) if was_used => Cause::FirstVisit,
            (None, None) => Cause::NewTable(table.ordinal),
            (None, Some(latest)) => {
                let twin_key = twin.as_ref().and_then(|found| found.key.as_ref());
                let candidates = twin_key.into_iter().chain([&latest]).chain(&neighbours);
                let distance = |other: &&Key| differences(&key, other).count();
                let nearest = candidates.min_by_key(distance).unwrap_or(&latest);
                let is_unsure = self.fates.has_forgotten && state.evictions > 0;
                let is_reborn = twin.as_ref().is_some_and(|found| found.is_reborn)
                    && twin_key.is_some_and(|earlier| distance(&earlier) == 1);
                match if is_reborn { 0 } else { distance(&nearest) } {
                    0 if state.evictions > 0 => evicted(0),
                    0 => Cause::Unwound,
                    _ => Cause::Differs { nearest: nearest.clone(), key, is_unsure },
                }
            }
        };
        let twin = twin.filter(|found| !found.is_reborn).map(|found| found.twin);
        Reason { cause, twin }
    }

    /// Files the key, and gives the earlier ones that were filed alike, the latest first.
    fn find_neighbours(&mut self, call: &Call, key: &Key) -> SmallVec<[Key; 4]> {
        let table = &self.tables[&call.branch.table.bits()];
        // Of two parts, one alone is the key less the other. Of one, the latest key will do.
        let ways: &[bool] = match key.len() {
            0 | 1 => &[],
            2 => &[false],
            _ => &[false, true],
        };
        let mut found: SmallVec<[(Key, u64); 4]> = SmallVec::new();
        for &is_alone in ways {
            for chosen in 0..key.len().min(FILED_PARTS) {
                let masked = key.iter().enumerate().map(|(index, part)| {
                    if (index == chosen) == is_alone { part.identity } else { 0 }
                });
                let place = table.file_under(call.branch.site.index(), masked);
                found.extend(self.neighbours.get(place).cloned());
                self.neighbours.insert(place, (key.clone(), self.clock));
            }
        }
        found.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
        found.into_iter().map(|(key, _)| key).collect()
    }

    /// Files the key's boxes by their contents. Gives the first that matches an earlier one.
    fn find_twin(&mut self, call: &Call, key: &Key, state: TableState) -> Option<Match> {
        let (table, site) =
            (self.tables[&call.branch.table.bits()].name(), call.branch.site.index());
        let mut found = None;
        for (part, (name, _, value)) in call.parts().enumerate().take(FILED_PARTS) {
            let Some(tag) = box_tag(value) else { continue };
            let Some(contents) = self.contents.hash(value, tag) else { continue };
            let place = HASHER.hash_one((table, name, contents));
            let is_shared = value.kind() == Kind::SharedBox;
            if let Some(earlier) = self.boxes.get(place).filter(|earlier| earlier.tag != tag) {
                found.get_or_insert(Match {
                    twin: Twin { part, tag, earlier_tag: earlier.tag },
                    key: (earlier.site == site).then(|| earlier.key.clone()),
                    is_reborn: earlier.is_shared
                        && is_shared
                        && state.evictions + state.abandoned > 0,
                });
            }
            self.boxes.insert(place, EarlierBox { tag, is_shared, site, key: key.clone() });
        }
        found
    }
}
