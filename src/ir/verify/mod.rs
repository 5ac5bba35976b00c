//! Checks the invariants that are listed at the top of [`crate::ir`]. Debug builds do so after each
//! pass, so that a fault is blamed on the pass that made it. Release builds do nothing here.
//!
//! A check reads each part of the program once. It has its own walk, because a [`super::Visitor`]
//! would add to the counts of `work.rs`, which are meant to measure the compiler alone.

mod operands;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use ahash::AHashSet;

use super::{
    Block, Case, Expression, Function, JoinId, Operator, Pools, Procedure, Program, Statement,
    SwitchArm, Variable,
};
use crate::layout::{MemoizedId, search};

/// The error describes the first fault that was found.
type Verdict<T = ()> = Result<T, String>;

/// Returns the formatted fault from the enclosing function, unless the condition holds.
macro_rules! require {
    ($condition:expr, $($fault:tt)*) => {{
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($fault)*));
        }
    }};
}
use require;

/// How many bindings a variable or a join point may have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bindings {
    One,
    /// Any number, as long as none lies in the scope of another.
    Several,
}

/// Panics, in a debug build, if `pass` has left the program broken.
pub fn program(program: &Program, pass: &str, bindings: Bindings) {
    if cfg!(debug_assertions) {
        blame(pass, check_program(program, bindings));
    }
}

/// Panics, in a debug build, if closure conversion has given broken procedures.
pub fn procedures(procedures: &[Procedure], pools: &Pools) {
    if cfg!(debug_assertions) {
        blame("closure conversion", check_procedures(procedures, pools));
    }
}

fn blame(pass: &str, verdict: Verdict) {
    if let Err(fault) = verdict {
        panic!("the core language is broken after {pass}: {fault}");
    }
}

fn check_program(program: &Program, bindings: Bindings) -> Verdict {
    let mut verifier = Verifier::new(&program.pools, None, bindings);
    verifier.pools()?;
    verifier.body(&[], &program.main).map_err(|fault| verifier.locate(fault))
}

fn check_procedures(procedures: &[Procedure], pools: &Pools) -> Verdict {
    let mut verifier = Verifier::new(pools, Some(procedures), Bindings::One);
    verifier.pools()?;
    for (number, Procedure { name, parameters, body }) in procedures.iter().enumerate() {
        (verifier.procedure_number, verifier.function_name) = (number, name.clone());
        verifier.body(parameters, body).map_err(|fault| verifier.locate(fault))?;
    }
    Ok(())
}

/// What a variable's binding says about how it may be used.
#[derive(Clone, Copy)]
enum Role {
    Value,
    Function {
        parameters: usize,
    },
    Table(MemoizedId),
    /// It is bound to an operation that gives no value.
    NoValue,
}

impl Role {
    fn of(value: &Expression) -> Role {
        match *value {
            Expression::Operation { operator: Operator::MakeTable(function), .. } => {
                Role::Table(function)
            }
            Expression::Operation {
                operator: Operator::SetGlobal(_) | Operator::Patch { .. },
                ..
            } => Role::NoValue,
            _ => Role::Value,
        }
    }
}

/// Identifies an expression that is not in tail position, together with everything that is in tail
/// position within it. A jump must have the same one as its `Join`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Tail(usize);

#[derive(Clone, Copy)]
struct JoinPoint {
    parameters: usize,
    tail: Tail,
}

/// What is known so far about one variable or one join point.
#[derive(Clone, Copy)]
struct Name<Meaning> {
    /// Present while the walk is in its scope.
    meaning: Option<Meaning>,
    /// The number of the procedure that last bound it.
    bound_in: Option<usize>,
}

impl<Meaning> Name<Meaning> {
    const UNBOUND: Self = Name { meaning: None, bound_in: None };

    /// Gives whether the binding is allowed.
    fn bind(&mut self, meaning: Meaning, procedure_number: usize, bindings: Bindings) -> bool {
        let was_in_scope = self.meaning.replace(meaning).is_some();
        let was_bound = self.bound_in.replace(procedure_number) == Some(procedure_number);
        !was_in_scope && (!was_bound || bindings == Bindings::Several)
    }
}

struct Verifier<'a> {
    pools: &'a Pools,
    /// Present after closure conversion.
    procedures: Option<&'a [Procedure]>,
    bindings: Bindings,
    variables: Vec<Name<Role>>,
    join_points: Vec<Name<JoinPoint>>,
    /// The variables in scope, in the order of their bindings.
    scope: Vec<Variable>,
    tail_count: usize,
    /// Before closure conversion, the whole program counts as procedure 0.
    procedure_number: usize,
    function_name: Rc<str>,
}

fn is_recover(expression: &Expression) -> bool {
    matches!(
        expression,
        Expression::Operation { operator: Operator::Search(search::Step::Recover), .. }
    )
}

impl<'a> Verifier<'a> {
    fn new(pools: &'a Pools, procedures: Option<&'a [Procedure]>, bindings: Bindings) -> Self {
        Verifier {
            pools,
            procedures,
            bindings,
            variables: vec![Name::UNBOUND; pools.variable_count()],
            join_points: vec![Name::UNBOUND; pools.join_count as usize],
            scope: Vec::new(),
            tail_count: 0,
            procedure_number: 0,
            function_name: "top level".into(),
        }
    }

    /// The walk stops at a fault, so `function_name` is still that of the function around it.
    fn locate(&self, fault: String) -> String {
        format!("{fault} (in {})", self.function_name)
    }

