//! Operations on structures and signatures. Modules exist only while checking: a structure is a
//! table of names for variables that the tree declares like any others.
//!
//! A type that a signature leaves open, with `type t`, `eqtype t` or `datatype`, is *flexible*.

mod argument;
mod hiding;
mod matching;
mod realise;
mod sharing;
mod values;

pub use argument::ConstructorsAsValues;
pub use hiding::{Hider, ShowSites};
pub use matching::Matcher;
pub use realise::realise;
pub use sharing::Sharing;
pub use values::Publisher;
