//! What the operating system allows this process.

use std::path::Path;
use std::sync::LazyLock;

/// The machine's memory, where Linux says how much that is.
pub fn machine_bytes() -> Option<usize> {
    static BYTES: LazyLock<Option<usize>> = LazyLock::new(|| {
        let text = std::fs::read_to_string("/proc/meminfo").ok()?;
        let kibibytes = text.split_whitespace().find_map(|word| word.parse::<usize>().ok())?;
        Some(kibibytes.saturating_mul(1024))
    });
    *BYTES
}

/// The memory that the process can fill before it is killed: the machine's, or less in a container
/// or under a job scheduler.
pub fn memory_bytes() -> Option<usize> {
    static GROUP_BYTES: LazyLock<Option<usize>> =
        LazyLock::new(|| super::cgroup::memory_limit(Path::new("/")));
    machine_bytes().into_iter().chain(*GROUP_BYTES).min()
}

/// How much more the process can allocate, if `ulimit -v` or `ulimit -d` bounds that. These count
/// every byte that is reserved, even one that is never touched.
#[cfg(unix)]
pub fn address_room() -> Option<usize> {
    /// Which numbers in `/proc/self/statm` give the pages that count towards each limit.
    const ALL_PAGES: usize = 0;
    const DATA_PAGES: usize = 5;
    /// What the process is taken to hold on a system without that file.
    const ASSUMED_BYTES: usize = 32 << 20;

    let room = |(resource, column)| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call only fills in `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        let most = Some(limit.rlim_cur).filter(|&most| most != libc::RLIM_INFINITY)?;
        let held = held_bytes(column).unwrap_or(ASSUMED_BYTES);
        Some(usize::try_from(most).ok()?.saturating_sub(held))
    };
    [(libc::RLIMIT_AS, ALL_PAGES), (libc::RLIMIT_DATA, DATA_PAGES)]
        .into_iter()
        .filter_map(room)
        .min()
}

#[cfg(unix)]
fn held_bytes(column: usize) -> Option<usize> {
    let text = std::fs::read_to_string("/proc/self/statm").ok()?;
    let pages: usize = text.split_whitespace().nth(column)?.parse().ok()?;
    // SAFETY: the call only answers a question.
    let page_bytes = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    pages.checked_mul(page_bytes.try_into().ok()?)
}

#[cfg(not(unix))]
pub fn address_room() -> Option<usize> {
    None
}
