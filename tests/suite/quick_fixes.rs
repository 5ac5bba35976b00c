//! The fixes that `mfl check --format json` lists.

use serde_json::Value;

use crate::support::{Folder, run_program};

/// `program` after the edits of `fix`, which each lie within one line.
fn mended(program: &str, fix: &Value) -> String {
    let mut lines: Vec<Vec<char>> = program.lines().map(|line| line.chars().collect()).collect();
    for edit in fix["edits"].as_array().unwrap().iter().rev() {
        let index = |field: &str| edit[field].as_u64().unwrap() as usize - 1;
        assert_eq!(edit["line"], edit["end_line"]);
        let text = edit["text"].as_str().unwrap().chars();
        lines[index("line")].splice(index("column")..index("end_column"), text);
    }
    lines.iter().flat_map(|line| line.iter().chain(&['\n'])).collect()
}

#[test]
fn each_fix_of_a_wrong_key_gives_a_program_that_runs() {
    let program = "mfun count !xs = return case xs of [] => 0 | _ :: r => 1 + count !r\n\
                   val () = print (\"é \" ^ show (count ![1, 2], count ![0.5]))";
    let folder = Folder::with_program(program);
    let outcome = folder.run(&["check", "--format", "json", "main.mfl"]);
    let error: Value = serde_json::from_str(&outcome.output).expect("exactly one object");
    let fixes = error["fixes"].as_array().unwrap();
    assert_eq!((&error["code"], fixes.len()), (&"not-indexable".into(), 2));
    for fix in fixes {
        assert_eq!(run_program(mended(program, fix)).success(), "é (2, 1)");
    }
}
