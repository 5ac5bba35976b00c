//! The style, case by case. `promise_tests/formatting.rs` has what must hold of any program.

use std::path::Path;

use crate::limits;
use crate::source::FileId;

fn formatted(text: &str) -> String {
    let mut read = |_: &Path| Some("infix 1 >>=".to_owned());
    limits::on_large_stack(|| super::format(FileId(0), text, Path::new(""), &mut read)).unwrap()
}

const STYLE: &str = include_str!("style.txt");

#[test]
fn the_style_is_the_same_from_any_spacing() {
    let style = STYLE.replace("\r\n", "\n");
    assert_eq!(formatted(&style), style);
    // Blank lines and comments are the author's, so only the paragraphs without comments are squeezed.
    for paragraph in style.split("\n\n").filter(|each| !each.contains("(*")) {
        let squeezed = paragraph.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(formatted(&squeezed).trim_end(), paragraph.trim_end());
    }
}

#[test]
fn spaces_are_kept_where_tokens_would_join() {
    for (written, wanted) in [
        ("val x=(op*  )(2,3)", "val x = (op * ) (2, 3)"),
        ("val x = ~ 1 + ~ y + ~ ~ 2 + ~(z)", "val x = ~ 1 + ~y + ~ ~ 2 + ~(z)"),
        ("val x = f ! ! y ! ( z )", "val x = f ! !y !(z)"),
        ("val x = # 1 p + # + r", "val x = #1 p + # + r"),
        ("nonfix *  val x = ( * )", "nonfix *\nval x = ( * )"),
    ] {
        assert_eq!(formatted(written), format!("{wanted}\n"));
    }
}

#[test]
fn line_ends_and_blank_lines_are_kept() {
    assert_eq!(formatted(""), "");
    assert_eq!(formatted(" \n\n"), "");
    assert_eq!(formatted("\n\n(* a *)"), "(* a *)\n");
    for end in ["\n", "\r\n", "\r"] {
        let written =
            "#!/usr/bin/env mfl\nval a=1\n\n\n\n(* b\n c *)\nval b=2 val c=3".replace('\n', end);
        let wanted = "#!/usr/bin/env mfl\nval a = 1\n\n(* b\n c *)\nval b = 2\nval c = 3\n";
        assert_eq!(formatted(&written), wanted.replace('\n', end));
    }
}

#[test]
fn a_used_file_gives_its_fixities() {
    let long = "x".repeat(60);
    let text = formatted(&format!("use \"a\" val y = {long} >>= {long}"));
    assert!(text.ends_with(&format!("\n  >>= {long}\n")), "{text}");
}

#[test]
fn deep_nesting_takes_linear_room() {
    const DEPTH: usize = 4_000;
    for (opening, closing) in
        [("(f x, ", ")"), ("let val a = 1 in ", " end"), ("fn x => ", ""), ("return ", "")]
    {
        let text =
            formatted(&format!("val x = {}1{}", opening.repeat(DEPTH), closing.repeat(DEPTH)));
        assert!(text.len() < DEPTH * 3 * super::WIDTH, "{opening}");
    }
}
