//! From text to tokens. Every character belongs to some lexeme, so lexing never fails.

use std::ops::Range;

use chumsky::input::{InputRef, MapExtra};
use chumsky::prelude::*;

use super::hints::{self, Flaw};
use super::token::{Kind, Token};
use crate::diagnostic::Problem;
use crate::limits::SYNTAX_ERRORS;
use crate::source::Span;

#[derive(Clone, Copy)]
enum Lexeme {
    Space,
    Comment,
    NameOrReserved,
    Token(Kind),
    Flaw(Flaw),
}

pub struct Lexed<'a> {
    /// The last one is the end of the file.
    pub tokens: Vec<Token<'a>>,
    /// The outermost comments, and the `#!` line if there is one.
    pub comments: Vec<Span>,
    pub problems: Vec<Problem>,
    /// Whether the only flaw is that the text stops inside a comment or a string's gap.
    pub is_unfinished: bool,
}

/// `origin` is where `text` starts.
pub fn lex<'a>(origin: Span, text: &'a str) -> Lexed<'a> {
    let placed =
        |lexeme, extra: &mut MapExtra<'a, '_, &'a str, extra::Default>| (lexeme, extra.span());
    let add = |mut collector: Collector<'a>, (lexeme, span): (Lexeme, SimpleSpan)| {
        collector.add(lexeme, span.into_range());
        collector
    };
    let script_line = just("#!").then(characters(|character| !is_line_end(character)));
    let all = (empty().map(|()| Collector::new(origin, text)))
        .foldl(script_line.to(Lexeme::Comment).map_with(placed).or_not(), add)
        .foldl(lexeme().map_with(placed).repeated(), add);
    let collector = all.parse(text).into_output();
    collector.expect("any character is a lexeme").finish()
}

/// People paste from papers, where primes are curly.
pub fn is_prime(character: char) -> bool {
    matches!(character, '\'' | '’' | '‘')
}

pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

fn is_space(character: char) -> bool {
    // Zero-width spaces, a byte-order mark and the end-of-file mark of DOS are invisible too.
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}' | '\u{1a}')
}

fn continues_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || is_prime(character)
}

pub fn is_symbolic(character: char) -> bool {
    matches!(character, '#'..='&' | '*' | '+' | '-' | '/' | ':' | '<'..='@')
        || matches!(character, '\\' | '^' | '`' | '|' | '~')
}

fn character<'a>(test: impl Fn(char) -> bool + Copy) -> impl Parser<'a, &'a str, ()> + Copy {
    any().filter(move |&character| test(character)).ignored()
}

fn characters<'a>(test: impl Fn(char) -> bool + Copy) -> impl Parser<'a, &'a str, ()> + Copy {
    character(test).repeated()
}

fn one_or_more<'a>(test: impl Fn(char) -> bool + Copy) -> impl Parser<'a, &'a str, ()> + Copy {
    character(test).then_ignore(characters(test))
}

fn lexeme<'a>() -> impl Parser<'a, &'a str, Lexeme> {
    let word = character(|first| first.is_ascii_alphabetic()).then(characters(continues_name));
    let symbol = one_or_more(is_symbolic);
    // The Basis has `Real.!=`, the one name that holds a `!`.
    let last_symbol = symbol.or(just("!=").ignored());
    let qualified = just('.').then(word).repeated().then(just('.').then(last_symbol).or_not());
    let name = word.ignore_then(qualified.to_slice()).map(|rest: &str| match rest {
        "" => Lexeme::NameOrReserved,
        _ => Lexeme::Token(Kind::Qualified),
    });
    // `'!a` is indexable, `'!!a` is data, and `'!!!a` is both.
    let marks = just('!').repeated().at_least(1).at_most(3).then(character(continues_name));
    let type_variable = one_or_more(is_prime).then(marks.or_not()).then(characters(continues_name));
    let curly = |character| matches!(character, '“' | '”' | '„');
    let curly_string = character(curly)
        .then(characters(move |inside| !curly(inside) && inside != '"' && !is_line_end(inside)))
        .then(character(|last| !is_line_end(last)).or_not());
    choice((
        one_or_more(is_space).to(Lexeme::Space),
        name,
        just("(*").ignore_then(custom(rest_of_comment)),
        just("!=").to(Lexeme::Token(Kind::Name)),
        just("!!").to(Lexeme::NameOrReserved),
        one_of("()[]{},;_!").to(Lexeme::NameOrReserved),
        number().map(Lexeme::Token),
        just('#').ignore_then(quoted(Kind::Char)),
        symbol.to(Lexeme::NameOrReserved),
        quoted(Kind::String),
        type_variable.to(Lexeme::Token(Kind::TypeVariable)),
        just("...").to(Lexeme::NameOrReserved),
        curly_string.to(Lexeme::Flaw(Flaw::CurlyQuotes)),
        any().to(Lexeme::Flaw(Flaw::Stray)),
    ))
}

fn number<'a>() -> impl Parser<'a, &'a str, Kind> {
    let digits = one_or_more(|digit| digit.is_ascii_digit());
    let hexadecimal = just('x').ignore_then(one_or_more(|digit| digit.is_ascii_hexdigit()));
    let sign = just('~').or_not();
    let exponent = one_of("eE").then(sign).ignore_then(digits);
    let fraction = just('.').ignore_then(digits).then_ignore(exponent.or_not());
    let decimal =
        digits.ignore_then(fraction.or(exponent).to(Kind::Real).or(empty().to(Kind::Int)));
    let word = just("0w").then(hexadecimal.or(digits)).to(Kind::Word);
    word.or(sign.ignore_then(just('0').then(hexadecimal).to(Kind::Int).or(decimal)))
}

