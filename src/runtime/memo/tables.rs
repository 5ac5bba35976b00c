//! Every table that exists, and who owns them.

use std::ptr::NonNull;
use std::rc::Rc;

use super::statistics::Totals;
use super::table::Table;
use super::view::View;
use crate::layout::MemoizedFunction;
use crate::runtime::value::{Kind, Value};

/// The owner of one table. It is not a Rust `Box`, because values point to the table too.
struct Owned(NonNull<Table>);

impl Owned {
    fn handle(&self) -> Value {
        // SAFETY: a table starts with a header, and lives while the collector finds a value for it.
        unsafe { Value::from_address(self.0.as_ptr().cast()) }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: `adopt` leaked this allocation, and either the collector found nothing that
        // points to it, or the whole runtime is being dropped.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

#[derive(Default)]
pub struct Tables {
    living: Vec<Owned>,
    /// Those that may hold values in the nursery.
    pub(super) dirty: Vec<Value>,
    pub functions: Vec<Rc<MemoizedFunction>>,
    /// The totals of each function's dead tables.
    departed: Vec<Totals>,
    /// The size of all living tables.
    pub bytes: usize,
}

impl Tables {
    /// Gives the table's *handle*, which is the value that points to it.
    pub(super) fn adopt(&mut self, table: Table) -> Value {
        let owned = Owned(NonNull::from(Box::leak(Box::new(table))));
        let handle = owned.handle();
        self.living.push(owned);
        self.measure(handle);
        handle
    }

    #[inline(always)]
    pub fn get(&mut self, handle: Value) -> &mut Table {
        debug_assert_eq!(handle.kind(), Kind::Table);
        // SAFETY: the invariant of `value.rs`. Every reference to a table is made here, from a
        // unique borrow of `self`.
        unsafe { &mut *handle.address().cast() }
    }

    /// Call after a table may have grown, shrunk or changed its layout.
    pub(super) fn measure(&mut self, handle: Value) {
        let table = self.get(handle);
        table.view = View::of(&mut table.entries, &table.description);
        let mut bytes = size_of::<Table>() + table.entries.bytes();
        if let Some(stored) = &table.stored {
            // Native code must not claim or fill a slot without the store's knowing.
            (table.view.sites, bytes) = (View::SLOW.sites, bytes + stored.bytes());
        }
        let before = table.counts.resize(bytes);
        self.bytes = self.bytes + bytes - before;
    }

    /// Makes the tables under `Memo.whileRoom` drop some entries. Gives whether any did.
    pub fn give_way(&mut self) -> bool {
        let mut has_dropped = false;
        for index in 0..self.living.len() {
            let handle = self.living[index].handle();
            has_dropped |= self.get(handle).give_way();
            self.measure(handle);
        }
        has_dropped
    }

    /// Frees the tables that are not `alive`, and keeps their counts.
    pub(super) fn retain(&mut self, mut alive: impl FnMut(&mut Table) -> bool) {
        self.departed.resize(self.functions.len(), Totals::default());
        let mut living = std::mem::take(&mut self.living);
        living.retain(|owned| {
            let table = self.get(owned.handle());
            let (is_alive, function, counts) = (alive(table), table.function, table.counts);
            if !is_alive {
                self.departed[function.index()].add_dead(&counts);
                self.bytes -= counts.bytes;
            }
            is_alive
        });
        self.living = living;
    }

    pub fn for_each(&mut self, mut visit: impl FnMut(&mut Table)) {
        for index in 0..self.living.len() {
            visit(self.get(self.living[index].handle()));
        }
    }

    pub fn handles(&self) -> impl Iterator<Item = Value> {
        self.living.iter().map(Owned::handle)
    }

    /// One for each of `functions`.
    pub fn totals(&mut self) -> Vec<Totals> {
        let mut totals = self.departed.clone();
        totals.resize(self.functions.len(), Totals::default());
        self.for_each(|table| totals[table.function.index()].add_living(&table.counts));
        totals
    }
}
