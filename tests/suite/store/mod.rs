//! Stored tables, with real processes and real files.

mod command;
mod faults;
mod format;
mod identity;
mod values;

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Folder, Outcome};

/// The sums over the functions of one run.
#[derive(Debug, Default, PartialEq)]
struct Run {
    output: String,
    warnings: Vec<String>,
    misses: u64,
    loaded: u64,
    saved: u64,
}

impl Run {
    /// The statistics are the last line of standard error.
    #[track_caller]
    fn of(outcome: Outcome) -> Run {
        let mut lines: Vec<_> = outcome.errors.lines().map(str::to_owned).collect();
        let last = lines.pop().unwrap_or_default();
        let statistics: Value =
            serde_json::from_str(&last).unwrap_or_else(|_| panic!("{outcome:?}"));
        let functions = statistics["functions"].as_array().unwrap();
        let [misses, loaded, saved] = ["misses", "loaded", "saved"]
            .map(|count| functions.iter().map(|each| each[count].as_u64().unwrap()).sum());
        lines.retain(|line| line.starts_with("mfl: warning"));
        Run { output: outcome.output, warnings: lines, misses, loaded, saved }
    }
}

/// Runs `main.mfl`, which must succeed.
#[track_caller]
fn run(folder: &Folder, options: &[&str]) -> Run {
    let outcome = folder.run(&[&["run", "--stats=json", "main.mfl"], options].concat());
    assert_eq!(outcome.status, Some(0), "{outcome:?}");
    Run::of(outcome)
}

fn database(folder: &Folder) -> PathBuf {
    folder.path().join("caches/mfl/tables.sqlite")
}

/// A program that fills a table with as many entries as its argument says, or a thousand.
const SQUARES: &str = r#"
    val count = case CommandLine.arguments () of [n] => valOf (Int.fromString n) | _ => 1000
    mfun [Memo.stored] square !n = return (n * n, Int.toString n)
    fun sum (0, total) = total | sum (n, total) = sum (n - 1, total + #1 (square !n) + size (#2 (square !n)))
    val () = print (show (sum (count, 0)))"#;

fn sum_of_squares(count: u64) -> String {
    (1..=count).map(|n| n * n + n.to_string().len() as u64).sum::<u64>().to_string()
}
