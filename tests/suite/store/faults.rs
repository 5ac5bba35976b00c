//! Kills, damage, full disks and other processes. None may cost more than time and one warning.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::{Run, SQUARES, database, run, sum_of_squares};
use crate::running::spawn;
use crate::support::{Folder, PATIENCE, assert_each, complete, finish, mfl, mfl_after};

fn start(folder: &Folder, words: &[&str]) -> Child {
    spawn(&mut mfl(folder.path(), words))
}

fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE);
        thread::sleep(Duration::from_millis(20));
    }
}

/// Starts a run that fills its table and then does `afterwards`, and waits until it has got that far.
fn start_and_hold(folder: &Folder, afterwards: &str) -> Child {
    let ready = r#"val () = (print "\n"; TextIO.flushOut TextIO.stdOut)"#;
    folder.write(
        "held.mfl",
        format!("{SQUARES} {ready} fun spin () : unit = spin () val _ = {afterwards}"),
    );
    let mut child = start(folder, &["held.mfl"]);
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child
}

#[test]
fn entries_are_saved_at_every_ending() {
    let endings = [
        ("raise Fail \"\"", None),
        ("OS.Process.exit OS.Process.failure", None),
        ("spin ()", Some(Signal::SIGINT)),
        ("spin ()", Some(Signal::SIGTERM)),
    ];
    assert_each(&endings, |&(afterwards, signal)| {
        let folder = Folder::with_program(SQUARES);
        let child = start_and_hold(&folder, afterwards);
        if let Some(signal) = signal {
            kill(Pid::from_raw(child.id() as i32), signal).unwrap();
        }
        finish(child);
        let after = run(&folder, &[]);
        if after.loaded == 1000 {
            Ok(())
        } else {
            Err(format!("{afterwards}, {signal:?}: {after:?}"))
        }
    });
}

#[test]
fn a_run_that_is_killed_while_it_waits_resumes() {
    let folder = Folder::with_program(SQUARES);
    let mut child = start_and_hold(&folder, "TextIO.inputLine TextIO.stdIn");
    wait_until(|| folder.run(&["cache"]).output.contains(" 1000 "));
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(run(&folder, &[]).misses, 0);
}

#[test]
fn clearing_the_store_is_no_damage_to_a_run_that_uses_it() {
    let folder = Folder::with_program(SQUARES);
    let later = "(TextIO.inputLine TextIO.stdIn; let mfun [Memo.stored] g !n = return n + 1 in g !1 + g !2 end)";
    let mut child = start_and_hold(&folder, later);
    folder.run(&["cache", "clear"]).success();
    drop(child.stdin.take());
    assert_eq!(finish(child).success(), "");
}

