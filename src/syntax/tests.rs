//! The shapes of trees, recovery, and the limits. `tests/suite` holds the messages.

use super::ast::*;
use super::*;
use crate::diagnostic::Code;
use crate::limits::{NESTING_DEPTH, on_large_stack};

fn with_parsed<T>(text: &str, inspect: impl FnOnce(&[Declaration], &[Problem]) -> T) -> T {
    on_large_stack(|| {
        let arena = Arena::default();
        let (mut reader, mut fixities) =
            (Reader::new(&arena, FileId(0), text), Fixities::default());
        let declarations =
            Vec::from_iter(std::iter::from_fn(|| reader.next_declaration(&mut fixities)));
        inspect(&declarations, &reader.finish())
    })
}

fn codes(text: &str) -> Vec<Code> {
    with_parsed(text, |_, problems| problems.iter().map(|problem| problem.code).collect())
}

fn bracket(term: &Term) -> String {
    match term.kind {
        TermKind::Name(path) => path.to_string(),
        TermKind::Literal(Literal::String(bytes)) => format!("{bytes:?}"),
        TermKind::Literal(literal) => format!("{literal:?}"),
        TermKind::Bang(mark, inner) => format!("({}{})", mark.bang, bracket(inner)),
        TermKind::Apply(function, argument) => {
            format!("({} {})", bracket(function), bracket(argument))
        }
        TermKind::Infix(operator, [left, right]) => {
            format!("({} {} {})", bracket(left), bracket(operator), bracket(right))
        }
        TermKind::AndAlso(left, right) => format!("({} andalso {})", bracket(left), bracket(right)),
        TermKind::OrElse(left, right) => format!("({} orelse {})", bracket(left), bracket(right)),
        TermKind::Raise(inner) => format!("(raise {})", bracket(inner)),
        TermKind::Handle(body, _) => format!("({} handle)", bracket(body)),
        TermKind::Let(_, body) => bracket(body),
        other => panic!("no brackets for {other:?}"),
    }
}

/// The last top-level term, with every bracket written.
fn shape(text: &str) -> String {
    with_parsed(text, |declarations, problems| {
        assert!(problems.is_empty(), "{text}: {problems:?}");
        match declarations.last().unwrap().kind {
            DeclarationKind::Value { bindings, .. } => bracket(&bindings[0].term),
            other => panic!("not a term: {other:?}"),
        }
    })
}

#[test]
fn operators_group_as_in_standard_ml() {
    assert_eq!(shape("a - b - c * f x y"), "((a - b) - (c * ((f x) y)))");
    assert_eq!(shape("a :: b @ c = d"), "((a :: (b @ c)) = d)");
    assert_eq!(shape("a orelse b andalso c handle _ => d"), "((a orelse (b andalso c)) handle)");
    assert_eq!(shape("a andalso raise b orelse c"), "(a andalso (raise (b orelse c)))");
    assert_eq!(shape("Real.!= op !="), "(Real.!= !=)");
    assert_eq!(shape("f !x y::!z"), "(((f (!x)) y) :: (!z))");
    assert_eq!(shape("op = Int.+ (op *) x’"), "(((= Int.+) *) x')");
}

#[test]
fn fixity_ends_with_its_scope() {
    assert_eq!(shape("infixr 5 f; a f b f c"), "(a f (b f c))");
    assert_eq!(shape("let infix f in a f b end f c"), "(((a f b) f) c)");
    assert_eq!(shape("structure S = struct infix f end; a f b"), "((a f) b)");
    assert_eq!(shape("local infix f in infix g end; a f b g c"), "(((a f) b) g c)");
    assert_eq!(shape("nonfix +; + a"), "(+ a)");
}

