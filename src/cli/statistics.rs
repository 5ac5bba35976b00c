//! `--stats`, as a table and as JSON.

use serde_json::json;

use super::arguments::Format;
use super::streams;
use crate::engine::bytes_in_words;
use crate::observe::columns;
use crate::{Engine, FunctionStatistics, Statistics};

const HEADINGS: [&str; 11] = [
    "function",
    "place",
    "tables",
    "hits",
    "misses",
    "hit rate",
    "evictions",
    "peak entries",
    "peak bytes",
    "loaded",
    "saved",
];
/// The later columns hold numbers, and are aligned to the right.
const TEXT_COLUMNS: usize = 2;
/// The last ones appear only if some function is stored.
const STORE_COLUMNS: usize = 2;

/// Writes the statistics to standard error, if a format is given.
pub fn report(engine: &mut Engine, format: Option<Format>) {
    match format {
        Some(Format::Text) => streams::report(&table(&engine.statistics())),
        Some(Format::Json) => streams::report(&json_line(&engine.statistics())),
        None => {}
    }
}

pub fn table(statistics: &Statistics) -> String {
    let allocated = bytes_in_words(statistics.allocated_bytes);
    let totals = format!("closures made: {}, heap allocated: {allocated}\n", statistics.closures);
    if statistics.functions.is_empty() {
        return format!("no memoized functions\n{totals}");
    }
    let mut rows = vec![HEADINGS.map(str::to_owned).to_vec()];
    rows.extend(statistics.functions.iter().map(|function| row(function).to_vec()));
    if !statistics.functions.iter().any(|function| function.is_stored) {
        rows.iter_mut().for_each(|row| row.truncate(HEADINGS.len() - STORE_COLUMNS));
    }
    columns::aligned(&rows, TEXT_COLUMNS) + &totals
}

fn row(function: &FunctionStatistics) -> [String; HEADINGS.len()] {
    let hit_rate = match function.hits + function.misses {
        0 => "-".to_owned(),
        calls => format!("{:.1}%", 100.0 * function.hits as f64 / calls as f64),
    };
    [
        function.name.clone(),
        function.position.to_string(),
        function.tables.to_string(),
        function.hits.to_string(),
        function.misses.to_string(),
        hit_rate,
        function.evictions.to_string(),
        function.peak_entries.to_string(),
        bytes_in_words(function.peak_bytes),
        function.loaded.to_string(),
        function.saved.to_string(),
    ]
}

fn json_line(statistics: &Statistics) -> String {
    let function = |function: &FunctionStatistics| {
        json!({
            "name": function.name,
            "place": function.position.to_string(),
            "tables": function.tables,
            "hits": function.hits,
            "misses": function.misses,
            "evictions": function.evictions,
            "peak_entries": function.peak_entries,
            "peak_bytes": function.peak_bytes,
            "loaded": function.loaded,
            "saved": function.saved,
        })
    };
    let object = json!({
        "functions": statistics.functions.iter().map(function).collect::<Vec<_>>(),
        "closures": statistics.closures,
        "allocated_bytes": statistics.allocated_bytes,
    });
    format!("{object}\n")
}
