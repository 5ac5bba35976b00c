//! Renames a [`Family`], or says why that is not safe.
//!
//! Nothing here knows the rules of scope. Each program is checked again with the edits made, and
//! every name must then have the binding that it had before.

use std::collections::BTreeMap;

use ahash::AHashSet;
use lsp_types::{Range, TextEdit, WorkspaceEdit};

use super::input::{Buffer, Input};
use super::references::{Family, Files, Program, occurrences};
use crate::check::NameKind;
use crate::source::{FileId, Span};
use crate::syntax::is_prime;
use crate::syntax::names::{self, Role};

/// The replacements in each file, in order.
type Edits = BTreeMap<FileId, Vec<(Span, String)>>;

/// The range of the name, unless it could have no other.
pub fn prepare(family: &Family) -> Result<Range, String> {
    renamed_places(family)?;
    Ok(family.files.range(family.asked.0))
}

pub fn rename(mut family: Family, input: &Input, new: &str) -> Result<WorkspaceEdit, String> {
    let places = renamed_places(&family)?;
    let straight = new.replace(is_prime, "'");
    if straight == *family.asked.1.name {
        return Ok(WorkspaceEdit::new([].into()));
    }
    check_new_name(&family, &straight)?;
    let mut edits = Edits::new();
    for (span, role) in places {
        let text = replacement(&family.files.get(span.file).text, span, role, new);
        edits.entry(span.file).or_default().push((span, text));
    }
    let edited = edits.iter().map(|(&file, edits)| edited(&family.files, file, edits));
    let edited: Vec<Buffer> = edited.collect::<Result<_, _>>()?;
    for before in &family.programs {
        let after = family.files.check(&input.turned_to(before.root.clone(), &edited));
        compare(&family.files, before, &after)
            .map_err(|harm| format!("renaming `{}` to `{new}` {harm}", family.asked.1.name))?;
    }
    let edit = |(span, text)| TextEdit::new(family.files.range(span), text);
    let lists = edits.into_values().map(|edits| edits.into_iter().map(edit).collect());
    Ok(WorkspaceEdit::new(edited.into_iter().map(|buffer| buffer.uri).zip(lists).collect()))
}

/// The family's places, and the declarations of its fixity.
fn renamed_places(family: &Family) -> Result<Vec<(Span, Role)>, String> {
    let Family { asked: (_, asked), places, files, .. } = family;
    let old = &*asked.name;
    if asked.binding.is_none_or(|binding| files.get(binding.file).is_library) {
        return Err(format!("`{old}` belongs to the library, so it cannot be renamed"));
    }
    if places.iter().any(|place| files.get(place.file).is_library) {
        return Err(format!("`{old}` must keep its name, to match the `{old}` of the library"));
    }
    if places.iter().any(|place| place.start == place.end) {
        return Err(format!("`{old}` names a top-level term; declare that with `val` first"));
    }
    if is_value(asked.kind) && names::is_standard_operator(old) {
        return Err(format!("`{old}` is always infix, so another name would be read differently"));
    }
    let is_member = |span: &Span| places.binary_search(span).is_ok();
    let is_fixity = |role: Role| role == Role::Fixity && is_value(asked.kind);
    let mut written = spellings(family, old)?;
    written.retain(|(span, role)| is_member(span) || is_fixity(*role));

    // A fixity belongs to a spelling, so it can move only if no other value needs it. Of a file
    // without one of the places, not all the users are known.
    let has_namesake = occurrences(&family.programs)
        .any(|(span, name)| name.name == asked.name && is_value(name.kind) && !is_member(span));
    let is_shared = |span: Span| has_namesake || places.iter().all(|place| place.file != span.file);
    match written.iter().find(|&&(span, role)| is_fixity(role) && is_shared(span)) {
        Some(&(span, _)) => {
            Err(format!("another `{old}` may need the fixity {}", place_in_words(files, span)))
        }
        None => Ok(written),
    }
}

fn check_new_name(family: &Family, new: &str) -> Result<(), String> {
    if names::is_reserved(new) {
        return Err(format!("`{new}` is reserved, so it cannot be a name"));
    }
    if !names::is_name(new) {
        return Err(format!(
            "`{new}` is not a name; write a letter and then letters, digits, `_` or `'`, or only symbols"
        ));
    }
    let is_declared = spellings(family, new)?.iter().any(|&(_, role)| role == Role::Fixity);
    if is_value(family.asked.1.kind) && (is_declared || names::is_standard_operator(new)) {
        return Err(format!("`{new}` has a fixity, so the program would be read differently"));
    }
    Ok(())
}

