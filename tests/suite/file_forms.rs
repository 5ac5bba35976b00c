//! A source file means the same however an editor saved it.

use crate::support::{Folder, assert_each, run_program};

const RIGHT: &str = "(* café *)\nmfun twice (n' : !int) =\n  let !n = n' in return (2 * n) end\n\
                     val () = print (\"é \" ^ show (twice !21))\n";
/// The mistake is on line 3, at column 19.
const WRONG: &str = "(* café *)\nval n' = 1\nval x = (\"é\", n', absent)\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let curly = text.replace('\'', "’");
    vec![
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&curly).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(" = ", "\t=\t").into()),
        ("no last line end", text.trim_end().into()),
        ("non-breaking spaces", text.replace(" = ", "\u{a0}=\u{a0}").into()),
        ("curly primes", curly.into()),
        ("#!", text.replace("(* café *)", "#!/usr/bin/env mfl").into()),
    ]
}

#[test]
fn every_form_prints_the_same() {
    assert_each(&forms(RIGHT), |(form, bytes)| {
        let outcome = run_program(bytes);
        if outcome.output == "é 42" { Ok(()) } else { Err(format!("{form}: {outcome:?}")) }
    });
}

#[test]
fn every_form_puts_the_mark_under_the_mistake() {
    let column = |line: &str, part: &str| Some(line[..line.find(part)?].chars().count());
    assert_each(&forms(WRONG), |(form, bytes)| {
        let errors = run_program(bytes).failure(1);
        let mut lines = errors.lines().skip_while(|line| !line.contains("absent)"));
        let name = lines.next().and_then(|line| column(line, "absent"));
        let mark = lines.next().and_then(|line| column(line, "─"));
        let is_right = errors.contains("main.mfl:3:19") && name.is_some() && name == mark;
        if is_right { Ok(()) } else { Err(format!("{form}:\n{errors}")) }
    });
}

#[test]
fn what_cannot_be_read_gets_one_line() {
    let folder = Folder::with_program(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0");
    for (file, reason) in [
        ("absent.mfl", "there is no such file"),
        (".", "it is a folder, not a file"),
        ("main.mfl", "it is a binary file, not source text"),
    ] {
        for command in ["run", "check"] {
            let message = folder.run(&[command, file]).failure(2);
            assert_eq!(message, format!("mfl: cannot read {file}: {reason}\n"));
        }
    }
}

#[test]
fn use_is_relative_to_its_file_and_loads_once() {
    let folder = Folder::with_program("use \"parts/a.mfl\" use \"parts/b.mfl\"");
    folder.write("parts/a.mfl", "use \"b.mfl\" val () = print \"a\"");
    folder.write("parts/b.mfl", utf16("val () = print \"b\"", u16::to_le_bytes));
    assert_eq!(folder.run(&["main.mfl"]).success(), "ba");
    folder.write("parts/b.mfl", "use \"../main.mfl\"");
    assert!(folder.run(&["main.mfl"]).failure(1).starts_with("error[use-cycle]"));
}
