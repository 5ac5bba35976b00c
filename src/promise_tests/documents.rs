//! The manual and the definition stay true: their rules are in the code, and their programs do
//! what the pages say.

use std::collections::BTreeSet;
use std::path::Path;

use super::harness::{files, problems, run};
use super::outcome::Ending;

/// The names such as `T-Return` and `E-Hit` in a text.
fn rule_names(text: &str) -> impl Iterator<Item = String> {
    let is_rule = |word: &&str| matches!(word.as_bytes(), [b'T' | b'E', b'-', b'A'..=b'Z', ..]);
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-').filter(is_rule).map(str::to_owned)
}

/// The rules that are marked in the files under `folder` whose paths within it are `wanted`.
fn rules_marked_under(folder: &str, wanted: impl Fn(&Path) -> bool) -> BTreeSet<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let mut sources = files(folder, "rs");
    sources.retain(|(path, _)| path.strip_prefix(&root).is_ok_and(&wanted));
    let lines = sources.iter().flat_map(|(_, text)| text.lines());
    lines
        .filter_map(|line| line.split_once("// Rule"))
        .flat_map(|(_, rest)| rule_names(rest))
        .collect()
}

#[test]
fn the_definition_and_the_code_name_the_same_rules() {
    let pages = files("spec", "md");
    let defined: BTreeSet<_> = pages.iter().flat_map(|(_, text)| rule_names(text)).collect();
    let is_for_tests = |path: &Path| path.to_string_lossy().contains("tests");
    assert!(is_for_tests(Path::new(file!())), "the reference would count as part of the engine");
    let in_engine = rules_marked_under("src", |path| !is_for_tests(path));
    let differences = &defined ^ &in_engine;
    assert!(differences.is_empty(), "in only one of spec/ and the engine: {differences:?}");

    let evaluation_rules = defined.into_iter().filter(|name| name.starts_with('E')).collect();
    let differences =
        &evaluation_rules ^ &rules_marked_under("src/promise_tests/reference", |_| true);
    assert!(differences.is_empty(), "in only one of spec/ and the reference: {differences:?}");
}

#[test]
fn the_pages_for_contributors_name_source_files_that_exist() {
    let sources = [files("src", "rs"), files("tests", "rs"), files("build.rs", "rs")].concat();
    let mut checked = 0;
    for page in ["CONTRIBUTING.md", "docs/architecture.md", "docs/representation.md"] {
        let (_, text) = files(page, "md").pop().expect("the page exists");
        let is_path = |code: &&str| code.ends_with(".rs") || code.ends_with('/');
        for named in text.split('`').filter(is_path).filter(|code| !code.contains(' ')) {
            // A page may leave out the folders that its reader can guess.
            let exists = Path::new(env!("CARGO_MANIFEST_DIR")).join(named).exists()
                || sources.iter().any(|(path, _)| path.ancestors().any(|at| at.ends_with(named)));
            assert!(exists, "{page} names {named}");
            checked += 1;
        }
    }
    assert!(checked >= 50, "only {checked} paths were found");
}

/// A fenced `sml` block, with the `text` block that follows it.
struct Example {
    line: usize,
    program: String,
    output: Option<String>,
}

fn examples(page: &str) -> Vec<Example> {
    let mut examples = Vec::<Example>::new();
    let mut follows_program = false;
    let mut lines = page.lines().zip(1..);
    while let Some((opening, line)) = lines.next() {
        let Some((indent, language)) =
            opening.split_once("```").filter(|(s, _)| s.trim().is_empty())
        else {
            follows_program &= opening.trim().is_empty();
            continue;
        };
        let body = lines.by_ref().map(|(text, _)| text.strip_prefix(indent).unwrap_or(text));
        let body = body.take_while(|text| *text != "```").flat_map(|text| [text, "\n"]).collect();
        match (language, examples.last_mut()) {
            ("sml", _) => examples.push(Example { line, program: body, output: None }),
            ("text", Some(last)) if follows_program => last.output = Some(body),
            _ => {}
        }
        follows_program = language == "sml";
    }
    examples
}

impl Example {
    /// The codes in comments such as `(* error: CODE *)`.
    fn marked(&self, kind: &str) -> BTreeSet<&str> {
        let mark = format!("(* {kind}: ");
        let comments = self.program.split(&mark).skip(1);
        comments.filter_map(|rest| rest.split_whitespace().next()).collect()
    }

    fn verify(&self) -> Result<(), String> {
        let expected = &self.marked("error") | &self.marked("warning");
        let found = problems(&self.program);
        if found.iter().map(|problem| problem.code.name()).collect::<BTreeSet<_>>() != expected {
            let found: Vec<_> = found.iter().map(|p| (p.code.name(), &p.message)).collect();
            return Err(format!("the page marks {expected:?}, but the checker reports {found:?}"));
        }
        if found.iter().any(|problem| problem.is_error()) {
            return Ok(());
        }
        let outcome = run(&self.program);
        let stops = match outcome.ending {
            Ending::Stopped(code) => BTreeSet::from([code.name()]),
            Ending::Finished | Ending::Exited(_) => BTreeSet::new(),
        };
        if stops != self.marked("stops") {
            return Err(format!("it ends with {:?}", outcome.ending));
        }
        match &self.output {
            Some(output) if *output != outcome.output => {
                Err(format!("it prints\n{}", outcome.output))
            }
            _ => Ok(()),
        }
    }
}

#[test]
fn programs_in_the_pages_do_what_the_pages_say() {
    let pages = ["README.md", "docs", "spec"].into_iter().flat_map(|path| files(path, "md"));
    let (mut verified, mut failures) = (0, Vec::new());
    for (path, page) in pages {
        for example in examples(&page) {
            match example.verify() {
                Ok(()) => verified += 1,
                Err(why) => failures.push(format!("{}:{}: {why}", path.display(), example.line)),
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(verified >= 50, "only {verified} programs were found");
}

#[test]
fn a_page_that_is_wrong_is_noticed() {
    let page = "```sml\nval () = print \"a\\n\"\n```\n\n```text\nb\n```\n\
                ```sml\nval x = y\n```\n\
                ```sml\nval x = 1 (* stops: limit *)\n```\n\
                ```sml fragment\nx +\n```\n\
                ```sml\nval x = 1\n```\nThen:\n```text\nnot its output\n```\n";
    let verdicts: Vec<_> = examples(page).iter().map(|example| example.verify().is_ok()).collect();
    assert_eq!(verdicts, [false, false, false, true]);
}
