//! `mfl fmt` on generated programs, with white space and comments strewn between their tokens.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::generator::tapes;
use super::harness::{files, for_all, run};
use crate::Source;
use crate::source::ReadError;

const STREWN: [&str; 10] = [
    "\n",
    "\n\n\n",
    " \t ",
    " (* a *) ",
    " (* b *)\n",
    "\n(* c *)\n",
    "\n\n(* d *) ",
    " (* (* e *)\n  f *) ",
    " (* g *) (* h *)\n\n(* i *)\n\n",
    "\n(* j\n*) (* k *) ",
];

fn formatted(text: &str) -> String {
    let outcome = Source::text("test", text).formatted(&|_| Err(ReadError::Missing));
    outcome.unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Adds each piece at a space that is outside strings and comments.
fn strewn(program: &str, pieces: &[(Index, &str)]) -> String {
    let (mut spaces, mut is_in_string, mut depth) = (Vec::new(), false, 0);
    let mut bytes = program.bytes().enumerate().peekable();
    while let Some((index, byte)) = bytes.next() {
        match (byte, bytes.peek().map(|next| next.1)) {
            (b'\\', _) if is_in_string => _ = bytes.next(),
            (b'"', _) if depth == 0 => is_in_string = !is_in_string,
            (b'(', Some(b'*')) if !is_in_string => depth += 1,
            (b'*', Some(b')')) if !is_in_string && depth > 0 => depth -= 1,
            (b' ', _) if !is_in_string && depth == 0 => spaces.push(index),
            _ => {}
        }
    }
    let mut places: Vec<_> =
        pieces.iter().map(|(place, piece)| (*place.get(&spaces), *piece)).collect();
    places.sort();
    places.iter().rfold(program.to_owned(), |mut text, &(place, piece)| {
        text.insert_str(place, piece);
        text
    })
}

fn check_layout(text: &str) -> Result<String, TestCaseError> {
    let once = formatted(text);
    let visible = |text: &str| text.split_whitespace().collect::<String>();
    prop_assert_eq!(visible(&once), visible(text));
    prop_assert_eq!(&formatted(&once), &once);
    prop_assert!(once.lines().all(|line| line == line.trim_end()), "{}", once);
    Ok(once)
}

fn pieces() -> impl Strategy<Value = Vec<(Index, &'static str)>> {
    vec((any::<Index>(), select(&STREWN[..])), 0..60)
}

#[test]
fn a_generated_program_keeps_its_comments_and_its_meaning_and_then_stays_as_it_is() {
    for_all(60, (tapes(), pieces()), |(tapes, pieces)| {
        let program = tapes.program();
        let once = check_layout(&strewn(&program, &pieces))?;
        let summary = |text: &str| run(text).output;
        prop_assert_eq!(summary(&once), summary(&program));
        Ok(())
    });
}

#[test]
fn comments_can_stand_anywhere_in_the_library_and_the_examples() {
    let sources = [files("stdlib", "mfl"), files("examples", "mfl")].concat();
    for_all(200, (select(sources), pieces()), |((_, text), pieces)| {
        check_layout(&strewn(&text, &pieces)).map(drop)
    });
}
