//! Matches a structure against a signature, and gives the view of it that the signature allows.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::realise::{MODULE_STEPS, realise_function};
use crate::check::environment::{
    Entry, Environment, Item, Meaning, Signature, TypeDefinition, Value,
};
use crate::check::keys::{KeyChecker, Keys, explain_key};
use crate::check::mismatch::explain_clash;
use crate::check::pending::Undecided;
use crate::check::problems::Problems;
use crate::check::tree::Constructor;
use crate::check::types::{Clash, Printer, Realisation, Type, TypeFunction, TypeName, Types};
use crate::diagnostic::{Code, Problem};
use crate::source::{Sources, Span};
use crate::spelling::closest;

/// How many of the members that a structure lacks are named.
const LISTED_MISSING: usize = 4;

/// One match in progress.
pub struct Matcher<'a> {
    types: &'a mut Types,
    problems: &'a mut Problems,
    keys: &'a mut Keys,
    undecided: &'a mut Undecided,
    sources: &'a Sources,
    /// The flexible names that have no type yet.
    unchosen: AHashSet<TypeName>,
    realisation: Realisation,
    is_opaque: bool,
    /// The signature or the functor argument.
    span: Span,
    /// The inner structures around the current member, each followed by a dot.
    prefix: String,
    /// The members that the structure lacks, which get one error together.
    missing: Vec<String>,
    suggestion: Option<String>,
}

impl<'a> Matcher<'a> {
    /// Errors that have no better place are reported at `span`.
    pub fn new(
        types: &'a mut Types,
        problems: &'a mut Problems,
        keys: &'a mut Keys,
        undecided: &'a mut Undecided,
        sources: &'a Sources,
        span: Span,
    ) -> Self {
        Matcher {
            types,
            problems,
            keys,
            undecided,
            sources,
            unchosen: AHashSet::new(),
            realisation: Realisation::default(),
            is_opaque: false,
            span,
            prefix: String::new(),
            missing: Vec::new(),
            suggestion: None,
        }
    }

    /// Gives the members that the signature allows, and the type that each flexible name stands
    /// for. `signature` must not be used again: under opaque ascription its flexible names become
    /// the new abstract types.
    // Rule T-Ascribe
    pub fn ascribe(
        mut self,
        actual: &Environment,
        signature: &Signature,
        is_opaque: bool,
    ) -> (Rc<Environment>, Realisation) {
        (self.unchosen, self.is_opaque) = (signature.flexible.iter().copied().collect(), is_opaque);
        self.choose_types(actual, &signature.environment);
        self.excuse_missing_types();
        let view = self.structure(actual, &signature.environment);
        let realisation = std::mem::take(&mut self.realisation);
        self.report_missing();
        (view, realisation)
    }

    /// Gives each flexible name the structure's type of the same path.
    fn choose_types(&mut self, actual: &Environment, specified: &Environment) {
        self.types.spend(MODULE_STEPS);
        for entry in specified.entries() {
            let types = &mut *self.types;
            match (
                &entry.item,
                actual.get(entry.item.namespace(), &entry.name).map(|own| &own.item),
            ) {
                _ if self.unchosen.is_empty() || types.is_exhausted() => return,
                (Item::Structure(specified), Some(Item::Structure(actual))) => {
                    self.choose_types(actual, specified)
                }
                (Item::Type(TypeDefinition { function, .. }), Some(Item::Type(own))) => {
                    if let Some(name) = types.name_of(function)
                        && function.parameters.len() == own.function.parameters.len()
                        && self.unchosen.remove(&name)
                    {
                        // A datatype keeps its constructors, and so its layout.
                        if types.named(name).datatype.is_some() {
                            types.named_mut(name).datatype = types
                                .name_of(&own.function)
                                .and_then(|own| types.named(own).datatype);
                        }
                        self.realisation.functions.insert(name, own.function.clone());
                    }
                }
                _ => {}
            }
        }
    }

    /// A type that the structure lacks is reported once, and then fits every use.
    fn excuse_missing_types(&mut self) {
        for name in self.unchosen.drain() {
            let function = TypeFunction { body: Type::ERROR, ..self.types.function_of(name) };
            self.realisation.functions.insert(name, function);
        }
    }

