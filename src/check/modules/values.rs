//! Changes every value of a structure, and gives those of the library their public names.

use std::rc::Rc;

use super::realise::MODULE_STEPS;
use crate::check::environment::{Entry, Environment, Item, Meaning, Value};
use crate::check::tree::{Declaration, Definitions, Published, TermKind, VariableId};
use crate::check::types::{Form, Head, Type, TypeFunction, Types};
use crate::source::Span;

/// A copy of `environment` with `change` applied to each value, in inner structures too. `change` is
/// told the value's name, and before that the structures around it, of which `prefix` has the first.
pub fn map_values(
    environment: &Environment,
    prefix: &str,
    types: &mut Types,
    change: &mut impl FnMut(&str, &str, Value) -> Value,
) -> Rc<Environment> {
    types.spend(MODULE_STEPS + environment.height());
    let entry = |entry: &Entry| match &entry.item {
        Item::Value(value) => entry.with_item(Item::Value(change(prefix, &entry.name, *value))),
        Item::Structure(inner) if !types.is_exhausted() => {
            let prefix = format!("{prefix}{}.", entry.name);
            entry.with_item(Item::Structure(map_values(inner, &prefix, types, change)))
        }
        _ => entry.clone(),
    };
    Rc::new(environment.entries().map(entry).collect())
}

/// Names the values that the library hands to programs. A stored function counts each by its name, so
/// every name needs a variable of its own, however the library happens to share its code.
pub struct Publisher<'a> {
    pub definitions: &'a mut Definitions,
    pub types: &'a mut Types,
    /// Where the declarations of further variables go.
    pub output: &'a mut Vec<Declaration>,
}

impl Publisher<'_> {
    /// The entries of a library file, as programs get them.
    pub fn entries(&mut self, entries: &Environment) -> Rc<Environment> {
        self.publish(entries, "", None)
    }

    /// What the library's functor `name` has made of a program's `argument`.
    pub fn application(
        &mut self,
        name: &str,
        argument: &Environment,
        result: &Environment,
        span: Span,
    ) -> Rc<Environment> {
        let mut given = Vec::new();
        map_values(argument, "", self.types, &mut |prefix, name, value| {
            let term = match value.meaning {
                Meaning::Variable(variable) => TermKind::Variable(variable),
                Meaning::ConstructorFunction(constructor) => TermKind::Constructor(constructor),
                _ => return value,
            };
            given.push((format!("{prefix}{name}"), term));
            value
        });
        given.sort_by(|left, right| left.0.cmp(&right.0));
        let variable = |(name, term): (String, TermKind)| match term {
            TermKind::Variable(variable) => variable,
            term => self.definitions.add_alias(&name, span, term, self.output),
        };
        let arguments = given.into_iter().map(variable).collect();
        self.publish(result, &format!("{name}."), Some(arguments))
    }

    fn publish(
        &mut self,
        members: &Environment,
        prefix: &str,
        arguments: Option<Rc<[VariableId]>>,
    ) -> Rc<Environment> {
        let Publisher { definitions, types, output } = self;
        let mut listers = Vec::new();
        let published = map_values(members, prefix, types, &mut |prefix, name, value| {
            let Meaning::Variable(mut variable) = value.meaning else { return value };
            let original = definitions.variable(variable);
            // What a functor gives may be a variable of its argument.
            if original.published.is_some() || arguments.is_some() {
                variable = definitions.add_alias(
                    name,
                    original.span,
                    TermKind::Variable(variable),
                    output,
                );
            }
            let (path, arguments) =
                ([prefix, name].concat().into(), arguments.clone().unwrap_or_default());
            definitions.variables[variable.0 as usize].published =
                Some(Published { path, arguments });
            let maker = LISTERS.iter().find(|each| each.0 == name).map(|each| each.1);
            listers.extend(maker.map(|maker| (variable, value.scheme, maker)));
            Value { meaning: Meaning::Variable(variable), ..value }
        });
        listers
            .into_iter()
            .for_each(|(variable, scheme, maker)| note_lister(types, variable, scheme, maker));
        published
    }
}

/// The functions by which the REPL lists an abstract collection, each with the one that undoes it.
const LISTERS: [(&str, &str); 3] = [("toList", "fromList"), ("string", "full"), ("vector", "full")];

fn note_lister(types: &mut Types, lister: VariableId, scheme: Type, maker: &'static str) {
    if let Some((collection, body)) = types.as_function(scheme)
        && let Form::Compound(Head::Named(name), parameters) = types.form(collection).clone()
        && !name.is_built_in()
    {
        let parameters = parameters.iter().map(|&each| types.resolve(each)).collect();
        types.named_mut(name).members = Some((lister.0, TypeFunction { parameters, body }, maker));
    }
}
