//! Constructors, selectors, primitives and overloaded operators.

use super::{Lowering, Output};
use crate::check::tree::{Constructor, Overloaded, Term, TermKind, VariableId, resolved};
use crate::ir::{Atom, Expression, Function, Operator, Origin, Tag};
use crate::layout::{BOX_CONTENTS, Encoding, encode_word, encoding, exception_identity, search};
use crate::primitive::Primitive;
use crate::shape::{ExceptionId, Shape};

/// Makes a record. One without fields is `()`, which is a small value.
pub fn construct(tag: Tag, fields: Vec<Atom>) -> Expression {
    match fields.is_empty() {
        true => Expression::Atom(Atom::UNIT),
        false => Expression::operation(Operator::Construct(tag), fields),
    }
}

impl Lowering<'_> {
    /// How many separate operands the term takes, if it is built in.
    pub(super) fn builtin_arity(&self, term: &Term) -> Option<usize> {
        let catalog = &self.definitions.catalog;
        Some(match term.kind {
            TermKind::Constructor(Constructor::Data { datatype, index }) => {
                match encoding(catalog.datatype(datatype), index) {
                    Encoding::Immediate => 0,
                    Encoding::Transparent | Encoding::Wrapped => 1,
                    Encoding::Flat(width) => width,
                }
            }
            TermKind::Constructor(Constructor::Exception { exception, .. }) => {
                catalog.exception(exception).argument.is_some().into()
            }
            TermKind::Primitive(primitive) => primitive.arity(),
            TermKind::Overloaded(Overloaded::Negate | Overloaded::Abs | Overloaded::Show, _)
            | TermKind::Selector(_) => 1,
            TermKind::Overloaded(..) => 2,
            _ => return None,
        })
    }

    /// A built-in term that is not applied where it stands. If it takes operands, it becomes a
    /// function that does the operation.
    pub(super) fn builtin_value(&mut self, term: &Term, out: &mut Output) -> Expression {
        let Some(arity @ 1..) = self.builtin_arity(term) else {
            return self.builtin(term, Vec::new(), Origin::CALLER, out);
        };
        let (variable, parameter) = (self.pools.fresh(), self.pools.fresh());
        let body = self.block(|this, out| {
            let operands = this.spread(parameter.into(), arity, out);
            this.builtin(term, operands, Origin::CALLER, out)
        });
        out.push(Function::wrapper(variable, &"built-in".into(), vec![parameter], body).into());
        Expression::Atom(variable.into())
    }

    /// Applies a built-in term to as many operands as [`Lowering::builtin_arity`] says.
    pub(super) fn builtin(
        &mut self,
        term: &Term,
        operands: Vec<Atom>,
        origin: Origin,
        out: &mut Output,
    ) -> Expression {
        match &term.kind {
            &TermKind::Constructor(Constructor::Data { datatype, index }) => {
                match encoding(self.definitions.catalog.datatype(datatype), index) {
                    Encoding::Immediate => Expression::Atom(Atom::Small(index.into())),
                    Encoding::Transparent => Expression::Atom(operands[0]),
                    Encoding::Flat(_) | Encoding::Wrapped => construct(Tag(index), operands),
                }
            }
            &TermKind::Constructor(Constructor::Exception { exception, variable }) => {
                let identity = self.identity_of(exception, variable, out);
                construct(
                    Tag::PLAIN,
                    vec![identity, operands.first().copied().unwrap_or(Atom::UNIT)],
                )
            }
            TermKind::Selector(position) => Expression::Operation {
                operator: Operator::Field { index: resolved(position).index as u32 },
                operands,
                origin,
            },
            TermKind::Primitive(primitive) => self.primitive(*primitive, operands, origin, out),
            TermKind::Overloaded(operator, shape) => {
                self.overloaded(*operator, resolved(shape), operands, origin, out)
            }
            _ => unreachable!("not a built-in term"),
        }
    }

    /// The number that tells this exception from all others. `variable` holds it, unless the
    /// exception is one of those that are built in.
    pub(super) fn identity_of(
        &mut self,
        exception: ExceptionId,
        variable: Option<VariableId>,
        out: &mut Output,
    ) -> Atom {
        match variable {
            Some(variable) => self.variable(variable, out),
            None => Atom::Small(exception_identity(exception, 0)),
        }
    }

    /// Some primitives only build or read a value whose encoding is known here. They become plain
    /// operations, which the optimiser can see through, and never reach the runtime.
    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: Vec<Atom>,
        origin: Origin,
        out: &mut Output,
    ) -> Expression {
        let operator = match primitive {
            Primitive::CharToInt => return Expression::Atom(operands[0]),
            Primitive::SearchFail => return Expression::Atom(Atom::UNIT),
            Primitive::SearchRun => return self.run_search(operands[0], origin, out),
            Primitive::Unbox => Operator::Field { index: BOX_CONTENTS },
            Primitive::SearchOne => Operator::Construct(Tag(search::ONE)),
            Primitive::SearchEach => Operator::Construct(Tag(search::EACH)),
            Primitive::SearchPlus => Operator::Construct(Tag(search::PLUS)),
            Primitive::SearchBind => Operator::Construct(Tag(search::BIND)),
            Primitive::SearchMap => Operator::Construct(Tag(search::MAP)),
            _ => Operator::Primitive(primitive),
        };
        Expression::Operation { operator, operands, origin }
    }

    fn overloaded(
        &mut self,
        operator: Overloaded,
        shape: &Shape,
        mut operands: Vec<Atom>,
        origin: Origin,
        out: &mut Output,
    ) -> Expression {
        use Overloaded::*;
        use Primitive as P;
        let by_type = |int, word, real| match shape {
            Shape::Word => Operator::Primitive(word),
            Shape::Real => Operator::Primitive(real),
            _ => Operator::Primitive(int),
        };
        let chosen = match operator {
            Add => by_type(P::IntAdd, P::WordAdd, P::RealAdd),
            Subtract => by_type(P::IntSubtract, P::WordSubtract, P::RealSubtract),
            Multiply => by_type(P::IntMultiply, P::WordMultiply, P::RealMultiply),
            Div => by_type(P::IntDiv, P::WordDiv, P::RealDivide),
            Mod => by_type(P::IntMod, P::WordMod, P::RealRem),
            Abs if *shape == Shape::Word => return Expression::Atom(operands[0]),
            Abs => by_type(P::IntAbs, P::IntAbs, P::RealAbs),
            Negate => {
                // An int or a word is negated by subtracting it from zero.
                match shape {
                    Shape::Real => {}
                    Shape::Word => operands.insert(0, Atom::Small(encode_word(0))),
                    _ => operands.insert(0, Atom::Small(0)),
                }
                by_type(P::IntSubtract, P::WordSubtract, P::RealNegate)
            }
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                if matches!(operator, Greater | GreaterOrEqual) {
                    operands.reverse();
                }
                if *shape == Shape::String {
                    // Strings are in order exactly when their comparison is in that order with 0.
                    let order = self.operate(Operator::Primitive(P::StringCompare), operands, out);
                    operands = vec![order, Atom::Small(0)];
                }
                match (shape, matches!(operator, Less | Greater)) {
                    (Shape::Real, true) => Operator::Primitive(P::RealLess),
                    (Shape::Real, false) => Operator::Primitive(P::RealLessOrEqual),
                    (_, true) => Operator::Less,
                    (_, false) => Operator::LessOrEqual,
                }
            }
            Equal => Operator::Primitive(P::Equal),
            NotEqual => {
                let is_equal = self.operate(Operator::Primitive(P::Equal), operands, out);
                let [no, yes] = [0, 1].map(|truth| Expression::Atom(Atom::Small(truth)).into());
                return Expression::branch(is_equal, no, yes);
            }
            Show => Operator::Show(self.pools.shape(shape.clone())),
        };
        Expression::Operation { operator: chosen, operands, origin }
    }
}
