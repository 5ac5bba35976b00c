//! The process's standard output and error. Unlike `println!`, nothing here panics when one is closed.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crate::{Diagnostic, Error};

const BUFFER_BYTES: usize = 1 << 16;

/// Shared, so that a run which has to be abandoned still delivers what it printed.
static OUTPUT: LazyLock<Mutex<BufWriter<Stdout>>> = LazyLock::new(|| {
    // Underneath, `Stdout` buffers a line, which is what a terminal should get.
    let capacity = if io::stdout().is_terminal() { 0 } else { BUFFER_BYTES };
    Mutex::new(BufWriter::with_capacity(capacity, io::stdout()))
});

/// Standard output, buffered.
pub struct Output;

impl Output {
    fn lock(&self) -> MutexGuard<'static, BufWriter<Stdout>> {
        OUTPUT.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}

/// Flushes standard output, unless setting it up is still to be done.
pub fn flush_without_allocating() {
    if LazyLock::get(&OUTPUT).is_some() {
        let _ = Output.flush();
    }
}

/// Writes to standard output at once.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Error> {
    let written = Output.write_all(text.as_ref()).and_then(|()| Output.flush());
    written.map_err(|error| Error::Output(error.kind()))
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn report(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn report_diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        report(diagnostic.render(has_colour()));
    }
}

/// Whether standard error should be in colour.
pub fn has_colour() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}