    fn new_tail(&mut self) -> Tail {
        self.tail_count += 1;
        Tail(self.tail_count)
    }

    fn bind(&mut self, variable: Variable, role: Role) -> Verdict {
        require!(variable.index() < self.variables.len(), "{variable} is out of range");
        let name = &mut self.variables[variable.index()];
        require!(
            name.bind(role, self.procedure_number, self.bindings),
            "{variable} is bound twice"
        );
        self.scope.push(variable);
        Ok(())
    }

    fn role(&self, variable: Variable) -> Verdict<Role> {
        let role = self.variables.get(variable.index()).and_then(|name| name.meaning);
        role.ok_or_else(|| format!("{variable} is used outside its scope"))
    }

    /// Checks a block that no jump may leave.
    fn body(&mut self, parameters: &[Variable], block: &Block) -> Verdict {
        let tail = self.new_tail();
        self.block(parameters, &block.statements, &block.result, tail)
    }

    fn block(
        &mut self,
        parameters: &[Variable],
        statements: &[Statement],
        result: &Expression,
        tail: Tail,
    ) -> Verdict {
        let outer_scope = self.scope.len();
        parameters.iter().try_for_each(|&parameter| self.bind(parameter, Role::Value))?;
        for statement in statements {
            match statement {
                Statement::Let { variable, value } => {
                    let tail = self.new_tail();
                    self.expression(value, tail)?;
                    self.bind(*variable, Role::of(value))?;
                }
                Statement::Functions(group) => self.group(group)?,
            }
        }
        require!(!matches!(Role::of(result), Role::NoValue), "a block's result gives no value");
        self.expression(result, tail)?;
        for variable in self.scope.drain(outer_scope..) {
            self.variables[variable.index()].meaning = None;
        }
        Ok(())
    }

    fn group(&mut self, group: &[Rc<Function>]) -> Verdict {
        require!(self.procedures.is_none(), "a function remains after closure conversion");
        require!(!group.is_empty(), "a group has no functions");
        for function in group {
            self.bind(function.variable, Role::Function { parameters: function.parameters.len() })?;
        }
        for function in group {
            let outer = std::mem::replace(&mut self.function_name, function.name.clone());
            self.linked_variables(function)?;
            self.body(&function.parameters, &function.body)?;
            self.function_name = outer;
        }
        Ok(())
    }

    fn expression(&mut self, expression: &Expression, tail: Tail) -> Verdict {
        self.operands(expression)?;
        match expression {
            Expression::Switch { arms, .. } => {
                check_cases(arms)?;
                arms.iter().try_for_each(|SwitchArm { body, .. }| {
                    self.block(&[], &body.statements, &body.result, tail)
                })
            }
            Expression::Handle { body, exception, handler, is_search } => {
                self.body(&[], body)?;
                self.handler(*exception, handler, *is_search)
            }
            Expression::Join { label, body, continuation } => {
                self.bind_join(
                    *label,
                    JoinPoint { parameters: continuation.parameters.len(), tail },
                )?;
                self.block(&[], &body.statements, &body.result, tail)?;
                self.join_points[label.index()].meaning = None;
                let Block { statements, result } = &continuation.body;
                self.block(&continuation.parameters, statements, result, tail)
            }
            Expression::Jump { label, arguments } => self.jump(*label, arguments.len(), tail),
            Expression::Memo { miss: body, .. } | Expression::Pure { body } => self.body(&[], body),
            Expression::Operation { .. } if is_recover(expression) => {
                Err("`Recover` is not at the start of a search's handler".into())
            }
            Expression::Atom(_)
            | Expression::Operation { .. }
            | Expression::Call { .. }
            | Expression::Raise { .. }
            | Expression::Reraise { .. } => Ok(()),
        }
    }

    fn handler(&mut self, exception: Variable, handler: &Block, is_search: bool) -> Verdict {
        if !is_search {
            return self.body(&[exception], handler);
        }
        match &handler.statements[..] {
            [Statement::Let { variable, value }, rest @ ..] if is_recover(value) => {
                self.operands(value)?;
                // This handler is given no exception, so that variable stays out of scope.
                let tail = self.new_tail();
                self.block(&[*variable], rest, &handler.result, tail)
            }
            _ => Err("a search's handler does not start with `Recover`".into()),
        }
    }

    fn bind_join(&mut self, label: JoinId, join_point: JoinPoint) -> Verdict {
        require!(label.index() < self.join_points.len(), "{label} is out of range");
        let name = &mut self.join_points[label.index()];
        require!(
            name.bind(join_point, self.procedure_number, self.bindings),
            "{label} is bound twice"
        );
        Ok(())
    }

    fn jump(&self, label: JoinId, arguments: usize, tail: Tail) -> Verdict {
        let target = self.join_points.get(label.index()).and_then(|name| name.meaning);
        let target = target.ok_or_else(|| format!("{label} is used outside its scope"))?;
        require!(target.tail == tail, "a jump to {label} is not in tail position");
        let parameters = target.parameters;
        require!(arguments == parameters, "{label} takes {parameters} arguments, not {arguments}");
        Ok(())
    }
}

fn check_cases(arms: &[SwitchArm]) -> Verdict {
    let (_, tested) = arms.split_last().ok_or("a switch has no arms")?;
    require!(tested.iter().all(|arm| arm.case != Case::Default), "a default arm is not the last");
    let cases: AHashSet<Case> = arms.iter().map(|arm| arm.case).collect();
    require!(cases.len() == arms.len(), "two arms have the same case");
    Ok(())
}
