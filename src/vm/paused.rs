//! The machine between two instructions, as the runtime sees it.

use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::code::{Cleanup, Code, locate};
use super::frame::Cursor;
use super::instruction::{Instruction, Register};
use super::stack::Stack;
use crate::runtime::control::failure::SourceFrame;
use crate::runtime::control::{CallStack, Exit};
use crate::runtime::heap::Tracer;
use crate::runtime::memo::Branch;
use crate::runtime::value::Value;

pub struct Paused<'machine> {
    pub programs: &'machine [Code],
    pub stack: &'machine mut Stack,
    /// The instruction that runs next.
    pub cursor: Cursor,
}

impl CallStack for Paused<'_> {
    /// At its `Catch`.
    type Handler = Cursor;

    /// Visits the live registers of each frame that may have changed since the last collection.
    fn trace_roots(&mut self, tracer: &mut Tracer) {
        let mut frame = Some((self.cursor, Register::MAX));
        // A deep stack is mostly the same few calls over and over, so the latest one's registers are kept.
        let (mut latest, mut live) = ((std::ptr::null(), 0), SmallVec::<[Register; 16]>::new());
        while let Some((cursor, ceiling)) = frame {
            if std::mem::replace(&mut latest, (cursor.at, ceiling)) != (cursor.at, ceiling) {
                let (code, index) = locate(self.programs, cursor.at);
                live = code.info[index]
                    .live
                    .iter()
                    .take_while(|&register| register < ceiling)
                    .collect();
            }
            for &register in &live {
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

    fn walk<Outcome>(
        &self,
        mut visit: impl FnMut(Exit<Cursor>) -> ControlFlow<Outcome>,
    ) -> ControlFlow<Outcome> {
        let caller = |cursor: &Cursor| cursor.caller().map(|(caller, _)| caller);
        for cursor in std::iter::successors(Some(self.cursor), caller) {
            let (code, index) = locate(self.programs, cursor.at);
            // An exception that is passed on has been through this frame already.
            if !matches!(code.instructions[index], Instruction::Reraise { .. }) {
                visit(Exit::Place(cursor.at as usize))?;
            }
            for cleanup in code.cleanups(index) {
                match cleanup {
                    &Cleanup::Handle { handler } => {
                        let handler = Cursor {
                            at: code.instructions.as_ptr().wrapping_add(handler),
                            ..cursor
                        };
                        let is_search = matches!(
                            handler.instruction(),
                            Instruction::Catch { is_search: true, .. }
                        );
                        visit(if is_search {
                            Exit::Search(handler)
                        } else {
                            Exit::Handle(handler)
                        })?;
                    }
                    Cleanup::AllowEffects => visit(Exit::AllowEffects)?,
                    // These registers are live even if a handler was passed by, since that handler's
                    // own code lies within the miss.
                    Cleanup::Abandon { site, table, key } => {
                        let key: SmallVec<[Value; 8]> =
                            key.iter().map(|&part| cursor.get(part)).collect();
                        let table = cursor.get(*table);
                        visit(Exit::Miss(Branch { table, site: *site, key: &key }))?;
                    }
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn resume_at(&mut self, handler: Cursor, exception: Value) {
        // The `Catch` is done here, so that no collection comes while the exception is in no register.
        if let Instruction::Catch { to, .. } = *handler.instruction() {
            handler.set(to, exception);
        }
        self.cursor = handler.advanced(1);
    }

    fn source_frames(&self, place: usize) -> Vec<SourceFrame> {
        let (code, index) = locate(self.programs, place as *const Instruction);
        code.trace_lines(index)
            .map(|line| SourceFrame { span: line.span, function: line.function.clone() })
            .collect()
    }

    fn place_before(&self, place: usize) -> usize {
        place - size_of::<Instruction>()
    }

    fn bytes(&self) -> usize {
        self.stack.bytes()
    }

    fn used_bytes(&self) -> usize {
        self.stack.used_bytes(self.cursor)
    }

    fn limit(&self) -> usize {
        self.stack.limit()
    }

    fn is_full(&self) -> bool {
        self.cursor.registers as usize >= self.limit()
    }

    fn resize(&mut self, spare_bytes: usize) -> bool {
        self.stack.resize(self.cursor, spare_bytes).map(|moved| self.cursor = moved).is_some()
    }
}
