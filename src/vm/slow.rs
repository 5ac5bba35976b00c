//! The general case of each instruction: whatever may raise, grow a table or the stack, or collect.

use super::code::locate;
use super::frame::Cursor;
use super::instruction::Instruction::*;
use super::instruction::Operand;
use super::paused::Paused;
use crate::primitive::Primitive;
use crate::runtime::control::failure::Failure;
use crate::runtime::memo::{Branch, Found};
use crate::runtime::value::{Kind, Value};
use crate::runtime::{Runtime, Trap};

/// Does the primitive that the instruction at `cursor` stands for, when its quick case does not
/// apply. The dispatch loop calls this without being left, because big ints always come here.
#[cold]
#[inline(never)]
pub(super) fn run_primitive(runtime: &mut Runtime, cursor: Cursor) -> Result<Value, Trap> {
    let (primitive, operands) =
        cursor.instruction().as_primitive().expect("it stands for a primitive");
    let operands @ [left, right, _] = operands.map(|operand| match operand {
        Operand::Register(register) => cursor.get(register),
        Operand::Small(number) => Value::small(number),
    });
    match primitive {
        Primitive::IntAdd => runtime.add(left, right, false),
        Primitive::IntSubtract => runtime.add(left, right, true),
        _ => runtime.primitive(primitive, operands),
    }
}

/// Does the whole of the next instruction, and leaves the machine at the place to go on from.
pub(super) fn step(runtime: &mut Runtime, paused: &mut Paused) -> Result<(), Failure> {
    let start = paused.cursor;
    let instruction = start.instruction();
    let (mut inputs, last_word) = start.inputs();
    let mut next = last_word.advanced(1);
    let outcome = match *instruction {
        Raise { .. } => Err(Trap::Raise(inputs[0])),
        Reraise { .. } => return runtime.raise_again(paused, inputs[0]),

        SetGlobal { global, .. } => {
            runtime.globals.set(global, inputs[0]);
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
            let (code, _) = locate(paused.programs, start.at);
            runtime.show(inputs[0], &code.shapes[shape.index()])
        }
        DeclareException { exception, is_generic, .. } => {
            runtime.declare_exception(exception, is_generic)
        }

        MakeTable { function, .. } => Ok(runtime.make_table(function, inputs[0])),
        LookUp1 { site, target, .. }
        | LookUp2 { site, target, .. }
        | LookUpMany { site, target, .. } => {
            let branch = Branch { table: inputs[0], site, key: &inputs[1..] };
            match runtime.using_table(branch.table, |runtime| runtime.look_up(branch, paused)) {
                Ok(Found::Held(value)) => {
                    next.at = start.advanced(1).address(target);
                    Ok(value)
                }
                Ok(Found::Claimed) => {
                    paused.cursor = next;
                    return runtime.collect_if_due(paused);
                }
                Err(trap) => Err(trap),
            }
        }
        Store1 { site, .. } | Store2 { site, .. } | StoreMany { site, .. } => {
            let branch = Branch { table: inputs[1], site, key: &inputs[2..] };
            let stored =
                runtime.using_table(branch.table, |runtime| runtime.store(branch, inputs[0]));
            stored.map(|()| inputs[0]).map_err(Trap::from)
        }
        Box { .. } => runtime.primitive(Primitive::Box, [inputs[0], Value::UNIT, Value::UNIT]),
        Primitive0 { .. } | Primitive1 { .. } | Primitive2 { .. } | Primitive3 { .. } => {
            run_primitive(runtime, start)
        }
        // All that is left is a call that found the stack's limit. It is tried again afterwards.
        _ => return runtime.at_stack_limit(paused),
    };
    match outcome {
        Ok(value) => {
            instruction.output().into_iter().for_each(|register| next.set(register, value));
            paused.cursor = next;
            runtime.collect_if_due(paused)
        }
        Err(trap) => runtime.handle_trap(paused, trap),
    }
}
