//! Programs under `ulimit -v` and `ulimit -d`.

use mfl::{Engine, Options, Source};

use crate::support::{Folder, Outcome, assert_each, complete, mfl_after};

const BOTH_LIMITS: [&str; 2] = ["ulimit -v 262144", "ulimit -d 262144"];
/// Small, so that a program outgrows it quickly.
const TIGHT_LIMIT: &str = "ulimit -v 100000";

/// Each of these needs more and more of one kind of memory.
const GROWING: [&str; 7] = [
    "fun grow items : int = grow (1 :: items) val _ = grow []",
    "fun grow n : int = 1 + grow n val _ = grow 1",
    "mfun f !n = return n fun grow n : int = grow (f !n + 7919) val _ = grow 1",
    "mfun f !s = return s fun grow n : int = (f !(show n); grow (n + 1)) val _ = grow 1",
    "fun grow text : int = grow (text ^ text) val _ = grow \"a\"",
    "fun grow n : int = grow (IntInf.<< (n, Word.fromInt (IntInf.log2 n))) val _ = grow 3",
    "tfun from !n = return Search.plus (Search.one n) (from !(n + 1)) val _ = Search.count (from !0)",
];

fn run_under(limit: &str, program: &str, words: &[&str], input: &str) -> Outcome {
    let folder = Folder::with_program(program);
    complete(&mut mfl_after(limit, folder.path(), words), input.as_bytes())
}

#[test]
fn every_command_works() {
    let program = "val () = print (show (6 * 7))";
    for limit in BOTH_LIMITS {
        for (words, expected) in [
            (&["main.mfl"][..], "42"),
            (&["--trace", "--report=page.html", "--max-memory=1G", "main.mfl"], "42"),
            (&["check", "main.mfl"], ""),
            (&["eval", "6 * 7"], "42\n"),
            (&["repl"], "val it = 42 : int\n"),
        ] {
            assert_eq!(run_under(limit, program, words, "6 * 7").success(), expected, "{words:?}");
        }
    }
}

