//! Specialisation avoids the closure that a function returns only to have it applied. Where a known
//! function's result is at once applied, and used for nothing else, as in `step n state`, the call
//! goes to the function's *applied copy*, which takes the extra argument too. The simplifier then
//! finds that the copy need make no closure.
//!
//! The original stays for those who keep its result, so no work is ever done twice.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use crate::ir::census::size_of_expression;
use crate::ir::{Atom, Block, Census, Expression, Function, Pools, Program, Statement, Variable};
use crate::work;

/// Copies can be copied in turn, each with one more parameter. This is where that stops.
const MOST_PARAMETERS: usize = 16;

/// Gives whether anything changed. A copy shares its variables with its original.
///
/// The copies are made first, innermost first, and the calls are changed afterwards. A copy holds
/// the copies of the functions in it, so only in that order can it be paid for at its true size.
pub fn specialize(program: &mut Program, census: &Census, fuel: &mut usize) -> bool {
    let (wanted, copies) = Default::default();
    let pools = &mut program.pools;
    let mut pass = Specializer { pools, census, fuel, wanted, copies, has_changed: false };
    pass.add_copies(&mut program.main);
    if !pass.copies.is_empty() {
        pass.redirect_calls(&mut program.main);
    }
    pass.has_changed
}

struct Specializer<'a> {
    pools: &'a mut Pools,
    census: &'a Census,
    fuel: &'a mut usize,
    /// The functions whose result is applied at once somewhere.
    wanted: AHashSet<Variable>,
    /// The applied copy of each of those that has one.
    copies: AHashMap<Variable, Variable>,
    has_changed: bool,
}

impl Specializer<'_> {
    /// Gives an applied copy to each function in the block that is wanted, while the fuel lasts.
    /// Gives the size of the block, with the copies.
    fn add_copies(&mut self, block: &mut Block) -> usize {
        let (mut size, mut body_sizes) = (0, Vec::new());
        for statement in &mut block.statements {
            match statement {
                Statement::Let { value, .. } => size += self.add_copies_within(value),
                Statement::Functions(group) => body_sizes.extend(
                    group.iter_mut().map(|each| self.add_copies(&mut Rc::make_mut(each).body)),
                ),
            }
        }
        size += self.add_copies_within(&mut block.result) + body_sizes.iter().sum::<usize>();
        for_each_pair(block, self.census, |function, _, _| {
            self.wanted.insert(function);
        });

        let mut body_sizes = body_sizes.into_iter();
        for statement in &mut block.statements {
            let Statement::Functions(group) = statement else { continue };
            let mut added = Vec::new();
            for (original, body_size) in group.iter_mut().zip(&mut body_sizes) {
                if !self.wanted.contains(&original.variable) || !can_copy(original) {
                    continue;
                }
                if original.applied_copy.is_none() && body_size <= *self.fuel {
                    (*self.fuel, size) = (*self.fuel - body_size, size + body_size);
                    added.push(Rc::new(self.make_copy(Rc::make_mut(original))));
                }
                self.copies.extend(original.applied_copy.map(|copy| (original.variable, copy)));
            }
            group.append(&mut added);
        }
        size
    }

    fn add_copies_within(&mut self, expression: &mut Expression) -> usize {
        let mut size = size_of_expression(expression);
        expression.for_each_block_mut(|block| size += self.add_copies(block));
        size
    }

    fn make_copy(&mut self, original: &mut Function) -> Function {
        let variable = self.pools.fresh_beside(original.variable);
        original.applied_copy = Some(variable);
        let (mut body, argument) = (original.body.clone(), self.pools.fresh());
        body.for_each_leaf(&mut |leaf| {
            let function = self.pools.fresh();
            let call = Expression::call(function, vec![argument.into()]);
            leaf.then(function, call);
        });
        let parameters = [&original.parameters[..], &[argument]].concat();
        Function::new(variable, &original.name, parameters, body)
    }

    /// Turns `result = f (a); result (b)` into `f' (a, b)`.
    fn redirect_calls(&mut self, block: &mut Block) {
        block.for_each_child_mut(|child| self.redirect_calls(child));
        for_each_pair(block, self.census, |function, first, second| {
            if let Some(&copy) = self.copies.get(&function)
                && let Expression::Call { arguments: earlier, .. } = first
                && let Expression::Call { function, arguments, .. } = second
            {
                (*function, *arguments) = (copy.into(), [&earlier[..], arguments].concat());
                *first = Expression::Atom(Atom::UNIT);
                self.has_changed = true;
            }
        });
    }
}

fn can_copy(function: &Function) -> bool {
    !function.is_wrapper && function.table.is_none() && function.parameters.len() < MOST_PARAMETERS
}

/// Visits each call in the block whose result the next call applies, and nothing else uses. `visit`
/// gets the function of the first call, and the two calls.
fn for_each_pair(
    block: &mut Block,
    census: &Census,
    mut visit: impl FnMut(Variable, &mut Expression, &mut Expression),
) {
    work::count(1 + block.statements.len());
    // The position of the latest call, as long as only total operations follow it. The call is to
    // be delayed past those, which nothing can then observe.
    let mut latest: Option<usize> = None;
    for position in 0..=block.statements.len() {
        let (before, rest) = block.statements.split_at_mut(position);
        let expression = match rest.first_mut() {
            Some(Statement::Let { value: expression, .. }) => expression,
            Some(Statement::Functions(_)) => continue,
            None => &mut block.result,
        };
        match expression {
            Expression::Operation { operator, .. } if operator.is_total() => {}
            &mut Expression::Call { function: applied, .. } => {
                if let Some(Statement::Let { variable: result, value: first }) =
                    latest.map(|at| &mut before[at])
                    && applied == (*result).into()
                    && census.uses(*result) == 1
                    && let Expression::Call { function: Atom::Variable(function), .. } = *first
                {
                    visit(function, first, expression);
                }
                latest = Some(position);
            }
            _ => latest = None,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::{assert_level, run};

    #[test]
    fn a_state_monad_with_branching_steps_makes_no_closures() {
        let program = "
            fun return value state = (value, state)
            fun bind action continue = fn state => let val (x, next) = action state in continue x next end
            fun tick state = ((), state + 1)
            fun ticks 0 = return ()
              | ticks n = bind (ticks (n - 1)) (fn () => if n mod 2 = 0 then tick else return ())
            val () = print (show (ticks SIZE 0))";
        assert_level(program, |statistics| statistics.closures);
    }

    #[test]
    fn work_before_a_returned_function_is_done_once() {
        let program = "
            mfun work !n = return n
            fun staged 0 = (fn x => x)
              | staged n = let val w = work !n val rest = staged (n - 1) in fn x => rest x + w end
            val shared = staged 3
            val () = print (show (shared 1, shared 2, staged 2 0))";
        let (output, statistics) = run(program);
        assert_eq!(output, "(7, 8, 3)");
        assert_eq!((statistics.functions[0].misses, statistics.functions[0].hits), (3, 2));
    }
}
