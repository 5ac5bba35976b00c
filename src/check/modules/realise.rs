//! Replaces type names throughout an environment. The Definition calls such a replacement a
//! *realisation*: it says what the types that a signature left open really are.

use std::rc::Rc;

use crate::check::environment::{Entry, Environment, Item, TypeDefinition, Value};
use crate::check::types::{Realisation, TypeFunction, Types};

pub fn realise(
    types: &mut Types,
    environment: &Rc<Environment>,
    realisation: &mut Realisation,
) -> Rc<Environment> {
    if realisation.functions.is_empty() || types.is_exhausted() {
        return Rc::clone(environment);
    }
    types.spend(MODULE_STEPS);
    Rc::new(environment.entries().map(|entry| realise_entry(types, entry, realisation)).collect())
}

pub fn realise_entry(types: &mut Types, entry: &Entry, realisation: &mut Realisation) -> Entry {
    types.spend_on_entries(1);
    entry.with_item(match &entry.item {
        Item::Value(value) => {
            Item::Value(Value { scheme: types.realise(value.scheme, realisation), ..*value })
        }
        Item::Type(TypeDefinition { function, constructors }) => Item::Type(TypeDefinition {
            function: realise_function(types, function, realisation),
            constructors: constructors
                .iter()
                .map(|one| realise_entry(types, one, realisation))
                .collect(),
        }),
        Item::Structure(members) => Item::Structure(realise(types, members, realisation)),
        other => other.clone(),
    })
}

pub fn realise_function(
    types: &mut Types,
    function: &TypeFunction,
    realisation: &mut Realisation,
) -> TypeFunction {
    let body = types.realise(function.body, realisation);
    TypeFunction { parameters: Rc::clone(&function.parameters), body }
}

/// What copying or visiting a structure counts for in the budget, besides its entries.
pub(super) const MODULE_STEPS: usize = 100;
