//! Checks what stands under `!` and `!!`, and reports each wrong choice of key once.
//!
//! A key is written in many places: the function's patterns, its annotations and every call. So
//! after a wrong mark, inference goes on as if it were right, and only notes a *fault*. In the end
//! it is known which marks belong together (see `types/origins.rs`), and each such group gets the
//! error of its first fault, with fixes that change the whole group.

mod fixes;
mod messages;
mod sites;

use ahash::{AHashMap, AHashSet};
use fixes::{Fixer, Group, Uses};
pub use messages::{explain_key, key_problem};
pub use sites::Place;
use sites::{Site, variable_marks};

use super::problems::Problems;
use super::tree::Declaration;
use super::types::{Clash, Demands, Type, Types};
use crate::diagnostic::Problem;
use crate::shape::Bang;
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, Mark};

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

    pub fn note_mark(&mut self, mark: Mark, content: Type, place: Place) {
        self.sites.entry(mark.span).or_default().push(Site { mark, content, place });
    }

    /// Notes an occurrence of a written type variable, whose spelling may hold a mark.
    pub fn note_type_variable(
        &mut self,
        types: &mut Types,
        sources: &Sources,
        name: ast::Name,
        variable: Type,
    ) {
        self.variables.entry(variable).or_default().push(name.span);
        let bang = match Demands::spelled(name.text) {
            Demands { indexable: true, data: false, .. } => Bang::Single,
            Demands { indexable: false, data: true, .. } => Bang::Double,
            _ => return,
        };
        let mark = Mark { bang, span: variable_marks(sources, name.span) };
        types.add_origin(variable, Some(mark));
        self.note_mark(mark, variable, Place::Variable);
    }

    /// One error for each group of marks that has a fault. The fixes edit `programs`.
    pub fn into_problems(
        self,
        types: &mut Types,
        sources: &Sources,
        programs: [&[Declaration]; 2],
    ) -> Vec<Problem> {
        let (joined, mut problems) = (types.take_joined_marks(), Vec::new());
        if !self.has_faults() {
            return problems;
        }
        let mut neighbours: AHashMap<Span, Vec<Span>> = AHashMap::new();
        for (left, right) in joined {
            neighbours.entry(left).or_default().push(right);
            neighbours.entry(right).or_default().push(left);
        }
        let mut faults: AHashMap<Span, Vec<&Clash>> = AHashMap::new();
        for fault in &self.faults {
            faults.entry(fault.origin.span).or_default().push(&fault.clash);
        }
        let uses = Uses::in_programs(programs);
        let mut seen = AHashSet::new();
        for fault in &self.faults {
            let (mut marks, mut waiting) = (Vec::new(), vec![fault.origin.span]);
            while let Some(mark) = waiting.pop() {
                if seen.insert(mark) {
                    marks.push(mark);
                    waiting.extend(neighbours.get(&mark).into_iter().flatten());
                }
            }
            // An earlier fault has already spoken for this group.
            if marks.is_empty() {
                continue;
            }
            marks.sort();
            let mut problem = fault.problem.clone();
            if marks.len() > 2 {
                let count = marks.len();
                problem.notes.push(format!(
                    "the mark of this key is written in {count} places, which must agree"
                ));
            }
            // A mark without a site is in the library, or in an earlier entry of a session.
            let sites: Option<Vec<_>> = marks.iter().map(|mark| self.sites.get(mark)).collect();
            if let Some(sites) = sites {
                let group = Group {
                    sites: sites.into_iter().flatten().collect(),
                    first: &fault.clash,
                    clashes: marks
                        .iter()
                        .filter_map(|mark| faults.get(mark))
                        .flatten()
                        .copied()
                        .collect(),
                    variables: &self.variables,
                    uses: &uses,
                };
                problem.fixes = Fixer::new(types, sources).fixes(&group);
            }
            problems.push(problem);
        }
        problems
    }
}

/// A wrong mark that inference has overlooked, with the error that it would have given.
struct Fault {
    origin: Mark,
    clash: Clash,
    problem: Problem,
}

/// Checks what stands under a mark. A wrong mark becomes a fault; any other error is reported at
/// once.
pub struct KeyChecker<'a> {
    keys: &'a mut Keys,
    types: &'a mut Types,
    problems: &'a mut Problems,
}

impl<'a> KeyChecker<'a> {
    pub fn new(keys: &'a mut Keys, types: &'a mut Types, problems: &'a mut Problems) -> Self {
        KeyChecker { keys, types, problems }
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
        let problem = key_problem(self.types, span, content, &clash, false);
        let outcome = self.types.overlooking_marks(|types| types.require(content, demands, origin));
        if self.report_fault(outcome, clash, problem) { content } else { Type::ERROR }
    }

    /// The type of a term at `span` of the type `content` under `mark`, where `expected` is wanted.
    pub fn key_type(&mut self, mark: Mark, content: Type, span: Span, expected: Type) -> Type {
        let faults = self.keys.faults.len();
        let content = self.require_key(mark.bang, Some(mark), content, span);
        if self.types.is_error(content) {
            return Type::ERROR;
        }
        let ty = self.types.bang(mark, content);
        if self.keys.faults.len() == faults {
            return ty;
        }
        // The function that is called has an error already, which may well be this one.
        if self.types.is_error(expected) {
            self.keys.faults.pop();
        } else if self.types.overlooking_marks(|types| types.unify(ty, expected)).is_ok() {
            return expected;
        } else if let Some(fault) = self.keys.faults.pop() {
            // No other mark would fit here either, so there is no fix to offer.
            self.problems.report(self.types, fault.problem);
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

    /// `overlooked` is the outcome of trying again as if every mark were right. If that succeeded,
    /// the problem is kept as a fault, and this says so.
    fn report_fault(
        &mut self,
        overlooked: Result<Option<Mark>, Clash>,
        clash: Clash,
        problem: Problem,
    ) -> bool {
        let Ok(Some(origin)) = overlooked else {
            self.problems.report(self.types, problem);
            return false;
        };
        self.keys.faults.push(Fault { origin, clash, problem });
        true
    }
}
