//! `mfun` and `tfun`. A table is an ordinary value that the function captures, so inlining or
//! moving the function can change no hit or miss.
//!
//! The body of a memoized function *explores* its argument, by patterns and branches, until it
//! reaches a `return`. The variables bound under `!` on the way are the key, and the `return` is the
//! site. In an `mfun`, it becomes a `Memo` whose miss evaluates the returned term.
//!
//! When the exploration is small, it is marked as a wrapper, and each returned term moves to a
//! function of its own, called a *computation*. The lookup is then inlined at each call, so that a
//! hit costs no call at all.

use std::cell::OnceCell;
use std::rc::Rc;

use super::builtins::construct;
use super::functions::widths;
use super::matching::{Otherwise, rows_of};
use super::{Lowering, Output};
use crate::check::tree::{
    self, Capture, ExpressionKind, Memoized, Pattern, Term, TermKind, VariableId, resolved,
};
use crate::ir::{Atom, Expression, Function, Operator, Origin, Statement, Tag, Variable};
use crate::layout::{
    CONS, KeyParts, KeyVariable, MemoizedFunction, MemoizedId, ReturnSite, SiteId, WIDEST_KEY,
    exception_identity, search,
};
use crate::shape::{ExceptionId, Shape};

/// The lookups of a function with more returns than this are not inlined at its calls.
const MOST_INLINED_RETURNS: usize = 4;

/// The state of lowering one memoized function.
struct Exploration<'m> {
    function: MemoizedId,
    table: Variable,
    /// The variables bound under `!` so far.
    key: Vec<VariableId>,
    /// Where the computations are collected. It is absent if the lookups are not to be inlined.
    computations: Option<&'m mut Vec<Function>>,
}

/// The number of returns, if reaching them takes no call and binds nothing but the key.
fn simple_returns(expression: &tree::Expression) -> Option<usize> {
    match &expression.kind {
        ExpressionKind::Return(_) => Some(1),
        ExpressionKind::Explore(bindings, body) => {
            simple_returns(body).filter(|_| bindings.iter().all(|(_, term)| is_simple(term)))
        }
        ExpressionKind::Case(subject, arms) if is_simple(subject) => {
            arms.iter().map(|arm| simple_returns(&arm.body)).sum()
        }
        ExpressionKind::If(condition, when_true, when_false) if is_simple(condition) => {
            Some(simple_returns(when_true)? + simple_returns(when_false)?)
        }
        _ => None,
    }
}

/// Whether the term needs no call: it has only variables, literals, records and built-in operators.
fn is_simple(term: &Term) -> bool {
    match &term.kind {
        TermKind::Variable(_) | TermKind::Literal(_) => true,
        TermKind::Record(fields) => fields.iter().all(|(_, field)| is_simple(field)),
        TermKind::Apply(function, argument) => {
            matches!(function.kind, TermKind::Overloaded(..)) && is_simple(argument)
        }
        _ => false,
    }
}

fn has_calls(term: &Term) -> bool {
    match &term.kind {
        TermKind::If(condition, when_true, when_false) => {
            [condition, when_true, when_false].into_iter().any(|part| has_calls(part))
        }
        _ => !is_simple(term),
    }
}

