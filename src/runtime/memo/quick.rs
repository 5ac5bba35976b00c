//! The usual cases of a lookup and of a store, for a back end to inline. Each gives nothing, having
//! changed nothing, in any other case; `lookup.rs` then does the whole operation.

use super::Found;
use crate::runtime::Runtime;
use crate::runtime::numbering::coordinate::{self, Coordinate};
use crate::runtime::value::Value;

impl Runtime {
    /// The usual cases of [`Runtime::look_up`]. Only keys of immediates and plain boxes are inlined.
    #[inline(always)]
    pub fn quick_look_up<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: usize,
        key: [Value; WIDTH],
    ) -> Option<Found> {
        match coordinate::of_each(key, coordinate::of_simple) {
            Some(key) => self.look_up_coordinates(table, site, key),
            None => self.look_up_any(table, site, key),
        }
    }

    /// Like [`Runtime::quick_look_up`], for the keys that would take too much code to inline.
    #[inline(never)]
    pub fn look_up_any<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: usize,
        key: [Value; WIDTH],
    ) -> Option<Found> {
        // A table that stores nothing must not pay for reading its keys.
        self.tables.get(table).quick_site(site)?;
        let key = coordinate::of_each(key, |part| {
            coordinate::known(part).or_else(|| self.numbering.key(part, self.room()).ok())
        })?;
        self.look_up_coordinates(table, site, key)
    }

    #[inline(always)]
    fn look_up_coordinates<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: usize,
        key: [Coordinate; WIDTH],
    ) -> Option<Found> {
        let table = self.tables.get(table);
        let held = table.quick_site(site)?.claim_quickly(key);
        if held == Value::NOTHING {
            table.counts.misses += 1;
            self.effects.forbid();
            Some(Found::Claimed)
        } else if held == Value::PENDING {
            None
        } else {
            table.counts.hits += 1;
            Some(Found::Held(held))
        }
    }

    /// The usual cases of [`Runtime::store`].
    #[inline(always)]
    pub fn quick_store<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: usize,
        key: [Value; WIDTH],
        result: Value,
    ) -> Option<()> {
        match coordinate::of_each(key, coordinate::of_simple) {
            Some(key) => self.store_coordinates(table, site, key, result),
            None => self.store_any(table, site, key, result),
        }
    }

    /// Like [`Runtime::quick_store`], for the keys that would take too much code to inline.
    #[inline(never)]
    pub fn store_any<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: usize,
        key: [Value; WIDTH],
        result: Value,
    ) -> Option<()> {
        self.store_coordinates(table, site, coordinate::of_each(key, coordinate::known)?, result)
    }

    #[inline(always)]
    fn store_coordinates<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: usize,
        key: [Coordinate; WIDTH],
        result: Value,
    ) -> Option<()> {
        if !self.tables.get(table).quick_site(site)?.store_quickly(key, result) {
            self.store_in_site(table, site, key, result)?;
        }
        self.tables.get(table).counts.stores += 1;
        self.effects.allow();
        Some(())
    }

    #[inline(never)]
    fn store_in_site<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: usize,
        key: [Coordinate; WIDTH],
        result: Value,
    ) -> Option<()> {
        self.tables.get(table).quick_site(site)?.store(key, result, self.heap.is_young(result));
        if !result.is_small() {
            self.tables.note_object(table);
        }
        Some(())
    }
}
