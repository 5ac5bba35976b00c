//! Arithmetic on ints of any size.

use dashu_int::ops::DivRem;
use dashu_int::{IBig, UBig};

use crate::layout::decode_word;
use crate::primitive::Primitive::{self, *};
use crate::runtime::integer::{
    Rounding, bits, compare, format, is_negative, length, to_big, to_wide,
};
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Trap};
use crate::shape::ExceptionId;

/// The quick way for ints of up to two digits. Gives nothing if it does not apply.
#[inline(always)]
fn wide_arithmetic(primitive: Primitive, left: Value, right: Value) -> Option<i128> {
    let (left, right) = (to_wide(left)?, to_wide(right)?);
    match primitive {
        IntAdd => left.checked_add(right),
        IntMultiply => left.checked_mul(right),
        // With a positive divisor, Euclid's division is the one that rounds down.
        IntDiv if right > 0 => Some(left.div_euclid(right)),
        IntMod if right > 0 => Some(left.rem_euclid(right)),
        IntAnd => Some(left & right),
        IntOr => Some(left | right),
        IntXor => Some(left ^ right),
        _ => None,
    }
}

/// The operations that are not done on the heap's own digits.
fn big_arithmetic(primitive: Primitive, left: IBig, right: IBig) -> IBig {
    match primitive {
        IntDiv | IntMod => {
            let (quotient, remainder) = left.div_rem(&right);
            let was_rounded_up = !remainder.is_zero() && remainder.sign() != right.sign();
            match (primitive, was_rounded_up) {
                (IntDiv, true) => quotient - IBig::ONE,
                (IntDiv, false) => quotient,
                (_, true) => remainder + right,
                (_, false) => remainder,
            }
        }
        IntQuot => left / right,
        IntRem => left % right,
        IntAnd => left & right,
        IntOr => left | right,
        IntXor => left ^ right,
        _ => unreachable!("{primitive:?} is not arithmetic on two ints"),
    }
}

impl Runtime {
    /// The sum, or with `subtracts` the difference.
    #[inline(always)]
    pub fn add(&mut self, left: Value, right: Value, subtracts: bool) -> Result<Value, Trap> {
        self.admit(length(left).max(length(right)) * size_of::<u64>())?;
        Ok(self.heap.add_ints(left, right, subtracts))
    }

    /// A primitive that takes two ints and gives one.
    #[inline(never)]
    pub fn arithmetic(
        &mut self,
        primitive: Primitive,
        left: Value,
        right: Value,
    ) -> Result<Value, Trap> {
        match wide_arithmetic(primitive, left, right) {
            Some(result) => Ok(self.heap.wide_int(result)),
            None => self.integer_primitive(primitive, left, right),
        }
    }

    #[inline(never)]
    pub(super) fn integer_primitive(
        &mut self,
        primitive: Primitive,
        left: Value,
        right: Value,
    ) -> Result<Value, Trap> {
        Ok(match primitive {
            IntAdd | IntSubtract => self.add(left, right, primitive == IntSubtract)?,
            IntMultiply => {
                self.admit_bits(bits(left) + bits(right))?;
                self.heap.multiply_ints(left, right)
            }
            IntDiv | IntMod | IntQuot | IntRem if right == Value::small(0) => {
                return Err(self.raise(ExceptionId::DIV));
            }
            IntDiv | IntQuot if length(right) == 1 => {
                self.admit(length(left) * size_of::<u64>())?;
                let rounding =
                    if primitive == IntDiv { Rounding::Down } else { Rounding::TowardsZero };
                self.heap.short_quotient(left, right, rounding)
            }
            IntMod if length(right) == 1 => self.heap.short_remainder(left, right, Rounding::Down),
            IntRem if length(right) == 1 => {
                self.heap.short_remainder(left, right, Rounding::TowardsZero)
            }
            IntAbs if is_negative(left) => self.add(Value::small(0), left, true)?,
            IntAbs => left,
            IntMin => std::cmp::min_by(left, right, |&a, &b| compare(a, b)),
            IntMax => std::cmp::max_by(left, right, |&a, &b| compare(a, b)),
            IntShiftLeft => self.shift_left(left, decode_word(right.as_small()))?,
            IntShiftRight => {
                let distance = decode_word(right.as_small());
                match to_wide(left) {
                    Some(number) => self.heap.wide_int(number >> distance.min(127)),
                    None => {
                        self.admit_bits(bits(left))?;
                        self.heap.big_int(&(to_big(left) >> distance.min(bits(left)) as usize))
                    }
                }
            }
            IntPower => self.power(left, right)?,
            IntBits => Value::small(bits(left) as i64),
            IntFormat => self.format_int(right, left.as_small() as u8)?,
            IntParse => self.parse_digits(right.bytes(), left.as_small() as u32, false)?,
            IntToReal if left.is_small() => self.heap.real(left.as_small() as f64),
            IntToReal => self.heap.real(to_big(left).to_f64().value()),
            _ => {
                self.admit_bits(bits(left) + bits(right))?;
                self.heap.big_int(&big_arithmetic(primitive, to_big(left), to_big(right)))
            }
        })
    }

