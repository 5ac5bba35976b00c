//! Type names: the built-in ones, those that programs declare, and the classes of overloading.

use std::rc::Rc;

use super::{Name, Rank, Type, TypeFunction};
use crate::shape::{Bang, DatatypeId};

/// What the Definition calls a type name: an index into the table of [`NamedType`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeName(pub(super) u32);

impl TypeName {
    pub const INT: Self = Self(0);
    pub const WORD: Self = Self(1);
    pub const REAL: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const STRING: Self = Self(4);
    pub const EXCEPTION: Self = Self(5);
    pub const BOOL: Self = Self(6);
    pub const LIST: Self = Self(7);
    pub const VECTOR: Self = Self(8);
    pub const BOX: Self = Self(9);
    pub const SEARCH: Self = Self(10);
    pub const MEMO_POLICY: Self = Self(11);
    pub const SEARCH_POLICY: Self = Self(12);
    pub const BANG: Self = Self(13);
    pub const FUNCTION: Self = Self(14);
    pub const DOUBLE_BANG: Self = Self(15);
    pub const SET: Self = Self(16);
    pub const MAP: Self = Self(17);
    pub const STORED_POLICY: Self = Self(18);

    /// The name, the arity and whether it admits equality, for each of the above in order.
    pub(super) const BUILT_IN: [(&str, usize, bool); 19] = [
        ("int", 0, true),
        ("word", 0, true),
        ("real", 0, false),
        ("char", 0, true),
        ("string", 0, true),
        ("exn", 0, false),
        ("bool", 0, true),
        ("list", 1, true),
        ("vector", 1, true),
        ("box", 1, true),
        ("search", 1, false),
        ("Memo.policy", 0, false),
        ("Search.policy", 0, false),
        ("!", 1, true),
        ("->", 2, false),
        ("!!", 1, true),
        ("Set.set", 1, true),
        ("Map.map", 2, true),
        ("Memo.storage", 0, false),
    ];

    pub fn is_built_in(self) -> bool {
        (self.0 as usize) < Self::BUILT_IN.len()
    }

    pub(super) fn bang(self) -> Option<Bang> {
        match self {
            Self::BANG => Some(Bang::Single),
            Self::DOUBLE_BANG => Some(Bang::Double),
            _ => None,
        }
    }

    // Rule T-Indexable
    pub(super) fn is_indexable(self) -> bool {
        Class::ORDERED.contains(self) || self == Self::BOOL || self == Self::BOX
    }
}

#[derive(Clone, Debug)]
pub struct NamedType {
    pub name: Name,
    pub arity: usize,
    /// Whether it admits equality when its arguments do.
    pub admits_equality: bool,
    /// Whether it is data when its arguments are: it would admit equality if `real` did.
    pub is_data: bool,
    /// Of a datatype that is not data, a constructor and the part of its argument that is not.
    pub obstacle: Option<(Name, Type)>,
    /// Present if its constructors are not hidden.
    pub datatype: Option<DatatypeId>,
    /// Present if a `datatype` declared it.
    pub variants: Option<Variants>,
    /// Of a type of a functor's parameter during an application, the argument's type. Inference
    /// ignores this, so that it sees only what the signature says. Shapes follow it.
    pub stands_for: Option<TypeFunction>,
    /// Of an `eqtype` of an opaque signature, the type that it hides.
    pub representation: Option<TypeFunction>,
    /// Of a collection of the library, the fields of [`crate::shape::Members`].
    pub members: Option<(u32, TypeFunction, &'static str)>,
    pub is_indexable: bool,
    /// The start of the `let` that declares it, which no older variable may come to name.
    pub rank: Rank,
    /// Whether its constructors mention a type variable of the function around it.
    pub captures_variable: bool,
}

/// What the constructors of a datatype hold.
#[derive(Clone, Debug)]
pub struct Variants {
    pub parameters: Rc<[Type]>,
    /// The name and the argument of each constructor that has one.
    pub arguments: Rc<[(Name, Type)]>,
}

impl NamedType {
    pub fn new(name: Name, arity: usize, admits_equality: bool) -> Self {
        NamedType {
            name,
            arity,
            admits_equality,
            is_data: admits_equality,
            obstacle: None,
            datatype: None,
            variants: None,
            stands_for: None,
            representation: None,
            members: None,
            is_indexable: false,
            rank: Rank::GROUND,
            captures_variable: false,
        }
    }
}

/// The types that an overloaded operator accepts, as one bit for each of the first type names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(u8);

impl Class {
    pub const INTEGRAL: Class = Class(0b00011);
    pub const SIGNED: Class = Class(0b00101);
    pub const NUMBER: Class = Class(0b00111);
    pub const ORDERED: Class = Class(0b11111);
    pub(super) const WITH_EQUALITY: Class = Class(0b11011);

    pub(super) fn contains(self, name: TypeName) -> bool {
        name.0 < u8::BITS && self.0 >> name.0 & 1 == 1
    }

    /// Never empty, since every class holds `int`.
    pub(super) fn intersect(self, other: Class) -> Class {
        Class(self.0 & other.0)
    }
}
