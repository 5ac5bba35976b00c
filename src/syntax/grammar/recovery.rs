//! Sequences of declarations, and how reading goes on after one of them fails.

use std::mem;
use std::ops::Range;

use super::declaration::declaration;
use super::input::{Failure, State};
use super::misread;
use super::name::with_straight_primes;
use super::{Input, Kind, Parsed, Reading, Token};
use crate::diagnostic::Code;
use crate::limits::SYNTAX_ERRORS;
use crate::syntax::ast::{Declaration, DeclarationKind, Name};
use crate::syntax::hints::{self, END_OF_DECLARATION};

/// Where declarations stand, which decides the kinds that are allowed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    TopLevel,
    Structure,
    Term,
}

/// Reads one top-level declaration or `;`. It never fails, and always takes a token.
pub fn top_level<'a>(input: &mut Input<'a, '_>) -> Parsed<Option<Declaration<'a>>> {
    // After a failure, an `in` or an `end` is most likely the rest of what was abandoned.
    let is_left_over =
        input.parse_state().recoveries > 0 && (input.at(Kind::End) || input.at(Kind::In));
    if is_left_over || input.at(Kind::Semicolon) {
        input.advance();
        return Ok(None);
    }
    recovering(input, Place::TopLevel)
}

pub fn declarations<'a>(input: &mut Input<'a, '_>, place: Place) -> Parsed<&'a [Declaration<'a>]> {
    if matches!(input.here().kind, Kind::Name | Kind::Rec | Kind::OpenParenthesis) {
        return input.expected("a declaration");
    }
    let mut all = Vec::new();
    loop {
        if input.here().kind.starts_declaration() {
            all.extend(recovering(input, place)?);
        } else if !input.accept(Kind::Semicolon) {
            return Ok(input.store_all(all));
        }
    }
}

/// Reads a declaration, or reports its failure and skips the rest of it.
fn recovering<'a>(input: &mut Input<'a, '_>, place: Place) -> Parsed<Option<Declaration<'a>>> {
    let (checkpoint, first, start) = (input.save(), input.position(), input.here().span);
    let state = input.parse_state();
    let (recoveries, fixities) = (state.recoveries, state.fixity_mark());
    let outer_start = mem::replace(&mut state.declaration_start, first);
    let outcome = input.nested(|input| complete_declaration(input, place));
    let tokens = input.tokens();
    let state = input.parse_state();
    state.declaration_start = outer_start;
    let error = match outcome {
        Ok(kind) => return Ok(kind.map(|kind| Declaration { kind, span: input.since(start) })),
        Err(error) => error,
    };
    let mut failure = state.failure.take().expect("a rule that fails says why");
    let is_limit = failure.problem.as_ref().is_some_and(|problem| problem.code == Code::Limit);
    let is_at_end = tokens[failure.position].kind == Kind::EndOfFile;
    let has_too_many_errors = state.recoveries >= SYNTAX_ERRORS;
    if !is_limit && !failure.is_reserved_name {
        find_cause(state, &mut failure, tokens, first);
    }
    // Reading on inside the enclosing declaration would be pointless, so that one fails too.
    let is_hopeless = is_limit || is_at_end || has_too_many_errors || failure.is_reserved_name;
    if place != Place::TopLevel && is_hopeless {
        state.failure = Some(failure);
        return Err(error);
    }
    // The words of another language's comment have been read as code.
    let read = &tokens[first..tokens.len().min(failure.position + 2)];
    if !is_limit && let Some(comment) = hints::foreign_comment_among(read, &state.fixities) {
        failure.problem = Some(comment);
    }
    if is_at_end && !is_limit {
        state.is_unfinished |= state.recoveries == 0;
        // A block that is never closed has swallowed the declarations after it, so reading resumes
        // near its start. If one of those had an error, that is the likelier cause, and is enough.
        failure.position = first;
        failure.problem.take_if(|_| state.recoveries > recoveries);
    }
    state.problems.extend(failure.problem);
    state.recoveries += 1;
    state.forget_fixities(fixities, state.fixity_mark());
    let end = match has_too_many_errors {
        true => tokens.len() - 1,
        // Further uses of the word would mislead the search for the end, so only layout counts.
        false if failure.is_reserved_name => {
            let margin = tokens[first].indent.unwrap_or(0);
            let resumes = |token: &Token| {
                token.kind.starts_declaration()
                    && token.indent.is_some_and(|indent| indent <= margin)
            };
            (failure.position.max(first + 1)..tokens.len())
                .find(|&at| resumes(&tokens[at]))
                .unwrap_or(tokens.len() - 1)
        }
        false => first + resume_position(&tokens[first..], failure.position - first, place),
    };
    input.rewind(checkpoint);
    for _ in first..end {
        input.advance();
    }
    let kind = DeclarationKind::Error(declared_names(input, first..end));
    Ok(Some(Declaration { kind, span: input.since(start) }))
}

