//! Advice for a name that other implementations of Standard ML, or other languages, have and MFL lacks.

use crate::check::environment::Namespace;
use crate::syntax::ast::Path;

/// What to do about `path`, whose last name is unbound, if another library has it.
pub fn advice(namespace: Namespace, path: &Path) -> Option<&'static str> {
    match path.qualifiers {
        [] if matches!(namespace, Namespace::Value | Namespace::Type) => None,
        [] => module(path.name.text),
        [.., holder] => member(holder.text, path.name.text),
    }
}

fn module(name: &str) -> Option<&'static str> {
    let family = name.trim_end_matches(|character: char| character.is_ascii_digit());
    let is_sized = family != name;
    Some(match family {
        "Int" | "FixedInt" | "Position" if name != "Int" => {
            "MFL has no integers of a fixed size; use `Int`, which has no bounds"
        }
        "Word" if is_sized => {
            "MFL has only `Word`, of 63 bits; cut a result to fewer with `Word.andb`"
        }
        "Real" if is_sized => "MFL has only `Real`, of 64 bits",
        "Byte" | "BinIO" | "Word8Vector" | "Word8VectorSlice" => {
            "MFL lacks this part of the Basis; a string holds any bytes, and `TextIO` passes them \
             unchanged"
        }
        "CharVectorSlice" => "MFL lacks this part of the Basis; use `Substring`",
        "BoolVector" | "IntVector" | "RealVector" => {
            "MFL lacks this part of the Basis; use `Vector`"
        }
        "Date" | "Text" | "Posix" | "Unix" | "Socket" => LACKING,
        "ListMergeSort" => "MFL lacks the SML/NJ library; sort with the structure `Sort`",
        "ORD_KEY" | "ORD_MAP" | "RedBlackMapFn" | "BinaryMapFn" | "IntRedBlackMap"
        | "IntBinaryMap" => "MFL lacks the SML/NJ library; use `OrderedMap` or `IntMap`",
        "ORD_SET" | "RedBlackSetFn" | "BinarySetFn" | "IntRedBlackSet" | "IntBinarySet" => {
            "MFL lacks the SML/NJ library; use `OrderedSet` or `IntSet`"
        }
        "Printf" => {
            "join strings with `^` and `print` them; `show` and `Format` turn values into text"
        }
        "Hashtbl" | "HashTable" | "Dict" => {
            "keep keys and values in a `Map`; to remember results, write an `mfun`"
        }
        "Float" => "MFL calls it `Real`",
        "Sys" | "sys" => "the program's arguments are `CommandLine.arguments ()`",
        "PolyML" | "SMLofNJ" | "MLton" | "Control" => {
            "this structure belongs to one compiler; to print any value, use `show`"
        }
        _ => return None,
    })
}

const LACKING: &str = "MFL lacks this part of the Basis; docs/library.md lists what it has";

fn member(holder: &str, name: &str) -> Option<&'static str> {
    let is_in_basis = matches!(
        (holder, name),
        ("OS", "FileSys" | "Path" | "IO" | "errorMsg" | "errorName")
            | ("Process", "getEnv" | "system" | "sleep" | "atExit")
            | ("TextIO", "StreamIO" | "canInput" | "getInstream" | "getOutstream")
            | ("IEEEReal", "setRoundingMode")
    );
    is_in_basis.then_some(LACKING)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_absent_gets_advice() {
        for name in ["Word8", "Word32", "Int64", "Real32", "Position", "Word8Vector", "ORD_KEY"] {
            assert!(module(name).is_some(), "{name}");
        }
        for name in ["Word", "Int", "Real", "Lsit"] {
            assert_eq!(module(name), None, "{name}");
        }
        assert_eq!(member("Process", "getEnv"), Some(LACKING));
        assert_eq!(member("List", "getEnv"), None);
    }
}
