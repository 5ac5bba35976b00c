//! Random formulas at the edges of every range. Native code leaves a guard out wherever it believes it
//! knows a range, so a wrong belief shows here as a wrong number.

use proptest::prelude::*;
use proptest::sample::select;

use super::agree;
use crate::promise_tests::harness::for_all;

const EDGES: &[&str] = &[
    "0",
    "1",
    "~1",
    "2",
    "3",
    "~7",
    "64",
    "255",
    "1000000007",
    "1073741823",
    "~1073741825",
    "2147483648",
    "3037000499",
    "2305843009213693952",
    "4611686018427387903",
    "~4611686018427387904",
    "4611686018427387904",
];

/// In these, `A`, `B` and `C` stand for smaller formulas.
const FORMS: &[&str] = &[
    "A + B",
    "A - B",
    "A * B",
    "A div B",
    "A mod B",
    "Int.quot (A, B)",
    "Int.rem (A, B)",
    "abs (A)",
    "Int.min (A, B)",
    "Int.max (A, B)",
    "IntInf.andb (A, B)",
    "IntInf.orb (A, B)",
    "IntInf.xorb (A, B)",
    "IntInf.<< (A, Word.fromInt (B mod 70))",
    "IntInf.~>> (A, Word.fromInt (B mod 70))",
    "if A < B then A else C",
    "if A <= B then B + C else A - 1",
    "if A = B then C else A",
    "if x > A then x - 1 else x + 1",
    "if y >= A then y * B else y div C",
    "ord (chr (A))",
    "Word.toInt (Word.fromInt (A) + Word.fromInt (B))",
    "Word.toIntX (Word.fromInt (A) - Word.fromInt (B))",
    "Word.toInt (Word.fromInt (A) * Word.fromInt (B))",
    "Word.toIntX (Word.andb (Word.fromInt (A), Word.fromInt (B)))",
    "Word.toInt (Word.orb (Word.fromInt (A), Word.xorb (Word.fromInt (B), Word.fromInt (C))))",
    "Word.toInt (Word.<< (Word.fromInt (A), Word.fromInt (B)))",
    "Word.toInt (Word.>> (Word.fromInt (A), Word.fromInt (B)))",
    "if Word.fromInt (A) < Word.fromInt (B) then 1 else 0",
    "trunc (real (A) * 0.75)",
    "if real (A) / real (B) <= real (C) then 1 else 0",
    "stored !(A)",
    "Vector.sub (edges, A)",
];

fn formulas() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![select(&["x", "y"][..]), select(EDGES)].prop_map(str::to_owned);
    leaf.prop_recursive(3, 16, 3, |part| {
        (select(FORMS), [part.clone(), part.clone(), part]).prop_map(|(form, parts)| {
            let part = |letter: char| "ABC".find(letter).map(|index| format!("({})", parts[index]));
            form.chars().map(|letter| part(letter).unwrap_or(letter.into())).collect()
        })
    })
}

#[test]
fn formulas_agree() {
    for_all(25, prop::collection::vec(formulas(), 12), |formulas| {
        let functions: Vec<String> =
            formulas.iter().map(|formula| format!("fn (x, y) => {formula}")).collect();
        let program = format!(
            r#"val items = [{}]
               val edges = vector items
               mfun stored !n = return n
               fun try f (x, y) = print ((Int.toString (f (x, y)) handle e => exnName e) ^ " ")
               val () = app (fn f => app (fn x => app (fn y => try f (x, y)) items) items) [{}]"#,
            EDGES.join(", "),
            functions.join(",\n")
        );
        let visible = agree(&program).0;
        prop_assert_eq!(
            visible.output.split_whitespace().count(),
            formulas.len() * EDGES.len().pow(2)
        );
        Ok(())
    });
}
