//! Shares the standard streams between the program, the trace and the progress line.
//!
//! The program's streams pass through here. At most one of its output and the trace has anything
//! buffered, so they stay in order, and the progress line is erased before either writes.

use std::cell::RefCell;
use std::io::{self, IsTerminal, Read, Write};
use std::mem::{replace, take};
use std::rc::Rc;

use crate::runtime::streams::Streams;

const TRACE_BUFFER_BYTES: usize = 1 << 15;

const ERASE_LINE: &str = "\r\x1b[K";
/// Scrolls if need be, saves the cursor's place, and moves down a line.
const STEP_DOWN: &str = "\x1bD\x1bM\x1b7\x1bD";
const STEP_BACK: &str = "\x1b8";
/// A line that wrapped could not be erased.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

struct State {
    output: Box<dyn Write>,
    error: Box<dyn Write>,
    /// Whether standard output ends up in the same place as standard error.
    is_joined: bool,
    unwritten_trace: Vec<u8>,
    has_unflushed_output: bool,
    /// Whether the program has left a line unfinished, on its output and on standard error.
    is_mid_line: [bool; 2],
    /// If the progress line is on the screen, whether it is below such a line.
    progress: Option<bool>,
    was_active: bool,
    /// Whether the reader of standard error has closed its pipe.
    is_unread: bool,
}

#[derive(Clone)]
pub struct Console(Rc<RefCell<State>>);

impl State {
    fn write_error(&mut self, bytes: &[u8]) {
        let written = self.error.write_all(bytes);
        self.is_unread |= written.is_err_and(|e| e.kind() == io::ErrorKind::BrokenPipe);
    }

    /// The program meets any failure again at its own next flush.
    fn flush_output(&mut self) {
        if take(&mut self.has_unflushed_output) {
            let _ = self.output.flush();
        }
    }

    fn flush_trace(&mut self) {
        if !self.unwritten_trace.is_empty() {
            let mut trace = take(&mut self.unwritten_trace);
            self.write_error(&trace);
            trace.clear();
            self.unwritten_trace = trace;
        }
    }

    fn erase_progress(&mut self) {
        self.was_active = true;
        if let Some(is_below) = self.progress.take() {
            let back = if is_below { STEP_BACK } else { "" };
            self.write_error(format!("{ERASE_LINE}{back}").as_bytes());
        }
    }

    fn make_way(&mut self) {
        self.erase_progress();
        self.flush_trace();
    }
}

impl Console {
    /// Takes over the runtime's standard streams.
    pub fn over(streams: &mut Streams) -> Console {
        let sink = || Box::new(io::sink());
        let (input, output, error) =
            streams.replace_standard(Box::new(io::empty()), sink(), sink());
        let console = Console(Rc::new(RefCell::new(State {
            output,
            error,
            is_joined: are_streams_joined(),
            unwritten_trace: Vec::new(),
            has_unflushed_output: false,
            is_mid_line: [false; 2],
            progress: None,
            was_active: false,
            is_unread: false,
        })));
        let writer = |is_error| Box::new(Writer { console: console.clone(), is_error });
        let reader =
            Reader { console: console.clone(), input, is_typed: io::stdin().is_terminal() };
        streams.replace_standard(Box::new(reader), writer(false), writer(true));
        console
    }

    /// Adds a whole line to the trace.
    pub fn trace(&self, line: &str) {
        let state = &mut *self.0.borrow_mut();
        state.erase_progress();
        state.flush_output();
        let [in_output, in_error] = &mut state.is_mid_line;
        if (state.is_joined && take(in_output)) | take(in_error) {
            state.unwritten_trace.push(b'\n');
        }
        state.unwritten_trace.extend_from_slice(line.as_bytes());
        if state.unwritten_trace.len() >= TRACE_BUFFER_BYTES {
            state.flush_trace();
        }
    }

    /// Whether nobody would see more of the trace.
    pub fn is_unread(&self) -> bool {
        self.0.borrow().is_unread
    }

