//! Keeps an abstract type hidden where a constructor or an exception that holds it is exported.
//!
//! `show` finds a constructor's argument in the catalog, which has it as it was declared. So
//! whatever makes a type abstract adds a [`View`] to each exported constructor that holds the type.
//! A view never changes how values are laid out.

use ahash::{AHashMap, AHashSet};

use super::realise::realise_entry;
use crate::check::environment::{Entry, Environment, Item, Meaning, Namespace, Value};
use crate::check::tree::Constructor;
use crate::check::types::{NamedType, Realisation, Shapes, TypeName, Types, Variants};
use crate::shape::{Catalog, DatatypeId, ExceptionId, ShowSite, View};

/// Numbers the uses of `show`.
#[derive(Default)]
pub struct ShowSites {
    next: ShowSite,
    /// The first `show` of the innermost `struct`, if there is one.
    in_structure: Option<ShowSite>,
    /// For each exception that a signature may still hide, with whether the library declares it: the first
    /// `show` of the `struct` that declares it, or else the first after it.
    beside_exception: AHashMap<(ExceptionId, bool), ShowSite>,
}

impl ShowSites {
    pub fn next(&self) -> ShowSite {
        self.next
    }

    pub fn add(&mut self) -> ShowSite {
        let site = self.next;
        self.next.0 += 1;
        site
    }

    /// Starts a `struct`. Give the result to [`Self::leave_structure`] at its end.
    pub fn enter_structure(&mut self) -> Option<ShowSite> {
        self.in_structure.replace(self.next)
    }

    pub fn leave_structure(&mut self, outer: Option<ShowSite>) {
        self.in_structure = outer;
    }

    pub fn note_exception(&mut self, exception: ExceptionId, is_library: bool) {
        self.beside_exception
            .insert((exception, is_library), self.in_structure.unwrap_or(self.next));
    }

    /// A program hides only its own exceptions. Tables already hold what was shown of those of the library
    /// and of earlier programs, so that must not change.
    pub fn end_program(&mut self) {
        self.beside_exception.retain(|&(_, is_library), _| is_library);
    }
}

/// Adds the views for one signature or `abstype`, whose structure has just been checked.
pub struct Hider<'a> {
    types: &'a mut Types,
    catalog: &'a mut Catalog,
    show_sites: &'a ShowSites,
    /// The names outside the structure.
    scopes: [&'a Environment; 2],
    /// The first use of `show` inside the structure.
    first_show: ShowSite,
    is_library: bool,
}

impl<'a> Hider<'a> {
    pub fn new(
        types: &'a mut Types,
        catalog: &'a mut Catalog,
        show_sites: &'a ShowSites,
        scopes: [&'a Environment; 2],
        first_show: ShowSite,
        is_library: bool,
    ) -> Self {
        Hider { types, catalog, show_sites, scopes, first_show, is_library }
    }

    /// Gives the `exported` entries of an `abstype` as they look from outside, where its
    /// `datatypes` are abstract. `first_name` is the number of type names before the declaration.
    pub fn hide_abstype(
        mut self,
        exported: impl Iterator<Item = Entry>,
        datatypes: &[TypeName],
        first_name: usize,
    ) -> Vec<Entry> {
        let (mut realisation, hidden) =
            abstract_types(self.types, self.catalog, datatypes, first_name);
        let entries: Vec<Entry> =
            exported.map(|entry| realise_entry(self.types, &entry, &mut realisation)).collect();
        self.hide_exceptions(entries.iter(), &hidden);
        entries
    }

    /// Hides the `flexible` types of an opaque signature in the constructors that `exported` has.
    pub fn hide_flexible(mut self, exported: &Environment, flexible: &[TypeName]) {
        let hidden: AHashSet<TypeName> = flexible.iter().copied().collect();
        let mut members: Vec<&Entry> = exported.entries().collect();
        let mut next = 0;
        while let Some(&member) = members.get(next).filter(|_| !self.types.is_exhausted()) {
            if let Item::Structure(inner) = &member.item {
                members.extend(inner.entries());
            }
            next += 1;
        }
        let datatypes: Vec<(TypeName, Variants)> = (members.iter())
            .filter_map(|member| specified_datatype(self.types, member))
            .filter(|(name, _)| hidden.contains(name))
            .collect();
        add_views(self.types, self.catalog, &datatypes);
        self.hide_exceptions(members.into_iter(), &hidden);
    }

    /// Adds a view to each exception among `exported` whose argument names a `hidden` type.
    fn hide_exceptions<'e>(
        &mut self,
        exported: impl Iterator<Item = &'e Entry>,
        hidden: &AHashSet<TypeName>,
    ) {
        for entry in exported {
            if let Some((exception, value)) = exception_of(entry)
                && let Some((argument, _)) = self.types.as_function(value.scheme)
                && self.types.mentions_any(argument, hidden)
                && !self.is_known_outside(exception)
                && let Some(&declared) =
                    self.show_sites.beside_exception.get(&(exception, self.is_library))
            {
                // A structure may be declared first, and given its signature later.
                let start = declared.min(self.first_show);
                let argument = Shapes::default().of(self.types, argument);
                let view = View { argument, inside: start..self.show_sites.next };
                self.catalog.exceptions[exception.0 as usize].views.push(view);
            }
        }
    }

