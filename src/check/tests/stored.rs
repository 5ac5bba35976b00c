//! Which functions can be stored, and the message for those that cannot.

use super::errors;
use super::snapshot::{assert_messages, assert_no_messages};

#[test]
fn what_cannot_be_stored() {
    assert_messages(
        "what_cannot_be_stored",
        &[
            "fun outer weigh =\n  let fun helper n = weigh n + 1\n      mfun [Memo.stored] f !(n : int) = return helper n\n  in f !1 + f !2 end",
            "fun outer k =\n  let val add = (fn a => fn b => a + b) k\n      mfun [Memo.stored] f !n = return add n\n  in f !1 + f !2 end",
            "fun outer items = let mfun [Memo.stored] f !n = return length items + n in f !1 + f !2 end",
            "fun load () = explode (TextIO.inputAll TextIO.stdIn)\nval grid = PersistentArray.fromList (load ())\nmfun [Memo.stored] f !n = return PersistentArray.sub (grid, n)",
            "mfun [Memo.stored] f !key = return [key]",
            "mfun [Memo.stored] f !(b : (int -> int) box) = return unbox b 1",
            "datatype t = Lazy of unit -> int\nmfun [Memo.stored] f !n = return SOME (Lazy (fn () => n))",
            "mfun [Memo.stored] f !n = return PersistentArray.array (n, 0)",
            "mfun [Memo.stored] f !n = return Fail n",
            "fun outer g =\n  let fun a n = g n + 1\n      fun b n = a n\n      fun c n = b n\n      fun d n = c n\n      fun e n = d n\n      fun h n = e n\n      fun i n = h n\n      mfun [Memo.stored] f !(n : int) = return i n\n  in f !1 + f !2 end",
            "tfun [Memo.stored] f !(n : int) = return Search.one n",
        ],
    );
}

#[test]
fn what_can_be_stored() {
    for (before, term) in [
        (
            "val text = TextIO.inputAll TextIO.stdIn val grid = PersistentArray.fromList (explode text)",
            "PersistentArray.sub (grid, n)",
        ),
        ("val tools = {log = print, add = fn n => n + 1}", "#add tools n"),
        ("val tools = {log = print, add = fn n => n + 1} val add = #add tools", "add n"),
        ("val parser = Parser.many Parser.any", "(Parser.run parser (Int.toString n); n)"),
        (
            "structure S :> sig eqtype t val make : int -> t end = struct type t = int fun make n = n end",
            "S.make n",
        ),
        (
            "structure S :> sig type t val v : t val get : t -> int end = struct type t = int val v = 1 fun get n = n end",
            "S.get S.v + n",
        ),
        ("datatype 'a nest = End | More of 'a * ('a * 'a) nest", "More (n, More ((n, n), End))"),
        ("val empty = []", "n :: empty"),
    ] {
        assert_no_messages(&format!("{before} mfun [Memo.stored] f !(n : int) = return {term}"));
    }
    assert_no_messages(
        "val policy = Memo.stored
         fun outer (a, b) =
           let val none = [] and same = op= and next = fn n => n + 1
               mfun [policy] f (g, !(n : int)) = let !(m : int) = g n in return same (a, b) :: (next m > 0) :: none end
           in (f (fn n => !n, !1), f (fn n => !(n + 1), !2)) end",
    );
}

#[test]
fn a_functor_is_judged_at_each_application() {
    let functor =
        "functor F (val g : int -> int) = struct mfun [Memo.stored] f !n = return g n end";
    assert_no_messages(&format!("{functor} structure A = F (fun g n = n + 1)"));
    let with_effect = r#"structure B = F (val g = (print "a"; fn n => n)) structure C = F (val g = (print "b"; abs))"#;
    assert_eq!(errors(&format!("{functor} {with_effect}")), ["not-storable"]);
}

#[test]
fn shared_types_and_long_chains_are_not_unfolded() {
    let doubled: String = (1..60).map(|n| format!("type t{n} = t{0} * t{0}\n", n - 1)).collect();
    assert_no_messages(&format!(
        "type t0 = int {doubled} mfun [Memo.stored] f !n : t59 option = return if n > 0 then NONE else NONE"
    ));
    let chain: String =
        (1..4000).map(|n| format!("mfun [Memo.stored] f{n} !n = return f{} !n\n", n - 1)).collect();
    assert_eq!(errors(&format!("mfun f0 !n = return n + 0\n{chain}")), ["limit"]);
}
