//! The table of one memoized function: its counts, its policy, and which layout a key goes to.

use super::general::General;
use super::rank::is_below;
use super::site::Site;
use super::width::{fixed, with_width};
use super::{Found, Policy};
use crate::layout::{MemoizedFunction, ReturnSite, WIDEST_KEY};
use crate::runtime::NeedsRoom;
use crate::runtime::heap::Tracer;
use crate::runtime::numbering::Nodes;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::value::{Header, Kind, Value};
use crate::shape::Shape;

#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub hits: u64,
    pub misses: u64,
    pub stores: u64,
    /// Misses that ended without a store.
    pub abandoned: u64,
    pub evictions: u64,
}

impl Counts {
    pub fn entries(&self) -> u64 {
        self.stores - self.evictions
    }

    fn under_way(&self) -> u64 {
        self.misses - self.stores - self.abandoned
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Every key goes to its site.
    Fast,
    /// Every key goes to the general layout.
    Managed,
    /// Nothing is stored.
    Off,
}

/// It starts with a header so that a [`Value`] can point to it.
#[repr(C)]
pub struct Table {
    header: Header,
    pub counts: Counts,
    pub sites: Box<[Site]>,
    pub mode: Mode,
    /// Whether a result is on the heap; if none is, the collector passes the results by.
    pub holds_objects: bool,
    /// Whether the table is on the list of those that the next minor collection visits.
    pub is_dirty: bool,
    pub is_marked: bool,
    pub policy: Policy,
    general: Option<Box<General>>,
    /// An index into the memoized functions.
    pub function: usize,
    /// As of the last call to `measure`.
    pub bytes: usize,
    /// The sum over `sites`, of which there can be too many to add up at each growth.
    site_bytes: usize,
    pub peak_bytes: usize,
    peak_entries: u64,
}

impl Table {
    pub fn new(
        function: usize,
        description: &MemoizedFunction,
        policy: Policy,
        mode: Mode,
    ) -> Table {
        let width = |site: &ReturnSite| site.width().min(WIDEST_KEY);
        Table {
            header: Header::new(Kind::Table, 0, 0),
            counts: Counts::default(),
            sites: description.sites.iter().map(|site| Site::new(width(site))).collect(),
            mode,
            holds_objects: false,
            is_dirty: false,
            is_marked: false,
            policy,
            general: None,
            function,
            bytes: 0,
            site_bytes: description.sites.len() * size_of::<Site>(),
            peak_bytes: 0,
            peak_entries: 0,
        }
    }

    pub fn peak_entries(&self) -> u64 {
        self.peak_entries.max(self.counts.entries())
    }

    /// Brings `bytes` up to date, and gives the change.
    pub fn measure(&mut self) -> isize {
        let general = self.general.as_ref().map_or(0, |general| general.bytes());
        let sites = self.site_bytes;
        let before = std::mem::replace(&mut self.bytes, size_of::<Table>() + general + sites);
        self.peak_bytes = self.peak_bytes.max(self.bytes);
        self.bytes as isize - before as isize
    }

    fn general(&mut self) -> &mut General {
        self.general.get_or_insert_with(|| Box::new(General::new(widest(&self.sites))))
    }

    /// Gives what `key` holds, or puts `marker` there, growing by at most `room` bytes. Counts the
    /// hit or the miss, and says whether the table's size may have changed.
    pub fn claim(
        &mut self,
        site: usize,
        key: &[Coordinate],
        marker: Value,
        room: usize,
    ) -> Result<(Found, bool), NeedsRoom> {
        let (found, has_grown) = match self.mode {
            Mode::Fast => with_width!(key.len(), WIDTH => {
                self.claim_in_site(site, fixed::<WIDTH>(key), marker, room)?
            }),
            Mode::Off => (Found::Claimed, false),
            Mode::Managed => {
                let is_lru = matches!(self.policy, Policy::Lru(_) | Policy::WhileRoom);
                let general = self.general();
                let before = general.bytes();
                let (entry, found) = general.claim(site, key, marker, room)?;
                if is_lru && matches!(found, Found::Held(value) if !value.is_marker()) {
                    general.touch(entry);
                }
                (found, general.bytes() != before)
            }
        };
        match found {
            Found::Held(Value::PENDING) => {}
            Found::Held(_) => self.counts.hits += 1,
            Found::Claimed => self.counts.misses += 1,
        }
        Ok((found, has_grown))
    }

    fn claim_in_site<const WIDTH: usize>(
        &mut self,
        site: usize,
        key: [i64; WIDTH],
        marker: Value,
        room: usize,
    ) -> Result<(Found, bool), NeedsRoom> {
        let (site, mut has_grown) = (&mut self.sites[site], false);
        loop {
            if let Some(found) = site.try_claim(key, marker) {
                return Ok((found, has_grown));
            }
            let before = site.bytes();
            site.grow(key, room)?;
            self.site_bytes = self.site_bytes + site.bytes() - before;
            has_grown = true;
        }
    }

    /// Gives a claimed key its result.
    pub fn store(
        &mut self,
        site: usize,
        key: &[Coordinate],
        value: Value,
        is_young: bool,
        nodes: &Nodes,
    ) {
        if self.mode == Mode::Off {
            return self.counts.abandoned += 1;
        }
        self.counts.stores += 1;
        if self.mode == Mode::Fast {
            let site = &mut self.sites[site];
            return with_width!(key.len(), WIDTH => site.store(fixed::<WIDTH>(key), value, is_young));
        }
        let general = self.general();
        if let Some(entry) = general.find(site, key) {
            general.finish(entry, value, nodes);
        }
        // Rule E-Evict
        if let Policy::Lru(capacity) | Policy::Fifo(capacity) = self.policy
            && self.counts.entries() > capacity
        {
            self.keep_newest(capacity, nodes);
            self.peak_entries = capacity;
        }
    }

