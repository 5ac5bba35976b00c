//! `mfl repl`: reads entries from an editor or from plain lines, and gives them to a session.

mod editor;
mod lines;
mod session;

use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::rc::Rc;

use super::arguments::Repl;
use super::status::Status;
use super::{run, streams};
use editor::{Editor, PROMPT};
use lines::Lines;
use session::Session;

pub fn repl(command: &Repl) -> Status {
    let (lines, is_on_terminal) = (Lines::default(), io::stdin().is_terminal());
    let session = Session::new(run::options(&command.engine).input(lines.clone()), is_on_terminal);
    // The editor shares it, to complete names and to tell when an entry is whole.
    let session = Rc::new(RefCell::new(session));
    let mut editor = is_on_terminal.then(|| Editor::new(session.clone())).flatten();
    if is_on_terminal {
        let version = env!("CARGO_PKG_VERSION");
        streams::report(&format!("MFL {version}. :help lists the commands, and Ctrl-D leaves.\n"));
    }
    let loaded = command.files.iter().map(|file| format!(":load {}", file.display()));
    let typed = std::iter::from_fn(|| {
        match editor.as_mut() {
            _ if !is_on_terminal || !lines.is_empty() => {}
            Some(editor) => lines.add(&editor.read()?),
            None => streams::report(PROMPT),
        }
        lines.next_entry(editor.is_none(), |text| session.borrow().is_incomplete(text))
    });
    let status = loaded.chain(typed).find_map(|entry| session.borrow_mut().enter(&entry));
    status.unwrap_or(Status::SUCCESS)
}
