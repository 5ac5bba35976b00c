//! Constructors, selectors, primitives and overloaded operators.

use std::rc::Rc;

use super::{Lowering, Output};
use crate::check::tree::{Constructor, Late, Overloaded, Term, TermKind, VariableId};
use crate::ir::{Atom, Block, Case, Continuation, Expression, Function, Operator, Origin};
use crate::layout::{BOX_CONTENTS, Encoding, encode_word, encoding, exception_identity, search};
use crate::primitive::Primitive;
use crate::shape::{ExceptionId, Shape};

pub fn known<T>(late: &Late<T>) -> &T {
    late.get().expect("checking is over")
}

/// A record; one without fields is `()`.
pub fn construct(tag: u32, fields: Vec<Atom>) -> Expression {
    match fields.is_empty() {
        true => Expression::Atom(Atom::UNIT),
        false => Expression::Operation(Operator::Construct(tag), fields, Origin::CALLER),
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

    /// A built-in term that is not applied where it stands.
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
                    Encoding::Flat(_) | Encoding::Wrapped => construct(index, operands),
                }
            }
            &TermKind::Constructor(Constructor::Exception { exception, variable }) => {
                let identity = self.identity(exception, variable, out);
                construct(0, vec![identity, operands.first().copied().unwrap_or(Atom::UNIT)])
            }
            TermKind::Selector(position) => Expression::Operation(
                Operator::Field(known(position).index as u32),
                operands,
                origin,
            ),
            TermKind::Primitive(primitive) => self.primitive(*primitive, operands, origin, out),
            TermKind::Overloaded(operator, shape) => {
                self.overloaded(*operator, known(shape), operands, origin, out)
            }
            _ => unreachable!("not a built-in term"),
        }
    }

    pub(super) fn identity(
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
            Primitive::Unbox => Operator::Field(BOX_CONTENTS),
            Primitive::SearchOne => Operator::Construct(search::ONE),
            Primitive::SearchEach => Operator::Construct(search::EACH),
            Primitive::SearchPlus => Operator::Construct(search::PLUS),
            Primitive::SearchBind => Operator::Construct(search::BIND),
            Primitive::SearchMap => Operator::Construct(search::MAP),
            _ => Operator::Primitive(primitive),
        };
        Expression::Operation(operator, operands, origin)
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
            Show => {
                self.pools.shapes.push(shape.clone());
                Operator::Show(self.pools.shapes.len() as u32 - 1)
            }
        };
        Expression::Operation(chosen, operands, origin)
    }

    /// The loop that calls the functions which the runtime's search asks for:
    ///
    /// ```text
    /// fun drive result = case Resume result of
    ///     true => () | false => drive () | function => drive (function Argument)
    /// fun attempt () = drive () handle _ => (Recover; attempt ())
    /// Start search; attempt (); End
    /// ```
    ///
    /// A failure that the search does not hold back ends it, and passes this handler by.
    fn run_search(&mut self, search: Atom, origin: Origin, out: &mut Output) -> Expression {
        let step = |step, operands| Expression::Operation(Operator::Search(step), operands, origin);
        let [drive, result, attempt, unit, failure] = [(); 5].map(|()| self.pools.fresh());
        let again = |argument| Expression::Call(vec![drive.into(), argument], origin);
        let body = self.block(|this, out| {
            let request =
                this.operate(Operator::Search(search::Step::Resume), vec![result.into()], out);
            let serve = this.block(|this, out| {
                let argument = this.name(step(search::Step::Argument, Vec::new()), out);
                again(this.name(Expression::Call(vec![request, argument], Origin::CALLER), out))
            });
            let done: Block = Expression::Atom(Atom::UNIT).into();
            let arms = vec![
                (Case::Small(1), done),
                (Case::Small(0), again(Atom::UNIT).into()),
                (Case::Default, serve),
            ];
            Expression::Switch(request, arms)
        });
        out.push(Function::new(drive, &"search".into(), vec![result], body).into());
        let from_the_top = || Expression::Call(vec![attempt.into(), Atom::UNIT], Origin::CALLER);
        let body = self.block(|this, out| {
            this.name(step(search::Step::Recover, Vec::new()), out);
            from_the_top()
        });
        let handler = Rc::new(Continuation { parameters: vec![failure], body });
        let guarded = Expression::Handle(Box::new(again(Atom::UNIT).into()), handler);
        out.push(Function::new(attempt, &"search".into(), vec![unit], guarded.into()).into());
        self.name(step(search::Step::Start, vec![search]), out);
        self.name(from_the_top(), out);
        step(search::Step::End, Vec::new())
    }
}
