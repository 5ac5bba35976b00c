//! Function definitions, and the calls that are replaced by their callee's body.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::{Fact, Meaning, Output, Simplifier};
use crate::ir::census::Visitor;
use crate::ir::optimize::components::{Component, components};
use crate::ir::{Atom, Block, Census, Expression, Frame, Function, Origin, Statement, Variable};

/// Sizes, in expressions, up to which a function is copied: always; if it is a wrapper; and if it
/// is given a known function, whose calls then become direct.
const SMALL: usize = 20;
const WRAPPER: usize = 60;
const HIGHER_ORDER: usize = 200;

const DEEPEST_COPY: usize = 24;
const FUEL_PER_CALL: usize = 5_000;
/// How many inlined callers an origin remembers.
const LONGEST_CHAIN: usize = 8;

/// The functions that stay where they are even if called once, because they and what would move
/// into them are too large. A long chain would otherwise become one function, nested as deep.
pub fn anchors(main: &Block, census: &Census) -> AHashSet<Variable> {
    const LARGEST_MOVED: usize = 400;
    struct Weights<'a> {
        census: &'a Census,
        moving: AHashMap<Variable, usize>,
        current: usize,
        anchors: AHashSet<Variable>,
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
                self.anchors.insert(function.variable);
            } else if self.census.uses(function.variable) == 1 {
                self.moving.insert(function.variable, weight);
            }
        }
    }
    let mut weights =
        Weights { census, moving: AHashMap::new(), current: 0, anchors: AHashSet::new() };
    weights.walk_block(main);
    weights.anchors
}

