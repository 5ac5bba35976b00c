//! The operations that the core language has built in.

use super::{ProcedureId, Tag};
use crate::layout::{GlobalId, MemoizedId, ShapeId, search};
use crate::primitive::{Behaviour, Primitive};
use crate::shape::ExceptionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Primitive(Primitive),
    /// Compares two ints, two words or two chars.
    Less,
    /// Compares two ints, two words or two chars.
    LessOrEqual,
    /// Makes a record whose fields are the operands, of which there is at least one.
    Construct(Tag),
    /// Reads a field of a record, a box or a closure.
    Field {
        index: u32,
    },
    /// Turns a value of this shape into a string.
    Show(ShapeId),
    /// Makes an empty table for this memoized function. It takes a policy, or for a stored function the
    /// list of the values that it captures.
    MakeTable(MemoizedId),
    /// Gives a new identity to an exception that is declared inside a function.
    DeclareException {
        exception: ExceptionId,
        /// Whether the type of its argument has a type variable.
        is_generic: bool,
    },
    GetGlobal(GlobalId),
    SetGlobal(GlobalId),
    /// One request of the loop that runs a search.
    Search(search::Step),
    /// Makes a closure. Its field 0 is the procedure's code, and the operands follow.
    Closure {
        procedure: ProcedureId,
        /// Whether the first operand is the table of a memoized function.
        is_memoized: bool,
    },
    /// Stores the second operand in this field of the first, which is a closure that was just made.
    /// Closures that capture each other need this, because one of them has to be made first.
    Patch {
        index: u32,
    },
}

impl Operator {
    /// Whether it neither raises nor changes anything, and so can be left out when nothing uses its
    /// result.
    pub fn is_total(self) -> bool {
        use Operator::*;
        match self {
            Primitive(primitive) => primitive.behaviour() == Behaviour::Total,
            Less | LessOrEqual | Construct(_) | Field { .. } | Show(_) | GetGlobal(_) => true,
            MakeTable(_) | DeclareException { .. } | SetGlobal(_) | Search(_) => false,
            Closure { .. } | Patch { .. } => false,
        }
    }
}
