//! The ways in which a computation ends without a value.

use super::NeedsRoom;
use super::value::Value;

/// Why an operation gave no value.
#[derive(Debug)]
pub enum Trap {
    Raise(Value),
    Stop(Stop),
    /// A failure that a search had held back goes on from where it was.
    Resume(Box<Unwinding>),
    /// It did nothing, and can be tried again once this many bytes are free.
    NeedsRoom(usize),
}

/// An end to the run that `handle` cannot catch.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Exit(i32),
    /// Whoever read the output has gone.
    OutputClosed,
    Interrupted,
    /// What was about to happen where effects are forbidden.
    Effect(&'static str),
    /// A call reached an entry that is being computed.
    Cycle(Box<Cycle>),
    /// A nested search reached this unfinished call.
    Unstratified(String),
    OutOfMemory,
    StackOverflow,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cycle {
    /// The call that reached itself.
    pub call: String,
    /// The latest calls on the way there, and how many earlier ones are left out.
    pub through: Vec<String>,
    pub omitted: usize,
}

/// A failure on its way out through the calls that are under way.
#[derive(Clone, Debug)]
pub struct Unwinding {
    pub reason: Reason,
    pub trace: CallTrace,
}

#[derive(Clone, Debug)]
pub enum Reason {
    Raised(Value),
    Stopped(Stop),
}

/// The places that a failure has left, innermost first: each is an address in the code, and how
/// many times in a row it was left. The last place is always the outermost so far.
#[derive(Clone, Debug, Default)]
pub struct CallTrace(pub Vec<(usize, usize)>);

impl CallTrace {
    const MOST_PLACES: usize = 64;

    pub fn add(&mut self, address: usize) {
        match self.0.last_mut() {
            Some((last, repeats)) if *last == address => *repeats += 1,
            _ => {
                self.0.truncate(CallTrace::MOST_PLACES - 1);
                self.0.push((address, 1));
            }
        }
    }
}

impl From<Stop> for Trap {
    fn from(stop: Stop) -> Trap {
        Trap::Stop(stop)
    }
}

impl From<NeedsRoom> for Trap {
    fn from(NeedsRoom(bytes): NeedsRoom) -> Trap {
        Trap::NeedsRoom(bytes)
    }
}
