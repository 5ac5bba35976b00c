//! The stacks of the searches that are under way.

use std::collections::VecDeque;

use super::holding::Holding;
use super::subgoal::{Consumer, Subgoal};
use crate::runtime::heap::Tracer;
use crate::runtime::value::Value;

/// Work to do. The last field, where it is a value, is the continuation that takes the answers.
#[derive(Clone, Copy)]
pub enum Task {
    Run(Value, Value),
    /// One answer.
    Deliver(Value, Value),
    /// The items of a list.
    Each(Value, Value),
    /// A finished table's answers, from this index on.
    Replay(Value, usize, Value),
    /// The answers of a subgoal that one of its consumers has yet to see.
    Consume(usize, usize),
    /// The program is computing a search.
    AwaitSearch(Value),
    /// The program is computing an answer.
    AwaitAnswer(Value),
}

/// Subgoals that are known to depend on each other, and so finish together.
pub struct Group {
    /// The oldest; all later ones up to the next group belong too.
    pub leader: usize,
    /// The continuation of the leader's first call, which waits for the group to finish.
    pub caller: Value,
    /// The group's tasks lie above this height.
    pub task_floor: usize,
    /// Members with answers that some consumer has yet to see.
    pub queue: VecDeque<usize>,
    /// Whether its work may follow from a best answer that is not final: one that was passed on
    /// within it, or within a group that waits for it in the same run.
    pub is_tentative: bool,
    /// The first failure that it has held back.
    pub held: Option<usize>,
}

#[derive(Default)]
pub struct Searches {
    /// The unfinished subgoals, oldest first.
    pub subgoals: Vec<Subgoal>,
    pub groups: Vec<Group>,
    pub tasks: Vec<Task>,
    /// For each run under way, its root among the subgoals.
    pub roots: Vec<usize>,
    /// What the function that the program was last asked to call is to be given.
    pub argument: Option<Value>,
    pub holding: Holding,
    /// The answers and consumers of all subgoals.
    size: usize,
    /// The bytes at which `has_grown` last said so.
    reported_bytes: usize,
    /// What has changed since the last collection: these subgoals, and the stacks from here up.
    dirty: Vec<usize>,
    clean_tasks: usize,
    clean_groups: usize,
}

impl Searches {
    pub fn bytes(&self) -> usize {
        let subgoals = self.subgoals.len() * (size_of::<Subgoal>() + size_of::<Group>());
        subgoals + self.tasks.len() * size_of::<Task>() + self.size * 24 + self.holding.bytes()
    }

    /// Whether it has grown enough, since this last said so, to look at the memory limit again.
    #[inline]
    pub fn has_grown(&mut self) -> bool {
        const STEP_BYTES: usize = 1 << 16;
        let bytes = self.bytes();
        let has_grown = bytes > self.reported_bytes + STEP_BYTES;
        self.reported_bytes = if has_grown { bytes } else { self.reported_bytes.min(bytes) };
        has_grown
    }

    fn note_change(&mut self, subgoal: usize) {
        if !std::mem::replace(&mut self.subgoals[subgoal].is_dirty, true) {
            self.dirty.push(subgoal);
        }
    }

    #[inline]
    pub fn pop_task(&mut self, floor: usize) -> Option<Task> {
        let height = self.tasks.len().checked_sub(1).filter(|&height| height >= floor)?;
        self.clean_tasks = self.clean_tasks.min(height);
        self.tasks.pop()
    }

    /// Starts a subgoal in a group of its own, and gives the continuation that feeds it.
    pub fn open(&mut self, subgoal: Subgoal, caller: Value) -> Value {
        let leader = self.subgoals.len();
        self.size += subgoal.size();
        self.subgoals.push(subgoal);
        self.note_change(leader);
        let task_floor = self.tasks.len();
        let is_root = self.roots.last() == Some(&leader);
        let is_tentative = !is_root && self.groups.last().is_some_and(|outer| outer.is_tentative);
        let queue = VecDeque::new();
        self.groups.push(Group { leader, caller, task_floor, queue, is_tentative, held: None });
        Value::small(leader as i64)
    }

    pub fn pop_group(&mut self) -> Group {
        let group = self.groups.pop().expect("a run has a group");
        self.clean_groups = self.clean_groups.min(self.groups.len());
        group
    }

