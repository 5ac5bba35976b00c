//! The store: tables on disk, shared by every run. It holds keys and results as bytes, and knows nothing
//! of MFL. `spec/store.md` defines its format.
//!
//! A table's *records* are kept in order of their keys, in *batches* of about 16 KiB. A lookup reads one
//! batch, which mostly serves the next lookups too. New records wait in memory, and a thread merges them
//! into their batches every second.
//!
//! Nothing here can fail a run. Any fault gives one warning, and the store then just finds or keeps less.
//!
//! | File | Job |
//! |---|---|
//! | `records.rs` | Records in memory |
//! | `batch.rs` | Records as they are on disk |
//! | `reading.rs` | The batches of one table that have been read |
//! | `saving.rs` | The records that wait, and the thread that saves them |
//! | `database/` | The files |
//! | `fault.rs` | What can go wrong, and the warning |
//! | `changes.rs` | Why a table is not the one that was stored last |

mod batch;
mod changes;
#[cfg_attr(not(feature = "store"), path = "absent.rs")]
mod database;
mod fault;
mod reading;
mod records;
mod saving;
#[cfg(all(test, feature = "store"))]
mod tests;

use std::cell::{Cell, Ref, RefCell};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use ahash::AHashMap;

use crate::layout::Digest;
pub use changes::{Changes, list_ingredients};
pub use database::Database;
pub use fault::{Fault, Listener};
use reading::Batches;
pub use records::{LONGEST_KEY, PART};
use saving::{Outbox, Saver};

#[derive(Clone)]
pub struct Settings {
    pub folder: PathBuf,
    /// The most that the database may take.
    pub most_bytes: u64,
    pub listener: Option<Listener>,
}

/// What the store is told of a table. Only `identity` decides which table it is.
pub struct Label {
    pub identity: Digest,
    pub function: String,
    pub file: String,
    /// As [`list_ingredients`] gives them.
    pub ingredients: Vec<u8>,
    /// The number under which its saved entries are counted. The runtime has one for each function.
    pub account: usize,
}

/// A table as `mfl cache` lists it.
pub struct Listed {
    pub identity: Digest,
    pub function: String,
    pub file: String,
    pub entries: u64,
    pub bytes: u64,
    pub last_use: SystemTime,
}

/// A table of the store that this run has used. All the tables in memory with its identity share it.
pub struct OpenTable {
    outbox: Arc<Outbox>,
    batches: RefCell<Batches>,
    /// Whether it is known to have had nothing when it was read.
    pub is_empty: Cell<bool>,
    /// Whether this run has added records that the batches may not show.
    is_behind: Cell<bool>,
}

pub struct Store {
    saver: Saver,
    /// The connection for reading. It is made at the first lookup, and is absent after a fault.
    reader: Option<Option<Database>>,
    open: AHashMap<Digest, Rc<OpenTable>>,
    /// About how much the open tables have taken in since they were last let go.
    held_bytes: usize,
    pub most_held_bytes: usize,
    /// When it is next worth saving for the sake of a table that is opened again.
    next_catch_up: Instant,
}

impl Store {
    /// Touches no file.
    pub fn new(settings: Settings) -> Store {
        let (saver, open, next_catch_up) = (Saver::new(settings), AHashMap::new(), Instant::now());
        Store {
            saver,
            reader: None,
            open,
            held_bytes: 0,
            most_held_bytes: usize::MAX,
            next_catch_up,
        }
    }

    fn read<T>(&mut self, query: impl FnOnce(&Database) -> Result<T, Fault>) -> Option<T> {
        let Store { saver, reader, .. } = self;
        let connect =
            || Database::open(&saver.settings().folder).map_err(|fault| saver.note(fault)).ok();
        let database = reader.get_or_insert_with(connect).as_ref()?;
        let outcome = query(database).map_err(|fault| saver.note(fault));
        if outcome.is_err() {
            *reader = Some(None);
        }
        outcome.ok()
    }

