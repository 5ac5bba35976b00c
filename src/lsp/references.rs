//! Finds every place that means the same as a name, in all the programs that can see it.
//!
//! A use means the same as its binding, and a member of a structure means the same as each
//! specification that it matches. The places that such links connect make up a [`Family`].

use std::path::{Path, PathBuf};
use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use lsp_types::{Location, Position, Range, Uri};

use super::input::{Buffer, Input};
use super::library;
use super::text::Text;
use crate::check::{Checker, Described, NameKind, canonical_path};
use crate::diagnostic::Problem;
use crate::source::{FileId, Span};

/// The files of several programs. Each has one id, by which the spans of them all name it.
#[derive(Default)]
pub struct Files {
    sources: Vec<Source>,
    /// By URI, or by name for a file that has none.
    ids: AHashMap<String, FileId>,
}

pub struct Source {
    pub name: String,
    pub uri: Option<Uri>,
    pub path: Option<PathBuf>,
    pub text: Rc<str>,
    pub positions: Text,
    pub is_library: bool,
}

/// What is kept from checking one file as a program.
pub struct Program {
    pub root: Buffer,
    pub files: Vec<FileId>,
    /// In the order of their spans.
    pub occurrences: Vec<(Span, Described)>,
    /// Pairs of declarations that must have the same name.
    pub ties: Vec<(Span, Span)>,
    pub errors: Vec<Problem>,
}

pub struct Family {
    /// The occurrence that was asked about.
    pub asked: (Span, Described),
    /// In order.
    pub places: Vec<Span>,
    /// The programs that read a file with one of the places.
    pub programs: Vec<Program>,
    pub files: Files,
}

impl Files {
    pub fn get(&self, file: FileId) -> &Source {
        &self.sources[file.0 as usize]
    }

    pub fn range(&self, span: Span) -> Range {
        self.get(span.file).positions.range(span)
    }

    pub fn check(&mut self, input: &Input) -> Program {
        input.check(
            &input.document.text,
            |_| {},
            |checker, checked| {
                let own_ids = (0..checker.sources().next_id().0).map(FileId);
                let files: Vec<_> = own_ids.map(|id| self.add(input, checker, id)).collect();
                let shared = |span: Span| Span { file: files[span.file.0 as usize], ..span };
                let index = checker.index().expect("the server's checker has an index");
                let occurrences = index.occurrences.iter().map(|(span, name)| {
                    (shared(*span), Described { binding: name.binding.map(shared), ..name.clone() })
                });
                let mut occurrences: Vec<_> = occurrences.collect();
                occurrences.sort_by_key(|occurrence| occurrence.0);
                // Ties within the library would join its structures that only share a signature.
                let is_own = |span: &Span| !self.get(span.file).is_library;
                let ties = index.ties.iter().map(|&(one, other)| (shared(one), shared(other)));
                let ties = ties.filter(|(one, other)| is_own(one) || is_own(other)).collect();
                let errors = checked.problems.iter().filter(|it| it.is_error()).cloned().collect();
                Program { root: input.document.clone(), files, occurrences, ties, errors }
            },
        )
    }

    fn add(&mut self, input: &Input, checker: &Checker, id: FileId) -> FileId {
        let file = checker.sources().file(id);
        let uri = input.uri_of(file);
        let key = uri.as_ref().map_or(file.name.as_str(), |uri| uri.as_str());
        *self.ids.entry(key.to_owned()).or_insert_with(|| {
            let path = file.path.as_deref().map(canonical_path);
            let name = path.as_deref().unwrap_or(Path::new(&file.name)).file_name();
            self.sources.push(Source {
                name: name.unwrap_or_default().display().to_string(),
                is_library: file.is_library || path.as_deref().is_some_and(library::is_copy),
                uri,
                path,
                text: file.text.clone(),
                positions: Text::new(file.text.clone()),
            });
            FileId(self.sources.len() as u32 - 1)
        })
    }

    fn id_of(&self, buffer: &Buffer) -> Option<FileId> {
        self.ids.get(buffer.uri.as_str()).copied()
    }
}

impl Family {
    /// The family of the name under `position`, or else of the one that ends there. The programs
    /// that use its files are looked for below `folders`, among others.
    pub fn at(input: &Input, position: Position, folders: &[PathBuf]) -> Option<Family> {
        let mut files = Files::default();
        let mut programs = vec![files.check(input)];
        let document = files.id_of(&input.document)?;
        let offset = files.get(document).positions.offset(position) as u32;
        let mut unchecked = input.neighbours(folders);
        loop {
            let asked = occurrences(&programs)
                .filter(|(span, _)| span.file == document)
                .filter(|(span, _)| (span.start..=span.end).contains(&offset))
                .max_by_key(|(span, _)| span.start)
                .cloned();
            let places = asked.as_ref().map_or(Vec::new(), |asked| connected(asked, &programs));
            let holders: AHashSet<FileId> = places.iter().map(|place| place.file).collect();
            // Only a text that has a file's name in it can use that file.
            let roots = programs.iter().filter_map(|program| files.id_of(&program.root));
            let reached: Vec<_> = roots.chain(holders.clone()).map(|id| files.get(id)).collect();
            let may_use = |buffer: &mut Buffer| {
                reached.iter().any(|file| file.path.is_some() && buffer.text.contains(&file.name))
            };
            let users: Vec<Buffer> = unchecked.extract_if(.., may_use).collect();
            if users.is_empty() {
                programs.retain(|program| program.files.iter().any(|id| holders.contains(id)));
                return Some(Family { asked: asked?, places, programs, files });
            }
            programs.extend(users.into_iter().map(|user| files.check(&input.turned_to(user, &[]))));
        }
    }

    pub fn locations(&self, includes_declarations: bool) -> Vec<Location> {
        let uses = occurrences(&self.programs).filter(|(span, name)| name.binding != Some(*span));
        let uses: AHashSet<Span> = uses.map(|(span, _)| *span).collect();
        let is_written = |place: &&Span| place.start < place.end;
        let places = self.places.iter().filter(is_written);
        let places = places.filter(|place| includes_declarations || uses.contains(place));
        let location = |&place: &Span| {
            Some(Location::new(self.files.get(place.file).uri.clone()?, self.files.range(place)))
        };
        places.filter_map(location).collect()
    }
}

pub fn occurrences(programs: &[Program]) -> impl Iterator<Item = &(Span, Described)> {
    programs.iter().flat_map(|program| &program.occurrences)
}

fn connected((start, asked): &(Span, Described), programs: &[Program]) -> Vec<Span> {
    // A built-in name has no binding, so its uses are known by their spelling.
    let is_type = |name: &Described| name.kind == NameKind::Type;
    let is_alike = |name: &Described| name.name == asked.name && is_type(name) == is_type(asked);
    let alike = occurrences(programs).filter(|(_, name)| is_alike(name));
    let bindings = alike.filter_map(|(span, name)| {
        Some((*span, name.binding.or(asked.binding.is_none().then_some(*start))?))
    });
    let mut links: AHashMap<Span, Vec<Span>> = AHashMap::new();
    for (one, other) in bindings.chain(programs.iter().flat_map(|program| program.ties.clone())) {
        links.entry(one).or_default().push(other);
        links.entry(other).or_default().push(one);
    }
    let (mut places, mut waiting) = (Vec::new(), vec![*start]);
    while let Some(place) = waiting.pop() {
        if let Some(neighbours) = links.remove(&place) {
            places.push(place);
            waiting.extend(neighbours);
        }
    }
    places.sort();
    places
}
