//! A checked program, and its way through the compiler to the machine.

use std::fmt::Write;
use std::io::ErrorKind;

use super::{Diagnostic, Engine, Error, Native};
use crate::check::Checked;
use crate::check::tree::{Declaration, VariableId};
use crate::diagnostic::{Code, Problem};
use crate::ir::closures;
use crate::ir::lower::{Counting, Exports, TooDeep, lower};
use crate::ir::optimize::optimize;
use crate::limits::{self, DroppedOnLargeStack};
use crate::runtime::value::Value;
use crate::source::Span;
use crate::vm::TooWide;

/// A program that has passed the checker. If it is dropped without running, it declares nothing.
pub struct Program<'engine> {
    pub(crate) engine: &'engine mut Engine,
    pub(crate) checked: DroppedOnLargeStack<Checked>,
    warnings: Vec<Diagnostic>,
    is_kept: bool,
}

/// A form of the program between the checker and the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Core,
    Bytecode,
    Native,
}

impl<'engine> Program<'engine> {
    pub(super) fn new(
        engine: &'engine mut Engine,
        checked: DroppedOnLargeStack<Checked>,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        Program { engine, checked, warnings, is_kept: false }
    }

    /// What the checker found doubtful.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// What it declares at the top level, in order, such as `val fib : !int -> int`.
    pub fn declarations(&self) -> impl Iterator<Item = String> {
        self.checked.bindings.iter().map(|binding| self.engine.checker.declaration_text(binding))
    }

    /// Runs it as a script. Its declarations are not kept, so each value dies after its last use.
    pub fn run(self) -> Result<(), Error> {
        self.run_after(|_| Ok(()))
    }

    /// `prepare` sees the engine once the program is compiled, and can call the run off.
    pub(crate) fn run_after(
        mut self,
        prepare: impl FnOnce(&mut Engine) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (main, start) = (self.compile(Exports::Only(&[]), None)?, self.start());
        prepare(self.engine)?;
        self.engine.run_main(main, start)
    }

    /// Runs it, and keeps its declarations for later programs and calls.
    pub fn load(mut self) -> Result<(), Error> {
        self.load_in_place()
    }

    pub(crate) fn load_in_place(&mut self) -> Result<(), Error> {
        let (main, start) = (self.compile(Exports::AllAnd(&[]), None)?, self.start());
        self.engine.run_main(main, start)?;
        self.is_kept = true;
        self.engine.found.clear();
        Ok(())
    }

    /// The text of the compiled program.
    pub(crate) fn listing(mut self, stage: Stage) -> Result<String, Error> {
        let mut core = String::new();
        self.compile(Exports::Only(&[]), Some(&mut core))?;
        let Engine { machine, runtime, .. } = &*self.engine;
        match stage {
            Stage::Core => Ok(core),
            Stage::Bytecode => Ok(machine.listing()),
            Stage::Native => {
                limits::on_large_stack(|| machine.native_listing(runtime)).map_err(no_native_code)
            }
        }
    }

    fn start(&self) -> Span {
        Span { file: self.checked.file, start: 0, end: 0 }
    }

    fn compile(&mut self, exports: Exports, listing: Option<&mut String>) -> Result<Value, Error> {
        let start = self.start();
        self.engine.compile(&self.checked.program.declarations, exports, start, listing)
    }
}

fn no_native_code(reason: String) -> Error {
    Error::BadCall(format!(
        "there can be no native code: {reason}; `--native=auto` runs bytecode instead"
    ))
}

impl Drop for Program<'_> {
    fn drop(&mut self) {
        if !self.is_kept {
            limits::on_large_stack(|| self.engine.checker.undo());
        }
    }
}

