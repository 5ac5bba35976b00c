//! Text to be checked, and where it came from.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::Error;
use crate::source::{self, ReadError};

/// The text of a program, with the name that diagnostics give it.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) path: Option<PathBuf>,
    pub(crate) text: String,
    pub(crate) is_term: bool,
}

impl Source {
    /// Declarations. A `use` in them is relative to the current folder.
    pub fn text(name: &str, text: &str) -> Source {
        Source { name: name.to_owned(), path: None, text: text.to_owned(), is_term: false }
    }

    /// One term, whose value is bound to `it`.
    pub fn term(name: &str, text: &str) -> Source {
        Source { is_term: true, ..Source::text(name, text) }
    }

    /// The declarations in a file, in UTF-8, UTF-16 or Windows-1252.
    pub fn file(path: impl AsRef<Path>) -> Result<Source, Error> {
        let path = path.as_ref();
        let source = Source::decoded(&path.display().to_string(), source::read(path))?;
        Ok(Source { path: Some(path.to_owned()), ..source })
    }

    /// The declarations in a stream, decoded as a file is.
    pub fn read(name: &str, stream: impl Read) -> Result<Source, Error> {
        Source::decoded(name, source::read_from(stream))
    }

    fn decoded(name: &str, text: Result<String, ReadError>) -> Result<Source, Error> {
        let text =
            text.map_err(|error| Error::Unreadable(format!("cannot read {name}: {error}")))?;
        Ok(Source { text, ..Source::text(name, "") })
    }
}

#[cfg(any(feature = "cli", feature = "lsp"))]
impl Source {
    /// The text as `mfl fmt` lays it out. `read` gives the files that it uses.
    pub(crate) fn formatted(
        &self,
        read: &dyn Fn(&Path) -> Result<String, ReadError>,
    ) -> Result<String, Error> {
        use crate::check::canonical_path;

        let mut sources = source::Sources::default();
        let file = sources.add(&self.name, self.path.clone(), &self.text, false);
        let folder = self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let mut seen = ahash::AHashSet::from_iter(self.path.as_deref().map(canonical_path));
        let mut read = |path: &Path| seen.insert(canonical_path(path)).then(|| read(path).ok())?;
        let outcome = crate::limits::on_large_stack(|| {
            crate::syntax::format::format(file, &self.text, folder, &mut read)
        });
        outcome.map_err(|problems| {
            Error::Rejected(
                problems.iter().map(|each| super::Diagnostic::new(each, &sources)).collect(),
            )
        })
    }
}
