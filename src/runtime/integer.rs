//! Ints of any size. One that fits in 63 bits is always small, so equal ints have one encoding.
//!
//! Sums, differences, short products and division by one digit work on the digits where they lie in
//! the heap. All else copies its operands into an `IBig`, whose better methods repay the copy.

use std::cmp::Ordering;

use dashu_int::{IBig, Sign};

use super::digits;
use super::heap::Heap;
use super::value::{Kind, Value};

#[inline(always)]
pub fn is_negative(int: Value) -> bool {
    if int.is_small() { int.as_small() < 0 } else { int.header().tag() == 1 }
}

/// The int, if it fits. Hashes and random numbers mostly do, and so avoid the general routines.
#[inline(always)]
pub fn to_wide(int: Value) -> Option<i128> {
    if int.is_small() {
        return Some(int.as_small().into());
    }
    let magnitude = match *int.raw_words() {
        [low] => i128::from(low),
        [low, high] => i128::try_from(u128::from(high) << 64 | u128::from(low)).ok()?,
        _ => return None,
    };
    Some(if is_negative(int) { -magnitude } else { magnitude })
}

/// The digits of the magnitude. Those of a small int are lent from `spare`.
#[inline(always)]
pub fn magnitude<'a>(int: &'a Value, spare: &'a mut u64) -> &'a [u64] {
    if !int.is_small() {
        return int.raw_words();
    }
    *spare = int.as_small().unsigned_abs();
    &std::slice::from_ref(spare)[..usize::from(*spare != 0)]
}

/// How many digits the magnitude has, counting one for zero.
#[inline(always)]
pub fn length(int: Value) -> usize {
    if int.is_small() { 1 } else { int.header().length() }
}

pub fn to_big(int: Value) -> IBig {
    IBig::from_sign_words(is_negative(int).into(), magnitude(&int, &mut 0))
}

/// The number of bits in the magnitude.
pub fn bits(int: Value) -> u64 {
    if int.is_small() {
        return (64 - int.as_small().unsigned_abs().leading_zeros()).into();
    }
    let digits = int.raw_words();
    digits.len() as u64 * 64 - u64::from(digits[digits.len() - 1].leading_zeros())
}

pub fn compare(left: Value, right: Value) -> Ordering {
    let beyond_small = |int| if is_negative(int) { Ordering::Less } else { Ordering::Greater };
    match (left.is_small(), right.is_small()) {
        (true, true) => left.as_small().cmp(&right.as_small()),
        (false, true) => beyond_small(left),
        (true, false) => beyond_small(right).reverse(),
        (false, false) if is_negative(left) != is_negative(right) => beyond_small(left),
        (false, false) => {
            let order = digits::compare(left.raw_words(), right.raw_words());
            if is_negative(left) { order.reverse() } else { order }
        }
    }
}

/// As MFL writes it, with `~` for a minus sign.
pub fn format(int: Value, radix: u8) -> String {
    let mut digits = match radix {
        10 if int.is_small() => int.as_small().unsigned_abs().to_string(),
        _ => format!("{:#}", to_big(int).into_parts().1.in_radix(radix)),
    };
    if is_negative(int) {
        digits.insert(0, '~');
    }
    digits
}

/// Which way a quotient is rounded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Down,
    TowardsZero,
}

impl Heap {
    #[inline(always)]
    pub fn wide_int(&mut self, number: i128) -> Value {
        let (magnitude, tag) = (number.unsigned_abs(), (number < 0).into());
        Value::try_small(number).unwrap_or_else(|| {
            match (magnitude as u64, (magnitude >> 64) as u64) {
                (low, 0) => self.raw_object(Kind::BigInt, tag, [low]),
                (low, high) => self.raw_object(Kind::BigInt, tag, [low, high]),
            }
        })
    }

    pub fn big_int(&mut self, number: &IBig) -> Value {
        let (sign, digits) = number.as_sign_words();
        self.int_from_digits(sign == Sign::Negative, digits)
    }

    pub fn int_from_digits(&mut self, is_negative: bool, digits: &[u64]) -> Value {
        self.int_with(is_negative, digits.len(), |target| target.copy_from_slice(digits))
    }

    /// The sum, or with `subtracts` the difference.
    #[inline(always)]
    pub fn add_ints(&mut self, left: Value, right: Value, subtracts: bool) -> Value {
        let (mut left_spare, mut right_spare) = (0, 0);
        let mut first = (magnitude(&left, &mut left_spare), is_negative(left));
        let mut second = (magnitude(&right, &mut right_spare), is_negative(right) != subtracts);
        let signs_agree = first.1 == second.1;
        let is_second_larger = match signs_agree {
            true => first.0.len() < second.0.len(),
            false => digits::compare(first.0, second.0).is_lt(),
        };
        if is_second_larger {
            std::mem::swap(&mut first, &mut second);
        }
        let ((larger, is_negative), (smaller, _)) = (first, second);
        self.int_with(is_negative, larger.len() + usize::from(signs_agree), |result| {
            match signs_agree {
                true => digits::add(result, larger, smaller),
                false => digits::subtract(result, larger, smaller),
            }
        })
    }

    pub fn multiply_ints(&mut self, left: Value, right: Value) -> Value {
        /// Beyond this many digits in the shorter factor, the faster methods of `IBig` win.
        const LONGEST_BY_HAND: usize = 12;
        let (longer, shorter) =
            if length(left) < length(right) { (right, left) } else { (left, right) };
        if length(shorter) > LONGEST_BY_HAND {
            let product =
                if left == right { to_big(left).pow(2) } else { to_big(left) * to_big(right) };
            return self.big_int(&product);
        }
        let is_negative = is_negative(left) != is_negative(right);
        self.int_with(is_negative, length(left) + length(right), |product| {
            digits::multiply(product, magnitude(&longer, &mut 0), magnitude(&shorter, &mut 0));
        })
    }

    /// The divisor has one digit, and is not zero.
    pub fn short_quotient(&mut self, dividend: Value, divisor: Value, rounding: Rounding) -> Value {
        let is_negative = is_negative(dividend) != is_negative(divisor);
        let divisor = magnitude(&divisor, &mut 0)[0];
        self.int_with(is_negative, length(dividend), |quotient| {
            let keep = |place, digit| quotient[place] = digit;
            let remainder = digits::divide(magnitude(&dividend, &mut 0), divisor, keep);
            // With a remainder the divisor is at least two, so the quotient has room to grow.
            if remainder != 0 && is_negative && rounding == Rounding::Down {
                digits::increment(quotient);
            }
        })
    }

    /// The divisor has one digit, and is not zero.
    pub fn short_remainder(
        &mut self,
        dividend: Value,
        divisor: Value,
        rounding: Rounding,
    ) -> Value {
        let signed =
            |int, digit| if is_negative(int) { -i128::from(digit) } else { i128::from(digit) };
        let digit = magnitude(&divisor, &mut 0)[0];
        let remainder = digits::divide(magnitude(&dividend, &mut 0), digit, |_, _| ());
        let signs_differ = is_negative(dividend) != is_negative(divisor);
        self.wide_int(match remainder != 0 && signs_differ && rounding == Rounding::Down {
            true => signed(divisor, digit - remainder),
            false => signed(dividend, remainder),
        })
    }
}
