//! The open documents, and which of their analyses an edit makes stale.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{TextDocumentContentChangeEvent, TextDocumentPositionParams, Uri};

use super::analysis::Analysis;
use super::input::{Buffer, Input};
use super::references::Family;
use super::text::Text;
use super::uri;
use crate::check::canonical_path;

#[derive(Default)]
pub struct Workspace {
    /// By the text of their URIs.
    documents: BTreeMap<String, Document>,
    pub folders: Vec<PathBuf>,
}

struct Document {
    buffer: Buffer,
    version: i32,
    /// Made when it is first needed, so that a burst of edits is analysed once.
    analysis: Option<Analysis>,
    is_published: bool,
}

impl Workspace {
    pub fn open(&mut self, uri: Uri, version: i32, text: &str) {
        let (key, path) = (uri.as_str().to_owned(), uri::to_path(&uri));
        self.invalidate_users_of(path.as_deref());
        let buffer = Buffer { uri, path, text: text.into() };
        self.documents
            .insert(key, Document { buffer, version, analysis: None, is_published: false });
    }

    pub fn change(
        &mut self,
        uri: &Uri,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) {
        let Some(document) = self.documents.get(uri.as_str()) else { return };
        let text = changes.into_iter().fold(document.buffer.text.clone(), |text, change| {
            Rc::from(match change.range {
                Some(range) => Text::new(text).replaced(range, &change.text),
                None => change.text,
            })
        });
        self.open(uri.clone(), version, &text);
    }

    pub fn close(&mut self, uri: &Uri) {
        if let Some(document) = self.documents.remove(uri.as_str()) {
            self.invalidate_users_of(document.buffer.path.as_deref());
        }
    }

    /// Files that are not open may have changed on disk.
    pub fn reread_used_files(&mut self) {
        self.invalidate(|used| !used.is_empty());
    }

    pub fn has_unpublished(&self) -> bool {
        self.documents.values().any(|document| !document.is_published)
    }

    /// A document whose diagnostics are out of date, and its version.
    pub fn take_unpublished(&mut self) -> Option<(Uri, i32)> {
        let document = self.documents.values_mut().find(|document| !document.is_published)?;
        document.is_published = true;
        Some((document.buffer.uri.clone(), document.version))
    }

    pub fn input(&self, uri: &Uri) -> Option<Input> {
        let buffers = self.documents.values().map(|document| document.buffer.clone());
        Some(Input::new(self.documents.get(uri.as_str())?.buffer.clone(), buffers))
    }

    pub fn analysis(&mut self, uri: &Uri) -> Option<&Analysis> {
        if self.documents.get(uri.as_str())?.analysis.is_none() {
            let analysis = Analysis::new(&self.input(uri)?);
            self.documents.get_mut(uri.as_str())?.analysis = Some(analysis);
        }
        self.documents.get(uri.as_str())?.analysis.as_ref()
    }

    pub fn family(&self, place: &TextDocumentPositionParams) -> Option<(Family, Input)> {
        let input = self.input(&place.text_document.uri)?;
        Some((Family::at(&input, place.position, &self.folders)?, input))
    }

    fn invalidate_users_of(&mut self, path: Option<&Path>) {
        if let Some(path) = path.map(canonical_path) {
            self.invalidate(|used| used.contains(&path));
        }
    }

    fn invalidate(&mut self, is_affected: impl Fn(&[PathBuf]) -> bool) {
        for document in self.documents.values_mut() {
            if document.analysis.take_if(|analysis| is_affected(&analysis.used_files)).is_some() {
                document.is_published = false;
            }
        }
    }
}
