//! The grammar of the command line. The comments on its fields are the help text.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};

use crate::Native;

const EXAMPLES: &str = "\
Examples:
  mfl fib.mfl 90                    run a program, which gets every later word
  mfl run --stats fib.mfl -- 90     run it, then show its hits and misses
  mfl check --types --keys fib.mfl  show its types, and what each `return` is keyed on
  mfl eval 'IntInf.pow (2, 100)'    print the value of a term
  mfl explain resource-in-return    describe an error

Exit status: 0 success, 1 rejected, 2 wrong usage or an unreadable file, 3 failed while running.";

const RUN_EXAMPLES: &str = "\
Examples:
  mfl run --stats --max-memory 500M knapsack.mfl -- items.txt
  mfl run --trace=fib --report fib.html fib.mfl
  mfl run --suggest slow.mfl
  mfl run --watch fib.mfl
  echo 'val () = print \"hello\\n\"' | mfl run -";

const TEST_EXAMPLE: &str = "\
A test is a top-level function of () whose name starts with `test`:
  fun testReverse () = Test.equal (rev [1, 2], [2, 1])
`mfl doc Test` lists the checks.";

/// Checks and runs MFL, a pure Standard ML with type-checked selective memoization
#[derive(Parser)]
#[command(name = "mfl", bin_name = "mfl", version, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, next_help_heading = "Options for FILE")]
#[command(override_usage = "mfl [OPTIONS] FILE [ARGS]...\n       mfl COMMAND")]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    options: RunOptions,
    /// A program to run, and its arguments
    #[arg(trailing_var_arg = true, hide = true, value_name = "FILE")]
    #[arg(value_hint = ValueHint::FilePath)]
    words: Vec<OsString>,
}

impl Arguments {
    /// Reads the process's arguments. Options may stand before a command, as in `mfl --stats run`.
    pub fn read() -> Arguments {
        let mut given: Vec<OsString> = std::env::args_os().collect();
        // A script may have had this name before the command did.
        let is_script = |word: &OsString| {
            ["cache", "doc", "fmt", "test"].iter().any(|name| word == name)
                && Path::new(word).is_file()
        };
        if given.get(1).is_some_and(is_script) {
            given.insert(1, "--".into());
        }
        let arguments = Arguments::parse_from(&given);
        let is_command =
            |word| Arguments::command().find_subcommand(word).is_some() && !is_script(word);
        let first = given.len() - arguments.words.len();
        if arguments.words.first().is_some_and(is_command) && given[first - 1] != "--" {
            given[1..=first].rotate_right(1);
            return Arguments::parse_from(given);
        }
        arguments
    }

    /// The command, with `mfl FILE` and a bare `mfl` on a terminal spelled out.
    pub fn into_command(self) -> Option<Command> {
        let (options, mut words) = (self.options, self.words.into_iter());
        self.command.or_else(|| match words.next() {
            Some(file) => {
                Some(Command::Run(Run { options, file: file.into(), arguments: words.collect() }))
            }
            None => (io::stdin().is_terminal())
                .then(|| Command::Repl(Repl { engine: options.engine, files: Vec::new() })),
        })
    }
}

// Building the options of only the chosen command shortens every start.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Check a program, then run it
    #[command(after_help = RUN_EXAMPLES)]
    Run(Run),
    /// Check programs without running them
    Check(Check),
    /// Print the value of a term
    Eval(Eval),
    /// Enter declarations and terms one at a time; a bare `mfl` on a terminal does too
    Repl(Repl),
    /// Run the tests in files called test_*.mfl or *_test.mfl
    #[command(after_help = TEST_EXAMPLE)]
    Test(Test),
    /// Show the type and the comment of a library name, or list the library's structures
    Doc {
        /// Such as List.foldl, foldl or List
        #[arg(allow_hyphen_values = true)]
        name: Option<String>,
    },
    /// Lay source files out in the one style, in place
    Fmt(Fmt),
    /// List the tables that stored functions keep on disk, or remove them
    Cache(Cache),
    /// Describe an error or a warning, or list their codes
    Explain {
        /// A code from a message, such as resource-in-return
        code: Option<String>,
    },
    /// Serve an editor, with the Language Server Protocol on standard input and output
    #[cfg(feature = "lsp")]
    Lsp {
        /// Changes nothing; some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script that makes a shell complete these commands
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub options: RunOptions,
    /// The program, or - for standard input
    pub file: PathBuf,
    /// What CommandLine.arguments gives; put -- before any that start with -
    #[arg(value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub engine: EngineOptions,
    /// Show each memoized function's hits, misses and size on standard error
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "text")]
    pub stats: Option<Format>,
    /// Show each memoized call and why it missed on standard error, or only those of NAME
    #[arg(long, value_name = "NAME,...", num_args = 0..=1, require_equals = true)]
    #[arg(value_delimiter = ',')]
    pub trace: Option<Vec<String>>,
    /// Write a page with the statistics, the call trees, the tables' sizes and the marked source
    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    /// Show where the time goes, and which tables cost more than they save, on standard error
    #[arg(long)]
    pub profile: bool,
    /// Find the plain functions that are worth memoizing; Ctrl-C gives the advice so far
    #[arg(long, conflicts_with = "profile")]
    pub suggest: bool,
    /// Run again whenever the file, or one that it uses, changes
    #[arg(long)]
    pub watch: bool,
    /// Print the compiled program instead of running it
    #[arg(long, value_name = "STAGE")]
    pub dump: Option<Dump>,
}

