//! Tabled functions over random graphs and grammars, asked in random order, against fixed points
//! that are found by plain iteration.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::harness::{Mode, Subject, Tally, for_all};
use super::reference::Verdict;

const NODES: usize = 8;

/// From, to and weight.
type Edge = (usize, usize, usize);
type Answers = BTreeSet<usize>;

const GRAPH_PROGRAM: &str = r#"
val edges : (int * int * int) list = EDGES
fun leaving node =
  Search.bind (Search.each edges) (fn (from, to, weight) =>
    if from = node then Search.one (to, weight) else Search.fail)
FUNCTIONS
fun ask (function, node, clearsFirst) =
  ( if clearsFirst then Memo.clear function else ()
  ; print ((show (Search.all (function !node) : int list) handle Div => "raised") ^ "\n") )
val () = app ask [QUESTIONS]
"#;

const GRAPH_FUNCTIONS: &str = r#"
fun next node = Search.map #1 (leaving node)
fun onward goal node combine measure =
  if node = 0 then Search.one goal
  else Search.bind (leaving node) (fn (to, weight) =>
         Search.map (fn rest => combine (weight, rest)) (measure !to))

tfun left !n = return Search.plus (Search.bind (left !n) next) (next n)
tfun right !n = return Search.plus (Search.bind (next n) (fn m => right !m)) (next n)
tfun double !n = return Search.plus (Search.bind (double !n) (fn m => double !m)) (next n)
tfun risky !n =
  return Search.bind (next n) (fn 0 => raise Div | m => Search.plus (risky !m) (Search.one m))
tfun sinks !n =
  return Search.bind (next n) (fn m =>
    if Search.count (right !m) = 0 then Search.one m else sinks !m)
tfun [Search.minimum] shortest !n = return onward 0 n op+ shortest
tfun [Search.maximum] widest !n = return onward 99 n Int.min widest
tfun [Search.minimum] best !n = return offers !n
and offers !n = return onward 0 n op+ best
tfun outside !n = return Search.bind (double !n) (fn m => shortest !m)
"#;

/// Shortest distances again, but a consumer fails, each in its own way, on a distance above the
/// limit of its node. Where the limit is the true distance, it fails on every beaten answer.
const FAILING_FUNCTIONS: &str = r#"
val limits : int vector = Vector.fromList LIMITS
fun wary refuse measure node =
  if node = 0 then Search.one 0
  else Search.bind (leaving node) (fn (to, weight) =>
         Search.bind (measure !to) (fn rest =>
           if rest > Vector.sub (limits, to) then refuse (weight + rest)
           else Search.one (weight + rest)))
fun refuse _ = raise Div
mfun divide !d = return d div 0
tfun broken !d = return Search.map (fn d => d div 0) (Search.one d)
tfun [Search.minimum] doomed !d =
  return Search.plus (Search.one d) (Search.bind (doomed !d) refuse)

tfun [Search.minimum] direct !n = return wary refuse direct n
tfun [Search.minimum] inMfun !n = return wary (fn d => Search.one (divide !d)) inMfun n
tfun [Search.minimum] inTfun !n = return wary (fn d => broken !d) inTfun n
tfun [Search.minimum] inRecursion !n = return wary (fn d => doomed !d) inRecursion n
tfun [Search.minimum] inSearch !n =
  return wary (fn d => Search.each (Search.all (broken !d))) inSearch n
tfun [Search.minimum] halfway !n =
  return wary (fn d => Search.plus (Search.one d) (broken !d)) halfway n
tfun [Search.minimum] inPlain !n = return offers !n
and offers !n = return wary refuse inPlain n
tfun [Search.minimum] behindPlain !n = return wary refuse relay n
and relay !n = return behindPlain !n
tfun [Search.maximum] negated !n = return Search.map ~ (wary refuse upright n)
and fun upright key = Search.map ~ (negated key)
tfun mirrored !n = return upright !n
tfun [Search.minimum] liar !n = return wary (fn _ => Search.one (Search.count (liar !n))) liar n
"#;

/// Applies `improve` to every index until nothing changes.
fn fixed_point<T: Clone + Default + PartialEq>(
    size: usize,
    improve: impl Fn(&[T], usize) -> T,
) -> Vec<T> {
    let mut current = vec![T::default(); size];
    loop {
        let next: Vec<T> = (0..size).map(|index| improve(&current, index)).collect();
        if next == current {
            return current;
        }
        current = next;
    }
}

