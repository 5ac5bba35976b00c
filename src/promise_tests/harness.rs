//! Ways to check and run a program, and the driver of the property tests.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, io, thread};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestCaseResult, TestRunner};

use super::outcome::{Counts, Ending, Outcome};
use super::reference::{self, Verdict};
use crate::check::{Checked, Checker};
use crate::diagnostic::{Code, Problem};
use crate::limits::on_large_stack;
use crate::vm::Pace;
use crate::{Engine, Error, FunctionStatistics, Interrupter, Options, Source, Statistics};

fn setting(name: &str) -> Option<u32> {
    env::var(name)
        .ok()
        .map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// Tests `property` on seeded inputs, and shrinks one that fails. `MFL_TEST_CASES` and
/// `MFL_TEST_SEED` replace the number of inputs and the seed.
pub fn for_all<S: Strategy>(cases: u32, inputs: S, property: impl Fn(S::Value) -> TestCaseResult) {
    let mut runner = TestRunner::new(Config {
        cases: setting("MFL_TEST_CASES").unwrap_or(cases),
        rng_seed: RngSeed::Fixed(setting("MFL_TEST_SEED").unwrap_or(0).into()),
        max_shrink_iters: setting("PROPTEST_MAX_SHRINK_ITERS").unwrap_or(10_000),
        failure_persistence: None,
        ..Config::default()
    });
    if let Err(failure) = on_large_stack(|| runner.run(&inputs, property)) {
        panic!("{failure}");
    }
}

/// Counts the inputs of a property test that reach each situation. A test that skips some inputs,
/// or whose generator has drifted, would otherwise pass while it shows nothing.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<String, u32>>);

impl Tally {
    const INPUTS: &str = "inputs";

    /// Call this once for each input.
    pub fn record(&self, situations: impl IntoIterator<Item = impl Into<String>>) {
        let mut counts = self.0.borrow_mut();
        for situation in situations.into_iter().map(Into::into).chain([Tally::INPUTS.to_owned()]) {
            *counts.entry(situation).or_default() += 1;
        }
    }

    /// Prints every share, and asserts that each situation has at least its percentage.
    pub fn assert_floors(self, floors: &[(&str, u32)]) {
        let counts = self.0.into_inner();
        let share = |situation: &str| {
            f64::from(100 * counts.get(situation).unwrap_or(&0)) / f64::from(counts[Tally::INPUTS])
        };
        for (situation, count) in &counts {
            println!("{count:7} {:5.1}%  {situation}", share(situation));
        }
        let rare: Vec<_> =
            floors.iter().filter(|(name, floor)| share(name) < f64::from(*floor)).collect();
        assert!(rare.is_empty(), "below their floors: {rare:?}");
    }
}

/// The files at or under a path in the repository that have this extension, with their text.
pub fn files(path: impl AsRef<Path>, extension: &str) -> Vec<(PathBuf, String)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    let mut found = Vec::new();
    if let Ok(entries) = fs::read_dir(&path) {
        found.extend(entries.flatten().flat_map(|entry| files(entry.path(), extension)));
    } else if path.extension().is_some_and(|actual| actual == extension) {
        found.extend(fs::read_to_string(&path).map(|text| (path, text)));
    }
    found.sort();
    found
}

pub fn problems(program: &str) -> Vec<Problem> {
    on_large_stack(|| Checker::new().check("test.mfl", None, program).problems)
}

pub fn error_codes(program: &str) -> Vec<Code> {
    problems(program).into_iter().filter(Problem::is_error).map(|problem| problem.code).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Normal,
    NoMemo,
    Unoptimized,
    CollectorStress,
    /// Each function is compiled after this many calls.
    Native {
        after: u32,
        is_stressed: bool,
    },
}

impl Mode {
    pub fn options(self) -> Options {
        let options = Options::default().input(io::empty()).error_output(io::sink());
        let mut options = options.capture_output().memoize(self != Mode::NoMemo);
        options.optimize = self != Mode::Unoptimized;
        options.stress_collector |= self == Mode::CollectorStress;
        if let Mode::Native { after, is_stressed } = self {
            options.pace = Pace::after(after);
            options.stress_collector |= is_stressed;
        }
        options
    }
}

