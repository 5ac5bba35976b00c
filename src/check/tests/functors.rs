//! Applying a functor neither rejects a body that was accepted, nor changes what it means.

use super::{errors, shown};

/// `same` ties two types together, which the argument `PHANTOM` no longer does.
const TIE: &str =
    "signature TIE = sig type 'a t val mk : 'a -> 'a t val same : 'a t * 'a t -> unit end";
const PHANTOM: &str = "type 'a t = unit fun mk _ = () fun same _ = ()";
const CONSTRUCTOR: &str = "datatype 'a t = mk of 'a fun same _ = ()";

/// Applies a functor with this body directly, through a second functor, and in a later entry.
#[track_caller]
fn assert_applied(body: &str, argument: &str, term: &str, expected: &str) {
    let functor = format!(
        "{TIE} functor F (X : TIE) = struct open X fun tie (a, b) = same (mk a, mk b) {body} end \
         functor G (Y : TIE) = F (Y)"
    );
    for applied in ["F", "G"] {
        let application = format!("structure S = {applied} ({argument}) open S");
        assert_eq!(shown(&[&format!("{functor} {application}")], term), expected, "{body}");
        assert_eq!(shown(&[&functor, &application], term), expected, "{body}");
    }
}

#[test]
fn what_a_phantom_type_decided_stays_decided() {
    for (body, term, expected) in [
        ("fun f y = (tie (y, 1.0); y + y)", "f 2.0", "4.0"),
        ("fun f y = (tie (y, \"\"); y < y)", "f \"a\"", "false"),
        ("fun f r = (tie (r, {a = 1, b = 2}); #b r)", "f {a = 3, b = 4}", "4"),
        ("fun f (r as {b, ...}) = (tie (r, {a = 1, b = 2}); b)", "f {a = 3, b = 4}", "4"),
        ("datatype u = U of int fun f y = (tie (y, U 0); show y)", "f (U 1)", "\"U 1\""),
        ("mfun f !y = return (tie (y, 0w1); y - 0w2)", "f !0w1", "0wx7FFFFFFFFFFFFFFF"),
    ] {
        assert_applied(body, PHANTOM, term, expected);
    }
}

#[test]
fn a_value_stays_a_value_when_the_argument_has_a_constructor() {
    let undecided = "val z = mk [] fun f y = (same (z, mk [y]); y + y) val _ = same (z, mk [1.0])";
    assert_applied(undecided, CONSTRUCTOR, "f 2.0", "4.0");
    assert_applied("fun f mk = mk + 1", CONSTRUCTOR, "f 1", "2");
    let functor = "functor F (X : sig val E : exn val A : bool option end) = \
                   struct open X fun f E = E + 1 fun g A = A + 1 fun h extra = extra + size \"a\" end";
    let application = "structure S = F (exception E val A = NONE exception extra fun size _ = 9)";
    assert_eq!(shown(&[functor, application], "S.f 1, S.g 2, S.h 3"), "(2, 3, 4)");
}

#[test]
fn the_argument_s_types_make_no_new_demands() {
    let functor =
        "functor F (type 'a t) = struct fun f (x : 'a, _ : 'a t list) = x val g = f (not, []) end";
    for argument in ["type 'a t = !'a", "type 'a t = !!'a list"] {
        assert_eq!(
            shown(&[functor, &format!("structure S = F ({argument})")], "S.g true"),
            "false"
        );
    }
    assert_applied("fun f (x : 'a t) = show x", CONSTRUCTOR, "f (mk 1)", "\"mk ?\"");
}

#[test]
fn show_in_the_body_sees_the_argument_s_type() {
    let functor =
        "functor F (type t val x : t) = struct datatype u = U of t | N val s = show (x, U x) end";
    let application = "structure S = F (type t = int * int val x = (1, 2))";
    assert_eq!(
        shown(&[functor, application], "S.s, S.U (3, 4)"),
        "(\"((1, 2), U (1, 2))\", U (3, 4))"
    );
}

#[test]
fn the_result_knows_all_that_the_argument_tells() {
    let functors = "functor F (type t) = struct datatype u = U of v and v = V of t end functor G (type t) = F (type t = t)";
    let apply = |ty: &str, term: &str| {
        errors(&format!("{functors} structure S = G (type t = {ty}) fun f (u : S.u) = {term}"))
    };
    assert_eq!(apply("int", "u = u"), [""; 0]);
    assert_eq!(apply("real", "!!u"), [""; 0]);
    assert_eq!(apply("real", "u = u"), ["type-mismatch"]);
    assert_eq!(apply("exn", "!!u"), ["not-indexable"]);
    let functor = format!(
        "{TIE} functor F (X : TIE) = struct open X val z = mk [] end structure S = F ({CONSTRUCTOR})"
    );
    let uses = "val y = S.mk [] val all : int list S.t * exn list S.t * int list S.t * exn list S.t = (S.z, S.z, y, y)";
    assert_eq!(errors(&format!("{functor} {uses}")), [""; 0]);
}

#[test]
fn the_signature_decides_a_record_of_the_argument() {
    let program = "functor F (val get : {a : int, b : int} -> int) = struct val n = get {a = 1, b = 2} end \
                   structure S = F (fun get r = #b r)";
    assert_eq!(shown(&[program], "S.n"), "2");
}

#[test]
fn a_type_that_an_entry_left_open_still_meets_the_body_s_demands() {
    let functor =
        "val none = rev [] functor F () = struct val n = length (map (fn x => !x) none) end";
    assert_eq!(shown(&[functor, "structure S = F ()"], "S.n"), "0");
}

#[test]
fn a_program_that_needs_the_body_to_see_the_argument_is_accepted() {
    let functor = format!(
        "{TIE} functor F (X : TIE) = struct open X val z = mk [] val w = z \
         fun first (a, b) = (same (mk a, mk b); a) end"
    );
    let wider = format!("{functor} structure S = F ({PHANTOM}) val x = S.first (1, \"a\")");
    assert_eq!(shown(&[&wider], "x"), "1");
    let uses = "val both : int list S.t * exn list S.t = (S.w, S.w)";
    assert_eq!(errors(&format!("{functor} structure S = F ({CONSTRUCTOR}) {uses}")), [""; 0]);
    assert!(errors(&format!("{wider} val wrong : string = x")).contains(&"type-mismatch"));
}
