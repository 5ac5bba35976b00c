//! The library needs little more memory than its results take, and keeps to the limit.

use crate::support::{Folder, Outcome};

fn run_within(limit: &str, program: &str) -> Outcome {
    let program = format!("structure A = PersistentArray\n{program}");
    Folder::with_program(program).run(&["--max-memory", limit, "main.mfl"])
}

#[test]
fn strings_and_vectors_are_made_without_lists() {
    // A list of a million items takes 24 MB.
    let text = "CharVector.tabulate (1000000, fn _ => #\"a\")";
    let numbers = "Vector.tabulate (500000, fn i => i)";
    for length in [
        format!("size (String.map Char.toUpper ({text}))"),
        format!("size (String.translate str (CharVector.update ({text}, 5, #\"b\")))"),
        format!("size (StringCvt.takel Char.isAlpha Substring.getc (Substring.full ({text})))"),
        format!("size (valOf (String.fromString ({text})))"),
        format!("size (Strings.replace (\"a\", \"b\") ({text}))"),
        format!("2 * Vector.length (Vector.update (Vector.map ~ ({numbers}), 0, 1))"),
        format!("let val half = {numbers} in Vector.length (Vector.concat [half, half]) end"),
    ] {
        let outcome = run_within("20M", &format!("val () = print (show ({length}))"));
        assert_eq!(outcome.success(), "1000000", "{length}");
    }
}

#[test]
fn results_that_outgrow_the_limit_stop_the_program() {
    let many = "List.tabulate (10000, fn _ => part)";
    for term in [
        "A.length (A.array (100000000, 0))".to_owned(),
        "Vector.length (Vector.tabulate (100000000, fn i => i))".to_owned(),
        "size (CharVector.tabulate (1000000000, fn _ => #\"a\"))".to_owned(),
        "length (explode (CharVector.tabulate (2000000, fn _ => #\"a\")))".to_owned(),
        "length (List.tabulate (100000000, fn i => i))".to_owned(),
        format!("let val part = List.tabulate (10000, ~) in length (List.concat ({many})) end"),
        format!("let val part = Vector.tabulate (10000, ~) in Vector.length (Vector.concat ({many})) end"),
        "let fun grow (a, all) : int = grow (A.update (a, 0, A.sub (a, 0) + 1), a :: all) in grow (A.array (999, 0), []) end".to_owned(),
    ] {
        let message = run_within("16M", &format!("val () = print (show ({term}))")).failure(3);
        assert!(message.contains("error[limit]"), "{term}: {message}");
    }
}

#[test]
fn an_old_array_does_not_keep_every_later_change() {
    let program = "
        val first = A.array (1000, 0)
        val last = Range.foldl (fn (i, a) => A.update (a, i mod 1000, i)) first (0, 2000000)
        val () = print (show (A.sub (last, 7), A.sub (first, 7)))";
    assert_eq!(run_within("8M", program).success(), "(1999007, 0)");
}

#[test]
fn backtracking_never_copies_an_array() {
    // Each copy would take 8 MB, and the list keeps whatever the updates make.
    let program = "
        val base = A.array (1000000, 0)
        val tries = Range.map (fn i => A.update (A.update (base, i, 1), i + 1, 2)) (0, 50000)
        val () = print (show (Lists.sum (Lists.mapi (fn (i, a) => A.sub (a, i + 1)) tries)))";
    assert_eq!(run_within("32M", program).success(), "100000");
}
