//! Flattens a procedure's control flow into steps.

use ahash::AHashMap;

use super::constants::Constants;
use super::{Action, Label, Selected, Step};
use crate::ir::Visitor;
use crate::ir::closures::Procedure;
use crate::ir::{Atom, Block, Expression, Operator, Origin, Pools, Statement, Variable};
use crate::layout::search;
use crate::vm::code::{Cleanup, Region};
use crate::vm::instruction::Instruction::{self, *};
use crate::vm::instruction::Offset;

/// Where a value goes.
#[derive(Clone, Copy)]
pub enum Destination {
    Return,
    /// Into this variable, and then on to this label.
    Goto(Variable, Label),
}

pub struct Selector<'a, 'heap> {
    pub pools: &'a mut Pools,
    pub constants: &'a mut Constants<'heap>,
    pub uses: Uses,
    pub origin: Origin,
    pub joins: AHashMap<Variable, (Label, Vec<Variable>)>,
    selected: Selected,
    region: Option<u32>,
    /// Whether control can get to the next step, and to each label.
    is_reachable: bool,
    is_targeted: Vec<bool>,
}

#[derive(Default)]
pub struct Uses(pub AHashMap<Variable, u32>);

impl Visitor for Uses {
    fn expression(&mut self, expression: &Expression) {
        expression.variables().for_each(|variable| *self.0.entry(variable).or_default() += 1);
    }
}

pub(super) fn select(
    procedure: &Procedure,
    pools: &mut Pools,
    constants: &mut Constants,
) -> Selected {
    let mut selector = Selector {
        pools,
        constants,
        uses: Uses::default(),
        origin: Origin::CALLER,
        joins: AHashMap::new(),
        selected: Selected::default(),
        region: None,
        is_reachable: true,
        is_targeted: Vec::new(),
    };
    selector.uses.walk_block(&procedure.body);
    selector.block(&procedure.body, Destination::Return);
    Selected { label_count: selector.is_targeted.len(), ..selector.selected }
}

impl Selector<'_, '_> {
    pub fn label(&mut self) -> Label {
        self.is_targeted.push(false);
        self.is_targeted.len() - 1
    }

    pub(super) fn act(&mut self, action: Action) {
        if let Action::Label(label) = action {
            self.is_reachable |= self.is_targeted[label];
        }
        if self.is_reachable {
            action.for_each_target(|label| self.is_targeted[label] = true);
            self.is_reachable = action.falls_through();
            self.selected.steps.push(Step { action, origin: self.origin, region: self.region });
        }
    }

    pub fn emit(&mut self, instruction: Instruction<Variable>) {
        self.act(Action::Do(instruction, Vec::new()));
    }

    pub fn place(&mut self, label: Label) {
        self.act(Action::Label(label));
    }

    pub fn jump(&mut self, label: Label) {
        self.emit(Jump { target: label as Offset });
    }

