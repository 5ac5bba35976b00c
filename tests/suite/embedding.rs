//! The public API: calls, and the checking of their arguments.

use mfl::{Engine, Error, Options, Source, Value};

fn engine_with(options: Options, program: &str) -> Engine {
    let mut engine = Engine::new(options.capture_output());
    engine.load(&Source::text("test.mfl", program)).unwrap_or_else(|error| panic!("{error}"));
    engine
}

fn engine(program: &str) -> Engine {
    engine_with(Options::default(), program)
}

#[track_caller]
fn assert_bad_call(outcome: Result<Value, Error>, reason: &str) {
    match outcome {
        Err(Error::BadCall(message)) => assert!(message.contains(reason), "{message}"),
        other => panic!("wanted a bad call, got {other:?}"),
    }
}

#[test]
fn every_kind_of_value_equals_the_one_that_a_program_makes() {
    let huge = format!("-1{}", "0".repeat(60));
    let leaf = || Value::constant("Leaf");
    let cases: Vec<(String, Value)> = [
        ("~5", (-5).into()),
        ("4611686018427387904", (1_i64 << 62).into()),
        ("18446744073709551615", u64::MAX.into()),
        (&huge.replace('-', "~"), Value::BigInt(huge.clone())),
        ("true", true.into()),
        ("#\"a\"", Value::Char(b'a')),
        ("0wx7FFFFFFFFFFFFFFF", Value::Word(u64::MAX >> 1)),
        ("\"é\"", "é".into()),
        ("\"\\255\"", Value::Bytes(vec![255])),
        ("()", ().into()),
        ("(1, \"a\", [false])", (1, "a", vec![false]).into()),
        ("{only = 1}", Value::record([("only", 1.into())])),
        (
            "{b = 1, 10 = 2, 9 = 3, a = 4}",
            Value::record([("a", 4.into()), ("b", 1.into()), ("9", 3.into()), ("10", 2.into())]),
        ),
        ("[NONE, SOME (1, 2)]", vec![None, Some((1, 2))].into()),
        ("vector [1, 2]", Value::Vector(vec![1.into(), 2.into()])),
        ("vector [] : int vector", Value::Vector(Vec::new())),
        ("box [1]", Value::boxed(vec![1])),
        ("GREATER", Value::constant("GREATER")),
        ("Node (Leaf, 7, Leaf)", Value::constructor("Node", (leaf(), 7, leaf()))),
        ("Only (1, 2)", Value::constructor("Only", (1, 2))),
    ]
    .map(|(term, value)| (term.to_owned(), value))
    .into();
    let mut engine = engine(
        "datatype 'a tree = Leaf | Node of 'a tree * 'a * 'a tree
         datatype only = Only of int * int
         fun identity x = x",
    );
    for (term, value) in cases {
        let program = format!("val made = {term} fun isMade x = x = made");
        engine.load(&Source::text("case", &program)).unwrap();
        assert_eq!(engine.value("made").unwrap(), value, "{term}");
        assert_eq!(engine.call("isMade", [value.clone()]).unwrap(), true.into(), "{term}");
        assert_eq!(engine.call("identity", [value.clone()]).unwrap(), value, "{term}");
    }
}

#[test]
fn curried_qualified_and_library_functions_can_be_called() {
    let mut engine = engine(
        "structure Text = struct
           fun join a b c = (List.tabulate (100000, Int.toString); print a; a ^ b ^ c)
         end",
    );
    assert_eq!(engine.call("Text.join", ["a", "b", "c"]).unwrap(), "abc".into());
    assert_eq!(engine.take_output(), b"a");
    assert_eq!(engine.call("List.rev", [vec![1.5, 2.5]]).unwrap(), vec![2.5, 1.5].into());
    assert_eq!(engine.call("Math.sqrt", [9.0]).unwrap(), 3.0.into());
    assert_eq!(engine.call("Int.fromString", ["12"]).unwrap(), Some(12).into());
    assert_eq!(engine.value("Math.pi").unwrap(), std::f64::consts::PI.into());
    let failure = engine.call("List.hd", [Value::List(Vec::new())]).unwrap_err();
    assert_eq!(failure.diagnostics()[0].message, "uncaught exception Empty");
    let mut fresh = Engine::default();
    let reversed: Vec<i64> = fresh.call("rev", [vec![1, 2]]).unwrap().try_into().unwrap();
    assert_eq!(reversed, [2, 1]);
}

