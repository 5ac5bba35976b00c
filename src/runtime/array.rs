//! Persistent arrays.
//!
//! The versions of an array share one flat vector, which holds the items of the version that was
//! used last. Every other version is found by undoing and redoing changes.
//!
//! A **run** is a record of changes that were made one after another. Each change is an index and
//! an item, and swapping that item with the vector's undoes the change or redoes it. A **position**
//! is a place between two changes, and a **version** is a run and a position in it. A run's
//! **cursor** is the position up to which its changes are applied. One run holds the vector. Each
//! other run names a position in a neighbour, nearer to the vector, that has the same items as its
//! own cursor.
//!
//! ```text
//!  run A   | change | change | change |           the cursor of A is at its second position,
//!                   ^ cursor                      which has the items of the start of B
//!  run B            | change | change | free |
//!                                     ^ cursor    B holds the vector
//! ```
//!
//! Nothing points to a version, so an old one keeps no younger one alive, and the collector moves
//! the changes a run at a time. Once updates and long journeys have cost about as much as a copy of
//! the vector would, it is copied and the versions are split between the two. That bounds both the
//! changes that an old version keeps alive and the cost of going back and forth.

use smallvec::{SmallVec, smallvec};

use super::heap::Heap;
use super::primitives::{OutOfRange, index};
use super::value::{Header, Value};
use super::{Runtime, Trap};

/// The fields of a version.
pub const RUN: usize = 0;
pub const POSITION: usize = 1;

/// The fields of a run. A position is the index of the field where the next change starts.
pub const LENGTH: usize = 0;
/// The vector, or `()` if another run holds it.
pub const VECTOR: usize = 1;
pub const CURSOR: usize = 2;
/// The position after the last change.
pub const END: usize = 3;
/// With the vector: the changes made and travelled since it was copied.
const WORK: usize = 4;
/// Without the vector: the neighbour, and the position in it.
const NEIGHBOUR: usize = 5;
const JUNCTION: usize = 6;
const START: usize = 7;

/// It tells a run, which changes, from data.
pub const RUN_TAG: u32 = Header::TAG_MASK;

pub const FIELDS_PER_CHANGE: usize = 2;
const MOST_CHANGES_IN_A_RUN: usize = 64;
/// A journey of up to so many changes, as in backtracking, takes constant time and needs no copy.
const SHORT_JOURNEY: usize = 8;

#[inline(always)]
fn number(object: Value, field: usize) -> usize {
    object.field(field).as_small() as usize
}

#[inline(always)]
fn small(number: usize) -> Value {
    Value::small(number as i64)
}

pub fn length(version: Value) -> Value {
    version.field(RUN).field(LENGTH)
}

/// The vector, if it holds the items of this version now.
#[inline(always)]
fn current_vector(version: Value) -> Option<Value> {
    let run = version.field(RUN);
    (run.field(CURSOR) == version.field(POSITION) && !run.field(VECTOR).is_small())
        .then(|| run.field(VECTOR))
}

/// Gives nothing unless this version was used last and has the index.
#[inline(always)]
pub fn quick_sub(version: Value, at: Value) -> Option<Value> {
    current_vector(version)?.fields().get(index(at)).copied()
}

/// Gives nothing unless this version was used last, has the index, and ends a run with room.
/// Native code does the same, in `vm/native/translate/objects.rs`.
#[inline(always)]
pub fn quick_update(version: Value, at: Value, item: Value, heap: &mut Heap) -> Option<Value> {
    if quick_sub(version, at)? == item {
        return Some(version);
    }
    let (run, position) = (version.field(RUN), number(version, POSITION));
    (position == number(run, END) && position < run.fields().len())
        .then(|| heap.extend_run(run, at, item))
}

impl Heap {
    fn new_run(&mut self, vector: Value, work: usize, changes: usize) -> Value {
        let fields =
            [small(vector.fields().len()), vector, small(START), small(START), small(work)];
        self.record_of(RUN_TAG, START + FIELDS_PER_CHANGE * changes, fields.into_iter())
    }

    /// Makes a change at the end of a run that holds the vector, and gives the new version.
    #[inline(always)]
    fn extend_run(&mut self, run: Value, at: Value, item: Value) -> Value {
        let position = number(run, END);
        let next = small(position + FIELDS_PER_CHANGE);
        let former = self.store(run.field(VECTOR), index(at), item);
        self.store(run, position + 1, former);
        self.store(run, position, at);
        self.store(run, CURSOR, next);
        self.store(run, END, next);
        self.record(0, &[run, next])
    }

    /// Undoes or redoes the changes of `run` in `vector`, until its cursor is at `position`.
    fn move_cursor(&mut self, run: Value, position: usize, vector: Value) {
        let cursor = number(run, CURSOR);
        let swap = |change| {
            let former = self.store(vector, number(run, change), run.field(change + 1));
            self.store(run, change + 1, former);
        };
        if position < cursor {
            (position..cursor).step_by(FIELDS_PER_CHANGE).rev().for_each(swap);
        } else {
            (cursor..position).step_by(FIELDS_PER_CHANGE).for_each(swap);
        }
        self.store(run, CURSOR, small(position));
    }

    fn give_vector(&mut self, run: Value, vector: Value, work: usize) {
        self.store(run, VECTOR, vector);
        self.store(run, WORK, small(work));
        self.store(run, NEIGHBOUR, Value::UNIT);
    }

    /// Records that the vector has gone on from the cursor of `run` to that of `neighbour`.
    fn pass_vector(&mut self, run: Value, neighbour: Value) {
        self.store(run, VECTOR, Value::UNIT);
        self.store(run, NEIGHBOUR, neighbour);
        self.store(run, JUNCTION, neighbour.field(CURSOR));
    }
}

