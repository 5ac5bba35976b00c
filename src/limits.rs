//! Every limit on programs, in one place. `docs/limits.md` explains them to users.

mod cgroup;
mod native_stack;
mod system;

pub use native_stack::{
    DroppedOnLargeStack, has_stack_to_spare, is_stack_overflow, nesting_depth, on_large_stack,
};

/// How deep terms, patterns, types and declarations may nest. A chain of infix operators, of
/// applications or of `else if` counts one level a link. Every recursive pass relies on this.
/// Where the system allows only a small stack, [`nesting_depth`] is less.
pub const NESTING_DEPTH: usize = 20_000;

/// The size of one source file.
pub const SOURCE_BYTES: usize = 64 << 20;

/// The digits of one integer literal, whose conversion takes quadratic time.
pub const LITERAL_DIGITS: usize = 200_000;

/// How many syntax errors the parser recovers from in one file.
pub const SYNTAX_ERRORS: usize = 100;

/// How many errors, or warnings, one program reports.
pub const REPORTED_PROBLEMS: usize = 100;

/// The work that judging a match may take for each of its patterns, and how many tests deep it may
/// go. A match that needs more gets no warning.
pub const COVERAGE_STEPS_PER_PATTERN: usize = 400;
pub const COVERAGE_DEPTH: usize = 2_000;

/// How deep an inferred type may nest.
pub const TYPE_DEPTH: usize = 2 * NESTING_DEPTH;

/// The steps that type inference may take on one program, besides [`TYPE_STEPS_PER_BYTE`].
/// Ordinary programs need a few steps a byte; types that grow exponentially run out.
pub const TYPE_STEPS: usize = 30_000_000;

/// The steps that each byte of source adds to [`TYPE_STEPS`].
pub const TYPE_STEPS_PER_BYTE: usize = 100;

/// How much text the functor applications of one program may expand to.
pub const FUNCTOR_EXPANSION_BYTES: usize = 8 << 20;

/// The functions, values and types that each stored function of one program reaches, added up.
pub const STORED_INGREDIENTS: usize = 5_000_000;

/// What the store may take on disk, unless the user says otherwise.
pub const DEFAULT_STORE_BYTES: u64 = 1 << 30;

/// How many files a chain of `use` may hold.
pub const USE_DEPTH: usize = 200;

/// The arms of one match, or the clauses of one function.
pub const MATCH_ARMS: usize = 65_000;

/// The values that one function holds at once.
pub const REGISTERS: usize = 20_000;

/// The values that one function holds at each of its branches, added up, besides
/// [`LIVE_VALUES_PER_BRANCH`]. Compiling takes time and memory in proportion to this sum.
pub const LIVE_VALUES: usize = 20_000_000;

/// What each branch adds to [`LIVE_VALUES`].
pub const LIVE_VALUES_PER_BRANCH: usize = 300;

/// What the stack may take when no memory limit is given. Ten million calls fit, and endless
/// recursion gets here within seconds.
pub const DEFAULT_STACK_BYTES: usize = 1 << 30;

/// The memory limit when none is given: half of what the machine or the container has, up to 8 GiB.
pub fn default_memory_bytes() -> usize {
    system::memory_bytes().map_or(usize::MAX, |bytes| bytes / 2).min(8 << 30)
}

/// The highest memory limit that a run can reach under `ulimit -v` or `ulimit -d`, if either is set.
/// `held_bytes` is what its heap and tables already take.
///
/// Those limits count memory that is only reserved. The collector reserves the survivors' new places
/// before it frees their old ones, and a growing array doubles, so a run needs over twice its size.
pub fn reachable_memory_bytes(held_bytes: usize) -> Option<usize> {
    system::address_room().map(|room| room.saturating_add(held_bytes) / 5 * 2)
}

/// Whether Cranelift can have the memory that the largest procedure may need.
#[cfg(feature = "native")]
pub fn has_room_to_compile() -> bool {
    system::address_room().is_none_or(|room| room > 64 << 20)
}

/// How deep a value that passes between Rust and MFL may nest. Rust drops, compares and prints
/// such a value on the caller's stack.
pub const VALUE_DEPTH: usize = 1_000;
