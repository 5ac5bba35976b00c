//! The built-in operations that the tests reach.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};

use super::search::Search;
use super::show::real_text;
use super::table::Policy;
use super::value::Value;
use super::{Abort, Evaluated, Machine, collection, raise, sequence};
use crate::check::tree::Overloaded;
use crate::primitive::{Behaviour, Primitive};
use crate::promise_tests::outcome::Ending;
use crate::shape::{ExceptionId, Shape};

const WORD_MASK: u64 = u64::MAX >> 1;

impl<'p> Machine<'p> {
    pub(super) fn overloaded(
        &mut self,
        name: Overloaded,
        shape: &Shape,
        argument: Value<'p>,
    ) -> Evaluated<'p> {
        use {Ordering::*, Overloaded as O, Primitive as P};
        let holds = |wanted: &[Ordering]| {
            let order = match argument.items() {
                [Value::Real(left), Value::Real(right)] => left.partial_cmp(right),
                pair => Some(pair[0].order(&pair[1])),
            };
            Ok(order.is_some_and(|order| wanted.contains(&order)).into())
        };
        let primitive = match (name, shape) {
            (O::Show, _) => return self.show(&argument, shape).map(Value::string),
            (O::Equal, _) => return holds(&[Equal]),
            (O::NotEqual, _) => return holds(&[Less, Greater]),
            (O::Less, _) => return holds(&[Less]),
            (O::LessOrEqual, _) => return holds(&[Less, Equal]),
            (O::Greater, _) => return holds(&[Greater]),
            (O::GreaterOrEqual, _) => return holds(&[Greater, Equal]),
            (O::Negate, Shape::Real) => P::RealNegate,
            (O::Negate, _) => {
                let zero = if *shape == Shape::Word { Value::Word(0) } else { Value::int(0) };
                return self.overloaded(O::Subtract, shape, Value::Items([zero, argument].into()));
            }
            (O::Abs, Shape::Real) => P::RealAbs,
            (O::Add, Shape::Real) => P::RealAdd,
            (O::Subtract, Shape::Real) => P::RealSubtract,
            (O::Multiply, Shape::Real) => P::RealMultiply,
            (O::Add, Shape::Word) => P::WordAdd,
            (O::Subtract, Shape::Word) => P::WordSubtract,
            (O::Multiply, Shape::Word) => P::WordMultiply,
            (O::Div, Shape::Word) => P::WordDiv,
            (O::Mod, Shape::Word) => P::WordMod,
            (O::Abs, _) => P::IntAbs,
            (O::Add, _) => P::IntAdd,
            (O::Subtract, _) => P::IntSubtract,
            (O::Multiply, _) => P::IntMultiply,
            (O::Div, _) => P::IntDiv,
            (O::Mod, _) => P::IntMod,
        };
        self.primitive(primitive, argument)
    }

    pub(super) fn primitive(&mut self, name: Primitive, argument: Value<'p>) -> Evaluated<'p> {
        use {Primitive as P, Value::Int};
        if name.behaviour() == Behaviour::Effect {
            self.before_effect()?;
        }
        let operands =
            if name.arity() == 1 { std::slice::from_ref(&argument) } else { argument.items() };
        let result = match (name, operands) {
            // Rule E-Box
            (P::Box, [contents]) => Value::Box(self.fresh_stamp(), contents.clone().into()),
            (P::Unbox, [Value::Box(_, contents)]) => (**contents).clone(),
            (P::BoxShare, [contents]) => self.share(contents),

            // Rule E-Policy
            (P::PolicyLru | P::PolicyFifo, [Int(n)]) if n.is_negative() => {
                raise(ExceptionId::SIZE)?
            }
            (P::PolicyLru, [Int(n)]) => Value::Policy(Policy::Lru(clamp(n))),
            (P::PolicyFifo, [Int(n)]) => Value::Policy(Policy::Fifo(clamp(n))),
            // Rule E-WhileRoom
            // Rule E-Stored, with a store that loses every entry
            (P::PolicyAll | P::PolicyWhileRoom | P::PolicyStored, []) => Value::Policy(Policy::All),
            (P::PolicyMinimum, []) => Value::Policy(Policy::Minimum),
            (P::PolicyMaximum, []) => Value::Policy(Policy::Maximum),
            (P::MemoStats, [function]) => self.statistics(function)?,
            (P::MemoClear, [function]) => self.clear(function)?,
            (P::MemoDropBelow, [function, Int(bound)]) => self.drop_below(function, bound)?,

            (P::SearchFail | P::SearchOne, answers) => Search::Each(answers.to_vec()).into(),
            (P::SearchEach, [answers]) => Search::Each(answers.list_items()).into(),
            (P::SearchPlus, [left, right]) => Search::Plus(left.clone(), right.clone()).into(),
            (P::SearchBind, [search, then]) => Search::Bind(search.clone(), then.clone()).into(),
            (P::SearchMap, [search, then]) => Search::Map(search.clone(), then.clone()).into(),
            (P::SearchRun, [search]) => self.run_search(search)?,

            (P::ExceptionName, [Value::Exception(identity, _)]) => {
                Value::string(&*self.definitions.catalog.exception(identity.declaration).name)
            }
            (P::ExceptionMessage, [raised]) => Value::string(self.show(raised, &Shape::Exception)?),
            (P::StreamWrite, [Int(stream), Value::String(bytes)]) => {
                if *stream == BigInt::from(1) {
                    self.output.extend(bytes.iter());
                }
                Value::unit()
            }
            (P::StreamFlush | P::DebugWrite, _) => Value::unit(),
            (P::Exit, [Int(status)]) => Err(Abort::End(Ending::Exited(clamp(status) as u8)))?,
            _ => compute(name, operands)?,
        };
        // Values that double at each step would otherwise outgrow memory within the fuel.
        self.spend(match (name, &result) {
            (_, Int(int)) => int.bits() as usize / 64,
            (_, Value::String(bytes)) => bytes.len() / 8,
            (P::ListAppend | P::ListReverse | P::ListConcat | P::StringExplode, list) => {
                list.list_items().len()
            }
            (P::VectorSet | P::VectorConcat | P::ArrayUpdate, Value::Items(items)) => {
                items.len() / 8
            }
            (_, Value::Set(items) | Value::Map(items)) => items.len() / 8,
            _ => 0,
        })?;
        Ok(result)
    }

    // Rule E-Share
    fn share(&mut self, contents: &Value<'p>) -> Value<'p> {
        let holds_it = |known: &&Value<'p>| matches!(known, Value::Box(_, other) if other.is_same_key(contents));
        self.shared_boxes.iter().find(holds_it).cloned().unwrap_or_else(|| {
            let new = Value::Box(self.fresh_stamp(), contents.clone().into());
            self.shared_boxes.push(new.clone());
            new
        })
    }
}

/// An int as an index or a count. A negative or huge one is beyond every bound.
pub(super) fn clamp(int: &BigInt) -> usize {
    int.to_usize().unwrap_or(usize::MAX)
}

pub(super) fn or_raise(value: Option<Value>, exception: ExceptionId) -> Evaluated {
    value.map_or_else(|| raise(exception), Ok)
}

/// The primitives that need no machine.
fn compute<'p>(name: Primitive, operands: &[Value<'p>]) -> Evaluated<'p> {
    use Primitive as P;
    use Value::{Int, Items, Real, Word};
    Ok(match (name, operands) {
        (P::IntDiv | P::IntMod | P::IntQuot | P::IntRem, [_, Int(b)]) if b.is_zero() => {
            raise(ExceptionId::DIV)?
        }
        (P::IntAdd, [Int(a), Int(b)]) => Int(a + b),
        (P::IntSubtract, [Int(a), Int(b)]) => Int(a - b),
        (P::IntMultiply, [Int(a), Int(b)]) => Int(a * b),
        (P::IntDiv, [Int(a), Int(b)]) => Int(a.div_floor(b)),
        (P::IntMod, [Int(a), Int(b)]) => Int(a.mod_floor(b)),
        (P::IntQuot, [Int(a), Int(b)]) => Int(a / b),
        (P::IntRem, [Int(a), Int(b)]) => Int(a % b),
        (P::IntAbs, [Int(a)]) => Int(a.abs()),
        (P::IntMin, [Int(a), Int(b)]) => Int(a.min(b).clone()),
        (P::IntMax, [Int(a), Int(b)]) => Int(a.max(b).clone()),
        (P::IntAnd, [Int(a), Int(b)]) => Int(a & b),
        (P::IntOr, [Int(a), Int(b)]) => Int(a | b),
        (P::IntXor, [Int(a), Int(b)]) => Int(a ^ b),
        (P::IntShiftLeft, [Int(a), Word(b)]) => Int(a << b),
        (P::IntShiftRight, [Int(a), Word(b)]) => Int(a >> b),
        (P::IntPower, [Int(a), Int(b)]) => Int(a.pow(clamp(b) as u32)),
        (P::IntFormat, [Int(radix), Int(a)]) => {
            Value::string(a.to_str_radix(clamp(radix) as u32).to_uppercase().replace('-', "~"))
        }
        (P::IntToReal, [Int(a)]) => Real(a.to_f64().expect("every int has a nearest real")),

        (P::WordDiv | P::WordMod, [_, Word(0)]) => raise(ExceptionId::DIV)?,
        (P::WordFromInt, [Int(a)]) => Word(clamp(&(a & BigInt::from(WORD_MASK))) as u64),
        (P::WordToInt, [Word(a)]) => Value::int(*a),
        (P::WordAdd, [Word(a), Word(b)]) => Word((a + b) & WORD_MASK),
        (P::WordSubtract, [Word(a), Word(b)]) => Word(a.wrapping_sub(*b) & WORD_MASK),
        (P::WordMultiply, [Word(a), Word(b)]) => Word(a.wrapping_mul(*b) & WORD_MASK),
        (P::WordDiv, [Word(a), Word(b)]) => Word(a / b),
        (P::WordMod, [Word(a), Word(b)]) => Word(a % b),
        (P::WordAnd, [Word(a), Word(b)]) => Word(a & b),
        (P::WordOr, [Word(a), Word(b)]) => Word(a | b),
        (P::WordXor, [Word(a), Word(b)]) => Word(a ^ b),
        (P::WordShiftLeft, [Word(a), Word(b)]) => Word((a << b.min(&63)) & WORD_MASK),
        (P::WordShiftRight, [Word(a), Word(b)]) => Word(a >> b.min(&63)),

        (P::RealAdd, [Real(a), Real(b)]) => Real(a + b),
        (P::RealSubtract, [Real(a), Real(b)]) => Real(a - b),
        (P::RealMultiply, [Real(a), Real(b)]) => Real(a * b),
        (P::RealDivide, [Real(a), Real(b)]) => Real(a / b),
        (P::RealNegate, [Real(a)]) => Real(-a),
        (P::RealAbs, [Real(a)]) => Real(a.abs()),
        (P::RealLess, [Real(a), Real(b)]) => (a < b).into(),
        (P::RealLessOrEqual, [Real(a), Real(b)]) => (a <= b).into(),
        (P::RealEqual, [Real(a), Real(b)]) => (a == b).into(),
        (P::RealFloor, [Real(a)]) => Real(a.floor()),
        (P::RealToInt, [Real(a)]) if a.is_nan() => raise(ExceptionId::DOMAIN)?,
        (P::RealToInt, [Real(a)]) => {
            or_raise(BigInt::from_f64(*a).map(Int), ExceptionId::OVERFLOW)?
        }
        (P::RealFromBits, [Int(bits)]) => Real(f64::from_bits(clamp(bits) as u64)),
        (P::RealToString, [Real(a)]) => Value::string(real_text(*a)),

        (P::VectorSorted, [Items(items)]) => {
            let mut items = items.to_vec();
            items.sort_by(Value::order);
            Value::list(items)
        }
        // The numbers that explain an exception are no part of its meaning, and the library raises
        // it at once.
        (P::BadIndex | P::BadSlice, _) => raise(ExceptionId::SUBSCRIPT)?,
        (P::BadCount, [exception, ..]) => exception.clone(),
        (P::Equal, [a, b]) => a.equals(b).into(),
        (P::Order, [a, b]) => Value::int(a.order(b) as i8),
        _ => collection::compute(name, operands)
            .map_or_else(|| sequence::compute(name, operands), Ok)?,
    })
}