    // Rule T-Enrich
    fn structure(&mut self, actual: &Environment, specified: &Environment) -> Rc<Environment> {
        let mut view = Environment::default();
        self.types.spend(MODULE_STEPS);
        for entry in specified.entries() {
            self.types.spend_on_entries(1);
            if self.types.is_exhausted() {
                return Environment::broken();
            }
            let namespace = entry.item.namespace();
            let Some(own) = actual.get(namespace, &entry.name) else {
                if !actual.has_gap() && !matches!(entry.item, Item::Broken(_)) {
                    self.note_missing(entry, actual);
                }
                view.push(entry.with_item(Item::Broken(namespace)));
                continue;
            };
            view.push(own.with_item(match (&entry.item, &own.item) {
                (Item::Value(wanted), Item::Value(given)) => {
                    Item::Value(self.value((entry, wanted), (own, given)))
                }
                (Item::Type(wanted), Item::Type(given)) => {
                    self.type_definition((entry, wanted), (own, given))
                }
                (Item::Structure(wanted), Item::Structure(given)) => {
                    let length = self.prefix.len();
                    self.prefix.extend([&entry.name, "."]);
                    let inner = self.structure(given, wanted);
                    self.prefix.truncate(length);
                    Item::Structure(inner)
                }
                _ => Item::Broken(namespace),
            }));
        }
        Rc::new(view)
    }

    fn value(
        &mut self,
        (entry, wanted): (&Entry, &Value),
        (own, given): (&Entry, &Value),
    ) -> Value {
        let meaning = match (wanted.meaning, given.meaning) {
            (
                Meaning::Constructor(Constructor::Data { .. }),
                Meaning::Constructor(Constructor::Data { .. }),
            )
            | (
                Meaning::Constructor(Constructor::Exception { .. }),
                Meaning::Constructor(Constructor::Exception { .. }),
            ) => given.meaning,
            (Meaning::Constructor(constructor), _) => {
                let kind = match constructor {
                    Constructor::Data { .. } => "a datatype's constructor",
                    Constructor::Exception { .. } => "an exception",
                };
                let problem =
                    self.problem(entry, own, &format!("is not {kind}, as the signature says"));
                self.problems.report(
                    self.types,
                    problem.help("declare it as one, or specify it with `val`"),
                );
                wanted.meaning
            }
            (_, Meaning::Constructor(constructor)) => Meaning::ConstructorFunction(constructor),
            _ => given.meaning,
        };
        let realised = self.types.realise(wanted.scheme, &mut self.realisation);
        // The rigid variables come first, so that only a variable of this instance can name them.
        let expected = self.types.instantiate_rigidly(realised);
        let found = self.undecided.instantiate(self.types, given.scheme, self.span);
        let types = &mut *self.types;
        if let Err(clash) = types.unify(found, expected) {
            let mut printer = Printer::for_message(types, &[expected, found]);
            let (wanted, given) = (printer.describe(expected), printer.describe(found));
            let is_outermost = matches!(clash, Clash::Different { found: inner, .. } if inner == types.resolve(found));
            let note = explain_clash(types, &mut printer, &clash, is_outermost);
            let mut problem =
                self.problem(entry, own, &format!("is {given}, but the signature says {wanted}"));
            problem.notes.extend(note);
            if let Clash::NotIndexable(_) | Clash::NotData { origin: Some(_), .. } = clash {
                problem.code = Code::NotIndexable;
            }
            let problem = explain_key(self.types, problem, &clash);
            KeyChecker::new(self.keys, self.types, self.problems)
                .report_clash(problem, found, expected, clash);
        }
        Value { scheme: if self.is_opaque { wanted.scheme } else { realised }, meaning }
    }

