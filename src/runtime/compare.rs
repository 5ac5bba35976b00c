//! Equality and order of whole values. Neither recurses on the native stack, and neither unfolds a
//! value whose parts are shared.

use std::cmp::Ordering;
use std::sync::LazyLock;

use ahash::{AHashSet, RandomState};
use smallvec::SmallVec;

use super::value::{Kind, Value};
use super::{collection, integer};
use crate::layout::BOX_CONTENTS;

/// Seeded anew in each process, so that no fixed set of keys collides.
pub static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);

/// The same for [`hash_words`].
pub static SEEDS: LazyLock<[u64; 2]> =
    LazyLock::new(|| [0, 1].map(|part: u8| HASHER.hash_one(part)));

/// Two to the 64th over the golden ratio. Multiplying by it carries every bit to the top.
pub const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;

/// A hash whose upper bits are good. It takes one wide multiplication for every two words, where a full
/// hasher would double the time from a key to its slot. Native code computes the same, in
/// `vm/native/translate/slots.rs`.
#[inline(always)]
pub fn hash_words<const COUNT: usize>(words: [i64; COUNT]) -> u64 {
    let [mut hash, seed] = *SEEDS;
    for pair in words.chunks(2) {
        let second = pair.get(1).map_or(0, |&word| word as u64);
        let product = u128::from(hash ^ pair[0] as u64) * u128::from(seed ^ second);
        hash = product as u64 ^ (product >> 64) as u64;
    }
    hash.wrapping_mul(SPREAD)
}

/// Notices when a comparison comes back to a pair of objects that it has already looked into.
///
/// Remembering every pair would slow down ordinary data, which has no such pairs. So it remembers a
/// few after each long stretch, and keeps remembering while that pays. Each stretch then costs some
/// new pairs, which bounds the work by a multiple of their number.
#[derive(Default)]
struct Revisits {
    steps: usize,
    seen: Option<AHashSet<(u64, u64)>>,
}

impl Revisits {
    const UNWATCHED_STEPS: usize = 1024;
    const WATCHED_STEPS: usize = 16;

    #[inline(always)]
    fn is_settled(&mut self, left: Value, right: Value) -> bool {
        self.steps += 1;
        self.steps > Revisits::UNWATCHED_STEPS && self.watch(left, right)
    }

    #[cold]
    fn watch(&mut self, left: Value, right: Value) -> bool {
        // Two values that are the same key are equal.
        let is_settled = left.number().is_some_and(|number| right.number() == Some(number))
            || !self.seen.get_or_insert_default().insert((left.bits(), right.bits()));
        if is_settled {
            self.steps = Revisits::UNWATCHED_STEPS;
        } else if self.steps == Revisits::UNWATCHED_STEPS + Revisits::WATCHED_STEPS {
            self.steps = 0;
        }
        is_settled
    }
}

#[inline(always)]
pub fn equal(left: Value, right: Value) -> bool {
    // Rule E-Equal
    left == right || !left.is_small() && !right.is_small() && objects_equal(left, right)
}

#[inline(never)]
fn objects_equal(left: Value, right: Value) -> bool {
    equal_outermost(left, right).unwrap_or_else(|| parts_equal(left, right))
}

/// Whether two values at different addresses are equal, unless that depends on objects inside them.
/// It settles most comparisons: those of strings, of flat tuples, and of different constructors.
#[inline(always)]
fn equal_outermost(left: Value, right: Value) -> Option<bool> {
    if !left.is_object() || !right.is_object() {
        return Some(false);
    }
    let (header, other) = (left.header(), right.header());
    if header.tag() != other.tag() || header.length() != other.length() {
        return Some(false);
    }
    if !header.kind().holds_values() || !other.kind().holds_values() {
        // For a few words, a call to `memcmp` costs more than this loop.
        let is_same = |(a, b)| a == b;
        return Some(
            header.kind() == other.kind()
                && left.raw_words().iter().zip(right.raw_words()).all(is_same),
        );
    }
    let mut found = Some(true);
    for (a, b) in left.contents().iter().zip(right.contents()).filter(|(a, b)| a != b) {
        if a.is_small() || b.is_small() {
            return Some(false);
        }
        found = None;
    }
    found
}

