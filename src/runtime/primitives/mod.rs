//! The primitives. The dispatch loop does the common cases of the busiest ones itself.

mod integers;
mod ranges;
mod reals;
mod sequences;
mod strings;
mod system;
mod words;

use super::compare::{equal, order};
use super::memo::Policy;
use super::show::try_show;
use super::value::{Kind, Value};
use super::{Runtime, Stop, Trap};
use crate::layout::exception_declaration;
use crate::primitive::{Behaviour, Primitive};
use crate::shape::{ExceptionId, Shape};

pub use ranges::OutOfRange;
pub use reals::real_arithmetic;
pub use sequences::{index, list_drop};
pub use strings::occurs_at;

/// The operands in order, padded with `()`.
type Operands = [Value; 3];

impl Runtime {
    /// Does a primitive for the back end.
    #[inline(always)]
    pub fn primitive(&mut self, primitive: Primitive, operands: Operands) -> Result<Value, Trap> {
        self.apply_primitive(primitive, operands).inspect(|_| self.pause_if_sample_is_due())
    }

    #[inline(never)]
    pub(super) fn apply_primitive(
        &mut self,
        primitive: Primitive,
        operands: Operands,
    ) -> Result<Value, Trap> {
        use Primitive::*;
        // Rule E-Effect
        if primitive.behaviour() == Behaviour::Effect {
            if !self.effects.are_allowed() {
                return Err(Stop::Effect(system::describe_effect(primitive)).into());
            }
            self.effects.done += 1;
        }
        let [first, second, third] = operands;
        match primitive {
            IntAdd | IntSubtract | IntMultiply | IntDiv | IntMod | IntQuot | IntRem | IntMin
            | IntMax | IntAnd | IntOr | IntXor => self.arithmetic(primitive, first, second),
            IntAbs | IntShiftLeft | IntShiftRight | IntPower | IntBits | IntFormat | IntParse
            | IntToReal => self.integer_primitive(primitive, first, second),
            WordFromInt | WordToInt | WordAdd | WordSubtract | WordMultiply | WordDiv | WordMod
            | WordAnd | WordOr | WordXor | WordShiftLeft | WordShiftRight => {
                self.word_primitive(primitive, first, second)
            }
            RealAdd | RealSubtract | RealMultiply | RealDivide | RealNegate | RealAbs
            | RealLess | RealLessOrEqual | RealEqual | RealRem | RealFloor | RealCeiling
            | RealRound | RealToInt | RealToBits | RealFromBits | RealToString | RealFixed
            | RealScientific | RealParse | RealSqrt | RealSin | RealCos | RealTan | RealAsin
            | RealAcos | RealAtan | RealSinh | RealCosh | RealTanh | RealExp | RealLn
            | RealLog10 | RealAtan2 | RealPower => self.real_primitive(primitive, first, second),
            CharFromInt | StringSub | StringSlice | StringAppend | StringJoin | StringImplode
            | StringExplode | StringCompareParts | StringFind | StringWidth | StringScanInt
            | StringScanReal | StringMake | StringWrite => {
                self.string_primitive(primitive, operands)
            }
            ListReverse | ListAppend | ListConcat | ListTake | ListDrop | VectorFromList
            | VectorToList | VectorConcat | VectorSub | VectorSlice | VectorMake | VectorSorted => {
                self.sequence_primitive(primitive, operands)
            }
            ListExtend => Ok(self.heap.extend_list(first, second)),
            ArrayFromVector => Ok(self.array_from_vector(first)),
            ArrayToVector => self.array_to_vector(first),
            ArraySub => self.array_sub(first, second),
            ArrayUpdate => self.array_update(first, second, third),
            StreamOpenIn | StreamOpenOut | StreamOpenString | StreamClose | StreamWrite
            | StreamFlush | StreamReadLine | StreamReadAvailable | StreamRead | StreamPeek
            | Exit | ClockNow | ClockProcessor | ProgramName | ProgramArguments | DebugWrite
            | TestFail => self.system_primitive(primitive, first, second),
            SetEmpty | SetSize | SetContains | SetInsert | SetRemove | SetNth | SetToList
            | SetFromList | MapEmpty | MapSize | MapFind | MapInsert | MapRemove | MapNth
            | MapToList | MapFromList => self.collection_primitive(primitive, operands),

            Equal => Ok(Value::bool(equal(first, second))),
            Order => Ok(Value::small(order(first, second) as i64)),
            ExceptionName => {
                let declaration = exception_declaration(first.field(0).as_small());
                Ok(self.heap.string(self.catalog.exception(declaration).name.as_bytes()))
            }
            ExceptionMessage => self.show(first, &Shape::Exception),
            BadIndex => Ok(self.range_exception(OutOfRange::Index, &[first, second])),
            BadSlice => Ok(self.range_exception(OutOfRange::Slice, &operands)),
            BadCount => Ok(self.explained(first.field(0), OutOfRange::Count, &[second, third])),
            // Rule E-Box
            Box => {
                let tag = self.heap.fresh_tag();
                Ok(self.heap.object(Kind::Box, 0, &[tag, first]))
            }
            BoxShare => Ok(self.share(first)?),

            PolicyAll | PolicyStored => Ok(Policy::All.encode()),
            PolicyWhileRoom => Ok(Policy::WhileRoom.encode()),
            PolicyLru => Ok(Policy::Lru(self.capacity(first)?).encode()),
            PolicyFifo => Ok(Policy::Fifo(self.capacity(first)?).encode()),
            PolicyMinimum => Ok(Policy::Minimum.encode()),
            PolicyMaximum => Ok(Policy::Maximum.encode()),
            MemoStats | MemoClear | MemoDropBelow if first.kind() != Kind::MemoizedClosure => {
                Err(self.raise(ExceptionId::NOT_MEMOIZED))
            }
            // Rule E-Stats
            MemoStats => {
                let counts = self.tables.get(first.field(1)).counts;
                let fields = [counts.hits, counts.misses, counts.entries(), counts.evictions];
                Ok(self.heap.record(0, &fields.map(|count| Value::small(count as i64))))
            }
            MemoClear => self.clear_table(first.field(1)).map(|()| Value::UNIT),
            MemoDropBelow => self.drop_below(first.field(1), second).map(|()| Value::UNIT),

            CountStep | CountInstance | CountCall | CountEnd => Ok(self.count(primitive, operands)),

            StringSize | StringCompare | StringOccursAt | StringContains | StringSet
            | ListLength | ListFinish | VectorLength | VectorSet | ArrayLength => {
                unreachable!("the dispatch loop does all of {primitive:?}")
            }
            CharToInt | Unbox | SearchFail | SearchOne | SearchEach | SearchPlus | SearchBind
            | SearchMap | SearchRun => unreachable!("lowering expands {primitive:?}"),
        }
    }

    /// A policy's number of entries. One too large to reach is as good as any other.
    fn capacity(&mut self, count: Value) -> Result<u64, Trap> {
        const UNREACHABLE: u64 = 1 << 48;
        if super::integer::is_negative(count) {
            return Err(self.out_of_range(OutOfRange::Count, &[count, Value::small(0)]));
        }
        Ok(if count.is_small() { UNREACHABLE.min(count.as_small() as u64) } else { UNREACHABLE })
    }

    pub fn show(&mut self, value: Value, shape: &Shape) -> Result<Value, Trap> {
        if *shape == Shape::Int {
            return self.format_int(value, 10);
        }
        // The text is built outside the heap and then copied in.
        let limit = self.room() / 4;
        match try_show(value, shape, &self.catalog, limit) {
            Ok(text) => Ok(self.heap.string(text.as_bytes())),
            Err(_) => Err(Trap::NeedsRoom(limit.saturating_mul(5).max(1))),
        }
    }
}
