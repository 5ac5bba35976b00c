//! What a [`Checker`] can say about the programs that it has accepted.

use std::path::{Path, PathBuf};

use super::environment::{Entry, Item, Meaning, Namespace, Value};
use super::tree::{Constructor, Definitions};
use super::types::{Demands, Shapes};
use super::{BoundValue, Checker, Described, Index};
use crate::shape::{DatatypeId, Shape};
use crate::source::{FileId, ReadError, Sources, Span};
use crate::syntax;

/// A variable with its type taken apart, so that a caller can check arguments against it.
#[derive(Clone, Debug)]
pub struct Found {
    pub value: BoundValue,
    pub type_text: String,
    /// One for each arrow of a curried function; none for another value.
    pub arguments: Vec<Shape>,
    /// What is left after all the arguments.
    pub result: Shape,
    /// What the type variable that those shapes call `Shape::Parameter(n)` asks of its type.
    pub parameters: Vec<Demands>,
}

impl Checker {
    pub fn sources(&self) -> &Sources {
        &self.elaborator.sources
    }

    pub fn definitions(&self) -> &Definitions {
        &self.elaborator.definitions
    }

    /// Present if the checker was made [`with_index`](Self::with_index).
    pub fn index(&self) -> Option<&Index> {
        self.elaborator.index.as_ref()
    }

    /// Has the index list the names that are visible at `offset` in the next checked text, or the
    /// members of the structure that `qualifier` names there.
    pub fn set_cursor(&mut self, offset: u32, qualifier: Option<&str>) {
        let cursor = Span { file: self.sources().next_id(), start: offset, end: offset };
        if let Some(index) = &mut self.elaborator.index {
            index.cursor = Some((cursor, qualifier.map(str::to_owned)));
        }
    }

    /// Has `use` take its text from `read`, which may know of edits that are not on disk.
    pub fn read_with(&mut self, read: impl Fn(&Path) -> Result<String, ReadError> + 'static) {
        self.elaborator.files.read = Some(Box::new(read));
    }

    /// The `use` that read `file`.
    pub fn origin(&self, file: FileId) -> Option<Span> {
        self.elaborator.files.origins.get(&file).copied()
    }

    /// Every path that a `use` has named, whether or not it could be read.
    pub fn used_files(&self) -> &[PathBuf] {
        &self.elaborator.files.used
    }

    /// Whether more lines could finish `text`.
    pub fn is_incomplete(&self, text: &str) -> bool {
        syntax::is_incomplete(text, &self.elaborator.context.fixities)
    }

    /// The variable that `path`, such as `fib` or `List.map`, names. If that loads a library file,
    /// the next accepted program carries it; an empty one will do.
    pub fn lookup(&mut self, path: &str) -> Option<Found> {
        let entry = self.elaborator.find_dotted(Namespace::Value, path)?;
        let Item::Value(Value { scheme, meaning: Meaning::Variable(variable) }) = entry.item else {
            return None;
        };
        let type_text = self.elaborator.print_scheme(scheme);
        let types = &mut self.elaborator.types;
        let value = BoundValue { variable, shape: Shapes::default().of(types, scheme), scheme };
        let variables = types.quantified(scheme);
        let mut shapes = Shapes::with_parameters(&variables);
        let (mut arguments, mut rest) = (Vec::new(), scheme);
        while let Some((argument, result)) = types.as_function(rest) {
            arguments.push(shapes.of(types, argument));
            rest = result;
        }
        let parameters = variables.iter().map(|&variable| types.demands(variable)).collect();
        let result = shapes.of(types, rest);
        types.renew_budget();
        Some(Found { value, type_text, arguments, result, parameters })
    }

    /// The datatype of the constructor in scope that is called `name`.
    pub fn datatype_of(&self, name: &str) -> Option<DatatypeId> {
        let (scope, base) = (&self.elaborator.context.scope, &self.elaborator.library.base);
        match scope.get(Namespace::Value, name).or(base.get(Namespace::Value, name))?.item {
            // The constructor's type knows what a signature has hidden.
            Item::Value(Value {
                scheme,
                meaning: Meaning::Constructor(Constructor::Data { .. }),
            }) => {
                let types = &self.elaborator.types;
                types.datatype_of(types.as_function(scheme).map_or(scheme, |parts| parts.1))
            }
            _ => None,
        }
    }

    /// Makes `use` read again the files that it has loaded.
    pub fn forget_loaded_files(&mut self) {
        self.elaborator.files.loaded.clear();
    }

    /// The names in scope, sorted. Those of the library that load on demand have no detail.
    pub fn names(&self) -> Vec<Described> {
        let elaborator = &self.elaborator;
        let loaded = elaborator.context.scope.entries().chain(elaborator.library.base.entries());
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
        entries.filter_map(|entry| self.elaborator.described(entry))
    }
}
