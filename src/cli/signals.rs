//! Receives the operating system's signals, and ends the process by one. What each means for a run
//! is decided in [`super::interrupt`].

/// A request to stop. Of two that arrive, the greater decides how the process ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(unix), allow(dead_code))]
pub enum Signal {
    /// A SIGINT that another process sent.
    Interrupt,
    /// A SIGINT from the terminal, which the shell has had too.
    ControlC,
    /// The signal of this number, which asks the whole process to end.
    Terminate(i32),
}

#[cfg(not(unix))]
pub use other::{Listener, end_by};
#[cfg(unix)]
pub use unix::{Listener, end_by};

/// Makes a write beyond `ulimit -f` fail as one to a full disk does, where it would end the process.
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal runs no code of ours.
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN)
    };
}

#[cfg(unix)]
mod unix {
    use std::mem::MaybeUninit;
    use std::thread::{self, JoinHandle};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXCPU};
    use signal_hook::iterator::exfiltrator::WithOrigin;
    use signal_hook::iterator::{Handle, SignalsInfo};
    use signal_hook::low_level::emulate_default_handler;
    use signal_hook::low_level::siginfo::Origin;

    use super::Signal;

    /// A thread that hands each signal to a function.
    pub struct Listener {
        handle: Handle,
        thread: JoinHandle<()>,
    }

    impl Listener {
        /// Gives nothing if there can be no such thread. Signals then end the process at once.
        pub fn start(on_signal: fn(Signal)) -> Option<Listener> {
            let mut signals = SignalsInfo::<WithOrigin>::new::<_, i32>([]).ok()?;
            let handle = signals.handle();
            let listen = move || {
                signals.forever().map(classify).for_each(on_signal);
                signals.pending().map(classify).for_each(on_signal);
            };
            let thread = thread::Builder::new().spawn(listen).ok()?;
            for number in [SIGINT, SIGTERM, SIGHUP, SIGXCPU] {
                // `nohup` and a shell's `&` ignore a signal so that their command does.
                if !is_ignored(number) {
                    let _ = handle.add_signal(number);
                }
            }
            Some(Listener { handle, thread })
        }

        /// Returns once every signal that has arrived has been handed over.
        pub fn stop(self) {
            self.handle.close();
            let _ = self.thread.join();
        }
    }

    fn classify(origin: Origin) -> Signal {
        match (origin.signal, origin.process) {
            (SIGINT, Some(_)) => Signal::Interrupt,
            (SIGINT, None) => Signal::ControlC,
            (number, _) => Signal::Terminate(number),
        }
    }

    fn is_ignored(number: i32) -> bool {
        let mut action = MaybeUninit::<libc::sigaction>::zeroed();
        // SAFETY: without a new action, the call only writes the current one, and zeros are a valid
        // action if it fails.
        unsafe {
            libc::sigaction(number, std::ptr::null(), action.as_mut_ptr());
            action.assume_init().sa_sigaction == libc::SIG_IGN
        }
    }

    /// Dies as the signal would have made the process die, which is how a shell knows to leave its
    /// loop. Returns for [`Signal::Interrupt`], whose sender expects an exit status.
    pub fn end_by(signal: Signal) {
        let _ = match signal {
            Signal::Interrupt => return,
            Signal::ControlC => emulate_default_handler(SIGINT),
            Signal::Terminate(number) => emulate_default_handler(number),
        };
    }
}

/// Elsewhere there is only Ctrl-C, and a process cannot die by it.
#[cfg(not(unix))]
mod other {
    use super::Signal;

    pub struct Listener;

    impl Listener {
        pub fn start(on_signal: fn(Signal)) -> Option<Listener> {
            ctrlc::set_handler(move || on_signal(Signal::ControlC)).ok().map(|()| Listener)
        }

        pub fn stop(self) {}
    }

    pub fn end_by(_signal: Signal) {}
}
