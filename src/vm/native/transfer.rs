//! Passing control between the dispatch loop and native code.
//!
//! The two nest on the processor's stack: the loop enters native code, an exit starts another loop,
//! and so on. Each inner loop has a *floor*, the frame whose result its native caller waits for.
//!
//! Every native function takes the address of its frame's registers. It gives back its result, and
//! that address again, because the machine's stack may have moved. A result of zero means that the
//! call was abandoned, and that the machine goes on from the place in the [`Handover`].
//!
//! # The invariant behind every `unsafe` here and in `helpers.rs`
//!
//! Native code runs only within [`Tier::enter`], which lends it the runtime and the paused machine
//! and does not touch them until it returns. The code passes helpers only that runtime, its own tier,
//! and values of the types that its bytecode gives them. At an exit or a step, the frames are as the
//! dispatch loop would have left them at that instruction.

use std::any::Any;
use std::cell::Cell;
use std::mem::offset_of;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::{null, null_mut};

use super::{Entry, Tier};
use crate::layout::WIDEST_KEY;
use crate::runtime::control::CallStack;
use crate::runtime::control::failure::Failure;
use crate::runtime::control::sampling::Activity;
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Trap};
use crate::vm::dispatch::{Ending, execute};
use crate::vm::frame::Cursor;
use crate::vm::instruction::Instruction;
use crate::vm::paused::Paused;
use crate::vm::slow;

/// How much of the thread's stack native calls may take, and how much they leave for the runtime.
const MOST_STACK_BYTES: usize = 4 << 20;
const SPARE_STACK_BYTES: usize = 256 << 10;

/// A place where native code can hand over to the dispatch loop. Registers count from the first of
/// the native function's frame, and those of the calls that it has inlined follow.
pub struct Exit {
    pub at: *const Instruction,
    /// The first register of the frame that `at` belongs to.
    pub base: usize,
    /// Registers that the code has not written, since their words are known.
    pub constants: Vec<(usize, u64)>,
    /// Registers to which it has written the bits of a real, which has yet to be put on the heap.
    pub reals: Vec<usize>,
    /// The procedure whose code it is in, unless it is the exit in an [`Entry`].
    pub owner: *const Entry,
}

impl Exit {
    pub fn to(at: *const Instruction) -> Exit {
        Exit { at, base: 0, constants: Vec::new(), reals: Vec::new(), owner: null() }
    }
}

/// Why every native call is being abandoned.
enum Unwinding {
    StackIsFull,
    Failed(Failure),
    /// A panic cannot pass through native code, so it is carried past.
    Panicked(Box<dyn Any + Send>),
}

/// What native code and the runtime leave for each other.
#[derive(Default)]
pub struct Handover {
    /// No native call starts once the processor's stack has come down to this address.
    lowest_address: Cell<usize>,
    /// Where the native function's frame is after a call to the runtime, and an exit's result.
    frame: Cell<*mut Value>,
    result: Cell<u64>,
    /// Where the machine goes on after calls are abandoned. The registers are null if all are.
    at: Cell<*const Instruction>,
    registers: Cell<*mut Value>,
    /// A key, for a helper.
    pub key: Cell<[u64; WIDEST_KEY]>,
    /// The outcome of a helper that failed or made a collection due. The exit after it takes this.
    pub outcome: Cell<Option<Result<Value, Trap>>>,
    unwinding: Cell<Option<Unwinding>>,
    paused: Cell<*mut ()>,
    /// The way into native code, once there is any.
    pub start: Cell<Option<Start>>,
}

/// Calls the native function at an address, for a frame, and gives its result.
pub type Start = unsafe extern "C" fn(&mut Runtime, *mut Value, usize) -> u64;

impl Handover {
    pub const LOWEST_ADDRESS: usize = offset_of!(Handover, lowest_address);
    pub const FRAME: usize = offset_of!(Handover, frame);
    pub const RESULT: usize = offset_of!(Handover, result);
    pub const AT: usize = offset_of!(Handover, at);
    pub const REGISTERS: usize = offset_of!(Handover, registers);
    pub const KEY: usize = offset_of!(Handover, key);
}

/// About where the processor's stack is. It grows downwards on every target of Cranelift.
#[inline(always)]
fn stack_address() -> usize {
    let marker = 0_u8;
    std::hint::black_box(&raw const marker).addr()
}

impl Tier {
    /// Runs the procedure that `paused` is at the start of natively, if it can. Gives how the dispatch
    /// loop with this floor must end, or else leaves `paused` at the place where it goes on.
    pub fn enter(
        &self,
        runtime: &mut Runtime,
        paused: &mut Paused,
        entry: &Entry,
        floor: Option<usize>,
    ) -> Result<Option<Ending>, Failure> {
        let (handover, depth) = (&self.handover, paused.used_bytes());
        if floor.is_none() {
            let usable = stacker::remaining_stack().unwrap_or(0).saturating_sub(SPARE_STACK_BYTES);
            handover.lowest_address.set(stack_address() - usable.min(MOST_STACK_BYTES));
        }
        if !entry.is_compiled.get() {
            self.compile(entry, paused.programs, runtime);
        }
        if !entry.is_compiled.get() {
            paused.cursor = paused.cursor.advanced(1);
            return Ok(None);
        } else if floor == Some(depth) {
            return Ok(Some(Ending::TailCall(entry.address())));
        } else if floor.is_some() && stack_address() < handover.lowest_address.get() {
            handover.unwinding.set(Some(Unwinding::StackIsFull));
            return Ok(Some(Ending::Abandoned));
        }
        let (frame, outer) = (paused.cursor.registers, handover.paused.get());
        handover.paused.set(std::ptr::from_mut(paused).cast());
        let start = handover.start.get().expect("a procedure has been compiled");
        // SAFETY: the module's invariant. The frame holds the arguments of this entry's procedure.
        let result = unsafe { Value::from_bits(start(runtime, frame, entry.address())) };
        handover.paused.set(outer);
        if result != Value::NOTHING {
            paused.cursor.registers = paused.stack.registers_at(depth);
            paused.cursor.finish(result);
            paused.cursor = paused.cursor.advanced(1);
            return Ok(None);
        }
        match handover.unwinding.take() {
            Some(Unwinding::Failed(failure)) => Err(failure),
            Some(Unwinding::Panicked(payload)) => resume_unwind(payload),
            Some(Unwinding::StackIsFull) if floor.is_some() => {
                handover.unwinding.set(Some(Unwinding::StackIsFull));
                Ok(Some(Ending::Abandoned))
            }
            _ => Ok(None),
        }
    }

