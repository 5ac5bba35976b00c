//! Fusion moves a match to the places where its subject is made, as in:
//!
//! ```text
//! case (if c then Ok x else Failed) of Ok y => a | Failed => b
//! ```
//!
//! The arms become join points, and each branch of the subject gets its own copy of the bare test.
//! The simplifier then cancels every constructor against its test, so nothing is allocated.
//! `andalso`, `orelse` and `not` become plain branches in the same way.
//!
//! Where a branching value is only taken apart, as in `val (a, b) = if c then (x, y) else z`, the
//! rest of the block becomes a join point. The simplifier then passes it the fields.

use crate::ir::{
    Atom, Block, Case, Census, Continuation, Expression, JoinId, Operator, Pools, Program,
    Statement, SwitchArm, Variable,
};
use crate::work;

/// How many arms all the copies of a test with more than two may have together.
const MOST_COPIED_ARMS: usize = 64;
/// How many matches at the end of one block may be fused in a round. Each nests the block once
/// more.
const MOST_STEPS: usize = 64;
/// How many records in one block may get a join point in a round. Each nests the block too.
const MOST_JOINED_RECORDS: usize = 4;

/// Gives whether anything changed. A variable may then have several bindings, none inside another.
pub fn fuse(program: &mut Program, census: &Census) -> bool {
    let fuel = super::fuel_for(census.size);
    let mut fuser = Fuser { pools: &mut program.pools, census, fuel, has_changed: false };
    fuser.block(&mut program.main);
    fuser.has_changed
}

struct Fuser<'a> {
    pools: &'a mut Pools,
    census: &'a Census,
    /// How many more expressions may be surveyed or added. When a match is itself the subject of
    /// another, fusing it gives the outer one more leaves, so deep nesting would otherwise take
    /// quadratic time.
    fuel: usize,
    has_changed: bool,
}

/// An arm that has moved out of its match.
struct JoinPoint {
    label: JoinId,
    continuation: Continuation,
}

/// The places where a branching value is made.
#[derive(Default)]
struct Leaves {
    count: usize,
    /// Whether some leaf is a constant or a new record, whose test could then be decided.
    has_constructor: bool,
}

impl Leaves {
    /// Adds the leaves that [`Block::for_each_leaf`] would visit. Fails if the fuel runs out.
    fn survey(&mut self, value: &Expression, fuel: &mut usize) -> Option<()> {
        work::count(1);
        *fuel = fuel.checked_sub(1)?;
        match value {
            Expression::Switch { arms, .. } => {
                return arms.iter().try_for_each(|arm| self.survey(&arm.body.result, fuel));
            }
            Expression::Join { body, continuation, .. } => {
                self.survey(&body.result, fuel)?;
                return self.survey(&continuation.body.result, fuel);
            }
            Expression::Raise { .. } | Expression::Reraise { .. } | Expression::Jump { .. } => {
                return Some(());
            }
            Expression::Atom(Atom::Small(_) | Atom::Constant(_))
            | Expression::Operation { operator: Operator::Construct(_), .. } => {
                self.has_constructor = true
            }
            _ => {}
        }
        self.count += 1;
        Some(())
    }
}

/// The variable that the statement binds, if to a field of `subject`.
fn field_read(statement: &Statement, subject: Variable) -> Option<Variable> {
    match statement {
        Statement::Let {
            variable: field,
            value: Expression::Operation { operator: Operator::Field { .. }, operands, .. },
        } => (operands[0] == subject.into()).then_some(*field),
        _ => None,
    }
}

