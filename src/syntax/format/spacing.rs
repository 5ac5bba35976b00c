//! Tokens, and the *gap* before each one. Every gap is laid out exactly once, with the comments that it
//! holds, so none is lost or moves past a token.

use std::ops::Range;

use ahash::AHashMap;
use pretty::{Arena, DocAllocator, DocBuilder};
use unicode_width::UnicodeWidthStr;

use crate::source::Span;
use crate::syntax::lexer::{Lexed, is_line_end, is_symbolic};
use crate::syntax::token::{Kind, Token};

/// Text, with the places where its lines may break. The breaks of one *group* are all taken or all not.
pub type Document<'a> = DocBuilder<'a, Arena<'a>>;

/// Nothing is indented further, so that very deep nesting cannot make a file huge.
const DEEPEST_INDENT: usize = 72;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    None,
    Space,
    /// A space, or a new line if its group does not fit.
    Line,
    /// A `Line` that keeps a blank line, if the source has one there.
    Item,
    /// An `Item` that always starts a new line.
    NewLine,
}

pub struct Layout<'a> {
    pub arena: &'a Arena<'a>,
    text: &'a str,
    tokens: &'a [Token<'a>],
    comments: &'a [Span],
    operators: AHashMap<u32, u8>,
    /// The index of the next token.
    pub position: usize,
    /// How many blank lines, and comments that start a line, have been kept so far.
    pub paragraphs: usize,
}

impl<'a> Layout<'a> {
    pub fn new(
        arena: &'a Arena<'a>,
        text: &'a str,
        Lexed { tokens, comments, .. }: &'a Lexed<'a>,
        operators: AHashMap<u32, u8>,
    ) -> Self {
        Layout { arena, text, tokens, comments, operators, position: 0, paragraphs: 0 }
    }

    pub fn is_blank(&self) -> bool {
        self.tokens.len() == 1 && self.comments.is_empty()
    }

