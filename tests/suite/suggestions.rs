//! `--suggest`.

use crate::support::{Folder, assert_each, run_program};

const FIB: &str = "fun fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)\n";

/// The advice for a program, which must print what it prints without being asked.
fn advice(program: &str) -> String {
    let outcome = Folder::with_program(program).run(&["--suggest", "main.mfl"]);
    assert_eq!(outcome.output, run_program(program).output);
    outcome.failure(0)
}

fn heads(advice: &str) -> Vec<&str> {
    advice
        .lines()
        .filter_map(|line| line.strip_prefix("  write: mfun ")?.strip_suffix(" = return …"))
        .collect()
}

fn assert_heads(cases: &[(&str, &[&str])]) {
    assert_each(cases, |(program, wanted)| {
        let text = advice(&format!("{FIB}fun times n f = List.tabulate (n, f)\n{program}"));
        if heads(&text) == *wanted { Ok(()) } else { Err(format!("{program}\n{text}")) }
    });
}

#[test]
fn the_advice_gives_the_counts_and_what_to_write() {
    let text = advice(&format!(
        "{FIB}fun change (0, _, _) = 1
           | change (_, [], _) = 0
           | change (amount, coins as coin :: rest, least) =
               if amount < least then 0
               else change (amount, rest, least) + change (amount - coin, coins, least)
         val () = print (show (fib 25, change (100, [1, 2, 5, 10, 20], 0)))"
    ));
    assert!(text.contains("242,785 calls, with 26 distinct keys"), "{text}");
    insta::assert_snapshot!("suggestions", text);
}

#[test]
fn each_part_gets_its_mark_and_the_function_keeps_its_form() {
    assert_heads(&[
        (
            "fun f (s : string) (r : real) = if size s > 15 then 1 else f (s ^ \"a\") (r + 1.0) + f (s ^ \"a\") (r + 1.0) val _ = f \"\" 0.0",
            &["f !s !r"],
        ),
        (
            "fun f {n, seen} = if n = 0 then 1 else f {n = n - 1, seen = Set.insert (seen, n)} + f {n = n - 1, seen = Set.insert (seen, n)} val _ = f {n = 15, seen = Set.empty}",
            &["f {n = !n, seen = !!seen}"],
        ),
        (
            "fun f ([], _) = 0 | f (_, []) = 0 | f (x :: xs, y :: ys) = if x = y then 1 + f (xs, ys) else Int.max (f (x :: xs, ys), f (xs, y :: ys)) val _ = f (explode \"abcdefghi\", explode \"jklmnopqr\")",
            &["f (!!items, !!items')"],
        ),
        (
            "datatype t = L | N of t * t fun make 0 = L | make n = let val t = make (n - 1) in N (t, t) end fun count tree = case tree of L => 1 | N (a, b) => count a + count b val _ = count (make 16)",
            &["count !!tree"],
        ),
        (
            "structure S = struct fun f (n, v) = if n < 2 then Vector.length v else f (n - 1, v) + f (n - 2, v) end val _ = S.f (20, vector [1])",
            &["f !n"],
        ),
        (
            "fun g n = let fun f i = if i < 2 then n else f (i - 1) + f (i - 2) in f 20 end val _ = times 3 g",
            &["f !i"],
        ),
        (
            "val f = fn (a, b) => length (times 1000 (fn i => a + b)) val _ = times 100 (fn i => f (i mod 2, i mod 3))",
            &["f (!a, !b)"],
        ),
        ("fun f () = length (times 1000 ignore) val _ = times 100 (fn _ => f ())", &["f ()"]),
    ]);
}

#[test]
fn only_the_function_that_saves_the_work_is_named() {
    assert_heads(&[
        ("fun outer n = fib n + 1 val _ = times 10 (fn _ => outer 20)", &["fib !n"]),
        (
            "fun even n = if n < 2 then 1 else odd (n - 1) + odd (n - 2) and odd n = even n + 1 val _ = even 22",
            &["odd !n"],
        ),
    ]);
}

