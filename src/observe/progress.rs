//! The progress line. A thread only asks for it; the run's own thread draws it between two
//! operations, so it cannot appear within a write or while the program waits for input.

use std::time::{Duration, Instant};

use super::console::Console;
use super::ticker::Ticker;
use super::words::counted;
use crate::engine::{Engine, bytes_in_words};
use crate::runtime::Runtime;

const TICK: Duration = Duration::from_millis(200);
/// How long a run must have been silent.
const SILENCE: Duration = Duration::from_secs(2);

/// Without `has_line`, the ticks only keep the trace from lingering in its buffer.
pub fn start(engine: &mut Engine, console: Console, has_line: bool) -> Ticker {
    let started = Instant::now();
    let mut silent_since = started;
    engine.set_progress_hook(Box::new(move |runtime| {
        if console.catch_up() {
            silent_since = Instant::now();
        } else if has_line && silent_since.elapsed() >= SILENCE {
            console.show_progress(&line(started.elapsed(), runtime));
        }
    }));
    let signals = engine.signals();
    Ticker::every(TICK, move || signals.request_progress())
}

fn line(elapsed: Duration, runtime: &mut Runtime) -> String {
    let totals = runtime.tables.totals();
    let calls = totals.iter().map(|total| total.hits + total.misses).sum();
    let entries = totals.iter().map(|total| total.entries).sum();
    format!(
        "mfl: {} s, {}, {}, {}",
        elapsed.as_secs(),
        counted(calls, "memoized call", "memoized calls"),
        counted(entries, "entry", "entries"),
        bytes_in_words(runtime.used_bytes() as u64)
    )
}
