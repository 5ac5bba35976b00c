//! The command line: one file for each command, over the API of [`crate::Engine`].

mod arguments;
mod cache;
mod check;
mod doc;
mod eval;
mod exhaustion;
mod explain;
mod format;
mod input;
mod interrupt;
mod paths;
mod repl;
mod run;
mod signals;
mod statistics;
mod status;
mod streams;
mod test;
mod watch;

use std::process::ExitCode;

use clap::CommandFactory;

use arguments::{Arguments, Command};
pub use exhaustion::Allocator;
use status::Status;

/// Does what the process's arguments ask for.
pub fn main() -> ExitCode {
    crate::runtime::pages::tune_allocator();
    exhaustion::catch_stack_overflow();
    signals::survive_file_size_limit();
    let status = match Arguments::read().into_command() {
        Some(Command::Run(run)) if run.options.watch => watch::watch(&run),
        Some(Command::Run(run)) => run::run(&run),
        Some(Command::Check(check)) => check::check(&check),
        Some(Command::Eval(eval)) => eval::eval(&eval),
        Some(Command::Repl(repl)) => repl::repl(&repl),
        Some(Command::Test(test)) => test::test(&test),
        Some(Command::Doc { name }) => doc::doc(name.as_deref()),
        Some(Command::Fmt(fmt)) => format::format(&fmt),
        Some(Command::Cache(cache)) => cache::cache(&cache),
        Some(Command::Explain { code }) => explain::explain(code.as_deref()),
        #[cfg(feature = "lsp")]
        Some(Command::Lsp { .. }) => return crate::lsp::serve(),
        Some(Command::Completions { shell }) => completions(shell),
        None => {
            streams::report(&Arguments::command().render_help().to_string());
            Status::USAGE
        }
    };
    interrupt::conclude(status)
}

fn completions(shell: clap_complete::Shell) -> Status {
    // The generator panics if it cannot write, so it does not get the real stream.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "mfl", &mut script);
    Status::of(streams::print(script))
}
