//! A function that only takes a record apart is given the fields instead, so that a caller need not
//! build the record. A monad's hidden state is usually such a record. Join points are treated alike.

use super::{Output, Simplifier};
use crate::ir::{
    Atom, Block, Continuation, Expression, Function, Operator, Statement, Tag, Variable, Visitor,
};

/// The most parameters that a worker may have after spreading.
pub const MOST_SPREAD_PARAMETERS: usize = 10;

impl Simplifier<'_> {
    /// The fields to pass in place of a parameter, if it is to be replaced. The list is empty for
    /// an unused parameter. Passing a single field would gain too little, so such a parameter
    /// stays.
    fn spread_of(&self, parameter: Variable) -> Option<Vec<u32>> {
        self.census.only_fields(parameter).filter(|fields| fields.len() != 1)
    }

    pub(super) fn can_spread(&self, function: &Function) -> bool {
        let widths = function
            .parameters
            .iter()
            .map(|&each| self.spread_of(each).map_or(1, |fields| fields.len()));
        widths.clone().any(|width| width > 1) && widths.sum::<usize>() <= MOST_SPREAD_PARAMETERS
    }

    /// Gives the worker and the wrapper, with their sizes. The worker builds each record again,
    /// which the next round cancels against the reads.
    pub(super) fn spread_parameters(
        &mut self,
        mut worker: Function,
        size: usize,
    ) -> Vec<(Function, usize)> {
        self.has_changed = true;
        let variable = worker.variable;
        worker.variable = self.pools.fresh_beside(variable);
        let (mut outer, mut reads, mut arguments) = (Vec::new(), Vec::new(), Vec::new());
        let mut added = 0;
        for parameter in std::mem::take(&mut worker.parameters) {
            let given = self.pools.fresh();
            outer.push(given);
            let Some(fields) = self.spread_of(parameter) else {
                worker.parameters.push(parameter);
                arguments.push(given.into());
                continue;
            };
            if fields.is_empty() {
                continue;
            }
            for &index in &fields {
                let read = self.pools.fresh();
                let field = Expression::operation(Operator::Field { index }, vec![given.into()]);
                reads.push(Statement::Let { variable: read, value: field });
                arguments.push(read.into());
            }
            let record = self.receive_fields(&fields, &mut worker.parameters);
            self.census.expression(&record);
            worker.body.statements.insert(0, Statement::Let { variable: parameter, value: record });
            added += 1;
        }
        let wrapper_size = reads.len() + 1;
        let body =
            Block { statements: reads, result: Expression::call(worker.variable, arguments) };
        let wrapper = Function::wrapper(variable, &worker.name, outer, body);
        self.census.walk_function(&wrapper);
        vec![(worker, size + added), (wrapper, wrapper_size)]
    }

    /// What a jump passes. `spreads` has, for each argument, the fields that take its place, if any do.
    pub(super) fn spread_arguments(
        &mut self,
        arguments: &[Atom],
        spreads: &[Option<Vec<u32>>],
        out: &mut Output,
    ) -> Vec<Atom> {
        let mut passed = Vec::new();
        for (&argument, spread) in arguments.iter().zip(spreads) {
            passed.extend(spread.is_none().then_some(argument));
            for &index in spread.iter().flatten() {
                let operator = Operator::Field { index };
                passed.push(self.fold(operator, &[argument]).unwrap_or_else(|| {
                    let variable = self.pools.fresh();
                    let value = Expression::operation(operator, vec![argument]);
                    self.census.expression(&value);
                    out.push(Statement::Let { variable, value });
                    variable.into()
                }));
            }
        }
        passed
    }

    /// Simplifies the code of a join point that is given what [`Simplifier::spread_arguments`] gives.
    pub(super) fn spread_continuation(
        &mut self,
        continuation: &Continuation,
        spreads: &[Option<Vec<u32>>],
    ) -> Continuation {
        let (mut parameters, mut statements) = (Vec::new(), Vec::new());
        for (&parameter, spread) in continuation.parameters.iter().zip(spreads) {
            match spread {
                None => parameters.push(self.rename(parameter)),
                Some(fields) if fields.is_empty() => {}
                Some(fields) => {
                    self.has_changed = true;
                    let record = self.receive_fields(fields, &mut parameters);
                    self.bind(parameter, record, &mut statements);
                }
            }
        }
        let result = self.block_into(&continuation.body, &mut statements);
        Continuation { parameters, body: self.finish_block(statements, result) }
    }

    /// Adds a parameter for each of the fields, and gives the record that they make. Fields that are
    /// never read are filled with `()`.
    fn receive_fields(&mut self, fields: &[u32], parameters: &mut Vec<Variable>) -> Expression {
        let mut record = Vec::new();
        for &index in fields {
            let received = self.pools.fresh();
            parameters.push(received);
            record.resize(index as usize, Atom::UNIT);
            record.push(received.into());
        }
        Expression::operation(Operator::Construct(Tag::PLAIN), record)
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::assert_level;

    #[test]
    fn a_record_that_is_only_taken_apart_is_never_built() {
        let program = "
            fun loop (state : {left : int, sum : int}) =
              if #left state = 0 then #sum state else loop {left = #left state - 1, sum = #sum state + 1}
            val _ = loop {left = SIZE, sum = 0}";
        assert_level(program, |statistics| statistics.allocated_bytes);
    }
}
