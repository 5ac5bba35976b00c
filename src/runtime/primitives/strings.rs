//! Strings.

use unicode_width::UnicodeWidthStr;

use super::sequences::{CELL_BYTES, index, within};
use super::{Operands, OutOfRange};
use crate::primitive::Primitive::{self, *};
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Trap};

/// The bytes of a substring, which is a record of a string, a start and a length that fit it.
fn part_bytes(part: &Value) -> &[u8] {
    let [text, start, length] = part.fields() else { unreachable!("not a substring") };
    within(text.bytes(), *start, *length).unwrap_or_default()
}

/// Whether `part` occurs in `text` at `start`, which may be any int.
#[inline(always)]
pub fn occurs_at(part: Value, text: Value, start: Value) -> bool {
    let Some(rest) = text.bytes().get(index(start)..) else { return false };
    // A short part is compared as one word, which takes no call and no branch on its bytes.
    if let (&[length, word], Some(&window)) = (part.raw_words(), rest.first_chunk()) {
        return (u64::from_le(word) ^ u64::from_le_bytes(window)) << (64 - 8 * length) == 0;
    }
    rest.starts_with(part.bytes())
}

/// Where the run of decimal digits from `start` ends.
fn skip_digits(text: &[u8], start: usize) -> usize {
    start + text.iter().skip(start).take_while(|byte| byte.is_ascii_digit()).count()
}

/// Where the digits start and end in an int at `start`, which may have a sign.
fn signed_digits(text: &[u8], start: usize) -> (usize, usize) {
    let first = start + usize::from(matches!(text.get(start), Some(b'~' | b'-' | b'+')));
    (first, skip_digits(text, first))
}

/// Where a real in decimal notation at `start` ends, if there is one.
fn real_end(text: &[u8], start: usize) -> Option<usize> {
    let (first, mut end) = signed_digits(text, start);
    if text.get(end) == Some(&b'.') && text.get(end + 1).is_some_and(u8::is_ascii_digit) {
        end = skip_digits(text, end + 1);
    }
    let (exponent, exponent_end) = signed_digits(text, end + 1);
    let has_exponent = matches!(text.get(end), Some(b'e' | b'E')) && exponent < exponent_end;
    (first < end).then_some(if has_exponent { exponent_end } else { end })
}

impl Runtime {
    pub(super) fn string_primitive(
        &mut self,
        primitive: Primitive,
        [first, second, third]: Operands,
    ) -> Result<Value, Trap> {
        let count = |number: usize| Value::small(number as i64);
        let size = || count(first.bytes().len());
        Ok(match primitive {
            // The dispatch loop does these two unless they fail.
            CharFromInt => return Err(self.out_of_range(OutOfRange::Code, &[first])),
            StringSub => return Err(self.out_of_range(OutOfRange::Index, &[second, size()])),
            StringSlice => {
                let Some(bytes) = within(first.bytes(), second, third) else {
                    return Err(self.out_of_range(OutOfRange::Slice, &[second, third, size()]));
                };
                self.admit(bytes.len())?;
                self.heap.string(bytes)
            }
            StringAppend => self.join(&[], [first, second].into_iter())?,
            StringJoin => self.join(first.bytes(), second.items())?,
            StringImplode => {
                let length = first.items().count();
                self.admit(length)?;
                self.heap.string_with(length, |bytes| {
                    for (byte, character) in bytes.iter_mut().zip(first.items()) {
                        *byte = character.as_small() as u8;
                    }
                })
            }
            StringExplode => {
                self.admit(first.bytes().len() * CELL_BYTES)?;
                self.heap.list(first.bytes().iter().map(|&byte| count(byte.into())), Value::NIL)
            }
            StringMake => {
                self.admit(index(first))?;
                self.heap.string_with(index(first), |bytes| bytes.fill(second.as_small() as u8))
            }
            StringWrite => self.write_growing(first, index(second), third.bytes())?,
            StringCompareParts => Value::small(part_bytes(&first).cmp(part_bytes(&second)) as i64),
            StringFind => {
                let found = match first.bytes() {
                    &[byte] => memchr::memchr(byte, part_bytes(&second)),
                    wanted => memchr::memmem::find(part_bytes(&second), wanted),
                };
                found.map_or(Value::small(-1), count)
            }
            StringWidth => count(String::from_utf8_lossy(first.bytes()).width()),
            StringScanInt => {
                let (text, start) = (first.bytes(), index(second));
                let (digits, end) = signed_digits(text, start);
                let is_negative = matches!(text.get(start), Some(b'~' | b'-'));
                let int = self.parse_digits(&text[digits..end], 10, is_negative)?;
                self.heap.record(0, &[int, if digits < end { count(end) } else { second }])
            }
            StringScanReal => {
                let (text, start) = (first.bytes(), index(second));
                let end = real_end(text, start).unwrap_or(start);
                let written = String::from_utf8_lossy(&text[start..end]).replace('~', "-");
                let real = self.heap.real(written.parse().unwrap_or(f64::NAN));
                self.heap.record(0, &[real, count(end)])
            }
            _ => unreachable!("{primitive:?} is not about strings"),
        })
    }

    fn join(
        &mut self,
        separator: &[u8],
        parts: impl Iterator<Item = Value> + Clone,
    ) -> Result<Value, Trap> {
        let lengths = parts.clone().map(|part| separator.len() + part.bytes().len());
        let length = lengths.fold(0, usize::saturating_add).saturating_sub(separator.len());
        self.admit(length)?;
        Ok(self.heap.string_with(length, |joined| {
            let mut filled = 0;
            let mut append = |bytes: &[u8]| {
                joined[filled..][..bytes.len()].copy_from_slice(bytes);
                filled += bytes.len();
            };
            for (position, part) in parts.enumerate() {
                if position > 0 && !separator.is_empty() {
                    append(separator);
                }
                append(part.bytes());
            }
        }))
    }

    /// Writes into `buffer` or, if that is too short, into a longer copy, which it gives.
    fn write_growing(
        &mut self,
        mut buffer: Value,
        start: usize,
        bytes: &[u8],
    ) -> Result<Value, Trap> {
        let needed = start + bytes.len();
        if needed > buffer.bytes().len() {
            let (kept, length) = (&buffer.bytes()[..start], needed + needed / 2);
            self.admit(length)?;
            buffer = self.heap.string_with(length, |longer| longer[..start].copy_from_slice(kept));
        }
        self.heap.store_bytes(buffer, start, bytes);
        Ok(buffer)
    }
}