/// It only turns a hang into a failure.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// A program that has passed the checker. Use it on a large stack, as [`for_all`] gives.
pub struct Subject {
    engine: Engine,
    checked: Checked,
}

impl Subject {
    pub fn new(program: &str) -> Result<Subject, TestCaseError> {
        keep_a_copy(program);
        let mut engine = Engine::default();
        let checked = engine.checker.check("test.mfl", None, program);
        match checked.problems.iter().find(|problem| problem.is_error()) {
            Some(error) => Err(TestCaseError::fail(engine.diagnose(error).to_string())),
            None => Ok(Subject { engine, checked }),
        }
    }

    pub fn reference(&self, memoize: bool, fuel: usize) -> Verdict {
        reference::run(&self.checked.program, self.engine.checker.definitions(), memoize, fuel)
    }

    pub fn run<const RUNS: usize>(self, modes: [Mode; RUNS]) -> [(Mode, Outcome); RUNS] {
        let Subject { engine, mut checked } = self;
        let mut idle = Some(engine);
        modes.map(|mode| {
            let engine = idle.take().expect("each run puts it back").with_options(mode.options());
            let engine = idle.insert(engine);
            let _alarm = interrupt_after(engine.interrupter(), TIME_LIMIT);
            let result = engine.run_checked(&mut checked);
            (mode, outcome(engine, result))
        })
    }
}

/// Runs a program that must pass the checker.
pub fn run(program: &str) -> Outcome {
    run_with(program, Mode::Normal.options()).0
}

pub fn run_with(program: &str, options: Options) -> (Outcome, Statistics) {
    let mut engine = Engine::new(options);
    let result = run_within(&mut engine, program, TIME_LIMIT);
    (outcome(&mut engine, result), engine.statistics())
}

/// Loads the parts of a program one by one, as the REPL does, until one fails.
pub fn run_in_parts(parts: &[String]) -> Outcome {
    let mut engine = Engine::new(Mode::Normal.options());
    let _alarm = interrupt_after(engine.interrupter(), TIME_LIMIT);
    let result = parts.iter().try_for_each(|part| engine.load(&Source::text("test.mfl", part)));
    outcome(&mut engine, result)
}

/// Checks any text and, if it passes, runs it with little time and memory.
pub fn run_briefly(text: &str) -> Result<(), Error> {
    let mut engine = Engine::new(Mode::Normal.options().output(io::sink()).max_memory(32 << 20));
    run_within(&mut engine, text, Duration::from_millis(20))
}

fn run_within(engine: &mut Engine, program: &str, time: Duration) -> Result<(), Error> {
    keep_a_copy(program);
    let interrupter = engine.interrupter();
    let program = engine.check(&Source::text("test.mfl", program))?;
    let _alarm = interrupt_after(interrupter, time);
    program.run()
}

/// A crash of the whole process would otherwise take the program with it.
fn keep_a_copy(program: &str) {
    if let Some(path) = env::var_os("MFL_TEST_PROGRAM") {
        fs::write(path, program).expect("MFL_TEST_PROGRAM names a file to write");
    }
}

/// Dropping the result calls the interrupt off.
fn interrupt_after(interrupter: Interrupter, time: Duration) -> mpsc::Sender<()> {
    let (alarm, dropped) = mpsc::channel();
    thread::spawn(move || {
        if dropped.recv_timeout(time) == Err(mpsc::RecvTimeoutError::Timeout) {
            interrupter.interrupt();
        }
    });
    alarm
}

fn outcome(engine: &mut Engine, result: Result<(), Error>) -> Outcome {
    let ending = match result {
        Ok(()) => Ending::Finished,
        Err(Error::Exited(status)) => Ending::Exited(status as u8),
        Err(Error::Failed(failure)) => {
            let code = Code::ALL.iter().find(|code| code.name() == failure.code);
            Ending::Stopped(*code.expect("every diagnostic has a code"))
        }
        Err(other) => panic!("{other}"),
    };
    let mut counts = BTreeMap::<String, Counts>::new();
    for FunctionStatistics { name, hits, misses, evictions, .. } in engine.statistics().functions {
        *counts.entry(name).or_default() += Counts { hits, misses, evictions };
    }
    Outcome::new(String::from_utf8_lossy(&engine.take_output()).into_owned(), ending, counts)
}
