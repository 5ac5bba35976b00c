//! Runs the checker on a document, with the open buffers in place of their files.

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use ahash::AHashMap;
use lsp_types::Uri;

use super::capabilities::SOURCE_EXTENSIONS;
use super::{library, uri};
use crate::check::{Checked, Checker, canonical_path};
use crate::limits;
use crate::source::folders::files_below;
use crate::source::{self, File, ReadError};

/// A text as the editor has it.
#[derive(Clone)]
pub struct Buffer {
    pub uri: Uri,
    pub path: Option<PathBuf>,
    pub text: Rc<str>,
}

/// A document, with the open ones that it may `use`.
pub struct Input {
    pub document: Buffer,
    buffers: Vec<Buffer>,
    /// Those of the buffers that have a file, by its canonical path.
    open: Rc<AHashMap<PathBuf, Buffer>>,
}

impl Input {
    pub fn new(document: Buffer, open: impl Iterator<Item = Buffer>) -> Self {
        let buffers: Vec<Buffer> = open.collect();
        let by_path =
            |buffer: &Buffer| Some((canonical_path(buffer.path.as_ref()?), buffer.clone()));
        Input { document, open: Rc::new(buffers.iter().filter_map(by_path).collect()), buffers }
    }

    /// The same buffers around another document, with the `edited` ones in place of their files.
    pub fn turned_to(&self, document: Buffer, edited: &[Buffer]) -> Input {
        let newer = edited.iter().find(|buffer| buffer.uri == document.uri).cloned();
        Input::new(newer.unwrap_or(document), self.buffers.iter().chain(edited).cloned())
    }

    /// How the client names a file that the checker has read.
    pub fn uri_of(&self, file: &File) -> Option<Uri> {
        let path = match &file.path {
            _ if file.is_library => library::copy(file)?,
            Some(path) if file.path != self.document.path => canonical_path(path),
            _ => return Some(self.document.uri.clone()),
        };
        self.open.get(&path).map(|buffer| buffer.uri.clone()).or_else(|| uri::from_path(&path))
    }

    /// The other texts that might use the document's files: those that are open, those beside it,
    /// and those below `folders`.
    pub fn neighbours(&self, folders: &[PathBuf]) -> Vec<Buffer> {
        let own =
            self.document.path.as_deref().and_then(Path::parent).map(|own| files_below(own, 0));
        let below = folders.iter().map(|folder| files_below(folder, usize::MAX));
        let is_source = |path: &PathBuf| {
            SOURCE_EXTENSIONS.iter().any(|end| path.extension() == Some(end.as_ref()))
        };
        let found = own.into_iter().chain(below).flatten().flatten().filter(is_source);
        let mut paths: Vec<_> = found.map(|path| canonical_path(&path)).collect();
        paths.sort();
        paths.dedup();
        let closed = paths.into_iter().filter(|path| !self.open.contains_key(path));
        let closed = closed.filter_map(|path| {
            let text = read_from_disk(&path).ok()?.into();
            Some(Buffer { uri: uri::from_path(&path)?, path: Some(path), text })
        });
        let open = self.buffers.iter().filter(|buffer| buffer.uri != self.document.uri);
        open.cloned().chain(closed).collect()
    }

    /// Gives the text of a file, from its buffer if it is open.
    pub fn reader(&self) -> impl Fn(&Path) -> Result<String, ReadError> + use<> {
        let open = self.open.clone();
        move |path| match open.get(&canonical_path(path)) {
            Some(buffer) => Ok(buffer.text.to_string()),
            None => read_from_disk(path),
        }
    }

    /// Checks `text` in the document's place. The checker lives only as long as `read` runs.
    pub fn check<T>(
        &self,
        text: &str,
        prepare: impl FnOnce(&mut Checker),
        read: impl FnOnce(&Checker, &Checked) -> T,
    ) -> T {
        limits::on_large_stack(|| {
            let mut checker = Checker::with_index();
            checker.read_with(self.reader());
            prepare(&mut checker);
            // A `#!` line counts only at the very start, so a byte-order mark is moved behind it.
            // Removing the mark would shift every later offset.
            let script = text.strip_prefix("\u{feff}#!").map(|rest| format!("#!\u{feff}{rest}"));
            let path = self.document.path.clone();
            let name = path.as_ref().map_or("this file".into(), |path| path.display().to_string());
            let checked = checker.check(&name, path, script.as_deref().unwrap_or(text));
            read(&checker, &checked)
        })
    }
}

/// Reading a pipe would stall the server, and `/dev/stdin` holds the client's messages.
fn read_from_disk(path: &Path) -> Result<String, ReadError> {
    if path.exists() && !path.is_file() && !path.is_dir() {
        return Err(ReadError::Other(io::Error::other("it is not a regular file")));
    }
    source::read(path)
}
