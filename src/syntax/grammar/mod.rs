//! The grammar, as `spec/grammar.md` gives it.
//!
//! Each nonterminal is a function, which [`rule`] turns into a chumsky parser. So there is nothing
//! to build at start-up, and mutual recursion needs no reference cycle. The next token always
//! decides between alternatives: [`token`] fails softly, for `or_not` and `separated_by`, but a
//! failure of [`expect`] or of a rule is final up to the declaration around it. Time is therefore
//! linear, and rules can change the state without ever having to undo it.

mod declaration;
mod expression;
mod function;
mod input;
mod misread;
mod module;
mod name;
mod pattern;
mod recovery;
mod term;
mod types;

use std::cell::Cell;

use chumsky::prelude::*;
pub use input::State;
use input::{Extra, Input, Parsed, Reading, Tokens};
pub use recovery::top_level;

use super::arena::Node;
use super::ast::{Term, Type};
use super::token::{Kind, Token};

pub type Rule<'a, T> = fn(&mut Input<'a, '_>) -> Parsed<T>;

/// Reads one `start` from the front of `tokens`, and leaves the rest there.
pub fn run<'a, T>(start: Rule<'a, T>, tokens: &mut Tokens<'a>, state: &mut State<'a>) -> Option<T> {
    // chumsky returns an output only when the whole input was read. This reads just a prefix, so it
    // passes its output through a cell.
    let outcome = Cell::new((None, 0));
    let prefix = custom(|input: &mut Input<'a, '_>| {
        outcome.set((start(input).ok(), input.position()));
        Ok(())
    });
    let _ = prefix.parse_with_state(tokens, state);
    state.problems.extend(state.failure.take().and_then(|failure| failure.problem));
    let (output, length) = outcome.into_inner();
    *tokens = &tokens[length..];
    output
}

pub fn lone_type<'a>(input: &mut Input<'a, '_>) -> Parsed<Type<'a>> {
    input.read(rule(types::any_type).then_ignore(expect(Kind::EndOfFile)))
}

pub fn lone_term<'a>(input: &mut Input<'a, '_>) -> Parsed<Term<'a>> {
    let end = token(Kind::Semicolon).or_not().then(expect(Kind::EndOfFile));
    input.read(rule(term::term).then_ignore(end))
}

/// A parser of tokens that gives a `T`.
pub trait Grammar<'a, T>: Parser<'a, Tokens<'a>, T, Extra<'a>> {}

impl<'a, T, P: Parser<'a, Tokens<'a>, T, Extra<'a>>> Grammar<'a, T> for P {}

fn rule<'a, T>(nonterminal: Rule<'a, T>) -> impl Grammar<'a, T> {
    custom(move |input: &mut Input<'a, '_>| {
        input.proceed()?;
        nonterminal(input)
    })
}

/// A token that may be absent.
fn token<'a>(kind: Kind) -> impl Grammar<'a, &'a Token<'a>> {
    any_ref().filter(move |token: &&Token| token.kind == kind)
}

/// A token that must be there.
fn expect<'a>(kind: Kind) -> impl Grammar<'a, &'a Token<'a>> {
    custom(move |input: &mut Input<'a, '_>| input.require(kind))
}

/// Like [`expect`], but a failure also points at the token that is left open.
fn closing<'a>(kind: Kind, opener: &'a Token<'a>) -> impl Grammar<'a, &'a Token<'a>> {
    custom(move |input: &mut Input<'a, '_>| input.close(kind, opener))
}

fn after<'a, T>(kind: Kind, nonterminal: Rule<'a, T>) -> impl Grammar<'a, T> {
    expect(kind).ignore_then(rule(nonterminal))
}

/// A part that is present exactly when its first token is.
fn optional<'a, T>(kind: Kind, nonterminal: Rule<'a, T>) -> impl Grammar<'a, Option<T>> {
    token(kind).ignore_then(rule(nonterminal)).or_not()
}

/// One or more.
fn separated<'a, T: Node<'a>>(item: Rule<'a, T>, separator: Kind) -> impl Grammar<'a, &'a [T]> {
    let items = rule(item).separated_by(token(separator)).at_least(1).collect::<Vec<T>>();
    items.map_with(|items, extra| extra.state().arena.all(items))
}

/// Any number of items with commas between them, from the bracket that is next up to `closer`.
fn bracketed<'a, T: Node<'a>>(
    input: &mut Input<'a, '_>,
    item: Rule<'a, T>,
    closer: Kind,
) -> Parsed<&'a [T]> {
    let opener = input.advance();
    if input.accept(closer) {
        return Ok(&[]);
    }
    input.read(separated(item, Kind::Comma).then_ignore(closing(closer, opener)))
}
