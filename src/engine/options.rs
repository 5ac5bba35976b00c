//! How an engine is set up.

use std::cell::RefCell;
use std::ffi::{OsStr, OsString};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use crate::limits;
use crate::runtime::stored::Storage;
use crate::runtime::streams::Streams;
use crate::runtime::{Budget, Runtime};
use crate::store::{Listener, Settings, Store};
use crate::vm::Pace;

/// When functions are compiled to machine code. Programs behave the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Native {
    /// Compile those that run often, where the system allows it
    #[default]
    Auto,
    /// Compile each at its first call, and fail where the system does not allow it
    Always,
    /// Run only bytecode
    Never,
}

/// The settings of an [`Engine`](super::Engine). By default it memoizes, uses the process's
/// standard streams, and may take half of the machine's or the container's memory, up to 8 GiB.
pub struct Options {
    memoize: bool,
    max_memory: Option<usize>,
    program_name: OsString,
    arguments: Vec<OsString>,
    input: Box<dyn Read>,
    output: Box<dyn Write>,
    error_output: Box<dyn Write>,
    pub(super) captured: Captured,
    pub(super) native: Native,
    cache_folder: Option<PathBuf>,
    cache_bytes: u64,
    cache_listener: Option<Listener>,
    verifies_cache: bool,
    /// How soon [`Native::Auto`] compiles.
    pub(crate) pace: Pace,
    pub(crate) optimize: bool,
    pub(crate) stress_collector: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            memoize: true,
            max_memory: None,
            program_name: "mfl".into(),
            arguments: Vec::new(),
            input: Box::new(io::stdin()),
            output: Box::new(io::stdout()),
            error_output: Box::new(io::stderr()),
            captured: Captured::default(),
            native: Native::Auto,
            cache_folder: None,
            cache_bytes: limits::DEFAULT_STORE_BYTES,
            cache_listener: None,
            verifies_cache: false,
            pace: (std::env::var("MFL_NATIVE_AFTER").ok().and_then(|calls| calls.parse().ok()))
                .map_or(Pace::USUAL, Pace::after),
            optimize: true,
            stress_collector: std::env::var_os("MFL_GC_STRESS").is_some_and(|value| value == "1"),
        }
    }
}

impl Options {
    /// With `false`, an `mfun` stores nothing. Programs print the same.
    pub fn memoize(self, memoize: bool) -> Options {
        Options { memoize, ..self }
    }

    /// Without the crate's `native` feature, [`Native::Auto`] runs only bytecode.
    pub fn native(self, native: Native) -> Options {
        Options { native, ..self }
    }

    /// The bytes that heap, stack and tables may take together. A run that needs more fails with
    /// the code `limit`. Under `ulimit -v` or `ulimit -d` it is lowered to what the run can reach.
    pub fn max_memory(self, bytes: usize) -> Options {
        Options { max_memory: Some(bytes), ..self }
    }

    /// The folder of the store, which keeps the tables of `mfun [Memo.stored]` between runs. It is made when
    /// it is first needed. Without one, or without the crate's `store` feature, such a table is an ordinary one.
    pub fn cache_dir(self, folder: impl Into<PathBuf>) -> Options {
        Options { cache_folder: Some(folder.into()), ..self }
    }

    /// The most that the store may take on disk, which is 1 GiB by default. The tables that were used longest
    /// ago make room.
    pub fn cache_size(self, bytes: u64) -> Options {
        Options { cache_bytes: bytes, ..self }
    }

    /// With `true`, stored entries are computed again and compared. [`Statistics`](super::Statistics) has the
    /// counts, and the first differences are warnings.
    pub fn verify_cache(self, verifies_cache: bool) -> Options {
        Options { verifies_cache, ..self }
    }

    /// `listener` is told when the store cannot be used, which never fails a run. It may be called from
    /// another thread, and must not panic.
    pub fn on_cache_warning(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Options {
        Options { cache_listener: Some(Arc::new(listener)), ..self }
    }

    /// What `CommandLine.name` and `CommandLine.arguments` give.
    pub fn command_line(self, name: impl AsRef<OsStr>, arguments: &[impl AsRef<OsStr>]) -> Options {
        let arguments = arguments.iter().map(OsString::from).collect();
        Options { program_name: name.as_ref().to_owned(), arguments, ..self }
    }

    /// What `TextIO.stdIn` reads.
    pub fn input(self, input: impl Read + 'static) -> Options {
        Options { input: Box::new(input), ..self }
    }

    /// Where `print` writes. It is flushed before input is read, and when a run ends.
    pub fn output(self, output: impl Write + 'static) -> Options {
        Options { output: Box::new(output), ..self }
    }

    /// Where `TextIO.stdErr` and `Debug` write.
    pub fn error_output(self, error_output: impl Write + 'static) -> Options {
        Options { error_output: Box::new(error_output), ..self }
    }

    /// Keeps what is printed for [`Engine::take_output`](super::Engine::take_output).
    pub fn capture_output(self) -> Options {
        let captured = self.captured.clone();
        self.output(captured)
    }

    pub(super) fn native_pace(&self) -> Option<Pace> {
        match self.native {
            Native::Auto => Some(self.pace),
            Native::Always => Some(Pace::after(0)),
            Native::Never => None,
        }
    }

    pub(super) fn into_runtime(self) -> Runtime {
        let tests_native_code = self.native_pace().is_some_and(|pace| pace != Pace::USUAL);
        let streams = Streams::new(self.input, self.output, self.error_output);
        let memory = self.max_memory.unwrap_or_else(limits::default_memory_bytes);
        let stack = self.max_memory.unwrap_or(limits::DEFAULT_STACK_BYTES);
        let mut budget = Budget::new(memory, stack, self.stress_collector);
        // Native code leaves each collection to bytecode, so with no slack it would never allocate.
        budget.stress_slack = if tests_native_code { 6 } else { 0 };
        let mut runtime = Runtime::new(streams, self.memoize, budget);
        (runtime.program_name, runtime.arguments) = (self.program_name, self.arguments);
        runtime.storage = self.cache_folder.map(|folder| {
            let settings =
                Settings { folder, most_bytes: self.cache_bytes, listener: self.cache_listener };
            Storage::new(Store::new(settings), self.verifies_cache)
        });
        runtime
    }
}

#[derive(Clone, Default)]
pub(super) struct Captured(Rc<RefCell<Vec<u8>>>);

impl Captured {
    pub fn take(&self) -> Vec<u8> {
        self.0.take()
    }
}

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
