//! Ways for the compiler's and the runtime's tests to look at a program.

use super::{Engine, Native, Options, Source, Stage, Statistics};

impl Engine {
    pub(crate) fn runtime(&self) -> &crate::runtime::Runtime {
        &self.runtime
    }

    #[cfg(feature = "native")]
    pub(crate) fn machine(&self) -> &crate::vm::Machine {
        &self.machine
    }
}

fn engine() -> Engine {
    Engine::new(Options::default().capture_output())
}

/// What the program prints, and its counts.
pub fn run(program: &str) -> (String, Statistics) {
    run_in(engine(), program)
}

/// What the program prints when there is a collection at every opportunity.
pub fn run_stressed(program: &str) -> String {
    let mut options = Options::default().capture_output();
    options.stress_collector = true;
    run_in(Engine::new(options), program).0
}

fn run_in(mut engine: Engine, program: &str) -> (String, Statistics) {
    let outcome =
        engine.check(&Source::text("test.mfl", program)).and_then(|program| program.run());
    outcome.unwrap_or_else(|error| panic!("{error}"));
    (String::from_utf8(engine.take_output()).unwrap(), engine.statistics())
}

/// Asserts that the program, with `SIZE` replaced, gives the same `count` when small and when large.
pub fn assert_level(program: &str, count: fn(&Statistics) -> u64) {
    let [small, large] = ["10", "1000"].map(|size| count(&run(&program.replace("SIZE", size)).1));
    assert_eq!(small, large, "{program}");
}

/// The compiled text of the procedures called `name`.
pub fn compiled(program: &str, name: &str, stage: Stage) -> String {
    let mut engine = Engine::new(Options::default().native(Native::Never));
    let listing = engine.check(&Source::text("test.mfl", program)).unwrap().listing(stage).unwrap();
    let mut is_wanted = false;
    let lines = listing.lines().filter(|line| {
        if !line.starts_with(' ') {
            is_wanted = line.split(' ').any(|word| word == name);
        }
        is_wanted
    });
    lines.collect::<Vec<_>>().join("\n")
}
