//! Memo tables.
//!
//! A key is a return site and a few coordinates, because the `return` that was reached stands for
//! every arm on the way. A miss *claims* its entry at once, which is how a cycle shows. The table may
//! grow before the result arrives, so the store finds the entry by its key again.
//!
//! | File | Job |
//! |---|---|
//! | `lookup.rs`, `quick.rs` | The operations that a back end calls, and their usual cases |
//! | `table.rs`, `tables.rs` | One table, and the owner of them all |
//! | `view.rs` | What native code reads of a table, and how reals are kept |
//! | `layout/` | Storage |
//! | `policy.rs`, `dropping.rs` | What a table keeps |
//! | `statistics.rs` | Counts |
//! | `tracing.rs` | What the collector needs |
//! | `describe.rs` | A call as text |

pub mod describe;
mod dropping;
pub mod layout;
mod lookup;
mod policy;
mod quick;
mod statistics;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod tracing;
pub mod view;

use super::numbering::coordinate;
use super::value::Value;
use crate::layout::SiteId;
pub use policy::Policy;
pub use statistics::Totals;
pub use table::Table;
pub use tables::Tables;

/// One branch of one table.
#[derive(Clone, Copy)]
pub struct Branch<'a> {
    /// The table's handle.
    pub table: Value,
    pub site: SiteId,
    pub key: &'a [Value],
}

impl Branch<'_> {
    /// Whether two branches that have both been looked up are the same.
    pub fn is_same(self, other: Branch) -> bool {
        let coordinates =
            |key: &[Value]| key.iter().map(|&part| coordinate::known(part)).collect::<Vec<_>>();
        (self.table, self.site) == (other.table, other.site)
            && coordinates(self.key) == coordinates(other.key)
    }
}

/// What a lookup met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    /// A result, or the marker of an entry under way.
    Held(Value),
    /// Nothing; the entry is now the caller's to store or to abandon.
    Claimed,
}
