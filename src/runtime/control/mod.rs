//! What happens when running code cannot simply go on: a failure, a collection, a full stack or a
//! request from another thread.
//!
//! None of this depends on how code is run. A back end pauses, describes its frames through
//! [`CallStack`], and calls one of these:
//!
//! | The back end finds that | It calls |
//! |---|---|
//! | an operation gave a [`Trap`](failure::Trap) | [`Runtime::handle_trap`] |
//! | a handler did not match | [`Runtime::raise_again`] |
//! | the heap wants a collection | [`Runtime::collect_if_due`] |
//! | a call is at the stack's limit | [`Runtime::at_stack_limit`] |
//!
//! Each either leaves the stack at the place to go on from, or gives the failure that ends the run.

pub mod effects;
pub mod failure;
mod memory;
pub mod sampling;
pub mod signals;
mod unwind;

use std::ops::ControlFlow;

#[cfg(doc)]
use super::Runtime;
use super::heap::Tracer;
use super::memo::Branch;
use super::value::Value;
use failure::SourceFrame;

/// Something that a failure meets on its way out.
pub enum Exit<'a, Handler> {
    /// A frame, by an address that only its back end can read.
    Place(usize),
    Handle(Handler),
    /// The run of a search, which may hold the failure back.
    Search(Handler),
    /// The end of a stretch of code in which effects are forbidden.
    AllowEffects,
    /// A miss of an `mfun` that is under way.
    Miss(Branch<'a>),
}

/// The calls under way in a back end that has paused between two operations.
pub trait CallStack {
    /// A place where running can go on after a failure.
    type Handler;

    /// Shows the collector each value that a frame still needs.
    fn trace_roots(&mut self, tracer: &mut Tracer);

    /// Lists what lies between the present place and the bottom of the stack, innermost first, until
    /// `visit` breaks. It changes nothing.
    fn walk<Outcome>(
        &self,
        visit: impl FnMut(Exit<Self::Handler>) -> ControlFlow<Outcome>,
    ) -> ControlFlow<Outcome>;

    /// Drops the frames above `handler`, and makes that the present place.
    fn resume_at(&mut self, handler: Self::Handler, exception: Value);

    /// The lines of a call trace that a place stands for, innermost first. Inlining can make them
    /// several.
    fn source_frames(&self, place: usize) -> Vec<SourceFrame>;

    /// The place of the operation that has just run, given the present place.
    fn place_before(&self, place: usize) -> usize;

    /// The memory that the stack has, and the part of it that frames take.
    fn bytes(&self) -> usize;
    fn used_bytes(&self) -> usize;

    /// The address from which a frame may make no call, and whether the top frame has got there.
    fn limit(&self) -> usize;
    fn is_full(&self) -> bool;

    /// Grows or shrinks to leave `spare_bytes` above the top frame. Gives whether it could.
    fn resize(&mut self, spare_bytes: usize) -> bool;
}
