//! Opening the database, and making it if need be.

use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use rusqlite::config::DbConfig::*;
use rusqlite::{Connection, Error, ErrorCode, OpenFlags};

use super::Database;
use crate::store::Fault;

const FILE_NAME: &str = "tables.sqlite";

/// The version of the format in `spec/store.md`.
const VERSION: i64 = 1;

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS tables (
      id INTEGER PRIMARY KEY, identity BLOB NOT NULL UNIQUE, last_use INTEGER NOT NULL,
      function TEXT NOT NULL, file TEXT NOT NULL, ingredients BLOB NOT NULL);
    CREATE INDEX IF NOT EXISTS tables_by_use ON tables (last_use);
    CREATE INDEX IF NOT EXISTS tables_by_function ON tables (function, file, last_use);
    CREATE TABLE IF NOT EXISTS batches (
      id INTEGER PRIMARY KEY, owner INTEGER NOT NULL REFERENCES tables ON DELETE CASCADE,
      last_key BLOB NOT NULL, entries INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (owner, last_key));";

/// The first line is what the Cache Directory Tagging Specification asks for.
const TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55
# mfl keeps the tables of stored functions here. It can compute them again.
";

impl Database {
    pub fn exists(folder: &Path) -> Result<bool, Fault> {
        let unreadable = |error: io::Error| Fault::Other(error.kind().to_string());
        folder.join(FILE_NAME).try_exists().map_err(unreadable)
    }

    pub fn open(folder: &Path) -> Result<Database, Fault> {
        let database = Database { connection: connect(folder)? };
        // A kill cannot undo a write that the system has accepted. A power cut can, and the checksums then
        // turn that into a loss of time, so no write waits for the disk.
        database.connection.execute_batch("PRAGMA synchronous = OFF; PRAGMA foreign_keys = ON")?;
        if database.number("PRAGMA user_version")? == 0 {
            database.connection.execute_batch("PRAGMA auto_vacuum = INCREMENTAL")?;
            let transaction = database.begin()?;
            // Another process may have got there first.
            if database.number("PRAGMA user_version")? == 0 {
                transaction.execute_batch(SCHEMA)?;
                transaction.pragma_update(None, "user_version", VERSION)?;
            }
            transaction.commit()?;
        }
        match database.number("PRAGMA user_version")? {
            VERSION => Ok(database),
            ..VERSION => Err(Fault::Damaged),
            newer => Err(Fault::Newer(newer)),
        }
    }

    /// Empties the database, whatever state it is in. Unlike deleting the file, this waits for the locks of
    /// other processes.
    pub fn reset(folder: &Path) -> Result<(), Fault> {
        let connection = connect(folder)?;
        connection.set_db_config(SQLITE_DBCONFIG_RESET_DATABASE, true)?;
        let outcome = connection.execute_batch("PRAGMA auto_vacuum = INCREMENTAL; VACUUM");
        drop(connection);
        match outcome.map_err(Fault::from) {
            // SQLite will not even empty a file with some kinds of header, or with no room for a journal.
            // No process can be writing to that one.
            Err(Fault::Damaged | Fault::ReadOnly | Fault::DiskFull) => {
                Ok(fs::remove_file(folder.join(FILE_NAME))?)
            }
            outcome => outcome,
        }
    }
}

/// The database has a rollback journal. A write-ahead log would not work on a network file system, nor in a
/// folder that is read-only.
fn connect(folder: &Path) -> Result<Connection, Fault> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(make_file(folder)?, flags)?;
    connection.busy_handler(Some(wait_for_lock))?;
    // No code that the file holds is ever run.
    connection.set_db_config(SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
    connection.set_db_config(SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    Ok(connection)
}

/// Waits about five seconds in all. The pauses stay short, or else a busy store could starve one process.
fn wait_for_lock(tries: i32) -> bool {
    thread::sleep(Duration::from_micros(50 * tries.clamp(1, 40) as u64));
    tries < 2500
}

/// Makes the folder and an empty file that only the user can read, unless they are there.
fn make_file(folder: &Path) -> io::Result<PathBuf> {
    // SQLite would take a path that starts with `file:` for a URI.
    let path = std::path::absolute(folder)?.join(FILE_NAME);
    if path.exists() {
        return Ok(path);
    }
    let (mut folders, mut files) = (DirBuilder::new(), OpenOptions::new());
    #[cfg(unix)]
    {
        use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
        folders.mode(0o700);
        files.mode(0o600);
    }
    folders.recursive(true).create(folder)?;
    let create =
        |path: &Path, text: &str| match files.clone().write(true).create_new(true).open(path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            opened => {
                opened?.write_all(text.as_bytes()).inspect_err(|_| drop(fs::remove_file(path)))
            }
        };
    // Backups skip a folder with this tag, so one that holds anything else must not get it.
    if fs::read_dir(folder)?.next().is_none() {
        create(&folder.join("CACHEDIR.TAG"), TAG)?;
    }
    create(&path, "")?;
    Ok(path)
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        match error.sqlite_error_code() {
            Some(ErrorCode::ReadOnly | ErrorCode::PermissionDenied) => Fault::ReadOnly,
            Some(ErrorCode::DiskFull) => Fault::DiskFull,
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Fault::Locked,
            // Our statements are right, so one that does not fit the schema or a row has met damage.
            None
            | Some(
                ErrorCode::DatabaseCorrupt
                | ErrorCode::NotADatabase
                | ErrorCode::Unknown
                | ErrorCode::ConstraintViolation
                | ErrorCode::TypeMismatch
                | ErrorCode::TooBig,
            ) => Fault::Damaged,
            Some(_) => Fault::Other(error.to_string()),
        }
    }
}
