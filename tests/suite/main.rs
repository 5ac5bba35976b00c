//! The integration tests, in one binary because each binary costs a link.

mod command_line;
mod documentation;
mod embedding;
mod examples;
mod failures;
mod file_forms;
mod formatting;
mod library_space;
mod limits;
#[cfg(feature = "lsp")]
mod lsp;
#[cfg(feature = "native")]
mod native;
#[cfg(unix)]
mod processes;
mod profile;
mod programs;
mod quick_fixes;
mod repl;
mod report;
#[cfg(unix)]
mod running;
#[cfg(unix)]
mod signals;
mod stopping;
#[cfg(all(unix, feature = "store"))]
mod store;
mod suggestions;
mod support;
#[cfg(target_os = "linux")]
mod system_limits;
#[cfg(unix)]
mod terminal;
mod testing;
mod text_files;
mod trace;
#[cfg(unix)]
mod tuning_page;
