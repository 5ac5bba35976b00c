//! The REPL on a terminal, with its standard output sent elsewhere.

use crate::running::{FOREVER, Running, SAY};
use crate::support::Folder;

#[test]
fn the_typing_shows_on_the_terminal_and_only_results_go_to_the_output() {
    let folder = Folder::with_program("");
    for kind in ["xterm", "dumb"] {
        let mut running = Running::on_terminal(&folder, &["repl"], kind);
        running.wait_for("> ");
        running.send("40 + 2\r");
        running.wait_for("40 + 2");
        running.wait_for("\n");
        running.wait_for("> ");
        running.send("\x04");
        let outcome = running.finish();
        assert_eq!((outcome.status, &*outcome.output), (Some(0), "val it = 42 : int\n"), "{kind}");
    }
}

#[test]
fn control_c_stops_an_entry_and_not_the_session() {
    let folder = Folder::with_program(format!("{SAY}{FOREVER}val kept = 7"));
    let mut running = Running::on_terminal(&folder, &["repl", "main.mfl"], "xterm");
    running.wait_for("> ");
    running.send("(say (\"star\" ^ \"ted\"); forever ())\r");
    running.wait_for("started");
    running.send("\x03");
    running.wait_for("error[interrupted]");
    running.wait_for("\x1b[K> ");
    running.send("OS.Process.exit kept : unit\r");
    let outcome = running.finish();
    assert!(outcome.output.ends_with("val kept = 7 : int\n"), "{outcome:?}");
    outcome.failure(7);
}
