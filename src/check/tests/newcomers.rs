//! The mistakes of those who come from Python, OCaml or Haskell. Each gets one error, at its cause.

use super::snapshot::assert_messages;
use super::{Checker, check, errors, messages};
use crate::check::unbound::counterparts::{COUNTERPARTS, counterpart};

/// The message for `program`, which must have exactly one.
fn only_message(checker: &mut Checker, program: &str) -> String {
    let checked = check(checker, program);
    let text = messages(checker, &checked);
    assert_eq!(checked.problems.len(), 1, "{program}\n{text}");
    text
}

#[test]
fn habits_from_python() {
    assert_messages(
        "habits_from_python",
        &[
            "val f = lambda x: x + 1",
            "val doubled = [x * 2 for x in [1, 2]]",
            "for x in [1, 2]:\n    print(x)",
            "from math import sqrt\nval root = sqrt 2.0",
            "class Point:\n    pass",
            "x = 1\nval y = x + 1",
            "val items = [1, 2]\nval first = items[0]",
            "val items = [1, 2]\nval front = items[0:1]",
            "val text = \"abc\"\nval loud = text.upper()",
            "val n = length \"abc\"",
            "val text = \"n = \" ^ str(1)",
            "val () = print(\"a\", \"b\")",
            "val () = print(f\"n is {n}\")",
            "val y = 1 if true else 2",
            "fun f x = if x > 1: 1 else: 2",
            "fun f x = 0 < x < 10",
            "fun f x = if x in [1, 2] then 1 else 0",
            "fun f x = x is NONE",
            "val ages = {\"ada\": 36}",
            "val numbers = range(10)",
            "val n = int(\"12\")",
            "val line = \"-\" * 3",
            "fun f (n : int) = if n then 1 else 2",
            "fun f (x, y = 1) = x + y",
            "fun f (x : int) -> int = x",
            "fun f (items : list[int]) = items",
            "val x = 1 # the count",
            "val n = 1_000_000",
            "val x = raise ValueError(\"bad\")",
            "val pair = 1, 2",
        ],
    );
}

#[test]
fn habits_from_ocaml() {
    assert_messages(
        "habits_from_ocaml",
        &[
            "val f = function [] -> 0 | _ -> 1",
            "fun f items =\n  match items with\n  | [] -> 0\n  | _ -> 1",
            "fun f x = case x of n when n > 0 => 1 | _ => 2",
            "fun f x = case x of 1 | 2 => 1 | _ => 2",
            "val point = {x = 1; y = 2}",
            "fun move point = {point with x = 2}",
            "module M = struct let x = 1 end",
            "val n = [1] |> length",
            "val c = \"abc\".[0]",
            "val y = 2.0 *. 3.0",
            "val n = List.fold_left (fn a => fn b => a + b) 0 [1]",
            "val n = foldl (fn a => fn b => a + b) 0 [1]",
            "val items = [|1, 2|]",
            "val x = begin 1 end",
            "val add = fn x y => x + y",
            "val () = Printf.printf \"%d\" 1",
            "val table = Hashtbl.create 10",
            "val n = List.find (fn x => x > 1) [1, 2] + 1",
        ],
    );
}

#[test]
fn a_type_that_came_from_another_use() {
    assert_messages(
        "a_type_that_came_from_another_use",
        &[
            "fun score turns =\n  let val bonus = 100.0 + turns\n  in if turns > 3 then turns div 2 else turns + 1 end\nval a = score 1\nval b = score 2",
            "fun f (SOME turns) = (turns * 0.5; turns = 0; Int.toString turns)\n  | f NONE = \"\"",
            "fun scale (x, label) = (Math.sqrt x, label)\nval a = scale (1, \"a\")\nval b = scale (2, true)\nval c = map scale [(3, ())]",
            "fun first items = 1.0 + hd items\nval a = first [1]\nval b = first [2]",
            "mfun half !n = return (n / 2.0)\nval a = half !1 + half !2",
            "fun next n = n + 1\nval () = print (next 1)\nval () = print (next 2)",
        ],
    );
}

#[test]
fn one_error_for_one_slip() {
    assert_messages(
        "one_error_for_one_slip",
        &[
            "val op = 1",
            "fun span (start, end) = end - start\nval n = span (1, 2)",
            "val both = (true and false)",
            "fun f x = x > 1 and x < 5",
            "fun f (x : list int) = x",
            "fun f (x : list<int>) = x",
            "val n = List.sum [1, 2]",
            "val n = String.length \"a\"",
            "val n = IntMap.mem",
            "fun f x = not x > 3",
            "val x = 3\nprint (Int.toString x)",
            "fun f n =\n  let val a = n\n      b = n + 1\n  in a + b end",
            "fun len [] = 0\nfun len (_ :: rest) = 1 + len rest",
            "fun g (a, b) =\n  case a of\n    0 => case b of \"\" => 1 | _ => 2\n  | 1 => 3",
        ],
    );
}

#[test]
fn every_reserved_word_is_called_reserved() {
    let words = "abstype and andalso as case datatype do else end eqtype exception fn fun functor \
        handle if in include infix infixr let local mcase mfun mif nonfix of op open orelse raise \
        rec sharing sig signature struct structure tfun then type val where while with withtype";
    let places = [
        "val @ = 1",
        "fun f @ = 1",
        "fun f (x, @) = x",
        "fun f (x :: @) = x",
        "fun @ x = x",
        "val f = fn @ => 1",
        "fun f x =\n  let val @ = 1\n  in @ + x end\nval y = f 1",
        "val r = {@ = 1}\nval n = #@ r",
        "type t = {@ : int}",
        "datatype t = @ | B",
        "datatype t = A | @ of int",
    ];
    let mut checker = Checker::new();
    for word in words.split(' ') {
        for place in places {
            let text = only_message(&mut checker, &place.replace('@', word));
            assert!(text.contains(&format!("`{word}` is a reserved word")), "{text}");
        }
    }
}

#[test]
fn and_and_or_get_their_advice_wherever_they_stand() {
    let places = [
        "fun f (a, b) = a @ b\nval c = f (true, false)",
        "fun f x = x > 1 @ x = 5",
        "fun f (a, b) =\n  a\n  @ not b",
        "val c = [true @ false]",
        "val c = not (1 < 2 @ 2 < 3)",
        "val c = true @ size \"a\" = 1",
        "val c = let val a = true in a @ a end",
        "val c = case true @ false of _ => 1",
        "val c = if true then true @ false else false",
        "mfun f !a = return (a @ a)",
    ];
    let mut checker = Checker::new();
    for (word, advice) in [("and", "`andalso`"), ("or", "`orelse`")] {
        for place in places {
            let text = only_message(&mut checker, &place.replace('@', word));
            assert!(text.contains(advice), "{text}");
        }
    }
}

#[test]
fn every_counterpart_is_in_the_library() {
    let mut program = String::new();
    for (families, names, _) in COUNTERPARTS {
        for family in families.split(' ') {
            let term = counterpart(family, names.split(' ').next().unwrap()).unwrap();
            program += &format!(
                "fun f (items, pairs, text, texts, vector, option, start, x, i, n : int) = {term}\n"
            );
        }
    }
    assert_eq!(errors(&program), [""; 0]);
}
