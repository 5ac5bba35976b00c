//! Names, types, modules and the modal rules: from source text to a checked tree.
//!
//! [`Checker`] is the way in. `infer/` and `modules/` build the [`tree`] while they infer its
//! `types/`; then `rules/` checks the finished tree.

mod absent;
mod built_in;
mod elaborator;
mod environment;
mod files;
mod index;
mod infer;
mod keys;
mod library;
mod listing;
mod modules;
mod names;
mod pending;
mod queries;
pub mod rules;
#[cfg(test)]
mod tests;
pub mod tree;
mod types;
mod unbound;

use std::path::PathBuf;

use ahash::AHashSet;

#[cfg(feature = "lsp")]
pub use files::canonical_path;
pub use index::{Described, Index, NameKind};
pub use listing::{Binding, BoundValue};
pub use queries::Found;
pub use types::Demands;

use crate::diagnostic::{Code, Problem};
use crate::limits;
use crate::source::{FileId, Span};
use crate::syntax::{self, Arena, Fixities};
use elaborator::Elaborator;
use rules::Rules;
use tree::{Declaration, Program};
use types::Types;

/// The outcome of checking a program, or one entry of a session.
#[derive(Debug)]
pub struct Checked {
    /// The file that holds the checked text.
    pub file: FileId,
    /// It may run only if it [is accepted](Self::is_accepted), and must then run, because the
    /// library declarations that it carries are given out once.
    pub program: Program,
    /// Errors and warnings, in source order.
    pub problems: Vec<Problem>,
    pub bindings: Vec<Binding>,
}

impl Checked {
    pub fn is_accepted(&self) -> bool {
        !self.problems.iter().any(Problem::is_error)
    }
}

/// Checks programs one after another, each in the scope of those that were accepted before it.
/// Call it inside [`limits::on_large_stack`].
pub struct Checker {
    elaborator: Elaborator,
    rules: Rules,
    /// Checked library declarations that no accepted program has carried yet.
    undelivered: Vec<Declaration>,
    before_last_entry: Option<Checkpoint>,
}

/// The state to go back to when an entry is taken back.
struct Checkpoint {
    scope: usize,
    files: usize,
    fixities: Fixities,
}

impl Checker {
    pub fn new() -> Self {
        let mut elaborator = Elaborator { types: Types::new(), ..Elaborator::default() };
        elaborator.declare_built_ins();
        elaborator.load_prelude();
        Checker {
            elaborator,
            rules: Rules::default(),
            undelivered: Vec::new(),
            before_last_entry: None,
        }
    }

    /// A checker that also gathers an [`Index`].
    pub fn with_index() -> Self {
        let mut checker = Checker::new();
        checker.elaborator.index = Some(Index::default());
        checker
    }

    /// Checks declarations. Messages call them `name`, and `use` is relative to `path`.
    /// If they are rejected, they leave nothing in scope.
    pub fn check(&mut self, name: &str, path: Option<PathBuf>, text: &str) -> Checked {
        let file = self.elaborator.sources.add(name, path, text, false);
        self.entry(file, true, |elaborator, output| elaborator.file(file, output))
    }

    /// Checks one term, as `val it = term`.
    pub fn check_term(&mut self, name: &str, text: &str) -> Checked {
        self.term_entry(name, text, true)
    }

    /// The type of a term. It declares nothing, and there is nothing to run.
    pub fn type_of(&mut self, name: &str, text: &str) -> Result<String, Vec<Problem>> {
        let mut checked = self.term_entry(name, text, false);
        match checked.bindings.pop().and_then(|it| it.value) {
            Some(value) if checked.is_accepted() => Ok(self.type_text(&value)),
            _ => Err(checked.problems),
        }
    }

    /// Takes back the names of the last accepted entry. Its library declarations stay.
    pub fn undo(&mut self) {
        if let Some(checkpoint) = self.before_last_entry.take() {
            self.restore(checkpoint);
        }
    }

    fn term_entry(&mut self, name: &str, text: &str, keep: bool) -> Checked {
        let file = self.elaborator.sources.add(name, None, text, false);
        self.entry(file, keep, |elaborator, output| {
            let arena = Arena::default();
            elaborator.types.extend_budget(text.len());
            match syntax::parse_term(&arena, file, text, &elaborator.context.fixities) {
                Ok(term) => elaborator.bind_it(term, output),
                Err(problems) => {
                    problems.into_iter().for_each(|problem| elaborator.report(problem))
                }
            }
            elaborator.settle();
        })
    }

    fn entry(
        &mut self,
        file: FileId,
        keep: bool,
        elaborate: impl FnOnce(&mut Elaborator, &mut Vec<Declaration>),
    ) -> Checked {
        let elaborator = &mut self.elaborator;
        let checkpoint = Checkpoint {
            scope: elaborator.context.scope.mark(),
            files: elaborator.files.loaded.len(),
            fixities: elaborator.context.fixities.clone(),
        };
        let mut declarations = Vec::new();
        elaborate(elaborator, &mut declarations);
        elaborator.report_wrong_keys(&declarations);
        elaborator.set_facts();
        elaborator.finish_index();
        if keep {
            elaborator.freeze(checkpoint.scope);
        }
        let bindings = elaborator.bindings(checkpoint.scope);
        elaborator.check_budget(Span { file, start: 0, end: 0 });

        let library = std::mem::take(&mut elaborator.library.loaded);
        let mut program = Program { library, declarations };
        self.apply_rules(&program);
        self.undelivered.append(&mut program.library);

        let mut problems = std::mem::take(&mut self.elaborator.run).problems;
        self.elaborator.types.renew_budget();
        drop_echoes(&mut problems);
        problems.sort_by_cached_key(|problem| self.elaborator.files.reading_order(problem.span));
        keep_first(&mut problems);
        let mut checked = Checked { file, program, problems, bindings };
        if keep && checked.is_accepted() {
            checked.program.library = std::mem::take(&mut self.undelivered);
            self.before_last_entry = Some(checkpoint);
        } else {
            self.restore(checkpoint);
        }
        checked
    }

    fn apply_rules(&mut self, program: &Program) {
        let elaborator = &mut self.elaborator;
        let declarations = std::mem::take(&mut elaborator.run.functor_bodies);
        for program in [program, &Program { library: Vec::new(), declarations }] {
            if let Some(index) = &mut elaborator.index {
                let (definitions, sources) = (&elaborator.definitions, &elaborator.sources);
                index.returns.extend(rules::return_keys(program, definitions, sources));
            }
            for problem in self.rules.check(program, &elaborator.definitions, &elaborator.sources) {
                if problem.is_error() || !elaborator.sources.file(problem.span.file).is_library {
                    elaborator.report(problem);
                }
            }
        }
    }

    fn restore(&mut self, checkpoint: Checkpoint) {
        self.elaborator.context.scope.split_off(checkpoint.scope);
        self.elaborator.context.fixities = checkpoint.fixities;
        self.elaborator.files.loaded.truncate(checkpoint.files);
    }
}

/// Drops the problems that most likely only repeat another: warnings beside an error, and a
/// mismatch at a misused resource, such as `n'` of type `!int` in `return (n' + 1)`.
fn drop_echoes(problems: &mut Vec<Problem>) {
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

impl Drop for Checker {
    /// Structures, shapes and trees nest as deep as the program does.
    fn drop(&mut self) {
        let elaborator = std::mem::take(&mut self.elaborator);
        limits::on_large_stack(|| drop(elaborator));
    }
}
