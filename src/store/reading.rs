//! The batches of one table that have been read. They answer for absent keys too.

use std::cell::Cell;

use super::batch::Batch;
use super::records::{LONGEST_KEY, prefix};

/// A key, with its prefix first so that comparing two is quick.
type Bound = (u64, Box<[u8]>);

fn bound(key: &[u8]) -> Bound {
    (prefix(key), key.into())
}

#[inline(always)]
fn is_below(bound: &Bound, (prefix, key): (u64, &[u8])) -> bool {
    (bound.0, &*bound.1) < (prefix, key)
}

/// What the table has between two keys. The default is a whole table with nothing in it.
#[derive(Default)]
pub struct Stretch {
    /// It answers for the keys above `after`, up to and including `last`.
    pub after: Vec<u8>,
    pub last: Option<Vec<u8>>,
    pub batch: Batch,
    /// Whether a batch was there, but failed its checksum.
    pub is_damaged: bool,
}

#[derive(Default)]
pub struct Batches {
    /// In order, the last key of each stretch, the key that it starts after, and its batch.
    held: Vec<(Bound, Box<(Bound, Batch)>)>,
    /// The position of the one that was used last.
    current: Cell<usize>,
}

impl Batches {
    pub fn add(&mut self, Stretch { after, last, batch, .. }: Stretch) {
        let last = bound(last.as_deref().unwrap_or(&[u8::MAX; LONGEST_KEY]));
        let after = bound(&after);
        let start = self.held.partition_point(|held| held.0 <= after);
        let end = self.held.partition_point(|held| held.0 <= last).max(start);
        // Another process may have moved the bounds since the others were read.
        self.held.splice(start..end, [(last, Box::new((after, batch)))]);
        self.current.set(start);
    }

    /// The batch that has `key` if the table does, unless that has yet to be read.
    #[inline(always)]
    pub fn covering(&self, key: &[u8]) -> Option<&Batch> {
        let key = (prefix(key), key);
        let covering = |position: usize| {
            let (last, held) = self.held.get(position)?;
            (is_below(&held.0, key) && !is_below(last, key)).then_some(&held.1)
        };
        covering(self.current.get()).or_else(|| {
            // A search on prefixes alone has no branch to mispredict.
            let mut position = self.held.partition_point(|held| held.0.0 < key.0);
            if self.held.get(position).is_some_and(|held| is_below(&held.0, key)) {
                position += self.held[position..].partition_point(|held| is_below(&held.0, key));
            }
            self.current.set(position);
            covering(self.current.get())
        })
    }
}
