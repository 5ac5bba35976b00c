//! Generated programs are edited again and again, and every version runs against one store.

use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestCaseError;

use super::generator::{tapes, value_pools};
use super::harness::{Mode, Subject, Tally, error_codes, for_all, problems, run_with};
use super::outcome::Ending;
use crate::diagnostic::Code;

const FUEL: usize = 100_000;
const STORED: &str = "[Memo.stored] ";

/// Edits that may change a result. Each replaces a word or a phrase by another that often fits its place.
const EDITS: &[(&str, &str)] = &[
    (" 0", " 1"),
    (" 1", " 2"),
    ("(1", "(7"),
    ("(0", "(3"),
    ("\"a", "\"b"),
    ("1.5", "2.5"),
    (" + ", " - "),
    (" * ", " + "),
    (" <= ", " > "),
    (" < ", " >= "),
    (" = ", " <> "),
    ("true", "false"),
    ("foldl", "foldr"),
    ("minimum", "maximum"),
    ("Leaf | Node of tree * int * tree | Tip", "Tip | Node of tree * int * tree | Leaf"),
    ("raise Stop", "raise Div"),
    ("SOME ", "(fn _ => NONE) "),
    ("(rev ", "((fn x => x) "),
];

/// The program with `Memo.stored` on every `mfun` that the checker allows it on.
fn with_stored_functions(program: &str) -> String {
    let mut pieces = program.split("mfun ");
    let first = pieces.next().unwrap_or_default().to_owned();
    let mut program = pieces.fold(first, |text, piece| {
        let rest = piece
            .strip_prefix('[')
            .and_then(|policy| policy.split_once("] "))
            .map_or(piece, |parts| parts.1);
        format!("{text}mfun {STORED}{rest}")
    });
    while let Some(problem) =
        problems(&program).into_iter().find(|problem| problem.code == Code::NotStorable)
    {
        let name = problem
            .message
            .split('`')
            .nth(1)
            .and_then(|name| name.rsplit('.').next())
            .expect("it names the function");
        let marked = format!("{STORED}{name} ");
        assert!(program.contains(&marked), "{marked}");
        program = program.replace(&marked, &format!("{name} "));
    }
    program
}

/// Makes one edit, if the program is then still accepted and still ends soon.
fn edited(program: &str, choice: usize) -> Option<String> {
    let places: Vec<_> = EDITS
        .iter()
        .flat_map(|&(old, new)| program.match_indices(old).map(move |(start, _)| (start, old, new)))
        .collect();
    let &(start, old, new) = places.get(choice % places.len().max(1))?;
    let program = [&program[..start], new, &program[start + old.len()..]].concat();
    (error_codes(&program).is_empty() && ends_soon(&program)).then_some(program)
}

fn ends_soon(program: &str) -> bool {
    Subject::new(program).is_ok_and(|subject| {
        subject.reference(false, FUEL).outcome.ending != Ending::Stopped(Code::Limit)
    })
}

/// The same program with other names, comments, layout and neighbours.
fn disguised(program: &str) -> String {
    let rename = |word: &str| match word.as_bytes() {
        [b'f' | b'v' | b'k' | b'x' | b'w', b'0'..=b'9', ..] => format!("renamed_{word}"),
        _ => word.to_owned(),
    };
    let words = program.split_inclusive(|each: char| !each.is_ascii_alphanumeric() && each != '\\');
    let renamed: String = words.map(rename).collect();
    let neighbours = "datatype unrelated = Unrelated of real exception Unused val unused = box (IntInf.max (1, Vector.length (vector [2])))";
    format!("{neighbours}\n{}", renamed.replace('\n', " (* a comment *)\n\n   "))
}

/// Runs the program against the store, which must not change what it prints. Gives the entries that it
/// loaded and saved.
fn run_against(
    store: &Path,
    program: &str,
    mode: Mode,
    verifies: bool,
) -> Result<(u64, u64), TestCaseError> {
    let options = mode
        .options()
        .cache_dir(store)
        .verify_cache(verifies)
        .on_cache_warning(|warning| panic!("{warning}"));
    let (outcome, statistics) = run_with(program, options);
    prop_assert_eq!(
        outcome.promised(),
        run_with(program, Mode::NoMemo.options()).0.promised(),
        "\n{}",
        program
    );
    Ok(statistics
        .functions
        .iter()
        .fold((0, 0), |sum, each| (sum.0 + each.loaded, sum.1 + each.saved)))
}

#[test]
fn edited_programs_never_get_a_stale_result() {
    let programs = prop_oneof![4 => tapes().prop_map(|tapes| tapes.program()), 1 => value_pools()];
    let (tally, native) = (Tally::default(), Mode::Native { after: 2, is_stressed: false });
    for_all(60, (programs, vec(any::<usize>(), 6)), |(program, choices)| {
        let (mut program, folder) = (with_stored_functions(&program), tempfile::tempdir().unwrap());
        let (store, mut situations) = (folder.path(), std::collections::BTreeSet::new());
        if ends_soon(&program) && run_against(store, &program, Mode::Normal, false)?.1 > 0 {
            situations.insert("saved entries");
            for (choice, mode) in choices
                .into_iter()
                .zip([Mode::Normal, native, Mode::Unoptimized].into_iter().cycle())
            {
                let Some(next) = edited(&program, choice) else { continue };
                let (loaded, saved) = run_against(store, &next, mode, false)?;
                situations.extend((loaded > 0).then_some("an edit kept entries"));
                situations.extend((saved > 0).then_some("an edit cost entries"));
                program = next;
            }
            let disguised = disguised(&program);
            prop_assert_eq!(
                run_against(store, &disguised, Mode::CollectorStress, false)?.1,
                0,
                "\n{}",
                disguised
            );
            run_against(store, &program, Mode::Normal, true)?;
        }
        tally.record(situations);
        Ok(())
    });
    tally.assert_floors(&[
        ("saved entries", 50),
        ("an edit kept entries", 40),
        ("an edit cost entries", 30),
    ]);
}
