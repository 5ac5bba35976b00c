//! Instruction selection: flattens a procedure's nested blocks into a list of steps.
//!
//! Each expression is compiled for a [`Destination`], which says what to do with its value. The
//! branches of a switch are given the destination of the whole, so a call at the end of one becomes
//! a tail call. This file deals with blocks and control;
//! `branches.rs`, `calls.rs` and `operations.rs` pick the instructions for the rest.

use ahash::AHashMap;

use super::branches::is_comparison;
use super::constants::Constants;
use super::steps::{Action, ArgumentMove, FlatProcedure, Label, Step};
use crate::ir::{
    Atom, Block, Expression, JoinId, Origin, Pools, Procedure, Statement, Variable, Visitor,
};
use crate::vm::code::{Cleanup, Region, RegionId};
use crate::vm::instruction::Instruction::{self, *};

/// Where a value goes.
#[derive(Clone, Copy)]
pub enum Destination {
    /// To the procedure's caller.
    Return,
    /// Into the variable `to`, after which control goes on at `next`.
    Assign { to: Variable, next: Label },
}

#[derive(Clone)]
pub struct JoinPoint {
    pub label: Label,
    parameters: Vec<Variable>,
}

pub struct Selector<'a, 'heap> {
    pub pools: &'a mut Pools,
    pub constants: &'a mut Constants<'heap>,
    pub uses: Uses,
    /// The origin that new steps are given.
    pub origin: Origin,
    pub joins: AHashMap<JoinId, JoinPoint>,
    flat: FlatProcedure,
    /// The innermost region that new steps lie in.
    region: Option<RegionId>,
    /// Whether control can get to the next step. Steps that it cannot get to are left out.
    is_reachable: bool,
    /// For each label, whether a step so far goes to it.
    is_targeted: Vec<bool>,
}

/// How often the procedure uses each variable. A `Census` would take room for every variable of the
/// program, again for each procedure.
#[derive(Default)]
pub struct Uses(pub AHashMap<Variable, u32>);

impl Visitor for Uses {
    fn expression(&mut self, expression: &Expression) {
        expression.variables().for_each(|variable| *self.0.entry(variable).or_default() += 1);
    }
}

pub fn select(
    procedure: &Procedure,
    pools: &mut Pools,
    constants: &mut Constants,
) -> FlatProcedure {
    let mut selector = Selector {
        pools,
        constants,
        uses: Uses::default(),
        origin: Origin::CALLER,
        joins: AHashMap::new(),
        flat: FlatProcedure::default(),
        region: None,
        is_reachable: true,
        is_targeted: Vec::new(),
    };
    selector.uses.walk_block(&procedure.body);
    selector.block(&procedure.body, Destination::Return);
    FlatProcedure { label_count: selector.is_targeted.len(), ..selector.flat }
}

impl Selector<'_, '_> {
    pub fn new_label(&mut self) -> Label {
        self.is_targeted.push(false);
        Label(self.is_targeted.len() as u32 - 1)
    }

    pub fn add_step(&mut self, action: Action) {
        if let Action::Label(label) = action {
            self.is_reachable |= self.is_targeted[label.index()];
        }
        if self.is_reachable {
            action.for_each_target(|label| self.is_targeted[label.index()] = true);
            self.is_reachable = action.falls_through();
            self.flat.steps.push(Step { action, origin: self.origin, region: self.region });
        }
    }

    pub fn emit(&mut self, instruction: Instruction<Variable>) {
        self.add_step(Action::Plain { instruction, operands: Vec::new() });
    }

    pub fn place_label(&mut self, label: Label) {
        self.add_step(Action::Label(label));
    }

    pub fn jump(&mut self, label: Label) {
        self.emit(Jump { target: label.placeholder() });
    }

    /// Writes the atom's value to `to`.
    pub fn copy(&mut self, to: Variable, atom: Atom) {
        match (self.constants.value(atom), atom.variable()) {
            (Some(value), _) => self.emit(Load { to, value }),
            (None, from) => from.into_iter().for_each(|from| self.emit(Move { to, from })),
        }
    }

    /// A variable that holds the atom's value. A constant is first loaded into a new one.
    pub fn register(&mut self, atom: Atom) -> Variable {
        atom.variable().unwrap_or_else(|| {
            let variable = self.pools.fresh();
            self.copy(variable, atom);
            variable
        })
    }

    pub fn registers(&mut self, atoms: &[Atom]) -> Vec<Variable> {
        atoms.iter().map(|&atom| self.register(atom)).collect()
    }

    pub fn block(&mut self, block: &Block, destination: Destination) {
        if let Some((condition, statements)) = self.final_condition(block) {
            self.statements(statements);
            return self.switch_on_condition(condition, &block.result, destination);
        }
        self.statements(&block.statements);
        self.deliver(&block.result, destination);
    }

    fn statements(&mut self, statements: &[Statement]) {
        let mut rest = statements;
        // Closure conversion has left no statement of any other kind.
        while let [Statement::Let { variable, value }, later @ ..] = rest {
            rest = later;
            // A comparison that only steers the next statement becomes a branch, and makes no bool.
            if let [Statement::Let { variable: chosen, value: switch }, later @ ..] = later
                && let Some(condition) = self.condition(*variable, value, switch)
            {
                let end = self.new_label();
                self.switch_on_condition(
                    condition,
                    switch,
                    Destination::Assign { to: *chosen, next: end },
                );
                self.place_label(end);
                rest = later;
            } else {
                self.assign(*variable, value);
            }
        }
    }