#[test]
fn a_kill_at_any_moment_leaves_a_sound_store() {
    let folder = Folder::with_program(SQUARES);
    let journal = database(&folder).with_extension("sqlite-journal");
    for round in 0..8 {
        let mut child = start(&folder, &["main.mfl", &(300_000 + 100_000 * round).to_string()]);
        // The journal exists only within a write, so these kills come in the middle of one.
        while !journal.exists() && child.try_wait().unwrap().is_none() {
            thread::yield_now();
        }
        thread::sleep(Duration::from_millis(round * round));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    let after = run(&folder, &["--verify-cache", "--", "1000000"]);
    assert_eq!((after.output, after.warnings), (sum_of_squares(1_000_000), vec![]));
}

#[test]
fn many_processes_share_a_store_while_it_is_cleared() {
    let folder = Folder::with_program(SQUARES);
    let counts = (1..=8).map(|each| each * 10_000_u64);
    let children: Vec<_> = counts
        .clone()
        .map(|count| start(&folder, &["--stats=json", "main.mfl", &count.to_string()]))
        .collect();
    for words in [&["cache", "clear"][..], &["cache"], &["cache", "clear", "square"]] {
        assert_eq!(folder.run(words).status, Some(0));
    }
    for (child, count) in children.into_iter().zip(counts) {
        let run = Run::of(finish(child));
        assert_eq!((run.output, run.warnings), (sum_of_squares(count), vec![]));
    }
    run(&folder, &["--", "80000"]);
    assert_eq!(run(&folder, &["--", "80000"]).misses, 0);
}

#[test]
fn damage_costs_at_most_a_warning_and_then_heals() {
    let original = Folder::with_program(SQUARES);
    run(&original, &["--", "3000"]);
    let sound = fs::read(database(&original)).unwrap();
    let flipped = |position: usize| {
        let mut bytes = sound.clone();
        bytes[position] ^= 1 << (position % 8);
        (format!("a bit of byte {position}"), bytes)
    };
    // The starts of pages and the end of the first have SQLite's own structure.
    let pages =
        (0..sound.len()).step_by(4096).flat_map(|page| [page, page + 3, page + 9, page + 4090]);
    let positions = (16..60).step_by(3).chain([100, 103, 108, 3500, 3700, 3900]).chain(pages);
    let mut cases: Vec<_> = positions.map(flipped).collect();
    cases.extend(
        [0, 1, 100, 5000, sound.len() / 2, sound.len() - 1]
            .map(|length| (format!("{length} bytes"), sound[..length].to_vec())),
    );
    cases.push(("text".to_owned(), b"not a database at all".repeat(500)));
    assert_each(&cases, |(name, bytes)| {
        let folder = Folder::with_program(SQUARES);
        folder.write("caches/mfl/tables.sqlite", bytes);
        let runs = [(); 3].map(|()| run(&folder, &["--", "3000"]));
        let is_right =
            runs.iter().all(|run| run.output == sum_of_squares(3000) && run.warnings.len() <= 1);
        let has_healed = runs[2].warnings.is_empty() && runs[2].misses == 0;
        if is_right && has_healed { Ok(()) } else { Err(format!("{name}: {runs:?}")) }
    });
}

#[test]
fn a_store_from_a_newer_release_is_left_alone() {
    let folder = Folder::with_program(SQUARES);
    run(&folder, &[]);
    let mut bytes = fs::read(database(&folder)).unwrap();
    // This is the last byte of SQLite's `user_version`.
    bytes[63] = 2;
    fs::write(database(&folder), &bytes).unwrap();
    let after = run(&folder, &[]);
    assert_eq!(
        (after.output, after.loaded, after.saved, after.warnings.len()),
        (sum_of_squares(1000), 0, 0, 1)
    );
    assert!(
        after.warnings[0].contains("newer release")
            && fs::read(database(&folder)).unwrap() == bytes
    );
    assert!(folder.run(&["cache"]).failure(3).contains("`mfl cache clear` empties it"));
    folder.run(&["cache", "clear"]).success();
    assert_eq!(run(&folder, &[]).saved, 1000);
}

#[test]
fn a_store_that_cannot_grow_still_gives_what_it_has() {
    let folder = Folder::with_program(SQUARES);
    run(&folder, &[]);
    let mut command =
        mfl_after("ulimit -f 200", folder.path(), &["--stats=json", "main.mfl", "100000"]);
    let full = Run::of(complete(&mut command, b""));
    assert_eq!((full.output, full.loaded, full.warnings.len()), (sum_of_squares(100_000), 1000, 1));
    let after = run(&folder, &[]);
    assert_eq!((after.loaded, after.warnings.len()), (1000, 0));
}

#[test]
fn a_folder_that_cannot_be_made_costs_one_warning() {
    let folder = Folder::with_program(SQUARES);
    for place in ["main.mfl", "main.mfl/inside"] {
        let after = run(&folder, &["--cache-dir", place]);
        assert_eq!((after.output, after.saved, after.warnings.len()), (sum_of_squares(1000), 0, 1));
    }
}
