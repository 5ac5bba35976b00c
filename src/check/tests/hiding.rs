//! An abstract type stays hidden inside the constructors and exceptions that are exported.

use super::shown;
use crate::{Engine, Source, Value};

const SIGNATURE: &str = "signature S = sig
    eqtype secret  datatype 'a t = N | T of secret | P of 'a * 'a t  exception E of secret * int
    val s : secret  val inside : exn -> string  val first : 'a t -> int end";
const BODY: &str = "struct
    fun inside (e : exn) = show (SOME e)
    type secret = int * string  datatype 'a t = T of secret | P of 'a * 'a t | N
    exception E of secret * int  val s = (1, \"x\")  fun first (T (n, _)) = n | first _ = 0 end";

#[test]
fn every_way_of_sealing_a_structure_hides_it_outside_only() {
    for sealing in [
        "structure S :> S = BODY",
        "local structure Whole = BODY in structure S :> S = Whole end",
        "functor F () :> S = BODY structure S = F ()",
        "functor Seal (X : S) :> S = X structure S = Seal (BODY)",
        "structure Outer :> sig structure S : S end = struct structure S = BODY end open Outer",
        "structure Inner :> S = BODY functor Same (X : S) = X structure S = Same (Inner)",
    ] {
        let entries = [
            SIGNATURE,
            "fun early (e : exn) = show e",
            &sealing.replace("BODY", BODY),
            "datatype u = datatype S.t",
        ];
        let term = "P (2, T S.s), S.E (S.s, 3), early (S.E (S.s, 3)), exnMessage (S.E (S.s, 3)), S.first (T S.s)";
        let inside = "print (S.inside (S.E (S.s, 3)) ^ \" \")";
        assert_eq!(
            shown(&entries, &format!("{inside}; ({term})")),
            r#"SOME (E ((1, "x"), 3)) (P (2, T ?), E (?, 3), "E (?, 3)", "E (?, 3)", 1)"#,
            "{sealing}"
        );
    }
}

#[test]
fn what_is_not_abstract_is_shown() {
    for sealing in [": S", ":> S where type secret = int * string"] {
        let entries = [SIGNATURE, &format!("structure S {sealing} = {BODY}")];
        assert_eq!(shown(&entries, "S.T S.s, S.E (S.s, 3)"), r#"(T (1, "x"), E ((1, "x"), 3))"#);
    }
    let alias = "structure S :> sig type t exception E of t end = struct type t = string exception E = Fail end";
    assert_eq!(shown(&[alias], "Fail \"a\""), "Fail \"a\"");
}

#[test]
fn an_abstype_is_hidden_in_the_declarations_beside_it() {
    let program = "abstype t = A of int with
        datatype u = U of v | N and v = V of t * int  exception E of t
        local datatype w = W of u in val w = W (U (V (A 1, 2))) end
        val e = E (A 3)  val inside = show (w, e) end";
    assert_eq!(
        shown(&[program], "w, e, inside"),
        r#"(W (U (V (?, 2))), E ?, "(W (U (V (A 1, 2))), E (A 3))")"#
    );
}

#[test]
fn a_hidden_argument_is_still_a_key() {
    let entries = [
        SIGNATURE,
        &format!("structure S :> S = {BODY}"),
        "mfun f !!(t : int S.t) = return S.first t",
    ];
    assert_eq!(shown(&entries, "f !!(S.T S.s) + f !!(S.T S.s), #hits (Memo.stats f)"), "(2, 1)");
}

#[test]
fn rust_and_uncaught_exceptions_see_no_more_than_show() {
    let mut engine = Engine::default();
    let program =
        format!("{SIGNATURE} structure S :> S = {BODY} open S val t : int t = T s fun same x = x");
    engine.load(&Source::text("test.mfl", &program)).unwrap();
    assert_eq!(engine.value("t").unwrap(), Value::constructor("T", Value::Opaque));
    for function in ["first", "same"] {
        let forged = engine.call(function, [Value::constructor("T", (7, "y"))]);
        assert!(forged.unwrap_err().to_string().contains("abstract type"));
    }
    let uncaught = engine.load(&Source::text("test.mfl", "val _ = raise E (s, 3)")).unwrap_err();
    assert!(uncaught.to_string().contains("E (?, 3)"), "{uncaught}");
}