#[test]
fn a_name_means_its_latest_declaration() {
    let mut engine = engine("fun f x = x + 1");
    assert_eq!(engine.call("f", [1]).unwrap(), 2.into());
    assert!(engine.load(&Source::text("fails", "fun f x = x ^ x val _ = 1 div 0")).is_err());
    assert_eq!(engine.call("f", [1]).unwrap(), 2.into());
    engine.load(&Source::text("again", "fun f x = x ^ x")).unwrap();
    assert_bad_call(engine.call("f", [1]), "expected a string, found an int");
    assert_eq!(engine.call("f", ["a"]).unwrap(), "aa".into());
}

#[test]
fn wrong_arguments_are_refused_before_anything_runs() {
    let mut engine = engine(
        "fun noisy (a : int) = (print \"ran\"; fn (b : string) => ())
         fun pair (a : 'a) (b : 'a) = [a, b]
         fun same (a, b) = a = b
         mfun keyed (!key) = return key
         fun point {x : int, y : int} = x + y
         structure Hidden :> sig type t val make : int -> t val read : t -> int end =
           struct type t = int fun make n = n fun read n = n end",
    );
    let none = || Value::from(None::<i64>);
    let cases: Vec<(&str, Vec<Value>, &str)> = vec![
        ("absent", vec![], "declares a variable `absent`"),
        ("noisy", vec![1.into()], "takes 2 arguments, not 1"),
        ("noisy", vec![1.into(), 2.into()], "argument 2: expected a string, found an int"),
        ("pair", vec![1.into(), "a".into()], "expected a string, found an int"),
        ("pair", vec![vec![Some(1)].into(), vec![None, Some("a")].into()], "expected a string"),
        ("pair", vec![(1, 2).into(), (1, 2, 3).into()], "expected a tuple of 3"),
        ("pair", vec![Value::constant("LESS"), none()], "not a constructor of option"),
        ("pair", vec![none(), Value::constant("Nothing")], "no constructor `Nothing`"),
        ("pair", vec![Value::Opaque, Value::Opaque], "cannot be passed"),
        ("List.rev", vec![Value::List(vec![1.into(), 1.0.into()])], "expected an int"),
        ("same", vec![(1.0, 1.0).into()], "equality"),
        ("same", vec![(none(), Some(Value::boxed(1.0))).into()], "equality"),
        ("keyed", vec![vec![1].into()], "a list cannot be a key"),
        ("keyed", vec![(1, 2).into()], "cannot be a key"),
        ("keyed", vec![Value::Word(1 << 63)], "63 bits"),
        ("keyed", vec![Value::BigInt("twelve".into())], "not an int"),
        ("point", vec![Value::record([("x", 1.into()), ("z", 2.into())])], "a record {x, y}"),
        ("point", vec![(1, 2).into()], "a record {x, y}"),
        ("valOf", vec![Value::constant("SOME")], "needs an argument"),
        ("valOf", vec![Value::constructor("NONE", 1)], "takes no argument"),
        ("Hidden.read", vec![1.into()], "abstract type"),
        ("List.map", vec![Value::Opaque, vec![1].into()], "a function"),
    ];
    for (name, arguments, reason) in cases {
        assert_bad_call(engine.call(name, arguments), reason);
    }
    assert_eq!(engine.take_output(), b"");
    assert_eq!(engine.call("Hidden.make", [1]).unwrap(), Value::Opaque);
    assert_eq!(engine.call("keyed", [1.5]).unwrap(), 1.5.into());
}

