//! The store's files. SQLite provides the locks between processes, and makes each save happen whole or not
//! at all. What it gives back is never trusted: each batch has a checksum of its own.
//!
//! | File | Job |
//! |---|---|
//! | `connection.rs` | Making the folder and the database, and starting afresh |
//! | `merge.rs` | Adding records, within the bound on size |

mod connection;
mod merge;

use std::time::{Duration, UNIX_EPOCH};

use rusqlite::{Connection, OptionalExtension, Row, Transaction, TransactionBehavior};

use super::batch::Batch;
use super::reading::Stretch;
use super::{Fault, Label, Listed};
use crate::layout::Digest;

pub struct Database {
    connection: Connection,
}

impl Database {
    /// What the table has around `key`.
    pub fn stretch(&self, identity: &Digest, key: &[u8]) -> Result<Stretch, Fault> {
        // It is one statement, so that the batch and its neighbour are seen at the same moment.
        let mut statement = self.connection.prepare_cached(
            "SELECT (SELECT max(last_key) FROM batches WHERE owner = tables.id AND last_key < ?2), last_key, data
             FROM tables LEFT JOIN batches ON batches.id =
               (SELECT id FROM batches WHERE owner = tables.id AND last_key >= ?2 ORDER BY last_key LIMIT 1)
             WHERE identity = ?1",
        )?;
        let read = |row: &Row| {
            let batch = row.get_ref(2)?.as_blob_or_null()?.map(|data| Batch::read(identity, data));
            Ok(Stretch {
                after: row.get::<_, Option<_>>(0)?.unwrap_or_default(),
                last: row.get(1)?,
                is_damaged: matches!(batch, Some(None)),
                batch: batch.flatten().unwrap_or_default(),
            })
        };
        Ok(statement.query_row((identity, key), read).optional()?.unwrap_or_default())
    }

    /// The identity and the ingredients of this table, or else of its function's latest.
    pub fn nearest_table(&self, label: &Label) -> Result<Option<(Digest, Vec<u8>)>, Fault> {
        let query = "SELECT identity, ingredients FROM tables WHERE id = coalesce(
                       (SELECT id FROM tables WHERE identity = ?1),
                       (SELECT id FROM tables WHERE function = ?2 AND file = ?3 ORDER BY last_use DESC LIMIT 1))";
        let given = (label.identity, &label.function, &label.file);
        Ok(self.connection.query_row(query, given, |row| row.try_into()).optional()?)
    }

    /// Every table, the most recently used first.
    pub fn list(&self) -> Result<Vec<Listed>, Fault> {
        let mut statement = self.connection.prepare(
            "SELECT identity, function, file, total(entries), total(length(data)), last_use
             FROM tables LEFT JOIN batches ON owner = tables.id GROUP BY tables.id ORDER BY last_use DESC",
        )?;
        let read = |row: &Row| {
            let (identity, function, file, entries, bytes, last_use): (_, _, _, f64, f64, i64) =
                row.try_into()?;
            let last_use = UNIX_EPOCH + Duration::from_micros(last_use.unsigned_abs());
            Ok(Listed {
                identity,
                function,
                file,
                entries: entries as u64,
                bytes: bytes as u64,
                last_use,
            })
        };
        Ok(statement.query_map([], read)?.collect::<Result<_, _>>()?)
    }

    pub fn remove(&self, tables: &[&Listed]) -> Result<(), Fault> {
        let transaction = self.begin()?;
        for table in tables {
            transaction.execute("DELETE FROM tables WHERE identity = ?1", [table.identity])?;
        }
        self.release_free_pages()?;
        Ok(transaction.commit()?)
    }

    /// Takes the lock for writing at once. Two readers that both wanted it later could only fail.
    fn begin(&self) -> rusqlite::Result<Transaction<'_>> {
        Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)
    }

    fn number(&self, query: &str) -> rusqlite::Result<i64> {
        self.connection.prepare_cached(query)?.query_row([], |row| row.get(0))
    }

    /// Makes the file shrink by what has been deleted.
    fn release_free_pages(&self) -> rusqlite::Result<()> {
        // It frees one page for each row that it gives.
        self.connection.pragma_query(None, "incremental_vacuum", |_| Ok(()))
    }
}
