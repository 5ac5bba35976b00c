//! The numbered streams behind `TextIO`.

use std::collections::VecDeque;
use std::fmt;
use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Read, Write};
use std::mem::swap;
use std::path::Path;

use ahash::AHashMap;

pub const STANDARD_INPUT: i64 = 0;
pub const STANDARD_OUTPUT: i64 = 1;
pub const STANDARD_ERROR: i64 = 2;

/// How much is asked of a reader at a time.
const BLOCK_BYTES: usize = 1 << 14;

struct Input {
    reader: Box<dyn Read>,
    /// The bytes taken from the reader that the program has yet to read.
    unread: VecDeque<u8>,
    /// Whether an end of stream follows those bytes. A terminal gives each end only once and may go
    /// on afterwards, so the end is kept until the program reads past it.
    has_end: bool,
    /// Whether the reader last gave a whole block, which suggests that it has more at hand.
    is_plentiful: bool,
}

impl Input {
    fn new(reader: Box<dyn Read>, unread: VecDeque<u8>) -> Input {
        Input { reader, unread, has_end: false, is_plentiful: false }
    }
}

/// Where a read stops, if it meets neither its limit nor the end of the stream first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Unbounded,
    /// After a line feed.
    Line,
    /// Where it would have to wait. On standard input, also after a line feed.
    Available,
}

/// The error with which a reader gives up its wait because the run was interrupted.
#[derive(Debug)]
pub struct ReadInterrupted;

impl fmt::Display for ReadInterrupted {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("interrupted")
    }
}

impl std::error::Error for ReadInterrupted {}

/// When the reader of standard error has gone, the run goes on and what it writes there is dropped.
fn ignore_lost_errors(stream: i64, outcome: io::Result<()>) -> io::Result<()> {
    match outcome {
        Err(error) if stream == STANDARD_ERROR && error.kind() == io::ErrorKind::BrokenPipe => {
            Ok(())
        }
        outcome => outcome,
    }
}

pub struct Streams {
    inputs: AHashMap<i64, Input>,
    outputs: AHashMap<i64, Box<dyn Write>>,
    /// The standard streams stay open underneath, for diagnostics and for a session's next entry.
    is_standard_closed: [bool; 3],
    last_number: i64,
    /// What each open string stream takes, and the sum.
    string_sizes: AHashMap<i64, usize>,
    string_bytes: usize,
}

impl Streams {
    /// `output` does its own buffering.
    pub fn new(input: Box<dyn Read>, output: Box<dyn Write>, error: Box<dyn Write>) -> Streams {
        Streams {
            inputs: [(STANDARD_INPUT, Input::new(input, VecDeque::new()))].into(),
            outputs: [(STANDARD_OUTPUT, output), (STANDARD_ERROR, error)].into(),
            is_standard_closed: [false; 3],
            last_number: STANDARD_ERROR,
            string_sizes: AHashMap::new(),
            string_bytes: 0,
        }
    }

    /// Gives the standard input, output and error streams that these replace.
    pub fn replace_standard(
        &mut self,
        mut input: Box<dyn Read>,
        mut output: Box<dyn Write>,
        mut error: Box<dyn Write>,
    ) -> (Box<dyn Read>, Box<dyn Write>, Box<dyn Write>) {
        self.inputs.entry(STANDARD_INPUT).and_modify(|held| {
            swap(&mut held.reader, &mut input);
            held.has_end = false;
        });
        self.outputs.entry(STANDARD_OUTPUT).and_modify(|held| swap(held, &mut output));
        self.outputs.entry(STANDARD_ERROR).and_modify(|held| swap(held, &mut error));
        (input, output, error)
    }

    pub fn open_input(&mut self, path: &Path) -> io::Result<i64> {
        let file = File::open(path)?;
        if file.metadata()?.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(self.add_input(Input::new(Box::new(file), VecDeque::new())))
    }

    pub fn open_string(&mut self, bytes: &[u8]) -> i64 {
        let stream = self.add_input(Input::new(Box::new(io::empty()), bytes.to_vec().into()));
        let size = bytes.len() + 3 * size_of::<Input>();
        self.string_sizes.insert(stream, size);
        self.string_bytes += size;
        stream
    }

    /// The memory that string streams hold. The system bounds the number of all others.
    pub fn bytes(&self) -> usize {
        self.string_bytes
    }

    fn remove_input(&mut self, stream: i64) {
        self.inputs.remove(&stream);
        self.string_bytes -= self.string_sizes.remove(&stream).unwrap_or(0);
    }

    fn add_input(&mut self, input: Input) -> i64 {
        self.last_number += 1;
        self.inputs.insert(self.last_number, input);
        self.last_number
    }

