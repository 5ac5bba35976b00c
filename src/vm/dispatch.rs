//! The dispatch loop. It does only the quick case of each instruction; for any other it changes
//! nothing that a program can see, and `slow.rs` does the whole instruction.

use super::arithmetic as quick;
use super::frame::Cursor;
use super::instruction::Instruction::*;
use super::native::Tier;
use super::paused::Paused;
use super::slow::{self, run_primitive};
use crate::runtime::compare::equal;
use crate::runtime::control::CallStack;
use crate::runtime::control::failure::Failure;
use crate::runtime::memo::Found;
use crate::runtime::primitives::{index, occurs_at};
use crate::runtime::value::{Header, Kind, Value};
use crate::runtime::{Runtime, Trap, array, integer};

const UNIT: Value = Value::UNIT;

/// How a run of the dispatch loop ended.
#[cfg_attr(not(feature = "native"), expect(dead_code))]
pub enum Ending {
    Returned(Value),
    /// Its lowest call goes on in the native code at this address.
    TailCall(usize),
    /// The machine goes on in a loop further out.
    Abandoned,
}

/// Deals with the `trap`, if there is one, and runs until `Halt`, or until the run cannot go on. For
/// native code, it runs only the call whose registers start `floor` bytes into the stack.
pub(super) fn execute(
    runtime: &mut Runtime,
    paused: &mut Paused,
    tier: Option<&Tier>,
    floor: Option<usize>,
    mut trap: Option<Trap>,
) -> Result<Ending, Failure> {
    loop {
        if let Some(trap) = trap.take() {
            runtime.handle_trap(paused, trap)?;
        }
        runtime.collect_if_due(paused)?;
        if floor.is_some_and(|floor| paused.used_bytes() < floor) {
            return Ok(Ending::Abandoned);
        }
        let lowest = floor.map_or(std::ptr::null_mut(), |floor| paused.stack.registers_at(floor));
        paused.cursor = run_quickly(runtime, tier, lowest, &mut trap, paused.cursor);
        match (*paused.cursor.instruction(), tier) {
            _ if trap.is_some() || runtime.heap.wants_collection => {}
            (Halt { from } | Return { from }, _) => {
                return Ok(Ending::Returned(paused.cursor.get(from)));
            }
            (ReturnConstant { value }, _) => return Ok(Ending::Returned(value)),
            (Enter { entry }, Some(tier)) => {
                // SAFETY: as in `run_quickly`.
                if let Some(ending) = tier.enter(runtime, paused, unsafe { &*entry }, floor)? {
                    return Ok(ending);
                }
            }
            _ => slow::step(runtime, paused)?,
        }
    }
}