    pub fn copy(&mut self, to: Variable, atom: Atom) {
        match (self.constants.value(atom), atom.variable()) {
            (Some(value), _) => self.emit(Load { to, value }),
            (None, from) => from.into_iter().for_each(|from| self.emit(Move { to, from })),
        }
    }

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
            return self.two_way(condition, &block.result, destination);
        }
        self.statements(&block.statements);
        self.deliver(&block.result, destination);
    }

    fn statements(&mut self, statements: &[Statement]) {
        let mut rest = statements;
        while let [Statement::Let(variable, value), later @ ..] = rest {
            rest = later;
            if let [Statement::Let(chosen, switch), later @ ..] = later
                && let Some(condition) = self.condition(*variable, value, switch)
            {
                let end = self.label();
                self.two_way(condition, switch, Destination::Goto(*chosen, end));
                self.place(end);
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
            Expression::Call(atoms, origin) => self.call(Some(to), atoms, *origin),
            Expression::Operation(operator, operands, origin)
                if !super::branches::is_comparison(*operator) =>
            {
                self.origin = *origin;
                self.operation(to, *operator, operands);
            }
            _ => {
                let end = self.label();
                self.deliver(value, Destination::Goto(to, end));
                self.place(end);
            }
        }
    }

    fn value(&mut self, block: &Block) -> Variable {
        let variable = self.pools.fresh();
        if let Expression::Call(..) | Expression::Operation(..) = block.result {
            self.statements(&block.statements);
            self.assign(variable, &block.result);
        } else {
            let end = self.label();
            self.block(block, Destination::Goto(variable, end));
            self.place(end);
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
            (Destination::Goto(to, label), _) => {
                self.copy(to, atom);
                self.jump(label);
            }
        }
    }

    fn deliver(&mut self, value: &Expression, destination: Destination) {
        match (value, destination) {
            (Expression::Atom(atom), _) => self.deliver_atom(*atom, destination),
            (Expression::Operation(operator, operands, _), _)
                if super::branches::is_comparison(*operator) =>
            {
                self.comparison(*operator, operands, destination);
            }
            (Expression::Operation(..), Destination::Goto(to, label)) => {
                self.assign(to, value);
                self.jump(label);
            }
            (Expression::Call(atoms, origin), Destination::Return) if self.region.is_none() => {
                self.call(None, atoms, *origin);
            }
            (Expression::Operation(..) | Expression::Call(..), _) => {
                let variable = self.pools.fresh();
                self.assign(variable, value);
                self.deliver_atom(variable.into(), destination);
            }
            (Expression::Switch(subject, arms), _) => self.switch(*subject, arms, destination),
            (Expression::Raise(exception, origin), _) => {
                let from = self.register(*exception);
                self.origin = *origin;
                self.emit(Raise { from });
            }
            (Expression::Reraise(exception), _) => {
                let from = self.register(*exception);
                self.emit(Reraise { from });
            }
            (Expression::Handle(body, handler), _) => {
                let label = self.label();
                self.is_targeted[label] = self.is_reachable;
                self.within(Cleanup::Handle(label), |this| this.block(body, destination));
                self.place(label);
                let is_search = matches!(
                    handler.body.statements.first(),
                    Some(Statement::Let(
                        _,
                        Expression::Operation(Operator::Search(search::Step::Recover), ..)
                    ))
                );
                self.emit(Catch { to: handler.parameters[0], is_search });
                self.block(&handler.body, destination);
            }
            (Expression::Join(name, body, continuation), _) => {
                let label = self.label();
                self.joins.insert(*name, (label, continuation.parameters.clone()));
                self.block(body, destination);
                self.place(label);
                self.block(&continuation.body, destination);
            }
            (Expression::Jump(name, arguments), _) => {
                let (label, parameters) = self.joins[name].clone();
                let arguments = self.registers(arguments);
                self.act(Action::Goto(label, parameters.into_iter().zip(arguments).collect()));
            }
            (Expression::Memo(atoms, site, body, origin), Destination::Goto(to, end)) => {
                self.origin = *origin;
                self.memo(to, end, atoms, *site as u16, body);
            }
            (Expression::Memo(..), Destination::Return) => {
                let variable = self.pools.fresh();
                self.assign(variable, value);
                self.emit(Return { from: variable });
            }
            (Expression::Pure(body), _) => {
                self.emit(ForbidEffects {});
                let value = self.within(Cleanup::AllowEffects, |this| {
                    let value = this.value(body);
                    this.emit(AllowEffects {});
                    value
                });
                self.deliver_atom(value.into(), destination);
            }
        }
    }

    fn within<T>(&mut self, cleanup: Cleanup<Variable>, select: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.region;
        if self.is_reachable {
            self.region = Some(self.selected.regions.len() as u32);
            self.selected.regions.push(Region { cleanup, outer });
        }
        let selected = select(self);
        self.region = outer;
        selected
    }

    fn memo(&mut self, to: Variable, end: Label, atoms: &[Atom], site: u16, body: &Block) {
        let registers = self.registers(atoms);
        let (table, key, target) = (registers[0], &registers[1..], end as Offset);
        let (count, operands) = (key.len() as u16, if key.len() > 2 { key } else { &[] });
        let look_up = match *key {
            [a] => LookUp1 { to, table, a, site, target },
            [a, b] => LookUp2 { to, table, a, b, site, target },
            _ => LookUpMany { to, table, count, site, target },
        };
        self.act(Action::Do(look_up, operands.to_vec()));
        self.within(Cleanup::Abandon(site, registers.clone()), |this| {
            let from = this.value(body);
            let store = match *key {
                [a] => Store1 { to, from, table, a, site },
                [a, b] => Store2 { to, from, table, a, b, site },
                _ => StoreMany { to, from, table, count, site },
            };
            this.act(Action::Do(store, operands.to_vec()));
        });
        self.jump(end);
    }

    /// Without a variable for the result, a tail call.
    fn call(&mut self, result: Option<Variable>, atoms: &[Atom], origin: Origin) {
        let Atom::Procedure(procedure) = atoms[0] else {
            let (closure, argument) = (self.register(atoms[0]), self.register(atoms[1]));
            self.origin = origin;
            return self.emit(match result {
                Some(frame) => Apply { frame, closure, argument },
                None => TailApply { closure, argument },
            });
        };
        let (procedure, arguments) = (procedure as Offset, self.registers(&atoms[1..]));
        self.origin = origin;
        let instruction = match (result, &arguments[..]) {
            (Some(frame), &[a]) => Call1 { frame, a, procedure },
            (Some(frame), &[a, b]) => Call2 { frame, a, b, procedure },
            (Some(frame), &[a, b, c]) => Call3 { frame, a, b, c, procedure },
            (Some(frame), &[a, b, c, d]) => Call4 { frame, a, b, c, d, procedure },
            (Some(frame), _) => {
                return self.act(Action::Call(Call0 { frame, procedure }, arguments));
            }
            (None, &[a]) => TailCall1 { a, procedure },
            (None, &[a, b]) => TailCall2 { a, b, procedure },
            (None, &[a, b, c]) => TailCall3 { a, b, c, procedure },
            (None, &[a, b, c, d]) => TailCall4 { a, b, c, d, procedure },
            (None, &[a, b, c, d, e]) => TailCall5 { a, b, c, d, e, procedure },
            (None, _) => return self.act(Action::Call(TailCall0 { procedure }, arguments)),
        };
        self.emit(instruction);
    }
}