/// Finds where a literal ends. Its escapes are checked when it is decoded.
fn quoted<'a>(kind: Kind) -> impl Parser<'a, &'a str, Lexeme> {
    let plain = one_or_more(|inside| !matches!(inside, '"' | '\\') && !is_line_end(inside));
    let escape = just('\\').ignore_then(choice((
        one_or_more(is_space).then_ignore(just('\\')),
        just("^\\").ignored(),
        character(|escaped| !is_line_end(escaped)),
    )));
    let ending = choice((
        just('"').to(Lexeme::Token(kind)),
        just('\\').then(characters(is_space)).then(end()).to(Lexeme::Flaw(Flaw::UnclosedGap)),
        just('\\').or_not().to(Lexeme::Flaw(Flaw::UnclosedString)),
    ));
    just('"').then(plain.or(escape).repeated()).ignore_then(ending)
}

/// Comments nest, and a counter keeps any depth off the native stack.
fn rest_of_comment<'a>(
    input: &mut InputRef<'a, '_, &'a str, extra::Default>,
) -> Result<Lexeme, EmptyErr> {
    let mut depth = 1_usize;
    while depth > 0 {
        match input.next() {
            Some('(') if input.peek() == Some('*') => depth += 1,
            Some('*') if input.peek() == Some(')') => depth -= 1,
            Some(_) => continue,
            None => return Ok(Lexeme::Flaw(Flaw::UnclosedComment)),
        }
        input.skip();
    }
    Ok(Lexeme::Comment)
}

/// Turns lexemes into tokens, with the little context that this needs.
struct Collector<'a> {
    origin: Span,
    text: &'a str,
    lexed: Lexed<'a>,
    /// Where the current line starts, until a token is found on it.
    fresh_line: Option<usize>,
    /// How many brackets and blocks are open.
    depth: usize,
    /// Set from a flaw up to the next declaration. Further flaws there most likely follow from the
    /// first, and are not reported.
    is_after_flaw: bool,
}

impl<'a> Collector<'a> {
    fn new(origin: Span, text: &'a str) -> Self {
        let tokens = Vec::with_capacity(text.len() / 4 + 1);
        let (comments, problems) = Default::default();
        let lexed = Lexed { tokens, comments, problems, is_unfinished: false };
        Collector { origin, text, lexed, fresh_line: Some(0), depth: 0, is_after_flaw: false }
    }

    fn add(&mut self, lexeme: Lexeme, Range { start, end }: Range<usize>) {
        let text = &self.text[start..end];
        let offset = |index: usize| self.origin.start + index as u32;
        let span = Span { start: offset(start), end: offset(end), ..self.origin };
        let kind = match lexeme {
            Lexeme::Space | Lexeme::Comment => {
                self.lexed.comments.extend(matches!(lexeme, Lexeme::Comment).then_some(span));
                let line_end = text.bytes().rposition(|byte| is_line_end(byte.into()));
                self.fresh_line = line_end.map(|index| start + index + 1).or(self.fresh_line);
                return;
            }
            Lexeme::NameOrReserved => Kind::reserved(text).unwrap_or(Kind::Name),
            Lexeme::Token(kind) => kind,
            Lexeme::Flaw(Flaw::Stray) if text == "." && self.touches_structure(span) => {
                self.report(Flaw::MissingMember, text, span)
            }
            Lexeme::Flaw(flaw) => self.report(flaw, text, span),
        };
        if kind.opens_block() || kind.opens_bracket() {
            self.depth += 1;
        } else if kind == Kind::End || kind.closes_bracket() {
            self.depth = self.depth.saturating_sub(1);
        } else if kind.starts_declaration() {
            self.is_after_flaw = false;
        } else if kind == Kind::String && self.depth == 0 {
            self.recognise_use();
        }
        let indent = self.fresh_line.take().map(|line| self.text[line..start].chars().count());
        let indent = indent.map(|indent| u16::try_from(indent).unwrap_or(u16::MAX));
        self.lexed.tokens.push(Token { kind, text, span, indent });
    }

    /// Whether `span` starts where a capitalised name ends.
    fn touches_structure(&self, span: Span) -> bool {
        self.lexed.tokens.last().is_some_and(|last| {
            last.span.end == span.start && last.text.starts_with(char::is_uppercase)
        })
    }

    fn report(&mut self, flaw: Flaw, text: &str, span: Span) -> Kind {
        let problems = &mut self.lexed.problems;
        if !self.is_after_flaw && problems.len() < SYNTAX_ERRORS {
            self.lexed.is_unfinished =
                problems.is_empty() && matches!(flaw, Flaw::UnclosedComment | Flaw::UnclosedGap);
            problems.push(hints::explain_flaw(flaw, text, span));
        }
        self.is_after_flaw = true;
        Kind::Invalid
    }

    /// `use` is not reserved. Before a string, it is a declaration where one could start.
    fn recognise_use(&mut self) {
        let Some((last, earlier)) = self.lexed.tokens.split_last_mut() else { return };
        let follows_declaration = |before: &Token| match before.kind {
            Kind::Semicolon | Kind::End | Kind::String => true,
            Kind::Name | Kind::Qualified | Kind::TypeVariable => last.indent.is_some(),
            kind => last.indent.is_some() && (kind.is_literal() || kind.closes_bracket()),
        };
        if last.is_name("use") && earlier.last().is_none_or(follows_declaration) {
            last.kind = Kind::Use;
        }
    }

    fn finish(mut self) -> Lexed<'a> {
        let span = self.lexed.tokens.last().map_or(self.origin.before(), |last| last.span.after());
        self.lexed.tokens.push(Token { kind: Kind::EndOfFile, text: "", span, indent: None });
        self.lexed
    }
}
