//! `--profile`. Shares vary from run to run, so these tests ask only what is named.

use std::fs;

use crate::support::Folder;

/// `busy work` calls `work` on new numbers until the process has used enough time for many samples.
const BUSY: &str = "fun busy work =
  let val timer = Timer.startCPUTimer ()
      fun batch (n, last) = if n = last then () else (ignore (work n); batch (n + 1, last))
      fun from n =
        if Time.toMilliseconds (#usr (Timer.checkCPUTimer timer)) > 600 then ()
        else (batch (n, n + 1000); from (n + 1000))
  in from 0; print \"done\" end\n";

fn profile(folder: &Folder, options: &[&str]) -> String {
    let outcome = folder.run(&[&["run", "--profile", "main.mfl"], options].concat());
    assert_eq!(outcome.output, "done");
    outcome.failure(0)
}

fn row<'a>(text: &'a str, start: &str) -> &'a str {
    text.lines().rfind(|line| line.starts_with(start)).unwrap_or_else(|| panic!("{start}:\n{text}"))
}

#[test]
fn the_busiest_function_comes_first_in_either_tier() {
    let folder = Folder::with_program(format!(
        "{BUSY}fun slow n = if n < 2 then n else slow (n - 1) + slow (n - 2)
         fun outer n = slow (14 + n mod 2) + 1 val () = busy outer"
    ));
    for tier in ["--native=never", "--native=auto"] {
        let text = profile(&folder, &[tier]);
        let first = text.lines().nth(2).unwrap();
        assert!(first.starts_with("slow ") && first.contains("main.mfl:8:5"), "{text}");
        assert!(
            ["outer ", "(collector)", "(tables)"]
                .iter()
                .all(|name| row(&text, name).ends_with('%'))
        );
    }
}

#[test]
fn a_table_that_never_hits_is_blamed_and_one_that_pays_is_not() {
    let folder = Folder::with_program(format!(
        "{BUSY}fun slow n = if n < 2 then n else slow (n - 1) + slow (n - 2)
         mfun [Memo.lru 1000] wasted !n = return n + 1
         mfun useful !n = return slow n
         val () = busy (fn n => wasted !n + useful !35)"
    ));
    let text = profile(&folder, &[]);
    assert!(row(&text, "wasted ").contains("costs more than it saves"), "{text}");
    assert!(row(&text, "useful ").contains("pays"), "{text}");
}

#[test]
fn a_long_primitive_counts_for_the_function_that_asked_for_it() {
    let folder = Folder::with_program(format!(
        "{BUSY}val big = IntInf.pow (3, 20000) fun square n = (big + n) * big mod 7 div 1
         val squares = [square] val () = busy (fn n => map (fn f => f n) squares)"
    ));
    let text = profile(&folder, &[]);
    assert!(text.lines().nth(2).unwrap().starts_with("square "), "{text}");
}

#[cfg(feature = "native")]
#[test]
fn a_function_that_makes_no_call_has_its_own_time_in_native_code() {
    let steps = "val x = x * x mod (n + 7) ".repeat(12);
    let folder = Folder::with_program(format!(
        "{BUSY}fun mix n = let val x = n mod 1000 {steps} in x end
         val () = busy (fn n => 1 div (1 + foldl (fn (x, sum) => sum + mix (n + x)) 0 [1, 2, 3]))"
    ));
    let text = profile(&folder, &[]);
    assert!(text.lines().nth(2).unwrap().starts_with("mix "), "{text}");
}

#[test]
fn the_report_gains_a_flame_graph() {
    let folder = Folder::with_program(format!(
        "{BUSY}fun op <& (n, m) = if n = 0 then m else 1 + op <& (n - 1, m) val () = busy (fn n => op <& (500, n) div 2)"
    ));
    profile(&folder, &["--report", "page.html"]);
    let page = fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert!(
        page.contains("Flame graph") && page.contains("title='&lt;&amp; at main.mfl:8:"),
        "{page}"
    );
}

#[test]
fn a_failed_run_keeps_its_status_and_has_a_profile() {
    let errors = Folder::with_program("val _ = 1 div 0").run(&["--profile", "main.mfl"]).failure(3);
    assert!(errors.contains("uncaught") && errors.contains("\nprofile: "), "{errors}");
}