    pub fn open_output(&mut self, path: &Path, append: bool) -> io::Result<i64> {
        let mut options = OpenOptions::new();
        let file = options.create(true).write(true).append(append).truncate(!append).open(path)?;
        self.last_number += 1;
        self.outputs.insert(self.last_number, Box::new(BufWriter::new(file)));
        Ok(self.last_number)
    }

    pub fn close(&mut self, stream: i64) -> io::Result<()> {
        let flushed = self.flush(stream);
        if let Some(is_closed) = self.is_standard_closed.get_mut(stream as usize) {
            *is_closed = true;
        } else {
            self.remove_input(stream);
            self.outputs.remove(&stream);
        }
        flushed
    }

    fn is_closed_standard(&self, stream: i64) -> bool {
        self.is_standard_closed.get(stream as usize) == Some(&true)
    }

    pub fn write(&mut self, stream: i64, bytes: &[u8]) -> io::Result<()> {
        let is_closed = self.is_closed_standard(stream);
        match self.outputs.get_mut(&stream).filter(|_| !is_closed) {
            None => Err(io::Error::other("closed")),
            Some(_) if stream == STANDARD_ERROR => self.report(bytes),
            Some(output) => output.write_all(bytes),
        }
    }

    /// Writes to standard error, after whatever the program printed before.
    pub fn report(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.flush(STANDARD_OUTPUT)?;
        let error = self.outputs.get_mut(&STANDARD_ERROR);
        ignore_lost_errors(STANDARD_ERROR, error.map_or(Ok(()), |error| error.write_all(bytes)))
    }

    pub fn flush(&mut self, stream: i64) -> io::Result<()> {
        self.outputs
            .get_mut(&stream)
            .map_or(Ok(()), |output| ignore_lost_errors(stream, output.flush()))
    }

    /// Flushes every stream, and gives the first failure.
    pub fn flush_all(&mut self) -> io::Result<()> {
        let results: Vec<_> = (self.outputs.iter_mut())
            .map(|(&stream, output)| ignore_lost_errors(stream, output.flush()))
            .collect();
        results.into_iter().collect()
    }

    /// The input, unless it is closed, with at least `count` unread bytes unless it ends first.
    fn filled(&mut self, stream: i64, count: usize) -> io::Result<Option<&mut Input>> {
        if self.is_closed_standard(stream) {
            return Ok(None);
        }
        // A prompt must be out before we wait for its answer.
        if stream == STANDARD_INPUT && self.inputs[&stream].unread.len() < count {
            self.flush(STANDARD_OUTPUT)?;
        }
        let Some(input) = self.inputs.get_mut(&stream) else { return Ok(None) };
        while input.unread.len() < count && !input.has_end {
            let mut block = [0; BLOCK_BYTES];
            match input.reader.read(&mut block) {
                Ok(length) => {
                    input.unread.extend(&block[..length]);
                    (input.has_end, input.is_plentiful) = (length == 0, length == BLOCK_BYTES);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Some(input))
    }

    /// The byte `distance` past the next one. An end of stream stays where it is.
    pub fn peek(&mut self, stream: i64, distance: usize) -> io::Result<Option<u8>> {
        Ok(self.filled(stream, distance + 1)?.and_then(|input| input.unread.get(distance).copied()))
    }

    /// Reads up to `most` bytes. A read that meets an end of stream goes past it, unless it gives a
    /// last line: the caller then has yet to learn of the end.
    pub fn read(&mut self, stream: i64, most: usize, extent: Extent) -> io::Result<Vec<u8>> {
        let is_by_line =
            extent == Extent::Line || extent == Extent::Available && stream == STANDARD_INPUT;
        let mut bytes = Vec::new();
        while bytes.len() < most
            && let Some(input) = self.filled(stream, 1)?
        {
            let (ready, _) = input.unread.as_slices();
            if ready.is_empty() {
                input.has_end = extent != Extent::Unbounded && !bytes.is_empty();
                break;
            }
            let ready = &ready[..ready.len().min(most - bytes.len())];
            let line_end = is_by_line.then(|| memchr::memchr(b'\n', ready)).flatten();
            let taken = line_end.map_or(ready.len(), |end| end + 1);
            bytes.extend_from_slice(&ready[..taken]);
            input.unread.drain(..taken);
            let would_wait = input.unread.is_empty() && !(is_by_line && input.is_plentiful);
            if line_end.is_some() || extent == Extent::Available && would_wait {
                break;
            }
        }
        // Programs seldom close a string stream, and one at its end behaves as if it were closed.
        if self.string_sizes.contains_key(&stream) && self.inputs[&stream].unread.is_empty() {
            self.remove_input(stream);
        }
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests;
