//! How a procedure gets at a value: as a constant, a global, a field of its closure, or a field of
//! a bundle (see [`super::captures`]).

use super::captures::Bundle;
use super::{Converter, Representation};
use crate::ir::{Atom, Block, Expression, Operator, Statement, Tag, Variable};

impl Converter<'_> {
    /// Gives an atom that the procedure being built can use for this one of the program, and adds
    /// to `out` whatever code that takes.
    pub(super) fn fetch(&mut self, atom: Atom, out: &mut Vec<Statement>) -> Atom {
        let Atom::Variable(variable) = atom else { return atom };
        match self.functions.get(&variable).cloned() {
            Some((procedure, Representation::Constant)) => Atom::Procedure(procedure),
            _ if self.scope.closure == Some(variable) => atom,
            Some((procedure, Representation::OnDemand(needs))) => {
                let operands = self.fetch_needs(variable, &needs, out);
                self.operate(Operator::Closure { procedure, is_memoized: false }, operands, out)
            }
            _ if self.is_global(variable) => {
                let global = self.global_of(variable);
                self.operate(Operator::GetGlobal(global), Vec::new(), out)
            }
            _ => self.fetch_need(variable, variable, out),
        }
    }

    /// Fetches the values that the function `used` needs.
    pub(super) fn fetch_needs(
        &mut self,
        used: Variable,
        needs: &[Variable],
        out: &mut Vec<Statement>,
    ) -> Vec<Atom> {
        needs.iter().map(|&need| self.fetch_need(used, need, out)).collect()
    }

    /// Fetches one of the [`Converter::needs`] of `used`. It reaches this procedure by the way that
    /// `used` itself would: through a bundle if `used` is bound far outside, and otherwise
    /// directly.
    fn fetch_need(&mut self, used: Variable, need: Variable, out: &mut Vec<Statement>) -> Atom {
        let Some(depth) = self.captures.bindings[used.index()].bundled_at(self.enclosing.len())
        else {
            return self.fetch_captured(need, out);
        };
        let bundle = self.captures.bundles[&self.enclosing[depth - 1]].variable;
        let field =
            self.bundle_fields[&bundle].binary_search(&need).expect("the bundle holds each need");
        let record = self.fetch_need(bundle, bundle, out);
        self.operate(Operator::Field { index: field as u32 }, vec![record], out)
    }

    /// A value that the procedure has bound, has been passed, or has in its closure.
    pub(super) fn fetch_captured(&mut self, variable: Variable, out: &mut Vec<Statement>) -> Atom {
        match (self.scope.closure, self.scope.fields.get(&variable)) {
            (Some(closure), Some(&field)) if closure != variable => {
                self.operate(Operator::Field { index: field }, vec![closure.into()], out)
            }
            _ => variable.into(),
        }
    }

    /// Converts the body of a function, which starts by making its bundle if it has one.
    pub(super) fn body(&mut self, function: Variable, body: &mut Block) {
        self.enclosing.push(function);
        let mut start = Vec::new();
        if let Some(Bundle { variable, contents }) = self.captures.bundles.get(&function) {
            let (bundle, needs) = (*variable, self.needs(contents.iter().copied()));
            let fields: Vec<Atom> =
                needs.iter().map(|&need| self.fetch_captured(need, &mut start)).collect();
            if !fields.is_empty() {
                let record = Expression::operation(Operator::Construct(Tag::PLAIN), fields);
                start.push(Statement::Let { variable: bundle, value: record });
            }
            self.bundle_fields.insert(bundle, needs);
        }
        self.block(body);
        body.statements.splice(..0, start);
        self.enclosing.pop();
    }

    /// Fetches a table, unless it is the one that was fetched last. A miss keeps its table in a
    /// register in any case, so holding it for the next lookup costs little.
    pub(super) fn fetch_table(&mut self, table: Atom, out: &mut Vec<Statement>) -> Atom {
        let latest = self.scope.tables.last().filter(|(known, _)| *known == table);
        latest.map(|&(_, fetched)| fetched).unwrap_or_else(|| {
            let fetched = self.fetch(table, out);
            self.scope.tables.push((table, fetched));
            fetched
        })
    }
}