    /// The tokens that remain. The last one is the end of the file.
    pub fn rest(&self) -> &'a [Token<'a>] {
        &self.tokens[self.position..]
    }

    pub fn ahead(&self, distance: usize) -> &'a Token<'a> {
        &self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub fn next(&self) -> Kind {
        self.ahead(0).kind
    }

    /// The token's precedence, if the parser read it as an infix operator.
    pub fn precedence(&self, token: &Token) -> Option<u8> {
        self.operators.get(&token.span.start).copied()
    }

    /// Whether the tokens from `start` up to the next one have at most `most` bytes.
    pub fn is_shorter_since(&self, start: usize, most: usize) -> bool {
        let tokens = &self.tokens[start..self.position];
        tokens.len() <= most && tokens.iter().map(|token| token.text.len()).sum::<usize>() <= most
    }

    /// Takes the next token, whose gap the caller has laid out.
    pub fn token(&mut self) -> Document<'a> {
        let text = self.ahead(0).text;
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        self.verbatim(text, true)
    }

    /// The gap before the next token, and then what `part` takes.
    pub fn after(
        &mut self,
        gap: Gap,
        part: impl FnOnce(&mut Self) -> Document<'a>,
    ) -> Document<'a> {
        self.gap_before(self.position, gap) + part(self)
    }

    pub fn aligned_after_space(
        &mut self,
        part: impl FnOnce(&mut Self) -> Document<'a>,
    ) -> Document<'a> {
        self.after(Gap::Space, |this| aligned(part(this)))
    }

    pub fn token_after(&mut self, gap: Gap) -> Document<'a> {
        self.after(gap, Self::token)
    }

    /// A comment that ends its line breaks the line there, whatever `gap` asks for.
    pub fn gap_before(&mut self, position: usize, gap: Gap) -> Document<'a> {
        let (previous, next) = (self.tokens[..position].last(), &self.tokens[position]);
        let is_at_end = next.kind == Kind::EndOfFile;
        let start = previous.map_or(0, |token| token.span.end as usize);
        let end = if is_at_end { self.text.len() } else { next.span.start as usize };
        let comments = self.comments_in(start..end);
        // The line breaks before each comment, and then those before the token.
        let starts = [start].into_iter().chain(comments.iter().map(|span| span.end as usize));
        let ends = comments.iter().map(|span| span.start as usize).chain([end]);
        let breaks: Vec<usize> =
            starts.zip(ends).map(|(a, b)| line_breaks(&self.text[a..b])).collect();
        let ends_line = breaks[1..].iter().any(|&count| count > 0);
        let closes =
            next.kind.closes_bracket() || matches!(next.kind, Kind::Comma | Kind::Semicolon);

        let mut whole = match (previous, gap) {
            (None, _) => self.arena.nil(),
            _ if is_at_end && comments.is_empty() => self.arena.nil(),
            _ if is_at_end || ends_line => self.as_written(breaks[0]),
            (_, Gap::Item | Gap::NewLine) if breaks[0] > 1 && !ends_block(next) => {
                self.as_written(breaks[0])
            }
            (_, Gap::NewLine) => self.arena.hardline(),
            (_, Gap::Line | Gap::Item) => self.arena.line(),
            (Some(previous), Gap::None) if comments.is_empty() && !would_join(previous, next) => {
                self.arena.nil()
            }
            (Some(previous), Gap::None)
                if !comments.is_empty() && previous.kind.opens_bracket() =>
            {
                self.arena.nil()
            }
            _ => self.arena.space(),
        };
        let Some((&last, between)) = breaks[1..].split_last() else { return whole };
        for (index, span) in comments.iter().enumerate() {
            // Code is not broken up just to make room for a comment behind it.
            whole += self.verbatim(&self.text[span.range()], !ends_line && !is_at_end);
            whole += between.get(index).map(|&count| self.as_written(count));
        }
        match last {
            _ if is_at_end => whole,
            0 if closes => whole,
            0 => whole + self.arena.space(),
            // Such comments belong to the inside of the block.
            _ if ends_block(next) => indented(2, whole) + self.arena.hardline(),
            _ => whole + self.as_written(last),
        }
    }

    fn comments_in(&self, range: Range<usize>) -> &'a [Span] {
        let count_before =
            |offset| self.comments.partition_point(|span| (span.start as usize) < offset);
        &self.comments[count_before(range.start)..count_before(range.end)]
    }

    /// A space, a new line or a blank line, for so many line breaks in the source.
    fn as_written(&mut self, breaks: usize) -> Document<'a> {
        self.paragraphs += usize::from(breaks > 0);
        match breaks {
            0 => self.verbatim(" ", false),
            1 => self.arena.hardline(),
            // A second `hardline` would indent the blank line.
            _ => self.with_width("\n", 0) + self.arena.hardline(),
        }
    }

    fn verbatim(&self, text: &'a str, takes_room: bool) -> Document<'a> {
        let first_line = text.split(is_line_end).next().unwrap_or_default();
        let whole = self.with_width(text, if takes_room { first_line.width() } else { 0 });
        // What has several lines makes the groups around it break.
        if first_line.len() < text.len() { whole.flat_alt(self.arena.fail()) } else { whole }
    }

    fn with_width(&self, text: &'a str, width: usize) -> Document<'a> {
        let text = self.arena.alloc(pretty::Doc::BorrowedText(text));
        DocBuilder(self.arena, pretty::Doc::RenderLen(width, text).into())
    }
}

fn line_breaks(space: &str) -> usize {
    space.matches(is_line_end).count() - space.matches("\r\n").count()
}

fn ends_block(token: &Token) -> bool {
    matches!(token.kind, Kind::In | Kind::End | Kind::With)
}

/// Whether the two would be read differently, here or in Standard ML, with nothing between them.
fn would_join(left: &Token, right: &Token) -> bool {
    match (left.text.chars().next_back(), right.text.chars().next()) {
        (Some('('), Some('*')) | (Some('*'), Some(')')) => true,
        (Some('!'), Some('!' | '=')) | (Some('~'), Some('0'..='9')) => true,
        (Some(last), Some(first)) => is_symbolic(last) && is_symbolic(first),
        _ => false,
    }
}

/// Indents the new lines of a document by `more`.
pub fn indented(more: usize, document: Document) -> Document {
    let (arena, inner) = (document.0, document.into_doc());
    arena.nesting(move |indent| with_indent(arena, inner, indent, indent + more))
}

/// Indents the new lines of a document to the column at which it starts.
pub fn aligned(document: Document) -> Document {
    let (arena, inner) = (document.0, document.into_doc());
    arena.column(move |column| {
        arena.nesting(move |indent| with_indent(arena, inner, indent, column)).into_doc()
    })
}

fn with_indent<'a>(
    arena: &'a Arena<'a>,
    inner: pretty::RefDoc<'a>,
    current: usize,
    wanted: usize,
) -> pretty::RefDoc<'a> {
    let change = wanted.min(DEEPEST_INDENT) as isize - current as isize;
    DocBuilder(arena, inner.into()).nest(change).into_doc()
}
