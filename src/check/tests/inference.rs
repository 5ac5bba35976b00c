//! Which programs are accepted, and with which types.

use super::{Checker, errors, listing};

/// Checks the type of the last binding of each program.
pub fn assert_types(cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        let last = listing(&mut Checker::new(), program).pop().unwrap();
        assert_eq!(last.split_once(" : ").unwrap().1, *expected, "{program}");
    }
}

pub fn assert_error(code: &str, programs: &[&str]) {
    for program in programs {
        assert_eq!(errors(program), [code], "{program}");
    }
}

#[test]
fn plain_programs_are_judged_as_standard_ml_judges_them() {
    for line in include_str!("standard_ml.txt").lines().filter(|line| !line.starts_with('#')) {
        let (verdict, program) = line.split_once(": ").unwrap();
        assert_eq!(errors(program).first().unwrap_or(&"accept"), &verdict, "{program}");
    }
}

#[test]
fn plain_types_are_principal() {
    assert_types(&[
        ("fun compose f g x = f (g x)", "('a -> 'b) -> ('c -> 'a) -> 'c -> 'b"),
        ("fun same (a, b) = a = b", "''a * ''a -> bool"),
        ("fun less x y = x < y", "int -> int -> bool"),
        ("fun f (x, y) = x / y + abs x", "real * real -> real"),
        ("fun f x = x div 0w2", "word -> word"),
        ("val r = {b = 1, 10 = (), 2 = [\"\"]}", "{2 : string list, 10 : unit, b : int}"),
        ("val r = {2 = 1.0, 1 = #\"a\"}", "char * real"),
        ("val p = ((1, 2), [fn x => x])", "(int * int) * ('a -> 'a) list"),
        ("val empty = rev []", "_a list"),
        ("fun first p = #1 p val a = first (1, 2) val f = first", "'a * 'b -> 'a"),
        ("fun f r = (r = r; #a r) val x = f {a = 1, b = 2} val g = f", "{a : ''a, b : ''b} -> ''a"),
    ]);
}

#[test]
fn keys_are_inferred_like_equality() {
    assert_types(&[
        ("mfun same !x = return x", "!'a -> 'a"),
        ("mfun same !x = return x fun via y = same !y", "'!a -> '!a"),
        ("fun both x = (!x, x = x)", "''a -> !''a * bool"),
        ("fun hide (x : ''!a) = x", "''!a -> ''!a"),
        ("fun f (x : 'a) (_ : !'a) = !x", "'a -> !'a -> !'a"),
        ("type 'a key = !'a fun f (x : 'a key) = x", "!'a -> !'a"),
        ("val keys = [!(box [1])]", "(!int list box) list"),
        ("val k = (!(), !true, !1, !0w1, !#\"a\", !1.0, !\"\") val u = #1 k", "!unit"),
        ("val empty = !(box [])", "!'a list box"),
        ("val b = box 1 = box 2 andalso !1 = !2", "bool"),
        ("tfun f !n = return Search.fail", "!'a -> '!!b search"),
        ("mfun [Memo.lru 2] f !n = return (n + 1) val p = Memo.all", "Memo.policy"),
    ]);
}

#[test]
fn no_route_puts_another_type_under_a_bang() {
    assert_error(
        "not-indexable",
        &[
            "val k = !(1, 2)",
            "val k = !(!1)",
            "val k = !Div",
            "val k = !(Vector.fromList [1])",
            "fun f !xs = length xs",
            "fun f !r = #a r",
            "fun f (x : 'a) = !x",
            "fun key x = !x val k = key [1]",
            "fun key x = !x fun via y = key y val k = via (SOME 1)",
            "datatype t = A val k = !A",
            "datatype t = A of !t",
            "exception E of !(int list)",
            "type 'a key = !'a type t = int list key",
            "type 'a key = !'a type 'b keys = 'b key list type t = (int * int) keys",
            "datatype 'a t = A of 'a u | N and 'b u = B of !'b val x : int list t = N",
            "datatype 'a t = A of 'a u withtype 'b u = !'b type v = exn t",
            "abstype t = A with val a = A end val k = !a",
            "structure S :> sig type t val x : t end = struct type t = int val x = 1 end val k = !S.x",
            "structure S : sig val f : 'a -> unit end = struct fun f x = ignore !x end",
            "structure S :> sig type 'a t val f : 'a -> 'a t end = struct type 'a t = !'a fun f x = !x end",
            "structure S : sig type 'a t end = struct type 'a t = !'a end type t = exn S.t",
            "signature S = sig type t val k : !t end",
            "signature S = sig type '!a t val k : exn t end",
            "functor F (type t val x : t) = struct val k = !x end",
            "functor F (type 'a t) = struct type u = exn t end structure S = F (type 'a t = !'a) \
             fun f (!x : S.u) = x",
        ],
    );
}

