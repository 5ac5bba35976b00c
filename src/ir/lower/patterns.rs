//! What one pattern tests and binds.

use std::rc::Rc;

use num_bigint::BigInt;

use super::builtins::construct;
use super::matching::Otherwise;
use super::terms::small_literal;
use super::{Lowering, Output};
use crate::check::tree::{Constructor, Layer, Literal, Part, Pattern, VariableId};
use crate::ir::{
    Atom, Block, Case, Constant, Expression, Operator, Statement, SwitchArm, Tag, Variable,
};
use crate::layout::{Encoding, encoding};
use crate::primitive::Primitive;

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

    /// The head of `part`. Adds to `names` the variables that stand for the whole value.
    pub fn of(part: Part<'t>, names: &mut Vec<VariableId>) -> Self {
        match part.without_names(&mut |name| names.push(name)).layer() {
            Layer::Any | Layer::Error => Head::Any,
            // At run time a value is the same with or without its mark.
            Layer::Bang(_, content) => Head::of(content, names),
            Layer::Record(fields) => {
                Head::Record(fields.into_iter().map(|(at, field)| (at.index, field)).collect())
            }
            Layer::Constructor(constructor, argument) => {
                Head::Test(Test::Constructor(constructor), argument.unwrap_or(Part::Any))
            }
            Layer::Literal(literal) => {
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

pub fn bind_names(names: impl IntoIterator<Item = (VariableId, Atom)>, out: &mut Output) {
    let bind = |(name, value): (VariableId, Atom)| Statement::Let {
        variable: Variable(name.0),
        value: Expression::Atom(value),
    };
    out.extend(names.into_iter().map(bind));
}

impl Lowering<'_> {
    /// Matches one pattern, or raises `Bind`. The variables stay in scope in `out`.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: Atom, out: &mut Output) {
        let mut waiting = vec![(Part::Whole(pattern), value)];
        while let Some((part, value)) = waiting.pop() {
            let mut names = Vec::new();
            match Head::of(part, &mut names) {
                Head::Any => {}
                Head::Record(fields) => {
                    for (index, field) in fields.into_iter().rev() {
                        let index = Operator::Field { index: index as u32 };
                        waiting.push((field, self.operate(index, vec![value], out)));
                    }
                }
                Head::Test(test, argument) => {
                    let passed = vec![(test.clone(), Expression::Atom(Atom::UNIT).into())];
                    let failure =
                        self.block(|this, out| this.fail(Otherwise::Bind(pattern.span), out));
                    let check = self.switch_on_tests(value, passed, failure, out);
                    self.name_value(check, out);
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
                    Encoding::Wrapped => {
                        self.operate(Operator::Field { index: 0 }, vec![subject], out)
                    }
                    Encoding::Flat(width) => {
                        let tuple = construct(Tag::PLAIN, self.fields(subject, width, out));
                        self.name_value(tuple, out)
                    }
                }
            }
            // An exception is a record of its identity and its argument.
            Test::Constructor(_) => self.operate(Operator::Field { index: 1 }, vec![subject], out),
            _ => subject,
        }
    }

    /// Chooses the arm whose test `subject` passes, or else `otherwise`. The tests are distinct,
    /// and of one type.
    pub(super) fn switch_on_tests(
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
            // Exceptions are told apart by their identity, which is their first field.
            Test::Constructor(_) => {
                subject = self.operate(Operator::Field { index: 0 }, vec![subject], out)
            }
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
                    self.identity_of(exception, variable, &mut statements)
                }
                Test::Constructor(Constructor::Data { datatype, index }) => {
                    let case = match encoding(catalog.datatype(datatype), index) {
                        Encoding::Immediate => Case::Small(index.into()),
                        Encoding::Transparent => Case::Default,
                        Encoding::Flat(_) | Encoding::Wrapped => Case::Tag(Tag(index)),
                    };
                    cases.push(SwitchArm { case, body: arm });
                    continue;
                }
            };
            // A switch can test only for small values and tags. Other values are compared one by
            // one, in its default arm.
            if let Atom::Small(small) = expected {
                cases.push(SwitchArm { case: Case::Small(small), body: arm });
            } else {
                let equal = Operator::Primitive(Primitive::Equal);
                let is_equal = self.operate(equal, vec![subject, expected], &mut statements);
                otherwise =
                    Block { statements, result: Expression::branch(is_equal, arm, otherwise) };
            }
        }
        cases.reverse();
        // Small values go first because they are the cheaper test, and the last arm needs none.
        cases.sort_by_key(|arm| !matches!(arm.case, Case::Small(_)));
        if !is_exhaustive {
            cases.push(SwitchArm { case: Case::Default, body: otherwise });
        }
        Expression::Switch { subject, arms: cases }
    }
}