impl Lowering<'_> {
    /// Makes the table in `out`, and adds the functions to `members`.
    pub(super) fn memoized(
        &mut self,
        function: &tree::Function,
        memoized: &Memoized,
        is_pure: bool,
        members: &mut Vec<Function>,
        out: &mut Output,
    ) {
        let (variable, name) = (Variable(function.variable.0), &function.qualified_name);
        let policy = memoized.policy.as_ref().map(|policy| self.guarded_atom(policy, is_pure, out));
        let stored = memoized.stored.as_ref().and_then(OnceCell::get);
        let (id, table) =
            (MemoizedId(self.functions.len() as u32), self.pools.fresh_beside(variable));
        self.functions.push(Rc::new(MemoizedFunction {
            name: name.clone(),
            span: self.definitions.variable(function.variable).span,
            is_tabled: memoized.is_tabled,
            result: resolved(&memoized.result).clone(),
            sites: Vec::new(),
            identity: stored.map(|stored| stored.identity.clone()),
        }));
        let captured = stored.map(|stored| self.captured(&stored.captures, out));
        let operands = vec![captured.or(policy).unwrap_or(Atom::UNIT)];
        let make = Operator::MakeTable(id);
        out.push(Statement::Let { variable: table, value: Expression::operation(make, operands) });

        let clauses = &memoized.clauses;
        let returns: Option<usize> =
            clauses.iter().map(|clause| simple_returns(&clause.body)).sum();
        let is_wrapper =
            !memoized.is_tabled && returns.is_some_and(|count| count <= MOST_INLINED_RETURNS);
        let computations = is_wrapper.then_some(&mut *members);
        let mut state = Exploration { function: id, table, key: Vec::new(), computations };
        let explorer = self.pools.fresh_beside(variable);
        // Rule E-Call
        let exploration = self.worker(explorer, function, clauses, &mut |this, clause, out| {
            this.explore(
                clauses[clause].patterns.iter().collect(),
                &clauses[clause].body,
                &mut state,
                out,
            )
        });
        // It has the form of a worker, but a small one is inlined at every call, as a wrapper is.
        members.push(Function { is_wrapper, ..exploration });
        let wrapper = self.wrapper(variable, name, &widths(clauses), explorer, Vec::new());
        members.push(Function { table: Some(table.into()), ..wrapper });
    }

    /// The list of the values that a stored function captures.
    fn captured(&mut self, captures: &[Capture], out: &mut Output) -> Atom {
        captures.iter().rev().fold(Atom::UNIT, |rest, &capture| {
            let value = match capture {
                Capture::Value(variable) => self.variable(variable, out),
                Capture::IsFixed(variable) => {
                    let first_fresh = Atom::Small(exception_identity(ExceptionId(0), 1));
                    let operands = vec![self.variable(variable, out), first_fresh];
                    self.operate(Operator::Less, operands, out)
                }
                Capture::CommandLine(reader) => {
                    self.operate(Operator::Primitive(reader), vec![Atom::UNIT], out)
                }
            };
            self.operate(Operator::Construct(Tag(CONS)), vec![value, rest], out)
        })
    }

    /// Lowers `body`, which is reached by matching `patterns`.
    fn explore(
        &mut self,
        patterns: Vec<&Pattern>,
        body: &tree::Expression,
        state: &mut Exploration,
        out: &mut Output,
    ) -> Expression {
        let length = state.key.len();
        // Rule E-Key
        state
            .key
            .extend(patterns.iter().flat_map(|pattern| pattern.key_variables(self.definitions)));
        let lowered = match &body.kind {
            ExpressionKind::Return(term) => self.return_site(body, term, state, out),
            // Rule E-Explore
            ExpressionKind::Explore(bindings, rest) => {
                for (pattern, term) in bindings {
                    let value = self.atom(term, out);
                    self.bind(pattern, value, out);
                }
                self.explore(
                    bindings.iter().map(|(pattern, _)| pattern).collect(),
                    rest,
                    state,
                    out,
                )
            }
            // Rule E-Mcase
            ExpressionKind::Case(subject, arms) => {
                let subject = vec![self.atom(subject, out)];
                let bodies = &mut |this: &mut Self, arm: usize, out: &mut Output| {
                    this.explore(vec![&arms[arm].pattern], &arms[arm].body, state, out)
                };
                self.compile_match(subject, rows_of(arms), Otherwise::Match(body.span), bodies, out)
            }
            // Rule E-Mif
            ExpressionKind::If(condition, when_true, when_false) => {
                let condition = self.atom(condition, out);
                let [when_true, when_false] = [when_true, when_false]
                    .map(|arm| self.block(|this, out| this.explore(Vec::new(), arm, state, out)));
                Expression::branch(condition, when_true, when_false)
            }
            // Rule E-Declare
            ExpressionKind::Let(declarations, rest) => {
                declarations
                    .iter()
                    .for_each(|declaration| self.declaration(declaration, true, out));
                self.explore(Vec::new(), rest, state, out)
            }
            ExpressionKind::Error => unreachable!("a rejected program is not lowered"),
        };
        state.key.truncate(length);
        lowered
    }

    /// Adds to `parts` the values that a lookup is given for one variable of its key.
    fn take_apart(
        &mut self,
        value: Atom,
        layout: &KeyParts,
        parts: &mut Vec<Atom>,
        out: &mut Output,
    ) {
        let KeyParts::Fields(fields) = layout else { return parts.push(value) };
        for (field, layout) in self.spread(value, fields.len(), out).into_iter().zip(fields) {
            self.take_apart(field, layout, parts, out);
        }
    }

    /// Adds a site for the `return` that is `expression`, and gives the lookup of `term` there.
    fn return_site(
        &mut self,
        expression: &tree::Expression,
        term: &Term,
        state: &mut Exploration,
        out: &mut Output,
    ) -> Expression {
        let mut spare = WIDEST_KEY.saturating_sub(state.key.len());
        let describe = |&variable: &VariableId| {
            let variable = self.definitions.variable(variable);
            let shape = variable.shape.as_ref().map_or(Shape::Unknown, |at| resolved(at).clone());
            let parts = KeyParts::of(&shape, &self.definitions.catalog, &mut spare);
            KeyVariable { name: variable.name.clone(), shape, parts }
        };
        let variables: Vec<KeyVariable> = state.key.iter().map(describe).collect();
        let values: Vec<Atom> =
            state.key.iter().map(|&variable| self.variable(variable, out)).collect();
        let mut parts = Vec::new();
        for (variable, &value) in variables.iter().zip(&values) {
            self.take_apart(value, &variable.parts, &mut parts, out);
        }
        let function = Rc::make_mut(&mut self.functions[state.function.index()]);
        let (site, is_tabled, name) =
            (function.sites.len(), function.is_tabled, function.name.clone());
        function.sites.push(ReturnSite {
            span: expression.span,
            key: variables,
            has_calls: has_calls(term),
        });
        let site = SiteId(u16::try_from(site).unwrap_or_else(|_| {
            self.too_deep.get_or_insert(expression.span);
            u16::MAX
        }));
        let key = if parts.is_empty() { vec![Atom::UNIT] } else { parts };
        let table = Atom::from(state.table);
        // Rule E-Suspend
        if is_tabled {
            let (thunk, unit) = (self.pools.fresh(), self.pools.fresh());
            out.push(Function::new(thunk, &name, vec![unit], self.term_block(term)).into());
            let fields = [vec![table, Atom::Small(site.0.into()), thunk.into()], key].concat();
            return construct(Tag(search::CALL), fields);
        }
        let Some(computations) = &mut state.computations else {
            let origin = self.origin(expression.span);
            let miss = Box::new(self.term_block(term));
            return Expression::Memo { table, key, site, miss, origin };
        };
        // The computation lies outside the exploration, so it takes the key's variables as its
        // parameters.
        let parameters: Vec<Variable> = values.iter().map(|_| self.pools.fresh()).collect();
        self.renamed.extend(state.key.iter().copied().zip(parameters.iter().copied()));
        let compute = self.pools.fresh_beside(state.table);
        computations.push(Function::new(compute, &name, parameters, self.term_block(term)));
        for variable in &state.key {
            self.renamed.remove(variable);
        }
        let miss = Box::new(Expression::call(compute, values).into());
        Expression::Memo { table, key, site, miss, origin: Origin::CALLER }
    }
}
