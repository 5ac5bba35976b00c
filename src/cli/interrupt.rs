//! What Ctrl-C and other signals do. A signal asks the run to stop, so that its output, statistics
//! and report are written as after any failure, and only then ends the process. A run that does
//! not stop in time is abandoned.

use std::io::Write;
use std::process::{self, ExitCode};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use super::signals::{self, Listener, Signal};
use super::status::Status;
use super::streams::{self, Output};
use crate::Interrupter;

/// How long a run may take to notice, as it cannot within one operation on a huge number.
const NOTICE_TIME: Duration = Duration::from_secs(1);
/// How much longer it may take to unwind and report, as it cannot while a pipe stays full.
const REPORT_TIME: Duration = Duration::from_secs(10);
/// How long an abandoned run's output may take to be written.
const FLUSH_TIME: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Batch,
    /// A session on a terminal has definitions to lose. Ctrl-C stops only its current entry, and
    /// ends the process only if it follows a warning.
    Interactive,
}

enum Phase {
    /// Nothing is left to write, so the process can end at once.
    Idle,
    Running(Interrupter),
    /// The run is over, but its message, statistics or report may not be out yet.
    Reporting,
}

struct State {
    listener: Option<Listener>,
    phase: Phase,
    mode: Mode,
    /// Counts the runs, so that a timer can tell whether its own is still going.
    number: u64,
    is_stop_requested: bool,
    /// The gravest signal since the latest run began.
    signal: Option<Signal>,
    has_warned: bool,
}

const BEFORE_ANY_RUN: State = State {
    listener: None,
    phase: Phase::Idle,
    mode: Mode::Batch,
    number: 0,
    is_stop_requested: false,
    signal: None,
    has_warned: false,
};

fn state() -> MutexGuard<'static, State> {
    static STATE: Mutex<State> = Mutex::new(BEFORE_ANY_RUN);
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl State {
    /// Whether the process is a session that outlasts this signal.
    fn outlasts(&self, signal: Signal) -> bool {
        self.mode == Mode::Interactive && signal <= Signal::ControlC
    }

    fn request_stop(&mut self) {
        if let Phase::Running(interrupter) = &self.phase {
            self.is_stop_requested = true;
            interrupter.interrupt();
        }
    }

    /// Does not return if a signal has come that the process must die by.
    fn obey_signal(&self) {
        if let Some(signal) = self.signal.filter(|&signal| !self.outlasts(signal)) {
            signals::end_by(signal);
        }
    }
}

/// Lets signals stop `run`. They do not end the process until [`carry_on`] or [`conclude`].
pub fn during<T>(interrupter: Interrupter, mode: Mode, run: impl FnOnce() -> T) -> T {
    let mut current = state();
    *current = State {
        listener: current.listener.take().or_else(|| Listener::start(on_signal)),
        phase: Phase::Running(interrupter.clone()),
        mode,
        number: current.number + 1,
        ..BEFORE_ANY_RUN
    };
    drop(current);
    let outcome = run();
    state().phase = Phase::Reporting;
    // A request that came too late must not hit the next run.
    interrupter.withdraw();
    outcome
}

/// Call when a run has been reported and the process means to stay, waiting for more to do.
pub fn carry_on() {
    let mut state = state();
    state.obey_signal();
    state.phase = Phase::Idle;
}

/// Call when all has been written. Ends by a signal if one asked for that, or else gives `status`.
pub fn conclude(status: Status) -> ExitCode {
    // Ctrl-C also kills whoever feeds the program, which may then finish before it is interrupted.
    let listener = state().listener.take();
    listener.into_iter().for_each(Listener::stop);
    state().obey_signal();
    status.into()
}

/// Asks the current run, if there is one, to stop.
pub fn request() {
    state().request_stop();
}

/// Whether the current run has been asked to stop.
pub fn is_requested() -> bool {
    let state = state();
    state.is_stop_requested && matches!(state.phase, Phase::Running(_))
}

/// Whether a signal has come since the latest run began.
pub fn was_signalled() -> bool {
    state().signal.is_some()
}

fn on_signal(signal: Signal) {
    let mut state = state();
    let earlier = state.signal;
    let gravest = earlier.map_or(signal, |earlier| earlier.max(signal));
    state.signal = Some(gravest);
    // Only a person's second signal shows impatience: `timeout` sends each of its own twice.
    let is_impatient = match state.mode {
        Mode::Batch => earlier.is_some() && signal == Signal::ControlC,
        Mode::Interactive => state.has_warned,
    };
    match state.phase {
        Phase::Idle | Phase::Reporting if state.outlasts(gravest) => {}
        Phase::Idle => end(gravest),
        _ if is_impatient => abandon(gravest),
        _ if earlier == Some(gravest) => {}
        _ => {
            state.request_stop();
            let number = state.number;
            // Without this thread, the run still stops wherever it can notice.
            let _ = thread::Builder::new().spawn(move || enforce(gravest, number));
        }
    }
}

/// Waits for the run of this number to obey `signal`, and abandons it if it does not.
fn enforce(signal: Signal, number: u64) {
    thread::sleep(NOTICE_TIME);
    let mut current = state();
    let is_stuck = current.number == number
        && matches!(&current.phase, Phase::Running(run) if run.is_pending());
    if current.outlasts(signal) {
        if is_stuck {
            current.has_warned = true;
            streams::report("\nIt stops when this operation ends. Ctrl-C again leaves mfl.\n");
        }
        return;
    }
    if !is_stuck {
        drop(current);
        thread::sleep(REPORT_TIME);
        current = state();
    }
    if current.number == number && !matches!(current.phase, Phase::Idle) {
        abandon(current.signal.unwrap_or(signal));
    }
}

fn abandon(signal: Signal) -> ! {
    // The run may be stuck on a full pipe, and then so is whichever thread writes.
    let (sender, receiver) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || {
        let _ = Output.flush();
        streams::report("mfl: interrupted within one long operation\n");
        sender.send(())
    });
    let _ = receiver.recv_timeout(FLUSH_TIME);
    end(signal)
}

fn end(signal: Signal) -> ! {
    signals::end_by(signal);
    process::exit(Status::FAILED.0.into())
}
