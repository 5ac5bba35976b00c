//! The REPL, on piped input.

use crate::support::{Folder, Outcome};

fn session(input: &str) -> Outcome {
    Folder::with_program("").run_with_input(&["repl"], input)
}

#[test]
fn values_are_printed_with_their_types() {
    let input = "1 + 2\nit * 2;\nval (a, b) = (\"x\", [1.5])\ndatatype t = A | B of int\n\n\
                 B 1\nprint \"no line end\"\n:type fn x => (x, a)\nfun id x = x";
    assert_eq!(
        session(input).success(),
        "val it = 3 : int\nval it = 6 : int\nval a = \"x\" : string\nval b = [1.5] : real list\n\
         datatype t = A | B of int\nval it = B 1 : t\nno line end\n\
         fn x => (x, a) : 'a -> 'a * string\nval id = fn : 'a -> 'a\n"
    );
}

#[test]
fn an_entry_may_take_several_lines() {
    let input = "fun even 0 = true\n  | even n = odd (n - 1)\nand odd 0 = false\n\
                 | odd n = even (n - 1)\nlet\nval n = 10\n\nin even n\nend\n1\n  + 2\n(* a\nb *)\n";
    assert_eq!(
        session(input).success(),
        "val even = fn : int -> bool\nval odd = fn : int -> bool\n\
         val it = true : bool\nval it = 3 : int\n"
    );
}

#[test]
fn a_late_clause_adds_to_the_entry_before_it() {
    let outcome = session("fun f 0 = 1\n\n| f n = )\n\n| f n = n *\nf (n - 1)\nf 5\n");
    assert!(outcome.output.ends_with("val it = 120 : int\n"), "{outcome:?}");
}

#[test]
fn tables_persist_and_a_failure_leaves_no_entry() {
    let outcome = session(
        "mfun share (!n) = return (100 div n)\nshare !5\nshare !0\nshare !0\nshare !5\n\
         Memo.stats share\n:stats\n",
    );
    assert!(outcome.output.contains("{entries = 1, evictions = 0, hits = 1, misses = 3}"));
    assert!(outcome.output.contains("share     <entry 1>:1:6"), "{outcome:?}");
    assert_eq!(outcome.failure(0).matches("uncaught exception Div").count(), 2);
}

#[test]
fn an_entry_that_goes_wrong_declares_nothing_and_loses_nothing() {
    let outcome = session(
        "val x = 1\nval x = 2 val y = 1 + true\nval x = 3 val y = hd []: int\nval x = )\n\
         :lod a\n:load absent.mfl\n:type y\nx\nlet val",
    );
    assert_eq!(outcome.output, "val x = 1 : int\nval it = 1 : int\n");
    let errors = outcome.failure(0);
    for part in ["type-mismatch", "Empty", "did you mean :load?", "no such file", "unbound-name"] {
        assert!(errors.contains(part), "{part}: {errors}");
    }
    assert_eq!(errors.matches("error[syntax]").count(), 2, "{errors}");
}

#[test]
fn load_reads_a_file_and_those_that_it_uses_each_time() {
    let folder = Folder::with_program("use \"part.mfl\" val b = a + 1");
    folder.write("part.mfl", "val a = 1");
    let outcome = folder.run_with_input(&["repl", "main.mfl"], "val a = 5\n:l \"main.mfl\";\n");
    let loaded = "val a = 1 : int\nval b = 2 : int\n";
    assert_eq!(outcome.success(), format!("{loaded}val a = 5 : int\n{loaded}"));
}

#[test]
fn a_program_reads_the_lines_after_its_entry() {
    assert_eq!(
        session("TextIO.inputLine TextIO.stdIn;\nsome data\n2\n").success(),
        "val it = SOME \"some data\\n\" : string option\nval it = 2 : int\n"
    );
}

#[test]
fn quit_and_exit_end_the_session() {
    assert_eq!(session(":quit\n1\n").success(), "");
    assert!(session(":help\n").success().contains(":load FILE"));
    session("OS.Process.exit OS.Process.failure : unit\n1\n").failure(1);
}

#[test]
fn collections_show_their_members() {
    let input = "Set.fromList [2, 1]\nMap.fromList [(1, \"a\")]\nIntMap.fromList [(1, [2])]\n\
                 StringSet.fromList [\"b\", \"a\"]\nSOME (PersistentArray.fromList [1.5, 2.0])\n\
                 PriorityQueue.fromList Int.compare [2, 1]\nVector.fromList [true]\n";
    insta::assert_snapshot!("collections_in_the_repl", session(input).success());
}
