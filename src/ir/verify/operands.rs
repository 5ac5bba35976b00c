//! The checks that look at one expression alone: what its atoms and numbers stand for, and how many
//! of them it has.

use super::{Role, Verdict, Verifier, require};
use crate::ir::{Atom, Constant, Expression, Function, Operator, Origin, ProcedureId, Tag};
use crate::layout::{MemoizedId, SMALL_INTS, SiteId, search};

fn takes(operator: Operator, count: usize) -> bool {
    use search::Step;
    match operator {
        Operator::Primitive(primitive) => count == primitive.arity(),
        Operator::Construct(_) | Operator::Closure { is_memoized: true, .. } => count > 0,
        Operator::Closure { is_memoized: false, .. } => true,
        Operator::DeclareException { .. }
        | Operator::GetGlobal(_)
        | Operator::Search(Step::Argument | Step::Recover | Step::End) => count == 0,
        Operator::Field { .. }
        | Operator::Show(_)
        | Operator::MakeTable(_)
        | Operator::SetGlobal(_)
        | Operator::Search(Step::Start | Step::Resume) => count == 1,
        Operator::Less | Operator::LessOrEqual | Operator::Patch { .. } => count == 2,
    }
}

/// Checks that the origin stands for one of the first `limit` trace lines, if for any.
fn check_origin(origin: Origin, limit: usize) -> Verdict {
    require!(
        origin == Origin::CALLER || origin.index() < limit,
        "origin {origin:?} is out of range"
    );
    Ok(())
}

impl Verifier<'_> {
    pub(super) fn pools(&self) -> Verdict {
        for (index, constant) in self.pools.constants.iter().enumerate() {
            let Constant::Record { fields, .. } = constant else { continue };
            let is_ready = |field: &Atom| match field {
                Atom::Small(small) => SMALL_INTS.contains(small),
                Atom::Constant(other) => other.index() < index,
                Atom::Variable(_) | Atom::Procedure(_) => false,
            };
            require!(
                fields.iter().all(is_ready),
                "constant{index} has a field that is neither small nor an earlier constant"
            );
        }
        let mut lines = self.pools.trace_lines.iter().enumerate();
        lines.try_for_each(|(index, line)| check_origin(line.caller, index))
    }

    /// Checks the expression without the blocks in it. It is kept out of line so that the frames of
    /// the recursive walk stay small.
    #[inline(never)]
    pub(super) fn operands(&self, expression: &Expression) -> Verdict {
        if let Expression::Operation { origin, .. }
        | Expression::Call { origin, .. }
        | Expression::Raise { origin, .. }
        | Expression::Memo { origin, .. } = expression
        {
            check_origin(*origin, self.pools.trace_lines.len())?;
        }
        match expression {
            Expression::Call { function, arguments, .. } => return self.call(*function, arguments),
            Expression::Operation { operator, operands, .. } => {
                self.operation(*operator, operands)?
            }
            Expression::Memo { table, key, site, .. } => {
                require!(!key.is_empty(), "a lookup has no key");
                if let Some(function) = self.table(*table)? {
                    self.key(function, *site, key)?;
                }
            }
            _ => {}
        }
        expression.atoms().try_for_each(|atom| self.value(atom))
    }

    pub(super) fn linked_variables(&self, function: &Function) -> Verdict {
        if let Some(table) = function.table {
            self.table(table)?;
        }
        if let Some(copy) = function.applied_copy {
            require!(
                self.parameter_count(copy.into())? == Some(function.parameters.len() + 1),
                "the applied copy {copy} does not take one more argument"
            );
        }
        Ok(())
    }

    /// Checks an atom that is used as a value, and not called.
    fn value(&self, atom: Atom) -> Verdict {
        match atom {
            Atom::Small(small) => require!(SMALL_INTS.contains(&small), "{small} is not small"),
            Atom::Constant(constant) => {
                require!(constant.index() < self.pools.constants.len(), "{atom} is out of range");
            }
            Atom::Variable(variable) => {
                require!(!matches!(self.role(variable)?, Role::NoValue), "{atom} has no value");
            }
            Atom::Procedure(_) => {}
        }
        let parameters = self.parameter_count(atom)?.unwrap_or(1);
        require!(parameters == 1, "{atom} takes {parameters} arguments, but is used as a value");
        Ok(())
    }

    /// The number of parameters, if the atom is a known function or a procedure.
    fn parameter_count(&self, atom: Atom) -> Verdict<Option<usize>> {
        Ok(match atom {
            Atom::Variable(variable) => match self.role(variable)? {
                Role::Function { parameters } => Some(parameters),
                Role::Value | Role::Table(_) | Role::NoValue => None,
            },
            Atom::Procedure(procedure) => Some(self.procedure_parameters(procedure)?),
            Atom::Small(_) | Atom::Constant(_) => None,
        })
    }

    fn procedure_parameters(&self, procedure: ProcedureId) -> Verdict<usize> {
        let procedures = self.procedures.ok_or("a procedure is named before closure conversion")?;
        require!(procedure.index() < procedures.len(), "procedure{procedure:?} is out of range");
        Ok(procedures[procedure.index()].parameters.len())
    }

    fn call(&self, function: Atom, arguments: &[Atom]) -> Verdict {
        let known = self.parameter_count(function)?;
        if known.is_none() {
            self.value(function)?;
        }
        let (parameters, given) = (known.unwrap_or(1), arguments.len());
        require!(given == parameters, "{function} takes {parameters} arguments, not {given}");
        arguments.iter().try_for_each(|&argument| self.value(argument))
    }

    fn operation(&self, operator: Operator, operands: &[Atom]) -> Verdict {
        let (pools, count) = (self.pools, operands.len());
        require!(takes(operator, count), "{operator} does not take {count} operands");
        let is_in_range = match operator {
            Operator::Show(shape) => shape.index() < pools.shapes.len(),
            Operator::MakeTable(function) => function.index() < pools.memoized.len(),
            Operator::GetGlobal(global) | Operator::SetGlobal(global) => {
                global.0 < pools.global_count
            }
            _ => true,
        };
        require!(is_in_range, "{operator} is out of range");
        match (operator, operands) {
            (Operator::Closure { procedure, .. }, _) => {
                self.procedure_parameters(procedure).map(drop)
            }
            (Operator::Patch { .. }, _) if self.procedures.is_none() => {
                Err("a closure is patched before closure conversion".into())
            }
            // A `tfun` leaves its lookup to the search, in a record. A datatype's constructor can
            // have the same tag, but never holds a table.
            (
                Operator::Construct(Tag(search::CALL)),
                [Atom::Variable(table), Atom::Small(site), _term, key @ ..],
            ) => match self.role(*table)? {
                Role::Table(function) => self.key(function, SiteId(*site as u16), key),
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }

    /// The memoized function that a table was made for. After closure conversion that is not known
    /// for a table that has come from a closure, a global or a parameter.
    fn table(&self, table: Atom) -> Verdict<Option<MemoizedId>> {
        match table.variable().map(|variable| self.role(variable)).transpose()? {
            Some(Role::Table(function)) => Ok(Some(function)),
            Some(Role::Value) if self.procedures.is_some() => Ok(None),
            _ => Err(format!("{table} is not a table")),
        }
    }

    fn key(&self, function: MemoizedId, site: SiteId, key: &[Atom]) -> Verdict {
        let sites = &self.pools.memoized[function.index()].sites;
        require!(site.index() < sites.len(), "site {site:?} is out of range");
        let (width, given) = (sites[site.index()].width(), key.len());
        require!(given == width, "site {site:?} takes a key of {width} parts, not {given}");
        Ok(())
    }
}
