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
    assert!(engine.machine.runtime.used_bytes() < LIMIT / 2);
}
