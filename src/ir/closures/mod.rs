//! Closure conversion: every function becomes a procedure with no free variables.
//!
//! A function that needs nothing from outside is a constant. One that is only ever called takes
//! what it needs as extra arguments. Any other gets a flat closure, passed as its last argument.
//! Top-level values that functions use are globals, so they are never captured.

mod captures;
mod fetch;

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::{
    Atom, Block, Census, Expression, Function, Operator, Origin, Pools, Program, Statement,
    Variable,
};
use captures::{Captures, MAIN};

/// With more extra arguments than these, a closure is cheaper. A recursion passes them each time.
const MOST_EXTRAS: usize = 12;
const MOST_RECURSIVE_EXTRAS: usize = 6;
/// With more top-level values than this, all are globals, so that they need no registers.
const MOST_TOP_LEVEL_REGISTERS: usize = 256;

pub struct Procedure {
    pub name: Rc<str>,
    pub parameters: Vec<Variable>,
    /// It holds no functions.
    pub body: Block,
}

impl Procedure {
    /// The procedure that this one only hands its parameters to, as one does that consisted of a
    /// local loop.
    pub fn forwards_to(&self) -> Option<usize> {
        let Expression::Call(atoms, _) = &self.body.result else { return None };
        let Atom::Procedure(callee) = atoms[0] else { return None };
        let parameters = self.parameters.iter().copied().map(Atom::from);
        (self.body.statements.is_empty() && parameters.eq(atoms[1..].iter().copied()))
            .then_some(callee as usize)
    }
}

/// Gives the procedures, of which the first is the top level. New globals are numbered from
/// `global_count` on.
pub fn convert(program: Program, global_count: &mut u32) -> (Vec<Procedure>, Pools) {
    let Program { mut main, mut pools } = program;
    let is_top_level = |statement: &&Statement| match statement {
        Statement::Let(variable, _) => pools.is_top_level[variable.index()],
        Statement::Functions(_) => false,
    };
    let is_crowded = main.statements.iter().filter(is_top_level).count() > MOST_TOP_LEVEL_REGISTERS;
    let mut converter = Converter {
        captures: Captures::of(&main, &mut pools),
        census: Census::of(&main),
        is_crowded,
        pools: &mut pools,
        global_count,
        globals: AHashMap::new(),
        forms: AHashMap::new(),
        procedures: Vec::new(),
        scope: Scope::default(),
        open: Vec::new(),
        bundled: AHashMap::new(),
    };
    converter.reserve(&"top level".into());
    converter.block(&mut main);
    let mut procedures = converter.procedures;
    procedures[0].body = main;
    (procedures, pools)
}

/// How a function gets at what it needs from outside.
#[derive(Clone)]
enum Form {
    Constant,
    Lifted(Rc<[Variable]>),
    Closure,
    /// A closure of these values that is made where it is used, which is one place within its own
    /// recursion. Calls that never get there then make none.
    OnDemand(Rc<[Variable]>),
}

/// The procedure being built.
#[derive(Default)]
struct Scope {
    closure: Option<Variable>,
    /// The field of the closure that holds each captured variable.
    fields: AHashMap<Variable, u32>,
    /// The tables fetched on the way here. A miss keeps its table in a register in any case.
    tables: Vec<(Atom, Atom)>,
}

struct Converter<'a> {
    captures: Captures,
    census: Census,
    is_crowded: bool,
    pools: &'a mut Pools,
    global_count: &'a mut u32,
    globals: AHashMap<Variable, u32>,
    forms: AHashMap<Variable, (u32, Form)>,
    procedures: Vec<Procedure>,
    scope: Scope,
    /// The functions being converted, outermost first.
    open: Vec<Variable>,
    /// The fields of each bundle, in ascending order.
    bundled: AHashMap<Variable, Vec<Variable>>,
}

