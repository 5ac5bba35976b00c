//! Memo tables as plain lists, and their space policies.

use num_bigint::BigInt;

use super::expression::{Branch, Event};
use super::value::{Callable, Environment, Value};
use super::{Evaluated, Machine, raise, stop};
use crate::check::tree::Term;
use crate::diagnostic::Code;
use crate::promise_tests::outcome::Counts;
use crate::shape::ExceptionId;

/// An index into the machine's tables.
pub type TableId = usize;

#[derive(Clone, Copy, PartialEq)]
pub enum Policy {
    All,
    Lru(usize),
    Fifo(usize),
    Minimum,
    Maximum,
}

pub struct Table<'p> {
    pub name: &'p str,
    pub policy: Policy,
    pub is_tabled: bool,
    /// The oldest first. The result of a `tfun` is the vector of its answers.
    pub entries: Vec<(Branch<'p>, Value<'p>)>,
    under_way: Vec<Branch<'p>>,
    pub counts: Counts,
}

impl<'p> Machine<'p> {
    pub(super) fn new_table(&mut self, name: &'p str, policy: Policy, is_tabled: bool) -> TableId {
        let (entries, under_way, counts) = Default::default();
        self.tables.push(Table { name, policy, is_tabled, entries, under_way, counts });
        self.tables.len() - 1
    }

    /// The `return` of an `mfun`.
    pub(super) fn look_up(
        &mut self,
        id: TableId,
        branch: Branch<'p>,
        term: &'p Term,
        scope: &Environment<'p>,
    ) -> Evaluated<'p> {
        if self.tables[id].policy != Policy::All {
            self.order_matters();
        }
        let table = &mut self.tables[id];
        // Rule E-NoMemo
        if !self.memoize {
            table.counts.misses += 1;
            return self.without_effects(|machine| machine.term(term, scope));
        }
        // Rule E-Hit
        if let Some(position) = table.entries.iter().position(|entry| entry.0 == branch) {
            table.counts.hits += 1;
            let result = table.entries[position].1.clone();
            if let Policy::Lru(_) = table.policy {
                table.entries[position..].rotate_left(1);
            }
            return Ok(result);
        }
        // Rule E-Cycle
        if table.under_way.contains(&branch) {
            return stop(Code::MemoCycle);
        }
        // Rule E-Miss
        table.counts.misses += 1;
        table.under_way.push(branch.clone());
        let result = self.without_effects(|machine| machine.term(term, scope));
        let table = &mut self.tables[id];
        table.under_way.pop();
        let result = result?;
        table.entries.push((branch, result.clone()));
        // Rule E-Evict
        if let Policy::Lru(capacity) | Policy::Fifo(capacity) = table.policy
            && table.entries.len() > capacity
        {
            table.entries.remove(0);
            table.counts.evictions += 1;
        }
        Ok(result)
    }

    // Rule E-Stats
    pub(super) fn statistics(&mut self, function: &Value<'p>) -> Evaluated<'p> {
        let Table { counts, entries, .. } = self.table_of(function)?;
        let numbers = [counts.hits, counts.misses, entries.len() as u64, counts.evictions];
        Ok(Value::Items(numbers.map(Value::int).into()))
    }

    // Rule E-Clear
    pub(super) fn clear(&mut self, function: &Value<'p>) -> Evaluated<'p> {
        self.drop_entries(function, |_| true)
    }

    // Rule E-DropBelow
    pub(super) fn drop_below(&mut self, function: &Value<'p>, bound: &BigInt) -> Evaluated<'p> {
        self.drop_entries(function, |branch| {
            let first_key = branch.iter().find(|event| matches!(event, Event::Key(_)));
            matches!(first_key, Some(Event::Key(Value::Int(key))) if key < bound)
        })
    }

    fn drop_entries(
        &mut self,
        function: &Value<'p>,
        is_dropped: impl Fn(&Branch) -> bool,
    ) -> Evaluated<'p> {
        self.order_matters();
        let table = self.table_of(function)?;
        let dropped = table.entries.extract_if(.., |entry| is_dropped(&entry.0)).count();
        table.counts.evictions += dropped as u64;
        Ok(Value::unit())
    }

    fn table_of(&mut self, function: &Value<'p>) -> Evaluated<'p, &mut Table<'p>> {
        if let Value::Function(callable) = function
            && let Callable::Declared(closure, arguments) = &**callable
            && let (Some(id), []) = (closure.table, &arguments[..])
        {
            return Ok(&mut self.tables[id]);
        }
        raise(ExceptionId::NOT_MEMOIZED)
    }
}
