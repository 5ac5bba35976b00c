//! The modal rules, the effect rule and the warnings: what they say, and what they let pass.

use super::snapshot::{assert_messages, assert_no_messages};
use super::{Checker, check};
use crate::check::rules::return_keys;
use crate::diagnostic::Code;

#[test]
fn a_bang_resource_needs_its_let() {
    assert_messages(
        "a_bang_resource_needs_its_let",
        &[
            "mfun next (n' : !int) = return (n' + 1)",
            "mfun loop (n' : !int) = return (1 + loop n')",
            "mfun next (n' : !int) = let !n = n' in return (n + n') end",
            "val n = 1\nmfun f (n' : !int) = let val m = n' in return (m + n) end",
            "mfun f (n' : !int) = let !n = !n' in return n end",
        ],
    );
}

#[test]
fn advice_suits_the_type_of_the_resource() {
    assert_messages(
        "advice_suits_the_type_of_the_resource",
        &[
            "mfun add (x' : !int, y' : int) =\n  let !x = x' in\n    return (x + y' * y')\n  end",
            "mfun f flag = return (if flag then 1 else 2)",
            "mfun f (pair : !int * string) = return (#2 pair)",
            "mfun f (option' : int option) = return (isSome option')",
            "mfun f (items : int list) = return (length items)",
            "mfun f g = return (g 1)",
            "mfun f option' = mcase option' of NONE => return 0 | SOME n => return n",
            "mfun f (year' : int) = let !tens = !(year' div 10) in return tens end",
            "mfun f x' = return (let mfun g !y = return (x', y) in g end)",
            "mfun first !items = mcase unbox items of [] => return 0 | item :: _ => return item",
            "mfun f !n = let* (half, _) = (n div 2, n mod 2) in return half end",
        ],
    );
}

#[test]
fn resources_may_be_examined_and_shadowed() {
    for program in [
        "mfun f x' = mif (fn y => y > x') 0 then return (fn x' => x') else return (fn y => y + 1)",
        "fun key x = !(x div 2) mfun f x' = let !k = key x' in return k end",
        "mfun f !x = return (let mfun g y' = mif y' then return x else return 0 in g end)",
        "mfun f x' = mif let mfun g y' = mif y' = x' then return true else return false in g 1 andalso g 2 end
           then return 1 else return 2",
    ] {
        assert_no_messages(program);
    }
}

#[test]
fn effects() {
    assert_messages(
        "effects",
        &[
            "mfun f !n = return (print \"a\"; print \"b\"; n)\nmfun g !n = return (f !n)",
            "val say = TextIO.print\nval note = fn text => say text\n\
         fun even 0 = true | even n = odd (n - 1)\nand odd n = (note \"odd\"; even n)\n\
         mfun f !n = return (even n)",
            "mfun f () = let val now = Time.now () in return now end",
            "mfun f !n = return (n + #hits (Memo.stats f))",
            "mfun f !n = return (fn () => if n < 0 then OS.Process.exit OS.Process.failure else n)",
            "fun escape (x : 'a) = let exception E of 'a in raise E x end\nmfun f !n = return (escape n)",
            "mfun f !n = mif (print \"a\"; n = 0) then return 0 else return (f !(n - 1))",
        ],
    );
}

#[test]
fn what_is_no_effect() {
    for program in [
        "val line = TextIO.inputLine TextIO.stdIn mfun f !n = return (n, line)",
        "mfun f !n = return (Debug.trace \"a\"; Memo.clear f; n)",
        "mfun f !n = mif (print \"a\"; true) then return n else return n",
        "mfun f !n = return (let exception E of int in raise E n end)",
        "fun print x = x mfun f !n = return (print n)",
        "mfun [Memo.lru (print \"a\"; 1)] f !n = return n mfun g !n = return (f !n)",
    ] {
        assert_no_messages(program);
    }
}

#[test]
fn an_effect_is_remembered_from_one_entry_to_the_next() {
    let mut checker = Checker::new();
    assert!(check(&mut checker, "fun note text = print text").is_accepted());
    let problems = check(&mut checker, "mfun f !text = return (note text)").problems;
    assert_eq!(
        problems.iter().map(|problem| problem.code).collect::<Vec<_>>(),
        [Code::EffectInMemo]
    );
}

#[test]
fn coverage() {
    assert_messages(
        "coverage",
        &[
            "fun zip [] [] = []\n  | zip (x :: xs) (y :: ys) = (x, y) :: zip xs ys",
            "datatype colour = Red | Green\nfun f Redd = 1\n  | f Green = 2",
            "val n = 1 handle Div => 1 | Div => 2",
            "functor F () = struct fun f true = 1 end\nstructure A = F () and B = F ()",
        ],
    );
}

