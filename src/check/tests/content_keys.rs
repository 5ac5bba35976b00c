//! Keys by contents: which types are data, and the modal rules under `!!`.

use super::inference::{assert_error, assert_types};

#[test]
fn data_is_inferred_like_equality() {
    assert_types(&[
        ("mfun same !!x = return x", "!!'a -> 'a"),
        ("mfun f !![] = return 0 | f !!(_ :: rest) = return f !!rest", "!!'a list -> int"),
        ("mfun same !!x = return x fun via y = same !![(y, 1.5)]", "'!!a -> ('!!a * real) list"),
        ("fun f (x : ''a) = ignore !![x]", "''a -> unit"),
        ("fun f (x : '!!a) = ignore !![x]", "'!!a -> unit"),
        ("fun f x = (!x; !!x; ())", "'!!!a -> unit"),
        ("fun f (x : '!!!a) = (!x, !!x)", "'a -> !'a * !!'a"),
        ("fun f (x : 'a) (_ : !!('a * 'b) list) = ignore !!x", "'a -> !!('a * 'b) list -> unit"),
        ("fun f (x : 'a) !!(_ : 'a list, _) = ignore !!x", "'a -> !!('a list * 'b) -> unit"),
        (
            "mfun f x' y' = let!!(a, _) = x' and !b = y' in return a + b end",
            "!!(int * 'a) -> !int -> int",
        ),
        (
            "mfun f !!({row, ...} : {row : int, cost : real}) = return row",
            "!!{cost : real, row : int} -> int",
        ),
        ("val k = !!!1::[]", "(!!(!int)) list"),
        ("val empty = !![]", "!!'a list"),
        ("val b = !![1] = !![2]", "bool"),
        ("val f = Box.share", "'!!a -> '!!a box"),
        (
            "tfun f !!p = return Search.one (p, 0.5) val a = Search.all (f !![1])",
            "(int list * real) list",
        ),
        ("val l = BoxList.toList (BoxList.fromList [0.5])", "real list"),
    ]);
}

#[test]
fn a_type_is_data_if_it_would_admit_equality_but_for_reals() {
    for program in [
        "datatype t = A of real | B of t list val x = B [A 1.0]",
        "datatype t = A of u and u = B of t | C of real val x = A (C 1.0)",
        "datatype t = A of u | N withtype u = t * real val x = N",
        "datatype t = A of !!t | N val x = A !!N",
        "datatype t = A of real datatype u = datatype t val x : u = A 1.0",
        "datatype t = A of real and u = F of t -> t val x = A 1.0",
        "abstype t = A of real with val x = ignore !!(A 1.0) end",
        "structure S :> sig eqtype t val x : t end = struct type t = int val x = 1 end open S",
        "structure S : sig type t val x : t end = struct type t = real val x = 1.0 end open S",
        "structure S :> sig datatype t = A of real end = struct datatype t = A of real end \
         val x = S.A 1.0",
        "structure S :> sig type t val x : t end where type t = real = \
         struct type t = real val x = 1.0 end open S",
        "functor F (type t datatype u = A of real val x : t sharing type t = u) = \
         struct val k = !!x end val x = ()",
        "functor F (eqtype t val x : t) = struct val x = !!x end \
         structure S = F (type t = int val x = 1) open S",
        "structure S :> sig val f : !!'a list -> int val g : '!!a -> int val h : ''a -> int end = \
         struct mfun f !!l = return length l fun g y = f !![y] val h = g end val x = S.g 1.0",
        "val x = (vector [box 1.0], {a = !\"\"})",
    ] {
        assert_types(&[(&format!("{program} val done = ignore !!x"), "unit")]);
    }
}

#[test]
fn no_route_puts_what_is_not_data_under_a_double_bang() {
    assert_error(
        "not-indexable",
        &[
            "val k = !![Div]",
            "val k = !!(1, box not)",
            "val k = !!(Search.one 1)",
            "mfun f !!(g : int -> int) = return g 1",
            "fun f !!g = g 1",
            "fun f (x : 'a) = !![x]",
            "fun f (x : '!a) = !!x",
            "fun key x = !![x] fun via y = key y val k = via not",
            "datatype t = A | F of int -> int val k = !!A",
            "datatype t = A of u | N and u = B of v and v = E of exn val k = !!N",
            "datatype t = A of u | N withtype u = t -> t val k = !!N",
            "datatype t = A of !!t | F of t -> t",
            "datatype t = A of !!u list and u = F of t -> t",
            "datatype t = F of t -> t withtype u = !!t",
            "datatype 'a t = A of 'a u | N and 'b u = B of !!'b list val x : exn t = N",
            "type 'a key = !!'a list type t = exn key",
            "fun f (x : 'a) = let datatype t = A of 'a in ignore !!(A x) end",
            "abstype t = A with val a = A end val k = !!a",
            "abstype t = A with val key = !!A end val !!k = key",
            "structure S :> sig type t val x : t end = struct type t = int val x = 1 end val k = !!S.x",
            "structure S : sig val f : 'a -> unit end = struct fun f x = ignore !!x end",
            "signature S = sig type t val k : !!t end",
            "functor F (type t val x : t) = struct val k = !!x end",
            "val k = !(!!1)",
        ],
    );
}

#[test]
fn the_two_bangs_are_different_types_and_reals_still_lack_equality() {
    assert_error(
        "type-mismatch",
        &[
            "val k : !int = !!1",
            "val k : !!int = !1",
            "fun f !0 = 0 | f !!n = n",
            "val b = !![1.0] = !![1.0]",
            "fun f (x : '!!a) = x = x",
        ],
    );
}

#[test]
fn the_modal_rules_hold() {
    assert_error("resource-under-bang", &["mfun f l' = let !!l = !![l'] in return l end"]);
    assert_error("resource-in-return", &["mfun f (all' as !!(x :: _)) = return (x, all')"]);
    assert_error("effect-in-memo", &["mfun f !![s] = return print s"]);
    assert_error("outside-mfun", &["fun f k = let !!x = k in x end"]);
    assert_error("missing-return", &["mfun f k' = let !!x = k' in x end"]);
}
