//! Picks the instructions for comparisons and switches. The machine compares only in order to branch,
//! so a comparison is joined with the switch that uses it wherever that is possible.

use super::select::{Destination, Selector};
use super::steps::{Action, Label};
use crate::ir::{Atom, Block, Case, Expression, Operator, Statement, SwitchArm, Tag, Variable};
use crate::layout::SMALL_INTS;
use crate::primitive::Primitive;
use crate::runtime::value::Value;
use crate::vm::instruction::Instruction::*;

/// With fewer arms, testing them in turn is as quick as a table.
const FEWEST_TABLE_ARMS: usize = 4;
/// A table that would need more jumps than this for each arm is too sparse to be worth its room.
const MOST_JUMPS_PER_ARM: usize = 16;

#[derive(Clone, Copy)]
pub struct Condition {
    operator: Operator,
    left: Atom,
    right: Atom,
}

pub fn is_comparison(operator: Operator) -> bool {
    matches!(
        operator,
        Operator::Less | Operator::LessOrEqual | Operator::Primitive(Primitive::Equal)
    )
}

impl Selector<'_, '_> {
    /// The comparison that `value` makes, if its only use, as `variable`, is to steer `switch`.
    pub fn condition(
        &self,
        variable: Variable,
        value: &Expression,
        switch: &Expression,
    ) -> Option<Condition> {
        match (value, switch) {
            (
                Expression::Operation { operator, operands, .. },
                Expression::Switch { subject, arms },
            ) if is_comparison(*operator)
                && *subject == variable.into()
                && self.uses.0[&variable] == 1
                && matches!(arms[..], [SwitchArm { case: Case::Small(_), .. }, _]) =>
            {
                Some(Condition { operator: *operator, left: operands[0], right: operands[1] })
            }
            _ => None,
        }
    }

