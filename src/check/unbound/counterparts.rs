//! The library's functions, under the names that Python, OCaml and Haskell give them.

/// Structures on one subject, in which a member that one of them lacks is looked for. The first
/// names the family.
const FAMILIES: [&[&str]; 6] = [
    &["List", "Lists", "ListPair", "Sort"],
    &["String", "Strings", "Char", "CharVector", "Format", "StringCvt"],
    &["Int", "IntInf", "Math", "Real"],
    &["Vector", "VectorSlice"],
    &["Map", "IntMap", "StringMap"],
    &["Set", "IntSet", "StringSet"],
];

/// Each row has the families in which the names are sought, the names, and what does their job. A
/// `_` is the top level, and a leading dot stands for the structure that was written.
pub const COUNTERPARTS: &[(&str, &str, &str)] = &[
    ("List _", "fold_left fold reduce foldl'", "foldl (fn (x, result) => result) start items"),
    ("List _", "fold_right", "foldr (fn (x, result) => result) start items"),
    ("List _", "reverse reversed", "rev items"),
    ("List _", "sorted", "Sort.sort Int.compare items"),
    ("List _", "enumerate", "Lists.mapi (fn pair => pair) items"),
    ("List _", "range init", "List.tabulate (n, fn i => i)"),
    ("List _", "replicate", "List.tabulate (n, fn _ => x)"),
    ("List _", "elem mem", "List.exists (fn y => y = x) items"),
    ("List _", "any", "List.exists"),
    ("List _", "flatten", "List.concat"),
    ("List _", "head", "hd items"),
    ("List _", "tail", "tl items"),
    ("List _", "zipWith map2", "ListPair.map"),
    ("List _", "nub", "Sort.distinct"),
    ("List", "contains member", "List.exists (fn y => y = x) items"),
    ("List", "append extend", "items @ [x]"),
    ("List", "len size", "length items"),
    ("List", "get sub", "List.nth (items, i)"),
    ("List", "isEmpty is_empty", "null items"),
    ("List", "max", "Lists.maximum"),
    ("List", "min", "Lists.minimum"),
    ("List", "count", "length (List.filter (fn y => y = x) items)"),
    ("List", "product", "foldl op * 1 items"),
    ("List", "combine", "ListPair.zip"),
    ("List", "split", "ListPair.unzip"),
    ("List", "filter_map mapMaybe", "List.mapPartial"),
    ("List", "concat_map flatMap", "Lists.concatMap"),
    ("List", "find_opt", "List.find"),
    ("List", "assoc assoc_opt lookup", "List.find (fn (key, _) => key = x) pairs"),
    ("List", "sort_uniq unique", "Sort.distinct"),
    ("List Vector", "for_all forall", ".all"),
    ("List Vector Map Set", "iter forEach", ".app"),
    ("Vector Map Set", "fold fold_left", ".foldl"),
    ("Vector Map Set", "of_list", ".fromList"),
    ("Vector", "get nth", "Vector.sub (vector, i)"),
    ("Vector", "init make", "Vector.tabulate"),
    ("Vector", "size len", "Vector.length"),
    ("String Map Set", "length len cardinal", ".size"),
    ("String _", "join intercalate unwords", "String.concatWith \" \" texts"),
    ("String _", "words", "String.tokens Char.isSpace text"),
    ("String", "split_on_char splitOn", "Strings.split"),
    ("String", "splitlines", "Strings.lines"),
    ("String", "strip", "Strings.trim"),
    ("String", "upper toUpper uppercase uppercase_ascii", "String.map Char.toUpper text"),
    ("String", "lower toLower lowercase lowercase_ascii", "String.map Char.toLower text"),
    ("String", "startswith startsWith starts_with isPrefixOf", "String.isPrefix"),
    ("String", "endswith endsWith ends_with isSuffixOf", "String.isSuffix"),
    ("String", "contains isInfixOf", "String.isSubstring"),
    ("String", "index indexOf", "Strings.find"),
    ("String", "get nth charAt", "String.sub (text, i)"),
    ("String", "rev reverse", "implode (rev (explode text))"),
    ("String", "toList to_seq", "explode text"),
    ("String _", "toInt int_of_string", "Int.fromString text"),
    ("Int", "of_string parse", "Int.fromString text"),
    ("Int", "toReal to_float of_int", "real n"),
    ("_", "int_of_float truncate", "trunc"),
    ("_", "float_of_string", "Real.fromString text"),
    ("_", "string_of_float repr", "show n"),
    ("_", "input read_line getLine", "TextIO.inputLine TextIO.stdIn"),
    ("Int", "log", "Math.ln"),
    ("Option _", "fromMaybe", "getOpt (option, x)"),
    ("Option _", "fromJust", "valOf option"),
    ("Option", "value default", "getOpt (option, x)"),
    ("Option", "get", "valOf option"),
    ("Option", "isNone is_none", "not (isSome option)"),
    ("Option", "bind", "Option.mapPartial"),
    ("Map", "get lookup find_opt", ".find"),
    ("Map", "items bindings", ".toList"),
    ("Set", "elements", ".toList"),
    ("Map Set", "add put", ".insert"),
    ("Map Set", "mem member has", ".contains"),
    ("Map Set", "delete", ".remove"),
];

/// The structures on the same subject as `holder`.
pub fn siblings(holder: &str) -> &'static [&'static str] {
    FAMILIES.into_iter().find(|family| family.contains(&holder)).unwrap_or_default()
}

/// What does the job of `name` in the structure `holder`, which is `_` at the top level.
pub fn counterpart(holder: &str, name: &str) -> Option<String> {
    let family = siblings(holder).first().unwrap_or(&holder);
    let has = |words: &str, wanted: &str| words.split(' ').any(|word| word == wanted);
    let &(.., term) = COUNTERPARTS.iter().find(|row| has(row.0, family) && has(row.1, name))?;
    Some(if term.starts_with('.') { format!("{holder}{term}") } else { term.to_owned() })
}
