//! The profile in words: the share of each function, and what each table costs and saves.

use std::cmp::Reverse;

use ahash::{AHashMap, AHashSet};

use super::balance::Balance;
use super::samples::Profile;
use crate::layout::MemoizedId;
use crate::observe::columns::aligned;
use crate::observe::words::{counted, grouped, share};
use crate::{Engine, Position};

const MOST_ROWS: usize = 25;
const FEW_SAMPLES: u64 = 50;

pub fn text(profile: &Profile, engine: &mut Engine) -> String {
    let whole: u64 = profile.nanoseconds.values().sum();
    if whole == 0 {
        return "profile: the run was too short to sample; give it more to do\n".to_owned();
    }
    let caution = if profile.samples < FEW_SAMPLES { ", which are too few to trust" } else { "" };
    let samples = counted(profile.samples, "sample", "samples");
    format!(
        "profile: {} of processor time, in {samples}{caution}\n{}{}",
        time(whole as f64),
        functions(profile, engine, whole),
        tables(profile, engine, whole)
    )
}

fn time(nanoseconds: f64) -> String {
    match nanoseconds / 1e6 {
        milliseconds @ ..1000.0 => format!("{milliseconds:.0} ms"),
        milliseconds @ ..1e6 => format!("{:.2} s", milliseconds / 1e3),
        milliseconds => format!("{} s", grouped((milliseconds / 1e3) as u64)),
    }
}

fn functions(profile: &Profile, engine: &Engine, whole: u64) -> String {
    let mut times = vec![(0, 0); profile.functions.len()];
    let mut apart = AHashMap::from([("(collector)", 0), ("(tables)", 0)]);
    for (spent, &nanoseconds) in &profile.nanoseconds {
        match (spent.apart(), spent.path.last()) {
            (None, Some(&running)) => times[running].0 += nanoseconds,
            (name, _) => *apart.entry(name.unwrap_or("(top level)")).or_default() += nanoseconds,
        }
        for &function in AHashSet::from_iter(&spent.path) {
            times[function].1 += nanoseconds;
        }
    }
    let mut shown: Vec<_> =
        profile.functions.iter().zip(times).filter(|(_, (_, total))| *total > 0).collect();
    // A function with no time of its own may still lead to most of it.
    shown.sort_by_key(|&(_, (own, total))| Reverse(own + total / 10));
    let left_out = shown.len().saturating_sub(MOST_ROWS);
    shown.truncate(MOST_ROWS);
    shown.sort_by_key(|&(_, times)| Reverse(times));
    let mut apart = Vec::from_iter(apart);
    apart.sort_by_key(|&(name, own)| (Reverse(own), name));

    let mut rows = vec![["function", "place", "own", "total"].map(str::to_owned).to_vec()];
    rows.extend(shown.into_iter().map(|(function, (own, total))| {
        let place = Position::of(function.span, engine.checker.sources());
        vec![function.name.to_string(), place.to_string(), share(own, whole), share(total, whole)]
    }));
    rows.extend(
        apart.into_iter().map(|(name, own)| {
            vec![name.to_owned(), String::new(), share(own, whole), String::new()]
        }),
    );
    let rest = (left_out > 0)
        .then(|| format!("and {}\n", counted(left_out as u64, "more function", "more functions")));
    aligned(&rows, 2) + &rest.unwrap_or_default()
}

fn tables(profile: &Profile, engine: &mut Engine, whole: u64) -> String {
    let totals = engine.table_totals();
    let mut costs = vec![0; engine.memoized_functions().len()];
    for (spent, &nanoseconds) in &profile.nanoseconds {
        spent.activity.as_table().into_iter().for_each(|table| costs[table.index()] += nanoseconds);
    }
    let mut used: Vec<_> =
        engine.memoized_functions().iter().zip(totals).zip(costs).zip(0..).collect();
    // A `tfun` needs its table for its meaning.
    used.retain(|(((function, totals), _), _)| {
        !function.is_tabled && totals.hits + totals.misses > 0
    });
    used.sort_by_key(|&((_, cost), _)| Reverse(cost));
    if used.is_empty() || !engine.memoizes() {
        return String::new();
    }
    let mut rows = vec![
        ["table", "place", "verdict", "hits", "misses", "costs", "saves"]
            .map(str::to_owned)
            .to_vec(),
    ];
    rows.extend(used.into_iter().take(MOST_ROWS).map(|(((function, totals), cost), number)| {
        let balance = Balance {
            cost: cost as f64,
            hits: totals.hits as f64,
            miss_count: totals.misses as f64,
            misses: profile.misses.get(&MemoizedId(number)).copied().unwrap_or_default(),
            has_calls: function.sites.iter().any(|site| site.has_calls),
        };
        // An entry from the store was computed in a run that was not timed.
        let (verdict, saving) = match totals.loads {
            0 => (balance.verdict(whole as f64), balance.saving()),
            _ => ("reuses earlier runs", None),
        };
        let bound = if balance.misses.is_recursive && totals.hits > 0 { "over " } else { "" };
        vec![
            function.name.to_string(),
            Position::of(function.span, engine.checker.sources()).to_string(),
            verdict.to_owned(),
            grouped(totals.hits),
            grouped(totals.misses),
            time(balance.cost),
            saving.map_or("?".to_owned(), |saving| format!("{bound}{}", time(saving))),
        ]
    }));
    let caution = if engine.is_watched() {
        "Tables cost several times as much under --trace and --report.\n"
    } else {
        ""
    };
    format!("\n{}{caution}", aligned(&rows, 3))
}
