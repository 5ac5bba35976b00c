//! The reference evaluator: the rules of `spec/evaluation.md`, one case each, with no regard for
//! speed. It shares nothing with the virtual machine past the checker.

mod census;
mod collection;
mod expression;
mod primitive;
mod search;
mod sequence;
mod show;
mod table;
mod term;
mod value;

use std::collections::{BTreeMap, BTreeSet};

pub use self::census::{KINDS, PLACES};
use self::search::Searches;
use self::table::Table;
use self::value::{Environment, Value};
use super::outcome::{Counts, Ending, Outcome};
use crate::check::tree::{Definitions, Program};
use crate::diagnostic::Code;
use crate::shape::ExceptionId;

/// What a run of the reference evaluator found.
pub struct Verdict {
    pub outcome: Outcome,
    /// False if a search did something that makes counts depend on the order of its answers.
    pub counts_are_specified: bool,
    /// The kinds of key, answer and failure that the run met, in words.
    pub features: BTreeSet<String>,
}

/// Runs a program for at most `fuel` steps, after which it stops with `limit`.
/// Call it on a large stack.
pub fn run(program: &Program, definitions: &Definitions, memoize: bool, fuel: usize) -> Verdict {
    let mut machine = Machine {
        definitions,
        memoize,
        fuel,
        output: Vec::new(),
        effects_are_forbidden: false,
        last_stamp: 0,
        shared_boxes: Vec::new(),
        tables: Vec::new(),
        searches: Searches::default(),
        counts_are_specified: true,
    };
    // Rule E-Program
    let result = machine
        .declare(&program.library, &Environment::default())
        .and_then(|library| machine.declare(&program.declarations, &library));
    let ending = match result {
        Ok(_) => Ending::Finished,
        Err(Abort::Raise(_)) => Ending::Stopped(Code::UncaughtException),
        Err(Abort::End(ending)) => ending,
    };
    let mut counts = BTreeMap::<String, Counts>::new();
    for table in &machine.tables {
        *counts.entry(table.name.to_owned()).or_default() += table.counts;
    }
    let output = String::from_utf8_lossy(&machine.output).into_owned();
    let outcome = Outcome::new(output, ending, counts);
    let features = machine.census();
    Verdict { outcome, counts_are_specified: machine.counts_are_specified, features }
}

struct Machine<'p> {
    definitions: &'p Definitions,
    memoize: bool,
    fuel: usize,
    output: Vec<u8>,
    effects_are_forbidden: bool,
    /// The last box tag or exception stamp given out.
    last_stamp: u64,
    shared_boxes: Vec<Value<'p>>,
    /// Every table ever made. No program can tell that dead ones are kept.
    tables: Vec<Table<'p>>,
    searches: Searches<'p>,
    counts_are_specified: bool,
}

/// Why evaluation gave no value.
enum Abort<'p> {
    Raise(Value<'p>),
    End(Ending),
}

type Evaluated<'p, T = Value<'p>> = Result<T, Abort<'p>>;

fn raise<'p, T>(declaration: ExceptionId) -> Evaluated<'p, T> {
    Err(Abort::Raise(Value::Exception(value::Identity { declaration, stamp: 0 }, None)))
}

fn stop<'p, T>(code: Code) -> Evaluated<'p, T> {
    Err(Abort::End(Ending::Stopped(code)))
}

impl<'p> Machine<'p> {
    fn spend(&mut self, steps: usize) -> Evaluated<'p, ()> {
        self.fuel = self.fuel.saturating_sub(steps);
        if self.fuel == 0 { stop(Code::Limit) } else { Ok(()) }
    }

    fn fresh_stamp(&mut self) -> u64 {
        self.last_stamp += 1;
        self.last_stamp
    }

    fn without_effects<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.effects_are_forbidden, true);
        let result = work(self);
        self.effects_are_forbidden = before;
        result
    }

    // Rule E-Effect
    fn before_effect(&self) -> Evaluated<'p, ()> {
        if self.effects_are_forbidden { stop(Code::EffectInMemo) } else { Ok(()) }
    }
}
