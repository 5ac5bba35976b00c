//! The bytes of a batch: a checksum, and then its records in order. Each key leaves out the start that it
//! shares with the key before.

use std::cell::Cell;

use super::records::{LONGEST_KEY, PART, Records, prefix};
use crate::layout::Digest;
use crate::varint;

const CHECKSUM_BYTES: usize = 16;

/// A batch is searched as it is, from the nearest *mark*. There is one for every so many records, which
/// keeps the marks of a large table within the processor's cache.
const RECORDS_PER_MARK: usize = 16;

/// The checksum is keyed by the table, so a batch that strays into another table fails it.
fn checksum(identity: &Digest, contents: &[u8]) -> [u8; CHECKSUM_BYTES] {
    *blake3::keyed_hash(identity, contents).as_bytes().first_chunk().expect("a hash is longer")
}

#[inline(always)]
fn shared_length(left: &[u8], right: &[u8]) -> usize {
    left.iter().zip(right).take_while(|(left, right)| left == right).count()
}

/// A batch that is being written.
pub struct Encoder<'a> {
    bytes: Vec<u8>,
    pub last_key: &'a [u8],
    /// How many of its records are entries.
    pub entries: i64,
}

impl<'a> Encoder<'a> {
    pub fn new(expected_bytes: usize) -> Encoder<'a> {
        let mut bytes = Vec::with_capacity(expected_bytes);
        bytes.resize(CHECKSUM_BYTES, 0);
        Encoder { bytes, last_key: &[], entries: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, key: &'a [u8], value: &[u8]) {
        let shared = shared_length(key, self.last_key);
        self.bytes.extend([shared as u8, (key.len() - shared) as u8]);
        key[shared..].iter().for_each(|&byte| self.bytes.push(byte));
        varint::write_run(&mut self.bytes, value);
        self.last_key = key;
        self.entries += i64::from(key[0] != PART);
    }

    pub fn finish(&mut self, identity: &Digest) -> &[u8] {
        let sum = checksum(identity, &self.bytes[CHECKSUM_BYTES..]);
        self.bytes[..CHECKSUM_BYTES].copy_from_slice(&sum);
        &self.bytes
    }
}

/// Takes the start of a record off `rest`: how much of its key is shared, and the other bytes of that key.
#[inline(always)]
fn read_key<'a>(rest: &mut &'a [u8]) -> Option<(usize, &'a [u8])> {
    let (&[shared, added], tail) = rest.split_first_chunk()?;
    *rest = tail;
    Some((shared.into(), rest.split_off(..added.into())?))
}

/// Gives `visit` each key, with all the bytes from its value on. Gives nothing if the batch is damaged.
#[inline(always)]
fn read_all(
    identity: &Digest,
    bytes: &[u8],
    mut visit: impl FnMut(&[u8], &[u8]) -> Option<()>,
) -> Option<()> {
    let (sum, mut rest) = bytes.split_first_chunk()?;
    (*sum == checksum(identity, rest)).then_some(())?;
    let (mut key, mut length) = ([0; LONGEST_KEY], 0);
    while !rest.is_empty() {
        let (shared, added) = read_key(&mut rest).filter(|&(shared, _)| shared <= length)?;
        length = shared + added.len();
        match (key.get_mut(shared..length)?, added) {
            ([], _) => return None,
            ([only], [byte]) => *only = *byte,
            (target, _) => target.copy_from_slice(added),
        }
        visit(&key[..length], rest)?;
        varint::read_run(&mut rest)?;
    }
    Some(())
}

/// All the records of a batch, unless it is damaged.
pub fn records(identity: &Digest, bytes: &[u8]) -> Option<Records> {
    let mut records = Records::default();
    read_all(identity, bytes, |key, mut rest| {
        records.push(key, varint::read_run(&mut rest)?);
        (records.bytes() < 1 << 30).then_some(())
    })?;
    Some(records)
}

