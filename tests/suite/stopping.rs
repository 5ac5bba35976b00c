//! Stopping a run must take next to no memory, because the reason may be that there is none left.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, OnceCell};
use std::io::{self, Write};
use std::rc::Rc;

use mfl::{Engine, Interrupter, Options, Source};

thread_local! {
    static ALLOCATED_BYTES: Cell<usize> = const { Cell::new(0) };
}

struct CountingAllocator;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

// SAFETY: each method passes its caller's promises on to `System`, and returns what that gave.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED_BYTES.set(ALLOCATED_BYTES.get() + layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        ALLOCATED_BYTES.set(ALLOCATED_BYTES.get() + new_size.saturating_sub(layout.size()));
        unsafe { System.realloc(block, layout, new_size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// A stream that stops the run, and starts the count, when the program writes to it.
#[derive(Clone, Default)]
struct Tripwire(Rc<OnceCell<Interrupter>>);

impl Write for Tripwire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.get().unwrap().interrupt();
        ALLOCATED_BYTES.set(0);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn stopping_a_search_does_not_copy_its_unfinished_calls() {
    const CALLS: usize = 100_000;
    let tripwire = Tripwire::default();
    let mut engine = Engine::new(Options::default().error_output(tripwire.clone()));
    tripwire.0.set(engine.interrupter()).unwrap();
    let program = format!(
        "fun forever () : int search = forever ()
         tfun from !n = return (if n < {CALLS} then from !(n + 1) else (Debug.trace \"deep\"; forever ()))
         val _ = Search.count (from !0)"
    );
    let error = engine.load(&Source::text("test.mfl", &program)).unwrap_err();
    assert_eq!(error.diagnostics()[0].code, "interrupted", "{error}");
    // That is less than a word for each call, and the message alone takes some of it.
    assert!((1..4 * CALLS).contains(&ALLOCATED_BYTES.get()), "{}", ALLOCATED_BYTES.get());
}
