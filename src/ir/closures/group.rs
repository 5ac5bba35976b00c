//! Turns a group of functions into procedures, and into the code that makes their closures.

use std::rc::Rc;

use ahash::AHashSet;

use super::{Converter, Representation, Scope};
use crate::ir::{Atom, Expression, Function, Operator, Statement, Variable};

/// Field 0 of a closure is its code.
const FIRST_CAPTURED_FIELD: u32 = 1;

/// A field of a closure that is filled in afterwards, because it is to hold the closure of a later
/// member of the same group.
struct Patch {
    closure: Variable,
    index: u32,
    sibling: Variable,
}

impl Converter<'_> {
    pub(super) fn group(&mut self, group: Vec<Rc<Function>>, out: &mut Vec<Statement>) {
        for (function, representation) in group.iter().zip(self.choose_representations(&group)) {
            let procedure = self.reserve_procedure(&function.name);
            self.functions.insert(function.variable, (procedure, representation));
        }
        let mut unmade: AHashSet<Variable> =
            group.iter().map(|function| function.variable).collect();
        let mut patches = Vec::new();
        for function in group.into_iter().map(Rc::unwrap_or_clone) {
            let Function { variable, mut parameters, mut body, table, .. } = function;
            let (procedure, representation) = self.functions[&variable].clone();
            let mut scope = Scope::default();
            match representation {
                Representation::Constant => {}
                Representation::Lifted(needs) => parameters.extend(needs.iter()),
                Representation::OnDemand(needs) => {
                    scope.fields.extend(needs.iter().copied().zip(FIRST_CAPTURED_FIELD..));
                    scope.closure = Some(variable);
                }
                Representation::Closure => {
                    let mut captured = self.needs(self.captures.free[&variable].iter().copied());
                    // The procedure is passed its own closure, which therefore need not hold itself.
                    captured.retain(|&other| other != variable);
                    let mut operands = Vec::from_iter(table.map(|table| self.fetch(table, out)));
                    for other in captured {
                        let index = FIRST_CAPTURED_FIELD + operands.len() as u32;
                        scope.fields.insert(other, index);
                        if unmade.contains(&other) {
                            patches.push(Patch { closure: variable, index, sibling: other });
                            operands.push(Atom::UNIT);
                        } else {
                            operands.push(self.fetch_captured(other, out));
                        }
                    }
                    let make = Operator::Closure { procedure, is_memoized: table.is_some() };
                    self.bind(variable, Expression::operation(make, operands), out);
                    scope.closure = Some(variable);
                }
            }
            parameters.extend(scope.closure);
            unmade.remove(&variable);
            let outer = std::mem::replace(&mut self.scope, scope);
            self.body(variable, &mut body);
            self.scope = outer;
            let procedure = &mut self.procedures[procedure.index()];
            (procedure.parameters, procedure.body) = (parameters, body);
        }
        for Patch { closure, index, sibling } in patches {
            self.operate(Operator::Patch { index }, vec![closure.into(), sibling.into()], out);
        }
    }
}
