//! The policy for memory: when to collect, how the stack grows, and when the limit ends a run.

use super::CallStack;
use super::failure::{Failure, Stop};
use crate::runtime::Runtime;

impl Runtime {
    /// Call before a back end starts to run on an empty stack.
    pub fn note_stack(&mut self, stack: &impl CallStack) {
        self.budget.stack_bytes = stack.bytes();
        self.signals.recheck();
    }

    #[inline]
    pub fn collect_if_due(&mut self, stack: &mut impl CallStack) -> Result<(), Failure> {
        if self.heap.wants_collection
            && let Some(wanted) = self.wanted_collection_before_pause.take()
        {
            self.heap.wants_collection = wanted;
            self.sample(stack, true);
        }
        // Only a major collection shows how much is really in use.
        let was_major =
            self.heap.wants_collection && self.collect(false, |tracer| stack.trace_roots(tracer));
        if was_major { self.require_room(stack, 0) } else { Ok(()) }
    }

    /// Frees what can be freed, and stops the run unless `bytes` more then fit.
    pub(super) fn make_room(
        &mut self,
        stack: &mut impl CallStack,
        bytes: usize,
    ) -> Result<(), Failure> {
        self.collect(true, |tracer| stack.trace_roots(tracer));
        self.require_room(stack, bytes)
    }

    fn require_room(
        &mut self,
        stack: &mut impl CallStack,
        mut bytes: usize,
    ) -> Result<(), Failure> {
        let used = stack.used_bytes();
        let is_mostly_empty = used < stack.bytes() / 16;
        if !self.can_spare(bytes) || is_mostly_empty {
            self.resize_stack(stack, used / 64)?;
        }
        while !self.can_spare(bytes) && self.tables.give_way() {
            self.collect(true, |tracer| stack.trace_roots(tracer));
            // What asked for room may be a table that has just shrunk. If not, it asks again.
            bytes = 0;
        }
        if self.can_spare(bytes) {
            return Ok(());
        }
        let is_stack_to_blame = used > self.used_bytes() / 4 && used > bytes;
        self.stop(stack, if is_stack_to_blame { Stop::StackOverflow } else { Stop::OutOfMemory })
    }

    fn resize_stack(
        &mut self,
        stack: &mut impl CallStack,
        spare_bytes: usize,
    ) -> Result<(), Failure> {
        let has_resized = stack.resize(spare_bytes);
        self.note_stack(stack);
        if has_resized { Ok(()) } else { self.stop(stack, Stop::StackOverflow) }
    }

    /// Runs before a call that found the stack's limit, either because the stack is full or because
    /// another thread lowered the limit to be heard.
    pub fn at_stack_limit(&mut self, stack: &mut impl CallStack) -> Result<(), Failure> {
        let requests = self.signals.take(stack.limit());
        if requests.interrupt {
            return self.stop(stack, Stop::Interrupted);
        }
        if self.signals.take_sample_request() {
            self.sample(stack, false);
        }
        if requests.progress
            && let Some(mut report) = self.on_progress.take()
        {
            report(self);
            self.on_progress = Some(report);
        }
        if stack.is_full() { self.grow_stack(stack) } else { Ok(()) }
    }

    /// Doubles the stack if that leaves room for the heap too, and otherwise grows it by less.
    fn grow_stack(&mut self, stack: &mut impl CallStack) -> Result<(), Failure> {
        let (used, most) = (stack.used_bytes(), self.budget.most_stack_bytes);
        if used >= most {
            return self.stop(stack, Stop::StackOverflow);
        }
        // Growth by less than this would make deep recursion quadratic near the limit.
        let least = used / 16;
        if !self.can_spare(least) {
            self.make_room(stack, least)?;
        }
        self.resize_stack(stack, used.min(self.room() / 2).max(least).min(most - used))
    }
}
