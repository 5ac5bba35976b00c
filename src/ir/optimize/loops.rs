//! Rearranges a function that calls itself, so that the simplifier can improve its parameters.
//!
//! A function argument that the recursion never changes moves out of it:
//!
//! ```text
//! fun each (f, n) = ... each (f, m)      becomes      fun each (f, n) =
//!                                                       let fun loop n = ... loop m in loop n end
//! ```
//!
//! `each` is then no longer recursive, so a call that gives it a known function can inline it.
//!
//! A record that is carried round a loop, as the accumulator of a fold is, gets built anew wherever
//! the loop returns it or passes it on. The parameter is then only taken apart, so the simplifier
//! passes its fields instead.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::simplify::MOST_SPREAD_PARAMETERS;
use crate::ir::{
    Atom, Block, Census, Expression, Function, Operator, Pools, Program, Statement, Tag, Variable,
    Visitor,
};
use crate::work;

/// Gives whether anything changed.
pub fn rearrange_loops(program: &mut Program, census: &Census) -> bool {
    let mut survey = Survey::default();
    survey.walk_block(&program.main);
    let (fixed, carried, entered) = Default::default();
    let mut pass = Rearranger { pools: &mut program.pools, fixed, carried, entered };
    for (&function, Calls { parameters, .. }) in survey.calls.iter().filter(|each| each.1.recurs) {
        let is_fixed = |each: &Parameter| {
            !each.changes && each.is_given_function && census.calls(each.variable) > 0
        };
        if parameters.iter().any(is_fixed) && !parameters.iter().all(is_fixed) {
            pass.fixed.insert(function, parameters.iter().map(is_fixed).collect());
        }
        let mut width = parameters.len();
        for &Parameter { variable, record, passed_on, .. } in parameters {
            let whole_uses = passed_on + survey.results.get(&variable).unwrap_or(&0);
            // A value that is read without a test of its tag has a type with only one constructor.
            let reads = census.field_reads(variable);
            if let Some((tag, length @ 2..)) = record
                && (reads > 0 && whole_uses > 0 && census.uses(variable) == reads + whole_uses)
                && width + length - 1 <= MOST_SPREAD_PARAMETERS
            {
                width += length - 1;
                pass.carried.insert(variable, (tag, length));
            }
        }
    }
    let has_work = !pass.fixed.is_empty() || !pass.carried.is_empty();
    if has_work {
        pass.block(&mut program.main);
    }
    has_work
}

/// What the calls of one function pass to it.
struct Calls {
    parameters: Vec<Parameter>,
    /// Whether the survey is still inside the function's body.
    is_open: bool,
    recurs: bool,
}

struct Parameter {
    variable: Variable,
    /// Whether a call from outside gives it a known function.
    is_given_function: bool,
    /// How many recursive calls pass it on as it is, and whether any passes something else.
    passed_on: u32,
    changes: bool,
    /// The tag and length of a new record that a recursive call passes.
    record: Option<(Tag, usize)>,
}

#[derive(Default)]
struct Survey {
    /// For each ordinary function that is alone in its group.
    calls: AHashMap<Variable, Calls>,
    functions: AHashSet<Variable>,
    /// The tag and length for each variable that may be bound to a new record.
    records: AHashMap<Variable, (Tag, usize)>,
    /// How often each variable is the result of a block.
    results: AHashMap<Variable, u32>,
}

impl Visitor for Survey {
    fn walk_statement(&mut self, statement: &Statement) {
        let group = match statement {
            Statement::Let { variable, value } => {
                self.records.extend(value.new_record().map(|record| (*variable, record)));
                return self.walk_expression(value);
            }
            Statement::Functions(group) => group,
        };
        self.functions.extend(group.iter().map(|member| member.variable));
        if let [function] = &group[..]
            && (!function.is_wrapper && function.linked_variables().next().is_none())
        {
            let parameter = |&variable| Parameter {
                variable,
                is_given_function: false,
                passed_on: 0,
                changes: false,
                record: None,
            };
            let parameters = function.parameters.iter().map(parameter).collect();
            self.calls
                .insert(function.variable, Calls { parameters, is_open: true, recurs: false });
        }
        for member in group {
            self.walk_function(member);
            self.calls.entry(member.variable).and_modify(|calls| calls.is_open = false);
        }
    }

    fn expression(&mut self, expression: &Expression) {
        if let Expression::Atom(Atom::Variable(result)) = expression {
            *self.results.entry(*result).or_default() += 1;
        } else if let Expression::Call { function: Atom::Variable(callee), arguments, .. } =
            expression
            && let Some(calls) = self.calls.get_mut(callee)
        {
            calls.recurs |= calls.is_open;
            for (parameter, argument) in calls.parameters.iter_mut().zip(arguments) {
                let argument = argument.variable();
                if !calls.is_open {
                    parameter.is_given_function |=
                        argument.is_some_and(|each| self.functions.contains(&each));
                } else if argument == Some(parameter.variable) {
                    parameter.passed_on += 1;
                } else {
                    let record = argument.and_then(|each| self.records.get(&each).copied());
                    (parameter.changes, parameter.record) = (true, record.or(parameter.record));
                }
            }
        }
    }
}

