//! The public API: source in, diagnostics or values out. It prints nothing of its own.

mod call;
mod diagnostic;
mod failure;
mod instruments;
mod options;
mod program;
#[cfg(test)]
mod rerun;
mod source;
mod statistics;
#[cfg(test)]
pub(crate) mod testing;
mod value;

use std::rc::Rc;
use std::sync::Arc;

use ahash::AHashMap;

use crate::check::{Checker, Found};
use crate::diagnostic::Problem;
use crate::ir::lower::Linker;
use crate::limits::{self, DroppedOnLargeStack};
use crate::runtime::Runtime;
use crate::runtime::control::signals::Signals;
use crate::vm::Machine;
pub use diagnostic::{Diagnostic, Edit, Error, Fix, Position, Severity};
use options::Captured;
pub use options::{Native, Options};
pub use program::Program;
#[cfg(any(test, feature = "cli"))]
pub(crate) use program::Stage;
pub use source::Source;
#[cfg(feature = "cli")]
pub(crate) use statistics::bytes_in_words;
pub use statistics::{FunctionStatistics, Statistics};
pub use value::Value;

/// Checks and runs MFL. Each program sees the declarations, and shares the tables, of those that
/// ran before it. One that is rejected or fails declares nothing.
pub struct Engine {
    pub(crate) checker: Checker,
    runtime: DroppedOnLargeStack<Runtime>,
    machine: DroppedOnLargeStack<Machine>,
    linker: Linker,
    captured: Captured,
    optimize: bool,
    native: Native,
    /// The memory limit that the options gave. The system may allow a run less.
    max_memory: usize,
    /// What the names given to [`Engine::call`] mean, until a program declares more.
    found: AHashMap<String, Rc<Found>>,
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::new(Options::default())
    }
}

impl Engine {
    /// An engine in which only the library is declared.
    pub fn new(options: Options) -> Engine {
        let (captured, optimize) = (options.captured.clone(), options.optimize);
        let (machine, native) = (Machine::new(options.native_pace()), options.native);
        let runtime = DroppedOnLargeStack::new(options.into_runtime());
        Engine {
            checker: limits::on_large_stack(Checker::new),
            max_memory: runtime.budget.maximum,
            runtime,
            machine: DroppedOnLargeStack::new(machine),
            linker: Linker::default(),
            captured,
            optimize,
            native,
            found: AHashMap::new(),
        }
    }

    /// Checks a program without running it.
    pub fn check(&mut self, source: &Source) -> Result<Program<'_>, Error> {
        let mut checked =
            DroppedOnLargeStack::new(limits::on_large_stack(|| match source.is_term {
                true => self.checker.check_term(&source.name, &source.text),
                false => self.checker.check(&source.name, source.path.clone(), &source.text),
            }));
        let diagnostics = checked.problems.iter().map(|problem| self.diagnose(problem)).collect();
        if !checked.is_accepted() {
            return Err(Error::Rejected(diagnostics));
        }
        self.linker.add_library(std::mem::take(&mut checked.program.library));
        Ok(Program::new(self, checked, diagnostics))
    }

    /// Checks and runs a program, and keeps what it declares.
    pub fn load(&mut self, source: &Source) -> Result<(), Error> {
        self.check(source)?.load()
    }

    /// What the programs have printed since the last call, under [`Options::capture_output`].
    pub fn take_output(&mut self) -> Vec<u8> {
        self.captured.take()
    }

    /// A handle with which another thread can stop a run.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.runtime.signals.clone())
    }

    pub(crate) fn diagnose(&self, problem: &Problem) -> Diagnostic {
        Diagnostic::new(problem, self.checker.sources())
    }
}

/// Stops an [`Engine`]'s run from any thread.
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<Signals>);

impl Interrupter {
    /// Makes the current run, or else the next one, fail with the code `interrupted`. The engine
    /// keeps its declarations and its finished entries.
    pub fn interrupt(&self) {
        self.0.interrupt();
    }

    pub(crate) fn withdraw(&self) {
        self.0.withdraw_interrupt();
    }

    /// Whether the run has yet to notice an interrupt.
    pub(crate) fn is_pending(&self) -> bool {
        self.0.is_interrupt_pending()
    }
}