// The options of every command that runs code. A doc comment here would replace theirs in the help.
#[derive(Args)]
pub struct EngineOptions {
    /// Store no results; the program prints the same
    #[arg(long)]
    pub no_memo: bool,
    /// Limit heap, stack and tables together, as in 64M, 1.5GiB or 100MB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<usize>,
    /// When to compile functions to machine code; the program behaves the same
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub native: Native,
    /// Skip the optimiser
    #[arg(long)]
    pub no_optimize: bool,
    #[command(flatten)]
    pub store: StoreFolder,
    /// Limit the store, by dropping the tables used longest ago [default: MFL_CACHE_SIZE, or 1G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub cache_size: Option<usize>,
    /// Neither read nor write the store
    #[arg(long)]
    pub no_cache: bool,
    /// Compute stored entries again, and report any that differ
    #[arg(long, conflicts_with_all = ["no_cache", "no_memo"])]
    pub verify_cache: bool,
}

#[derive(Args)]
pub struct StoreFolder {
    /// The folder of the store [default: MFL_CACHE_DIR, or mfl in the user's cache folder]
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub cache_dir: Option<PathBuf>,
}

#[derive(Args)]
#[command(mut_arg("cache_dir", |option| option.global(true)))]
pub struct Cache {
    #[command(subcommand)]
    pub action: Option<CacheAction>,
    #[command(flatten)]
    pub store: StoreFolder,
}

#[derive(Subcommand)]
pub enum CacheAction {
    /// Remove every stored table, or those of some functions or files
    Clear {
        /// A function, as `mfl cache` lists it, or the path of a source file
        #[arg(value_name = "FUNCTION_OR_FILE")]
        names: Vec<OsString>,
    },
}

#[derive(Args)]
pub struct Check {
    /// Print the type of each top-level declaration
    #[arg(long)]
    pub types: bool,
    /// Print what each `return` is keyed on
    #[arg(long)]
    pub keys: bool,
    /// With json, print one object for each diagnostic, type and key on standard output
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// The programs, each checked on its own; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Test {
    /// Run only the tests whose name, after that of their file and `::`, has this text
    #[arg(long, value_name = "TEXT")]
    pub filter: Option<String>,
    /// Run each test without tables too, where it must pass and print the same
    #[arg(long)]
    pub compare: bool,
    /// Stop a test after this long [default: 60, and 5 without tables]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Limit heap, stack and tables together, as in 64M, 1.5GiB or 100MB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<usize>,
    /// Files of tests, and folders to search for them
    #[arg(default_value = ".", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Fmt {
    /// Change nothing, but list the files that would change, and fail if there are any
    #[arg(long)]
    pub check: bool,
    /// Files, folders to search for .mfl files, or - to filter standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Eval {
    #[command(flatten)]
    pub engine: EngineOptions,
    /// Show each memoized function's hits, misses and size on standard error
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "text")]
    pub stats: Option<Format>,
    /// Such as 'map size ["a", "bc"]'
    #[arg(allow_hyphen_values = true)]
    pub term: OsString,
}

#[derive(Args)]
pub struct Repl {
    #[command(flatten)]
    pub engine: EngineOptions,
    /// Programs to load first
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dump {
    Ir,
    Bytecode,
    Native,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .filter(|seconds| !seconds.is_zero())
        .ok_or("write a number of seconds, such as 10 or 0.5")
}

/// `K` and `KiB` are 1024 bytes and `KB` is 1000, as in GNU's tools.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    const ADVICE: &str = "write a number of bytes, or a size such as 64M, 1.5GiB or 100MB";
    let text = text.trim().replace('_', "").to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = unit.chars().next().and_then(|prefix| "kmgt".find(prefix));
    let scale = match power.map(|power| (power as i32 + 1, &unit[1..])) {
        Some((power, "" | "i" | "ib")) => 1024_f64.powi(power),
        Some((power, "b")) => 1000_f64.powi(power),
        None if matches!(unit, "" | "b") => 1.0,
        _ => return Err(ADVICE),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| ADVICE)? * scale;
    if bytes >= 1.0 { Ok(bytes as usize) } else { Err("the size must be more than zero") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grammar_is_consistent() {
        Arguments::command().debug_assert();
    }

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        let sizes = ["4096", "2k", "64M", "64 MiB", "100MB", "1.5GiB", "1_000b"].map(parse_size);
        assert_eq!(sizes, [4096, 2048, 64 << 20, 64 << 20, 100_000_000, 3 << 29, 1000].map(Ok));
        for wrong in ["", "M", "0", "-5M", "1e9", "inf", "12 parsecs", "1,5G", "5é", "5Mé"] {
            assert!(parse_size(wrong).is_err(), "{wrong}");
        }
    }
}