impl Simplifier<'_> {
    pub(super) fn group(&mut self, group: &[Rc<Function>], out: &mut Output) {
        if let [function] = group
            && let variable = function.variable
            && self.census.uses(variable) <= 1
            && self.census.calls(variable) == self.census.uses(variable)
            && function.applied.is_none()
            && !self.anchored.contains(&variable)
        {
            return self.mean(variable, Meaning::Function(function.clone()));
        }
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
                let copyable = member.is_wrapper.then(|| (member.clone(), size));
                self.facts.insert(member.variable, Fact::Function(copyable));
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
            } else if first.applied.is_none() {
                let size = sizes[&first.variable];
                self.facts.insert(first.variable, Fact::Function(Some((first, size))));
            }
            out.push(Statement::Functions(members));
        }
    }

    /// The simplified function, or the worker and the wrapper that it is split into, each with its size.
    fn function(&mut self, function: &Function) -> Vec<(Function, usize)> {
        let renamed = |this: &Self, variable: Variable| this.atom(variable.into()).variable();
        let variable = renamed(self, function.variable).expect("the group was renamed");
        let (context, before) =
            (std::mem::replace(&mut self.context, Origin::CALLER), self.census.size);
        let parameters =
            function.parameters.iter().map(|&parameter| self.rename(parameter)).collect();
        let body = self.block(&function.body);
        self.context = context;
        let size = self.census.size - before;
        let only_forwards = body.statements.is_empty()
            && matches!(&body.result, Expression::Call(atoms, _) if atoms[0] != variable.into());
        self.has_changed |= only_forwards && !function.is_wrapper;
        let simplified = Function {
            is_wrapper: only_forwards || function.is_wrapper && size <= WRAPPER,
            table: function.table.map(|table| self.atom(table)),
            applied: function
                .applied
                .filter(|_| self.keeps_links)
                .and_then(|copy| renamed(self, copy)),
            ..Function::new(variable, &function.name, parameters, body)
        };
        self.census.function(&simplified);
        let is_splittable = self.census.calls(function.variable) > 0
            && !simplified.is_wrapper
            && simplified.table.is_none()
            && simplified.applied.is_none();
        if is_splittable && super::arity::can_raise(&simplified) {
            self.raise_arity(simplified, size)
        } else if is_splittable && self.can_spread(&simplified) {
            self.spread_parameters(simplified, size)
        } else {
            vec![(simplified, size)]
        }
    }

    pub(super) fn call(&mut self, atoms: &[Atom], origin: Origin, out: &mut Output) -> Expression {
        let origin = self.origin(origin);
        if let Some(Meaning::Function(function)) = self.meaning(atoms[0]) {
            return self.inline(&function.clone(), &self.atoms(&atoms[1..]), origin, out);
        }
        let atoms = self.atoms(atoms);
        let Some((function, size)) = self.worth_copying(&atoms) else {
            return Expression::Call(atoms, origin);
        };
        if self.depth == 0 {
            self.fuel_floor = self.fuel.saturating_sub(FUEL_PER_CALL);
        }
        self.fuel -= size;
        let mark = self.shadowed.len();
        self.depth += 1;
        let result = self.inline(&function, &atoms[1..], origin, out);
        self.depth -= 1;
        for (variable, before) in self.shadowed.drain(mark..).rev() {
            match before {
                Some(meaning) => self.meanings.insert(variable, meaning),
                None => self.meanings.remove(&variable),
            };
        }
        result
    }

    fn worth_copying(&self, call: &[Atom]) -> Option<(Rc<Function>, usize)> {
        let Some(Fact::Function(Some((function, size)))) = self.fact(call[0]) else { return None };
        let is_function = |&atom: &Atom| matches!(self.fact(atom), Some(Fact::Function(_)));
        let is_wanted = function.is_wrapper
            || *size <= SMALL
            || *size <= HIGHER_ORDER && call[1..].iter().any(is_function);
        let floor = if self.depth == 0 { 0 } else { self.fuel_floor };
        let is_affordable = self.depth < DEEPEST_COPY && self.fuel >= floor + size;
        (is_wanted && is_affordable).then(|| (function.clone(), *size))
    }

    fn inline(
        &mut self,
        function: &Function,
        arguments: &[Atom],
        call: Origin,
        out: &mut Output,
    ) -> Expression {
        self.has_changed = true;
        self.substitute(&function.parameters, arguments);
        let context = std::mem::replace(&mut self.context, call);
        let result = self.splice(&function.body, out);
        self.context = context;
        result
    }

    /// The origin, with the call that is being inlined added to its callers.
    pub(super) fn origin(&mut self, origin: Origin) -> Origin {
        self.rebase(origin, LONGEST_CHAIN)
    }

    fn rebase(&mut self, origin: Origin, links: usize) -> Origin {
        if self.context == Origin::CALLER {
            origin
        } else if origin == Origin::CALLER || links == 0 {
            self.context
        } else {
            let frame = self.pools.frames[origin.0 as usize].clone();
            let caller = self.rebase(frame.caller, links - 1);
            self.pools.origin(Frame { caller, ..frame })
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::{assert_level, run};
    use crate::ir::lower::{Exports, Linker, lower};
    use crate::ir::optimize::optimize;
    use crate::ir::{Expression, Function, Visitor};
    use crate::limits::on_large_stack;
    use crate::{Engine, Source};

    #[test]
    fn a_hit_allocates_nothing() {
        let program = r#"
            mfun tupled (!i, !j, !word) = return [i + j + size word]
            mfun curried !i flag' = mif flag' then return [i] else return []
            fun loop 0 = () | loop n = (tupled (!1, !(n mod 2), !"a"); curried !1 (n > 5); loop (n - 1))
            val () = loop SIZE"#;
        assert_level(program, |statistics| statistics.allocated_bytes);
    }

    #[test]
    fn each_inlined_call_makes_its_own_table_and_box() {
        let program = "
            fun make () = let mfun f !b = return 1 in f end
            fun fresh () = box 0
            val (f, g) = (make (), make ())
            val _ = f !(fresh ()) + f !(fresh ()) + g !(fresh ())";
        let table = &run(program).1.functions[0];
        assert_eq!((table.tables, table.misses, table.hits), (2, 3, 0));
    }

    #[test]
    fn inlining_a_function_into_itself_ends() {
        let program = "
            datatype t = Roll of t -> int -> int
            fun step (self as Roll f) n = if n = 0 then 0 else f self (n - 1) + f self (n - 1) + 1
            val () = print (show (step (Roll step) 5))";
        assert_eq!(run(program).0, "31");
    }

    #[test]
    fn a_long_chain_is_not_nested_into_one_function() {
        /// The number of lookups in each function, the functions in it excluded.
        #[derive(Default)]
        struct Lookups {
            current: usize,
            finished: Vec<usize>,
        }
        impl Visitor for Lookups {
            fn expression(&mut self, expression: &Expression) {
                self.current += usize::from(matches!(expression, Expression::Memo(..)));
            }

            fn walk_function(&mut self, function: &Function) {
                let outer = std::mem::take(&mut self.current);
                self.walk_block(&function.body);
                self.finished.push(std::mem::replace(&mut self.current, outer));
            }
        }

        let link = |n| format!("mfun f{n} !x = return f{} !x + 1\n", n - 1);
        let chain: String = (1..=2000).map(link).collect();
        let text = format!("mfun f0 !x = return x + 0 {chain} val _ = f2000 !0");
        let Lookups { current, mut finished } = on_large_stack(|| {
            let checker = &mut Engine::default().checker;
            let declarations = checker.check("test.mfl", None, &text).program.declarations;
            let (exports, definitions) = (Exports::Only(&[]), checker.definitions());
            let (linker, functions) = (&mut Linker::default(), &mut Vec::new());
            let lowered = lower(&declarations, exports, definitions, linker, functions);
            let mut program = lowered.ok().unwrap();
            optimize(&mut program);
            let mut lookups = Lookups::default();
            lookups.walk_block(&program.main);
            lookups
        });
        finished.push(current);
        // No lookup is lost, and links do move into their callers, but not all into one.
        assert!(finished.iter().sum::<usize>() > 2000, "{finished:?}");
        assert!((10..500).contains(finished.iter().max().unwrap()), "{finished:?}");
    }

    #[test]
    fn a_trace_names_the_inlined_callers() {
        let program = "fun inner n = 1 div n\nfun outer n = inner n + 1\nval _ = outer 0";
        let error = Engine::default().load(&Source::text("test.mfl", program)).unwrap_err();
        let trace: Vec<&str> =
            error.diagnostics()[0].notes[0].lines().skip(1).map(str::trim).collect();
        assert_eq!(
            trace,
            ["inner at test.mfl:1:15", "outer at test.mfl:2:15", "the top level at test.mfl:3:9"]
        );
    }
}