    /// Computes the value into a variable that nothing else writes.
    fn assign(&mut self, to: Variable, value: &Expression) {
        match value {
            Expression::Atom(atom) => self.copy(to, *atom),
            Expression::Call { function, arguments, origin } => {
                self.call(Some(to), *function, arguments, *origin)
            }
            Expression::Operation { operator, operands, origin } if !is_comparison(*operator) => {
                self.origin = *origin;
                self.operation(to, *operator, operands);
            }
            _ => {
                let end = self.new_label();
                self.deliver(value, Destination::Assign { to, next: end });
                self.place_label(end);
            }
        }
    }

    /// Runs the block, and gives the variable that then holds its value.
    pub fn value(&mut self, block: &Block) -> Variable {
        let variable = self.pools.fresh();
        if let Expression::Call { .. } | Expression::Operation { .. } = block.result {
            self.statements(&block.statements);
            self.assign(variable, &block.result);
        } else {
            let end = self.new_label();
            self.block(block, Destination::Assign { to: variable, next: end });
            self.place_label(end);
        }
        variable
    }

    pub fn deliver_atom(&mut self, atom: Atom, destination: Destination) {
        match (destination, self.constants.value(atom)) {
            (Destination::Return, Some(value)) => self.emit(ReturnConstant { value }),
            (Destination::Return, None) => {
                let from = self.register(atom);
                self.emit(Return { from });
            }
            (Destination::Assign { to, next }, _) => {
                self.copy(to, atom);
                self.jump(next);
            }
        }
    }

    /// Computes the value and sends it to its destination. Control does not go on to the next step.
    fn deliver(&mut self, value: &Expression, destination: Destination) {
        match (value, destination) {
            (Expression::Atom(atom), _) => self.deliver_atom(*atom, destination),
            (Expression::Operation { operator, operands, .. }, _) if is_comparison(*operator) => {
                self.comparison(*operator, operands, destination);
            }
            (Expression::Operation { .. }, Destination::Assign { to, next }) => {
                self.assign(to, value);
                self.jump(next);
            }
            // Within a region the frame must stay, for the cleanup's sake, so there is no tail call.
            (Expression::Call { function, arguments, origin }, Destination::Return)
                if self.region.is_none() =>
            {
                self.call(None, *function, arguments, *origin);
            }
            (Expression::Operation { .. } | Expression::Call { .. }, _) => {
                let variable = self.pools.fresh();
                self.assign(variable, value);
                self.deliver_atom(variable.into(), destination);
            }
            (Expression::Switch { subject, arms }, _) => self.switch(*subject, arms, destination),
            (Expression::Raise { exception, origin }, _) => {
                let from = self.register(*exception);
                self.origin = *origin;
                self.emit(Raise { from });
            }
            (Expression::Reraise { exception }, _) => {
                let from = self.register(*exception);
                self.emit(Reraise { from });
            }
            (Expression::Handle { body, exception, handler, is_search }, _) => {
                let label = self.new_label();
                // No step branches to a handler, but any step of the body may fail and get there.
                self.is_targeted[label.index()] = self.is_reachable;
                self.in_region(Cleanup::Handle { handler: label }, |this| {
                    this.block(body, destination)
                });
                self.place_label(label);
                self.emit(Catch { to: *exception, is_search: *is_search });
                self.block(handler, destination);
            }
            (Expression::Join { label: join, body, continuation }, _) => {
                let (label, parameters) = (self.new_label(), continuation.parameters.clone());
                self.joins.insert(*join, JoinPoint { label, parameters });
                self.block(body, destination);
                self.place_label(label);
                self.block(&continuation.body, destination);
            }
            (Expression::Jump { label: join, arguments }, _) => {
                let JoinPoint { label, parameters } = self.joins[join].clone();
                let pairs = parameters.into_iter().zip(self.registers(arguments));
                let moves = pairs.map(|(parameter, argument)| ArgumentMove { parameter, argument });
                self.add_step(Action::Goto { label, moves: moves.collect() });
            }
            (
                Expression::Memo { table, key, site, miss, origin },
                Destination::Assign { to, next },
            ) => {
                self.origin = *origin;
                self.memo(to, next, *table, key, *site, miss);
            }
            (Expression::Memo { .. }, Destination::Return) => {
                let variable = self.pools.fresh();
                self.assign(variable, value);
                self.emit(Return { from: variable });
            }
            (Expression::Pure { body }, _) => {
                self.emit(ForbidEffects {});
                let value = self.in_region(Cleanup::AllowEffects, |this| {
                    let value = this.value(body);
                    this.emit(AllowEffects {});
                    value
                });
                self.deliver_atom(value.into(), destination);
            }
        }
    }

    /// Puts the steps that `select` adds in a new region.
    pub fn in_region<T>(
        &mut self,
        cleanup: Cleanup<Variable, Label>,
        select: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.region;
        if self.is_reachable {
            self.region = Some(RegionId(self.flat.regions.len() as u32));
            self.flat.regions.push(Region { cleanup, outer });
        }
        let outcome = select(self);
        self.region = outer;
        outcome
    }
}
