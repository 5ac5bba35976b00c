//! The errors and warnings of one program, or of one entry of a session.

use std::collections::BTreeSet;

use ahash::AHashSet;

use super::types::{Demands, Types};
use crate::diagnostic::{Code, Problem};
use crate::limits;
use crate::source::Span;

#[derive(Default)]
pub struct Problems {
    list: Vec<Problem>,
    /// A functor's body is checked many times, but each of its problems is reported once.
    reported: AHashSet<(Code, Span)>,
    /// The uses that an error has shown as the source of a type.
    blamed: AHashSet<Span>,
    error_count: usize,
    is_abandoned: bool,
}

impl Problems {
    /// Once `types` has run out of steps its answers mean nothing, so the limit is reported
    /// instead.
    pub fn report(&mut self, types: &Types, problem: Problem) {
        self.check_budget(types, problem.span);
        self.error_count += usize::from(problem.is_error());
        if !self.is_abandoned && self.reported.insert((problem.code, problem.span)) {
            self.list.push(problem);
        }
    }

    /// Counts a phrase that is wrong because of an error which is reported elsewhere.
    pub fn count_known_error(&mut self) {
        self.error_count += 1;
    }

    /// How often checking has met an error, new or known. A phrase is sound if it leaves this
    /// alone.
    pub fn error_count(&self) -> usize {
        self.error_count
    }

    /// How many problems have been reported.
    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// Takes back all but the first `count` problems, for a better one to replace them.
    pub fn retract_after(&mut self, count: usize) {
        self.list.truncate(count);
    }

    /// Keeps only the first of the problems after the first `count`, and gives it this `help`,
    /// which names the cause of them all.
    pub fn advise_after(&mut self, count: usize, help: &str) {
        if let Some(first) = self.list.get_mut(count).filter(|_| !self.is_abandoned) {
            (first.help, first.fixes) = (Some(help.to_owned()), Vec::new());
            self.list.truncate(count + 1);
        }
    }

    pub fn are_all_mismatches_after(&self, count: usize) -> bool {
        self.list.iter().skip(count).all(|problem| problem.code == Code::TypeMismatch)
    }

    /// Notes that an error shows the use at `span` as the source of a type.
    pub fn is_first_blame(&mut self, span: Span) -> bool {
        self.blamed.insert(span)
    }

    /// Whether the last problem is a mismatch at `span` that has no fix. A fix mends only its own
    /// place, so the same mistake in the next phrase needs an error of its own.
    pub fn just_mismatched(&self, span: Span) -> bool {
        self.list.last().is_some_and(|last| {
            last.span == span && last.code == Code::TypeMismatch && last.fixes.is_empty()
        })
    }

    /// Reports a limit, after which nothing more is checked or reported.
    pub fn abandon(&mut self, problem: Problem) {
        if !std::mem::replace(&mut self.is_abandoned, true) {
            self.error_count += 1;
            self.list.push(problem);
        }
    }

    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned
    }

    /// Reports at `span` if inference has just run out of steps.
    pub fn check_budget(&mut self, types: &Types, span: Span) {
        if !types.is_exhausted() || self.is_abandoned {
            return;
        }
        self.abandon(if types.is_mostly_spent_on_entries() {
            Problem::new(Code::Limit, span, "too many names are passed on here to check")
                .note("each `local`, `open` and signature copies all the names that it passes on")
                .help("nest them less deeply, or put the names in a structure")
        } else {
            Problem::new(Code::Limit, span, "the types here are too large to check")
                .note(
                    "a type can double in size with each declaration that uses the last one twice",
                )
                .help("wrap the repeated part in a datatype, or annotate it with a simpler type")
        });
    }

    /// The problems that are worth showing, sorted by the `order` of their places.
    pub fn into_shown<K: Ord>(self, order: impl Fn(Span) -> K) -> Vec<Problem> {
        let mut problems = self.list;
        drop_follow_on_problems(&mut problems);
        problems.sort_by_cached_key(|problem| order(problem.span));
        keep_first(&mut problems);
        problems.iter_mut().for_each(explain_marked_variables);
        problems
    }
}

/// Drops the problems that most likely only repeat another: warnings beside an error, and a
/// mismatch at a misused resource, such as `n'` of type `!int` in `return (n' + 1)`.
fn drop_follow_on_problems(problems: &mut Vec<Problem>) {
    if problems.iter().any(Problem::is_error) {
        let is_misuse = |problem: &&Problem| {
            matches!(
                problem.code,
                Code::ResourceInReturn | Code::ResourceInDeclaration | Code::ResourceUnderBang
            )
        };
        let misuses: AHashSet<Span> =
            problems.iter().filter(is_misuse).map(|problem| problem.span).collect();
        problems.retain(|problem| match problem.code {
            Code::TypeMismatch | Code::NotIndexable => !misuses.contains(&problem.span),
            _ => problem.is_error(),
        });
    }
}

/// Says what a type variable such as `'!a` means, wherever a problem shows one.
fn explain_marked_variables(problem: &mut Problem) {
    let labels = problem.labels.iter().map(|label| &label.1);
    let words = (labels.chain([&problem.message]).chain(&problem.notes))
        .flat_map(|text| text.split(|next: char| !next.is_alphanumeric() && !"'!_".contains(next)));
    let variables: BTreeSet<&str> =
        words.filter(|word| word.starts_with("'!") || word.starts_with("''!")).collect();
    let note = |variable| match Demands::spelled(variable).indexable {
        true => format!(
            "`{variable}` stands for a type that `!` can key on: a number, `bool`, `char`, `string`, `unit` or box"
        ),
        false => format!(
            "`{variable}` stands for any type of data: one with no function, exception or abstract type in it"
        ),
    };
    let notes: Vec<String> = variables.into_iter().map(note).collect();
    problem.notes.extend(notes);
}

/// Drops the problems past the limit, and says so under the last one that stays.
fn keep_first(problems: &mut Vec<Problem>) {
    let count = problems.len();
    problems.truncate(limits::REPORTED_PROBLEMS);
    if count > problems.len()
        && let Some(last) = problems.last_mut()
    {
        let shown = limits::REPORTED_PROBLEMS;
        last.notes.push(format!("only the first {shown} of {count} messages are shown"));
    }
}
