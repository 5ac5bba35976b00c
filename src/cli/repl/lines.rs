//! The input that has yet to be used, and where one entry of it ends.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::rc::Rc;

use crate::cli::input;

/// Shared with the running program, which reads the lines that follow its entry.
#[derive(Clone, Default)]
pub struct Lines(Rc<RefCell<VecDeque<u8>>>);

/// Whether a line can only be the rest of an entry.
pub fn is_continuation(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('|') || line.split_whitespace().next() == Some("and")
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

impl Lines {
    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    pub fn add(&self, text: &str) {
        self.0.borrow_mut().extend(text.bytes().chain([b'\n']));
    }

    /// Takes lines until they are complete, and then those at hand that plainly belong to them.
    /// With `may_read`, more lines come from standard input.
    pub fn next_entry(
        &self,
        may_read: bool,
        is_incomplete: impl Fn(&str) -> bool,
    ) -> Option<String> {
        let next_line = |may_read: bool| {
            let length = if may_read { self.await_line().ok()? } else { self.line_length() };
            let bytes: Vec<u8> = self.0.borrow().range(..length).copied().collect();
            let text = String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').to_owned();
            (length > 0).then_some((text, length))
        };
        let (mut entry, length) = next_line(may_read)?;
        self.0.borrow_mut().drain(..length);
        let (margin, is_command) = (indentation(&entry), entry.trim_start().starts_with(':'));
        while !is_command && !entry.trim().is_empty() {
            let at_hand = next_line(may_read && self.is_empty() && input::is_input_ready());
            let belongs = |(line, _): &(String, usize)| {
                !entry.trim_end().ends_with(';')
                    && !line.trim().is_empty()
                    && (is_continuation(line) || indentation(line) > margin)
            };
            if !at_hand.as_ref().is_some_and(belongs) && !is_incomplete(&entry) {
                break;
            }
            let Some((line, length)) = next_line(may_read) else { break };
            self.0.borrow_mut().drain(..length);
            entry += &line;
        }
        Some(entry)
    }

    /// The length of the first line, or of as much of it as has arrived.
    fn line_length(&self) -> usize {
        let bytes = self.0.borrow();
        bytes.iter().position(|&byte| byte == b'\n').map_or(bytes.len(), |end| end + 1)
    }

    /// Reads until the first line is whole or the input ends, and gives that line's length.
    fn await_line(&self) -> io::Result<usize> {
        let mut is_whole = self.0.borrow().contains(&b'\n');
        while !is_whole && self.0.borrow().len() <= crate::limits::SOURCE_BYTES {
            let mut block = [0; 1 << 14];
            let count = input::Input.read(&mut block)?;
            self.0.borrow_mut().extend(&block[..count]);
            is_whole = count == 0 || block[..count].contains(&b'\n');
        }
        Ok(self.line_length())
    }
}

/// A line at a time, so that the program's own buffer takes no later entry.
impl Read for Lines {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        let length = self.await_line()?.min(block.len());
        self.0.borrow_mut().read(&mut block[..length])
    }
}