/// Gives the cursor at the first instruction that it cannot do, that set `trap`, or before which
/// the heap wants a collection. It cannot return from the frame whose registers are at `lowest`.
///
/// The steps that instructions share are macros, because each must be able to return from this
/// function or to move `cursor`, which has to stay in the processor's registers.
#[inline(never)]
fn run_quickly(
    runtime: &mut Runtime,
    tier: Option<&Tier>,
    lowest: *mut Value,
    trap: &mut Option<Trap>,
    mut cursor: Cursor,
) -> Cursor {
    // The values of some registers, as an array.
    macro_rules! get {
        ($($register:expr),*) => { [$(cursor.get($register)),*] };
    }
    // The outcome of a quick attempt. If it has none, the slow path does the instruction.
    macro_rules! or_leave {
        ($attempt:expr) => {
            match $attempt {
                Some(outcome) => outcome,
                None => {
                    std::hint::cold_path();
                    return cursor;
                }
            }
        };
    }
    // Writes the result of a call to the runtime, and leaves the loop if that call failed or made a
    // collection due. The instruction is finished in the second case, and not in the first.
    macro_rules! ask_runtime {
        ($to:expr, $outcome:expr) => {
            match $outcome {
                Ok(value) => {
                    cursor.set($to, value);
                    if runtime.heap.wants_collection {
                        return cursor.advanced(1);
                    }
                }
                Err(found) => {
                    *trap = Some(found);
                    return cursor;
                }
            }
        };
    }
    // Tells the native tier, if there is one, what the instruction has met.
    macro_rules! tell_tier {
        ($note:ident($($argument:expr),*) $(if $condition:expr)?) => {
            if $($condition &&)? let Some(tier) = tier {
                tier.feedback.$note($($argument),*);
            }
        };
    }
    // Writes the result of a quick attempt, or else that of the instruction's general primitive.
    macro_rules! or_primitive {
        ($to:expr, $attempt:expr) => {
            match $attempt {
                Some(value) => cursor.set($to, value),
                None => {
                    let outcome = run_primitive(runtime, cursor);
                    // A full nursery says nothing about the instruction.
                    tell_tier!(note_unusual(cursor) if !runtime.heap.wants_collection);
                    ask_runtime!($to, outcome)
                }
            }
        };
    }
    // Arithmetic on a register and a second operand, which is a value or a number in the instruction.
    macro_rules! compute {
        ($to:expr, $operation:path, $left:expr, $right:expr) => {
            or_primitive!($to, $operation(cursor.get($left), $right))
        };
    }
    macro_rules! divide {
        ($to:expr, $operation:path, $left:expr, $right:expr) => {{
            tell_tier!(note_negative(cursor) if (cursor.get($left).bits() as i64) < 0);
            compute!($to, $operation, $left, $right)
        }};
    }
    // Makes an object in the nursery. If that is full, the slow path makes it.
    macro_rules! allocate {
        ($to:expr, $kind:expr, $tag:expr, $body:expr) => {{
            let body = $body;
            cursor.set(
                $to,
                or_leave!(runtime.heap.try_object(Header::new($kind, $tag, body.len()), body)),
            )
        }};
    }
    // Makes a closure of a procedure and the registers that it captures.
    macro_rules! closure {
        ($to:expr, $procedure:expr, $($captured:expr),*) => {{
            allocate!($to, Kind::Closure, 0, [cursor.code($procedure), $(cursor.get($captured)),*]);
            runtime.closures_made += 1;
        }};
    }
    // These two take their values from the word of operands that follows, and then skip that word.
    macro_rules! wide_record {
        ($to:expr, $tag:expr, $count:literal) => {{
            allocate!($to, Kind::Record, $tag, or_leave!(cursor.operands::<$count>()));
            cursor = cursor.advanced(1);
        }};
    }
    macro_rules! wide_closure {
        ($to:expr, $procedure:expr, $($captured:ident)*) => {{
            let [$($captured),*] = or_leave!(cursor.operands());
            allocate!($to, Kind::Closure, 0, [cursor.code($procedure), $($captured),*]);
            runtime.closures_made += 1;
            cursor = cursor.advanced(1);
        }};
    }
    // Does so many instructions that each read a field, starting with this one.
    macro_rules! fields {
        ($count:literal) => {{
            for step in 0..$count {
                let (to, record, index) = cursor.advanced(step).field_operands();
                cursor.set(to, cursor.get(record).field(index as usize));
            }
            cursor = cursor.advanced($count - 1);
        }};
    }
    // Jumps if the condition holds.
    macro_rules! branch {
        ($condition:expr, $target:expr) => {
            if $condition {
                // Keeps this a branch. A conditional move would make every later fetch wait for it.
                std::hint::black_box(());
                cursor.jump($target);
            }
        };
    }
    // Whether one int is less than another.
    macro_rules! less {
        ($left:expr, $right:expr) => {{
            let (left, right) = ($left, $right);
            quick::less(left, right).unwrap_or_else(|| {
                std::hint::cold_path();
                tell_tier!(note_unusual(cursor));
                integer::compare(left, right).is_lt()
            })
        }};
    }
    macro_rules! equal {
        ($left:expr, $right:expr) => {{
            let [left, right] = get!($left, $right);
            tell_tier!(note_comparison(cursor, left) if !left.is_small() && !right.is_small());
            equal(left, right)
        }};
    }
    macro_rules! finish {
        ($result:expr) => {{
            or_leave!((cursor.registers != lowest).then_some(()));
            cursor.finish($result)
        }};
    }
    // Leaves the loop if a call would pass the stack's limit. Every loop of a program passes through
    // a call, so this is also where interrupts are seen.
    macro_rules! check_stack {
        () => {
            or_leave!(((cursor.registers as usize) < runtime.signals.stack_limit()).then_some(()))
        };
    }
    // Enters a procedure: above a new link in the register `frame`, or in this frame for a tail call.
    macro_rules! call {
        ($($frame:expr)?; $procedure:expr, $arguments:expr) => {{
            check_stack!();
            let arguments = $arguments;
            $(cursor.push_frame($frame);)?
            cursor.enter(cursor.address($procedure), arguments);
        }};
    }
    // On a hit, writes the result and jumps past the miss. On a miss, goes on into it, skipping the
    // words of operands that follow the instruction.
    macro_rules! look_up {
        ($to:expr, $table:expr, $site:expr, $key:expr, $target:expr, $operand_words:expr) => {{
            tell_tier!(note_key(runtime, cursor));
            let (table, key) = (cursor.get($table), $key);
            match or_leave!(runtime.using_table(
                table,
                #[inline(always)]
                |runtime| runtime.quick_look_up(table, $site, key)
            )) {
                Found::Held(value) => {
                    cursor.set($to, value);
                    cursor.jump($target);
                    // A real has just been put on the heap.
                    if runtime.heap.wants_collection {
                        return cursor.advanced(1);
                    }
                }
                Found::Claimed => cursor = cursor.advanced($operand_words),
            }
        }};
    }
    // Ends a miss by storing `from`, which is also the instruction's result.
    macro_rules! store {
        ($to:expr, $from:expr, $table:expr, $site:expr, $key:expr, $operand_words:expr) => {{
            let value = cursor.get($from);
            tell_tier!(note_key(runtime, cursor));
            let (table, key) = (cursor.get($table), $key);
            or_leave!(
                runtime.using_table(table, |runtime| runtime.quick_store(table, $site, key, value))
            );
            cursor.set($to, value);
            cursor = cursor.advanced($operand_words);
        }};
    }

    loop {
        match *cursor.instruction() {
            Enter { entry } => {
                // SAFETY: `Tier::adopt` put the address there, and the machine owns both code and tier.
                or_leave!((!unsafe { &*entry }.is_hot()).then_some(()))
            }
            Move { to, from } => cursor.set(to, cursor.get(from)),
            Load { to, value } => cursor.set(to, value),
            GetGlobal { to, global } => {
                cursor.set(to, *or_leave!(runtime.globals.values.get(global.index())))
            }
            Field { to, record, index } => cursor.set(to, cursor.get(record).field(index as usize)),
            Fields2 { .. } => fields!(2),
            Fields3 { .. } => fields!(3),

            Record1 { to, a, tag } => allocate!(to, Kind::Record, tag, get!(a)),
            Record2 { to, a, b, tag } => allocate!(to, Kind::Record, tag, get!(a, b)),
            Record3 { to, a, b, c, tag } => allocate!(to, Kind::Record, tag, get!(a, b, c)),
            Record4 { to, a, b, c, d, tag } => allocate!(to, Kind::Record, tag, get!(a, b, c, d)),
            Closure1 { to, a, procedure } => closure!(to, procedure, a),
            Closure2 { to, a, b, procedure } => closure!(to, procedure, a, b),
            Closure3 { to, a, b, c, procedure } => closure!(to, procedure, a, b, c),
            RecordMany { to, count: 5, tag } => wide_record!(to, tag, 5),
            RecordMany { to, count: 6, tag } => wide_record!(to, tag, 6),
            RecordMany { to, count: 7, tag } => wide_record!(to, tag, 7),
            ClosureMany { to, count: 4, is_memoized: false, procedure } => {
                wide_closure!(to, procedure, a b c d)
            }
            ClosureMany { to, count: 5, is_memoized: false, procedure } => {
                wide_closure!(to, procedure, a b c d e)
            }
            ClosureMany { to, count: 6, is_memoized: false, procedure } => {
                wide_closure!(to, procedure, a b c d e f)
            }
            Box { to, contents } => {
                allocate!(to, Kind::Box, 0, [runtime.heap.fresh_tag(), cursor.get(contents)])
            }

            Add { to, left, right } => compute!(to, quick::add, left, cursor.get(right)),
            Subtract { to, left, right } => compute!(to, quick::subtract, left, cursor.get(right)),
            Multiply { to, left, right } => compute!(to, quick::multiply, left, cursor.get(right)),
            Div { to, left, right } => divide!(to, quick::divide, left, cursor.get(right)),
            Mod { to, left, right } => divide!(to, quick::modulo, left, cursor.get(right)),
            Min { to, left, right } => compute!(to, quick::min, left, cursor.get(right)),
            Max { to, left, right } => compute!(to, quick::max, left, cursor.get(right)),
            AddSmall { to, left, right } => compute!(to, quick::add_small, left, right),
            MultiplySmall { to, left, right } => compute!(to, quick::multiply_small, left, right),
            DivSmall { to, left, right } => divide!(to, quick::divide_small, left, right),
            ModSmall { to, left, right } => divide!(to, quick::modulo_small, left, right),
            ShiftDown { to, left, bits } => compute!(to, quick::shift_down, left, bits),
            LowBits { to, left, bits } => compute!(to, quick::low_bits, left, bits),
            VectorSub { to, left, right } => {
                compute!(to, quick::vector_sub, left, cursor.get(right))
            }
            StringSub { to, left, right } => {
                compute!(to, quick::string_sub, left, cursor.get(right))
            }
            StringSize { to, string } => {
                cursor.set(to, Value::small(cursor.get(string).bytes().len() as i64))
            }
            StringOccursAt { to, part, text, start } => {
                let [part, text, start] = get!(part, text, start);
                cursor.set(to, Value::bool(occurs_at(part, text, start)));
            }
            StringSet { to, string, index: at, item } => {
                let [string, at, item] = get!(string, at, item);
                runtime.heap.store_bytes(string, index(at), &[item.as_small() as u8]);
                cursor.set(to, string);
            }
            VectorSet { to, vector, index: at, item } => {
                let [vector, at, item] = get!(vector, at, item);
                runtime.heap.store(vector, index(at), item);
                ask_runtime!(to, Ok(vector))
            }
            ListExtend { to, left, right } => {
                or_primitive!(to, runtime.heap.try_extend_list(cursor.get(left), cursor.get(right)))
            }
            ListFinish { to, left, right } => {
                cursor.set(to, runtime.heap.finish_list(cursor.get(left), cursor.get(right)))
            }
            ArraySub { to, left, right } => compute!(to, array::quick_sub, left, cursor.get(right)),
            ArrayUpdate { to, array, index, item } => {
                let [array, index, item] = get!(array, index, item);
                let updated = array::quick_update(array, index, item, &mut runtime.heap);
                ask_runtime!(to, updated.map_or_else(|| run_primitive(runtime, cursor), Ok))
            }
            Unary { to, from, primitive } => {
                or_primitive!(to, quick::unary(primitive, cursor.get(from), &mut runtime.heap))
            }
            Binary { to, left, right, primitive } => {
                let [left, right] = get!(left, right);
                or_primitive!(to, quick::binary(primitive, left, right, &mut runtime.heap))
            }

            Primitive0 { to, primitive } => {
                ask_runtime!(to, runtime.primitive(primitive, [UNIT; 3]))
            }
            Primitive1 { to, a, primitive } => {
                ask_runtime!(to, runtime.primitive(primitive, [cursor.get(a), UNIT, UNIT]))
            }
            Primitive2 { to, a, b, primitive } => {
                ask_runtime!(to, runtime.primitive(primitive, [cursor.get(a), cursor.get(b), UNIT]))
            }
            Primitive3 { to, a, b, c, primitive } => {
                ask_runtime!(to, runtime.primitive(primitive, get!(a, b, c)))
            }
            Search { to, from, step } => {
                ask_runtime!(to, runtime.search_step(step, cursor.get(from)))
            }

            Jump { target } => cursor.jump(target),
            IfLess { left, right, target } => {
                branch!(less!(cursor.get(left), cursor.get(right)), target)
            }
            IfAtMost { left, right, target } => {
                branch!(!less!(cursor.get(right), cursor.get(left)), target)
            }
            IfEqual { left, right, target } => {
                branch!(equal!(left, right), target)
            }
            IfUnequal { left, right, target } => {
                branch!(!equal!(left, right), target)
            }
            IfAtMostSmall { left, right, target } => {
                branch!(!less!(right, cursor.get(left)), target)
            }
            IfAtLeastSmall { left, right, target } => {
                branch!(!less!(cursor.get(left), right), target)
            }
            IfEqualSmall { left, right, target } => branch!(cursor.get(left) == right, target),
            IfUnequalSmall { left, right, target } => branch!(cursor.get(left) != right, target),
            IfNotTag { subject, tag, target } => {
                let subject = cursor.get(subject);
                branch!(subject.is_small() || subject.header().tag() != tag, target);
            }
            Switch { subject, by_tag, arms, low } => {
                let number = match cursor.get(subject) {
                    subject if subject.is_small() => subject.as_small(),
                    subject if by_tag => subject.header().tag().into(),
                    _ => i64::MAX,
                };
                let arm = (number.wrapping_sub(low.into()) as u64).min(arms.into());
                cursor = cursor.advanced(1 + arm as usize);
                if let Jump { target } = *cursor.instruction() {
                    cursor.jump(target);
                }
            }

            Call0 { frame, procedure } => call!(frame; procedure, []),
            Call1 { frame, a, procedure } => call!(frame; procedure, get!(a)),
            Call2 { frame, a, b, procedure } => call!(frame; procedure, get!(a, b)),
            Call3 { frame, a, b, c, procedure } => call!(frame; procedure, get!(a, b, c)),
            Call4 { frame, a, b, c, d, procedure } => call!(frame; procedure, get!(a, b, c, d)),
            TailCall0 { procedure } => call!(; procedure, []),
            TailCall1 { a, procedure } => call!(; procedure, get!(a)),
            TailCall2 { a, b, procedure } => call!(; procedure, get!(a, b)),
            TailCall3 { a, b, c, procedure } => call!(; procedure, get!(a, b, c)),
            TailCall4 { a, b, c, d, procedure } => call!(; procedure, get!(a, b, c, d)),
            TailCall5 { a, b, c, d, e, procedure } => call!(; procedure, get!(a, b, c, d, e)),
            Apply { frame, closure, argument } => {
                check_stack!();
                let [closure, argument] = get!(closure, argument);
                tell_tier!(note_callee(cursor, closure));
                cursor.push_frame(frame);
                cursor.enter_closure(closure, argument);
            }
            TailApply { closure, argument } => {
                check_stack!();
                tell_tier!(note_callee(cursor, cursor.get(closure)));
                cursor.enter_closure(cursor.get(closure), cursor.get(argument));
            }
            Return { from } => finish!(cursor.get(from)),
            ReturnConstant { value } => finish!(value),

            ForbidEffects {} => runtime.effects.forbid(),
            AllowEffects {} => runtime.effects.allow(),
            LookUp1 { to, table, a, site, target } => {
                look_up!(to, table, site, get!(a), target, 0)
            }
            LookUp2 { to, table, a, b, site, target } => {
                look_up!(to, table, site, get!(a, b), target, 0)
            }
            Store1 { to, from, table, a, site } => {
                store!(to, from, table, site, get!(a), 0)
            }
            Store2 { to, from, table, a, b, site } => {
                store!(to, from, table, site, get!(a, b), 0)
            }
            LookUpMany { to, table, count: 3, site, target } => {
                look_up!(to, table, site, or_leave!(cursor.operands::<3>()), target, 1)
            }
            LookUpMany { to, table, count: 4, site, target } => {
                look_up!(to, table, site, or_leave!(cursor.operands::<4>()), target, 1)
            }
            LookUpMany { to, table, count: 5, site, target } => {
                look_up!(to, table, site, or_leave!(cursor.operands::<5>()), target, 1)
            }
            LookUpMany { to, table, count: 6, site, target } => {
                look_up!(to, table, site, or_leave!(cursor.operands::<6>()), target, 1)
            }
            StoreMany { to, from, table, count: 3, site } => {
                store!(to, from, table, site, or_leave!(cursor.operands::<3>()), 1)
            }
            StoreMany { to, from, table, count: 4, site } => {
                store!(to, from, table, site, or_leave!(cursor.operands::<4>()), 1)
            }
            StoreMany { to, from, table, count: 5, site } => {
                store!(to, from, table, site, or_leave!(cursor.operands::<5>()), 1)
            }
            StoreMany { to, from, table, count: 6, site } => {
                store!(to, from, table, site, or_leave!(cursor.operands::<6>()), 1)
            }

            SetGlobal { .. }
            | RecordMany { .. }
            | Operands { .. }
            | ClosureMany { .. }
            | Patch { .. }
            | Show { .. }
            | DeclareException { .. }
            | Halt { .. }
            | Raise { .. }
            | Reraise { .. }
            | Catch { .. }
            | MakeTable { .. }
            | LookUpMany { .. }
            | StoreMany { .. } => return cursor,
        }
        cursor = cursor.advanced(1);
    }
}
