//! Shows what memoization does in a run, and why: the trace, the report and the progress line.
//!
//! The runtime's events go to the [`Watcher`], which asks the `history` why each miss happened and
//! hands the call to the `trace` and the `record`. The `report` draws the record after the run.
//! Each event takes about constant time, and all that is remembered is bounded.

mod call;
mod console;
mod history;
mod lookup;
mod nesting;
mod progress;
mod record;
mod report;
mod trace;
mod watcher;
mod words;

use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::rc::Rc;

use crate::{Engine, Error};
use console::Console;
use progress::Ticker;
use record::Record;
use report::ReportFile;
use trace::Trace;
use watcher::Watcher;

/// What the user asked to see.
pub struct WantedTools<'a> {
    pub program: &'a Path,
    /// The functions to trace; none means all.
    pub trace: Option<&'a [String]>,
    pub report: Option<&'a Path>,
}

/// The tools that are attached to one run.
#[derive(Default)]
pub struct Observation {
    title: String,
    console: Option<(Console, Ticker)>,
    report: Option<(ReportFile, Rc<RefCell<Record>>)>,
}

impl Observation {
    /// Call between compiling a program and running it. It attaches nothing that is not needed.
    pub fn start(&mut self, engine: &mut Engine, wanted: &WantedTools) -> Result<(), Error> {
        let functions = engine.memoized_functions();
        let traced = wanted.trace.map(|names| trace::select(functions, names)).transpose()?;
        let programs = [engine.checker.used_files(), &[wanted.program.to_owned()]].concat();
        let file = wanted.report.map(|path| ReportFile::open(path, &programs)).transpose()?;
        let report = file.map(|file| (file, Rc::new(RefCell::new(Record::new(functions)))));

        let has_progress_line = io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let console =
            (has_progress_line || traced.is_some()).then(|| Console::over(engine.streams()));
        let trace = traced.zip(console.clone()).map(|(traced, console)| {
            Trace::new(traced, console, engine.memoized_functions(), engine.checker.sources())
        });
        if trace.is_some() || report.is_some() {
            let record = report.as_ref().map(|(_, record)| record.clone());
            engine.set_observer(Watcher::new(trace, record));
        }
        let console = console
            .map(|console| (console.clone(), Ticker::start(engine, console, has_progress_line)));
        *self = Observation { title: wanted.program.display().to_string(), console, report };
        Ok(())
    }

    /// Call when the run ends, before anything else is printed. `failure` is what ended it early.
    /// Fails if the report cannot be written.
    pub fn finish(self, engine: &mut Engine, failure: Option<&Error>) -> Result<(), String> {
        if let Some((console, _ticker)) = self.console {
            console.finish();
        }
        let Some((file, record)) = self.report else { return Ok(()) };
        file.write(&report::page(engine, &record.borrow(), &self.title, failure))
    }
}
