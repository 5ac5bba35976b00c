//! Large programs are accepted, and those that explode get `limit`.

use super::{Checker, check, errors};
use crate::limits::on_large_stack;

/// `first`, then `line(n)` for each `n` from 1 to `count`.
fn chain(first: &str, count: usize, line: impl Fn(usize) -> String) -> String {
    std::iter::once(first.to_owned()).chain((1..=count).map(line)).collect::<Vec<_>>().join("\n")
}

#[test]
fn large_programs_are_accepted() {
    let programs = [
        chain("val items = [0", 100_000, |n| format!(", {n}")) + "]",
        chain("fun sum x = x", 5_000, |_| "+ x".to_owned()),
        chain("fun f0 x = x", 20_000, |n| format!("fun f{n} x = f{} x + 1", n - 1)),
        chain("val f =", 9_000, |n| format!("fn x{n} =>")) + " 1",
        chain("val r = {a0 = 0", 5_000, |n| format!(", a{n} = 0"))
            + &chain("}", 5_000, |n| format!("val x = #a{n} r")),
    ];
    for program in programs {
        assert_eq!(errors(&program), [""; 0], "{}", &program[..40]);
    }
}

#[test]
fn exponential_programs_reach_a_limit() {
    let programs = [
        chain("fun f0 x = (x, x)", 40, |n| format!("fun f{n} x = f{0} (f{0} x)", n - 1)),
        chain("val x0 = []", 60, |n| format!("val x{n} = (x{0}, x{0})", n - 1)),
        chain("type 'a t0 = 'a list", 60, |n| format!("type 'a t{n} = 'a t{0} t{0}", n - 1)),
        chain("signature S0 = sig type t end", 60, |n| {
            format!("signature S{n} = sig structure A : S{0} structure B : S{0} end", n - 1)
        }),
        chain("functor F0 () = struct end", 60, |n| {
            format!("functor F{n} () = struct structure A = F{0} () and B = F{0} () end", n - 1)
        }),
    ];
    for program in programs {
        assert_eq!(errors(&program), ["limit"], "{}", &program[..40]);
    }
}

#[test]
fn a_huge_type_is_shared_and_printed_short() {
    let pairs = chain("val x0 = 1", 200, |n| format!("val x{n} = (x{0}, x{0})", n - 1));
    let checked = check(&mut Checker::new(), &(pairs + " val b = x200 = x200 val n = x200 + 1"));
    let [problem] = &checked.problems[..] else { panic!("{:?}", checked.problems) };
    assert!(problem.message.contains('…') && problem.message.len() < 800, "{}", problem.message);
}

#[test]
fn a_session_goes_on_after_a_limit() {
    let mut checker = Checker::new();
    let doubling = chain("val f = Int.toString fun f0 x = (x, x)", 40, |n| {
        format!("fun f{n} x = f{0} (f{0} x)", n - 1)
    });
    assert!(!check(&mut checker, &doubling).is_accepted());
    assert!(check(&mut checker, "val s = Int.toString 1 ^ Real.toString 1.0").is_accepted());
}

#[test]
fn a_limit_on_names_does_not_blame_types() {
    let opening = chain("", 5_000, |n| format!("local in val x{n} = 0"));
    let checked = check(&mut Checker::new(), &(opening + &" end".repeat(5_000)));
    assert_eq!(checked.problems[0].message, "too many names are passed on here to check");
}

#[test]
fn only_the_first_messages_are_reported() {
    for mistake in ["val x = 1 + true", "val f = fn 0 => 1"] {
        let checked = check(&mut Checker::new(), &chain("", 150, |_| mistake.to_owned()));
        assert_eq!(checked.problems.len(), 100);
        let note = checked.problems[99].notes.last().unwrap();
        assert_eq!(note, "only the first 100 of 150 messages are shown");
    }
}

#[test]
fn a_type_that_grows_from_the_inside_takes_linear_time() {
    for (opening, closing) in [("SOME (", ")"), ("[", "]"), ("([], ", ")"), ("box (fn _ => ", ")")]
    {
        let [short, long] = [500, 2_000].map(|depth| {
            let mut checker = Checker::new();
            let before = checker.elaborator.types().steps_walked;
            let program = format!("val x = {}NONE{}", opening.repeat(depth), closing.repeat(depth));
            on_large_stack(|| assert!(check(&mut checker, &program).is_accepted()));
            checker.elaborator.types().steps_walked - before
        });
        assert!(long < 5 * short, "{opening}: {short} steps, then {long}");
    }
}

#[test]
fn a_deep_variable_is_generalised_like_any_other() {
    let deep = |leaf: &str| format!("{}{leaf}{}", "[".repeat(20), "]".repeat(20));
    let local = format!(
        "fun f x = let val y = {} in ({} = y, {} = y) end",
        deep("[]"),
        deep("[1]"),
        deep("[\"\"]")
    );
    assert_eq!(errors(&local), [""; 0]);
    let written = format!("fun f (x : 'a) = [{}, {}]", deep("[]"), deep("[x]"));
    assert_eq!(errors(&written), [""; 0]);
    let circular = format!("fun f x = [{}, x]", deep("x"));
    assert_eq!(errors(&circular), ["type-mismatch"]);
}