impl Fuser<'_> {
    fn block(&mut self, block: &mut Block) {
        block.for_each_child_mut(|child| self.block(child));
        let mut joins = Vec::new();
        for _ in 0..MOST_STEPS {
            let Some(moved) = self.step(block, joins.is_empty()) else { break };
            joins.extend(moved);
            self.has_changed = true;
        }
        for JoinPoint { label, continuation } in joins.into_iter().rev() {
            let inner = std::mem::replace(&mut block.result, Expression::Atom(Atom::UNIT));
            block.result = Expression::join(label, inner.into(), continuation);
        }
        for _ in 0..MOST_JOINED_RECORDS {
            let Some(position) =
                block.statements.iter().rposition(|each| self.is_taken_apart(each))
            else {
                break;
            };
            self.join_after(block, position);
        }
    }

    /// Whether the statement names a branching value that may be a new record, and nothing needs
    /// more than its fields.
    fn is_taken_apart(&self, statement: &Statement) -> bool {
        work::count(1);
        let Statement::Let { variable, value } = statement else { return false };
        matches!(value, Expression::Switch { .. } | Expression::Join { .. })
            && !self.pools.is_top_level[variable.index()]
            && self.census.only_fields(*variable).is_some_and(|fields| !fields.is_empty())
            && value.new_record().is_some()
    }

    /// Makes what follows the `Let` at `position` a join point, to which each leaf of its value jumps.
    fn join_after(&mut self, block: &mut Block, position: usize) {
        let statements = block.statements.split_off(position + 1);
        let Some(Statement::Let { variable, value }) = block.statements.pop() else {
            unreachable!("`is_taken_apart` has found a `Let` here")
        };
        let (label, mut body) = (self.pools.fresh_join(), Block::from(value));
        body.for_each_leaf(&mut |leaf| {
            let record = self.pools.fresh();
            leaf.then(record, Expression::Jump { label, arguments: vec![record.into()] });
        });
        let result = std::mem::replace(&mut block.result, Expression::Atom(Atom::UNIT));
        let rest = Continuation { parameters: vec![variable], body: Block { statements, result } };
        block.result = Expression::join(label, body, rest);
        self.has_changed = true;
    }

    /// Fuses a block that ends by naming a branching value and matching on it. Gives the arms,
    /// which the caller must declare as join points around the block's new result. `is_first` says
    /// that no earlier step has moved arms out of this block.
    fn step(&mut self, block: &mut Block, is_first: bool) -> Option<Vec<JoinPoint>> {
        let Expression::Switch { subject: Atom::Variable(subject), arms } = &mut block.result
        else {
            return None;
        };
        let subject = *subject;
        let Some(Statement::Let { variable: named, value }) = block.statements.last_mut() else {
            return None;
        };
        if *named != subject
            || !matches!(value, Expression::Switch { .. } | Expression::Join { .. })
        {
            return None;
        }
        let mut leaves = Leaves::default();
        leaves.survey(value, &mut self.fuel)?;
        // Without a constructor nothing would cancel, and a wide test is too large to copy often.
        if !leaves.has_constructor || arms.len() > 2 && leaves.count * arms.len() > MOST_COPIED_ARMS
        {
            return None;
        }
        let statements = arms.iter().flat_map(|arm| &arm.body.statements);
        let reads = statements.filter_map(|statement| field_read(statement, subject)).count();
        self.fuel = self.fuel.checked_sub(leaves.count * (arms.len() + reads))?;
        // One use is the match itself. Any beyond that and the reads needs the record to exist.
        let is_used_whole = self.census.uses(subject) as usize > 1 + reads;
        // That use may lie in an arm that an earlier step moved out of the subject's scope.
        if is_used_whole && !is_first {
            return None;
        }
        let (test, joins) = self.split_arms(subject, std::mem::take(arms), is_used_whole);
        let finish = &mut |leaf: &mut Block| leaf.then(subject, test.clone());
        value.for_each_block_mut(|branch| branch.for_each_leaf(finish));
        block.result = std::mem::replace(value, Expression::Atom(Atom::UNIT));
        block.statements.pop();
        Some(joins)
    }

    /// Gives the match whose arms only read fields and jump, and the join points that they jump to.
    fn split_arms(
        &mut self,
        subject: Variable,
        arms: Vec<SwitchArm>,
        is_used_whole: bool,
    ) -> (Expression, Vec<JoinPoint>) {
        let field_read = |statement: &Statement| field_read(statement, subject);
        let (mut bare, mut joins) = (Vec::new(), Vec::new());
        for SwitchArm { case, mut body } in arms {
            // The reads move ahead of the rest of the arm, which is safe only if its tag proves
            // that the fields are there. Any other arm may make a further test before it reads
            // them.
            let is_read = |statement: &mut Statement| {
                matches!(case, Case::Tag(_)) && field_read(statement).is_some()
            };
            let statements: Vec<Statement> = body.statements.extract_if(.., is_read).collect();
            let needs_whole =
                is_used_whole || body.statements.iter().any(|each| field_read(each).is_some());
            let whole = needs_whole.then_some(subject);
            let parameters: Vec<Variable> =
                statements.iter().filter_map(field_read).chain(whole).collect();
            let label = self.pools.fresh_join();
            let result = Expression::Jump {
                label,
                arguments: parameters.iter().copied().map(Atom::from).collect(),
            };
            bare.push(SwitchArm { case, body: Block { statements, result } });
            joins.push(JoinPoint { label, continuation: Continuation { parameters, body } });
        }
        (Expression::Switch { subject: subject.into(), arms: bare }, joins)
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::{assert_level, run};

    #[test]
    fn a_constructor_that_is_matched_at_once_is_not_allocated() {
        let program = "
            fun half n = if n mod 2 = 0 then SOME (n div 2) else NONE
            fun loop (0, sum) = sum
              | loop (n, sum) = case half n of SOME h => loop (n - 1, sum + h) | NONE => loop (n - 1, sum)
            val _ = loop (SIZE, 0)";
        assert_level(program, |statistics| statistics.allocated_bytes);
    }

    #[test]
    fn a_tuple_from_either_branch_is_not_allocated_to_be_taken_apart() {
        let program = "
            fun loop (0, sum) = sum
              | loop (n, sum) =
                  let val (low, high) = if n < sum then (n, sum) else (sum, n)
                  in loop (n - 1, high - low) end
            val _ = loop (SIZE, 0)";
        assert_level(program, |statistics| statistics.allocated_bytes);
    }

    #[test]
    fn a_later_arm_can_still_use_an_earlier_subject() {
        let program = "
            fun f n =
              let val first = if n > 0 then SOME n else NONE
                  val second = case first of SOME 1 => NONE | _ => SOME ()
              in case second of SOME () => first | NONE => SOME 9 end
            val () = print (show (map f [0, 1, 2], f 3))";
        assert_eq!(run(program).0, "([NONE, SOME 9, SOME 2], SOME 3)");
    }
}
