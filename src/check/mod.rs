//! Names, types, modules and the modal rules: from source text to a checked tree.
//!
//! [`Checker`] is the way in. For each program, `loader` reads the files, `elaborate/` builds the
//! [`tree`] while it infers the types, and `rules/` then checks the finished tree. Last, `identity/`
//! works out what each stored function depends on.
//!
//! The other modules are what `elaborate/` works with. None of them can reach it.
//!
//! | Module | Job |
//! |---|---|
//! | `types/` | Types and unification, within a budget of steps |
//! | `environment`, `modules/` | What names stand for; matching and copying structures |
//! | `built_in`, `library` | The names that a program starts with |
//! | `pending` | What is decided only after later declarations have been seen |
//! | `keys/` | What may stand under `!` and `!!`, and the fixes for a wrong choice |
//! | `problems`, `mismatch/`, `unbound/` | The list of errors, and the wording of the two commonest |
//! | `listing`, `index`, `documentation` | Declarations as text; what editors want to know; the library's comments |

mod built_in;
#[cfg(any(test, feature = "cli"))]
pub mod documentation;
mod elaborate;
mod environment;
mod identity;
mod index;
mod keys;
mod library;
mod listing;
mod loader;
mod mismatch;
mod modules;
mod pending;
mod problems;
mod queries;
pub mod rules;
#[cfg(test)]
mod tests;
pub mod tree;
mod types;
mod unbound;

use std::path::PathBuf;

pub use index::Index;
pub use listing::{Binding, BoundValue, Described, Found, NameKind};
pub use loader::canonical_path;
pub use types::Demands;

use crate::diagnostic::{Code, Problem};
use crate::limits;
use crate::source::FileId;
use crate::syntax::{self, Arena};
use elaborate::Elaborator;
use identity::Identifier;
use index::Indexer;
use loader::Loader;
use rules::Rules;
use tree::{Declaration, Program};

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
    loader: Loader,
    elaborator: Elaborator,
    rules: Rules,
    identifier: Identifier,
    /// Checked library declarations that no accepted program has carried yet.
    undelivered: Vec<Declaration>,
    before_last_entry: Option<Checkpoint>,
}

/// The state to go back to when an entry is taken back.
struct Checkpoint {
    names: elaborate::Checkpoint,
    loaded_files: usize,
    kept_programs: usize,
}

impl Checker {
    pub fn new() -> Self {
        Checker::around(Elaborator::new(None))
    }

    /// A checker that also gathers an [`Index`].
    pub fn with_index() -> Self {
        Checker::around(Elaborator::new(Some(Indexer::default())))
    }

    fn around(elaborator: Elaborator) -> Self {
        Checker {
            loader: Loader::default(),
            elaborator,
            rules: Rules::default(),
            identifier: Identifier::default(),
            undelivered: Vec::new(),
            before_last_entry: None,
        }
    }

    /// Checks declarations. Messages call them `name`, and `use` is relative to `path`.
    /// If they are rejected, they leave nothing in scope.
    pub fn check(&mut self, name: &str, path: Option<PathBuf>, text: &str) -> Checked {
        let file = self.elaborator.add_source(name, path, text);
        self.entry(file, true, |loader, elaborator, output| loader.file(elaborator, file, output))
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
        let file = self.elaborator.add_source(name, None, text);
        self.entry(file, keep, |_, elaborator, output| {
            let arena = Arena::default();
            match syntax::parse_term(&arena, file, text, elaborator.fixities()) {
                Ok(term) => elaborator.bind_it(term, output),
                Err(problems) => {
                    problems.into_iter().for_each(|problem| elaborator.report(problem))
                }
            }
            elaborator.decide_pending();
        })
    }

    /// Checks what `elaborate` declares. Its names stay in scope if it is accepted and `keep` is
    /// set.
    ///
    /// Some programs are well typed only if the body of a functor sees its argument itself, and not
    /// just the signature. That is no Standard ML, but released programs may rely on it. So a
    /// program that applies a functor and is rejected gets a second try in that way.
    fn entry(
        &mut self,
        file: FileId,
        keep: bool,
        elaborate: impl Fn(&mut Loader, &mut Elaborator, &mut Vec<Declaration>),
    ) -> Checked {
        let applications = self.elaborator.functor_applications();
        let checked = self.attempt(file, keep, &elaborate);
        let is_type_error = |problem: &Problem| {
            matches!(
                problem.code,
                Code::TypeMismatch | Code::SignatureMismatch | Code::NotIndexable
            )
        };
        if self.elaborator.functor_applications() == applications
            || !checked.problems.iter().any(is_type_error)
        {
            return checked;
        }
        let indexer = self.elaborator.reveal_functor_arguments();
        let lenient = self.attempt(file, keep, &elaborate);
        self.elaborator.hide_functor_arguments(indexer);
        if lenient.is_accepted() { lenient } else { checked }
    }

    fn attempt(
        &mut self,
        file: FileId,
        keep: bool,
        elaborate: impl Fn(&mut Loader, &mut Elaborator, &mut Vec<Declaration>),
    ) -> Checked {
        let checkpoint = Checkpoint {
            names: self.elaborator.checkpoint(),
            loaded_files: self.loader.loaded_count(),
            kept_programs: self.identifier.programs.len(),
        };
        let mut declarations = Vec::new();
        elaborate(&mut self.loader, &mut self.elaborator, &mut declarations);
        let elaborated = self.elaborator.finish(file, declarations, &checkpoint.names, keep);
        let (mut program, bindings) = (elaborated.program, elaborated.bindings);
        self.apply_rules(&program);
        self.apply_rules(&elaborated.functor_bodies);
        self.identifier.add(&program);
        if !self.elaborator.has_errors() {
            for problem in self.identifier.identify_latest(self.elaborator.knowledge()) {
                self.elaborator.report(problem);
            }
        }
        self.undelivered.append(&mut program.library);

        let problems =
            self.elaborator.take_problems().into_shown(|span| self.loader.reading_order(span));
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
        for problem in self.rules.check(program, elaborator.definitions(), elaborator.sources()) {
            elaborator.report(problem);
        }
    }

    fn restore(&mut self, checkpoint: Checkpoint) {
        self.elaborator.restore(checkpoint.names);
        self.loader.forget_loaded_after(checkpoint.loaded_files);
        self.identifier.programs.truncate(checkpoint.kept_programs);
    }
}

impl Drop for Checker {
    /// Structures, shapes and trees nest as deep as the program does, so dropping them recurses.
    fn drop(&mut self) {
        let nested = (std::mem::take(&mut self.elaborator), std::mem::take(&mut self.identifier));
        limits::on_large_stack(|| drop(nested));
    }
}
