//! A value is one machine word: an immediate, the address of an object, or a marker.
//! `docs/representation.md` draws all the layouts.
//!
//! # Where the fence around `unsafe` lies
//!
//! Safe code cannot make up an address: the word inside a [`Value`] is private, and only `unsafe`
//! functions turn bits into one. But the functions that read an object are not marked `unsafe`,
//! although they rely on two things that Rust cannot check:
//!
//! 1. A value is used as its checked MFL type allows. `field` on an int would read wild memory.
//! 2. A value, or a slice borrowed from one, is kept across a collection only in a root.
//!    Collections happen between a back end's operations, never within a primitive or a lookup.
//!
//! So the fence is not this file. It goes around all the code that holds a `Value`: `runtime/`,
//! `vm/`, `engine/` and `observe/`, and it trusts the checker and the compiler to keep the types.
//! No `Value` crosses the public API. Debug builds check kinds and bounds on every access.

use std::num::NonZeroU32;

use crate::layout::{BOX_CONTENTS, CONS, SMALL_INTS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Value(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// A tuple, record, vector, exception or constructor with its argument.
    Record,
    /// The code's address, disguised as an int, and then the captured values.
    Closure,
    /// A closure whose first captured value is its table.
    MemoizedClosure,
    /// One node of a set or a map, laid out in `collection/tree.rs`.
    Tree,
    /// A tag and the contents.
    Box,
    /// A box from `Box.share`.
    SharedBox,
    /// The length and the bytes, padded with zeros.
    String,
    Real,
    /// The magnitude in 64-bit digits, low first. The tag is 1 for a negative number.
    BigInt,
    /// A set of small members, with a bit for each.
    SmallSet,
    /// A memo table. It lives outside the heap and never moves.
    Table,
}

impl Kind {
    /// Whether the object's fields are values, rather than raw bits.
    pub fn holds_values(self) -> bool {
        self as u8 <= Kind::SharedBox as u8
    }
}

/// The first word of an object. Every object also has a place for the number that its contents
/// get when it is first used as a key, which is zero until then: in the header of a *short* object,
/// and after the last word of a *long* one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Header(u64);

impl Header {
    pub const MAXIMUM_LENGTH: usize = u32::MAX as usize;
    pub const LONGEST_SHORT: usize = 7;
    pub const SHORT_LENGTH_SHIFT: u32 = 5;
    pub const KIND_MASK: u64 = 0b1_1110;
    pub const TAG_SHIFT: u32 = 8;
    pub const TAG_MASK: u32 = u32::MAX >> Header::TAG_SHIFT;

    #[inline(always)]
    pub const fn new(kind: Kind, tag: u32, length: usize) -> Header {
        let length_shift = if matches!(length, 1..=Header::LONGEST_SHORT) {
            Header::SHORT_LENGTH_SHIFT
        } else {
            32
        };
        Header(
            (length as u64) << length_shift
                | (tag as u64) << Header::TAG_SHIFT
                | (kind as u64) << 1
                | 1,
        )
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    /// The header of the same kind, tag and short length, without its upper half.
    #[inline(always)]
    pub const fn form(self) -> Form {
        Form(self.0 as u32)
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        let kind = (self.0 & Header::KIND_MASK) as u8 >> 1;
        debug_assert!(self.0 & 1 == 1 && kind <= Kind::Table as u8, "not a header: {self:x?}");
        // SAFETY: every header comes from `new`, which put a `Kind` in these bits.
        unsafe { std::mem::transmute::<u8, Kind>(kind) }
    }

    #[inline(always)]
    pub fn tag(self) -> u32 {
        self.0 as u32 >> Header::TAG_SHIFT
    }

    /// The length of a short object, or zero for a long one.
    #[inline(always)]
    pub fn short_length(self) -> usize {
        usize::from(self.0 as u8 >> Header::SHORT_LENGTH_SHIFT)
    }

    /// How many fields, or words of raw bits, the object has.
    #[inline(always)]
    pub fn length(self) -> usize {
        match self.short_length() {
            0 => (self.0 >> 32) as usize,
            length => length,
        }
    }

    /// All the words that the object takes, with its header and the place for its number.
    #[inline(always)]
    pub fn size(self) -> usize {
        match self.short_length() {
            0 => (self.0 >> 32) as usize + 2,
            length => length + 1,
        }
    }
}

/// What the objects with one number have in common in their headers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Form(u32);

impl Form {
    #[inline(always)]
    pub fn header(self) -> Header {
        Header(u64::from(self.0 | 1))
    }

    /// The lowest bit of a header is always set, so a form can lend it out as a flag.
    #[inline(always)]
    pub fn with_flag(self, flag: bool) -> Form {
        Form(self.0 & !1 | u32::from(flag))
    }

    #[inline(always)]
    pub fn flag(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Value {
    /// What an empty slot of a table holds.
    pub const NOTHING: Value = Value(0);
    /// What a table holds while a `return` is being computed.
    pub const PENDING: Value = Value::marker(0);
    pub const UNIT: Value = Value::small(0);
    pub const NIL: Value = Value::small(0);

    #[inline(always)]
    pub const fn small(number: i64) -> Value {
        Value((number << 1 | 1) as u64)
    }

    pub fn try_small(number: i128) -> Option<Value> {
        i64::try_from(number).ok().filter(|number| SMALL_INTS.contains(number)).map(Value::small)
    }

    pub fn bool(truth: bool) -> Value {
        Value::small(truth.into())
    }

    pub const fn marker(number: u64) -> Value {
        Value(number << 2 | 2)
    }

    #[inline(always)]
    pub fn is_small(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_marker(self) -> bool {
        self.0 & 3 == 2
    }

    #[inline(always)]
    pub fn is_object(self) -> bool {
        self.0 & 3 == 0 && self != Value::NOTHING
    }

    #[inline(always)]
    pub fn as_small(self) -> i64 {
        debug_assert!(self.is_small());
        self.0 as i64 >> 1
    }

    #[inline(always)]
    pub fn as_marker(self) -> u64 {
        debug_assert!(self.is_marker());
        self.0 >> 2
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    /// # Safety
    /// If the bits are an address, it is that of an initialised object.
    #[inline(always)]
    pub unsafe fn from_bits(bits: u64) -> Value {
        Value(bits)
    }

    /// # Safety
    /// As for [`Value::from_bits`].
    #[inline(always)]
    pub unsafe fn in_word(word: &mut u64) -> &mut Value {
        // SAFETY: a `Value` is laid out as its word.
        unsafe { &mut *std::ptr::from_mut(word).cast() }
    }

    /// # Safety
    /// An initialised object starts at `address`, or will before the value is read through.
    #[inline(always)]
    pub unsafe fn from_address(address: *mut u64) -> Value {
        Value(address as u64)
    }

    /// An immediate from its bits, of which the lowest is ignored.
    #[inline(always)]
    pub fn immediate(bits: u64) -> Value {
        Value(bits | 1)
    }

    /// During a minor collection: where the object has been copied to, if it has.
    #[inline(always)]
    pub fn forwarded(self) -> Option<Value> {
        let word = self.header().0;
        (word & 1 == 0).then_some(Value(word))
    }

    #[inline(always)]
    pub fn address(self) -> *mut u64 {
        debug_assert!(self.is_object(), "not an object: {self:x?}");
        self.0 as *mut u64
    }

    #[inline(always)]
    pub fn header(self) -> Header {
        // SAFETY: the module's invariant; an object starts with its header.
        Header(unsafe { *self.address() })
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        self.header().kind()
    }

    #[inline(always)]
    pub fn field(self, index: usize) -> Value {
        debug_assert!(self.kind().holds_values() && index < self.header().length());
        // SAFETY: the module's invariant; the value's type has this field.
        Value(unsafe { *self.address().add(1 + index) })
    }

    #[inline(always)]
    pub fn fields(&self) -> &[Value] {
        debug_assert!(self.kind().holds_values());
        // SAFETY: the module's invariant; the header gives the number of fields.
        unsafe { std::slice::from_raw_parts(self.address().add(1).cast(), self.header().length()) }
    }

    /// The fields that `=` looks at, which are all but a box's tag.
    #[inline(always)]
    pub fn contents(&self) -> &[Value] {
        let is_box = matches!(self.kind(), Kind::Box | Kind::SharedBox);
        &self.fields()[if is_box { BOX_CONTENTS as usize } else { 0 }..]
    }

    /// The body of an object that holds no values.
    #[inline(always)]
    pub fn raw_words(&self) -> &[u64] {
        debug_assert!(!self.kind().holds_values());
        // SAFETY: as in `fields`.
        unsafe { std::slice::from_raw_parts(self.address().add(1), self.header().length()) }
    }

    #[inline(always)]
    pub fn as_real(self) -> f64 {
        debug_assert_eq!(self.kind(), Kind::Real);
        // SAFETY: the module's invariant; a real has one word.
        f64::from_bits(unsafe { *self.address().add(1) })
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        debug_assert_eq!(self.kind(), Kind::String);
        let address = self.address();
        // SAFETY: the module's invariant; a string's first word counts the bytes that follow it.
        unsafe { std::slice::from_raw_parts(address.add(2).cast(), *address.add(1) as usize) }
    }

    /// The word whose upper half holds the object's number.
    #[inline(always)]
    fn number_word(self) -> *mut u64 {
        let header = self.header();
        self.address().wrapping_add(if header.short_length() == 0 { header.size() - 1 } else { 0 })
    }

    /// The number of the object's contents, if it has been part of a key.
    #[inline(always)]
    pub fn number(self) -> Option<NonZeroU32> {
        let word = match self.header() {
            // SAFETY: the module's invariant; the word is inside the object.
            header if header.short_length() == 0 => unsafe { *self.number_word() },
            header => header.0,
        };
        NonZeroU32::new((word >> 32) as u32)
    }

    #[inline(always)]
    pub fn set_number(self, number: NonZeroU32) {
        debug_assert_eq!(self.number(), None);
        // SAFETY: the word is inside the object, and no slice of its body covers it.
        unsafe { *self.number_word() |= u64::from(number.get()) << 32 };
    }

    /// The items of a list.
    pub fn items(self) -> impl Iterator<Item = Value> + Clone {
        let cell = |list: Value| (!list.is_small()).then_some(list);
        std::iter::successors(cell(self), move |list| cell(list.field(1))).map(|list| {
            debug_assert_eq!(list.header().tag(), CONS);
            list.field(0)
        })
    }
}
