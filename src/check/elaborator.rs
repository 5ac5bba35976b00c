//! The state of checking. The files beside this one, and those of `infer/` and `modules/`, each
//! add the methods for one part of the language.

use ahash::AHashSet;

use super::environment::{Entry, Environment};
use super::files::Files;
use super::index::Index;
use super::keys::Keys;
use super::library::Library;
use super::modules::ConstructorsAsValues;
use super::modules::hiding::ShowSites;
use super::pending::{Facts, Undecided};
use super::tree::{Declaration, Definitions, VariableId};
use super::types::{Name, Printer, Rank, Type, Types};
use crate::diagnostic::{Code, Problem};
use crate::limits;
use crate::source::{Sources, Span};
use crate::syntax::{Fixities, ast};

/// What copying an entry counts for in the budget of inference, which modules can also exhaust.
const ENTRY_STEPS: usize = 4;

/// What depends on the place in the program. A library file and the body of an applied functor
/// each start with their own.
#[derive(Default)]
pub struct Context {
    pub scope: Environment,
    pub fixities: Fixities,
    /// The written type variables in scope, innermost last.
    pub type_variables: Vec<(Name, Type)>,
    /// The structures around this place, each followed by a dot.
    pub prefix: String,
    /// When the innermost `let` began.
    pub let_rank: Rank,
    /// Inside a functor declaration: the scope's mark before it, and the entries below that mark
    /// that it has used.
    pub closure: Option<(usize, Environment)>,
    pub undecided: Undecided,
    pub constructors_as_values: ConstructorsAsValues,
    pub is_library: bool,
}

#[derive(Default)]
pub struct Elaborator {
    pub sources: Sources,
    pub definitions: Definitions,
    pub types: Types,
    pub context: Context,
    pub library: Library,
    pub files: Files,
    pub facts: Facts,
    pub show_sites: ShowSites,
    pub index: Option<Index>,
    pub run: Run,
}

/// What lasts for one program or one entry of a session.
#[derive(Default)]
pub struct Run {
    pub problems: Vec<Problem>,
    /// A functor's body is checked many times, but each of its problems is reported once.
    reported: AHashSet<(Code, Span)>,
    /// Counts repeated errors too.
    pub errors: usize,
    /// Whether a limit was reached, after which nothing more is checked or reported.
    pub is_abandoned: bool,
    pub functor_bytes: usize,
    /// The steps of the budget that went on names rather than on types.
    entry_steps: usize,
    /// The bodies of functors as they were checked on their own. They never run.
    pub functor_bodies: Vec<Declaration>,
    pub keys: Keys,
}

impl Elaborator {
    pub fn report(&mut self, problem: Problem) {
        self.check_budget(problem.span);
        self.run.errors += usize::from(problem.is_error());
        if !self.run.is_abandoned && self.run.reported.insert((problem.code, problem.span)) {
            self.run.problems.push(problem);
        }
    }

    /// Reports a limit, and gives up on the rest of the program.
    pub fn abandon(&mut self, problem: Problem) {
        if !std::mem::replace(&mut self.run.is_abandoned, true) {
            self.run.errors += 1;
            self.run.problems.push(problem);
        }
    }

    /// Reports at `span` if inference has just run out of steps.
    pub fn check_budget(&mut self, span: Span) {
        if !self.types.is_exhausted() || self.run.is_abandoned {
            return;
        }
        self.abandon(if self.run.entry_steps > limits::TYPE_STEPS / 2 {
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

    /// Charges the budget of inference for copying `count` entries.
    pub fn pay_for_entries(&mut self, count: usize) {
        self.run.entry_steps += count * ENTRY_STEPS;
        self.types.spend(count * ENTRY_STEPS);
    }

    /// Reports each name that repeats an earlier one. `place` completes "occurs twice in".
    pub fn check_distinct<'a>(
        &mut self,
        names: impl IntoIterator<Item = ast::Name<'a>>,
        place: &str,
    ) {
        let mut names: Vec<_> = names.into_iter().collect();
        names.sort_by_key(|name| name.text);
        for pair in names.windows(2).filter(|pair| pair[0].text == pair[1].text) {
            let message = format!("`{}` occurs twice in {place}", pair[1].text);
            self.report(
                Problem::new(Code::DuplicateName, pair[1].span, message)
                    .label(pair[0].span, "first here")
                    .label(pair[1].span, "again here")
                    .help("give one of them another name"),
            );
        }
    }

    pub fn new_variable(&mut self, name: ast::Name) -> VariableId {
        self.definitions.add_variable(name.text, name.span)
    }

    /// Brings a newly declared name into scope.
    pub fn declare(&mut self, entry: Entry) {
        if let Some(span) = entry.span {
            self.note_occurrence(span, &entry);
        }
        self.context.scope.push(entry);
    }

    /// Brings names that were declared elsewhere into scope.
    pub fn import(&mut self, entries: impl IntoIterator<Item = Entry>) {
        let mark = self.context.scope.mark();
        self.context.scope.extend(entries);
        self.pay_for_entries(self.context.scope.mark() - mark);
    }

    /// Runs `work`, and drops the names that it declares. They are visible in `extent`.
    pub fn scoped<T>(&mut self, extent: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        self.collecting(extent, work).0
    }

    /// As [`Self::scoped`], and gives the names too.
    pub fn collecting<T>(
        &mut self,
        extent: Span,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<Entry>) {
        let mark = self.context.scope.mark();
        let result = work(self);
        self.note_scope(extent);
        (result, self.context.scope.split_off(mark))
    }

    pub fn in_context<T>(&mut self, context: Context, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        self.context = outer;
        result
    }

    /// Runs `work` inside the structure `name`, which the names of its types and functions show.
    pub fn inside<T>(&mut self, name: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.context.prefix.len();
        self.context.prefix.extend([name, "."]);
        let result = work(self);
        self.context.prefix.truncate(length);
        result
    }

    pub fn qualify(&self, name: &str) -> Name {
        [&self.context.prefix, name].concat().into()
    }

    /// `ty` for a message that shows no other type.
    pub fn describe(&self, ty: Type) -> String {
        Printer::for_message(&self.types, &[ty]).describe(ty)
    }

    /// The source at `span`, if it is short enough to quote.
    pub fn excerpt(&self, span: Span) -> Option<&str> {
        Some(self.sources.text(span)).filter(|text| text.len() <= 40 && !text.contains('\n'))
    }
}
