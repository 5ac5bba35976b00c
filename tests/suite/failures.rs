//! Snapshots of what a run that fails, or is asked for statistics, writes to standard error.

use crate::support::Folder;

/// Sizes, and counts that depend on them, change whenever a layout is tuned.
fn without_sizes(text: &str) -> String {
    let is_size = |next: &str| {
        ["B", "KiB", "MiB", "entries", "times"].contains(&next.trim_end_matches([')', ',']))
    };
    let line = |line: &str| {
        let mut words: Vec<String> = line.split(' ').map(str::to_owned).collect();
        for index in 1..words.len() {
            let is_number = words[index - 1].ends_with(|last: char| last.is_ascii_digit());
            if is_number && is_size(&words[index]) && !line.starts_with("error") {
                words[index - 1] = words[index - 1].replace(|c| c != '(', "") + "N";
                words[index] = words[index].replace("Ki", "").replace("Mi", "");
            }
        }
        words.join(" ") + "\n"
    };
    text.lines().map(line).collect()
}

/// A place in the library moves whenever its file is edited.
fn without_library_places(text: &str) -> String {
    let line = |line: &str| line.split(" at stdlib/").next().unwrap_or(line).to_owned() + "\n";
    text.lines().map(line).collect()
}

#[track_caller]
fn assert_failure(name: &str, options: &[&str], program: &str) {
    let outcome = Folder::with_program(program).run(&[options, &["main.mfl"]].concat());
    let errors = without_library_places(&outcome.failure(3));
    let errors = if options.contains(&"--max-memory") { without_sizes(&errors) } else { errors };
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, format!("{program}\n\n{errors}"));
    });
}

#[test]
fn an_uncaught_exception_shows_its_value_and_the_calls() {
    let program = "\
exception Negative of {amount : int}
fun withdraw n = if n < 0 then raise Negative {amount = n} else n
fun total [] = 0
  | total (n :: rest) = withdraw n + total rest
val () = print (show (total [3, 2, 1, ~4]))";
    assert_failure("uncaught_exception", &[], program);
}

#[test]
fn a_cycle_is_spelled_out() {
    let program = "\
mfun next (!n) = return (1 + next !((n + 1) mod 3))
val () = print (show (next !0))";
    assert_failure("memo_cycle", &[], program);
}

#[test]
fn a_hidden_effect_stops_before_it_happens() {
    let program = "\
fun solve log = let mfun f (!n) = return (log \"step\"; n) in f !1 + f !1 end
val _ = solve print";
    assert_failure("hidden_effect", &[], program);
}

#[test]
fn a_search_cannot_count_itself() {
    let program = "\
tfun wins (!n) = return (if Search.count (wins !n) = 0 then Search.one n else Search.fail)
val _ = Search.all (wins !1)";
    assert_failure("unstratified", &[], program);
}

#[test]
fn endless_recursion_names_the_function() {
    let program = "\
fun factorial n = if n = 0 then 1 else n * factorial (n - 1)
val () = print (show (factorial ~1))";
    assert_failure("endless_recursion", &["--max-memory", "16M"], program);
}

#[test]
fn running_out_of_memory_names_the_largest_tables() {
    let program = "\
mfun square (!n) = return (n * n)
mfun double (!n) = return (n + n)
fun loop n : int = loop (n + 1 + 0 * (square !n + double !(n mod 10)))
val _ = loop 0";
    assert_failure("largest_tables", &["--max-memory", "8M"], program);
}

#[test]
fn a_polymorphic_key_shows_its_items() {
    let program = "mfun turn !!items = return 1 + turn !!(rev items) val _ = turn !![1, 2]";
    let errors = Folder::with_program(program).run(&["main.mfl"]).failure(3);
    assert!(errors.contains("needs turn (items = [2, 1])"), "{errors}");
}

#[test]
fn statistics_are_aligned_and_follow_a_failure() {
    let folder = Folder::with_program(
        "mfun fib (!n) = return (if n < 2 then n else fib !(n - 1) + fib !(n - 2))\n\
         structure Cache = struct mfun [Memo.lru 2] square (!n) = return (n * n) end\n\
         mfun unused (!n) = return (n + 1)\n\
         val _ = (fib !1000, map (fn n => Cache.square !n) [1, 2, 1, 3, 4], hd [] : int)",
    );
    let errors = folder.run(&["--stats", "main.mfl"]).failure(3);
    let table: Vec<&str> =
        errors.lines().skip_while(|line| !line.starts_with("function")).collect();
    let sizes = table[0].find("  peak bytes").unwrap();
    assert!(table[..4].iter().all(|row| row.len() == table[0].len()), "{errors}");
    let counts: Vec<&str> = table[..4].iter().map(|row| &row[..sizes]).collect();
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("statistics", counts.join("\n"));
    });
}

#[test]
fn a_range_error_gives_the_value_and_the_bound() {
    let program = "val scores = Vector.fromList [7, 8, 9]\nval last = Vector.sub (scores, 3)";
    assert_failure("out_of_range", &[], program);

    let cases = [
        ("List.nth ([1, 2], 2)", "index is 2, but the length is 2"),
        ("List.nth ([1, 2], ~1)", "position is ~1, but the length is 2"),
        ("List.take ([1, 2], 3)", "position is 3, but the length is 2"),
        (
            "String.sub (\"ab\", 100000000000000000000)",
            "100000000000000000000, but the length is 2",
        ),
        ("substring (\"abc\", 2, 4)", "at 2 and has the length 4, but the whole has the length 3"),
        ("Substring.extract (\"abc\", 5, NONE)", "starts at 5, but the whole has the length 3"),
        ("VectorSlice.sub (VectorSlice.full (vector [1]), 1)", "index is 1, but the length is 1"),
        ("PersistentArray.update (PersistentArray.array (2, 0), 5, 1)", "5, but the length is 2"),
        ("chr 300", "code is 300, but it must be from 0 to 255"),
        ("List.tabulate (~2, fn i => i)", "count is ~2, but it must be at least 0"),
        ("StringCvt.padLeft #\" \" 5000000000 \"\"", "it must be at most 4294967295"),
        ("Memo.lru ~1", "count is ~1, but it must be at least 0"),
        (
            "(chr 300 handle Div => #\"a\") handle e => (chr ~1 handle Chr => raise e)",
            "code is 300",
        ),
    ];
    for (term, note) in cases {
        let folder = Folder::with_program(format!("fun f () = {term} val _ = f ()"));
        for tier in ["--native=never", "--native=always"] {
            let errors = folder.run(&[tier, "main.mfl"]).failure(3);
            assert!(errors.contains(note), "{errors}");
        }
    }
}

#[test]
fn the_numbers_of_a_range_error_stay_with_it_and_out_of_sight() {
    let program =
        "val _ = List.nth ([1], 7) handle e => (print (exnMessage e ^ show [e]); raise Subscript)";
    let outcome = Folder::with_program(program).run(&["main.mfl"]);
    assert_eq!(outcome.output, "Subscript[Subscript]");
    assert!(!outcome.failure(3).contains("the index"));
}