/// Each place in the family's programs where `name` is written. It fails if an error has kept the
/// checker from one of them, which might then be missed or captured.
fn spellings(family: &Family, name: &str) -> Result<Vec<(Span, Role)>, String> {
    let mut ids: Vec<FileId> = family.programs.iter().flat_map(|it| it.files.clone()).collect();
    ids.sort();
    ids.dedup();
    ids.retain(|&id| !family.files.get(id).is_library);
    let found = ids.into_iter().flat_map(|id| names::find(name, id, &family.files.get(id).text));
    let found: Vec<_> = found.collect();
    let known: AHashSet<Span> = occurrences(&family.programs).map(|(span, _)| *span).collect();
    match found.iter().find(|(span, role)| *role == Role::Other && !known.contains(span)) {
        Some(&(span, _)) => Err(format!(
            "the meaning of the `{name}` {} is not known; mend the program's errors first",
            place_in_words(&family.files, span)
        )),
        None => Ok(found),
    }
}

fn replacement(text: &str, span: Span, role: Role, new: &str) -> String {
    let (start, end) = (span.start as usize, span.end as usize);
    // Without spaces, `a++b` would become `aplusb`.
    let space = |joined: Option<String>| match joined {
        Some(joined) if names::is_name(&joined) => " ",
        _ => "",
    };
    let before = space(text[..start].chars().next_back().map(|last| format!("{last}{new}")));
    let after = space(text[end..].chars().next().map(|next| format!("{new}{next}")));
    match role {
        // The pattern `{x}` stands for `{x = x}`, and the label must stay.
        Role::Label => format!("{} = {new}{after}", &text[start..end]),
        _ => format!("{before}{new}{after}"),
    }
}

fn edited(files: &Files, file: FileId, edits: &[(Span, String)]) -> Result<Buffer, String> {
    let source = files.get(file);
    let uri = source.uri.clone().ok_or_else(|| format!("{} has no URI to edit", source.name))?;
    let (mut text, mut copied) = (String::new(), 0);
    for (span, replacement) in edits {
        text.extend([&source.text[copied..span.start as usize], replacement]);
        copied = span.end as usize;
    }
    text.push_str(&source.text[copied..]);
    Ok(Buffer { uri, path: source.path.clone(), text: text.into() })
}

/// Fails with the end of a sentence that says what has changed.
fn compare(files: &Files, before: &Program, after: &Program) -> Result<(), String> {
    // Edits move the names, so a place counts by how many names come before it.
    let rank = |program: &Program, span: Span| match files.get(span.file).is_library {
        true => (span.file, span.start as usize),
        false => (span.file, program.occurrences.partition_point(|other| other.0 < span)),
    };
    let has_same_names = before.occurrences.len() == after.occurrences.len();
    for ((span, old), (_, new)) in before.occurrences.iter().zip(&after.occurrences) {
        if has_same_names
            && old.binding.map(|it| rank(before, it)) != new.binding.map(|it| rank(after, it))
        {
            let place = place_in_words(files, *span);
            return Err(format!("would change what the `{}` {place} means", old.name));
        }
    }
    let mut old_codes = before.errors.iter().map(|error| error.code);
    if let Some(error) = after.errors.iter().find(|error| old_codes.next() != Some(error.code)) {
        return Err(format!("would cause an error: {}", error.message));
    }
    let ties = |program: &Program| -> AHashSet<_> {
        program
            .ties
            .iter()
            .map(|&(one, other)| (rank(program, one), rank(program, other)))
            .collect()
    };
    if !has_same_names {
        return Err("would change how the program is read".to_owned());
    }
    if ties(before) != ties(after) {
        return Err("would make another member match a signature".to_owned());
    }
    Ok(())
}

fn is_value(kind: NameKind) -> bool {
    !matches!(kind, NameKind::Type | NameKind::Structure | NameKind::Signature | NameKind::Functor)
}

fn place_in_words(files: &Files, span: Span) -> String {
    format!("on line {} of {}", files.range(span).start.line + 1, files.get(span.file).name)
}
