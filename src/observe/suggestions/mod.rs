//! `--suggest`: puts into words what `runtime/repeats/` has counted.

mod choice;

use super::words::{counted, grouped};
use crate::Position;
use crate::engine::bytes_in_words;
use crate::layout::ArgumentPart;
use crate::runtime::repeats::{Counted, Repeats};
use crate::source::Sources;
use choice::Chosen;

/// A hashed entry has a word for each part and one for the result, in a table about two thirds full.
const BYTES_FOR_EACH_WORD: u64 = 12;

pub fn text(repeats: &Repeats, sources: &Sources) -> String {
    let chosen = choice::choose(repeats);
    if chosen.is_empty() {
        return "suggestions: none; no plain function repeated enough work for a table to pay\n"
            .to_owned();
    }
    let paragraphs = chosen
        .iter()
        .enumerate()
        .map(|(rank, each)| paragraph(&repeats.functions[each.function], each, rank == 0, sources));
    paragraphs.collect::<Vec<_>>().join("\n")
}

fn paragraph(
    Counted { function, keys, calls, .. }: &Counted,
    chosen: &Chosen,
    is_first: bool,
    sources: &Sources,
) -> String {
    let select = |is_wanted: &dyn Fn(bool, bool) -> bool| -> Vec<&ArgumentPart> {
        let parts = function.parts.iter().zip(&keys.parts);
        parts
            .filter(|(_, seen)| is_wanted(seen.has_changed, seen.is_data))
            .map(|(part, _)| part)
            .collect()
    };
    let key = select(&|has_changed, is_data| has_changed && is_data);
    let (name, about) = (&function.declared.name, if keys.has_forgotten { "about " } else { "" });
    let bytes = keys.most_in_a_table * (key.len() as u64 + 1) * BYTES_FOR_EACH_WORD;
    // Rounding must not promise all of it.
    let per_cent = (1000.0 * chosen.saved_steps as f64 / chosen.steps as f64).floor() / 10.0;
    let mut text = format!(
        "suggestion: memoize `{name}` at {}\n  {}, with {about}{}\n  \
         a table would save {per_cent:.1}% of the {}: {} of {} steps\n  \
         it would hold {about}{}, in up to {}\n  \
         write: mfun {} {} = return …\n",
        Position::of(function.declared.span, sources),
        counted(*calls, "call", "calls"),
        counted(keys.distinct, "distinct key", "distinct keys"),
        if is_first { "work" } else { "work that is then left" },
        grouped(chosen.saved_steps),
        grouped(chosen.steps),
        counted(keys.most_in_a_table, "entry", "entries"),
        bytes_in_words(bytes),
        name.rsplit('.').next().unwrap_or(name),
        parameters(&key),
    );
    let mut note = |parts: Vec<&ArgumentPart>, one: &str, several: &str| {
        let names: Vec<String> = parts
            .iter()
            .filter(|part| !part.name.starts_with("()"))
            .map(|part| format!("`{}`", part.name))
            .collect();
        match &names[..] {
            [] => {}
            [only] => text += &format!("  {only} {one}\n"),
            [first @ .., last] => text += &format!("  {} and {last} {several}\n", first.join(", ")),
        }
    };
    note(
        select(&|has_changed, _| !has_changed),
        "never changed: declare the `mfun` where it is in scope",
        "never changed: declare the `mfun` where they are in scope",
    );
    note(
        select(&|has_changed, is_data| has_changed && !is_data),
        "cannot be a key: declare the `mfun` inside a function that takes it",
        "cannot be keys: declare the `mfun` inside a function that takes them",
    );
    text
}

/// Such as `(!amount, !!coins)`, in the form that the function has now.
fn parameters(key: &[&ArgumentPart]) -> String {
    let pattern = |part: &&ArgumentPart| {
        let label = part.label.as_ref().map(|label| format!("{label} = ")).unwrap_or_default();
        format!("{label}{}{}", part.mark.map_or("", |mark| mark.text()), part.name)
    };
    let parameter = |parts: &[&ArgumentPart]| {
        let patterns = parts.iter().map(pattern).collect::<Vec<_>>().join(", ");
        match parts {
            [first, ..] if first.label.is_some() => format!("{{{patterns}}}"),
            [_] => patterns,
            _ => format!("({patterns})"),
        }
    };
    let parameters: Vec<String> =
        key.chunk_by(|left, right| left.parameter == right.parameter).map(parameter).collect();
    if parameters.is_empty() { "()".to_owned() } else { parameters.join(" ") }
}
