//! The ways in which a computation ends without a value.

use crate::runtime::value::Value;
use crate::source::{Declared, Span};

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
    Unstratified(Box<str>),
    /// A check of the structure `Test` has found this.
    TestFailed(Box<str>),
    OutOfMemory,
    StackOverflow,
}

#[derive(Clone, Debug, PartialEq)]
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

/// Where a failure has been.
#[derive(Clone, Debug, Default)]
pub struct CallTrace {
    /// Innermost first, each with how many times in a row it was left. Once there are too many, the
    /// last is replaced, so that it is always the outermost so far.
    pub places: Vec<(usize, usize)>,
}

impl CallTrace {
    const MOST_PLACES: usize = 64;

    pub fn add(&mut self, place: usize) {
        match self.places.last_mut() {
            Some((last, repeats)) if *last == place => *repeats += 1,
            _ => {
                self.places.truncate(CallTrace::MOST_PLACES - 1);
                self.places.push((place, 1));
            }
        }
    }
}

/// How a run ended without a value.
#[derive(Debug)]
pub struct Failure {
    pub cause: Cause,
    pub trace: Vec<TraceStep>,
}

#[derive(Debug)]
pub enum Cause {
    /// The exception, as `show` prints it, and what was out of range, if that was its cause.
    Uncaught(String, Option<String>),
    Stopped(Stop),
}

/// One place in a call trace. Inlining can put several frames at one.
#[derive(Debug)]
pub struct TraceStep {
    pub frames: Vec<SourceFrame>,
    pub repeats: usize,
}

/// One line of a call trace.
#[derive(Debug)]
pub struct SourceFrame {
    pub span: Span,
    /// Absent at the top level.
    pub function: Option<Declared>,
}

/// Something must grow by this many bytes, which the memory limit does not leave.
#[derive(Debug)]
pub struct NeedsRoom(pub usize);

impl NeedsRoom {
    pub fn check(bytes: usize, room: usize) -> Result<(), NeedsRoom> {
        if bytes > room { Err(NeedsRoom(bytes)) } else { Ok(()) }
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
