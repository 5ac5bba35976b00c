//! Sets and maps. The representation of each depends on its members alone, never on how it was
//! built, so `=` and keys can treat it as they treat any other data.
//!
//! | Collection | Representation |
//! |---|---|
//! | empty | the immediate 0 |
//! | a set of immediates from 0 to 59 | a `SmallSet`, whose bits are the key's coordinate |
//! | any other | a `Tree` |

mod priority;
#[cfg(test)]
mod tests;
mod tree;

use smallvec::SmallVec;

use super::compare::order;
use super::value::{Kind, Value};
use super::{NeedsRoom, Runtime, Trap};
use crate::primitive::Primitive::{self, *};
use tree::{EMPTY, Entry, Node, TAG};

const SMALL_MEMBERS: i64 = 60;

/// The bits of a set that is empty or small.
#[inline]
fn as_bits(set: Value) -> Option<u64> {
    match set {
        EMPTY => Some(0),
        _ => (set.kind() == Kind::SmallSet).then(|| set.raw_words()[0]),
    }
}

/// The bit of a member that a small set can hold.
#[inline]
fn bit_of(member: Value) -> Option<u64> {
    let position = member.is_small().then(|| member.as_small())?;
    (0..SMALL_MEMBERS).contains(&position).then(|| 1 << position)
}

fn members_of(bits: u64) -> impl Iterator<Item = Value> {
    let remaining = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
    remaining.take_while(|&bits| bits != 0).map(|bits| Value::small(bits.trailing_zeros().into()))
}

/// The number of members, or of keys.
pub fn size(collection: Value) -> usize {
    as_bits(collection).map_or_else(|| tree::size(collection), |bits| bits.count_ones() as usize)
}

/// The member or key at this position in ascending order, with its value if it is a map's.
pub fn entry(collection: Value, position: usize) -> Entry {
    match as_bits(collection) {
        Some(bits) => Entry::member(members_of(bits).nth(position).expect("it is in range")),
        None => tree::nth(collection, position).entry(),
    }
}

fn is_map(collection: Value) -> bool {
    as_bits(collection).is_none() && Node(collection).entry().value.is_some()
}

/// Collections are ordered as the sequences of their parts: a set's members, or a map's keys and
/// values in turn.
pub fn part_count(collection: Value) -> usize {
    size(collection) * if is_map(collection) { 2 } else { 1 }
}

/// All its parts in order, in linear time.
pub fn parts(collection: Value) -> impl Iterator<Item = Value> {
    let (bits, tree) = as_bits(collection).map_or((0, collection), |bits| (bits, EMPTY));
    members_of(bits)
        .chain(tree::entries(tree).flat_map(|entry| [Some(entry.key), entry.value]).flatten())
}

pub fn part(collection: Value, index: usize) -> Value {
    if !is_map(collection) {
        return entry(collection, index).key;
    }
    let Entry { key, value } = entry(collection, index / 2);
    value.filter(|_| index % 2 == 1).unwrap_or(key)
}

#[inline]
pub fn contains(set: Value, member: Value) -> bool {
    match as_bits(set) {
        Some(bits) => bit_of(member).is_some_and(|bit| bits & bit != 0),
        None => tree::find(set, member).is_some(),
    }
}

impl Runtime {
    #[inline]
    pub(super) fn collection_primitive(
        &mut self,
        primitive: Primitive,
        [collection, key, value]: [Value; 3],
    ) -> Result<Value, Trap> {
        Ok(match primitive {
            SetEmpty | MapEmpty => EMPTY,
            SetSize | MapSize => Value::small(size(collection) as i64),
            SetContains => Value::bool(contains(collection, key)),
            MapFind => match tree::find(collection, key).and_then(|node| node.entry().value) {
                Some(value) => self.heap.cons(value, Value::NIL),
                None => Value::NIL,
            },
            SetInsert => self.insert_member(collection, key)?,
            MapInsert => self.insert_entry(collection, Entry { key, value: Some(value) })?,
            SetRemove => self.remove_member(collection, key),
            MapRemove => tree::remove(&mut self.heap, collection, key),
            SetNth | MapNth => self.item(entry(collection, key.as_small() as usize)),
            SetToList | MapToList => self.items(collection, key == Value::bool(true))?,
            SetFromList => self.collect_entries(collection.items().map(Entry::member))?,
            MapFromList => self.collect_entries(
                collection
                    .items()
                    .map(|pair| Entry { key: pair.field(0), value: Some(pair.field(1)) }),
            )?,
            _ => unreachable!("{primitive:?} is not about collections"),
        })
    }

