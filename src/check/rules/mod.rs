//! The rules that are checked on the finished tree: resources, effects, coverage and reuse.

mod advice;
mod coverage;
mod effects;
mod keys;
mod matrix;
mod missed_value;
mod resources;
mod reuse;
mod unused_keys;
pub(super) mod visit;

use ahash::AHashSet;
pub use keys::{ReturnKey, return_keys};

use super::tree::{Declaration, Definitions, Program, VariableId};
use crate::diagnostic::Problem;
use crate::source::{Sources, Span};

/// What the rules remember from one program of a session to the next. Facts are kept by
/// variable, so a rejected program needs no rolling back.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    effects: effects::Causes,
    /// The library's names for the primitive that makes a new box.
    box_makers: AHashSet<VariableId>,
}

impl Rules {
    /// Checks `program`, whose late facts must be set. It may hold error nodes.
    pub fn check(
        &mut self,
        program: &Program,
        definitions: &Definitions,
        sources: &Sources,
    ) -> Vec<Problem> {
        let context = Context { definitions, sources };
        self.box_makers.extend(reuse::box_makers(&program.library));
        let mut problems = resources::check(&program.declarations, context);
        problems.extend(effects::check(program, &mut self.effects, context));
        // Advice about a program that is wrong would mostly follow from its errors.
        if problems.is_empty() && !visit::has_error(&program.declarations) {
            problems = self.warnings(&program.declarations, definitions, sources);
            problems.retain(|problem| !context.is_library(problem.span));
        }
        // Each application of a functor has its own copy of the body.
        let mut seen = AHashSet::new();
        problems.retain(|problem| seen.insert((problem.code, problem.span)));
        problems.sort_by_key(|problem| problem.span);
        problems
    }

    pub fn has_effect(&self, function: VariableId) -> bool {
        self.effects.contains_key(&function)
    }

    pub(super) fn warnings(
        &self,
        declarations: &[Declaration],
        definitions: &Definitions,
        sources: &Sources,
    ) -> Vec<Problem> {
        let context = Context { definitions, sources };
        let mut problems = coverage::check(declarations, context);
        problems.extend(unused_keys::check(declarations, context));
        problems.extend(reuse::check(declarations, &self.box_makers, context));
        problems
    }
}

/// What every pass needs to turn a tree back into words.
#[derive(Clone, Copy)]
struct Context<'a> {
    definitions: &'a Definitions,
    sources: &'a Sources,
}

impl Context<'_> {
    fn is_library(self, span: Span) -> bool {
        self.sources.file(span.file).is_library
    }

    /// The source at `span` on one line, cut if it is long.
    fn quote(self, span: Span) -> String {
        const LONGEST: usize = 60;
        let words = self.sources.text(span).split_whitespace();
        let mut characters =
            words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
        let quoted: String = characters.by_ref().take(LONGEST).collect();
        if characters.next().is_some() { quoted + "…" } else { quoted }
    }
}
