//! Reads a program's files declaration by declaration, and follows `use`.

use std::path::{Component, Path, PathBuf};

use ahash::AHashMap;

use super::elaborate::Elaborator;
use super::tree::Declaration;
use crate::diagnostic::{Code, Problem};
use crate::limits;
use crate::source::{self, FileId, ReadError, Sources, Span};
use crate::syntax::ast::DeclarationKind;
use crate::syntax::{Arena, Reader};

#[derive(Default)]
pub struct Loader {
    /// The canonical path of each file that the accepted programs and the current one have read.
    loaded: Vec<PathBuf>,
    /// The files that are being read, outermost first, with their canonical paths.
    open: Vec<(Option<PathBuf>, FileId)>,
    /// Every path that a `use` of the session has named, readable or not.
    used: Vec<PathBuf>,
    /// The `use` that read each file.
    origins: AHashMap<FileId, Span>,
    /// What stands in for the disk, if anything does.
    read: Option<Box<Read>>,
}

type Read = dyn Fn(&Path) -> Result<String, ReadError>;

impl Loader {
    /// Gives the declarations of a file, and of those that it uses, to `elaborator`.
    pub fn file(&mut self, elaborator: &mut Elaborator, id: FileId, output: &mut Vec<Declaration>) {
        let file = elaborator.sources().file(id);
        let text = file.text.clone();
        let canonical = file.path.as_deref().map(canonical_path);
        self.loaded.extend(canonical.clone());
        self.open.push((canonical, id));

        let arena = Arena::default();
        let mut reader = Reader::new(&arena, id, &text);
        while !elaborator.is_abandoned()
            && let Some(declaration) = reader.next_declaration(elaborator.fixities_mut())
        {
            match declaration.kind {
                DeclarationKind::Use(path) => {
                    self.use_file(elaborator, path, declaration.span, output)
                }
                _ => elaborator.outer_declaration(&declaration, output),
            }
            // A top-level `;` ends the context that may decide an overloaded operator.
            let rest = text.get(declaration.span.end as usize..).unwrap_or("");
            if rest.trim_start().starts_with(';') {
                elaborator.decide_pending();
            }
        }
        reader.finish().into_iter().for_each(|problem| elaborator.report(problem));
        elaborator.decide_pending();
        self.open.pop();
    }

    // Rule T-Use
    fn use_file(
        &mut self,
        elaborator: &mut Elaborator,
        written: &str,
        span: Span,
        output: &mut Vec<Declaration>,
    ) {
        let holder = elaborator.sources().file(span.file).path.as_deref();
        let path = holder.and_then(Path::parent).unwrap_or(Path::new("")).join(written);
        if !self.used.contains(&path) {
            self.used.push(path.clone());
        }
        match self.read_new(elaborator.sources(), &path) {
            Ok(Some(text)) => {
                let id = elaborator.add_source(&path.display().to_string(), Some(path), &text);
                self.origins.insert(id, span);
                self.file(elaborator, id, output);
            }
            Ok(None) => {}
            Err((code, message)) => {
                elaborator.report(Problem::new(code, span, message));
                elaborator.leave_gap();
            }
        }
    }

    /// The text at `path`, or nothing if that file has been loaded.
    fn read_new(&self, sources: &Sources, path: &Path) -> Result<Option<String>, (Code, String)> {
        let (name, canonical) = (path.display().to_string(), canonical_path(path));
        if let Some(first) = self.open.iter().position(|file| file.0.as_ref() == Some(&canonical)) {
            let names = self.open[first..].iter().map(|file| &*sources.file(file.1).name);
            let cycle: Vec<&str> = names.chain([&*name]).collect();
            return Err((
                Code::UseCycle,
                format!("files use each other in a cycle: {}", cycle.join(" -> ")),
            ));
        }
        if self.loaded.contains(&canonical) {
            return Ok(None);
        }
        if self.open.len() >= limits::USE_DEPTH {
            return Err((
                Code::Limit,
                format!("`use` is nested more than {} files deep", limits::USE_DEPTH),
            ));
        }
        let text = self.read.as_deref().unwrap_or(&source::read)(path);
        text.map(Some)
            .map_err(|error| (Code::UnreadableFile, format!("cannot read {name}: {error}")))
    }

    pub fn read_with(&mut self, read: Box<Read>) {
        self.read = Some(read);
    }

    pub fn loaded_count(&self) -> usize {
        self.loaded.len()
    }

    /// Makes `use` read again all but the first `count` of the files that were loaded.
    pub fn forget_loaded_after(&mut self, count: usize) {
        self.loaded.truncate(count);
    }

    pub fn used(&self) -> &[PathBuf] {
        &self.used
    }

    pub fn origin(&self, file: FileId) -> Option<Span> {
        self.origins.get(&file).copied()
    }

    /// A key that sorts places in the order that they are read.
    pub fn reading_order(&self, span: Span) -> Vec<u32> {
        let chain = std::iter::successors(Some(span), |span| self.origin(span.file));
        let mut starts: Vec<u32> = chain.map(|span| span.start).collect();
        starts.reverse();
        starts
    }
}

/// One spelling for all the paths to a file, even one that an editor has not yet saved.
pub fn canonical_path(path: &Path) -> PathBuf {
    if let Ok(canonical) = path.canonicalize() {
        return canonical;
    }
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let mut canonical = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            canonical.pop();
        } else {
            canonical.push(component);
            // Links are followed as far as the path exists.
            canonical = canonical.canonicalize().unwrap_or(canonical);
        }
    }
    canonical
}
