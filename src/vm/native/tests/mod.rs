//! The native tier against bytecode, on programs that run long enough to meet every guard.

mod arithmetic;
mod control;
mod coverage;

use crate::vm::Pace;
use crate::{Engine, Native, Options, Source};

/// Everything that a user can see of a run.
#[derive(Debug, PartialEq)]
struct Visible {
    output: String,
    failure: Option<String>,
    counts: Vec<[u64; 5]>,
    closures: u64,
}

fn options(pace: Option<Pace>) -> Options {
    let native = if pace.is_some() { Native::Auto } else { Native::Never };
    let mut options = Options::default().capture_output().max_memory(64 << 20).native(native);
    options.pace = pace.unwrap_or(Pace::USUAL);
    options
}

fn run(program: &str, options: Options) -> (Visible, Engine) {
    let mut engine = Engine::new(options);
    let checked = engine.check(&Source::text("test.mfl", program));
    let failure = checked.unwrap_or_else(|error| panic!("{error}")).run().err();
    let statistics = engine.statistics();
    let counts = statistics.functions.iter();
    let visible = Visible {
        output: String::from_utf8_lossy(&engine.take_output()).into_owned(),
        failure: failure.map(|error| error.to_string()),
        counts: counts
            .map(|of| [of.tables, of.hits, of.misses, of.evictions, of.peak_entries])
            .collect(),
        closures: statistics.closures,
    };
    (visible, engine)
}

/// Runs the program in bytecode, natively from the start, and changing over on the way. Gives what
/// they all did, and the last engine.
fn agree(program: &str) -> (Visible, Engine) {
    let expected = run(program, options(None)).0;
    let [_, engine] = [0, 50].map(|calls| {
        let (actual, engine) = run(program, options(Some(Pace::after(calls))));
        assert_eq!(actual, expected, "after {calls} calls:\n{program}");
        engine
    });
    (expected, engine)
}

fn tier(engine: &Engine) -> &super::Tier {
    engine.machine().tier().unwrap()
}
