//! Tests of inference, modules and sessions, through [`Checker`].

mod content_keys;
mod functors;
mod hiding;
mod index;
mod inference;
mod leniency;
mod limits;
mod messages;
mod newcomers;
mod rules;
mod session;
mod snapshot;
mod stored;
mod syntax;
mod wrong_keys;

use super::{Checked, Checker};
use crate::diagnostic::render;
use crate::limits::on_large_stack;
use crate::{Engine, Options, Source};

fn check(checker: &mut Checker, program: &str) -> Checked {
    on_large_stack(|| checker.check("test.mfl", None, program))
}

fn messages(checker: &Checker, checked: &Checked) -> String {
    checked.problems.iter().map(|problem| render(problem, checker.sources(), false)).collect()
}

/// The code of each error in `program`.
fn errors(program: &str) -> Vec<&'static str> {
    let checked = check(&mut Checker::new(), program);
    let errors = checked.problems.iter().filter(|problem| problem.is_error());
    let codes = errors.map(|problem| problem.code.name()).collect();
    on_large_stack(|| drop(checked));
    codes
}

/// Loads the entries one after another, and gives the text of `term` as `show` prints it.
fn shown(entries: &[&str], term: &str) -> String {
    let mut engine = Engine::new(Options::default().capture_output());
    for entry in entries.iter().copied().chain([&*format!("val () = print (show ({term}))")]) {
        engine.load(&Source::text("test.mfl", entry)).unwrap_or_else(|error| panic!("{error}"));
    }
    String::from_utf8(engine.take_output()).unwrap()
}

/// What `mfl check --types` prints for `program`, which must be accepted.
fn listing(checker: &mut Checker, program: &str) -> Vec<String> {
    let checked = check(checker, program);
    assert!(checked.is_accepted(), "{program}\n{}", messages(checker, &checked));
    checked.bindings.iter().map(|binding| checker.declaration_text(binding)).collect()
}

#[test]
fn the_whole_library_is_accepted() {
    let mut checker = Checker::new();
    for (namespace, name) in super::library::names() {
        let found = super::environment::Namespace::ALL
            .map(|kind| checker.elaborator.find(kind, name).is_some());
        assert!(found.contains(&true), "no file declares the {} {name}", namespace.noun());
    }
    let checked = check(&mut checker, "");
    assert!(checked.problems.is_empty(), "{}", messages(&checker, &checked));
}
