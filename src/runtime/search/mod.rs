//! Runs searches by Johnson's method: each unfinished call keeps its answers and its consumers,
//! and each answer meets each consumer once.
//!
//! A search is data, and this machine interprets it from a worklist. When it needs one of the
//! program's functions called, it returns that function to a small driver loop in the program's code, so
//! nothing nests on the native stack.
//!
//! Calls finish one strongly connected group at a time, and a caller outside the group sees only
//! finished answers. So every unfinished call depends on the one being computed, and a nested run
//! that reaches one is unstratified whichever call came first.
//!
//! A continuation is the number of the subgoal that collects the answers, or a `BIND` or `MAP`
//! record of a function and the next continuation. A table holds a marker with the subgoal's
//! number plus one while the call is under way, and then a vector of the answers.

mod holding;
mod observed;
mod seen;
mod state;
mod subgoal;

use super::control::sampling::Activity;
use super::memo::{Branch, Found, Policy};
use super::observer::Ending;
use super::value::Value;
use super::{Runtime, Stop, Trap};
use crate::layout::SiteId;
use crate::layout::search::{BIND, CALL, EACH, MAP, ONE, PLUS, Step};
use holding::{Earlier, Holding};
pub use state::Searches;
use state::Task;
use subgoal::Subgoal;

/// How many tasks to do before letting the back end collect or be interrupted.
const TASKS_PER_TURN: usize = 4096;
/// How many answers one task may hand straight to a subgoal, beyond its first.
const ANSWERS_PER_TASK: usize = 32;

/// The branch that a `CALL` record names.
fn target(call: &Value) -> Branch<'_> {
    Branch {
        table: call.field(0),
        site: SiteId(call.field(1).as_small() as u16),
        key: &call.fields()[3..],
    }
}

impl Runtime {
    /// One step of the driver loop.
    #[inline(never)]
    pub fn search_step(&mut self, step: Step, operand: Value) -> Result<Value, Trap> {
        self.during(Activity::SEARCHES, |runtime| runtime.take_search_step(step, operand))
    }

    #[inline(always)]
    fn take_search_step(&mut self, step: Step, operand: Value) -> Result<Value, Trap> {
        match step {
            Step::Start => {
                self.start_search(operand);
                Ok(Value::UNIT)
            }
            Step::Resume => self.resume_search(operand),
            Step::Argument => Ok(self.searches.argument.take().unwrap_or(Value::UNIT)),
            Step::Recover => {
                self.recover();
                Ok(Value::UNIT)
            }
            Step::End => {
                let root = self.end_search();
                Ok(self.heap.record(0, root.answers()))
            }
        }
    }

    fn start_search(&mut self, search: Value) {
        // Rule E-Run
        self.notify_search();
        self.effects.forbid();
        self.searches.roots.push(self.searches.subgoals.len());
        let root = self.searches.open(Subgoal::new(Value::UNIT, Policy::All), Value::UNIT);
        self.searches.tasks.push(Task::Run(search, root));
    }

    /// Takes the result of the function last asked for, if any, and works on. Gives the next
    /// function to call on the step `Argument`, `true` when the run is complete, or
    /// `false` to be resumed again.
    fn resume_search(&mut self, result: Value) -> Result<Value, Trap> {
        for _ in 0..TASKS_PER_TURN {
            let group = self.searches.groups.last().expect("a run has a group");
            let (leader, floor) = (group.leader, group.task_floor);
            let request = match self.searches.pop_task(floor) {
                Some(task) => self.perform(task, result)?,
                None if self.searches.schedule() => None,
                None if self.searches.roots.last() == Some(&leader) => {
                    return Ok(Value::bool(true));
                }
                None => {
                    self.finish_group()?;
                    None
                }
            };
            if let Some(function) = request {
                // A function that allocates nothing can still feed a search without end.
                if self.searches.has_grown() {
                    self.note_growth();
                }
                return Ok(function);
            }
        }
        self.note_growth();
        Ok(Value::bool(false))
    }