    fn type_definition(
        &mut self,
        (entry, wanted): (&Entry, &TypeDefinition),
        (own, given): (&Entry, &TypeDefinition),
    ) -> Item {
        let by_name: AHashMap<&str, &Entry> =
            given.constructors.iter().map(|one| (&*one.name, one)).collect();
        let has_same_constructors = wanted.constructors.is_empty()
            || wanted.constructors.len() == by_name.len()
                && wanted.constructors.iter().all(|one| by_name.contains_key(&*one.name));
        let fault = self.type_fault(&wanted.function, &given.function).or_else(|| {
            let names: Vec<&str> =
                wanted.constructors.iter().take(10).map(|one| &*one.name).collect();
            let more = if names.len() < wanted.constructors.len() { " | …" } else { "" };
            (!has_same_constructors).then(|| {
                format!(
                    "must be a datatype with exactly the constructors `{}{more}`",
                    names.join(" | ")
                )
            })
        });
        if let Some(fault) = fault {
            self.problems.report(self.types, self.problem(entry, own, &fault));
            return Item::Broken(entry.item.namespace());
        }
        let constructor = |entry: &Entry| {
            let own = by_name[&*entry.name];
            match (&entry.item, &own.item) {
                (Item::Value(wanted), Item::Value(given)) => {
                    own.with_item(Item::Value(self.value((entry, wanted), (own, given))))
                }
                _ => own.clone(),
            }
        };
        let constructors = wanted.constructors.iter().map(constructor).collect();
        let function = if self.is_opaque { &wanted.function } else { &given.function };
        Item::Type(TypeDefinition { function: function.clone(), constructors })
    }

    /// Completes a sentence about a type of the structure that does not meet its specification.
    fn type_fault(&mut self, wanted: &TypeFunction, given: &TypeFunction) -> Option<String> {
        let (arity, own_arity) = (wanted.parameters.len(), given.parameters.len());
        if arity != own_arity {
            return Some(format!(
                "has another number of parameters: {own_arity}, where the signature says {arity}"
            ));
        }
        let realised = realise_function(self.types, wanted, &mut self.realisation);
        if !self.types.same_function(&realised, given) {
            let (own, specified) =
                (self.types.describe(given.body), self.types.describe(realised.body));
            return Some(format!("is {own}, but the signature says {specified}"));
        }
        let needs_equality =
            self.types.name_of(wanted).is_some_and(|name| self.types.named(name).admits_equality);
        (needs_equality && !self.types.admits_equality(given.body)).then(|| {
            format!("must admit equality, but {} does not", self.types.describe(given.body))
        })
    }

    /// An error about the member `own`, placed at its declaration if that follows the signature
    /// or lies in the functor argument, as it does when the two are written together.
    fn problem(&self, specified: &Entry, own: &Entry, fault: &str) -> Problem {
        let is_near = |span: &Span| span.file == self.span.file && span.start >= self.span.start;
        let span = own.span.filter(is_near).unwrap_or(self.span);
        let message = format!("`{}{}` {fault}", self.prefix, specified.name);
        let mut problem = Problem::new(Code::SignatureMismatch, span, message);
        for (place, text) in [(own.span, "declared here"), (specified.span, "specified here")] {
            let place = place.filter(|place| !self.sources.file(place.file).is_library);
            problem.labels.extend(place.map(|place| (place, text.to_owned())));
        }
        problem
    }

    fn note_missing(&mut self, entry: &Entry, actual: &Environment) {
        let namespace = entry.item.namespace();
        if self.suggestion.is_none() && self.missing.len() < LISTED_MISSING {
            let others = actual.entries().filter(|other| other.item.namespace() == namespace);
            self.suggestion = closest(&entry.name, others.map(|other| &*other.name))
                .map(|other| format!("is `{other}` meant to be `{}`?", entry.name));
        }
        self.missing.push(format!("the {} `{}{}`", namespace.noun(), self.prefix, entry.name));
    }

    fn report_missing(mut self) {
        if self.missing.len() > LISTED_MISSING + 1 {
            let rest = self.missing.split_off(LISTED_MISSING).len();
            self.missing.push(format!("{rest} more members"));
        }
        let Some(last) = self.missing.pop() else { return };
        let list = if self.missing.is_empty() {
            last
        } else {
            format!("{} and {last}", self.missing.join(", "))
        };
        let message = format!("the structure lacks {list}, which the signature specifies");
        let help = self
            .suggestion
            .unwrap_or_else(|| "declare every member that the signature lists".to_owned());
        self.problems.report(
            self.types,
            Problem::new(Code::SignatureMismatch, self.span, message).help(help),
        );
    }
}
