//! What a run of a program shows, in one form for every evaluator.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use crate::diagnostic::Code;

/// A function that generated programs call at every data type. Whether values of two types share
/// an entry is unspecified, so only the sum of its hits and misses is compared.
const MIXES_TYPES: &str = "mixed";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Finished,
    Exited(u8),
    Stopped(Code),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub hits: u64,
    pub misses: u64,
    pub evictions: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.hits += other.hits;
        self.misses += other.misses;
        self.evictions += other.evictions;
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub output: String,
    pub ending: Ending,
    /// By function name, summed over its tables.
    pub counts: BTreeMap<String, Counts>,
}

impl Outcome {
    /// Leaves out the functions that were never called, which an optimiser may remove.
    pub fn new(output: String, ending: Ending, mut counts: BTreeMap<String, Counts>) -> Self {
        counts.retain(|_, counts| *counts != Counts::default());
        if let Some(counts) = counts.get_mut(MIXES_TYPES) {
            counts.misses += std::mem::take(&mut counts.hits);
        }
        Outcome { output, ending, counts }
    }

    /// Keeps only what the promise covers. Programs print `Memo.stats` on lines that start `stats`.
    pub fn promised(&self) -> Outcome {
        let lines = self.output.split_inclusive('\n').filter(|line| !line.starts_with("stats"));
        let ending = match self.ending {
            Ending::Stopped(Code::MemoCycle | Code::Unstratified) => Ending::Stopped(Code::Limit),
            ending => ending,
        };
        Outcome { output: lines.collect(), ending, counts: BTreeMap::new() }
    }
}
