//! The priority of a key in a tree. It is a hash of the key's contents that is the same in every
//! run, and in which a box's tag has no part.

use smallvec::SmallVec;

use crate::runtime::numbering::mix;
use crate::runtime::value::Value;
use crate::runtime::{NeedsRoom, Runtime};

pub type Priority = u32;
pub const PRIORITY_BITS: u32 = 30;

/// Hashes a key of a few words by walking it, which is quicker than numbering it.
fn hash_if_short(key: Value) -> Option<u64> {
    const MOST_WORDS: usize = 64;
    let (mut hash, mut spare_words) = (0, MOST_WORDS);
    let (mut waiting, mut value) = (SmallVec::<[Value; 8]>::new(), key);
    loop {
        if value.is_small() {
            hash = mix(hash, value.bits());
        } else {
            spare_words = spare_words.checked_sub(value.header().length() + 1)?;
            hash = mix(hash, value.header().tag().into());
            match value.kind().holds_values() {
                true => waiting.extend(value.contents().iter().copied()),
                false => hash = value.raw_words().iter().copied().fold(hash, mix),
            }
        }
        let Some(next) = waiting.pop() else { return Some(hash) };
        value = next;
    }
}

impl Runtime {
    pub(super) fn priority(&mut self, key: Value) -> Result<Priority, NeedsRoom> {
        let hash = match hash_if_short(key) {
            Some(hash) => hash,
            None => {
                let contents = self.numbering.contents(key, self.room())?;
                self.numbering.fingerprint(contents)
            }
        };
        Ok((hash >> (64 - PRIORITY_BITS)) as Priority)
    }
}
