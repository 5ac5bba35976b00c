//! `mfl test`: finds the tests, judges their outcomes and prints the summary.

mod runner;

use std::path::Path;
use std::time::{Duration, Instant};

use super::arguments::Test;
use super::status::Status;
use super::{paths, run, streams};
use crate::diagnostic::Code;
use crate::{Error, Options, Source};
use runner::{Ending, Outcome, Runner};

const USUAL_TIME: Duration = Duration::from_secs(60);
/// What tables make quick may take years without them.
const TIME_WITHOUT_TABLES: Duration = Duration::from_secs(5);

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    rejected_files: usize,
    filtered_out: usize,
    not_compared: usize,
}

pub fn test(command: &Test) -> Status {
    let (files, mut status) = paths::source_files(&command.paths, is_test_file);
    let (mut tally, start) = (Tally::default(), Instant::now());
    for file in &files {
        match run::read(file).and_then(|source| test_file(&source, command, &mut tally)) {
            Ok(()) => {}
            // Only an interrupt, or a failure to write, ends the whole run.
            Err(error @ (Error::Failed(_) | Error::Output(_))) => {
                return Status::of(Err(error)).max(Status::FAILED);
            }
            Err(error) => {
                tally.rejected_files += 1;
                status = status.max(Status::of(Err(error)));
            }
        }
    }
    if tally.passed + tally.failed + tally.rejected_files == 0 {
        return Status::USAGE.because(match tally.filtered_out {
            0 => "found no file called test_*.mfl or *_test.mfl; `mfl test --help` shows a test",
            _ => "no test matches the filter",
        });
    }
    let verdict = if tally.failed > 0 { Status::FAILED } else { status };
    verdict.max(Status::of(streams::print(tally.summary(start.elapsed()))))
}

fn is_test_file(file: &Path) -> bool {
    let name = file.file_stem().unwrap_or_default().to_string_lossy();
    name.starts_with("test_") || name.ends_with("_test")
}

fn test_file(source: &Source, command: &Test, tally: &mut Tally) -> Result<(), Error> {
    let new_runner = |has_tables: bool, usual_time| {
        let options = Options::default().memoize(has_tables).command_line(&source.name, &[""; 0]);
        let options = command.max_memory.into_iter().fold(options, Options::max_memory);
        Runner::new(source, options, command.timeout.unwrap_or(usual_time))
    };
    let (mut runner, mut plain) =
        (new_runner(true, USUAL_TIME), new_runner(false, TIME_WITHOUT_TABLES));
    for test in runner.tests()? {
        let title =
            test.as_ref().map_or(source.name.clone(), |name| format!("{}::{name}", source.name));
        if command.filter.as_ref().is_some_and(|text| !title.contains(text)) {
            tally.filtered_out += 1;
            continue;
        }
        let outcome = runner.run(test.as_deref())?;
        let (mut fault, mut remark) = (failure(&outcome), "");
        if fault.is_none() && command.compare {
            let without = plain.run(test.as_deref())?;
            if has_run_out(&without) {
                remark = " (not compared: without tables it takes too much time or memory)";
                tally.not_compared += 1;
            } else {
                fault = difference(&outcome, &without);
            }
        }
        *(if fault.is_some() { &mut tally.failed } else { &mut tally.passed }) += 1;
        streams::print(format!(
            "{} {title}{remark}\n",
            if fault.is_some() { "FAIL" } else { "ok  " }
        ))?;
        streams::report(&fault.unwrap_or_default());
        if outcome.is_of_top_level && !matches!(outcome.ending, Ending::Passed) {
            break;
        }
    }
    Ok(())
}

/// Why the test failed, and what it printed before that.
fn failure(Outcome { ending, output, is_of_top_level }: &Outcome) -> Option<String> {
    let why = match ending {
        Ending::Passed => return None,
        Ending::GaveFalse => "it gave `false`\n".to_owned(),
        Ending::Failed(Error::Failed(diagnostic)) => {
            diagnostic.render(streams::has_colour()).to_owned()
        }
        Ending::Failed(error) => format!("{}\n", error.to_string().trim_end()),
        Ending::TimedOut(time, place) => {
            format!(
                "it was stopped at {place} after {} s; --timeout gives it longer\n",
                time.as_secs_f64()
            )
        }
    };
    let scope = if *is_of_top_level {
        "the file's top level failed, so none of its tests can run\n"
    } else {
        ""
    };
    Some(format!("{}{why}{scope}", quoted("it printed", output)))
}

fn has_run_out(outcome: &Outcome) -> bool {
    match &outcome.ending {
        Ending::Failed(Error::Failed(diagnostic)) => diagnostic.code == Code::Limit.name(),
        ending => matches!(ending, Ending::TimedOut(..)),
    }
}

/// How the run without tables differs from one that passed.
fn difference(with: &Outcome, without: &Outcome) -> Option<String> {
    let failed =
        failure(without).map(|why| format!("it passes only with tables; without them:\n{why}"));
    failed.or_else(|| {
        let outputs = quoted("with tables it printed", &with.output)
            + &quoted("without them it printed", &without.output);
        (with.output != without.output)
            .then(|| format!("its output depends on the tables\n{outputs}"))
    })
}

/// The last lines of `output`, under a heading, unless it is empty.
fn quoted(heading: &str, output: &[u8]) -> String {
    const MOST_LINES: usize = 50;
    let text = String::from_utf8_lossy(output);
    let left_out = text.lines().count().saturating_sub(MOST_LINES);
    let lines: String = text.lines().skip(left_out).map(|line| format!("  {line}\n")).collect();
    match left_out {
        _ if output.is_empty() => String::new(),
        0 => format!("{heading}:\n{lines}"),
        _ => format!("{heading} {left_out} lines, and then:\n{lines}"),
    }
}

impl Tally {
    fn summary(&self, time: Duration) -> String {
        let rejected =
            if self.rejected_files == 1 { "file could not run" } else { "files could not run" };
        let rare = [
            (self.rejected_files, rejected),
            (self.not_compared, "not compared"),
            (self.filtered_out, "filtered out"),
        ];
        let rare: String = rare
            .iter()
            .filter(|each| each.0 > 0)
            .map(|(count, what)| format!(", {count} {what}"))
            .collect();
        format!(
            "\n{} passed, {} failed{rare} in {:.2} s\n",
            self.passed,
            self.failed,
            time.as_secs_f64()
        )
    }
}
