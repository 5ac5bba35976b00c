//! Runs the programs in `examples/`: each as it stands, and those that read files on good and bad
//! ones.

use std::fs;

use crate::support::{Folder, Outcome};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

/// Runs an example from another folder, which holds these files.
fn run(example: &str, arguments: &[&str], files: &[(&str, &[u8])]) -> Outcome {
    let folder = Folder::with_program("");
    for (name, contents) in files {
        folder.write(name, contents);
    }
    let path = format!("{EXAMPLES}/{example}.mfl");
    folder.run(&[&["run", &path, "--"], arguments].concat())
}

macro_rules! snapshots {
    ($($name:ident)*) => {
        const SNAPSHOTS: &[&str] = &[$(stringify!($name)),*];
        $(#[test]
        fn $name() {
            insta::assert_snapshot!(stringify!($name), output_of(stringify!($name)));
        })*
    };
}

fn output_of(example: &str) -> String {
    run(example, &[], &[]).success()
}

snapshots! {
    ambiguous backtracking diff english fibonacci graph hash_consing json knapsack overlap paragraphs
    partial quicksort quicksort_plain
}

#[test]
fn every_example_has_a_snapshot() {
    for entry in fs::read_dir(EXAMPLES).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let is_covered = |stem: &str| SNAPSHOTS.contains(&stem) || stem.starts_with("test_");
        assert!(name.strip_suffix(".mfl").is_none_or(is_covered), "{name}");
    }
}

#[test]
fn the_examples_that_are_tests_pass() {
    let output = Folder::with_program("").run(&["test", "--compare", EXAMPLES]).success();
    assert!(output.contains("\n3 passed, 0 failed in "), "{output}");
}

fn solve(instance: impl AsRef<[u8]>) -> Outcome {
    run("knapsack", &["items"], &[("items", instance.as_ref())])
}

#[test]
fn knapsack_reads_an_instance_however_it_was_saved() {
    let plain = "3 10\n10 6\n7 5\n6 5\n";
    let solution = "best value: 13\nitem 2: value 7, weight 5\nitem 3: value 6, weight 5\n\
                    total weight: 10 of 10\n";
    let forms = [
        plain.to_owned(),
        plain.trim_end().replace('\n', "\r\n"),
        plain.replace('\n', "\r"),
        plain.replace(' ', "\u{a0}"),
        format!("\u{feff}\n{}", plain.replace(' ', "\t").replace('\n', " \n\n")),
        format!("{plain}0 1 1\n"),
    ];
    for form in forms {
        assert_eq!(solve(&form).success(), solution, "{form:?}");
    }
    let utf16: Vec<_> =
        format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(solve(utf16).success(), solution);
}

#[test]
fn knapsack_adds_decimals_exactly() {
    // As reals, 0.1 + 0.2 would not fit into 0.3.
    let output = solve("3 0.3\n1.25 0.1\n2 0.2\n3 0.3\n").success();
    assert_eq!(output.lines().next(), Some("best value: 3.25"));
}

#[test]
fn knapsack_names_the_line_of_a_fault() {
    let cases = [
        ("", "line 1: expected `items capacity`, found an empty file"),
        ("1.5 9\n", "line 1: the number of items must be whole"),
        ("2 9\n\n1 2\n3 x4\n", "line 4: expected a number such as 12 or 0.5, found \"x4\""),
        ("1 9\n1 -2\n", "line 2: expected a number such as 12 or 0.5, found \"-2\""),
        ("2 9\r\n1\r\n3 4\r\n", "line 2: expected two numbers, `value weight`, found 1"),
        ("3 9\n1 2\n", "line 3: the file ends after 1, but line 1 gives the number of items as 3"),
        ("1 9\n1 2\n3 4\n", "line 3: one line too many: line 1 gives the number of items as 1"),
    ];
    for (instance, message) in cases {
        assert_eq!(solve(instance).failure(1), format!("items, {message}\n"));
    }
    assert!(run("knapsack", &["absent"], &[]).failure(1).starts_with("cannot read absent: "));
}

#[test]
fn diff_compares_two_files() {
    let compare = |old: &str, new: &str| {
        run("diff", &["a", "b"], &[("a", old.as_bytes()), ("b", new.as_bytes())]).success()
    };
    assert_eq!(
        compare("x\ny\nz\n", "y\nz\nx\n"),
        "--- a\n+++ b\n@@ -1,3 +1,3 @@\n-x\n y\n z\n+x\n"
    );
    assert_eq!(compare("", "x\n"), "--- a\n+++ b\n@@ -0,0 +1,1 @@\n+x\n");
    assert_eq!(compare("x\r\ny", "\u{feff}x\ny\n"), "");
}

#[test]
fn paragraphs_are_balanced_by_characters() {
    let text = "ééé bb cc ddddd\r\n\r\n\r\nunbreakable a";
    let output = run("paragraphs", &["6", "text"], &[("text", text.as_bytes())]).success();
    assert_eq!(output, "ééé\nbb cc\nddddd\n\nunbreakable\na\n");
}

#[test]
fn json_is_indented_or_located() {
    let check = |text: &str| run("json", &["data"], &[("data", text.as_bytes())]);
    assert_eq!(check("\u{feff}[ [],\r\n-0.5 ]").success(), "[\n  [],\n  -0.5\n]\n");
    assert_eq!(
        check("[\n\"é\", 01]").failure(1),
        "data, line 2, column 7: expected \",\" or \"]\"\n"
    );
}
