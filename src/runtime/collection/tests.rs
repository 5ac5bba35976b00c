//! Sets and maps against Rust's own, and against each other when built in different ways.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::engine::testing::{run, run_stressed};

/// How a key is made from an int, in a way that keeps the order, and how to get the int back.
const KEY_TYPES: [(&str, &str); 5] = [
    ("fn n => n", "fn n => n"),
    ("fn n => n * 4611686018427387904", "fn n => n div 4611686018427387904"),
    ("fn n => (n div 4, box (n mod 4))", "fn (high, low) => high * 4 + unbox low"),
    ("fn n => (box n, StringCvt.padLeft #\" \" 600 \"\")", "fn (n, _) => unbox n"),
    ("fn n => Set.fromList [n, 1000]", "valOf o Set.min"),
];

fn int(number: i64) -> String {
    number.to_string().replace('-', "~")
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn ints<'a>(numbers: impl IntoIterator<Item = &'a i64>) -> String {
    list(numbers.into_iter().map(|&number| int(number)))
}

/// Mostly members that a small set can hold, with a few just outside.
fn member() -> impl Strategy<Value = i64> {
    prop_oneof![6 => 0..12_i64, 3 => 55..60_i64, 1 => -2..0_i64, 1 => 60..62_i64]
}

fn config() -> Config {
    let cases = 40;
    Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn sets_agree_with_the_model(
        (key, back) in proptest::sample::select(&KEY_TYPES[..]),
        changes in vec((any::<bool>(), member()), 0..40),
        others in vec(member(), 0..4),
    ) {
        let mut model = BTreeSet::new();
        let mut steps = Vec::new();
        for &(is_added, member) in &changes {
            _ = if is_added { model.insert(member) } else { model.remove(&member) };
            steps.push(format!("({is_added}, {}, {})", int(member), ints(&model)));
        }
        let other: BTreeSet<i64> = others.iter().copied().collect();
        let program = format!(
            "val key = {key} val back = {back}
             fun make members = Set.fromList (map key members)
             fun members set = map back (Set.toList set)
             fun step ((isAdded, member, wanted), old) =
               let val set = (if isAdded then Set.insert else Set.remove) (old, key member)
               in
                 if set = make (rev wanted) andalso members set = wanted
                    andalso Set.size set = length wanted
                    andalso Set.contains (set, key member) = isAdded
                 then set else raise Fail (Int.toString (length wanted))
               end
             val a = foldl step Set.empty {} val b = make {}
             val () = print (show (map members [Set.union (b, a), Set.intersection (a, b), Set.difference (a, b)],
                                   Set.compare (a, b), Set.isSubset (b, a), Option.map back (Set.max a)))",
            list(steps.into_iter()),
            ints(&others),
        );
        let algebra = [&model | &other, &model & &other, &model - &other];
        let wanted = format!(
            "({}, {}, {}, {})",
            list(algebra.iter().map(ints)),
            format!("{:?}", model.cmp(&other)).to_uppercase(),
            other.is_subset(&model),
            model.last().map_or("NONE".to_owned(), |&last| format!("SOME {}", int(last))),
        );
        prop_assert_eq!(run_stressed(&program), wanted);
    }

    #[test]
    fn maps_agree_with_the_model(
        (key, back) in proptest::sample::select(&KEY_TYPES[..]),
        changes in vec((member(), proptest::option::weighted(0.7, 0..3_i64)), 0..40),
    ) {
        let mut model = BTreeMap::new();
        let mut steps = Vec::new();
        for &(key, value) in &changes {
            match value {
                Some(value) => model.insert(key, value),
                None => model.remove(&key),
            };
            let value = value.map_or("NONE".to_owned(), |value| format!("SOME {value}"));
            let pairs = list(model.iter().map(|(&key, value)| format!("({}, {value})", int(key))));
            steps.push(format!("({}, {value}, {pairs})", int(key)));
        }
        let program = format!(
            "val key = {key} val back = {back}
             fun step ((n, value : int option, wanted), (old, steps)) =
               let val new = Map.update (old, key n, fn _ => value)
                   val rebuilt = Map.fromList (map (fn (n, v) => (key n, v)) (map (fn (n, _) => (n, 9)) wanted @ wanted))
               in
                 if new = rebuilt andalso map (fn (k, v) => (back k, v)) (Map.toList new) = wanted
                    andalso Map.find (new, key n) = value
                 then (new, steps + 1) else raise Fail (Int.toString (length wanted))
               end
             val (last, steps) = foldl step (Map.empty, 0) {}
             val () = print (show (steps, Map.size last))",
            list(steps.into_iter()),
        );
        prop_assert_eq!(run_stressed(&program), format!("({}, {})", changes.len(), model.len()));
    }
}

#[test]
fn a_large_set_stays_shallow_whatever_its_keys() {
    for key in ["n", "n * 4294967296", "(n div 100, n mod 100)", "Int.toString n"] {
        let program = |count: usize| {
            format!(
                "val set = Set.fromList (List.tabulate (20000, fn n => {key}))
                 val _ = List.tabulate ({count}, fn i => let val n = i * 20 in Set.remove (set, {key}) end)"
            )
        };
        let [before, after] = [0, 1000].map(|count| run(&program(count)).1.allocated_bytes);
        const NODE_BYTES: u64 = 40;
        assert!((after - before) / 1000 < 25 * NODE_BYTES, "{key}");
    }
}
