//! Input, output, clocks and the process.

use std::io;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::primitive::Primitive::{self, *};
use crate::runtime::streams::{Extent, ReadInterrupted, STANDARD_ERROR, STANDARD_INPUT};
use crate::runtime::value::Value;
use crate::runtime::{Runtime, Stop, Trap};
use crate::shape::ExceptionId;

/// Completes "the program was about to …".
pub fn describe_effect(primitive: Primitive) -> &'static str {
    match primitive {
        StreamWrite | StreamFlush => "write output",
        StreamOpenIn | StreamOpenOut | StreamOpenString | StreamClose => "open or close a stream",
        ClockNow | ClockProcessor => "read a clock",
        Exit => "exit",
        MemoStats => "read `Memo.stats`",
        StreamReadLine | StreamRead | StreamReadAvailable | StreamPeek => "read input",
        _ => "have an effect",
    }
}

#[cfg(unix)]
fn path_of(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

impl Runtime {
    pub(super) fn system_primitive(
        &mut self,
        primitive: Primitive,
        first: Value,
        second: Value,
    ) -> Result<Value, Trap> {
        match primitive {
            Exit => {
                Err(Stop::Exit(if first.is_small() { first.as_small() as i32 } else { 1 }).into())
            }
            TestFail => Err(Stop::TestFailed(String::from_utf8_lossy(first.bytes()).into()).into()),
            ClockNow => Ok(self.nanoseconds(SystemTime::UNIX_EPOCH.elapsed().ok())),
            ClockProcessor => {
                let time = cpu_time::ProcessTime::try_now().map(|time| time.as_duration());
                Ok(self.nanoseconds(time.ok()))
            }
            ProgramName => Ok(self.heap.string(self.program_name.as_encoded_bytes())),
            ProgramArguments => {
                let texts = self.arguments.iter();
                let items: Vec<Value> =
                    texts.map(|text| self.heap.string(text.as_encoded_bytes())).collect();
                Ok(self.heap.list(items.into_iter(), Value::NIL))
            }
            DebugWrite => {
                // A failure must not show, since the same call may be a hit under memoization.
                let _ = self.streams.report(first.bytes());
                Ok(Value::UNIT)
            }
            StreamOpenString => {
                self.admit(first.bytes().len())?;
                let stream = self.streams.open_string(first.bytes());
                self.note_growth();
                Ok(Value::small(stream))
            }
            StreamOpenIn | StreamOpenOut => {
                let path = path_of(first.bytes());
                let opened = match primitive {
                    StreamOpenIn => self.streams.open_input(&path),
                    _ => self.streams.open_output(&path, second == Value::bool(true)),
                };
                opened.map(Value::small).map_err(|error| self.system_error(&error))
            }
            _ => self.stream_primitive(primitive, first.as_small(), second),
        }
    }

    fn nanoseconds(&mut self, time: Option<Duration>) -> Value {
        self.heap.wide_int(time.unwrap_or_default().as_nanos() as i128)
    }

    fn stream_primitive(
        &mut self,
        primitive: Primitive,
        stream: i64,
        operand: Value,
    ) -> Result<Value, Trap> {
        let outcome = match primitive {
            StreamClose => self.streams.close(stream).map(|()| Value::UNIT),
            StreamWrite => self.streams.write(stream, operand.bytes()).map(|()| Value::UNIT),
            StreamFlush => self.streams.flush(stream).map(|()| Value::UNIT),
            StreamPeek => (self.streams.peek(stream, operand.as_small().max(0) as usize))
                .map(|byte| Value::small(byte.map_or(-1, i64::from))),
            StreamRead | StreamReadLine | StreamReadAvailable => {
                let extent = match primitive {
                    StreamRead => Extent::Unbounded,
                    StreamReadLine => Extent::Line,
                    _ => Extent::Available,
                };
                let is_counted = primitive != StreamReadLine && operand.is_small();
                let count = is_counted.then(|| usize::try_from(operand.as_small()).ok()).flatten();
                // Reading cannot be tried again after a collection, so it gets the limit's full worth.
                let most = self.budget.maximum / 2;
                let wanted = count.unwrap_or(usize::MAX).min(most);
                match self.streams.read(stream, wanted, extent) {
                    Ok(bytes) if bytes.len() == most => return Err(Stop::OutOfMemory.into()),
                    read => read.map(|bytes| self.heap.string(&bytes)),
                }
            }
            _ => unreachable!("{primitive:?} is not about streams"),
        };
        outcome.map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe if (STANDARD_INPUT..=STANDARD_ERROR).contains(&stream) => {
                Stop::OutputClosed.into()
            }
            _ if error.get_ref().is_some_and(|cause| cause.is::<ReadInterrupted>()) => {
                Stop::Interrupted.into()
            }
            _ => self.system_error(&error),
        })
    }

    fn system_error(&mut self, error: &io::Error) -> Trap {
        let text = error.to_string();
        let message = text.split(" (os error").next().unwrap_or(&text);
        let message = self.heap.string(message.as_bytes());
        self.raise_with(ExceptionId::SYSTEM_ERROR, message)
    }
}
