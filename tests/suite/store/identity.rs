//! Which edits keep a table, and that none gives a stale result.

use super::run;
use crate::support::{Folder, assert_each};

/// Runs a program, edits it, and runs that against the same store. The edit is written into the program as
/// `<<before|||after>>`.
fn run_edited(template: &str) -> Result<(String, super::Run), String> {
    let [before, after] = [0, 1].map(|side| {
        let mut pieces = template.split("<<");
        let first = pieces.next().unwrap().to_owned();
        pieces.fold(first, |text, piece| {
            let (choices, rest) = piece.split_once(">>").unwrap();
            text + choices.split("|||").nth(side).unwrap() + rest
        })
    });
    let folder = Folder::with_program(&before);
    let first = run(&folder, &[]);
    folder.write("main.mfl", after);
    let second = run(&folder, &[]);
    let fresh = run(&folder, &["--no-memo"]).output;
    if first.saved == 0 || second.output != fresh || !second.warnings.is_empty() {
        return Err(format!("{template}\nfirst {first:?}\nsecond {second:?}\nfresh {fresh}"));
    }
    Ok((first.output, second))
}

#[test]
fn an_edit_that_changes_a_result_is_never_missed() {
    const STORED: &str = "mfun [Memo.stored] f !(n : int) = return";
    const SHOW: &str = "val () = print (show (f !3))";
    let around = [
        ("", "n + <<1|||2>>"),
        ("fun far n = n * <<2|||3>> fun near n = far n", "near n"),
        ("val g = fn n => n * <<2|||3>>", "g n"),
        ("val k = <<1|||2>>", "n + k"),
        ("val k = [box \"<<a|||b>>\"] fun g () = unbox (hd k)", "g ()"),
        ("val k = <<0.0|||~0.0>>", "1.0 / k"),
        ("val (a, b) = <<(1, 2)|||(2, 1)>>", "a - b"),
        ("val k = Set.fromList [1, <<2|||200>>]", "Set.toList k"),
        ("val k = <<[[1], []]|||[[], [1]]>>", "map length k"),
        ("val k = <<(\"ab\", \"c\")|||(\"a\", \"bc\")>>", "#1 k"),
        ("fun add k n = n + k val g = add <<1|||2>>", "g n"),
        ("val (g, h) = <<(abs, ~)|||(~, abs)>> : (int -> int) * (int -> int)", "g n"),
        ("val (<<g, h|||h, g>>) = (fn n => n + 1, fn n => n + 2)", "g n"),
        ("val k = <<7|||8>> val a = PersistentArray.array (5, k)", "PersistentArray.sub (a, n)"),
        ("", "<<foldl|||foldr>> op:: [] [n, 1]"),
        (
            "open <<List|||Vector>>",
            "foldl op+ (length (tabulate (n, real))) (tabulate (n, fn i => i)) + <<0|||1>>",
        ),
        ("fun rev xs = <<List.rev|||(fn x => x)>> xs", "rev [n, 1]"),
        ("datatype t = <<A | B|||B | A>>", "(A, Set.toList (Set.fromList [A, B]))"),
        ("datatype t = <<A|||B>> of int", "show (<<A|||B>> n)"),
        ("", "show {<<a|||b>> = n}"),
        (
            "fun double (x : <<int|||word>>) = x + x val k = <<4611686018427387903|||0wx7FFFFFFFFFFFFFFF>>",
            "show (double k)",
        ),
        ("exception <<A|||B>>", "exnName <<A|||B>>"),
        ("exception A exception B<<||| = A>>", "(raise A) handle B => 1 | _ => 2"),
        ("exception A fun g () = raise A <<|||exception A>>", "g () handle A => 1 | _ => 2"),
        ("<<|||exception Empty>>", "hd [] handle Empty => 1 | _ => 2"),
        (
            "fun make () = let exception E in (E, fn E => 1 | _ => 2) end val a = make () val b = <<a|||make ()>>",
            "#2 a (#1 b)",
        ),
        (
            "structure S <<:|||:> >> sig eqtype t val v : t end = struct type t = int val v = 1 end",
            "show S.v",
        ),
        (
            "structure S <<:|||:> >> sig type t exception E of t val e : unit -> exn end =
               struct type t = int exception E of t fun e () = E 1 end",
            "show (S.e ())",
        ),
        (
            "structure M = OrderedSet (type key = int fun compare (a, b) = Int.compare <<(a, b)|||(b, a)>>)",
            "M.toList (M.fromList [n, 1])",
        ),
        (
            "tfun [Search.<<minimum|||maximum>>] t !n = return Search.each [n, 1]",
            "Search.all (t !n)",
        ),
        (
            "<<fun g (!n) =|||mfun g (!n) = return>> n + 0",
            "(Memo.clear g; 1) handle Memo.NotMemoized => 2",
        ),
        (
            "fun even 0 = <<true|||false>> | even n = odd (n - 1) and odd 0 = false | odd n = even (n - 1)",
            "odd n",
        ),
    ];
    let mut programs: Vec<_> =
        around.iter().map(|(before, term)| format!("{before}\n{STORED} {term}\n{SHOW}")).collect();
    programs.extend(
        [
            "fun outer k = let mfun [Memo.stored] f !n = return n + k in f !1 + f !2 end
             val () = print (show (outer <<1|||2>>))",
            "fun same (a, b) = let mfun [Memo.stored] f !i = return List.nth (a, i) = b in (f !0, f !1) end
             val () = print (show (same ([\"a\", \"b\"], \"<<a|||b>>\")))",
            "functor F (val g : int -> int) = struct mfun [Memo.stored] f !n = return g n end
             structure A = F (fun g n = n + <<1|||2>>) val () = print (show (A.f !1))",
            "mfun [Memo.stored] f (which, !(n : int)) = mif which then return n + 1 else return n + 2
             val () = print (show (f (<<true|||false>>, !1)))",
            "mfun [Memo.stored] f !(b : int list box) = return hd (unbox b)
             val () = print (show (f !(Box.share [<<1|||2>>])))",
            // Whether the exception that `f` captures is the fixed one depends on where `outer` is called.
            "fun outer again =
               let exception E
                   mfun [Memo.stored] f !(n : int) = return (raise #1 (outer false)) handle E => n | _ => 0
               in (E, if again then f !1 + f !2 else 0) end
             mfun within () = return #2 (outer true)
             val () = print (show (<<within ()|||#2 (outer true)>>))",
        ]
        .map(str::to_owned),
    );
    assert_each(&programs, |program| match run_edited(program)? {
        (before, after) if before == after.output => {
            Err(format!("{program}\nprints {before} either way"))
        }
        _ => Ok(()),
    });
}

#[test]
fn an_edit_that_does_not_count_costs_no_miss() {
    let programs = [
        "<<|||(* a comment *)\n\n>>mfun [Memo.stored] f !n = return <<n+1|||(n : int)   + (1)>> val _ = f !1",
        "fun <<g x = x|||helper y = y>> * 2 mfun [Memo.stored] <<f !n = return g n|||twice !m = return helper m>>
         val _ = <<f|||twice>> !1",
        "<<|||datatype other = X exception Y val z = Real.toString 1.0 fun unused () = print z>>
         datatype t = A | B exception E
         mfun [Memo.stored] f !(n : int) = return (raise E) handle E => show (B, n) val _ = f !1",
        "<<fun a n = n + 1 fun b n = n + 2|||fun b n = n + 2 fun a n = n + 1>>
         mfun [Memo.stored] f !n = return a (b n) val _ = f !1",
        "<<fun g 0 = 0 | g n = f !(n - 1) and mfun [Memo.stored] f !n = return g n|||mfun [Memo.stored] f !n = return g n and fun g 0 = 0 | g n = f !(n - 1)>>
         val _ = f !5",
        "val k = <<[1, 2, 3]|||(print \"\"; List.tabulate (3, fn i => i + 1))>>
         mfun [Memo.stored] f !n = return n :: k val _ = f !1",
        "val k = <<let val x = [box 1] in (x, x) end|||([Box.share 1], [box 1])>>
         mfun [Memo.stored] f !n = return n + length (#1 k) val _ = f !1",
        "val k = Set.fromList <<[1, 70, 3]|||[3, 1, 70, 1]>> mfun [Memo.stored] f !n = return Set.contains (k, n) val _ = f !1",
        "<<|||val _ = List.tabulate (9, box)>> val key = box [1]
         mfun [Memo.stored] f !(b : int list box) = return unbox b val _ = f !key",
        "mfun <<|||[Memo.lru 3]>> g !n = return n + 1 val _ = g !<<1|||2>>
         mfun [Memo.stored] f !n = return g !n val () = ignore (f !9) val _ = Memo.clear g",
        "<<|||structure S = struct>> fun g n = n + 1 <<|||end>> mfun [Memo.stored] f !n = return <<g|||S.g>> n val _ = f !1",
        "<<|||val _ = Int.max (1, 2) open List>> mfun [Memo.stored] f !n = return <<List.nth|||nth>> ([IntInf.max (n, 2)], 0) val _ = f !1",
        "fun outer (k, <<_|||unused>>) = let mfun [Memo.stored] f !n = return n + k in f !1 + f !2 end val _ = outer (1, <<2|||3>>)",
    ];
    assert_each(&programs, |program| match run_edited(program)?.1 {
        after if after.saved == 0 && after.loaded > 0 => Ok(()),
        after => Err(format!("{program}\n{after:?}")),
    });
}

#[test]
fn the_command_line_counts_for_a_function_that_reads_it() {
    let folder = Folder::with_program(
        "val read = CommandLine.arguments
         mfun [Memo.stored] f !n = return List.nth (read (), n) val () = print (f !0)",
    );
    let outcomes =
        ["a", "b", "a"].map(|word| run(&folder, &["--", word])).map(|run| (run.output, run.loaded));
    assert_eq!(outcomes, [("a".into(), 0), ("b".into(), 0), ("a".into(), 1)]);
}

#[test]
fn a_used_file_counts_by_its_code_and_not_by_its_name() {
    let main = |file: &str| {
        format!("use \"{file}\" mfun [Memo.stored] f !n = return g n val () = print (show (f !1))")
    };
    let folder = Folder::with_program(main("a.mfl"));
    folder.write("a.mfl", "fun g n = n + 1");
    folder.write("moved/b.mfl", "fun g n = n + 1");
    assert_eq!(run(&folder, &[]).saved, 1);
    folder.write("main.mfl", main("moved/b.mfl"));
    assert_eq!(run(&folder, &[]).loaded, 1);
    folder.write("moved/b.mfl", "fun g n = n + 2");
    assert_eq!(run(&folder, &[]).output, "3");
}

#[test]
fn the_repl_shares_the_store_and_follows_earlier_entries() {
    let (helper, stored) = ("fun g n = n + k", "mfun [Memo.stored] f !n = return g n");
    let folder = Folder::with_program(format!("val k = 1 {helper} {stored} val _ = f !1"));
    run(&folder, &[]);
    let entries = format!(
        "val k = 1\n{helper}\nval k = 5\n{stored}\nf !1\n{helper}\n{stored}\nf !1\n:stats\n"
    );
    let output = folder.run_with_input(&["repl"], &entries).success();
    assert!(output.contains("val it = 2 : int") && output.contains("val it = 6 : int"), "{output}");
    let rows = output.lines().filter(|line| line.starts_with("f  "));
    let loaded_and_saved: Vec<Vec<_>> =
        rows.map(|row| row.split_whitespace().rev().take(2).collect()).collect();
    assert_eq!(loaded_and_saved, [["0", "1"], ["1", "0"]]);
}

#[test]
fn a_signature_changes_nothing_that_a_table_has_shown_of_an_exception() {
    let hiding = |path| {
        format!(
            "structure S :> sig type t exception E of t end = struct type t = string exception E = {path} end"
        )
    };
    let stored =
        |path| format!("mfun [Memo.stored] f !(s : string) = return exnMessage ({path} s)");
    let (own, call) =
        ("structure A = struct exception E of string end", "val () = print (f !\"x\")");

    let folder = Folder::with_program(format!(
        "{} {} {call}",
        hiding("Grammar.Invalid"),
        stored("Grammar.Invalid")
    ));
    assert_eq!(run(&folder, &["--no-memo"]).output, "Invalid \"x\"");

    let entries = [own, &stored("A.E"), &hiding("A.E"), call, ""].join("\n");
    assert!(folder.run_with_input(&["repl"], &entries).success().contains("E \"x\""));
}

#[test]
fn the_trace_names_what_has_changed() {
    let program = |step: u32, limit: u32, fold: &str| {
        format!(
            "fun helper n = n + {step} val limit = {limit}
             mfun [Memo.stored] f !n = return {fold} op+ limit [helper n] val _ = f !1"
        )
    };
    let folder = Folder::with_program("");
    for (program, expected) in [
        (program(1, 1, "foldl"), "starts empty: the store has no table of this function"),
        (program(1, 1, "foldl"), "goes on from its stored table"),
        (program(2, 1, "foldl"), "starts empty: the function `helper` changed since the last run"),
        (program(2, 2, "foldl"), "starts empty: the value `limit` changed since the last run"),
        (
            program(3, 3, "foldl"),
            "starts empty: the function `helper` and the value `limit` changed since the last run",
        ),
        (program(3, 3, "foldr"), "starts empty: it did not use `foldr` in the last run"),
    ] {
        folder.write("main.mfl", program);
        let trace = folder.run(&["--trace", "main.mfl"]).errors;
        assert_eq!(trace.lines().next().unwrap(), format!("open f {expected}"));
    }
}

#[test]
fn the_example_computes_only_what_an_edit_reaches() {
    let read = |path| std::fs::read_to_string(crate::support::project_file(path)).unwrap();
    let (example, folder) = (read("examples/overlap.mfl"), Folder::with_program(""));
    folder.write("support/input.mfl", read("examples/support/input.mfl"));
    let saved = |program: &str, last: &str| {
        folder.write("main.mfl", program);
        [("a", "one two"), ("b", "one three"), ("c", last)]
            .into_iter()
            .for_each(|(name, text)| folder.write(name, text));
        run(&folder, &["--", "a", "b", "c"]).saved
    };
    // There are three files and three pairs, and each pair has two steps.
    assert_eq!(saved(&example, "four"), 9);
    assert_eq!(saved(&example, "four"), 0);
    assert_eq!(saved(&example, "five"), 5);
    assert_eq!(saved(&example.replace(">= 80", ">= 90"), "five"), 3);
}
