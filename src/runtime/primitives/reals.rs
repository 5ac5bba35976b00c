//! Arithmetic on reals, and their conversions.

use dashu_int::IBig;

use crate::primitive::Primitive::{self, *};
use crate::runtime::integer::to_wide;
use crate::runtime::show::real_to_string;
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Trap};
use crate::shape::ExceptionId;

/// No real has a digit other than zero this far after the point.
const MOST_DIGITS: i64 = 1100;

/// A primitive from one or two reals to a real.
pub fn real_arithmetic(primitive: Primitive, number: f64, other: impl Fn() -> f64) -> f64 {
    match primitive {
        RealAdd => number + other(),
        RealSubtract => number - other(),
        RealMultiply => number * other(),
        RealDivide => number / other(),
        RealRem => number % other(),
        RealAtan2 => number.atan2(other()),
        RealPower => number.powf(other()),
        RealNegate => -number,
        RealAbs => number.abs(),
        RealFloor => number.floor(),
        RealCeiling => number.ceil(),
        RealRound => number.round_ties_even(),
        RealSqrt => number.sqrt(),
        RealSin => number.sin(),
        RealCos => number.cos(),
        RealTan => number.tan(),
        RealAsin => number.asin(),
        RealAcos => number.acos(),
        RealAtan => number.atan(),
        RealSinh => number.sinh(),
        RealCosh => number.cosh(),
        RealTanh => number.tanh(),
        RealExp => number.exp(),
        RealLn => number.ln(),
        RealLog10 => number.log10(),
        _ => unreachable!("{primitive:?} is not arithmetic on reals"),
    }
}

impl Runtime {
    pub(super) fn real_primitive(
        &mut self,
        primitive: Primitive,
        first: Value,
        second: Value,
    ) -> Result<Value, Trap> {
        Ok(match primitive {
            RealLess => Value::bool(first.as_real() < second.as_real()),
            RealLessOrEqual => Value::bool(first.as_real() <= second.as_real()),
            RealEqual => Value::bool(first.as_real() == second.as_real()),
            RealToInt => self.truncate(first.as_real())?,
            RealToBits => self.heap.wide_int(first.as_real().to_bits().into()),
            RealFromBits => self.heap.real(f64::from_bits(to_wide(first).unwrap_or(0) as u64)),
            RealToString => self.heap.string(real_to_string(first.as_real()).as_bytes()),
            RealFixed | RealScientific => self.format_real(primitive, first, second.as_real())?,
            RealParse => {
                let parsed = std::str::from_utf8(first.bytes()).ok().and_then(|t| t.parse().ok());
                self.heap.real(parsed.unwrap_or(f64::NAN))
            }
            _ => self.heap.real(real_arithmetic(primitive, first.as_real(), || second.as_real())),
        })
    }

    fn truncate(&mut self, number: f64) -> Result<Value, Trap> {
        if number.abs() < 1e18 {
            return Ok(Value::small(number as i64));
        }
        match IBig::try_from(number) {
            Ok(int) => Ok(self.heap.big_int(&int)),
            Err(_) if number.is_nan() => Err(self.raise(ExceptionId::DOMAIN)),
            Err(_) => Err(self.raise(ExceptionId::OVERFLOW)),
        }
    }

    fn format_real(&mut self, style: Primitive, digits: Value, number: f64) -> Result<Value, Trap> {
        let wanted = if digits.is_small() { digits.as_small() } else { i64::MAX };
        // Rust's formatter takes only 16 bits of precision, so further zeros are added by hand.
        let (exact, zeros) = (wanted.clamp(0, MOST_DIGITS) as usize, (wanted - MOST_DIGITS).max(0));
        self.admit((zeros as usize).saturating_mul(2))?;
        let mut text = match style {
            RealFixed => format!("{number:.exact$}"),
            _ if wanted < 0 => format!("{number:e}"),
            _ => format!("{number:.exact$e}"),
        };
        if number.is_finite() {
            text.insert_str(text.find('e').unwrap_or(text.len()), &"0".repeat(zeros as usize));
        }
        Ok(self.heap.string(text.as_bytes()))
    }
}