/// Improves the `failure` of the declaration at `first`, now that all its tokens can be seen.
fn find_cause(state: &mut State, failure: &mut Failure, tokens: &[Token], first: usize) {
    let (tokens, position) = (&tokens[first..], failure.position - first);
    let is_reported =
        |token: &Token| token.indent.is_none() && state.reserved_names.contains(&token.kind);
    if tokens[position.saturating_sub(1)..=position].iter().any(is_reported) {
        (failure.problem, failure.is_reserved_name) = (None, true);
    } else if tokens[position].kind == Kind::Invalid {
        let span = tokens[position].span;
        if let Some(help) = hints::stray_dot(&tokens[..position], &tokens[position..])
            && let Some(problem) = state.problems.iter_mut().find(|problem| problem.span == span)
        {
            problem.help = Some(help.to_owned());
        }
    } else if let Some(word) = misread::reserved_name(tokens, position) {
        state.reserved_names.push(word.kind);
        (failure.problem, failure.is_reserved_name) =
            (Some(misread::reserved_name_problem(word)), true);
    } else {
        failure.problem =
            failure.problem.take().map(|problem| misread::blame_and(problem, tokens, position));
    }
}

/// A declaration that stops at a token that nothing could take has been misread, so it fails too.
fn complete_declaration<'a>(
    input: &mut Input<'a, '_>,
    place: Place,
) -> Parsed<Option<DeclarationKind<'a>>> {
    let kind = declaration(input, place)?;
    let is_complete = match input.here().kind {
        Kind::Semicolon | Kind::EndOfFile => true,
        Kind::In | Kind::End => place != Place::TopLevel || input.parse_state().recoveries > 0,
        Kind::CloseParenthesis => place == Place::Structure,
        next => next.starts_declaration() || matches!(kind, Some(DeclarationKind::Use(_))),
    };
    if is_complete { Ok(kind) } else { input.expected(END_OF_DECLARATION) }
}

/// Where to go on in `tokens`, which start with a declaration that failed at `failure`.
fn resume_position(tokens: &[Token], failure: usize, place: Place) -> usize {
    let margin = tokens[0].indent.unwrap_or(0);
    let (mut blocks, mut brackets) = (0_usize, 0_usize);
    for (index, token) in tokens.iter().enumerate() {
        let resumes = match token.kind {
            Kind::EndOfFile => return index,
            Kind::In | Kind::End => blocks == 0 && place != Place::TopLevel,
            Kind::Semicolon => blocks == 0 && brackets == 0,
            // The layout shows where a declaration starts even if an `end` is missing.
            kind if kind.starts_declaration() => match token.indent {
                Some(indent) => indent <= margin || (blocks == 0 && index > failure),
                // A keyword in mid-line at the failure, as in `val f = fun x`, is part of the
                // mistake.
                None => blocks == 0 && brackets == 0 && index > failure + 1,
            },
            _ => false,
        };
        if resumes && index >= failure.max(1) {
            return index;
        }
        blocks += usize::from(token.kind.opens_block());
        blocks = blocks.saturating_sub((token.kind == Kind::End).into());
        brackets += usize::from(token.kind.opens_bracket());
        brackets = brackets.saturating_sub(token.kind.closes_bracket().into());
    }
    tokens.len() - 1
}

