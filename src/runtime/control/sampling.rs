//! Lets a profiler see where the time goes. The run keeps one word that says what it is doing, which
//! another thread reads at each tick. That thread also asks for a *sample* of the calls under way,
//! which the run gives at its next call, or as soon as a primitive ends.

use std::ops::ControlFlow::{Break, Continue};

use super::failure::SourceFrame;
use super::{CallStack, Exit};
use crate::layout::MemoizedId;
use crate::runtime::Runtime;
use crate::runtime::value::Value;

/// What the run is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Activity(pub i64);

impl Activity {
    pub const PROGRAM: Activity = Activity(0);
    pub const COLLECTOR: Activity = Activity(1);
    pub const COMPILER: Activity = Activity(2);
    pub const SEARCHES: Activity = Activity(3);
    /// The trace or the report.
    pub const OBSERVER: Activity = Activity(4);

    /// A lookup or a store. Native code makes this word in the same way.
    pub fn table(function: MemoizedId) -> Activity {
        Activity(!i64::from(function.0))
    }

    /// The program's own work, in the function that has this place.
    pub fn at(place: usize) -> Activity {
        Activity(place as i64)
    }

    pub fn as_place(self) -> Option<usize> {
        (self.0 > Activity::OBSERVER.0).then_some(self.0 as usize)
    }

    pub fn as_table(self) -> Option<MemoizedId> {
        (self.0 < 0).then_some(MemoizedId(!self.0 as u32))
    }
}

/// Gives the lines of a call trace that a place stands for.
pub type FramesAt<'a> = &'a dyn Fn(usize) -> Vec<SourceFrame>;

/// Is told of one sample after another. The places and misses of each come innermost first.
pub trait Sampler {
    /// Gives how many places of a stack of this size it can afford to hear of.
    fn start(&mut self, stack_bytes: usize) -> usize;
    fn place(&mut self, place: usize, frames: FramesAt);
    /// `mark` stays the same until that table has another miss.
    fn miss(&mut self, function: MemoizedId, mark: (u64, u64));
    fn finish(&mut self, is_whole: bool, frames: FramesAt);
}

impl Runtime {
    #[inline(always)]
    pub(in crate::runtime) fn during<T>(
        &mut self,
        activity: Activity,
        work: impl FnOnce(&mut Runtime) -> T,
    ) -> T {
        let outer = self.signals.begin(activity);
        let outcome = work(self);
        self.signals.begin(outer);
        outcome
    }

    #[inline(always)]
    pub fn using_table<T>(&mut self, table: Value, work: impl FnOnce(&mut Runtime) -> T) -> T {
        let function = self.tables.get(table).function;
        self.during(Activity::table(function), work)
    }

    /// Call after a primitive, which may have taken long in a function that makes no call. It seems to
    /// want a collection, since that is what makes a back end pause at once.
    #[inline(always)]
    pub(in crate::runtime) fn pause_if_sample_is_due(&mut self) {
        if self.signals.take_sample_request() {
            self.wanted_collection_before_pause =
                Some(std::mem::replace(&mut self.heap.wants_collection, true));
        }
    }

    /// With `is_after_operation`, the time belongs to the operation before the present place.
    #[cold]
    pub(super) fn sample(&mut self, stack: &impl CallStack, mut is_after_operation: bool) {
        let Some(sampler) = &self.sampler else { return };
        let mut sampler = sampler.borrow_mut();
        let mut places = 0..sampler.start(stack.used_bytes());
        let frames = &|place| stack.source_frames(place);
        let ending = stack.walk(|exit| {
            match exit {
                Exit::Place(_) if places.next().is_none() => return Break(()),
                Exit::Place(mut place) => {
                    if std::mem::take(&mut is_after_operation) {
                        place = stack.place_before(place);
                    }
                    sampler.place(place, frames);
                }
                Exit::Miss(branch) => {
                    let table = self.tables.get(branch.table);
                    sampler.miss(table.function, (branch.table.bits(), table.counts.misses));
                }
                _ => {}
            }
            Continue(())
        });
        sampler.finish(ending.is_continue(), frames);
    }
}
