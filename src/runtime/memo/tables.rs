//! Every table that exists: who owns them, how they die, and their statistics.

use std::ptr::NonNull;

use super::table::Table;
use crate::layout::MemoizedFunction;
use crate::runtime::heap::{Marker, Tracer};
use crate::runtime::numbering::Nodes;
use crate::runtime::value::{Kind, Value};

/// The sum over all tables of one function, living or dead. Peaks are those of a single table.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub tables: u64,
    pub hits: u64,
    pub misses: u64,
    pub evictions: u64,
    pub peak_entries: u64,
    pub peak_bytes: u64,
    /// These two count living tables only.
    pub entries: u64,
    pub bytes: u64,
}

impl Totals {
    fn add(&mut self, table: &Table) {
        self.tables += 1;
        self.hits += table.counts.hits;
        self.misses += table.counts.misses;
        self.evictions += table.counts.evictions;
        self.peak_entries = self.peak_entries.max(table.peak_entries());
        self.peak_bytes = self.peak_bytes.max(table.peak_bytes as u64);
    }
}

/// The owner of one table. It is not a `Box`, because values point to the table too.
struct Owned(NonNull<Table>);

impl Owned {
    fn handle(&self) -> Value {
        Value::from_address(self.0.as_ptr().cast())
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: `adopt` leaked this box, and either the collector found nothing that points to
        // it, or the whole runtime is being dropped.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

pub struct Tables {
    living: Vec<Owned>,
    /// Those that may hold values in the nursery.
    dirty: Vec<Value>,
    pub functions: Vec<MemoizedFunction>,
    /// The totals of each function's dead tables.
    departed: Vec<Totals>,
    pub bytes: usize,
    /// Whether an `mfun` stores anything.
    pub memoize: bool,
}

impl Tables {
    pub fn new(memoize: bool) -> Tables {
        Tables {
            living: Vec::new(),
            dirty: Vec::new(),
            functions: Vec::new(),
            departed: Vec::new(),
            bytes: 0,
            memoize,
        }
    }

    pub fn adopt(&mut self, table: Table) -> Value {
        let owned = Owned(NonNull::from(Box::leak(Box::new(table))));
        let handle = owned.handle();
        self.living.push(owned);
        self.measure(handle);
        handle
    }

    #[inline(always)]
    pub fn get(&mut self, handle: Value) -> &mut Table {
        debug_assert_eq!(handle.kind(), Kind::Table);
        // SAFETY: a table lives while a value points to it, and every reference to one is made
        // here, from a unique borrow of `self`.
        unsafe { &mut *handle.address().cast() }
    }

    pub fn description(&mut self, handle: Value) -> &MemoizedFunction {
        let function = self.get(handle).function;
        &self.functions[function]
    }

    /// About how much memory [`Tables::drop_entries`] takes.
    pub fn bytes_to_drop(&mut self, handle: Value, bound: Option<Value>, nodes: &Nodes) -> usize {
        let functions = std::mem::take(&mut self.functions);
        let table = self.get(handle);
        let bytes = table.bytes_to_drop(bound, &functions[table.function], nodes);
        self.functions = functions;
        bytes
    }

    /// Drops all finished entries, or those below `bound`.
    pub fn drop_entries(&mut self, handle: Value, bound: Option<Value>, nodes: &Nodes) {
        let functions = std::mem::take(&mut self.functions);
        let table = self.get(handle);
        match bound {
            Some(bound) => table.drop_below(bound, &functions[table.function], nodes),
            None => table.clear(nodes),
        }
        self.functions = functions;
        self.measure(handle);
    }

    /// Makes the tables under `Memo.whileRoom` drop some entries. Gives whether any did.
    pub fn give_way(&mut self, nodes: &Nodes) -> bool {
        let mut has_dropped = false;
        for index in 0..self.living.len() {
            let handle = self.living[index].handle();
            has_dropped |= self.get(handle).give_way(nodes);
            self.measure(handle);
        }
        has_dropped
    }

    pub fn measure(&mut self, handle: Value) {
        let change = self.get(handle).measure();
        self.bytes = self.bytes.saturating_add_signed(change);
    }

    /// The write barrier: call when a table takes in anything that is on the heap.
    #[inline(always)]
    pub fn note_object(&mut self, handle: Value) {
        let table = self.get(handle);
        if !table.is_dirty {
            (table.is_dirty, table.holds_objects) = (true, true);
            self.dirty.push(handle);
        }
    }

    /// Shows a minor collection what has been stored since the last one.
    pub fn trace_young(&mut self, tracer: &mut Tracer) {
        while let Some(handle) = self.dirty.pop() {
            let table = self.get(handle);
            table.is_dirty = false;
            table.trace(tracer);
        }
    }

    /// Completes the marking that the roots began, and frees the tables that it does not reach.
    pub fn mark_and_sweep(&mut self, marker: &mut Marker) {
        while let Some(handle) = marker.reached_tables.pop() {
            let table = self.get(handle);
            if !std::mem::replace(&mut table.is_marked, true) {
                table.trace(&mut Tracer::Mark(marker));
            }
        }
        self.sweep();
    }

    pub fn trace_all(&mut self, tracer: &mut Tracer) {
        self.for_each(|table| table.trace(tracer));
    }

    fn sweep(&mut self) {
        let mut departed = std::mem::take(&mut self.departed);
        departed.resize(self.functions.len(), Totals::default());
        let mut living = std::mem::take(&mut self.living);
        living.retain(|owned| {
            let table = self.get(owned.handle());
            let is_marked = std::mem::take(&mut table.is_marked);
            if !is_marked {
                departed[table.function].add(table);
                self.bytes -= table.bytes;
            }
            is_marked
        });
        (self.living, self.departed) = (living, departed);
    }

    pub fn for_each(&mut self, mut visit: impl FnMut(&mut Table)) {
        for index in 0..self.living.len() {
            visit(self.get(self.living[index].handle()));
        }
    }

    /// About how much of the tables a major collection reads.
    pub fn traced_bytes(&mut self) -> usize {
        let mut bytes = 0;
        self.for_each(|table| bytes += table.traced_bytes());
        bytes
    }

    pub fn handles(&self) -> impl Iterator<Item = Value> {
        self.living.iter().map(Owned::handle)
    }

    pub fn held_values(&mut self) -> Vec<Value> {
        let mut held = Vec::new();
        self.for_each(|table| held.extend(table.values().map(|value| *value)));
        held
    }

    /// One for each of `functions`.
    pub fn totals(&mut self) -> Vec<Totals> {
        let mut totals = self.departed.clone();
        totals.resize(self.functions.len(), Totals::default());
        self.for_each(|table| {
            let total = &mut totals[table.function];
            total.add(table);
            total.entries += table.counts.entries();
            total.bytes += table.bytes as u64;
        });
        totals
    }
}
