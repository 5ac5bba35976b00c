//! Objects whose contents are written after their place has been reserved.

use super::{Heap, write_frame};
use crate::layout::CONS;
use crate::runtime::value::{Header, Kind, Value};

impl Heap {
    /// A record of the first `length` of `items`, with `()` for any that are missing.
    pub fn record_of(
        &mut self,
        tag: u32,
        length: usize,
        mut items: impl Iterator<Item = Value>,
    ) -> Value {
        let header = Header::new(Kind::Record, tag, length);
        let address = self.reserve(header.size());
        // SAFETY: `reserve` gave the whole object, and every word of it is written.
        unsafe {
            write_frame(address, header);
            (1..=length)
                .for_each(|at| address.add(at).write(items.next().unwrap_or(Value::UNIT).bits()));
            Value::from_address(address)
        }
    }

    /// Adds an item to the end of a list that is being built. Such a list is `[]` or its last cell,
    /// whose tail is the first cell until `finish_list`. Gives nothing when it is time to collect.
    #[inline(always)]
    pub fn try_extend_list(&mut self, last: Value, item: Value) -> Option<Value> {
        let cell = self.try_object(Header::new(Kind::Record, CONS, 2), [item, Value::NIL])?;
        Some(self.link_cell(last, cell))
    }

    pub fn extend_list(&mut self, last: Value, item: Value) -> Value {
        let cell = self.cons(item, Value::NIL);
        self.link_cell(last, cell)
    }

    #[inline(always)]
    fn link_cell(&mut self, last: Value, cell: Value) -> Value {
        let first = if last.is_small() { cell } else { self.store(last, 1, cell) };
        // SAFETY: the cell was made just now, so the next collection has yet to scan it.
        unsafe { cell.address().add(2).write(first.bits()) };
        cell
    }

    /// The list that was built, followed by `rest`.
    #[inline(always)]
    pub fn finish_list(&mut self, last: Value, rest: Value) -> Value {
        if last.is_small() { rest } else { self.store(last, 1, rest) }
    }

    /// An int of at most `most` digits, which `fill` writes over zeros. The room that it does not
    /// need is given back, so an int that turns out small takes none.
    #[inline(always)]
    pub fn int_with(
        &mut self,
        is_negative: bool,
        most: usize,
        fill: impl FnOnce(&mut [u64]),
    ) -> Value {
        let header = |length| Header::new(Kind::BigInt, is_negative.into(), length);
        let reserved = header(most).size();
        let address = self.reserve(reserved);
        // SAFETY: `reserve` gave a header and `most` words, which are written before they are lent.
        let digits = unsafe {
            address.add(1).write_bytes(0, most);
            std::slice::from_raw_parts_mut(address.add(1), most)
        };
        fill(digits);
        let length = digits.iter().rposition(|&digit| digit != 0).map_or(0, |top| top + 1);
        if length <= 1 {
            let magnitude = i128::from(digits.first().copied().unwrap_or(0));
            if let Some(small) = Value::try_small(if is_negative { -magnitude } else { magnitude })
            {
                self.give_back(address, reserved);
                return small;
            }
        }
        self.give_back(address, reserved - header(length).size());
        // SAFETY: the object is no larger than what was reserved.
        unsafe {
            write_frame(address, header(length));
            Value::from_address(address)
        }
    }

    /// Shortens the latest reservation, which starts at `address`.
    #[inline(always)]
    fn give_back(&mut self, address: *mut u64, words: usize) {
        if self.is_in_nursery(address as u64) {
            self.top = self.top.wrapping_sub(words);
        } else {
            self.allocated_words -= words as u64;
            self.old.give_back(words);
        }
    }
}
