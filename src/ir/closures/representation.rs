//! Chooses how each function gets at the values that it uses from outside.
//!
//! A function *escapes* if it is used in any way but to be called, so that it must exist as a value.
//! Its *needs* are the values that must be at hand to run it. Those are not quite its free variables:
//! a global or a constant function is always at hand, and to call a function that has no closure,
//! one needs whatever that function needs.

use std::rc::Rc;

use ahash::AHashSet;

use super::Converter;
use crate::ir::{Function, Variable};

/// With more extra arguments than this, a closure is cheaper.
const MOST_EXTRA_ARGUMENTS: usize = 12;
/// The same for a recursive group, which passes them again at every call.
const MOST_RECURSIVE_EXTRA_ARGUMENTS: usize = 6;

#[derive(Clone)]
pub enum Representation {
    /// It needs nothing, so its closure is a constant.
    Constant,
    /// It is only ever called, and each call passes these values as extra arguments.
    Lifted(Rc<[Variable]>),
    /// Its definition makes a closure that holds its needs. The procedure takes that closure as its
    /// last argument.
    Closure,
    /// It has a closure of these values, but that is made at the function's only use, which lies
    /// within its own group. A call of the group that never gets there then makes no closure.
    OnDemand(Rc<[Variable]>),
}

impl Converter<'_> {
    /// The values that must be at hand in order to use `variables`, in ascending order.
    pub(super) fn needs(&self, variables: impl Iterator<Item = Variable>) -> Vec<Variable> {
        let mut needs = Vec::new();
        for variable in variables {
            match self.functions.get(&variable) {
                Some((_, Representation::Constant)) => {}
                Some((_, Representation::Lifted(theirs) | Representation::OnDemand(theirs))) => {
                    needs.extend(theirs.iter())
                }
                _ if self.is_global(variable) => {}
                // A bundle that turned out to hold nothing is never made.
                _ if self.bundle_fields.get(&variable).is_some_and(Vec::is_empty) => {}
                _ => needs.push(variable),
            }
        }
        needs.sort_unstable();
        needs.dedup();
        needs
    }

    /// Gives one for each member. Members may call each other, so those without a closure of their
    /// own all take the needs of the whole group.
    pub(super) fn choose_representations(&self, group: &[Rc<Function>]) -> Vec<Representation> {
        let escapes = |function: &Function| {
            self.census.uses(function.variable) > self.census.calls(function.variable)
        };
        let members: AHashSet<Variable> = group.iter().map(|function| function.variable).collect();
        let free = group.iter().flat_map(|function| &self.captures.free[&function.variable]);
        let (used_members, outside): (AHashSet<Variable>, AHashSet<Variable>) =
            free.partition(|variable| members.contains(variable));
        // What the group needs, if the members that pass the test have closures.
        let needs_if = |has_closure: &dyn Fn(&Function) -> bool| {
            let closures = group
                .iter()
                .filter(|each| has_closure(each) && used_members.contains(&each.variable));
            self.needs(closures.map(|function| function.variable).chain(outside.iter().copied()))
        };
        // A memoized function that escapes carries its table, so it can never be a constant.
        let holds_table = |function: &Function| escapes(function) && function.table.is_some();
        let needs_nothing = needs_if(&holds_table).is_empty();
        let is_on_demand = |function: &Function| {
            let variable = function.variable;
            function.is_wrapper
                && function.table.is_none()
                && used_members.contains(&variable)
                && (self.census.uses(variable), self.census.calls(variable)) == (1, 0)
        };
        let needs: Rc<[Variable]> = needs_if(&|each| escapes(each) && !is_on_demand(each)).into();
        let is_recursive = !used_members.is_empty();
        let most_needs =
            if is_recursive { MOST_RECURSIVE_EXTRA_ARGUMENTS } else { MOST_EXTRA_ARGUMENTS };
        let choose = |function: &Rc<Function>| match () {
            () if needs_nothing && !holds_table(function) => Representation::Constant,
            () if needs.len() > most_needs => Representation::Closure,
            () if is_on_demand(function) => Representation::OnDemand(needs.clone()),
            () if escapes(function) => Representation::Closure,
            () => Representation::Lifted(needs.clone()),
        };
        group.iter().map(choose).collect()
    }
}
