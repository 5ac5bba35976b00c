//! Making, reading and filling objects. When the nursery is full, an exit leaves the collection to the
//! dispatch loop.

use cranelift_codegen::ir::Value as Ssa;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;

use super::Translator;
use super::ints::Range;
use super::state::{Contents, code_of, field_offset};
use crate::layout::{CONS, GlobalId};
use crate::primitive::Primitive::{self, *};
use crate::runtime::heap::Heap;
use crate::runtime::value::{Header, Kind, Value};
use crate::runtime::{Runtime, array};
use crate::vm::frame::code_value;
use crate::vm::instruction::{Instruction, Register};
use crate::vm::native::emitter::Word;

const TOP: usize = Runtime::HEAP + Heap::TOP;
/// Where a string's bytes start, after their count.
const BYTES: usize = 16;

#[derive(Clone)]
pub struct UnmadeRecord {
    pub tag: u32,
    fields: Vec<Contents>,
    /// Its fields, and those of the unmade records in them.
    words: usize,
}

impl Translator<'_> {
    fn allocate(&mut self, kind: Kind, tag: u32, body: &[Ssa]) -> Ssa {
        let (emit, header) = (self.emit, Header::new(kind, tag, body.len()));
        let runtime = emit.runtime();
        let object = emit.load(runtime, TOP);
        let top = emit.add(object, header.size() * size_of::<Value>());
        let end = emit.load(runtime, Runtime::HEAP + Heap::END);
        self.guard(emit.compare(IntCC::UnsignedLessThanOrEqual, top, end));
        emit.store(runtime, TOP, top);
        emit.store(object, 0, header.bits());
        body.iter()
            .enumerate()
            .for_each(|(index, &word)| emit.store(object, field_offset(index), word));
        if header.short_length() == 0 {
            emit.store(object, field_offset(body.len()), 0);
        }
        object
    }

    pub fn box_real(&mut self, number: Ssa) -> Ssa {
        self.allocate(Kind::Real, 0, &[number])
    }

    /// A record that is made only when its word is asked for. Making one again after an exit does no
    /// harm, so that is no effect.
    pub fn record(&mut self, tag: u32, fields: Vec<Contents>) -> Contents {
        /// A part that several fields share may be made once for each, so this bounds the code.
        const MOST_UNMADE_WORDS: usize = 16;
        let unmade = fields.iter().filter_map(|field| field.record);
        let words = fields.len() + unmade.map(|record| self.records[record].words).sum::<usize>();
        if words > MOST_UNMADE_WORDS {
            return self.object(Kind::Record, tag, &fields);
        }
        self.records.push(UnmadeRecord { tag, fields, words });
        Contents { record: Some(self.records.len() - 1), ..self.fresh() }
    }

    pub fn make_record(&mut self, record: usize) -> Ssa {
        let UnmadeRecord { tag, fields, .. } = self.records[record].clone();
        self.object(Kind::Record, tag, &fields).word.expect("it has been made")
    }

    fn object(&mut self, kind: Kind, tag: u32, fields: &[Contents]) -> Contents {
        let words: Vec<Ssa> = fields.iter().map(|field| self.word(field)).collect();
        let object = self.allocate(kind, tag, &words);
        self.of_word(object)
    }

    pub fn closure(&mut self, start: *const Instruction, is_memoized: bool) -> Contents {
        let fields = [vec![self.constant(code_value(start))], self.inputs()].concat();
        let closure = self.object(
            if is_memoized { Kind::MemoizedClosure } else { Kind::Closure },
            0,
            &fields,
        );
        self.emit.count(self.emit.runtime(), Runtime::CLOSURES_MADE, 1);
        self.note_effect();
        Contents { code: Some(start), ..closure }
    }

    pub fn new_box(&mut self, contents: Register) -> Contents {
        let (emit, contents) = (self.emit, self.read(contents));
        let serial = emit.add(emit.load(emit.runtime(), Runtime::HEAP + Heap::LATEST_BOX_TAG), 1);
        let tag = self.of_word(emit.add(emit.shift_left(serial, 2), Value::marker(0).bits()));
        let made = self.object(Kind::Box, 0, &[tag, contents]);
        emit.store(emit.runtime(), Runtime::HEAP + Heap::LATEST_BOX_TAG, serial);
        self.note_effect();
        made
    }

    /// A global is set only once, so what it holds now can be compiled in, unless that can move.
    pub fn global(&mut self, global: GlobalId) -> Contents {
        let (emit, value) = (self.emit, self.runtime.globals.values[global.index()]);
        if value != Value::UNIT && (value.is_small() || value.kind() == Kind::Table) {
            return self.constant(value);
        }
        let word = emit
            .load(emit.load(emit.runtime(), Runtime::GLOBALS), global.index() * size_of::<Value>());
        Contents { code: code_of(value), ..self.of_word(word) }
    }

    pub fn field(&mut self, record: Contents, index: usize) -> Contents {
        if let Some(&field) =
            record.record.and_then(|record| self.records[record].fields.get(index))
        {
            return field;
        }
        let constant = record.constant_object().filter(|object| object.kind() == Kind::Record);
        match constant.and_then(|record| record.fields().get(index).copied()) {
            Some(field) => self.constant(field),
            None => {
                let word = self.emit.load(self.word(&record), field_offset(index));
                Contents { field_of: Some(record.identity), ..self.of_word(word) }
            }
        }
    }

    pub fn is_kind(&self, object: Ssa, kind: Kind) -> Ssa {
        let found = self.emit.and(self.emit.load(object, 0), Header::KIND_MASK);
        self.emit.compare(IntCC::Equal, found, Header::new(kind, 0, 0).bits() & Header::KIND_MASK)
    }

    /// How many fields an object has.
    fn length(&self, object: Ssa) -> Ssa {
        let (emit, header) = (self.emit, self.emit.load(object, 0));
        let (known, short) = (
            emit.new_block(),
            emit.and(header, Header::LONGEST_SHORT << Header::SHORT_LENGTH_SHIFT),
        );
        let is_long = emit.fork(short);
        emit.jump(known, &[emit.shift_right_unsigned(short, Header::SHORT_LENGTH_SHIFT)]);
        emit.switch_to(is_long);
        emit.jump(known, &[emit.shift_right_unsigned(header, 32)]);
        emit.switch_to(known);
        emit.add_parameter(known, I64)
    }

    fn vector_length(&mut self, vector: &Contents, word: Ssa) -> Ssa {
        let length = vector.length.unwrap_or_else(|| self.length(word));
        self.state.learn(vector, |each| each.length = Some(length));
        length
    }

    /// The number of an int, after a guard that it is an index below `length`.
    fn index(&mut self, int: &Contents, length: Ssa) -> Ssa {
        let int = self.small(int);
        let index = self.number(int);
        self.guard(self.emit.compare(IntCC::UnsignedLessThan, index, length));
        index
    }

    /// The address from which the field at `index` lies where the first does from the object's.
    fn item(&self, object: Ssa, index: Ssa) -> Ssa {
        self.emit.add(object, self.emit.shift_left(index, 3))
    }

    /// Whether a word is the address of an object in the nursery, given that it is not small.
    fn is_young(&self, object: Ssa) -> Ssa {
        let (emit, runtime) = (self.emit, self.emit.runtime());
        let start = emit.load(runtime, Runtime::HEAP + Heap::START);
        emit.compare(
            IntCC::UnsignedLessThan,
            emit.subtract(object, start),
            emit.subtract(emit.load(runtime, TOP), start),
        )
    }

    /// Guards that the collector need not hear that `object` comes to hold `value`.
    fn guard_needs_no_barrier(&mut self, object: Ssa, value: Ssa) {
        let (emit, safe) = (self.emit, self.emit.new_block());
        emit.go_on_if(emit.and(value, 1), false, safe);
        emit.go_on_if(self.is_young(object), false, safe);
        self.guard_against(self.is_young(value));
        emit.jump(safe, &[]);
        emit.switch_to(safe);
    }

    pub fn string_primitive(
        &mut self,
        primitive: Primitive,
        [first, second, third]: [Contents; 3],
    ) -> Contents {
        let (emit, string) = (self.emit, self.word(&first));
        let length = emit.load(string, field_offset(0));
        match primitive {
            StringSize => self.of_number(length, Range::LENGTH),
            StringSub => {
                let index = self.index(&second, length);
                self.of_number(emit.load_byte(emit.add(string, index), BYTES), Range::new(0, 255))
            }
            StringSet => {
                let (index, item) = (self.index(&second, length), self.word(&third));
                emit.store_byte(emit.add(string, index), BYTES, emit.shift_right(item, 1));
                self.note_effect();
                first
            }
            // A part of one to eight bytes is compared as one word, if the padded text has a whole
            // word at that place.
            StringOccursAt => {
                let text = self.word(&second);
                let size = emit.load(text, field_offset(0));
                self.guard(emit.compare(IntCC::UnsignedLessThan, emit.add(length, -1), 8));
                let start = if third.constant == Some(Value::small(0).bits()) {
                    self.guard(size);
                    0.value(emit)
                } else {
                    self.index(&third, emit.max(emit.add(emit.and(emit.add(size, 7), -8), -7), 0))
                };
                let difference =
                    emit.xor(emit.load(string, BYTES), emit.load(emit.add(text, start), BYTES));
                let difference =
                    emit.shift_left(difference, emit.subtract(64, emit.shift_left(length, 3)));
                let overhang = emit.shift_right(emit.subtract(size, emit.add(start, length)), 63);
                self.of_condition(emit.compare(IntCC::Equal, emit.or(difference, overhang), 0))
            }
            _ => unreachable!("{primitive:?} is not done inline on strings"),
        }
    }

    pub fn sequence_primitive(
        &mut self,
        primitive: Primitive,
        [first, second, third]: [Contents; 3],
    ) -> Contents {
        let (emit, subject) = (self.emit, self.word(&first));
        let field = |object, index| emit.load(object, field_offset(index));
        match primitive {
            VectorLength => {
                let length = self.vector_length(&first, subject);
                self.of_number(length, Range::LENGTH)
            }
            VectorSub => {
                let length = self.vector_length(&first, subject);
                let index = self.index(&second, length);
                self.of_word(field(self.item(subject, index), 0))
            }
            VectorSet => {
                let (index, item) = (self.index(&second, self.length(subject)), self.word(&third));
                self.guard_needs_no_barrier(subject, item);
                emit.store(self.item(subject, index), field_offset(0), item);
                self.note_effect();
                first
            }
            ArrayLength => {
                self.of_small(field(field(subject, array::RUN), array::LENGTH), Range::LENGTH)
            }
            ArraySub | ArrayUpdate => {
                let (run, position) = (field(subject, array::RUN), field(subject, array::POSITION));
                let vector = field(run, array::VECTOR);
                self.guard(emit.compare(IntCC::Equal, field(run, array::CURSOR), position));
                self.guard_against(emit.and(vector, 1));
                let index = self.index(&second, emit.shift_right(field(run, array::LENGTH), 1));
                let place = self.item(vector, index);
                match primitive {
                    ArraySub => self.of_word(field(place, 0)),
                    _ => {
                        self.update_array([subject, run, position, vector, place], &second, &third)
                    }
                }
            }
            _ => self.build_list(primitive, subject, &second),
        }
    }

    /// Does what `array::quick_update` does. `place` is the item's, as [`Translator::item`] gives it.
    fn update_array(
        &mut self,
        [version, run, position, vector, place]: [Ssa; 5],
        at: &Contents,
        item: &Contents,
    ) -> Contents {
        let (emit, at, item) = (self.emit, self.word(at), self.word(item));
        let (former, done) = (emit.load(place, field_offset(0)), emit.new_block());
        let result = emit.add_parameter(done, I64);
        let is_same = emit.fork(emit.compare(IntCC::NotEqual, former, item));
        emit.in_block(is_same, || emit.jump(done, &[version]));

        let change = emit.shift_right(position, 1);
        self.guard(emit.compare(IntCC::Equal, emit.load(run, field_offset(array::END)), position));
        self.guard(emit.compare(IntCC::UnsignedLessThan, change, self.length(run)));
        self.guard_needs_no_barrier(vector, item);
        self.guard_needs_no_barrier(run, former);
        let next = emit.add(position, 2 * array::FIELDS_PER_CHANGE);
        let updated = self.allocate(Kind::Record, 0, &[run, next]);
        emit.store(place, field_offset(0), item);
        emit.store(self.item(run, change), field_offset(0), at);
        emit.store(self.item(run, change), field_offset(1), former);
        emit.store(run, field_offset(array::CURSOR), next);
        emit.store(run, field_offset(array::END), next);
        emit.jump(done, &[updated]);
        emit.switch_to(done);
        self.note_effect();
        self.of_word(result)
    }

    /// `ListExtend` and `ListFinish`, as `runtime/heap/building.rs` has them.
    fn build_list(&mut self, primitive: Primitive, last: Ssa, operand: &Contents) -> Contents {
        let (emit, mut rest) = (self.emit, self.word(operand));
        if primitive == ListExtend {
            rest = self.allocate(Kind::Record, CONS, &[rest, Value::NIL.bits().value(emit)]);
        }
        let done = emit.new_block();
        let first = emit.add_parameter(done, I64);
        let has_cells = emit.fork(emit.and(last, 1));
        emit.jump(done, &[rest]);
        emit.switch_to(has_cells);
        self.guard(self.is_young(last));
        let former = emit.load(last, field_offset(1));
        emit.store(last, field_offset(1), rest);
        emit.jump(done, &[former]);
        emit.switch_to(done);
        self.note_effect();
        if primitive == ListFinish {
            return self.of_word(first);
        }
        emit.store(rest, field_offset(1), first);
        self.of_word(rest)
    }
}
