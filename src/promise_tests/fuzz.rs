//! Damaged programs and arbitrary bytes, through the checker and then a bounded run.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::generator::tapes;
use super::harness::{Tally, files, for_all, run_briefly};
use crate::Error;
use crate::source::read_from;

const WORDS: &str = "( ) [ ] { } , ; : :> | = => -> ! * _ ... . # #1 \" #\" \\ ' 'a ''a '!a ’ (* *) ~ 0 \
    0w1 1e999 1.5 99999999999999999999 \"é\" \u{feff} \r \0 x nil :: o op as and andalso fn fun mfun tfun \
    val rec let let* local in end if then else mif case mcase of return raise handle exception \
    datatype type abstype with withtype structure struct signature sig functor open include where \
    sharing eqtype infix infixr nonfix while ref box unbox show print int list Memo.stats Search.all";

#[derive(Clone, Debug)]
enum Damage {
    Truncate,
    Delete(usize),
    Insert(&'static str),
    Replace(&'static str),
    /// This and the next take tokens from elsewhere in the program.
    Copy(Index, usize),
    Swap(Index),
    Byte(u8),
}

fn damage() -> impl Strategy<Value = (Index, Damage)> {
    let word = || select(WORDS.split(' ').collect::<Vec<_>>());
    let kind = prop_oneof![
        1 => Just(Damage::Truncate),
        2 => (1..6usize).prop_map(Damage::Delete),
        2 => word().prop_map(Damage::Insert),
        2 => word().prop_map(Damage::Replace),
        2 => (any::<Index>(), 1..12usize).prop_map(|(from, length)| Damage::Copy(from, length)),
        8 => any::<Index>().prop_map(Damage::Swap),
        1 => any::<u8>().prop_map(Damage::Byte),
    ];
    (any::<Index>(), kind)
}

fn apply(program: &str, damages: &[(Index, Damage)]) -> Vec<u8> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"'_".contains(byte);
    let tokens = program.as_bytes().chunk_by(|left, right| is_word(left) && is_word(right));
    let mut tokens: Vec<Vec<u8>> = tokens.map(Vec::from).collect();
    for (place, damage) in damages {
        tokens.push(b"\n".to_vec());
        let (at, count) = (place.index(tokens.len()), tokens.len());
        match damage {
            Damage::Truncate => tokens.truncate(at),
            Damage::Delete(length) => drop(tokens.drain(at..count.min(at + length))),
            Damage::Insert(word) => tokens.insert(at, format!(" {word} ").into()),
            Damage::Replace(word) => tokens[at] = word.as_bytes().into(),
            Damage::Byte(byte) => tokens[at].push(*byte),
            Damage::Copy(from, length) => {
                let copied = tokens[from.index(count)..].iter().take(*length).flatten().copied();
                tokens[at] = copied.collect();
            }
            // A word that starts alike often still parses, and so reaches the later passes.
            Damage::Swap(other) => {
                let Some(at) = (at..count).find(|&at| tokens[at].first().is_some_and(is_word))
                else {
                    continue;
                };
                let class = |token: &[u8]| {
                    token.first().map(|b| (is_word(b), b.is_ascii_digit(), token.len() < 3))
                };
                let mut others = tokens.iter().cycle().skip(other.index(count));
                tokens[at] =
                    others.find(|t| class(t) == class(&tokens[at])).expect("itself").clone();
            }
        }
    }
    tokens.concat()
}

/// The repository's programs, but for those that could touch a file or wait for input.
fn corpus() -> Vec<String> {
    let programs = ["examples", "tests"].into_iter().flat_map(|folder| files(folder, "mfl"));
    let is_closed = |text: &String| !["TextIO", "OS.", "use \""].iter().any(|w| text.contains(w));
    programs.map(|(_, text)| text).filter(is_closed).collect()
}

/// Passes if nothing panics and any error can be shown. Gives whether the program ran.
fn survives(bytes: &[u8]) -> Result<bool, TestCaseError> {
    let Ok(text) = read_from(bytes) else { return Ok(false) };
    let Err(error) = run_briefly(&text) else { return Ok(true) };
    for diagnostic in error.diagnostics() {
        prop_assert!(diagnostic.to_string().contains(diagnostic.code), "{}", text);
    }
    Ok(!matches!(error, Error::Rejected(_)))
}

#[test]
fn damaged_programs_do_no_harm() {
    let program =
        prop_oneof![1 => tapes().prop_map(|tapes| tapes.program()), 2 => select(corpus())];
    let tally = Tally::default();
    for_all(400, (program, vec(damage(), 1..4)), |(program, damages)| {
        tally.record(survives(&apply(&program, &damages))?.then_some("passed the checker and ran"));
        Ok(())
    });
    tally.assert_floors(&[("passed the checker and ran", 5)]);
}

#[test]
fn arbitrary_input_does_no_harm() {
    let words = vec(select(WORDS.split(' ').collect::<Vec<_>>()), 0..60);
    let input = prop_oneof![
        vec(any::<u8>(), 0..200),
        vec(9..127u8, 0..200),
        words.prop_map(|words| words.join(" ").into_bytes()),
    ];
    for_all(400, input, |bytes| survives(&bytes).map(drop));
}
