//! What is known of each register at one place in the code. A value is read from the frame only when
//! it is needed, and written there only before a call. A real or a record is put on the heap only when
//! it must be, so one that is only taken apart again costs nothing.

use std::rc::Rc;

use cranelift_codegen::ir::Value as Ssa;

use super::exits::Snapshot;
use super::ints::Range;
use super::{Activation, Translator};
use crate::runtime::value::{Kind, Value};
use crate::vm::frame::closure_start;
use crate::vm::instruction::{Instruction, Register};

/// The ways in which one value is at hand, of which there is at least one, and what is known of it.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    /// The same in all the registers that hold this value, so that what one learns, all do.
    pub identity: u32,
    /// Whether the frame has it, in this register.
    pub is_saved: bool,
    pub word: Option<Ssa>,
    /// It is a real, with this number.
    pub real: Option<Ssa>,
    /// It is a record that has yet to be made, and is at this index among the translator's. None is left
    /// at an effect or where branches meet, so no exit has to make one.
    pub record: Option<usize>,
    /// Its word never changes, and is this. A link counts as a constant.
    pub constant: Option<u64>,
    /// It is small, and in this range.
    pub range: Option<Range>,
    /// It is a bool, true if this condition holds.
    pub condition: Option<Ssa>,
    /// It is a vector, with this many items.
    pub length: Option<Ssa>,
    /// It is a field of the value with this identity.
    pub field_of: Option<u32>,
    /// It is a closure of the procedure that starts here.
    pub code: Option<*const Instruction>,
}

impl Contents {
    /// Whether it is a real or a record that has not been put on the heap.
    pub fn is_unboxed(&self) -> bool {
        self.word.is_none() && self.constant.is_none() && !self.is_saved
    }

    /// The constant that it is, if that is an object.
    pub fn constant_object(&self) -> Option<Value> {
        // SAFETY: no instruction reads a link, and every other constant came from a value that
        // lives as long as the runtime.
        self.constant
            .map(|bits| unsafe { Value::from_bits(bits) })
            .filter(|value| value.is_object())
    }
}

#[derive(Clone)]
pub struct State {
    /// The registers of all the activations, with nothing for those that are dead.
    pub registers: Vec<Option<Contents>>,
    /// The address of the first of them.
    pub frame: Ssa,
    /// The highest base of a frame that is known to be below the stack's limit.
    pub checked_base: Option<usize>,
    /// Whether the processor's stack is known to have room for a call.
    pub has_native_room: bool,
    /// Where a failed guard goes back to. There is none just after an effect.
    pub snapshot: Option<Rc<Snapshot>>,
}

impl State {
    pub fn new(frame: Ssa) -> State {
        let registers = Vec::new();
        State { registers, frame, checked_base: None, has_native_room: false, snapshot: None }
    }

    pub fn get(&self, register: usize) -> Option<Contents> {
        self.registers.get(register).copied().flatten()
    }

    pub fn put(&mut self, register: usize, contents: Contents) {
        self.registers.resize(self.registers.len().max(register + 1), None);
        self.registers[register] = Some(contents);
    }

    pub fn live(&self) -> Vec<(usize, Contents)> {
        (0..self.registers.len()).filter_map(|each| Some((each, self.get(each)?))).collect()
    }

    /// Forgets the registers of the activation, and those above, that are dead at its instruction.
    pub(super) fn drop_dead(&mut self, activation: &Activation) {
        let live = &activation.procedure.code.info[activation.index].live;
        for (register, contents) in self.registers.iter_mut().skip(activation.base).enumerate() {
            contents.take_if(|_| !live.contains(register as Register));
        }
    }

    /// Changes what every register with this value knows of it.
    pub fn learn(&mut self, value: &Contents, change: impl Fn(&mut Contents)) {
        let holders = self.registers.iter_mut().flatten();
        holders.filter(|each| each.identity == value.identity).for_each(change);
    }
}

/// Where a register lies in memory, from the first of the native function's.
pub fn offset_of(register: usize) -> usize {
    register * size_of::<Value>()
}

/// Where a field lies, from its object's header.
pub fn field_offset(index: usize) -> usize {
    (1 + index) * size_of::<Value>()
}

