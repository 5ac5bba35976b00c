//! Runs the checker on a document, with the open buffers in place of their files.

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use ahash::AHashMap;
use lsp_types::Uri;

use crate::check::{Checked, Checker, canonical_path};
use crate::limits;
use crate::source::{self, ReadError};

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
    /// By canonical path.
    open: Rc<AHashMap<PathBuf, Buffer>>,
}

impl Input {
    pub fn new(document: Buffer, open: impl Iterator<Item = Buffer>) -> Self {
        let open = open.filter_map(|buffer| Some((canonical_path(buffer.path.as_ref()?), buffer)));
        Input { document, open: Rc::new(open.collect()) }
    }

    /// How the client names the file at this canonical path, if it is open.
    pub fn uri_of_open(&self, path: &Path) -> Option<Uri> {
        self.open.get(path).map(|buffer| buffer.uri.clone())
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
            let open = self.open.clone();
            checker.read_with(move |path| match open.get(&canonical_path(path)) {
                Some(buffer) => Ok(buffer.text.to_string()),
                None => read_from_disk(path),
            });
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
