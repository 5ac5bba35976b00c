//! The command among other processes: pipes, odd arguments and changing files.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{PipeWriter, Read};
use std::os::unix::ffi::OsStrExt;

use nix::sys::signal::Signal::SIGINT;
use nix::sys::stat::Mode;

use crate::running::{FOREVER, Running, SAY};
use crate::support::{Folder, complete, finish, mfl};

/// A pipe whose reader has left.
fn closed() -> PipeWriter {
    std::io::pipe().unwrap().1
}

#[test]
fn a_prompt_is_out_before_input_is_awaited() {
    let folder = Folder::with_program("val _ = (print \"? \"; TextIO.inputLine TextIO.stdIn)");
    let mut child = mfl(folder.path(), &["main.mfl"]).spawn().unwrap();
    let mut prompt = [0; 2];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    assert_eq!(&prompt, b"? ");
    drop(child.stdin.take());
    assert_eq!(finish(child).success(), "");
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let folder =
        Folder::with_program("fun yes () : unit = (print \"y\\n\"; yes ()) val () = yes ()");
    for words in [
        &["main.mfl"][..],
        &["--dump=ir", "main.mfl"],
        &["check", "--types", "main.mfl"],
        &["eval", "1"],
        &["explain", "limit"],
        &["completions", "bash"],
        &["repl"],
        &["--help"],
    ] {
        let outcome = complete(mfl(folder.path(), words).stdout(closed()), b"1\n");
        assert_eq!((outcome.status, &*outcome.errors), (Some(0), ""), "{words:?}");
    }
    for (words, status) in [(["eval", "--stats", "hd []"], 3), (["check", "absent", "-"], 2)] {
        complete(mfl(folder.path(), &words).stderr(closed()), b"nonsense").failure(status);
    }
}

#[test]
fn arguments_need_not_be_utf8() {
    let folder = Folder::with_program("val () = print (show (CommandLine.arguments ()))");
    let run = |first: &str| {
        let words = [OsStr::new(first), OsStr::from_bytes(b"caf\xe9")];
        complete(&mut mfl(folder.path(), &words), b"")
    };
    assert_eq!(run("main.mfl").success(), r#"["caf\233"]"#);
    for (command, status) in [("run", 2), ("check", 2), ("explain", 2), ("eval", 1)] {
        run(command).failure(status);
    }
}

#[test]
fn watch_runs_again_when_any_file_changes_even_during_a_run() {
    let folder = Folder::with_program(format!("{SAY}{FOREVER}use \"part.mfl\""));
    let mut running = Running::start(&folder, &["run", "--watch", "main.mfl"]);
    running.wait_for("status 1; watching");
    folder.write("part.mfl", "val () = (say \"first\"; forever ())");
    running.wait_for("first");
    folder.write("part.mfl", "val () = say \"second\"");
    running.wait_for("second");
    running.wait_for("status 0; watching");
    folder.write("main.mfl", format!("{SAY}{FOREVER}val () = (say \"third\"; forever ())"));
    running.wait_for("third");
    running.signal(SIGINT);
    running.finish().failure(3);
}

#[test]
fn watch_notices_a_save_that_comes_while_the_files_are_being_checked() {
    let folder = Folder::with_program(format!("{SAY}use \"part.mfl\" use \"gate\""));
    folder.write("part.mfl", "val () = say \"first\"");
    // The checker has read `part.mfl` when it opens this pipe, and waits until that is closed.
    let gate = folder.path().join("gate");
    nix::unistd::mkfifo(&gate, Mode::S_IRWXU).unwrap();
    let mut running = Running::start(&folder, &["run", "--watch", "main.mfl"]);
    let open_gate = || File::options().write(true).open(&gate).unwrap();
    let held = open_gate();
    folder.write("part.mfl", "val () = say \"the second\"");
    drop(held);
    running.wait_for("part.mfl changed");
    drop(open_gate());
    running.wait_for("the second");
}

#[test]
fn a_closed_pipe_does_not_change_the_status_of_an_exit() {
    let exit = "(print \"unread\"; OS.Process.exit 7) : unit";
    let folder = Folder::with_program(format!("val () = {exit}"));
    for words in [&["main.mfl"][..], &["--trace", "main.mfl"], &["eval", exit], &["repl"]] {
        let outcome = complete(mfl(folder.path(), words).stdout(closed()), exit.as_bytes());
        assert_eq!(outcome.failure(7), "", "{words:?}");
    }
}

#[test]
fn the_run_outlasts_the_reader_of_its_trace_and_statistics() {
    let folder = Folder::with_program(
        "mfun sum !n = return (if n = 0 then 0 else n + sum !(n - 1))
         val () = (Debug.trace \"unread\"; TextIO.output (TextIO.stdErr, \"unread\"))
         val () = (print (show (sum !5000)); OS.Process.exit 7)",
    );
    for flag in ["--trace", "--stats", "--stats=json"] {
        let words = [flag, "--report=page.html", "main.mfl"];
        let outcome = complete(mfl(folder.path(), &words).stderr(closed()), b"");
        assert_eq!((outcome.status, &*outcome.output), (Some(7), "12502500"), "{flag}");
    }
}
