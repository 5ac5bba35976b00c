//! A site's parts, against a plain map and against the size of a hash table.

use std::collections::HashMap;

use super::Found;
use super::site::Site;
use crate::runtime::value::Value;

const TAG: i64 = 1 << 62;

fn claim<const WIDTH: usize>(site: &mut Site, key: [i64; WIDTH]) -> Found {
    loop {
        if let Some(found) = site.try_claim(key, Value::PENDING) {
            return found;
        }
        assert!(site.grow(key, usize::MAX).is_ok());
    }
}

/// Asks for the keys twice, abandoning some claims, and gives the site's bytes for each entry.
fn bytes_per_entry<const WIDTH: usize>(key_of: impl Fn(i64) -> [i64; WIDTH]) -> usize {
    let (mut site, mut model) = (Site::new(WIDTH), HashMap::new());
    for (step, key) in (0..40_000).map(|step| (step, key_of(step % 20_000))) {
        let found = claim(&mut site, key);
        assert_eq!(found, model.get(&key).map_or(Found::Claimed, |&value| Found::Held(value)));
        if found == Found::Claimed && step % 7 == 3 {
            site.remove(key);
        } else if found == Found::Claimed {
            site.store(key, Value::small(step), false);
            model.insert(key, Value::small(step));
        }
    }
    let entries = site.entries::<WIDTH>().count();
    assert_eq!(entries, model.len());
    site.bytes() / entries
}

#[test]
fn dense_keys_take_little_more_than_their_values() {
    assert!(bytes_per_entry(|n| [n]) <= 16);
    assert!(bytes_per_entry(|n| [-n]) <= 16);
    assert!(bytes_per_entry(|n| [20_000 - n]) <= 16);
    assert!(bytes_per_entry(|n| [TAG + n]) <= 16);
    assert!(bytes_per_entry(|n| [n / 100, n % 100]) <= 24);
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