#[test]
fn literals_have_their_values() {
    for (text, value) in [
        ("~0x1F", "Int(-31)"),
        ("123456789012345678901234567890", "Int(123456789012345678901234567890)"),
        ("0wx7FFFFFFFFFFFFFFF", "Word(9223372036854775807)"),
        ("~1.5e~1", "Real(-0.15)"),
        ("2E3", "Real(2000.0)"),
        (r#"#"\"""#, "Char(34)"),
        ("\"\\t\\^\\\\065\\u00ff\\ \n \\é\"", "[9, 28, 65, 255, 195, 169]"),
    ] {
        assert_eq!(shape(text), value);
    }
    for text in [r#""\256""#, r#""\q""#, r#""\é""#, r#""\1""#, r#"#"ab""#, "0wx8000000000000000"] {
        assert_eq!(codes(text), [Code::Syntax], "{text}");
    }
}

#[test]
fn every_form_is_accepted() {
    for text in [
        "#!/usr/bin/env mfl\nval\u{a0}x = (* a (* nested *) comment *) ()",
        "val 'a f : 'a -> 'a = fn x => x and rec g = fn {a, b = _, c : int as 1, ...} => #a",
        "infix 3 ++ fun (f ++ g) x = 1 fun [] ++ y = y | (x :: _) ++ y = y fun op ++ _ = 1",
        "fun f (all as x :: rest as _ :: _) : int = (g x; let val y = 1; in y; y end)",
        "datatype ('a, 'b) t = A | op :: of {x : 'a} withtype u = int datatype v = datatype S.t",
        "abstype t = T with exception E of t and F = S.G end local open A B.C in type t = int end",
        "signature S = sig eqtype 'a t type u = int include A B structure X : T sharing X = Y
           sharing type a = X.b val f : ''!a -> !'!b*!int list exception E end
           where type 'a t = int and type u = int and T = S",
        "functor F (X : S) :> T = let val x = 1 in G (X) : U end and H (type t) = F (val x = 1)",
        "mfun [Memo.lru 1] f (!0, !_) = return case x of A => 1 | B => 2 | f _ = ((return 3))
           and [p] g !(x : int) = mcase x of A => return 1 | g _ = return 2
           and fun h x = return x and tfun [p] i x = mif x then return 1 else return 2",
        "mfun f x = let! a = x and !b : int = x in let*(c, d) = x and e = x in
           let val y = 1 in return y end end end",
        "use \"a\" use \"b\"\nval use = f\nuse \"c\"; print \"d\";",
        "infix == fun a == b = a val x = 1 == 2 fun % x = x val y = % 1",
    ] {
        with_parsed(text, |_, problems| assert!(problems.is_empty(), "{text}: {problems:?}"));
    }
}

#[test]
fn a_broken_declaration_keeps_its_names_and_spares_the_rest() {
    let text = "fun f x = (1 +\nval (a, SOME b) = ]\ndatatype t = A of | B\nval fine = 1\n\
                fun g x = let val y = 1\nval last = 2";
    with_parsed(text, |declarations, problems| {
        let names = declarations.iter().map(|declaration| match declaration.kind {
            DeclarationKind::Error(names) => names.iter().map(|name| name.text).collect(),
            _ => "-".to_owned(),
        });
        assert_eq!(names.collect::<Vec<String>>(), ["f", "ab", "tAB", "-", "g", "-"]);
        assert_eq!(problems.len(), 4);
    });
}

#[test]
fn an_entry_is_incomplete_only_if_more_text_could_finish_it() {
    let fixities = Fixities::default();
    for text in
        ["fun f x =", "1 +", "let val x = 1", "[1,", "(* a", "\"a\\", "fun f", "if a then b"]
    {
        assert!(is_incomplete(text, &fixities), "{text}");
    }
    for text in ["f !!", "f !![1,", "type t = !!", "mfun f !!", "mfun f k = let !!(a, b) = k"] {
        assert!(is_incomplete(text, &fixities), "{text}");
    }
    for text in ["", "1", "fun f x = x", "1)", "\"a", "val = (", "val x = ]\nval y ="] {
        assert!(!is_incomplete(text, &fixities), "{text}");
    }
}

#[test]
fn large_programs_are_within_the_limits() {
    for text in [
        format!("[{}0]", "1, ".repeat(100_000)),
        format!("{}0", "f x + ".repeat(5_000)),
        format!("{}0", "if a then b else ".repeat(500)),
        format!("{}0{}", "([".repeat(200), "])".repeat(200)),
        "fun f x = x + 1\n".repeat(20_000),
        format!("{}{}", "(*".repeat(100_000), "*)".repeat(100_000)),
    ] {
        assert_eq!(codes(&text), []);
    }
}

#[test]
fn absurd_nesting_gets_one_limit() {
    for (start, link, end) in [
        ("", "(", ""),
        ("", "1 + ", "1"),
        ("", "f ", ""),
        ("", "! ", "x"),
        ("", "a orelse ", "b"),
        ("", "let val x = ", ""),
        ("", "local ", ""),
        ("val ", "x :: ", "y = z"),
        ("type t = int", " list", ""),
        ("type t = ", "int -> ", "int"),
        ("fun f ", "x ", "= 1"),
        ("mfun f x = ", "mif x then return 1 else ", "return 2"),
        ("structure S = T", " : U", ""),
    ] {
        let text = format!("{start}{}{end}", link.repeat(NESTING_DEPTH + 1));
        assert_eq!(codes(&text), [Code::Limit], "{link}");
    }
    // No one chain is too long here, but each hangs from the deep end of the next.
    let chains = format!("{}1{}", "(".repeat(30), format!("{})", "+1".repeat(1_000)).repeat(30));
    assert_eq!(codes(&chains), [Code::Limit]);
}