/// A record from which a search can start.
#[derive(Clone, Copy, Default)]
struct Mark {
    prefix: u64,
    /// How far from the batch's end its value starts.
    distance: u32,
    /// Where its key is in [`Batch::keys`], times 256, plus the key's length.
    key: u32,
}

/// A batch that has been read. The default has no records.
#[derive(Default)]
pub struct Batch {
    bytes: Box<[u8]>,
    marks: Box<[Mark]>,
    keys: Box<[u8]>,
    /// The record that was found last, and the index of the next mark. Keys are often asked for in order.
    latest: Cell<(Mark, usize)>,
}

impl Batch {
    /// Gives nothing if it is damaged.
    pub fn read(identity: &Digest, bytes: &[u8]) -> Option<Batch> {
        let (mut marks, mut keys, mut count) = (Vec::new(), Vec::new(), 0);
        read_all(identity, bytes, |key, rest| {
            if count % RECORDS_PER_MARK == 0 {
                let place = u32::try_from(keys.len() << 8 | key.len()).ok()?;
                marks.push(Mark { prefix: prefix(key), distance: rest.len() as u32, key: place });
                keys.extend_from_slice(key);
            }
            count += 1;
            Some(())
        })?;
        Some(Batch {
            bytes: bytes.into(),
            marks: marks.into(),
            keys: keys.into(),
            ..Batch::default()
        })
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len() + size_of_val(&*self.marks) + self.keys.len()
    }

    fn key_of(&self, mark: &Mark) -> &[u8] {
        &self.keys[(mark.key >> 8) as usize..][..(mark.key & 0xFF) as usize]
    }

    /// How many marks have a key of at most `key`.
    #[inline(always)]
    fn marks_up_to(&self, key: &[u8], prefix: u64) -> Option<usize> {
        let is_up_to =
            |mark: &Mark| mark.prefix < prefix || mark.prefix == prefix && self.key_of(mark) <= key;
        // Keys mostly spread evenly, and a guess then reads less memory than halving would.
        let (first, last) = (self.marks.first()?.prefix, self.marks.last()?.prefix);
        let share = prefix.saturating_sub(first) as f32 / last.saturating_sub(first).max(1) as f32;
        let guess = (share.min(1.0) * self.marks.len() as f32) as usize;
        let start = guess.saturating_sub(3);
        let near = &self.marks[start..self.marks.len().min(start + 7)];
        Some(match near.iter().filter(|mark| is_up_to(mark)).count() {
            count if (1..near.len()).contains(&count) => start + count,
            _ => self.marks.partition_point(is_up_to),
        })
    }

    #[inline(always)]
    pub fn find(&self, key: &[u8]) -> Option<&[u8]> {
        let (prefix, (mut mark, mut next)) = (prefix(key), self.latest.get());
        let is_before_next = self.marks.get(next).is_none_or(|next| prefix < next.prefix);
        if next == 0 || prefix <= mark.prefix || !is_before_next {
            next = self.marks_up_to(key, prefix)?;
            mark = self.marks[next.checked_sub(1)?];
        }
        // The record at hand is never above the key, and has this many bytes in common with it.
        let mut matched = match mark.prefix ^ prefix {
            0 => shared_length(self.key_of(&mark), key),
            differing => (differing.leading_zeros() / 8).min(mark.key & 0xFF) as usize,
        };
        let mut rest = &self.bytes[self.bytes.len() - mark.distance as usize..];
        while matched < key.len() {
            varint::read_run(&mut rest)?;
            let (shared, added) = read_key(&mut rest)?;
            if shared == matched {
                let more = shared_length(added, &key[matched..]);
                matched += more;
                (added.get(more) <= key.get(matched)).then_some(())?;
            } else if shared < matched {
                return None;
            }
        }
        self.latest
            .set((Mark { prefix, distance: rest.len() as u32, key: key.len() as u32 }, next));
        varint::read_run(&mut rest)
    }
}
