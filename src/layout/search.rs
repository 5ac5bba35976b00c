//! How a value of type `'a search` is encoded, and how compiled code asks the runtime to run one.
//!
//! A search is data: a tree of records with the tags below, each of which holds the operands of the
//! primitive of the same name. `Search.fail` is a small value.

pub const ONE: u32 = 0;
pub const EACH: u32 = 1;
pub const PLUS: u32 = 2;
pub const BIND: u32 = 3;
pub const MAP: u32 = 4;
/// A call of a `tfun` that has reached a `return`. The fields are the table, the site, a function
/// from unit that evaluates the returned term, and then the parts of the key.
pub const CALL: u32 = 5;

/// The runtime never calls a function of the program. While it runs a search, it hands each
/// function that it needs called to a loop in compiled code (see `ir/lower/search.rs`). These are
/// the requests that the loop makes of the runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Takes the search, and begins a run of it.
    Start,
    /// Takes the result of the function last called, and works on. Gives the next function to call,
    /// or `true` when the run is complete, or `false` to be resumed again.
    Resume,
    /// Gives the argument for the function that `Resume` gave.
    Argument,
    /// Prepares to go on after a function failed, when the search holds that failure back because
    /// it may turn out not to matter.
    Recover,
    /// Ends the run, and gives its answers.
    End,
}