    /// Whether the exception is in scope under its own name, as `Fail` is. A structure that exports
    /// it under a second name hides nothing.
    fn is_known_outside(&self, exception: ExceptionId) -> bool {
        let name = &self.catalog.exception(exception).name;
        let scopes = self.scopes.into_iter();
        let mut found = scopes.filter_map(|scope| exception_of(scope.get(Namespace::Value, name)?));
        found.any(|(other, _)| other == exception)
    }
}

fn exception_of(entry: &Entry) -> Option<(ExceptionId, Value)> {
    let Item::Value(value) = entry.item else { return None };
    match value.meaning {
        Meaning::Constructor(Constructor::Exception { exception, .. })
        | Meaning::ConstructorFunction(Constructor::Exception { exception, .. }) => {
            Some((exception, value))
        }
        _ => None,
    }
}

/// The name and the constructors of `member`, if it is a datatype.
fn specified_datatype(types: &Types, member: &Entry) -> Option<(TypeName, Variants)> {
    let Item::Type(definition) = &member.item else { return None };
    let name =
        types.name_of(&definition.function).filter(|_| !definition.constructors.is_empty())?;
    let arguments = definition.constructors.iter().filter_map(|constructor| {
        let Item::Value(value) = constructor.item else { return None };
        Some((constructor.name.clone(), types.as_function(value.scheme)?.0))
    });
    let parameters = definition.function.parameters.clone();
    Some((name, Variants { parameters, arguments: arguments.collect() }))
}

/// Makes the types that stand, outside an `abstype`, for its `datatypes`. Each other datatype that
/// was declared since the mark `first_name` and holds one of them gets a new name too, with a view.
/// Gives the replacement, and the new names.
fn abstract_types(
    types: &mut Types,
    catalog: &mut Catalog,
    datatypes: &[TypeName],
    first_name: usize,
) -> (Realisation, AHashSet<TypeName>) {
    let holders = holders_of(types, datatypes, first_name);
    let (mut realisation, mut outside_names) = (Realisation::default(), AHashSet::new());
    let mut replace = |types: &mut Types, name: TypeName, named: NamedType| {
        let outside = types.declare(named);
        realisation.functions.insert(name, types.function_of(outside));
        outside_names.insert(outside);
        outside
    };
    for &name in datatypes {
        let NamedType { name: text, arity, rank, captures_variable, .. } =
            types.named(name).clone();
        replace(
            types,
            name,
            NamedType { rank, captures_variable, ..NamedType::new(text, arity, false) },
        );
    }
    let copy = |name| {
        let named = types.named(name).clone();
        replace(types, name, named)
    };
    let copies: Vec<TypeName> = holders.into_iter().map(copy).collect();
    let viewed = copies.into_iter().filter_map(|name| {
        types.realise_variants(name, &mut realisation);
        Some((name, types.named(name).variants.clone()?))
    });
    let viewed: Vec<(TypeName, Variants)> = viewed.collect();
    add_views(types, catalog, &viewed);
    (realisation, outside_names)
}

/// The other datatypes since `first_name` that hold one of `datatypes`, however indirectly.
fn holders_of(types: &mut Types, datatypes: &[TypeName], first_name: usize) -> Vec<TypeName> {
    let mut held: AHashSet<TypeName> = datatypes.iter().copied().collect();
    let (candidates, mut holders) = (types.names_since(first_name), Vec::new());
    loop {
        let count = holders.len();
        types.spend(candidates.len());
        for &name in &candidates {
            if !held.contains(&name)
                && types
                    .constructor_arguments(name)
                    .iter()
                    .any(|&(_, ty)| types.mentions_any(ty, &held))
            {
                held.insert(name);
                holders.push(name);
            }
        }
        if holders.len() == count {
            return holders;
        }
    }
}

/// Gives each datatype a catalog entry of its own, whose constructors appear to hold its
/// `Variants`.
fn add_views(types: &mut Types, catalog: &mut Catalog, datatypes: &[(TypeName, Variants)]) {
    // All the entries are made first, because the constructors may hold one another's types.
    for (name, _) in datatypes {
        if let Some(datatype) = &mut types.named_mut(*name).datatype {
            let copy = catalog.datatype(*datatype).clone();
            *datatype = DatatypeId(catalog.datatypes.len() as u32);
            catalog.datatypes.push(copy);
        }
    }
    for (name, Variants { parameters, arguments }) in datatypes {
        let Some(datatype) = types.named(*name).datatype else { continue };
        let mut shapes = Shapes::with_parameters(parameters);
        let arguments: AHashMap<_, _> = arguments.iter().cloned().collect();
        for variant in &mut catalog.datatypes[datatype.0 as usize].constructors {
            if let Some(&argument) = arguments.get(&variant.name) {
                let inside = ShowSite::default()..ShowSite::default();
                variant.views = vec![View { argument: shapes.of(types, argument), inside }];
            }
        }
    }
}