    /// Takes back a claim.
    pub fn abandon(&mut self, site: usize, key: &[Coordinate], nodes: &Nodes) {
        self.counts.abandoned += 1;
        if self.mode == Mode::Fast {
            with_width!(key.len(), WIDTH => self.sites[site].remove(fixed::<WIDTH>(key)));
        } else if let Some(general) = &mut self.general
            && let Some(entry) = general.find(site, key)
        {
            general.remove(entry, nodes);
        }
    }

    fn evict(&mut self, entry: u32, nodes: &Nodes) {
        self.general().remove(entry, nodes);
        self.counts.evictions += 1;
    }

    fn keep_newest(&mut self, count: u64, nodes: &Nodes) {
        while self.counts.entries() > count
            && let Some(oldest) = self.general().oldest()
        {
            self.evict(oldest, nodes);
        }
    }

    /// Under `Memo.whileRoom`, drops the half of the entries that were used longest ago, and frees
    /// their memory. Gives whether there were any.
    pub fn give_way(&mut self, nodes: &Nodes) -> bool {
        // Rule E-WhileRoom
        if self.policy != Policy::WhileRoom || self.counts.entries() == 0 {
            return false;
        }
        self.peak_entries = self.peak_entries();
        self.keep_newest(self.counts.entries() / 2, nodes);
        let widths = |site: usize| self.sites[site].width;
        self.general = self.general.take().map(|general| general.compacted(widths, nodes).into());
        true
    }

    /// Moves the entries to the general layout, where they can be dropped one by one. Finished ones
    /// for which `is_dropped` holds, given the site and the first key, are evicted instead.
    fn manage(&mut self, nodes: &Nodes, is_dropped: impl Fn(usize, Coordinate) -> bool) {
        if self.mode != Mode::Fast {
            return;
        }
        self.mode = Mode::Managed;
        for number in 0..self.sites.len() {
            let empty = Site::new(self.sites[number].width);
            let site = std::mem::replace(&mut self.sites[number], empty);
            site.for_each_entry(|key, value| {
                if !value.is_marker() && is_dropped(number, key[0]) {
                    self.counts.evictions += 1;
                } else {
                    self.general().adopt(number, key, value, nodes);
                }
            });
        }
        self.site_bytes = self.sites.len() * size_of::<Site>();
    }

    /// Drops every finished entry.
    pub fn clear(&mut self, nodes: &Nodes) {
        // Rule E-Clear
        self.peak_entries = self.peak_entries();
        if self.counts.under_way() == 0 {
            self.sites.iter_mut().for_each(|site| *site = Site::new(site.width));
            self.site_bytes = self.sites.len() * size_of::<Site>();
            self.general = None;
            self.counts.evictions = self.counts.stores;
            return;
        }
        self.manage(nodes, |_, _| true);
        self.keep_newest(0, nodes);
    }

    /// About how much memory dropping takes, for the entries that must change their layout.
    pub fn bytes_to_drop(
        &self,
        bound: Option<Value>,
        description: &MemoizedFunction,
        nodes: &Nodes,
    ) -> usize {
        if self.mode != Mode::Fast || bound.is_none() && self.counts.under_way() == 0 {
            return 0;
        }
        let mut moved = 0;
        for (number, site) in self.sites.iter().enumerate() {
            site.for_each_entry(|key, value| {
                let stays =
                    |bound| !(is_ranked(description, number) && is_below(key[0], bound, nodes));
                moved += usize::from(value.is_marker() || bound.is_some_and(stays));
            });
        }
        moved * General::entry_bytes(widest(&self.sites))
    }

    /// Drops the finished entries whose first key is an int below `bound`.
    pub fn drop_below(&mut self, bound: Value, description: &MemoizedFunction, nodes: &Nodes) {
        // Rule E-DropBelow
        self.peak_entries = self.peak_entries();
        self.manage(nodes, |site, first| {
            is_ranked(description, site) && is_below(first, bound, nodes)
        });
        let is_ranked =
            || (0..description.sites.len()).map(|site| is_ranked(description, site)).collect();
        for entry in self.general().below(bound, nodes, is_ranked) {
            self.evict(entry, nodes);
        }
    }

    pub fn values(&mut self) -> impl Iterator<Item = &mut Value> {
        let general = self.general.iter_mut().flat_map(|general| general.values());
        self.sites.iter_mut().flat_map(Site::values).chain(general)
    }

    /// About how much of the table a major collection reads.
    pub fn traced_bytes(&self) -> usize {
        let has_numbers = self.general.is_some() || self.sites.iter().any(|site| site.has_numbers);
        if self.holds_objects || has_numbers { self.bytes } else { size_of::<Table>() }
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        if self.holds_objects {
            self.sites.iter_mut().for_each(|site| site.trace(tracer));
            self.general.iter_mut().for_each(|general| general.trace(tracer));
        }
        if let Some(numbers) = tracer.numbers() {
            let mut mark =
                |key: &[Coordinate]| key.iter().for_each(|&part| numbers.mark_coordinate(part));
            for site in self.sites.iter().filter(|site| site.has_numbers) {
                site.for_each_entry(|key, _| mark(key));
            }
            self.general.iter().for_each(|general| mark(general.coordinates()));
        }
    }
}

fn widest(sites: &[Site]) -> usize {
    sites.iter().map(|site| site.width).max().unwrap_or(1)
}

/// Whether the site's first key can be an int.
fn is_ranked(description: &MemoizedFunction, site: usize) -> bool {
    let first = description.sites[site].key.first();
    first.is_some_and(|variable| matches!(variable.shape, Shape::Int | Shape::Unknown))
}