/// The names among some tokens that look like variables rather than constructors.
pub fn variables_among<'a>(input: &mut Input<'a, '_>, range: Range<usize>) -> &'a [Name<'a>] {
    let tokens = input.tokens()[range].iter().filter(|token| looks_like_variable(token));
    names_of(input, tokens.collect())
}

fn looks_like_variable(token: &Token) -> bool {
    token.kind == Kind::Name
        && token.text.starts_with(|first: char| first.is_ascii_lowercase())
        && !matches!(token.text, "true" | "false" | "nil")
}

fn names_of<'a>(input: &mut Input<'a, '_>, tokens: Vec<&Token<'a>>) -> &'a [Name<'a>] {
    let names: Vec<_> =
        tokens.iter().map(|token| with_straight_primes(input, token.text, token.span)).collect();
    input.store_all(names)
}

/// A guess at what the tokens of a broken declaration were meant to declare.
fn declared_names<'a>(input: &mut Input<'a, '_>, range: Range<usize>) -> &'a [Name<'a>] {
    #[derive(Clone, Copy, PartialEq)]
    enum Wanted {
        Nothing,
        OneName,
        Variables,
    }
    let mut names = Vec::new();
    let (mut wanted, mut keyword, mut blocks) = (Wanted::Nothing, Kind::Val, 0_usize);
    let tokens = &input.tokens()[range];
    for (index, token) in tokens.iter().enumerate() {
        let is_datatype = matches!(keyword, Kind::Datatype | Kind::Abstype);
        match token.kind {
            // Other languages declare with these, and with a bare `name = value`.
            Kind::Let | Kind::Name if token.indent == Some(0) || index == 0 => {
                let is_keyword = matches!(token.text, "let" | "def" | "var" | "const" | "function");
                wanted = if is_keyword { Wanted::OneName } else { Wanted::Nothing };
            }
            Kind::Let | Kind::Struct | Kind::Sig => blocks += 1,
            Kind::End => blocks = blocks.saturating_sub(1),
            _ if blocks > 0 => {}
            kind if kind.starts_declaration() || kind == Kind::And => {
                keyword = if kind == Kind::And { keyword } else { kind };
                wanted = match keyword {
                    Kind::Val => Wanted::Variables,
                    Kind::Open | Kind::Local | Kind::Use => Wanted::Nothing,
                    _ => Wanted::OneName,
                };
            }
            Kind::Equals | Kind::Bar if is_datatype || keyword == Kind::Type => {
                let is_constructor = tokens.get(index + 1).is_some_and(|next| {
                    is_datatype || (next.kind == Kind::Name && !looks_like_variable(next))
                });
                wanted = if is_constructor { Wanted::OneName } else { Wanted::Nothing };
            }
            Kind::Equals | Kind::Colon => wanted = Wanted::Nothing,
            Kind::Name if wanted == Wanted::OneName => {
                // In `fun x ++ y`, the function is the operator.
                let next = tokens.get(index + 1).filter(|next| next.kind == Kind::Name);
                let is_infix =
                    |next: &&Token| input.parse_state().fixities.get(next.text).is_some();
                names.push(next.filter(is_infix).unwrap_or(token));
                wanted = Wanted::Nothing;
            }
            Kind::Name if wanted == Wanted::Variables => {
                let is_alone = matches!(tokens[index - 1].kind, Kind::Val | Kind::Op);
                names.extend((is_alone || looks_like_variable(token)).then_some(token));
            }
            _ => {}
        }
    }
    names_of(input, names)
}
