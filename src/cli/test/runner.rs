//! Runs the tests of one file in one engine, each within a time limit.

use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::check::Binding;
use crate::cli::interrupt::{self, Mode};
use crate::cli::streams;
use crate::diagnostic::Code;
use crate::{Engine, Error, Options, Position, Source, Value};

#[derive(Clone)]
pub enum Ending {
    Passed,
    GaveFalse,
    Failed(Error),
    /// With the limit, and where the test had got to.
    TimedOut(Duration, Position),
}

#[derive(Clone)]
pub struct Outcome {
    pub ending: Ending,
    pub output: Vec<u8>,
    pub is_of_top_level: bool,
}

pub struct Runner<'a> {
    source: &'a Source,
    engine: Engine,
    time_limit: Duration,
    /// The top level runs once, before the first test.
    top_level: Option<Outcome>,
}

impl<'a> Runner<'a> {
    pub fn new(source: &'a Source, options: Options, time_limit: Duration) -> Runner<'a> {
        let engine = Engine::new(options.input(io::empty()).capture_output());
        Runner { source, engine, time_limit, top_level: None }
    }

    /// The names of the file's own tests. A file that has none is one test itself, which has no name.
    pub fn tests(&self) -> Result<Vec<Option<String>>, Error> {
        let mut engine = Engine::default();
        let program = engine.check(self.source)?;
        streams::report_diagnostics(program.warnings());
        let checker = &program.engine.checker;
        let is_test = |binding: &&Binding| {
            binding.name().starts_with("test")
                && binding.span().is_some_and(|span| span.file == program.checked.file)
                && binding
                    .value
                    .as_ref()
                    .is_some_and(|value| checker.type_text(value).starts_with("unit -> "))
        };
        let mut names = Vec::new();
        for binding in program.checked.bindings.iter().filter(is_test) {
            let name = Some(binding.name().to_owned());
            if names.contains(&name) {
                let (file, name) = (&self.source.name, binding.name());
                return Err(Error::BadCall(format!(
                    "{file} has two tests called `{name}`; rename one"
                )));
            }
            names.push(name);
        }
        Ok(if names.is_empty() { vec![None] } else { names })
    }

    /// It fails only if the user has interrupted it.
    pub fn run(&mut self, test: Option<&str>) -> Result<Outcome, Error> {
        let source = self.source;
        let top_level = match self.top_level.take() {
            Some(outcome) => outcome,
            None => self.timed(|engine| engine.load(source).map(|()| true))?,
        };
        match (test, self.top_level.insert(top_level)) {
            (Some(name), Outcome { ending: Ending::Passed, .. }) => {
                self.timed(|engine| Ok(engine.call(name, [()])? != Value::from(false)))
            }
            (_, outcome) => Ok(Outcome { is_of_top_level: test.is_some(), ..outcome.clone() }),
        }
    }

    fn timed(
        &mut self,
        work: impl FnOnce(&mut Engine) -> Result<bool, Error>,
    ) -> Result<Outcome, Error> {
        let (interrupter, limit) = (self.engine.interrupter(), self.time_limit);
        let (is_running, waiting) = mpsc::channel::<()>();
        let result = interrupt::during(interrupter.clone(), Mode::Batch, || {
            let timer = thread::Builder::new().spawn(move || {
                if waiting.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                    interrupter.interrupt();
                }
            });
            let result = work(&mut self.engine);
            drop(is_running);
            let _ = timer.map(thread::JoinHandle::join);
            result
        });
        let ending = match result {
            Ok(true) => Ending::Passed,
            Ok(false) => Ending::GaveFalse,
            Err(error) if interrupt::was_signalled() => return Err(error),
            Err(Error::Failed(stop)) if stop.code == Code::Interrupted.name() => {
                Ending::TimedOut(limit, stop.position)
            }
            Err(error) => Ending::Failed(error),
        };
        interrupt::carry_on();
        Ok(Outcome { ending, output: self.engine.take_output(), is_of_top_level: false })
    }
}
