//! The warning for a variable that is in a key although nothing on that path uses it.

use ahash::AHashMap;

use super::Context;
use super::keys::each_key;
use super::visit::*;
use crate::check::tree::*;
use crate::diagnostic::{Code, Problem};
use crate::source::Span;

pub fn check(declarations: &[Declaration], context: Context) -> Vec<Problem> {
    let mut pass =
        UnusedKeys { definitions: context.definitions, keys: AHashMap::new(), paths: Vec::new() };
    pass.declarations(declarations);
    let mut keys: Vec<_> = pass.keys.into_iter().collect();
    keys.sort_by_key(|&(variable, _)| variable);
    let explain = |(variable, key)| explain(context.definitions.variable(variable), key);
    keys.into_iter().filter_map(explain).collect()
}

struct Key {
    /// Its function's index in [`UnusedKeys::paths`].
    path: usize,
    is_used_on_path: bool,
    is_used_anywhere: bool,
    /// The first `return` that does some work without it.
    idle_at: Option<Span>,
}

/// The way from a memoized function's head to the current expression.
#[derive(Default)]
struct Path {
    bound: Vec<VariableId>,
    used: Vec<VariableId>,
}

struct UnusedKeys<'a> {
    definitions: &'a Definitions,
    keys: AHashMap<VariableId, Key>,
    /// One for each memoized function around the current node.
    paths: Vec<Path>,
}

impl UnusedKeys<'_> {
    /// Follows one clause, arm or branch, and then forgets what it bound and used.
    fn branch<'a>(&mut self, patterns: impl IntoIterator<Item = &'a Pattern>, body: &Expression) {
        let path = self.paths.len() - 1;
        let (bound, used) = (self.paths[path].bound.len(), self.paths[path].used.len());
        for pattern in patterns {
            each_key(pattern, self.definitions, |variable| {
                let key =
                    Key { path, is_used_on_path: false, is_used_anywhere: false, idle_at: None };
                self.keys.insert(variable, key);
                self.paths[path].bound.push(variable);
            });
        }
        self.expression(body);
        self.paths[path].bound.truncate(bound);
        for variable in self.paths[path].used.drain(used..) {
            self.keys.entry(variable).and_modify(|key| key.is_used_on_path = false);
        }
    }

    /// A base case that gives a constant has no work to share, so it may ignore a key.
    fn is_constant(&self, term: &Term) -> bool {
        match &term.kind {
            TermKind::Literal(_) | TermKind::Constructor(_) | TermKind::Raise(_) => true,
            TermKind::Variable(variable) => !self.keys.contains_key(variable),
            TermKind::List(items) => items.iter().all(|item| self.is_constant(item)),
            TermKind::Record(fields) => fields.iter().all(|(_, field)| self.is_constant(field)),
            TermKind::Apply(function, argument) => {
                matches!(function.kind, TermKind::Constructor(_)) && self.is_constant(argument)
            }
            _ => false,
        }
    }
}

impl<'a> Visitor<'a> for UnusedKeys<'_> {
    fn function(&mut self, function: &'a Function) {
        let FunctionBody::Memoized(memoized) = &function.body else {
            return walk_function(self, function);
        };
        self.paths.push(Path::default());
        memoized.clauses.iter().for_each(|clause| self.branch(&clause.patterns, &clause.body));
        self.paths.pop();
    }

    fn term(&mut self, term: &'a Term) {
        if let TermKind::Variable(variable) = term.kind
            && let Some(key) = self.keys.get_mut(&variable)
            && !key.is_used_on_path
        {
            (key.is_used_on_path, key.is_used_anywhere) = (true, true);
            self.paths[key.path].used.push(variable);
        }
        walk_term(self, term);
    }

    fn expression(&mut self, expression: &'a Expression) {
        match &expression.kind {
            ExpressionKind::Return(term) => {
                self.term(term);
                let path = self.paths.last().filter(|_| !self.is_constant(term));
                for variable in path.iter().flat_map(|path| &path.bound) {
                    if let Some(key) =
                        self.keys.get_mut(variable).filter(|key| !key.is_used_on_path)
                    {
                        key.idle_at.get_or_insert(expression.span);
                    }
                }
            }
            ExpressionKind::Explore(bindings, body) => {
                bindings.iter().for_each(|(_, term)| self.term(term));
                self.branch(bindings.iter().map(|(pattern, _)| pattern), body);
            }
            ExpressionKind::Case(examined, arms) => {
                self.term(examined);
                arms.iter().for_each(|arm| self.branch([&arm.pattern], &arm.body));
            }
            ExpressionKind::If(test, yes, no) => {
                self.term(test);
                self.branch([], yes);
                self.branch([], no);
            }
            _ => walk_expression(self, expression),
        }
    }
}

fn explain(Variable { name, span, .. }: &Variable, key: Key) -> Option<Problem> {
    let problem = |message: String| {
        Problem::new(Code::UnusedKey, *span, message).label(*span, "this puts it in the key").note(
            format!("calls that differ only in `{name}` each compute and store the same result"),
        )
    };
    if !key.is_used_anywhere {
        let problem = problem(format!("`{name}` is in the key, but nothing uses it"));
        let problem = problem.help("write `!_`, which adds nothing to the key");
        return Some(problem.fix("Leave it out of the key", vec![(*span, "_".to_owned())]));
    }
    let idle_at = key.idle_at?;
    let help = format!(
        "bind it as the resource `{name}'`, and write `let !{name} = {name}'` only where it is needed"
    );
    let problem = problem(format!("`{name}` is in the key of a `return` that does not use it"));
    Some(problem.label(idle_at, format!("nothing on this path uses `{name}`")).help(help))
}
