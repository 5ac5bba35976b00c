//! Terms, evaluated from left to right.

use num_traits::ToPrimitive;

use super::builtins::construct;
use super::matching::{Otherwise, rows_of};
use super::{Lowering, Output};
use crate::check::tree::{Arm, Literal, Term, TermKind};
use crate::ir::{Atom, Block, Constant, Expression, Operator, Tag};
use crate::layout::{CONS, SMALL_INTS, encode_word};
use crate::primitive::Primitive;

/// A longer list is built backwards and reversed, so that its items are not all live at once.
const LONGEST_DIRECT_LIST: usize = 32;

/// The literal's encoding, if it needs no allocation.
pub fn small_literal(literal: &Literal) -> Option<i64> {
    match literal {
        Literal::Int(number) => number.to_i64().filter(|number| SMALL_INTS.contains(number)),
        Literal::Word(word) => Some(encode_word(*word)),
        Literal::Char(byte) => Some((*byte).into()),
        Literal::Real(_) | Literal::String(_) => None,
    }
}

impl Lowering<'_> {
    /// Evaluates the term in `out`, and gives its value.
    pub(super) fn atom(&mut self, term: &Term, out: &mut Output) -> Atom {
        let expression = self.term(term, out);
        self.name_value(expression, out)
    }

    pub(super) fn term_block(&mut self, term: &Term) -> Block {
        self.block(|this, out| this.term(term, out))
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Atom {
        match (small_literal(literal), literal) {
            (None, Literal::Int(number)) => self.pools.constant(Constant::BigInt(number.clone())),
            (None, Literal::Real(number)) => self.pools.constant(Constant::Real(*number)),
            (None, Literal::String(bytes)) => self.pools.constant(Constant::String(bytes.clone())),
            (small, _) => Atom::Small(small.unwrap_or(0)),
        }
    }

    pub(super) fn term(&mut self, term: &Term, out: &mut Output) -> Expression {
        match &term.kind {
            // Rule E-Literal
            TermKind::Literal(literal) => Expression::Atom(self.literal(literal)),
            // Rule E-Variable
            TermKind::Variable(variable) => Expression::Atom(self.variable(*variable, out)),
            TermKind::Constructor(_)
            | TermKind::Primitive(_)
            | TermKind::Overloaded(..)
            | TermKind::Selector(_) => self.builtin_value(term, out),
            // Rule E-Record
            TermKind::Record(fields) => construct(Tag::PLAIN, self.record_fields(fields, out)),
            TermKind::List(items) => self.list(items, out),
            // Rule E-Bang
            TermKind::Bang(_, inner) => self.term(inner, out),
            // Rule E-Apply
            TermKind::Apply(function, argument) => match self.builtin_arity(function) {
                Some(arity) if arity > 0 => {
                    let operands = self.operands(argument, arity, out);
                    let origin = self.origin(term.span);
                    self.builtin(function, operands, origin, out)
                }
                _ => {
                    let function = self.atom(function, out);
                    let arguments = vec![self.atom(argument, out)];
                    let call =
                        Expression::Call { function, arguments, origin: self.origin(term.span) };
                    if self.is_test_check(term) { self.keeping_place(call) } else { call }
                }
            },
            // Rule E-Lambda
            TermKind::Lambda(arms) => Expression::Atom(self.lambda(arms, term.span, out)),
            // Rule E-Case
            TermKind::Case(subject, arms) => {
                let subject = self.atom(subject, out);
                self.term_arms(subject, arms, Otherwise::Match(term.span), out)
            }
            // Rule E-If
            TermKind::If(condition, when_true, when_false) => {
                let condition = self.atom(condition, out);
                Expression::branch(
                    condition,
                    self.term_block(when_true),
                    self.term_block(when_false),
                )
            }
            // Rule E-Let
            TermKind::Let(declarations, body) => {
                declarations
                    .iter()
                    .for_each(|declaration| self.declaration(declaration, false, out));
                self.term(body, out)
            }
            // Rule E-Sequence
            TermKind::Sequence(terms) => {
                terms.iter().fold(Expression::Atom(Atom::UNIT), |last, term| {
                    self.name_value(last, out);
                    self.term(term, out)
                })
            }
            // Rule E-Raise
            TermKind::Raise(exception) => Expression::Raise {
                exception: self.atom(exception, out),
                origin: self.origin(term.span),
            },
            // Rule E-Handle
            TermKind::Handle(body, arms) => {
                let (body, exception) = (Box::new(self.term_block(body)), self.pools.fresh());
                let otherwise = Otherwise::Reraise(exception.into());
                let handler =
                    self.block(|this, out| this.term_arms(exception.into(), arms, otherwise, out));
                Expression::Handle { body, exception, handler: Box::new(handler), is_search: false }
            }
            TermKind::Error => unreachable!("a rejected program is not lowered"),
        }
    }

    /// Whether the term applies a member of the library's structure `Test`.
    fn is_test_check(&self, term: &Term) -> bool {
        match &term.kind {
            TermKind::Apply(function, _) => self.is_test_check(function),
            &TermKind::Variable(variable) => {
                (self.definitions.variable(variable).published.as_ref())
                    .is_some_and(|published| published.path.starts_with("Test."))
            }
            _ => false,
        }
    }

    /// A tail call leaves no place in a call trace, and a call under a handler is never one.
    fn keeping_place(&mut self, call: Expression) -> Expression {
        let exception = self.pools.fresh();
        let handler = Box::new(Expression::Reraise { exception: exception.into() }.into());
        Expression::Handle { body: Box::new(call.into()), exception, handler, is_search: false }
    }

    pub(super) fn term_arms(
        &mut self,
        subject: Atom,
        arms: &[Arm<Term>],
        otherwise: Otherwise,
        out: &mut Output,
    ) -> Expression {
        let body =
            &mut |this: &mut Self, arm: usize, out: &mut Output| this.term(&arms[arm].body, out);
        self.compile_match(vec![subject], rows_of(arms), otherwise, body, out)
    }

    /// Evaluates the fields in the order of the source, and gives them in the order of the record.
    fn record_fields(&mut self, fields: &[(usize, Term)], out: &mut Output) -> Vec<Atom> {
        let mut atoms = vec![Atom::UNIT; fields.len()];
        for (position, field) in fields {
            atoms[*position] = self.atom(field, out);
        }
        atoms
    }

    /// The argument of a built-in function, as `arity` separate values.
    fn operands(&mut self, argument: &Term, arity: usize, out: &mut Output) -> Vec<Atom> {
        match &argument.kind {
            TermKind::Record(fields) if arity > 1 => self.record_fields(fields, out),
            _ => {
                let whole = self.atom(argument, out);
                self.spread(whole, arity, out)
            }
        }
    }

    /// Takes a tuple of `arity` values apart. An arity of 1 means that the value is no tuple.
    pub(super) fn spread(&mut self, whole: Atom, arity: usize, out: &mut Output) -> Vec<Atom> {
        if arity == 1 { vec![whole] } else { self.fields(whole, arity, out) }
    }

    fn list(&mut self, items: &[Term], out: &mut Output) -> Expression {
        let mut list = Atom::UNIT;
        if items.len() <= LONGEST_DIRECT_LIST {
            let items: Vec<Atom> = items.iter().map(|item| self.atom(item, out)).collect();
            for item in items.into_iter().rev() {
                list = self.operate(Operator::Construct(Tag(CONS)), vec![item, list], out);
            }
            return Expression::Atom(list);
        }
        for item in items {
            let item = self.atom(item, out);
            list = self.operate(Operator::Construct(Tag(CONS)), vec![item, list], out);
        }
        Expression::operation(Operator::Primitive(Primitive::ListReverse), vec![list])
    }
}
