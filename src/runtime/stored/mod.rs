//! Stored tables. Such a table is an ordinary one, which asks the store before it lets a miss begin, and
//! tells the store when one ends. If anything here runs out of memory or meets bad bytes, the entry is
//! not loaded or not saved.
//!
//! A short result is written whole in its entry. A longer one is cut into *parts*, one for each object, and
//! each part is saved only once. So results that share their tails, as those of dynamic programming do, take
//! no more room on disk than in memory, and come back with their sharing.
//!
//! | File | Job |
//! |---|---|
//! | `schema.rs` | The types by which results are written and read |
//! | `encode.rs`, `decode.rs` | From a result to records, and back |
//! | `verify.rs` | `--verify-cache` |

mod decode;
mod encode;
mod schema;
mod verify;

use std::rc::Rc;

use super::heap::Tracer;
use super::memo::Branch;
use super::numbering::summary::{begin_node, shorten, write_int};
use super::observer::Event;
use super::value::Value;
use super::{NeedsRoom, Runtime};
use crate::layout::{Digest, KeyParts, MemoizedFunction, ReturnSite, WIDEST_KEY};
use crate::store::{Fault, LONGEST_KEY, Label, OpenTable, PART, Store, list_ingredients};
use crate::varint;
use decode::LoadedParts;
use encode::SavedParts;
use schema::{Schema, TypeId};
pub use verify::Verification;

/// The first byte of a value that is written where it stands, and that of an entry whose result is a part.
const IN_PLACE: u8 = 0;
const IN_PARTS: u8 = 1;

/// The store, with what all stored tables share.
pub struct Storage {
    pub store: Store,
    /// Present if entries are computed again and compared, in place of being loaded.
    pub verification: Option<Verification>,
    schema: Schema,
    /// These are kept for their allocations.
    key: Vec<u8>,
    value: Vec<u8>,
}

impl Storage {
    pub fn new(store: Store, verifies: bool) -> Box<Storage> {
        let (schema, key, value) = Default::default();
        Box::new(Storage {
            store,
            verification: verifies.then(Verification::default),
            schema,
            key,
            value,
        })
    }
}

/// What a stored table has besides its entries.
pub struct StoredTable {
    identity: Digest,
    /// The summary of each captured value.
    captured: Vec<Vec<u8>>,
    /// It is opened at the first miss, so a function that is never called costs nothing.
    open: Option<Rc<OpenTable>>,
    result: TypeId,
    sites: Vec<StoredSite>,
    saved: SavedParts,
    loaded: LoadedParts,
    /// Whether those two have changed since the table was last measured.
    has_new_parts: bool,
    /// What those two took at the first drop since they were emptied.
    bytes_at_drop: Option<usize>,
}

#[derive(Clone, Copy)]
struct StoredSite {
    /// Its place among the function's returns, counting from one.
    position: u64,
    /// Whether a lookup is given just the variables of its key, none taken apart.
    is_plain: bool,
}

impl StoredTable {
    pub fn bytes(&self) -> usize {
        size_of::<StoredTable>() + self.saved.bytes() + self.loaded.bytes()
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        self.saved.trace(tracer);
        self.loaded.trace(tracer);
    }

    /// Call when the table has dropped entries, or all of them. The store still has those, so their parts need
    /// not stay. But the parts still in use would then be saved again, so all wait until they have doubled.
    pub fn note_drop(&mut self, is_all: bool) {
        let bytes = self.bytes();
        self.open = None;
        if is_all || bytes > 2 * *self.bytes_at_drop.get_or_insert(bytes) {
            (self.saved, self.loaded, self.bytes_at_drop) = Default::default();
        }
    }

    fn open(&self) -> &OpenTable {
        self.open.as_ref().expect("it is opened before any record is used")
    }
}

/// Writes the key of a part. A *series* is the parts that one table has saved in one run.
fn write_part_key(key: &mut Vec<u8>, series: [u8; 8], index: u64) {
    key.clear();
    key.push(PART);
    key.extend(series);
    write_int(key, index as i64);
}

impl Runtime {
    /// The store must not cost a run the memory that it needs, so it uses only the first half of the limit.
    fn room_for_store(&self) -> usize {
        self.room().saturating_sub(self.budget.maximum / 2)
    }

    /// Gives what a new table of a stored function needs, if it is to use the store.
    pub(super) fn stored_table(
        &mut self,
        function: &MemoizedFunction,
        captured: Value,
    ) -> Option<Box<StoredTable>> {
        // Rule E-Stored
        let (room, identity) = (self.room_for_store(), function.identity.as_ref()?);
        let storage = self.storage.as_mut().filter(|_| self.memoizes)?;
        let mut hasher = blake3::Hasher::new();
        hasher.update(&identity.code);
        let summary = |value| {
            let mut summary = Vec::new();
            let outcome = self.numbering.summarize(value, &mut summary, room);
            outcome.map_err(|_| storage.store.note(Fault::NoMemory)).ok()?;
            hasher.update(&summary);
            Some(summary)
        };
        let captured = captured.items().map(summary).collect::<Option<_>>()?;
        let site = |site: &ReturnSite| StoredSite {
            position: 1 + identity.returns.partition_point(|&each| each < site.span) as u64,
            is_plain: site.key.len() == site.width(),
        };
        Some(Box::new(StoredTable {
            identity: hasher.finalize().into(),
            captured,
            open: None,
            result: storage.schema.of(&function.result),
            sites: function.sites.iter().map(site).collect(),
            saved: SavedParts::default(),
            loaded: LoadedParts::default(),
            has_new_parts: false,
            bytes_at_drop: None,
        }))
    }

