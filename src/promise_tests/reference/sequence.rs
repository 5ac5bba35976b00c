//! The built-in operations on characters, strings, lists, vectors and arrays. Those that build a
//! value in place make a copy here.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use unicode_width::UnicodeWidthStr;

use super::Evaluated;
use super::primitive::{clamp, or_raise};
use super::value::Value;
use crate::primitive::Primitive;
use crate::shape::ExceptionId;

fn bytes(value: Value) -> Vec<u8> {
    match value {
        Value::String(bytes) => bytes.to_vec(),
        Value::Char(byte) => vec![byte],
        _ => panic!("not a string or a character"),
    }
}

fn cons<'p>(head: Value<'p>, tail: Value<'p>) -> Value<'p> {
    Value::Data(1, Some(Value::Items([head, tail].into()).into()))
}

/// The bytes of a string, a start and a length.
fn part_bytes(part: &Value) -> Vec<u8> {
    let Ok(slice) = compute(Primitive::StringSlice, part.items()) else { panic!("not a part") };
    bytes(slice)
}

/// The longest start of `text` that ends in a digit and reads as a number, and its length.
fn longest_number<Number: std::str::FromStr>(text: &[u8]) -> (Option<Number>, usize) {
    let most = text.iter().take_while(|byte| b"0123456789~-+.eE".contains(byte)).count();
    let read = |length: usize| {
        let written = String::from_utf8_lossy(&text[..length]).replace('~', "-");
        // Rust reads `1.e5`, where Standard ML wants a digit after the point.
        let is_valid = text[length - 1].is_ascii_digit() && !written.to_lowercase().contains(".e");
        Some((written.parse().ok().filter(|_| is_valid)?, length))
    };
    (1..=most).rev().find_map(read).map_or((None, 0), |(number, length)| (Some(number), length))
}

