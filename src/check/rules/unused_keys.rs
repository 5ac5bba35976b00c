//! The warning for a variable that is in a key although nothing on that path uses it.

use ahash::AHashMap;

use super::Context;
use super::missed_value::labels;
use super::visit::*;
use crate::check::tree::*;
use crate::diagnostic::{Code, Problem};
use crate::source::Span;

pub fn check(declarations: &[Declaration], context: Context) -> Vec<Problem> {
    let mut pass = UnusedKeys { context, keys: AHashMap::new(), paths: Vec::new() };
    pass.declarations(declarations);
    let mut keys: Vec<_> = pass.keys.into_iter().collect();
    keys.sort_by_key(|&(variable, _)| variable);
    keys.into_iter().filter_map(|(variable, key)| explain(variable, key, context)).collect()
}

struct Key<'a> {
    /// The variable alone, or with its `as` and the pattern after that.
    pattern: &'a Pattern,
    /// The pattern directly around it.
    parent: &'a Pattern,
    /// Its function's index in [`UnusedKeys::paths`].
    path: usize,
    is_used_on_path: bool,
    is_used_anywhere: bool,
    /// The first `return` that does some work without it.
    unused_at: Option<Span>,
}

/// The way from a memoized function's head to the current expression.
#[derive(Default)]
struct Path {
    bound: Vec<VariableId>,
    used: Vec<VariableId>,
}

struct UnusedKeys<'a> {
    context: Context<'a>,
    keys: AHashMap<VariableId, Key<'a>>,
    /// One for each memoized function around the current node.
    paths: Vec<Path>,
}

impl<'a> UnusedKeys<'a> {
    /// Follows one clause, arm or branch, and then forgets what it bound and used.
    fn branch(&mut self, patterns: impl IntoIterator<Item = &'a Pattern>, body: &'a Expression) {
        let path = self.paths.len() - 1;
        let (bound, used) = (self.paths[path].bound.len(), self.paths[path].used.len());
        for parent in patterns.into_iter().flat_map(Pattern::all_parts) {
            for pattern in parent.parts() {
                let is_key = |&id: &VariableId| !self.context.definitions.variable(id).is_resource;
                let Some(variable) = pattern.own_variable().filter(is_key) else { continue };
                let key = Key {
                    pattern,
                    parent,
                    path,
                    is_used_on_path: false,
                    is_used_anywhere: false,
                    unused_at: None,
                };
                self.keys.insert(variable, key);
                self.paths[path].bound.push(variable);
            }
        }
        self.expression(body);
        self.paths[path].bound.truncate(bound);
        for variable in self.paths[path].used.drain(used..) {
            self.keys.entry(variable).and_modify(|key| key.is_used_on_path = false);
        }
    }

    fn note_use(&mut self, variable: VariableId) {
        if let Some(key) = self.keys.get_mut(&variable).filter(|key| !key.is_used_on_path) {
            (key.is_used_on_path, key.is_used_anywhere) = (true, true);
            self.paths[key.path].used.push(variable);
        }
    }

    /// Whether the path has used all of the value that `pattern` matched, whole or part by part.
    fn is_used(&self, pattern: &Pattern) -> bool {
        let key = pattern.own_variable().and_then(|id| self.keys.get(&id));
        let has_every_part = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => false,
            PatternKind::Record(fields) => {
                fields.iter().all(|(at, _)| at.get().is_some_and(|at| at.width == fields.len()))
            }
            _ => true,
        };
        key.is_some_and(|key| key.is_used_on_path)
            || has_every_part && pattern.parts().into_iter().all(|part| self.is_used(part))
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

impl<'a> Visitor<'a> for UnusedKeys<'a> {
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
            && let Some(key) = self.keys.get(&variable)
            && !key.is_used_on_path
        {
            // In `whole as (x, y)`, a path that depends on `whole` loses nothing by `x` and `y`.
            key.pattern.key_variables(self.context.definitions).for_each(|id| self.note_use(id));
        }
        walk_term(self, term);
    }

    fn expression(&mut self, expression: &'a Expression) {
        match &expression.kind {
            ExpressionKind::Return(term) => {
                self.term(term);
                let path = self.paths.last().filter(|_| !self.is_constant(term));
                for variable in path.iter().flat_map(|path| &path.bound) {
                    if self.keys.get(variable).is_some_and(|key| !self.is_used(key.pattern)) {
                        self.keys.entry(*variable).and_modify(|key| {
                            key.unused_at.get_or_insert(expression.span);
                        });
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

fn explain(variable: VariableId, key: Key, context: Context) -> Option<Problem> {
    let Variable { name, span, .. } = context.definitions.variable(variable);
    let problem = |message: String| {
        Problem::new(Code::UnusedKey, *span, message).label(*span, "this puts it in the key").note(
            format!("calls that differ only in `{name}` each compute and store the same result"),
        )
    };
    if !key.is_used_anywhere {
        let problem = problem(format!("`{name}` is in the key, but nothing uses it"));
        return Some(leave_out(problem, name, &key, context));
    }
    let unused_at = key.unused_at?;
    let help = match (&key.parent.kind, &key.pattern.kind) {
        (PatternKind::Bang(bang, _), PatternKind::Variable(_)) => format!(
            "bind it as the resource `{name}'`, and write `let {bang}{name} = {name}'` only where it is needed"
        ),
        _ => format!(
            "leave it out here, name the whole argument as a resource, and bind `{name}` with `let !!` only where it is needed"
        ),
    };
    let problem = problem(format!("`{name}` is in the key of a `return` that does not use it"));
    Some(problem.label(unused_at, format!("nothing on this path uses `{name}`")).help(help))
}

/// Adds the advice and the edit that take the name at the problem's place out of its pattern.
fn leave_out(problem: Problem, name: &str, key: &Key, context: Context) -> Problem {
    const TITLE: &str = "Leave it out of the key";
    let span = problem.span;
    let before = context.sources.text(Span { end: key.pattern.span.start, ..key.parent.span });
    // In `{row, ...}`, the name is the label of its field too.
    let is_label = labels(key.parent, context).is_some() && !before.trim_end().ends_with('=');
    let label = if is_label { format!("{name} = ") } else { String::new() };
    let PatternKind::Layered(_, inner) = &key.pattern.kind else {
        let mark = if let PatternKind::Bang(bang, _) = key.parent.kind { bang.text() } else { "" };
        let help = format!("write `{label}{mark}_`, which adds nothing to the key");
        return problem.help(help).fix(TITLE, vec![(span, label + "_")]);
    };
    let problem =
        problem.help(format!("remove `{name} as`, so that only the other names are in the key"));
    let prefix = Span { end: inner.span.start, ..span };
    // An annotation before the `as` may be all that decides the type.
    if context.sources.text(prefix).contains(':') {
        problem
    } else {
        problem.fix(TITLE, vec![(prefix, label)])
    }
}