#[cfg(feature = "lsp")]
#[test]
fn the_language_server_works() {
    let document = r#"{"uri":"file:///a.mfl","languageId":"mfl","version":1,"text":"val x = 1"}"#;
    let hover = r#"{"textDocument":{"uri":"file:///a.mfl"},"position":{"line":0,"character":4}}"#;
    let messages = [
        r#""id":1,"method":"initialize","params":{"capabilities":{}}"#.to_owned(),
        format!(r#""method":"textDocument/didOpen","params":{{"textDocument":{document}}}"#),
        format!(r#""id":2,"method":"textDocument/hover","params":{hover}"#),
        r#""id":3,"method":"shutdown""#.to_owned(),
    ];
    let framed = messages.map(|members| {
        let body = format!(r#"{{"jsonrpc":"2.0",{members}}}"#);
        format!("Content-Length: {}\r\n\r\n{body}", body.len())
    });
    for limit in BOTH_LIMITS {
        let output = run_under(limit, "", &["lsp"], &framed.concat()).success();
        assert!(output.contains("x : int"), "{output}");
    }
}

#[test]
fn a_program_that_outgrows_the_limit_keeps_its_output_and_statistics() {
    let settings = [(TIGHT_LIMIT, &[][..]), ("ulimit -d 80000", &["--max-memory=4G"])];
    let cases: Vec<_> = GROWING.iter().flat_map(|it| settings.map(|each| (it, each))).collect();
    assert_each(&cases, |(growing, (limit, flags))| {
        let program = format!("val () = print \"kept\" {growing}");
        let outcome =
            run_under(limit, &program, &[flags, &["--stats", "main.mfl"][..]].concat(), "");
        let is_orderly = (outcome.status, &*outcome.output) == (Some(3), "kept")
            && outcome.errors.starts_with("error[limit]")
            && outcome.errors.contains("heap allocated");
        if is_orderly { Ok(()) } else { Err(format!("{limit}: {growing}: {outcome:?}")) }
    });
}

#[test]
fn a_session_goes_on_after_outgrowing_the_limit() {
    let input = format!("{}\n{}\n6 * 7\n", GROWING[1], GROWING[0]);
    let outcome = run_under(TIGHT_LIMIT, "", &["repl"], &input);
    assert_eq!(outcome.output, "val it = 42 : int\n");
    assert_eq!(outcome.failure(0).matches("error[limit]").count(), 2);
}

#[test]
fn an_allocation_that_fails_ends_the_process_with_limit() {
    // The checker's memory is not counted, and it cannot hold this many tokens.
    let program = format!("val x = [{}0]", "0,".repeat(4_000_000));
    let errors = run_under(TIGHT_LIMIT, &program, &["main.mfl"], "").failure(3);
    assert!(errors.starts_with("error[limit]: the system has no more memory"), "{errors}");
}

#[test]
fn nesting_is_accepted_as_far_as_the_stack_allows_and_then_refused_with_a_place() {
    let kinds = [
        ("val x = ", "(", "1", ")"),
        ("val x = ", "let val y = ", "1", " in y end"),
        ("val x = ", "let fun f y = ", "1", " in f 1 end"),
        ("fun f x = ", "if x > 0 then ", "1", " else 0"),
        ("fun f x = ", "case x of 0 => 0 | x => ", "1", ""),
        ("fun f x = ", "x + ", "1", ""),
        ("", "structure A = struct ", "", " end"),
    ];
    assert_each(&kinds, |(start, open, middle, close)| {
        // Each depth is a fifth less than the last, so the first that is accepted is near the limit.
        let mut depth = 5_000;
        loop {
            let program = format!("{start}{}{middle}{}", open.repeat(depth), close.repeat(depth));
            let outcome = run_under(TIGHT_LIMIT, &program, &["main.mfl"], "");
            let is_refused = outcome.status == Some(1)
                && outcome.errors.starts_with("error[limit]")
                && outcome.errors.contains("main.mfl:1:");
            match outcome.status {
                Some(0) if depth < 5_000 => return Ok(()),
                _ if is_refused && depth > 500 => depth -= depth / 5,
                _ => return Err(format!("{open}, {depth} deep: {outcome:?}")),
            }
        }
    });
}

#[test]
fn a_stack_that_overflows_all_the_same_ends_the_process_with_limit() {
    // Each body is within the nesting limit, but checking one checks the last one inside it.
    let (open, close) = ("struct structure A = ".repeat(1_000), "end ".repeat(1_000));
    let functor = |n| format!("functor F{} () = {open} F{n} () {close}\n", n + 1);
    let program =
        format!("functor F0 () = struct end {}", (0..22).map(functor).collect::<String>());
    let outcome = run_under(TIGHT_LIMIT, &program, &["check", "main.mfl"], "");
    assert!(outcome.status.is_some() && outcome.errors.starts_with("error[limit]"), "{outcome:?}");
}

/// Runs again as a process of its own, because a limit binds every thread.
#[test]
fn an_engine_works_in_a_limited_process() {
    if std::env::var_os("MFL_TEST_IS_LIMITED").is_none() {
        let name = "system_limits::an_engine_works_in_a_limited_process";
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &format!("{} && exec \"$0\" --exact {name}", BOTH_LIMITS[0])]);
        shell.arg(std::env::current_exe().unwrap()).env("MFL_TEST_IS_LIMITED", "1");
        let output = shell.output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
        return;
    }
    let mut engine = Engine::new(Options::default().capture_output());
    let error = engine.load(&Source::text("grow.mfl", GROWING[0])).unwrap_err();
    assert_eq!(error.diagnostics()[0].code, "limit");
    let nested = format!("val x = {}1{}", "(".repeat(19_000), ")".repeat(19_000));
    let error = engine.load(&Source::text("nested.mfl", &nested)).unwrap_err();
    assert_eq!(error.diagnostics()[0].code, "limit");
    engine.load(&Source::text("small.mfl", "val () = print (show (6 * 7))")).unwrap();
    assert_eq!(engine.take_output(), b"42");
}
