//! The optimiser. No pass moves, merges or repeats anything that a program or its statistics could
//! observe: calls, effects, raises, lookups, and the making of tables and boxes keep their order.
//!
//! It works in *rounds*. Each runs [`simplify`], and then [`specialize`], [`fuse`] or [`loops`],
//! which rearrange the code so that the next round can simplify it further.
//!
//! It takes time in proportion to the program. The rounds are few, and no pass reads a nested block
//! again for each level around it. Copying code uses up *fuel*, one unit for each expression, of
//! which there is a fixed amount. Where a bound is reached, the rest of the program is only less
//! optimised.

mod components;
mod fuse;
mod loops;
mod simplify;
mod specialize;

use super::verify::{self, Bindings};
use super::{Census, Program};

/// One pass uncovers work for another. A bound on the rounds keeps compile time linear.
const MOST_ROUNDS: usize = 14;

/// How many expressions copying may add to a program that has `size` of them.
fn fuel_for(size: usize) -> usize {
    100_000 + 10 * size
}

pub fn optimize(program: &mut Program) {
    let mut fuel = fuel_for(Census::of(&program.main).size);
    let mut has_copies = false;
    for _ in 0..MOST_ROUNDS {
        let (census, has_simplified) = simplify::simplify(program, &mut fuel, true);
        verify::program(program, "simplification", Bindings::One);
        if specialize::specialize(program, &census, &mut fuel) {
            // The copies share their variables with the originals, so the census no longer holds,
            // and fusion must wait for the next round.
            verify::program(program, "specialisation", Bindings::Several);
            has_copies = true;
        } else if fuse::fuse(program, &census) {
            verify::program(program, "fusion", Bindings::Several);
        } else if loops::rearrange_loops(program, &census) {
            verify::program(program, "the rearranging of loops", Bindings::One);
        } else if !has_simplified && has_copies {
            break;
        } else if !has_simplified {
            return;
        }
    }
    // These give each variable one binding again, and drop each applied copy that only the link
    // from its original kept alive. The second inlines what the first left with a single call.
    for _ in 0..2 {
        simplify::simplify(program, &mut fuel, false);
        verify::program(program, "the final simplification", Bindings::One);
    }
}