pub(super) fn compute<'p>(name: Primitive, operands: &[Value<'p>]) -> Evaluated<'p> {
    use Primitive as P;
    use Value::{Char, Int, Items, Real, String};
    Ok(match (name, operands) {
        (P::CharToInt, [Char(a)]) => Value::int(*a),
        (P::CharFromInt, [Int(a)]) => or_raise(a.to_u8().map(Char), ExceptionId::CHR)?,
        (P::StringSize, [String(a)]) => Value::int(a.len()),
        (P::StringSub, [String(a), Int(i)]) => {
            or_raise(a.get(clamp(i)).copied().map(Char), ExceptionId::SUBSCRIPT)?
        }
        (P::StringSlice, [String(a), Int(start), Int(length)]) => {
            let slice = a.get(clamp(start)..).and_then(|rest| rest.get(..clamp(length)));
            or_raise(slice.map(Value::string), ExceptionId::SUBSCRIPT)?
        }
        (P::StringAppend, [String(a), String(b)]) => Value::string([&a[..], b].concat()),
        (P::StringJoin, [String(separator), parts]) => {
            let parts: Vec<_> = parts.list_items().into_iter().map(bytes).collect();
            Value::string(parts.join(&separator[..]))
        }
        (P::StringImplode, [parts]) => {
            String(parts.list_items().into_iter().flat_map(bytes).collect())
        }
        (P::StringExplode, [String(a)]) => Value::list(a.iter().copied().map(Char)),
        (P::StringCompare, [String(a), String(b)]) => Value::int(a.cmp(b) as i8),
        (P::StringCompareParts, [a, b]) => Value::int(part_bytes(a).cmp(&part_bytes(b)) as i8),
        (P::StringFind, [String(a), part]) => {
            let part = part_bytes(part);
            let found = (0..=part.len()).find(|&start| part[start..].starts_with(a));
            found.map_or(Value::int(-1), Value::int)
        }
        (P::StringOccursAt, [String(a), String(b), Int(start)]) => {
            b.get(clamp(start)..).is_some_and(|rest| rest.starts_with(a)).into()
        }
        (P::StringContains, [String(a), Char(b)]) => a.contains(b).into(),
        (P::StringWidth, [String(a)]) => {
            Value::int(std::string::String::from_utf8_lossy(a).width())
        }
        (P::StringScanInt, [String(a), Int(start)]) => {
            let (number, length) = longest_number::<BigInt>(&a[clamp(start)..]);
            Items([Int(number.unwrap_or_default()), Int(start + length)].into())
        }
        (P::StringScanReal, [String(a), Int(start)]) => {
            let (number, length) = longest_number::<f64>(&a[clamp(start)..]);
            Items([Real(number.unwrap_or_default()), Int(start + length)].into())
        }
        (P::StringMake, [Int(length), Char(c)]) => Value::string(vec![*c; clamp(length)]),
        (P::StringSet | P::StringWrite, [String(a), Int(start), new]) => {
            let (start, new) = (clamp(start), bytes(new.clone()));
            Value::string(
                [&a[..start], &new, a.get(start + new.len()..).unwrap_or_default()].concat(),
            )
        }

        (P::ListLength, [list]) => Value::int(list.list_items().len()),
        (P::ListReverse, [list]) => Value::list(list.list_items().into_iter().rev()),
        (P::ListAppend, [a, b]) => Value::list([a.list_items(), b.list_items()].concat()),
        (P::ListConcat, [lists]) => {
            Value::list(lists.list_items().iter().flat_map(Value::list_items))
        }
        (P::ListTake, [list, Int(count)]) => {
            let taken =
                list.list_items().get(..clamp(count)).map(|items| Value::list(items.to_vec()));
            or_raise(taken, ExceptionId::SUBSCRIPT)?
        }
        (P::ListDrop, [list, Int(count)]) => {
            let tail = |list: &Value<'p>| match list {
                Value::Data(_, cell) => cell.as_ref().map(|cell| cell.items()[1].clone()),
                _ => None,
            };
            let rest = std::iter::successors(Some(list.clone()), tail).nth(clamp(count));
            or_raise(rest, ExceptionId::SUBSCRIPT)?
        }
        // A list that is being built is kept backwards, and an array is a vector.
        (P::ListExtend, [built, item]) => cons(item.clone(), built.clone()),
        (P::ListFinish, [built, rest]) => {
            built.list_items().into_iter().fold(rest.clone(), |rest, item| cons(item, rest))
        }
        (P::ArrayFromVector | P::ArrayToVector, [items]) => items.clone(),
        (P::VectorFromList, [list]) => Items(list.list_items().into()),
        (P::VectorToList, [Items(items)]) => Value::list(items.to_vec()),
        (P::VectorConcat, [list]) => {
            Items(list.list_items().iter().flat_map(Value::items).cloned().collect())
        }
        (P::VectorMake, [Int(length), item]) => Items(vec![item.clone(); clamp(length)].into()),
        (P::VectorLength | P::ArrayLength, [Items(items)]) => Value::int(items.len()),
        (P::VectorSub | P::ArraySub, [Items(items), Int(i)]) => {
            or_raise(items.get(clamp(i)).cloned(), ExceptionId::SUBSCRIPT)?
        }
        (P::VectorSlice, [Items(items), Int(start), Int(length)]) => {
            let slice = items.get(clamp(start)..).and_then(|rest| rest.get(..clamp(length)));
            or_raise(slice.map(|slice| Items(slice.into())), ExceptionId::SUBSCRIPT)?
        }
        (P::VectorSet | P::ArrayUpdate, [Items(items), Int(i), item]) => {
            let mut items = items.to_vec();
            let found = items.get_mut(clamp(i)).map(|place| *place = item.clone());
            or_raise(found.map(|()| Items(items.into())), ExceptionId::SUBSCRIPT)?
        }
        _ => panic!("the reference evaluator has no case for {name:?}"),
    })
}
