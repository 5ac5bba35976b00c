//! Generated programs behave alike on the reference evaluator and on each mode of the engine.

use std::fmt::Debug;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;

use super::generator::{ROUTES, bang_trials, best_answer_systems, tapes, value_pools, workloads};
use super::harness::{Mode, Subject, Tally, error_codes, for_all, run_in_parts};
use super::outcome::{Ending, Outcome};
use super::reference::{KINDS, PLACES, Verdict};
use crate::diagnostic::Code;
use crate::limits::on_large_stack;

/// The steps that the reference evaluator may take on a generated program.
const FUEL: usize = 100_000;

fn agree(actual: &Outcome, expected: &Verdict, how: impl Debug) -> TestCaseResult {
    if expected.counts_are_specified {
        prop_assert_eq!(actual, &expected.outcome, "{:?}", how);
    } else {
        prop_assert_eq!(actual.promised(), expected.outcome.promised(), "{:?}", how);
    }
    Ok(())
}

fn ran_out_of_fuel(verdict: &Verdict) -> bool {
    verdict.outcome.ending == Ending::Stopped(Code::Limit)
}

/// Runs a program every way. Gives what it does with its tables, or `None` if it is too slow.
fn compare(program: &str) -> Result<Option<Verdict>, TestCaseError> {
    let subject = Subject::new(program)?;
    let [with_tables, without] = [true, false].map(|memoize| subject.reference(memoize, FUEL));
    if ran_out_of_fuel(&with_tables) || ran_out_of_fuel(&without) {
        return Ok(None);
    }
    prop_assert_eq!(with_tables.outcome.promised(), without.outcome.promised(), "the rules");
    let modes = [Mode::Normal, Mode::NoMemo, Mode::Unoptimized, Mode::CollectorStress];
    for (mode, actual) in subject.run(modes) {
        agree(&actual, if mode == Mode::NoMemo { &without } else { &with_tables }, mode)?;
    }
    Ok(Some(with_tables))
}

/// What a compared program has put to the test.
fn situations(verdict: Verdict) -> impl Iterator<Item = String> {
    let Verdict { outcome, counts_are_specified, features } = verdict;
    let general = [
        ("compared", true),
        ("compared on counts", counts_are_specified),
        ("had a hit", outcome.counts.values().any(|counts| counts.hits > 0)),
        ("ran to its end", outcome.ending == Ending::Finished),
    ];
    general.into_iter().filter(|(_, holds)| *holds).map(|(name, _)| name.to_owned()).chain(features)
}

/// The least percentage of generated programs that must reach each situation.
const FLOORS: &[(&str, u32)] = &[
    ("compared", 90),
    ("compared on counts", 66),
    ("had a hit", 66),
    ("ran to its end", 66),
    ("let !!", 15),
    ("polymorphic function under !!", 15),
    ("refutable pattern under !!", 3),
    ("partial pattern under !!", 3),
    ("!! key holds a constructor", 15),
    ("!! key of a tfun", 5),
    ("!! key beside evictions", 2),
    ("key of 0 parts", 20),
    ("key of 3 parts", 5),
    ("key of 7 or more parts", 1),
    ("Memo.whileRoom", 3),
    ("old versions of an array", 3),
    ("held failure is outrun", 1),
    ("held failure counts", 1),
];

#[test]
fn generated_programs_agree() {
    let tally = Tally::default();
    for_all(300, tapes(), |tapes| {
        let written = tapes.features().into_iter().map(str::to_owned);
        let reached = compare(&tapes.program())?.map(|verdict| situations(verdict).chain(written));
        tally.record(reached.into_iter().flatten());
        Ok(())
    });
    tally.assert_floors(FLOORS);
}

/// Compiling takes longer than all the rest, so each program is run in one of the native modes.
fn compare_natively(program: &str) -> Result<Option<Verdict>, TestCaseError> {
    let subject = Subject::new(program)?;
    let expected = subject.reference(true, FUEL);
    if ran_out_of_fuel(&expected) {
        return Ok(None);
    }
    let turn = program.len();
    let [(mode, actual)] =
        subject.run([Mode::Native { after: [0, 2][turn % 2], is_stressed: turn / 2 % 2 == 1 }]);
    agree(&actual, &expected, (mode, program))?;
    Ok(Some(expected))
}

#[test]
fn native_code_agrees() {
    let tally = Tally::default();
    let whole = tapes().prop_map(|tapes| tapes.program());
    for_all(
        200,
        prop_oneof![8 => whole, 1 => value_pools(), 1 => best_answer_systems()],
        |program| {
            tally.record(compare_natively(&program)?.into_iter().flat_map(situations));
            Ok(())
        },
    );
    tally.assert_floors(&[("compared", 90), ("compared on counts", 55), ("had a hit", 55)]);
}

fn programs_agree(cases: u32, programs: impl Strategy<Value = String>) -> Tally {
    let tally = Tally::default();
    for_all(cases, programs, |program| {
        // The test prints the failing input as a quoted string, which is hard to read.
        let with_program = |why| TestCaseError::fail(format!("{why}\n{program}"));
        tally.record(compare(&program).map_err(with_program)?.into_iter().flat_map(situations));
        Ok(())
    });
    tally
}

#[test]
fn values_agree_by_contents() {
    let every_kind_in = |place| KINDS.iter().map(move |(kind, _)| format!("{place} {kind}"));
    let kinds: Vec<_> = PLACES.into_iter().flat_map(every_kind_in).collect();
    let mut floors = vec![("compared", 95), ("compared on counts", 66)];
    floors.extend(kinds.iter().map(|kind| (&kind[..], 1)));
    programs_agree(100, value_pools()).assert_floors(&floors);
}

