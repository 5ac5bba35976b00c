//! The space policies against a model that is a queue of keys.

use proptest::collection::vec;
use proptest::prelude::*;

use super::harness::{for_all, run};

/// One for each `return` of the function under test.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Key {
    Single(i128),
    Pair(i128, i128),
    /// Its first key is not an int.
    Flagged(bool, i128),
    Keyless,
    /// A pair that is one variable, and so not an int either.
    Whole(i128, i128),
    /// A pattern under `!!` whose first variable is the int, and whose second is a set of two.
    Apart(i128, i128),
    /// A list that has only its tail in the key.
    Tail(i128),
    /// Drops the entries below the second number, then calls the link before it.
    Chain(i128, i128),
    Raising(i128),
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Call(Key),
    Clear,
    DropBelow(i128),
}

const PROGRAM: &str = r#"
datatype key = Single of !int | Pair of !int * !int | Flagged of !bool * !int | Keyless
             | Chain of !int * !int | Raising of !int | Whole of !!(int * int)
             | Apart of !!(int * int Set.set) | Tail of !!real list
datatype step = Call of key | Clear | DropBelow of int

mfun [POLICY] f (Single !n) = return n
   | f (Pair (!n, !m)) = return n - m
   | f (Flagged (!flag, !n)) = return if flag then n else 0
   | f Keyless = return 7
   | f (Whole !!pair) = return op- pair
   | f (Apart !!(n, members)) = return n - valOf (Set.min members)
   | f (Tail !![]) = return 0
   | f (Tail !!(_ :: rest)) = return length rest
   | f (Chain (!n, !bound)) =
       return if n = 0 then 0 else (Memo.dropBelow (f, bound); 1 + f (Chain (!(n - 1), !bound)))
   | f (Raising !n) = return f (Single !n) div 0

fun perform (Call key) = (f key handle Div => 0)
  | perform Clear = (Memo.clear f; 0)
  | perform (DropBelow bound) = (Memo.dropBelow (f, bound); 0)

fun report step =
  let val value = perform step
      val {hits, misses, entries, evictions} = Memo.stats f
  in print (show [value, hits, misses, entries, evictions] ^ "\n") end

val () = app report [STEPS]
"#;

#[derive(Default)]
struct Model {
    capacity: usize,
    hits_refresh: bool,
    /// The oldest first.
    keys: Vec<Key>,
    hits: usize,
    misses: usize,
    evictions: usize,
}

impl Model {
    fn call(&mut self, key: Key) {
        if let Some(position) = self.keys.iter().position(|known| *known == key) {
            self.hits += 1;
            if self.hits_refresh {
                self.keys[position..].rotate_left(1);
            }
            return;
        }
        self.misses += 1;
        match key {
            Key::Raising(n) => return self.call(Key::Single(n)),
            Key::Chain(n @ 1.., bound) => {
                self.drop_below(bound);
                self.call(Key::Chain(n - 1, bound));
            }
            _ => {}
        }
        self.keys.push(key);
        self.evictions += self.keys.drain(..self.keys.len().saturating_sub(self.capacity)).count();
    }

    fn drop_below(&mut self, bound: i128) {
        let is_below = |key: &mut Key| match *key {
            Key::Single(n) | Key::Pair(n, _) | Key::Apart(n, _) | Key::Chain(n, _) => n < bound,
            _ => false,
        };
        self.evictions += self.keys.extract_if(.., is_below).count();
    }

    fn report(&mut self, step: Step) -> String {
        match step {
            Step::Call(key) => self.call(key),
            Step::Clear => self.evictions += self.keys.drain(..).count(),
            Step::DropBelow(bound) => self.drop_below(bound),
        }
        let value = match step {
            Step::Call(
                Key::Single(n) | Key::Flagged(true, n) | Key::Chain(n, _) | Key::Tail(n),
            ) => n,
            Step::Call(Key::Pair(n, m) | Key::Whole(n, m) | Key::Apart(n, m)) => n - m,
            Step::Call(Key::Keyless) => 7,
            _ => 0,
        };
        let Model { hits, misses, evictions, .. } = self;
        format!("[{value}, {hits}, {misses}, {}, {evictions}]\n", self.keys.len()).replace('-', "~")
    }
}

impl Step {
    fn source(self) -> String {
        let text = match self {
            Step::Call(Key::Single(n)) => format!("Call (Single !{n})"),
            Step::Call(Key::Pair(n, m)) => format!("Call (Pair (!{n}, !{m}))"),
            Step::Call(Key::Flagged(flag, n)) => format!("Call (Flagged (!{flag}, !{n}))"),
            Step::Call(Key::Chain(n, bound)) => format!("Call (Chain (!{n}, !{bound}))"),
            Step::Call(Key::Raising(n)) => format!("Call (Raising !{n})"),
            Step::Call(Key::Whole(n, m)) => format!("Call (Whole !!({n}, {m}))"),
            Step::Call(Key::Apart(n, m)) => {
                format!("Call (Apart !!({n}, Set.fromList [{m} + 1, {m}]))")
            }
            Step::Call(Key::Tail(n)) => format!("Call (Tail !!(List.tabulate ({n} + 1, real)))"),
            other => format!("{other:?}"),
        };
        text.replace('-', "~").replace("!~", "! ~")
    }
}

fn step() -> impl Strategy<Value = Step> {
    let big = || (-2..3i128, 0..2i128, 0..2).prop_map(|(n, odd, far)| (n << (61 + 9 * far)) + odd);
    let int = move || prop_oneof![12 => -2..6i128, 4 => -20..60i128, 2 => big()];
    let key = prop_oneof![
        6 => int().prop_map(Key::Single),
        4 => (int(), 0..3i128).prop_map(|(n, m)| Key::Pair(n, m)),
        1 => (any::<bool>(), int()).prop_map(|(flag, n)| Key::Flagged(flag, n)),
        1 => Just(Key::Keyless),
        2 => (int(), 0..2i128).prop_map(|(n, m)| Key::Whole(n, m)),
        2 => (int(), 58..61i128).prop_map(|(n, m)| Key::Apart(n, m)),
        1 => (0..4i128).prop_map(Key::Tail),
        1 => (0..20i128, -1..2i128).prop_map(|(n, bound)| Key::Chain(n, bound * 4)),
        1 => int().prop_map(Key::Raising),
    ];
    prop_oneof![60 => key.prop_map(Step::Call), 1 => Just(Step::Clear), 4 => int().prop_map(Step::DropBelow)]
}

#[test]
fn policies_agree_with_the_model() {
    let policy =
        (proptest::sample::select(&["all", "lru", "fifo"][..]), prop_oneof![0..5usize, 0..40usize]);
    for_all(150, (policy, vec(step(), 0..250)), |((name, capacity), steps)| {
        let (policy, capacity) = match name {
            "all" => ("Memo.all".to_owned(), usize::MAX),
            _ => (format!("Memo.{name} {capacity}"), capacity),
        };
        let mut model = Model { capacity, hits_refresh: name == "lru", ..Model::default() };
        let expected: String = steps.iter().map(|&step| model.report(step)).collect();
        let steps: Vec<_> = steps.into_iter().map(Step::source).collect();
        let program = PROGRAM.replace("POLICY", &policy).replace("STEPS", &steps.join(", "));
        prop_assert_eq!(run(&program).output, expected, "{}", program);
        Ok(())
    });
}
