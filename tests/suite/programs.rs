//! Runs each `tests/programs/**/NAME.mfl` against its expectations.
//!
//! `NAME.out` is its exact standard output, and `NAME.in` its standard input. In the program:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `(* error: CODE *)` | `mfl check` reports its first error on this line, with this code |
//! | `(* stops: CODE *)` | the run fails with this code |
//! | `(* options: ... *)` | it is run with these options |
//! | `(* needs tables *)` | without them it would not end, or not stop as it should |
//! | `(* counts on lines: 1 3 *)` | those lines of its output show counts, so they differ without tables |
//! | `(* heavy *)` | it is too slow to run with a collection at every allocation |

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{assert_each, complete, mfl, project_file, readable};

const STRESS: (&str, &str) = ("MFL_GC_STRESS", "1");

struct Case {
    path: PathBuf,
    text: String,
}

fn cases_in(folder: &Path) -> Vec<Case> {
    let mut cases = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            cases.extend(cases_in(&path));
        } else if path.extension().is_some_and(|extension| extension == "mfl") {
            cases.push(Case { text: fs::read_to_string(&path).unwrap(), path });
        }
    }
    cases
}

/// The programs that should be rejected, and the others.
fn cases() -> (Vec<Case>, Vec<Case>) {
    let folder = project_file("tests/programs");
    cases_in(&folder).into_iter().partition(|case| case.mark("error").is_some())
}

fn light_cases() -> Vec<Case> {
    cases().1.into_iter().filter(|case| !case.text.contains("(* heavy *)")).collect()
}

impl Case {
    /// The code in the first `(* kind: CODE *)`, and its line.
    fn mark(&self, kind: &str) -> Option<(&str, usize)> {
        let (before, after) = self.text.split_once(&format!("(* {kind}: "))?;
        Some((after.split_once(" *)")?.0, before.matches('\n').count() + 1))
    }

    fn command(&self, words: &[&str]) -> std::process::Command {
        let mut command = mfl(self.path.parent().unwrap(), words);
        command.arg(self.path.file_name().unwrap());
        command
    }

    fn fault(&self, fault: String) -> Result<(), String> {
        Err(format!("{}: {fault}", self.path.display()))
    }

    fn judge_rejection(&self) -> Result<(), String> {
        let (code, line) = self.mark("error").unwrap();
        let outcome = complete(&mut self.command(&["check", "--format", "json"]), b"");
        let parse = |line| serde_json::from_str::<serde_json::Value>(line).unwrap();
        let first = outcome.output.lines().map(parse).find(|found| found["severity"] == "error");
        let is_expected = first.is_some_and(|first| first["code"] == code && first["line"] == line);
        if is_expected && outcome.status == Some(1) {
            return Ok(());
        }
        self.fault(format!("wanted {code} on line {line}, got {outcome:?}"))
    }

    fn judge_run(&self, words: &[&str], environment: &[(&str, &str)]) -> Result<(), String> {
        let input = fs::read(self.path.with_extension("in")).unwrap_or_default();
        let Ok(expected) = fs::read(self.path.with_extension("out")) else {
            return self.fault("it has no .out file".to_owned());
        };
        let options = self.mark("options").map_or("", |(options, _)| options).split_whitespace();
        let options: Vec<&str> = options.filter(|option| !words.contains(option)).collect();
        let mut command = self.command(&[words, &options].concat());
        command.envs(environment.iter().copied());
        let outcome = complete(&mut command, &input);
        let ends_right = match self.mark("stops") {
            Some((code, _)) => {
                outcome.status == Some(3) && outcome.errors.contains(&format!("error[{code}]"))
            }
            None => outcome.status == Some(0),
        };
        if !ends_right {
            return self.fault(format!("status {:?}\n{}", outcome.status, outcome.errors));
        }
        let counting = self.mark("counts on lines").filter(|_| words.contains(&"--no-memo"));
        let is_counting = |number: usize| {
            counting
                .is_some_and(|(lines, _)| lines.split(' ').any(|line| line.parse() == Ok(number)))
        };
        let expected = readable(&expected);
        let lines = expected.split_inclusive('\n').map(Some).chain([None]);
        let printed = outcome.output.split_inclusive('\n').map(Some).chain([None]);
        let mut pairs = lines.zip(printed).zip(1..);
        let differs = |&((wanted, got), number): &((Option<&str>, Option<&str>), usize)| {
            wanted != got && (got.is_none() || !is_counting(number))
        };
        match pairs.find(differs).map(|(pair, _)| pair) {
            Some((wanted, got)) => self.fault(format!("wanted the line {wanted:?}, got {got:?}")),
            None => Ok(()),
        }
    }
}

#[test]
fn wrong_programs_are_rejected() {
    assert_each(&cases().0, Case::judge_rejection);
}

#[test]
fn programs_print_what_they_should() {
    assert_each(&cases().1, |case| case.judge_run(&["run", "--native=never"], &[]));
}

#[test]
fn programs_print_the_same_without_the_optimiser() {
    assert_each(&cases().1, |case| case.judge_run(&["run", "--no-optimize"], &[]));
}

#[test]
fn programs_print_the_same_without_their_tables() {
    let mut cases = cases().1;
    cases.retain(|case| !case.text.contains("(* needs tables *)"));
    assert_each(&cases, |case| case.judge_run(&["run", "--no-memo"], &[]));
}

#[test]
fn programs_print_the_same_with_a_collection_at_every_allocation() {
    assert_each(&light_cases(), |case| case.judge_run(&["run", "--native=never"], &[STRESS]));
}

#[cfg(feature = "native")]
#[test]
fn programs_print_the_same_in_native_code() {
    assert_each(&cases().1, |case| case.judge_run(&["run", "--native=always"], &[]));
}

#[cfg(feature = "native")]
#[test]
fn programs_print_the_same_in_native_code_under_collector_stress() {
    assert_each(&light_cases(), |case| case.judge_run(&["run", "--native=always"], &[STRESS]));
}

#[cfg(feature = "native")]
#[test]
fn programs_print_the_same_when_they_change_tiers_early() {
    assert_each(&cases().1, |case| case.judge_run(&["run"], &[("MFL_NATIVE_AFTER", "5")]));
}
