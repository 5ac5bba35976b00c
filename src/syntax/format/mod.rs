//! `mfl fmt`: the one layout of source text.
//!
//! The syntax tree has lost parentheses and comments, so the layout is made from the tokens. The parser
//! reads the text first, and notes which names are infix. What follows can then take the text to be
//! well formed, and read terms, patterns and types with one rule. It describes where lines may break,
//! and the `pretty` crate chooses among those places.
//!
//! | File | Job |
//! |---|---|
//! | `spacing.rs` | Tokens, and the white space and comments between them |
//! | `terms.rs` | Terms, patterns and types |
//! | `declarations.rs` | Declarations, and the blocks that hold them |

mod declarations;
mod spacing;
mod terms;
#[cfg(test)]
mod tests;

use std::fmt;
use std::path::{Path, PathBuf};

use ahash::AHashMap;

use super::ast::DeclarationKind;
use super::lexer::{self, Lexed};
use super::token::Kind;
use super::{Arena, Fixities, Reader};
use crate::diagnostic::{Code, Problem};
use crate::limits::USE_DEPTH;
use crate::source::{FileId, Span};
use spacing::Layout;

const WIDTH: usize = 100;

/// Gives the text of a file that a `use` names, unless it is unreadable or has been given before.
pub type ReadUsed<'a> = dyn FnMut(&Path) -> Option<String> + 'a;

/// The text in its layout, or its syntax errors. `use` is followed from `folder`, for fixities only.
pub fn format(
    file: FileId,
    text: &str,
    folder: &Path,
    read: &mut ReadUsed,
) -> Result<String, Vec<Problem>> {
    let operators = parse(file, text, &mut Fixities::default(), &mut vec![folder.into()], read)?;
    let origin = Span { file, start: 0, end: 0 };
    let (lexed, arena) = (lexer::lex(origin, text), pretty::Arena::new());
    let mut output = Output { text: String::with_capacity(text.len()), line_end: line_end(text) };
    let whole = Layout::new(&arena, text, &lexed, operators).file();
    whole.render_fmt(WIDTH, &mut output).expect("a string takes any text");
    match first_change((text, &lexed), (&output.text, &lexer::lex(origin, &output.text))) {
        None => Ok(output.text),
        Some(span) => {
            let message = "the layout would change how this is read, so the text was left alone";
            Err(vec![Problem::new(Code::Syntax, span, message).help("put it in parentheses")])
        }
    }
}

/// Gives the precedence of each infix operator, by where it starts. `folders` has one for each open file.
fn parse(
    file: FileId,
    text: &str,
    fixities: &mut Fixities,
    folders: &mut Vec<PathBuf>,
    read: &mut ReadUsed,
) -> Result<AHashMap<u32, u8>, Vec<Problem>> {
    let arena = Arena::default();
    let mut reader = Reader::new(&arena, file, text);
    reader.state.operators = Some(AHashMap::new());
    while let Some(declaration) = reader.next_declaration(fixities) {
        let DeclarationKind::Use(written) = declaration.kind else { continue };
        let path = folders.last().expect("this file is open").join(written);
        if let Some(used) = read(&path).filter(|_| folders.len() < USE_DEPTH) {
            folders.push(path.parent().unwrap_or(&path).to_owned());
            // The errors of another file are no reason to leave this one alone.
            let _ = parse(file, &used, fixities, folders, read);
            folders.pop();
        }
    }
    let operators = reader.state.operators.take().unwrap_or_default();
    let problems = reader.finish();
    if problems.is_empty() { Ok(operators) } else { Err(problems) }
}

/// The first token or comment of the old text that the new one lacks in its place. No fault in the
/// layout may cost a user their code, so this is checked every time.
fn first_change(old: (&str, &Lexed), new: (&str, &Lexed)) -> Option<Span> {
    fn pieces<'a>(
        (text, lexed): (&'a str, &'a Lexed),
    ) -> impl Iterator<Item = (Span, (Option<Kind>, &'a str))> {
        let tokens = lexed.tokens.iter().map(|token| (token.span, (Some(token.kind), token.text)));
        tokens.chain(lexed.comments.iter().map(|&span| (span, (None, &text[span.range()]))))
    }
    let mut new = pieces(new).map(|(_, piece)| piece);
    pieces(old).find(|&(_, piece)| new.next() != Some(piece)).map(|(span, _)| span)
}

/// How the first line ends.
fn line_end(text: &str) -> &'static str {
    match text.find(lexer::is_line_end).map(|end| &text.as_bytes()[end..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

struct Output {
    text: String,
    line_end: &'static str,
}

impl fmt::Write for Output {
    /// A line break comes as a piece of its own. Those inside comments and strings stay as they are.
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        self.text.write_str(if piece == "\n" { self.line_end } else { piece })
    }
}
