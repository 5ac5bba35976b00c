//! `Subscript`, `Size` and `Chr`, with the numbers that caused them.
//!
//! These exceptions have no argument, so a program reads only the first two fields of their
//! records. The numbers follow in further fields. They thus travel with the one exception that they
//! explain, and are put into words only if nothing catches it.

use crate::layout::exception_identity;
use crate::runtime::show::show;
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Trap, integer};
use crate::shape::{ExceptionId, Shape};

/// How many digits of a number a message shows.
const LONGEST_NUMBER: usize = 60;

/// What was out of range. Each variant says which values explain it.
#[derive(Clone, Copy)]
pub enum OutOfRange {
    /// An index and a length.
    Index,
    /// A position and a list, which is not measured until that is needed.
    Position,
    /// The start and the length of a slice, and the length of the whole.
    Slice,
    /// A count, and the bound that it lies below or above.
    Count,
    /// The code of a character.
    Code,
}

use OutOfRange::*;

impl OutOfRange {
    /// In the order of their numbers.
    const ALL: [OutOfRange; 5] = [Index, Position, Slice, Count, Code];
}

impl Runtime {
    /// The exception that the primitives raise for this fault.
    pub(super) fn range_exception(&mut self, fault: OutOfRange, values: &[Value]) -> Value {
        let id = match fault {
            Index | Position | Slice => ExceptionId::SUBSCRIPT,
            Count => ExceptionId::SIZE,
            Code => ExceptionId::CHR,
        };
        self.explained(Value::small(exception_identity(id, 0)), fault, values)
    }

    pub(in crate::runtime) fn out_of_range(&mut self, fault: OutOfRange, values: &[Value]) -> Trap {
        Trap::Raise(self.range_exception(fault, values))
    }

    pub(super) fn explained(
        &mut self,
        identity: Value,
        fault: OutOfRange,
        values: &[Value],
    ) -> Value {
        let mut fields = [Value::UNIT; 6];
        (fields[0], fields[2]) = (identity, Value::small(fault as i64));
        fields[3..][..values.len()].copy_from_slice(values);
        self.heap.record(0, &fields)
    }

    /// Says what was out of range, if `exception` knows.
    pub(in crate::runtime) fn describe_range(&self, exception: Value) -> Option<String> {
        let &[_, _, fault, first, second, third] = exception.fields() else { return None };
        let text = |int| show(int, &Shape::Int, &self.catalog, LONGEST_NUMBER);
        let is_less = |left, right| integer::compare(left, right).is_lt();
        let value = text(first);
        Some(match OutOfRange::ALL[fault.as_small() as usize] {
            Index => format!("the index is {value}, but the length is {}", text(second)),
            Position => {
                format!("the position is {value}, but the length is {}", second.items().count())
            }
            Slice if integer::is_negative(first) || is_less(third, first) => {
                format!("the slice starts at {value}, but the whole has the length {}", text(third))
            }
            Slice => format!(
                "the slice starts at {value} and has the length {}, but the whole has the length {}",
                text(second),
                text(third)
            ),
            Count => {
                let side = if is_less(first, second) { "least" } else { "most" };
                format!("the count is {value}, but it must be at {side} {}", text(second))
            }
            Code => format!("the character's code is {value}, but it must be from 0 to 255"),
        })
    }
}
