//! The table of one memoized function. It ties together a layout, a policy and the counts.

use std::mem::offset_of;
use std::rc::Rc;

use super::Found;
use super::layout::{ByAge, BySite, Entries, Key, Site, Unstored};
use super::policy::Policy;
use super::statistics::Counts;
use super::tracing::TracingFlags;
use super::view::{View, has_wide_results};
use crate::layout::{MemoizedFunction, MemoizedId, SiteId, WIDEST_KEY};
use crate::runtime::NeedsRoom;
use crate::runtime::stored::StoredTable;
use crate::runtime::value::{Header, Kind, Value};

/// It starts with a header so that a [`Value`] can point to it.
#[repr(C)]
pub struct Table {
    header: Header,
    pub view: View,
    pub counts: Counts,
    pub(super) entries: Entries,
    pub(super) flags: TracingFlags,
    pub policy: Policy,
    /// Present if it uses the store.
    pub stored: Option<Box<StoredTable>>,
    pub function: MemoizedId,
    pub description: Rc<MemoizedFunction>,
}

/// How a run treats its tables.
#[derive(Clone, Copy)]
pub struct Conditions {
    /// Whether an `mfun` stores anything.
    pub memoizes: bool,
    /// Whether a tool must hear of every lookup, which the quick paths would not tell it.
    pub is_watched: bool,
}

fn widths(description: &MemoizedFunction) -> impl Iterator<Item = usize> {
    description.sites.iter().map(|site| site.width().min(WIDEST_KEY))
}

pub(super) fn widest_key(description: &MemoizedFunction) -> usize {
    widths(description).max().unwrap_or(1)
}

/// The one place that chooses a layout for an empty table.
pub(super) fn empty_entries(
    description: &MemoizedFunction,
    policy: Policy,
    conditions: Conditions,
) -> Entries {
    // Rule E-NoMemo
    if !conditions.memoizes && !description.is_tabled {
        Entries::Unstored(Unstored)
    // Rule E-Policy
    } else if policy.goes_by_age() || conditions.is_watched {
        Entries::ByAge(Box::new(ByAge::new(widest_key(description), policy.renews_on_hit())))
    } else {
        let site = |width| Site::new(width, has_wide_results(description));
        Entries::BySite(BySite::new(widths(description).map(site).collect()))
    }
}

impl Table {
    pub const SITES: usize = offset_of!(Table, view.sites);
    pub const FUNCTION: usize = offset_of!(Table, function);
    pub const HITS: usize = offset_of!(Table, counts.hits);
    pub const MISSES: usize = offset_of!(Table, counts.misses);
    pub const STORES: usize = offset_of!(Table, counts.stores);

    pub fn new(
        function: MemoizedId,
        description: Rc<MemoizedFunction>,
        policy: Policy,
        conditions: Conditions,
    ) -> Table {
        Table {
            header: Header::new(Kind::Table, 0, 0),
            view: View::SLOW,
            counts: Counts::default(),
            entries: empty_entries(&description, policy, conditions),
            flags: TracingFlags::default(),
            policy,
            stored: None,
            function,
            description,
        }
    }

    pub fn stores_anything(&self) -> bool {
        !matches!(self.entries, Entries::Unstored(_))
    }

    /// The entries of one `return`, if the quick paths may use them directly.
    #[inline(always)]
    pub fn quick_site(&mut self, site: SiteId) -> Option<&mut Site> {
        if let Entries::BySite(layout) = &mut self.entries { Some(layout.site(site)) } else { None }
    }

    /// Gives what `key` holds, or puts `marker` there, and counts the hit or the miss.
    pub(super) fn claim(
        &mut self,
        key: Key,
        marker: Value,
        room: usize,
    ) -> Result<Found, NeedsRoom> {
        let found = self.entries.claim(key, marker, room)?;
        match found {
            // A cycle is neither.
            Found::Held(Value::PENDING) => {}
            Found::Held(_) => self.counts.hits += 1,
            Found::Claimed => self.counts.misses += 1,
        }
        Ok(found)
    }

    pub(super) fn store(
        &mut self,
        key: Key,
        held: Value,
        is_young: bool,
        room: usize,
    ) -> Result<(), NeedsRoom> {
        match self.entries.store(key, held, is_young, room)? {
            true => self.counts.stores += 1,
            false => self.counts.abandoned += 1,
        }
        // Rule E-Evict
        if let Some(capacity) = self.policy.capacity() {
            self.keep_newest(capacity);
        }
        Ok(())
    }

    /// Takes back a claim.
    pub(super) fn abandon(&mut self, key: Key) {
        self.counts.abandoned += 1;
        self.entries.release(key);
    }
}
