//! `mfl doc` and `:doc`.

use crate::support::{Folder, Outcome};

fn doc(words: &[&str]) -> Outcome {
    Folder::with_program("").run(&[&["doc"], words].concat())
}

#[test]
fn a_name_gets_its_type_and_its_comment() {
    let names = [
        "List.foldl",
        "foldl",
        "IntMap.find",
        "show",
        "@",
        "Memo.stored",
        "SOME",
        "list",
        "Test.raises",
    ];
    let pages = names.map(|name| format!("$ mfl doc {name}\n{}", doc(&[name]).success()));
    insta::assert_snapshot!("documentation", pages.join("\n"));
}

#[test]
fn a_structure_gets_its_page_and_no_name_gets_the_list() {
    assert!(doc(&["Sort"]).success().contains("val sort :"));
    assert!(doc(&[]).success().lines().any(|line| line.starts_with("PriorityQueue ")));
}

#[test]
fn an_unknown_name_gets_the_nearest() {
    assert!(doc(&["List.fodl"]).failure(2).contains("did you mean `List.fold"));
    assert!(doc(&["1 + ("]).failure(2).contains("`mfl doc` lists"));
}

#[test]
fn the_repl_says_the_same_and_knows_what_hides_a_name() {
    let session = |input| Folder::with_program("").run_with_input(&["repl"], input).success();
    assert_eq!(session(":doc List.nth"), doc(&["List.nth"]).success());
    assert!(session("val hd = 1\n:doc hd").contains("val hd : int\n"));
}
