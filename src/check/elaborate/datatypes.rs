//! Checks the declarations of types, datatypes and exceptions.

use std::rc::Rc;

use super::Elaborator;
use crate::check::environment::{Entry, Item, Meaning, Namespace, TypeDefinition, Value};
use crate::check::tree::{Constructor, Declaration};
use crate::check::types::{Demands, NamedType, Shapes, Type, TypeFunction, TypeName, Variants};
use crate::diagnostic::{Code, Problem};
use crate::shape::{Datatype, DatatypeId, ExceptionId, Variant};
use crate::source::Span;
use crate::syntax::ast;

/// A datatype whose declaration is being checked.
struct Draft<'a> {
    binding: &'a ast::DatatypeBinding<'a>,
    name: TypeName,
    function: TypeFunction,
    /// One for each constructor.
    arguments: Vec<Option<Type>>,
}

impl Elaborator {
    // Rule T-Type
    pub(super) fn abbreviations(&mut self, bindings: &[ast::TypeBinding]) {
        self.check_distinct(bindings.iter().map(|binding| binding.name), "this declaration");
        let entry = |binding: &ast::TypeBinding| {
            let function = self.type_function(binding.parameters, &binding.definition);
            Entry::new(binding.name, Item::Type(function.into()))
        };
        let entries: Vec<Entry> = bindings.iter().map(entry).collect();
        entries.into_iter().for_each(|entry| self.declare(entry));
    }

    /// Declares the types and their constructors, and gives the new type names.
    // Rule T-Datatype
    pub(super) fn datatypes(&mut self, datatypes: &ast::Datatypes) -> Vec<TypeName> {
        let ast::Datatypes { bindings, with_types } = *datatypes;
        let names = bindings.iter().map(|binding| binding.name);
        self.check_distinct(
            names.chain(with_types.iter().map(|binding| binding.name)),
            "this declaration",
        );
        let variants = bindings.iter().flat_map(|binding| binding.constructors);
        self.check_distinct(variants.map(|variant| variant.name), "this declaration");

        let mut drafts: Vec<Draft> = bindings.iter().map(|binding| self.draft(binding)).collect();
        let group: Vec<TypeName> = drafts.iter().map(|draft| draft.name).collect();
        // A parameter that turns out to be a key may make another one so, through recursion. And
        // a datatype that turns out not to be data may already have passed as data under a `!!`.
        let abbreviations = loop {
            let before = self.parameter_demands(&drafts);
            let abbreviations = self.constructor_arguments(&mut drafts, with_types);
            let is_settled =
                self.parameter_demands(&drafts) == before && !self.types.maximise_data(&group);
            if is_settled || self.types.is_exhausted() {
                break abbreviations;
            }
        };
        self.types.maximise_equality(&group);
        let captures = (drafts.iter().flat_map(|draft| draft.arguments.iter().flatten()))
            .any(|&argument| self.types.has_free_variable(argument));
        for draft in &drafts {
            self.types.named_mut(draft.name).captures_variable = captures;
            self.declare_datatype(draft);
        }
        self.import(abbreviations);
        group
    }

    fn draft<'a>(&mut self, binding: &'a ast::DatatypeBinding<'a>) -> Draft<'a> {
        let name = self.qualify(binding.name.text);
        let catalog = &mut self.definitions.catalog.datatypes;
        let datatype = Some(DatatypeId(catalog.len() as u32));
        catalog.push(Datatype { name: name.clone(), constructors: Vec::new() });
        let named = NamedType::new(name, binding.parameters.len(), true);
        let name = self.types.declare(NamedType { datatype, rank: self.context.let_rank, ..named });
        let parameters = self.parameters(binding.parameters);
        let function = TypeFunction { body: self.types.apply(name, &parameters), parameters };
        Draft { binding, name, function, arguments: Vec::new() }
    }

    fn parameter_demands(&self, drafts: &[Draft]) -> Vec<Demands> {
        let parameters = drafts.iter().flat_map(|draft| draft.function.parameters.iter());
        parameters.map(|&parameter| self.types.demands(parameter)).collect()
    }

    /// Fills in the drafts' arguments, and gives the abbreviations of `withtype`.
    fn constructor_arguments(
        &mut self,
        drafts: &mut [Draft],
        with_types: &[ast::TypeBinding],
    ) -> Vec<Entry> {
        let start = self.context.scope.height();
        for draft in drafts.iter() {
            let item = Item::Type(draft.function.clone().into());
            self.context.scope.push(Entry::new(draft.binding.name, item));
        }
        self.abbreviations(with_types);
        for Draft { binding, name, function, arguments } in drafts.iter_mut() {
            let argument = |variant: &ast::Variant| {
                let written = variant.argument?;
                Some(self.annotation_under(binding.parameters, &function.parameters, written))
            };
            *arguments = binding.constructors.iter().map(argument).collect();
            let named = binding.constructors.iter().zip(&*arguments);
            let named = named.filter_map(|(variant, &ty)| Some((variant.name.text.into(), ty?)));
            self.types.named_mut(*name).variants = Some(Variants {
                parameters: function.parameters.clone(),
                arguments: named.collect(),
            });
        }
        self.context.scope.split_off(start).split_off(drafts.len())
    }