    /// Does work for the native function whose frame is at `frame`, with the machine at `cursor`.
    /// `work` is told the depth of that frame. Gives nothing if every native call must be abandoned.
    ///
    /// # Safety
    /// The module's invariant.
    #[inline(always)]
    unsafe fn serve<T>(
        &self,
        frame: *mut Value,
        cursor: Cursor,
        work: impl FnOnce(&mut Paused, usize) -> Result<T, Failure>,
    ) -> Option<T> {
        let handover = &self.handover;
        // SAFETY: the caller's promise; `enter` has lent the machine.
        let paused = unsafe { &mut *handover.paused.get().cast::<Paused>() };
        paused.cursor = cursor;
        let depth = paused.stack.used_bytes(Cursor { registers: frame, ..cursor });
        let (outcome, unwinding) = match catch_unwind(AssertUnwindSafe(|| work(paused, depth))) {
            Ok(Ok(outcome)) => (Some(outcome), handover.unwinding.take()),
            Ok(Err(failure)) => (None, Some(Unwinding::Failed(failure))),
            Err(payload) => (None, Some(Unwinding::Panicked(payload))),
        };
        let goes_on = unwinding.is_none();
        handover.unwinding.set(unwinding);
        handover.frame.set(paused.stack.registers_at(depth));
        handover.at.set(paused.cursor.at);
        handover.registers.set(if goes_on { paused.cursor.registers } else { null_mut() });
        outcome
    }
}

/// Takes an exit, and runs the rest of the call in the dispatch loop. If that ends in a tail call of
/// native code, gives the code's address, so that a loop which takes exits needs no more stack.
///
/// # Safety
/// The module's invariant.
pub unsafe extern "C" fn resume(
    runtime: &mut Runtime,
    tier: &Tier,
    frame: *mut Value,
    exit: &Exit,
) -> usize {
    // SAFETY: the caller's promise. These registers lie in frames that a call has found room for.
    let owner = unsafe {
        let word = |register: usize| frame.add(register).cast::<u64>();
        exit.constants.iter().for_each(|&(register, bits)| word(register).write(bits));
        for &register in &exit.reals {
            word(register).write(runtime.heap.real(f64::from_bits(word(register).read())).bits());
        }
        exit.owner.as_ref()
    };
    let cursor = Cursor { at: exit.at, registers: frame.wrapping_add(exit.base) };
    // The exit may be from within a lookup, which the dispatch loop starts again.
    runtime.signals.begin(Activity::PROGRAM);
    let work = |paused: &mut Paused, depth| {
        let mut trap = None;
        match tier.handover.outcome.take() {
            Some(Ok(value)) => {
                cursor.instruction().output().into_iter().for_each(|to| cursor.set(to, value));
                paused.cursor = cursor.advanced(1);
            }
            Some(Err(found)) => trap = Some(found),
            None => {}
        }
        owner.into_iter().for_each(|owner| tier.note_exit(owner, paused.programs, runtime));
        execute(runtime, paused, Some(tier), Some(depth), trap)
    };
    // SAFETY: the caller's promise.
    let (result, address) = match unsafe { tier.serve(frame, cursor, work) } {
        Some(Ending::Returned(value)) => (value, 0),
        Some(Ending::TailCall(address)) => (Value::NOTHING, address),
        Some(Ending::Abandoned) | None => (Value::NOTHING, 0),
    };
    tier.handover.result.set(result.bits());
    address
}

/// Does the whole of one instruction, as the slow path of the dispatch loop would. Gives the
/// instruction to go on from, or null if that is not in the same frame.
///
/// # Safety
/// The module's invariant.
pub unsafe extern "C" fn step(
    runtime: &mut Runtime,
    tier: &Tier,
    frame: *mut Value,
    base: usize,
    at: *const Instruction,
) -> *const Instruction {
    let work = |paused: &mut Paused, depth| {
        let is_in_frame =
            |paused: &Paused| paused.used_bytes() == depth + base * size_of::<Value>();
        // An instruction that wanted room is tried again.
        while paused.cursor.at == at && is_in_frame(paused) {
            slow::step(runtime, paused)?;
        }
        runtime.collect_if_due(paused)?;
        Ok(if is_in_frame(paused) { paused.cursor.at } else { null() })
    };
    let cursor = Cursor { at, registers: frame.wrapping_add(base) };
    // SAFETY: the caller's promise.
    unsafe { tier.serve(frame, cursor, work) }.unwrap_or(null())
}
