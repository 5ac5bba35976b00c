//! What an editor shows for a name or a `return`.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, Position};

use super::analysis::{Analysis, Name};
use super::capabilities::Client;
use crate::check::NameKind;

pub fn at(analysis: &Analysis, position: Position, client: Client) -> Option<Hover> {
    let mut returns = analysis.returns.iter();
    let keyword = returns.find(|(range, _)| (range.start..range.end).contains(&position));
    let (range, value) = match keyword {
        Some((range, key)) => (*range, format!("This `return` of `{}` is {key}.", key.function)),
        None => analysis.name_at(position).map(|name| (name.range, describe(name, client)))?,
    };
    let kind = if client.prefers_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    Some(Hover { contents, range: Some(range) })
}

fn describe(Name { text, kind, detail, .. }: &Name, client: Client) -> String {
    let (open, close, bold) =
        if client.prefers_markdown { ("```mfl\n", "\n```", "**") } else { ("", "", "") };
    let role = match kind {
        NameKind::Resource => format!(
            "A {bold}resource{bold}: explore it with `let !`, `let !!`, `let*`, `mcase` or `mif`. \
             A `return` cannot use it."
        ),
        NameKind::Variable | NameKind::Function => format!("A {bold}variable{bold}."),
        NameKind::Constructor => "A constructor.".to_owned(),
        NameKind::Exception => "An exception.".to_owned(),
        NameKind::Type | NameKind::Structure | NameKind::Signature | NameKind::Functor => {
            return format!("{open}{detail}{close}");
        }
    };
    format!("{open}{text} : {detail}{close}\n{role}")
}
