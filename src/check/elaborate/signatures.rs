//! Checks signatures. Each use of one gets new flexible type names.

use std::rc::Rc;

use super::Elaborator;
use crate::check::environment::{Entry, Environment, Item, Meaning, Namespace, Signature, Value};
use crate::check::modules::{Sharing, realise};
use crate::check::types::{NamedType, Realisation, TypeFunction, TypeName};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;
use crate::syntax::ast::{self, SignatureKind, SpecificationKind};

impl Elaborator {
    pub(super) fn signatures(&mut self, bindings: &[(ast::Name, ast::Signature)]) {
        self.check_distinct(bindings.iter().map(|binding| binding.0), "this declaration");
        let entry = |(name, signature): &(ast::Name, ast::Signature)| {
            Entry::new(*name, Item::Signature(Rc::new(self.signature(signature))))
        };
        let entries: Vec<Entry> = bindings.iter().map(entry).collect();
        entries.into_iter().for_each(|entry| self.declare(entry));
    }

    pub(super) fn signature(&mut self, signature: &ast::Signature) -> Signature {
        match signature.kind {
            // Rule T-Signature
            SignatureKind::Body(specifications) => {
                let mut flexible = Vec::new();
                let ((), entries) = self.collecting(signature.span, |this| {
                    let start = this.context.scope.height();
                    for specification in specifications {
                        let height = this.context.scope.height();
                        this.specification(specification, start, &mut flexible);
                        // `sharing` declares everything again, and may leave fewer entries.
                        this.note_symbols(
                            height.min(this.context.scope.height()),
                            specification.span,
                        );
                    }
                });
                Signature { flexible, environment: self.distinct(entries, signature.span) }
            }
            SignatureKind::Name(name) => match self.resolve(Namespace::Signature, &name.into()) {
                Some(Entry { item: Item::Signature(named), .. }) => self.fresh_copy(&named),
                _ => Signature { flexible: Vec::new(), environment: Environment::broken() },
            },
            SignatureKind::Where(inner, realisations) => {
                let mut signature = self.signature(inner);
                realisations.iter().for_each(|one| self.where_type(&mut signature, one));
                signature
            }
        }
    }

    fn fresh_copy(&mut self, signature: &Signature) -> Signature {
        let mut realisation = Realisation::default();
        let copy = |&old: &TypeName| {
            let named = self.types.named(old).clone();
            let new = self.types.declare(NamedType { name: self.qualify(&named.name), ..named });
            realisation.functions.insert(old, self.types.function_of(new));
            new
        };
        let flexible = signature.flexible.iter().map(copy).collect();
        Signature {
            flexible,
            environment: realise(&mut self.types, &signature.environment, &mut realisation),
        }
    }

    /// The environment of `entries`, none of which may shadow another.
    fn distinct(&mut self, entries: Vec<Entry>, signature: Span) -> Rc<Environment> {
        let mut environment = Environment::default();
        for entry in entries {
            let namespace = entry.item.namespace();
            if let Some(first) = environment.get(namespace, &entry.name)
                && !matches!(entry.item, Item::Broken(_))
            {
                let span =
                    entry.span.filter(|span| span.file == signature.file).unwrap_or(signature);
                let message = format!(
                    "this signature specifies the {} `{}` twice",
                    namespace.noun(),
                    entry.name
                );
                let mut problem = Problem::new(Code::DuplicateName, span, message);
                problem.labels.extend(first.span.map(|first| (first, "first here".to_owned())));
                self.report(problem.help("remove one of them"));
            }
            environment.push(entry);
        }
        Rc::new(environment)
    }

    /// Declares what `specification` specifies. Its signature began when the scope had the height
    /// `start`.
    // Rule T-Specification
    fn specification(
        &mut self,
        specification: &ast::Specification,
        start: usize,
        flexible: &mut Vec<TypeName>,
    ) {
        match specification.kind {
            SpecificationKind::Value(values) => {
                for (name, ty) in values {
                    let scheme = self.closed_scheme(ty);
                    let meaning = Meaning::Variable(self.new_variable(*name));
                    self.declare(Entry::new(*name, Item::Value(Value { scheme, meaning })));
                }
            }
            SpecificationKind::Type(descriptions) => {
                for description in descriptions {
                    let function = self.type_description(description, flexible);
                    self.declare(Entry::new(description.name, Item::Type(function.into())));
                }
            }
            SpecificationKind::Datatype(datatypes) => flexible.extend(self.datatypes(&datatypes)),
            SpecificationKind::Replication(name, original) => self.replicate(name, original),
            SpecificationKind::Exception(variants) => {
                for variant in variants {
                    let (entry, _) = self.new_exception(variant);
                    self.declare(entry);
                }
            }
            SpecificationKind::Structure(structures) => {
                let entry = |(name, signature): &(ast::Name, ast::Signature)| {
                    let inner = self.inside(name.text, |this| this.signature(signature));
                    flexible.extend(inner.flexible);
                    Entry::new(*name, Item::Structure(inner.environment))
                };
                let entries: Vec<Entry> = structures.iter().map(entry).collect();
                entries.into_iter().for_each(|entry| self.declare(entry));
            }
            SpecificationKind::Include(signatures) => {
                for signature in signatures {
                    let included = self.signature(signature);
                    flexible.extend(included.flexible);
                    self.import(included.environment.entries().cloned());
                }
            }
            SpecificationKind::SharingTypes(paths) => {
                self.share(Namespace::Type, paths, start, flexible)
            }
            SpecificationKind::SharingStructures(paths) => {
                self.share(Namespace::Structure, paths, start, flexible)
            }
        }
    }

