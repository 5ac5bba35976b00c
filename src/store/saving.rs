//! Saving. Records wait in their table's *outbox*, and a thread writes them out every second, so
//! they reach the disk even while the program waits for input or is deep in one long operation.

use std::mem;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::records::Records;
use super::{Database, Fault, Label, Settings};

const INTERVAL: Duration = Duration::from_secs(1);

/// After so many bytes the thread starts early, and after so many the program waits for it.
const WAKING_BYTES: usize = 1 << 19;
const MOST_WAITING_BYTES: usize = 64 << 20;

/// SQLite holds no value of a gigabyte.
const LARGEST_RECORD: usize = 900 << 20;

pub struct Outbox {
    pub label: Label,
    /// Present while the outbox is in the queue.
    records: Mutex<Option<Records>>,
}

#[derive(Default)]
struct Writer {
    database: Option<Database>,
    /// The entries saved so far, by account.
    saved: Vec<u64>,
}

/// What the program's thread and the saving thread both use.
struct Shared {
    settings: Settings,
    queue: Mutex<Vec<Arc<Outbox>>>,
    writer: Mutex<Writer>,
    /// Empty, but with memory that the system has already provided.
    spare: Mutex<Records>,
    has_warned: AtomicBool,
    /// Whether the next save must first empty the database.
    is_damaged: AtomicBool,
    /// Whether saving has ended, because of a fault or because the run has.
    has_stopped: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    fn note(&self, fault: Fault) {
        match fault {
            Fault::BadBatch | Fault::NoMemory => {}
            Fault::Damaged => self.is_damaged.store(true, Relaxed),
            _ => self.has_stopped.store(true, Relaxed),
        }
        if let Some(listener) = &self.settings.listener
            && !self.has_warned.swap(true, Relaxed)
        {
            listener(&format!(
                "the store in {} {fault}; {}",
                self.settings.folder.display(),
                fault.consequence()
            ));
        }
    }

    fn save(&self) {
        let mut writer = lock(&self.writer);
        let outboxes = mem::take(&mut *lock(&self.queue));
        let mut tables: Vec<_> = outboxes
            .iter()
            .map(|each| (&each.label, lock(&each.records).take().unwrap_or_default()))
            .collect();
        tables.iter_mut().for_each(|(_, records)| records.sort());
        // The second try is for a database that the first has found damaged.
        for _ in 0..2 {
            if tables.is_empty() || self.has_stopped.load(Relaxed) {
                return;
            }
            match self.write(&mut writer, &tables) {
                Ok(()) => return self.keep_spare(tables.swap_remove(0).1),
                Err(fault) => self.note(fault),
            }
        }
        self.has_stopped.store(true, Relaxed);
    }

    fn keep_spare(&self, mut records: Records) {
        if records.bytes() <= 8 * WAKING_BYTES {
            records.clear();
            *lock(&self.spare) = records;
        }
    }

    fn write(
        &self,
        Writer { database, saved }: &mut Writer,
        tables: &[(&Label, Records)],
    ) -> Result<(), Fault> {
        let Settings { folder, most_bytes, .. } = &self.settings;
        if self.is_damaged.swap(false, Relaxed) {
            *database = None;
            Database::reset(folder)?;
        }
        let database = match database {
            Some(database) => database,
            None => database.insert(Database::open(folder)?),
        };
        database.save(tables, *most_bytes, &mut |label, entries| {
            saved.resize(saved.len().max(label.account + 1), 0);
            saved[label.account] += entries;
        })
    }
}

pub struct Saver {
    shared: Arc<Shared>,
    /// It is started with the first record. If the system allows none, records are saved as they pile up.
    thread: Option<Option<JoinHandle<()>>>,
    /// The bytes added since the thread was last woken, and since the program last waited for a save.
    unannounced_bytes: usize,
    waiting_bytes: usize,
}

impl Saver {
    pub fn new(settings: Settings) -> Saver {
        let (queue, writer, spare, has_warned, is_damaged, has_stopped) = Default::default();
        let shared = Arc::new(Shared {
            settings,
            queue,
            writer,
            spare,
            has_warned,
            is_damaged,
            has_stopped,
        });
        Saver { shared, thread: None, unannounced_bytes: WAKING_BYTES, waiting_bytes: 0 }
    }

    pub fn settings(&self) -> &Settings {
        &self.shared.settings
    }

    /// Warns of a fault, unless one has been warned of.
    pub fn note(&self, fault: Fault) {
        self.shared.note(fault);
    }

    /// It starts in the queue, so that the table's last use is saved even if nothing is added.
    pub fn outbox(&mut self, label: Label) -> Arc<Outbox> {
        let bytes = size_of::<Outbox>() + label.ingredients.len();
        let outbox = Arc::new(Outbox { label, records: Mutex::new(Some(Records::default())) });
        self.count(bytes);
        lock(&self.shared.queue).push(outbox.clone());
        outbox
    }

    #[inline(always)]
    pub fn add(&mut self, outbox: &Arc<Outbox>, key: &[u8], value: &[u8]) {
        if value.len() > LARGEST_RECORD {
            return;
        }
        let mut waiting = lock(&outbox.records);
        let records = waiting.get_or_insert_with(|| {
            lock(&self.shared.queue).push(outbox.clone());
            mem::take(&mut lock(&self.shared.spare))
        });
        let before = records.bytes();
        records.push(key, value);
        let bytes = records.bytes() - before;
        drop(waiting);
        self.count(bytes);
    }

    #[inline]
    fn count(&mut self, bytes: usize) {
        self.unannounced_bytes += bytes;
        if self.unannounced_bytes >= WAKING_BYTES {
            self.announce();
        }
    }

    #[cold]
    fn announce(&mut self) {
        self.waiting_bytes += mem::take(&mut self.unannounced_bytes);
        match &self.thread {
            None => self.thread = Some(start(self.shared.clone())),
            Some(Some(thread)) if self.waiting_bytes < MOST_WAITING_BYTES => {
                thread.thread().unpark()
            }
            Some(_) => self.save_now(),
        }
    }

    pub fn save_now(&mut self) {
        self.waiting_bytes = 0;
        self.shared.save();
    }

    pub fn saved_entries(&self, account: usize) -> u64 {
        lock(&self.shared.writer).saved.get(account).copied().unwrap_or(0)
    }
}

fn start(shared: Arc<Shared>) -> Option<JoinHandle<()>> {
    let keep_saving = move || {
        while !shared.has_stopped.load(Relaxed) {
            thread::park_timeout(INTERVAL);
            shared.save();
        }
    };
    thread::Builder::new().spawn(keep_saving).ok()
}

impl Drop for Saver {
    fn drop(&mut self) {
        self.save_now();
        self.shared.has_stopped.store(true, Relaxed);
        if let Some(Some(thread)) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}
