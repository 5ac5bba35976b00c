//! What the report needs from a run, in bounded space: counts at each `return`, the size of the
//! tables over time, and a few call trees.

mod forest;
mod timeline;

use std::collections::BTreeMap;
use std::rc::Rc;

use super::call::Call;
use super::history::{Cause, Reason, differences};
use super::lookup::{Lookup, Outcome};
use crate::layout::MemoizedFunction;
use forest::Attachment;
pub use forest::{Forest, Node, NodeKind, Tally, Tree};
pub use timeline::Timeline;

/// So many recursive functions get trees of their own.
const MOST_FORESTS: usize = 12;

/// A cause of misses, without its details.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum MissKind {
    /// The key was new, in these of its first 64 parts.
    Differs(u64),
    NewTable,
    FirstVisit,
    Evicted,
    Unwound,
    Misled,
    MemoizationOff,
}

#[derive(Clone, Default)]
pub struct SiteCounts {
    pub hits: u64,
    pub misses: BTreeMap<MissKind, u64>,
    /// The misses with a box that should have been hash-consed, by the part of the key.
    pub twins: BTreeMap<usize, u64>,
}

pub struct FunctionRecord {
    pub sites: Vec<SiteCounts>,
    pub timeline: Timeline,
    /// Its calls of itself, without those of other functions.
    pub forest: Forest,
}

pub struct Record {
    /// The hits and misses so far, which is the report's measure of time.
    pub calls: u64,
    pub functions: Vec<FunctionRecord>,
    /// The calls of all functions together.
    pub forest: Forest,
    /// Whether one function has called another.
    pub is_mixed: bool,
    recursive_functions: usize,
}

/// Where an unfinished call is in the two forests that hold it.
#[derive(Clone, Copy, Default)]
pub struct Attachments {
    function: u32,
    in_all: Option<Attachment>,
    in_own: Option<Attachment>,
}

impl SiteCounts {
    fn add_miss(&mut self, reason: &Reason) {
        /// A wide key can differ in too many ways to count each.
        const MOST_KINDS: usize = 64;
        let mut kind = match &reason.cause {
            Cause::MemoizationOff => MissKind::MemoizationOff,
            Cause::NewTable(_) => MissKind::NewTable,
            Cause::FirstVisit => MissKind::FirstVisit,
            Cause::Evicted(_) => MissKind::Evicted,
            Cause::Unwound => MissKind::Unwound,
            Cause::Misled => MissKind::Misled,
            Cause::Differs { key, nearest, .. } => {
                let parts = differences(key, nearest).take_while(|&part| part < 64);
                MissKind::Differs(parts.map(|part| 1 << part).sum())
            }
        };
        let is_new_way = matches!(kind, MissKind::Differs(_)) && !self.misses.contains_key(&kind);
        if is_new_way && self.misses.len() >= MOST_KINDS {
            kind = MissKind::Differs(0);
        }
        *self.misses.entry(kind).or_default() += 1;
        if let Some(twin) = reason.twin {
            *self.twins.entry(twin.part).or_default() += 1;
        }
    }

    pub fn absorb(&mut self, other: &SiteCounts) {
        self.hits += other.hits;
        for (&kind, count) in &other.misses {
            *self.misses.entry(kind).or_default() += count;
        }
        for (&part, count) in &other.twins {
            *self.twins.entry(part).or_default() += count;
        }
    }

    pub fn tally(&self) -> Tally {
        Tally { reused: self.hits, computed: self.misses.values().sum() }
    }
}

impl Record {
    pub fn new(functions: &[Rc<MemoizedFunction>]) -> Record {
        let start = |function: &Rc<MemoizedFunction>| FunctionRecord {
            sites: vec![SiteCounts::default(); function.sites.len()],
            timeline: Timeline::default(),
            forest: Forest::default(),
        };
        let functions = functions.iter().map(start).collect();
        let forest = Forest::default();
        Record { calls: 0, functions, forest, is_mixed: false, recursive_functions: 0 }
    }

    pub fn begin(&mut self, caller: Attachments, call: &Call, lookup: &Lookup) -> Attachments {
        let own = &mut self.functions[call.number];
        match lookup {
            Lookup::Miss(reason) => own.sites[call.branch.site.index()].add_miss(reason),
            Lookup::Hit(_) | Lookup::Wait => own.sites[call.branch.site.index()].hits += 1,
            Lookup::Cycle => {}
        }
        self.calls += u64::from(!matches!(lookup, Lookup::Cycle));

        let function = call.number as u32;
        let is_recursive = caller.in_all.is_some() && caller.function == function;
        self.is_mixed |= caller.in_all.is_some() && !is_recursive;
        let has_room = own.forest.has_branches || self.recursive_functions < MOST_FORESTS;
        self.recursive_functions +=
            usize::from(is_recursive && has_room && !own.forest.has_branches);
        let parent = caller.in_own.filter(|_| is_recursive);
        let in_own = has_room.then(|| own.forest.begin(parent, call, lookup));
        Attachments {
            function,
            in_all: Some(self.forest.begin(caller.in_all, call, lookup)),
            in_own,
        }
    }

    pub fn end(&mut self, attachments: Attachments, call: &Call, outcome: Outcome) {
        let own = &mut self.functions[call.number].forest;
        for (forest, attachment) in
            [(&mut self.forest, attachments.in_all), (own, attachments.in_own)]
        {
            if let Some(attachment) = attachment {
                forest.end(attachment, call, outcome);
            }
        }
    }

    pub fn resize(&mut self, function: usize, change: i64) {
        self.functions[function].timeline.change(self.calls, change);
    }
}
