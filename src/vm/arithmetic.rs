//! The quick cases of arithmetic and of other small primitives. Each gives nothing when the runtime
//! must do the work. A few, such as `StringContains`, have no other case, and so are written only here.
//!
//! A small int `n` is stored as `2n + 1`, so most operations work on the stored words directly, and
//! the processor's overflow flag says when the result needs a big int.

use crate::layout::{decode_word, encode_word};
use crate::primitive::Primitive::{self, *};
use crate::runtime::array;
use crate::runtime::heap::Heap;
use crate::runtime::primitives::{index, list_drop};
use crate::runtime::value::Value;

#[inline(always)]
fn words(left: Value, right: Value) -> Option<(i64, i64)> {
    (left.bits() & right.bits() & 1 == 1).then_some((left.bits() as i64, right.bits() as i64))
}

#[inline(always)]
fn word(int: Value) -> Option<i64> {
    int.is_small().then_some(int.bits() as i64)
}

/// The word is odd. Setting its lowest bit anyway would lengthen every addition.
#[inline(always)]
fn value(word: i64) -> Value {
    debug_assert!(word & 1 == 1);
    // SAFETY: each caller in this file computes an odd word, which is no address.
    unsafe { Value::from_bits(word as u64) }
}

#[inline(always)]
pub fn add(left: Value, right: Value) -> Option<Value> {
    let (left, right) = words(left, right)?;
    left.checked_add(right - 1).map(value)
}

#[inline(always)]
pub fn add_small(left: Value, right: i64) -> Option<Value> {
    word(left)?.checked_add(right << 1).map(value)
}

#[inline(always)]
pub fn subtract(left: Value, right: Value) -> Option<Value> {
    let (left, right) = words(left, right)?;
    left.checked_sub(right - 1).map(value)
}

#[inline(always)]
pub fn multiply(left: Value, right: Value) -> Option<Value> {
    multiply_small(left, word(right)? >> 1)
}

#[inline(always)]
pub fn multiply_small(left: Value, right: i64) -> Option<Value> {
    (word(left)? - 1).checked_mul(right).map(|product| value(product | 1))
}

#[inline(always)]
pub fn divide(left: Value, right: Value) -> Option<Value> {
    divide_small(left, Some(word(right)? >> 1).filter(|&divisor| divisor > 0)?)
}

/// The divisor is positive.
#[inline(always)]
pub fn divide_small(left: Value, divisor: i64) -> Option<Value> {
    // Flipping the bits of a negative number before and after rounds it down.
    let dividend = word(left)? >> 1;
    let sign = dividend >> 63;
    let quotient = ((dividend ^ sign) as u64).checked_div(divisor as u64)?;
    Some(Value::small(quotient as i64 ^ sign))
}

#[inline(always)]
pub fn modulo(left: Value, right: Value) -> Option<Value> {
    modulo_small(left, Some(word(right)? >> 1).filter(|&divisor| divisor > 0)?)
}

/// The divisor is positive.
#[inline(always)]
pub fn modulo_small(left: Value, divisor: i64) -> Option<Value> {
    let dividend = word(left)? >> 1;
    let sign = dividend >> 63;
    let remainder = ((dividend ^ sign) as u64).checked_rem(divisor as u64)?;
    Some(Value::small((remainder as i64 ^ sign) + (divisor & sign)))
}

#[inline(always)]
pub fn shift_down(left: Value, bits: u32) -> Option<Value> {
    Some(value(word(left)? >> bits | 1))
}

#[inline(always)]
pub fn low_bits(left: Value, bits: u32) -> Option<Value> {
    Some(value(word(left)? & ((2 << bits) - 1)))
}

#[inline(always)]
pub fn min(left: Value, right: Value) -> Option<Value> {
    words(left, right).map(|(left, right)| value(left.min(right)))
}

#[inline(always)]
pub fn max(left: Value, right: Value) -> Option<Value> {
    words(left, right).map(|(left, right)| value(left.max(right)))
}

#[inline(always)]
pub fn less(left: Value, right: Value) -> Option<bool> {
    words(left, right).map(|(left, right)| left < right)
}

#[inline(always)]
pub fn vector_sub(vector: Value, position: Value) -> Option<Value> {
    vector.fields().get(index(position)).copied()
}

