//! Signals: what a stopped run still writes, and how its process ends.

use nix::sys::signal::Signal::{self, SIGHUP, SIGINT, SIGTERM};

use crate::running::{FOREVER, Running, SAY};
use crate::support::{Folder, Outcome, mfl_after};

const LOOP: &str = "forever ()";
const WAIT: &str = "ignore (TextIO.inputLine TextIO.stdIn) handle _ => say \"caught\"";
const LONG_OPERATION: &str = "print (Int.toString (IntInf.pow (3, 400000000)))";

const WORDS: [&str; 3] = ["--stats", "--report=page.html", "main.mfl"];

/// A program that prints 9, says that it has started, and then takes this step.
fn ending_in(last_step: &str) -> Folder {
    Folder::with_program(format!(
        "{SAY}{FOREVER}mfun square (!n) = return (n * n)
         val () = (print (show (square !3)); say \"started\"; {last_step})"
    ))
}

fn signalled(folder: &Folder, words: &[&str], signals: &[Signal]) -> Outcome {
    let mut running = Running::start(folder, words);
    running.wait_for("started\n");
    signals.iter().for_each(|&signal| running.signal(signal));
    running.finish()
}

#[track_caller]
fn assert_reported(folder: &Folder, outcome: &Outcome) {
    let Outcome { output, errors, .. } = outcome;
    assert!(output == "9" && errors.contains("error[interrupted]"), "{outcome:?}");
    assert!(errors.contains("hit rate") && !errors.contains("caught\n"), "{outcome:?}");
    let page = std::fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert!(page.contains("<b>The run ended early:</b> interrupted"), "{page}");
}

#[test]
fn an_interrupt_from_another_process_is_reported_and_gives_status_3() {
    for folder in [LOOP, WAIT].map(ending_in) {
        let outcome = signalled(&folder, &WORDS, &[SIGINT]);
        assert_reported(&folder, &outcome);
        outcome.failure(3);
    }
}

#[test]
fn a_request_to_terminate_is_reported_and_then_obeyed() {
    // `timeout` sends its signal twice.
    for signals in [&[SIGTERM][..], &[SIGHUP], &[SIGTERM, SIGTERM]] {
        for folder in [LOOP, WAIT].map(ending_in) {
            let outcome = signalled(&folder, &WORDS, signals);
            assert_reported(&folder, &outcome);
            assert_eq!(outcome.signal, Some(signals[0] as i32));
        }
    }
}

#[test]
fn control_c_on_the_terminal_is_reported_and_then_kills() {
    for folder in [LOOP, WAIT].map(ending_in) {
        for watch in [&["run"][..], &["run", "--watch"]] {
            let mut running = Running::on_terminal(&folder, &[watch, &WORDS].concat(), "xterm");
            running.wait_for("started");
            running.send("\x03");
            let outcome = running.finish();
            assert_reported(&folder, &outcome);
            assert_eq!(outcome.signal, Some(SIGINT as i32));
        }
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let folder = ending_in("ignore (TextIO.inputLine TextIO.stdIn); say \"going on\"; forever ()");
    let mut running = Running::piped(mfl_after("trap '' INT HUP", folder.path(), &WORDS));
    running.wait_for("started");
    [SIGINT, SIGHUP].into_iter().for_each(|signal| running.signal(signal));
    running.send("line\n");
    running.wait_for("going on");
    running.signal(SIGTERM);
    assert_eq!(running.finish().signal, Some(SIGTERM as i32));
}

#[test]
fn one_long_operation_is_abandoned_but_keeps_the_output() {
    let folder = ending_in(LONG_OPERATION);
    for (signal, ending) in [(SIGINT, (Some(3), None)), (SIGTERM, (None, Some(SIGTERM as i32)))] {
        let outcome = signalled(&folder, &WORDS, &[signal]);
        assert!(outcome.output == "9" && outcome.errors.contains("interrupted"), "{outcome:?}");
        assert_eq!((outcome.status, outcome.signal), ending);
    }
}

#[test]
fn an_interrupt_in_a_session_loses_no_definition() {
    let folder = Folder::with_program("");
    let mut running = Running::start(&folder, &["repl"]);
    running
        .send(&format!("{SAY}{FOREVER}val kept = 7\nval lost = (say \"started\"; forever ());\n"));
    running.wait_for("started");
    running.signal(SIGINT);
    running.wait_for("error[interrupted]");
    running.send("kept + 1\nlost\n:quit\n");
    let outcome = running.finish();
    assert!(outcome.output.ends_with("val it = 8 : int\n"), "{outcome:?}");
    assert!(outcome.failure(0).contains("error[unbound-name]"));
}

#[test]
fn sessions_and_watches_terminate_whether_busy_or_idle() {
    for (words, last_step, cue) in [
        (&["repl", "main.mfl"][..], LOOP, "started"),
        (&["repl", "main.mfl"], "raise Empty", "uncaught"),
        (&["run", "--watch", "main.mfl"], LOOP, "started"),
        (&["run", "--watch", "main.mfl"], "()", "watching"),
    ] {
        let folder = ending_in(last_step);
        let mut running = Running::start(&folder, words);
        running.wait_for(cue);
        running.signal(SIGTERM);
        let outcome = running.finish();
        assert_eq!((outcome.signal, outcome.output.trim()), (Some(SIGTERM as i32), "9"));
    }
}

#[test]
fn an_interrupt_ends_the_trace() {
    let folder =
        Folder::with_program(format!("{FOREVER}mfun f !n = return (forever (); n) val _ = f !1"));
    let mut running = Running::start(&folder, &["--trace", "main.mfl"]);
    running.wait_for("miss f (n = 1): new table\n");
    running.signal(SIGINT);
    assert!(running.finish().failure(3).starts_with("fail f (n = 1): interrupted\n"));
}
