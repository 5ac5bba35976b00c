//! The process's standard input, as a running program reads it.

use std::io::{self, Read};

use super::interrupt;
use crate::runtime::streams::ReadInterrupted;

/// Standard input, whose wait an interrupt ends. Read it in large blocks, which `Stdin` does not
/// buffer: the wait cannot see into that buffer.
pub struct Input;

impl Read for Input {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        while !interrupt::is_requested() {
            if is_input_ready() {
                return io::stdin().read(block);
            }
        }
        Err(io::Error::other(ReadInterrupted))
    }
}

/// Waits a moment for input, or for its end.
#[cfg(unix)]
pub fn is_input_ready() -> bool {
    use std::os::fd::AsFd;

    use nix::errno::Errno;
    use nix::poll::{PollFd, PollFlags, poll};

    const MILLISECONDS: u8 = 50;
    let input = io::stdin();
    let ready = poll(&mut [PollFd::new(input.as_fd(), PollFlags::POLLIN)], MILLISECONDS);
    !matches!(ready, Ok(0) | Err(Errno::EINTR))
}

#[cfg(not(unix))]
pub fn is_input_ready() -> bool {
    true
}
