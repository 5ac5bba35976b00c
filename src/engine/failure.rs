//! Turns the end of a failed run into a message.

use std::io::ErrorKind;

use ahash::AHashMap;

use super::statistics::bytes_in_words;
use super::{Engine, Error, Position};
use crate::diagnostic::{Code, Problem};
use crate::runtime::control::failure::{Cause, Cycle, Failure, SourceFrame, Stop, TraceStep};
use crate::source::{Sources, Span};

/// A longer trace loses its middle.
const TRACE_LINES: usize = 10;
const LARGEST_TABLES: usize = 3;

fn function_name(frame: &SourceFrame) -> &str {
    frame.function.as_ref().map_or("the top level", |function| &function.name)
}

fn cut_short(line: &str) -> String {
    const LONGEST: usize = 2_000;
    let start = &line[..line.floor_char_boundary(LONGEST)];
    format!("{start}{}", if start.len() < line.len() { "…" } else { "" })
}

fn call_trace(trace: &[TraceStep], sources: &Sources) -> Option<String> {
    let mut places: Vec<(&SourceFrame, usize)> = Vec::new();
    for (frame, repeats) in
        trace.iter().flat_map(|step| step.frames.iter().map(|frame| (frame, step.repeats)))
    {
        match places.last_mut() {
            Some((last, count)) if last.span == frame.span => *count += repeats,
            _ => places.push((frame, repeats)),
        }
    }
    let line = |&(frame, repeats): &(&SourceFrame, usize)| {
        let times = if repeats > 1 { format!(" ({repeats} times)") } else { String::new() };
        format!("  {} at {}{times}", function_name(frame), Position::of(frame.span, sources))
    };
    let mut lines: Vec<String> = places.iter().map(line).collect();
    if lines.len() > TRACE_LINES {
        lines.splice(TRACE_LINES - 2..lines.len() - 1, ["  …".to_owned()]);
    }
    (lines.len() > 1).then(|| format!("calls, innermost first:\n{}", lines.join("\n")))
}

/// The frame that the trace repeats most.
fn recursion(trace: &[TraceStep]) -> Option<&SourceFrame> {
    let mut counts: AHashMap<Span, usize> = AHashMap::new();
    for step in trace {
        *counts.entry(step.frames[0].span).or_default() += step.repeats;
    }
    trace.iter().rev().map(|step| &step.frames[0]).max_by_key(|frame| counts[&frame.span])
}

