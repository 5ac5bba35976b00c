//! The register machine: its bytecode, the compiler to it, and the loop that runs it.

mod arithmetic;
mod code;
mod compile;
mod dispatch;
mod frame;
mod instruction;
mod memory;
mod signals;
mod slow;
mod stack;
mod unwind;
mod verify;

use std::sync::Arc;

use crate::ir::closures::Procedure;
use crate::ir::{Origin, Pools};
use crate::runtime::Runtime;
use crate::runtime::failure::CallTrace;
use crate::runtime::value::Value;
use code::{Code, Place};
pub use compile::TooWide;
use instruction::Instruction;
pub use signals::Signals;
use stack::Stack;
pub use unwind::{Cause, Failure, TraceStep};

pub type ProgressHook = Box<dyn FnMut(&mut Runtime)>;

pub struct Machine {
    pub runtime: Runtime,
    pub signals: Arc<Signals>,
    /// Called between two instructions after [`Signals::request_progress`].
    pub on_progress: Option<ProgressHook>,
    /// The first is the code that starts each run.
    programs: Vec<Code>,
    stack: Stack,
    most_stack_bytes: usize,
    /// That of the latest failure, which a handler that does not match passes on.
    trace: CallTrace,
}

/// Applies the closure in register 0 to register 1.
fn starter() -> Code {
    let place = |live: &[u16]| Place {
        live: live.iter().copied().collect(),
        origin: Origin::CALLER,
        region: None,
    };
    Code {
        instructions: vec![
            Instruction::Apply { frame: 0, closure: 0, argument: 1 },
            Instruction::Halt { from: 0 },
        ],
        places: vec![place(&[0, 1]), place(&[0])],
        ..Code::default()
    }
}

/// The code that holds the instruction at `address`, and its index there.
#[inline]
fn locate(programs: &[Code], address: *const Instruction) -> (&Code, usize) {
    let found = programs.iter().rev().find_map(|code| Some((code, code.index_of(address)?)));
    found.expect("the machine runs only its own code")
}

impl Machine {
    pub fn new(runtime: Runtime, most_stack_bytes: usize) -> Machine {
        Machine {
            runtime,
            signals: Arc::default(),
            on_progress: None,
            programs: vec![starter()],
            stack: Stack::default(),
            most_stack_bytes,
            trace: CallTrace::default(),
        }
    }

    /// Compiles a program, and gives the function from unit that runs it.
    pub fn load(
        &mut self,
        procedures: &[Procedure],
        pools: Pools,
        global_count: u32,
    ) -> Result<Value, TooWide> {
        let (code, main) = compile::compile(procedures, pools, &mut self.runtime.heap)?;
        code.procedures.iter().for_each(|procedure| self.stack.allow_frames(procedure.frame_size));
        self.runtime.globals.values.resize(global_count as usize, Value::UNIT);
        self.programs.push(code);
        Ok(main)
    }

    /// The bytecode of the program loaded last.
    pub fn listing(&self) -> String {
        self.programs.last().map(Code::to_string).unwrap_or_default()
    }

    /// Applies a function to an argument of its type. The result, like any value outside the
    /// machine, is good only until the next call.
    pub fn call(&mut self, function: Value, argument: Value) -> Result<Value, Failure> {
        let cursor = self.stack.reset(self.programs[0].instructions.as_ptr());
        self.runtime.budget.stack_bytes = self.stack.bytes();
        self.signals.recheck();
        cursor.set(0, function);
        cursor.set(1, argument);
        let outcome = self.execute(cursor);
        // A deep run should not hold on to its stack.
        self.stack.reset(cursor.at);
        outcome
    }
}
