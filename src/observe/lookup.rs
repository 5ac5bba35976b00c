//! How a call began and ended, as the trace and the record are told.

use super::call::Call;
use super::history::Reason;
use crate::runtime::value::Value;

/// What a lookup met.
pub enum Lookup<'a> {
    Hit(Outcome<'a>),
    Miss(Reason),
    /// A `tfun`'s unfinished call, whose answers the caller gets as they come.
    Wait,
    /// An `mfun`'s unfinished call, which stops the run.
    Cycle,
}

/// What a call gave.
#[derive(Clone, Copy)]
pub enum Outcome<'a> {
    Result(Value),
    Answers(&'a [Value]),
    /// Nothing, for this reason.
    Lost(&'a str),
}

impl Outcome<'_> {
    /// What follows the call's own text.
    pub fn text(self, call: &Call) -> String {
        match self {
            Outcome::Result(value) => format!(" {}", call.result(value)),
            Outcome::Answers(answers) => format!(" {}", call.answers(answers)),
            Outcome::Lost(why) => format!(": {why}"),
        }
    }
}
