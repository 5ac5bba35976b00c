//! Ways to visit the parts of a program.

use std::rc::Rc;

use super::{Atom, Block, Expression, Function, Operator, Statement, Tag, Variable};
use crate::work;

/// Sees every expression and function in a block, however deeply nested. An implementation
/// overrides a `walk_` method when it needs to act both before and after the parts.
pub trait Visitor {
    /// Called for each expression, before those in its blocks.
    fn expression(&mut self, expression: &Expression);

    /// Called for each function, before its body.
    fn function(&mut self, _function: &Function) {}

    fn walk_block(&mut self, block: &Block) {
        block.statements.iter().for_each(|statement| self.walk_statement(statement));
        self.walk_expression(&block.result);
    }

    fn walk_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let { value: expression, .. } => self.walk_expression(expression),
            Statement::Functions(group) => {
                group.iter().for_each(|member| self.walk_function(member))
            }
        }
    }

    fn walk_function(&mut self, function: &Function) {
        self.function(function);
        self.walk_block(&function.body);
    }

    fn walk_expression(&mut self, expression: &Expression) {
        work::count(1 + expression.atoms().count());
        self.expression(expression);
        expression.for_each_block(|block| self.walk_block(block));
    }
}

impl Expression {
    /// The atoms that it uses itself, without those of the blocks in it.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        use Expression::*;
        let (first, rest): (Option<&_>, &[_]) = match self {
            Atom(atom)
            | Switch { subject: atom, .. }
            | Raise { exception: atom, .. }
            | Reraise { exception: atom } => (Some(atom), &[]),
            Operation { operands: atoms, .. } | Jump { arguments: atoms, .. } => (None, atoms),
            Call { function, arguments, .. } => (Some(function), arguments),
            Memo { table, key, .. } => (Some(table), key),
            Handle { .. } | Join { .. } | Pure { .. } => (None, &[]),
        };
        first.into_iter().chain(rest).copied()
    }

    pub fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        use Expression::*;
        let (first, rest): (Option<&mut _>, &mut [_]) = match self {
            Atom(atom)
            | Switch { subject: atom, .. }
            | Raise { exception: atom, .. }
            | Reraise { exception: atom } => (Some(atom), &mut []),
            Operation { operands: atoms, .. } | Jump { arguments: atoms, .. } => (None, atoms),
            Call { function, arguments, .. } => (Some(function), arguments),
            Memo { table, key, .. } => (Some(table), key),
            Handle { .. } | Join { .. } | Pure { .. } => (None, &mut []),
        };
        first.into_iter().chain(rest)
    }

    /// The variables among its [`Expression::atoms`].
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.atoms().filter_map(Atom::variable)
    }

    /// The tag and length of a record that it makes as its value, in at least one of its branches.
    pub fn new_record(&self) -> Option<(Tag, usize)> {
        work::count(1);
        match self {
            Expression::Operation { operator: Operator::Construct(tag), operands, .. } => {
                Some((*tag, operands.len()))
            }
            Expression::Switch { arms, .. } => {
                arms.iter().find_map(|arm| arm.body.result.new_record())
            }
            Expression::Join { body, continuation, .. } => {
                body.result.new_record().or_else(|| continuation.body.result.new_record())
            }
            _ => None,
        }
    }

    /// Visits the blocks directly inside it.
    pub fn for_each_block<'a>(&'a self, mut visit: impl FnMut(&'a Block)) {
        use Expression::*;
        match self {
            Switch { arms, .. } => arms.iter().for_each(|arm| visit(&arm.body)),
            Handle { body, handler, .. } => {
                visit(body);
                visit(handler);
            }
            Join { body, continuation, .. } => {
                visit(body);
                visit(&continuation.body);
            }
            Memo { miss: body, .. } | Pure { body } => visit(body),
            Atom(_)
            | Operation { .. }
            | Call { .. }
            | Raise { .. }
            | Reraise { .. }
            | Jump { .. } => {}
        }
    }

    pub fn for_each_block_mut(&mut self, mut visit: impl FnMut(&mut Block)) {
        use Expression::*;
        match self {
            Switch { arms, .. } => arms.iter_mut().for_each(|arm| visit(&mut arm.body)),
            Handle { body, handler, .. } => {
                visit(body);
                visit(handler);
            }
            Join { body, continuation, .. } => {
                visit(body);
                visit(&mut Rc::make_mut(continuation).body);
            }
            Memo { miss: body, .. } | Pure { body } => visit(body),
            Atom(_)
            | Operation { .. }
            | Call { .. }
            | Raise { .. }
            | Reraise { .. }
            | Jump { .. } => {}
        }
    }
}

impl Function {
    /// The variables that the definition refers to outside its body.
    pub fn linked_variables(&self) -> impl Iterator<Item = Variable> {
        self.table.and_then(Atom::variable).into_iter().chain(self.applied_copy)
    }
}

impl Block {
    /// Visits the blocks directly inside this one, function bodies included.
    pub fn for_each_child_mut(&mut self, mut visit: impl FnMut(&mut Block)) {
        for statement in &mut self.statements {
            match statement {
                Statement::Let { value: expression, .. } => {
                    expression.for_each_block_mut(&mut visit)
                }
                Statement::Functions(group) => {
                    group.iter_mut().for_each(|function| visit(&mut Rc::make_mut(function).body));
                }
            }
        }
        self.result.for_each_block_mut(visit);
    }

    /// Visits the *leaves* of this block: the innermost blocks whose result becomes its value. They
    /// are found by following switches and join points. A block that ends by raising or jumping
    /// gives no value, and so is not a leaf.
    pub fn for_each_leaf(&mut self, visit: &mut impl FnMut(&mut Block)) {
        match &mut self.result {
            Expression::Switch { .. } | Expression::Join { .. } => {
                self.result.for_each_block_mut(|block| block.for_each_leaf(visit));
            }
            Expression::Raise { .. } | Expression::Reraise { .. } | Expression::Jump { .. } => {}
            _ => visit(self),
        }
    }
}