#[test]
fn equal_boxes_find_one_entry() {
    let mut engine = engine("mfun total (!items) = return (foldl op + 0 (unbox items))");
    for items in [vec![1, 2, 3], vec![1, 2, 3], vec![3, 3], vec![1, 2, 3]] {
        assert_eq!(engine.call("total", [Value::boxed(items)]).unwrap(), 6.into());
    }
    let total = &engine.statistics().functions[0];
    assert_eq!((total.hits, total.misses), (2, 2));
}

#[test]
fn deep_and_huge_values_are_errors() {
    let mut engine = engine_with(
        Options::default().max_memory(32 << 20),
        "datatype t = End | One of t | Two of t * t
         fun chain 0 = End | chain n = One (chain (n - 1))
         fun shared 0 = End | shared n = let val half = shared (n - 1) in Two (half, half) end
         fun depth (One t) = 1 + depth t | depth _ = 0",
    );
    let deepest = engine.call("chain", [999]).unwrap();
    assert_eq!(engine.call("depth", [deepest.clone()]).unwrap(), 999.into());
    assert_bad_call(engine.call("depth", [Value::constructor("One", deepest)]), "nests more");
    assert_bad_call(engine.call("chain", [100_000]), "nests more");
    assert_bad_call(engine.call("shared", [100]), "memory limit");
    let long: Vec<i64> = (0..100_000).collect();
    assert_eq!(engine.call("length", [long]).unwrap(), 100_000.into());
}

#[test]
fn many_calls_stay_within_a_small_memory_limit() {
    let mut engine = engine_with(
        Options::default().max_memory(2 << 20),
        "fun first (a, _) = a fun twice text = text ^ text",
    );
    let text = "x".repeat(500);
    for number in 0..50_000 {
        assert_eq!(engine.call("first", [(number, Value::boxed(&*text))]).unwrap(), number.into());
    }
    assert_eq!(engine.call("twice", ["a"]).unwrap(), "aa".into());
    assert!(engine.statistics().allocated_bytes > 20 << 20);
}

#[test]
fn a_failed_call_leaves_the_engine_usable() {
    let mut engine = engine(
        "mfun share (!n) = return (100 div n)
         fun leave () : int = OS.Process.exit OS.Process.failure",
    );
    for _ in 0..2 {
        let error = engine.call("share", [0]).unwrap_err();
        assert_eq!(error.diagnostics()[0].code, "uncaught-exception");
    }
    assert!(matches!(engine.call("leave", [()]), Err(Error::Exited(1))));
    assert_eq!(engine.call("share", [5]).unwrap(), 20.into());
    assert_eq!(engine.statistics().functions[0].entries, 1);
}

#[test]
fn any_data_can_be_a_key_by_its_contents() {
    let mut engine = engine(
        "datatype shape = Dot | Circle of real
         mfun count !!(items, Circle _) = return length items | count !!(_, Dot) = return 0
         mfun same !!x = return x
         mfun indexed !x = return x",
    );
    let circle = |radius: f64| Value::constructor("Circle", radius);
    assert_eq!(engine.call("count", [(vec![0.5, 1.5], circle(1.0))]).unwrap(), 2.into());
    assert_bad_call(engine.call("count", [(1, circle(1.0))]), "found an int");
    let nested = Value::from(vec![(Some(0.5), "a")]);
    assert_eq!(engine.call("same", [nested.clone()]).unwrap(), nested);
    assert_bad_call(engine.call("indexed", [nested]), "`!!`");
    assert_eq!(engine.call("Box.share", [0.5]).unwrap(), Value::boxed(0.5));
}

#[test]
fn a_diagnostic_carries_its_fixes() {
    let source = Source::text("test.mfl", "val key =\n  ![1]");
    let error = Engine::default().load(&source).unwrap_err();
    let fixes = &error.diagnostics()[0].fixes;
    let edits = fixes.iter().flat_map(|fix| &fix.edits);
    let edits: Vec<_> = edits
        .map(|edit| (edit.start.line, edit.start.column, edit.end.column, &*edit.text))
        .collect();
    assert_eq!(edits, [(2, 3, 4, "!!"), (2, 4, 4, "(Box.share "), (2, 7, 7, ")")]);
}
