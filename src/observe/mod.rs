//! Shows what a run does, and why: the trace, the report, the progress line, the profile and suggestions.
//!
//! The runtime's events go to the [`Watcher`], which asks the `history` why each miss happened and
//! hands the call to the `trace` and the `record`. The `report` draws the record after the run.
//! Each event takes about constant time, and all that is remembered is bounded. The `profile` and
//! `suggestions` need no events, and so leave the tables as they are.

mod call;
pub mod columns;
mod console;
mod history;
mod lookup;
mod nesting;
mod profile;
mod progress;
mod record;
mod report;
mod suggestions;
mod ticker;
mod trace;
mod watcher;
mod words;

use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::rc::Rc;

use crate::{Engine, Error};
use console::Console;
use profile::Profiler;
use record::Record;
use report::ReportFile;
use ticker::Ticker;
use trace::Trace;
use watcher::Watcher;

/// What the user asked to see.
pub struct WantedTools<'a> {
    pub program: &'a Path,
    /// The functions to trace; none means all.
    pub trace: Option<&'a [String]>,
    pub report: Option<&'a Path>,
    pub profile: bool,
}

/// The tools that are attached to one run.
#[derive(Default)]
pub struct Observation {
    title: String,
    console: Option<(Console, Ticker)>,
    report: Option<(ReportFile, Rc<RefCell<Record>>)>,
    profiler: Option<Profiler>,
}

/// What the tools have to say once the run's own messages are out.
pub struct Findings {
    pub text: String,
    /// Fails if the report could not be written.
    pub written: Result<(), String>,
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
            .map(|console| (console.clone(), progress::start(engine, console, has_progress_line)));
        let profiler = wanted.profile.then(|| Profiler::start(engine));
        *self =
            Observation { title: wanted.program.display().to_string(), console, report, profiler };
        Ok(())
    }

    /// Call when the run ends, before anything else is printed. `failure` is what ended it early.
    pub fn finish(self, engine: &mut Engine, failure: Option<&Error>) -> Findings {
        let profile = self.profiler.map(Profiler::finish);
        if let Some((console, _ticker)) = self.console {
            console.finish();
        }
        let written = self.report.map_or(Ok(()), |(file, record)| {
            file.write(&report::page(
                engine,
                &record.borrow(),
                profile.as_ref(),
                &self.title,
                failure,
            ))
        });
        let advice = engine
            .take_repeats()
            .map(|repeats| suggestions::text(&repeats, engine.checker.sources()));
        let text = profile.map(|profile| profile::text(&profile, engine)).or(advice);
        Findings { text: text.unwrap_or_default(), written }
    }
}
