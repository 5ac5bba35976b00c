//! Constant folding: does at compile time the operations whose operands are known.

use num_integer::Integer;

use super::{Fact, Simplifier};
use crate::ir::{Atom, Case, Constant, Operator, Tag};
use crate::layout::{SMALL_INTS, encode_word};
use crate::primitive::Primitive::*;

/// Gives nothing if the operation would raise, or its result would not be small. Small operands
/// have 63 bits, so their sum and their difference cannot overflow.
fn arithmetic(operator: Operator, left: i64, right: i64) -> Option<i64> {
    let result = match operator {
        Operator::Less => (left < right).into(),
        Operator::LessOrEqual => (left <= right).into(),
        Operator::Primitive(Equal) => (left == right).into(),
        Operator::Primitive(IntAdd) => left + right,
        Operator::Primitive(IntSubtract) => left - right,
        Operator::Primitive(IntMultiply) => left.checked_mul(right)?,
        Operator::Primitive(IntDiv) if right != 0 => Integer::div_floor(&left, &right),
        Operator::Primitive(IntMod) if right != 0 => left.mod_floor(&right),
        _ => return None,
    };
    SMALL_INTS.contains(&result).then_some(result)
}

impl Simplifier<'_> {
    fn constant(&self, atom: Atom) -> Option<&Constant> {
        if let Atom::Constant(constant) = atom {
            self.pools.constants.get(constant.index())
        } else {
            None
        }
    }

    fn record(&self, atom: Atom) -> Option<(Tag, &[Atom])> {
        match (self.fact(atom), self.constant(atom)) {
            (Some(Fact::Record { tag, fields }), _)
            | (_, Some(Constant::Record { tag, fields })) => Some((*tag, fields)),
            _ => None,
        }
    }

    /// The case of a switch that the atom is known to fit.
    pub(super) fn case_of(&self, atom: Atom) -> Option<Case> {
        match (atom, self.fact(atom)) {
            (Atom::Small(small), _) => Some(Case::Small(small)),
            (_, Some(Fact::Matched(case))) => Some(*case),
            _ => self.record(atom).map(|(tag, _)| Case::Tag(tag)),
        }
    }

    pub(super) fn fold(&mut self, operator: Operator, operands: &[Atom]) -> Option<Atom> {
        match (operator, operands) {
            (Operator::Construct(tag), _) => (operands
                .iter()
                .all(|atom| atom.variable().is_none()))
            .then(|| self.pools.constant(Constant::Record { tag, fields: operands.to_vec() })),
            (Operator::Field { index }, &[record]) => {
                self.record(record)?.1.get(index as usize).copied()
            }
            (Operator::Primitive(WordFromInt), &[Atom::Small(small)]) => {
                Some(Atom::Small(encode_word(small as u64)))
            }
            (Operator::Primitive(StringSize), &[string]) => match self.constant(string)? {
                Constant::String(bytes) => Some(Atom::Small(bytes.len() as i64)),
                _ => None,
            },
            (_, &[Atom::Small(left), Atom::Small(right)]) => {
                arithmetic(operator, left, right).map(Atom::Small)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::run;

    #[test]
    fn folding_rounds_overflows_and_raises_as_running_does() {
        let program = "val () = print (show (~7 div 2, ~7 mod 2, 4611686018427387903 + 1, 1 div 0 handle Div => 0))";
        assert_eq!(run(program).0, "(~4, 1, 4611686018427387904, 0)");
    }
}
