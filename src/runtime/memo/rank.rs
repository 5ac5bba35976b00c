//! The order of first keys that `Memo.dropBelow` goes by.

use crate::layout::SMALL_INTS;
use crate::runtime::integer;
use crate::runtime::numbering::Nodes;
use crate::runtime::numbering::coordinate::{Coordinate, as_number};
use crate::runtime::value::{Kind, Value};

/// All big ints of one sign rank alike.
pub fn big_rank(is_negative: bool) -> i64 {
    if is_negative { i64::MIN } else { i64::MAX }
}

/// Where a key stands among the ints, if it is one.
pub fn rank(key: Coordinate, nodes: &Nodes) -> Option<i64> {
    match as_number(key).map(|number| nodes.form(number)) {
        Some((Kind::BigInt, sign)) => Some(big_rank(sign == 1)),
        _ => SMALL_INTS.contains(&key).then_some(key),
    }
}

/// Whether a key is an int below `bound`.
pub fn is_below(key: Coordinate, bound: Value, nodes: &Nodes) -> bool {
    let Some(rank) = rank(key, nodes) else { return false };
    let Some(number) = as_number(key) else {
        return integer::compare(Value::small(key), bound).is_lt();
    };
    let is_negative = rank < 0;
    if bound.is_small() || integer::is_negative(bound) != is_negative {
        return is_negative;
    }
    let (digits, others) = (nodes.words(number), bound.raw_words());
    let highest_first = digits.iter().rev().map(|&digit| digit as u64);
    let by_length = digits.len().cmp(&others.len());
    let magnitude = by_length.then_with(|| highest_first.cmp(others.iter().rev().copied()));
    if is_negative { magnitude.is_gt() } else { magnitude.is_lt() }
}
