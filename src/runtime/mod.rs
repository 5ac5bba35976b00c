//! Values, the heap, memo tables, searches and primitives. This layer knows no syntax and no
//! bytecode.

pub mod array;
mod collect;
pub mod collection;
pub mod compare;
mod digits;
pub mod failure;
pub mod heap;
pub mod integer;
pub mod memo;
pub mod numbering;
pub mod observer;
pub mod pages;
pub mod primitives;
mod search;
pub mod show;
pub mod streams;
#[cfg(test)]
mod tests;
pub mod value;

use std::ffi::OsString;

use crate::layout::exception_identity;
use crate::shape::{Catalog, ExceptionId};
use collect::{Budget, Globals};
pub use failure::{Stop, Trap};
use heap::Heap;
use memo::Tables;
use numbering::Numbering;
use observer::Observer;
use search::Searches;
use streams::Streams;
use value::Value;

/// Something must grow by this many bytes, which the memory limit does not leave.
#[derive(Debug)]
pub struct NeedsRoom(usize);

impl NeedsRoom {
    fn check(bytes: usize, room: usize) -> Result<(), NeedsRoom> {
        if bytes > room { Err(NeedsRoom(bytes)) } else { Ok(()) }
    }
}

/// All the state of a running program but its stack.
pub struct Runtime {
    pub heap: Heap,
    pub budget: Budget,
    pub globals: Globals,
    pub tables: Tables,
    searches: Searches,
    pub numbering: Numbering,
    pub streams: Streams,
    pub catalog: Catalog,
    /// It must be set before the first table is made.
    pub observer: Option<Box<dyn Observer>>,
    /// How many computations that forbid effects are under way.
    pub pure_depth: u64,
    pub closures_made: u64,
    exceptions_made: u64,
    pub program_name: OsString,
    pub arguments: Vec<OsString>,
}

impl Runtime {
    pub fn new(streams: Streams, memoize: bool, max_memory: usize, is_stressed: bool) -> Runtime {
        let mut heap = Heap::default();
        if is_stressed {
            heap.stress();
        }
        Runtime {
            heap,
            budget: Budget::new(max_memory, is_stressed),
            globals: Globals::default(),
            tables: Tables::new(memoize),
            searches: Searches::default(),
            numbering: Numbering::default(),
            streams,
            catalog: Catalog::default(),
            observer: None,
            pure_depth: 0,
            closures_made: 0,
            exceptions_made: 0,
            program_name: OsString::new(),
            arguments: Vec::new(),
        }
    }

    /// Evaluates an `exception` declaration.
    pub fn declare_exception(&mut self, id: ExceptionId, is_generic: bool) -> Result<Value, Trap> {
        if self.pure_depth == 0 {
            self.exceptions_made += 1;
            Ok(Value::small(exception_identity(id, self.exceptions_made)))
        } else if is_generic {
            Err(Stop::Effect("declare an exception whose argument has a type variable").into())
        } else {
            // Rule E-FixedException
            Ok(Value::small(exception_identity(id, 0)))
        }
    }

    fn raise_with(&mut self, id: ExceptionId, argument: Value) -> Trap {
        Trap::Raise(self.heap.record(0, &[Value::small(exception_identity(id, 0)), argument]))
    }

    fn raise(&mut self, id: ExceptionId) -> Trap {
        self.raise_with(id, Value::UNIT)
    }

    /// Checks, before a large allocation, that it stays within the memory limit.
    fn admit(&self, bytes: usize) -> Result<(), Trap> {
        const UNCHECKED_BYTES: usize = 1 << 16;
        let is_representable = bytes / 8 < value::Header::MAXIMUM_LENGTH - 2;
        if bytes < UNCHECKED_BYTES || is_representable && bytes <= self.room() {
            Ok(())
        } else {
            Err(Trap::NeedsRoom(if is_representable { bytes } else { usize::MAX }))
        }
    }
}
