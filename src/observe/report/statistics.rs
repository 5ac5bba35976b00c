//! The run's totals, and the table of its functions.

use std::cmp::Reverse;

use super::html::{Text, meter};
use crate::engine::bytes_in_words;
use crate::observe::words::{counted, grouped, share};
use crate::{FunctionStatistics, Statistics};

const MOST_ROWS: usize = 200;
const HEADINGS: &str = "<tr><th>function<th>place<th>tables<th>hits<th>misses<th>hit rate\
                        <th>evictions<th>peak entries<th>peak bytes\n";

pub fn summary(statistics: &Statistics) -> String {
    let sum = |count: fn(&FunctionStatistics) -> u64| statistics.functions.iter().map(count).sum();
    let (hits, misses): (u64, u64) = (sum(|each| each.hits), sum(|each| each.misses));
    let figures = [
        ("", grouped(hits + misses), "memoized calls"),
        ("reused", grouped(hits), "reused"),
        ("computed", grouped(misses), "computed"),
        ("", share(hits, hits + misses), "hit rate"),
        ("", bytes_in_words(statistics.allocated_bytes), "allocated on the heap"),
    ];
    let items =
        figures.map(|(class, figure, name)| format!("<li><b class='{class}'>{figure}</b> {name}"));
    format!("<ul class=summary>{}</ul>", items.concat())
}

pub fn table(statistics: &Statistics, room: usize) -> String {
    let functions = &statistics.functions;
    if functions.is_empty() {
        return "<p>The program has no <code>mfun</code> or <code>tfun</code>.</p>".to_owned();
    }
    let mut shown: Vec<&FunctionStatistics> = functions.iter().collect();
    if shown.len() > MOST_ROWS {
        shown.sort_by_key(|function| Reverse(function.hits + function.misses));
    }
    let mut length = 0;
    let fits = |row: &String| {
        length += row.len();
        length <= room
    };
    let rows: Vec<String> = shown.into_iter().take(MOST_ROWS).map(row).take_while(fits).collect();
    let rest = match functions.len() - rows.len() {
        0 => String::new(),
        rest => format!(" {} left out.", counted(rest as u64, "function is", "functions are")),
    };
    format!(
        "<div class=scroll><table class=statistics>{HEADINGS}{}</table></div>\n\
         <p class=aside>Peaks are those of one table. A recorded run keeps its tables in the most \
         general layout, so one without <code>--report</code> may need far fewer bytes.{rest}</p>",
        rows.concat()
    )
}

fn row(function: &FunctionStatistics) -> String {
    let calls = function.hits + function.misses;
    let cells = [
        format!("<code>{}</code>", Text(&function.name)),
        Text(&function.position.to_string()).to_string(),
        grouped(function.tables),
        grouped(function.hits),
        grouped(function.misses),
        format!("{} {}", share(function.hits, calls), meter(function.hits, calls)),
        grouped(function.evictions),
        grouped(function.peak_entries),
        bytes_in_words(function.peak_bytes),
    ];
    format!("<tr><td>{}\n", cells.join("<td>"))
}
