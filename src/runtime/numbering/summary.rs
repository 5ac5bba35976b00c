//! The *summary* of a value: a few bytes that stand for its contents in every run and every release. The
//! store uses them for keys and captured values, and `spec/store.md` defines them.
//!
//! A summary is the value's *form* if that is short, and otherwise a hash of it. A form holds the summaries
//! of the value's parts, and each numbered value keeps its summary, so a key costs only its new parts.
//! Forms say nothing of types, since a polymorphic function captures values whose types it does not know.

use std::ops::Deref;

use super::Numbering;
use super::coordinate::{self, Number};
use crate::layout::BOX_CONTENTS;
use crate::runtime::value::{Kind, Value};
use crate::runtime::{NeedsRoom, collection, integer};
use crate::varint;

const LONGEST_FORM: usize = 32;

// The first byte of each kind of summary. That of an int of 64 bits is near `ZERO`.
const HASH: u8 = 0;
const NODE: u8 = 1;
const COLLECTION: u8 = 2;
const STRING: u8 = 3;
const REAL: u8 = 4;
const POSITIVE: u8 = 5;
const NEGATIVE: u8 = 6;
const ZERO: u8 = 0x80;

#[derive(Clone, Copy)]
pub struct Summary {
    length: u8,
    bytes: [u8; LONGEST_FORM + 1],
}

impl Deref for Summary {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }
}

/// Writes an int so that the order of the bytes is that of the ints, which keeps neighbours together.
#[inline(always)]
pub fn write_int(bytes: &mut Vec<u8>, number: i64) {
    let length = 8 - (number ^ number >> 63).leading_zeros() / 8;
    bytes.push(if number < 0 { ZERO - 1 - length as u8 } else { ZERO + length as u8 });
    // Writing a whole word and taking some back is quicker than copying a varying length.
    let end = bytes.len() + length as usize;
    bytes.extend((number as u64).unbounded_shl(64 - 8 * length).to_be_bytes());
    bytes.truncate(end);
}

/// Writes the start of the form of a record or a constructor.
pub fn begin_node(bytes: &mut Vec<u8>, tag: u32, parts: usize) {
    bytes.push(NODE);
    varint::write(bytes, tag.into());
    varint::write(bytes, parts as u64);
}

/// Turns the form that `bytes` has from `start` on into a summary.
pub fn shorten(bytes: &mut Vec<u8>, start: usize) {
    if bytes.len() - start > LONGEST_FORM {
        let hash = blake3::hash(&bytes[start..]);
        bytes.truncate(start);
        bytes.push(HASH);
        bytes.extend(hash.as_bytes());
    }
}

fn unboxed(mut value: Value) -> Value {
    while value.is_object() && matches!(value.kind(), Kind::Box | Kind::SharedBox) {
        value = value.field(BOX_CONTENTS as usize);
    }
    value
}

impl Numbering {
    /// Adds the summary of a value of a data type to `bytes`. What it remembers may take `room` bytes.
    pub fn summarize(
        &mut self,
        value: Value,
        bytes: &mut Vec<u8>,
        room: usize,
    ) -> Result<(), NeedsRoom> {
        let (ceiling, start) = (self.bytes().saturating_add(room), bytes.len());
        let mut waiting = Vec::new();
        self.write_known(value, bytes, &mut waiting, ceiling)?;
        while let Some(&(object, number)) = waiting.last() {
            let height = waiting.len();
            bytes.truncate(start);
            // A shared part can wait more than once.
            if !self.summaries.contains_key(&number) {
                self.write_form(object, bytes, &mut waiting, ceiling)?;
                if waiting.len() > height {
                    continue;
                }
                shorten(bytes, start);
                let mut summary = Summary { length: (bytes.len() - start) as u8, bytes: [0; _] };
                summary.bytes[..bytes.len() - start].copy_from_slice(&bytes[start..]);
                self.summaries.insert(number, summary);
                NeedsRoom::check(self.bytes(), ceiling)?;
            }
            waiting.pop();
        }
        Ok(())
    }

    /// Writes the value's summary if that is at hand, and otherwise leaves the value waiting.
    fn write_known(
        &mut self,
        value: Value,
        bytes: &mut Vec<u8>,
        waiting: &mut Vec<(Value, Number)>,
        ceiling: usize,
    ) -> Result<(), NeedsRoom> {
        let (value, start) = (unboxed(value), bytes.len());
        if value.is_small() {
            write_int(bytes, value.as_small());
        } else if value.kind().holds_values() || value.header().length() > LONGEST_FORM / 8 {
            let coordinate = self.coordinate(value, ceiling.saturating_sub(self.bytes()))?;
            let number = coordinate::as_number(coordinate).expect("such an object has a number");
            match self.summaries.get(&number) {
                Some(summary) => bytes.extend_from_slice(summary),
                None => waiting.push((value, number)),
            }
        } else {
            self.write_form(value, bytes, waiting, ceiling)?;
            shorten(bytes, start);
        }
        Ok(())
    }

    /// Writes the form of an object that is no box. It is whole only if none of its parts is left waiting.
    fn write_form(
        &mut self,
        object: Value,
        bytes: &mut Vec<u8>,
        waiting: &mut Vec<(Value, Number)>,
        ceiling: usize,
    ) -> Result<(), NeedsRoom> {
        match object.kind() {
            Kind::Real => {
                bytes.push(REAL);
                bytes.extend(object.as_real().to_le_bytes());
            }
            Kind::String => {
                bytes.push(STRING);
                varint::write_run(bytes, object.bytes());
            }
            Kind::BigInt => match integer::to_wide(object).and_then(|wide| wide.try_into().ok()) {
                Some(number) => write_int(bytes, number),
                None => {
                    bytes.push(if integer::is_negative(object) { NEGATIVE } else { POSITIVE });
                    varint::write(bytes, object.raw_words().len() as u64);
                    bytes.extend(object.raw_words().iter().flat_map(|digit| digit.to_le_bytes()));
                }
            },
            Kind::Tree | Kind::SmallSet => {
                bytes.push(COLLECTION);
                varint::write(bytes, collection::part_count(object) as u64);
                for part in collection::parts(object) {
                    self.write_known(part, bytes, waiting, ceiling)?;
                }
            }
            _ => {
                begin_node(bytes, object.header().tag(), object.fields().len());
                for &part in object.fields() {
                    self.write_known(part, bytes, waiting, ceiling)?;
                }
            }
        }
        Ok(())
    }
}
