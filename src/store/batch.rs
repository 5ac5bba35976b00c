//! The bytes of a batch: a checksum, and then its records in order. Each key leaves out the start that it
//! shares with the key before.

use std::cell::Cell;

use super::records::{LONGEST_KEY, PART, Records};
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

/// A batch that has been read. The default has no records.
#[derive(Default)]
pub struct Batch {
    bytes: Box<[u8]>,
    /// The key of each marked record, with how far from the end its value starts.
    marks: Records,
    latest_mark: Cell<usize>,
}

impl Batch {
    /// Gives nothing if it is damaged.
    pub fn read(identity: &Digest, bytes: &[u8]) -> Option<Batch> {
        let (mut marks, mut count) = (Records::default(), 0);
        read_all(identity, bytes, |key, rest| {
            if count % RECORDS_PER_MARK == 0 {
                marks.push(key, &(rest.len() as u32).to_le_bytes());
            }
            count += 1;
            Some(())
        })?;
        Some(Batch { bytes: bytes.into(), marks, latest_mark: Cell::new(0) })
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len() + self.marks.bytes()
    }

    #[inline(always)]
    pub fn find(&self, key: &[u8]) -> Option<&[u8]> {
        let mark = self.marks.count_up_to(key, self.latest_mark.get()).checked_sub(1)?;
        self.latest_mark.set(mark);
        let (marked, distance) = self.marks.get(mark);
        let mut rest =
            &self.bytes[self.bytes.len() - u32::from_le_bytes(*distance.first_chunk()?) as usize..];
        // The record at hand is never above the key, and has this many bytes in common with it.
        let mut matched = shared_length(marked, key);
        loop {
            let value = varint::read_run(&mut rest)?;
            if matched == key.len() {
                return Some(value);
            }
            let (shared, added) = read_key(&mut rest)?;
            if shared == matched {
                let more = shared_length(added, &key[matched..]);
                matched += more;
                (added.get(more) <= key.get(matched)).then_some(())?;
            } else if shared < matched {
                return None;
            }
        }
    }
}
