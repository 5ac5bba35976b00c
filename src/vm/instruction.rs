//! The instruction set. Each line of the table below has this form:
//!
//! ```text
//! Name (the register that it writes) (the registers that it reads) {other data}
//! ```
//!
//! From that table the macro makes the enum, and the methods by which the compiler and the verifier
//! learn which registers an instruction touches. The methods at the end of this file say how an
//! instruction affects control, and are kept by hand.
//!
//! Every instruction takes 16 bytes. A digit in a name is the number of values that the instruction
//! takes from the registers `a`, `b` and so on. One whose name ends in `Many` takes any number, from
//! the `Operands` that follow it.

use super::native::Entry;
use crate::layout::{GlobalId, MemoizedId, ShapeId, SiteId, search};
use crate::primitive::Primitive;
use crate::runtime::value::Value;
use crate::shape::ExceptionId;

/// A slot of the current frame.
pub type Register = u16;

/// A distance in bytes from the next instruction. While the compiler does not yet know where things
/// will lie, it holds the number of a label or of a procedure instead.
pub type Offset = i32;

/// How many registers one `Operands` holds.
pub const OPERANDS_PER_WORD: usize = 7;

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident ($($output:ident)?) ($($input:ident)*) {$($data:ident: $type:ty),*})*) => {
        /// `R` is a variable of the core language until registers have been allocated.
        ///
        /// `repr(u8)` keeps the fields in the order written. Every call therefore has `frame` in the
        /// same place, where `Return` can read it without asking which kind of call it was.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[repr(u8)]
        pub enum Instruction<R = Register> {
            $($(#[$doc])* $name { $($output: R,)? $($input: R,)* $($data: $type,)* },)*
        }

        impl<R: Copy> Instruction<R> {
            /// The register that it writes.
            pub fn output(&self) -> Option<R> {
                match *self { $(Instruction::$name { $($output,)? .. } => None$(.or(Some($output)))?,)* }
            }

            /// Visits the registers that it reads, apart from those in its `Operands`.
            pub fn for_each_input(&self, mut visit: impl FnMut(R)) {
                match *self { $(Instruction::$name { $($input,)* .. } => { $(visit($input);)* })* }
            }

            /// The same instruction, writing `written` and with `read` applied to each input.
            pub fn with_registers<S: Copy>(self, written: S, read: impl Fn(R) -> S) -> Instruction<S> {
                match self {
                    $(Instruction::$name { $($input,)* $($data,)* .. } => {
                        Instruction::$name { $($output: written,)? $($input: read($input),)* $($data,)* }
                    })*
                }
            }
        }
    };
}

instructions! {
    /// With the native tier, each procedure starts with this. It counts the call, and passes it to
    /// native code once the procedure is hot.
    Enter () () {entry: *const Entry}

    Move (to) (from) {}
    /// Writes a small value, or a constant that the collector never moves.
    Load (to) () {value: Value}
    GetGlobal (to) () {global: GlobalId}
    SetGlobal () (from) {global: GlobalId}
    Field (to) (record) {index: u32}
    /// A `Field` that does the one or the two `Field`s after it as well, which saves dispatching
    /// them. They stay in the code, so a jump may still land on one.
    Fields2 (to) (record) {index: u32}
    Fields3 (to) (record) {index: u32}

    Record1 (to) (a) {tag: u32}
    Record2 (to) (a b) {tag: u32}
    Record3 (to) (a b c) {tag: u32}
    Record4 (to) (a b c d) {tag: u32}
    /// This and every other instruction with a `count` is followed by enough `Operands` to name
    /// that many registers.
    RecordMany (to) () {count: u16, tag: u32}
    /// More registers for the instruction before it. It is never executed.
    Operands () () {registers: [Register; OPERANDS_PER_WORD]}
    /// Makes a closure of the procedure and the captured values.
    Closure1 (to) (a) {procedure: Offset}
    Closure2 (to) (a b) {procedure: Offset}
    Closure3 (to) (a b c) {procedure: Offset}
    ClosureMany (to) () {count: u16, is_memoized: bool, procedure: Offset}
    /// Stores `from` in a field of a new closure, so that closures can capture each other.
    Patch () (closure from) {index: u32}
    /// Makes a box, with a tag that no other box has.
    Box (to) (contents) {}

    Add (to) (left right) {}
    Subtract (to) (left right) {}
    Multiply (to) (left right) {}
    Div (to) (left right) {}
    Mod (to) (left right) {}
    Min (to) (left right) {}
    Max (to) (left right) {}
    /// In these four, `right` is the number itself and not a register.
    AddSmall (to) (left) {right: i64}
    MultiplySmall (to) (left) {right: i64}
    /// In these two, the divisor is positive.
    DivSmall (to) (left) {right: i64}
    ModSmall (to) (left) {right: i64}
    /// `div` and `mod` by two to the power of `bits`.
    ShiftDown (to) (left) {bits: u32}
    LowBits (to) (left) {bits: u32}
    /// These two do a primitive whose common case the dispatch loop handles itself.
    Unary (to) (from) {primitive: Primitive}
    Binary (to) (left right) {primitive: Primitive}
    /// Each of these does the primitive of the same name.
    VectorSub (to) (left right) {}
    StringSub (to) (left right) {}
    StringSize (to) (string) {}
    StringOccursAt (to) (part text start) {}
    StringSet (to) (string index item) {}
    VectorSet (to) (vector index item) {}
    ListExtend (to) (left right) {}
    ListFinish (to) (left right) {}
    ArraySub (to) (left right) {}
    ArrayUpdate (to) (array index item) {}

    /// These hand any other primitive to the runtime.
    Primitive0 (to) () {primitive: Primitive}
    Primitive1 (to) (a) {primitive: Primitive}
    Primitive2 (to) (a b) {primitive: Primitive}
    Primitive3 (to) (a b c) {primitive: Primitive}
    Show (to) (from) {shape: ShapeId}
    DeclareException (to) () {is_generic: bool, exception: ExceptionId}
    Search (to) (from) {step: search::Step}

    Jump () () {target: Offset}
    /// Each `If` jumps to `target` when its condition holds, and otherwise goes on.
    IfLess () (left right) {target: Offset}
    IfAtMost () (left right) {target: Offset}
    IfEqual () (left right) {target: Offset}
    IfUnequal () (left right) {target: Offset}
    /// In these four, `right` is a small value and not a register.
    IfAtMostSmall () (left) {target: Offset, right: Value}
    IfAtLeastSmall () (left) {target: Offset, right: Value}
    IfEqualSmall () (left) {target: Offset, right: Value}
    IfUnequalSmall () (left) {target: Offset, right: Value}
    /// Jumps unless the subject is a record with this tag.
    IfNotTag () (subject) {target: Offset, tag: u32}
    /// A jump table. It is followed by `arms` jumps, for the small values from `low` up, and by one
    /// more for everything else. With `by_tag`, a record counts as the value of its tag.
    Switch () (subject) {by_tag: bool, arms: u32, low: i32}

    /// The register `frame` lies above all that are live. It holds the return address during the
    /// call, and then the result. The callee's registers start above it, with the arguments.
    /// `Call0` and `TailCall0` copy no arguments, and so also serve when there are too many for the
    /// other forms and moves have put them in place.
    Call0 (frame) () {procedure: Offset}
    Call1 (frame) (a) {procedure: Offset}
    Call2 (frame) (a b) {procedure: Offset}
    Call3 (frame) (a b c) {procedure: Offset}
    Call4 (frame) (a b c d) {procedure: Offset}
    /// Calls a closure, which the callee receives after the argument.
    Apply (frame) (closure argument) {}
    TailCall0 () () {procedure: Offset}
    TailCall1 () (a) {procedure: Offset}
    TailCall2 () (a b) {procedure: Offset}
    TailCall3 () (a b c) {procedure: Offset}
    TailCall4 () (a b c d) {procedure: Offset}
    TailCall5 () (a b c d e) {procedure: Offset}
    TailApply () (closure argument) {}
    Return () (from) {}
    ReturnConstant () () {value: Value}
    /// Hands a value to whoever started the machine.
    Halt () (from) {}

    Raise () (from) {}
    /// Raises an exception that a handler did not match, and keeps its call trace.
    Reraise () (from) {}
    /// The first instruction of a handler, which receives the exception in `to`. Unwinding finds it
    /// through the region of the instruction that failed, and carries it out; the dispatch loop
    /// never does. The handler of a search gets no exception, and is entered only for a failure
    /// that the search holds back.
    Catch (to) () {is_search: bool}
    /// These two enclose code in which an effect is an error. Such pairs can nest.
    ForbidEffects () () {}
    AllowEffects () () {}

    MakeTable (to) (policy) {function: MemoizedId}
    /// Looks a key up. On a hit, writes the result and jumps to `target`. On a miss, marks the
    /// entry as under way and goes on, to the code that computes the result.
    LookUp1 (to) (table a) {site: SiteId, target: Offset}
    LookUp2 (to) (table a b) {site: SiteId, target: Offset}
    LookUpMany (to) (table) {count: u16, site: SiteId, target: Offset}
    /// Ends a miss: stores `from` as the entry's result, and copies it to `to`.
    Store1 (to) (from table a) {site: SiteId}
    Store2 (to) (from table a b) {site: SiteId}
    StoreMany (to) (from table) {count: u16, site: SiteId}
}

const _: () = assert!(size_of::<Instruction>() == 16);

impl<R: Copy> Instruction<R> {
    /// Where it may branch to, within its procedure.
    pub fn target(&mut self) -> Option<&mut Offset> {
        use Instruction::*;
        match self {
            Jump { target }
            | IfLess { target, .. }
            | IfAtMost { target, .. }
            | IfEqual { target, .. }
            | IfUnequal { target, .. }
            | IfAtMostSmall { target, .. }
            | IfAtLeastSmall { target, .. }
            | IfEqualSmall { target, .. }
            | IfUnequalSmall { target, .. }
            | IfNotTag { target, .. }
            | LookUp1 { target, .. }
            | LookUp2 { target, .. }
            | LookUpMany { target, .. } => Some(target),
            _ => None,
        }
    }

    /// The procedure that it calls or makes a closure of.
    pub fn procedure(&mut self) -> Option<&mut Offset> {
        use Instruction::*;
        match self {
            Closure1 { procedure, .. }
            | Closure2 { procedure, .. }
            | Closure3 { procedure, .. }
            | ClosureMany { procedure, .. }
            | Call0 { procedure, .. }
            | Call1 { procedure, .. }
            | Call2 { procedure, .. }
            | Call3 { procedure, .. }
            | Call4 { procedure, .. }
            | TailCall0 { procedure }
            | TailCall1 { procedure, .. }
            | TailCall2 { procedure, .. }
            | TailCall3 { procedure, .. }
            | TailCall4 { procedure, .. }
            | TailCall5 { procedure, .. } => Some(procedure),
            _ => None,
        }
    }

    /// Whether it makes a new frame, as a tail call does not.
    pub fn is_call(&self) -> bool {
        use Instruction::*;
        matches!(
            self,
            Call0 { .. } | Call1 { .. } | Call2 { .. } | Call3 { .. } | Call4 { .. } | Apply { .. }
        )
    }

    pub fn is_tail_call(&self) -> bool {
        use Instruction::*;
        matches!(
            self,
            TailCall0 { .. }
                | TailCall1 { .. }
                | TailCall2 { .. }
                | TailCall3 { .. }
                | TailCall4 { .. }
                | TailCall5 { .. }
                | TailApply { .. }
        )
    }

    /// Whether control can go on to the next instruction.
    pub fn falls_through(&self) -> bool {
        use Instruction::*;
        !self.is_tail_call()
            && !matches!(
                self,
                Jump { .. }
                    | Switch { .. }
                    | Return { .. }
                    | ReturnConstant { .. }
                    | Halt { .. }
                    | Raise { .. }
                    | Reraise { .. }
            )
    }

    /// How many registers are named by the `Operands` that follow it.
    pub fn operand_count(&self) -> usize {
        use Instruction::*;
        match *self {
            RecordMany { count, .. }
            | ClosureMany { count, .. }
            | LookUpMany { count, .. }
            | StoreMany { count, .. } => count.into(),
            _ => 0,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Operand {
    Register(Register),
    Small(i64),
}

impl Instruction {
    /// The primitive that it stands for, if any, with its operands padded by `()`.
    #[inline(always)]
    pub fn as_primitive(&self) -> Option<(Primitive, [Operand; 3])> {
        use Instruction::*;
        use Operand::{Register as R, Small};
        use Primitive as P;
        let two = |primitive, left, right| (primitive, [R(left), right, Small(0)]);
        Some(match *self {
            Add { left, right, .. } => two(P::IntAdd, left, R(right)),
            Subtract { left, right, .. } => two(P::IntSubtract, left, R(right)),
            Multiply { left, right, .. } => two(P::IntMultiply, left, R(right)),
            Div { left, right, .. } => two(P::IntDiv, left, R(right)),
            Mod { left, right, .. } => two(P::IntMod, left, R(right)),
            Min { left, right, .. } => two(P::IntMin, left, R(right)),
            Max { left, right, .. } => two(P::IntMax, left, R(right)),
            AddSmall { left, right, .. } => two(P::IntAdd, left, Small(right)),
            MultiplySmall { left, right, .. } => two(P::IntMultiply, left, Small(right)),
            DivSmall { left, right, .. } => two(P::IntDiv, left, Small(right)),
            ModSmall { left, right, .. } => two(P::IntMod, left, Small(right)),
            ShiftDown { left, bits, .. } => two(P::IntDiv, left, Small(1 << bits)),
            LowBits { left, bits, .. } => two(P::IntMod, left, Small(1 << bits)),
            VectorSub { left, right, .. } => two(P::VectorSub, left, R(right)),
            StringSub { left, right, .. } => two(P::StringSub, left, R(right)),
            ListExtend { left, right, .. } => two(P::ListExtend, left, R(right)),
            ListFinish { left, right, .. } => two(P::ListFinish, left, R(right)),
            ArraySub { left, right, .. } => two(P::ArraySub, left, R(right)),
            StringSize { string, .. } => two(P::StringSize, string, Small(0)),
            StringOccursAt { part, text, start, .. } => {
                (P::StringOccursAt, [part, text, start].map(R))
            }
            StringSet { string, index, item, .. } => (P::StringSet, [string, index, item].map(R)),
            VectorSet { vector, index, item, .. } => (P::VectorSet, [vector, index, item].map(R)),
            ArrayUpdate { array, index, item, .. } => (P::ArrayUpdate, [array, index, item].map(R)),
            Primitive0 { primitive, .. } => (primitive, [Small(0); 3]),
            Unary { from: a, primitive, .. } | Primitive1 { a, primitive, .. } => {
                two(primitive, a, Small(0))
            }
            Binary { left: a, right: b, primitive, .. } | Primitive2 { a, b, primitive, .. } => {
                two(primitive, a, R(b))
            }
            Primitive3 { a, b, c, primitive, .. } => (primitive, [a, b, c].map(R)),
            _ => return None,
        })
    }
}