    #[inline(always)]
    fn perform(&mut self, task: Task, result: Value) -> Result<Option<Value>, Trap> {
        let searches = &mut self.searches;
        let (answer, next) = match task {
            Task::Run(search, next) => return self.run(search, next),
            Task::AwaitSearch(next) => return self.run(result, next),
            Task::AwaitAnswer(next) => (result, next),
            Task::Deliver(answer, next) => (answer, next),
            Task::Each(list, next) => return self.deliver_each(list, next),
            Task::Replay(answers, mut index, next) => {
                let batch = answers.fields()[index..].iter().take(ANSWERS_PER_TASK);
                index += batch.take_while(|&&each| searches.collect_quickly(each, next)).count();
                let Some(&answer) = answers.fields().get(index) else { return Ok(None) };
                searches.tasks.push(Task::Replay(answers, index + 1, next));
                (answer, next)
            }
            Task::Consume(subgoal, consumer) => {
                let mut batch = 0..ANSWERS_PER_TASK;
                loop {
                    let source = &mut searches.subgoals[subgoal];
                    let Some((answer, next)) = source.next_for(consumer) else { return Ok(None) };
                    if source.keeps_best()
                        && let Some(group) = searches.groups.last_mut()
                    {
                        group.is_tentative = true;
                    }
                    if batch.next().is_none() || !searches.collect_quickly(answer, next) {
                        searches.tasks.push(task);
                        break (answer, next);
                    }
                }
            }
        };
        self.deliver(answer, next)
    }

