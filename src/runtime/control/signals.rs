//! Requests from other threads. They cost a running program nothing: every call checks the stack's
//! limit anyway, and a request lowers that limit to zero.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicUsize};

use super::sampling::Activity;

#[derive(Debug, Default)]
pub struct Signals {
    stack_limit: AtomicUsize,
    interrupt: AtomicBool,
    progress: AtomicBool,
    sample: AtomicBool,
    /// Only the run writes it.
    activity: AtomicI64,
}

pub struct Requests {
    pub interrupt: bool,
    pub progress: bool,
}

impl Signals {
    pub const STACK_LIMIT: usize = std::mem::offset_of!(Signals, stack_limit);
    pub const ACTIVITY: usize = std::mem::offset_of!(Signals, activity);

    pub fn interrupt(&self) {
        self.interrupt.store(true, SeqCst);
        self.stack_limit.store(0, SeqCst);
    }

    pub fn withdraw_interrupt(&self) {
        self.interrupt.store(false, SeqCst);
    }

    /// Whether an interrupt has been asked for that the run has yet to notice.
    pub fn is_interrupt_pending(&self) -> bool {
        self.interrupt.load(SeqCst)
    }

    pub fn request_progress(&self) {
        self.progress.store(true, SeqCst);
        self.stack_limit.store(0, SeqCst);
    }

    pub fn request_sample(&self) {
        self.sample.store(true, SeqCst);
        self.stack_limit.store(0, SeqCst);
    }

    #[inline(always)]
    pub(super) fn take_sample_request(&self) -> bool {
        self.sample.load(Relaxed) && self.sample.swap(false, SeqCst)
    }

    #[inline(always)]
    pub fn activity(&self) -> Activity {
        Activity(self.activity.load(Relaxed))
    }

    /// Gives the activity that it replaces.
    #[inline(always)]
    pub fn begin(&self, activity: Activity) -> Activity {
        let earlier = self.activity();
        self.activity.store(activity.0, Relaxed);
        earlier
    }

    #[inline(always)]
    pub fn stack_limit(&self) -> usize {
        self.stack_limit.load(Relaxed)
    }

    /// Restores the limit first, so that a request that comes meanwhile is seen by the next call.
    pub(super) fn take(&self, stack_limit: usize) -> Requests {
        self.stack_limit.store(stack_limit, SeqCst);
        Requests {
            interrupt: self.interrupt.swap(false, SeqCst),
            progress: self.progress.swap(false, SeqCst),
        }
    }

    /// Makes the next call look at the stack and the requests.
    pub(super) fn recheck(&self) {
        self.stack_limit.store(0, SeqCst);
    }
}
