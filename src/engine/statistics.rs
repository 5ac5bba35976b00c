//! What the tables and the heap have done.

use std::rc::Rc;

use super::{Engine, Position};
use crate::layout::MemoizedFunction;
use crate::runtime::memo::Totals;

/// Counts since the engine was made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// Each `mfun` and `tfun` of the programs, and those of the library that they called.
    pub functions: Vec<FunctionStatistics>,
    /// The closures made while running.
    pub closures: u64,
    /// All that was ever allocated on the heap, which does not hold the tables.
    pub allocated_bytes: u64,
    /// Under [`Options::verify_cache`](super::Options::verify_cache), the stored entries that were computed
    /// again, and how many of those differed.
    pub verified_entries: u64,
    /// See `verified_entries`.
    pub wrong_entries: u64,
}

/// The sums over all tables of one declaration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FunctionStatistics {
    /// With the structures around it.
    pub name: String,
    /// Where it is declared.
    pub position: Position,
    /// How often the declaration was evaluated.
    pub tables: u64,
    /// Calls that found a result.
    pub hits: u64,
    /// Calls that had to compute one.
    pub misses: u64,
    /// Entries that a policy, `Memo.clear` or `Memo.dropBelow` dropped.
    pub evictions: u64,
    /// Whether it is declared with `Memo.stored`.
    pub is_stored: bool,
    /// The hits whose results came from the store.
    pub loaded: u64,
    /// The entries that were written to the store.
    pub saved: u64,
    /// The entries of the tables that have not yet been freed.
    pub entries: u64,
    /// The size of those tables, without the heap values that they point to.
    pub bytes: u64,
    /// The most entries that one table has held.
    pub peak_entries: u64,
    /// The largest that one table has been.
    pub peak_bytes: u64,
}

impl Engine {
    /// The counts so far. They can be read after a failure too.
    pub fn statistics(&mut self) -> Statistics {
        let (runtime, sources) = (&mut *self.runtime, self.checker.sources());
        let is_library = |function: &MemoizedFunction| sources.file(function.span.file).is_library;
        let totals = runtime.tables.totals();
        runtime.storage.iter_mut().for_each(|storage| storage.store.save_now());
        let storage = runtime.storage.as_deref();
        let verification = storage.and_then(|storage| storage.verification.as_ref());
        let mut rows: Vec<_> = runtime.tables.functions.iter().zip(totals).enumerate().collect();
        rows.retain(|(_, (function, totals))| !is_library(function) || totals.misses > 0);
        rows.sort_by_key(|(_, (function, _))| (is_library(function), function.span));
        let describe = |(number, (function, totals)): (usize, (&Rc<MemoizedFunction>, Totals))| {
            FunctionStatistics {
                name: function.name.to_string(),
                position: Position::of(function.span, sources),
                tables: totals.tables,
                hits: totals.hits,
                misses: totals.misses,
                evictions: totals.evictions,
                is_stored: function.identity.is_some(),
                loaded: totals.loads,
                saved: storage.map_or(0, |storage| storage.store.saved_entries(number)),
                entries: totals.entries,
                bytes: totals.bytes,
                peak_entries: totals.peak_entries,
                peak_bytes: totals.peak_bytes,
            }
        };
        let functions = rows.into_iter().map(describe).collect();
        Statistics {
            functions,
            closures: runtime.closures_made,
            allocated_bytes: runtime.heap.allocated_bytes(),
            verified_entries: verification.map_or(0, |counts| counts.compared),
            wrong_entries: verification.map_or(0, |counts| counts.differences),
        }
    }
}

/// Such as `512 B` or `1.5 MiB`.
pub(crate) fn bytes_in_words(bytes: u64) -> String {
    let units = [(1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")];
    match units.into_iter().find(|&(unit, _)| bytes >= unit) {
        Some((unit, name)) => format!("{:.1} {name}", bytes as f64 / unit as f64),
        None => format!("{bytes} B"),
    }
}
