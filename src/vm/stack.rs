//! The memory that frames live in.

use std::mem::MaybeUninit;

use super::frame::Cursor;
use super::instruction::Instruction;
use crate::runtime::value::Value;

const FIRST_WORDS: usize = 1 << 12;

#[derive(Default)]
pub struct Stack {
    /// Pages cost memory only once a frame has touched them.
    words: Vec<MaybeUninit<Value>>,
    /// How far past [`Stack::limit`] a frame may reach.
    margin: usize,
}

impl Stack {
    /// Makes sure that a frame of this many registers fits wherever one may start.
    pub fn allow_frames(&mut self, frame_size: usize) {
        // A call checks its caller's frame, so both frames, a link and arguments lie in the margin.
        self.margin = self.margin.max(2 * frame_size + 16);
    }

    /// Empties the stack, and gives a cursor in its lowest frame.
    pub fn reset(&mut self, at: *const Instruction) -> Cursor {
        self.words = Box::new_uninit_slice(FIRST_WORDS + self.margin).into_vec();
        self.words[0].write(Value::NOTHING);
        Cursor { at, registers: self.words.as_mut_ptr().wrapping_add(1).cast() }
    }

    pub fn bytes(&self) -> usize {
        self.words.len() * 8
    }

    pub fn used_bytes(&self, cursor: Cursor) -> usize {
        cursor.registers as usize - self.words.as_ptr() as usize
    }

    /// The address of the registers that start this many bytes into the stack.
    pub fn registers_at(&mut self, used_bytes: usize) -> *mut Value {
        self.words.as_mut_ptr().wrapping_byte_add(used_bytes).cast()
    }

    /// A frame whose registers start below this address may make a call.
    pub fn limit(&self) -> usize {
        self.words.as_ptr() as usize + (self.words.len() - self.margin) * 8
    }

    /// Leaves `spare_bytes` above the cursor's frame, and gives the cursor at its new address.
    pub fn resize(&mut self, cursor: Cursor, spare_bytes: usize) -> Option<Cursor> {
        let used = self.used_bytes(cursor) / 8;
        let length = used + spare_bytes / 8 + FIRST_WORDS + self.margin;
        self.words.try_reserve_exact(length.saturating_sub(self.words.len())).ok()?;
        // SAFETY: the capacity is there, and these words need no initialisation.
        unsafe { self.words.set_len(length) };
        self.words.shrink_to_fit();
        crate::runtime::pages::prefer_huge(&self.words);
        Some(Cursor { registers: self.registers_at(used * 8), ..cursor })
    }
}
