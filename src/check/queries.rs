//! What a [`Checker`] can say about the programs that it has accepted.

use std::path::{Path, PathBuf};

use ahash::AHashMap;

use super::environment::{Entry, Item, Meaning, Namespace, Value};
use super::index::Cursor;
use super::tree::{Constructor, Definitions, VariableId};
use super::{Binding, BoundValue, Checker, Described, Found, Index};
use crate::shape::{DatatypeId, Shape};
use crate::source::{FileId, ReadError, Sources, Span};
use crate::syntax;

impl Checker {
    pub fn sources(&self) -> &Sources {
        self.elaborator.sources()
    }

    pub fn definitions(&self) -> &Definitions {
        self.elaborator.definitions()
    }

    /// Present if the checker was made [`with_index`](Self::with_index).
    pub fn index(&self) -> Option<&Index> {
        self.elaborator.index()
    }

    /// Has the index list the names that are visible at `offset` in the next checked text, or the
    /// members of the structure that `qualifier` names there.
    pub fn set_cursor(&mut self, offset: u32, qualifier: Option<&str>) {
        let place = Span { file: self.sources().next_id(), start: offset, end: offset };
        self.elaborator.set_cursor(Cursor { place, qualifier: qualifier.map(str::to_owned) });
    }

    /// Has `use` take its text from `read`, which may know of edits that are not on disk.
    pub fn read_with(&mut self, read: impl Fn(&Path) -> Result<String, ReadError> + 'static) {
        self.loader.read_with(Box::new(read));
    }

    /// The `use` that read `file`.
    pub fn origin(&self, file: FileId) -> Option<Span> {
        self.loader.origin(file)
    }

    /// Every path that a `use` has named, whether or not it could be read.
    pub fn used_files(&self) -> &[PathBuf] {
        self.loader.used()
    }

    /// Whether more lines could finish `text`.
    pub fn is_incomplete(&self, text: &str) -> bool {
        syntax::is_incomplete(text, self.elaborator.fixities())
    }

    /// The variable that `path`, such as `fib` or `List.map`, names. If that loads a library file,
    /// the next accepted program carries it; an empty one will do.
    pub fn lookup(&mut self, path: &str) -> Option<Found> {
        self.elaborator.lookup(path)
    }

    /// Such as `val f : int -> int` or `datatype t = A | B`. A module takes several lines.
    pub fn declaration_text(&self, binding: &Binding) -> String {
        self.elaborator.lister().declaration(binding)
    }

    pub fn type_text(&self, value: &BoundValue) -> String {
        self.elaborator.lister().type_of(value)
    }

    /// The datatype of the constructor in scope that is called `name`.
    pub fn datatype_of(&self, name: &str) -> Option<DatatypeId> {
        let [scope, base] = self.elaborator.scopes();
        match scope.get(Namespace::Value, name).or(base.get(Namespace::Value, name))?.item {
            // The constructor's type knows what a signature has hidden.
            Item::Value(Value {
                scheme,
                meaning: Meaning::Constructor(Constructor::Data { .. }),
            }) => {
                let types = self.elaborator.types();
                types.datatype_of(types.as_function(scheme).map_or(scheme, |parts| parts.1))
            }
            _ => None,
        }
    }

    /// The user's functions that name no effect, each with the shapes of its curried parameters.
    pub fn pure_functions(&mut self) -> AHashMap<VariableId, Vec<Shape>> {
        let mut functions = self.elaborator.parameter_shapes();
        functions.retain(|&function, _| !self.rules.has_effect(function));
        functions
    }

    /// Makes `use` read again the files that it has loaded.
    pub fn forget_loaded_files(&mut self) {
        self.loader.forget_loaded_after(0);
    }

    /// The names in scope, sorted. Those of the library that load on demand have no detail.
    pub fn names(&self) -> Vec<Described> {
        let loaded = self.elaborator.scopes().into_iter().flat_map(|scope| scope.entries());
        let mut names: Vec<_> = self.describe_all(loaded).chain(Described::on_demand()).collect();
        names.sort_by(|left, right| left.name.cmp(&right.name));
        names.dedup_by(|later, earlier| later.name == earlier.name);
        names
    }

    /// The members of the structure at `path`, in the order of their declarations.
    pub fn members(&mut self, path: &str) -> Vec<Described> {
        match self.elaborator.find_dotted(Namespace::Structure, path).map(|entry| entry.item) {
            Some(Item::Structure(structure)) => self.describe_all(structure.entries()).collect(),
            _ => Vec::new(),
        }
    }

    fn describe_all<'a>(
        &self,
        entries: impl Iterator<Item = &'a Entry>,
    ) -> impl Iterator<Item = Described> {
        entries.filter_map(|entry| self.elaborator.lister().described(entry))
    }
}