#[inline(always)]
pub fn string_sub(string: Value, position: Value) -> Option<Value> {
    string.bytes().get(index(position)).map(|&byte| Value::small(byte.into()))
}

#[inline(always)]
pub fn string_compare(left: Value, right: Value) -> Value {
    Value::small(left.bytes().cmp(right.bytes()) as i64)
}

#[inline(always)]
pub fn string_contains(string: Value, char: Value) -> Value {
    Value::bool(memchr::memchr(char.as_small() as u8, string.bytes()).is_some())
}

#[inline(always)]
pub fn list_length(list: Value) -> Value {
    Value::small(list.items().count() as i64)
}

#[inline(always)]
fn real(number: f64, heap: &mut Heap) -> Option<Value> {
    heap.try_real(number)
}

/// The operations of the `Unary` instruction.
#[inline(always)]
pub fn unary(primitive: Primitive, operand: Value, heap: &mut Heap) -> Option<Value> {
    let int = word(operand).map(|word| word >> 1);
    match primitive {
        IntAbs => Value::try_small(int?.abs().into()),
        IntToReal => real(int? as f64, heap),
        WordFromInt => Some(Value::small(encode_word(int? as u64))),
        WordToInt => Value::try_small(decode_word(int?).into()),
        CharFromInt => (index(operand) < 256).then_some(operand),
        VectorLength => Some(Value::small(operand.fields().len() as i64)),
        ListLength => Some(list_length(operand)),
        ArrayLength => Some(array::length(operand)),
        RealNegate => real(-operand.as_real(), heap),
        RealAbs => real(operand.as_real().abs(), heap),
        RealSqrt => real(operand.as_real().sqrt(), heap),
        _ => None,
    }
}

/// The operations of the `Binary` instruction.
#[inline(always)]
pub fn binary(primitive: Primitive, left: Value, right: Value, heap: &mut Heap) -> Option<Value> {
    let bits = |operand: Value| decode_word(operand.as_small());
    let from_bits = |bits: u64| Some(Value::small(encode_word(bits)));
    let ints = || words(left, right).map(|(left, right)| (left >> 1, right >> 1));
    let mut real = |number: f64| real(number, heap);
    match primitive {
        IntAnd => words(left, right).map(|(left, right)| value(left & right)),
        IntOr => words(left, right).map(|(left, right)| value(left | right)),
        IntXor => words(left, right).map(|(left, right)| value(left ^ right | 1)),
        IntShiftLeft => {
            multiply_small(left, Some(bits(right)).filter(|&bits| bits < 62).map(|bits| 1 << bits)?)
        }
        IntShiftRight => shift_down(left, bits(right).min(63) as u32),
        IntQuot => {
            ints().filter(|&(_, right)| right > 0).map(|(left, right)| Value::small(left / right))
        }
        IntRem => {
            ints().filter(|&(_, right)| right > 0).map(|(left, right)| Value::small(left % right))
        }
        WordAdd => from_bits(bits(left).wrapping_add(bits(right))),
        WordSubtract => from_bits(bits(left).wrapping_sub(bits(right))),
        WordMultiply => from_bits(bits(left).wrapping_mul(bits(right))),
        WordAnd => from_bits(bits(left) & bits(right)),
        WordOr => from_bits(bits(left) | bits(right)),
        WordXor => from_bits(bits(left) ^ bits(right)),
        WordShiftLeft => from_bits(bits(left) << bits(right).min(63)),
        WordShiftRight => from_bits(bits(left) >> bits(right).min(63)),
        RealAdd => real(left.as_real() + right.as_real()),
        RealSubtract => real(left.as_real() - right.as_real()),
        RealMultiply => real(left.as_real() * right.as_real()),
        RealDivide => real(left.as_real() / right.as_real()),
        RealLess => Some(Value::bool(left.as_real() < right.as_real())),
        RealLessOrEqual => Some(Value::bool(left.as_real() <= right.as_real())),
        RealEqual => Some(Value::bool(left.as_real() == right.as_real())),
        StringCompare => Some(string_compare(left, right)),
        StringContains => Some(string_contains(left, right)),
        ListDrop => list_drop(left, right),
        _ => None,
    }
}
