//! Leaving frames early: for an exception, or for a stop that nothing can catch.

use smallvec::SmallVec;

use super::code::{Cleanup, Code};
use super::frame::Cursor;
use super::instruction::{Instruction, Register};
use super::{Machine, locate};
use crate::ir::Frame;
use crate::runtime::failure::{CallTrace, Cycle, Reason, Stop};
use crate::runtime::memo::same_key;
use crate::runtime::observer::Event;
use crate::runtime::show::show;
use crate::runtime::value::Value;
use crate::shape::Shape;

/// How many calls of a cycle are described.
const LONGEST_CYCLE: usize = 6;
const LONGEST_EXCEPTION: usize = 400;

#[derive(Debug)]
pub enum Cause {
    /// The exception, as `show` prints it.
    Uncaught(String),
    Stopped(Stop),
}

/// One place in a call trace. Inlining can put several frames at one.
#[derive(Debug)]
pub struct TraceStep {
    pub frames: Vec<Frame>,
    pub repeats: usize,
}

/// How a run ended without a value.
#[derive(Debug)]
pub struct Failure(pub Box<(Cause, Vec<TraceStep>)>);

fn steps(trace: &CallTrace, programs: &[Code]) -> Vec<TraceStep> {
    let step = |&(address, repeats): &(usize, usize)| {
        let (code, index) = locate(programs, address as *const Instruction);
        TraceStep { frames: code.frames(index).cloned().collect(), repeats }
    };
    trace.0.iter().map(step).filter(|step| !step.frames.is_empty()).collect()
}

/// The frame of `start`, and then each of its callers.
fn frames(start: Cursor) -> impl Iterator<Item = Cursor> {
    std::iter::successors(Some(start), |cursor| cursor.caller().map(|(caller, _)| caller))
}

fn values(cursor: Cursor, registers: &[Register]) -> SmallVec<[Value; 8]> {
    registers.iter().map(|&register| cursor.get(register)).collect()
}

impl Machine {
    /// Leaves frames, from the instruction at `start`, until something takes the failure: a
    /// `handle`, or a search that holds it back. Gives the cursor there. No entry is left half made.
    pub(super) fn unwind(&mut self, reason: Reason, start: Cursor) -> Result<Cursor, Failure> {
        self.runtime.notify(match &reason {
            Reason::Raised(exception) => Event::Raising(*exception),
            Reason::Stopped(stop) => Event::Stopping(stop),
        });
        for cursor in frames(start) {
            let (code, index) = locate(&self.programs, cursor.at);
            if !matches!(code.instructions[index], Instruction::Reraise { .. }) {
                self.trace.add(cursor.at as usize);
            }
            for cleanup in code.cleanups(index) {
                match cleanup {
                    Cleanup::Handle(handler) => {
                        let at = code.instructions.as_ptr().wrapping_add(*handler);
                        let handler = Cursor { at, ..cursor };
                        match (handler.instruction(), &reason) {
                            (Instruction::Catch { is_search: true, .. }, _) => {
                                if self.runtime.hold_back(&reason, &self.trace) {
                                    return Ok(handler.advanced(1));
                                }
                            }
                            // Done here, so that no collection comes while it is in no register.
                            (&Instruction::Catch { to, .. }, &Reason::Raised(exception)) => {
                                handler.set(to, exception);
                                return Ok(handler.advanced(1));
                            }
                            // The registers of an outer miss are still live, for the handler's sake.
                            _ => {}
                        }
                    }
                    Cleanup::AllowEffects => self.runtime.pure_depth -= 1,
                    Cleanup::Abandon(site, registers) => {
                        let held = values(cursor, registers);
                        self.runtime.abandon(held[0], usize::from(*site), &held[1..]);
                    }
                }
            }
        }
        self.runtime.end_all_searches();
        let cause = match reason {
            Reason::Stopped(stop) => Cause::Stopped(stop),
            Reason::Raised(exception) => Cause::Uncaught(show(
                exception,
                &Shape::Exception,
                &self.runtime.catalog,
                LONGEST_EXCEPTION,
            )),
        };
        Err(Failure(Box::new((cause, steps(&self.trace, &self.programs)))))
    }

    /// Starts a failure at the instruction at `start`.
    pub(super) fn fail(&mut self, reason: Reason, start: Cursor) -> Result<Cursor, Failure> {
        self.trace.0.clear();
        self.unwind(reason, start)
    }

    pub(super) fn stop(&mut self, stop: Stop, start: Cursor) -> Result<Cursor, Failure> {
        self.fail(Reason::Stopped(stop), start)
    }

    /// Adds the misses that lie between a lookup and the entry under way that it reached.
    /// `reached` is the table and the key.
    pub(super) fn follow_cycle(
        &mut self,
        cycle: &mut Cycle,
        start: Cursor,
        site: u16,
        reached: &[Value],
    ) {
        for cursor in frames(start) {
            let (code, index) = locate(&self.programs, cursor.at);
            for cleanup in code.cleanups(index) {
                let Cleanup::Abandon(other_site, registers) = cleanup else { continue };
                let held = values(cursor, registers);
                if held[0] == reached[0]
                    && *other_site == site
                    && same_key(&held[1..], &reached[1..])
                {
                    return;
                } else if cycle.through.len() < LONGEST_CYCLE {
                    let call =
                        self.runtime.describe_call(held[0], (*other_site).into(), &held[1..]);
                    cycle.through.insert(0, call);
                } else {
                    cycle.omitted += 1;
                }
            }
        }
    }
}
