//! The instruction set. Each line gives the register written, the registers read, and other data.

use crate::layout::search;
use crate::primitive::Primitive;
use crate::runtime::value::Value;

/// A slot of the current frame.
pub type Register = u16;

/// A distance in bytes from the next instruction. Until the code is laid out, it is the number of
/// a label or of a procedure.
pub type Offset = i32;

/// How many registers one `Operands` holds.
pub const OPERANDS_PER_WORD: usize = 7;

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident ($($output:ident)?) ($($input:ident)*) {$($data:ident: $type:ty),*})*) => {
        /// The fields are laid out as written, which lets `Return` read the frame of any call.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[repr(u8)]
        pub enum Instruction<R = Register> {
            $($(#[$doc])* $name { $($output: R,)? $($input: R,)* $($data: $type,)* },)*
        }

        impl<R: Copy> Instruction<R> {
            pub fn output(&self) -> Option<R> {
                match *self { $(Instruction::$name { $($output,)? .. } => None$(.or(Some($output)))?,)* }
            }

            pub fn for_each_input(&self, mut visit: impl FnMut(R)) {
                match *self { $(Instruction::$name { $($input,)* .. } => { $(visit($input);)* })* }
            }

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
    Move (to) (from) {}
    /// A small value, or a constant.
    Load (to) () {value: Value}
    GetGlobal (to) () {slot: u32}
    SetGlobal () (from) {slot: u32}
    Field (to) (record) {index: u32}

    Record1 (to) (a) {tag: u32}
    Record2 (to) (a b) {tag: u32}
    Record3 (to) (a b c) {tag: u32}
    Record4 (to) (a b c d) {tag: u32}
    /// This and every other instruction with a `count` is followed by that many operands.
    RecordMany (to) () {count: u16, tag: u32}
    /// Never executed.
    Operands () () {registers: [Register; OPERANDS_PER_WORD]}
    Closure1 (to) (a) {procedure: Offset}
    Closure2 (to) (a b) {procedure: Offset}
    Closure3 (to) (a b c) {procedure: Offset}
    ClosureMany (to) () {count: u16, is_memoized: bool, procedure: Offset}
    Patch () (closure from) {index: u32}
    Box (to) (contents) {}

    Add (to) (left right) {}
    Subtract (to) (left right) {}
    Multiply (to) (left right) {}
    Div (to) (left right) {}
    Mod (to) (left right) {}
    Min (to) (left right) {}
    Max (to) (left right) {}
    /// In these, `right` is the number itself.
    AddSmall (to) (left) {right: i64}
    MultiplySmall (to) (left) {right: i64}
    /// The divisor is positive.
    DivSmall (to) (left) {right: i64}
    ModSmall (to) (left) {right: i64}
    /// `div` and `mod` by two to the power of `bits`.
    ShiftDown (to) (left) {bits: u32}
    LowBits (to) (left) {bits: u32}
    /// Primitives that are quick in their common cases.
    Unary (to) (from) {primitive: Primitive}
    Binary (to) (left right) {primitive: Primitive}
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

    Primitive0 (to) () {primitive: Primitive}
    Primitive1 (to) (a) {primitive: Primitive}
    Primitive2 (to) (a b) {primitive: Primitive}
    Primitive3 (to) (a b c) {primitive: Primitive}
    Show (to) (from) {shape: u32}
    DeclareException (to) () {is_generic: bool, exception: u32}
    Search (to) (from) {step: search::Step}

    Jump () () {target: Offset}
    IfLess () (left right) {target: Offset}
    IfAtMost () (left right) {target: Offset}
    IfEqual () (left right) {target: Offset}
    IfUnequal () (left right) {target: Offset}
    IfAtMostSmall () (left) {target: Offset, right: Value}
    IfAtLeastSmall () (left) {target: Offset, right: Value}
    IfEqualSmall () (left) {target: Offset, right: Value}
    IfUnequalSmall () (left) {target: Offset, right: Value}
    IfNotTag () (subject) {target: Offset, tag: u32}
    /// Followed by `arms` jumps, for `low` and up, and one for everything else. With `by_tag`, a
    /// record counts as its tag.
    Switch () (subject) {by_tag: bool, arms: u32, low: i32}

    /// The register `frame` lies above all that are live. It holds the return address during the
    /// call, and then the result. The callee's registers start above it, with the arguments.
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
    Reraise () (from) {}
    /// Starts a handler. Unwinding finds it through the failing instruction's region, and does it.
    /// That of a search gets no exception, and is entered only if the search holds the failure back.
    Catch (to) () {is_search: bool}
    ForbidEffects () () {}
    AllowEffects () () {}

    MakeTable (to) (policy) {function: u32}
    /// On a hit, writes the result and jumps. On a miss, goes on.
    LookUp1 (to) (table a) {site: u16, target: Offset}
    LookUp2 (to) (table a b) {site: u16, target: Offset}
    LookUpMany (to) (table) {count: u16, site: u16, target: Offset}
    /// Ends a miss, and copies the result.
    Store1 (to) (from table a) {site: u16}
    Store2 (to) (from table a b) {site: u16}
    StoreMany (to) (from table) {count: u16, site: u16}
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

    pub fn is_call(&self) -> bool {
        use Instruction::*;
        matches!(
            self,
            Call0 { .. } | Call1 { .. } | Call2 { .. } | Call3 { .. } | Call4 { .. } | Apply { .. }
        )
    }

    pub fn falls_through(&self) -> bool {
        use Instruction::*;
        !matches!(
            self,
            Jump { .. }
                | Switch { .. }
                | TailCall0 { .. }
                | TailCall1 { .. }
                | TailCall2 { .. }
                | TailCall3 { .. }
                | TailCall4 { .. }
                | TailCall5 { .. }
                | TailApply { .. }
                | Return { .. }
                | ReturnConstant { .. }
                | Halt { .. }
                | Raise { .. }
                | Reraise { .. }
        )
    }

    /// How many operands follow it.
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
