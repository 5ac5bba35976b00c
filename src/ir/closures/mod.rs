//! Closure conversion: every function becomes a procedure with no free variables.
//!
//! [`captures`] first finds what each function uses from outside. The conversion then walks the
//! program. At each group of functions, [`representation`] chooses how they will get at those
//! values, and [`group`] makes their procedures and closures. At each use of a variable, [`fetch`]
//! adds the code that gets its value. A top-level value that a function uses becomes a global, so
//! it is never captured.

mod captures;
mod fetch;
mod group;
mod representation;

use std::rc::Rc;

use ahash::AHashMap;

use super::{
    Atom, Block, Census, Expression, Operator, Pools, Procedure, ProcedureId, Program, Statement,
    Variable, verify,
};
use crate::layout::GlobalId;
use captures::{Captures, TOP_LEVEL_DEPTH};
use representation::Representation;

/// With more top-level values than this, all are globals, so that they need no registers.
const MOST_TOP_LEVEL_REGISTERS: usize = 256;

/// Gives the procedures, of which the first is the top level. The pools count the new globals.
pub fn convert(program: Program) -> (Vec<Procedure>, Pools) {
    let Program { mut main, mut pools } = program;
    let is_top_level = |statement: &&Statement| match statement {
        Statement::Let { variable, .. } => pools.is_top_level[variable.index()],
        Statement::Functions(_) => false,
    };
    let top_level_values = main.statements.iter().filter(is_top_level).count();
    let mut converter = Converter {
        captures: Captures::of(&main, &mut pools),
        census: Census::of(&main),
        makes_all_global: top_level_values > MOST_TOP_LEVEL_REGISTERS,
        pools: &mut pools,
        globals: AHashMap::new(),
        functions: AHashMap::new(),
        procedures: Vec::new(),
        scope: Scope::default(),
        enclosing: Vec::new(),
        bundle_fields: AHashMap::new(),
    };
    let top_level = converter.reserve_procedure(&"top level".into());
    converter.block(&mut main);
    let mut procedures = converter.procedures;
    procedures[top_level.index()].body = main;
    verify::procedures(&procedures, &pools);
    (procedures, pools)
}

/// What the procedure being built has at hand.
#[derive(Default)]
struct Scope {
    /// The parameter that holds its own closure, if it has one.
    closure: Option<Variable>,
    /// The field of that closure that holds each captured variable.
    fields: AHashMap<Variable, u32>,
    /// The tables that have been fetched on the way to the code being converted, each with the atom
    /// that now holds it.
    tables: Vec<(Atom, Atom)>,
}

struct Converter<'a> {
    captures: Captures,
    census: Census,
    /// Whether every top-level value is a global, and not only those that functions use.
    makes_all_global: bool,
    pools: &'a mut Pools,
    globals: AHashMap<Variable, GlobalId>,
    /// What has become of each function that has been reached.
    functions: AHashMap<Variable, (ProcedureId, Representation)>,
    procedures: Vec<Procedure>,
    scope: Scope,
    /// The functions around the code being converted, outermost first.
    enclosing: Vec<Variable>,
    /// The variables that each bundle holds, in ascending order.
    bundle_fields: AHashMap<Variable, Vec<Variable>>,
}

