//! Simplifies the definitions of functions, and notes which of them may be inlined.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::{Fact, Inlinable, Output, Replacement, Simplifier};
use crate::ir::optimize::components::{Component, components};
use crate::ir::{Block, Census, Expression, Function, Origin, Statement, Variable, Visitor};

/// A wrapper that has grown beyond this many expressions is treated as any other function.
const LARGEST_WRAPPER: usize = 60;

/// The functions that stay where they are even if they are called only once. A function's *weight*
/// is its size together with that of the functions that would move into it, and these weigh too
/// much. A long chain of functions that each call the next would otherwise become one function,
/// nested as deep as the chain is long.
pub fn too_large_to_move(main: &Block, census: &Census) -> AHashSet<Variable> {
    const LARGEST_MOVED: usize = 400;
    struct Weights<'a> {
        census: &'a Census,
        /// The weight of each function that will move to its one use.
        moving: AHashMap<Variable, usize>,
        /// The weight so far of the function being walked.
        current: usize,
        staying: AHashSet<Variable>,
    }
    impl Visitor for Weights<'_> {
        fn expression(&mut self, expression: &Expression) {
            let moved: usize =
                expression.variables().filter_map(|each| self.moving.get(&each)).sum();
            self.current += 1 + moved;
        }

        fn walk_function(&mut self, function: &Function) {
            let outer = std::mem::take(&mut self.current);
            self.walk_block(&function.body);
            let weight = std::mem::replace(&mut self.current, outer);
            if weight > LARGEST_MOVED {
                self.staying.insert(function.variable);
            } else if self.census.uses(function.variable) == 1 {
                self.moving.insert(function.variable, weight);
            }
        }
    }
    let mut weights =
        Weights { census, moving: AHashMap::new(), current: 0, staying: AHashSet::new() };
    weights.walk_block(main);
    weights.staying
}

impl Simplifier<'_> {
    pub(super) fn group(&mut self, group: &[Rc<Function>], out: &mut Output) {
        // A lone function whose only use is a call moves to that call. One with no use is dropped
        // in the same way.
        if let [function] = group
            && let variable = function.variable
            && self.census.uses(variable) <= 1
            && self.census.calls(variable) == self.census.uses(variable)
            && function.applied_copy.is_none()
            && !self.too_large_to_move.contains(&variable)
        {
            return self.replace(variable, Replacement::Function(function.clone()));
        }
        // The journals record which members each member uses once it is simplified, from which the
        // group is then split into components.
        self.census.open_journal();
        for function in group {
            let fresh = self.rename(function.variable);
            self.facts.insert(fresh, Fact::Function(None));
            self.census.follow(fresh);
        }
        // Wrappers go first, so that the workers' recursive calls can inline them.
        let (wrappers, workers): (Vec<_>, Vec<_>) = group.iter().partition(|each| each.is_wrapper);
        let (mut members, mut journals, mut sizes) = (Vec::new(), Vec::new(), AHashMap::new());
        for function in wrappers.into_iter().chain(workers) {
            let parts = self.function(function);
            journals.push(self.census.take_journal());
            if let [(worker, _), _wrapper] = &parts[..] {
                // The worker has the whole body, and the wrapper only calls it.
                self.census.follow(worker.variable);
                journals.push(vec![(worker.variable, 1)]);
            }
            for (member, size) in parts {
                let member = Rc::new(member);
                let inlinable =
                    member.is_wrapper.then(|| Inlinable { function: member.clone(), size });
                self.facts.insert(member.variable, Fact::Function(inlinable));
                sizes.insert(member.variable, size);
                members.push(member);
            }
        }
        self.census.close_journal(members.iter().map(|member| member.variable));
        let found = match &members[..] {
            [only] => vec![Component { inner_uses: self.census.uses(only.variable), members }],
            _ => components(&members, &journals),
        };
        for Component { members, inner_uses } in found {
            let first = members[0].clone();
            if inner_uses > 0 {
                self.inner_uses.insert(first.variable, inner_uses);
            } else if first.applied_copy.is_none() {
                // It is not recursive. One with an applied copy is left for its calls to go to that.
                let (variable, size) = (first.variable, sizes[&first.variable]);
                self.facts
                    .insert(variable, Fact::Function(Some(Inlinable { function: first, size })));
            }
            out.push(Statement::Functions(members));
        }
    }

    /// Gives the simplified function, or else the worker and the wrapper that it is split into.
    /// Each comes with its size.
    fn function(&mut self, function: &Function) -> Vec<(Function, usize)> {
        let renamed = |this: &Self, variable: Variable| this.atom(variable.into()).variable();
        let variable = renamed(self, function.variable).expect("the group was renamed");
        let (outer_call, before) =
            (std::mem::replace(&mut self.inlined_call, Origin::CALLER), self.census.size);
        let parameters =
            function.parameters.iter().map(|&parameter| self.rename(parameter)).collect();
        let body = self.block(&function.body);
        self.inlined_call = outer_call;
        let size = self.census.size - before;
        // A function that does nothing but call another becomes a wrapper, whatever it was before.
        let only_forwards = body.statements.is_empty()
            && matches!(body.result, Expression::Call { function, .. } if function != variable.into());
        self.has_changed |= only_forwards && !function.is_wrapper;
        let simplified = Function {
            is_wrapper: only_forwards || function.is_wrapper && size <= LARGEST_WRAPPER,
            table: function.table.map(|table| self.atom(table)),
            applied_copy: function
                .applied_copy
                .filter(|_| self.keeps_applied_copies)
                .and_then(|copy| renamed(self, copy)),
            ..Function::new(variable, &function.name, parameters, body)
        };
        self.census.function(&simplified);
        // Splitting gains only at calls that can inline the new wrapper. A table or an applied copy
        // belongs to the function as it is.
        let is_splittable = self.census.calls(function.variable) > 0
            && !simplified.is_wrapper
            && simplified.table.is_none()
            && simplified.applied_copy.is_none();
        if is_splittable && super::arity::can_raise(&simplified) {
            self.raise_arity(simplified, size)
        } else if is_splittable && self.can_spread(&simplified) {
            self.spread_parameters(simplified, size)
        } else {
            vec![(simplified, size)]
        }
    }
}
