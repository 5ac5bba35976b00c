//! Checks what stands under `!` and `!!`, and reports each wrong choice of key once.
//!
//! A key is written in many places: the function's patterns, its annotations and every call. So
//! after a wrong mark, inference goes on as if it were right, and only notes a *fault*. In the end
//! it is known which marks belong together (see `types/origins.rs`), and each such group gets the
//! error of its first fault, with fixes that change the whole group.

mod fixes;
mod messages;

use ahash::{AHashMap, AHashSet};

use super::elaborator::Elaborator;
use super::tree::{Declaration, Pattern, PatternKind, VariableId};
use super::types::{Clash, Demands, Type};
use crate::diagnostic::Problem;
use crate::shape::Bang;
use crate::source::Span;
use crate::syntax::ast::{self, Mark};
use crate::syntax::is_prime;

/// What one program has written that concerns keys. The library is left out, as no fix may edit it.
#[derive(Default)]
pub struct Keys {
    /// By the place of the mark. A functor's body has one site for each time that it was checked.
    sites: AHashMap<Span, Vec<Site>>,
    /// Where each written type variable occurs.
    variables: AHashMap<Type, Vec<Span>>,
    faults: Vec<Fault>,
}

impl Keys {
    /// Whether an error is still to be reported.
    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }
}

struct Site {
    mark: Mark,
    /// The type under the mark.
    content: Type,
    place: Place,
}

/// What a mark stands before.
pub enum Place {
    Type(Span),
    /// With its variable, if the term is only that.
    Term(Span, Option<VariableId>),
    /// A name or `_`, with the types that annotate it.
    Binding(Option<VariableId>, Vec<Span>),
    /// Any other pattern.
    Pattern {
        is_layered: bool,
    },
    /// The letters of a type variable, as in `'!a`.
    Variable,
}

impl Place {
    pub fn of_pattern(mut written: &ast::Pattern, tree: &Pattern) -> Place {
        let mut annotations = Vec::new();
        while let ast::PatternKind::Annotated(inner, annotation) = written.kind {
            annotations.push(annotation.span);
            written = inner;
        }
        match tree.kind {
            PatternKind::Variable(variable) => Place::Binding(Some(variable), annotations),
            PatternKind::Wildcard => Place::Binding(None, annotations),
            _ => Place::Pattern { is_layered: matches!(tree.kind, PatternKind::Layered(..)) },
        }
    }
}

struct Fault {
    origin: Mark,
    clash: Clash,
    problem: Problem,
}

impl Elaborator {
    pub fn note_mark(&mut self, mark: Mark, content: Type, place: Place) {
        if !self.context.is_library {
            self.run.keys.sites.entry(mark.span).or_default().push(Site { mark, content, place });
        }
    }

    /// Notes an occurrence of a written type variable, whose spelling may hold a mark.
    pub fn note_type_variable(&mut self, name: ast::Name, variable: Type) {
        if self.context.is_library {
            return;
        }
        self.run.keys.variables.entry(variable).or_default().push(name.span);
        let bang = match Demands::spelled(name.text) {
            Demands { indexable: true, data: false, .. } => Bang::Single,
            Demands { indexable: false, data: true, .. } => Bang::Double,
            _ => return,
        };
        let mark = Mark { bang, span: self.variable_marks(name.span) };
        self.types.add_origin(variable, Some(mark));
        self.note_mark(mark, variable, Place::Variable);
    }

    /// The place of the `!`s in the type variable at `name`, which is empty if it has none.
    fn variable_marks(&self, name: Span) -> Span {
        let marked = self.sources.text(name).trim_start_matches(is_prime);
        let before = |rest: &str| name.end - rest.len() as u32;
        Span { start: before(marked), end: before(marked.trim_start_matches('!')), ..name }
    }

