//! How source-level values are encoded. The compiler and the runtime must agree on all of this.

use std::rc::Rc;

use crate::shape::{Catalog, Datatype, ExceptionId, Shape, Variant};
use crate::source::Span;

/// The ints that need no allocation.
pub const SMALL_INTS: std::ops::RangeInclusive<i64> = -(1 << 62)..=(1 << 62) - 1;

/// Words are stored with their top bit flipped, so that they compare as small ints do.
pub fn encode_word(word: u64) -> i64 {
    (word & (u64::MAX >> 1)) as i64 + SMALL_INTS.start()
}

pub fn decode_word(small: i64) -> u64 {
    (small - SMALL_INTS.start()) as u64
}

/// An exception value is a record of an identity and an argument. The low bits of the identity
/// name the declaration; the rest count its evaluations, and are zero for a fixed exception.
const DECLARATION_BITS: u32 = 28;

pub fn exception_identity(declaration: ExceptionId, serial: u64) -> i64 {
    (serial << DECLARATION_BITS) as i64 | i64::from(declaration.0)
}

pub fn exception_declaration(identity: i64) -> ExceptionId {
    ExceptionId((identity & ((1 << DECLARATION_BITS) - 1)) as u32)
}

/// The encoding of one constructor. Its tag, or its immediate, is its index in the datatype.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Immediate,
    /// The only constructor of its type is its argument.
    Transparent,
    /// A tagged record of the argument's own fields.
    Flat(usize),
    /// A tagged record of one field, the argument.
    Wrapped,
}

pub fn encoding(datatype: &Datatype, index: u32) -> Encoding {
    match &datatype.constructors[index as usize].argument {
        None => Encoding::Immediate,
        Some(_) if datatype.constructors.len() == 1 => Encoding::Transparent,
        Some(Shape::Record(fields)) if fields.len() > 1 => Encoding::Flat(fields.len()),
        Some(_) => Encoding::Wrapped,
    }
}

/// The tag of `::`.
pub const CONS: u32 = 1;

/// A box is a record of its tag and, at this index, its contents.
pub const BOX_CONTENTS: u32 = 1;

/// The tags of the records that describe a search. `Search.fail` is an immediate.
pub mod search {
    pub const ONE: u32 = 0;
    pub const EACH: u32 = 1;
    pub const PLUS: u32 = 2;
    pub const BIND: u32 = 3;
    pub const MAP: u32 = 4;
    /// A table, a site, a function from unit to the term's search, and then the key.
    pub const CALL: u32 = 5;

    /// The runtime's side of the loop that drives a search.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Step {
        Start,
        Resume,
        Argument,
        /// After a failure that was held back. A handler that starts with it is a search's.
        Recover,
        End,
    }
}

/// What the runtime knows about one `mfun` or `tfun` declaration.
#[derive(Clone, Debug)]
pub struct MemoizedFunction {
    pub name: Rc<str>,
    pub span: Span,
    pub is_tabled: bool,
    /// The type of a result; for a `tfun`, of one answer.
    pub result: Shape,
    pub sites: Vec<ReturnSite>,
}

/// One `return`, which stands for every arm taken on the way to it.
#[derive(Clone, Debug)]
pub struct ReturnSite {
    pub span: Span,
    /// The variables of the key. A site with none is looked up with a key of one `()`.
    pub key: Vec<KeyVariable>,
}

impl ReturnSite {
    /// How many values a lookup is given.
    pub fn width(&self) -> usize {
        self.key.iter().map(|variable| variable.parts.count()).sum::<usize>().max(1)
    }
}

/// The most parts of a key that a table keeps apart. It joins the last ones of a wider key.
pub const WIDEST_KEY: usize = 6;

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
    /// Takes a value of this shape apart as far as that adds at most `spare` parts to its key.
    pub fn of<'a>(mut shape: &'a Shape, catalog: &'a Catalog, spare: &mut usize) -> KeyParts {
        // A datatype can be its own argument, so the way down needs a bound.
        const MOST_WRAPPERS: usize = 8;
        for _ in 0..MOST_WRAPPERS {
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
