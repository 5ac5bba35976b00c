//! Arity raising: a function that does no work before it returns a function might as well take
//! that function's argument too.
//!
//! ```text
//! fun digits () = fn input => body      becomes      fun worker ((), input) = body
//!                                                    fun digits () = fn input => worker ((), input)
//! ```
//!
//! The second is a wrapper, so `digits () input` then makes no closure, even within `body`.

use super::Simplifier;
use super::sweep::block_only_operates;
use crate::ir::{Atom, Block, Expression, Function, Operator, Statement, Variable, Visitor};
use crate::primitive::Primitive;

/// A worker can be raised again, with one more parameter each time. This is where that stops.
const MOST_PARAMETERS: usize = 16;

/// Whether it only arranges values that are already there, so that repeating it repeats no work.
fn costs_nothing(operator: Operator) -> bool {
    matches!(
        operator,
        Operator::Construct(_)
            | Operator::Field { .. }
            | Operator::GetGlobal(_)
            | Operator::Primitive(Primitive::StringSize | Primitive::VectorLength)
    )
}

/// Whether the function returns a function that it defines, and does no work besides. A memoized
/// function does not count, because its table must be made once and not at each call.
pub fn can_raise(function: &Function) -> bool {
    let Expression::Atom(Atom::Variable(result)) = function.body.result else { return false };
    let defines_result = |statement: &Statement| match statement {
        Statement::Functions(group) => {
            group.iter().any(|each| each.variable == result && each.table.is_none())
        }
        Statement::Let { .. } => false,
    };

    function.parameters.len() < MOST_PARAMETERS
        && function.body.statements.iter().any(defines_result)
        && block_only_operates(&function.body, costs_nothing)
}

impl Simplifier<'_> {
    /// Gives the worker and the wrapper, with their sizes.
    pub(super) fn raise_arity(
        &mut self,
        mut worker: Function,
        size: usize,
    ) -> Vec<(Function, usize)> {
        self.has_changed = true;
        let variable = worker.variable;
        let outer: Vec<Variable> = worker.parameters.iter().map(|_| self.pools.fresh()).collect();
        let [inner, last, argument] = [(); 3].map(|()| self.pools.fresh());

        let Expression::Atom(returned) = worker.body.result else {
            unreachable!("`can_raise` has found that it returns a variable")
        };
        self.census.forgetting().expression(&worker.body.result);
        worker.body.result = Expression::call(returned, vec![argument.into()]);
        self.census.expression(&worker.body.result);
        worker.parameters.push(argument);
        worker.variable = self.pools.fresh_beside(variable);

        let arguments = outer.iter().copied().chain([last]).map(Atom::from).collect();
        let call = Expression::call(worker.variable, arguments);
        let statements =
            vec![Function::wrapper(inner, &worker.name, vec![last], call.into()).into()];
        let body = Block { statements, result: Expression::Atom(inner.into()) };
        let wrapper = Function::wrapper(variable, &worker.name, outer, body);
        self.census.walk_function(&wrapper);
        // The wrapper has two expressions: the call, and the function that it returns.
        vec![(worker, size), (wrapper, 2)]
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::assert_level;

    #[test]
    fn a_recursive_parser_makes_no_closure_for_each_character() {
        let program = r#"
            open Parser
            fun digit () = satisfy Char.isDigit
            fun digits () =
              either (bind (digit ()) (fn d => bind (digits ()) (fn ds => return (d :: ds)))) (return [])
            val _ = run (digits ()) (CharVector.tabulate (SIZE, fn _ => #"7"))"#;
        assert_level(program, |statistics| statistics.closures);
    }

    #[test]
    fn nor_do_parsers_that_take_parameters_or_call_each_other() {
        let program = r##"
            open Parser
            fun items item = either (bind item (fn x => map (fn xs => x :: xs) (items item))) (return [])
            fun sum () = bind (product ()) (fn a => either (bind (char #"+") (fn _ => map (fn b => a + b) (sum ()))) (return a))
            and product () = bind (atom ()) (fn a => either (bind (char #"*") (fn _ => map (fn b => a * b) (product ()))) (return a))
            and atom () = either (map (fn _ => 1) (char #"1")) (bind (char #"(") (fn _ => bind (sum ()) (fn a => map (fn _ => a) (char #")"))))
            fun cycle text i = String.sub (text, i mod size text)
            val text = CharVector.tabulate (8 * SIZE - 1, cycle "(1+1)*1+")
            val Parsed _ = run (sum ()) text
            val _ = (run (items any) text, run (items (char #"(")) text)"##;
        assert_level(program, |statistics| statistics.closures);
    }
}
