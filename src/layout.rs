//! How the values of a program are encoded, and what else the compiler and the runtime must agree on.
//!
//! The terms used here:
//! - A *small* value is a signed number of 63 bits that needs no allocation. Most ints are small,
//!   and so are all words, chars and bools, `()`, and constructors without an argument.
//! - A *record* is an object on the heap, with a *tag* and some fields. The tag says which
//!   constructor made it. It is not the tag of a box, which is that box's identity.

mod identity;
mod ids;
mod memoized;
mod plain;
pub mod search;

use crate::shape::{Datatype, ExceptionId, Shape};
pub use identity::{Digest, Identity, Ingredient};
pub(crate) use ids::id_type;
pub use ids::{GlobalId, MemoizedId, ShapeId, SiteId};
pub use memoized::{KeyParts, KeyVariable, MemoizedFunction, ReturnSite, WIDEST_KEY};
pub use plain::{ArgumentPart, PlainFunction};

/// The ints that need no allocation.
pub const SMALL_INTS: std::ops::RangeInclusive<i64> = -(1 << 62)..=(1 << 62) - 1;

/// Words are stored with their top bit flipped, so that they compare as small ints do.
pub fn encode_word(word: u64) -> i64 {
    (word & (u64::MAX >> 1)) as i64 + SMALL_INTS.start()
}

pub fn decode_word(small: i64) -> u64 {
    (small - SMALL_INTS.start()) as u64
}

/// An exception value is a record of an identity and an argument. This many low bits of the
/// identity say which `exception` declaration it comes from. The other bits hold a serial number,
/// because a declaration inside a function makes a different exception each time it is evaluated.
/// The serial number is zero for a declaration that is evaluated only once.
const DECLARATION_BITS: u32 = 28;

pub fn exception_identity(declaration: ExceptionId, serial: u64) -> i64 {
    (serial << DECLARATION_BITS) as i64 | i64::from(declaration.0)
}

pub fn exception_declaration(identity: i64) -> ExceptionId {
    ExceptionId((identity & ((1 << DECLARATION_BITS) - 1)) as u32)
}

/// How the values of one constructor are encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// It has no argument, so it is a small value: its index in the datatype.
    Immediate,
    /// It is the only constructor of its type, so its value is just its argument.
    Transparent,
    /// Its argument is a record of this many fields. Its value is a record of those same fields,
    /// whose tag is the constructor's index.
    Flat(usize),
    /// Its value is a record whose one field is the argument, and whose tag is the constructor's
    /// index.
    Wrapped,
}

/// The encoding of the datatype's constructor with this index.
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

/// A box has two fields: the tag that identifies it and, at this index, its contents.
pub const BOX_CONTENTS: u32 = 1;
