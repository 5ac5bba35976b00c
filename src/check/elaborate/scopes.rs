//! Brings names into scope and takes them out again, and tells the editor's index of both.

use super::{Context, Elaborator};
use crate::check::environment::{Entry, Environment, Item, Namespace};
use crate::check::index::Indexer;
use crate::check::tree::VariableId;
use crate::check::types::Name;
use crate::diagnostic::{Code, Problem};
use crate::source::Span;
use crate::syntax::ast;

impl Elaborator {
    /// Reports each name that repeats an earlier one. `place` completes "occurs twice in".
    pub(super) fn check_distinct<'a>(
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

    pub(super) fn new_variable(&mut self, name: ast::Name) -> VariableId {
        self.definitions.add_variable(name.text, name.span)
    }

    /// Brings a newly declared name into scope.
    pub(super) fn declare(&mut self, entry: Entry) {
        if let Some(span) = entry.span {
            self.note_occurrence(span, &entry);
        }
        self.context.scope.push(entry);
    }

    /// Brings names that were declared elsewhere into scope.
    pub(super) fn import(&mut self, entries: impl IntoIterator<Item = Entry>) {
        let height = self.context.scope.height();
        self.context.scope.extend(entries);
        self.types.spend_on_entries(self.context.scope.height() - height);
    }

    /// Runs `work`, and drops the names that it declares. They are visible in `extent`.
    pub(super) fn scoped<T>(&mut self, extent: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        self.collecting(extent, work).0
    }

    /// As [`Self::scoped`], and gives the names too.
    pub(super) fn collecting<T>(
        &mut self,
        extent: Span,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<Entry>) {
        let height = self.context.scope.height();
        let result = work(self);
        if self.indexer().is_some_and(|indexer| indexer.has_cursor_in(extent)) {
            // Inner scopes end first, so the innermost one around the cursor is the one that is
            // noted.
            self.note_visible();
        }
        (result, self.context.scope.split_off(height))
    }

    pub(super) fn in_context<T>(
        &mut self,
        context: Context,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        self.context = outer;
        result
    }

    /// Runs `work` inside the structure `name`, which the names of its types and functions show.
    pub(super) fn inside<T>(&mut self, name: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.context.prefix.len();
        self.context.prefix.extend([name, "."]);
        let result = work(self);
        self.context.prefix.truncate(length);
        result
    }

    /// `name` with the structures around it, such as `List.map`.
    pub(super) fn qualify(&self, name: &str) -> Name {
        [&self.context.prefix, name].concat().into()
    }

    /// The editor's index, if there is one and this is not the library's text.
    pub(super) fn indexer(&mut self) -> Option<&mut Indexer> {
        self.indexer.as_mut().filter(|_| !self.context.is_library)
    }

    pub(super) fn note_occurrence(&mut self, span: Span, entry: &Entry) {
        if let Some(indexer) = self.indexer() {
            indexer.note_occurrence(span, entry);
        }
    }

    /// Notes the `name` that starts a clause of a function in scope.
    pub(super) fn note_clause(&mut self, name: ast::Name) {
        if let Some(indexer) = self.indexer.as_mut().filter(|_| !self.context.is_library)
            && let Some(function) = self.context.scope.get(Namespace::Value, name.text)
        {
            indexer.note_clause(name.span, function);
        }
    }

    /// Notes a match that has just been checked, also in the library, whose functors match the
    /// program's structures. One that used up the budget may be too large to walk.
    pub(super) fn note_match(&mut self, actual: &Environment, specified: &Environment) {
        if let Some(indexer) = self.indexer.as_mut().filter(|_| !self.types.is_exhausted()) {
            indexer.note_match(actual, specified);
        }
    }

    /// Notes for the outline the names above `height`, which `declaration` has brought into scope.
    pub(super) fn note_symbols(&mut self, height: usize, declaration: Span) {
        if let Some(indexer) = self.indexer.as_mut().filter(|_| !self.context.is_library) {
            indexer.note_symbols(declaration, self.context.scope.since(height));
        }
    }

    /// Notes the names that can be written here as those of the cursor, unless that is done.
    pub(super) fn note_visible(&mut self) {
        let Some(cursor) = self.indexer().and_then(Indexer::take_cursor) else { return };
        let entries: Vec<Entry> = match &cursor.qualifier {
            Some(path) => {
                match self.find_dotted(Namespace::Structure, path).map(|entry| entry.item) {
                    Some(Item::Structure(members)) => members.entries().cloned().collect(),
                    _ => Vec::new(),
                }
            }
            None => {
                self.library.base().entries().chain(self.context.scope.entries()).cloned().collect()
            }
        };
        if let Some(indexer) = self.indexer() {
            indexer.note_visible(&cursor, entries);
        }
    }
}
