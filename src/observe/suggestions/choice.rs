//! Chooses the functions to memoize, best first. Each is judged by what its table would add to those before it.

use crate::runtime::repeats::Repeats;

/// What a lookup costs, in steps. A miss costs as much again.
const LOOKUP_STEPS: u64 = 8;
/// A gain is worth a change if it has this many steps, or the second number and a twentieth of the run.
const LARGE_GAIN: u64 = 10_000;
const LEAST_GAIN: u64 = 50;
const MOST_CHOSEN: usize = 10;

pub struct Chosen {
    pub function: usize,
    pub saved_steps: u64,
    /// The steps of the run with the earlier choices made.
    pub steps: u64,
}

pub fn choose(repeats: &Repeats) -> Vec<Chosen> {
    let mut chosen: Vec<Chosen> = Vec::new();
    while chosen.len() < MOST_CHOSEN
        && let Some(next) = best_after(&chosen, repeats)
    {
        chosen.push(next);
    }
    chosen
}

fn best_after(
    chosen: &[Chosen],
    Repeats { functions, contexts, calls, .. }: &Repeats,
) -> Option<Chosen> {
    // A context comes after the one that it extends.
    let mut remains = vec![true; contexts.len()];
    for (number, context) in contexts.iter().enumerate() {
        remains[number] = context.extends.is_none_or(|(outer, function)| {
            remains[outer] && chosen.iter().all(|each| each.function != function)
        });
    }
    let (mut within, mut saved) = (vec![0; contexts.len()], vec![0; functions.len()]);
    for (number, context) in
        contexts.iter().enumerate().rev().filter(|&(number, _)| remains[number])
    {
        within[number] += context.steps;
        if let Some((outer, function)) = context.extends {
            within[outer] += within[number];
            saved[function] += within[number];
        }
    }
    let mut costs = vec![0; functions.len()];
    for (&(_, function), calls) in calls.iter().filter(|((context, _), _)| remains[*context]) {
        costs[function] += LOOKUP_STEPS * (2 * calls.all - calls.repeats);
    }
    let least = (within[0] / 20).clamp(LEAST_GAIN, LARGE_GAIN);
    let gains = functions.iter().enumerate().filter_map(|(function, counted)| {
        let (saved_steps, cost) =
            (saved[function].saturating_sub(counted.failed_steps), costs[function]);
        let gains = !counted.has_effect
            && !counted.keys.is_unfit
            && saved_steps >= (2 * cost).max(cost + least);
        gains.then(|| (saved_steps - cost, Chosen { function, saved_steps, steps: within[0] }))
    });
    gains.max_by_key(|&(gain, _)| gain).map(|(_, best)| best)
}
