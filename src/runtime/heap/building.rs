//! Objects whose contents are written after their place has been reserved.

use super::{Heap, write_frame};
use crate::runtime::value::{Header, Kind, Value};

impl Heap {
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
        unsafe { write_frame(address, header(length)) };
        Value::from_address(address)
    }

    /// Shortens the latest reservation, which starts at `address`.
    #[inline(always)]
    fn give_back(&mut self, address: *mut u64, words: usize) {
        if self.is_young(Value::from_address(address)) {
            self.top = self.top.wrapping_sub(words);
        } else {
            self.allocated_words -= words as u64;
            self.old.give_back(words);
        }
    }
}
