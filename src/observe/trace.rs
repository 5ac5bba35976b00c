//! `--trace`: a line for each call as it begins, and another as a miss ends.

use std::fmt::{Arguments, Write};
use std::rc::Rc;

use super::call::Call;
use super::console::Console;
use super::history::Cause;
use super::lookup::{Lookup, Outcome};
use super::words::counted;
use crate::Error;
use crate::layout::{MemoizedFunction, ReturnSite};
use crate::source::Sources;
use crate::spelling::{by_likeness, is_named_by};
use crate::store::Changes;

/// Deeper calls start again at the margin, so that deep recursion prints in linear space.
const LEVELS: u32 = 16;
const STOPPED_CALLS: u64 = 8;
const LISTED_NAMES: usize = 12;

pub struct Trace {
    /// By function.
    is_shown: Vec<bool>,
    /// The line of each `return`, by function and site.
    lines: Vec<Vec<usize>>,
    console: Console,
    /// Kept for its allocation.
    line: String,
}

/// Which functions the names mean: all, if there are none. A name may leave out structures.
pub fn select(functions: &[Rc<MemoizedFunction>], names: &[String]) -> Result<Vec<bool>, Error> {
    let means = |name: &str, function: &MemoizedFunction| is_named_by(&function.name, name);
    if let Some(name) = names.iter().find(|name| !functions.iter().any(|each| means(name, each))) {
        let known = by_likeness(name, functions.iter().map(|function| &*function.name));
        let known: Vec<&str> = known.into_iter().map(|(_, known)| known).collect();
        let advice = match known.len() {
            0 => "the program has none".to_owned(),
            1..=LISTED_NAMES => format!("choose from {}", known.join(", ")),
            _ => format!("the nearest are {}", known[..LISTED_NAMES].join(", ")),
        };
        let message = format!("cannot trace `{name}`: no mfun or tfun has that name; {advice}");
        return Err(Error::BadCall(message));
    }
    let is_shown = |function: &Rc<MemoizedFunction>| {
        names.is_empty() || names.iter().any(|name| means(name, function))
    };
    Ok(functions.iter().map(is_shown).collect())
}

impl Trace {
    pub fn new(
        is_shown: Vec<bool>,
        console: Console,
        functions: &[Rc<MemoizedFunction>],
        sources: &Sources,
    ) -> Trace {
        let line =
            |site: &ReturnSite| sources.file(site.span.file).line_at(site.span.start as usize) + 1;
        let lines = functions.iter().map(|each| each.sites.iter().map(line).collect()).collect();
        Trace { is_shown, lines, console, line: String::new() }
    }

    pub fn shows(&self, function: usize) -> bool {
        self.is_shown[function]
    }

    pub fn has_output_lost_its_reader(&self) -> bool {
        self.console.has_output_lost_its_reader()
    }

    pub fn begin(&mut self, depth: u32, call: &Call, lookup: &Lookup) {
        match lookup {
            Lookup::Hit(outcome) => {
                self.write(depth, format_args!("hit  {call}{}", outcome.text(call)));
            }
            Lookup::Wait => self.write(depth, format_args!("wait {call}: it is under way")),
            Lookup::Cycle => {
                self.write(depth, format_args!("loop {call}: it needs its own result"))
            }
            Lookup::Miss(reason) => {
                let why = match reason.cause {
                    Cause::FirstVisit => {
                        let line = self.lines[call.number][call.branch.site.index()];
                        format!("first visit to the return on line {line}")
                    }
                    _ => reason.cause.text(call.site(), call.catalog),
                };
                self.write(depth, format_args!("miss {call}: {why}"));
                if let Some(twin) = &reason.twin {
                    self.write(depth + 1, format_args!("note {}", twin.text(call.site())));
                }
            }
        }
    }

    pub fn end(&mut self, depth: u32, call: &Call, outcome: Outcome) {
        let word = if matches!(outcome, Outcome::Lost(_)) { "fail" } else { "done" };
        self.write(depth, format_args!("{word} {call}{}", outcome.text(call)));
    }

    /// A stop can end millions of calls, so only the innermost and the outermost are listed.
    pub fn stop(&mut self, depth: u32, call: &Call, outcome: Outcome, ended_before: u64) {
        if ended_before < STOPPED_CALLS || depth == 0 {
            self.end(depth, call, outcome);
        } else if ended_before == STOPPED_CALLS {
            self.write(depth, format_args!("…"));
        }
    }

    pub fn opened(&mut self, depth: u32, name: &str, changes: Option<&Changes>) {
        match changes {
            Some(changes) => self.write(depth, format_args!("open {name} {changes}")),
            None => self
                .write(depth, format_args!("open {name} starts empty: the store cannot be read")),
        }
    }

    pub fn dropped(&mut self, depth: u32, name: &str, bound: Option<String>, count: u64) {
        let entries = counted(count, "entry", "entries");
        let by = bound.map_or("Memo.clear".to_owned(), |bound| format!("Memo.dropBelow {bound}"));
        self.write(depth, format_args!("drop {name}: {by} evicts {entries}"));
    }

    fn write(&mut self, depth: u32, text: Arguments) {
        if self.console.is_unread() {
            return;
        }
        self.line.clear();
        if depth >= LEVELS {
            let _ = write!(self.line, "+{} ", depth - depth % LEVELS);
        }
        self.line.extend((0..depth % LEVELS).map(|_| "│ "));
        let _ = writeln!(self.line, "{text}");
        self.console.trace(&self.line);
    }
}
