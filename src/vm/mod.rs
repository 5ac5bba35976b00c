//! The bytecode back end: a register machine, the compiler to it, and the loop that runs it. It owns
//! code and a stack, and borrows everything else from the runtime.

mod arithmetic;
mod code;
mod compile;
mod dispatch;
mod frame;
mod instruction;
mod paused;
mod register_set;
mod slow;
mod stack;
mod verify;

use crate::ir::{Origin, Pools, Procedure};
use crate::runtime::Runtime;
use crate::runtime::control::failure::Failure;
use crate::runtime::heap::Heap;
use crate::runtime::value::Value;
use code::{Code, InstructionInfo};
pub use compile::TooWide;
use instruction::Instruction;
use paused::Paused;
use stack::Stack;

pub struct Machine {
    /// The first is the code that starts each run.
    programs: Vec<Code>,
    stack: Stack,
}

/// Applies the closure in register 0 to register 1.
fn starter() -> Code {
    let info = |live: &[u16]| InstructionInfo {
        live: live.iter().copied().collect(),
        origin: Origin::CALLER,
        region: None,
    };
    Code {
        instructions: vec![
            Instruction::Apply { frame: 0, closure: 0, argument: 1 },
            Instruction::Halt { from: 0 },
        ],
        info: vec![info(&[0, 1]), info(&[0])],
        ..Code::default()
    }
}

impl Default for Machine {
    fn default() -> Machine {
        Machine { programs: vec![starter()], stack: Stack::default() }
    }
}

impl Machine {
    /// Compiles a program, and gives the function from unit that runs it. Its constants go in `heap`.
    pub fn load(
        &mut self,
        procedures: &[Procedure],
        pools: Pools,
        heap: &mut Heap,
    ) -> Result<Value, TooWide> {
        let (code, main) = compile::compile(procedures, pools, heap)?;
        code.procedures.iter().for_each(|procedure| self.stack.allow_frames(procedure.frame_size));
        self.programs.push(code);
        Ok(main)
    }

    /// The bytecode of the program loaded last.
    pub fn listing(&self) -> String {
        self.programs.last().map(Code::to_string).unwrap_or_default()
    }

    /// Applies a function to an argument of its type. The result, like any value outside the
    /// machine, is good only until the next call.
    pub fn call(
        &mut self,
        runtime: &mut Runtime,
        function: Value,
        argument: Value,
    ) -> Result<Value, Failure> {
        let cursor = self.stack.reset(self.programs[0].instructions.as_ptr());
        cursor.set(0, function);
        cursor.set(1, argument);
        let paused = Paused { programs: &self.programs, stack: &mut self.stack, cursor };
        runtime.note_stack(&paused);
        let outcome = dispatch::execute(runtime, paused);
        // A deep run should not hold on to its stack.
        self.stack.reset(cursor.at);
        outcome
    }
}