impl Translator<'_> {
    /// A new value, with no way to get at it yet.
    pub fn fresh(&mut self) -> Contents {
        self.latest_identity += 1;
        Contents { identity: self.latest_identity, ..Contents::default() }
    }

    pub fn of_word(&mut self, word: Ssa) -> Contents {
        Contents { word: Some(word), ..self.fresh() }
    }

    pub fn of_small(&mut self, word: Ssa, range: Range) -> Contents {
        Contents { range: Some(range), ..self.of_word(word) }
    }

    pub fn of_real(&mut self, number: Ssa) -> Contents {
        Contents { real: Some(number), ..self.fresh() }
    }

    pub fn of_condition(&mut self, condition: Ssa) -> Contents {
        let word = self.emit.select(condition, Value::bool(true).bits(), Value::bool(false).bits());
        Contents { condition: Some(condition), ..self.of_small(word, Range::new(0, 1)) }
    }

    /// An immediate, or an object that never moves.
    pub fn constant(&mut self, value: Value) -> Contents {
        let range = value.is_small().then(|| Range::new(value.as_small(), value.as_small()));
        Contents { constant: Some(value.bits()), range, code: code_of(value), ..self.fresh() }
    }

    /// Records that the frame holds a new value in this register.
    pub fn note_saved(&mut self, register: usize) {
        let contents = Contents { is_saved: true, ..self.fresh() };
        self.state.put(register, contents);
    }

    /// The contents of a register of the innermost activation, which need the frame no more.
    pub fn read(&mut self, register: Register) -> Contents {
        let register = self.activation().base + usize::from(register);
        self.fetch(register)
    }

    pub fn fetch(&mut self, register: usize) -> Contents {
        let mut contents = self.state.get(register).expect("a register that is read is live");
        if contents.is_saved && contents.word.is_none() && contents.constant.is_none() {
            contents.word = Some(self.emit.load(self.state.frame, offset_of(register)));
            self.state.learn(&contents, |each| each.word = contents.word);
        }
        contents
    }

    pub fn write(&mut self, register: Register, contents: Contents) {
        let register = self.activation().base + usize::from(register);
        self.place(register, contents);
    }

    pub fn place(&mut self, register: usize, contents: Contents) {
        if self.state.get(register).is_none_or(|held| held.identity != contents.identity) {
            self.state.put(register, Contents { is_saved: false, ..contents });
        }
    }

    /// The value as one word. This may allocate, and so has a guard.
    pub fn word(&mut self, value: &Contents) -> Ssa {
        if let Some(bits) = value.constant {
            return self.emit.address(bits as *const ());
        }
        if let Some(word) = value.word {
            return word;
        }
        // It may have been put on the heap since it was read.
        let mut holders =
            self.state.registers.iter().flatten().filter(|each| each.identity == value.identity);
        let word = holders.find_map(|each| each.word).unwrap_or_else(|| match value.record {
            Some(record) => self.make_record(record),
            None => self.box_real(value.real.expect("a value that was read is at hand")),
        });
        self.state.learn(value, |each| (each.word, each.record) = (Some(word), None));
        word
    }

    /// Puts each record that a register holds on the heap.
    pub fn make_records(&mut self) {
        for register in 0..self.state.registers.len() {
            if let Some(unmade) = self.state.get(register).filter(|each| each.record.is_some()) {
                self.word(&unmade);
            }
        }
    }

    pub fn real(&mut self, value: &Contents) -> Ssa {
        // Code that never runs can hold a constant of another type.
        if let Some(constant) = value.constant_object().filter(|each| each.kind() == Kind::Real) {
            return self.emit.real(constant.as_real());
        }
        value.real.unwrap_or_else(|| {
            let number = self.emit.load_real(self.word(value), field_offset(0));
            self.state.learn(value, |each| each.real = Some(number));
            number
        })
    }

    /// Writes the `chosen` live registers to the frame, and forgets every other way to get at them,
    /// since a collection may move their values.
    pub fn save(&mut self, chosen: impl Fn(usize) -> bool) {
        let registers = (0..self.state.registers.len()).filter(|&register| chosen(register));
        // The guards come first, while the frame is still as the snapshot needs it.
        for register in registers.clone() {
            if let Some(unboxed) = self.state.get(register).filter(Contents::is_unboxed) {
                self.word(&unboxed);
            }
        }
        for register in registers {
            let Some(contents) = self.state.get(register) else { continue };
            if !contents.is_saved {
                self.emit.store(self.state.frame, offset_of(register), self.word(&contents));
            }
            let saved = Contents {
                is_saved: true,
                word: None,
                real: None,
                condition: None,
                length: None,
                ..contents
            };
            self.state.put(register, saved);
        }
        self.note_effect();
    }
}

/// The start of a closure's procedure.
pub fn code_of(value: Value) -> Option<*const Instruction> {
    let is_closure =
        value.is_object() && matches!(value.kind(), Kind::Closure | Kind::MemoizedClosure);
    is_closure.then(|| closure_start(value))
}
