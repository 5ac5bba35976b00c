//! Checks a file declaration by declaration, and follows `use`.

use std::path::{Component, Path, PathBuf};

use super::elaborator::Elaborator;
use super::environment::Entry;
use super::tree::Declaration;
use crate::diagnostic::{Code, Problem};
use crate::limits;
use crate::source::{self, FileId, Span};
use crate::syntax::{Arena, Reader};

#[derive(Default)]
pub struct Files {
    /// The canonical path of each file that the accepted programs and the current one have read.
    pub loaded: Vec<PathBuf>,
    /// The files that are being read, outermost first, by canonical path.
    open: Vec<(Option<PathBuf>, FileId)>,
    /// Every path that a `use` of the session has named, readable or not.
    pub used: Vec<PathBuf>,
    /// Where each file was used, to put problems in the order that they are read.
    pub origins: ahash::AHashMap<FileId, Span>,
    /// What stands in for the disk, if anything does.
    pub read: Option<Box<Read>>,
}

type Read = dyn Fn(&Path) -> Result<String, source::ReadError>;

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

impl Elaborator {
    pub fn file(&mut self, id: FileId, output: &mut Vec<Declaration>) {
        let file = self.sources.file(id);
        let text = file.text.clone();
        let canonical = file.path.as_deref().map(canonical_path);
        self.files.loaded.extend(canonical.clone());
        self.files.open.push((canonical, id));
        self.types.extend_budget(text.len());

        let arena = Arena::default();
        let mut reader = Reader::new(&arena, id, &text);
        while !self.run.is_abandoned
            && let Some(declaration) = reader.next_declaration(&mut self.context.fixities)
        {
            self.outer_declaration(&declaration, output);
            let rest = text.get(declaration.span.end as usize..).unwrap_or("");
            if rest.trim_start().starts_with(';') {
                self.settle();
            }
        }
        reader.finish().into_iter().for_each(|problem| self.report(problem));
        self.settle();
        self.files.open.pop();
    }

    // Rule T-Use
    pub fn use_file(&mut self, written: &str, span: Span, output: &mut Vec<Declaration>) {
        let holder = self.sources.file(span.file).path.as_deref();
        let path = holder.and_then(Path::parent).unwrap_or(Path::new("")).join(written);
        if !self.files.used.contains(&path) {
            self.files.used.push(path.clone());
        }
        match self.open_file(path, span) {
            Ok(Some(id)) => self.file(id, output),
            Ok(None) => {}
            Err(problem) => {
                self.report(*problem);
                self.context.scope.push(Entry::gap());
            }
        }
    }

    /// Gives nothing if the file has been loaded.
    fn open_file(&mut self, path: PathBuf, span: Span) -> Result<Option<FileId>, Box<Problem>> {
        let fail = |code, message: String| Box::new(Problem::new(code, span, message));
        let name = path.display().to_string();
        let (canonical, open) = (canonical_path(&path), &self.files.open);
        if let Some(first) = open.iter().position(|file| file.0.as_ref() == Some(&canonical)) {
            let names = open[first..].iter().map(|file| &*self.sources.file(file.1).name);
            let cycle: Vec<&str> = names.chain([&*name]).collect();
            let message = format!("files use each other in a cycle: {}", cycle.join(" -> "));
            return Err(fail(Code::UseCycle, message));
        }
        if self.files.loaded.contains(&canonical) {
            return Ok(None);
        }
        if self.files.open.len() >= limits::USE_DEPTH {
            let message = format!("`use` is nested more than {} files deep", limits::USE_DEPTH);
            return Err(fail(Code::Limit, message));
        }
        let text = self.files.read.as_deref().unwrap_or(&source::read)(&path)
            .map_err(|error| fail(Code::UnreadableFile, format!("cannot read {name}: {error}")))?;
        let id = self.sources.add(&name, Some(path), &text, false);
        self.files.origins.insert(id, span);
        Ok(Some(id))
    }
}

impl Files {
    /// A key that sorts places in the order that they are read.
    pub fn reading_order(&self, span: Span) -> Vec<u32> {
        let chain = std::iter::successors(Some(span), |span| self.origins.get(&span.file).copied());
        let mut starts: Vec<u32> = chain.map(|span| span.start).collect();
        starts.reverse();
        starts
    }
}
