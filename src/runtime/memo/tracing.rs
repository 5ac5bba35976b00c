//! Tables and the collector. A table lies outside the heap, but points into it, and lives only while
//! something on the heap points to it.

use super::table::Table;
use super::tables::Tables;
use super::view::Access;
use crate::runtime::heap::{Marker, Tracer};
use crate::runtime::value::Value;

#[derive(Default)]
pub struct TracingFlags {
    /// Whether a result is on the heap. If none is, the collector passes the results by.
    holds_objects: bool,
    /// Whether the table is among those that the next minor collection visits.
    is_dirty: bool,
    /// Whether the major collection under way has reached it.
    is_marked: bool,
}

impl Table {
    pub fn trace(&mut self, tracer: &mut Tracer) {
        if self.flags.holds_objects {
            self.entries.trace_results(tracer);
        }
        if let Some(stored) = &mut self.stored {
            stored.trace(tracer);
        }
        if let Some(numbers) = tracer.numbers().filter(|_| self.entries.has_numbers()) {
            self.entries.for_each_entry(&mut |key, _| {
                key.coordinates.iter().for_each(|&part| numbers.mark_coordinate(part));
            });
        }
    }
}

impl Tables {
    /// The write barrier: call when a table takes in a result that is on the heap.
    #[inline(always)]
    pub(super) fn note_object(&mut self, handle: Value) {
        let flags = &mut self.get(handle).flags;
        if !flags.is_dirty {
            (flags.is_dirty, flags.holds_objects) = (true, true);
            self.dirty.push(handle);
        }
    }

    /// Shows a minor collection what has been stored since the last one.
    pub fn trace_young(&mut self, tracer: &mut Tracer) {
        while let Some(handle) = self.dirty.pop() {
            let table = self.get(handle);
            table.flags.is_dirty = false;
            table.trace(tracer);
        }
    }

    /// Completes the marking that the roots began, and frees the tables that it does not reach.
    pub fn mark_and_sweep(&mut self, marker: &mut Marker) {
        while let Some(handle) = marker.reached_tables.pop() {
            let table = self.get(handle);
            if !std::mem::replace(&mut table.flags.is_marked, true) {
                table.trace(&mut Tracer::Mark(marker));
            }
        }
        self.retain(|table| std::mem::take(&mut table.flags.is_marked));
    }

    /// About how much of the tables a major collection reads.
    pub fn traced_bytes(&mut self) -> usize {
        let mut bytes = 0;
        self.for_each(|table| {
            let is_read = table.flags.holds_objects || table.entries.has_numbers();
            bytes += if is_read { table.counts.bytes } else { size_of::<Table>() };
        });
        bytes
    }

    /// Every result of every table, for the check that follows a collection under stress.
    pub fn held_values(&mut self) -> Vec<Value> {
        let mut values = Vec::new();
        self.for_each(|table| {
            if table.view.access != Access::Reals {
                table.entries.for_each_entry(&mut |_, held| values.push(held));
            }
        });
        values
    }
}
