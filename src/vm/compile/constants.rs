//! Puts a program's constants where the collector leaves them alone.

use ahash::AHashMap;

use crate::ir::{Atom, Constant};
use crate::runtime::heap::Heap;
use crate::runtime::value::{Kind, Value};
use crate::vm::frame::code_value;
use crate::vm::instruction::Instruction;

pub struct Constants<'heap> {
    heap: &'heap mut Heap,
    values: Vec<Value>,
    /// By procedure, its closure without captures.
    closures: AHashMap<u32, Value>,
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
                Constant::Record(tag, fields) => {
                    let fields: Vec<Value> =
                        fields.iter().filter_map(|&field| constants.value(field)).collect();
                    constants.heap.record(*tag, &fields)
                }
            };
            constants.values.push(constants.heap.make_constant(value));
        }
        constants
    }

    /// Gives nothing for a variable.
    pub fn value(&mut self, atom: Atom) -> Option<Value> {
        match atom {
            Atom::Variable(_) => None,
            Atom::Small(number) => Some(Value::small(number)),
            Atom::Constant(index) => Some(self.values[index as usize]),
            Atom::Procedure(procedure) => Some(self.closure(procedure)),
        }
    }

    pub fn closure(&mut self, procedure: u32) -> Value {
        *self.closures.entry(procedure).or_insert_with(|| {
            let closure = self.heap.object(Kind::Closure, 0, &[Value::UNIT]);
            self.heap.make_constant(closure)
        })
    }

    /// Fills in the closures, once the code has its final place.
    pub fn link(self, address_of: impl Fn(usize) -> *const Instruction) {
        for (procedure, closure) in self.closures {
            self.heap.store(closure, 0, code_value(address_of(procedure as usize)));
        }
    }
}
