//! A wrong choice of key gets one error, and each of its fixes mends the whole program.

use super::snapshot::{assert_messages, assert_no_messages, mended};
use super::{Checker, check, errors, messages};

/// Checks that `definition` and ten `call`s get one error with `code`, and that it has `count`
/// fixes, each of which leaves no message.
#[track_caller]
fn assert_one_error(code: &str, count: usize, definition: &str, call: &str) {
    let program = format!("{definition}\n{}", format!("val _ = {call}\n").repeat(10));
    let mut checker = Checker::new();
    let checked = check(&mut checker, &program);
    let found: Vec<_> =
        checked.problems.iter().map(|one| (one.code.name(), one.fixes.len())).collect();
    assert_eq!(found, [(code, count)], "{program}\n{}", messages(&checker, &checked));
    (0..count).for_each(|choice| assert_no_messages(&mended(&program, &checked, choice)));
}

#[test]
fn a_composite_key_under_one_bang_is_mended_by_two_or_by_a_box() {
    for (definition, call) in [
        ("mfun f !xs = return case xs of [] => 0 | _ :: r => f !r", "f ![1, 2]"),
        ("mfun f !x = return x", "f ![1.5]"),
        ("mfun f !x = return x val n = f !1 + 1", "length (f ![1])"),
        ("mfun f !x = return x fun g y = f !y", "g (1, 2)"),
        ("mfun f !(xs : int list) = return length (xs : int list)", "f !(rev [1])"),
        ("mfun f !(xs : 'a list) = return length xs", "f ![1]"),
        ("mfun f (xs' : !'a list) = let !xs = xs' in return length xs end", "f ![1]"),
        ("mfun f !(p : int * int) = return #1 p", "f !(1, 2)"),
        ("mfun f !xs = return length xs fun g (xs : 'a list) = f !xs + f !(tl xs)", "g [1]"),
        (
            "mfun f (!n, !xs) = return if n = 0 then length xs else f (!(n - 1), !xs)",
            "f (!1, ![1])",
        ),
        ("datatype t = A | B of t mfun f !t = return case t of A => 0 | B u => f !u", "f !(B A)"),
        ("type key = !int list mfun f (!xs : key) = return length xs", "f ![1]"),
        ("type 'a key = !'a mfun f (!xs : int list key) = return length xs", "f ![1]"),
        ("datatype t = K of !int list mfun f (K !xs) = return length xs", "f (K ![1])"),
        ("tfun f !xs = return Search.each xs", "Search.all (f ![1])"),
        ("mfun f !xs = return length xs val keys = [![1], ![2]]", "map f keys"),
        (
            "structure S :> sig eqtype t val x : t end = struct type t = int val x = 1 end \
             mfun f !set = return set = S.x",
            "f !S.x",
        ),
        (
            "structure S :> sig val f : !'a list -> int end = \
             struct mfun f !xs = return length xs end",
            "S.f ![1]",
        ),
        (
            "structure S : sig val f : !int list -> int end = struct mfun f !_ = return 1 end",
            "S.f ![1]",
        ),
        (
            "functor F () = struct mfun f !xs = return length xs end \
             structure A = F () structure B = F ()",
            "A.f ![1] + B.f ![2]",
        ),
    ] {
        assert_one_error("not-indexable", 2, definition, call);
    }
}

#[test]
fn where_a_box_would_need_new_code_only_two_bangs_are_offered() {
    for (definition, call) in [
        ("mfun f !(a, b) = return a + b", "f !(1, 2)"),
        ("mfun f ![] = return 0 | f !(_ :: r) = return f !r", "f ![1]"),
        ("mfun f !(all as (a, _)) = return (all, a)", "f !(1, 2)"),
        ("datatype t = A | B mfun f !A = return 0 | f !B = return 1", "f !A"),
        ("mfun f !x = return x fun g (y : '!a) = f !y", "g [1]"),
        ("mfun f !!xs = return length xs", "f ![1]"),
    ] {
        assert_one_error("not-indexable", 1, definition, call);
    }
}