impl Engine {
    /// `start` is the place to blame if the trace has none in the user's code.
    pub(super) fn explain(&mut self, Failure { cause, mut trace }: Failure, start: Span) -> Error {
        let is_out_of_memory = matches!(cause, Cause::Stopped(Stop::OutOfMemory));
        let largest_tables = is_out_of_memory.then(|| self.largest_tables()).flatten();
        let sources = self.checker.sources();
        let is_own = |frame: &&SourceFrame| !sources.file(frame.span.file).is_library;
        // How the library came to fail a test is of no interest.
        if matches!(cause, Cause::Stopped(Stop::TestFailed(_))) {
            trace.iter_mut().for_each(|step| step.frames.retain(|frame| is_own(&frame)));
        }
        let frames = || trace.iter().flat_map(|step| &step.frames);
        let span = frames().find(is_own).map_or(start, |frame| frame.span);
        let maximum = bytes_in_words(self.runtime.budget.maximum as u64);
        let raise_limit = match self.runtime.budget.maximum < self.max_memory {
            true => "raise the process's `ulimit -v` or `ulimit -d`",
            false => "raise `--max-memory`",
        };
        let mut problem = match cause {
            Cause::Stopped(Stop::Exit(status)) => return Error::Exited(status),
            Cause::Stopped(Stop::OutputClosed) => return Error::Output(ErrorKind::BrokenPipe),
            Cause::Uncaught(exception, range) => {
                let is_direct = frames().next().is_some_and(|frame| frame.span == span);
                let problem = Problem::new(
                    Code::UncaughtException,
                    span,
                    format!("uncaught exception {exception}"),
                )
                .label(span, if is_direct { "raised here" } else { "raised within this call" })
                .help("catch it with `handle`, or avoid the case that raises it");
                Problem { notes: Vec::from_iter(range), ..problem }
            }
            Cause::Stopped(Stop::Cycle(path)) => {
                let Cycle { call, through, omitted } = *path;
                let is_parser = through.last().unwrap_or(&call).starts_with("Parser.")
                    || frames().take(3).any(|frame| function_name(frame).starts_with("Parser."));
                cycle(span, &call, &through, omitted, is_parser)
            }
            Cause::Stopped(Stop::Interrupted) => {
                Problem::new(Code::Interrupted, span, "interrupted").label(span, "it had got here")
            }
            Cause::Stopped(Stop::Effect(effect)) => {
                let message = format!(
                    "the program was about to {effect} while computing a result that is memoized"
                );
                Problem::new(Code::EffectInMemo, span, message)
                    .note("a hit would skip it, so memoization would change what the program does")
                    .help("return the data and act on it in the caller, or use `Debug.trace`")
            }
            Cause::Stopped(Stop::Unstratified(call)) => {
                let message = format!(
                    "this search needs all the answers of {call}, which depend on the search itself"
                );
                Problem::new(Code::Unstratified, span, message)
                    .help("use `Search.bind` within a recursion, and `Search.all` or `Search.count` outside it")
            }
            Cause::Stopped(Stop::TestFailed(message)) => {
                let mut lines = message.lines().map(cut_short);
                let problem =
                    Problem::new(Code::TestFailed, span, lines.next().unwrap_or_default());
                lines.fold(problem.label(span, "this check failed"), Problem::note)
            }
            Cause::Stopped(Stop::StackOverflow) => {
                let frame = recursion(&trace);
                let name = frame.map_or("this function", function_name);
                let span = frame.filter(is_own).map_or(span, |frame| frame.span);
                Problem::new(Code::Limit, span, format!("the recursion of {name} is too deep"))
                    .label(span, "these calls filled the stack")
                    .help(format!("check that it reaches a base case; if it does, make it a tail call or {raise_limit}"))
            }
            Cause::Stopped(Stop::OutOfMemory) => {
                let problem = Problem::new(
                    Code::Limit,
                    span,
                    format!("the program needs more than {maximum} of memory"),
                );
                match largest_tables {
                    Some(tables) => problem.note(tables).help(format!(
                        "bound a table with `mfun [Memo.whileRoom]` or `[Memo.lru n]`, declare it in a smaller scope, or {raise_limit}",
                    )),
                    None => problem.help(format!("keep less data alive, or {raise_limit}")),
                }
            }
        };
        problem.notes.extend(call_trace(&trace, sources));
        Error::Failed(Box::new(self.diagnose(&problem)))
    }

    /// The tables that take a fair share of the memory, with all that their keys and results hold.
    fn largest_tables(&mut self) -> Option<String> {
        let (runtime, sources) = (&mut *self.runtime, self.checker.sources());
        let (totals, held) = (runtime.tables.totals(), runtime.held_bytes());
        let mut sizes: Vec<_> = (runtime.tables.functions.iter().zip(totals).zip(held))
            .map(|((function, totals), held)| {
                (totals.bytes + held as u64, totals.entries, function)
            })
            .filter(|&(bytes, ..)| bytes >= runtime.used_bytes() as u64 / 50)
            .collect();
        sizes.sort_by_key(|&(bytes, ..)| std::cmp::Reverse(bytes));
        let lines: Vec<String> = (sizes.iter().take(LARGEST_TABLES))
            .map(|&(bytes, entries, function)| {
                let (size, position) =
                    (bytes_in_words(bytes), Position::of(function.span, sources));
                format!("  {} at {position}: {size} in {entries} entries", function.name)
            })
            .collect();
        let heading = "the largest tables, with what their keys and results hold";
        (!lines.is_empty()).then(|| format!("{heading}:\n{}", lines.join("\n")))
    }
}

fn cycle(span: Span, call: &str, through: &[String], omitted: usize, is_parser: bool) -> Problem {
    if is_parser {
        return Problem::new(Code::MemoCycle, span, "this parser is left-recursive")
            .note("it reaches itself without consuming input, so it could never finish")
            .help("use `chainl1` or `many`, or write the rules with `Grammar`, which uses `tfun` and allows left recursion");
    }
    let gap = (omitted > 0).then(|| format!("… {omitted} more"));
    let calls = gap.iter().chain(through).map(String::as_str).chain([call]);
    let path: String = calls.map(|next| format!("\n  needs {next}")).collect();
    Problem::new(Code::MemoCycle, span, format!("{call} needs its own result"))
        .label(span, "this reaches an entry that is still being computed")
        .note(format!("the cycle: {call}{path}"))
        .help("to collect every answer that a cycle allows, declare the function with `tfun`")
}