    /// Makes the types or structures at `paths` agree, in the specifications above `start`.
    fn share(
        &mut self,
        namespace: Namespace,
        paths: &[ast::Path],
        start: usize,
        flexible: &mut Vec<TypeName>,
    ) {
        let specifications: Environment = self.context.scope.split_off(start).into_iter().collect();
        let items: Vec<(Item, Span)> = (paths.iter())
            .filter_map(|path| {
                Some((self.specified(&specifications, namespace, path)?, path.span()))
            })
            .collect();
        let entries = Sharing::new(&mut self.types, &mut self.problems, flexible)
            .apply(&items, &specifications);
        self.import(entries);
    }

    fn type_description(
        &mut self,
        description: &ast::TypeDescription,
        flexible: &mut Vec<TypeName>,
    ) -> TypeFunction {
        if let Some(definition) = description.definition {
            return self.type_function(description.parameters, definition);
        }
        let parameters = self.parameters(description.parameters);
        let name = self.qualify(description.name.text);
        let name =
            self.types.declare(NamedType::new(name, parameters.len(), description.admits_equality));
        flexible.push(name);
        TypeFunction { body: self.types.apply(name, &parameters), parameters }
    }

    // Rule T-Where
    fn where_type(&mut self, signature: &mut Signature, written: &ast::Realisation) {
        let function = self.type_function(written.parameters, &written.definition);
        let path = &written.path;
        let Some(Item::Type(specified)) =
            self.specified(&signature.environment, Namespace::Type, path)
        else {
            return;
        };
        let fail = |message| Problem::new(Code::SignatureMismatch, path.span(), message);
        let name = self.types.name_of(&specified.function);
        let Some(name) = name.filter(|name| signature.flexible.contains(name)) else {
            let problem = fail(format!("the signature already says what `{path}` is"));
            return self.report(
                problem.help("`where type` defines only a type that the signature leaves open"),
            );
        };
        let named = self.types.named(name).clone();
        if named.arity != function.parameters.len() {
            let problem =
                fail(format!("`{path}` has another number of parameters in the signature"));
            return self.report(problem.help(format!("give it {}", named.arity)));
        }
        if named.admits_equality && !self.types.admits_equality(function.body) {
            let message = format!(
                "`{path}` must admit equality, but {} does not",
                self.types.describe(function.body)
            );
            self.report(fail(message).help("specify it with `type` rather than `eqtype`"));
        }
        let mut realisation = Realisation::default();
        realisation.functions.insert(name, function);
        signature.flexible.retain(|&other| other != name);
        signature.environment = realise(&mut self.types, &signature.environment, &mut realisation);
    }

    /// What `path` names among `specifications`. If there is nothing, an error has been reported.
    fn specified(
        &mut self,
        specifications: &Environment,
        namespace: Namespace,
        path: &ast::Path,
    ) -> Option<Item> {
        let mut holder = Some(specifications);
        for qualifier in path.qualifiers {
            let found = holder.and_then(|holder| holder.get(Namespace::Structure, qualifier.text));
            holder = match found.inspect(|entry| self.note_occurrence(qualifier.span, entry)) {
                Some(Entry { item: Item::Structure(inner), .. }) if inner.has_gap() => return None,
                Some(Entry { item: Item::Structure(inner), .. }) => Some(inner),
                _ => None,
            };
        }
        let found = holder.and_then(|holder| holder.get(namespace, path.name.text));
        if found.is_none() && !specifications.has_gap() {
            let message = format!("the signature specifies no {} `{path}`", namespace.noun());
            let problem = Problem::new(Code::UnboundName, path.span(), message);
            self.report(
                problem.help("name one that an earlier line of the same signature specifies"),
            );
        }
        found.inspect(|entry| self.note_occurrence(path.name.span, entry)).map(|it| it.item.clone())
    }
}
