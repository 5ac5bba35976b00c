//! Formats a document, as `mfl fmt` does.

use lsp_types::TextEdit;

use super::input::Input;
use super::text::Text;
use crate::Source;
use crate::source::Span;

/// Gives nothing if it does not parse. Its diagnostics already say why, and editors ask at every save.
pub fn edits(input: &Input) -> Option<Vec<TextEdit>> {
    let old = &input.document.text;
    let (mark, text) = old.split_at(old.len() - old.trim_start_matches('\u{feff}').len());
    let source = Source { path: input.document.path.clone(), ..Source::text("", text) };
    let new = mark.to_owned() + &source.formatted(&input.reader()).ok()?;
    let whole = Text::new(old.clone()).range(Span { end: old.len() as u32, ..Span::default() });
    Some(Vec::from_iter((new != **old).then(|| TextEdit::new(whole, new))))
}
