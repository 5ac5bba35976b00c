//! The fixed text of generated programs: literals, operations and the prelude.
//!
//! In a template, `{int list}` stands for any term of that type. `t` is the type of the whole
//! template, `e` its argument (as in `e list`) and `k` its key if it is a map. `a` and `b` are any
//! types, `d` is data, and `q` admits equality. `{:t}` stands for the type itself.

use super::types::{INT, STRING, Type};

/// Declarations that a program gets when it names one of the words beside them.
pub const PRELUDE: &[(&[&str], &str)] = &[
    (&["Stop", "Code"], "exception Stop and Code of int"),
    (
        &["tree", "Leaf", "Named", "Tip", "Node"],
        "datatype tree = Leaf | Node of tree * int * tree | Tip | Named of string",
    ),
    (
        &["request", "Skip", "Keyed", "Plain", "Both", "Listed"],
        "datatype request = Skip | Keyed of !int | Both of !string * !int | Plain of int
  | Listed of !!int list | In of request",
    ),
    (
        &[
            "label", "Label", "point", "Point", "shape", "Dot", "Circle", "Route", "Marked",
            "Cells", "Group",
        ],
        "datatype label = Label of string and point = Point of int * real
datatype shape = Circle of real | Dot | Route of point list | Marked of label * int box
  | Cells of int Set.set | Moved of shape * point | Group of shape vector",
    ),
    (&["Arrays."], "structure Arrays = PersistentArray"),
    (
        &["stretch"],
        "fun stretch (n, item, last) =
  Vector.tabulate (n, fn i => if i = n - 1 then last else item)",
    ),
    (&["mixed", "through"], "mfun mixed !!x = return x fun through (x : '!!a) = mixed !!x"),
    // The name of the type keeps the instances of these two apart, so their counts are specified.
    (&["typed"], "mfun typed (!name, !!x) = return (size name, x)"),
    (
        &["tails"],
        "mfun tails (_, !![]) = return 0
   | tails (!name, !!(_ :: rest)) = return size name + tails (!name, !!rest)",
    ),
    (&["wrapper", "Wrap"], "datatype wrapper = Wrap of int -> int fun unWrap (Wrap f) = f"),
    (&["here", "there"], "val here = box 1 and there = box 1"),
    (&["twice"], "fun twice f x = f (f x)"),
    // These run on reals first. A closure from a list is unknown to the optimiser, so the same code
    // then serves other types.
    (
        &["iterate", "padded"],
        "fun iterate (f, n, x) = if n <= 0 then x else iterate (f, n - 1, f x)
fun padded (wanted, f, n, x) =
  let val y = if wanted then f x else x in if n <= 0 then [y] else y :: padded (wanted, f, n - 1, x) end
val _ = map (fn f => (iterate (f, 40, 0.0), padded (true, f, 40, 0.0))) (rev [fn x => x / 2.0 + 1.0])",
    ),
    (&["curry"], "fun curry f x y = f (x, y) fun uncurry f (x, y) = f x y"),
    (&["flip"], "fun flip f = fn x => fn y => f y x"),
    (&["same"], "mfun same !x = return x"),
    (&["second"], "mfun second _ !x = return [x]"),
    (&["cons"], "mfun cons (!head, !tail) = return (box (head :: unbox tail))"),
    (&["delay"], "fun delay f = let mfun force _ = return (f ()) in force end"),
    (&["attempt"], r#"fun attempt f = print ((f () handle e => exnMessage e) ^ "\n")"#),
    (
        &["generate"],
        "fun generate () = let exception New in (New, fn New => true | _ => false) end",
    ),
    (
        &["State."],
        "structure State :> sig
  type 'a t val unit : 'a -> 'a t val bind : 'a t -> ('a -> 'b t) -> 'b t
  val get : int t val put : int -> unit t val run : 'a t -> int -> 'a * int
end = struct
  datatype 'a t = Step of int -> 'a * int
  fun run (Step step) = step
  fun unit x = Step (fn s => (x, s))
  fun bind m f = Step (fn s => let val (x, s) = run m s in run (f x) s end)
  val get = Step (fn s => (s, s))
  fun put s = Step (fn _ => ((), s))
end",
    ),
];

/// Constants that are also patterns, except the reals. The commonest come first.
pub fn literals(ty: &Type) -> &'static [&'static str] {
    match ty {
        Type::Named("int") => &[
            "0",
            "1",
            "2",
            "3",
            "~1",
            "7",
            "~5",
            "59",
            "60",
            "100",
            "32767",
            "32768",
            "~32769",
            "2147483647",
            "2147483648",
            "~2147483649",
            "4294967296",
            "4611686018427387903",
            "4611686018427387904",
            "~4611686018427387904",
            "~4611686018427387905",
            "9223372036854775807",
            "~9223372036854775808",
            "18446744073709551616",
            "18446744073709551617",
        ],
        Type::Named("word") => &[
            "0w0",
            "0w1",
            "0wx4000000000000000",
            "0wx7FFFFFFFFFFFFFFF",
            "0wx3FFFFFFFFFFFFFFF",
            "0w9",
        ],
        // The engine treats magnitudes from 2^-255 to 2^257 differently from the rest.
        Type::Named("real") => &[
            "0.0",
            "~0.0",
            "1.5",
            "(0.0 / 0.0)",
            "(1.0 / 0.0)",
            "~2.0",
            "0.25",
            "(~ (0.0 / 0.0))",
            "1.7E~77",
            "1.8E~77",
            "2.3E77",
            "~2.4E77",
            "5E~324",
            "1E300",
        ],
        Type::Named("char") => &[r#"#"a""#, r#"#"b""#, r#"#"\000""#, r#"#"\255""#],
        Type::Named("string") => &[
            r#""a""#,
            r#""""#,
            r#""ab""#,
            r#""b""#,
            r#""a\000""#,
            r#""abcdefgh1""#,
            r#""abcdefgh2""#,
            r#""a string that is longer than a few words: 1""#,
            r#""a string that is longer than a few words: 2""#,
        ],
        Type::Named("unit") => &["()"],
        _ => &[],
    }
}

/// Templates that give any type.
pub const GENERIC: &[&str] = &[
    "if {bool} then {t} else {t}",
    "if {bool} then {t} else {t}",
    "{a -> t} {a}",
    "{a -> b -> t} {a} {b}",
    "#1 {t * a}",
    "#2 {a * t * b}",
    "unbox {t box}",
    "getOpt ({t option}, {t})",
    "{a}; {t}",
    "{unit}; {t}",
    "twice {t -> t} {t}",
    "iterate ({t -> t}, 2, {t})",
    "hd (padded ({bool}, {t -> t}, 1, {t}))",
    "({a -> t} o {b -> a}) {b}",
    "curry {a * b -> t} {a} {b}",
    "uncurry {a -> b -> t} {a * b}",
    "flip {a -> b -> t} {b} {a}",
    "foldl {a * t -> t} {t} {a list}",
    "#1 (State.run {t State.t} {int})",
    "{t} before {unit}",
    "Vector.sub ({t vector}, {int}) handle Subscript => {t}",
    "delay {unit -> t} ()",
    "Arrays.sub ({t Arrays.array}, {int}) handle Subscript => {t}",
    "getOpt (Map.find ({q => t}, {q}), {t})",
];

/// Templates that give any data type.
pub const DATA: &[&str] = &[
    "mixed {!!t}",
    "through {t}",
    r#"#2 (typed (!"{:t}", {!!t}))"#,
    "unbox (Box.share {t})",
    "case {!!t} of !!contents => contents",
    "getOpt (Search.first (Search.each {t list}), {t})",
];

/// Templates that build a value of one type from its parts, and never raise.
pub fn constructions(ty: &Type) -> &'static [&'static str] {
    match ty {
        Type::Applied("vector", _) => &[
            "Vector.fromList {e list}",
            "Vector.fromList {e list}",
            "stretch (7, {e}, {e})",
            "stretch (8, {e}, {e})",
            "stretch (11, {e}, {e})",
        ],
        Type::Applied("Arrays.array", _) => &["Arrays.fromList {e list}", "Arrays.array (4, {e})"],
        Type::Applied("search", _) => &["Search.one {e}", "Search.each {e list}"],
        Type::Applied("State.t", _) => &["State.unit {e}"],
        Type::Applied("box", item) if **item == INT => {
            &["here", "there", "Box.share {e}", "box {e}"]
        }
        Type::Applied("box", item) if item.is_data() => &["Box.share {e}", "box {e}"],
        Type::Applied("box", _) => &["box {e}"],
        // The engine keeps a set of members from 0 to 59 as bits, so these cross that line.
        Type::Applied("Set.set", member) if **member == INT => &[
            "Set.fromList {e list}",
            "foldl (fn (n, set) => IntSet.insert (set, n)) IntSet.empty {e list}",
            "IntSet.fromList (map (fn n => n + 58) {e list})",
            "Set.remove (Set.fromList (60 :: {e list}), 60)",
            "Set.insert (Set.fromList {e list}, 60)",
            "Set.remove (Set.fromList (List.tabulate (61, fn n => n)), 60 - {e})",
        ],
        Type::Applied("Set.set", member) if **member == STRING => {
            &["StringSet.fromList {e list}", "Set.fromList (rev {e list})"]
        }
        Type::Applied("Set.set", _) => &[
            "Set.fromList {e list}",
            "foldr (fn (member, set) => Set.insert (set, member)) Set.empty {e list}",
        ],
        Type::Map(key, _) if **key == INT => &[
            "IntMap.fromList [{k * e}, {k * e}]",
            "IntMap.insert (Map.singleton {k * e}, {k}, {e})",
            "IntMap.empty : {:t}",
        ],
        Type::Map(key, _) if **key == STRING => &[
            "StringMap.fromList [{k * e}, {k * e}]",
            "StringMap.remove (Map.fromList [{k * e}, {k * e}], {k})",
        ],
        Type::Map(..) => &["Map.singleton {k * e}", "Map.fromList [{k * e}, {k * e}, {k * e}]"],
        _ => &[],
    }
}