#[test]
fn failing_consumers_agree() {
    let floors = [("compared", 95), ("held failure is outrun", 12), ("held failure counts", 15)];
    programs_agree(150, best_answer_systems()).assert_floors(&floors);
}

#[test]
fn programs_loaded_in_parts_agree() {
    let tally = Tally::default();
    for_all(60, tapes(), |tapes| {
        let expected = Subject::new(&tapes.program())?.reference(true, FUEL);
        let is_compared = !ran_out_of_fuel(&expected);
        if is_compared {
            agree(&run_in_parts(&tapes.parts()), &expected, "in parts")?;
        }
        tally.record(situations(expected).filter(|_| is_compared));
        Ok(())
    });
    tally.assert_floors(&[("compared", 85), ("compared on counts", 55), ("had a hit", 55)]);
}

#[test]
fn table_layouts_agree() {
    let tally = Tally::default();
    for_all(40, workloads(600), |program| {
        let subject = Subject::new(&program)?;
        let expected = subject.reference(true, usize::MAX);
        prop_assert_eq!(expected.outcome.ending, Ending::Finished);
        for (mode, actual) in
            subject.run([Mode::Normal, Mode::Native { after: 2, is_stressed: false }])
        {
            agree(&actual, &expected, mode)?;
        }
        tally.record(situations(expected));
        Ok(())
    });
    tally.assert_floors(&[("compared on counts", 100), ("had a hit", 50)]);
}

/// The generator avoids these endings, since they cut a program short.
#[test]
fn early_endings_agree() {
    use Code::{EffectInMemo, MemoCycle, UncaughtException, Unstratified};
    let stops = [
        (MemoCycle, "mfun f !n = return 1 + f !((n + 1) mod 3) val _ = f !0 handle _ => 0"),
        (MemoCycle, r#"mfun [Memo.lru 0] f !s = return (Memo.clear f; 1 + f !s) val _ = f !"a""#),
        (
            Unstratified,
            "tfun t !n = return Search.one (Search.count (t !n)) val _ = Search.all (t !0)",
        ),
        (EffectInMemo, r#"val _ = Search.all (Search.map (hd [print]) (Search.one "a"))"#),
        (
            EffectInMemo,
            r#"val p = hd [print] mfun f _ = let val () = p "a" in return 0 end val _ = f 0"#,
        ),
        (EffectInMemo, "val s = hd [Memo.stats] mfun f !n = return #hits (s f) + n val _ = f !0"),
        (
            EffectInMemo,
            "fun g (x : 'a) = let exception E of 'a in E x end
             val h = hd [g] mfun f !n = return h (n + 1) val _ = f !0",
        ),
        (
            MemoCycle,
            "mfun f !n = return 1 + f !n
             tfun [Search.minimum] t () =
               return Search.plus (Search.one 1) (Search.map (fn n => f !n) (t ()))
             val _ = Search.all (t ())",
        ),
        (UncaughtException, "mfun [Memo.fifo ~1] f !n = return n"),
        (UncaughtException, "mfun f !m !n = return m + n val _ = Memo.stats (f !0)"),
        (UncaughtException, "mfun f !n = return n val () = Memo.clear (fn n => f n)"),
    ];
    let exit = (Ending::Exited(1), "val _ = OS.Process.exit OS.Process.failure handle _ => ()");
    for (ending, program) in
        stops.map(|(code, text)| (Ending::Stopped(code), text)).into_iter().chain([exit])
    {
        on_large_stack(|| {
            let subject = Subject::new(program).unwrap();
            let expected = subject.reference(true, FUEL);
            assert_eq!(expected.outcome.ending, ending, "{program}");
            for (mode, actual) in subject.run([
                Mode::Normal,
                Mode::Unoptimized,
                Mode::Native { after: 0, is_stressed: false },
            ]) {
                agree(&actual, &expected, (mode, program)).unwrap();
            }
        });
    }
}

#[test]
fn every_leak_is_rejected() {
    let tally = Tally::default();
    for_all(150, (tapes(), select(ROUTES), 0..10_000usize), |(tapes, route, choice)| {
        let leaks = tapes.leaks(route, choice);
        for leak in &leaks {
            let (codes, wanted) = (error_codes(&leak.program), leak.rule.code());
            let is_right = !codes.is_empty() && codes.iter().all(|&code| code == wanted);
            prop_assert!(is_right, "wanted {:?}, got {:?}:\n{}", wanted, codes, leak.program);
        }
        tally.record(leaks.iter().map(|leak| format!("{:?}", leak.rule)));
        Ok(())
    });
    let floors = [
        ("Return", 30),
        ("Effect", 30),
        ("Declaration", 3),
        ("Bang(Single)", 3),
        ("Bang(Double)", 3),
    ];
    tally.assert_floors(&floors);
}

#[test]
fn no_other_type_stands_under_a_bang() {
    let tally = Tally::default();
    for_all(300, bang_trials(), |(program, is_allowed)| {
        let codes = error_codes(&program);
        // Where a misplaced bang or search is the likelier mistake, the checker reports a mismatch.
        let is_rejected = matches!(codes[..], [Code::NotIndexable | Code::TypeMismatch]);
        let is_right = if is_allowed { codes.is_empty() } else { is_rejected };
        prop_assert!(is_right, "got {:?}:\n{}", codes, program);
        tally.record([if is_allowed { "accepted" } else { "rejected" }]);
        Ok(())
    });
    tally.assert_floors(&[("accepted", 25), ("rejected", 20)]);
}
