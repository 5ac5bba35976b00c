//! The back end: a register machine, the compiler to its bytecode, the loop that runs that, and the
//! native tier for what is hot. It owns code and a stack, and borrows everything else from the runtime.

mod arithmetic;
mod code;
mod compile;
mod dispatch;
mod frame;
mod instruction;
#[cfg_attr(not(feature = "native"), path = "native/absent.rs")]
mod native;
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
use dispatch::Ending;
use instruction::Instruction;
use native::Tier;
use paused::Paused;
use stack::Stack;

pub struct Machine {
    /// The first is the code that starts each run.
    programs: Vec<Code>,
    stack: Stack,
    tier: Option<Box<Tier>>,
}

/// How soon the native tier acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pace {
    /// How many calls of a short procedure run in bytecode before it is compiled.
    pub calls: u32,
    /// How many exits its first code may take before it is compiled again, if that would help.
    pub exits: u32,
}

impl Pace {
    /// A short script is over before any procedure has had this many calls, and so never starts Cranelift.
    pub const USUAL: Pace = Pace { calls: 15_000, exits: 8_000 };

    pub const fn after(calls: u32) -> Pace {
        Pace { calls, exits: 1 }
    }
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

impl Machine {
    /// With no `pace`, it runs only bytecode.
    pub fn new(pace: Option<Pace>) -> Machine {
        let (mut starter, mut tier) = (starter(), pace.and_then(Tier::new));
        tier.iter_mut().for_each(|tier| tier.adopt(&mut starter));
        Machine { programs: vec![starter], stack: Stack::default(), tier }
    }

    fn tier(&self) -> Result<&Tier, String> {
        self.tier.as_deref().ok_or_else(|| "this build has no native tier".to_owned())
    }

    /// Says why native code cannot run here, if it cannot.
    pub fn require_native(&self) -> Result<(), String> {
        self.tier()?.require()
    }

    /// Compiles a program, and gives the function from unit that runs it. Its constants go in `heap`.
    pub fn load(
        &mut self,
        procedures: &[Procedure],
        pools: Pools,
        heap: &mut Heap,
    ) -> Result<Value, TooWide> {
        let (mut code, main) = compile::compile(procedures, pools, self.tier.is_some(), heap)?;
        self.tier.iter_mut().for_each(|tier| tier.adopt(&mut code));
        code.procedures.iter().for_each(|procedure| self.stack.allow_frames(procedure.frame_size));
        self.programs.push(code);
        Ok(main)
    }

    /// The bytecode of the program loaded last.
    pub fn listing(&self) -> String {
        self.programs.last().map(Code::to_string).unwrap_or_default()
    }

    /// Its machine code.
    pub fn native_listing(&self, runtime: &Runtime) -> Result<String, String> {
        self.tier()?.listing(&self.programs, runtime)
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
        let mut paused = Paused { programs: &self.programs, stack: &mut self.stack, cursor };
        runtime.note_stack(&paused);
        let outcome = dispatch::execute(runtime, &mut paused, self.tier.as_deref(), None, None);
        // A deep run should not hold on to its stack.
        self.stack.reset(cursor.at);
        let Ending::Returned(result) = outcome? else { unreachable!("it has no floor") };
        Ok(result)
    }
}