/// What `function` of [`GRAPH_FUNCTIONS`] gives for `node`, or `None` if it raises.
fn graph_answers(edges: &[Edge], function: &str, node: usize) -> Option<Answers> {
    let leaving = |node| edges.iter().filter(move |edge| edge.0 == node);
    let reach = fixed_point(NODES, |reach: &[Answers], node| {
        leaving(node).flat_map(|&(_, to, _)| reach[to].iter().copied().chain([to])).collect()
    });
    let onward = |goal, node, combine: fn(usize, usize) -> usize, measure: &[Option<usize>]| {
        let offers =
            leaving(node).filter_map(|&(_, to, weight)| Some(combine(weight, measure[to]?)));
        if node == 0 { Answers::from([goal]) } else { offers.collect() }
    };
    let offers = |node, shortest: &[_]| onward(0, node, |weight, rest| weight + rest, shortest);
    let shortest = fixed_point(NODES, |shortest, node| offers(node, shortest).pop_first());
    let widest = fixed_point(NODES, |widest, node| onward(99, node, usize::min, widest).pop_last());
    let reached = reach[node].iter().copied();
    Some(match function {
        "risky" if reach[node].contains(&0) => return None,
        "sinks" => reached.filter(|&other| reach[other].is_empty()).collect(),
        "shortest" | "best" => shortest[node].into_iter().collect(),
        "widest" => widest[node].into_iter().collect(),
        "offers" => offers(node, &shortest),
        "outside" => reached.filter_map(|other| shortest[other]).collect(),
        _ => reached.collect(),
    })
}

fn line(answers: Option<&Answers>) -> String {
    answers.map_or("raised\n".to_owned(), |answers| format!("{:?}\n", Vec::from_iter(answers)))
}

/// Checks what a program prints, and gives the situations that it reached.
fn prints(program: &str, expected: &str) -> Result<BTreeSet<String>, TestCaseError> {
    let subject = Subject::new(program)?;
    let Verdict { outcome: by_the_rules, counts_are_specified, mut features } =
        subject.reference(true, usize::MAX);
    prop_assert_eq!(&by_the_rules.output, expected, "the reference evaluator: {}", program);
    for (mode, actual) in subject.run([Mode::Normal, Mode::NoMemo]) {
        prop_assert_eq!(&actual.output, expected, "{:?}: {}", mode, program);
        prop_assert_eq!(actual.ending, by_the_rules.ending, "{:?}: {}", mode, program);
        if counts_are_specified {
            prop_assert_eq!(&actual.counts, &by_the_rules.counts, "{:?}: {}", mode, program);
            features.insert("compared on counts".to_owned());
        }
    }
    Ok(features)
}

/// A function, a node, and whether to clear the function's table first.
type Question = (&'static str, usize, bool);

fn graphs(functions: &'static [&'static str]) -> impl Strategy<Value = (Vec<Edge>, Vec<Question>)> {
    let edges = vec((0..NODES, 0..NODES, 0..10usize), 0..24);
    (edges, vec((select(functions), 0..NODES, proptest::bool::weighted(0.1)), 1..24))
}

fn graph_program(edges: &[Edge], functions: &str, questions: &[Question]) -> String {
    let questions = format!("{questions:?}").replace(['"', '[', ']'], "");
    let program = GRAPH_PROGRAM.replace("EDGES", &format!("{edges:?}"));
    program.replace("FUNCTIONS", functions).replace("QUESTIONS", &questions)
}

#[test]
fn graph_searches_give_the_fixed_point() {
    const FUNCTIONS: &[&str] = &[
        "left", "right", "double", "risky", "sinks", "shortest", "widest", "best", "offers",
        "outside",
    ];
    let tally = Tally::default();
    for_all(100, graphs(FUNCTIONS), |(edges, questions)| {
        let answer = |&(function, node, _)| line(graph_answers(&edges, function, node).as_ref());
        let expected: String = questions.iter().map(answer).collect();
        tally.record(prints(&graph_program(&edges, GRAPH_FUNCTIONS, &questions), &expected)?);
        Ok(())
    });
    tally.assert_floors(&[("compared on counts", 25)]);
}

