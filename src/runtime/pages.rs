//! Advice to the operating system about large blocks of memory.

/// A smaller block cannot hold two aligned huge pages.
const LEAST_BYTES: usize = 4 << 20;

/// Asks for huge pages under a block that is about to be used heavily. They spare most of its page
/// faults and address translations. It changes nothing else, so a refusal is ignored.
pub fn prefer_huge<T>(block: &[T]) {
    if size_of_val(block) >= LEAST_BYTES {
        advise(block.as_ptr() as usize, size_of_val(block));
    }
}

#[cfg(target_os = "linux")]
fn advise(start: usize, bytes: usize) {
    // Covering the allocator's whole mapping keeps it in one piece, so it can still grow in place.
    let page = start & !0xFFF;
    // SAFETY: this advice alters neither the contents nor the validity of any memory.
    unsafe { libc::madvise(page as *mut libc::c_void, start - page + bytes, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn advise(_start: usize, _bytes: usize) {}

/// Makes the process's allocator give large blocks back to the system when they are freed. Left
/// alone, glibc learns to keep them, and a table that has grown holds on to all its former sizes.
/// It would also reserve 64 MiB for each thread, all of which counts towards `ulimit -v`.
#[cfg(feature = "cli")]
pub fn tune_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these only tune the allocator, and are valid at any time.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 8 << 20);
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