impl Converter<'_> {
    fn reserve(&mut self, name: &Rc<str>) -> u32 {
        let body = Expression::Atom(Atom::UNIT).into();
        self.procedures.push(Procedure { name: name.clone(), parameters: Vec::new(), body });
        self.procedures.len() as u32 - 1
    }

    fn is_global(&self, variable: Variable) -> bool {
        let binding = self.captures.bindings[variable.index()];
        self.pools.is_top_level[variable.index()]
            && binding.depth == MAIN
            && (self.is_crowded || binding.is_closed_over)
    }

    fn slot(&mut self, variable: Variable) -> u32 {
        *self.globals.entry(variable).or_insert_with(|| {
            *self.global_count += 1;
            *self.global_count - 1
        })
    }

    fn operate(
        &mut self,
        operator: Operator,
        operands: Vec<Atom>,
        out: &mut Vec<Statement>,
    ) -> Atom {
        let variable = self.pools.fresh();
        out.push(Statement::Let(
            variable,
            Expression::Operation(operator, operands, Origin::CALLER),
        ));
        variable.into()
    }

    /// Call once `variable` has its value.
    fn publish(&mut self, variable: Variable, out: &mut Vec<Statement>) {
        if self.open.is_empty() && self.is_global(variable) {
            let slot = self.slot(variable);
            self.operate(Operator::SetGlobal(slot), vec![variable.into()], out);
        }
    }

    fn block(&mut self, block: &mut Block) {
        let (mut out, tables) = (Vec::new(), self.scope.tables.len());
        for statement in std::mem::take(&mut block.statements) {
            match statement {
                Statement::Let(variable, mut value) => {
                    self.expression(&mut value, &mut out);
                    out.push(Statement::Let(variable, value));
                    self.publish(variable, &mut out);
                }
                Statement::Functions(group) => self.group(group, &mut out),
            }
        }
        self.expression(&mut block.result, &mut out);
        block.statements = out;
        self.scope.tables.truncate(tables);
    }

    fn expression(&mut self, expression: &mut Expression, out: &mut Vec<Statement>) {
        // A known function is called directly, and is passed what it needs after its arguments.
        if let Expression::Call(atoms, _) = expression
            && let Atom::Variable(callee) = atoms[0]
            && let Some((procedure, form)) = self.forms.get(&callee).cloned()
        {
            atoms[0] = Atom::Procedure(procedure);
            atoms.iter_mut().for_each(|atom| *atom = self.fetch(*atom, out));
            return match form {
                Form::Constant => {}
                Form::Lifted(extras) => atoms.extend(self.fetch_needs(callee, &extras, out)),
                Form::Closure | Form::OnDemand(_) => atoms.push(self.fetch(callee.into(), out)),
            };
        }
        let is_look_up = matches!(expression, Expression::Memo(..)) && !self.open.is_empty();
        for (position, atom) in expression.atoms_mut().iter_mut().enumerate() {
            *atom = if is_look_up && position == 0 {
                self.fetch_table(*atom, out)
            } else {
                self.fetch(*atom, out)
            };
        }
        expression.for_each_block_mut(|block| self.block(block));
    }

    /// The values that must be at hand in order to use `variables`.
    fn needs(&self, variables: impl Iterator<Item = Variable>) -> Vec<Variable> {
        let mut needs = Vec::new();
        for variable in variables {
            match self.forms.get(&variable) {
                Some((_, Form::Constant)) => {}
                Some((_, Form::Lifted(extras) | Form::OnDemand(extras))) => {
                    needs.extend(extras.iter())
                }
                _ if self.is_global(variable) => {}
                _ if self.bundled.get(&variable).is_some_and(Vec::is_empty) => {}
                _ => needs.push(variable),
            }
        }
        needs.sort_unstable();
        needs.dedup();
        needs
    }

    fn choose_forms(&mut self, group: &[Rc<Function>]) {
        let escapes = |function: &Function| {
            self.census.uses(function.variable) > self.census.calls(function.variable)
        };
        let members: AHashSet<Variable> = group.iter().map(|function| function.variable).collect();
        let free = group.iter().flat_map(|function| &self.captures.free[&function.variable]);
        let (inner, outer): (AHashSet<Variable>, AHashSet<Variable>) =
            free.partition(|variable| members.contains(variable));
        let with_members = |is_closure: &dyn Fn(&Function) -> bool| {
            let closures =
                group.iter().filter(|each| is_closure(each) && inner.contains(&each.variable));
            self.needs(closures.map(|function| function.variable).chain(outer.iter().copied()))
        };
        let holds_table = |function: &Function| escapes(function) && function.table.is_some();
        let is_closed = with_members(&holds_table).is_empty();
        let is_on_demand = |function: &Function| {
            let variable = function.variable;
            function.is_wrapper
                && function.table.is_none()
                && inner.contains(&variable)
                && (self.census.uses(variable), self.census.calls(variable)) == (1, 0)
        };
        let extras: Rc<[Variable]> =
            with_members(&|each| escapes(each) && !is_on_demand(each)).into();
        let most_extras = if inner.is_empty() { MOST_EXTRAS } else { MOST_RECURSIVE_EXTRAS };
        let choose = |function: &Rc<Function>| match () {
            () if is_closed && !holds_table(function) => Form::Constant,
            () if extras.len() > most_extras => Form::Closure,
            () if is_on_demand(function) => Form::OnDemand(extras.clone()),
            () if escapes(function) => Form::Closure,
            () => Form::Lifted(extras.clone()),
        };
        let forms: Vec<Form> = group.iter().map(choose).collect();
        for (function, form) in group.iter().zip(forms) {
            let procedure = self.reserve(&function.name);
            self.forms.insert(function.variable, (procedure, form));
        }
    }

    fn group(&mut self, group: Vec<Rc<Function>>, out: &mut Vec<Statement>) {
        self.choose_forms(&group);
        let mut unmade: AHashSet<Variable> =
            group.iter().map(|function| function.variable).collect();
        let mut patches = Vec::new();
        for function in group.into_iter().map(Rc::unwrap_or_clone) {
            let Function { variable, mut parameters, mut body, table, .. } = function;
            let (procedure, form) = self.forms[&variable].clone();
            let mut scope = Scope::default();
            match form {
                Form::Constant => {}
                Form::Lifted(extras) => parameters.extend(extras.iter()),
                Form::OnDemand(extras) => {
                    scope.fields.extend(extras.iter().copied().zip(1..));
                    parameters.push(variable);
                    scope.closure = Some(variable);
                }
                Form::Closure => {
                    let mut captured = self.needs(self.captures.free[&variable].iter().copied());
                    captured.retain(|&other| other != variable);
                    let mut operands = Vec::from_iter(table.map(|table| self.fetch(table, out)));
                    for other in captured {
                        let field = 1 + operands.len() as u32;
                        scope.fields.insert(other, field);
                        if unmade.contains(&other) {
                            patches.push((variable, field, other));
                            operands.push(Atom::UNIT);
                        } else {
                            operands.push(self.fetch_captured(other, out));
                        }
                    }
                    let make = Operator::Closure { procedure, is_memoized: table.is_some() };
                    out.push(Statement::Let(
                        variable,
                        Expression::Operation(make, operands, Origin::CALLER),
                    ));
                    self.publish(variable, out);
                    parameters.push(variable);
                    scope.closure = Some(variable);
                }
            }
            unmade.remove(&variable);
            let outer = std::mem::replace(&mut self.scope, scope);
            self.body(variable, &mut body);
            self.scope = outer;
            let procedure = &mut self.procedures[procedure as usize];
            (procedure.parameters, procedure.body) = (parameters, body);
        }
        for (closure, field, sibling) in patches {
            self.operate(Operator::Patch(field), vec![closure.into(), sibling.into()], out);
        }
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
