//! When to collect, what the roots are, and whether the memory limit is reached.

use super::Runtime;
use super::control::sampling::Activity;
use super::heap::{Marker, Promoter, Tracer};
use super::observer::Event;
use super::owned_slice::OwnedSlice;
use super::value::Value;
use crate::layout::GlobalId;

/// A major collection waits for at least this much growth.
const LEAST_GROWTH_BYTES: usize = 1 << 18;

/// The parts of the memory in use that decide when to collect.
pub struct Budget {
    pub maximum: usize,
    /// What the stack takes now, and what its frames may take at most.
    pub stack_bytes: usize,
    pub most_stack_bytes: usize,
    /// The size of the old space and the tables at which the next major collection is due.
    threshold: usize,
    /// Collect at every opportunity, and verify the heap.
    pub is_stressed: bool,
    /// Under stress, a few times this many words may be allocated between collections.
    pub stress_slack: usize,
    collections: u64,
}

impl Budget {
    pub fn new(maximum: usize, most_stack_bytes: usize, is_stressed: bool) -> Budget {
        Budget {
            maximum,
            stack_bytes: 0,
            most_stack_bytes,
            threshold: LEAST_GROWTH_BYTES,
            is_stressed,
            stress_slack: 0,
            collections: 0,
        }
    }
}

/// The values of top-level declarations.
#[derive(Default)]
pub struct Globals {
    pub values: OwnedSlice<Value>,
    /// Those written since the last collection.
    written: Vec<GlobalId>,
    /// What the engine, or a tool, holds while code runs.
    pub held: Vec<Value>,
}

impl Globals {
    /// Each global holds `()` until it is set, which happens at most once.
    pub fn extend_to(&mut self, count: usize) {
        let mut values = self.values.to_vec();
        values.resize(count, Value::UNIT);
        self.values = values.into();
    }

    pub fn set(&mut self, global: GlobalId, value: Value) {
        self.values[global.index()] = value;
        self.written.push(global);
    }

    fn trace(&mut self, tracer: &mut Tracer) {
        if tracer.is_major() {
            self.written.clear();
            self.values.iter_mut().for_each(|value| tracer.visit(value));
        }
        self.held.iter_mut().for_each(|value| tracer.visit(value));
        for global in self.written.drain(..) {
            tracer.visit(&mut self.values[global.index()]);
        }
    }
}

impl Runtime {
    /// What only a major collection can free.
    fn lasting_bytes(&self) -> usize {
        self.heap.old_bytes() + self.tables.bytes + self.numbering.bytes() + self.searches.bytes()
    }

    pub fn used_bytes(&self) -> usize {
        self.lasting_bytes()
            + self.heap.nursery_bytes()
            + self.budget.stack_bytes
            + self.streams.bytes()
    }

    /// How much more can be allocated within the limit.
    pub fn room(&self) -> usize {
        self.budget.maximum.saturating_sub(self.used_bytes())
    }

    /// Whether, after a major collection, `bytes` more fit with enough to spare that the next
    /// collection is not due at once.
    pub fn can_spare(&self, bytes: usize) -> bool {
        self.room() > bytes.saturating_add(self.heap.old_bytes() / 8)
    }

    fn is_major_due(&self) -> bool {
        self.lasting_bytes() > self.budget.threshold || self.room() == 0
    }

    /// Call after memory outside the heap has grown.
    pub(super) fn note_growth(&mut self) {
        self.heap.wants_collection |= self.is_major_due();
    }

