//! The usual cases of a lookup and of a store, for the dispatch loop to inline. In any other case each
//! gives nothing and changes no entry, and `lookup.rs` then does the whole operation. A lookup may
//! have numbered its key by then, which saves that work later.

use super::Found;
use super::view::Access;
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
        // A table that stores nothing must not pay for reading its keys.
        self.tables.get(table).quick_site(site)?;
        let key = coordinate::of_each(key, |part| {
            coordinate::of_simple(part).or_else(|| self.quick_coordinate(part))
        })?;
        let table = self.tables.get(table);
        match table.quick_site(site)?.try_claim(key, Value::PENDING)? {
            Found::Claimed => {
                table.counts.misses += 1;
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

    /// The usual cases of [`Runtime::store`].
    #[inline(never)]
    pub fn quick_store<const WIDTH: usize>(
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
        self.effects.allow();
        Some(())
    }
}
