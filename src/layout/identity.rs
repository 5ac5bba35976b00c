//! What the checker tells the runtime about a function whose table is stored.

use std::rc::Rc;

use crate::source::Span;

/// A BLAKE3 hash.
pub type Digest = [u8; 32];

/// All that a stored function's results depend on, but for its keys and the values that it captures.
#[derive(Debug)]
pub struct Identity {
    /// Of all the ingredients, and of how they use each other.
    pub code: Digest,
    pub ingredients: Vec<Rc<Ingredient>>,
    /// How messages describe each captured value. A new table is given the values in a list.
    pub captured: Vec<Rc<str>>,
    /// The function's returns in the order of the source, which is how a stored key names them.
    pub returns: Vec<Span>,
    /// Where it is declared, for `mfl cache`.
    pub file: String,
}

/// One function, value, datatype or exception that a stored function reaches. The store keeps these
/// only to say what has changed.
#[derive(Debug)]
pub struct Ingredient {
    /// Such as "the function `parse`".
    pub description: Rc<str>,
    /// Of its own text, apart from what that uses.
    pub digest: Digest,
}
