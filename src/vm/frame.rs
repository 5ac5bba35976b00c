//! The position of the machine within its code and its stack. `docs/representation.md` draws the
//! frames and gives the calling convention.
//!
//! # The invariant behind every `unsafe` here and in the dispatch loop
//!
//! A [`Cursor`] points to an instruction of code that the machine owns, and to the registers of a
//! frame for that instruction's procedure. The stack has room above them for the largest frame of
//! any procedure and the arguments of a call. The compiler makes only code that `verify` accepts.

use smallvec::SmallVec;

use super::instruction::{Instruction, OPERANDS_PER_WORD, Offset, Register};
use crate::runtime::value::Value;

/// Set in a link once the collector has seen all the frames below it. They hold nothing young
/// until the call returns, so a deep stack is not scanned again and again.
const SCANNED: u64 = 1;

/// An address of code as the first field of a closure. The collector takes it for an int.
#[inline(always)]
pub fn code_value(address: *const Instruction) -> Value {
    Value::immediate(address as u64)
}

/// The address of the code of a closure.
#[inline(always)]
pub fn closure_start(closure: Value) -> *const Instruction {
    (closure.field(0).bits() - 1) as *const Instruction
}

#[derive(Clone, Copy)]
pub struct Cursor {
    /// The instruction being run. Whatever transfers control leaves it one short of the
    /// destination, because every instruction ends by advancing.
    pub at: *const Instruction,
    pub registers: *mut Value,
}

impl Cursor {
    #[inline(always)]
    pub fn instruction<'code>(self) -> &'code Instruction {
        // SAFETY: the module's invariant; code outlives every run.
        unsafe { &*self.at }
    }

    #[inline(always)]
    pub fn advanced(self, count: usize) -> Cursor {
        Cursor { at: self.at.wrapping_add(count), ..self }
    }

    #[inline(always)]
    pub fn get(self, register: Register) -> Value {
        // SAFETY: the module's invariant; the register is in the frame, and has been written.
        unsafe { self.registers.add(register.into()).read() }
    }

    #[inline(always)]
    pub fn set(self, register: Register, value: Value) {
        // SAFETY: the module's invariant; the register is in the frame, or is the link or an
        // argument of a call, which the stack's margin covers.
        unsafe { self.registers.add(register.into()).write(value) }
    }

    /// The operands of an instruction that reads a field.
    #[inline(always)]
    pub fn field_operands(self) -> (Register, Register, u32) {
        use Instruction::{Field, Fields2, Fields3};
        match *self.instruction() {
            Field { to, record, index }
            | Fields2 { to, record, index }
            | Fields3 { to, record, index } => (to, record, index),
            // SAFETY: the module's invariant; only `join_fields` makes the instructions that ask.
            _ => unsafe { std::hint::unreachable_unchecked() },
        }
    }

    /// The values of the first operands that follow the instruction.
    #[inline(always)]
    pub fn operands<const N: usize>(self) -> Option<[Value; N]> {
        let Instruction::Operands { registers } = self.advanced(1).instruction() else {
            return None;
        };
        Some(std::array::from_fn(|index| self.get(registers[index])))
    }

    /// The values of all the registers that the instruction reads, and the cursor at its last word.
    #[inline(always)]
    pub fn inputs(mut self) -> (SmallVec<[Value; 16]>, Cursor) {
        let mut values = SmallVec::new();
        self.instruction().for_each_input(|register| values.push(self.get(register)));
        let mut remaining = self.instruction().operand_count();
        while remaining > 0
            && let Instruction::Operands { registers } = self.advanced(1).instruction()
        {
            let used = remaining.min(OPERANDS_PER_WORD);
            registers[..used].iter().for_each(|&register| values.push(self.get(register)));
            (self, remaining) = (self.advanced(1), remaining - used);
        }
        (values, self)
    }

    /// The code of a closure for the procedure at this offset.
    #[inline(always)]
    pub fn code(self, procedure: Offset) -> Value {
        code_value(self.advanced(1).address(procedure))
    }

    #[inline(always)]
    pub fn address(self, offset: Offset) -> *const Instruction {
        self.at.wrapping_byte_offset(offset as isize)
    }

    #[inline(always)]
    pub fn jump(&mut self, offset: Offset) {
        self.at = self.address(offset);
    }

    /// Puts a link in the register `frame`, and moves to the registers above it.
    #[inline(always)]
    pub fn push_frame(&mut self, frame: Register) {
        self.registers = self.registers.wrapping_add(usize::from(frame) + 1);
        self.set_link(self.at as u64);
    }

    #[inline(always)]
    pub fn enter<const N: usize>(&mut self, procedure: *const Instruction, arguments: [Value; N]) {
        for (register, argument) in arguments.into_iter().enumerate() {
            self.set(register as Register, argument);
        }
        self.at = procedure;
    }

    #[inline(always)]
    pub fn enter_closure(&mut self, closure: Value, argument: Value) {
        self.enter(closure_start(closure).wrapping_sub(1), [argument, closure]);
    }

    #[inline(always)]
    fn link(self) -> u64 {
        // SAFETY: the module's invariant; a link lies below the registers.
        unsafe { self.registers.sub(1).cast::<u64>().read() }
    }

    #[inline(always)]
    fn set_link(self, word: u64) {
        // SAFETY: as in `link`.
        unsafe { self.registers.sub(1).cast::<u64>().write(word) }
    }

    /// The caller at its call, and its register that holds the link. There must be a caller.
    #[inline(always)]
    fn resumption(self) -> (Cursor, Register) {
        let at = (self.link() & !SCANNED) as *const Instruction;
        // SAFETY: a link points to a call. `Instruction` is `repr(u8)`, and `frame` is the first
        // field of every call, so it is the second 16 bits.
        let frame = unsafe { at.cast::<Register>().add(1).read() };
        (Cursor { at, registers: self.registers.wrapping_sub(usize::from(frame) + 1) }, frame)
    }

    /// Returns to the caller. Code that has none ends in `Halt` instead.
    #[inline(always)]
    pub fn finish(&mut self, result: Value) {
        let (caller, _) = self.resumption();
        // The link's place is the caller's register for the result.
        self.set_link(result.bits());
        *self = caller;
    }

    pub fn caller(self) -> Option<(Cursor, Register)> {
        (self.link() & !SCANNED != 0).then(|| self.resumption())
    }

    /// Marks the frames below as scanned, and gives whether they already were.
    pub fn mark_scanned(self) -> bool {
        let link = self.link();
        self.set_link(link | SCANNED);
        link & SCANNED != 0
    }
}
