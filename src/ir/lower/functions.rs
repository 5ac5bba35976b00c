//! Functions. One that has several parameters, curried or in a tuple, becomes two:
//!
//! ```text
//! fun f (a, b) c = body      becomes      fun worker (a, b, c) = body
//!                                         fun f pair = fn c => worker (#1 pair, #2 pair, c)
//! ```

use std::rc::Rc;

use super::builtins::construct;
use super::counting::Written;
use super::matching::Otherwise;
use super::{Lowering, Output};
use crate::check::tree::{
    self, Arm, Clause, FunctionBody, Pattern, PatternKind, Term, TermKind, resolved,
};
use crate::ir::{Atom, Expression, Function, Statement, Tag, Variable};
use crate::source::{Declared, Span};

/// The most fields of a tuple that a worker takes as separate parameters. It takes a wider tuple
/// whole.
const WIDEST_SPREAD: usize = 12;

/// How many values the pattern's tuple is passed as, if it takes one apart.
fn spread_width(pattern: &Pattern) -> Option<usize> {
    match &pattern.kind {
        PatternKind::Layered(_, inner) => spread_width(inner),
        PatternKind::Record(fields) => Some(resolved(&fields.first()?.0).width)
            .filter(|width| (2..=WIDEST_SPREAD).contains(width)),
        _ => None,
    }
}

/// For each curried parameter, the number of values that the worker takes for it.
pub fn widths<Body>(clauses: &[Clause<Body>]) -> Vec<usize> {
    let width = |position: usize| {
        clauses.iter().find_map(|clause| spread_width(&clause.patterns[position])).unwrap_or(1)
    };
    (0..clauses[0].patterns.len()).map(width).collect()
}

impl Lowering<'_> {
    /// Defines a `fn` in `out`. Call traces name it after the nearest function that has a name.
    pub(super) fn lambda(&mut self, arms: &[Arm<Term>], span: Span, out: &mut Output) -> Atom {
        let name: Rc<str> = match self.function.as_ref().map(|outer| &outer.name) {
            Some(outer) if outer.starts_with("fn in ") || &**outer == "fn" => outer.clone(),
            Some(outer) => format!("fn in {outer}").into(),
            None => "fn".into(),
        };
        let (variable, parameter) = (self.pools.fresh(), self.pools.fresh());
        let body = self.in_function(Declared { name: name.clone(), span }, |this| {
            this.block(|this, out| {
                this.count_step(out);
                this.term_arms(parameter.into(), arms, Otherwise::Match(span), out)
            })
        });
        out.push(Function::new(variable, &name, vec![parameter], body).into());
        variable.into()
    }

    /// For a `val f = fn …` whose calls are counted, the function that stands in for `lambda`.
    pub(super) fn counted_lambda(
        &mut self,
        pattern: &Pattern,
        term: &Term,
        lambda: Atom,
        out: &mut Output,
    ) -> Option<Atom> {
        let (&PatternKind::Variable(variable), TermKind::Lambda(arms)) =
            (&pattern.kind, &term.kind)
        else {
            return None;
        };
        self.is_counted(variable).then(|| {
            let tree::Variable { name, span, .. } = self.definitions.variable(variable).clone();
            let rows = arms.iter().map(|arm| std::slice::from_ref(&arm.pattern)).collect();
            let widths = &[arms.iter().find_map(|arm| spread_width(&arm.pattern)).unwrap_or(1)];
            let (written, counter) = (
                Written { variable, declared: Declared { name, span }, rows, widths },
                self.pools.fresh(),
            );
            let function = self.counter(written, counter, lambda, 1, out);
            out.push(function.into());
            counter.into()
        })
    }

    pub(super) fn function_group(
        &mut self,
        group: &[tree::Function],
        is_pure: bool,
        out: &mut Output,
    ) {
        let mut members = Vec::new();
        for function in group {
            let variable = Variable(function.variable.0);
            match &function.body {
                FunctionBody::Memoized(memoized) => {
                    self.memoized(function, memoized, is_pure, &mut members, out);
                }
                FunctionBody::Plain(clauses) => {
                    let widths = widths(clauses);
                    // A function of one plain parameter is its own worker, and needs no wrapper.
                    let is_unary = widths == [1];
                    let worker =
                        if is_unary { variable } else { self.pools.fresh_beside(variable) };
                    let is_counted = self.is_counted(function.variable);
                    let inner = if is_counted { self.pools.fresh_beside(variable) } else { worker };
                    members.push(self.worker(
                        inner,
                        function,
                        clauses,
                        &mut |this, clause, out| this.term(&clauses[clause].body, out),
                    ));
                    if is_counted {
                        let rows = clauses.iter().map(|clause| &clause.patterns[..]).collect();
                        let written = Written {
                            variable: function.variable,
                            declared: self.declared(function),
                            rows,
                            widths: &widths,
                        };
                        members.push(self.counter(
                            written,
                            worker,
                            inner.into(),
                            widths.iter().sum(),
                            out,
                        ));
                    }
                    if !is_unary {
                        let name = &function.qualified_name;
                        members.push(self.wrapper(variable, name, &widths, worker, Vec::new()));
                    }
                }
            }
        }
        out.push(Statement::Functions(members.into_iter().map(Rc::new).collect()));
    }

    fn declared(&self, function: &tree::Function) -> Declared {
        let span = self.definitions.variable(function.variable).span;
        Declared { name: function.qualified_name.clone(), span }
    }

    /// The function that takes all its parameters at once and matches them against `clauses`.
    pub(super) fn worker<Body>(
        &mut self,
        variable: Variable,
        function: &tree::Function,
        clauses: &[Clause<Body>],
        bodies: &mut dyn FnMut(&mut Self, usize, &mut Output) -> Expression,
    ) -> Function {
        let mut parameters = Vec::new();
        let build = |this: &mut Self, out: &mut Output| {
            this.count_step(out);
            let mut subjects = Vec::new();
            for width in widths(clauses) {
                let parts: Vec<Variable> = (0..width).map(|_| this.pools.fresh()).collect();
                // The clauses match whole tuples, so each is built again here. The optimiser
                // removes it unless a clause uses it whole.
                subjects.push(match parts[..] {
                    [whole] => whole.into(),
                    _ => this.name_value(
                        construct(Tag::PLAIN, parts.iter().copied().map(Atom::from).collect()),
                        out,
                    ),
                });
                parameters.extend(parts);
            }
            let rows = clauses.iter().map(|clause| &clause.patterns[..]).collect();
            this.compile_match(subjects, rows, Otherwise::Match(function.span), bodies, out)
        };
        let body = self.in_function(self.declared(function), |this| this.block(build));
        Function::new(variable, &function.qualified_name, parameters, body)
    }

    /// The curried function that takes one parameter for each of `widths`, takes each apart into
    /// that many values, and calls `worker` with `arguments` followed by all those values.
    pub(super) fn wrapper(
        &mut self,
        variable: Variable,
        name: &Rc<str>,
        widths: &[usize],
        worker: Variable,
        mut arguments: Vec<Atom>,
    ) -> Function {
        let parameter = self.pools.fresh();
        let body = self.block(|this, out| {
            arguments.extend(this.spread(parameter.into(), widths[0], out));
            if widths.len() == 1 {
                return Expression::call(worker, arguments);
            }
            let inner = this.pools.fresh();
            out.push(this.wrapper(inner, name, &widths[1..], worker, arguments).into());
            Expression::Atom(inner.into())
        });
        Function::wrapper(variable, name, vec![parameter], body)
    }
}