struct Rearranger<'a> {
    pools: &'a mut Pools,
    /// For each function that is to get an inner loop, which of its parameters stay outside that.
    fixed: AHashMap<Variable, Vec<bool>>,
    /// The parameters that are to be built anew, each with its tag and length.
    carried: AHashMap<Variable, (Tag, usize)>,
    /// The inner loop of each function whose body is being rearranged.
    entered: AHashMap<Variable, Variable>,
}

impl Rearranger<'_> {
    fn block(&mut self, block: &mut Block) {
        for mut statement in std::mem::take(&mut block.statements) {
            match &mut statement {
                Statement::Let { value, .. } => self.expression(value, &mut block.statements),
                Statement::Functions(group) => {
                    group.iter_mut().for_each(|member| self.function(Rc::make_mut(member)));
                }
            }
            block.statements.push(statement);
        }
        self.expression(&mut block.result, &mut block.statements);
    }

    fn function(&mut self, function: &mut Function) {
        if !self.fixed.contains_key(&function.variable) {
            return self.block(&mut function.body);
        }
        let inner = self.pools.fresh();
        self.entered.insert(function.variable, inner);
        self.block(&mut function.body);
        self.entered.remove(&function.variable);

        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        let marked = function.parameters.iter_mut().zip(&self.fixed[&function.variable]);
        for (parameter, _) in marked.filter(|(_, is_fixed)| !**is_fixed) {
            parameters.push(std::mem::replace(parameter, self.pools.fresh()));
            arguments.push(Atom::from(*parameter));
        }
        let body = std::mem::replace(&mut function.body, Expression::call(inner, arguments).into());
        function
            .body
            .statements
            .push(Function::new(inner, &function.name, parameters, body).into());
    }

    /// Adds to `out` the statements that must now come before the expression.
    fn expression(&mut self, expression: &mut Expression, out: &mut Vec<Statement>) {
        work::count(1 + expression.atoms().count());
        expression.for_each_block_mut(|block| self.block(block));
        match expression {
            Expression::Atom(atom) => {
                if let Some(record) = self.rebuild(*atom, out) {
                    *expression = record;
                }
            }
            Expression::Call { function, arguments, .. } => {
                for argument in arguments.iter_mut() {
                    if let Some(record) = self.rebuild(*argument, out) {
                        *argument = self.name(record, out);
                    }
                }
                if let Some(outer) = function.variable()
                    && let Some(&inner) = self.entered.get(&outer)
                {
                    let mut is_fixed = self.fixed[&outer].iter();
                    arguments.retain(|_| is_fixed.next() == Some(&false));
                    *function = inner.into();
                }
            }
            _ => {}
        }
    }

    /// A copy of the atom, if it is a carried record.
    fn rebuild(&mut self, atom: Atom, out: &mut Vec<Statement>) -> Option<Expression> {
        let &(tag, length) = self.carried.get(&atom.variable()?)?;
        let read = |index| Expression::operation(Operator::Field { index }, vec![atom]);
        let fields = (0..length as u32).map(|index| self.name(read(index), out)).collect();
        Some(Expression::operation(Operator::Construct(tag), fields))
    }

    fn name(&mut self, value: Expression, out: &mut Vec<Statement>) -> Atom {
        let variable = self.pools.fresh();
        out.push(Statement::Let { variable, value });
        variable.into()
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::{assert_level, run};

    #[test]
    fn a_recursive_function_is_specialised_to_its_function_argument() {
        let program = "
            fun repeat (0, _, x) = x | repeat (n, step, x) = repeat (n - 1, step, step (n, x))
            val _ = repeat (SIZE, op +, 0) + repeat (SIZE, fn (n, x) => n - x, 0)";
        assert_level(program, |statistics| statistics.allocated_bytes);
    }

    #[test]
    fn functions_that_swap_places_stay_parameters() {
        let program = "
            fun turns (0, _, _, x) = x | turns (n, f, g, x) = turns (n - 1, g, f, f x)
            val () = print (show (turns (5, fn x => x + 1, fn x => x * 10, 0)))";
        assert_eq!(run(program).0, "111");
    }

    #[test]
    fn a_tuple_that_is_carried_round_a_loop_is_not_allocated() {
        let program = "
            fun fold f start count =
              let fun loop (i, state) = if i = count then state else loop (i + 1, f (i, state))
              in loop (0, start) end
            fun step (i, state as (sum, count)) = if i mod 3 = 0 then state else (sum + i, count + 1)
            val _ = fold step (0, 0) SIZE";
        assert_level(program, |statistics| statistics.allocated_bytes);
    }

    #[test]
    fn a_carried_record_keeps_the_fields_that_the_loop_never_reads() {
        let program = r#"
            fun last (x, kept as (most, _, _)) = if x > most then (x, "new", [x]) else kept
            val () = print (show (foldl last (5, "old", []) [1, 2], foldl last (5, "old", []) [7, 2]))"#;
        assert_eq!(run(program).0, r#"((5, "old", []), (7, "new", [7]))"#);
    }
}
