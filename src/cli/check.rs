//! `mfl check`.

use std::path::Path;

use serde_json::{Value, json};

use super::arguments::{Check, Format};
use super::status::Status;
use super::{run, streams};
use crate::check::rules::return_keys;
use crate::diagnostic::Code;
use crate::source::Span;
use crate::{Diagnostic, Edit, Engine, Error, Fix, Position, Program, Severity, limits};

pub fn check(command: &Check) -> Status {
    let statuses = command.files.iter().map(|file| check_file(file, command));
    statuses.fold(Status::SUCCESS, Status::max)
}

fn check_file(file: &Path, command: &Check) -> Status {
    let mut engine = Engine::default();
    let checked = run::read(file).and_then(|source| engine.check(&source));
    let (status, text) = match (checked, command.format) {
        (Ok(program), Format::Text) => {
            streams::report_diagnostics(program.warnings());
            (Status::SUCCESS, text_listing(&program, file, command))
        }
        (Err(error), Format::Text) => return Status::of(Err(error)),
        (Ok(program), Format::Json) => {
            (Status::SUCCESS, json_lines(program.warnings()) + &json_listing(&program, command))
        }
        (Err(Error::Unreadable(message)), Format::Json) => {
            let start = Position { file: file.to_string_lossy().into(), line: 1, column: 1 };
            let object = json_object("error", Code::UnreadableFile.name(), &message, &start);
            (Status::USAGE.because(&message), format!("{object}\n"))
        }
        (Err(error), Format::Json) => (Status::REJECTED, json_lines(error.diagnostics())),
    };
    status.max(Status::of(streams::print(&text)))
}

fn text_listing(program: &Program, file: &Path, command: &Check) -> String {
    let mut lines = Vec::new();
    if command.types {
        lines.extend((command.files.len() > 1).then(|| format!("(* {} *)", file.display())));
        lines.extend(program.declarations());
    }
    if command.keys {
        lines.extend(keys(program).map(|(position, text)| format!("{position}: {text}")));
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

fn json_listing(program: &Program, command: &Check) -> String {
    let mut objects = Vec::new();
    if command.types {
        let start = Span { file: program.checked.file, start: 0, end: 0 };
        for (binding, text) in program.checked.bindings.iter().zip(program.declarations()) {
            let span = binding.span().unwrap_or(start);
            let position = Position::of(span, program.engine.checker.sources());
            objects.push(json_object("info", "type", &text, &position));
        }
    }
    if command.keys {
        objects.extend(keys(program).map(|(at, text)| json_object("info", "key", &text, &at)));
    }
    objects.iter().map(|object| format!("{object}\n")).collect()
}

/// The place of each `return`, with its function and what it is keyed on.
fn keys(program: &Program) -> impl Iterator<Item = (Position, String)> {
    let checker = &program.engine.checker;
    let keys = limits::on_large_stack(|| {
        return_keys(&program.checked.program, checker.definitions(), checker.sources())
    });
    keys.into_iter()
        .map(|key| (Position::of(key.span, checker.sources()), format!("{}: {key}", key.function)))
}

fn json_lines(diagnostics: &[Diagnostic]) -> String {
    let line = |diagnostic: &Diagnostic| {
        let severity = match diagnostic.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
        };
        let mut object =
            json_object(severity, diagnostic.code, &diagnostic.message, &diagnostic.position);
        object["notes"] = json!(diagnostic.notes);
        object["help"] = json!(diagnostic.help);
        object["fixes"] = diagnostic.fixes.iter().map(json_fix).collect();
        format!("{object}\n")
    };
    diagnostics.iter().map(line).collect()
}

fn json_fix(fix: &Fix) -> Value {
    let edit = |Edit { start, end, text }: &Edit| {
        json!({
            "file": start.file,
            "line": start.line,
            "column": start.column,
            "end_line": end.line,
            "end_column": end.column,
            "text": text,
        })
    };
    json!({ "title": fix.title, "edits": fix.edits.iter().map(edit).collect::<Value>() })
}

fn json_object(severity: &str, code: &str, message: &str, position: &Position) -> Value {
    json!({
        "severity": severity,
        "code": code,
        "message": message,
        "file": position.file,
        "line": position.line,
        "column": position.column,
        "notes": [],
        "help": null,
        "fixes": [],
    })
}