#[test]
fn marks_that_disagree_get_one_error() {
    assert_one_error("type-mismatch", 2, "mfun f !n = return n + 1", "f !!1");
    assert_one_error("type-mismatch", 2, "mfun f !!n = return n + 1", "f !1");
    assert_one_error("type-mismatch", 1, "mfun f !x = return x", "f !![1]");
    let structure = "structure S : sig val f : !!int -> int end = struct mfun f !n = return n end";
    assert_one_error("signature-mismatch", 2, structure, "S.f !!1");
}

#[test]
fn a_key_that_is_not_data_gets_one_error() {
    assert_one_error("not-indexable", 0, "mfun f !!steps = return length steps", "f !![not]");
    assert_one_error("not-indexable", 0, "mfun f !!g = return g (g true)", "f !!not");
    assert_one_error("not-indexable", 0, "mfun f !!x = return x fun g y = f !![y]", "g Div");
    let written = "mfun f !!x = return x fun g (y : 'a list) = (f !!y, f !!(tl y))";
    assert_one_error("not-indexable", 1, written, "g [1]");
}

#[test]
fn other_mistakes_keep_their_own_errors() {
    let two_keys = "mfun f (!xs, !ys) = return length xs + length ys val n = f (![1], ![2])";
    assert_eq!(errors(two_keys), ["not-indexable"; 2]);
    let beside = "mfun f !xs = return length xs val s : string = f ![1]";
    assert_eq!(errors(beside), ["not-indexable", "type-mismatch"]);
    assert_eq!(errors("mfun f !n = return n + 1 val n = f ![1]"), ["not-indexable"]);
    assert_eq!(errors("val n = nope ![1]"), ["unbound-name"]);
}

#[test]
fn a_rejected_entry_does_not_make_a_type_data() {
    let mut checker = Checker::new();
    assert!(check(&mut checker, "val steps = [(1, not)]").is_accepted());
    for _ in 0..2 {
        assert!(!check(&mut checker, "val key = !!steps").is_accepted());
    }
}

#[test]
fn the_ways_forward() {
    assert_messages(
        "the_ways_forward",
        &[
            "mfun count !xs = return case xs of [] => 0 | _ :: r => 1 + count !r\nval n = count ![1, 2]",
            "mfun twice (!f, !x) = return f (f x) + 0\nval n = twice (!abs, !1)",
            "mfun next !n = return n + 1\nval n = next !!1",
            "val key = !![(1, not)]",
            "datatype t = A of u | N and u = E of exn\nval key = !!N",
            "structure Id :> sig type t val one : t end = struct type t = int val one = 1 end\nval key = !![Id.one]",
            "fun key (x : 'a) = !![x]",
            "val shared = Box.share not",
            "tfun f !n = return Search.one (fn x => x + n)",
            "structure S : sig val f : 'a -> unit end = struct fun f x = ignore !!x end",
        ],
    );
}

#[test]
fn a_forgotten_or_spare_double_bang() {
    assert_messages(
        "a_forgotten_or_spare_double_bang",
        &[
            "mfun count !!xs = return length xs\nval n = count [1] + count (1 :: [])",
            "mfun f !![] = return 0\n   | f (_ :: _) = return 1",
            "mfun loop !!x = return loop x",
            "val n = length!![1]",
        ],
    );
}

#[test]
fn advice_and_warnings_under_a_double_bang() {
    assert_messages(
        "advice_and_warnings_under_a_double_bang",
        &[
            "mfun f (xs' : !!int list) = return length xs'",
            "mfun g !!xs = return length xs\nmfun f (xs' : !!int list) = mif g !!xs' > 0 then return 1 else return 0",
            "mfun f (xs' : real list) = return length xs'",
            "mfun f (steps' : (int -> int) list) = return length steps'",
            "mfun f !!(x :: _) = return x",
            "mfun f k' = let !!(SOME x) = k' in return x end",
            "mfun f !!_ = return 0\n   | f !![] = return 1",
            "mfun f !!(x, y) = return x + 1",
            "mfun f !!{row, column : int} = return row + 1",
            "mfun f !!(all as (x, _)) = return x + 1",
            "mfun f !!(x, y) = mif x > 0 then return x + 1 else return x + y",
            "mfun f !!boxes = return length boxes\nfun g x = f !![SOME (box x)]",
            "fun g xs = let mfun f !!ys = return length ys in f !!xs end",
        ],
    );
    assert_no_messages("mfun f !!(all as (x, y)) = mif x > 0 then return #2 all else return x + y");
}
