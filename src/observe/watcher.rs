//! Turns the runtime's events into calls that begin and end, for the trace and the record.

use std::cell::RefCell;
use std::rc::Rc;

use super::call::{Call, LONGEST_RESULT, key_values};
use super::history::{Fate, History, TableState};
use super::lookup::{Lookup, Outcome};
use super::nesting::Nesting;
use super::record::{Attachments, Record};
use super::trace::Trace;
use crate::runtime::memo::describe::part_text;
use crate::runtime::memo::{Branch, Found};
use crate::runtime::observer::{Ending, Event, Observer};
use crate::runtime::show::show;
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Stop};
use crate::shape::Shape;

/// Where the calls that one call makes belong. It is small, because recursion can be deep.
#[derive(Clone, Copy, Default)]
struct Context {
    depth: u32,
    attachments: Attachments,
}

pub struct Watcher {
    trace: Option<Trace>,
    record: Option<Rc<RefCell<Record>>>,
    history: History,
    nesting: Nesting<Context>,
    /// Why misses are being left without a result.
    unwinding: String,
    /// After a stop, how many misses it has ended.
    stopped: Option<u64>,
}

impl Watcher {
    pub fn new(trace: Option<Trace>, record: Option<Rc<RefCell<Record>>>) -> Watcher {
        let (history, nesting) = Default::default();
        Watcher { trace, record, history, nesting, unwinding: String::new(), stopped: None }
    }

    fn cares_for(&self, function: usize) -> bool {
        self.record.is_some() || self.trace.as_ref().is_some_and(|trace| trace.shows(function))
    }

    /// Gives the context for the calls that this one makes.
    fn begin(&mut self, call: &Call, table: TableState, found: Found, caller: Context) -> Context {
        let lookup = match &found {
            Found::Claimed => Lookup::Miss(self.history.explain(call, table)),
            Found::Held(Value::PENDING) => Lookup::Cycle,
            Found::Held(marker) if marker.is_marker() => Lookup::Wait,
            Found::Held(value) => {
                self.history.note(call, Fate::Stored);
                Lookup::Hit(match call.function.is_tabled {
                    true => Outcome::Answers(value.fields()),
                    false => Outcome::Result(*value),
                })
            }
        };
        let mut context = caller;
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.shows(call.number)) {
            trace.begin(caller.depth, call, &lookup);
            context.depth += 1;
        }
        if let Some(record) = &self.record {
            context.attachments = record.borrow_mut().begin(caller.attachments, call, &lookup);
        }
        context
    }

    fn end(&mut self, branch: Branch, context: Context, end: End, runtime: &mut Runtime) {
        let number = runtime.tables.get(branch.table).function.index();
        if !self.cares_for(number) {
            return;
        }
        if self.stopped.is_none() {
            self.measure(branch.table, runtime);
        }
        let (outcome, fate) = match end {
            End::With(outcome) => (outcome, Fate::Stored),
            End::Unwound => (Outcome::Lost(&self.unwinding), Fate::Unwound),
            End::Misled => (Outcome::Lost("it used a best answer that was beaten"), Fate::Misled),
        };
        let key = key_values(branch, runtime);
        let call = Call::new(number, branch, &key, runtime);
        if self.stopped.is_none() {
            self.history.note(&call, fate);
        }
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.shows(number)) {
            match &mut self.stopped {
                Some(ended) => {
                    trace.stop(context.depth - 1, &call, outcome, *ended);
                    *ended += 1;
                }
                None => trace.end(context.depth - 1, &call, outcome),
            }
        }
        if let Some(record) = &self.record {
            record.borrow_mut().end(context.attachments, &call, outcome);
        }
    }

    /// Gives the change in the number of the table's entries since it was last measured.
    fn measure(&mut self, handle: Value, runtime: &mut Runtime) -> i64 {
        let table = runtime.tables.get(handle);
        let change = self.history.resize(handle, table.counts.entries());
        if let Some(record) = &self.record {
            record.borrow_mut().resize(table.function.index(), change);
        }
        change
    }

    fn dropped(&mut self, table: Value, bound: Option<Value>, runtime: &mut Runtime) {
        let number = runtime.tables.get(table).function.index();
        let count = self.measure(table, runtime).unsigned_abs();
        self.history.note_drop(table, bound.is_some());
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.shows(number) && count > 0) {
            let bound = bound.map(|bound| part_text(bound, &Shape::Int, &runtime.catalog));
            let caller = self.nesting.caller(runtime.subgoal_count(), runtime.consumer(None));
            trace.dropped(caller.depth, &runtime.tables.functions[number].name, bound, count);
        }
    }
}

