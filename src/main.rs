//! The `mfl` command.

#[global_allocator]
static ALLOCATOR: mfl::cli::Allocator = mfl::cli::Allocator;

fn main() -> std::process::ExitCode {
    mfl::cli::main()
}
