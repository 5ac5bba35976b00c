//! What must stay accepted: Standard ML that looks like another language, and the invalid Standard
//! ML that `spec/standard-ml.md` lists.

use super::{errors, shown};

#[test]
fn no_hint_about_another_language_fires_on_standard_ml() {
    for (program, expected) in [
        ("local open Real in val x = (== (0.5, 0.5), != (0.5, 0.5)) end", "(true, false)"),
        (
            "functor F (include REAL) = struct val same = == end structure S = F (Real) val x = S.same",
            "fn",
        ),
        ("fun f n = % n + // n and % n = n + 1 and // n = n val x = f 1", "3"),
        ("val {&&, --} = {&& = 1, -- = 2} val x = && + --", "3"),
        ("val r = {a = 1} val x =\n# a r", "1"),
        ("fun def n = n; def 1 : int; val x = it", "1"),
        ("infix =~ fun a =~ b = a + b val x = 1 =~ 2", "3"),
        ("fun f (n, =-) = n + =- val x = f (1, 2)", "3"),
    ] {
        assert_eq!(shown(&[program], "x"), expected, "{program}");
    }
}

#[test]
fn a_habit_still_gets_its_hint_and_no_other_error() {
    for program in [
        "open List fun f n = n == 1",
        "local open Real in end fun f n = n == 1",
        "val x = 1 // one, or so",
        "val x = 1\n# the first\nval y = 2",
        "# comment",
        "mfun f !n =\n  // twice\n  return 2 * n",
        "/* if need be */ val x = 1",
    ] {
        assert_eq!(errors(program), ["syntax"], "{program}");
    }
}

#[test]
fn the_listed_invalid_standard_ml_is_accepted() {
    for program in [
        "signature S = sig type t = int type u = int sharing type t = u end",
        "signature S = sig datatype t = A end where type t = int",
        "datatype t = it exception it",
        "signature S = sig val true : int end",
        "val r = rev [] datatype t = A val s = A :: r",
        "fun 'a f (x : 'a) = let fun 'a g (y : 'a) = y in g x end",
        "structure S : sig type 'a t val mk : 'a list -> 'a t end = struct datatype 'a t = mk of 'a list end \
         val z = S.mk [] val both : int S.t * string S.t = (z, z)",
    ] {
        assert_eq!(errors(program), [""; 0], "{program}");
    }
}
