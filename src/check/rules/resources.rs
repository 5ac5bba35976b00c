//! The modal rules: where a resource may be used.
//!
//! A `return`, a `!`, a `!!` and the declarations of an expression each put up a barrier. They are
//! numbered by how many stand around them, and a resource notes that number where it is bound. So
//! one comparison at each use tells whether the resource is free in a barrier, and in which.

use ahash::{AHashMap, AHashSet};

use super::Context;
use super::advice::{Barrier, Form, Leak, Use, explain};
use super::visit::*;
use crate::check::tree::*;
use crate::diagnostic::Problem;
use crate::source::Span;

pub fn check(declarations: &[Declaration], context: Context) -> Vec<Problem> {
    let mut pass = Resources {
        context,
        levels: AHashMap::new(),
        barriers: Vec::new(),
        expression: Span::default(),
        explored: AHashMap::new(),
        memoized: AHashSet::new(),
        key_positions: AHashSet::new(),
        leaks: AHashMap::new(),
        use_count: 0,
        parts_of_variables: AHashMap::new(),
    };
    pass.declarations(declarations);
    let mut leaks: Vec<Leak> = pass.leaks.into_values().collect();
    leaks.sort_by_key(|leak| leak.resource);
    leaks.iter().map(|leak| explain(leak, context)).collect()
}

struct Resources<'a> {
    context: Context<'a>,
    /// How many barriers stood around each resource's binding.
    levels: AHashMap<VariableId, usize>,
    /// The open barriers, outermost first, each with the expression that holds it.
    barriers: Vec<(Barrier, Span)>,
    /// The innermost expression.
    expression: Span,
    /// The variables that `let !` has taken out of resources on the way here.
    explored: AHashMap<VariableId, VariableId>,
    memoized: AHashSet<VariableId>,
    /// The arguments of memoized functions, where a mended use still needs its `!`.
    key_positions: AHashSet<Span>,
    leaks: AHashMap<(VariableId, Span), Leak>,
    /// How many uses of resources have been seen.
    use_count: usize,
    /// The resources that were taken out of terms that use none, and by which form.
    parts_of_variables: AHashMap<VariableId, Form>,
}

impl<'a> Resources<'a> {
    fn behind(&mut self, barrier: Barrier, inside: impl FnOnce(&mut Self)) {
        self.barriers.push((barrier, self.expression));
        inside(self);
        self.barriers.pop();
    }

    /// Visits a term that `form` examines, and the patterns that take it apart.
    fn examine(&mut self, form: Form, term: &'a Term, patterns: impl Iterator<Item = &'a Pattern>) {
        let uses_before = self.use_count;
        self.term(term);
        let uses_resource = self.use_count > uses_before;
        for pattern in patterns {
            self.pattern(pattern);
            if !uses_resource {
                self.parts_of_variables.extend(pattern.variables().map(|name| (name, form)));
            }
        }
    }

    fn note_use(&mut self, resource: VariableId, span: Span) {
        let Some(&level) = self.levels.get(&resource) else { return };
        self.use_count += 1;
        // The outermost barrier that it crosses is the one to mend.
        let Some(&(barrier, expression)) = self.barriers.get(level) else { return };
        let needless_form = self.parts_of_variables.get(&resource).copied();
        let explored_as = self.explored.get(&resource).copied();
        let leak =
            Leak { resource, barrier, expression, explored_as, needless_form, uses: Vec::new() };
        let leak = self.leaks.entry((resource, expression)).or_insert(leak);
        leak.uses.push(Use { span, is_key: self.key_positions.contains(&span) });
    }
}

impl<'a> Visitor<'a> for Resources<'a> {
    fn declaration(&mut self, declaration: &'a Declaration) {
        if let Declaration::Functions(functions) = declaration {
            let is_memoized =
                |function: &&Function| matches!(function.body, FunctionBody::Memoized(_));
            self.memoized
                .extend(functions.iter().filter(is_memoized).map(|function| function.variable));
        }
        walk_declaration(self, declaration);
    }

    fn pattern(&mut self, pattern: &'a Pattern) {
        for variable in pattern.variables() {
            if self.context.definitions.variable(variable).is_resource {
                self.levels.insert(variable, self.barriers.len());
            }
        }
    }

    fn term(&mut self, term: &'a Term) {
        match &term.kind {
            TermKind::Variable(variable) => self.note_use(*variable, term.span),
            // Rule T-Bang
            &TermKind::Bang(bang, ref inner) => {
                let is_whole = matches!(inner.kind, TermKind::Variable(_));
                self.behind(Barrier::Bang { bang, span: term.span, is_whole }, |pass| {
                    pass.term(inner)
                });
            }
            TermKind::Apply(..) => {
                let (function, arguments) = callee_and_arguments(term);
                self.term(function);
                let takes_keys = matches!(function.kind, TermKind::Variable(variable) if self.memoized.contains(&variable));
                for argument in arguments.into_iter().rev() {
                    if takes_keys {
                        each_operand(argument, &mut |operand| {
                            self.key_positions.insert(operand.span);
                        });
                    }
                    self.term(argument);
                }
            }
            _ => walk_term(self, term),
        }
    }

    fn expression(&mut self, expression: &'a Expression) {
        let outer = std::mem::replace(&mut self.expression, expression.span);
        match &expression.kind {
            // Rule T-Return
            ExpressionKind::Return(term) => self.behind(Barrier::Return, |pass| pass.term(term)),
            // Rule T-LetDec
            ExpressionKind::Let(declarations, body) => {
                self.behind(Barrier::Declarations, |pass| pass.declarations(declarations));
                self.expression(body);
            }
            ExpressionKind::Explore(bindings, body) => {
                let mut opened = Vec::new();
                for (pattern, term) in bindings {
                    self.examine(Form::LetStar, term, [pattern].into_iter());
                    if let TermKind::Variable(resource) = term.kind {
                        opened
                            .extend(banged_variable(pattern).map(|variable| (resource, variable)));
                    }
                }
                self.explored.extend(opened.iter().copied());
                self.expression(body);
                for (resource, _) in opened {
                    self.explored.remove(&resource);
                }
            }
            ExpressionKind::Case(examined, arms) => {
                self.examine(Form::Mcase, examined, arms.iter().map(|arm| &arm.pattern));
                arms.iter().for_each(|arm| self.expression(&arm.body));
            }
            _ => walk_expression(self, expression),
        }
        self.expression = outer;
    }
}
