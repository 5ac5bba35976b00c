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
fn objects_equal(mut left: Value, mut right: Value) -> bool {
    let mut waiting: SmallVec<[(Value, Value); 16]> = SmallVec::new();
    let mut revisits = Revisits::default();
    loop {
        if !left.is_object() || !right.is_object() {
            return false;
        }
        let (header, other) = (left.header(), right.header());
        if header.tag() != other.tag() || header.length() != other.length() {
            return false;
        }
        if revisits.is_settled(left, right) {
        } else if header.kind().holds_values() && other.kind().holds_values() {
            let pairs = left.contents().iter().zip(right.contents()).rev();
            waiting.extend(pairs.filter(|(a, b)| a != b).map(|(&a, &b)| (a, b)));
        } else if header.kind() != other.kind() || left.raw_words() != right.raw_words() {
            return false;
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