#[test]
fn a_function_that_would_not_gain_is_passed_over() {
    assert_heads(&[
        (
            "fun f (_ :: (rest as _ :: more)) = f rest + f more | f _ = 1 val _ = (f (times 22 (fn i => i)), f [size])",
            &[],
        ),
        ("fun square n = n * n val _ = times 100000 (fn i => square (i mod 3))", &[]),
        (
            "fun loop (0, sum) = sum | loop (n, sum) = loop (n - 1, sum + n) val _ = loop (100000, 0)",
            &[],
        ),
        ("mfun f !n = return if n < 2 then n else f !(n - 1) + f !(n - 2) val _ = f !50", &[]),
        (
            "fun g n = let fun f i = length (times 100 (fn _ => n + i)) in f 1 end val _ = List.tabulate (1000, g)",
            &[],
        ),
        (
            "fun f 0 = raise Div | f n = (f (n - 1) handle Div => f (n - 1)) val _ = f 14 handle Div => 0",
            &[],
        ),
        (
            "fun f (0, k) = k 1 | f (n, k) = f (n - 1, fn x => k x) + f (n - 1, fn x => k x + n) val _ = f (12, fn x => x)",
            &[],
        ),
    ]);
}

#[test]
fn a_function_with_effects_is_never_suggested() {
    assert_heads(&[
        (
            "fun f n = if n < 0 then (print \"!\"; 0) else if n < 2 then n else f (n - 1) + f (n - 2) val _ = f 20",
            &[],
        ),
        (
            "fun f (n, say) = if n < 2 then (say \".\"; n) else f (n - 1, say) + f (n - 2, say) val _ = f (18, print)",
            &[],
        ),
    ]);
}

#[test]
fn a_part_that_is_not_data_stays_out_of_the_key() {
    let walk = "fun f (n, other) = if n < 2 then n else f (n - 1, other) + f (n - 2, other)\n";
    let array = "PersistentArray.update (PersistentArray.array (9, 0), 1, 1)";
    for others in
        ["[fn x => x, fn x => x + 1]", &format!("[{array}, {array}]"), "[[size], [size]] @ [[]]"]
    {
        let text = advice(&format!("{walk}val _ = map (fn other => f (20, other)) ({others})"));
        assert!(heads(&text) == ["f !n"] && text.contains("`other` cannot be a key"), "{text}");
    }
}

#[test]
fn a_loop_with_more_keys_than_are_remembered_needs_no_stack() {
    let program = "fun loop n = if n = 0 then 0 else loop (n - 1) val _ = loop 2500000";
    let words = ["--suggest", "--max-memory=16M", "main.mfl"];
    let text = Folder::with_program(program).run(&words).failure(0);
    assert!(text.starts_with("suggestions: none"), "{text}");
}

#[cfg(unix)]
#[test]
fn a_run_that_is_interrupted_still_gets_its_advice() {
    use crate::running::{Running, SAY};
    let folder =
        Folder::with_program(format!("{SAY}{FIB}val _ = (fib 20; say \"started\"; fib 200)"));
    let mut running = Running::start(&folder, &["--suggest", "main.mfl"]);
    running.wait_for("started\n");
    running.signal(nix::sys::signal::SIGINT);
    assert_eq!(heads(&running.finish().failure(3)), ["fib !n"]);
}

#[test]
fn a_functor_keys_on_the_contents_of_a_type_that_it_is_given() {
    let text = advice(
        "functor F (eqtype place val moves : place -> place list) = struct
           fun count place = foldl (fn (next, sum) => sum + count next) 1 (moves place)
         end
         structure S = F (type place = int fun moves n = if n < 2 then [] else [n - 1, n - 2])
         val _ = S.count 20",
    );
    assert_eq!(heads(&text), ["count !!place"]);
}
