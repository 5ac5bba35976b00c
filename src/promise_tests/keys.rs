//! Key equality, in the cases that random programs seldom meet.

use super::harness::{Mode, Subject, run};
use crate::limits::on_large_stack;

/// Asserts how many entries a polymorphic function has after it is called on each key.
fn assert_entries(keys: &[&str], entries: usize) {
    let calls: String = keys.iter().map(|key| format!("val _ = f !({key})\n")).collect();
    for policy in ["Memo.all", "Memo.lru 1000"] {
        let program = format!(
            "mfun [{policy}] f !key = return ignore key\n{calls}
             val () = print (show (#entries (Memo.stats f)))"
        );
        let modes = [Mode::Normal, Mode::CollectorStress];
        for (mode, outcome) in on_large_stack(|| Subject::new(&program).unwrap().run(modes)) {
            assert_eq!(outcome.output, entries.to_string(), "{keys:?} under {policy}, {mode:?}");
        }
    }
}

#[test]
fn ints_are_equal_by_value() {
    let powers = ["1", "1 + 4294967296", "1 + 18446744073709551616", "1 + 36893488147419103232"];
    assert_entries(&powers, 4);
    assert_entries(&["4611686018427387904", "4611686018427387903 + 1"], 1);
    assert_entries(&["4611686018427387903", "4611686018427387904 - 1"], 1);
}

#[test]
fn reals_are_equal_by_bits() {
    assert_entries(&["0.0", "~0.0"], 2);
    assert_entries(&["0.0 / 0.0", "0.0 / 0.0"], 1);
}

#[test]
fn strings_are_equal_by_bytes() {
    assert_entries(&[r#""ab""#, r#"implode (rev (explode "ba"))"#], 1);
    assert_entries(&[r#""a""#, r#""a\000""#, r#""12345678a""#, r#""12345678b""#], 4);
}

#[test]
fn boxes_are_equal_by_tag() {
    assert_entries(&["box 1", "box 1"], 2);
    assert_entries(&["Box.share (box 1)", "Box.share (box 1)"], 2);
}

#[test]
fn an_entry_keeps_its_shared_box_alive() {
    assert_entries(&["Box.share (List.tabulate (3, fn i => i))"; 8], 1);
}

#[test]
fn an_int_is_not_the_box_with_that_tag() {
    let ints: Vec<_> = (0..20).map(|int| int.to_string()).collect();
    let keys: Vec<_> = ints.iter().flat_map(|int| [int, "box ()"]).collect();
    assert_entries(&keys, 40);
}

/// Among this many keys, some pairs all but surely share any 32 bits of hash.
#[test]
fn keys_are_not_trusted_by_hash() {
    let program = "
        mfun echo !text = return text
        fun loop 400000 = ()
          | loop n = (ignore (echo !(Int.toString n)); loop (n + 1))
        val () = (loop 0; print (show (#hits (Memo.stats echo))))";
    assert_eq!(run(program).output, "0");
}
