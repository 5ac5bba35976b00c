//! What editors ask about a document, kept as plain data.

use std::path::PathBuf;

use lsp_types::{Location, Position, Range};

use super::diagnostics::{self, Published};
use super::input::Input;
use super::library;
use super::places::Places;
use crate::check::rules::ReturnKey;
use crate::check::{Described, NameKind, canonical_path};
use crate::diagnostic::Code;
use crate::source::Span;
use crate::syntax::unfinished;

/// How many declarations with a syntax error are finished by guess. Each costs another check.
const FINISHED_DECLARATIONS: usize = 2;

/// A name where it is written.
pub struct Name {
    pub range: Range,
    pub text: String,
    pub kind: NameKind,
    /// The type of a value; the declaration of anything else.
    pub detail: String,
    /// Nothing for a name that is built in.
    pub definition: Option<Location>,
    pub is_binding: bool,
}

impl Name {
    /// Gives nothing unless `span` lies in the document.
    fn new(places: &mut Places, span: Span, described: &Described) -> Option<Name> {
        let range = places.range(span)?;
        let definition = described.binding.and_then(|span| places.location(span));
        let is_binding = described.binding == Some(span);
        let Described { name, kind, detail, .. } = described;
        let (text, detail) = (name.to_string(), detail.clone());
        Some(Name { range, text, kind: *kind, detail, definition, is_binding })
    }
}

/// Each list is in source order.
#[derive(Default)]
pub struct Analysis {
    pub problems: Vec<Published>,
    pub names: Vec<Name>,
    /// Each name declared outside any term, with its whole declaration.
    pub symbols: Vec<(Range, Name)>,
    /// The keyword of each `return`.
    pub returns: Vec<(Range, ReturnKey)>,
    /// The canonical path of each file that it uses, directly or not.
    pub used_files: Vec<PathBuf>,
}

impl Analysis {
    pub fn new(input: &Input) -> Self {
        let text = &input.document.text;
        let mut analysis = Analysis::default();
        let syntax_errors: Vec<usize> = input.check(
            text,
            |_| {},
            |checker, checked| {
                let mut places = Places::new(input, checker, checked.file);
                analysis.gather(&mut places, text.len());
                analysis.problems = diagnostics::convert(&checked.problems, &mut places);
                analysis.used_files =
                    checker.used_files().iter().map(|path| canonical_path(path)).collect();
                let broken = checked.problems.iter().filter(|problem| problem.code == Code::Syntax);
                let own =
                    broken.map(|problem| problem.span).filter(|span| span.file == checked.file);
                own.map(|span| text.floor_char_boundary(span.start as usize)).collect()
            },
        );
        // The parser drops a declaration with a syntax error, and that is the one being written.
        for end in syntax_errors.into_iter().take(FINISHED_DECLARATIONS) {
            input.check(
                &unfinished::finish(&text[..end]),
                |_| {},
                |checker, checked| {
                    analysis.gather(&mut Places::new(input, checker, checked.file), end);
                },
            );
        }
        // The library names primitives that no program can see, so its files seem to have errors.
        if input.document.path.as_deref().is_some_and(library::is_copy) {
            analysis.problems.clear();
        }
        analysis
    }

    /// The name under `position`, or else the one that ends there.
    pub fn name_at(&self, position: Position) -> Option<&Name> {
        let started = self.names.partition_point(|name| name.range.start <= position);
        self.names[..started].last().filter(|name| position <= name.range.end)
    }

    pub fn definition_at(&self, position: Position) -> Option<Location> {
        self.name_at(position)?.definition.clone()
    }

    /// Adds what the index has before `end`, at the places where nothing is known yet.
    fn gather(&mut self, places: &mut Places, end: usize) {
        let Some(index) = places.checker.index() else { return };
        let is_written = |span: Span| span.end as usize <= end;
        for (span, described) in index.occurrences.iter().filter(|(span, _)| is_written(*span)) {
            self.names.extend(Name::new(places, *span, described));
        }
        for (whole, described) in &index.symbols {
            let binding = described.binding.filter(|&span| is_written(span));
            let whole = places.range(Span { end: whole.end.min(end as u32), ..*whole });
            self.symbols
                .extend(whole.zip(binding.and_then(|span| Name::new(places, span, described))));
        }
        for key in &index.returns {
            let keyword = Span { end: key.span.start + "return".len() as u32, ..key.span };
            let range = places.range(keyword).filter(|_| is_written(keyword));
            self.returns.extend(range.map(|range| (range, key.clone())));
        }
        keep_first(&mut self.names, |name| name.range.start);
        keep_first(&mut self.symbols, |(_, name)| name.range.start);
        keep_first(&mut self.returns, |(range, _)| range.start);
    }
}

fn keep_first<T>(items: &mut Vec<T>, place: impl Fn(&T) -> Position) {
    items.sort_by_key(&place);
    items.dedup_by_key(|item| place(item));
}
