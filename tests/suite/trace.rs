//! `--trace`.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;

use crate::support::{Folder, assert_each, complete, finish, mfl, observed_program, project_file};

/// The trace, without the message of a failure.
fn trace(program: &str, flags: &[&str]) -> String {
    let errors = Folder::with_program(program).run(&[flags, &["main.mfl"]].concat()).errors;
    errors.split("error[").next().unwrap().to_owned()
}

#[test]
fn each_call_is_shown_with_the_reason_for_a_miss() {
    for name in ["causes", "evictions", "boxes", "failures", "tabled", "best"] {
        let program = observed_program(name);
        insta::assert_snapshot!(name, format!("{program}\n{}", trace(&program, &["--trace"])));
    }
}

#[test]
fn collections_do_not_disturb_the_trace() {
    for name in ["causes", "evictions", "failures", "tabled", "best"] {
        let folder = Folder::with_program(observed_program(name));
        let mut stressed = mfl(folder.path(), &["--trace", "main.mfl"]);
        let stressed = complete(stressed.env("MFL_GC_STRESS", "1"), b"");
        assert_eq!(stressed, folder.run(&["--trace", "main.mfl"]));
    }
}

#[test]
fn a_name_narrows_the_trace() {
    let program = "structure S = struct mfun inner !n = return n end
                   mfun outer !n = return S.inner !n
                   val _ = outer !1";
    let inner = "miss S.inner (n = 1): new table\ndone S.inner (n = 1) = 1\n";
    assert_eq!(trace(program, &["--trace=inner"]), inner);
    assert_eq!(trace(program, &["--trace=S.inner,outer"]), trace(program, &["--trace"]));
    assert_eq!(
        Folder::with_program(program).run(&["--trace=nner", "main.mfl"]).failure(2),
        "mfl: cannot trace `nner`: no mfun or tfun has that name; choose from S.inner, outer\n"
    );
}

#[test]
fn without_memoization_each_miss_says_so() {
    let trace = trace("mfun f !n = return n val _ = (f !1, f !1)", &["--trace", "--no-memo"]);
    assert_eq!(trace, "miss f (n = 1): memoization is off\ndone f (n = 1) = 1\n".repeat(2));
}

#[test]
fn a_shared_box_that_died_with_its_entry_is_not_blamed() {
    let program = "mfun [Memo.lru 1] f !b = return unbox b + 0
                   val _ = (f !(Box.share 1), f !(Box.share 2), List.tabulate (9, box))
                   val _ = f !(Box.share 1)";
    let folder = Folder::with_program(program);
    let errors =
        complete(mfl(folder.path(), &["--trace", "main.mfl"]).env("MFL_GC_STRESS", "1"), b"")
            .errors;
    assert!(errors.contains("evicted by Memo.lru 1") && !errors.contains("note"), "{errors}");
}

#[test]
fn the_trace_stays_in_order_with_the_output_and_starts_its_own_lines() {
    let folder = Folder::with_program(
        r#"mfun f !n = return n
           val _ = (print "one\n", f !1, print "two", f !1, print "three\n")"#,
    );
    let both = File::create(folder.path().join("both")).unwrap();
    let mut command = mfl(folder.path(), &["--trace", "main.mfl"]);
    complete(command.stdout(both.try_clone().unwrap()).stderr(both), b"").success();
    assert_eq!(
        fs::read_to_string(folder.path().join("both")).unwrap(),
        "one\nmiss f (n = 1): new table\ndone f (n = 1) = 1\ntwo\nhit  f (n = 1) = 1\nthree\n"
    );
    assert_eq!(folder.run(&["--trace", "main.mfl"]).output, "one\ntwothree\n");
}

#[test]
fn deep_recursion_keeps_its_lines_short_and_a_stop_sums_it_up() {
    let program = "mfun f !n = return 1 + f !((n + 1) mod 20000) val _ = f !0";
    let trace = trace(program, &["--trace"]);
    assert!(trace.lines().all(|line| line.chars().count() < 100));
    assert!(trace.contains("\n+19984 │ miss f (n = 19985)"));
    assert_eq!(trace.lines().count(), 20_000 + 11);
    assert!(trace.ends_with("…\nfail f (n = 0): stopped by memo-cycle\n"));
}

#[test]
fn the_run_ends_when_nobody_reads_the_pipe_that_the_trace_shares_with_the_output() {
    let folder = Folder::with_program(
        "mfun f !n = return n fun loop () = loop (ignore (f !1)) val () = loop ()",
    );
    let (reader, writer) = std::io::pipe().unwrap();
    let mut command = mfl(folder.path(), &["--trace", "main.mfl"]);
    let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
    let first = BufReader::new(reader).lines().next().unwrap().unwrap();
    assert_eq!(first, "miss f (n = 1): new table");
    assert_eq!(finish(child).status, Some(0));
}

#[test]
fn watching_changes_no_output_and_no_count() {
    let examples = ["partial", "hash_consing", "graph", "english"]
        .map(|name| project_file(&format!("examples/{name}.mfl")));
    let samples =
        fs::read_dir(project_file("tests/observed")).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<PathBuf> = samples.chain(examples).collect();
    assert_each(&programs, |program| {
        let folder = Folder::with_program("");
        let run = |flags: &[&str]| {
            let outcome =
                folder.run(&[flags, &["--stats=json", program.to_str().unwrap()]].concat());
            let mut counts: serde_json::Value =
                serde_json::from_str(outcome.errors.lines().last().unwrap()).unwrap();
            for function in counts["functions"].as_array_mut().unwrap() {
                function["peak_bytes"].take();
            }
            (outcome.status, outcome.output, counts)
        };
        let (plain, watched) = (run(&[]), run(&["--trace", "--report=page.html"]));
        if plain == watched { Ok(()) } else { Err(format!("{plain:?}\nbecame {watched:?}")) }
    });
}
