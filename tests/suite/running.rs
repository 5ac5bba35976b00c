//! A process that a test watches, types to and signals while it runs.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, channel};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::pty::{Winsize, openpty};
use nix::sys::signal::{self, SigHandler, Signal};
use nix::unistd::{Pid, setsid};

use crate::support::{Folder, Outcome, PATIENCE, finish, mfl, readable};

pub const SAY: &str = "fun say text = TextIO.output (TextIO.stdErr, text ^ \"\\n\")\n";
pub const FOREVER: &str = "fun forever () : unit = forever ()\n";

/// A process whose standard error is read as it comes. It is killed if the test fails.
pub struct Running {
    child: Option<Child>,
    input: Box<dyn Write>,
    arriving: Receiver<Vec<u8>>,
    /// What has arrived since the last text that was waited for.
    unseen: String,
}

impl Running {
    pub fn start(folder: &Folder, words: &[&str]) -> Running {
        Running::piped(mfl(folder.path(), words))
    }

    pub fn piped(mut command: Command) -> Running {
        let mut child = spawn(&mut command);
        let (input, errors) = (child.stdin.take().unwrap(), child.stderr.take().unwrap());
        Running::new(child, input, errors)
    }

    /// Standard input and standard error are a new terminal, which controls the process.
    pub fn on_terminal(folder: &Folder, words: &[&str], kind: &str) -> Running {
        let size = Winsize { ws_row: 24, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 };
        let terminal = openpty(&size, None).unwrap();
        for end in [&terminal.master, &terminal.slave] {
            fcntl(end, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC)).unwrap();
        }
        let mut command = mfl(folder.path(), words);
        command.env("TERM", kind).env("NO_COLOR", "1").env("HOME", folder.path());
        command.stdin(terminal.slave.try_clone().unwrap()).stderr(terminal.slave);
        // SAFETY: both are plain system calls, which are allowed between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| {
                setsid()?;
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let master = File::from(terminal.master);
        Running::new(spawn(&mut command), master.try_clone().unwrap(), master)
    }

    fn new(
        child: Child,
        input: impl Write + 'static,
        mut errors: impl Read + Send + 'static,
    ) -> Self {
        let (sender, arriving) = channel();
        std::thread::spawn(move || {
            let mut block = [0; 4096];
            while let Ok(count @ 1..) = errors.read(&mut block)
                && sender.send(block[..count].to_vec()).is_ok()
            {}
        });
        Running { child: Some(child), input: Box::new(input), arriving, unseen: String::new() }
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        while !self.unseen.contains(text) {
            let Ok(bytes) = self.arriving.recv_timeout(PATIENCE) else {
                panic!("no {text:?} in {:?}", self.unseen)
            };
            self.unseen += &readable(&bytes);
        }
        self.unseen.drain(..self.unseen.find(text).unwrap() + text.len());
    }

    pub fn send(&mut self, text: &str) {
        self.input.write_all(text.as_bytes()).unwrap();
    }

    pub fn signal(&self, signal: Signal) {
        signal::kill(Pid::from_raw(self.child.as_ref().unwrap().id() as i32), signal).unwrap();
    }

    /// Standard input stays open meanwhile.
    pub fn finish(mut self) -> Outcome {
        let outcome = finish(self.child.take().unwrap());
        let rest: Vec<u8> = self.arriving.iter().flatten().collect();
        Outcome { errors: self.unseen.clone() + &readable(&rest), ..outcome }
    }
}

/// The process does not inherit the signals that whoever started the tests ignores.
pub fn spawn(command: &mut Command) -> Child {
    // SAFETY: restoring a default action is allowed between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            for each in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
                signal::signal(each, SigHandler::SigDfl)?;
            }
            Ok(())
        })
    };
    command.spawn().unwrap()
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}
