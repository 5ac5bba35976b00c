//! The machine's part in managing memory: its roots, its stack's growth, and the limit.

use super::code::Code;
use super::frame::Cursor;
use super::instruction::Register;
use super::{Failure, Machine, locate};
use crate::runtime::Stop;
use crate::runtime::heap::Tracer;

/// Visits the live registers of each frame that may have changed since the last collection.
fn trace_stack(programs: &[Code], top: Cursor, tracer: &mut Tracer) {
    let mut frame = Some((top, Register::MAX));
    while let Some((cursor, ceiling)) = frame {
        let (code, index) = locate(programs, cursor.at);
        for register in code.places[index].live.iter().take_while(|&register| register < ceiling) {
            let mut value = cursor.get(register);
            tracer.visit(&mut value);
            cursor.set(register, value);
        }
        let was_scanned = cursor.mark_scanned();
        // What a waiting frame needs is what is live after its call, below the call's own frame.
        let caller = cursor.caller().filter(|_| tracer.is_major() || !was_scanned);
        frame = caller.map(|(call, link)| (call.advanced(1), link));
    }
}

impl Machine {
    /// Gives whether the collection was a major one.
    fn collect(&mut self, cursor: Cursor, force_major: bool) -> bool {
        self.runtime.collect(force_major, |tracer| trace_stack(&self.programs, cursor, tracer))
    }

    #[inline]
    pub(super) fn collect_if_due(&mut self, cursor: Cursor) -> Result<Cursor, Failure> {
        if self.runtime.heap.wants_collection && self.collect(cursor, false) {
            return self.require_room(cursor, 0);
        }
        Ok(cursor)
    }

    /// Frees what can be freed, and stops the run unless `bytes` more then fit.
    pub(super) fn make_room(&mut self, cursor: Cursor, bytes: usize) -> Result<Cursor, Failure> {
        self.collect(cursor, true);
        self.require_room(cursor, bytes)
    }

    fn require_room(&mut self, mut cursor: Cursor, mut bytes: usize) -> Result<Cursor, Failure> {
        let used = self.stack.used_bytes(cursor);
        if !self.runtime.can_spare(bytes) || used < self.stack.bytes() / 16 {
            cursor = self.resize_stack(cursor, used / 64)?;
        }
        while !self.runtime.can_spare(bytes) && self.runtime.give_way() {
            self.collect(cursor, true);
            // What asked for room may be a table that has just shrunk. If not, it asks again.
            bytes = 0;
        }
        if self.runtime.can_spare(bytes) {
            return Ok(cursor);
        }
        let is_deep = used > self.runtime.used_bytes() / 4 && used > bytes;
        self.stop(if is_deep { Stop::StackOverflow } else { Stop::OutOfMemory }, cursor)
    }

    fn resize_stack(&mut self, cursor: Cursor, spare_bytes: usize) -> Result<Cursor, Failure> {
        let moved = self.stack.resize(cursor, spare_bytes);
        self.runtime.budget.stack_bytes = self.stack.bytes();
        self.signals.recheck();
        moved.map_or_else(|| self.stop(Stop::StackOverflow, cursor), Ok)
    }

    /// Runs before a call that found the stack's limit: for want of stack, or for a signal.
    pub(super) fn attend(&mut self, mut cursor: Cursor) -> Result<Cursor, Failure> {
        let requests = self.signals.take(self.stack.limit());
        if requests.interrupt {
            return self.stop(Stop::Interrupted, cursor);
        }
        if requests.progress
            && let Some(report) = &mut self.on_progress
        {
            report(&mut self.runtime);
        }
        if (cursor.registers as usize) < self.stack.limit() {
            return Ok(cursor);
        }
        let used = self.stack.used_bytes(cursor);
        if used >= self.most_stack_bytes {
            return self.stop(Stop::StackOverflow, cursor);
        }
        // Growth by less than this would make deep recursion quadratic near the limit.
        let least = used / 16;
        if !self.runtime.can_spare(least) {
            cursor = self.make_room(cursor, least)?;
        }
        let spare = used.min(self.runtime.room() / 2).max(least).min(self.most_stack_bytes - used);
        self.resize_stack(cursor, spare)
    }
}
