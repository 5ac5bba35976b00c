//! Equality, order and hashing of whole values. None of it recurses on the native stack.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hasher};
use std::sync::LazyLock;

use ahash::{AHasher, RandomState};
use smallvec::{SmallVec, smallvec};

use super::integer;
use super::value::{Kind, Value};
use crate::layout::BOX_CONTENTS;

/// Seeded anew in each process, so that no fixed set of keys collides.
pub static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);

/// What tells two boxes apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Boxes {
    /// As `=` does.
    ByContents,
    /// As keys and `Box.share` do.
    ByTag,
}

#[inline]
pub fn equal(left: Value, right: Value, boxes: Boxes) -> bool {
    // Rule E-Equal
    left == right || left.is_object() && right.is_object() && objects_equal(left, right, boxes)
}

fn objects_equal(mut left: Value, mut right: Value, boxes: Boxes) -> bool {
    let mut waiting: SmallVec<[(Value, Value); 16]> = SmallVec::new();
    loop {
        if left != right {
            if !left.is_object() || !right.is_object() {
                return false;
            }
            match (left.kind(), right.kind()) {
                (Kind::Box | Kind::SharedBox, Kind::Box | Kind::SharedBox)
                    if boxes == Boxes::ByContents =>
                {
                    let contents = BOX_CONTENTS as usize;
                    waiting.push((left.field(contents), right.field(contents)));
                }
                (Kind::Record, Kind::Record) if shapes_agree(left, right) => {
                    let pairs = left.fields().iter().zip(right.fields()).rev();
                    waiting.extend(pairs.filter(|(a, b)| a != b).map(|(&a, &b)| (a, b)));
                }
                _ if same_raw_contents(left, right) => {}
                _ => return false,
            }
        }
        let Some(next) = waiting.pop() else { return true };
        (left, right) = next;
    }
}

/// Whether two objects are equal strings, reals with the same bits, or equal big ints.
#[inline]
pub fn same_raw_contents(left: Value, right: Value) -> bool {
    match (left.kind(), right.kind()) {
        (Kind::String, Kind::String) => left.bytes() == right.bytes(),
        (Kind::Real, Kind::Real) | (Kind::BigInt, Kind::BigInt) => {
            shapes_agree(left, right) && left.raw_words() == right.raw_words()
        }
        _ => false,
    }
}

fn shapes_agree(left: Value, right: Value) -> bool {
    let (left, right) = (left.header(), right.header());
    left.tag() == right.tag() && left.length() == right.length()
}

/// The structural order on two values of one equality type.
pub fn order(left: Value, right: Value) -> Ordering {
    // Rule E-Order
    if left.is_small() && right.is_small() {
        return left.as_small().cmp(&right.as_small());
    }
    let is_big = |value: Value| !value.is_small() && value.kind() == Kind::BigInt;
    let constructor = |value: Value| match value.is_small() {
        true => value.as_small(),
        false => value.header().tag().into(),
    };
    let mut waiting: SmallVec<[(Value, Value); 16]> = smallvec![(left, right)];
    while let Some((left, right)) = waiting.pop() {
        let found = if left == right {
            Ordering::Equal
        } else if is_big(left) || is_big(right) {
            integer::compare(left, right)
        } else if left.is_small() || right.is_small() || constructor(left) != constructor(right) {
            constructor(left).cmp(&constructor(right))
        } else if left.kind() == Kind::String {
            left.bytes().cmp(right.bytes())
        } else {
            let skipped = if left.kind() == Kind::Record { 0 } else { BOX_CONTENTS as usize };
            let (first, second) = (&left.fields()[skipped..], &right.fields()[skipped..]);
            if first.len() != second.len() {
                // Of two vectors that agree as far as both go, the shorter comes first.
                waiting.push((Value::small(first.len() as i64), Value::small(second.len() as i64)));
            }
            waiting.extend(first.iter().copied().zip(second.iter().copied()).rev());
            Ordering::Equal
        };
        if found.is_ne() {
            return found;
        }
    }
    Ordering::Equal
}

/// Agrees with [`equal`], and survives collections.
#[inline]
pub fn hash(value: Value, boxes: Boxes) -> u64 {
    if value.is_object() { hash_object(value, boxes) } else { HASHER.hash_one(value.0) }
}

/// Hashes a value that is not a record, and a box by its tag.
#[inline]
pub fn hash_atom(value: Value, hasher: &mut AHasher) {
    if !value.is_object() {
        return hasher.write_u64(value.0);
    }
    match value.kind() {
        Kind::String => hasher.write(value.bytes()),
        Kind::Box | Kind::SharedBox => hasher.write_u64(value.field(0).0),
        Kind::Real | Kind::BigInt => {
            value.raw_words().iter().for_each(|&word| hasher.write_u64(word))
        }
        Kind::Record | Kind::Closure | Kind::MemoizedClosure | Kind::Table => {}
    }
}

fn hash_object(object: Value, boxes: Boxes) -> u64 {
    /// Hash-consed data can be exponentially larger as a tree, so only this much of what lies in
    /// boxes is looked at.
    const BOXED_BUDGET: usize = 256;

    let mut hasher = HASHER.build_hasher();
    let mut waiting: SmallVec<[(Value, bool); 16]> = smallvec![(object, false)];
    let mut budget = BOXED_BUDGET;
    while let Some((value, is_boxed)) = waiting.pop() {
        if is_boxed && budget == 0 {
            continue;
        }
        budget -= usize::from(is_boxed);
        match value.is_object().then(|| value.kind()) {
            Some(Kind::Box | Kind::SharedBox) if boxes == Boxes::ByContents => {
                waiting.push((value.field(BOX_CONTENTS as usize), true));
            }
            Some(Kind::Record) => {
                hasher.write_u32(value.header().tag());
                waiting.extend(value.fields().iter().rev().map(|&field| (field, is_boxed)));
            }
            _ => hash_atom(value, &mut hasher),
        }
    }
    hasher.finish()
}
