//! Checks the files of the library. That can happen in the middle of any phrase, when it is the
//! first to name one.

use std::mem;

use super::{Context, Elaborator};
use crate::check::built_in;
use crate::check::environment::{Entry, Environment, Item, Meaning, Namespace, Value};
use crate::check::library::{self, Line};
use crate::check::modules::Publisher;
use crate::check::tree::{Declaration, VariableId};
use crate::check::types::Type;
use crate::primitive::Primitive;
use crate::source::FileId;
use crate::syntax::{self, Arena};

impl Elaborator {
    pub(super) fn load_prelude(&mut self) {
        // Each declaration joins the base at once, for the files that the rest of the prelude
        // loads.
        self.load("prelude", |this| {
            let declared = this.context.scope.split_off(0);
            let published = this.published(declared);
            this.library.extend_base(published);
            this.library.set_fixities(this.context.fixities.clone());
        });
        self.context.fixities = self.library.fixities();
    }

    pub(super) fn find_in_library(&mut self, namespace: Namespace, wanted: &str) -> Option<Entry> {
        if let Some(entry) = self.library.exported(namespace, wanted) {
            return Some(entry);
        }
        match library::provider(namespace, wanted)? {
            Line::File { file, names } => {
                let is_listed =
                    |entry: &&Entry| names.split_whitespace().any(|name| *name == *entry.name);
                let listed = self.load(file, |_| {}).entries().filter(is_listed).cloned().collect();
                for entry in self.published(listed) {
                    self.library.export(entry);
                }
            }
            Line::Alias { name, path, .. } => {
                let entry = self
                    .in_context(self.library_context(), |this| this.find_dotted(namespace, path))?;
                self.library.export(Entry { name: name.into(), ..entry });
            }
        }
        self.library.exported(namespace, wanted)
    }

    /// The library's variable at `path`, whatever the program has declared.
    pub(super) fn library_variable(&mut self, path: &str) -> Option<VariableId> {
        let entry = self
            .in_context(self.library_context(), |this| this.find_dotted(Namespace::Value, path))?;
        match entry.item {
            Item::Value(Value { meaning: Meaning::Variable(variable), .. }) => Some(variable),
            _ => None,
        }
    }

    fn published(&mut self, entries: Vec<Entry>) -> Vec<Entry> {
        let mut aliases = Vec::new();
        let published = self.publisher(&mut aliases).entries(&entries.into_iter().collect());
        self.library.add_declarations(aliases);
        published.entries().cloned().collect()
    }

    pub(super) fn publisher<'a>(&'a mut self, output: &'a mut Vec<Declaration>) -> Publisher<'a> {
        Publisher { definitions: &mut self.definitions, types: &mut self.types, output }
    }

    fn library_context(&self) -> Context {
        Context { fixities: self.library.fixities(), is_library: true, ..Context::default() }
    }

    /// Checks a file unless that has been started, and gives what it declares.
    fn load(&mut self, file: &'static str, after_each: impl Fn(&mut Self)) -> Environment {
        // A file is loaded once for the whole session. After a limit it would be left half checked.
        if self.problems.is_abandoned() || self.types.is_exhausted() {
            return Environment::default();
        }
        let Some((name, text)) = self.library.start(file) else { return Environment::default() };
        let id = self.sources.add(&format!("stdlib/{name}"), None, text, true);
        self.types.extend_budget(text.len());
        // The file's facts are set apart from the program's, which may yet reach a limit.
        let program_facts = mem::take(&mut self.facts);
        self.in_context(self.library_context(), |this| {
            let arena = Arena::default();
            let mut reader = syntax::Reader::new(&arena, id, text);
            while let Some(declaration) = reader.next_declaration(&mut this.context.fixities) {
                let mut output = Vec::new();
                this.declaration(&declaration, &mut output);
                this.decide_pending();
                this.library.add_declarations(output);
                after_each(this);
            }
            // The file may end with fixity declarations, which give no declaration.
            after_each(this);
            mem::replace(&mut this.facts, program_facts).set(&mut this.types, &mut this.problems);
            reader.finish().into_iter().for_each(|problem| this.report(problem));
            mem::take(&mut this.context.scope)
        })
    }

    /// A member of the structure `Primitive`, which only the library sees.
    pub(super) fn find_primitive(&mut self, namespace: Namespace, name: &str) -> Option<Entry> {
        if namespace == Namespace::Type {
            return built_in::primitive_types(&mut self.types).get(namespace, name).cloned();
        }
        built_in::exception_named(&mut self.types, name).or_else(|| {
            let primitive = Primitive::named(name)?;
            let scheme = self.primitive_scheme(primitive.signature());
            Some(built_in::value(name, scheme, Meaning::Primitive(primitive)))
        })
    }

    fn primitive_scheme(&mut self, signature: &'static str) -> Type {
        if let Some(scheme) = self.library.primitive_scheme(signature) {
            return scheme;
        }
        let arena = Arena::default();
        let written = syntax::parse_type(&arena, FileId::default(), signature)
            .expect("the signature of a primitive is a type");
        let scope = built_in::primitive_types(&mut self.types);
        let context = Context { scope, is_library: true, ..Context::default() };
        let scheme = self.in_context(context, |this| this.closed_scheme(&written));
        self.library.remember_primitive_scheme(signature, scheme);
        scheme
    }
}
