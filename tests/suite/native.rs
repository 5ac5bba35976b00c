//! The options of the native tier, and systems that forbid it.

use crate::support::Folder;

const PROGRAM: &str = "
    fun count (0, n) = n | count (k, n) = count (k - 1, n + k)
    val () = print (show (count (100000, 0)))";

#[test]
fn each_choice_of_tier_prints_the_same() {
    let folder = Folder::with_program(PROGRAM);
    for choice in ["--native=auto", "--native=always", "--native=never"] {
        assert_eq!(folder.run(&["run", choice, "main.mfl"]).success(), "5000050000");
        assert_eq!(
            folder.run(&["eval", choice, "length (List.tabulate (50000, real))"]).success(),
            "50000\n"
        );
    }
    assert!(
        folder
            .run(&["run", "--native=sometimes", "main.mfl"])
            .failure(2)
            .contains("auto, always, never")
    );
}

#[test]
fn the_dump_shows_the_machine_code_of_each_function() {
    let listing =
        Folder::with_program(PROGRAM).run(&["run", "--dump=native", "main.mfl"]).success();
    let code = listing.split_once("\ncount\n").unwrap().1;
    assert!(code.contains("block0:") && code.contains("ret"), "{listing}");
}

/// Since Linux 6.3, a process can give up making memory executable, as hardened services do.
#[cfg(target_os = "linux")]
#[test]
fn without_executable_memory_auto_runs_bytecode_and_always_says_why_not() {
    use std::os::unix::process::CommandExt;

    use crate::support::{complete, mfl};

    const SET_MEMORY_DENY_WRITE_EXECUTE: i32 = 65;
    let folder = Folder::with_program(PROGRAM);
    let hardened = |choice| {
        let mut command = mfl(folder.path(), &["run", choice, "main.mfl"]);
        // SAFETY: the call changes only a flag of the new process.
        let forbid = || match unsafe {
            libc::prctl(SET_MEMORY_DENY_WRITE_EXECUTE, 1_u64, 0_u64, 0_u64, 0_u64)
        } {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        };
        // SAFETY: `forbid` makes one system call, and allocates nothing.
        unsafe { command.pre_exec(forbid) };
        command
    };
    if hardened("--help").output().is_err() {
        return eprintln!("skipped: this kernel cannot forbid executable memory");
    }
    assert_eq!(complete(&mut hardened("--native=auto"), b"").success(), "5000050000");
    let errors = complete(&mut hardened("--native=always"), b"").failure(2);
    assert!(
        errors.contains("there can be no native code") && errors.contains("--native=auto"),
        "{errors}"
    );
}