impl Engine {
    /// Gives the function that runs the declarations. `start` stands in for a missing place.
    pub(super) fn compile(
        &mut self,
        declarations: &[Declaration],
        exports: Exports,
        start: Span,
        listing: Option<&mut String>,
    ) -> Result<Value, Error> {
        if self.native == Native::Always {
            self.machine.require_native().map_err(no_native_code)?;
        }
        let compiled = limits::on_large_stack(|| {
            let mut counting = (self.runtime.repeats.as_ref())
                .map(|_| Counting { pure: self.checker.pure_functions(), counted: Vec::new() });
            let definitions = self.checker.definitions();
            self.runtime.catalog = definitions.catalog.clone();
            let functions = &mut self.runtime.tables.functions;
            let mut program = lower(
                declarations,
                exports,
                definitions,
                &mut self.linker,
                functions,
                counting.as_mut(),
            )
            .map_err(|TooDeep(span)| (span, "this match is too large to compile".to_owned()))?;
            counting.into_iter().for_each(|counting| self.runtime.start_counting(counting.counted));
            if self.optimize {
                optimize(&mut program);
            }
            let (procedures, pools) = closures::convert(program);
            self.linker.global_count = pools.global_count;
            if let Some(listing) = listing {
                for (number, procedure) in procedures.iter().enumerate() {
                    let _ = writeln!(listing, "procedure{number}: {procedure}");
                }
            }
            self.runtime.globals.extend_to(self.linker.global_count as usize);
            self.machine.load(&procedures, pools, &mut self.runtime.heap).map_err(
                |TooWide { message, span }| {
                    self.linker.forget_latest();
                    (span.unwrap_or(start), message)
                },
            )
        });
        compiled.map_err(|(span, message)| {
            let problem =
                Problem::new(Code::Limit, span, message).help("split it into smaller functions");
            Error::Rejected(vec![self.diagnose(&problem)])
        })
    }

    pub(super) fn run_main(&mut self, main: Value, start: Span) -> Result<(), Error> {
        // Only now is it known how much of the address space checking and compiling have left.
        let runtime = &mut *self.runtime;
        let reachable =
            limits::reachable_memory_bytes(runtime.used_bytes() - runtime.budget.stack_bytes);
        runtime.budget.maximum = self.max_memory.min(reachable.unwrap_or(usize::MAX));
        if let Some(storage) = &mut runtime.storage {
            storage.store.most_held_bytes = runtime.budget.maximum / 8;
        }
        let outcome = self.apply(main, Value::UNIT, start);
        self.runtime.storage.iter_mut().for_each(|storage| storage.store.save_now());
        outcome.map(drop).inspect_err(|_| self.linker.forget_latest())
    }

    /// The value of a variable that a loaded program declared or exported.
    pub(super) fn global(&self, variable: VariableId) -> Option<Value> {
        self.runtime.globals.values.get(self.linker.global(variable)?.index()).copied()
    }

    /// The value of a variable of a loaded program, or of the library, which is compiled now if need be.
    pub(super) fn compiled(&mut self, variable: VariableId) -> Result<Value, Error> {
        if self.global(variable).is_none() {
            let start = self.checker.definitions().variable(variable).span;
            let main = self.compile(&[], Exports::AllAnd(&[variable]), start, None)?;
            self.run_main(main, start)?;
        }
        self.global(variable)
            .ok_or_else(|| Error::BadCall("the variable is not in scope".to_owned()))
    }

    /// Calls a function, flushes what it wrote, and explains a failure.
    pub(super) fn apply(
        &mut self,
        function: Value,
        argument: Value,
        start: Span,
    ) -> Result<Value, Error> {
        let outcome = self.machine.call(&mut self.runtime, function, argument);
        let flushed = self.runtime.streams.flush_all();
        match (outcome.map_err(|failure| self.explain(failure, start)), flushed) {
            // A reader that has left wants no more output, and the program's status still stands.
            (exit @ Err(Error::Exited(_)), Err(error)) if error.kind() == ErrorKind::BrokenPipe => {
                exit
            }
            (Ok(_) | Err(Error::Exited(_)), Err(error)) => Err(Error::Output(error.kind())),
            (outcome, _) => outcome,
        }
    }
}
