//! What an editor wants to know about the names of a program. It is gathered only on request.

use ahash::AHashSet;

use super::environment::{Entry, Environment, Item};
use super::listing::{Described, Lister};
use super::rules::ReturnKey;
use crate::source::Span;

/// The names of a program, with their places. The library's own text is left out.
#[derive(Debug, Default)]
pub struct Index {
    /// Every binding and use of a name, in source order.
    pub occurrences: Vec<(Span, Described)>,
    /// Pairs of declarations that must have the same name: a member of a structure and a
    /// specification that it matches, or two clauses of a function. These may be in the library.
    pub ties: AHashSet<(Span, Span)>,
    /// Each name declared outside any term, with its whole declaration. The declaration of a
    /// structure holds those of its members.
    pub symbols: Vec<(Span, Described)>,
    /// Every `return`, also in a functor that is never applied.
    pub returns: Vec<ReturnKey>,
    /// The names that can be written at the cursor, outermost first, shadowed ones too.
    pub visible: Vec<Described>,
    /// Whether the cursor is in a name that was looked up. If not, `visible` is only that of a
    /// scope around it.
    pub is_cursor_exact: bool,
}

/// A place whose visible names are wanted.
pub struct Cursor {
    pub place: Span,
    /// The structure, such as `List`, that is written before it with a dot.
    pub qualifier: Option<String>,
}

/// Builds an [`Index`] from what inference tells it.
#[derive(Default)]
pub struct Indexer {
    index: Index,
    /// Present until the names that are visible there have been noted.
    cursor: Option<Cursor>,
    /// The entries that have been noted. They are described only once their types are known.
    occurrences: Vec<(Span, Entry)>,
    symbols: Vec<(Span, Entry)>,
    visible: Vec<Entry>,
}

impl Indexer {
    pub fn index(&self) -> &Index {
        &self.index
    }

    pub fn set_cursor(&mut self, cursor: Cursor) {
        self.cursor = Some(cursor);
    }

    pub fn take_cursor(&mut self) -> Option<Cursor> {
        self.cursor.take()
    }

    pub fn has_cursor_in(&self, extent: Span) -> bool {
        self.cursor.as_ref().is_some_and(|cursor| contains(extent, cursor.place))
    }

    /// Notes that the name at `path` is being looked up, and says whether the cursor is in it.
    pub fn note_lookup(&mut self, path: Span) -> bool {
        let has_cursor = self.has_cursor_in(path);
        self.index.is_cursor_exact |= has_cursor;
        has_cursor
    }

    pub fn note_visible(&mut self, cursor: &Cursor, entries: Vec<Entry>) {
        if cursor.qualifier.is_none() {
            self.index.visible.extend(Described::on_demand());
        }
        self.visible.extend(entries);
    }

    pub fn note_occurrence(&mut self, span: Span, entry: &Entry) {
        if is_written(span) {
            self.occurrences.push((span, entry.clone()));
        }
    }

    /// Notes that a clause declares `function` again at `span`.
    pub fn note_clause(&mut self, span: Span, function: &Entry) {
        self.note_occurrence(span, &Entry { span: Some(span), ..function.clone() });
        self.index.ties.extend(function.span.map(|first| (span, first)));
    }

    /// Ties each member of `actual` to its specification.
    pub fn note_match(&mut self, actual: &Environment, specified: &Environment) {
        for wanted in specified.entries() {
            let Some(own) = actual.get(wanted.item.namespace(), &wanted.name) else { continue };
            self.index.ties.extend(own.span.zip(wanted.span));
            if let (Item::Structure(own), Item::Structure(wanted)) = (&own.item, &wanted.item) {
                self.note_match(own, wanted);
            }
        }
    }

    /// Notes those of `entries` that `declaration` binds itself. Those that it opens are left out.
    pub fn note_symbols<'a>(
        &mut self,
        declaration: Span,
        entries: impl Iterator<Item = &'a Entry>,
    ) {
        let is_own = |entry: &&Entry| {
            entry.span.is_some_and(|span| is_written(span) && contains(declaration, span))
        };
        self.symbols.extend(entries.filter(is_own).map(|entry| (declaration, entry.clone())));
    }

    pub fn note_returns(&mut self, returns: Vec<ReturnKey>) {
        self.index.returns.extend(returns);
    }

    /// Moves what has been noted into the index. Call it when no type can change any more.
    pub fn describe_noted(&mut self, lister: Lister) {
        let index = &mut self.index;
        let described = |(span, entry): (Span, Entry)| Some((span, lister.described(&entry)?));
        index.occurrences.extend(self.occurrences.drain(..).filter_map(described));
        index.symbols.extend(self.symbols.drain(..).filter_map(described));
        index.visible.extend(self.visible.drain(..).filter_map(|entry| lister.described(&entry)));
        // Each application of a functor notes its body again. The sorts are stable, so what stays
        // is from the declaration.
        index.occurrences.sort_by_key(|occurrence| occurrence.0);
        index.occurrences.dedup_by_key(|occurrence| occurrence.0);
        index.symbols.sort_by_key(|symbol| symbol.1.binding);
        index.symbols.dedup_by_key(|symbol| symbol.1.binding);
    }
}

/// A name that the parser supplies, such as the `it` of a top-level term, has an empty span.
fn is_written(span: Span) -> bool {
    span.start < span.end
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}
