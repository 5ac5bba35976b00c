//! Arithmetic on magnitudes, by the methods taught in school. A magnitude is a slice of 64-bit
//! digits, low first, with no zero at the top. Results go to a slice that the caller provides, so
//! that they can be written straight into the heap; they may end in zeros.

use std::cmp::Ordering;

pub fn compare(left: &[u64], right: &[u64]) -> Ordering {
    left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()))
}

/// Combines the digits pair by pair, passing a carry or a borrow upwards, and gives the last one.
#[inline(always)]
fn ripple(
    result: &mut [u64],
    longer: &[u64],
    shorter: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> bool {
    let mut carry = false;
    let (low, high) = result.split_at_mut(shorter.len());
    // Within a block of four, the carry stays in the processor's flag.
    let (blocks, rest) = low.as_chunks_mut::<4>();
    let done = 4 * blocks.len();
    for ((targets, left), right) in
        blocks.iter_mut().zip(longer.as_chunks::<4>().0).zip(shorter.as_chunks::<4>().0)
    {
        for place in 0..4 {
            (targets[place], carry) = step(left[place], right[place], carry);
        }
    }
    for ((target, &left), &right) in rest.iter_mut().zip(&longer[done..]).zip(&shorter[done..]) {
        (*target, carry) = step(left, right, carry);
    }
    for (target, &left) in high.iter_mut().zip(&longer[shorter.len()..]) {
        (*target, carry) = step(left, 0, carry);
    }
    carry
}

/// `sum` has one digit more than `longer`.
#[inline(always)]
pub fn add(sum: &mut [u64], longer: &[u64], shorter: &[u64]) {
    sum[longer.len()] = ripple(sum, longer, shorter, u64::carrying_add).into();
}

/// `difference` has as many digits as `larger`.
#[inline(always)]
pub fn subtract(difference: &mut [u64], larger: &[u64], smaller: &[u64]) {
    ripple(difference, larger, smaller, u64::borrowing_sub);
}

/// `product` starts as zeros, and has as many digits as the two factors together.
pub fn multiply(product: &mut [u64], longer: &[u64], shorter: &[u64]) {
    for (place, &factor) in shorter.iter().enumerate() {
        let mut carry = 0;
        for (target, &digit) in product[place..].iter_mut().zip(longer) {
            (*target, carry) = digit.carrying_mul_add(factor, carry, *target);
        }
        product[place + longer.len()] = carry;
    }
}

/// Divides by one digit. Passes each digit of the quotient to `keep` with its place, and gives the
/// remainder.
#[inline(always)]
pub fn divide(dividend: &[u64], divisor: u64, mut keep: impl FnMut(usize, u64)) -> u64 {
    dividend.iter().enumerate().rfold(0, |remainder, (place, &digit)| {
        let quotient =
            ((u128::from(remainder) << 64 | u128::from(digit)) / u128::from(divisor)) as u64;
        keep(place, quotient);
        digit.wrapping_sub(quotient.wrapping_mul(divisor))
    })
}

/// Adds one. There must be a digit to take the last carry.
pub fn increment(magnitude: &mut [u64]) {
    for digit in magnitude {
        *digit = digit.wrapping_add(1);
        if *digit != 0 {
            return;
        }
    }
}