    /// `label` is asked for only if the table is not open yet.
    pub fn open(&mut self, identity: Digest, label: impl FnOnce() -> Label) -> Rc<OpenTable> {
        if let Some(table) = self.open.get(&identity).cloned() {
            self.catch_up(&table);
            return table;
        }
        let outbox = self.saver.outbox(label());
        self.hold(size_of::<OpenTable>() + size_of::<Outbox>() + outbox.label.ingredients.len());
        let (batches, is_empty, is_behind) = Default::default();
        let table = Rc::new(OpenTable { outbox, batches, is_empty, is_behind });
        self.open.insert(identity, table.clone());
        table
    }

    /// Lets lookups find what this run has added to the table. That takes a write, so a program that makes
    /// the same table over and over gets it only as often as costs a small share of its time.
    fn catch_up(&mut self, table: &OpenTable) {
        const FREE_TIME: Duration = Duration::from_secs(2);
        let start = Instant::now();
        if table.is_behind.get() && start + FREE_TIME >= self.next_catch_up {
            self.saver.save_now();
            table.batches.take();
            table.is_empty.set(false);
            table.is_behind.set(false);
            self.next_catch_up = self.next_catch_up.max(start) + 10 * start.elapsed();
        }
    }

    /// Counts memory that the open tables are about to take, and lets go of what they have if that is
    /// too much.
    fn hold(&mut self, bytes: usize) {
        self.held_bytes += bytes;
        if self.held_bytes > self.most_held_bytes {
            self.held_bytes = bytes;
            self.open.retain(|_, table| Rc::strong_count(table) > 1);
            self.open.values().for_each(|table| drop(table.batches.take()));
        }
    }

    /// The value of `key`. Let go of it before the store is used again.
    #[inline(always)]
    pub fn find<'t>(&mut self, table: &'t OpenTable, key: &[u8]) -> Option<Ref<'t, [u8]>> {
        let mut is_read = true;
        let found = Ref::filter_map(table.batches.borrow(), |batches| {
            let batch = batches.covering(key);
            is_read = batch.is_some();
            batch?.find(key)
        });
        found.ok().or_else(|| (!is_read).then(|| self.find_on_disk(table, key))?)
    }

    #[cold]
    fn find_on_disk<'t>(&mut self, table: &'t OpenTable, key: &[u8]) -> Option<Ref<'t, [u8]>> {
        let stretch = self
            .read(|database| database.stretch(&table.outbox.label.identity, key))
            .unwrap_or_default();
        if stretch.is_damaged {
            self.saver.note(Fault::BadBatch);
        }
        self.hold(stretch.batch.bytes());
        table.is_empty.set(stretch.after.is_empty() && stretch.last.is_none());
        table.batches.borrow_mut().add(stretch);
        Ref::filter_map(table.batches.borrow(), |batches| batches.covering(key)?.find(key)).ok()
    }

    /// Adds a record, or replaces the one with this key. It is found only once it has been saved.
    #[inline(always)]
    pub fn add(&mut self, table: &OpenTable, key: &[u8], value: &[u8]) {
        table.is_behind.set(true);
        self.saver.add(&table.outbox, key, value);
    }

    /// Returns once all that has been added is on disk.
    pub fn save_now(&mut self) {
        self.saver.save_now();
    }

    /// How many entries have been saved for each account.
    pub fn saved_entries(&self, account: usize) -> u64 {
        self.saver.saved_entries(account)
    }

    /// Warns of a fault, unless one has been warned of.
    pub fn note(&self, fault: Fault) {
        self.saver.note(fault);
    }

    /// Tells the listener of something other than a fault.
    pub fn tell(&self, message: &str) {
        self.saver.settings().listener.iter().for_each(|listener| listener(message));
    }

    /// How the table differs from the last one that was stored for its function. Gives nothing if the store
    /// cannot be read.
    pub fn changes(&mut self, table: &OpenTable) -> Option<Changes> {
        let label = &table.outbox.label;
        Some(match self.read(|database| database.nearest_table(label))? {
            None => Changes::NoEarlierTable,
            Some((identity, _)) if identity == label.identity => Changes::Nothing,
            Some((_, ingredients)) => Changes::between(&ingredients, &label.ingredients),
        })
    }
}
