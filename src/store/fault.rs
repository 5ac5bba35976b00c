//! What can go wrong with a store.

use std::fmt;
use std::io;
use std::sync::Arc;

/// Is given each warning, from any thread.
pub type Listener = Arc<dyn Fn(&str) + Send + Sync>;

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    /// A batch has failed its checksum. The rest of the database may be sound.
    BadBatch,
    /// The database itself cannot be read.
    Damaged,
    /// It has this version of the format.
    Newer(i64),
    ReadOnly,
    DiskFull,
    /// One table alone is larger than this bound.
    TooLarge(u64),
    /// A captured value, a key or a result could not be read within the memory limit.
    NoMemory,
    Locked,
    Other(String),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Fault {
        match error.kind() {
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => Fault::ReadOnly,
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Fault::DiskFull,
            _ => Fault::Other(error.to_string()),
        }
    }
}

impl Fault {
    /// What follows for the run, and the way forward.
    pub fn consequence(&self) -> &'static str {
        match self {
            Fault::BadBatch => "those entries are computed again",
            Fault::Damaged => "it starts again empty",
            Fault::Newer(_) => {
                "this run leaves it alone; upgrade mfl, or choose another folder with --cache-dir"
            }
            Fault::TooLarge(_) => "this run saves no more; raise the bound with --cache-size",
            Fault::NoMemory => "some entries are not saved; raise the limit with --max-memory",
            Fault::Locked => "this run goes on without it",
            Fault::ReadOnly | Fault::DiskFull | Fault::Other(_) => {
                "this run saves no more; --cache-dir chooses another folder"
            }
        }
    }
}

/// Completes a sentence that starts with the store.
impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Fault::BadBatch => write!(out, "has damaged entries"),
            Fault::Damaged => write!(out, "is damaged"),
            Fault::Newer(version) => write!(out, "has format {version}, from a newer release"),
            Fault::ReadOnly => write!(out, "is read-only"),
            Fault::DiskFull => write!(out, "is on a full disk"),
            Fault::TooLarge(bytes) => {
                write!(out, "is full: one table needs more than its {bytes} bytes")
            }
            Fault::NoMemory => write!(out, "needs more memory than this run can spare"),
            Fault::Locked => write!(out, "stays locked by another process"),
            Fault::Other(reason) => write!(out, "cannot be used: {reason}"),
        }
    }
}
