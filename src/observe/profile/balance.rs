//! Weighs what a function's tables cost against what their hits saved. Times are in nanoseconds.
//!
//! A hit saves what its miss took, but samples do not say which misses had hits. So there are two estimates,
//! and a verdict needs the one that is less in its favour.

use super::TICK;

/// Misses that no sample met may still have taken this many ticks.
const UNSEEN_TICKS: f64 = 3.0;

/// Two samples that have the same mark fell in the same miss.
pub type Mark = (u64, u64);

/// What the samples have seen of one function's misses.
#[derive(Clone, Copy, Default)]
pub struct Misses {
    /// Their time, which counts once for each that was under way.
    time: f64,
    /// Whether one has been seen within another.
    pub is_recursive: bool,
    /// The *long* ones are those that several samples met.
    long_count: f64,
    long_time: f64,
    longest: f64,
    /// The latest one: its mark, its time so far, and whether it is long.
    latest: (Mark, f64, bool),
}

impl Misses {
    /// Adds a sample that met `depth` of them.
    pub fn add(&mut self, time: f64, depth: u64, mark: Mark) {
        self.time += time * depth as f64;
        self.is_recursive |= depth > 1;
        let (latest, so_far, is_long) = self.latest;
        self.latest =
            if mark == latest { (mark, so_far + time, true) } else { (mark, time, false) };
        if mark == latest {
            self.long_count += f64::from(!is_long);
            self.long_time += time + if is_long { 0.0 } else { so_far };
            self.longest = self.longest.max(so_far + time);
        }
    }
}

pub struct Balance {
    pub cost: f64,
    pub hits: f64,
    pub miss_count: f64,
    pub misses: Misses,
    /// Whether any `return` calls a function.
    pub has_calls: bool,
}

impl Balance {
    /// Each hit is taken to save what a usual miss took. Within a recursion it saves more, since the misses had
    /// hits of their own. There is no estimate if the misses may be slow, but were too few for a sample to meet.
    pub fn saving(&self) -> Option<f64> {
        let Misses { time, long_count, long_time, is_recursive, .. } = self.misses;
        let are_long_ones_rare = !is_recursive && 2.0 * long_count < self.miss_count;
        let usual = if are_long_ones_rare { (time - long_time).max(0.0) } else { time };
        let is_unknown = usual < 1.0 && self.hits > 0.0 && self.has_calls;
        (!is_unknown).then(|| self.hits * usual / self.miss_count.max(1.0))
    }

    fn greatest_saving(&self) -> f64 {
        let unseen = if self.has_calls { UNSEEN_TICKS * TICK.as_nanos() as f64 } else { 0.0 };
        let time = self.misses.time + unseen;
        match self.misses.is_recursive {
            // Each hit might halve the work.
            true => time * (self.hits.exp2() - 1.0),
            false => self.hits * self.misses.longest.max(time / self.miss_count.max(1.0)),
        }
    }

    /// `whole` is the time of the run.
    pub fn verdict(&self, whole: f64) -> &'static str {
        if self.saving() > Some(self.cost) {
            "pays"
        } else if self.cost < whole / 100.0 {
            "costs little"
        } else if self.greatest_saving() < self.cost {
            "costs more than it saves"
        } else {
            "unclear: time a run with --no-memo"
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a table that cost a tenth of a second, with a sample in each of the misses `met`.
    fn verdict(
        hits: f64,
        miss_count: f64,
        met: impl IntoIterator<Item = u64>,
        depth: u64,
    ) -> &'static str {
        let mut misses = Misses::default();
        met.into_iter().for_each(|miss| misses.add(1e6, depth, (1, miss)));
        Balance { cost: 1e8, hits, miss_count, misses, has_calls: true }.verdict(1e9)
    }

    #[test]
    fn a_table_is_blamed_only_when_its_hits_cannot_have_paid_for_it() {
        assert_eq!(verdict(1e3, 1e3, 0..500, 1), "pays");
        assert_eq!(verdict(1e3, 1.0, [1; 50], 1), "pays");
        assert_eq!(verdict(0.0, 1e6, 0..900, 5), "costs more than it saves");
        assert_eq!(verdict(1e3, 1e6, 0..900, 1), "costs more than it saves");
        assert!(verdict(1e7, 1e2, [], 1).starts_with("unclear"));
        assert!(verdict(1e3, 1e6, 0..900, 2).starts_with("unclear"));
    }

    #[test]
    fn one_slow_miss_among_quick_ones_may_or_may_not_be_the_one_that_is_reused() {
        assert!(verdict(1e3, 1e6, [1; 100], 1).starts_with("unclear"));
        assert!(verdict(1e7, 11.0, [1; 100], 1).starts_with("unclear"));
    }

    #[test]
    fn a_return_that_calls_nothing_saves_nothing_unseen() {
        let balance = Balance {
            cost: 1e8,
            hits: 1e7,
            miss_count: 1e2,
            misses: Misses::default(),
            has_calls: false,
        };
        assert_eq!(balance.verdict(1e9), "costs more than it saves");
    }
}
