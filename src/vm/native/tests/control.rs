//! Failures, limits and interrupts look the same from native code.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{agree, options, tier};
use crate::vm::Pace;
use crate::{Engine, Source};

#[test]
fn failures_have_the_same_messages_and_call_traces() {
    for (code, program) in [
        (
            "uncaught-exception",
            "fun inner n = 100 div n
             fun down n = if n mod 2 = 0 then inner n + down (n - 1) else 1 + down (n - 1)
             val _ = down 500",
        ),
        (
            "uncaught-exception",
            "exception Other
             fun look (v, i) = Vector.sub (v, i) handle Other => 0
             fun scan (v, i) = look (v, i) + scan (v, i + 1)
             val _ = scan (Vector.tabulate (300, fn i => i), 0)",
        ),
        ("memo-cycle", "mfun f !n = return 1 + f !((n + 1) mod 400) val _ = f !0"),
        (
            "memo-cycle",
            "mfun f !n = return 0.5 + f !(n * 48271 mod 1000003 mod 9973 * 101) val _ = f !1",
        ),
        (
            "effect-in-memo",
            r#"val say = hd [print] mfun f !n = return if n = 0 then (say "a"; 0) else 1 + f !(n - 1) val _ = f !300"#,
        ),
        ("limit", "fun up n = 1 + up (n + 1) val _ = up 0"),
    ] {
        let failure = agree(program).0.failure.unwrap();
        assert!(failure.contains(&format!("error[{code}]")), "{failure}");
    }
}

#[test]
fn recursion_goes_deeper_than_the_processors_stack() {
    let program = "
        fun build 0 = [] | build n = real n :: build (n - 1)
        mfun depth !n = return if n = 0 then 0 else 1 + depth !(n - 1)
        fun dive 0 = raise Fail \"bottom\" | dive n = 1 + dive (n - 1)
        val () = print (show (length (build 300000), depth !300000, dive 300000 handle Fail _ => 7))";
    assert_eq!(agree(program).0.output, "(300000, 300000, 7)");
}

#[test]
fn an_exception_leaves_no_entry_half_made() {
    let program = "
        mfun f !n = return if n mod 50 = 7 then raise Div else if n = 0 then 0 else n + f !(n - 1) handle Overflow => 0
        fun try (0, sum) = sum | try (k, sum) = try (k - 1, sum + (f !(k mod 200) handle Div => 1))
        val () = print (show (try (3000, 0), #entries (Memo.stats f)))";
    assert!(agree(program).0.output.ends_with(", 7)"));
}

#[test]
fn a_loop_that_keeps_taking_exits_needs_no_more_stack() {
    let program = "
        fun churn (0, kept) = length kept | churn (k, _) = churn (k - 1, [k, k + 1])
        val () = print (show (churn (20000, [])))";
    let mut stressed = options(Some(Pace::after(0)));
    stressed.stress_collector = true;
    let (visible, engine) = super::run(program, stressed);
    assert_eq!(visible.output, "2");
    assert!(tier(&engine).exits.get() > 5000);
}

#[test]
fn a_native_loop_can_be_interrupted() {
    let mut engine = Engine::new(options(Some(Pace::after(0))));
    let program =
        "fun spin (n, m) : int = spin (m, n) fun ping n : int = pong n and pong n = ping (n + 0)";
    engine.load(&Source::text("test.mfl", program)).unwrap();
    for (name, argument) in [("spin", (1, 2).into()), ("ping", crate::Value::Int(1))] {
        let interrupter = engine.interrupter();
        std::thread::spawn(move || {
            std::thread::sleep(std::time::Duration::from_millis(100));
            interrupter.interrupt();
        });
        let error = engine.call(name, [argument]).unwrap_err();
        assert_eq!(error.diagnostics()[0].code, "interrupted");
    }
}

#[test]
fn a_walk_with_long_passes_can_be_interrupted() {
    let program = r#"
        fun count ([], n) = n | count (y :: rest, n) = count (rest, n + y mod 2)
        fun nested ([], n) = n | nested (_ :: rest, n) = nested (rest, count (rest, n))
        fun measuring ([], n) = n | measuring (_ :: rest, n) = measuring (rest, n + length rest)
        val items = List.tabulate (1000000, fn i => i)"#;
    for walk in ["nested", "measuring"] {
        let mut engine = Engine::new(options(Some(Pace::after(0))));
        engine.load(&Source::text("test.mfl", program)).unwrap();
        let (interrupter, term) = (engine.interrupter(), format!("val n = {walk} (items, 0)"));
        let checked = engine.check(&Source::text("walk.mfl", &term)).unwrap();
        std::thread::spawn(move || {
            std::thread::sleep(std::time::Duration::from_millis(300));
            interrupter.interrupt();
        });
        assert_eq!(checked.run().unwrap_err().diagnostics()[0].code, "interrupted");
    }
}

#[test]
fn polymorphic_code_that_has_run_on_reals_runs_on_other_types() {
    // A function that comes out of a list is unknown to the optimiser, so one copy serves all types.
    let program = r#"
        fun hidden f = hd (List.tabulate (1, fn _ => f))
        val halve = hidden (fn x => x / 2.0 + 1.0) and swap = hidden (fn (a, b) => (b, a + b))
        fun pad (c, f, x, n) = let val y = if c then f x else x in if n = 0 then [y] else y :: pad (c, f, x, n - 1) end
        fun iterate (f, n, x) = if n = 0 then x else iterate (f, n - 1, f x)
        fun skipping (f, n, x) = if n = 0 then x else if n mod 3 = 0 then skipping (f, n - 1, x) else skipping (f, n - 1, f x)
        val () = print (show (hd (pad (true, halve, 4.0, 300)), iterate (halve, 300, 0.0), skipping (halve, 300, 0.0)))
        val () = print (show (pad (false, swap, (3, 4), 1), pad (false, hidden (fn n => n + 1), 7, 1)))
        val () = print (show (iterate (hidden (fn n => n * 2), 10, 1), skipping (hidden (fn s => s ^ "a"), 4, "")))
        val () = print (show (iterate (hidden (fn n => n + 2), 1000, 1), iterate (halve, 300, 0.0)))"#;
    assert_eq!(
        agree(program).0.output,
        r#"(3.0, 2.0, 2.0)([(3, 4), (3, 4)], [7, 7])(1024, "aaa")(2001, 2.0)"#
    );
}

#[test]
fn a_panic_of_the_embedding_program_passes_through_native_code() {
    struct Panicking;
    impl Write for Panicking {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("from the writer")
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut engine = Engine::new(options(Some(Pace::after(0))).error_output(Panicking));
    let program = r#"fun deep 0 = (TextIO.output (TextIO.stdErr, "a"); 0) | deep n = 1 + deep (n - 1) val _ = deep 9"#;
    let payload =
        catch_unwind(AssertUnwindSafe(|| engine.load(&Source::text("test.mfl", program))));
    assert_eq!(payload.unwrap_err().downcast_ref(), Some(&"from the writer"));
}
