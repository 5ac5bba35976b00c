//! What each `return` is keyed on, for `mfl check --keys` and for editors.

use std::fmt;
use std::rc::Rc;

use super::Context;
use super::visit::*;
use crate::check::tree::*;
use crate::source::{Sources, Span};

/// One `return`, and the branch that leads to it.
#[derive(Clone, Debug)]
pub struct ReturnKey {
    /// With the structures around it.
    pub function: Rc<str>,
    /// The `return` and its term.
    pub span: Span,
    /// In words, such as "`vip'` is true".
    pub tests: Vec<String>,
    /// The variables whose values are the key, in order.
    pub variables: Vec<Rc<str>>,
}

/// Reads as "keyed on count, coupon when `vip'` is false".
impl fmt::Display for ReturnKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.variables[..] {
            [] => formatter.write_str("keyed on no variable")?,
            variables => write!(formatter, "keyed on {}", variables.join(", "))?,
        }
        if !self.tests.is_empty() {
            write!(formatter, " when {}", self.tests.join(" and "))?;
        }
        Ok(())
    }
}

/// Every `return` outside the library, in source order.
pub fn return_keys(
    program: &Program,
    definitions: &Definitions,
    sources: &Sources,
) -> Vec<ReturnKey> {
    let context = Context { definitions, sources };
    let mut pass = Functions { context, returns: Vec::new() };
    pass.declarations(&program.declarations);
    let mut returns = pass.returns;
    returns.retain(|found| !context.is_library(found.span));
    returns.sort_by_key(|found| found.span);
    returns.dedup_by_key(|found| found.span);
    returns
}

struct Functions<'a> {
    context: Context<'a>,
    returns: Vec<ReturnKey>,
}

impl Functions<'_> {
    /// Follows one choice of a clause, an arm or a branch, and then takes it back.
    fn choose<'a>(
        &mut self,
        path: &mut ReturnKey,
        test: Option<String>,
        patterns: impl IntoIterator<Item = &'a Pattern>,
        body: &Expression,
    ) {
        let (tests, variables) = (path.tests.len(), path.variables.len());
        path.tests.extend(test);
        for pattern in patterns {
            let name = |variable| self.context.definitions.variable(variable).name.clone();
            path.variables.extend(pattern.key_variables(self.context.definitions).map(name));
        }
        self.follow(path, body);
        path.tests.truncate(tests);
        path.variables.truncate(variables);
    }

    fn follow(&mut self, path: &mut ReturnKey, expression: &Expression) {
        let context = self.context;
        match &expression.kind {
            ExpressionKind::Return(_) => {
                self.returns.push(ReturnKey { span: expression.span, ..path.clone() });
            }
            ExpressionKind::Explore(bindings, body) => {
                self.choose(path, None, bindings.iter().map(|(pattern, _)| pattern), body);
            }
            ExpressionKind::Case(examined, arms) => {
                for Arm { pattern, body } in arms {
                    let (examined, arm) =
                        (context.quote(examined.span), context.quote(pattern.span));
                    self.choose(
                        path,
                        Some(format!("`{examined}` matches `{arm}`")),
                        [pattern],
                        body,
                    );
                }
            }
            ExpressionKind::If(test, yes, no) => {
                for (truth, body) in [(true, yes), (false, no)] {
                    let test = format!("`{}` is {truth}", context.quote(test.span));
                    self.choose(path, Some(test), [], body);
                }
            }
            ExpressionKind::Let(_, body) => self.follow(path, body),
            ExpressionKind::Error => {}
        }
    }
}

impl<'a> Visitor<'a> for Functions<'_> {
    fn function(&mut self, function: &'a Function) {
        if let FunctionBody::Memoized(Memoized { clauses, .. }) = &function.body {
            let mut path = ReturnKey {
                function: function.qualified_name.clone(),
                span: function.span,
                tests: Vec::new(),
                variables: Vec::new(),
            };
            for Clause { patterns, body } in clauses {
                let written = patterns.iter().map(|pattern| self.context.quote(pattern.span));
                let written = written.collect::<Vec<_>>().join(" ");
                let test = (clauses.len() > 1).then(|| format!("the argument matches `{written}`"));
                self.choose(&mut path, test, patterns, body);
            }
        }
        walk_function(self, function);
    }
}
