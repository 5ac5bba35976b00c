//! What the compiler tells the runtime about a plain function that might be worth memoizing.

use std::rc::Rc;

use crate::shape::Bang;
use crate::source::Declared;

pub struct PlainFunction {
    pub declared: Declared,
    /// Its curried parameters, each with its tuple or record taken apart.
    pub parts: Vec<ArgumentPart>,
}

pub struct ArgumentPart {
    pub name: Rc<str>,
    /// The position of the curried parameter that it belongs to.
    pub parameter: usize,
    /// Present in a record that is no tuple.
    pub label: Option<Rc<str>>,
    /// What it needs in a key. It has none if it is not data.
    pub mark: Option<Bang>,
}
