//! `mfl test`.

use crate::support::{Folder, Outcome};

const FIB: &str = "mfun fib !n = return if n < 2 then n else fib !(n - 1) + fib !(n - 2)\n";

fn test(options: &[&str], program: &str) -> Outcome {
    let folder = Folder::with_program("val () = raise Fail \"this is no test\"");
    folder.write("test_it.mfl", format!("{FIB}{program}"));
    let mut outcome = folder.run(&[&["test"], options].concat());
    outcome.output.truncate(outcome.output.rfind(" in ").unwrap_or(0));
    outcome
}

#[test]
fn each_failure_says_where_and_why_and_the_rest_still_run() {
    let outcome = test(
        &[],
        "fun testEqual () = (print \"first\\n\"; Test.equal (SOME [fib !10], SOME [56]))\n\
         fun testRaises () = Test.raises Div (fn () => hd []) handle _ => ()\n\
         fun testMisses () = Test.missesAtMost 5 fib (fn () => fib !10)\n\
         fun testFalse () = fib !1 = 2\n\
         fun testPasses () = Test.near 0.01 (Math.pi, 3.14)\n\
         fun helper () = Test.fail \"not a test\"",
    );
    assert_eq!(outcome.status, Some(3));
    insta::assert_snapshot!("failed_tests", outcome.output + "\n\n" + &outcome.errors);
}

#[test]
fn a_filter_chooses_tests() {
    let program = "fun testGood () = () fun testBad () = false";
    let output = test(&["--filter", "Good"], program).success();
    assert_eq!(output, "ok   test_it.mfl::testGood\n\n1 passed, 0 failed, 1 filtered out");
    assert!(test(&["--filter", "Ugly"], program).failure(2).contains("no test matches"));
}

#[test]
fn finding_no_test_or_a_wrong_program_is_no_success() {
    assert!(Folder::with_program("").run(&["test"]).failure(2).contains("test_*.mfl"));
    assert!(test(&[], "fun testIt () = 1 + true").failure(1).contains("type-mismatch"));
    assert!(test(&[], "val _ = hd [1] div 0 fun testIt () = ()").failure(3).contains("top level"));
}

#[test]
fn a_comparison_finds_output_that_depends_on_tables() {
    let program = "fun testReuse () = Test.missesAtMost 11 fib (fn () => fib !10)\n\
                   fun testPeek () = (fib !3; fib !3; print (show (#hits (Memo.stats fib) > 0)))";
    assert!(test(&[], program).success().ends_with("2 passed, 0 failed"));
    let outcome = test(&["--compare"], program);
    assert!(outcome.output.starts_with("ok   test_it.mfl::testReuse\nFAIL"), "{outcome:?}");
    assert!(outcome.failure(3).contains("its output depends on the tables"));
}

#[test]
fn a_test_that_never_ends_is_stopped() {
    let outcome = test(&["--timeout", "2"], "fun testLoop () : unit = testLoop ()");
    assert!(outcome.failure(3).contains("it was stopped at test_it.mfl:2"));
}
