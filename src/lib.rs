//! An interpreter for MFL, a pure Standard ML with type-checked selective memoization.
//!
//! An [`Engine`] checks and runs programs, and calls their functions with Rust values. To memoize
//! Rust functions in the same way, without the language, see [`selective`].
//!
//! ```
//! use mfl::{Engine, Options, Source, Value};
//!
//! let mut engine = Engine::new(Options::default().max_memory(64 << 20).capture_output());
//! engine.load(&Source::text(
//!     "grid.mfl",
//!     r#"mfun paths (!0, _) = return 1
//!           | paths (_, !0) = return 1
//!           | paths (!i, !j) = return (paths (!(i - 1), !j) + paths (!i, !(j - 1)))
//!        val () = print "ready\n""#,
//! ))?;
//! assert_eq!(engine.take_output(), b"ready\n");
//!
//! // Arguments are checked against the function's type. Bangs are implicit.
//! assert_eq!(engine.call("paths", [(16, 16)])?, Value::Int(601_080_390));
//! assert!(engine.call("paths", [(16, "x")]).is_err());
//!
//! // The table outlives the call, so a smaller grid is one hit.
//! let before = engine.statistics().functions[0].clone();
//! let count: i64 = engine.call("paths", [(3, 2)])?.try_into()?;
//! let after = engine.statistics().functions[0].clone();
//! assert_eq!((count, after.hits, after.misses), (10, before.hits + 1, before.misses));
//!
//! // Diagnostics are data, and display as the command line shows them.
//! let stale = Source::text("stale.mfl", "mfun double (n : int) = return (2 * n)");
//! let error = engine.load(&stale).unwrap_err();
//! assert_eq!(error.diagnostics()[0].code, "resource-in-return");
//!
//! // Any thread can stop a run, after which the engine is still usable.
//! engine.load(&Source::text("loop.mfl", "fun forever () : int = forever ()"))?;
//! let interrupter = engine.interrupter();
//! std::thread::spawn(move || interrupter.interrupt());
//! let error = engine.call("forever", [()]).unwrap_err();
//! assert_eq!(error.diagnostics()[0].code, "interrupted");
//! # Ok::<(), mfl::Error>(())
//! ```
//!
//! The default features `cli` and `lsp` build the `mfl` command. A program that embeds the
//! interpreter can turn them off. The default feature `native` compiles hot functions to machine code.

#![warn(missing_docs)]
// The modules that need `unsafe` say so below. `runtime/value.rs` explains where its fence lies.
#![deny(unsafe_code)]
#![warn(clippy::undocumented_unsafe_blocks)]
// Some queries serve only the command line or the language server.
#![cfg_attr(
    not(all(feature = "cli", feature = "lsp", feature = "store")),
    allow(dead_code, unused_imports)
)]

mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
#[allow(unsafe_code)]
pub mod cli;
mod diagnostic;
mod engine;
mod ir;
mod layout;
#[allow(unsafe_code)]
mod limits;
#[cfg(feature = "lsp")]
mod lsp;
#[cfg(feature = "cli")]
mod observe;
mod primitive;
#[cfg(test)]
mod promise_tests;
#[allow(unsafe_code)]
mod runtime;
pub mod selective;
mod shape;
mod source;
mod spelling;
mod store;
mod syntax;
mod varint;
#[allow(unsafe_code)]
mod vm;
mod work;

pub use engine::{
    Diagnostic, Edit, Engine, Error, Fix, FunctionStatistics, Interrupter, Native, Options,
    Position, Program, Severity, Source, Statistics, Value,
};

/// Runs the Rust examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingPage;
