//! The usual cases of a lookup and of a store, for the dispatch loop to inline. In any other case each
//! gives nothing and changes no entry, and `lookup.rs` then does the whole operation. A lookup may
//! have numbered its key by then, which saves that work later.

use super::view::Access;
use super::{Branch, Found};
use crate::layout::SiteId;
use crate::runtime::Runtime;
use crate::runtime::numbering::coordinate::{self, Coordinate};
use crate::runtime::value::Value;

impl Runtime {
    /// The coordinate of one part of a key, which is numbered now if it needs to be.
    #[inline(never)]
    pub fn quick_coordinate(&mut self, part: Value) -> Option<Coordinate> {
        coordinate::known(part).or_else(|| self.numbering.coordinate(part, self.room()).ok())
    }

    /// The usual cases of [`Runtime::look_up`].
    #[inline(always)]
    pub fn quick_look_up<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: SiteId,
        key: [Value; WIDTH],
    ) -> Option<Found> {
        if self.tables.get(table).quick_site(site).is_none() {
            return self.look_up_in_any_layout(Branch { table, site, key: &{ key } });
        }
        let coordinates = coordinate::of_each(key, |part| {
            coordinate::of_simple(part).or_else(|| self.quick_coordinate(part))
        })?;
        let (handle, table) = (table, self.tables.get(table));
        match table.quick_site(site)?.try_claim(coordinates, Value::PENDING)? {
            Found::Claimed => {
                table.counts.misses += 1;
                if table.stored.is_some()
                    && let found @ Found::Held(_) = self.quick_load(handle, site, key)
                {
                    return Some(found);
                }
                self.effects.forbid();
                Some(Found::Claimed)
            }
            Found::Held(Value::PENDING) => None,
            Found::Held(held) => {
                table.counts.hits += 1;
                Some(Found::Held(table.view.access.result(held, &mut self.heap)))
            }
        }
    }

    #[inline(never)]
    fn quick_load<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: SiteId,
        key: [Value; WIDTH],
    ) -> Found {
        let finish = |runtime: &mut Runtime, result| {
            runtime.quick_finish(table, site, key, result).is_some()
        };
        self.load_entry(Branch { table, site, key: &key }, finish)
    }

    /// [`Runtime::look_up`] for a table that has no sites. A watched run and a collection need the stack.
    #[inline(never)]
    fn look_up_in_any_layout(&mut self, branch: Branch) -> Option<Found> {
        if self.observer.is_some() || self.heap.wants_collection {
            return None;
        }
        let found = self.claim(branch, Value::PENDING).ok()?;
        if found == Found::Claimed {
            self.effects.forbid();
        }
        Some(found).filter(|&found| found != Found::Held(Value::PENDING))
    }

    fn store_in_any_layout(&mut self, branch: Branch, result: Value) -> Option<()> {
        if self.observer.is_some() { None } else { self.store(branch, result).ok() }
    }

    /// The usual cases of [`Runtime::store`].
    #[inline(never)]
    pub fn quick_store<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: SiteId,
        key: [Value; WIDTH],
        result: Value,
    ) -> Option<()> {
        let (table, branch) = (self.tables.get(handle), Branch { table: handle, site, key: &key });
        let is_stored = table.stored.is_some();
        if table.quick_site(site).is_none() {
            return self.store_in_any_layout(branch, result);
        }
        self.quick_finish(handle, site, key, result)?;
        if is_stored {
            self.save(branch, result);
        }
        self.effects.allow();
        Some(())
    }

    /// The usual cases of [`Runtime::finish_entry`].
    #[inline(always)]
    fn quick_finish<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: SiteId,
        key: [Value; WIDTH],
        result: Value,
    ) -> Option<()> {
        let table = self.tables.get(handle);
        let (access, entries) = (table.view.access, table.quick_site(site)?);
        let (key, held) = (coordinate::of_each(key, coordinate::known)?, access.held(result)?);
        let is_object = access == Access::Values && !held.is_small();
        entries.try_store(key, held, is_object && self.heap.is_young(held)).then_some(())?;
        table.counts.stores += 1;
        if is_object {
            self.tables.note_object(handle);
        }
        Some(())
    }
}
