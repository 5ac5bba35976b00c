//! What the compiler tells the runtime about each memoized function and its keys.

use std::rc::Rc;

use super::Identity;
use crate::shape::{Catalog, Shape, Variant};
use crate::source::Span;

/// What the runtime knows about one `mfun` or `tfun` declaration.
#[derive(Clone, Debug)]
pub struct MemoizedFunction {
    pub name: Rc<str>,
    pub span: Span,
    /// Whether it is a `tfun`.
    pub is_tabled: bool,
    /// The type of a result; for a `tfun`, of one answer.
    pub result: Shape,
    pub sites: Vec<ReturnSite>,
    /// Present under `Memo.stored`.
    pub identity: Option<Rc<Identity>>,
}

/// A *site*: one `return` of a memoized function. Each site has its own entries in the table, so a
/// key need not record which branches led there.
#[derive(Clone, Debug)]
pub struct ReturnSite {
    pub span: Span,
    /// The variables of the key. A site with none is looked up with a key of one `()`.
    pub key: Vec<KeyVariable>,
    /// Whether its term calls a function.
    pub has_calls: bool,
}

impl ReturnSite {
    /// How many values a lookup is given.
    pub fn width(&self) -> usize {
        self.key.iter().map(|variable| variable.parts.count()).sum::<usize>().max(1)
    }
}

/// The most parts of a key that a table keeps apart. In a wider key, the table joins the last parts
/// into one.
pub const WIDEST_KEY: usize = 6;

/// A variable that is bound under `!` on the way to a site, and so is part of its key.
#[derive(Clone, Debug)]
pub struct KeyVariable {
    pub name: Rc<str>,
    pub shape: Shape,
    pub parts: KeyParts,
}

/// How a variable is given to a lookup. A record goes field by field, which needs no hashing and
/// lets a key such as a pair of ints reach the dense layout.
#[derive(Clone, Debug)]
pub enum KeyParts {
    Whole,
    Fields(Vec<KeyParts>),
}

impl KeyParts {
    /// Takes a value of this shape apart, as long as that adds at most `spare` parts to its key.
    /// The parts that it adds are subtracted from `spare`.
    pub fn of<'a>(mut shape: &'a Shape, catalog: &'a Catalog, spare: &mut usize) -> KeyParts {
        // Marks and the constructor of a type that has only one are not there at run time, so the
        // loop looks through them. Such a type can be its own argument, so the loop needs a bound.
        const MOST_LAYERS: usize = 8;
        for _ in 0..MOST_LAYERS {
            shape = match shape {
                Shape::Bang(_, inner) => inner,
                Shape::Data(id, _) => match &catalog.datatype(*id).constructors[..] {
                    [Variant { argument: Some(argument), .. }] => argument,
                    _ => break,
                },
                Shape::Record(fields) if (2..=*spare + 1).contains(&fields.len()) => {
                    *spare -= fields.len() - 1;
                    let parts = fields.iter().map(|(_, field)| KeyParts::of(field, catalog, spare));
                    return KeyParts::Fields(parts.collect());
                }
                _ => break,
            };
        }
        KeyParts::Whole
    }

    fn count(&self) -> usize {
        match self {
            KeyParts::Whole => 1,
            KeyParts::Fields(fields) => fields.iter().map(KeyParts::count).sum(),
        }
    }
}
