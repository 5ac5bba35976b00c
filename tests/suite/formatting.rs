//! `mfl fmt` and the files that it is given. The style itself is tested in `src/syntax/format/`.

use std::fs;

use crate::file_forms::forms;
use crate::support::{Folder, assert_each};

const UNTIDY: &str = "(* café *)\nfun  f n'=n'+1\nval x=f   1\n";
const TIDY: &str = "(* café *)\nfun f n' = n' + 1\nval x = f 1\n";

fn contents(folder: &Folder, name: &str) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let is_white_space =
        |form: &str| ["tabs", "no last line end", "non-breaking spaces"].contains(&form);
    let cases: Vec<_> = forms(UNTIDY).into_iter().zip(forms(TIDY)).collect();
    assert_each(&cases, |((form, untidy), (_, tidy))| {
        let folder = Folder::with_program(untidy);
        folder.run(&["fmt", "main.mfl"]).success();
        let (found, wanted) = (
            contents(&folder, "main.mfl"),
            if is_white_space(form) { TIDY.as_bytes() } else { tidy },
        );
        if found == wanted { Ok(()) } else { Err(format!("{form}: {}", found.escape_ascii())) }
    });
}

#[test]
fn a_check_names_the_files_that_would_change_and_changes_none() {
    let folder = Folder::with_program(TIDY);
    assert_eq!(folder.run(&["fmt", "--check", "main.mfl"]).success(), "");
    folder.write("parts/deep/untidy.mfl", UNTIDY);
    folder.write("parts/notes.txt", UNTIDY);
    let outcome = folder.run(&["fmt", "--check", "parts", "main.mfl"]);
    assert_eq!(outcome.output.replace('\\', "/"), "parts/deep/untidy.mfl:2: not formatted\n");
    outcome.failure(1);
    assert_eq!(contents(&folder, "parts/deep/untidy.mfl"), UNTIDY.as_bytes());
}

#[test]
fn a_file_that_does_not_parse_is_left_alone_and_the_others_are_formatted() {
    let folder = Folder::with_program("val  x = (1\n");
    folder.write("other.mfl", UNTIDY);
    assert!(folder.run(&["fmt", "."]).failure(1).contains("error[syntax]"));
    assert_eq!(contents(&folder, "main.mfl"), b"val  x = (1\n");
    assert_eq!(contents(&folder, "other.mfl"), TIDY.as_bytes());
}

#[test]
fn a_dash_filters_standard_input() {
    let folder = Folder::with_program("");
    assert_eq!(folder.run_with_input(&["fmt", "-"], UNTIDY).success(), TIDY);
    let outcome = folder.run_with_input(&["fmt", "-"], "val x = (");
    assert_eq!((outcome.status, &*outcome.output), (Some(1), ""));
}
