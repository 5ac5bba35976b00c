//! `mfl run --watch`. It polls, which works on every file system and with every way of saving.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, SystemTime};

use super::arguments::Run;
use super::status::Status;
use super::{interrupt, run, streams};
use crate::source;

const INTERVAL: Duration = Duration::from_millis(100);

/// A file's time and length, if it exists.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// Files, each with the stamp that it had just before it was read. A stamp taken any later could
/// belong to a save that the checker did not see.
#[derive(Clone, Default)]
struct Watched(Arc<Mutex<Vec<(PathBuf, Stamp)>>>);

impl Watched {
    fn add(&self, path: &Path) {
        if let Ok(mut files) = self.0.lock() {
            files.push((path.to_owned(), stamp(path)));
        }
    }

    fn changed(&self) -> Option<PathBuf> {
        let files = self.0.lock().ok()?;
        files.iter().find(|(path, known)| stamp(path) != *known).map(|(path, _)| path.clone())
    }
}

pub fn watch(command: &Run) -> Status {
    if run::is_standard_input(&command.file) {
        return Status::USAGE.because("--watch needs a file, not standard input");
    }
    if !command.file.is_file() {
        return run::run(command);
    }
    loop {
        let watched = Watched::default();
        watched.add(&command.file);
        let status = run_until_change(command, &watched);
        if interrupt::was_signalled() {
            return status;
        }
        interrupt::carry_on();
        if watched.changed().is_none() {
            streams::report(&format!(
                "mfl: ended with status {}; watching for changes\n",
                status.0
            ));
        }
        let changed = loop {
            let changed = watched.changed();
            // After a change, this gives the editor time to finish writing.
            thread::sleep(INTERVAL);
            if let Some(path) = changed {
                break path;
            }
        };
        streams::report(&format!("mfl: {} changed; running again\n", changed.display()));
    }
}

fn run_until_change(command: &Run, watched: &Watched) -> Status {
    let (mut engine, used) = (run::new_engine(command), watched.clone());
    engine.checker.read_with(move |path| {
        used.add(path);
        source::read(path)
    });
    let is_over = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Ordering::Relaxed) {
                if watched.changed().is_some() {
                    interrupt::request();
                }
                thread::sleep(INTERVAL);
            }
        });
        let status = run::run_in(&mut engine, command);
        is_over.store(true, Ordering::Relaxed);
        status
    })
}
