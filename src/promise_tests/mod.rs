//! Tests of the promise that memoization never changes a result. `docs/testing.md` describes them.

mod agreement;
mod documents;
mod fixed_points;
mod formatting;
mod fuzz;
mod generator;
pub mod harness;
mod keys;
mod library_page;
mod outcome;
mod policies;
mod reference;
#[cfg(feature = "store")]
mod store;
