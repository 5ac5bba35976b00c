//! Merges new records into the batches of their tables, and drops old tables to make room.

use std::cmp::Ordering;
use std::ops::Range;
use std::time::{SystemTime, UNIX_EPOCH};

use rusqlite::{OptionalExtension, Row};

use super::Database;
use crate::store::batch::{self, Encoder};
use crate::store::records::{PART, Records, prefix};
use crate::store::{Fault, Label};

/// A lookup reads one batch, and a save writes at least one, so they are small. Each read takes a lock, so
/// they are not tiny.
const BATCH_BYTES: usize = 16 << 10;

/// Other processes cannot read while a transaction writes, so it ends after about this much.
const TRANSACTION_BYTES: usize = 4 << 20;

/// What a table's row costs a transaction, in bytes that would take as long to write.
const ROW_BYTES: usize = 4 << 10;

impl Database {
    /// Marks each table as used, and adds its records, which are sorted. `count` is told of the entries
    /// that have reached the disk.
    pub fn save(
        &self,
        tables: &[(&Label, Records)],
        most_bytes: u64,
        count: &mut dyn FnMut(&Label, u64),
    ) -> Result<(), Fault> {
        let (mut table, mut next) = (0, 0);
        while table < tables.len() {
            let transaction = self.begin()?;
            let (mut written, mut added, mut growing) = (0, Vec::new(), None);
            while let Some(&(label, ref records)) =
                tables.get(table).filter(|_| written < TRANSACTION_BYTES)
            {
                let (owner, first) = (self.mark_used(label, !records.is_empty())?, next);
                written += ROW_BYTES;
                while let Some(owner) = owner.filter(|_| {
                    next < records.len() && (next == first || written < TRANSACTION_BYTES)
                }) {
                    let (end, bytes) = self.merge(owner, label, records, next)?;
                    (next, written, growing) = (end, written + bytes, Some(owner));
                }
                added.push((
                    label,
                    (first..next).filter(|&each| records.get(each).0[0] != PART).count(),
                ));
                if next == records.len() || owner.is_none() {
                    (table, next) = (table + 1, 0);
                }
            }
            if !self.shrink_to(most_bytes, growing)? && growing.is_some() {
                transaction.rollback()?;
                let transaction = self.begin()?;
                self.shrink_to(most_bytes, None)?;
                transaction.commit()?;
                return Err(Fault::TooLarge(most_bytes));
            }
            transaction.commit()?;
            added.into_iter().for_each(|(label, entries)| count(label, entries as u64));
        }
        Ok(())
    }

    /// Gives the table's row, if it has one or `is_wanted`.
    fn mark_used(&self, label: &Label, is_wanted: bool) -> rusqlite::Result<Option<i64>> {
        let statement = match is_wanted {
            true => {
                "INSERT INTO tables (identity, last_use, function, file, ingredients) VALUES (?1, ?2, ?3, ?4, ?5)
                 ON CONFLICT (identity) DO UPDATE SET last_use = ?2, function = ?3, file = ?4, ingredients = ?5
                 RETURNING id"
            }
            false => {
                "UPDATE tables SET last_use = ?2, function = ?3, file = ?4, ingredients = ?5 WHERE identity = ?1
                 RETURNING id"
            }
        };
        let now =
            SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as i64;
        let row = (label.identity, now, &label.function, &label.file, &label.ingredients);
        self.connection.prepare_cached(statement)?.query_row(row, |row| row.get(0)).optional()
    }

