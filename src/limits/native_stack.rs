//! The large native stack that the front end and the compiler run on, so that their passes can be
//! plain recursion. It exists only while they run, and only the pages that they touch cost memory.

use std::cell::Cell;
use std::sync::LazyLock;

use super::{NESTING_DEPTH, system};

const FULL_BYTES: usize = 1 << 30;

/// The stack that one level of nesting is allowed, which is more than any pass takes.
const BYTES_PER_LEVEL: usize = 8 << 10;

/// The size of the stack: less than [`FULL_BYTES`] where the system would refuse to reserve that.
/// It is settled once, so that the same text is accepted each time that it is read.
static PLANNED_BYTES: LazyLock<usize> = LazyLock::new(|| {
    // The trees that a pass walks need the rest of the address space.
    let of_addresses = system::address_room().map(|room| room / 4);
    let of_machine = system::machine_bytes().map(|bytes| bytes / 4 * 3);
    of_addresses.into_iter().chain(of_machine).fold(FULL_BYTES, usize::min)
});

/// Where a large stack lies. It grows down towards `end`.
#[derive(Clone, Copy)]
struct Extent {
    end: usize,
    bytes: usize,
}

thread_local! {
    static CURRENT: Cell<Option<Extent>> = const { Cell::new(None) };
}

/// How deep a program may nest in this process: [`NESTING_DEPTH`], unless the stack is too small.
pub fn nesting_depth() -> usize {
    NESTING_DEPTH.min(*PLANNED_BYTES / BYTES_PER_LEVEL)
}

/// Runs `work` on a stack that holds any pass over a program within [`nesting_depth`].
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    /// With less than this to reserve, the caller's own stack is as good.
    const LEAST_BYTES: usize = 1 << 20;
    /// Forgets the stack when `work` ends, even by a panic.
    struct Leave;
    impl Drop for Leave {
        fn drop(&mut self) {
            CURRENT.set(None);
        }
    }

    if CURRENT.get().is_some() {
        return work();
    }
    // The process may have grown since the plan was made.
    let bytes = system::address_room().map_or(usize::MAX, |room| room / 2).min(*PLANNED_BYTES);
    if bytes < LEAST_BYTES {
        return work();
    }
    stacker::grow(bytes, || {
        let _leave = Leave;
        let here = std::ptr::from_ref(&bytes_left()).addr();
        CURRENT.set(Some(Extent { end: here.saturating_sub(bytes_left()), bytes }));
        work()
    })
}

fn bytes_left() -> usize {
    stacker::remaining_stack().unwrap_or(usize::MAX)
}

/// Whether compiling a pattern may go deeper, and still leave the later passes their stack.
pub fn has_stack_to_spare() -> bool {
    CURRENT.get().is_none_or(|stack| bytes_left() > stack.bytes / 4 * 3)
}

/// Whether a fault at this address means that the thread has run off the end of its large stack.
/// A signal handler may call this.
pub fn is_stack_overflow(address: usize) -> bool {
    /// The guard page is at most this large, and `end` is known only to within a frame or two.
    const NEAR_BYTES: usize = 128 << 10;
    CURRENT.get().is_some_and(|stack| address.abs_diff(stack.end) < NEAR_BYTES)
}

/// Holds something that may nest as deep as a program, and drops it on the large stack.
pub struct DroppedOnLargeStack<T>(Option<T>);

impl<T> DroppedOnLargeStack<T> {
    pub fn new(value: T) -> Self {
        DroppedOnLargeStack(Some(value))
    }
}

impl<T> std::ops::Deref for DroppedOnLargeStack<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("it is taken only when dropped")
    }
}

impl<T> std::ops::DerefMut for DroppedOnLargeStack<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("it is taken only when dropped")
    }
}

impl<T> Drop for DroppedOnLargeStack<T> {
    fn drop(&mut self) {
        on_large_stack(|| self.0 = None);
    }
}
