//! Expressions: how a call explores its argument and builds a branch.

use super::search::{Call, Search};
use super::table::TableId;
use super::term::{bind, first_arm, first_clause};
use super::value::{Closure, Environment, Value};
use super::{Evaluated, Machine, raise};
use crate::check::tree::{Expression, ExpressionKind, Memoized, Term};
use crate::shape::ExceptionId;

#[derive(Clone)]
pub enum Event<'p> {
    Arm(usize),
    Key(Value<'p>),
}

pub type Branch<'p> = Vec<Event<'p>>;

impl PartialEq for Event<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Event::Arm(left), Event::Arm(right)) => left == right,
            (Event::Key(left), Event::Key(right)) => left.is_same_key(right),
            _ => false,
        }
    }
}

impl<'p> Machine<'p> {
    // Rule E-Call
    pub(super) fn call(
        &mut self,
        closure: &Closure<'p>,
        function: &'p Memoized,
        arguments: &[Value<'p>],
    ) -> Evaluated<'p> {
        let table: TableId = closure.table.expect("a memoized function has a table");
        let mut branch = Branch::new();
        let (body, scope) =
            first_clause(&function.clauses, arguments, &closure.environment, &mut branch)?;
        let (term, scope) = self.explore(body, scope, &mut branch)?;
        if function.is_tabled {
            // Rule E-Suspend
            return Ok(Search::Call(Call { table, branch, term, scope }).into());
        }
        self.look_up(table, branch, term, &scope)
    }

    /// Evaluates an expression as far as its `return`, and gives that term unevaluated.
    fn explore(
        &mut self,
        expression: &'p Expression,
        mut scope: Environment<'p>,
        branch: &mut Branch<'p>,
    ) -> Evaluated<'p, (&'p Term, Environment<'p>)> {
        match &expression.kind {
            ExpressionKind::Return(term) => Ok((term, scope)),
            // Rule E-Explore
            ExpressionKind::Explore(bindings, body) => {
                for (pattern, term) in bindings {
                    let value = self.term(term, &scope)?;
                    let Some(inner) = bind(pattern, &value, scope, branch) else {
                        return raise(ExceptionId::BIND);
                    };
                    scope = inner;
                }
                self.explore(body, scope, branch)
            }
            // Rule E-Mcase
            ExpressionKind::Case(subject, arms) => {
                let subject = self.term(subject, &scope)?;
                let (body, scope) = first_arm(arms, &subject, &scope, branch)?;
                self.explore(body, scope, branch)
            }
            // Rule E-Mif
            ExpressionKind::If(condition, yes, no) => {
                let holds = self.term(condition, &scope)?.is_true();
                branch.push(Event::Arm(holds.into()));
                self.explore(if holds { yes } else { no }, scope, branch)
            }
            // Rule E-Declare
            ExpressionKind::Let(declarations, body) => {
                let scope =
                    self.without_effects(|machine| machine.declare(declarations, &scope))?;
                self.explore(body, scope, branch)
            }
            ExpressionKind::Error => unreachable!("a rejected program never runs"),
        }
    }
}
