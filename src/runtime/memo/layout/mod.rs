//! How a table stores its entries. A layout knows nothing of policies or statistics.
//!
//! | Layout | Used when | Made of |
//! |---|---|---|
//! | [`BySite`] | every entry is kept | for each `return`, an array, pages, rows by serial and a hash table |
//! | [`ByAge`] | entries are dropped one by one, or a tool watches | one hash table and a list by age |
//! | [`Unstored`] | `--no-memo` | nothing |

mod bounds;
mod by_age;
mod by_site;
pub mod flat;
mod growth;
pub mod hashed;
mod page_pool;
pub mod paged;
mod paging;
mod ranking;
mod sampling;
mod serial_rows;
mod site;
mod slot;
#[cfg(test)]
mod tests;
pub mod tiling;
mod width;

use super::Found;
use crate::runtime::NeedsRoom;
use crate::runtime::heap::Tracer;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::value::Value;
pub use by_age::ByAge;
pub use by_site::BySite;
pub use ranking::is_below;
pub use site::{ArrayShare, Placement, Site};
pub(crate) use width::{fixed, with_width};

/// A branch as a table holds it.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    /// The position of the `return` among those of its function.
    pub site: usize,
    /// As many as the site is wide.
    pub coordinates: &'a [Coordinate],
}

/// What every layout can do. An entry holds a marker from its claim until its result is stored.
pub trait Layout {
    /// Gives what `key` holds, or puts `marker` there. Growing for that may take `room` bytes.
    fn claim(&mut self, key: Key, marker: Value, room: usize) -> Result<Found, NeedsRoom>;

    /// Gives a claimed key its result, which `is_young` if it lies in the nursery. Gives whether
    /// the result is kept. Making a wider slot for it may take `room` bytes.
    fn store(
        &mut self,
        key: Key,
        result: Value,
        is_young: bool,
        room: usize,
    ) -> Result<bool, NeedsRoom>;

    /// Takes back a claim.
    fn release(&mut self, key: Key);

    /// Lists the entries, claimed ones included. If they have an age, the oldest come first.
    fn for_each_entry(&self, visit: &mut dyn FnMut(Key, Value));

    /// Shows the results to the collector. A minor collection sees only the young ones.
    fn trace_results(&mut self, tracer: &mut Tracer);

    /// Whether any key has held a number, which a major collection must then look for.
    fn has_numbers(&self) -> bool;

    /// The memory that it takes, found in constant time.
    fn bytes(&self) -> usize;
}

/// The layout that a table has now.
pub enum Entries {
    BySite(BySite),
    ByAge(Box<ByAge>),
    Unstored(Unstored),
}

impl std::ops::Deref for Entries {
    type Target = dyn Layout;

    fn deref(&self) -> &Self::Target {
        match self {
            Entries::BySite(layout) => layout,
            Entries::ByAge(layout) => &**layout,
            Entries::Unstored(layout) => layout,
        }
    }
}

impl std::ops::DerefMut for Entries {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Entries::BySite(layout) => layout,
            Entries::ByAge(layout) => &mut **layout,
            Entries::Unstored(layout) => layout,
        }
    }
}

/// Every lookup misses, and no result is kept.
pub struct Unstored;

impl Layout for Unstored {
    fn claim(&mut self, _: Key, _: Value, _: usize) -> Result<Found, NeedsRoom> {
        Ok(Found::Claimed)
    }

    fn store(&mut self, _: Key, _: Value, _: bool, _: usize) -> Result<bool, NeedsRoom> {
        Ok(false)
    }

    fn release(&mut self, _: Key) {}

    fn for_each_entry(&self, _: &mut dyn FnMut(Key, Value)) {}

    fn trace_results(&mut self, _: &mut Tracer) {}

    fn has_numbers(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize {
        0
    }
}
