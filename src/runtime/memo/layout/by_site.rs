//! The fast layout: each `return` has entries of its own, arranged to suit its keys.

use super::site::Site;
use super::width::{fixed, with_width};
use super::{Found, Key, Layout};
use crate::layout::SiteId;
use crate::runtime::NeedsRoom;
use crate::runtime::heap::Tracer;
use crate::runtime::value::Value;

pub struct BySite {
    pub sites: Box<[Site]>,
    /// The sum over `sites`, of which there can be too many to add up each time.
    bytes: usize,
}

impl BySite {
    pub fn new(sites: Box<[Site]>) -> BySite {
        BySite { bytes: size_of_val(&*sites), sites }
    }

    /// For the quick paths, which never make a site grow.
    #[inline(always)]
    pub fn site(&mut self, site: SiteId) -> &mut Site {
        debug_assert!(site.index() < self.sites.len());
        // SAFETY: the compiler numbers sites within the function that the table was made for.
        unsafe { self.sites.get_unchecked_mut(site.index()) }
    }

    /// Does something to a site that may change its size.
    fn change<T>(&mut self, site: usize, change: impl FnOnce(&mut Site) -> T) -> T {
        let site = &mut self.sites[site];
        let bytes = site.bytes();
        let outcome = change(site);
        self.bytes = self.bytes + site.bytes() - bytes;
        outcome
    }
}

impl Layout for BySite {
    fn claim(&mut self, key: Key, marker: Value, room: usize) -> Result<Found, NeedsRoom> {
        with_width!(self.sites[key.site].width, WIDTH => loop {
            let coordinates = fixed::<WIDTH>(key.coordinates);
            if let Some(found) = self.sites[key.site].try_claim(coordinates, marker) {
                return Ok(found);
            }
            self.change(key.site, |site| site.grow(coordinates, room))?;
        })
    }

    fn store(
        &mut self,
        key: Key,
        result: Value,
        is_young: bool,
        room: usize,
    ) -> Result<bool, NeedsRoom> {
        with_width!(self.sites[key.site].width, WIDTH => {
            let coordinates = fixed::<WIDTH>(key.coordinates);
            while !self.sites[key.site].try_store(coordinates, result, is_young) {
                self.change(key.site, |site| site.widen(coordinates, room))?;
            }
        });
        Ok(true)
    }

    fn release(&mut self, key: Key) {
        let site = &mut self.sites[key.site];
        with_width!(site.width, WIDTH => site.remove(fixed::<WIDTH>(key.coordinates)));
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(Key, Value)) {
        for (site, entries) in self.sites.iter().enumerate() {
            with_width!(entries.width, WIDTH => entries.entries::<WIDTH>().for_each(|(key, held)| {
                visit(Key { site, coordinates: &key }, held);
            }));
        }
    }

    fn trace_results(&mut self, tracer: &mut Tracer) {
        self.sites.iter_mut().for_each(|site| site.trace(tracer));
    }

    fn has_numbers(&self) -> bool {
        self.sites.iter().any(|site| site.has_numbers)
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
