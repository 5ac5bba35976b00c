//! Warnings for matches that miss a value, and for patterns that are never reached.

use std::slice;

use ahash::AHashMap;

use super::visit::*;
use super::{Context, matrix, missed_value};
use crate::check::tree::*;
use crate::diagnostic::{Code, Problem};
use crate::source::Span;

const JOIN_CLAUSES: &str =
    "the next declaration hides this one; to add a clause, start it with `|` instead";

pub fn check(declarations: &[Declaration], context: Context) -> Vec<Problem> {
    let mut pass = Coverage { context, problems: Vec::new(), split: AHashMap::new() };
    pass.find_split_functions(declarations);
    // A `val` at the top level fails at once if it fails at all, so only its parts are checked.
    declarations.iter().for_each(|declaration| walk_declaration(&mut pass, declaration));
    pass.problems
}

#[derive(Clone, Copy)]
enum Match<'a> {
    Clauses(&'a Function),
    Arms(Span),
    Binding(Span),
    /// An exception that it misses goes on its way.
    Handler,
}

struct Coverage<'a> {
    context: Context<'a>,
    problems: Vec<Problem>,
    /// Neighbouring functions of one name, each with whether it is the first.
    split: AHashMap<VariableId, bool>,
}

impl<'a> Coverage<'a> {
    /// Finds clauses that were each given a `fun` of their own.
    fn find_split_functions(&mut self, declarations: &[Declaration]) {
        for pair in declarations.windows(2) {
            if let [Declaration::Functions(earlier), Declaration::Functions(later)] = pair
                && let ([earlier], [later]) = (&earlier[..], &later[..])
                && earlier.qualified_name == later.qualified_name
            {
                self.split.entry(earlier.variable).or_insert(true);
                self.split.insert(later.variable, false);
            }
        }
    }

    fn arms<Body>(&mut self, form: Match, arms: &'a [Arm<Body>]) {
        self.rows(form, arms.iter().map(|arm| slice::from_ref(&arm.pattern)));
    }

    fn binding(&mut self, pattern: &'a Pattern) {
        if !matches!(pattern.kind, PatternKind::Wildcard | PatternKind::Variable(_)) {
            self.rows(Match::Binding(pattern.span), [slice::from_ref(pattern)]);
        }
    }

    fn rows(&mut self, form: Match, rows: impl IntoIterator<Item = &'a [Pattern]>) {
        let rows: Vec<_> = rows.into_iter().collect();
        let Some(outcome) = matrix::analyse(&rows, &self.context.definitions.catalog) else {
            return;
        };
        if let Some(missed) = outcome.missed {
            self.problems
                .extend(self.missing(form, &missed_value::describe(&missed, self.context)));
        }
        let catch_all = rows.iter().find_map(|row| self.capitalised_variable(row));
        for (row, _) in rows.iter().zip(outcome.is_reached).filter(|&(_, is_reached)| !is_reached) {
            let span = row[0].span.to(row[row.len() - 1].span);
            let problem =
                Problem::new(Code::RedundantPattern, span, "this pattern is never reached")
                    .label(span, "the patterns above match all that this does");
            self.problems.push(match catch_all.filter(|variable| variable.span < span) {
                Some(Variable { name, span, .. }) => problem
                    .label(
                        *span,
                        format!("`{name}` is no constructor here, so it matches anything"),
                    )
                    .help("check its spelling, or name its structure"),
                None => problem.help("remove it, or move it above the more general pattern"),
            });
        }
    }

    /// A variable that was probably meant as a constructor.
    fn capitalised_variable(&self, row: &[Pattern]) -> Option<&'a Variable> {
        row.iter().find_map(|pattern| {
            let PatternKind::Variable(variable) = pattern.kind else { return None };
            let variable = self.context.definitions.variable(variable);
            variable.name.starts_with(char::is_uppercase).then_some(variable)
        })
    }

    fn missing(&self, form: Match, example: &str) -> Option<Problem> {
        let (span, subject, raised, help) = match form {
            Match::Clauses(function) => {
                let Variable { name, span, .. } =
                    self.context.definitions.variable(function.variable);
                let help = match self.split.get(&function.variable) {
                    Some(true) => JOIN_CLAUSES,
                    Some(false)
                        if self
                            .problems
                            .last()
                            .is_some_and(|last| last.help.as_deref() == Some(JOIN_CLAUSES)) =>
                    {
                        return None;
                    }
                    _ => "add a clause for it",
                };
                (*span, format!("`{name}`"), "Match", help)
            }
            Match::Arms(span) => (span, "this match".to_owned(), "Match", "add an arm for it"),
            Match::Binding(span) => (
                span,
                "this pattern".to_owned(),
                "Bind",
                "use `case` or `mcase`, with an arm for it",
            ),
            Match::Handler => return None,
        };
        let message = format!("{subject} does not cover `{example}`");
        let problem = Problem::new(Code::MissingPattern, span, message);
        Some(problem.label(span, format!("raises `{raised}` on such a value")).help(help))
    }
}

impl<'a> Visitor<'a> for Coverage<'a> {
    fn declarations(&mut self, declarations: &'a [Declaration]) {
        self.find_split_functions(declarations);
        declarations.iter().for_each(|declaration| self.declaration(declaration));
    }

    fn declaration(&mut self, declaration: &'a Declaration) {
        if let Declaration::Value { pattern, .. } = declaration {
            self.binding(pattern);
        }
        walk_declaration(self, declaration);
    }

    fn function(&mut self, function: &'a Function) {
        let form = Match::Clauses(function);
        match &function.body {
            FunctionBody::Plain(clauses) => {
                self.rows(form, clauses.iter().map(|clause| &clause.patterns[..]));
            }
            FunctionBody::Memoized(Memoized { clauses, .. }) => {
                self.rows(form, clauses.iter().map(|clause| &clause.patterns[..]));
            }
        }
        walk_function(self, function);
    }

    fn term(&mut self, term: &'a Term) {
        match &term.kind {
            TermKind::Lambda(arms) | TermKind::Case(_, arms) => {
                self.arms(Match::Arms(term.span), arms)
            }
            TermKind::Handle(_, arms) => self.arms(Match::Handler, arms),
            _ => {}
        }
        walk_term(self, term);
    }

    fn expression(&mut self, expression: &'a Expression) {
        match &expression.kind {
            ExpressionKind::Case(_, arms) => self.arms(Match::Arms(expression.span), arms),
            ExpressionKind::Explore(bindings, _) => {
                bindings.iter().for_each(|(pattern, _)| self.binding(pattern));
            }
            _ => {}
        }
        walk_expression(self, expression);
    }
}
