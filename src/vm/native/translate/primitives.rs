//! Primitives. The busiest have their usual case inline, and a helper does all else.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;

use super::Translator;
use super::ints::Range;
use super::state::Contents;
use crate::primitive::Primitive::{self, *};
use crate::runtime::value::Value;
use crate::vm::instruction::{Operand, Register};
use crate::vm::native::feedback::Facts;
use crate::vm::native::helpers;

type Inline<'a> = fn(&mut Translator<'a>, Primitive, [Contents; 3]) -> Contents;

/// The function that translates a primitive's usual case, if it has one.
fn inline<'a>(primitive: Primitive) -> Option<Inline<'a>> {
    Some(match primitive {
        IntAdd | IntSubtract | IntMultiply | IntDiv | IntMod | IntQuot | IntRem | IntMin
        | IntMax | IntAbs | IntAnd | IntOr | IntXor | IntShiftLeft | IntShiftRight
        | CharFromInt => Translator::int_primitive,
        WordFromInt | WordToInt | WordAdd | WordSubtract | WordMultiply | WordAnd | WordOr
        | WordXor | WordShiftLeft | WordShiftRight => Translator::word_primitive,
        IntToReal | RealToInt | RealAdd | RealSubtract | RealMultiply | RealDivide | RealNegate
        | RealAbs | RealSqrt | RealLess | RealLessOrEqual | RealEqual | RealRem | RealFloor
        | RealCeiling | RealRound | RealSin | RealCos | RealTan | RealAsin | RealAcos
        | RealAtan | RealSinh | RealCosh | RealTanh | RealExp | RealLn | RealLog10 | RealAtan2
        | RealPower => Translator::real_primitive,
        StringSize | StringSub | StringSet | StringOccursAt => Translator::string_primitive,
        VectorLength | VectorSub | VectorSet | ArrayLength | ArraySub | ArrayUpdate
        | ListExtend | ListFinish => Translator::sequence_primitive,
        _ => return helpers::query(primitive).and(Some(Translator::query)),
    })
}

impl Translator<'_> {
    pub fn primitive(&mut self, to: Register, primitive: Primitive, operands: [Operand; 3]) {
        // The inline code for these does less than the dispatch loop, which thus gives no feedback.
        let is_partial = matches!(primitive, StringOccursAt | VectorSet | ArrayUpdate | RealToInt);
        let needs_helper =
            inline(primitive).is_none() || is_partial || self.facts().has(Facts::UNUSUAL);
        if needs_helper || matches!(primitive, StringSet | ListExtend | ListFinish) {
            self.make_records();
        }
        let operands = operands.map(|operand| match operand {
            Operand::Register(register) => self.read(register),
            Operand::Small(number) => self.constant(Value::small(number)),
        });
        let by_helper = |this: &mut Self| {
            let [first, second, third] = operands.map(|operand| this.word(&operand));
            let result = match primitive {
                IntAdd => {
                    this.call_for_outcome(helpers::add::<false> as *const (), &[first, second])
                }
                IntSubtract => {
                    this.call_for_outcome(helpers::add::<true> as *const (), &[first, second])
                }
                _ => {
                    let which = this.emit.address(primitive as usize as *const ());
                    this.call_for_outcome(
                        helpers::primitive as *const (),
                        &[first, second, third, which],
                    )
                }
            };
            this.write(to, result);
        };
        let Some(translate) = inline(primitive) else { return by_helper(self) };
        let usual = |this: &mut Self| {
            let result = translate(this, primitive, operands);
            this.write(to, result);
        };
        match needs_helper {
            true => self.attempt(usual, by_helper),
            false => usual(self),
        }
    }

    fn query(&mut self, primitive: Primitive, [first, second, _]: [Contents; 3]) -> Contents {
        let helper = helpers::query(primitive).expect("it has such a helper");
        let arguments = [self.word(&first), self.word(&second)];
        self.of_small(self.emit.call_helper(helper as *const (), &arguments), Range::SMALL)
    }

    pub fn search(&mut self, from: Register) -> Contents {
        let operand = self.read(from);
        let arguments = [self.word(&operand), self.emit.address(self.at())];
        self.call_for_outcome(helpers::search as *const (), &arguments)
    }

    fn real_primitive(
        &mut self,
        primitive: Primitive,
        [first, second, _]: [Contents; 3],
    ) -> Contents {
        let emit = self.emit;
        if primitive == IntToReal {
            let (word, _) = self.small(&first);
            return self.of_real(emit.int_to_real(emit.shift_right(word, 1)));
        }
        let left = self.real(&first);
        let right = if primitive.arity() == 2 { self.real(&second) } else { left };
        let test = |test| emit.compare_reals(test, left, right);
        let number = match primitive {
            RealLess => return self.of_condition(test(FloatCC::LessThan)),
            RealLessOrEqual => return self.of_condition(test(FloatCC::LessThanOrEqual)),
            RealEqual => return self.of_condition(test(FloatCC::Equal)),
            RealToInt => {
                const LARGEST: i64 = 1 << 60;
                self.guard(emit.compare_reals(
                    FloatCC::LessThan,
                    emit.real_abs(left),
                    emit.real(LARGEST as f64),
                ));
                return self.of_number(emit.real_to_int(left), Range::new(-LARGEST, LARGEST));
            }
            RealAdd => emit.real_add(left, right),
            RealSubtract => emit.real_subtract(left, right),
            RealMultiply => emit.real_multiply(left, right),
            RealDivide => emit.real_divide(left, right),
            RealNegate => emit.real_negate(left),
            RealAbs => emit.real_abs(left),
            RealSqrt => emit.real_sqrt(left),
            _ => {
                let which = emit.address(primitive as usize as *const ());
                emit.call_helper_giving(
                    F64,
                    helpers::real_function as *const (),
                    &[which, left, right],
                )
            }
        };
        self.of_real(number)
    }

    /// A word is stored as an int is, with its top bit flipped. Arithmetic on the stored words wraps
    /// around just where it should.
    fn word_primitive(
        &mut self,
        primitive: Primitive,
        [first, second, _]: [Contents; 3],
    ) -> Contents {
        const ZERO: i64 = i64::MIN + 1;
        let emit = self.emit;
        if primitive == WordFromInt {
            let (int, _) = self.small(&first);
            return self.of_small(emit.xor(int, i64::MIN), Range::SMALL);
        }
        let (left, right) = (self.word(&first), self.word(&second));
        // Twice the word's number.
        let doubled = |word| emit.xor(word, ZERO);
        let word = match primitive {
            WordToInt => {
                self.guard(emit.compare(IntCC::SignedLessThan, left, 0));
                return self.of_small(emit.xor(left, i64::MIN), Range::new(0, Range::SMALL.high));
            }
            WordAdd => emit.add(left, doubled(right)),
            WordSubtract => emit.subtract(left, doubled(right)),
            WordMultiply => {
                doubled(emit.multiply(doubled(left), emit.shift_right_unsigned(doubled(right), 1)))
            }
            WordAnd => doubled(emit.and(doubled(left), doubled(right))),
            WordOr => doubled(emit.or(doubled(left), doubled(right))),
            WordXor => emit.xor(left, doubled(right)),
            WordShiftLeft => doubled(emit.shift_left(doubled(left), self.shift_distance(&second))),
            WordShiftRight => {
                let shifted =
                    emit.shift_right_unsigned(doubled(left), self.shift_distance(&second));
                doubled(emit.and(shifted, -2))
            }
            _ => unreachable!("{primitive:?} is not done inline on words"),
        };
        self.of_small(word, Range::SMALL)
    }
}