    /// Lends `work` the storage and the stored side of a table, which is opened first.
    #[inline(always)]
    fn with_storage<T>(
        &mut self,
        handle: Value,
        work: impl FnOnce(&mut Runtime, &mut Storage, &mut StoredTable) -> Option<T>,
    ) -> Option<T> {
        let mut table = self.tables.get(handle).stored.take()?;
        let mut storage = self.storage.take().expect("a table is stored only if there is a store");
        if table.open.is_none() {
            self.open_table(handle, &mut storage.store, &mut table);
        }
        let outcome = work(self, &mut storage, &mut table);
        let has_grown = std::mem::take(&mut table.has_new_parts);
        (self.tables.get(handle).stored, self.storage) = (Some(table), Some(storage));
        if has_grown {
            self.note_stored_parts(handle);
        }
        outcome
    }

    #[cold]
    fn open_table(&mut self, handle: Value, store: &mut Store, table: &mut StoredTable) {
        let owner = self.tables.get(handle);
        let (account, function) = (owner.function.index(), &owner.description);
        let label = || {
            let identity = function.identity.as_ref().expect("the function is stored");
            let code =
                identity.ingredients.iter().map(|each| (&*each.description, &each.digest[..]));
            let values = identity
                .captured
                .iter()
                .zip(&table.captured)
                .map(|(name, summary)| (&**name, &summary[..]));
            let (function, file) = (function.name.to_string(), identity.file.clone());
            Label {
                identity: table.identity,
                function,
                file,
                ingredients: list_ingredients(code.chain(values)),
                account,
            }
        };
        let open = store.open(table.identity, label);
        if self.observer.is_some() {
            let changes = store.changes(&open);
            self.notify(Event::StoreOpened { table: handle, changes: changes.as_ref() });
        }
        table.open = Some(open);
    }

    #[inline(always)]
    fn write_key(&mut self, branch: Branch, table: &StoredTable, key: &mut Vec<u8>) -> Option<()> {
        let site = table.sites[branch.site.index()];
        key.clear();
        varint::write(key, site.position);
        if !site.is_plain
            || branch.key.len() > WIDEST_KEY
            || !branch.key.iter().all(|part| part.is_small())
        {
            return self.write_variables(branch, key).ok();
        }
        branch.key.iter().for_each(|part| write_int(key, part.as_small()));
        Some(())
    }

    #[inline(never)]
    fn write_variables(&mut self, branch: Branch, key: &mut Vec<u8>) -> Result<(), NeedsRoom> {
        let function = self.tables.get(branch.table).description.clone();
        let (start, parts) = (key.len(), &mut branch.key.iter());
        for variable in &function.sites[branch.site.index()].key {
            self.write_variable(&variable.parts, parts, key)?;
        }
        if key.len() > LONGEST_KEY {
            shorten(key, start);
        }
        Ok(())
    }

    /// Writes the summary of one variable of a key, which a lookup may have been given field by field.
    fn write_variable(
        &mut self,
        layout: &KeyParts,
        parts: &mut std::slice::Iter<Value>,
        key: &mut Vec<u8>,
    ) -> Result<(), NeedsRoom> {
        let KeyParts::Fields(fields) = layout else {
            let room = self.room_for_store();
            return self.numbering.summarize(
                *parts.next().expect("a key has all its parts"),
                key,
                room,
            );
        };
        let start = key.len();
        begin_node(key, 0, fields.len());
        fields.iter().try_for_each(|field| self.write_variable(field, parts, key))?;
        shorten(key, start);
        Ok(())
    }

    /// The result that the store has for a branch of a stored table.
    #[inline(always)]
    pub(super) fn load(&mut self, branch: Branch) -> Option<Value> {
        let open = &self.tables.get(branch.table).stored.as_ref()?.open;
        if open.as_ref().is_some_and(|open| open.is_empty.get()) {
            None
        } else {
            self.load_from_store(branch)
        }
    }

    #[inline(never)]
    fn load_from_store(&mut self, branch: Branch) -> Option<Value> {
        self.with_storage(branch.table, |runtime, storage, table| {
            if storage.verification.is_some() {
                None
            } else {
                runtime.read_entry(branch, storage, table)
            }
        })
    }

    #[inline(always)]
    fn read_entry(
        &mut self,
        branch: Branch,
        storage: &mut Storage,
        table: &mut StoredTable,
    ) -> Option<Value> {
        self.write_key(branch, table, &mut storage.key)?;
        decode::result(self, storage, table)
    }

    /// Gives the store the result of a miss of a stored table.
    #[inline(never)]
    pub(super) fn save(&mut self, branch: Branch, result: Value) {
        self.with_storage(branch.table, |runtime, storage, table| {
            if storage.verification.is_some()
                && runtime.verify(branch, Some(result), storage, table)
            {
                return None;
            }
            let written = runtime
                .write_key(branch, table, &mut storage.key)
                .and_then(|()| encode::result(runtime, result, storage, table));
            if written.is_none() {
                storage.store.note(Fault::NoMemory);
                return None;
            }
            storage.store.add(table.open(), &storage.key, &storage.value);
            Some(())
        });
    }
}
