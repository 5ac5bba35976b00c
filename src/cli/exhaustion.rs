//! The last resort when the system has no more memory or stack to give.
//!
//! The limits in [`crate::limits`] are meant to stop a program first, with a place and statistics.
//! Where they do not, as when the checker itself outgrows `ulimit -v`, Rust would abort. Here the
//! process delivers its output and ends with `limit` instead. Nothing here may allocate.

use std::alloc::{GlobalAlloc, Layout, System};

use super::status::Status;
use super::streams;

/// The system's allocator, except that it ends the process where that would fail.
pub struct Allocator;

// SAFETY: each method passes its caller's promises on to `System`, and returns what that gave.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.realloc(block, layout, new_size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        give_up(
            "error[limit]: the system has no more memory for this program\n\
             help: raise `ulimit -v` or `ulimit -d`, or lower `--max-memory` to see where it goes\n",
        );
    }
    block
}

#[cold]
fn give_up(message: &str) -> ! {
    streams::flush_without_allocating();
    streams::report(message);
    // An ordinary exit frees memory, and the allocator may be halfway through a request.
    #[cfg(unix)]
    signal_hook::low_level::exit(Status::FAILED.0.into());
    #[cfg(not(unix))]
    std::process::exit(Status::FAILED.0.into())
}

/// Turns an overflow of the compiler's stack into `limit`. The nesting limit does not bound chains
/// that a program builds from many declarations, and under `ulimit -v` that stack is small.
#[cfg(target_os = "linux")]
pub fn catch_stack_overflow() {
    use std::sync::OnceLock;

    /// Rust's own handler, which explains an overflow of any other stack.
    static EARLIER: OnceLock<libc::sigaction> = OnceLock::new();

    extern "C" fn on_fault(number: i32, fault: *mut libc::siginfo_t, _: *mut libc::c_void) {
        // SAFETY: under `SA_SIGINFO` the kernel passes a description of the fault.
        if crate::limits::is_stack_overflow(unsafe { (*fault).si_addr() }.addr()) {
            give_up(
                "error[limit]: this program nests too deeply for the stack that the system allows\n\
                 help: raise `ulimit -v` or `ulimit -d`, or shorten its longest chain of definitions\n",
            );
        }
        // The faulting instruction runs again on return, and then meets the earlier handler.
        let earlier = EARLIER.get().map_or(std::ptr::null(), std::ptr::from_ref);
        // SAFETY: this is an action that the system gave.
        unsafe { libc::sigaction(number, earlier, std::ptr::null_mut()) };
    }

    // SAFETY: zeros are a valid action, and `on_fault` has the signature that `SA_SIGINFO` asks
    // for. It runs on the spare stack that Rust gives each thread for signals.
    unsafe {
        let [mut action, mut earlier]: [libc::sigaction; 2] = std::mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGSEGV, &action, &mut earlier);
        let _ = EARLIER.set(earlier);
    }
}

#[cfg(not(target_os = "linux"))]
pub fn catch_stack_overflow() {}