/// Templates for one type.
pub fn operations(ty: &Type) -> &'static [&'static str] {
    match ty {
        Type::Named("int") => &[
            "{int} + {int}",
            "{int} - {int}",
            "{int} * {int}",
            "{int} + 1",
            "{int} - 1",
            "{int} div {int}",
            "{int} mod {int}",
            "{int} div 2",
            "{int} mod 4",
            "{int} div ~1",
            "{int} mod 3",
            "~ {int}",
            "abs {int}",
            "Int.max ({int}, {int})",
            "Int.quot ({int}, {int})",
            "Int.rem ({int}, {int})",
            "size {string}",
            "ord {char}",
            "length {a list}",
            "Word.toInt {word}",
            "floor {real}",
            "same {!int}",
            "unWrap {wrapper} {int}",
            "#2 (State.run {a State.t} {int})",
            "Search.count {d search} handle _ => ~1",
            r#"tails (!"{:d}", {!!d list})"#,
            "Set.size {q Set.set}",
            "Map.size {q => a}",
        ],
        Type::Named("bool") => &[
            "{int} < {int}",
            "{int} = {int}",
            "{int} >= {int}",
            "{int} > 0",
            "{int} <= 1",
            "{q} = {q}",
            "{q} <> {q}",
            "{string} < {string}",
            "{word} < {word}",
            "{real} <= {real}",
            "{real} > {real}",
            "{char} > {char}",
            "not {bool}",
            "not ({real} < {real})",
            "{bool} andalso {bool}",
            "{bool} orelse {bool}",
            "null {a list}",
            "Set.contains ({q Set.set}, {q})",
            "Set.compare ({q Set.set}, {q Set.set}) = LESS",
        ],
        Type::Named("word") => &[
            "{word} + {word}",
            "{word} - {word}",
            "{word} * {word}",
            "{word} div {word}",
            "{word} mod {word}",
            "Word.fromInt {int}",
            "Word.xorb ({word}, {word})",
            "Word.<< ({word}, {word})",
            "Word.>> ({word}, {word})",
        ],
        Type::Named("real") => &[
            "{real} + {real}",
            "{real} - {real}",
            "{real} * {real}",
            "1.0 / {real}",
            "~ {real}",
            "real ({int} mod 8)",
            "same {!real}",
        ],
        Type::Named("char") => &["chr ({int} mod 300)", "String.sub ({string}, {int})"],
        Type::Named("string") => &[
            "{string} ^ {string}",
            r#""a" ^ "b""#,
            "show {a}",
            "Int.toString {int}",
            "str {char}",
            "exnName {exn}",
            "same {!string}",
            "hd (second {a} {!string})",
        ],
        Type::Applied("list", item) if item.admits_equality() => &[
            "{e} :: {t}",
            "{t} @ {t}",
            "map {a -> e} {a list}",
            "Search.all {e search} handle _ => []",
            "Set.toList {e Set.set}",
            "Map.keys {e => a}",
        ],
        Type::Applied("list", item) if item.is_data() => {
            &["{e} :: {t}", "List.filter {e -> bool} {t}", "Search.all {e search} handle _ => []"]
        }
        Type::Applied("list", _) => {
            &["{e} :: {t}", "rev {t}", "map {a -> e} {a list}", "Arrays.toList {e Arrays.array}"]
        }
        Type::Applied("vector", _) => &[
            "Vector.map {a -> e} {a vector}",
            "Vector.update ({t}, {int} mod 8, {e})",
            "Vector.concat [{t}, {t}]",
            "Arrays.toVector {e Arrays.array}",
        ],
        Type::Applied("Arrays.array", _) => &[
            "Arrays.update ({t}, {int} mod 4, {e})",
            "Arrays.adjust ({t}, 0, {e -> e})",
            "let val old = {t} in ignore (Arrays.update (old, 0, {e})); old end",
            "Arrays.fromVector {e vector}",
        ],
        Type::Applied("Set.set", _) => &[
            "Set.insert ({t}, {e})",
            "Set.remove ({t}, {e})",
            "Set.union ({t}, {t})",
            "Set.intersection ({t}, {t})",
            "Set.difference ({t}, {t})",
            "Set.filter {e -> bool} {t}",
            "Set.singleton (valOf (Set.max {t}))",
        ],
        Type::Map(..) => &[
            "Map.insert ({t}, {k}, {e})",
            "Map.remove ({t}, {k})",
            "Map.update ({t}, {k}, {e option -> e option})",
            "Map.unionWith {e * e -> e} ({t}, {t})",
            "Map.map {k * a -> e} {k => a}",
            "Map.singleton (valOf (Map.min {t}))",
        ],
        // Shared and polymorphic keys keep to types whose representations surely differ.
        Type::Applied("box", item) => match &**item {
            Type::Named("int") => &["Box.share {e}", "same {!t}", "here", "there"],
            Type::Applied("list", item) if **item == Type::Named("int") => {
                &["Box.share {e}", "cons ({!int}, {!t})"]
            }
            _ if item.is_data() => &["Box.share {e}"],
            _ => &[],
        },
        Type::Applied("search", _) => &[
            "Search.plus {t} {t}",
            "Search.each {e list}",
            "Search.bind {d search} {d -> t}",
            "Search.map {d -> e} {d search}",
        ],
        Type::Applied("State.t", _) => &[
            "State.bind {a State.t} {a -> t}",
            "State.bind State.get {int -> t}",
            "State.bind (State.put {int}) {unit -> t}",
        ],
        _ => &[],
    }
}
