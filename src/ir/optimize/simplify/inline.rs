//! Replaces calls by the bodies of their functions.
//!
//! A function that is called only once *moves* to its call, which costs nothing. Any other is
//! *copied*, if it is small enough and the fuel allows.

use super::{Fact, Inlinable, Output, Replacement, Simplifier};
use crate::ir::{Atom, Expression, Function, Origin, TraceLine};

/// A function of at most this many expressions is copied to any call.
const LARGEST_COPIED: usize = 20;
/// A function of at most this many is copied to a call that gives it a known function, because the
/// copy can call that function directly.
const LARGEST_HIGHER_ORDER: usize = 200;

/// How many copies may be under way, one inside the other.
const DEEPEST_COPY: usize = 24;
/// The fuel that one copy may use, together with those made inside it.
const FUEL_PER_CALL: usize = 5_000;
/// How many inlined callers an origin remembers.
const LONGEST_CHAIN: usize = 8;

impl Simplifier<'_> {
    pub(super) fn call(
        &mut self,
        function: Atom,
        arguments: &[Atom],
        origin: Origin,
        out: &mut Output,
    ) -> Expression {
        let (origin, arguments) = (self.origin(origin), self.atoms(arguments));
        if let Some(Replacement::Function(function)) = self.replacement(function) {
            return self.inline(&function.clone(), &arguments, origin, out);
        }
        let function = self.atom(function);
        let Some(Inlinable { function, size }) = self.worth_copying(function, &arguments) else {
            return Expression::Call { function, arguments, origin };
        };
        if self.copy_depth == 0 {
            self.fuel_floor = self.fuel.saturating_sub(FUEL_PER_CALL);
        }
        self.fuel -= size;
        let mark = self.shadowed.len();
        self.copy_depth += 1;
        let result = self.inline(&function, &arguments, origin, out);
        self.copy_depth -= 1;
        for (variable, before) in self.shadowed.drain(mark..).rev() {
            match before {
                Some(replacement) => self.replacements.insert(variable, replacement),
                None => self.replacements.remove(&variable),
            };
        }
        result
    }

    fn worth_copying(&self, function: Atom, arguments: &[Atom]) -> Option<Inlinable> {
        let Some(Fact::Function(Some(inlinable))) = self.fact(function) else { return None };
        let Inlinable { function, size } = inlinable;
        let is_function = |&atom: &Atom| matches!(self.fact(atom), Some(Fact::Function(_)));
        let is_wanted = function.is_wrapper
            || *size <= LARGEST_COPIED
            || *size <= LARGEST_HIGHER_ORDER && arguments.iter().any(is_function);
        let floor = if self.copy_depth == 0 { 0 } else { self.fuel_floor };
        let is_affordable = self.copy_depth < DEEPEST_COPY && self.fuel >= floor + size;
        (is_wanted && is_affordable).then(|| inlinable.clone())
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
        let outer = std::mem::replace(&mut self.inlined_call, call);
        let result = self.block_into(&function.body, out);
        self.inlined_call = outer;
        result
    }

    /// The origin, with the call that is being inlined added to its callers.
    pub(super) fn origin(&mut self, origin: Origin) -> Origin {
        self.add_inlined_call(origin, LONGEST_CHAIN)
    }

    /// Copies the chain of callers that starts at `origin`, and puts the inlined call at its end.
    /// Only the first `room` lines of the chain are kept.
    fn add_inlined_call(&mut self, origin: Origin, room: usize) -> Origin {
        if self.inlined_call == Origin::CALLER {
            origin
        } else if origin == Origin::CALLER || room == 0 {
            self.inlined_call
        } else {
            let line = self.pools.trace_lines[origin.index()].clone();
            let caller = self.add_inlined_call(line.caller, room - 1);
            self.pools.origin(TraceLine { caller, ..line })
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
                self.current += usize::from(matches!(expression, Expression::Memo { .. }));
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
            let lowered = lower(&declarations, exports, definitions, linker, functions, None);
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