#[test]
fn the_missed_value_is_shown_as_a_pattern() {
    for (program, example) in [
        ("fn 0 => 0 | 1 => 1", "2"),
        ("fn \"\" => 0", "\"a\""),
        ("fn #\"a\" => 0", "#\"b\""),
        ("fn [] => 0 | [_] => 1", "_ :: _ :: _"),
        ("fn NONE => 0 | SOME NONE => 1", "SOME (SOME _)"),
        ("fn (true, _) => 0 | (_, ~1) => 1", "(false, 0)"),
        ("fn {b = true, a} => a", "{b = false, a = _}"),
        ("fn Div => 0", "_"),
        ("fn x => let val SOME y = x in y end", "NONE"),
        ("mfun f (!0, _) = return 0", "(!1, _)"),
        ("mfun f x = let* SOME _ = x in return 0 end", "NONE"),
    ] {
        let problems = check(&mut Checker::new(), program).problems;
        let [problem] = &problems[..] else { panic!("{program}: {problems:?}") };
        assert!(problem.message.ends_with(&format!("does not cover `{example}`")), "{problem:?}");
    }
}

#[test]
fn a_match_that_is_too_intricate_gets_no_warning() {
    let row = |index: usize| {
        let cell = |column: usize| if column % 40 == index { "true" } else { "_" };
        format!("({}) => 0", (0..80).map(cell).collect::<Vec<_>>().join(", "))
    };
    assert_no_messages(&format!("fn {}", (0..40).map(row).collect::<Vec<_>>().join(" | ")));
}

#[test]
fn lost_reuse() {
    assert_messages(
        "lost_reuse",
        &[
            "mfun f (!x, !y) = return (x + 1)",
            "mfun price (vip', !count, !coupon) =\n  mif vip' then return (count * 8)\n  \
         else return (count * 10 - size coupon)",
            "mfun total !items = return (length (unbox items))\nval n = total !(box [1]) + total !(Box.box [1])",
            "fun cube n =\n  let mfun cubed !k = return (k * k * k)\n  in cubed !n end",
            "fun twice items =\n  let mfun total !b = return (length (unbox b))\n  \
         in total !(box items) + total !(box items) end",
        ],
    );
}

#[test]
fn idiomatic_programs_get_no_warning() {
    for program in [
        "val SOME n = Int.fromString \"1\" structure S = struct val [x] = [1] end",
        "fun f (x as (true, ())) = 1 | f (false, _) = 2",
        "mfun best (!i, !room) = mif i = 0 then return 0 else return (room + best (!(i - 1), !room))",
        "mfun f !x = return (let mfun g !y = mif y then return x else return 0 in g end)",
        "mfun f !x = let val y = x + 1 in return y end",
        "mfun f !b = return (unbox b) val key = !(box 1) val n = f key + f key",
        "fun solve n = let mfun f !k = return (if k = 0 then 0 else f !(k - 1)) in f !n end",
        "fun all items = let mfun f !k = return k in map (fn k => f !k) items end",
        "fun adder n = let mfun f !a !b = return (a + b) in f !n end",
        "mfun f !k = return k val n = f !1",
        "fun solve items = let mfun f (!k, !b) = return (if k = 0 then unbox b else f (!(k - 1), !b))
           in f (!9, !(box items)) end",
    ] {
        assert_no_messages(program);
    }
}

#[test]
fn each_return_lists_its_tests_and_its_key() {
    let program = "structure Shop = struct
        mfun price (vip', count', coupon') =
          let !count = count' in
            mif vip' then return (count * 8)
            else mcase coupon' of NONE => return count | SOME !code => return (count - size code)
          end
        end
        mfun paths (!0, _) = return 1 | paths (!i, !j) = return (i + j)
        mfun sum !![] = return 0 | sum !!((all as {row, column = _}) :: _) = return row";
    let mut checker = Checker::new();
    let checked = check(&mut checker, program);
    let keys = return_keys(&checked.program, checker.definitions(), checker.sources());
    let lines: Vec<_> = keys.iter().map(|key| format!("{}: {key}", key.function)).collect();
    assert_eq!(
        lines,
        [
            "Shop.price: keyed on count when `vip'` is true",
            "Shop.price: keyed on count when `vip'` is false and `coupon'` matches `NONE`",
            "Shop.price: keyed on count, code when `vip'` is false and `coupon'` matches `SOME !code`",
            "paths: keyed on no variable when the argument matches `(!0, _)`",
            "paths: keyed on i, j when the argument matches `(!i, !j)`",
            "sum: keyed on no variable when the argument matches `!![]`",
            "sum: keyed on all, row when the argument matches `!!((all as {row, column = _}) :: _)`",
        ]
    );
}

#[test]
fn the_library_earns_no_warning() {
    let mut checker = Checker::new();
    for (namespace, name) in crate::check::library::names() {
        checker.elaborator.find(namespace, name);
    }
    let declarations = check(&mut checker, "").program.library;
    let warnings = checker.rules.warnings(&declarations, checker.definitions(), checker.sources());
    let render = |warning| crate::diagnostic::render(warning, checker.sources(), false);
    assert!(warnings.is_empty(), "{}", warnings.iter().map(render).collect::<String>());
}