impl Converter<'_> {
    /// Adds a procedure whose parameters and body are filled in later.
    fn reserve_procedure(&mut self, name: &Rc<str>) -> ProcedureId {
        let body = Expression::Atom(Atom::UNIT).into();
        self.procedures.push(Procedure { name: name.clone(), parameters: Vec::new(), body });
        ProcedureId(self.procedures.len() as u32 - 1)
    }

    fn is_global(&self, variable: Variable) -> bool {
        let binding = self.captures.bindings[variable.index()];
        // The simplifier passes `is_top_level` on to copies, which may lie inside a function.
        self.pools.is_top_level[variable.index()]
            && binding.depth == TOP_LEVEL_DEPTH
            && (self.makes_all_global || binding.is_closed_over)
    }

    fn global_of(&mut self, variable: Variable) -> GlobalId {
        *self.globals.entry(variable).or_insert_with(|| self.pools.fresh_global())
    }

    /// Adds an operation to `out`, and gives its result.
    fn operate(
        &mut self,
        operator: Operator,
        operands: Vec<Atom>,
        out: &mut Vec<Statement>,
    ) -> Atom {
        let variable = self.pools.fresh();
        out.push(Statement::Let { variable, value: Expression::operation(operator, operands) });
        variable.into()
    }

    /// Binds the variable, and stores it in its global if it has one.
    fn bind(&mut self, variable: Variable, value: Expression, out: &mut Vec<Statement>) {
        out.push(Statement::Let { variable, value });
        if self.enclosing.is_empty() && self.is_global(variable) {
            let global = self.global_of(variable);
            self.operate(Operator::SetGlobal(global), vec![variable.into()], out);
        }
    }

    fn block(&mut self, block: &mut Block) {
        let (mut out, tables) = (Vec::new(), self.scope.tables.len());
        for statement in std::mem::take(&mut block.statements) {
            match statement {
                Statement::Let { variable, mut value } => {
                    self.expression(&mut value, &mut out);
                    self.bind(variable, value, &mut out);
                }
                Statement::Functions(group) => self.group(group, &mut out),
            }
        }
        self.expression(&mut block.result, &mut out);
        block.statements = out;
        self.scope.tables.truncate(tables);
    }

    /// Converts the expression in place, and adds to `out` the code that fetches its atoms.
    fn expression(&mut self, expression: &mut Expression, out: &mut Vec<Statement>) {
        // A known function is called directly, and is passed what it needs after its arguments.
        if let Expression::Call { function, arguments, .. } = expression
            && let Atom::Variable(callee) = *function
            && let Some((procedure, representation)) = self.functions.get(&callee).cloned()
        {
            *function = Atom::Procedure(procedure);
            arguments.iter_mut().for_each(|atom| *atom = self.fetch(*atom, out));
            match representation {
                Representation::Constant => {}
                Representation::Lifted(needs) => {
                    arguments.extend(self.fetch_needs(callee, &needs, out))
                }
                Representation::Closure | Representation::OnDemand(_) => {
                    arguments.push(self.fetch(callee.into(), out));
                }
            }
        } else if let Expression::Memo { table, key, .. } = expression
            && !self.enclosing.is_empty()
        {
            *table = self.fetch_table(*table, out);
            key.iter_mut().for_each(|atom| *atom = self.fetch(*atom, out));
        } else {
            expression.atoms_mut().for_each(|atom| *atom = self.fetch(*atom, out));
        }
        expression.for_each_block_mut(|block| self.block(block));
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::run;

    #[test]
    fn a_function_that_is_only_called_needs_no_closure() {
        let program = "
            fun sum (step, last) = let fun go n = if n > last then 0 else n + go (n + step) in go 0 end
            fun all 0 = 0 | all n = sum (n, 10) + all (n - 1)
            val _ = all 5";
        assert_eq!(run(program).1.closures, 0);
    }

    #[test]
    fn every_form_of_function_can_be_used_from_far_inside() {
        let (levels, parameters) = (0..1_100, (0..1_100).map(|n| format!("x{n}")));
        // Each level has a function that is only called, one that escapes, and a memoized one.
        let level = |n| match n % 50 {
            0 => format!(
                "fn x{n} => let fun sum{n} 0 = x{n} | sum{n} k = sum{n} (k - 1) + 1
                                mfun kept{n} !k = return k + x{n} in "
            ),
            _ => format!("fn x{n} => let in "),
        };
        let uses = (0..1_100).step_by(50).map(|n| format!("sum{n} 2 + hd (map kept{n} [!1])"));
        let program = format!(
            "val f = {} foldl op + 0 [{}] {} val () = print (show (hd (map (fn g => g 0) [f]) {}))",
            levels.clone().map(level).collect::<String>(),
            parameters.chain(uses).collect::<Vec<_>>().join(", "),
            "end ".repeat(levels.len()),
            levels.clone().skip(1).map(|n| format!("{n} ")).collect::<String>(),
        );
        let expected: usize = levels.map(|n| if n % 50 == 0 { 3 * n + 3 } else { n }).sum();
        assert_eq!(run(&program).0, expected.to_string());
    }

    #[test]
    fn closures_can_capture_each_other() {
        let program = "
            datatype t = Next of int * (unit -> t)
            fun pair k = let fun a () = Next (k, b) and b () = Next (~k, a) in [a, b] end
            fun take (0, _) = [] | take (n, f) = let val Next (x, g) = f () in x :: take (n - 1, g) end
            val () = print (show (map (fn f => take (3, f)) (List.concat (map pair [1, 2]))))";
        assert_eq!(run(program).0, "[[1, ~1, 1], [~1, 1, ~1], [2, ~2, 2], [~2, 2, ~2]]");
    }
}
