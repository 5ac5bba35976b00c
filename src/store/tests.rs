//! The store against a map, and the runtime against records that pass their checksums but are wrong.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use proptest::collection::vec;
use proptest::prelude::*;

use super::records::Records;
use super::*;
use crate::promise_tests::harness::{Tally, for_all};
use crate::{Engine, Options, Source, Statistics};

fn label(identity: Digest) -> Label {
    Label {
        identity,
        function: "f".into(),
        file: "test.mfl".into(),
        ingredients: Vec::new(),
        account: 0,
    }
}

fn store_in(folder: &Path) -> Store {
    let listener: Listener = Arc::new(|warning| panic!("{warning}"));
    Store::new(Settings { folder: folder.into(), most_bytes: 1 << 30, listener: Some(listener) })
}

#[test]
fn a_table_is_a_map_however_its_records_arrive() {
    let key = prop_oneof![vec(0..4_u8, 1..12), vec(any::<u8>(), 1..3)];
    let length = prop_oneof![20 => 0..300_usize, 1 => 15_000..40_000_usize];
    for_all(25, (vec(vec((key, length), 0..400), 1..5), any::<bool>()), |(saves, is_cramped)| {
        let (folder, mut model) = (tempfile::tempdir().unwrap(), BTreeMap::new());
        for (round, records) in saves.iter().enumerate() {
            let mut store = store_in(folder.path());
            store.most_held_bytes = if is_cramped { 50_000 } else { usize::MAX };
            let table = store.open([1; 32], || label([1; 32]));
            for key in saves.iter().flatten().map(|(key, _)| key) {
                prop_assert_eq!(
                    store.find(&table, key).map(|found| found.to_vec()),
                    model.get(key).cloned()
                );
            }
            for (key, length) in records {
                store.add(&table, key, &vec![round as u8; *length]);
                model.insert(key.clone(), vec![round as u8; *length]);
            }
        }
        let entries: u64 = Database::open(folder.path())
            .unwrap()
            .list()
            .unwrap()
            .iter()
            .map(|each| each.entries)
            .sum();
        prop_assert_eq!(entries as usize, model.keys().filter(|key| key[0] != PART).count());
        Ok(())
    });
}

fn run(program: &str, options: Options) -> (String, Statistics) {
    let mut engine = Engine::new(options.capture_output());
    engine.load(&Source::text("test.mfl", program)).unwrap_or_else(|error| panic!("{error}"));
    (String::from_utf8_lossy(&engine.take_output()).into_owned(), engine.statistics())
}

/// Rewrites the value of each record of the only table, which must fit in one batch.
fn tamper(folder: &Path, mut change: impl FnMut(usize, &mut Vec<u8>)) {
    let database = Database::open(folder).unwrap();
    let identity = database.list().unwrap()[0].identity;
    let file = rusqlite::Connection::open(folder.join("tables.sqlite")).unwrap();
    let data: Vec<u8> = file.query_row("SELECT data FROM batches", [], |row| row.get(0)).unwrap();
    let (old, mut new) = (batch::records(&identity, &data).unwrap(), Records::default());
    for index in 0..old.len() {
        let mut value = old.get(index).1.to_vec();
        change(index, &mut value);
        new.push(old.get(index).0, &value);
    }
    database.save(&[(&label(identity), new)], u64::MAX, &mut |_, _| {}).unwrap();
}

#[test]
fn any_bytes_give_a_miss_or_a_value_of_the_right_type() {
    let program = r#"
        datatype t = A | B of int * string | C of t box | D of {x : real, y : word vector} | E of wrapped
        and wrapped = Wrapped of (char, int Set.set) Map.map
        mfun [Memo.stored] f !0 = return [A, B (~5, "short")]
           | f !n = return [C (Box.share (hd (f !(n - 1)))), B (IntInf.pow (9, 30 * n), "a"), D {x = 1.0, y = vector [0w1]},
                            E (Wrapped (Map.singleton (#"a", Set.fromList [n, 99])))] @ f !(n - 1)
        val () = print (show (f !0, f !2))"#;
    let tally = Tally::default();
    for_all(
        150,
        vec((0..24_usize, any::<usize>(), prop_oneof![0..6_u8, any::<u8>()]), 1..4),
        |changes| {
            let folder = tempfile::tempdir().unwrap();
            let options = || Options::default().cache_dir(folder.path());
            let expected = run(program, options()).0;
            tamper(folder.path(), |index, value| {
                for &(_, position, byte) in changes.iter().filter(|change| change.0 == index) {
                    let position = position % value.len();
                    value[position] = byte;
                }
            });
            // Showing a value reads all of it by its type, and a debug build checks each read.
            let (output, statistics) = run(program, options());
            let situations =
                [("missed", statistics.functions[0].misses > 0), ("misread", output != expected)];
            tally.record(situations.into_iter().filter(|each| each.1).map(|each| each.0));
            Ok(())
        },
    );
    tally.assert_floors(&[("missed", 20), ("misread", 10)]);
}

#[test]
fn verifying_reports_and_corrects_a_wrong_entry() {
    let program = "mfun [Memo.stored] f !n = return 12 div n val () = print (show (f !1, f !2, f !0 handle Div => 0))";
    let folder = tempfile::tempdir().unwrap();
    let options = || Options::default().cache_dir(folder.path());
    run(program, options());
    tamper(folder.path(), |index, value| value[1] += 4 * index as u8);
    // This is the key of `f !0`, with the result 1.
    let mut store = store_in(folder.path());
    let identity = Database::open(folder.path()).unwrap().list().unwrap()[0].identity;
    let table = store.open(identity, || label(identity));
    store.add(&table, &[1, 0x80], &[0, 4]);
    drop(store);
    assert_eq!(run(program, options()).0, "(12, 7, 1)");

    let warnings = Arc::new(Mutex::new(Vec::new()));
    let heard = warnings.clone();
    let verifying = options()
        .verify_cache(true)
        .on_cache_warning(move |text| heard.lock().unwrap().push(text.to_owned()));
    let (output, statistics) = run(program, verifying);
    assert_eq!(
        (&*output, statistics.verified_entries, statistics.wrong_entries),
        ("(12, 6, 0)", 3, 2)
    );
    assert_eq!(
        *warnings.lock().unwrap(),
        [
            "the store had 7 for f (n = 2), which now gives 6",
            "the store had 1 for f (n = 0), which now raises an exception"
        ]
    );
    assert_eq!(run(program, options()).0, "(12, 6, 0)");
}
