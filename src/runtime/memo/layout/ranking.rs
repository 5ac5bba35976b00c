//! Entries in order of their first key, for `Memo.dropBelow`.

use std::collections::BTreeSet;

use super::Key;
use crate::layout::SMALL_INTS;
use crate::runtime::integer;
use crate::runtime::numbering::Nodes;
use crate::runtime::numbering::coordinate::{Coordinate, as_big_int};
use crate::runtime::value::Value;

pub struct Ranking {
    /// Whether each site's first key can be an int.
    is_ranked: Vec<bool>,
    /// The rank of a first key, and its entry.
    entries: BTreeSet<(i64, u32)>,
}

/// All big ints of one sign rank alike.
fn big_rank(is_negative: bool) -> i64 {
    if is_negative { i64::MIN } else { i64::MAX }
}

impl Ranking {
    /// What an entry takes, given that the tree's nodes are not full.
    pub const ENTRY_BYTES: usize = 24;

    pub fn new(is_ranked: Vec<bool>) -> Ranking {
        Ranking { is_ranked, entries: BTreeSet::new() }
    }

    pub fn bytes(&self) -> usize {
        self.entries.len() * Ranking::ENTRY_BYTES
    }

    fn rank(&self, key: Key) -> Option<i64> {
        let first = Some(key.coordinates[0]).filter(|_| self.is_ranked[key.site])?;
        let big = as_big_int(first).map(|(_, is_negative)| big_rank(is_negative));
        big.or(SMALL_INTS.contains(&first).then_some(first))
    }

    pub fn insert(&mut self, key: Key, entry: u32) {
        self.entries.extend(self.rank(key).map(|rank| (rank, entry)));
    }

    pub fn remove(&mut self, key: Key, entry: u32) {
        if let Some(rank) = self.rank(key) {
            self.entries.remove(&(rank, entry));
        }
    }

    /// Every entry below `bound`. If that is a big int, some above it may be among them.
    pub fn candidates(&self, bound: Value) -> impl Iterator<Item = u32> {
        let end = match bound.is_small() {
            true => (bound.as_small(), 0),
            false => (big_rank(integer::is_negative(bound)), u32::MAX),
        };
        self.entries.range(..end).map(|&(_, entry)| entry)
    }
}

/// Whether a key is an int below `bound`.
pub fn is_below(key: Coordinate, bound: Value, nodes: &Nodes) -> bool {
    let Some((number, is_negative)) = as_big_int(key) else {
        return SMALL_INTS.contains(&key) && integer::compare(Value::small(key), bound).is_lt();
    };
    if bound.is_small() || integer::is_negative(bound) != is_negative {
        return is_negative;
    }
    let (digits, others) = (nodes.words(number), bound.raw_words());
    let highest_first = digits.iter().rev().map(|&digit| digit as u64);
    let by_length = digits.len().cmp(&others.len());
    let magnitude = by_length.then_with(|| highest_first.cmp(others.iter().rev().copied()));
    if is_negative { magnitude.is_gt() } else { magnitude.is_lt() }
}
