//! Recursions under `Search.minimum` or `Search.maximum` whose consumers fail on poor answers.
//!
//! Each answer stands for a cost from 0 to 9. A consumer maps costs in a way that keeps their
//! order, and fails only on the costs above its limit, as the programmer's duty asks.

use proptest::prelude::*;

use super::{Generator, generated};

/// How to make an answer from `n`, and get `n` back from `answer`. The order of `n` is kept.
const ANSWERS: &[(&str, &str)] = &[
    ("n", "answer"),
    ("real (n - 3) / 2.0", "floor (answer * 2.0) + 3"),
    ("(box n, [Int.toString n])", "case answer of (first, _) => unbox first"),
    ("Set.fromList [n + 55]", "valOf (Set.min answer) - 55"),
    ("SOME (real n * 1E300, Box.share n)", "case valOf answer of (_, last) => unbox last"),
];

/// A pattern, and the argument of every call.
const KEYS: &[(&str, &str)] = &[
    ("()", "()"),
    ("!key", "!0"),
    ("!!key", "!![1.5, ~0.0]"),
    ("!!(key, _)", "!!(Set.fromList [60, 1], box 0)"),
];

/// What a consumer does with a cost above its limit, where `CALL` is a call within the recursion.
/// Which of a raise and a stop comes first is unspecified, so a program keeps to one row. The first
/// of each row fails only if the call does, and draws it into the recursion through a poor answer.
const FAILURES: &[&[&str]] = &[
    RAISES,
    RAISES,
    RAISES,
    &["Search.bind (CALL) nothing", "nothing (Search.count (CALL))"],
    &["Search.bind (CALL) nothing", r#"nothing (shout "effect")"#],
];

const RAISES: &[&str] = &[
    "Search.bind (CALL) nothing",
    "raise Div",
    "nothing (divide !cost)",
    "broken !cost",
    "nothing (Search.count (broken !cost))",
    "Search.bind (CALL) (fn _ => raise Subscript)",
];

/// Programs that are one such recursion, and questions about it.
pub fn best_answer_systems() -> impl Strategy<Value = String> {
    generated(200, Generator::best_answer_system)
}

impl Generator {
    pub(super) fn best_answer_system(&mut self) -> String {
        let names: Vec<_> = (0..2 + self.below(4)).map(|_| self.fresh("t")).collect();
        let (policy, rank) = self.pick(&[("minimum", "n"), ("maximum", "9 - n")]);
        let ((answer, number), (pattern, key)) = (self.pick(ANSWERS), self.pick(KEYS));
        let failures = self.pick(FAILURES);
        let calls: Vec<_> = names.iter().map(|name| format!("{name} {key}")).collect();
        let function = |name| {
            let policy = if self.one_in(4) { String::new() } else { format!("[Search.{policy}] ") };
            let sources = self.several((2, 4), ",\n      ", |this| this.source(&calls, failures));
            format!("{policy}{name} {pattern} = return Search.choice [\n      {sources}]")
        };
        let functions: Vec<_> = names.iter().map(function).collect();
        let questions = self.several((2, 7), "; ", |this| {
            let function = this.below(names.len());
            match this.below(8) {
                6 => format!("Memo.clear (pick {function})"),
                7 => format!("app Memo.clear (system ()); ask {function}"),
                _ => format!("ask {function}"),
            }
        });
        // Under `--no-memo`, `system` makes new tables for each question.
        format!(
            r#"local
  val shout = hd [print]
  fun rank n = {rank}
  fun offer cost = let val n = rank (Int.min (cost, 9)) in Search.one ({answer}) end
  fun consume search next = Search.bind search (fn answer => next (rank ({number})))
  fun nothing _ = Search.fail
  mfun divide !cost = return cost div 0
  tfun broken !cost = return Search.bind (Search.one cost) (fn n => offer (n div 0))
  mfun system () = return let
    tfun {functions}
  in [{names}] end
  fun pick index = List.nth (system (), index)
  fun ask index = print ((show (Search.all (pick index {key})) handle _ => "failed") ^ "\n")
in
  val () = ({questions})
end"#,
            functions = functions.join("\n    and "),
            names = names.join(", "),
        )
    }

    /// One source of a function's answers: a constant, or a consumer of one of the calls.
    fn source(&mut self, calls: &[String], failures: &[&str]) -> String {
        let call = self.pick(calls);
        let step =
            self.pick(&["cost", "cost + 1", "cost div 2", "cost + 3", "Int.max (cost - 2, 0)"]);
        match self.below(8) {
            0..3 => format!("offer {}", self.pick(&[9, 0, 8, 1, 7, 2])),
            3 | 4 => format!("consume ({call}) (fn cost => offer ({step}))"),
            _ => {
                let limit = 2 + self.below(5);
                let failure = self.pick(failures).replace("CALL", &self.pick(calls));
                let consumer = format!("if cost > {limit} then {failure} else offer ({step})");
                format!("consume ({call}) (fn cost => {consumer})")
            }
        }
    }
}
