//! Looks names up: in the scope, then among the built-in names and the prelude, then in the
//! library files that load on demand.

use std::rc::Rc;

use super::{Closure, Elaborator};
use crate::check::environment::{
    Entry, Environment, Item, Meaning, Namespace, TypeDefinition, Value,
};
use crate::check::unbound::{
    ERRORS_WITH_SUGGESTIONS, Surroundings, is_assigned, likely_structures,
};
use crate::syntax::ast::{Name, Path};

impl Elaborator {
    /// Looks only where nothing has to be loaded.
    fn find_loaded(&mut self, namespace: Namespace, name: &str) -> Option<Entry> {
        let Some((position, entry)) = self.context.scope.find(namespace, name) else {
            return self.library.base().get(namespace, name).cloned();
        };
        if let Some(Closure { outside, used }) = &mut self.context.closure
            && position < *outside
            && used.get(namespace, name).is_none()
        {
            used.push(entry.clone());
        }
        Some(entry.clone())
    }

    pub fn find(&mut self, namespace: Namespace, name: &str) -> Option<Entry> {
        self.find_loaded(namespace, name).or_else(|| self.find_in_library(namespace, name))
    }

    /// Looks up text such as `List.map`, and reports nothing.
    pub fn find_dotted(&mut self, namespace: Namespace, path: &str) -> Option<Entry> {
        let Some((qualifier, name)) = path.rsplit_once('.') else {
            return self.find(namespace, path);
        };
        let mut names = qualifier.split('.');
        let mut entry = self.find(Namespace::Structure, names.next()?)?;
        for (namespace, name) in
            names.map(|name| (Namespace::Structure, name)).chain([(namespace, name)])
        {
            let Item::Structure(structure) = entry.item else { return None };
            entry = structure.get(namespace, name)?.clone();
        }
        Some(entry)
    }

    /// What `path` names. If there is nothing, an error has been reported, now or earlier.
    pub(super) fn resolve(&mut self, namespace: Namespace, path: &Path) -> Option<Entry> {
        if self.indexer().is_some_and(|indexer| indexer.note_lookup(path.span())) {
            self.note_visible();
        }
        if let [qualifier] = path.qualifiers
            && self.context.is_library
            && qualifier.text == "Primitive"
            && let Some(entry) = self.find_primitive(namespace, path.name.text)
        {
            return Some(entry);
        }
        let mut holder: Option<Rc<Environment>> = None;
        for (count, &name) in path.qualifiers.iter().enumerate() {
            let so_far = Path { qualifiers: &path.qualifiers[..count], name };
            let entry = self.resolve_last(holder.as_deref(), Namespace::Structure, &so_far)?;
            self.note_occurrence(name.span, &entry);
            let Item::Structure(structure) = entry.item else { return None };
            holder = Some(structure);
        }
        let entry = self.resolve_last(holder.as_deref(), namespace, path)?;
        self.note_occurrence(path.name.span, &entry);
        Some(entry)
    }

    /// Looks up the last name of `path` in the structure that its qualifiers name, if it has any.
    fn resolve_last(
        &mut self,
        holder: Option<&Environment>,
        namespace: Namespace,
        path: &Path,
    ) -> Option<Entry> {
        let entry = match holder {
            Some(structure) => structure.get(namespace, path.name.text).cloned(),
            None => self.find(namespace, path.name.text),
        };
        match entry {
            Some(entry) if !matches!(entry.item, Item::Broken(_)) => return Some(entry),
            None if !holder.unwrap_or(&self.context.scope).has_gap() => {
                self.report_unbound(holder, namespace, path);
            }
            _ => self.problems.count_known_error(),
        }
        None
    }

    fn report_unbound(&mut self, holder: Option<&Environment>, namespace: Namespace, path: &Path) {
        let wants_suggestions = self.problems.count() < ERRORS_WITH_SUGGESTIONS;
        let mut in_likely_structure = None;
        // Looking there loads library files, which a library file must not do for a mere
        // suggestion.
        if wants_suggestions && !self.context.is_library {
            let mut paths = likely_structures(path)
                .iter()
                .map(|structure| format!("{structure}.{}", path.name.text));
            in_likely_structure = paths.find(|path| self.find_dotted(namespace, path).is_some());
        }
        let surroundings = Surroundings {
            sources: &self.sources,
            scopes: self.scopes(),
            wants_suggestions,
            in_likely_structure,
        };
        self.report(surroundings.explain(holder, namespace, path));
        if holder.is_none() && is_assigned(&self.sources, path) {
            self.context.scope.push(Entry::new(path.name, Item::Broken(namespace)));
        }
    }

    pub(super) fn resolve_value(&mut self, path: &Path) -> Option<Value> {
        match self.resolve(Namespace::Value, path)?.item {
            Item::Value(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn resolve_type(&mut self, path: &Path) -> Option<TypeDefinition> {
        match self.resolve(Namespace::Type, path)?.item {
            Item::Type(definition) => Some(definition),
            _ => None,
        }
    }

    pub(super) fn resolve_structure(&mut self, path: &Path) -> Rc<Environment> {
        match self.resolve(Namespace::Structure, path).map(|entry| entry.item) {
            Some(Item::Structure(structure)) => structure,
            _ => Environment::broken(),
        }
    }

    /// What a name in a pattern is. No constructor loads on demand, so this loads nothing.
    pub(super) fn name_status(&mut self, name: Name) -> NameStatus {
        match self.find_loaded(Namespace::Value, name.text).map(|entry| entry.item) {
            Some(Item::Value(Value { meaning: Meaning::Constructor(_), .. })) => {
                NameStatus::Constructor
            }
            Some(Item::Broken(_)) => NameStatus::Unsure,
            None if self.context.scope.has_gap() => NameStatus::Unsure,
            _ => NameStatus::Variable,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum NameStatus {
    Variable,
    Constructor,
    /// A declaration with a reported error may have made it a constructor.
    Unsure,
}
