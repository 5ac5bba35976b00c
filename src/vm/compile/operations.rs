//! Picks the instruction for each operation.

use super::select::Selector;
use super::steps::Action;
use crate::ir::{Atom, Operator, Tag, Variable};
use crate::layout::SMALL_INTS;
use crate::primitive::Primitive::{self, *};
use crate::vm::instruction::Instruction::{self, *};
use crate::vm::instruction::Offset;

/// The instruction that holds the number `right` in itself, if the primitive has one for that
/// number. Its registers are left for the caller to fill in.
fn with_small(primitive: Primitive, right: i64) -> Option<Instruction<()>> {
    let (to, left) = ((), ());
    // Dividing by a power of two needs only a shift or a mask.
    let bits = (right > 0 && right.count_ones() == 1).then(|| right.trailing_zeros());
    Some(match (primitive, bits) {
        (IntAdd, _) => AddSmall { to, left, right },
        (IntSubtract, _) if SMALL_INTS.contains(&-right) => AddSmall { to, left, right: -right },
        (IntMultiply, _) => MultiplySmall { to, left, right },
        (IntDiv, Some(bits)) => ShiftDown { to, left, bits },
        (IntMod, Some(bits)) => LowBits { to, left, bits },
        (IntDiv, None) if right > 0 => DivSmall { to, left, right },
        (IntMod, None) if right > 0 => ModSmall { to, left, right },
        _ => return None,
    })
}

fn binary(
    to: Variable,
    primitive: Primitive,
    left: Variable,
    right: Variable,
) -> Instruction<Variable> {
    match primitive {
        IntAdd => Add { to, left, right },
        IntSubtract => Subtract { to, left, right },
        IntMultiply => Multiply { to, left, right },
        IntDiv => Div { to, left, right },
        IntMod => Mod { to, left, right },
        IntMin => Min { to, left, right },
        IntMax => Max { to, left, right },
        Primitive::VectorSub => Instruction::VectorSub { to, left, right },
        Primitive::StringSub => Instruction::StringSub { to, left, right },
        Primitive::ListExtend => Instruction::ListExtend { to, left, right },
        Primitive::ListFinish => Instruction::ListFinish { to, left, right },
        Primitive::ArraySub => Instruction::ArraySub { to, left, right },
        // `vm/arithmetic.rs` has a quick case for each of these.
        IntAnd | IntOr | IntXor | IntShiftLeft | IntShiftRight | IntQuot | IntRem | WordAdd
        | WordSubtract | WordMultiply | WordAnd | WordOr | WordXor | WordShiftLeft
        | WordShiftRight | RealAdd | RealSubtract | RealMultiply | RealDivide | RealLess
        | RealLessOrEqual | RealEqual | StringCompare | StringContains | ListDrop => {
            Binary { to, left, right, primitive }
        }
        _ => Primitive2 { to, a: left, b: right, primitive },
    }
}

fn ternary(to: Variable, primitive: Primitive, [a, b, c]: [Variable; 3]) -> Instruction<Variable> {
    match primitive {
        Primitive::StringOccursAt => Instruction::StringOccursAt { to, part: a, text: b, start: c },
        Primitive::StringSet => Instruction::StringSet { to, string: a, index: b, item: c },
        Primitive::VectorSet => Instruction::VectorSet { to, vector: a, index: b, item: c },
        Primitive::ArrayUpdate => Instruction::ArrayUpdate { to, array: a, index: b, item: c },
        _ => Primitive3 { to, a, b, c, primitive },
    }
}

impl Selector<'_, '_> {
    pub fn operation(&mut self, to: Variable, operator: Operator, operands: &[Atom]) {
        // A constant on the left will do too, where the order of the operands does not matter.
        let immediate = match (operator, operands) {
            (Operator::Primitive(primitive), &[left, Atom::Small(right)])
            | (
                Operator::Primitive(primitive @ (IntAdd | IntMultiply)),
                &[Atom::Small(right), left],
            ) => with_small(primitive, right).zip(Some(left)),
            _ => None,
        };
        if let Some((instruction, left)) = immediate {
            let left = self.register(left);
            return self.emit(instruction.with_registers(to, |()| left));
        }
        let registers = self.registers(operands);
        let count = registers.len() as u16;
        let instruction = match (operator, &registers[..]) {
            (Operator::Primitive(Primitive::Box), &[contents]) => Instruction::Box { to, contents },
            (Operator::Primitive(Primitive::StringSize), &[string]) => {
                Instruction::StringSize { to, string }
            }
            (
                Operator::Primitive(
                    primitive @ (IntAbs | IntToReal | WordFromInt | WordToInt | CharFromInt
                    | VectorLength | ListLength | ArrayLength | RealNegate | RealAbs
                    | RealSqrt),
                ),
                &[from],
            ) => Unary { to, from, primitive },
            (Operator::Primitive(primitive), &[]) => Primitive0 { to, primitive },
            (Operator::Primitive(primitive), &[a]) => Primitive1 { to, a, primitive },
            (Operator::Primitive(primitive), &[left, right]) => binary(to, primitive, left, right),
            (Operator::Primitive(primitive), &[a, b, c]) => ternary(to, primitive, [a, b, c]),
            (Operator::Construct(Tag(tag)), &[a]) => Record1 { to, a, tag },
            (Operator::Construct(Tag(tag)), &[a, b]) => Record2 { to, a, b, tag },
            (Operator::Construct(Tag(tag)), &[a, b, c]) => Record3 { to, a, b, c, tag },
            (Operator::Construct(Tag(tag)), &[a, b, c, d]) => Record4 { to, a, b, c, d, tag },
            (Operator::Construct(Tag(tag)), _) => RecordMany { to, count, tag },
            (Operator::Closure { procedure, is_memoized }, captured) => {
                let procedure = procedure.0 as Offset;
                match (is_memoized, captured) {
                    (false, &[a]) => Closure1 { to, a, procedure },
                    (false, &[a, b]) => Closure2 { to, a, b, procedure },
                    (false, &[a, b, c]) => Closure3 { to, a, b, c, procedure },
                    _ => ClosureMany { to, count, is_memoized, procedure },
                }
            }
            (Operator::Field { index }, &[record]) => Field { to, record, index },
            (Operator::Show(shape), &[from]) => Show { to, from, shape },
            (Operator::MakeTable(function), &[policy]) => MakeTable { to, policy, function },
            (Operator::DeclareException { exception, is_generic }, _) => {
                DeclareException { to, is_generic, exception }
            }
            (Operator::GetGlobal(global), _) => GetGlobal { to, global },
            (Operator::Search(step), &[from]) => Search { to, from, step },
            // A step that takes nothing is given `()`, so that one instruction serves them all.
            (Operator::Search(step), _) => Search { to, from: self.register(Atom::UNIT), step },
            // Nothing reads the results of these two.
            (Operator::SetGlobal(global), &[from]) => SetGlobal { from, global },
            (Operator::Patch { index }, &[closure, from]) => Patch { closure, from, index },
            _ => unreachable!("{operator:?} does not take {count} operands"),
        };
        let has_operands = matches!(instruction, RecordMany { .. } | ClosureMany { .. });
        self.add_step(Action::Plain {
            instruction,
            operands: if has_operands { registers } else { Vec::new() },
        });
    }
}
