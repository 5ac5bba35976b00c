//! A site's parts, against a plain map and against the size of a hash table.

use std::collections::HashMap;

use proptest::prelude::*;

use super::Found;
use super::site::Site;
use crate::promise_tests::harness::for_all;
use crate::runtime::value::Value;

const TAG: i64 = 1 << 62;

fn claim<const WIDTH: usize>(site: &mut Site, key: [i64; WIDTH]) -> Found {
    loop {
        if let Some(found) = site.try_claim(key, Value::PENDING) {
            return found;
        }
        assert!(site.grow(key, usize::MAX / 2).is_ok());
    }
}

fn store<const WIDTH: usize>(site: &mut Site, key: [i64; WIDTH], result: i64) {
    while !site.try_store(key, Value::small(result), false) {
        assert!(site.widen(key, usize::MAX).is_ok());
    }
}

/// Asks for `count` keys twice, abandoning some claims, and checks each answer. From the step
/// `first_wide` on, results need wide slots.
fn checked_site<const WIDTH: usize>(
    count: i64,
    first_wide: i64,
    key_of: impl Fn(i64) -> [i64; WIDTH],
) -> Site {
    let (mut site, mut model) = (Site::new(WIDTH, false), HashMap::new());
    for (step, key) in (0..2 * count).map(|step| (step, key_of(step % count))) {
        let found = claim(&mut site, key);
        assert_eq!(found, model.get(&key).map_or(Found::Claimed, |&value| Found::Held(value)));
        if found == Found::Claimed && step % 7 == 3 {
            site.remove(key);
        } else if found == Found::Claimed {
            let result = if step < first_wide { -step } else { step << 32 };
            store(&mut site, key, result);
            model.insert(key, Value::small(result));
        }
    }
    assert_eq!(site.count(), model.len());
    assert!(site.entries::<WIDTH>().collect::<HashMap<_, _>>() == model);
    site
}

fn bytes_per_entry<const WIDTH: usize>(key_of: impl Fn(i64) -> [i64; WIDTH]) -> usize {
    let site = checked_site(20_000, i64::MAX, key_of);
    site.bytes() / site.count()
}

#[test]
fn dense_keys_take_little_more_than_their_narrow_values() {
    assert!(bytes_per_entry(|n| [n]) <= 8);
    assert!(bytes_per_entry(|n| [-n]) <= 8);
    assert!(bytes_per_entry(|n| [20_000 - n]) <= 8);
    assert!(bytes_per_entry(|n| [TAG + n]) <= 8);
    assert!(bytes_per_entry(|n| [n / 100, n % 100]) <= 16);
    assert!(bytes_per_entry(|n| [n % 27, n / 27 % 27, n / 729]) <= 24);
}

#[test]
fn hash_consing_keys_take_a_row_each() {
    assert!(bytes_per_entry(|n| [n * 48271 % 1_000_003, TAG + n]) <= 24);
}

#[test]
fn sparse_keys_take_about_what_hashing_does() {
    assert!(bytes_per_entry(|n| [n * 3]) <= 64);
    assert!(bytes_per_entry(|n| [n << 32]) <= 64);
    assert!(bytes_per_entry(|n| [if n % 2 == 0 { n / 2 } else { n * n }]) <= 64);
    assert!(bytes_per_entry(|n| [if n % 2 == 0 { -TAG + n } else { TAG + n }]) <= 64);
    assert!(bytes_per_entry(|n| [n, n]) <= 96);
    assert!(bytes_per_entry(|n| [n / 3, n / 3 + n % 3]) <= 96);
    assert!(bytes_per_entry(|n| [TAG + n * 31 % 5000, TAG + n / 5 * 3]) <= 96);
    assert!(bytes_per_entry(|n| [n % 9, n * 1000, TAG + n % 500, -n]) <= 128);
}

#[test]
fn bands_and_distant_clusters_pay_only_for_their_pages() {
    let band = checked_site(400_000, i64::MAX, |n| [n / 100, n / 100 * 5 + n % 100]);
    let clusters = checked_site(100_000, i64::MAX, |n| [n / 5000 * 1_000_000 + n % 5000]);
    for site in [band, clusters] {
        let paged = site.paged.count;
        assert!(paged > site.count() / 10 * 7, "{paged} of {}", site.count());
        assert!(site.paged.bytes() / paged <= 32, "{} bytes", site.paged.bytes());
    }
}

#[test]
fn a_large_table_that_starts_along_its_edges_hashes_next_to_nothing() {
    const SIDE: i64 = 3000;
    // The order of an edit distance: down the last column, and then each row from its end.
    let column = (0..SIDE).rev().map(|row| [row, SIDE - 1]);
    let rows = (0..SIDE).flat_map(|row| (0..SIDE - 1).rev().map(move |column| [row, column]));
    let (mut site, mut hashed) = (Site::new(2, false), 0);
    for key in column.chain(rows) {
        assert_eq!(claim(&mut site, key), Found::Claimed);
        hashed += i64::from(site.flat.slot(key).is_none() && site.paged.slot(key).is_none());
    }
    assert!(hashed < SIDE * SIDE / 200, "{hashed} were hashed");
    assert_eq!(site.flat.count, site.count());
    assert!(site.bytes() < site.count() * 5);
}

#[test]
fn the_longer_runs_lie_along_the_rows_of_the_array() {
    for inner_axis in [0, 1] {
        let site = checked_site(200_000, i64::MAX, |n| {
            let mut key = [n / 5000; 2];
            key[inner_axis] = n % 5000;
            key
        });
        assert_eq!(site.flat.inner_axis, inner_axis);
    }
}

#[test]
fn rows_lie_along_the_latest_work_and_have_no_round_length() {
    // A knapsack first walks down many whole columns, and then fills its rows one by one.
    const SIDE: i64 = 4096;
    let columns = (0..SIDE).step_by(64).flat_map(|column| (0..SIDE).map(move |row| [row, column]));
    let rows = (0..SIDE).flat_map(|row| (0..SIDE).map(move |column| [row, column]));
    let mut site = Site::new(2, false);
    columns.chain(rows).for_each(|key| _ = claim(&mut site, key));
    assert_eq!((site.flat.count, site.flat.inner_axis), (site.count(), 1));
    assert_eq!(site.flat.bounds::<2>().unwrap().along(1, 0) % 32, 16);
}

#[test]
fn any_pattern_of_keys_finds_its_results() {
    let origins = prop::sample::select(&[0, -500, TAG, i64::MIN, i64::MAX - (1 << 40)][..]);
    let axis = (
        origins,
        1..300_i64,
        1..3000_i64,
        prop::sample::select(&[1, 1, 1, 2, 9, 4000_i64][..]),
        0..3_i64,
    );
    for_all(40, ([axis.clone(), axis.clone(), axis], 0..40_000_i64), |(axes, first_wide)| {
        let part = |n: i64, axis: usize| {
            let (origin, period, wrap, stride, drift) = axes[axis];
            origin + (n / [period, 1, period * wrap][axis] % wrap + n / 200 * drift) * stride
        };
        checked_site(15_000, first_wide, |n| [part(n, 1)]);
        checked_site(15_000, first_wide, |n| [part(n, 0), part(n, 1)]);
        checked_site(15_000, first_wide, |n| [part(n, 1), part(n, 2), part(n, 0)]);
        Ok(())
    });
}
