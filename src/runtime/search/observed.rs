//! What an observer is told about searches.

use super::state::Task;
use super::subgoal::Subgoal;
use super::target;
use crate::runtime::Runtime;
use crate::runtime::observer::{Ending, Event};
use crate::runtime::value::Value;

/// A continuation is followed this far, so that an event takes constant time.
const LONGEST_CONTINUATION: usize = 256;

impl Runtime {
    pub fn subgoal_count(&self) -> usize {
        self.searches.subgoals.len()
    }

    /// The subgoal that `next` feeds, or else the one for which the program is computing.
    pub fn consumer(&self, next: Option<Value>) -> Option<usize> {
        let awaited = || match self.searches.tasks.last()? {
            Task::AwaitSearch(next) | Task::AwaitAnswer(next) => Some(*next),
            _ => None,
        };
        let follow = |next: &Value| (!next.is_small()).then(|| next.field(1));
        let chain = std::iter::successors(next.or_else(awaited), follow);
        let end = chain.take(LONGEST_CONTINUATION).find(|next| next.is_small());
        let leader = || self.searches.groups.last().map(|group| group.leader);
        end.map(|subgoal| subgoal.as_small() as usize).or_else(leader)
    }

    #[inline]
    pub(super) fn notify_search(&mut self) {
        if self.observer.is_some() {
            let (root, consumer) = (self.searches.subgoals.len(), self.consumer(None));
            self.notify(Event::SearchStarted { root, consumer });
        }
    }

    /// Tells of subgoals that were numbered from `first`, the newest first.
    #[inline]
    pub(super) fn notify_closed(
        &mut self,
        first: usize,
        members: &[Subgoal],
        ending: impl Fn(&Subgoal) -> Ending,
    ) {
        if self.observer.is_none() {
            return;
        }
        for (position, member) in members.iter().enumerate().rev() {
            let branch = target(&member.call);
            self.notify(Event::Closed {
                branch,
                subgoal: first + position,
                ending: ending(member),
            });
        }
    }
}
