//! The language server, end to end.

mod capabilities;
mod client;
mod features;
mod files;
mod library;
mod references;
mod rename;
mod session;