    #[inline(always)]
    fn deliver_each(&mut self, mut list: Value, next: Value) -> Result<Option<Value>, Trap> {
        let mut batch = 0..ANSWERS_PER_TASK;
        while !list.is_small() {
            let answer = list.field(0);
            list = list.field(1);
            if batch.next().is_none() || !self.searches.collect_quickly(answer, next) {
                self.searches.tasks.push(Task::Each(list, next));
                return self.deliver(answer, next);
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn deliver(&mut self, answer: Value, continuation: Value) -> Result<Option<Value>, Trap> {
        if continuation.is_small() {
            let subgoal = continuation.as_small() as usize;
            if !self.searches.collect_quickly(answer, continuation)
                && self.add_answer(subgoal, answer)?
            {
                self.searches.note_answer(subgoal);
            }
            return Ok(None);
        }
        let wait =
            if continuation.header().tag() == BIND { Task::AwaitSearch } else { Task::AwaitAnswer };
        self.searches.tasks.push(wait(continuation.field(1)));
        self.searches.argument = Some(answer);
        Ok(Some(continuation.field(0)))
    }

    #[inline(never)]
    fn add_answer(&mut self, subgoal: usize, answer: Value) -> Result<bool, Trap> {
        let room = self.room();
        let added = self.searches.subgoals[subgoal].add(answer, &mut self.numbering, room);
        // The step is tried again once there is room, and must then find this task.
        let retry = Task::Deliver(answer, Value::small(subgoal as i64));
        Ok(added.inspect_err(|_| self.searches.tasks.push(retry))?)
    }

    #[inline(always)]
    fn run(&mut self, mut search: Value, mut next: Value) -> Result<Option<Value>, Trap> {
        // Rule E-Combine
        while !search.is_small() {
            match search.header().tag() {
                ONE => return self.deliver(search.field(0), next),
                EACH => return self.deliver_each(search.field(0), next),
                PLUS => self.searches.tasks.push(Task::Run(search.field(1), next)),
                tag @ (BIND | MAP) => next = self.heap.record(tag, &[search.field(1), next]),
                tag => {
                    debug_assert_eq!(tag, CALL);
                    return self.call(search, next);
                }
            }
            search = search.field(0);
        }
        Ok(None)
    }

    fn call(&mut self, call: Value, next: Value) -> Result<Option<Value>, Trap> {
        // Rule E-Reach
        let branch = target(&call);
        let marker = Value::marker(self.searches.subgoals.len() as u64 + 1);
        let claimed = self.claim(branch, marker);
        let found = claimed.inspect_err(|_| self.searches.tasks.push(Task::Run(call, next)))?;
        self.notify_lookup(branch, found, Some(next));
        match found {
            Found::Claimed => {
                let mut subgoal = Subgoal::new(call, self.tables.get(branch.table).policy);
                match self.searches.holding.earlier(&call) {
                    None => {}
                    Some(Earlier::BestAnswer(best)) => subgoal = subgoal.with_best_answer(best),
                    Some(Earlier::Failed(failure)) => {
                        self.discard(self.searches.subgoals.len(), &[subgoal], false);
                        return Err(self.searches.holding.resume(failure));
                    }
                }
                let collector = self.searches.open(subgoal, next);
                self.searches.tasks.push(Task::AwaitSearch(collector));
                return Ok(Some(call.field(2)));
            }
            Found::Held(marker) if marker.is_marker() => {
                let subgoal = marker.as_marker() as usize - 1;
                // Rule E-Stratify
                if self.searches.roots.last().is_some_and(|&root| subgoal < root) {
                    return Err(Stop::Unstratified(self.describe_call(branch).into()).into());
                }
                self.searches.subscribe(subgoal, next);
            }
            Found::Held(answers) => self.searches.tasks.push(Task::Replay(answers, 0, next)),
        }
        Ok(None)
    }

    /// Stores the answers of a group that has nothing left to do, and hands them to its caller.
    fn finish_group(&mut self) -> Result<(), Trap> {
        // Rule E-Complete
        let group = self.searches.pop_group();
        let members = self.searches.close(group.leader);
        if let Some(failure) = group.held {
            return self.finish_failed_group(&group, &members, failure);
        }
        // A plain table keeps what it derived from a best answer that was later beaten, and that
        // depends on the order of the calls. It is computed again, from the final answers.
        // Rule E-Recompute
        let is_misled = members.iter().any(|member| member.has_misled);
        for (position, member) in members.iter().enumerate() {
            let branch = target(&member.call);
            let task = if is_misled && !member.keeps_best() {
                self.abandon_entry(branch);
                Task::Run(member.call, group.caller)
            } else {
                let answers = self.heap.record(0, member.answers());
                self.finish_entry(branch, answers)?;
                Task::Replay(answers, 0, group.caller)
            };
            if position == 0 {
                self.searches.tasks.push(task);
            }
        }
        self.notify_closed(group.leader, &members, |member| {
            match is_misled && !member.keeps_best() {
                true => Ending::Misled,
                false => Ending::Answers(member.answers()),
            }
        });
        Ok(())
    }

    /// Takes back the entries of subgoals that were numbered from `first`.
    fn discard(&mut self, first: usize, members: &[Subgoal], is_misled: bool) {
        for member in members {
            self.abandon_entry(target(&member.call));
        }
        self.notify_closed(first, members, |_| {
            if is_misled { Ending::Misled } else { Ending::Discarded }
        });
    }

    /// Ends the innermost run, and gives its root. If the run is not complete, its unfinished calls
    /// are discarded.
    fn end_search(&mut self) -> Subgoal {
        // Rule E-Abandon
        self.effects.allow();
        let root = self.searches.roots.pop().expect("a run is under way");
        while self.searches.groups.last().is_some_and(|group| group.leader >= root) {
            let floor = self.searches.pop_group().task_floor;
            while self.searches.pop_task(floor).is_some() {}
        }
        self.searches.argument = None;
        if self.searches.roots.is_empty() && self.searches.holding.bytes() > 0 {
            self.searches.holding = Holding::default();
        }
        let mut subgoals = self.searches.close(root);
        self.discard(root + 1, &subgoals[1..], false);
        subgoals.swap_remove(0)
    }

    /// Discards every run, after a stop.
    pub fn end_all_searches(&mut self) {
        while !self.searches.roots.is_empty() {
            self.end_search();
        }
    }
}
