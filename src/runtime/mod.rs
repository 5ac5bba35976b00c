//! Values, the heap, memo tables, searches and primitives. This layer knows no syntax and no
//! bytecode: `control/` says what it asks of whatever runs the code.

pub mod array;
mod collect;
pub mod collection;
pub mod compare;
pub mod control;
mod digits;
pub mod heap;
pub mod integer;
pub mod memo;
pub mod numbering;
pub mod observer;
pub mod owned_slice;
pub mod pages;
pub mod primitives;
pub mod repeats;
mod search;
pub mod show;
pub mod stored;
pub mod streams;
#[cfg(test)]
mod tests;
pub mod value;

use std::cell::RefCell;
use std::ffi::OsString;
use std::mem::offset_of;
use std::rc::Rc;
use std::sync::Arc;

use crate::layout::exception_identity;
use crate::shape::{Catalog, ExceptionId};
pub use collect::Budget;
use collect::Globals;
use control::effects::Effects;
use control::failure::CallTrace;
pub use control::failure::{NeedsRoom, Stop, Trap};
use control::sampling::Sampler;
use control::signals::Signals;
use heap::Heap;
use memo::Tables;
use numbering::Numbering;
use observer::Observer;
use repeats::Repeats;
use search::Searches;
use stored::Storage;
use streams::Streams;
use value::Value;

/// Called between two operations after [`Signals::request_progress`].
pub type ProgressHook = Box<dyn FnMut(&mut Runtime)>;

/// All the state of a running program but its stack.
pub struct Runtime {
    pub heap: Heap,
    pub budget: Budget,
    pub globals: Globals,
    pub tables: Tables,
    searches: Searches,
    pub numbering: Numbering,
    /// Present if the tables of stored functions use a store.
    pub storage: Option<Box<Storage>>,
    pub streams: Streams,
    pub catalog: Catalog,
    /// It must be set before the first table is made.
    pub observer: Option<Box<dyn Observer>>,
    pub signals: Arc<Signals>,
    pub on_progress: Option<ProgressHook>,
    pub sampler: Option<Rc<RefCell<dyn Sampler>>>,
    /// Present while the back end is pausing for a sample.
    wanted_collection_before_pause: Option<bool>,
    /// Present under `--suggest`.
    pub repeats: Option<Box<Repeats>>,
    pub effects: Effects,
    /// That of the latest failure, which a handler that does not match passes on.
    call_trace: CallTrace,
    /// Whether an `mfun` stores anything.
    pub memoizes: bool,
    pub closures_made: u64,
    exceptions_made: u64,
    pub program_name: OsString,
    pub arguments: Vec<OsString>,
}

impl Runtime {
    pub const HEAP: usize = offset_of!(Runtime, heap);
    pub const GLOBALS: usize = offset_of!(Runtime, globals.values);
    pub const EFFECT_FORBIDDERS: usize = offset_of!(Runtime, effects) + Effects::FORBIDDERS;
    pub const CLOSURES_MADE: usize = offset_of!(Runtime, closures_made);

    pub fn new(streams: Streams, memoizes: bool, budget: Budget) -> Runtime {
        let mut heap = Heap::default();
        if budget.is_stressed {
            heap.stress(0);
        }
        Runtime {
            heap,
            budget,
            globals: Globals::default(),
            tables: Tables::default(),
            searches: Searches::default(),
            numbering: Numbering::default(),
            storage: None,
            streams,
            catalog: Catalog::default(),
            observer: None,
            signals: Arc::default(),
            on_progress: None,
            sampler: None,
            wanted_collection_before_pause: None,
            repeats: None,
            effects: Effects::default(),
            call_trace: CallTrace::default(),
            memoizes,
            closures_made: 0,
            exceptions_made: 0,
            program_name: OsString::new(),
            arguments: Vec::new(),
        }
    }

    /// Evaluates an `exception` declaration.
    pub fn declare_exception(&mut self, id: ExceptionId, is_generic: bool) -> Result<Value, Trap> {
        if self.effects.are_allowed() {
            self.exceptions_made += 1;
            self.effects.done += u64::from(is_generic);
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
