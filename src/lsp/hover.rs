//! What an editor shows for a name or a `return`.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, Position};

use super::analysis::{Analysis, Name};
use crate::check::NameKind;

pub fn at(analysis: &Analysis, position: Position) -> Option<Hover> {
    let mut returns = analysis.returns.iter();
    let keyword = returns.find(|(range, _)| (range.start..range.end).contains(&position));
    let (range, value) = match keyword {
        Some((range, key)) => (*range, format!("This `return` of `{}` is {key}.", key.function)),
        None => analysis.name_at(position).map(|name| (name.range, describe(name)))?,
    };
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Some(Hover { contents, range: Some(range) })
}

fn describe(Name { text, kind, detail, .. }: &Name) -> String {
    let role = match kind {
        NameKind::Resource => {
            "A **resource**: explore it with `let !`, `let !!`, `let*`, `mcase` or `mif`. \
             A `return` cannot use it."
        }
        NameKind::Variable | NameKind::Function => "A **variable**.",
        NameKind::Constructor => "A constructor.",
        NameKind::Exception => "An exception.",
        NameKind::Type | NameKind::Structure | NameKind::Signature | NameKind::Functor => {
            return format!("```mfl\n{detail}\n```");
        }
    };
    format!("```mfl\n{text} : {detail}\n```\n{role}")
}