    /// The comparison that the block ends by branching on, and the statements before it.
    pub fn final_condition<'b>(&self, block: &'b Block) -> Option<(Condition, &'b [Statement])> {
        let (Statement::Let { variable, value }, before) = block.statements.split_last()? else {
            return None;
        };
        Some((self.condition(*variable, value, &block.result)?, before))
    }

    /// Goes to `label` if the condition's truth is `truth`.
    fn branch(
        &mut self,
        Condition { operator, left, right }: Condition,
        truth: bool,
        label: Label,
    ) {
        let target = label.placeholder();
        // The only primitive that is a comparison is `Equal`. A constant goes on the right, where
        // the instruction can hold it.
        if let Operator::Primitive(_) = operator {
            let (left, right) =
                if left.variable().is_some() { (left, right) } else { (right, left) };
            let left = self.register(left);
            let instruction = match (right, truth) {
                (Atom::Small(small), true) => {
                    IfEqualSmall { left, right: Value::small(small), target }
                }
                (Atom::Small(small), false) => {
                    IfUnequalSmall { left, right: Value::small(small), target }
                }
                (_, true) => IfEqual { left, right: self.register(right), target },
                (_, false) => IfUnequal { left, right: self.register(right), target },
            };
            return self.emit(instruction);
        }
        // `not (a < b)` is `b <= a`, so every case comes down to `low < high` or `low <= high`.
        let is_strict = (operator == Operator::Less) == truth;
        let (low, high) = if truth { (left, right) } else { (right, left) };
        // Against a constant there is only `<=`, and `a < 5` is `a <= 4`.
        let gap = i64::from(is_strict);
        let instruction = match (low, high) {
            (_, Atom::Small(small)) if SMALL_INTS.contains(&(small - gap)) => {
                IfAtMostSmall { left: self.register(low), right: Value::small(small - gap), target }
            }
            (Atom::Small(small), _) if SMALL_INTS.contains(&(small + gap)) => IfAtLeastSmall {
                left: self.register(high),
                right: Value::small(small + gap),
                target,
            },
            _ if is_strict => {
                IfLess { left: self.register(low), right: self.register(high), target }
            }
            _ => IfAtMost { left: self.register(low), right: self.register(high), target },
        };
        self.emit(instruction);
    }

    /// The label that the block does nothing but jump to.
    fn bare_jump(&self, block: &Block) -> Option<Label> {
        match (&block.statements[..], &block.result) {
            ([], Expression::Jump { label, arguments }) if arguments.is_empty() => {
                Some(self.joins[label].label)
            }
            _ => None,
        }
    }

    /// Runs the first arm if the condition's truth is `truth`, and otherwise the second. An arm
    /// that only jumps to a join point needs no code, since the branch can go straight there.
    fn branch_to_arms(
        &mut self,
        condition: Condition,
        truth: bool,
        arms: [&Block; 2],
        destination: Destination,
    ) {
        if let Some(label) = self.bare_jump(arms[0]) {
            self.branch(condition, truth, label);
            return self.block(arms[1], destination);
        }
        let shortcut = self.bare_jump(arms[1]);
        let otherwise = shortcut.unwrap_or_else(|| self.new_label());
        self.branch(condition, !truth, otherwise);
        self.block(arms[0], destination);
        if shortcut.is_none() {
            self.place_label(otherwise);
            self.block(arms[1], destination);
        }
    }

    /// Compiles a switch for which [`Selector::condition`] has found `condition`.
    pub fn switch_on_condition(
        &mut self,
        condition: Condition,
        switch: &Expression,
        destination: Destination,
    ) {
        if let Expression::Switch { arms, .. } = switch {
            self.branch_to_arms(
                condition,
                arms[0].case == Case::TRUE,
                [&arms[0].body, &arms[1].body],
                destination,
            );
        }
    }

    /// A comparison whose truth is wanted as a value.
    pub fn comparison(&mut self, operator: Operator, operands: &[Atom], destination: Destination) {
        let [yes, no] = [1, 0].map(|truth| Expression::Atom(Atom::Small(truth)).into());
        self.branch_to_arms(
            Condition { operator, left: operands[0], right: operands[1] },
            true,
            [&yes, &no],
            destination,
        );
    }

    pub fn switch(&mut self, subject: Atom, arms: &[SwitchArm], destination: Destination) {
        let subject = self.register(subject);
        let Some((SwitchArm { body: last, .. }, tested)) = arms.split_last() else { return };
        if let [SwitchArm { case: Case::Small(small), body: first }] = tested {
            let operator = Operator::Primitive(Primitive::Equal);
            let condition =
                Condition { operator, left: subject.into(), right: Atom::Small(*small) };
            return self.branch_to_arms(condition, true, [first, last], destination);
        }
        if self.jump_table(subject, tested, last, destination).is_some() {
            return;
        }
        for SwitchArm { case, body } in tested {
            let next = self.new_label();
            let target = next.placeholder();
            match *case {
                Case::Small(small) => {
                    self.emit(IfUnequalSmall { left: subject, right: Value::small(small), target })
                }
                Case::Tag(Tag(tag)) => self.emit(IfNotTag { subject, tag, target }),
                Case::Default => {}
            }
            self.block(body, destination);
            self.place_label(next);
        }
        self.block(last, destination);
    }

    /// Switches through a table of jumps, if the cases are many and close together.
    fn jump_table(
        &mut self,
        subject: Variable,
        tested: &[SwitchArm],
        last: &Block,
        destination: Destination,
    ) -> Option<()> {
        let number = |arm: &SwitchArm| match arm.case {
            Case::Small(small) => i32::try_from(small).ok(),
            Case::Tag(Tag(tag)) => i32::try_from(tag).ok(),
            Case::Default => None,
        };
        let numbers: Vec<i32> = tested.iter().map(number).collect::<Option<_>>()?;
        let (low, high) = (*numbers.iter().min()?, *numbers.iter().max()?);
        let span = high.abs_diff(low) as usize + 1;
        if tested.len() < FEWEST_TABLE_ARMS || span > MOST_JUMPS_PER_ARM * tested.len() {
            return None;
        }
        let otherwise = self.new_label();
        let labels: Vec<Label> = tested.iter().map(|_| self.new_label()).collect();
        let mut jumps = vec![otherwise; span + 1];
        for (number, label) in numbers.iter().zip(&labels) {
            jumps[number.abs_diff(low) as usize] = *label;
        }
        let by_tag = tested.iter().any(|arm| matches!(arm.case, Case::Tag(_)));
        self.add_step(Action::Switch {
            instruction: Switch { subject, by_tag, arms: span as u32, low },
            labels: jumps,
        });
        let arms = tested.iter().map(|arm| &arm.body).zip(labels);
        for (arm, label) in arms.chain([(last, otherwise)]) {
            self.place_label(label);
            self.block(arm, destination);
        }
        Some(())
    }
}
