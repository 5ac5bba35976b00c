//! The checker's problems as diagnostics.

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, TextEdit,
};

use super::capabilities::Client;
use super::places::Places;
use crate::diagnostic::{Fix, Problem};

pub struct Published {
    pub diagnostic: Diagnostic,
    /// Each is a title, and edits to the document. The likeliest comes first.
    pub fixes: Vec<(String, Vec<TextEdit>)>,
}

impl Published {
    /// The diagnostic without the parts that `client` cannot take.
    pub fn diagnostic_for(&self, client: Client) -> Diagnostic {
        let mut diagnostic = self.diagnostic.clone();
        diagnostic.related_information.take_if(|_| !client.takes_related_information);
        diagnostic
    }
}

/// An error in another file shows at the `use` that leads to it. A warning there shows only when
/// that file is open itself.
pub fn convert(problems: &[Problem], places: &mut Places) -> Vec<Published> {
    let file = places.file;
    let shown = problems.iter().filter(|problem| problem.is_error() || problem.span.file == file);
    let published = shown.map(|problem| Published {
        diagnostic: diagnostic(problem, places),
        fixes: problem.fixes.iter().filter_map(|fix| edits(fix, places)).collect(),
    });
    published.collect()
}

fn diagnostic(problem: &Problem, places: &mut Places) -> Diagnostic {
    let mut message = problem.message.clone();
    let mut labels = problem.labels.clone();
    if problem.span.file == places.file {
        labels.retain(|(span, _)| *span != problem.span);
    } else {
        let sources = places.checker.sources();
        let name = std::path::Path::new(&sources.file(problem.span.file).name).file_name();
        let line = sources.position(problem.span).0;
        message = format!("in {}, line {line}: {message}", name.unwrap_or_default().display());
        labels.insert(0, (problem.span, problem.message.clone()));
    }
    message.extend(problem.notes.iter().map(|note| format!("\nnote: {note}")));
    message.extend(problem.help.iter().map(|help| format!("\nhelp: {help}")));

    let uses = std::iter::successors(Some(problem.span), |span| places.checker.origin(span.file));
    let range = uses.chain(labels.iter().map(|label| label.0)).find_map(|span| places.range(span));
    let related = labels.into_iter().filter_map(|(span, message)| {
        Some(DiagnosticRelatedInformation { location: places.location(span)?, message })
    });
    Diagnostic {
        range: range.unwrap_or_default(),
        severity: Some(match problem.is_error() {
            true => DiagnosticSeverity::ERROR,
            false => DiagnosticSeverity::WARNING,
        }),
        code: Some(NumberOrString::String(problem.code.name().to_owned())),
        source: Some("mfl".to_owned()),
        message,
        related_information: Some(related.collect()),
        ..Diagnostic::default()
    }
}

/// Gives nothing for a fix that reaches into another file.
fn edits(fix: &Fix, places: &Places) -> Option<(String, Vec<TextEdit>)> {
    let edit = |(span, text): &(_, String)| Some(TextEdit::new(places.range(*span)?, text.clone()));
    Some((fix.title.clone(), fix.edits.iter().map(edit).collect::<Option<_>>()?))
}