/// How a miss ended.
enum End<'a> {
    With(Outcome<'a>),
    Unwound,
    Misled,
}

impl Observer for Watcher {
    fn observe(&mut self, event: Event, runtime: &mut Runtime) {
        match event {
            Event::TableMade(handle) => {
                let number = runtime.tables.get(handle).function.index();
                if self.cares_for(number) {
                    self.history.add_table(handle, number, &runtime.tables.functions[number]);
                }
            }
            Event::TablesFreed => {
                for (function, entries) in self.history.keep_tables(runtime.tables.handles()) {
                    if let Some(record) = &self.record {
                        record.borrow_mut().resize(function, -(entries as i64));
                    }
                }
            }
            Event::StoreOpened { table, changes } => {
                let number = runtime.tables.get(table).function.index();
                if let Some(trace) = self.trace.as_mut().filter(|trace| trace.shows(number)) {
                    let caller =
                        self.nesting.caller(runtime.subgoal_count(), runtime.consumer(None));
                    trace.opened(caller.depth, &runtime.tables.functions[number].name, changes);
                }
            }
            Event::Dropped { table, bound } => self.dropped(table, bound, runtime),
            Event::LookedUp { branch, found, subgoals, consumer } => {
                let is_memoizing = runtime.memoizes;
                let table = runtime.tables.get(branch.table);
                let (number, policy, counts) = (table.function.index(), table.policy, table.counts);
                let is_tabled = runtime.tables.functions[number].is_tabled;
                let (evictions, abandoned) = (counts.evictions, counts.abandoned);
                let table =
                    TableState { policy, evictions, abandoned, is_on: is_memoizing || is_tabled };
                let mut context = self.nesting.caller(subgoals, consumer);
                if self.cares_for(number) {
                    let key = key_values(branch, runtime);
                    let call = Call::new(number, branch, &key, runtime);
                    context = self.begin(&call, table, found, context);
                    // A hit may have brought an entry from the store.
                    if counts.loads > 0 {
                        self.measure(branch.table, runtime);
                    }
                }
                match found {
                    Found::Claimed if is_tabled => self.nesting.open_subgoal(subgoals, context),
                    Found::Claimed => self.nesting.open_miss(subgoals, context),
                    Found::Held(_) => {}
                }
            }
            Event::Returned(branch, result) => {
                let context = self.nesting.close_miss();
                let end = result.map_or(End::Unwound, |value| End::With(Outcome::Result(value)));
                self.end(branch, context, end, runtime);
            }
            Event::SearchStarted { root, consumer } => {
                self.nesting.open_subgoal(root, self.nesting.caller(root, consumer));
            }
            Event::Closed { branch, subgoal, ending } => {
                let end = match ending {
                    Ending::Answers(answers) => End::With(Outcome::Answers(answers)),
                    Ending::Misled => End::Misled,
                    Ending::Discarded => End::Unwound,
                };
                self.end(branch, self.nesting.subgoal(subgoal), end, runtime);
            }
            Event::Raising(exception) => {
                let text = show(exception, &Shape::Exception, &runtime.catalog, LONGEST_RESULT);
                self.unwinding = format!("raised {text}");
            }
            Event::HeldBack => self.stopped = None,
            Event::Stopping(stop) => {
                (self.unwinding, self.stopped) = (stop_text(stop).to_owned(), Some(0))
            }
        }
    }

    fn has_output_lost_its_reader(&self) -> bool {
        self.trace.as_ref().is_some_and(Trace::has_output_lost_its_reader)
    }
}

fn stop_text(stop: &Stop) -> &'static str {
    match stop {
        Stop::Interrupted => "interrupted",
        Stop::Exit(_) | Stop::OutputClosed => "stopped",
        Stop::Effect(_) => "stopped by effect-in-memo",
        Stop::Cycle(_) => "stopped by memo-cycle",
        Stop::Unstratified(_) => "stopped by unstratified",
        Stop::TestFailed(_) => "stopped by test-failed",
        Stop::OutOfMemory | Stop::StackOverflow => "stopped by a limit",
    }
}