    pub(super) fn format_int(&mut self, int: Value, radix: u8) -> Result<Value, Trap> {
        if int.is_small() && radix == 10 {
            return Ok(self.format_small(int.as_small()));
        }
        self.admit_bits(bits(int) / u64::from(radix.ilog2()) * 8)?;
        Ok(self.heap.string(format(int, radix).as_bytes()))
    }

    /// Writes the digits straight into the heap, since programs print many small ints.
    fn format_small(&mut self, number: i64) -> Value {
        let (mut rest, sign_length) = (number.unsigned_abs(), usize::from(number < 0));
        let digit_count = rest.checked_ilog10().unwrap_or(0) as usize + 1;
        self.heap.string_with(sign_length + digit_count, |text| {
            text[0] = b'~';
            for digit in text[sign_length..].iter_mut().rev() {
                (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
            }
        })
    }

    /// The digits are valid in the radix. None at all give zero.
    pub(super) fn parse_digits(
        &mut self,
        digits: &[u8],
        radix: u32,
        is_negative: bool,
    ) -> Result<Value, Trap> {
        let text = std::str::from_utf8(digits).unwrap_or_default();
        if let Ok(number) = i64::from_str_radix(text, radix) {
            return Ok(self.heap.wide_int(if is_negative { -number } else { number }.into()));
        }
        self.admit_bits(digits.len() as u64 * 4)?;
        let magnitude = UBig::from_str_radix(text, radix).unwrap_or_default();
        Ok(self.heap.int_from_digits(is_negative, magnitude.as_words()))
    }

    fn admit_bits(&self, bits: u64) -> Result<(), Trap> {
        // Operands and results are copied to and from the form that the arithmetic works on.
        const COPIES: u64 = 4;
        self.admit(usize::try_from(bits / 8 * COPIES).unwrap_or(usize::MAX))
    }

    fn shift_left(&mut self, int: Value, distance: u64) -> Result<Value, Trap> {
        match to_wide(int) {
            Some(0) => Ok(int),
            Some(number) if bits(int) + distance < 127 => {
                Ok(self.heap.wide_int(number << distance))
            }
            _ => {
                self.admit_bits(bits(int) + distance)?;
                Ok(self.heap.big_int(&(to_big(int) << distance as usize)))
            }
        }
    }

    fn power(&mut self, base: Value, exponent: Value) -> Result<Value, Trap> {
        let exponent = match u32::try_from(to_wide(exponent).unwrap_or(i128::MAX)) {
            Ok(exponent) => exponent,
            // Powers of 0, 1 and ~1 depend only on whether the exponent is even.
            Err(_) if bits(base) <= 1 => 2 + u32::from(to_big(exponent) & IBig::ONE == IBig::ONE),
            Err(_) => return Err(Trap::NeedsRoom(usize::MAX)),
        };
        if let Some(power) = to_wide(base).and_then(|base| base.checked_pow(exponent)) {
            return Ok(self.heap.wide_int(power));
        }
        self.admit_bits(bits(base).saturating_mul(exponent.into()))?;
        Ok(self.heap.big_int(&to_big(base).pow(exponent as usize)))
    }
}
