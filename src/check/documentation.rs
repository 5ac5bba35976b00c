//! What the library's files say of themselves, for `mfl doc` and `docs/library.md`.
//!
//! A file opens with a comment on its job. In a signature, blank lines separate *groups* of
//! specifications, and a group may start with a comment on them all. `mfl fmt` keeps the files in the
//! layout that is relied on here.

use super::library::{self, Line};

pub struct Page {
    pub title: &'static str,
    pub summary: String,
    pub signatures: Vec<(String, Vec<Group>)>,
    /// The modules that the file provides, with spaces between them.
    names: &'static str,
}

pub struct Group {
    pub comment: String,
    /// Each on one line.
    pub specifications: Vec<String>,
}

/// One for each file, in the order of the index.
pub fn pages() -> impl Iterator<Item = Page> {
    library::index().filter_map(|line| match line {
        Line::File { file, names } => Some(Page::read(file, names)),
        Line::Alias { .. } => None,
    })
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The comment that the text starts with, on one line, and what follows it.
fn leading_comment(text: &str) -> (String, &str) {
    let comment = text.trim_start().strip_prefix("(* ").and_then(|rest| rest.split_once(" *)\n"));
    comment.map_or((String::new(), text), |(comment, rest)| (one_line(comment), rest))
}

impl Page {
    fn read(file: &'static str, names: &'static str) -> Page {
        let text = library::text_of(file).unwrap_or_default().replace("\r\n", "\n");
        let (summary, declarations) = leading_comment(&text);
        let signature = |text: &str| {
            let (name, rest) = text.split_once(" = sig\n")?;
            Some((
                name.to_owned(),
                rest.split_once("\nend\n")?.0.split("\n\n").map(Group::read).collect(),
            ))
        };
        let signatures = format!("\n{declarations}")
            .split("\nsignature ")
            .skip(1)
            .filter_map(signature)
            .collect();
        Page { title: file.trim_end_matches(".mfl"), summary, signatures, names }
    }

    pub fn provides(&self, module: &str) -> bool {
        self.names.split_whitespace().any(|name| name == module)
    }

    /// Functors count too.
    pub fn structures(&self) -> impl Iterator<Item = &str> {
        self.names
            .split_whitespace()
            .filter(|name| self.signatures.iter().all(|each| each.0 != *name))
    }
}

impl Group {
    fn read(text: &str) -> Group {
        let (comment, specifications) = leading_comment(text);
        // A line that is indented further continues the specification above it.
        Group {
            comment,
            specifications: specifications.replace("\n   ", " ").lines().map(one_line).collect(),
        }
    }
}

/// The names that a specification declares: a value, a structure, an exception, or a type with any
/// constructors.
pub fn declared_names(specification: &str) -> Vec<&str> {
    let words: Vec<&str> = specification.split(' ').collect();
    let head = words.iter().position(|&word| word == "=").unwrap_or(words.len());
    let constructors =
        words.windows(2).filter(|pair| matches!(pair[0], "=" | "|") && pair[1] != "datatype");
    match words[..] {
        ["val" | "exception" | "structure", name, ..] => vec![name],
        ["type" | "eqtype", ..] => vec![words[head - 1]],
        ["datatype", ..] => {
            [words[head - 1]].into_iter().chain(constructors.map(|pair| pair[1])).collect()
        }
        _ => Vec::new(),
    }
}
