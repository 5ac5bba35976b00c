//! Compares what the store has with what has just been computed.

use super::{Storage, StoredTable};
use crate::runtime::Runtime;
use crate::runtime::memo::Branch;
use crate::runtime::show::show_held;
use crate::runtime::value::Value;

const REPORTED_DIFFERENCES: u64 = 20;
const LONGEST_RESULT: usize = 80;

#[derive(Default)]
pub struct Verification {
    pub compared: u64,
    pub differences: u64,
}

impl Runtime {
    /// Call when an exception ends a miss. The store should then have no entry for it.
    pub(in crate::runtime) fn verify_absent(&mut self, branch: Branch) {
        if self.storage.as_ref().is_some_and(|storage| storage.verification.is_some()) {
            self.with_storage(branch.table, |runtime, storage, table| {
                Some(runtime.verify(branch, None, storage, table))
            });
        }
    }

    /// Gives whether the store has this very result for the branch. An entry that differs is struck out.
    #[cold]
    pub(super) fn verify(
        &mut self,
        branch: Branch,
        result: Option<Value>,
        storage: &mut Storage,
        table: &mut StoredTable,
    ) -> bool {
        let Some(stored) = self.read_entry(branch, storage, table) else { return false };
        let room = self.room();
        let mut contents = |value| self.numbering.contents(value, room).ok();
        let (old, new) = (contents(stored), result.map(contents));
        let Some(counts) =
            storage.verification.as_mut().filter(|_| old.is_some() && new != Some(None))
        else {
            return false;
        };
        counts.compared += 1;
        if Some(old) == new {
            return true;
        }
        counts.differences += 1;
        if counts.differences <= REPORTED_DIFFERENCES {
            let call = self.describe_call(branch);
            let shape = &self.tables.get(branch.table).description.result;
            let show = |value| show_held(value, shape, &self.catalog, LONGEST_RESULT);
            let now = result.map_or("raises an exception".to_owned(), |result| {
                format!("gives {}", show(result))
            });
            storage
                .store
                .tell(&format!("the store had {} for {call}, which now {now}", show(stored)));
        }
        if self.write_key(branch, table, &mut storage.key).is_some() {
            storage.store.add(table.open(), &storage.key, &[]);
        }
        false
    }
}
