//! Line editing on a terminal: history, completion, and entries of several lines.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::rc::Rc;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::DefaultHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Behavior, CompletionType, Config, Context, Helper};

use super::session::{COMMANDS, Session};
use crate::check::Described;
use crate::{Engine, limits};

pub const PROMPT: &str = "> ";

const HISTORY_ENTRIES: usize = 1_000;

pub struct Editor {
    inner: rustyline::Editor<Assistant, DefaultHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    /// Gives nothing if there is no terminal to draw on.
    pub fn new(session: Rc<RefCell<Session>>) -> Option<Editor> {
        let config = Config::builder().completion_type(CompletionType::List).behavior(canvas()?);
        let config = config.max_history_size(HISTORY_ENTRIES).ok()?.build();
        let mut inner = rustyline::Editor::with_config(config).ok()?;
        inner.set_helper(Some(Assistant(session)));
        let history = std::env::home_dir().map(|home| home.join(".mfl_history"));
        // A session works without its history file, here and below.
        let _ = history.as_ref().map(|path| inner.load_history(path));
        Some(Editor { inner, history })
    }

    /// The next entry, or nothing at the end of input. Ctrl-C discards what has been typed.
    pub fn read(&mut self) -> Option<String> {
        match self.inner.readline(PROMPT) {
            Ok(entry) => {
                let _ = self.inner.add_history_entry(&entry);
                let _ = self.history.as_ref().map(|path| self.inner.append_history(path));
                Some(entry)
            }
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => Some(String::new()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Some(String::new())
            }
            Err(_) => None,
        }
    }
}

/// Where the prompt and the typing are drawn. When standard output goes to a file, that is the
/// process's terminal.
fn canvas() -> Option<Behavior> {
    if io::stdout().is_terminal() {
        return Some(Behavior::Stdio);
    }
    // On these kinds of terminal, or without one, rustyline would write to standard output anyway.
    let kind = std::env::var("TERM").unwrap_or_default().to_lowercase();
    let is_plain = ["dumb", "cons25", "emacs"].contains(&&*kind);
    let can_open = || File::options().read(true).write(true).open("/dev/tty").is_ok();
    (!is_plain && can_open()).then_some(Behavior::PreferTerm)
}

struct Assistant(Rc<RefCell<Session>>);

impl Helper for Assistant {}
impl Highlighter for Assistant {}

impl Hinter for Assistant {
    type Hint = String;
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // Two empty lines give up, so that the checker can say what is missing.
        let text = context.input();
        Ok(match !text.ends_with("\n\n") && self.0.borrow().is_incomplete(text) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..position];
        if before.starts_with(":l") && before.contains(' ') || before.starts_with("use \"") {
            return FilenameCompleter::new().complete_path(line, position);
        }
        let (start, names) = completions(&mut self.0.borrow_mut().engine, before);
        let pair = |name: String| Pair { display: name.clone(), replacement: name };
        Ok((start, names.into_iter().map(pair).collect()))
    }
}

/// Where the word at the end of `before` starts, and what could replace it.
fn completions(engine: &mut Engine, before: &str) -> (usize, Vec<String>) {
    if before.rsplit('\n').next().is_some_and(|line| line.trim().is_empty()) {
        return (before.len(), vec!["  ".to_owned()]);
    }
    let is_in_path = |letter: char| letter.is_ascii_alphanumeric() || "_'.".contains(letter);
    let path = &before[before.trim_end_matches(is_in_path).len()..];
    let described = |names: Vec<Described>| -> Vec<String> {
        names.into_iter().map(|each| each.name.to_string()).collect()
    };
    let (word, mut names) = limits::on_large_stack(|| match path.rsplit_once('.') {
        _ if before.strip_prefix(':') == Some(path) => (before, COMMANDS.map(String::from).into()),
        Some((structure, word)) => (word, described(engine.checker.members(structure))),
        None => (path, described(engine.checker.names())),
    });
    names.retain(|name| name.starts_with(word));
    names.sort();
    names.dedup();
    (before.len() - word.len(), names)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;

    #[test]
    fn names_members_and_commands_complete() {
        let mut engine = Engine::default();
        engine.load(&Source::text("test", "val fibonacci = 1 val fiber = 2")).unwrap();
        let mut complete = |before| {
            let (start, names) = completions(&mut engine, before);
            (start, names.join(" "))
        };
        assert_eq!(complete("\"é\" ^ fib"), (7, "fiber fibonacci".to_owned()));
        assert_eq!(complete("(List.fol"), (6, "foldl foldr".to_owned()));
        assert_eq!(complete(":st"), (0, ":stats".to_owned()));
        assert_eq!(complete("Nowhere.x"), (8, String::new()));
        assert_eq!(complete("let\n"), (4, "  ".to_owned()));
    }
}
