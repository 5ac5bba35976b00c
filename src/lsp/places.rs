//! Turns the spans of one check into the client's locations.

use ahash::AHashMap;
use lsp_types::{Location, Range, Uri};

use super::input::Input;
use super::text::Text;
use crate::check::Checker;
use crate::source::{FileId, Span};

pub struct Places<'a> {
    pub checker: &'a Checker,
    /// The document's own file.
    pub file: FileId,
    input: &'a Input,
    /// The other files that have been asked about. One that has no URI maps to `None`.
    known: AHashMap<FileId, Option<(Uri, Text)>>,
    text: Text,
}

impl<'a> Places<'a> {
    pub fn new(input: &'a Input, checker: &'a Checker, file: FileId) -> Self {
        let text = Text::new(input.document.text.clone());
        Places { checker, file, input, known: AHashMap::new(), text }
    }

    /// Nothing unless `span` lies in the document.
    pub fn range(&self, span: Span) -> Option<Range> {
        (span.file == self.file).then(|| self.text.range(span))
    }

    pub fn location(&mut self, span: Span) -> Option<Location> {
        if let Some(range) = self.range(span) {
            return Some(Location::new(self.input.document.uri.clone(), range));
        }
        let file = self.checker.sources().file(span.file);
        let describe = || Some((self.input.uri_of(file)?, Text::new(file.text.clone())));
        let known = self.known.entry(span.file).or_insert_with(describe);
        known.as_ref().map(|(uri, text)| Location::new(uri.clone(), text.range(span)))
    }
}
