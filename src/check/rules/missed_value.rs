//! Writes a value that a match misses as a pattern that would catch it.

use num_bigint::BigInt;

use super::Context;
use super::matrix::{Head, Missed};
use crate::check::tree::{Pattern, PatternKind};
use crate::shape::DatatypeId;
use crate::source::Span;

/// Parts deeper than this are left out.
const DEEPEST: usize = 12;

/// The arguments of a function, or the one value that any other match examines.
pub fn describe(columns: &[Missed], context: Context) -> String {
    let texts = columns.iter().map(|column| write(column, columns.len() > 1, 0, context));
    texts.collect::<Vec<_>>().join(" ")
}

fn write(missed: &Missed, is_operand: bool, depth: usize, context: Context) -> String {
    let part = |part: &Missed, is_operand| write(part, is_operand, depth + 1, context);
    let (head, example, parts) = match missed {
        Missed::Any => return "_".to_owned(),
        _ if depth > DEEPEST => return "…".to_owned(),
        Missed::Built(head, example, parts) => (*head, *example, &parts[..]),
        Missed::Other(present) => return other(present, is_operand, depth, context),
    };
    let catalog = &context.definitions.catalog;
    let name = match head {
        Head::Bang(bang) => return format!("{bang}{}", part(&parts[0], true)),
        Head::Record { .. } => {
            let Some(labels) = example.and_then(|example| labels(example, context)) else {
                let parts: Vec<_> = parts.iter().map(|each| part(each, false)).collect();
                return format!("({})", parts.join(", "));
            };
            let mut fields: Vec<_> = (labels.iter())
                .filter_map(|&(index, label)| {
                    Some(format!("{label} = {}", part(parts.get(index)?, false)))
                })
                .collect();
            fields.extend((fields.len() < parts.len()).then(|| "...".to_owned()));
            return format!("{{{}}}", fields.join(", "));
        }
        Head::Int(value) => return value.to_string().replace('-', "~"),
        Head::Word(value) => return format!("0w{value}"),
        Head::Char(value) => return format!("#\"{}\"", escaped(&[value])),
        Head::String(value) => return format!("\"{}\"", escaped(value)),
        Head::Exception(index) => &catalog.exceptions[index as usize].name,
        Head::Data { datatype, index } => {
            &catalog.datatype(DatatypeId(datatype)).constructors[index as usize].name
        }
    };
    let text = match (&**name, parts) {
        ("nil", []) => return "[]".to_owned(),
        (_, []) => return name.to_string(),
        ("::", [Missed::Built(_, _, pair)]) if let [first, rest] = &pair[..] => {
            format!("{} :: {}", part(first, true), part(rest, false))
        }
        ("::", _) => "_ :: _".to_owned(),
        (_, [argument, ..]) => format!("{name} {}", part(argument, true)),
    };
    if is_operand { format!("({text})") } else { text }
}

/// The first value that has none of the `present` heads, which are in order.
fn other(present: &[Head], is_operand: bool, depth: usize, context: Context) -> String {
    let is_absent = |head: Head| present.binary_search(&head).is_err();
    let built = |head, parts| write(&Missed::Built(head, None, parts), is_operand, depth, context);
    let constant = |head| built(head, Vec::new());
    let absent = match present[0] {
        Head::Data { datatype, .. } => {
            let variants = &context.definitions.catalog.datatype(DatatypeId(datatype)).constructors;
            let heads = (0..).map(|index| Head::Data { datatype, index });
            heads.zip(variants).find(|&(head, _)| is_absent(head)).map(|(head, variant)| {
                built(head, variant.argument.iter().map(|_| Missed::Any).collect())
            })
        }
        Head::Int(_) => (0_u64..)
            .find(|&value| is_absent(Head::Int(&BigInt::from(value))))
            .map(|value| value.to_string()),
        Head::Word(_) => (0..).map(Head::Word).find(|&head| is_absent(head)).map(constant),
        Head::Char(_) => {
            let characters = (b'a'..=u8::MAX).chain(0..b'a').map(Head::Char);
            characters.into_iter().find(|&head| is_absent(head)).map(constant)
        }
        Head::String(_) => (0..)
            .map(|length| "a".repeat(length))
            .find(|text| is_absent(Head::String(text.as_bytes())))
            .map(|text| format!("\"{text}\"")),
        Head::Exception(_) | Head::Record { .. } | Head::Bang(_) => None,
    };
    absent.unwrap_or_else(|| "_".to_owned())
}

fn escaped(bytes: &[u8]) -> String {
    let escape = |&byte: &u8| match byte {
        b'"' | b'\\' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03}"),
    };
    bytes.iter().map(escape).collect()
}

/// The positions and labels of a pattern that is written in braces. The tree keeps only positions,
/// so the labels come from the source.
pub fn labels<'a>(pattern: &Pattern, context: Context<'a>) -> Option<Vec<(usize, &'a str)>> {
    let PatternKind::Record(fields) = &pattern.kind else { return None };
    let before =
        |field: &Pattern| context.sources.text(Span { end: field.span.start, ..pattern.span });
    if !before(&fields.first()?.1).contains('{') {
        return None;
    }
    let is_separator = |character: char| character.is_whitespace() || "{,:".contains(character);
    let label = |field: &Pattern| match before(field).trim_end().strip_suffix('=') {
        Some(text) => text.trim_end().rsplit(is_separator).next(),
        None => context.sources.text(field.span).split(is_separator).next(),
    };
    fields.iter().map(|(position, field)| Some((position.get()?.index, label(field)?))).collect()
}