    /// Collects; `trace_stack` visits the back end's roots. Gives whether it was a major collection.
    pub fn collect(&mut self, force_major: bool, mut trace_stack: impl FnMut(&mut Tracer)) -> bool {
        let outer = self.signals.begin(Activity::COLLECTOR);
        self.collect_young(&mut trace_stack);
        self.budget.collections += 1;
        // Mostly minor collections, because those are what a missing write barrier breaks.
        let is_stress_major = self.budget.is_stressed && self.budget.collections.is_multiple_of(5);
        let is_major = force_major || is_stress_major || self.is_major_due();
        if is_major {
            // Garbage that is left in place must not count against a limit that is near.
            let is_tight = self.room() < self.heap.old_bytes();
            self.collect_old(force_major || is_tight || self.budget.is_stressed, &mut trace_stack);
            self.notify(Event::TablesFreed);
        }
        if self.budget.is_stressed {
            let held =
                self.tables.held_values().into_iter().chain(self.globals.values.iter().copied());
            self.heap.verify(self.tables.handles(), held);
            self.heap.stress(self.budget.collections as usize % 4 * self.budget.stress_slack);
        }
        self.signals.begin(outer);
        is_major
    }

    /// For each memoized function, the bytes that its tables keep alive in results and keys, and
    /// that no top-level value holds. What several share counts for the first.
    pub fn held_bytes(&mut self) -> Vec<usize> {
        let mut marker = Marker::new(&self.heap, self.numbering.nodes.fresh_marks());
        self.globals.values.iter().for_each(|&value| marker.mark_all(value));
        self.numbering.nodes.mark_parts(&mut marker.numbers);
        let mut held = vec![0; self.tables.functions.len()];
        self.tables.for_each(|table| {
            let before = marker.marked_bytes;
            table.trace(&mut Tracer::Mark(&mut marker));
            let numbers = self.numbering.nodes.mark_parts(&mut marker.numbers);
            held[table.function.index()] += marker.marked_bytes - before + numbers;
        });
        held
    }

    fn collect_young(&mut self, trace_stack: &mut impl FnMut(&mut Tracer)) {
        let nursery_allowance = self.lasting_bytes().min(self.room() / 8);
        let mut promoter = Promoter::new(&mut self.heap);
        let tracer = &mut Tracer::Promote(&mut promoter);
        trace_stack(tracer);
        self.globals.trace(tracer);
        self.searches.trace(tracer);
        self.tables.trace_young(tracer);
        promoter.drain();
        self.numbering.sweep_young(|shared| promoter.survivor(shared));
        promoter.finish(nursery_allowance);
    }

    /// Unless it `must_compact`, it moves nothing when that would free only a little.
    fn collect_old(&mut self, must_compact: bool, trace_stack: &mut impl FnMut(&mut Tracer)) {
        let before = self.lasting_bytes();
        let mut trace_roots = |tracer: &mut Tracer| {
            trace_stack(tracer);
            self.globals.trace(tracer);
            self.searches.trace(tracer);
        };
        let mut marker = Marker::new(&self.heap, self.numbering.nodes.fresh_marks());
        trace_roots(&mut Tracer::Mark(&mut marker));
        self.tables.mark_and_sweep(&mut marker);
        let living = marker.marked_bytes;
        if must_compact || living < self.heap.old_bytes() / 8 * 7 {
            let (compactor, numbers) = marker.plan(&mut self.heap);
            trace_roots(&mut Tracer::Update(&compactor));
            self.tables.for_each(|table| table.trace(&mut Tracer::Update(&compactor)));
            self.numbering.sweep(numbers, |shared| compactor.survivor(shared));
            compactor.finish();
        } else {
            let (numbers, survivor) = marker.leave_in_place();
            self.numbering.sweep(numbers, survivor);
        }
        // Garbage that stays counts as growth, so that leaving it does not raise the peak.
        let after = self.lasting_bytes() - (self.heap.old_bytes() - living);

        // Waiting for as much growth as this collection had to look at keeps the cost linear.
        let on_heap = living + self.heap.constant_bytes();
        let outside = self.tables.traced_bytes() + self.searches.bytes() + self.numbering.bytes();
        let work = (on_heap + outside + self.budget.stack_bytes).max(self.tables.bytes / 4);
        // One that freed almost nothing suggests that the data is still being built.
        let patience = if after > before / 8 * 7 { 2 } else { 1 };
        self.budget.threshold = after + (patience * work).max(LEAST_GROWTH_BYTES);
    }
}
