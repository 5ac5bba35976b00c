//! The usual cases of a lookup and of a store, for a back end to inline. In any other case each
//! gives nothing and changes no entry, and `lookup.rs` then does the whole operation. A lookup may
//! have numbered its key by then, which saves that work later.

use super::Found;
use super::layout::{CLAIMED, TAKE_SLOW_PATH};
use crate::layout::SiteId;
use crate::runtime::Runtime;
use crate::runtime::numbering::coordinate::{self, Coordinate};
use crate::runtime::value::Value;

/// The coordinates of a key of a few immediates and plain boxes. Other keys are handled out of line,
/// since more code in the dispatch loop slows all of its instructions.
#[inline(always)]
fn inlined_key<const WIDTH: usize>(key: [Value; WIDTH]) -> Option<[Coordinate; WIDTH]> {
    const WIDEST_INLINED: usize = 4;
    if WIDTH <= WIDEST_INLINED { coordinate::of_each(key, coordinate::of_simple) } else { None }
}

impl Runtime {
    /// The usual cases of [`Runtime::look_up`].
    #[inline(always)]
    pub fn quick_look_up<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: SiteId,
        key: [Value; WIDTH],
    ) -> Option<Found> {
        let held = match inlined_key(key) {
            Some(key) => self.tables.get(table).quick_site(site)?.claim_quickly(key),
            None => self.claim_out_of_line(table, site, key),
        };
        if held == CLAIMED {
            self.tables.get(table).counts.misses += 1;
            self.effects.forbid();
            Some(Found::Claimed)
        } else if held == TAKE_SLOW_PATH {
            None
        } else {
            self.tables.get(table).counts.hits += 1;
            Some(Found::Held(held))
        }
    }

    /// Numbers whatever parts of the key need it, and gives what `Site::claim_quickly` does.
    #[inline(never)]
    fn claim_out_of_line<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: SiteId,
        key: [Value; WIDTH],
    ) -> Value {
        let mut claim = || {
            // A table that stores nothing must not pay for reading its keys.
            self.tables.get(table).quick_site(site)?;
            let key = coordinate::of_each(key, |part| {
                coordinate::known(part)
                    .or_else(|| self.numbering.coordinate(part, self.room()).ok())
            })?;
            Some(self.tables.get(table).quick_site(site)?.claim_quickly(key))
        };
        claim().unwrap_or(TAKE_SLOW_PATH)
    }

    /// The usual cases of [`Runtime::store`].
    #[inline(always)]
    pub fn quick_store<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: SiteId,
        key: [Value; WIDTH],
        result: Value,
    ) -> Option<()> {
        let entries = self.tables.get(table).quick_site(site)?;
        if !inlined_key(key).is_some_and(|key| entries.store_quickly(key, result)) {
            self.store_out_of_line(table, site, key, result)?;
        }
        self.tables.get(table).counts.stores += 1;
        self.effects.allow();
        Some(())
    }

    #[inline(never)]
    fn store_out_of_line<const WIDTH: usize>(
        &mut self,
        table: Value,
        site: SiteId,
        key: [Value; WIDTH],
        result: Value,
    ) -> Option<()> {
        let key = coordinate::of_each(key, coordinate::known)?;
        self.tables.get(table).quick_site(site)?.store(key, result, self.heap.is_young(result));
        if !result.is_small() {
            self.tables.note_object(table);
        }
        Some(())
    }
}
