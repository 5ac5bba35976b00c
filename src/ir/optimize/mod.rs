//! The optimiser. No pass moves, merges or repeats anything that a program or its statistics could
//! observe: calls, effects, raises, lookups, and the making of tables and boxes keep their order.
//!
//! It takes time in proportion to the program. The rounds are few, all copying draws on one
//! allowance, and no pass reads a nested block again for each level around it. Where a bound is
//! reached, the rest of the program is only less optimised.

mod components;
mod fuse;
mod simplify;
mod specialize;

use super::{Census, Program};

/// One pass uncovers work for another. A bound on the rounds keeps compile time linear.
const MOST_ROUNDS: usize = 10;

/// How many expressions all the copying may add, for a program of `size`.
fn allowance(size: usize) -> usize {
    100_000 + 10 * size
}

pub fn optimize(program: &mut Program) {
    let mut fuel = allowance(Census::of(&program.main).size);
    let mut has_copies = false;
    for _ in 0..MOST_ROUNDS {
        let (census, has_inlined) = simplify::simplify(program, &mut fuel, true);
        let has_specialized = specialize::specialize(program, &census, &mut fuel);
        has_copies |= has_specialized;
        // The copies share their variables with the originals, which makes the census stale.
        let has_fused = !has_specialized && fuse::fuse(program, &census);
        if !has_inlined && !has_specialized && !has_fused && !has_copies {
            return;
        } else if !has_inlined && !has_specialized && !has_fused {
            break;
        }
    }
    // Gives each variable one binding again, and drops the originals that only their copies kept.
    for _ in 0..2 {
        simplify::simplify(program, &mut fuel, false);
    }
}
