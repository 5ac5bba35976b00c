//! From text to a syntax tree. This layer knows no types and reads no files.
//!
//! Call it inside `limits::on_large_stack`.

mod arena;
pub mod ast;
mod fixity;
#[cfg(any(feature = "cli", feature = "lsp"))]
pub mod format;
mod grammar;
mod hints;
mod lexer;
mod literal;
#[cfg(feature = "lsp")]
pub mod names;
#[cfg(test)]
mod tests;
mod token;
#[cfg(feature = "lsp")]
pub mod unfinished;

use std::mem;

pub use arena::Arena;
pub use fixity::Fixities;
use grammar::{Rule, State};
pub use hints::{
    AND_JOINS_DECLARATIONS, ARRAY_LOOP, TYPE_ARGUMENTS, foreign_habit, starts_foreign_comment,
};
pub use lexer::is_prime;
use token::{Kind, Token};

use crate::diagnostic::Problem;
use crate::limits::SYNTAX_ERRORS;
use crate::source::{FileId, Span};

/// Reads a file one top-level declaration at a time, so that the caller can follow a `use`
/// with the same fixities before it goes on.
pub struct Reader<'a> {
    /// The tokens that remain. The last one is the end of the file.
    tokens: &'a [Token<'a>],
    state: State<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(arena: &'a Arena<'a>, file: FileId, text: &str) -> Self {
        Reader::at(arena, Span { file, start: 0, end: 0 }, text)
    }

    /// Reads the part of a file that starts at `origin`.
    fn at(arena: &'a Arena<'a>, origin: Span, text: &str) -> Self {
        let lexed = lexer::lex(origin, arena.text(text));
        let state = State::new(arena, lexed.problems, lexed.is_unfinished);
        Reader { tokens: arena.one(lexed.tokens).as_slice(), state }
    }

    pub fn next_declaration(&mut self, fixities: &mut Fixities) -> Option<ast::Declaration<'a>> {
        while self.tokens[0].kind != Kind::EndOfFile {
            mem::swap(&mut self.state.fixities, fixities);
            let declaration = grammar::run(grammar::top_level, &mut self.tokens, &mut self.state);
            mem::swap(&mut self.state.fixities, fixities);
            if let Some(Some(declaration)) = declaration {
                return Some(declaration);
            }
        }
        None
    }

    /// The problems found so far, in source order.
    pub fn finish(self) -> Vec<Problem> {
        let mut problems = self.state.problems;
        problems.sort_by_key(|problem| problem.span.start);
        problems.dedup_by_key(|problem| problem.span.start);
        problems.truncate(SYNTAX_ERRORS);
        problems
    }

    fn read_whole<T>(mut self, rule: Rule<'a, T>) -> Result<T, Vec<Problem>> {
        let output = grammar::run(rule, &mut self.tokens, &mut self.state);
        let problems = self.finish();
        output.filter(|_| problems.is_empty()).ok_or(problems)
    }
}

/// Parses again the declarations at `span`, whose problems have already been reported.
pub fn parse_at<'a>(
    arena: &'a Arena<'a>,
    span: Span,
    text: &str,
    fixities: &Fixities,
) -> Vec<ast::Declaration<'a>> {
    let (mut reader, mut fixities) = (Reader::at(arena, span, text), fixities.clone());
    std::iter::from_fn(|| reader.next_declaration(&mut fixities)).collect()
}

/// Parses text that is one type.
pub fn parse_type<'a>(
    arena: &'a Arena<'a>,
    file: FileId,
    text: &str,
) -> Result<ast::Type<'a>, Vec<Problem>> {
    Reader::new(arena, file, text).read_whole(grammar::lone_type)
}

/// Parses text that is one term.
pub fn parse_term<'a>(
    arena: &'a Arena<'a>,
    file: FileId,
    text: &str,
    fixities: &Fixities,
) -> Result<ast::Term<'a>, Vec<Problem>> {
    let mut reader = Reader::new(arena, file, text);
    reader.state.fixities = fixities.clone();
    reader.read_whole(grammar::lone_term)
}

/// Whether `text` stops in the middle of a declaration, so that more lines could finish it.
pub fn is_incomplete(text: &str, fixities: &Fixities) -> bool {
    let arena = Arena::default();
    let mut reader = Reader::new(&arena, FileId::default(), text);
    let mut fixities = fixities.clone();
    while reader.next_declaration(&mut fixities).is_some() {}
    reader.state.is_unfinished
}
