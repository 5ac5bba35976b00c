//! Lists and vectors.

use super::{Operands, OutOfRange};
use crate::primitive::Primitive::{self, *};
use crate::runtime::compare::order;
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Trap};

/// What one item of a list takes.
pub(super) const CELL_BYTES: usize = 24;

/// An int as a position or a length. A big or a negative one comes out beyond any length.
#[inline(always)]
pub fn index(int: Value) -> usize {
    (int.bits() ^ 1).rotate_right(1) as usize
}

/// The `length` items from `start` on, if they are all there.
pub(super) fn within<T>(items: &[T], start: Value, length: Value) -> Option<&[T]> {
    items.get(index(start)..)?.get(..index(length))
}

/// The list without its first `count` items, if it has so many.
#[inline(always)]
pub fn list_drop(list: Value, count: Value) -> Option<Value> {
    (0..index(count)).try_fold(list, |rest, _| (!rest.is_small()).then(|| rest.field(1)))
}

impl Runtime {
    pub(super) fn sequence_primitive(
        &mut self,
        primitive: Primitive,
        [first, second, third]: Operands,
    ) -> Result<Value, Trap> {
        let length = || Value::small(first.fields().len() as i64);
        Ok(match primitive {
            // The dispatch loop does these two unless they fail.
            ListDrop => return Err(self.out_of_range(OutOfRange::Position, &[second, first])),
            VectorSub => return Err(self.out_of_range(OutOfRange::Index, &[second, length()])),
            ListReverse => {
                self.admit_cells(first.items())?;
                first.items().fold(Value::NIL, |rest, item| self.heap.cons(item, rest))
            }
            ListAppend if second == Value::NIL => first,
            ListAppend => {
                self.admit_cells(first.items())?;
                self.heap.list(first.items(), second)
            }
            ListTake if list_drop(first, second).is_none() => {
                return Err(self.out_of_range(OutOfRange::Position, &[second, first]));
            }
            ListTake => {
                self.admit(index(second) * CELL_BYTES)?;
                self.heap.list(first.items().take(index(second)), Value::NIL)
            }
            ListConcat => self.concatenate_lists(first)?,

            VectorFromList => self.vector_of(first.items().count(), first.items())?,
            VectorToList => {
                self.admit(first.fields().len() * CELL_BYTES)?;
                self.heap.list(first.fields().iter().copied(), Value::NIL)
            }
            VectorMake => self.vector_of(index(first), std::iter::repeat(second))?,
            VectorSlice => {
                let Some(items) = within(first.fields(), second, third) else {
                    return Err(self.out_of_range(OutOfRange::Slice, &[second, third, length()]));
                };
                self.admit(size_of_val(items))?;
                self.heap.record(0, items)
            }
            VectorConcat => {
                let length = first.items().map(|vector| vector.fields().len()).sum();
                let items =
                    |vector: Value| (0..vector.fields().len()).map(move |at| vector.field(at));
                self.vector_of(length, first.items().flat_map(items))?
            }
            VectorSorted => {
                self.admit(first.fields().len() * (CELL_BYTES + size_of::<Value>()))?;
                let mut items = first.fields().to_vec();
                items.sort_unstable_by(|&left, &right| order(left, right));
                self.heap.list(items.into_iter(), Value::NIL)
            }
            _ => unreachable!("{primitive:?} is not about lists or vectors"),
        })
    }

    /// Checks that a copy of one list fits.
    fn admit_cells(&self, items: impl Iterator) -> Result<(), Trap> {
        // No list is larger than the heap, so far from the limit it need not be counted.
        let is_tight = self.heap.old_bytes() + self.heap.nursery_bytes() > self.room();
        if is_tight { self.admit(items.count() * CELL_BYTES) } else { Ok(()) }
    }

    fn concatenate_lists(&mut self, lists: Value) -> Result<Value, Trap> {
        // The last list with any items is shared, not copied.
        let last = lists.items().enumerate().filter(|(_, list)| *list != Value::NIL).last();
        let (copied, shared) = last.unwrap_or((0, Value::NIL));
        let items = lists.items().take(copied).flat_map(Value::items);
        // One list may occur many times, so the items are counted only as far as they could fit.
        let most = self.budget.maximum / CELL_BYTES + 1;
        self.admit(items.clone().take(most).count() * CELL_BYTES)?;
        Ok(self.heap.list(items, shared))
    }

    fn vector_of(
        &mut self,
        length: usize,
        items: impl Iterator<Item = Value>,
    ) -> Result<Value, Trap> {
        self.admit(length.saturating_mul(size_of::<Value>()))?;
        Ok(self.heap.record_of(0, length, items))
    }
}