#[test]
fn signatures_spell_indexable_variables() {
    let structure = |specification| {
        format!(
            "structure S : sig val f : {specification} end = struct fun f x = (!x; x) end val f = S.f"
        )
    };
    assert_types(&[
        (&structure("'!a -> '!a"), "'!a -> '!a"),
        (&structure("''!k -> ''!k"), "''!a -> ''!a"),
    ]);
}

#[test]
fn a_key_s_content_is_not_a_key() {
    assert_error(
        "type-mismatch",
        &[
            "mfun f !n = return (n + 1) mfun g !x = return (f x)",
            "mfun f !x = return (f x)",
            "val b = box 1.0 = box 1.0",
            "val b = Search.one 1 = Search.one 1",
            "val e = unbox (box []) val p = (1 :: e, \"\" :: e)",
            "val box = box val e = box [] val p = (1 :: unbox e, \"\" :: unbox e)",
        ],
    );
}

#[test]
fn show_needs_a_type_that_no_call_can_change() {
    assert_types(&[
        ("val s = show [] ^ show NONE", "string"),
        ("fun f () = show []", "unit -> string"),
        ("fun f (g : 'a -> 'b) = show g", "('a -> 'b) -> string"),
        ("fun f x = show x ^ Int.toString x", "int -> string"),
        ("val f = map show val s = f [1]", "string list"),
    ]);
    assert_error(
        "unknown-type",
        &[
            "fun f x = show x",
            "val f = show",
            "fun f (x : 'a) = show [(1, box x)]",
            "fun f (x : 'a) = let datatype t = A of 'a in show (A x) end",
        ],
    );
}

#[test]
fn mutation_is_refused_unless_the_program_defines_the_names() {
    assert_error(
        "no-mutation",
        &[
            "val r = ref 0",
            "fun f r = r := 1",
            "type t = int ref",
            "open Array",
            "val f = Array2.sub",
        ],
    );
    assert_types(&[(
        "datatype 'a ref = ref of 'a fun a := b = (a, b) val p = ref 1 := 2",
        "int ref * int",
    )]);
}

#[test]
fn one_mistake_gives_one_error() {
    assert_error(
        "unbound-name",
        &[
            "val x = nope val y = x + 1 val z = x ^ \"\" val w = x 1",
            "open Nope val x = fromNope 1",
            "structure S = Nope val x = S.x val y : S.t = S.T.y",
            "structure S : NOPE = struct end val x = S.x",
            "structure S = Nope (val x = 1) val x = S.x",
            "functor F (X : NOPE) = struct val y = X.x end structure S = F () val y = S.y",
            "fun f (Nope x) = x + 1 val y = f 1",
            "val x : nope = 1 val y = x ^ \"\"",
        ],
    );
    assert_error(
        "type-mismatch",
        &[
            "val x = 1 / 2",
            "mfun f 0 = return 0 | f !n = return (f !(n - 1)) val x = f !9",
            "val x = [\"a\", 1, 2, 3]",
            "fun add (x, y) = x + y val z = add 1 2",
            "functor F () = struct val x = 1 + \"a\" end structure A = F () structure B = F ()",
        ],
    );
}

#[test]
fn a_functor_s_body_is_checked_whether_or_not_it_is_applied() {
    let functor = "functor F () = struct mfun f x = return x end";
    let applied = format!("{functor} structure A = F () structure B = F ()");
    assert_error("resource-in-return", &[functor, &applied]);
    assert_error(
        "effect-in-memo",
        &["functor F (val f : string -> unit) = struct mfun g !s = return (f s) end \
           structure S = F (val f = print)"],
    );
}
