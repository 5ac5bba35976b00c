//! Loops that fill one table with many keys, to reach each layout and each change between them.

use proptest::prelude::*;

use super::top_level::print_statistics;
use super::{Generator, generated};

/// Each is a key made from the index `i`, and a way to turn that key `K` into an int.
const PARTS: &[(&str, &str)] = &[
    ("i", "K"),
    ("i mod 7", "K"),
    ("Vector.sub (boxes, i)", "unbox K"),
    ("Vector.sub (boxes, i mod 9)", "unbox K"),
    ("i div 7", "K"),
    ("0 - i", "K"),
    ("3 - i mod 9", "K"),
    ("i * 1000003", "K"),
    ("i * i * i", "K"),
    ("i mod 5 * 4294967296", "K"),
    ("if i mod 2 = 0 then i else 0 - i", "K"),
    ("if i mod 16 = 15 then 100000000000 + i else i", "K"),
    ("if i mod 16 = 9 then 100000000000000000000 + i else i", "K"),
    ("4611686018427387890 + i", "K"),
    ("~4611686018427387890 - i", "K"),
    ("i mod 3 = 0", "if K then 1 else 0"),
    ("chr (i mod 256)", "ord K"),
    ("Word.fromInt (5 - i)", "Word.toInt K"),
    ("real (i mod 23) / 2.0", "floor (K * 2.0)"),
    ("Int.toString (i mod 31)", "ord (String.sub (K, size K - 1))"),
    ("Box.share (i mod 11)", "unbox K"),
    ("Box.share (Int.toString i, [i])", "hd (#2 (unbox K))"),
    ("box i", "unbox K"),
    ("()", "case K of () => 0"),
    ("real (i mod 9 - 4) * 1E300", "floor (K / 1E300)"),
    (r#""many long strings start with these words " ^ Int.toString i"#, "size K"),
];

/// The same for keys that only `!!` takes.
const CONTENTS: &[(&str, &str)] = &[
    ("List.tabulate (i mod 5, fn j => i div 5 + j)", "foldl op+ 0 K"),
    ("List.drop (numbers, i mod 20)", "length K"),
    ("(i mod 4, Int.toString (i div 4))", "case K of (n, text) => n + size text"),
    ("{top = real (i mod 5), low = [i div 5]}", "case K of {top, low} => floor top + hd low"),
    ("if i mod 3 = 0 then NONE else SOME (i div 3)", "getOpt (K, ~1)"),
    ("Vector.tabulate (i mod 11, fn j => j * (i div 11))", "Vector.foldl op+ 0 K"),
    ("[Vector.sub (boxes, i mod 9), Box.share (i mod 4)]", "unbox (hd K)"),
    ("[box i]", "unbox (hd K)"),
    ("[4611686018427387900 + i]", "hd K"),
    ("SOME (real (i mod 5 - 2) * 1E~300)", "floor (valOf K * 1E300)"),
    ("Set.fromList [i mod 7 + 56, i div 7 mod 7 + 56]", "Set.foldl op+ 0 K"),
    ("Set.remove (Set.fromList [i mod 50, 60, i mod 3], 60 + i mod 2)", "Set.foldl op+ 0 K"),
    ("StringSet.fromList (map Int.toString [i mod 5, i mod 7])", "StringSet.size K"),
    ("IntMap.fromList [(i mod 3, i mod 2), (i mod 4, i mod 5)]", "foldl op+ 0 (IntMap.values K)"),
];

const MOST_PARTS: usize = 9;

/// Keys from which the function can recover `i`, and so call itself on smaller ones.
const CARRIERS: &[(&[&str], &str)] = &[
    (&["i"], "k0"),
    (&["0 - i"], "0 - k0"),
    (&["Vector.sub (boxes, i)"], "unbox k0"),
    (&["i mod 8", "Vector.sub (boxes, i div 8)"], "k0 + unbox k1 * 8"),
    (&["i * 4096 - 70000"], "(k0 + 70000) div 4096"),
    (&["i + 18446744073709551616"], "k0 - 18446744073709551616"),
    (&["~4611686018427387900 - i"], "~4611686018427387900 - k0"),
    (&["i div 8", "i mod 8"], "k0 * 8 + k1"),
    (&["i mod 3 - 1", "i div 3"], "k1 * 3 + k0 + 1"),
    (&["i div 16", "i div 4 mod 4", "i mod 4"], "k0 * 16 + k1 * 4 + k2"),
];

/// Programs that are one workload of up to `size` keys.
pub fn workloads(size: usize) -> impl Strategy<Value = String> {
    generated(80, move |generator| format!("exception Code of int\n{}\n", generator.workload(size)))
}

impl Generator {
    pub(super) fn workload(&mut self, most: usize) -> String {
        let (name, size) = (self.fresh("w"), 1 + most * self.below(16) / 16);
        let carrier = self.one_in(2).then(|| self.pick(CARRIERS));
        let mut parts: Vec<_> =
            carrier.iter().flat_map(|c| c.0).map(|key| ("!", (*key, "0"))).collect();
        let count = self.pick(&[1, 0, 2, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
        for _ in 0..count.min(MOST_PARTS - parts.len()) {
            parts.push(match self.below(4) {
                0..3 => ("!", self.pick_early(PARTS)),
                _ => ("!!", self.pick(CONTENTS)),
            });
        }
        let numbered = || parts.iter().enumerate();
        // Either each part has a mark of its own, or one `!!` covers them all.
        let form = self.below(6);
        let mark = |own| if form < 4 { own } else { "" };
        let keys: Vec<_> =
            parts.iter().map(|(own, (key, _))| format!("{}({key})", mark(*own))).collect();
        let names: Vec<_> =
            numbered().map(|(index, (own, _))| format!("{}k{index}", mark(*own))).collect();
        let [keys, names] = [keys, names].map(|parts| format!("({})", parts.join(", ")));
        let (keys, pattern, unpacking) = match form {
            0..4 => (keys, names, String::new()),
            4 => (format!("!!{keys}"), format!("!!{names}"), String::new()),
            _ => (format!("!!{keys}"), "!!whole".to_owned(), format!("case whole of {names} => ")),
        };
        let digest = numbered().fold("1".to_owned(), |sum, (index, (_, (_, as_int)))| {
            format!("({sum}) * 1009 + ({})", as_int.replace('K', &format!("k{index}")))
        });
        let (wrap, unwrap) = self.pick(&[
            ("", ""),
            ("(fn x => [x])", "hd"),
            ("box", "unbox"),
            ("(fn x => (x, Int.toString x))", "#1"),
        ]);
        let call = |index: &str| format!("{unwrap} ({name} (keys ({index})))");
        let value = match carrier {
            Some((_, index)) => format!("({index}) + {}", self.recursion(&name, index, &call)),
            None => "0".to_owned(),
        };
        let policy = match self.below(7) {
            6 => "[Memo.whileRoom] ".to_owned(),
            4 => format!("[Memo.lru {}] ", self.below(16) * size / 12),
            5 => format!("[Memo.fifo {}] ", self.below(16) * size / 12),
            _ => String::new(),
        };
        let passes = self.several((2, 3), "\n  ", |this| {
            let order =
                this.pick(&["j", "SIZE - j", "j * 37 mod SIZE", "j * j mod SIZE", "j div 2"]);
            let after = this.pick(&[
                "()",
                "()",
                "Memo.clear F",
                "Memo.dropBelow (F, SIZE div 2)",
                "Memo.dropBelow (F, ~3)",
                "Memo.dropBelow (F, 18446744073709551616 + SIZE div 2)",
                "Memo.dropBelow (F, ~4611686018427387900 - SIZE div 2)",
            ]);
            let pass = format!("val () = (loop (fn j => {order}, 0); {after})");
            pass.replace("SIZE", &size.to_string()).replace('F', &name)
                + " "
                + &print_statistics(&name)
        });
        format!(
            r#"local
  (* The unused boxes leave gaps between the tags. *)
  fun spaced i = hd (List.tabulate ({gap}, fn _ => box i))
  val boxes = Vector.fromList (List.tabulate ({size} + 1, spaced))
  val numbers = List.tabulate (20, fn n => n mod 3)
  fun keys (i : int) = {keys}
  mfun {policy}{name} {pattern} = return {unpacking}{wrap} ({digest} + {value})
  fun loop (order, j) =
    if j = {size} then print "\n"
    else (print (Int.toString ({step} handle Code c => c) ^ " "); loop (order, j + 1))
in
  {passes}
end"#,
            step = call("order j"),
            gap = self.pick(&[1, 1, 2, 9]),
        )
    }

    /// Calls the function on smaller indices, with raises and drops while those calls are pending.
    fn recursion(&mut self, name: &str, index: &str, call: &impl Fn(&str) -> String) -> String {
        let upset = self.pick(&["()", "raise Code i", "Memo.clear F", "Memo.dropBelow (F, i - 2)"]);
        let upset =
            format!("if i mod 13 = {} then {} else ()", self.below(13), upset.replace('F', name));
        let (first, second) = (call("i - 1"), call(self.pick(&["i div 2", "i div 5", "0"])));
        let first = match self.below(3) {
            0 => first,
            1 => format!("({first} handle Code c => if i mod 4 = 0 then c else raise Code i)"),
            _ => format!("{first} + {second} mod 3"),
        };
        let (before, after) = if self.one_in(2) { (&upset[..], "()") } else { ("()", &upset[..]) };
        let chain = self.pick(&[5, 29, 1000]);
        format!(
            "let val i = {index} in if i mod {chain} = 0 then 0 \
             else ({before}; ({first}) mod 1000003 before ({after})) end"
        )
    }
}