    fn declare_datatype(&mut self, draft: &Draft) {
        let datatype = self.types.named(draft.name).datatype.expect("a draft is a datatype");
        let result = draft.function.body;
        let mut shapes = Shapes::with_parameters(&draft.function.parameters);
        let mut constructors = Vec::new();
        for ((variant, argument), index) in
            draft.binding.constructors.iter().zip(&draft.arguments).zip(0..)
        {
            let shape = argument.map(|ty| shapes.of(&mut self.types, ty));
            let variants =
                &mut self.definitions.catalog.datatypes[datatype.0 as usize].constructors;
            variants.push(Variant::new(variant.name.text, shape));
            let scheme = argument.map_or(result, |ty| self.types.function(ty, result));
            let meaning = Meaning::Constructor(Constructor::Data { datatype, index });
            if self.may_bind(variant.name) {
                constructors.push(Entry::new(variant.name, Item::Value(Value { scheme, meaning })));
            }
        }
        let function = draft.function.clone();
        let definition = TypeDefinition { function, constructors: constructors.as_slice().into() };
        self.declare(Entry::new(draft.binding.name, Item::Type(definition)));
        constructors.into_iter().for_each(|constructor| self.declare(constructor));
    }

    // Rule T-Replicate
    pub(super) fn replicate(&mut self, name: ast::Name, original: &ast::Path) {
        let Some(definition) = self.resolve_type(original) else {
            return self.import([Entry::new(name, Item::Broken(Namespace::Type)), Entry::gap()]);
        };
        let constructors = Rc::clone(&definition.constructors);
        self.declare(Entry::new(name, Item::Type(definition)));
        self.import(constructors.iter().cloned());
    }

    /// Outside, each datatype is replaced by a new type that has no constructors and is not data.
    // Rule T-Abstype
    pub(super) fn abstype(
        &mut self,
        datatypes: &ast::Datatypes,
        body: &[ast::Declaration],
        span: Span,
        output: &mut Vec<Declaration>,
    ) {
        let (first_name, first_show) = (self.types.name_count(), self.show_sites.next());
        let ((names, shown), hidden) = self.collecting(span, |this| {
            let names = this.datatypes(datatypes);
            let height = this.context.scope.height();
            body.iter().for_each(|declaration| this.declaration(declaration, output));
            (names, this.context.scope.split_off(height))
        });
        let types = hidden.iter().filter_map(|entry| match &entry.item {
            Item::Type(inner) => Some(entry.with_item(Item::Type(inner.function.clone().into()))),
            _ => None,
        });
        let entries = self.hider(first_show).hide_abstype(types.chain(shown), &names, first_name);
        self.import(entries);
    }

    // Rule T-Exception
    pub(super) fn exceptions<'a>(
        &mut self,
        bindings: &[ast::ExceptionBinding<'a>],
        output: &mut Vec<Declaration>,
    ) {
        let name = |binding: &ast::ExceptionBinding<'a>| match *binding {
            ast::ExceptionBinding::New(ast::Variant { name, .. })
            | ast::ExceptionBinding::Alias(name, _) => name,
        };
        self.check_distinct(bindings.iter().map(name), "this declaration");
        let entry = |binding: &ast::ExceptionBinding| match binding {
            ast::ExceptionBinding::New(variant) => {
                let (entry, declaration) = self.new_exception(variant);
                output.push(declaration);
                entry
            }
            ast::ExceptionBinding::Alias(name, original) => {
                Entry::new(*name, self.exception_named(original))
            }
        };
        let entries: Vec<Entry> = bindings.iter().map(entry).collect();
        for (binding, entry) in bindings.iter().zip(entries) {
            if self.may_bind(name(binding)) {
                self.declare(entry);
            }
        }
    }

    pub(super) fn new_exception(&mut self, variant: &ast::Variant) -> (Entry, Declaration) {
        let argument = variant.argument.map(|written| self.annotation(written));
        let has_type_variable = argument.is_some_and(|ty| self.types.has_free_variable(ty));
        let shape = argument.map(|ty| Shapes::default().of(&mut self.types, ty));
        let catalog = &mut self.definitions.catalog.exceptions;
        let exception = ExceptionId(catalog.len() as u32);
        catalog.push(Variant::new(variant.name.text, shape));

        self.show_sites.note_exception(exception, self.context.is_library);
        let variable = self.new_variable(variant.name);
        let scheme =
            argument.map_or(Type::EXCEPTION, |ty| self.types.function(ty, Type::EXCEPTION));
        let meaning =
            Meaning::Constructor(Constructor::Exception { exception, variable: Some(variable) });
        let span = variant.name.span.to(variant.argument.map_or(variant.name.span, |ty| ty.span));
        (
            Entry::new(variant.name, Item::Value(Value { scheme, meaning })),
            Declaration::Exception { variable, exception, has_type_variable, span },
        )
    }

    fn exception_named(&mut self, path: &ast::Path) -> Item {
        match self.resolve_value(path) {
            Some(value @ Value { meaning: Meaning::Constructor(Constructor::Exception { .. }), .. }) => {
                return Item::Value(value);
            }
            Some(_) => self.report(
                Problem::new(Code::TypeMismatch, path.span(), format!("`{path}` is not an exception constructor"))
                    .help("`exception A = B` gives a second name to an exception `B` that is already declared"),
            ),
            None => {}
        }
        Item::Broken(Namespace::Value)
    }
}
