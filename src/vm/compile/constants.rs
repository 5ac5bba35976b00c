//! Puts a program's constants where the collector leaves them alone.

use ahash::AHashMap;

use crate::ir::{Atom, Constant, ProcedureId};
use crate::runtime::heap::Heap;
use crate::runtime::value::{Kind, Value};
use crate::vm::frame::code_value;
use crate::vm::instruction::Instruction;

pub struct Constants<'heap> {
    heap: &'heap mut Heap,
    values: Vec<Value>,
    /// The closure of each procedure that is used as a value and captures nothing.
    closures: AHashMap<ProcedureId, Value>,
}

impl<'heap> Constants<'heap> {
    pub fn new(pool: &[Constant], heap: &'heap mut Heap) -> Self {
        let mut constants = Constants { heap, values: Vec::new(), closures: AHashMap::new() };
        for constant in pool {
            let value = match constant {
                Constant::BigInt(number) => {
                    let (sign, digits) = number.to_u64_digits();
                    constants.heap.int_from_digits(sign == num_bigint::Sign::Minus, &digits)
                }
                Constant::Real(number) => constants.heap.real(*number),
                Constant::String(bytes) => constants.heap.string(bytes),
                Constant::Record { tag, fields } => {
                    let fields: Vec<Value> =
                        fields.iter().filter_map(|&field| constants.value(field)).collect();
                    constants.heap.record(tag.0, &fields)
                }
            };
            constants.values.push(constants.heap.make_constant(value));
        }
        constants
    }

    /// The value of an atom, unless it is a variable.
    pub fn value(&mut self, atom: Atom) -> Option<Value> {
        match atom {
            Atom::Variable(_) => None,
            Atom::Small(number) => Some(Value::small(number)),
            Atom::Constant(constant) => Some(self.values[constant.index()]),
            Atom::Procedure(procedure) => Some(self.closure(procedure)),
        }
    }

    /// The procedure's closure without captures. Its code is missing until [`Constants::link`].
    pub fn closure(&mut self, procedure: ProcedureId) -> Value {
        *self.closures.entry(procedure).or_insert_with(|| {
            let closure = self.heap.object(Kind::Closure, 0, &[Value::UNIT]);
            self.heap.make_constant(closure)
        })
    }

    /// Fills in the closures, once the code has its final place.
    pub fn link(self, address_of: impl Fn(ProcedureId) -> *const Instruction) {
        for (procedure, closure) in self.closures {
            self.heap.store(closure, 0, code_value(address_of(procedure)));
        }
    }
}
