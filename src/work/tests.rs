//! The work that a program takes is in proportion to its size, however long its chains are.

use std::cell::Cell;

use crate::{Engine, Options, Source};

thread_local! {
    pub static STEPS: Cell<usize> = const { Cell::new(0) };
}

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// The steps that compiling takes. The program must print `true`. It can use `one`, whose value the
/// optimiser cannot know.
fn steps(program: &str, optimize: bool) -> usize {
    let mut options = Options::default().capture_output();
    options.optimize = optimize;
    let mut engine = Engine::new(options);
    let text = format!(
        "val one = 1 + length (CommandLine.arguments ())\n{program}\nval () = print (show works)"
    );
    STEPS.set(0);
    let outcome = engine.check(&Source::text("test.mfl", &text)).and_then(|it| it.run());
    outcome.unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(engine.take_output(), b"true");
    STEPS.get()
}

/// Four times the length must take well under the sixteen times of a quadratic pass.
#[track_caller]
fn assert_linear(length: usize, program: impl Fn(usize) -> String) {
    for optimize in [true, false] {
        let [short, long] = [length, 4 * length].map(|length| steps(&program(length), optimize));
        assert!(short > length && long < 6 * short, "{short} steps, then {long} ({optimize})");
    }
}

const PARSER: &str = "open Parser infix 1 >>= infix 2 <|>";

#[test]
fn a_chain_of_alternatives() {
    assert_linear(150, |length| {
        let chain = joined(length, " <|> ", |n| format!("string \"{n};\""));
        format!("{PARSER} val works = case run ({chain}) \"99;\" of Parsed _ => true | _ => false")
    });
}

#[test]
fn a_chain_of_binds_whose_end_uses_every_result() {
    assert_linear(200, |length| {
        let chain = joined(length, " ", |n| format!("any >>= (fn c{n} =>"));
        let (results, end) = (joined(length, ", ", |n| format!("c{n}")), ")".repeat(length));
        format!(
            "{PARSER} val text = CharVector.tabulate ({length}, fn n => chr (n mod 100))
             val works = case run ({chain} return (implode [{results}]){end}) text of
                           Parsed copy => copy = text | _ => false"
        )
    });
}

#[test]
fn curried_arguments_that_change_places() {
    assert_linear(300, |length| {
        let names = |shift| joined(length, " ", |n| format!("x{}", (n + shift) % length));
        let (given, turned) = (names(0), names(1));
        let numbers = joined(length, " ", |n| n.to_string());
        format!(
            "fun turn count {given} = if count = 0 then [x0, x1] else turn (count - 1) {turned}
             val works = hd (map turn [5 * one]) {numbers} = [5, 6]"
        )
    });
}

#[test]
fn nested_recursive_functions() {
    assert_linear(200, |length| {
        let opening = joined(length, " ", |n| format!("fun f{n} x y = let"));
        let closing = joined(length - 1, " ", |n| {
            let (outer, inner) = (length - 2 - n, length - 1 - n);
            format!("in if x > 5 then f{outer} (x - 1) y else f{inner} x y end")
        });
        format!("{opening} in x + y end {closing} val works = f0 (9 * one) 2 = 7")
    });
}

#[test]
fn nested_functions_whose_results_are_applied_at_once() {
    assert_linear(100, |length| {
        let open = |n| {
            format!(
                "fun f{n} x = if x > 5 then let val r = f{n} (x - 1) 1 in fn y => r + y end else let"
            )
        };
        let close = |n| format!("in if x > 3 then f{0} x else f{0} (x + 1) end", length - 1 - n);
        let (opening, closing) = (joined(length, " ", open), joined(length - 1, " ", close));
        format!("{opening} in fn y => x + y end {closing} val works = f0 one 1 = 5")
    });
}

#[test]
fn nested_branches_and_matches() {
    for (open, middle, close) in [
        ("let val _ = if x > 0 then ", "(x div one; SOME x)", " else NONE in SOME x end"),
        ("(case (if x > 0 then ", "SOME x", " else NONE) of SOME y => SOME y | NONE => NONE)"),
        ("(case (1, 2) of (1, 2) => (x div one; ", "SOME x", ") | _ => SOME (x + 1))"),
        ("(", "SOME (x div one)", " handle Div => NONE)"),
    ] {
        assert_linear(600, |length| {
            let body = format!("{}{middle}{}", open.repeat(length), close.repeat(length));
            format!("fun f x = {body} val works = map f [one] = [SOME 1]")
        });
    }
}

#[test]
fn chains_of_operators_and_of_functions() {
    assert_linear(300, |length| {
        let composed = joined(length, " o ", |n| format!("(fn x => Int.max (x, {n}))"));
        let tests = joined(length, " andalso ", |n| format!("(x <> {n} orelse x = one)"));
        let group = joined(length, " ", |n| {
            format!("and f{n} x = if x > 9 then x else f{} (x + 1)", (n + 1) % length)
        });
        format!(
            "fun test x = {tests} {group}
             val works = test one andalso f0 one = 10 andalso ({composed}) one = {length} - 1"
        )
    });
}

#[test]
fn a_wide_function_is_not_copied_into_each_caller() {
    assert_linear(400, |length| {
        let fields = joined(length, ", ", |_| "x".to_owned());
        let calls = joined(length, ", ", |n| format!("wide (one + {n})"));
        format!("fun wide x = ({fields}) val works = #2 (List.last [{calls}]) = {length}")
    });
}

#[test]
fn the_places_of_many_warnings_and_functions_on_one_line() {
    let [short, long] = [1_000, 4_000].map(|length| {
        let text = joined(length, " ", |n| format!("mfun f{n} !unused = return 1"));
        let mut engine = Engine::default();
        STEPS.set(0);
        engine.load(&Source::text("test.mfl", &text)).unwrap();
        let last = engine.statistics().functions.pop().unwrap();
        assert_eq!(last.position.column, text.rfind("mfun").unwrap() + "mfun f".len());
        STEPS.get()
    });
    assert!(long < 6 * short, "{short} steps, then {long}");
}

#[test]
fn a_table_with_60_000_returns() {
    const RETURNS: usize = 60_000;
    let clauses = joined(RETURNS, " | ", |n| format!("f (!{n}, !k) = return k"));
    let mut engine = Engine::default();
    let mut table_after = |text: &str| {
        engine.load(&Source::text("test.mfl", text)).unwrap();
        let functions = engine.statistics().functions;
        functions.into_iter().find(|function| function.name == "f").unwrap()
    };
    let empty = table_after(&format!("mfun {clauses}"));
    let visit_all = format!("val _ = List.tabulate ({RETURNS}, fn n => f (!n, !n))");
    STEPS.set(0);
    let full = table_after(&format!("{visit_all} {visit_all}"));
    // Each return's part of the table grows, and none of those growths may measure all the parts.
    assert!(STEPS.get() < 100 * RETURNS, "{} steps", STEPS.get());
    assert_eq!([full.hits, full.misses, full.entries], [RETURNS as u64; 3]);
    let bytes_per_entry = (full.bytes - empty.bytes) / full.entries;
    assert!((8..1_000).contains(&bytes_per_entry), "{bytes_per_entry}");
    assert_eq!(table_after("val () = Memo.clear f").bytes, empty.bytes);
}