impl Runtime {
    /// An array that takes over a vector which nothing else holds.
    pub(super) fn array_from_vector(&mut self, vector: Value) -> Value {
        let run = self.heap.new_run(vector, 0, 0);
        self.heap.record(0, &[run, small(START)])
    }

    pub(super) fn array_to_vector(&mut self, version: Value) -> Result<Value, Trap> {
        let vector = self.reach(version);
        self.admit(size_of_val(vector.fields()))?;
        Ok(self.heap.record(0, vector.fields()))
    }

    pub(super) fn array_sub(&mut self, version: Value, at: Value) -> Result<Value, Trap> {
        if index(at) >= index(length(version)) {
            return Err(self.out_of_range(OutOfRange::Index, &[at, length(version)]));
        }
        Ok(self.reach(version).field(index(at)))
    }

    pub(super) fn array_update(
        &mut self,
        version: Value,
        at: Value,
        item: Value,
    ) -> Result<Value, Trap> {
        self.array_sub(version, at)?;
        if let Some(updated) = quick_update(version, at, item, &mut self.heap) {
            return Ok(updated);
        }
        let run = version.field(RUN);
        let vector = run.field(VECTOR);
        // Runs grow while the history is straight. A run keeps the items that it replaced alive, so
        // it has room for no more than the array has.
        let is_straight = version.field(POSITION) == run.field(END);
        let made = if is_straight { (number(run, END) - START) / FIELDS_PER_CHANGE } else { 0 };
        let changes = (2 * made).clamp(2, MOST_CHANGES_IN_A_RUN).min(vector.fields().len());
        let work = number(run, WORK) + changes;
        let next = if self.is_copy_due(vector, work) {
            self.heap.store(run, WORK, small(0));
            let copy = self.heap.record(0, vector.fields());
            self.heap.new_run(copy, 0, changes)
        } else {
            let next = self.heap.new_run(vector, work, changes);
            self.heap.pass_vector(run, next);
            next
        };
        Ok(self.heap.extend_run(next, at, item))
    }

    /// A copy is never needed for the right result, so none is made when memory is short.
    fn is_copy_due(&self, vector: Value, work: usize) -> bool {
        work > 2 * vector.fields().len() + MOST_CHANGES_IN_A_RUN
            && size_of_val(vector.fields()) + self.budget.maximum / 4 <= self.room()
    }

    /// Makes this the version that was used last, and gives the vector with its items.
    fn reach(&mut self, version: Value) -> Value {
        if let Some(vector) = current_vector(version) {
            return vector;
        }
        // Each run on the way from the version to the vector, and where its cursor has to go.
        let (target, mut holder) = (version.field(RUN), version.field(RUN));
        let mut stops: SmallVec<[(Value, usize); 8]> =
            smallvec![(target, number(version, POSITION))];
        while holder.field(VECTOR).is_small() {
            stops.push((holder.field(NEIGHBOUR), number(holder, JUNCTION)));
            holder = holder.field(NEIGHBOUR);
        }
        let changes = |&(run, position): &(Value, usize)| {
            number(run, CURSOR).abs_diff(position) / FIELDS_PER_CHANGE
        };
        let distance = stops.iter().map(changes).sum::<usize>() + stops.len();
        let is_long = distance > SHORT_JOURNEY;
        let mut vector = holder.field(VECTOR);
        let work = number(holder, WORK) + if is_long { distance } else { 0 };
        // A split in the middle also parts the versions near one end from those near the other.
        let split = (is_long && self.is_copy_due(vector, work)).then_some(stops.len() / 2);

        let heap = &mut self.heap;
        for (stop, &(run, position)) in stops.iter().enumerate().rev() {
            heap.move_cursor(run, position, vector);
            if split == Some(stop) {
                heap.give_vector(run, vector, 0);
                vector = heap.record(0, vector.fields());
            } else if stop > 0 {
                heap.pass_vector(run, stops[stop - 1].0);
            }
        }
        if split == Some(0) {
            // The whole journey was in one run, so the version leaves it for a run of its own.
            let own = heap.new_run(vector, 0, 0);
            heap.store(version, RUN, own);
            heap.store(version, POSITION, small(START));
        } else {
            heap.give_vector(target, vector, if split.is_some() { 0 } else { work });
        }
        vector
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Budget;
    use crate::runtime::streams::Streams;

    #[test]
    fn distant_versions_that_are_read_in_turn_get_a_vector_each() {
        // The shorter history lies within one run, and the longer one spans many.
        for (length, first_kept, updates) in [(200, 130, 180), (5000, 0, 5000)] {
            let (input, sink) = (Box::new(std::io::empty()), || Box::new(std::io::sink()));
            let runtime = &mut Runtime::new(
                Streams::new(input, sink(), sink()),
                true,
                Budget::new(1 << 30, 0, false),
            );
            let zeros = runtime.heap.record_of(0, length, std::iter::empty());
            let mut versions = vec![runtime.array_from_vector(zeros)];
            for at in 0..updates {
                versions.push(runtime.array_update(versions[at], small(at), small(1)).unwrap());
            }
            let (old, new, at) = (versions[first_kept], versions[updates], small(updates - 1));
            for _ in 0..20 {
                let items = [old, new].map(|version| runtime.array_sub(version, at).unwrap());
                assert_eq!(items, [small(0), small(1)]);
            }
            assert_eq!(
                [old, new].map(|version| quick_sub(version, at)),
                [Some(small(0)), Some(small(1))]
            );
        }
    }
}
