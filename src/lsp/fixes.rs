//! Quick fixes, in the form that the client can take.

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Command, WorkspaceEdit,
};
use serde_json::json;

use super::capabilities::{APPLY_FIX, Client, FixForm};
use super::diagnostics::Published;

/// The fixes of the problems on the lines asked about, so the cursor need not be exact.
pub fn at(
    problems: &[Published],
    params: &CodeActionParams,
    client: Client,
) -> Vec<CodeActionOrCommand> {
    let kind = CodeActionKind::QUICKFIX;
    let is_wanted = params.context.only.as_ref().is_none_or(|only| only.contains(&kind));
    let is_near = |problem: &&Published| {
        let (own, asked) = (problem.diagnostic.range, params.range);
        is_wanted && own.start.line <= asked.end.line && asked.start.line <= own.end.line
    };
    let mut offers = Vec::new();
    for problem in problems.iter().filter(is_near) {
        for (rank, (title, edits)) in problem.fixes.iter().cloned().enumerate() {
            let edit = WorkspaceEdit::new([(params.text_document.uri.clone(), edits)].into());
            offers.push(match client.fixes {
                FixForm::Action { marks_preferred } => CodeAction {
                    title,
                    kind: Some(kind.clone()),
                    diagnostics: Some(vec![problem.diagnostic_for(client)]),
                    edit: Some(edit),
                    is_preferred: marks_preferred.then_some(rank == 0),
                    ..CodeAction::default()
                }
                .into(),
                FixForm::Command => {
                    Command::new(title, APPLY_FIX.to_owned(), Some(vec![json!(edit)])).into()
                }
                FixForm::Unsupported => continue,
            });
        }
    }
    offers
}
