//! Structures, signatures and functors. They exist only while checking: a structure is a table
//! of names for variables that the tree declares like any others.

mod argument;
mod functors;
pub mod hiding;
mod matching;
mod realise;
mod sharing;
mod signatures;
mod structures;

pub use argument::ConstructorsAsValues;
