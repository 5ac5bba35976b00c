//! Several entries on one checker: rollback, the library, `use` and look-ups.

use std::fs;

use super::{Checked, Checker, check, errors, listing};
use crate::check::Demands;
use crate::check::tree::Declaration;
use crate::limits::on_large_stack;
use crate::shape::{Bang, DatatypeId, Shape};

#[test]
fn a_rejected_entry_changes_nothing() {
    let mut checker = Checker::new();
    listing(&mut checker, "val x = 1");
    assert!(!check(&mut checker, "val x = \"a\" infix y val z = nope").is_accepted());
    assert_eq!(listing(&mut checker, "val y = x"), ["val y : int"]);
}

#[test]
fn undo_takes_back_the_last_entry() {
    let mut checker = Checker::new();
    listing(&mut checker, "val x = 1");
    listing(&mut checker, "val x = \"a\"");
    checker.undo();
    assert_eq!(on_large_stack(|| checker.type_of("term", "x")).unwrap(), "int");
}

#[test]
fn a_term_is_bound_to_it() {
    let mut checker = Checker::new();
    assert!(on_large_stack(|| checker.check_term("term", "[1]")).is_accepted());
    assert_eq!(on_large_stack(|| checker.type_of("term", "hd it")).unwrap(), "int");
    assert_eq!(listing(&mut checker, "val x = it"), ["val x : int list"]);
}

#[test]
fn a_later_entry_cannot_decide_an_earlier_type() {
    let mut checker = Checker::new();
    listing(&mut checker, "structure S = struct val empty = rev [] end");
    assert!(!check(&mut checker, "val items = 1 :: S.empty").is_accepted());
}

#[test]
fn a_functor_can_be_applied_in_a_later_entry() {
    let mut checker = Checker::new();
    listing(&mut checker, "val k = 1 infix plus fun a plus b = a + b + k");
    listing(&mut checker, "functor F (val n : int) = struct val m = n plus k end");
    listing(&mut checker, "nonfix plus val k = \"hidden\" structure S = F (val n = 2)");
    assert_eq!(listing(&mut checker, "val m = S.m"), ["val m : int"]);
}

fn declares(checked: &Checked, name: &str) -> usize {
    let functions = checked.program.library.iter().flat_map(|declaration| match declaration {
        Declaration::Functions(functions) => functions.as_slice(),
        _ => &[],
    });
    functions.filter(|function| &*function.qualified_name == name).count()
}

#[test]
fn a_library_file_is_given_out_once_and_only_when_named() {
    let mut checker = Checker::new();
    let entries = ["val x = 1", "val f = List.filter nope", "val y = 2", "val f = List.filter"];
    let counts = entries.map(|entry| declares(&check(&mut checker, entry), "List.filter"));
    assert_eq!(counts, [0, 0, 1, 0]);
}

#[test]
fn the_library_ignores_what_the_program_shadows() {
    let program = "structure List = struct end datatype option = NONE val rev = 1 nonfix + \
                   val words = String.tokens Char.isSpace \"a b\"";
    assert_eq!(listing(&mut Checker::new(), program).pop().unwrap(), "val words : string list");
    assert_eq!(errors("val f = Primitive.intAdd"), ["unbound-name"]);
}

/// Writes the files and checks the first.
fn check_files(files: &[(&str, &str)]) -> (Checker, Checked) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("inner")).unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let (mut checker, (name, text)) = (Checker::new(), files[0]);
    let checked = on_large_stack(|| checker.check(name, Some(folder.path().join(name)), text));
    (checker, checked)
}

fn codes(checked: &Checked) -> Vec<&str> {
    checked.problems.iter().map(|problem| problem.code.name()).collect()
}

#[test]
fn use_is_relative_to_its_file_and_loads_once() {
    let (checker, checked) = check_files(&[
        ("main.mfl", "use \"inner/a.mfl\" use \"inner/../b.mfl\" val c = a ++ b"),
        ("inner/a.mfl", "use \"../b.mfl\" val a = b"),
        ("b.mfl", "infix ++ fun x ++ y = x + y + 0 val b = 1"),
    ]);
    let names: Vec<&str> = checked.bindings.iter().map(|binding| binding.name()).collect();
    assert_eq!((codes(&checked), names), (vec![], vec!["++", "b", "a", "c"]));
    assert_eq!(checker.used_files().len(), 2);
}

#[test]
fn a_use_that_fails_gives_one_error() {
    let cycle =
        check_files(&[("a.mfl", "use \"b.mfl\" val a = b"), ("b.mfl", "use \"a.mfl\" val b = a")]);
    assert_eq!(codes(&cycle.1), ["use-cycle"]);
    for path in ["missing.mfl", "inner"] {
        let (_, checked) = check_files(&[("a.mfl", &format!("use \"{path}\" val a = fromThere"))]);
        assert_eq!(codes(&checked), ["unreadable-file"]);
    }
}

#[test]
fn problems_come_in_reading_order() {
    let (_, checked) = check_files(&[
        ("a.mfl", "mfun f x = return x; use \"b.mfl\" val y = nope"),
        ("b.mfl", "val x = 1 + \"a\""),
    ]);
    assert_eq!(codes(&checked), ["resource-in-return", "type-mismatch", "unbound-name"]);
}

#[test]
fn lookup_takes_a_function_s_type_apart() {
    let mut checker = Checker::new();
    listing(&mut checker, "structure S = struct fun f !k x = (k; [x] = []; [x]) end");
    let found = on_large_stack(|| checker.lookup("S.f")).unwrap();
    assert_eq!(found.type_text, "!'a -> ''b -> ''b list");
    assert_eq!(
        found.arguments,
        [Shape::Bang(Bang::Single, Shape::Parameter(0).into()), Shape::Parameter(1)]
    );
    assert_eq!(found.result, Shape::Data(DatatypeId::LIST, [Shape::Parameter(1)].into()));
    assert_eq!(found.parameters, [Demands::INDEXABLE, Demands::EQUALITY]);
    assert!(on_large_stack(|| checker.lookup("S.g")).is_none());
}

#[test]
fn completion_sees_the_program_and_the_library() {
    let mut checker = Checker::new();
    listing(&mut checker, "val mine = 1");
    let names = checker.names();
    for wanted in ["mine", "print", "SOME", "ListPair"] {
        assert!(names.iter().any(|name| &*name.name == wanted), "{wanted}");
    }
    let members = on_large_stack(|| checker.members("OS.Process"));
    assert!(members.iter().any(|member| &*member.name == "exit"));
}

#[test]
fn every_kind_of_declaration_is_listed() {
    let program = "datatype 'a t = A | B of !'a type u = int t exception E of string \
                   signature S = sig eqtype v val x : v end \
                   structure M :> S = struct type v = int val x = 1 end functor F () = M";
    assert_eq!(
        listing(&mut Checker::new(), program),
        [
            "datatype 'a t = A | B of !'a",
            "type u = int t",
            "exception E of string",
            "signature S = sig\n  eqtype v\n  val x : v\nend",
            "structure M : sig\n  eqtype v\n  val x : M.v\nend",
            "functor F",
        ]
    );
}
