//! What one pattern tests and binds.

use std::rc::Rc;

use num_bigint::BigInt;

use super::builtins::{construct, known};
use super::matching::Otherwise;
use super::terms::small_literal;
use super::{Lowering, Output};
use crate::check::tree::{Constructor, Declaration, Literal, Pattern, PatternKind, VariableId};
use crate::ir::{Atom, Block, Case, Constant, Expression, Operator, Statement, Variable};
use crate::layout::{CONS, Encoding, encoding};
use crate::primitive::Primitive;
use crate::shape::DatatypeId;

/// A pattern, or a part of one that the tree has no node for.
#[derive(Clone, Copy)]
pub enum Part<'t> {
    Any,
    Whole(&'t Pattern),
    /// The last items of a list pattern.
    Items(&'t [Pattern]),
    /// The argument of the `::` that starts those items.
    Cell(&'t Pattern, &'t [Pattern]),
}

/// What a value must be for a pattern to match. Values that pass one test fail every other.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Test {
    Constructor(Constructor),
    Small(i64),
    BigInt(BigInt),
    String(Rc<[u8]>),
}

/// The outermost layer of a pattern.
pub enum Head<'t> {
    Any,
    /// The fields that it looks into, each with its index.
    Record(Vec<(usize, Part<'t>)>),
    /// With the pattern for a constructor's argument.
    Test(Test, Part<'t>),
}

impl<'t> Head<'t> {
    pub fn fields(&self) -> &[(usize, Part<'t>)] {
        if let Head::Record(fields) = self { fields } else { &[] }
    }
}

impl<'t> Part<'t> {
    /// Adds to `names` the variables that stand for the whole value.
    pub fn head(self, names: &mut Vec<VariableId>) -> Head<'t> {
        // Rule E-Pattern
        let list = |index, argument| {
            let constructor = Constructor::Data { datatype: DatatypeId::LIST, index };
            Head::Test(Test::Constructor(constructor), argument)
        };
        let pattern = match self {
            Part::Any => return Head::Any,
            Part::Items([]) => return list(0, Part::Any),
            Part::Items([first, rest @ ..]) => return list(CONS, Part::Cell(first, rest)),
            Part::Cell(first, rest) => {
                return Head::Record(vec![(0, Part::Whole(first)), (1, Part::Items(rest))]);
            }
            Part::Whole(pattern) => pattern,
        };
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Error => Head::Any,
            PatternKind::Variable(variable) => {
                names.push(*variable);
                Head::Any
            }
            PatternKind::Layered(variable, inner) => {
                names.push(*variable);
                Part::Whole(inner).head(names)
            }
            PatternKind::Bang(_, inner) => Part::Whole(inner).head(names),
            PatternKind::List(items) => Part::Items(items).head(names),
            PatternKind::Record(fields) => Head::Record(
                fields.iter().map(|(at, field)| (known(at).index, Part::Whole(field))).collect(),
            ),
            PatternKind::Constructor(constructor, argument) => {
                let argument = argument.as_deref().map_or(Part::Any, Part::Whole);
                Head::Test(Test::Constructor(*constructor), argument)
            }
            PatternKind::Literal(literal) => {
                let test = match (small_literal(literal), literal) {
                    (None, Literal::Int(number)) => Test::BigInt(number.clone()),
                    (None, Literal::String(bytes)) => Test::String(bytes.clone()),
                    (small, _) => Test::Small(small.unwrap_or(0)),
                };
                Head::Test(test, Part::Any)
            }
        }
    }
}

/// The variables that a pattern binds, in the order they are written.
pub fn bound(pattern: &Pattern) -> Vec<VariableId> {
    let (mut names, mut waiting) = (Vec::new(), vec![Part::Whole(pattern)]);
    while let Some(part) = waiting.pop() {
        match part.head(&mut names) {
            Head::Any | Head::Test(_, Part::Any) => {}
            Head::Record(fields) => {
                waiting.extend(fields.into_iter().rev().map(|(_, field)| field))
            }
            Head::Test(_, argument) => waiting.push(argument),
        }
    }
    names
}

pub fn declared(declaration: &Declaration) -> Vec<VariableId> {
    match declaration {
        Declaration::Value { pattern, .. } => bound(pattern),
        Declaration::Functions(group) => group.iter().map(|function| function.variable).collect(),
        Declaration::Exception { variable, .. } => vec![*variable],
    }
}

pub fn bind_names(names: impl IntoIterator<Item = (VariableId, Atom)>, out: &mut Output) {
    let bind = |(name, value): (VariableId, Atom)| {
        Statement::Let(Variable(name.0), Expression::Atom(value))
    };
    out.extend(names.into_iter().map(bind));
}

impl Lowering<'_> {
    /// Matches one pattern, or raises `Bind`. The variables stay in scope in `out`.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: Atom, out: &mut Output) {
        let mut waiting = vec![(Part::Whole(pattern), value)];
        while let Some((part, value)) = waiting.pop() {
            let mut names = Vec::new();
            match part.head(&mut names) {
                Head::Any => {}
                Head::Record(fields) => {
                    for (index, field) in fields.into_iter().rev() {
                        let index = Operator::Field(index as u32);
                        waiting.push((field, self.operate(index, vec![value], out)));
                    }
                }
                Head::Test(test, argument) => {
                    let passed = vec![(test.clone(), Expression::Atom(Atom::UNIT).into())];
                    let failure =
                        self.block(|this, out| this.fail(Otherwise::Bind(pattern.span), out));
                    let check = self.dispatch(value, passed, failure, out);
                    self.name(check, out);
                    waiting.push((argument, self.argument(&test, value, out)));
                }
            }
            bind_names(names.into_iter().map(|name| (name, value)), out);
        }
    }

    /// The argument of the constructor in `subject`, which has passed `test`.
    pub(super) fn argument(&mut self, test: &Test, subject: Atom, out: &mut Output) -> Atom {
        match *test {
            Test::Constructor(Constructor::Data { datatype, index }) => {
                match encoding(self.definitions.catalog.datatype(datatype), index) {
                    Encoding::Immediate | Encoding::Transparent => subject,
                    Encoding::Wrapped => self.operate(Operator::Field(0), vec![subject], out),
                    Encoding::Flat(width) => {
                        let tuple = construct(0, self.fields(subject, width, out));
                        self.name(tuple, out)
                    }
                }
            }
            Test::Constructor(_) => self.operate(Operator::Field(1), vec![subject], out),
            _ => subject,
        }
    }

    /// Chooses the arm whose test `subject` passes. The tests are distinct, and of one type.
    pub(super) fn dispatch(
        &mut self,
        mut subject: Atom,
        arms: Vec<(Test, Block)>,
        mut otherwise: Block,
        out: &mut Output,
    ) -> Expression {
        let catalog = &self.definitions.catalog;
        let mut is_exhaustive = false;
        match arms[0].0 {
            Test::Constructor(Constructor::Data { datatype, .. }) => {
                is_exhaustive = catalog.datatype(datatype).constructors.len() == arms.len();
            }
            Test::Constructor(_) => subject = self.operate(Operator::Field(0), vec![subject], out),
            _ => {}
        }
        let mut cases = Vec::new();
        for (test, arm) in arms.into_iter().rev() {
            let mut statements = Vec::new();
            let expected = match test {
                Test::Small(small) => Atom::Small(small),
                Test::BigInt(number) => self.pools.constant(Constant::BigInt(number)),
                Test::String(bytes) => self.pools.constant(Constant::String(bytes)),
                Test::Constructor(Constructor::Exception { exception, variable }) => {
                    self.identity(exception, variable, &mut statements)
                }
                Test::Constructor(Constructor::Data { datatype, index }) => {
                    let case = match encoding(catalog.datatype(datatype), index) {
                        Encoding::Immediate => Case::Small(index.into()),
                        Encoding::Transparent => Case::Default,
                        Encoding::Flat(_) | Encoding::Wrapped => Case::Tag(index),
                    };
                    cases.push((case, arm));
                    continue;
                }
            };
            if let Atom::Small(small) = expected {
                cases.push((Case::Small(small), arm));
            } else {
                let equal = Operator::Primitive(Primitive::Equal);
                let is_equal = self.operate(equal, vec![subject, expected], &mut statements);
                otherwise =
                    Block { statements, result: Expression::branch(is_equal, arm, otherwise) };
            }
        }
        cases.reverse();
        // An immediate is the cheaper test, and the last case needs none.
        cases.sort_by_key(|(case, _)| !matches!(case, Case::Small(_)));
        if !is_exhaustive {
            cases.push((Case::Default, otherwise));
        }
        Expression::Switch(subject, cases)
    }
}