    /// Saves the record at `start`, and those after it that belong in the same batch. Gives the first
    /// record that is left, and the bytes written.
    fn merge(
        &self,
        owner: i64,
        label: &Label,
        new: &Records,
        start: usize,
    ) -> rusqlite::Result<(usize, usize)> {
        // Records beyond the last batch join that, unless it is full.
        let mut statement = self.connection.prepare_cached(
            "SELECT id, last_key, data FROM batches WHERE id = coalesce(
               (SELECT id FROM batches WHERE owner = ?1 AND last_key >= ?2 ORDER BY last_key LIMIT 1),
               (SELECT iif(length(data) < ?3, id, NULL) FROM batches WHERE owner = ?1 ORDER BY last_key DESC LIMIT 1))",
        )?;
        let read = |row: &Row| {
            let old =
                batch::records(&label.identity, row.get_ref(2)?.as_blob()?).unwrap_or_default();
            Ok((row.get::<_, i64>(0)?, row.get::<_, Vec<u8>>(1)?, old))
        };
        let found =
            statement.query_row((owner, new.get(start).0, BATCH_BYTES as i64), read).optional()?;
        let (mut end, mut old) = (new.len(), Records::default());
        if let Some((id, last_key, records)) = found {
            self.connection.prepare_cached("DELETE FROM batches WHERE id = ?1")?.execute([id])?;
            if *last_key >= *new.get(start).0 {
                end = new.count_up_to(&last_key);
            }
            old = records;
        }
        let (mut bytes, mut taken) = (old.contents_bytes(), start);
        while taken < end && (taken == start || bytes < TRANSACTION_BYTES) {
            let (key, value) = new.get(taken);
            bytes += key.len() + 1 + value.len();
            taken += 1;
        }
        // Cutting evenly keeps a full batch from splitting off a sliver at each save.
        self.write_batches(
            owner,
            label,
            merged(&old, new, start..taken),
            bytes / (bytes / BATCH_BYTES).max(1),
        )?;
        Ok((taken, bytes))
    }

    /// Cuts the records into batches, each of which holds about `share` bytes of keys and values.
    fn write_batches<'a>(
        &self,
        owner: i64,
        label: &Label,
        records: impl Iterator<Item = (&'a [u8], &'a [u8])>,
        share: usize,
    ) -> rusqlite::Result<()> {
        let mut insert = self.connection.prepare_cached(
            "INSERT OR REPLACE INTO batches (owner, last_key, entries, data) VALUES (?1, ?2, ?3, ?4)",
        )?;
        let (mut records, mut encoder, mut bytes) = (records.peekable(), Encoder::new(share), 0);
        while let Some((key, value)) = records.next() {
            encoder.push(key, value);
            bytes += key.len() + 1 + value.len();
            // A large record starts a batch, so that those before it are read without it.
            if bytes > share || records.peek().is_none_or(|(_, next)| next.len() >= BATCH_BYTES) {
                insert.execute((
                    owner,
                    encoder.last_key,
                    encoder.entries,
                    encoder.finish(&label.identity),
                ))?;
                (encoder, bytes) = (Encoder::new(share), 0);
            }
        }
        Ok(())
    }

    /// Drops tables other than `kept`, those used longest ago first. Gives whether the rest fits.
    fn shrink_to(&self, most_bytes: u64, kept: Option<i64>) -> rusqlite::Result<bool> {
        let page_bytes = self.number("PRAGMA page_size")?;
        let fits = |pages: i64| (pages * page_bytes) as u64 <= most_bytes;
        let pages = self.number("PRAGMA page_count")?;
        if fits(pages) {
            return Ok(true);
        }
        let oldest = "DELETE FROM tables WHERE id = (SELECT id FROM tables WHERE id IS NOT ?1 ORDER BY last_use LIMIT 1)";
        while !fits(pages - self.number("PRAGMA freelist_count")?) {
            if self.connection.prepare_cached(oldest)?.execute([kept])? == 0 {
                break;
            }
        }
        self.release_free_pages()?;
        Ok(fits(self.number("PRAGMA page_count")?))
    }
}

/// All of `old` and a range of `new`, in order. Where both have a key, the new record counts.
fn merged<'a>(
    old: &'a Records,
    new: &'a Records,
    mut range: Range<usize>,
) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
    let mut next_old = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let old_record = (next_old < old.len()).then(|| old.get(next_old));
            let new_record = (!range.is_empty()).then(|| new.get(range.start));
            let order = match (old_record, new_record) {
                (Some((old_key, _)), Some((new_key, _))) => {
                    (prefix(old_key), old_key).cmp(&(prefix(new_key), new_key))
                }
                (Some(_), None) => Ordering::Less,
                (None, _) => Ordering::Greater,
            };
            next_old += usize::from(order.is_le());
            range.start += usize::from(order.is_ge());
            if order.is_lt() { old_record } else { new_record }
        },
    )
}
