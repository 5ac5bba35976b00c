//! Which words of the old space are alive, and where a major collection moves them.

use std::cell::Cell;

use super::space::{Chunk, Space};
use crate::runtime::value::Value;

const REGIONS: usize = 1 << 10;
const REGION_BYTES: usize = 1 << 19;

/// What is known about one chunk.
pub struct Survey {
    pub start: u64,
    pub bytes: u64,
    /// A bit for each word that belongs to a living object.
    pub marks: Vec<u64>,
    /// Once planned: where the living words go, and how many precede each word of `marks`.
    pub target: u64,
    pub before: Vec<u32>,
}

impl Survey {
    pub fn offset(&self, object: Value) -> usize {
        (object.bits() - self.start) as usize / 8
    }

    pub fn is_marked(&self, offset: usize) -> bool {
        self.marks[offset / 64] >> (offset % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn mark(&mut self, mut offset: usize, words: usize) {
        if offset % 64 + words < 64 {
            return self.marks[offset / 64] |= ((1 << words) - 1) << (offset % 64);
        }
        let end = offset + words;
        while offset < end {
            let run = (64 - offset % 64).min(end - offset);
            self.marks[offset / 64] |= u64::MAX >> (64 - run) << (offset % 64);
            offset += run;
        }
    }

    /// The address that the living word at `offset` moves to.
    pub fn forward(&self, offset: usize) -> u64 {
        let earlier = self.marks[offset / 64] & ((1 << (offset % 64)) - 1);
        self.target + 8 * (u64::from(self.before[offset / 64]) + u64::from(earlier.count_ones()))
    }

    /// The first marked word from `offset` on.
    pub fn next_marked(&self, offset: usize) -> Option<usize> {
        let here = self.marks.get(offset / 64)? >> (offset % 64);
        if here != 0 {
            return Some(offset + here.trailing_zeros() as usize);
        }
        let index = (offset / 64 + 1..self.marks.len()).find(|&index| self.marks[index] != 0)?;
        Some(index * 64 + self.marks[index].trailing_zeros() as usize)
    }
}

/// A survey for each chunk, in order of address.
pub struct Surveys {
    pub all: Vec<Survey>,
    /// For each region of addresses, the survey that was needed there last. It is nearly always the
    /// one needed next. Regions that lie far apart share an entry.
    latest: [Cell<u32>; REGIONS],
}

impl Surveys {
    pub fn new(space: &Space) -> Surveys {
        let survey = |chunk: &Chunk| Survey {
            start: chunk.at(0) as u64,
            bytes: chunk.used as u64 * 8,
            marks: vec![0; chunk.used.div_ceil(64)],
            target: 0,
            before: Vec::new(),
        };
        let mut all: Vec<Survey> = space.chunks.iter().map(survey).collect();
        all.sort_unstable_by_key(|survey| survey.start);
        Surveys { all, latest: [const { Cell::new(0) }; REGIONS] }
    }

    /// The index of the survey that covers an object. Constants and tables have none.
    #[inline(always)]
    pub fn locate(&self, object: Value) -> Option<usize> {
        let covers = |&index: &usize| {
            self.all
                .get(index)
                .is_some_and(|each| object.bits().wrapping_sub(each.start) < each.bytes)
        };
        let latest = &self.latest[object.bits() as usize / REGION_BYTES % REGIONS];
        if !covers(&(latest.get() as usize)) {
            let after = self.all.partition_point(|each| each.start <= object.bits());
            latest.set(after.checked_sub(1).filter(covers)? as u32);
        }
        Some(latest.get() as usize)
    }
}