    /// Whether the reader that has left was that of standard output too, as after `2>&1 | head`.
    pub fn has_output_lost_its_reader(&self) -> bool {
        let state = self.0.borrow();
        state.is_unread && state.is_joined
    }

    /// Delivers what is buffered. Gives whether anything was written or typed since the last call.
    pub fn catch_up(&self) -> bool {
        let state = &mut *self.0.borrow_mut();
        state.flush_output();
        state.flush_trace();
        replace(&mut state.was_active, false)
    }

    pub fn show_progress(&self, text: &str) {
        let state = &mut *self.0.borrow_mut();
        let is_below = state.is_mid_line.contains(&true);
        let down = if is_below && state.progress.is_none() { STEP_DOWN } else { "" };
        state.progress = Some(is_below);
        state.write_error(format!("{down}\r{WRAP_OFF}{text}\x1b[K{WRAP_ON}").as_bytes());
    }

    pub fn finish(&self) {
        self.0.borrow_mut().make_way();
    }
}

#[cfg(unix)]
fn are_streams_joined() -> bool {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::MetadataExt;

    let identity = |stream: BorrowedFd| {
        let metadata = std::fs::File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?;
        Some((metadata.dev(), metadata.ino()))
    };
    identity(io::stdout().as_fd()) == identity(io::stderr().as_fd())
}

#[cfg(not(unix))]
fn are_streams_joined() -> bool {
    io::stdout().is_terminal() && io::stderr().is_terminal()
}

struct Writer {
    console: Console,
    is_error: bool,
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let state = &mut *self.console.0.borrow_mut();
        state.make_way();
        state.has_unflushed_output |= !self.is_error;
        let stream = if self.is_error { &mut state.error } else { &mut state.output };
        let length = stream.write(bytes)?;
        if let Some(&last) = bytes[..length].last() {
            if state.is_joined {
                state.is_mid_line = [false; 2];
            }
            state.is_mid_line[usize::from(self.is_error)] = last != b'\n';
        }
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        let state = &mut *self.console.0.borrow_mut();
        state.flush_trace();
        if self.is_error { state.error.flush() } else { state.output.flush() }
    }
}

struct Reader {
    console: Console,
    input: Box<dyn Read>,
    is_typed: bool,
}

impl Read for Reader {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        if !self.is_typed {
            return self.input.read(block);
        }
        let state = &mut *self.console.0.borrow_mut();
        state.make_way();
        let length = self.input.read(block)?;
        // The terminal's echo has ended the prompt's line.
        if block[..length].ends_with(b"\n") {
            state.is_mid_line = [false; 2];
        }
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::streams::STANDARD_OUTPUT;

    #[derive(Clone, Default)]
    struct Screen(Rc<RefCell<Vec<u8>>>);

    impl Write for Screen {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.borrow_mut().write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn the_progress_line_makes_way_and_spares_an_unfinished_line() {
        let screen = Screen::default();
        let [output, error] = [(); 2].map(|()| Box::new(screen.clone()));
        let mut streams = Streams::new(Box::new(io::empty()), output, error);
        let console = Console::over(&mut streams);
        console.show_progress("1 s");
        streams.write(STANDARD_OUTPUT, b"wait").unwrap();
        assert!(console.catch_up() && !console.catch_up());
        console.show_progress("2 s");
        console.show_progress("3 s");
        streams.write(STANDARD_OUTPUT, b"ed\n").unwrap();
        console.show_progress("4 s");
        console.trace("hit\n");
        console.finish();

        let drawn = |text| format!("\r{WRAP_OFF}{text}\x1b[K{WRAP_ON}");
        let [first, second, third, fourth] = ["1 s", "2 s", "3 s", "4 s"].map(drawn);
        assert_eq!(
            String::from_utf8(screen.0.take()).unwrap(),
            format!(
                "{first}{ERASE_LINE}wait{STEP_DOWN}{second}{third}{ERASE_LINE}{STEP_BACK}ed\n\
                 {fourth}{ERASE_LINE}hit\n"
            )
        );
    }
}
