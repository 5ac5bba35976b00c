//! `mfl run`.

use std::io;
use std::mem::ManuallyDrop;
use std::path::Path;

use clap::CommandFactory;

use super::arguments::{Arguments, Dump, EngineOptions, Run};
use super::interrupt::{self, Mode};
use super::status::Status;
use super::{cache, explain, input, statistics, streams};
use crate::engine::Stage;
use crate::observe::{Findings, Observation, WantedTools};
use crate::{Engine, Error, Options, Program, Source};

pub fn run(command: &Run) -> Status {
    // The process is about to end, which frees a large heap faster than a drop would.
    let mut engine = ManuallyDrop::new(new_engine(command));
    run_in(&mut engine, command)
}

pub fn new_engine(command: &Run) -> Engine {
    Engine::new(options(&command.options.engine).command_line(&command.file, &command.arguments))
}

/// Checks, runs and reports.
pub fn run_in(engine: &mut Engine, command: &Run) -> Status {
    let source = match read(&command.file) {
        Ok(source) => source,
        Err(error) => return unreadable(error, command),
    };
    let mut observation = Observation::default();
    let outcome = engine.check(&source).and_then(|program| {
        streams::report_diagnostics(program.warnings());
        match command.options.dump {
            Some(Dump::Ir) => streams::print(&program.listing(Stage::Core)?),
            Some(Dump::Bytecode) => streams::print(&program.listing(Stage::Bytecode)?),
            Some(Dump::Native) => streams::print(&program.listing(Stage::Native)?),
            None => execute(program, command, &mut observation),
        }
    });
    if let Err(Error::Rejected(_) | Error::BadCall(_)) = outcome {
        return Status::of(outcome);
    }
    let Findings { text, written } = observation.finish(engine, outcome.as_ref().err());
    let status = cache::conclude_verification(engine, &command.options.engine, Status::of(outcome));
    streams::report(&text);
    statistics::report(engine, command.options.stats);
    written.map_or_else(|message| Status::FAILED.because(&message), |()| status)
}

fn execute(program: Program, command: &Run, observation: &mut Observation) -> Result<(), Error> {
    let (trace, report) = (command.options.trace.as_deref(), command.options.report.as_deref());
    let wanted =
        WantedTools { program: &command.file, trace, report, profile: command.options.profile };
    if command.options.suggest {
        program.engine.count_repeats();
    }
    let attach = |engine: &mut Engine| observation.start(engine, &wanted);
    let interrupter = program.engine.interrupter();
    interrupt::during(interrupter, Mode::Batch, || program.run_after(attach))
}

/// The engine's options, on the process's streams.
pub fn options(given: &EngineOptions) -> Options {
    let mut options =
        Options::default().memoize(!given.no_memo).input(input::Input).output(streams::Output);
    options = cache::with_store(options.native(given.native), given);
    options.optimize = !given.no_optimize;
    match given.max_memory {
        Some(bytes) => options.max_memory(bytes),
        None => options,
    }
}

pub fn is_standard_input(file: &Path) -> bool {
    file.as_os_str() == "-"
}

pub fn read(file: &Path) -> Result<Source, Error> {
    if is_standard_input(file) { Source::read("<stdin>", io::stdin()) } else { Source::file(file) }
}

fn unreadable(error: Error, command: &Run) -> Status {
    match intended_words(command).filter(|_| !command.file.exists()) {
        Some(words) => Status::USAGE.because(&format!("{error}; did you mean `{words}`?")),
        None => Status::of(Err(error)),
    }
}

/// What a missing file most likely was: an option's value without its `=`, or a misspelt command.
fn intended_words(Run { options, file, arguments }: &Run) -> Option<String> {
    let word = file.to_string_lossy();
    if options.stats.is_some() && matches!(&*word, "json" | "text") {
        return Some(format!("--stats={word}"));
    }
    let is_before_program = arguments.first().is_some_and(|next| Path::new(next).is_file());
    if options.trace.as_ref().is_some_and(Vec::is_empty)
        && is_before_program
        && !word.ends_with(".mfl")
    {
        return Some(format!("--trace={word}"));
    }
    let grammar = Arguments::command();
    let commands = grammar.get_subcommands().map(clap::Command::get_name);
    explain::nearest(&word, commands).map(|command| format!("mfl {command}"))
}