    /// Checks that `content`, the type of the phrase at `span`, can stand under `bang`. Gives the
    /// type to go on with.
    pub fn require_key(
        &mut self,
        bang: Bang,
        origin: Option<Mark>,
        content: Type,
        span: Span,
    ) -> Type {
        let demands = Demands::under(bang);
        let Err(clash) = self.types.require(content, demands, origin) else { return content };
        let problem = self.key_problem(span, content, &clash, false);
        let outcome = self.types.overlooking_marks(|types| types.require(content, demands, origin));
        if self.report_fault(outcome, clash, problem) { content } else { Type::ERROR }
    }

    /// The type of a term at `span` of the type `content` under `mark`, where `expected` is wanted.
    pub fn key_type(&mut self, mark: Mark, content: Type, span: Span, expected: Type) -> Type {
        let faults = self.run.keys.faults.len();
        let content = self.require_key(mark.bang, Some(mark), content, span);
        if self.types.is_error(content) {
            return Type::ERROR;
        }
        let ty = self.types.bang(mark, content);
        if self.run.keys.faults.len() == faults {
            return ty;
        }
        // The function that is called has an error already, which may well be this one.
        if self.types.is_error(expected) {
            self.run.keys.faults.pop();
        } else if self.types.overlooking_marks(|types| types.unify(ty, expected)).is_ok() {
            return expected;
        } else if let Some(fault) = self.run.keys.faults.pop() {
            // No other mark would fit here either, so there is no fix to offer.
            self.report(fault.problem);
        }
        Type::ERROR
    }

    /// Reports the `problem` that keeps `found` from being `expected`. Says whether only marks were
    /// wrong, in which case the two are now unified.
    pub fn report_clash(
        &mut self,
        problem: Problem,
        found: Type,
        expected: Type,
        clash: Clash,
    ) -> bool {
        let outcome = self.types.overlooking_marks(|types| types.unify(found, expected));
        self.report_fault(outcome, clash, problem)
    }

    fn report_fault(
        &mut self,
        overlooked: Result<Option<Mark>, Clash>,
        clash: Clash,
        problem: Problem,
    ) -> bool {
        let Ok(Some(origin)) = overlooked else {
            self.report(problem);
            return false;
        };
        self.run.keys.faults.push(Fault { origin, clash, problem });
        true
    }

    /// Reports one error for each group of marks that has a fault.
    pub fn report_wrong_keys(&mut self, program: &[Declaration]) {
        let (keys, joined) = (std::mem::take(&mut self.run.keys), self.types.take_joined_marks());
        if !keys.has_faults() {
            return;
        }
        let mut neighbours: AHashMap<Span, Vec<Span>> = AHashMap::new();
        for (left, right) in joined {
            neighbours.entry(left).or_default().push(right);
            neighbours.entry(right).or_default().push(left);
        }
        let mut faults: AHashMap<Span, Vec<&Clash>> = AHashMap::new();
        for fault in &keys.faults {
            faults.entry(fault.origin.span).or_default().push(&fault.clash);
        }
        let uses = fixes::Uses::in_programs([program, &self.run.functor_bodies]);
        let mut seen = AHashSet::new();
        for fault in &keys.faults {
            let (mut marks, mut waiting) = (Vec::new(), vec![fault.origin.span]);
            while let Some(mark) = waiting.pop() {
                if seen.insert(mark) {
                    marks.push(mark);
                    waiting.extend(neighbours.get(&mark).into_iter().flatten());
                }
            }
            if marks.is_empty() {
                continue;
            }
            marks.sort();
            let mut problem = fault.problem.clone();
            if marks.len() > 2 {
                let count = marks.len();
                problem
                    .notes
                    .push(format!("this key is written in {count} places, which must agree"));
            }
            // A mark without a site is in the library, or in an earlier entry of a session.
            let sites: Option<Vec<_>> = marks.iter().map(|mark| keys.sites.get(mark)).collect();
            if let Some(sites) = sites {
                let group = fixes::Group {
                    sites: sites.into_iter().flatten().collect(),
                    first: &fault.clash,
                    clashes: marks
                        .iter()
                        .filter_map(|mark| faults.get(mark))
                        .flatten()
                        .copied()
                        .collect(),
                    variables: &keys.variables,
                    uses: &uses,
                };
                problem.fixes = self.key_fixes(&group);
            }
            self.report(problem);
        }
    }
}
