//! The names and keywords that can be written at a place.

use ahash::AHashSet;
use lsp_types::{CompletionItem, CompletionItemKind, Position, Range, TextEdit};

use super::input::Input;
use super::text::Text;
use crate::check::{Described, NameKind};
use crate::syntax::unfinished::{self, HOLE};

const KEYWORDS: &str = "abstype and andalso as case datatype else end eqtype exception fn fun \
    functor handle if in include infix infixr let local mcase mfun mif nonfix of op open orelse \
    raise rec return sharing sig signature struct structure tfun then type use val where with \
    withtype";

pub fn at(input: &Input, position: Position) -> Vec<CompletionItem> {
    let text = Text::new(input.document.text.clone());
    let cursor = text.offset(position);
    let (before, after) = input.document.text.split_at(cursor);
    let is_in_path =
        |character: char| character.is_ascii_alphanumeric() || "_'’.".contains(character);
    let path = &before[before.trim_end_matches(is_in_path).len()..];
    let (qualifier, typed) = match path.rsplit_once('.') {
        Some((qualifier, typed)) => (Some(qualifier), typed),
        None => (None, path),
    };
    // With the hole, `List.` and the `in` of `input` are names like any other.
    let before = format!("{before}{HOLE}");
    if !unfinished::ends_in_name(&before) {
        return Vec::new();
    }
    let visible = |text: &str| {
        input.check(
            text,
            |checker| checker.set_cursor(cursor as u32, qualifier),
            |checker, _| {
                checker.index().map(|index| (index.is_cursor_exact, index.visible.clone()))
            },
        )
    };
    // If the declaration does not parse as it stands, finish it at the cursor.
    let whole = visible(&format!("{before}{after}")).filter(|(is_exact, _)| *is_exact);
    let (_, names) = whole.or_else(|| visible(&unfinished::finish(&before))).unwrap_or_default();

    let names = names.iter().rev().filter(|name| !name.name.contains(HOLE)).map(name_item);
    let keywords = KEYWORDS.split(' ').filter(|_| qualifier.is_none()).map(keyword_item);
    let mut seen = AHashSet::new();
    let items = names.chain(keywords).filter(|item| {
        let is_type = item.kind == Some(CompletionItemKind::CLASS);
        seen.insert((item.label.clone(), is_type))
    });
    // Editors do not take a prime for part of a word, so each item says what it replaces.
    let range = Range::new(text.position(cursor - typed.len()), text.position(cursor));
    let ranked = items.enumerate().map(|(rank, item)| CompletionItem {
        sort_text: qualifier.is_none().then(|| format!("{rank:06}")),
        // Without this, Neovim keeps the items that do not match what is typed.
        filter_text: Some(item.label.clone()),
        text_edit: Some(TextEdit::new(range, item.label.clone()).into()),
        ..item
    });
    ranked.collect()
}

fn name_item(Described { name, kind, detail, .. }: &Described) -> CompletionItem {
    let item_kind = match kind {
        NameKind::Resource | NameKind::Variable => CompletionItemKind::VARIABLE,
        NameKind::Function => CompletionItemKind::FUNCTION,
        NameKind::Constructor | NameKind::Exception => CompletionItemKind::CONSTRUCTOR,
        NameKind::Type => CompletionItemKind::CLASS,
        NameKind::Structure | NameKind::Functor => CompletionItemKind::MODULE,
        NameKind::Signature => CompletionItemKind::INTERFACE,
    };
    let remark = if *kind == NameKind::Resource { " (resource)" } else { "" };
    CompletionItem {
        label: name.to_string(),
        kind: Some(item_kind),
        detail: (!detail.is_empty()).then(|| format!("{detail}{remark}")),
        ..CompletionItem::default()
    }
}

fn keyword_item(keyword: &str) -> CompletionItem {
    let kind = Some(CompletionItemKind::KEYWORD);
    CompletionItem { label: keyword.to_owned(), kind, ..CompletionItem::default() }
}