    fn small_set(&mut self, bits: u64) -> Value {
        if bits == 0 { EMPTY } else { self.heap.raw_object(Kind::SmallSet, TAG, [bits]) }
    }

    /// The small set of these members, if all of them fit in one.
    fn try_small_set(&mut self, mut members: impl Iterator<Item = Entry>) -> Option<Value> {
        let add =
            |bits, entry: Entry| Some(bits | bit_of(entry.key).filter(|_| entry.value.is_none())?);
        members.try_fold(0, add).map(|bits| self.small_set(bits))
    }

    #[inline]
    fn insert_member(&mut self, set: Value, member: Value) -> Result<Value, NeedsRoom> {
        let tree = match (as_bits(set), bit_of(member)) {
            (Some(bits), Some(bit)) => return Ok(self.small_set(bits | bit)),
            (Some(bits), None) => self.build_tree(members_of(bits).map(Entry::member))?,
            (None, _) => set,
        };
        self.insert_entry(tree, Entry::member(member))
    }

    fn insert_entry(&mut self, tree: Value, entry: Entry) -> Result<Value, NeedsRoom> {
        let priority = self.priority(entry.key)?;
        Ok(tree::insert(&mut self.heap, tree, entry, priority))
    }

    fn remove_member(&mut self, set: Value, member: Value) -> Value {
        if let Some(bits) = as_bits(set) {
            return self.small_set(bits & !bit_of(member).unwrap_or(0));
        }
        let rest = tree::remove(&mut self.heap, set, member);
        let may_be_small = bit_of(member).is_none() && tree::size(rest) <= SMALL_MEMBERS as usize;
        may_be_small.then(|| self.try_small_set(tree::entries(rest))).flatten().unwrap_or(rest)
    }

    /// A member, or the pair of a key and its value.
    fn item(&mut self, Entry { key, value }: Entry) -> Value {
        value.map_or(key, |value| self.heap.record(0, &[key, value]))
    }

    fn items(&mut self, collection: Value, is_ascending: bool) -> Result<Value, Trap> {
        const ITEM_BYTES: usize = 56;
        self.admit(size(collection) * ITEM_BYTES)?;
        let mut items: SmallVec<[Value; 32]> = match as_bits(collection) {
            Some(bits) => members_of(bits).collect(),
            None => tree::entries(collection).map(|entry| self.item(entry)).collect(),
        };
        if !is_ascending {
            items.reverse();
        }
        Ok(self.heap.list(items.into_iter(), Value::NIL))
    }

    /// The collection of these entries, where a later one replaces an earlier with the same key.
    fn collect_entries(
        &mut self,
        entries: impl Iterator<Item = Entry> + Clone,
    ) -> Result<Value, Trap> {
        const ENTRY_BYTES: usize = 96;
        if let Some(set) = self.try_small_set(entries.clone()) {
            return Ok(set);
        }
        self.admit(entries.clone().count() * ENTRY_BYTES)?;
        let mut entries: SmallVec<[Entry; 8]> = entries.collect();
        // The sort is stable, and takes linear time on a few sorted runs, as a union gives it.
        entries.sort_by(|left, right| order(left.key, right.key));
        let runs = entries.chunk_by(|left, right| order(left.key, right.key).is_eq());
        Ok(self.build_tree(runs.map(|run| run[run.len() - 1]))?)
    }

    fn build_tree(&mut self, ascending: impl Iterator<Item = Entry>) -> Result<Value, NeedsRoom> {
        let mut builder = tree::Builder::default();
        for entry in ascending {
            let priority = self.priority(entry.key)?;
            builder.push(&mut self.heap, entry, priority);
        }
        Ok(builder.finish(&mut self.heap))
    }
}
