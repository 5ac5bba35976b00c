//! Drops what a finished block does not use.

use super::{Output, Simplifier};
use crate::ir::{Atom, Block, Expression, Operator, Statement, Variable, Visitor};
use crate::primitive::Behaviour;
use crate::work;

/// How many parts one question about a block may look at. The answer for a larger block is no,
/// which is always safe. Without a bound, nested blocks would each be read once for every level.
const MOST_INSPECTED: usize = 500;

/// Asks whether code does nothing but operations that pass a test.
struct Inspection {
    test: fn(Operator) -> bool,
    inspected: usize,
}

impl Inspection {
    fn new(test: fn(Operator) -> bool) -> Inspection {
        Inspection { test, inspected: 0 }
    }

    fn may_go_on(&mut self) -> bool {
        work::count(1);
        self.inspected += 1;
        self.inspected <= MOST_INSPECTED
    }

    fn expression(&mut self, expression: &Expression) -> bool {
        self.may_go_on()
            && match expression {
                Expression::Atom(_) | Expression::Jump { .. } => true,
                Expression::Operation { operator, .. } => (self.test)(*operator),
                Expression::Switch { arms, .. } => arms.iter().all(|arm| self.block(&arm.body)),
                Expression::Join { body, continuation, .. } => {
                    self.block(body) && self.block(&continuation.body)
                }
                _ => false,
            }
    }

    fn block(&mut self, block: &Block) -> bool {
        let passes = |statement: &Statement| match statement {
            Statement::Let { value, .. } => self.expression(value),
            Statement::Functions(_) => self.may_go_on(),
        };
        block.statements.iter().all(passes) && self.expression(&block.result)
    }
}

/// Whether the block is known to do nothing but operations that pass `test`.
pub fn block_only_operates(block: &Block, test: fn(Operator) -> bool) -> bool {
    Inspection::new(test).block(block)
}

/// Whether the block behaves the same where effects are forbidden as elsewhere.
pub fn has_no_effect(block: &Block) -> bool {
    block_only_operates(block, |operator| match operator {
        Operator::Primitive(primitive) => primitive.behaviour() != Behaviour::Effect,
        _ => operator.is_total(),
    })
}

/// The block that does nothing but test `subject`, if `expression` only declares join points around
/// such a block.
fn block_that_tests(expression: &mut Expression, subject: Variable) -> Option<&mut Block> {
    let Expression::Join { body: block, .. } = expression else { return None };
    match block.result {
        _ if !block.statements.is_empty() => None,
        Expression::Switch { subject: tested, .. } if tested == subject.into() => Some(block),
        _ => block_that_tests(&mut block.result, subject),
    }
}

impl Simplifier<'_> {
    /// Makes a block of the statements and the result, without the statements that are dead. It
    /// goes backwards, so that dropping one statement can make those before it dead too. While
    /// `kept` is empty, the statement at hand is the last one before the result.
    pub(super) fn finish_block(&mut self, mut statements: Output, mut result: Expression) -> Block {
        self.census.expression(&result);
        work::count(statements.len());
        let mut kept = Vec::with_capacity(statements.len());
        while let Some(statement) = statements.pop() {
            if self.is_dead(&statement) {
                self.census.forgetting().walk_statement(&statement);
                continue;
            }
            match (statement, &result) {
                // `x = value; x` becomes `value`, so that a call there is a tail call.
                (
                    Statement::Let { variable: named, value },
                    Expression::Atom(Atom::Variable(returned)),
                ) if kept.is_empty() && named == *returned => {
                    self.census.forgetting().expression(&result);
                    result = value;
                }
                // A value that is only tested moves inside the join points, next to its test, where
                // `fuse` can find the two together.
                (Statement::Let { variable: named, value }, Expression::Join { .. })
                    if kept.is_empty() && self.census.uses(named) == 1 =>
                {
                    match block_that_tests(&mut result, named) {
                        Some(block) => {
                            block.statements.push(Statement::Let { variable: named, value })
                        }
                        None => kept.push(Statement::Let { variable: named, value }),
                    }
                }
                (statement, _) => kept.push(statement),
            }
        }
        kept.reverse();
        Block { statements: kept, result }
    }

    fn is_dead(&self, statement: &Statement) -> bool {
        match statement {
            Statement::Let { variable, value } => {
                self.census.uses(*variable) == 0
                    && Inspection::new(Operator::is_total).expression(value)
            }
            Statement::Functions(group) => {
                let uses: u32 =
                    group.iter().map(|function| self.census.uses(function.variable)).sum();
                // A group is dead if its only uses are within itself.
                uses == self.inner_uses.get(&group[0].variable).copied().unwrap_or(0)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::Stage;
    use crate::engine::testing::compiled;

    #[test]
    fn a_chain_of_comparisons_makes_no_bool() {
        let program = "fun f (a, b) = if a < b andalso (b < 9 orelse a = 3) then f (b, a + b) else a val _ = f (1, 2)";
        let text = compiled(program, "f", Stage::Bytecode);
        assert!(text.contains("If") && !text.contains("Load"), "{text}");
    }

    #[test]
    fn only_what_cannot_be_observed_is_dropped() {
        let program =
            "fun f n = let val _ = [n * n] val _ = 10 div n in f (n - 1) end val () = f 3";
        let text = compiled(program, "f", Stage::Core);
        assert!(text.contains("IntDiv") && !text.contains("IntMultiply"), "{text}");
    }
}
