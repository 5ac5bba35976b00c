//! Runs the `mfl` binary.

use std::ffi::OsStr;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::time::Duration;
use std::{fs, thread};

use wait_timeout::ChildExt;

/// Far above any test's need: it only turns a hang into a failure.
pub const PATIENCE: Duration = Duration::from_secs(180);

/// A path from the repository's root.
pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The program `name` of `tests/observed/`.
pub fn observed_program(name: &str) -> String {
    fs::read_to_string(project_file(&format!("tests/observed/{name}.mfl"))).unwrap()
}

/// How a process ended.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    /// Nothing if a signal ended it, or it hung.
    pub status: Option<i32>,
    /// The number of the signal that ended it.
    pub signal: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Outcome {
    /// The standard output of a process that must have succeeded without a message.
    #[track_caller]
    pub fn success(self) -> String {
        assert!(self.status == Some(0) && self.errors.is_empty(), "{self:?}");
        self.output
    }

    /// The standard error of a process that must have ended with `status`.
    #[track_caller]
    pub fn failure(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{self:?}");
        self.errors
    }
}

/// The binary, to be started in `folder` with all three streams piped.
pub fn mfl(folder: &Path, words: &[impl AsRef<OsStr>]) -> Command {
    piped(Command::new(env!("CARGO_BIN_EXE_mfl")), folder, words)
}

/// The same, started by a shell that first runs `setup`, such as a `ulimit` or a `trap`.
#[cfg(unix)]
pub fn mfl_after(setup: &str, folder: &Path, words: &[&str]) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{setup} && exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_mfl")]);
    piped(shell, folder, words)
}

fn piped(mut command: Command, folder: &Path, words: &[impl AsRef<OsStr>]) -> Command {
    command.args(words).current_dir(folder).env_remove("MFL_GC_STRESS");
    // No test may touch the store of whoever runs it.
    command
        .env("XDG_CACHE_HOME", folder.join("caches"))
        .env_remove("MFL_CACHE_DIR")
        .env_remove("MFL_CACHE_SIZE");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Runs a command to its end on this standard input.
pub fn complete(command: &mut Command, input: &[u8]) -> Outcome {
    let mut child = command.spawn().unwrap();
    let mut stream = child.stdin.take().unwrap();
    thread::scope(|scope| {
        // The process need not read it all.
        scope.spawn(move || drop(stream.write_all(input)));
        finish(child)
    })
}

/// Waits for a process, and reads those of its pipes that have not been taken.
pub fn finish(mut child: Child) -> Outcome {
    fn text(stream: Option<impl Read>) -> String {
        let mut bytes = Vec::new();
        if let Some(mut stream) = stream {
            stream.read_to_end(&mut bytes).unwrap();
        }
        readable(&bytes)
    }
    let (output, errors) = (child.stdout.take(), child.stderr.take());
    thread::scope(|scope| {
        let (output, errors) = (scope.spawn(|| text(output)), scope.spawn(|| text(errors)));
        if child.wait_timeout(PATIENCE).unwrap().is_none() {
            child.kill().unwrap();
        }
        let ending = child.wait().unwrap();
        #[cfg(unix)]
        let signal = std::os::unix::process::ExitStatusExt::signal(&ending);
        #[cfg(not(unix))]
        let signal = None;
        let (output, errors) = (output.join().unwrap(), errors.join().unwrap());
        Outcome { status: ending.code(), signal, output, errors }
    })
}

/// The text of `bytes`, with `\xNN` for each byte that is not UTF-8.
pub fn readable(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

/// A temporary folder to run the binary in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    /// A folder that holds `program` as `main.mfl`.
    pub fn with_program(program: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("main.mfl", program);
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn run(&self, words: &[&str]) -> Outcome {
        self.run_with_input(words, "")
    }

    pub fn run_with_input(&self, words: &[&str], input: &str) -> Outcome {
        complete(&mut mfl(self.path(), words), input.as_bytes())
    }
}

/// Runs `program` as `main.mfl`.
pub fn run_program(program: impl AsRef<[u8]>) -> Outcome {
    Folder::with_program(program).run(&["main.mfl"])
}

/// Tries every case, on all cores, and then fails with all the faults.
pub fn assert_each<T: Sync>(cases: &[T], judge: impl Fn(&T) -> Result<(), String> + Sync) {
    assert!(!cases.is_empty());
    let (waiting, faults) = (Mutex::new(cases.iter()), Mutex::new(Vec::new()));
    let next = || waiting.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                for fault in std::iter::from_fn(next).filter_map(|case| judge(case).err()) {
                    faults.lock().unwrap().push(fault);
                }
            });
        }
    });
    let faults = faults.into_inner().unwrap();
    assert!(
        faults.is_empty(),
        "{} of {} failed:\n{}",
        faults.len(),
        cases.len(),
        faults.join("\n")
    );
}
