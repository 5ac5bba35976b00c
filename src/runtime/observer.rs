//! Lets a tool watch the tables. The tables of a watched run keep their entries in the layout by
//! age, so the quick paths always decline and need no hook of their own.

use super::control::sampling::Activity;
use super::memo::{Branch, Found};
use super::value::Value;
use super::{Runtime, Stop, Trap};
use crate::store::Changes;

/// Subgoals are named by their height on the stack of unfinished ones. A `consumer` is the subgoal
/// whose answers the innermost search is working towards.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    TableMade(Value),
    /// A stored table is about to ask the store for the first time. It has no `changes` if the store
    /// cannot be read.
    StoreOpened {
        table: Value,
        changes: Option<&'a Changes>,
    },
    /// By `Memo.clear`, or by `Memo.dropBelow` with this bound.
    Dropped {
        table: Value,
        bound: Option<Value>,
    },
    /// A major collection has freed the tables that nothing reaches.
    TablesFreed,
    /// `subgoals` were unfinished before it; a `tfun`'s miss adds the next.
    LookedUp {
        branch: Branch<'a>,
        found: Found,
        subgoals: usize,
        consumer: Option<usize>,
    },
    /// The innermost miss of an `mfun` has ended, with a result or without.
    Returned(Branch<'a>, Option<Value>),
    SearchStarted {
        root: usize,
        consumer: Option<usize>,
    },
    /// The miss of a `tfun` has ended.
    Closed {
        branch: Branch<'a>,
        subgoal: usize,
        ending: Ending<'a>,
    },
    /// These two say why the misses that follow end without a result.
    Raising(Value),
    Stopping(&'a Stop),
    /// A search has set the latest of those aside, and the run goes on.
    HeldBack,
}

/// How a subgoal ended.
#[derive(Clone, Copy)]
pub enum Ending<'a> {
    Answers(&'a [Value]),
    /// It built on a best answer that was later beaten.
    Misled,
    Discarded,
}

pub trait Observer {
    /// The values in an event move at the next collection, so none may be kept.
    fn observe(&mut self, event: Event, runtime: &mut Runtime);

    /// Whether the observer has found that the reader of standard output has gone, which ends the
    /// run as it would at the next `print`. The reader of standard error alone may come and go.
    fn has_output_lost_its_reader(&self) -> bool;
}

impl Runtime {
    #[inline(always)]
    pub fn notify(&mut self, event: Event) {
        if self.observer.is_some() {
            self.tell_observer(event);
        }
    }

    #[cold]
    fn tell_observer(&mut self, event: Event) {
        if let Some(mut observer) = self.observer.take() {
            self.during(Activity::OBSERVER, |runtime| observer.observe(event, runtime));
            self.observer = Some(observer);
        }
    }

    /// `next` is the continuation of a `tfun`'s call.
    #[inline(always)]
    pub(super) fn notify_lookup(&mut self, branch: Branch, found: Found, next: Option<Value>) {
        if self.observer.is_some() {
            let (subgoals, consumer) = (self.searches.subgoals.len(), self.consumer(next));
            self.tell_observer(Event::LookedUp { branch, found, subgoals, consumer });
        }
    }

    /// Stops the run if its trace has met a closed pipe that is also the program's output. A program
    /// that only computes would otherwise never notice.
    #[inline(always)]
    pub(super) fn require_reader(&self) -> Result<(), Trap> {
        match &self.observer {
            Some(observer) if observer.has_output_lost_its_reader() => {
                Err(Stop::OutputClosed.into())
            }
            _ => Ok(()),
        }
    }
}