#[test]
fn failures_count_only_on_final_answers() {
    const FUNCTIONS: &[&str] = &[
        "direct",
        "inMfun",
        "inTfun",
        "inRecursion",
        "inSearch",
        "halfway",
        "inPlain",
        "offers",
        "behindPlain",
        "relay",
        "mirrored",
        "liar",
    ];
    // How far each node's limit lies above its true distance.
    let margins = vec(prop_oneof![12 => Just(0), 2 => 1..6i64, 1 => Just(-1)], NODES);
    let tally = Tally::default();
    for_all(150, (graphs(FUNCTIONS), margins), |((mut edges, questions), margins)| {
        // A ring gives every node a way to 0, and nothing goes on from there.
        edges.extend((1..NODES).map(|node| (node, (node + 1) % NODES, 9)));
        edges.retain(|edge| edge.0 != 0);
        let answers = |function, node| graph_answers(&edges, function, node).expect("no raise");
        let limit =
            |node| answers("shortest", node).pop_first().expect("a way") as i64 + margins[node];
        let limits = format!("{:?}", Vec::from_iter((0..NODES).map(limit))).replace('-', "~");
        let mut expected = String::new();
        for &(function, node, _) in &questions {
            let fails = answers("left", node).iter().any(|&reached| margins[reached] < 0);
            if fails && function == "liar" {
                break;
            }
            let model = if function == "offers" { "offers" } else { "shortest" };
            expected += &line((!fails).then(|| answers(model, node)).as_ref());
        }
        let functions = FAILING_FUNCTIONS.replace("LIMITS", &limits);
        tally.record(prints(&graph_program(&edges, &functions, &questions), &expected)?);
        Ok(())
    });
    tally.assert_floors(&[("held failure is outrun", 20), ("held failure counts", 10)]);
}

/// Symbols below this are rules; it and the next are the two tokens.
const RULES: usize = 4;

const GRAMMAR_PROGRAM: &str = r#"
val grammar : int list list vector = Vector.fromList GRAMMAR
val input : int vector = Vector.fromList INPUT

tfun ends (!rule, !start) =
  return Search.bind (Search.each (Vector.sub (grammar, rule)))
           (foldl (fn (next, sofar) => Search.bind sofar (symbol next)) (Search.one start))
and fun symbol next at =
  if next < Vector.length grammar then ends (!next, !at)
  else if at < Vector.length input andalso Vector.sub (input, at) = next then Search.one (at + 1)
  else Search.fail

val () = app (fn (rule, start) => print (show (Search.all (ends (!rule, !start))) ^ "\n")) QUESTIONS
"#;

#[test]
fn grammars_give_the_fixed_point() {
    const POSITIONS: usize = 7;
    let grammar = vec(vec(vec(0..RULES + 2, 0..4), 1..4), RULES);
    let input = vec(RULES..RULES + 2, 0..POSITIONS);
    let questions = vec((0..RULES, 0..POSITIONS), 1..12);
    let tally = Tally::default();
    for_all(100, (grammar, input, questions), |(grammar, input, questions)| {
        let chart = fixed_point(RULES * POSITIONS, |chart: &[Answers], index| {
            let after = |starts: Answers, &symbol: &usize| {
                let ends = |at: usize| match symbol {
                    ..RULES => chart[symbol * POSITIONS + at].clone(),
                    _ => (input.get(at) == Some(&symbol)).then_some(at + 1).into_iter().collect(),
                };
                starts.into_iter().flat_map(ends).collect()
            };
            let start = Answers::from([index % POSITIONS]);
            let alternatives = grammar[index / POSITIONS].iter();
            alternatives.flat_map(|symbols| symbols.iter().fold(start.clone(), after)).collect()
        });
        let answer = |&(rule, start): &(usize, usize)| line(Some(&chart[rule * POSITIONS + start]));
        let program = GRAMMAR_PROGRAM
            .replace("GRAMMAR", &format!("{grammar:?}"))
            .replace("INPUT", &format!("{input:?}"))
            .replace("QUESTIONS", &format!("{questions:?}"));
        tally.record(prints(&program, &questions.iter().map(answer).collect::<String>())?);
        Ok(())
    });
    tally.assert_floors(&[("compared on counts", 100)]);
}
