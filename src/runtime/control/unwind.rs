//! Leaving calls early: for an exception, or for a stop that no handler can catch.

use std::ops::ControlFlow::{Break, Continue};

use super::failure::{Cause, Cycle, Failure, Reason, Stop, TraceStep, Trap};
use super::{CallStack, Exit};
use crate::runtime::Runtime;
use crate::runtime::memo::Branch;
use crate::runtime::observer::Event;
use crate::runtime::show::show;
use crate::runtime::value::Value;
use crate::shape::Shape;

/// How many calls of a cycle are described, and how many bytes of an uncaught exception.
const LONGEST_CYCLE: usize = 6;
const LONGEST_EXCEPTION: usize = 400;

impl Runtime {
    /// Deals with what kept the operation at the present place from giving a value. After a want of
    /// room, that place is still the one to go on from.
    pub fn handle_trap(&mut self, stack: &mut impl CallStack, trap: Trap) -> Result<(), Failure> {
        let reason = match trap {
            Trap::NeedsRoom(bytes) => return self.make_room(stack, bytes),
            Trap::Resume(unwinding) => {
                self.call_trace = unwinding.trace;
                return self.unwind(stack, unwinding.reason);
            }
            Trap::Raise(exception) => Reason::Raised(exception),
            Trap::Stop(stop) => Reason::Stopped(stop),
        };
        self.call_trace.places.clear();
        self.unwind(stack, reason)
    }

    /// Passes on an exception that a handler did not match, with the trace that it has so far.
    pub fn raise_again(
        &mut self,
        stack: &mut impl CallStack,
        exception: Value,
    ) -> Result<(), Failure> {
        self.unwind(stack, Reason::Raised(exception))
    }

    pub(super) fn stop(&mut self, stack: &mut impl CallStack, stop: Stop) -> Result<(), Failure> {
        self.handle_trap(stack, stop.into())
    }

    /// Leaves calls until something takes the failure: a `handle`, or a search that holds it back.
    /// No entry is left half made. Nothing is collected meanwhile, so the exception stays in place.
    fn unwind(&mut self, stack: &mut impl CallStack, reason: Reason) -> Result<(), Failure> {
        self.notify(match &reason {
            Reason::Raised(exception) => Event::Raising(*exception),
            Reason::Stopped(stop) => Event::Stopping(stop),
        });
        let taker = stack.walk(|exit| {
            match (exit, &reason) {
                (Exit::Place(place), _) => self.call_trace.add(place),
                (Exit::AllowEffects, _) => self.effects.allow(),
                (Exit::Miss(branch), Reason::Raised(_)) => {
                    self.verify_absent(branch);
                    self.abandon(branch);
                }
                (Exit::Miss(branch), _) => self.abandon(branch),
                (Exit::Handle(handler), Reason::Raised(exception)) => {
                    return Break((handler, *exception));
                }
                (Exit::Search(handler), _) if self.hold_back(&reason) => {
                    return Break((handler, Value::UNIT));
                }
                (Exit::Handle(_) | Exit::Search(_), _) => {}
            }
            Continue(())
        });
        let Break((handler, exception)) = taker else { return Err(self.failure(stack, reason)) };
        stack.resume_at(handler, exception);
        Ok(())
    }

    fn failure(&mut self, stack: &impl CallStack, reason: Reason) -> Failure {
        self.end_all_searches();
        let cause = match reason {
            Reason::Stopped(stop) => Cause::Stopped(stop),
            Reason::Raised(exception) => Cause::Uncaught(
                show(exception, &Shape::Exception, &self.catalog, LONGEST_EXCEPTION),
                self.describe_range(exception),
            ),
        };
        let step = |&(place, repeats)| TraceStep { frames: stack.source_frames(place), repeats };
        let steps = self.call_trace.places.iter().map(step);
        Failure { cause, trace: steps.filter(|step| !step.frames.is_empty()).collect() }
    }

    /// Describes how a lookup has come back to `reached`, an entry that is under way.
    pub(in crate::runtime) fn cycle(&mut self, stack: &impl CallStack, reached: Branch) -> Stop {
        let mut cycle =
            Cycle { call: self.describe_call(reached), through: Vec::new(), omitted: 0 };
        let _ = stack.walk(|exit| {
            match exit {
                Exit::Miss(branch) if branch.is_same(reached) => return Break(()),
                Exit::Miss(_) if cycle.through.len() == LONGEST_CYCLE => cycle.omitted += 1,
                Exit::Miss(branch) => cycle.through.insert(0, self.describe_call(branch)),
                _ => {}
            }
            Continue(())
        });
        Stop::Cycle(Box::new(cycle))
    }
}
