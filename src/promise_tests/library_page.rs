//! Generates `docs/library.md` from the signatures in `stdlib/`, and checks that it is current.

use std::fs;
use std::path::Path;

use crate::check::documentation::{Group, Page, pages};

const REWRITE: &str = "MFL_REWRITE_DOCS";

const INTRODUCTION: &str = "\
# The library

The structures that every program can name. Those of the Standard ML Basis Library follow its
specification; [spec/standard-ml.md](../spec/standard-ml.md) lists the differences. This page is
generated from `stdlib/` by `MFL_REWRITE_DOCS=1 cargo test library_page`.

These names need no structure in front:

| From | Names |
|---|---|
| General | all of it |
| Option | `option` `NONE` `SOME` `Option` `valOf` `isSome` `getOpt` |
| List | `Empty` `null` `hd` `tl` `length` `rev` `@` `map` `app` `foldl` `foldr` |
| String, Char | `size` `^` `concat` `substring` `str` `implode` `explode` `ord` `chr` |
| Real | `real` (which is `Real.fromInt`) `floor` `ceil` `trunc` `round` |
| Others | `not` `print` `vector` `box` `unbox` `show`, and the type `substring` |
";

fn table_row(Group { comment, specifications }: &Group) -> String {
    let items: Vec<_> = specifications.iter().map(|each| format!("`{each}`")).collect();
    let cell = |text: &str| text.replace('|', "\\|");
    format!("| {} | {} |\n", cell(&items.join("<br>")), cell(comment))
}

fn section(page: &Page) -> String {
    let Page { title, summary, .. } = page;
    assert!(!summary.is_empty(), "stdlib/{title}.mfl must open with a comment");
    let mut section = format!("\n## {title}\n\n{summary}\n");
    let others: Vec<_> = page.structures().filter(|name| name != title).collect();
    if !others.is_empty() {
        section += &format!("\nAlso as `{}`.\n", others.join("`, `"));
    }
    for (name, groups) in &page.signatures {
        section += &format!("\n| `signature {name}` | |\n|---|---|\n");
        section.extend(groups.iter().map(table_row));
    }
    section
}

#[test]
fn the_page_is_current() {
    let links: Vec<_> =
        pages().map(|page| format!("[{}](#{})", page.title, page.title.to_lowercase())).collect();
    let sections: String = pages().map(|page| section(&page)).collect();
    let page = format!("{INTRODUCTION}\n{}\n{sections}", links.join(" ·\n"));
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/library.md");
    if std::env::var_os(REWRITE).is_some() {
        fs::write(&path, &page).unwrap();
    }
    let present = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(present == page, "docs/library.md is stale: run again with {REWRITE}=1");
}

#[test]
fn every_file_but_the_prelude_is_in_the_index() {
    for (path, _) in super::harness::files("stdlib", "mfl") {
        let name = path.file_stem().unwrap();
        assert!(
            name == "prelude" || pages().any(|page| name == page.title),
            "{name:?} is not listed"
        );
    }
}
