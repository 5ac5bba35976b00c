//! Errors and warnings as callers see them.

use std::fmt;

use crate::diagnostic::{self, Problem, render};
use crate::source::{Sources, Span};

/// Whether a diagnostic stops the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program was rejected, or failed.
    Error,
    /// The program runs, but likely not as meant.
    Warning,
}

/// A place in a source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The name of the source.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Position {
    pub(crate) fn of(span: Span, sources: &Sources) -> Position {
        let (line, column) = sources.position(span);
        Position { file: sources.file(span.file).name.clone(), line, column }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Edits that together mend what a [`Diagnostic`] reports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, in a few words.
    pub title: String,
    /// In the order of their places, which are those before any is applied. No two touch.
    pub edits: Vec<Edit>,
}

/// Text to put in the place of a stretch of source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// The first character that is replaced.
    pub start: Position,
    /// The first character that stays, which is `start` if the text is only inserted.
    pub end: Position,
    /// What to write there.
    pub text: String,
}

impl Fix {
    fn new(fix: &diagnostic::Fix, sources: &Sources) -> Fix {
        let edit = |(span, text): &(Span, String)| Edit {
            start: Position::of(*span, sources),
            end: Position::of(span.after(), sources),
            text: text.clone(),
        };
        Fix { title: fix.title.clone(), edits: fix.edits.iter().map(edit).collect() }
    }
}

/// An error or a warning. It displays as the command line shows it, with the source marked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it stops the program.
    pub severity: Severity,
    /// Its kind, such as `resource-in-return`, which `mfl explain` describes.
    pub code: &'static str,
    /// One line that says what is wrong.
    pub message: String,
    /// The start of the offending use.
    pub position: Position,
    /// Why it is wrong; for a failed run, also the call trace.
    pub notes: Vec<String>,
    /// The way forward.
    pub help: Option<String>,
    /// Ways to mend the program, of which to apply one. The likeliest comes first.
    pub fixes: Vec<Fix>,
    plain: String,
    coloured: String,
}

impl Diagnostic {
    pub(crate) fn new(problem: &Problem, sources: &Sources) -> Diagnostic {
        Diagnostic {
            severity: if problem.is_error() { Severity::Error } else { Severity::Warning },
            code: problem.code.name(),
            message: problem.message.clone(),
            position: Position::of(problem.span, sources),
            notes: problem.notes.clone(),
            help: problem.help.clone(),
            fixes: problem.fixes.iter().map(|fix| Fix::new(fix, sources)).collect(),
            plain: render(problem, sources, false),
            coloured: render(problem, sources, true),
        }
    }

    /// The text that it displays as, with a terminal's colour codes if asked.
    pub fn render(&self, colour: bool) -> &str {
        if colour { &self.coloured } else { &self.plain }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.plain)
    }
}

/// Why a program, or a call, gave no result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The source could not be read.
    Unreadable(String),
    /// The program did not pass the checker, and did not run.
    Rejected(Vec<Diagnostic>),
    /// The run ended in an uncaught exception, a limit, an interrupt or another stop.
    Failed(Box<Diagnostic>),
    /// The program called `OS.Process.exit` with this status.
    Exited(i32),
    /// Output could not be written, for this reason. A closed pipe is `BrokenPipe`.
    Output(std::io::ErrorKind),
    /// [`Engine::call`](super::Engine::call) was given a name or a value that does not fit, or its
    /// result cannot be converted.
    BadCall(String),
}

impl Error {
    /// The diagnostics that it carries.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Error::Rejected(diagnostics) => diagnostics,
            Error::Failed(diagnostic) => std::slice::from_ref(diagnostic),
            _ => &[],
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Unreadable(message) | Error::BadCall(message) => out.write_str(message),
            Error::Rejected(_) | Error::Failed(_) => {
                self.diagnostics().iter().try_for_each(|diagnostic| diagnostic.fmt(out))
            }
            Error::Exited(status) => write!(out, "the program exited with status {status}"),
            Error::Output(kind) => write!(out, "cannot write the program's output: {kind}"),
        }
    }
}

impl std::error::Error for Error {}
