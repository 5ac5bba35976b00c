//! Snapshots that hold programs and their messages together.

use super::{Checked, Checker, check, errors, messages};

/// Compares each program, its messages, and what its fixes make of it, with the snapshot `name`.
/// Every program must get a message, and its fixes must leave none.
pub fn assert_messages(name: &str, programs: &[&str]) {
    let cases: Vec<String> = programs.iter().map(|program| case(program)).collect();
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, cases.join("\n════════\n\n"));
    });
}

pub fn assert_no_messages(program: &str) {
    let mut checker = Checker::new();
    let checked = check(&mut checker, program);
    assert!(checked.problems.is_empty(), "{program}\n{}", messages(&checker, &checked));
}

fn case(program: &str) -> String {
    let mut checker = Checker::new();
    let checked = check(&mut checker, program);
    assert!(!checked.problems.is_empty(), "no message for {program}");
    let mut shown = format!("{program}\n\n{}", messages(&checker, &checked));
    let choices = checked.problems.iter().map(|problem| problem.fixes.len()).min().unwrap();
    for choice in 0..choices {
        let fixed = mended(program, &checked, choice);
        // A box that is made at the call is a first step, and its warning says what comes next.
        if !checked.problems[0].fixes[choice].title.ends_with("`box`") {
            assert_no_messages(&fixed);
        }
        assert_eq!(errors(&fixed), [""; 0], "{fixed}");
        shown += &format!("\nFixed:\n{fixed}\n");
    }
    shown
}

/// `program` after the fix with this index of each of its problems.
pub fn mended(program: &str, checked: &Checked, choice: usize) -> String {
    let mut edits: Vec<_> =
        checked.problems.iter().flat_map(|problem| &problem.fixes[choice].edits).collect();
    edits.sort_by_key(|(span, _)| *span);
    let mut fixed = program.to_owned();
    for (span, text) in edits.into_iter().rev() {
        fixed.replace_range(span.start as usize..span.end as usize, text);
    }
    fixed
}
