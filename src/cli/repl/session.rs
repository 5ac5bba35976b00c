//! One session of the REPL: runs each entry in the same engine, and prints what it declares.

use std::cell::Cell;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::rc::Rc;

use super::lines;
use crate::check::Binding;
use crate::cli::interrupt::{self, Mode};
use crate::cli::status::Status;
use crate::cli::{doc, eval, explain, statistics, streams};
use crate::diagnostic::Code;
use crate::{Engine, Error, Options, Source, limits};

/// A longer value is cut short.
const SHOWN_BYTES: usize = 2_000;

pub const COMMANDS: [&str; 6] = [":doc", ":help", ":load", ":quit", ":stats", ":type"];

const HELP: &str = "\
Enter a declaration or a term. It runs as soon as it is complete; the value of a term becomes `it`.
A line that starts with `|` or `and` adds to the entry before it, which then runs again.

  :type TERM   show its type without running it
  :doc NAME    show the type and the comment of a library name, or list the library
  :load FILE   run a file and keep its declarations; again, after you edit it
  :stats       show each memoized function's hits, misses and size
  :help        show this
  :quit        leave, as Ctrl-D does

Tab completes a name, Up recalls an entry, and Ctrl-C stops a run and keeps the definitions.
";

/// Standard output, and whether its last line is unfinished.
#[derive(Clone, Default)]
struct Screen(Rc<Cell<bool>>);

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = streams::Output.write(bytes)?;
        if let Some(&last) = bytes[..count].last() {
            self.0.set(last != b'\n');
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        streams::Output.flush()
    }
}

impl Screen {
    /// The next prompt would erase an unfinished line.
    fn finish_line(&self) -> Result<(), Error> {
        if self.0.take() { streams::print("\n") } else { Ok(()) }
    }
}

pub struct Session {
    pub engine: Engine,
    screen: Screen,
    is_on_terminal: bool,
    entries: usize,
    /// The text of the last entry, which the next may continue.
    previous: String,
}

impl Session {
    pub fn new(options: Options, is_on_terminal: bool) -> Session {
        let screen = Screen::default();
        let engine = Engine::new(options.output(screen.clone()));
        Session { engine, screen, is_on_terminal, entries: 0, previous: String::new() }
    }

    pub fn is_incomplete(&self, entry: &str) -> bool {
        let start = if lines::is_continuation(entry) { &self.previous } else { "" };
        !entry.trim_start().starts_with(':')
            && limits::on_large_stack(|| {
                self.engine.checker.is_incomplete(&[start, entry].concat())
            })
    }

    /// Gives a status if the session is over.
    pub fn enter(&mut self, entry: &str) -> Option<Status> {
        let interrupter = self.engine.interrupter();
        let mode = if self.is_on_terminal { Mode::Interactive } else { Mode::Batch };
        let outcome = interrupt::during(interrupter, mode, || match entry.trim() {
            "" => Ok(()),
            command if command.starts_with(':') => self.command(command),
            _ => self.declarations(entry),
        });
        let outcome = match (outcome, self.screen.finish_line()) {
            (exit @ Err(Error::Exited(_)), Err(Error::Output(ErrorKind::BrokenPipe))) => exit,
            (outcome, finished) => finished.and(outcome),
        };
        let is_over = matches!(outcome, Err(Error::Exited(_) | Error::Output(_)));
        let status = Status::of(outcome);
        interrupt::carry_on();
        is_over.then_some(status)
    }

    fn declarations(&mut self, entry: &str) -> Result<(), Error> {
        if !lines::is_continuation(entry) {
            self.previous.clear();
            self.entries += 1;
        }
        self.previous.push_str(entry);
        let source = Source::text(&format!("<entry {}>", self.entries), &self.previous);
        let outcome = self.load(&source);
        // A line with a syntax error is typed again, so it must not stay.
        let diagnostics = outcome.as_ref().err().map_or(&[][..], Error::diagnostics);
        if diagnostics.iter().any(|diagnostic| diagnostic.code == Code::Syntax.name()) {
            self.previous.truncate(self.previous.len() - entry.len());
        }
        outcome
    }

    fn command(&mut self, line: &str) -> Result<(), Error> {
        let line = line.trim_end_matches(';');
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        // A bare colon asks for help.
        let word = if word == ":" { ":help" } else { word };
        let name = COMMANDS.into_iter().find(|name| name.starts_with(word)).unwrap_or(word);
        let advice = match (name, rest.trim()) {
            (":help" | ":?", _) => return streams::print(HELP),
            (":quit", _) => return Err(Error::Exited(0)),
            (":stats", _) => {
                return streams::print(statistics::table(&self.engine.statistics()));
            }
            (":doc", name) => {
                match limits::on_large_stack(|| doc::describe(name, &mut self.engine.checker)) {
                    Ok(text) => return streams::print(text),
                    Err(complaint) => complaint,
                }
            }
            (":type", "") => "write :type TERM".to_owned(),
            (":type", term) => return self.print_type(term),
            (":load", "") => "write :load FILE".to_owned(),
            (":load", file) => return self.load_file(file.trim_matches('"').into()),
            _ => match explain::nearest(word, COMMANDS.into_iter()) {
                Some(near) => format!("there is no command {word}; did you mean {near}?"),
                None => format!("there is no command {word}; :help lists them"),
            },
        };
        Status::USAGE.because(&advice);
        Ok(())
    }

    fn print_type(&mut self, term: &str) -> Result<(), Error> {
        let engine = &mut self.engine;
        match limits::on_large_stack(|| engine.checker.type_of("<term>", term)) {
            Ok(type_text) => streams::print(format!("{term} : {type_text}\n")),
            Err(problems) => {
                Err(Error::Rejected(problems.iter().map(|each| engine.diagnose(each)).collect()))
            }
        }
    }

    fn load_file(&mut self, mut path: PathBuf) -> Result<(), Error> {
        if let (Ok(rest), Some(home)) = (path.strip_prefix("~"), std::env::home_dir()) {
            path = home.join(rest);
        }
        let source = Source::file(path)?;
        // The files that it uses may have been edited too.
        self.engine.checker.forget_loaded_files();
        self.load(&source)
    }

    fn load(&mut self, source: &Source) -> Result<(), Error> {
        let engine = &mut self.engine;
        let mut program = engine.check(source)?;
        streams::report_diagnostics(program.warnings());
        let outcome = program.load_in_place();
        if self.is_on_terminal && interrupt::was_signalled() {
            // The terminal has echoed ^C, which leaves its line unfinished.
            match io::stdout().is_terminal() {
                true => self.screen.0.set(true),
                false => streams::report("\n"),
            }
        }
        outcome?;
        self.screen.finish_line()?;
        let bindings = program.checked.bindings.iter();
        streams::print(bindings.map(|each| describe(program.engine, each)).collect::<String>())
    }
}

fn describe(engine: &mut Engine, binding: &Binding) -> String {
    match &binding.value {
        Some(value) if binding.name() == "it" && eval::is_unit(value) => String::new(),
        Some(value) => {
            let shown = engine.show(value, SHOWN_BYTES);
            format!("val {} = {shown} : {}\n", binding.name(), engine.checker.type_text(value))
        }
        None => format!("{}\n", engine.checker.declaration_text(binding)),
    }
}
