//! The general case of each instruction: whatever may raise, grow something or need a collection.

use smallvec::{SmallVec, smallvec};

use super::frame::Cursor;
use super::instruction::Instruction::*;
use super::instruction::Register;
use super::{Failure, Machine};
use crate::primitive::Primitive;
use crate::runtime::failure::Reason;
use crate::runtime::memo::Found;
use crate::runtime::value::{Kind, Value};
use crate::runtime::{Runtime, Stop, Trap};
use crate::shape::ExceptionId;

/// Does the primitive that the instruction at `cursor` stands for, when its quick case does not
/// apply. The dispatch loop calls this without being left, because big ints always come here.
#[cold]
#[inline(never)]
pub(super) fn run_primitive(runtime: &mut Runtime, cursor: Cursor) -> Result<Value, Trap> {
    use Primitive as P;
    let (get, small) = (|register| cursor.get(register), Value::small);
    let mut other = |primitive, registers: &[Register]| {
        let operand = |position| registers.get(position).copied().map_or(Value::UNIT, get);
        runtime.primitive(primitive, std::array::from_fn(operand))
    };
    let (primitive, left, right) = match *cursor.instruction() {
        Add { left, right, .. } => return runtime.add(get(left), get(right), false),
        Subtract { left, right, .. } => return runtime.add(get(left), get(right), true),
        Multiply { left, right, .. } => (P::IntMultiply, left, get(right)),
        Div { left, right, .. } => (P::IntDiv, left, get(right)),
        Mod { left, right, .. } => (P::IntMod, left, get(right)),
        Min { left, right, .. } => (P::IntMin, left, get(right)),
        Max { left, right, .. } => (P::IntMax, left, get(right)),
        AddSmall { left, right, .. } => (P::IntAdd, left, small(right)),
        MultiplySmall { left, right, .. } => (P::IntMultiply, left, small(right)),
        DivSmall { left, right, .. } => (P::IntDiv, left, small(right)),
        ModSmall { left, right, .. } => (P::IntMod, left, small(right)),
        ShiftDown { left, bits, .. } => (P::IntDiv, left, small(1 << bits)),
        LowBits { left, bits, .. } => (P::IntMod, left, small(1 << bits)),
        VectorSub { left, right, .. } => return other(P::VectorSub, &[left, right]),
        StringSub { left, right, .. } => return other(P::StringSub, &[left, right]),
        ListExtend { left, right, .. } => return other(P::ListExtend, &[left, right]),
        ArraySub { left, right, .. } => return other(P::ArraySub, &[left, right]),
        ArrayUpdate { array, index, item, .. } => {
            return other(P::ArrayUpdate, &[array, index, item]);
        }
        Unary { from, primitive, .. } => return other(primitive, &[from]),
        Binary { left, right, primitive, .. } => return other(primitive, &[left, right]),
        ref instruction => unreachable!("{instruction:?} stands for no primitive"),
    };
    runtime.arithmetic(primitive, get(left), right)
}

impl Machine {
    /// Does the next instruction, and gives the cursor to go on from.
    pub(super) fn slow_step(&mut self, start: Cursor) -> Result<Cursor, Failure> {
        let instruction = start.instruction();
        let mut inputs: SmallVec<[Value; 16]> = smallvec![];
        instruction.for_each_input(|register| inputs.push(start.get(register)));
        let mut cursor = start.gather_operands(&mut inputs).advanced(1);
        let runtime = &mut self.runtime;
        let outcome = match *instruction {
            Raise { .. } => Err(Trap::Raise(inputs[0])),
            Reraise { .. } => return self.unwind(Reason::Raised(inputs[0]), start),

            SetGlobal { slot, .. } => {
                runtime.globals.set(slot, inputs[0]);
                Ok(Value::UNIT)
            }
            Record1 { tag, .. }
            | Record2 { tag, .. }
            | Record3 { tag, .. }
            | Record4 { tag, .. }
            | RecordMany { tag, .. } => Ok(runtime.heap.record(tag, &inputs)),
            Closure1 { procedure, .. }
            | Closure2 { procedure, .. }
            | Closure3 { procedure, .. }
            | ClosureMany { procedure, .. } => {
                let is_memoized = matches!(instruction, ClosureMany { is_memoized: true, .. });
                let kind = if is_memoized { Kind::MemoizedClosure } else { Kind::Closure };
                inputs.insert(0, start.code(procedure));
                runtime.closures_made += 1;
                Ok(runtime.heap.object(kind, 0, &inputs))
            }
            Patch { index, .. } => {
                runtime.heap.store(inputs[0], index as usize, inputs[1]);
                Ok(Value::UNIT)
            }
            Show { shape, .. } => {
                let (code, _) = super::locate(&self.programs, start.at);
                runtime.show(inputs[0], &code.shapes[shape as usize])
            }
            DeclareException { exception, is_generic, .. } => {
                runtime.declare_exception(ExceptionId(exception), is_generic)
            }

            MakeTable { function, .. } => Ok(runtime.make_table(function as usize, inputs[0])),
            LookUp1 { site, target, .. }
            | LookUp2 { site, target, .. }
            | LookUpMany { site, target, .. } => {
                match runtime.look_up(inputs[0], site.into(), &inputs[1..]) {
                    Ok(Found::Claimed) => return self.collect_if_due(cursor),
                    Ok(Found::Held(value)) => {
                        cursor.at = start.advanced(1).address(target);
                        Ok(value)
                    }
                    Err(Trap::Stop(Stop::Cycle(mut cycle))) => {
                        self.follow_cycle(&mut cycle, start, site, &inputs);
                        Err(Stop::Cycle(cycle).into())
                    }
                    Err(trap) => Err(trap),
                }
            }
            Store1 { site, .. } | Store2 { site, .. } | StoreMany { site, .. } => {
                runtime.store(inputs[1], site.into(), &inputs[2..], inputs[0]);
                Ok(inputs[0])
            }
            Box { .. } => runtime.primitive(Primitive::Box, [inputs[0], Value::UNIT, Value::UNIT]),
            // All that is left is a call that found the stack's limit.
            _ => return self.attend(start),
        };
        match outcome {
            Ok(value) => {
                instruction.output().into_iter().for_each(|register| cursor.set(register, value));
                self.collect_if_due(cursor)
            }
            Err(trap) => self.trap(trap, start),
        }
    }

    /// Deals with what kept the instruction at `start` from giving a value.
    pub(super) fn trap(&mut self, trap: Trap, start: Cursor) -> Result<Cursor, Failure> {
        match trap {
            Trap::Raise(exception) => self.fail(Reason::Raised(exception), start),
            Trap::Resume(unwinding) => {
                self.trace = unwinding.trace;
                self.unwind(unwinding.reason, start)
            }
            Trap::NeedsRoom(bytes) => self.make_room(start, bytes),
            Trap::Stop(stop) => self.stop(stop, start),
        }
    }
}
