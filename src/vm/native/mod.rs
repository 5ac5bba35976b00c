//! The native tier. Programs start in bytecode, and each procedure that is called often is compiled to
//! machine code, by Cranelift. A loop is a tail call, so it too changes over while it runs.
//!
//! # Terms
//!
//! - The *feedback* is what the dispatch loop has seen each instruction meet: a big int, a hashed key.
//! - Native code does only the cases that the feedback has. A *guard* tests that such a case holds.
//! - When a guard fails, the code takes an *exit*: it writes its registers to the frame, and the
//!   dispatch loop runs the rest of that one call. So whatever is rare, such as a collection, a full
//!   stack or a table that must grow, is written only once, for bytecode. A procedure that keeps
//!   taking exits is compiled again, with the feedback that they gave.
//! - A *helper* is a function of the runtime that native code calls without leaving.
//!
//! # One stack of frames
//!
//! Native code uses the machine's frames just as bytecode does. Before a call it writes the live
//! registers, the link and the arguments there. The collector, the unwinder and the limits thus
//! cannot tell the tiers apart. The processor's own stack holds nothing that is needed: it only makes
//! returns quick. It is therefore *abandoned* when it is full or when an exception passes, and the
//! dispatch loop finishes the calls that were on it.
//!
//! | File | Job |
//! |---|---|
//! | `entry.rs` | When a procedure is compiled |
//! | `feedback.rs` | What each instruction has met |
//! | `translate/` | From bytecode to Cranelift's language |
//! | `compiler.rs` | From there to executable memory |
//! | `transfer.rs` | Passing control between the tiers |
//! | `helpers.rs` | The helpers |

mod compiler;
mod emitter;
mod entry;
mod feedback;
mod helpers;
#[cfg(test)]
mod tests;
mod transfer;
mod translate;

use std::cell::{Cell, RefCell};

use super::Pace;
use super::code::Code;
use crate::runtime::Runtime;
use compiler::Compiler;
pub use entry::Entry;
use feedback::Feedback;
use transfer::Handover;

/// Native code holds addresses within this, so it stays in its box. It serves one runtime.
pub struct Tier {
    pace: Pace,
    /// For each program, one for each procedure.
    entries: Vec<Box<[Entry]>>,
    pub feedback: Feedback,
    handover: Handover,
    /// It is made when first needed. It is an error if the system cannot run native code.
    compiler: RefCell<Option<Result<Compiler, String>>>,
    /// How many times a procedure has been compiled, and how many exits have been taken.
    pub compilations: Cell<u64>,
    pub exits: Cell<u64>,
}

impl Tier {
    pub fn new(pace: Pace) -> Option<Box<Tier>> {
        Some(Box::new(Tier {
            pace,
            entries: Vec::new(),
            feedback: Feedback::default(),
            handover: Handover::default(),
            compiler: RefCell::new(None),
            compilations: Cell::new(0),
            exits: Cell::new(0),
        }))
    }

    /// Says why native code cannot run here, if it cannot.
    pub fn require(&self) -> Result<(), String> {
        self.with_compiler(|_| ())
    }

    /// The machine code of each procedure of the latest program, as it is before any feedback.
    pub fn listing(&self, programs: &[Code], runtime: &Runtime) -> Result<String, String> {
        let isa = compiler::host()?;
        compiler::listing(&*isa, self, programs, runtime)
    }
}