    /// Takes the subgoals from `first` on off the stack.
    pub fn close(&mut self, first: usize) -> Vec<Subgoal> {
        // Copying them all would double the memory of a run that is stopped at the limit.
        let closed = match first {
            0 => std::mem::take(&mut self.subgoals),
            _ => self.subgoals.split_off(first),
        };
        self.size -= closed.iter().map(Subgoal::size).sum::<usize>();
        closed
    }

    /// Gives an answer straight to `continuation`, if that only collects it and can do so quickly.
    /// Gives whether it did.
    #[inline(always)]
    pub fn collect_quickly(&mut self, answer: Value, continuation: Value) -> bool {
        if !continuation.is_small() {
            return false;
        }
        let subgoal = continuation.as_small() as usize;
        let added = self.subgoals[subgoal].add_quickly(answer);
        if added == Some(true) {
            self.note_answer(subgoal);
        }
        added.is_some()
    }

    /// Call after an answer was added to `subgoal`.
    #[inline]
    pub fn note_answer(&mut self, subgoal: usize) {
        self.size += 1;
        self.note_change(subgoal);
        self.enqueue(subgoal);
    }

    fn enqueue(&mut self, number: usize) {
        let subgoal = &mut self.subgoals[number];
        if !subgoal.is_queued
            && !subgoal.consumers.is_empty()
            && let Some(group) = self.groups.last_mut()
        {
            subgoal.is_queued = true;
            group.queue.push_back(number);
        }
    }

    fn add_consumer(&mut self, subgoal: usize, continuation: Value) {
        let consumers = &mut self.subgoals[subgoal].consumers;
        self.tasks.push(Task::Consume(subgoal, consumers.len()));
        consumers.push(Consumer { continuation, seen: 0 });
        self.size += 1;
        self.note_change(subgoal);
    }

    /// Waits on an unfinished subgoal. That closes a cycle, so every later group joins its group.
    pub fn subscribe(&mut self, subgoal: usize, continuation: Value) {
        while self.groups.last().is_some_and(|group| group.leader > subgoal) {
            let mut inner = self.pop_group();
            self.add_consumer(inner.leader, inner.caller);
            if let Some(outer) = self.groups.last_mut() {
                if inner.queue.len() > outer.queue.len() {
                    std::mem::swap(&mut inner.queue, &mut outer.queue);
                }
                outer.queue.append(&mut inner.queue);
                outer.is_tentative |= inner.is_tentative;
                outer.held = outer.held.or(inner.held);
            }
        }
        self.add_consumer(subgoal, continuation);
    }

    /// Turns the next member with news into tasks. First in, first out keeps the number of rounds
    /// under `Minimum` polynomial. Gives whether there was one.
    pub fn schedule(&mut self) -> bool {
        let Some(number) = self.groups.last_mut().and_then(|group| group.queue.pop_front()) else {
            return false;
        };
        let subgoal = &mut self.subgoals[number];
        subgoal.is_queued = false;
        let behind = (0..subgoal.consumers.len()).filter(|&consumer| subgoal.is_behind(consumer));
        self.tasks.extend(behind.map(|consumer| Task::Consume(number, consumer)));
        true
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        if tracer.is_major() {
            (self.clean_tasks, self.clean_groups) = (0, 0);
            self.dirty.clear();
            self.subgoals.iter_mut().for_each(|subgoal| subgoal.trace(tracer));
        }
        for number in self.dirty.drain(..) {
            if let Some(subgoal) = self.subgoals.get_mut(number) {
                subgoal.trace(tracer);
            }
        }
        for task in &mut self.tasks[self.clean_tasks..] {
            match task {
                Task::Run(value, next)
                | Task::Deliver(value, next)
                | Task::Each(value, next)
                | Task::Replay(value, _, next) => {
                    tracer.visit(value);
                    tracer.visit(next);
                }
                Task::AwaitSearch(next) | Task::AwaitAnswer(next) => tracer.visit(next),
                Task::Consume(..) => {}
            }
        }
        for group in &mut self.groups[self.clean_groups..] {
            tracer.visit(&mut group.caller);
        }
        self.holding.trace(tracer);
        self.argument.iter_mut().for_each(|argument| tracer.visit(argument));
        (self.clean_tasks, self.clean_groups) = (self.tasks.len(), self.groups.len());
    }
}
