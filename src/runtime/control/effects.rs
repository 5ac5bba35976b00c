//! The run-time half of the effect rule.

/// Counts the computations under way that forbid effects: misses, the declarations of an
/// expression, and runs of searches. Each calls `forbid` when it starts and `allow` however it ends.
#[derive(Default)]
pub struct Effects {
    forbidders: u64,
    /// How many effects there have been.
    pub done: u64,
}

impl Effects {
    pub const FORBIDDERS: usize = std::mem::offset_of!(Effects, forbidders);

    #[inline(always)]
    pub fn forbid(&mut self) {
        self.forbidders += 1;
    }

    #[inline(always)]
    pub fn allow(&mut self) {
        self.forbidders -= 1;
    }

    #[inline(always)]
    pub fn are_allowed(&self) -> bool {
        self.forbidders == 0
    }
}
