//! Arithmetic on small ints, which works on their words as `vm/arithmetic.rs` does. Each int has a
//! range that it is known to lie in, and a guard is left out wherever the ranges show it needless.

use cranelift_codegen::ir::Value as Ssa;
use cranelift_codegen::ir::condcodes::IntCC;

use super::Translator;
use super::state::Contents;
use crate::layout::{SMALL_INTS, decode_word};
use crate::primitive::Primitive::{self, *};
use crate::runtime::value::Value;
use crate::vm::native::emitter::Word;
use crate::vm::native::feedback::Facts;

/// Both ends are included, and are small.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const SMALL: Range = Range::new(*SMALL_INTS.start(), *SMALL_INTS.end());
    /// That of the length of anything in memory.
    pub const LENGTH: Range = Range::new(0, 1 << 40);

    pub const fn new(low: i64, high: i64) -> Range {
        Range { low, high }
    }

    pub fn union(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    fn only(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    /// What is left of the two ranges if this int is at least `gap` below the other, unless it cannot be.
    pub fn ordered(self, other: Range, gap: i64) -> Option<[Range; 2]> {
        (self.low + gap <= other.high).then(|| {
            [
                Range::new(self.low, self.high.min(other.high - gap)),
                Range::new(other.low.max(self.low + gap), other.high),
            ]
        })
    }

    /// The small results of an operation that is at its extremes where its operands are, and whether
    /// every result is small.
    fn combine(self, other: Range, operation: fn(i128, i128) -> i128) -> (Range, bool) {
        let corners = [self.low, self.high]
            .map(|left| [other.low, other.high].map(|right| operation(left.into(), right.into())));
        let corners = corners.as_flattened().iter().copied();
        let ends = [corners.clone().fold(i128::MAX, i128::min), corners.fold(i128::MIN, i128::max)];
        let [low, high] =
            ends.map(|end| end.clamp(Range::SMALL.low.into(), Range::SMALL.high.into()));
        (Range::new(low as i64, high as i64), [low, high] == ends)
    }
}

impl Translator<'_> {
    /// The word and the range of each value, after one guard that all are small.
    pub fn smalls<const COUNT: usize>(
        &mut self,
        values: [&Contents; COUNT],
    ) -> [(Ssa, Range); COUNT] {
        let (emit, words) = (self.emit, values.map(|value| self.word(value)));
        let unknown = values.iter().zip(words).filter(|(value, _)| value.range.is_none());
        if let Some(all) = unknown.map(|(_, word)| word).reduce(|all, word| emit.and(all, word)) {
            self.guard(emit.and(all, 1));
        }
        std::array::from_fn(|each| {
            let range = values[each].range.unwrap_or(Range::SMALL);
            self.state
                .learn(values[each], |contents| contents.range = contents.range.or(Some(range)));
            (words[each], range)
        })
    }

    pub fn small(&mut self, value: &Contents) -> (Ssa, Range) {
        self.smalls([value])[0]
    }

    /// The small int with this number.
    pub fn of_number(&mut self, number: Ssa, range: Range) -> Contents {
        self.of_small(self.emit.add(self.emit.shift_left(number, 1), 1), range)
    }

    /// The number in a small int's word.
    pub fn number(&self, (word, range): (Ssa, Range)) -> Ssa {
        range
            .only()
            .map_or_else(|| self.emit.shift_right(word, 1), |number| number.value(self.emit))
    }

    /// The number of places that a word says to shift by, which is at most 63.
    pub fn shift_distance(&mut self, distance: &Contents) -> Ssa {
        let emit = self.emit;
        match distance.range.and_then(Range::only) {
            Some(known) => decode_word(known).min(63).value(emit),
            None => {
                emit.min(emit.shift_right_unsigned(emit.xor(self.word(distance), i64::MIN), 1), 63)
            }
        }
    }

    pub fn int_primitive(
        &mut self,
        primitive: Primitive,
        [mut first, mut second, _]: [Contents; 3],
    ) -> Contents {
        let emit = self.emit;
        if matches!(primitive, IntAdd | IntMultiply) && first.constant.is_some() {
            std::mem::swap(&mut first, &mut second);
        }
        let [left @ (left_word, left_range), right @ (right_word, right_range)] =
            self.smalls([&first, &second]);
        // Without its tag, a word is twice its int.
        let doubled = |(word, range): (Ssa, Range)| {
            range.only().map_or_else(|| emit.add(word, -1), |number| (2 * number).value(emit))
        };
        let (word, range) = match primitive {
            IntAdd => match left_range.combine(right_range, |left, right| left + right) {
                (range, true) => (emit.add(left_word, doubled(right)), range),
                (range, false) => {
                    (self.unless_overflow(emit.checked_add(left_word, doubled(right))), range)
                }
            },
            IntSubtract => match left_range.combine(right_range, |left, right| left - right) {
                (range, true) => (emit.subtract(left_word, doubled(right)), range),
                (range, false) => {
                    (self.unless_overflow(emit.checked_subtract(left_word, doubled(right))), range)
                }
            },
            IntMultiply => {
                let (range, is_small) = left_range.combine(right_range, |left, right| left * right);
                let product = match is_small {
                    true => emit.multiply(doubled(left), self.number(right)),
                    false => self
                        .unless_overflow(emit.checked_multiply(doubled(left), self.number(right))),
                };
                (emit.add(product, 1), range)
            }
            IntDiv | IntMod | IntQuot | IntRem => {
                let left = (left_word, self.dividend_range(primitive, &first, left, right_range));
                return self.divide(primitive, left, right);
            }
            IntMin => {
                (emit.min(left_word, right_word), left_range.combine(right_range, i128::min).0)
            }
            IntMax => {
                (emit.max(left_word, right_word), left_range.combine(right_range, i128::max).0)
            }
            IntAbs => {
                let negated = self.unless_overflow(emit.checked_subtract(2, left_word));
                (emit.max(left_word, negated), Range::new(0, Range::SMALL.high))
            }
            IntAnd => {
                let masks = [left_range, right_range].into_iter().filter(|range| range.low >= 0);
                let most = masks.map(|range| range.high).min();
                (
                    emit.and(left_word, right_word),
                    most.map_or(Range::SMALL, |most| Range::new(0, most)),
                )
            }
            IntOr => (emit.or(left_word, right_word), Range::SMALL),
            IntXor => (emit.xor(left_word, doubled(right)), Range::SMALL),
            IntShiftLeft => {
                let distance = self.shift_distance(&second);
                self.guard(emit.compare(IntCC::UnsignedLessThan, distance, 62));
                let product = emit.checked_multiply(doubled(left), emit.shift_left(1, distance));
                (emit.add(self.unless_overflow(product), 1), Range::SMALL)
            }
            IntShiftRight => {
                let shifted = emit.shift_right(left_word, self.shift_distance(&second));
                (emit.or(shifted, 1), left_range.union(Range::new(0, 0)))
            }
            CharFromInt => {
                self.guard(emit.compare(
                    IntCC::UnsignedLessThan,
                    left_word,
                    Value::small(256).bits(),
                ));
                (left_word, Range::new(0, 255))
            }
            _ => unreachable!("{primitive:?} is not done inline on ints"),
        };
        self.of_small(word, range)
    }

    fn unless_overflow(&mut self, (word, has_overflowed): (Ssa, Ssa)) -> Ssa {
        self.guard_against(has_overflowed);
        word
    }

    /// Rounding down is quicker for a dividend that is not negative, so it gets a guard for that if it
    /// has never been. A power of two needs none.
    fn dividend_range(
        &mut self,
        primitive: Primitive,
        dividend: &Contents,
        (word, range): (Ssa, Range),
        divisors: Range,
    ) -> Range {
        let is_shift = divisors.only().is_some_and(|divisor| divisor.count_ones() == 1);
        let may_be_either = range.low < 0 && range.high >= 0;
        if !may_be_either
            || is_shift
            || matches!(primitive, IntQuot | IntRem)
            || self.facts().has(Facts::NEGATIVE)
        {
            return range;
        }
        self.guard(self.emit.compare(IntCC::SignedGreaterThan, word, 0));
        let range = Range::new(0, range.high);
        self.state.learn(dividend, |each| each.range = Some(range));
        range
    }

    /// Division by a positive int.
    fn divide(
        &mut self,
        primitive: Primitive,
        left: (Ssa, Range),
        right: (Ssa, Range),
    ) -> Contents {
        let (emit, (word, range), divisors) = (self.emit, left, right.1);
        if divisors.low <= 0 {
            self.guard(emit.compare(IntCC::SignedGreaterThan, right.0, Value::small(0).bits()));
        }
        let (known, largest) =
            (divisors.only().filter(|&divisor| divisor > 0), divisors.high.max(1));
        let rounds_down = matches!(primitive, IntDiv | IntMod) || range.low >= 0;
        let wants_quotient = matches!(primitive, IntDiv | IntQuot);
        let result_range = match known {
            Some(known) if wants_quotient && rounds_down => {
                Range::new(range.low.div_euclid(known), range.high.div_euclid(known))
            }
            _ if wants_quotient => range.union(Range::new(0, 0)),
            _ => Range::new(if rounds_down { 0 } else { 1 - largest }, largest - 1),
        };
        if let Some(power) = known.filter(|known| rounds_down && known.count_ones() == 1) {
            let word = match wants_quotient {
                true => emit.or(emit.shift_right(word, power.trailing_zeros()), 1),
                false => emit.and(word, 2 * power - 1),
            };
            return self.of_small(word, result_range);
        }
        let (dividend, divisor) = (self.number(left), self.number(right));
        let of_natural = |natural: Ssa| match known {
            // Multiplying by a reciprocal of 64 bits, rounded up, is exact for a number of 62.
            Some(known) => {
                let reciprocal = (1_u128 << (64 + known.ilog2())).div_ceil(known as u128);
                emit.shift_right_unsigned(
                    emit.multiply_high(natural, reciprocal as u64),
                    known.ilog2(),
                )
            }
            None => emit.divide_unsigned(natural, divisor),
        };
        let quotient = if !rounds_down {
            emit.divide_signed(dividend, divisor)
        } else if range.low >= 0 {
            of_natural(dividend)
        } else {
            // Flipping the bits of a negative number before and after rounds it down.
            let sign = emit.shift_right(word, 63);
            emit.xor(of_natural(emit.xor(dividend, sign)), sign)
        };
        if wants_quotient {
            return self.of_number(quotient, result_range);
        }
        let doubled = known.map_or_else(|| emit.add(right.0, -1), |known| (2 * known).value(emit));
        self.of_small(emit.subtract(word, emit.multiply(quotient, doubled)), result_range)
    }
}
