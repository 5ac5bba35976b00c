//! The memory limit, against operations that take much at once or outside the heap.

use crate::{Engine, Options, Source};

const LIMIT: usize = 4 << 20;

/// Whether the program stays within the limit, and the engine that ran it.
fn run(program: &str) -> (bool, Engine) {
    let mut engine = Engine::new(Options::default().capture_output().max_memory(LIMIT));
    let outcome = engine.load(&Source::text("test.mfl", program));
    if let Err(error) = &outcome {
        assert!(error.to_string().contains("needs more than"), "{error}");
    }
    (outcome.is_ok(), engine)
}

#[test]
fn a_search_that_allocates_nothing_stops_at_the_limit() {
    for policy in ["", "[Search.maximum]"] {
        let program = format!(
            "tfun {policy} up () = return Search.plus (Search.one 0) (Search.map (fn n => n + 1) (up ()))
             val _ = Search.count (up ())"
        );
        assert!(!run(&program).0);
    }
}

#[test]
fn a_copy_that_cannot_fit_is_never_made() {
    let list = "fun upTo (0, l) = l | upTo (n, l) = upTo (n - 1, n :: l) val l = upTo (110000, [])";
    assert!(run(list).0);
    for program in [
        format!("{list} val copy = rev l"),
        format!("{list} val copy = l @ [1]"),
        format!("{list} val copy = List.take (l, 100000)"),
        format!("{list} val copy = List.concat [l, [1]]"),
        "val made = Vector.tabulate (600000, fn i => i)".to_owned(),
        "val big = IntInf.<< (1, 0w24000000)".to_owned(),
        "val text = Int.fmt StringCvt.BIN (IntInf.<< (1, 0w4000000))".to_owned(),
    ] {
        let (fits, mut engine) = run(&program);
        assert!(!fits, "{program}");
        assert!(engine.statistics().allocated_bytes < 2_800_000, "{program}");
    }
}

#[test]
fn the_work_that_waits_in_show_counts() {
    let program = "
        datatype t = L | N of t * unit
        fun deep (0, t) = t | deep (n, t) = deep (n - 1, N (t, ()))
        val text = show (deep (30000, L))";
    assert!(!run(program).0);
}

#[test]
fn string_streams_count_until_they_end() {
    let reading = |read: &str| {
        format!(
            r#"fun go 0 = () | go n = ({read} (TextIO.openString "text"); go (n - 1)) val () = go 50000"#
        )
    };
    assert!(!run(&reading("TextIO.input1")).0);
    assert!(run(&reading("TextIO.inputAll")).0);
}

#[test]
fn dropping_needs_room_only_for_the_entries_that_stay() {
    let dropping = |bound: usize| {
        format!(
            "mfun f !n = return n
             fun fill 0 = () | fill n = (f !n; fill (n - 1))
             val () = (fill 150000; Memo.dropBelow (f, {bound}))"
        )
    };
    let (fits, mut engine) = run(&dropping(149_001));
    assert!(fits);
    assert_eq!(engine.statistics().functions[0].evictions, 149_000);
    let (fits, mut engine) = run(&dropping(5));
    assert!(!fits);
    assert_eq!(engine.statistics().functions[0].evictions, 0);
}

#[test]
fn the_exceptions_that_primitives_raise_are_collected() {
    // It ends in an exception too, because an ordinary end would collect.
    let program = "
        fun go (0, zero) = 0w1 div zero
          | go (n, zero) = go (n - 1, 0w1 div zero handle Div => zero)
        val _ = go (300000, 0w0)";
    let mut engine = Engine::default();
    let error = engine.load(&Source::text("test.mfl", program)).unwrap_err();
    assert!(error.to_string().contains("uncaught exception Div"), "{error}");
    assert!(engine.runtime().used_bytes() < LIMIT / 2);
}

const PAGES: &str = r#"
    val page = CharVector.tabulate (10000, fn _ => #".")
    mfun POLICY render !n = return Int.toString n ^ page
    fun loop 0 = () | loop n = (ignore (render !n, render !1); loop (n - 1))
    val () = loop 2000"#;

#[test]
fn a_table_that_gives_way_keeps_what_was_used_last() {
    let (fits, mut engine) = run(&PAGES.replace("POLICY", "[Memo.whileRoom]"));
    let render = &engine.statistics().functions[0];
    assert!(fits && render.evictions > 1500 && render.entries > 100, "{render:?}");
    assert_eq!(render.misses, 2000);
}

#[test]
fn a_table_gives_way_in_the_middle_of_a_recursion_and_to_other_needs() {
    let fib =
        "mfun [Memo.whileRoom] fib !n = return if n < 2 then n else fib !(n - 1) + fib !(n - 2)";
    let (fits, mut engine) = run(&format!("{fib} val _ = fib !15000"));
    let counts = &engine.statistics().functions[0];
    assert!(fits && counts.evictions > 0 && counts.misses == 15001, "{counts:?}");

    let filled = "mfun [Memo.whileRoom] f !n = return n
                  fun fill 0 = () | fill n = (f !n; fill (n - 1)) val () = fill 300000";
    let keeping = |count: usize| {
        format!(
            "{filled} fun upTo (0, l) = l | upTo (n, l) = (f !n; upTo (n - 1, n :: l)) val l = upTo ({count}, [])"
        )
    };
    assert!(run(&keeping(100_000)).0);
    assert!(!run(&keeping(1_000_000)).0);
}

#[test]
fn running_out_of_memory_blames_a_table_for_what_it_alone_holds() {
    let message = |program: &str| {
        let mut engine = Engine::new(Options::default().max_memory(LIMIT));
        engine.load(&Source::text("test.mfl", program)).unwrap_err().to_string()
    };
    let results = message(&PAGES.replace("POLICY", ""));
    assert!(results.contains("render at test.mfl:3:11: 3."), "{results}");
    let keys = message(
        "mfun f !!items = return 0 fun loop n : unit = (f !!(List.tabulate (1000, fn i => n + i * n)); loop (n + 1)) val () = loop 1",
    );
    assert!(keys.contains("f at test.mfl:1:6: 3."), "{keys}");
    let innocent = message(
        "val big = List.tabulate (50000, fn i => i) mfun f !n = return big
         fun grow l : unit = grow (f !0 :: l) val () = grow []",
    );
    assert!(!innocent.contains("largest tables"), "{innocent}");
}
