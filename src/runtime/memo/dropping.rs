//! Dropping entries: by a policy, by `Memo.clear` and by `Memo.dropBelow`. A call that is under way
//! is never dropped. Only the layout by age can drop single entries, so a table moves to that first.

use super::layout::{ByAge, Entries, Key, is_below};
use super::policy::Policy;
use super::table::{Table, empty_entries, widest_key};
use super::view::Access;
use crate::layout::MemoizedFunction;
use crate::runtime::numbering::Nodes;
use crate::runtime::observer::Event;
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Trap};
use crate::shape::Shape;

/// Whether the site's first key can be an int.
fn is_ranked(description: &MemoizedFunction, site: usize) -> bool {
    let first = description.sites[site].key.first();
    first.is_some_and(|variable| matches!(variable.shape, Shape::Int | Shape::Unknown))
}

impl Table {
    pub(super) fn keep_newest(&mut self, count: u64) {
        while self.counts.entries() > count
            && let Entries::ByAge(layout) = &mut self.entries
            && layout.drop_oldest()
        {
            self.counts.evictions += 1;
        }
    }

    /// Moves the entries to a new layout by age, less the finished ones that are `dropped`. `result`
    /// gives the value that a slot stands for.
    fn rebuild(&mut self, dropped: impl Fn(Key) -> bool, mut result: impl FnMut(Value) -> Value) {
        let mut layout = ByAge::new(widest_key(&self.description), self.policy.renews_on_hit());
        let access = self.view.access;
        self.entries.for_each_entry(
            &mut |key, held| match !access.is_claim(held) && dropped(key) {
                true => self.counts.evictions += 1,
                false => layout.adopt(key, result(held)),
            },
        );
        self.entries = Entries::ByAge(Box::new(layout));
    }

    /// Under `Memo.whileRoom`, drops the half of the entries that were used longest ago, and frees
    /// their memory. Gives whether there were any.
    pub(super) fn give_way(&mut self) -> bool {
        // Rule E-WhileRoom
        if self.policy != Policy::WhileRoom || self.counts.entries() == 0 {
            return false;
        }
        self.counts.note_peak();
        self.keep_newest(self.counts.entries() / 2);
        self.rebuild(|_| false, |held| held);
        true
    }
}

impl Runtime {
    pub fn clear_table(&mut self, handle: Value) -> Result<(), Trap> {
        // Rule E-Clear
        let conditions = self.conditions();
        let table = self.tables.get(handle);
        table.counts.note_peak();
        if table.counts.under_way() == 0 {
            table.entries = empty_entries(&table.description, table.policy, conditions);
            table.counts.evictions = table.counts.stores;
        } else {
            self.leave_fast_layout(handle, |_, _| true)?;
            self.tables.get(handle).keep_newest(0);
        }
        self.note_drop(handle, None);
        Ok(())
    }

    /// Drops the finished entries whose first key is an int below `bound`.
    pub fn drop_below(&mut self, handle: Value, bound: Value) -> Result<(), Trap> {
        // Rule E-DropBelow
        let table = self.tables.get(handle);
        table.counts.note_peak();
        let description = table.description.clone();
        let dropped = |key: Key, nodes: &Nodes| {
            is_ranked(&description, key.site) && is_below(key.coordinates[0], bound, nodes)
        };
        self.leave_fast_layout(handle, dropped)?;
        let table = self.tables.get(handle);
        if let Entries::ByAge(layout) = &mut table.entries {
            let sites =
                || (0..description.sites.len()).map(|site| is_ranked(&description, site)).collect();
            table.counts.evictions +=
                layout.drop_below(bound, |key| dropped(key, &self.numbering.nodes), sites);
        }
        self.note_drop(handle, Some(bound));
        Ok(())
    }

    /// Moves a table from the fast layout to that by age, if the entries that stay fit in memory.
    fn leave_fast_layout(
        &mut self,
        handle: Value,
        dropped: impl Fn(Key, &Nodes) -> bool,
    ) -> Result<(), Trap> {
        let dropped = |key: Key| dropped(key, &self.numbering.nodes);
        let table = self.tables.get(handle);
        let access = table.view.access;
        if access == Access::Slow {
            return Ok(());
        }
        let mut staying = 0;
        table.entries.for_each_entry(&mut |key, held| {
            staying += usize::from(access.is_claim(held) || !dropped(key))
        });
        let bytes = staying * ByAge::entry_bytes(widest_key(&table.description));
        self.admit(bytes)?;
        self.tables.get(handle).rebuild(dropped, |held| access.result(held, &mut self.heap));
        if access == Access::Reals {
            self.tables.note_object(handle);
        }
        Ok(())
    }

    fn note_drop(&mut self, table: Value, bound: Option<Value>) {
        self.tables
            .get(table)
            .stored
            .iter_mut()
            .for_each(|stored| stored.note_drop(bound.is_none()));
        self.tables.measure(table);
        self.notify(Event::Dropped { table, bound });
        self.note_growth();
    }
}
