//! Failures under `Search.minimum` and `Search.maximum`.
//!
//! Inside a recursion, a consumer can be given a best answer that is later beaten. Which of those
//! it sees depends on the order of the calls, so failing on one must not end the run. The failure
//! is *held back*: it gives no answers, and its group goes on. When the group is finished:
//!
//! - If no answer that was passed on has been beaten, the failure follows from the final answers.
//!   The group's entries are discarded, and the failure goes on to the group's caller.
//! - Otherwise the group is run again, each entry starting from its best answer so far. What only
//!   beaten answers led to is not reached this time.

use ahash::AHashMap;

use super::state::{Group, Task};
use super::subgoal::Subgoal;
use super::target;
use crate::layout::SiteId;
use crate::runtime::Runtime;
use crate::runtime::control::failure::{Reason, Stop, Trap, Unwinding};
use crate::runtime::heap::Tracer;
use crate::runtime::memo::Branch;
use crate::runtime::numbering::coordinate::{self, Coordinate};
use crate::runtime::observer::Event;
use crate::runtime::value::Value;

/// What became of a call whose entry was discarded.
#[derive(Clone, Copy)]
pub enum Earlier {
    BestAnswer(Value),
    /// An index into [`Holding::failures`]. Without this, each group around a call that fails would
    /// double the number of times that it is tried.
    Failed(usize),
}

/// The table, the site and the key of a call.
type CallKey = (u64, SiteId, Vec<Option<Coordinate>>);

fn key_of(call: &Value) -> CallKey {
    let Branch { table, site, key } = target(call);
    (table.bits(), site, key.iter().map(|&part| coordinate::known(part)).collect())
}

/// It only grows, until the outermost run ends.
#[derive(Default)]
pub struct Holding {
    failures: Vec<Unwinding>,
    /// Each call is kept so that its table and the numbers in its key stay alive.
    calls: Vec<(Value, Earlier)>,
    positions: AHashMap<CallKey, usize>,
    /// How many of `failures` and `calls` the last collection saw.
    traced: (usize, usize),
}

impl Holding {
    pub fn bytes(&self) -> usize {
        const FAILURE_BYTES: usize = 256;
        const CALL_BYTES: usize = 128;
        self.failures.len() * FAILURE_BYTES + self.calls.len() * CALL_BYTES
    }

    /// The key of `call` must have been read.
    #[inline]
    pub fn earlier(&self, call: &Value) -> Option<Earlier> {
        if self.calls.is_empty() {
            return None;
        }
        self.positions.get(&key_of(call)).map(|&position| self.calls[position].1)
    }

    fn remember(&mut self, call: Value, earlier: Earlier) {
        self.positions.insert(key_of(&call), self.calls.len());
        self.calls.push((call, earlier));
    }

    pub fn resume(&self, failure: usize) -> Trap {
        Trap::Resume(Box::new(self.failures[failure].clone()))
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        let (failures, calls) = if tracer.is_major() { (0, 0) } else { self.traced };
        for failure in &mut self.failures[failures..] {
            if let Reason::Raised(exception) = &mut failure.reason {
                tracer.visit(exception);
            }
        }
        for (call, earlier) in &mut self.calls[calls..] {
            tracer.visit(call);
            if let Earlier::BestAnswer(answer) = earlier {
                tracer.visit(answer);
            }
        }
        self.traced = (self.failures.len(), self.calls.len());
    }
}

impl Runtime {
    /// Offers the innermost run a failure that is about to leave it. Gives whether the run holds it
    /// back; if not, the run has ended.
    pub fn hold_back(&mut self, reason: &Reason) -> bool {
        // Rule E-Hold
        let can_wait = matches!(
            reason,
            Reason::Raised(_)
                | Reason::Stopped(Stop::Effect(_) | Stop::Cycle(_) | Stop::Unstratified(_))
        );
        let searches = &mut self.searches;
        let Some(group) = searches.groups.last_mut().filter(|group| group.is_tentative && can_wait)
        else {
            self.end_search();
            return false;
        };
        if group.held.is_none() {
            group.held = Some(searches.holding.failures.len());
            // The last place is the run's own, which the failure passes again when it goes on.
            let mut trace = self.call_trace.clone();
            trace.places.pop();
            searches.holding.failures.push(Unwinding { reason: reason.clone(), trace });
        }
        self.notify(Event::HeldBack);
        true
    }

    /// Gives up waiting for the function that failed, if it was a function that failed.
    pub(super) fn recover(&mut self) {
        let floor = self.searches.groups.last().map_or(0, |group| group.task_floor);
        if matches!(self.searches.tasks.last(), Some(Task::AwaitSearch(_) | Task::AwaitAnswer(_))) {
            self.searches.pop_task(floor);
        }
    }

    /// Ends a group that has nothing left to do, and has held back `failure`.
    pub(super) fn finish_failed_group(
        &mut self,
        group: &Group,
        members: &[Subgoal],
        failure: usize,
    ) -> Result<(), Trap> {
        let is_misled = members.iter().any(|member| member.has_misled);
        let holding = &mut self.searches.holding;
        // Any other stop depends on which calls are under way, and so might not happen again.
        let is_sure_to_recur = matches!(
            holding.failures[failure].reason,
            Reason::Raised(_) | Reason::Stopped(Stop::Effect(_))
        );
        for member in members {
            match member.answers() {
                &[best] if is_misled && member.keeps_best() => {
                    holding.remember(member.call, Earlier::BestAnswer(best));
                }
                _ if !is_misled && is_sure_to_recur => {
                    holding.remember(member.call, Earlier::Failed(failure));
                }
                _ => {}
            }
        }
        self.discard(group.leader, members, is_misled);
        if !is_misled {
            return Err(self.searches.holding.resume(failure));
        }
        self.searches.tasks.push(Task::Run(members[0].call, group.caller));
        Ok(())
    }
}