/// Compares two objects that [`equal_outermost`] could not tell apart.
#[inline(never)]
fn parts_equal(mut left: Value, mut right: Value) -> bool {
    let mut waiting: SmallVec<[(Value, Value); 16]> = SmallVec::new();
    let mut revisits = Revisits::default();
    loop {
        let pairs = left.contents().iter().zip(right.contents()).rev();
        for (&a, &b) in pairs.filter(|(a, b)| a != b) {
            if a.is_object() && b.is_object() && revisits.is_settled(a, b) {
                continue;
            }
            match equal_outermost(a, b) {
                Some(true) => {}
                Some(false) => return false,
                None => waiting.push((a, b)),
            }
        }
        let Some(next) = waiting.pop() else { return true };
        (left, right) = next;
    }
}

/// The structural order on two values of one data type.
#[inline(always)]
pub fn order(left: Value, right: Value) -> Ordering {
    // Rule E-Order
    match left.is_small() && right.is_small() {
        true => (left.bits() as i64).cmp(&(right.bits() as i64)),
        false => order_objects(left, right),
    }
}

#[inline(never)]
fn order_objects(left: Value, right: Value) -> Ordering {
    if let Some(found) = order_outermost(left, right) {
        return found;
    }
    // Each is two objects that agree on their parts before the given one.
    let mut waiting: SmallVec<[(Value, Value, usize); 8]> = SmallVec::new();
    let mut revisits = Revisits::default();
    let (mut left, mut right, mut index) = (left, right, 0);
    loop {
        let (count, other_count) = (part_count(left), part_count(right));
        if index == count.min(other_count) {
            // Of two that agree as far as both go, the shorter comes first.
            match waiting.pop() {
                Some(outer) if count == other_count => (left, right, index) = outer,
                _ => return count.cmp(&other_count),
            }
            continue;
        }
        let (first, second) = (part(left, index), part(right, index));
        index += 1;
        match order_outermost(first, second) {
            Some(Ordering::Equal) => {}
            Some(found) => return found,
            None if revisits.is_settled(first, second) => {}
            None => {
                // After the last part nothing is left to do, so a list keeps nothing waiting.
                if index < count.max(other_count) {
                    waiting.push((left, right, index));
                }
                (left, right, index) = (first, second, 0);
            }
        }
    }
}

/// The order of two values, unless it depends on their parts.
#[inline(always)]
fn order_outermost(left: Value, right: Value) -> Option<Ordering> {
    let constructor = |value: Value| match value.is_small() {
        true => value.as_small(),
        false => value.header().tag().into(),
    };
    let kind = |value: Value| (!value.is_small()).then(|| value.kind());
    if left == right {
        return Some(Ordering::Equal);
    }
    match (kind(left), kind(right)) {
        (Some(Kind::BigInt), _) | (_, Some(Kind::BigInt)) => Some(integer::compare(left, right)),
        (Some(Kind::String), _) => Some(left.bytes().cmp(right.bytes())),
        (Some(Kind::Real), _) => Some(order_reals(left.as_real(), right.as_real())),
        _ => Some(constructor(left).cmp(&constructor(right))).filter(|found| found.is_ne()),
    }
}

/// By value, with `~0.0` before `0.0` and the NaNs last.
fn order_reals(left: f64, right: f64) -> Ordering {
    left.is_nan().cmp(&right.is_nan()).then_with(|| left.total_cmp(&right))
}

#[inline(always)]
fn part_count(object: Value) -> usize {
    match object.kind() {
        Kind::Record => object.fields().len(),
        Kind::Tree | Kind::SmallSet => collection::part_count(object),
        _ => 1,
    }
}

#[inline(always)]
fn part(object: Value, index: usize) -> Value {
    match object.kind() {
        Kind::Record => object.field(index),
        Kind::Tree | Kind::SmallSet => collection::part(object, index),
        _ => object.field(BOX_CONTENTS as usize),
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::run;

    #[test]
    fn a_difference_is_found_at_any_depth_and_in_any_field() {
        let program = r#"
            fun make (a, b, c) = (a, [(str b ^ "long enough for three words" ^ str c, box a)])
            val values = map make [(1, #"a", #"a"), (2, #"a", #"a"), (1, #"b", #"a"), (1, #"a", #"b")]
            val () = print (show (map (fn each => each = make (1, #"a", #"a")) values))"#;
        assert_eq!(run(program).0, "[true, false, false, false]");
    }
}
