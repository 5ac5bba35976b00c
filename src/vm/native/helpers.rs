//! The functions that native code calls without leaving. None collects, so the code can keep values in
//! the processor's registers meanwhile. `transfer.rs` states what they take on trust.

use super::Tier;
use crate::layout::SiteId;
use crate::primitive::Primitive::{self, *};
use crate::runtime::memo::Found;
use crate::runtime::memo::layout::{Placement, Site};
use crate::runtime::numbering::coordinate::{self, Coordinate};
use crate::runtime::primitives::{index, list_drop, occurs_at, real_arithmetic};
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Trap, collection, compare, integer};
use crate::vm::arithmetic as quick;
use crate::vm::instruction::Instruction;

/// Gives the value, or `NOTHING` if the code must take an exit, which then finds the outcome.
#[inline(always)]
fn deliver(runtime: &Runtime, tier: &Tier, outcome: Result<Value, Trap>) -> Value {
    match outcome {
        Ok(value) if !runtime.heap.wants_collection => value,
        _ => {
            std::hint::cold_path();
            tier.handover.outcome.set(Some(outcome));
            Value::NOTHING
        }
    }
}

pub extern "C" fn primitive(
    runtime: &mut Runtime,
    tier: &Tier,
    first: Value,
    second: Value,
    third: Value,
    primitive: Primitive,
) -> Value {
    // The runtime leaves these to the back end.
    let quick = match primitive {
        ListDrop => list_drop(first, second),
        ListFinish => Some(runtime.heap.finish_list(first, second)),
        StringOccursAt => Some(Value::bool(occurs_at(first, second, third))),
        VectorSet => {
            runtime.heap.store(first, index(second), third);
            Some(first)
        }
        _ => None,
    };
    let outcome = quick.map_or_else(|| runtime.primitive(primitive, [first, second, third]), Ok);
    deliver(runtime, tier, outcome)
}

/// The helper of a primitive that only reads its operands, and gives a small value.
pub fn query(primitive: Primitive) -> Option<extern "C" fn(Value, Value) -> Value> {
    macro_rules! queries {
        ($($primitive:pat => |$first:pat_param, $second:pat_param| $result:expr,)*) => {
            match primitive {
                $($primitive => {
                    extern "C" fn helper($first: Value, $second: Value) -> Value {
                        $result
                    }
                    Some(helper)
                })*
                _ => None,
            }
        };
    }
    queries! {
        ListLength => |list, _| quick::list_length(list),
        StringCompare => |left, right| quick::string_compare(left, right),
        StringContains => |string, char| quick::string_contains(string, char),
        SetContains => |set, member| Value::bool(collection::contains(set, member)),
        SetSize | MapSize => |members, _| Value::small(collection::size(members) as i64),
        Order => |left, right| Value::small(compare::order(left, right) as i64),
    }
}

/// Big ints are mostly added, so that has a helper of its own.
pub extern "C" fn add<const SUBTRACTS: bool>(
    runtime: &mut Runtime,
    tier: &Tier,
    left: Value,
    right: Value,
) -> Value {
    let outcome = runtime.add(left, right, SUBTRACTS);
    deliver(runtime, tier, outcome)
}

pub extern "C" fn search(
    runtime: &mut Runtime,
    tier: &Tier,
    operand: Value,
    instruction: &Instruction,
) -> Value {
    let Instruction::Search { step, .. } = *instruction else { unreachable!("it is for a search") };
    let outcome = runtime.search_step(step, operand);
    deliver(runtime, tier, outcome)
}

pub extern "C" fn real_function(primitive: Primitive, first: f64, second: f64) -> f64 {
    real_arithmetic(primitive, first, || second)
}

pub extern "C" fn equal(left: Value, right: Value) -> usize {
    compare::equal(left, right).into()
}

/// Gives -1, 0 or 1.
pub extern "C" fn compare_ints(left: Value, right: Value) -> isize {
    integer::compare(left, right) as isize
}

/// Gives [`coordinate::NONE`] if there is no room for the numbers that the value needs.
pub extern "C" fn coordinate(runtime: &mut Runtime, part: Value) -> Coordinate {
    runtime.quick_coordinate(part).unwrap_or(coordinate::NONE)
}

/// Gives what the slot held, which is `NOTHING` if it is now claimed. It gives `PENDING`, which leads to
/// an exit, if the site must grow first, or has dense storage for the key that the code knows nothing of.
pub extern "C" fn claim_outside<const WIDTH: usize>(
    site: &mut Site,
    key: &[Coordinate; WIDTH],
) -> Value {
    let is_outside = site.placement(*key) == Placement::Outside;
    as_word(is_outside.then(|| site.try_claim(*key, Value::PENDING)).flatten())
}

/// For a table of any layout. Gives what [`claim_outside`] does, and counts the hit or the miss.
pub extern "C" fn look_up<const WIDTH: usize>(
    runtime: &mut Runtime,
    table: Value,
    site: usize,
    key: &[Value; WIDTH],
) -> Value {
    let may_go_on = !runtime.heap.wants_collection;
    as_word(may_go_on.then(|| runtime.quick_look_up(table, SiteId(site as u16), *key)).flatten())
}

fn as_word(found: Option<Found>) -> Value {
    match found {
        Some(Found::Held(held)) => held,
        Some(Found::Claimed) => Value::NOTHING,
        None => Value::PENDING,
    }
}

/// Gives whether the quick case applied.
pub extern "C" fn store<const WIDTH: usize>(
    runtime: &mut Runtime,
    table: Value,
    site: usize,
    key: &[Value; WIDTH],
    result: Value,
) -> usize {
    runtime.quick_store(table, SiteId(site as u16), *key, result).is_some().into()
}
