//! Where the store is, its size, and `mfl cache`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use mfl::{Engine, Options, Source};

use super::{SQUARES, database, run, sum_of_squares};
use crate::support::{Folder, complete, mfl};

/// The function and the entries of each table that `mfl cache` lists.
fn listed(folder: &Folder) -> Vec<String> {
    let listing = folder.run(&["cache"]).success();
    let rows = listing.lines().skip(1).filter(|row| row.contains(".mfl "));
    rows.map(|row| row.split_whitespace().collect::<Vec<_>>())
        .map(|cells| format!("{} {}", cells[0], cells[2]))
        .collect()
}

#[test]
fn the_store_is_private_tagged_and_made_only_when_needed() {
    let folder = Folder::with_program("mfun f !n = return n + 1 val _ = f !1");
    run(&folder, &[]);
    folder.write("main.mfl", SQUARES);
    for words in [
        &["--no-cache", "main.mfl"][..],
        &["--no-memo", "main.mfl"],
        &["check", "main.mfl"],
        &["cache"],
        &["cache", "clear"],
    ] {
        folder.run(words).success();
    }
    let store = database(&folder).parent().unwrap().to_owned();
    assert!(!store.exists());

    assert_eq!(run(&folder, &[]).saved, 1000);
    let mode = |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(&store), mode(&database(&folder))), (0o700, 0o600));
    assert!(
        fs::read_to_string(store.join("CACHEDIR.TAG"))
            .unwrap()
            .starts_with("Signature: 8a477f597d28d172789f06886806bc55")
    );
    assert_eq!(run(&folder, &["--no-cache"]).loaded, 0);
}

#[test]
fn the_option_overrules_the_variable_and_a_folder_in_use_gets_no_tag() {
    let folder = Folder::with_program(SQUARES);
    for (words, made) in [
        (&["main.mfl"][..], "a/tables.sqlite"),
        (&["--cache-dir", ".", "main.mfl"], "tables.sqlite"),
    ] {
        complete(mfl(folder.path(), words).env("MFL_CACHE_DIR", "a"), b"").success();
        assert!(folder.path().join(made).exists());
    }
    assert!(!folder.path().join("CACHEDIR.TAG").exists() && !database(&folder).exists());
    for words in [["cache", "--cache-dir", "a", "clear"], ["--cache-dir", ".", "cache", "clear"]] {
        assert!(folder.run(&words).success().starts_with("removed 1 stored table"));
    }
    assert!(folder.run(&["cache", "clear", "--cache-dir", "a"]).success().starts_with("removed 0"));
}

#[test]
fn tables_are_listed_and_cleared_by_function_or_file() {
    let folder = Folder::with_program(SQUARES);
    folder.write(
        "other.mfl",
        "structure S = struct mfun [Memo.stored] f !n = return [box (n + 1)] end
         mfun [Memo.stored] g !n = return n + 2 val _ = (S.f !1, S.f !2, g !1)",
    );
    let fill = || ["main.mfl", "other.mfl"].map(|file| folder.run(&[file]).success());
    fill();
    assert_eq!(listed(&folder), ["g 1", "S.f 2", "square 1000"]);
    folder.run(&["cache", "clear", "f"]).success();
    assert_eq!(listed(&folder), ["g 1", "square 1000"]);
    folder.run(&["cache", "clear", "./main.mfl"]).success();
    assert!(
        folder
            .run(&["cache", "clear", "absent"])
            .failure(0)
            .contains("no stored table belongs to `absent`")
    );
    assert_eq!(listed(&folder), ["g 1"]);
    folder.run(&["cache", "clear"]).success();
    assert!(folder.run(&["cache"]).success().starts_with("no stored tables"));
    fill();
    assert_eq!(listed(&folder).len(), 3);
}

#[test]
fn a_script_called_cache_still_runs() {
    let folder = Folder::with_program("");
    folder.write("cache", "val () = print (show (CommandLine.arguments ()))");
    assert_eq!(folder.run(&["cache", "clear"]).success(), "[\"clear\"]");
    assert_eq!(folder.run(&["--no-memo", "cache"]).success(), "[]");
}

#[test]
fn the_tables_used_longest_ago_make_room() {
    let folder = Folder::with_program("");
    let fill = |name: &str| {
        folder.write(
            "main.mfl",
            SQUARES.replace("square", name).replace("n * n", &format!("n * n + ord #\"{name}\"")),
        );
        run(&folder, &["--cache-size", "640K", "--", "15000"])
    };
    let runs = ["a", "b", "a", "c"].map(fill);
    assert!(runs.iter().all(|run| run.warnings.is_empty()), "{runs:?}");
    assert_eq!(listed(&folder), ["c 15000", "a 15000"]);
    assert!(database(&folder).metadata().unwrap().len() <= 640 << 10);
}

#[test]
fn a_table_larger_than_the_store_costs_one_warning() {
    let folder = Folder::with_program(SQUARES);
    let mut command = mfl(folder.path(), &["--stats=json", "main.mfl", "100000"]);
    let run = super::Run::of(complete(command.env("MFL_CACHE_SIZE", "100K"), b""));
    assert_eq!((run.output, run.warnings.len()), (sum_of_squares(100_000), 1));
    assert!(
        run.warnings[0].contains("--cache-size")
            && database(&folder).metadata().unwrap().len() <= 100 << 10
    );
}

#[test]
fn one_lookup_loads_one_entry() {
    let folder = Folder::with_program(SQUARES);
    run(&folder, &["--", "50000"]);
    let one = run(&folder, &["--", "1"]);
    assert_eq!((one.loaded, one.misses), (1, 0));
}

#[test]
fn the_api_uses_a_store_only_when_given_a_folder() {
    let folder = Folder::with_program("");
    let counts = |options: Options| {
        let mut engine = Engine::new(options);
        engine.load(&Source::text("api.mfl", "mfun [Memo.stored] f !n = return n + 1")).unwrap();
        assert_eq!(engine.call("f", [1]).unwrap(), mfl::Value::Int(2));
        let counts = engine.statistics().functions.remove(0);
        // Only dropping the engine saves this one.
        engine.call("f", [2]).unwrap();
        (counts.loaded, counts.saved)
    };
    let stored = || Options::default().cache_dir(folder.path().join("caches/mfl"));
    assert_eq!([Options::default(), stored(), stored()].map(counts), [(0, 0), (0, 1), (1, 0)]);
    assert_eq!(listed(&folder), ["f 2"]);
}
