//! A *coordinate* is one word that stands for a value in a key. Two values are the same key exactly
//! when their coordinates are equal, so tables compare and hash nothing else.
//!
//! | From | Stands for |
//! |---|---|
//! | -2^63 | a real of ordinary size, by its bits |
//! | -2^62 | a small int, or any other immediate, by its value |
//! | 2^62 | a box, by its tag |
//! | 2^62 + 2^60 | any other value, by the number of its contents; above that, a big int's sign |
//! | 2^62 + 2^61 | a set of small members, by its bits |

use std::num::NonZeroU32;

use crate::layout::SMALL_INTS;
use crate::runtime::integer::is_negative;
use crate::runtime::value::{Kind, Value};

pub type Coordinate = i64;

/// What a value gets when it is first read as a key. It is used again once nothing holds it.
pub type Number = NonZeroU32;

const FIRST_REAL: Coordinate = i64::MIN;
pub const FIRST_TAG: Coordinate = *SMALL_INTS.end() + 1;
pub const FIRST_NUMBER: Coordinate = FIRST_TAG + (1 << 60);
/// `Memo.dropBelow` orders entries by their coordinates alone, so a big int's shows its sign.
const FIRST_POSITIVE_BIG_INT: Coordinate = FIRST_NUMBER + (1 << 40);
const FIRST_NEGATIVE_BIG_INT: Coordinate = FIRST_NUMBER + (2 << 40);
const FIRST_SMALL_SET: Coordinate = FIRST_TAG + (1 << 61);

/// No value has this coordinate, since numbers start at one.
pub const NONE: Coordinate = FIRST_NUMBER;

/// Whether it is a tag or a number. Both are handed out in the order that values appear.
#[inline(always)]
pub fn is_serial(coordinate: Coordinate) -> bool {
    (FIRST_TAG..FIRST_SMALL_SET).contains(&coordinate)
}

#[inline(always)]
pub fn is_tag(coordinate: Coordinate) -> bool {
    (FIRST_TAG..FIRST_NUMBER).contains(&coordinate)
}

#[inline(always)]
pub fn of_number(number: Number) -> Coordinate {
    FIRST_NUMBER + i64::from(number.get())
}

#[inline(always)]
pub fn as_number(coordinate: Coordinate) -> Option<Number> {
    Number::new(coordinate as u32).filter(|_| (FIRST_NUMBER..FIRST_SMALL_SET).contains(&coordinate))
}

/// The number of a big int, and whether that int is negative.
pub fn as_big_int(coordinate: Coordinate) -> Option<(Number, bool)> {
    let number = as_number(coordinate).filter(|_| coordinate >= FIRST_POSITIVE_BIG_INT)?;
    Some((number, coordinate >= FIRST_NEGATIVE_BIG_INT))
}

/// How far below `coordinate` the next zero lies. Each range has one, and so do the ints.
pub fn distance_to_zero(coordinate: Coordinate) -> u64 {
    let zeros = [FIRST_SMALL_SET, FIRST_NUMBER, FIRST_TAG, 0, *SMALL_INTS.start()];
    coordinate.abs_diff(zeros.into_iter().find(|&zero| zero <= coordinate).unwrap_or(FIRST_REAL))
}

/// The coordinate of an immediate or a plain box, which is little enough code to inline anywhere.
#[inline(always)]
pub fn of_simple(value: Value) -> Option<Coordinate> {
    if value.is_small() {
        Some(value.as_small())
    } else if value.kind() == Kind::Box {
        Some(FIRST_TAG + value.field(0).as_marker() as i64)
    } else {
        None
    }
}

/// The coordinate of any value, unless it needs a number and has none yet.
#[inline(always)]
pub fn known(value: Value) -> Option<Coordinate> {
    of_simple(value).or_else(|| match value.kind() {
        Kind::SmallSet => Some(FIRST_SMALL_SET + value.raw_words()[0] as i64),
        Kind::Real => of_real(value.as_real()).or_else(|| value.number().map(of_number)),
        Kind::BigInt => {
            let first =
                if is_negative(value) { FIRST_NEGATIVE_BIG_INT } else { FIRST_POSITIVE_BIG_INT };
            value.number().map(|number| first + i64::from(number.get()))
        }
        _ => value.number().map(of_number),
    })
}

/// A magnitude between 2^-255 and 2^257 needs two bits less for its exponent, and so fits.
#[inline(always)]
fn of_real(real: f64) -> Option<Coordinate> {
    const LEAST_EXPONENT: u64 = 0x300 << 52;
    let sign_last = real.to_bits().wrapping_sub(LEAST_EXPONENT).rotate_left(1);
    (sign_last >> 62 == 0).then(|| FIRST_REAL + sign_last as i64)
}

/// Applies `coordinate` to each part of a key, and gives nothing if one part has none.
#[inline(always)]
pub fn of_each<const WIDTH: usize>(
    key: [Value; WIDTH],
    mut coordinate: impl FnMut(Value) -> Option<Coordinate>,
) -> Option<[Coordinate; WIDTH]> {
    let mut coordinates = [0; WIDTH];
    for (slot, part) in coordinates.iter_mut().zip(key) {
        *slot = coordinate(part)?;
    }
    Some(coordinates)
}
