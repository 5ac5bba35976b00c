//! Says why a table is not the one that was stored last for its function, by comparing their ingredients.

use std::fmt;

use ahash::AHashSet;

use crate::varint;

/// These hashes only choose the words of a message, so they can be short.
const HASH_BYTES: usize = 8;
const NAMED_CHANGES: usize = 4;

/// The form in which a table's ingredients are kept. Each is a description, and bytes that change with it.
pub fn list_ingredients<'a>(ingredients: impl Iterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (description, contents) in ingredients {
        varint::write_run(&mut bytes, description.as_bytes());
        bytes.extend(&blake3::hash(contents).as_bytes()[..HASH_BYTES]);
    }
    bytes
}

fn ingredients(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        Some((varint::read_run(&mut bytes)?, bytes.split_off(..HASH_BYTES)?))
    })
}

#[derive(Debug, PartialEq)]
pub enum Changes {
    /// The table is there.
    Nothing,
    NoEarlierTable,
    Changed(Vec<String>),
    NewlyUsed(Vec<String>),
    /// Every ingredient was there before, in another place.
    Rearranged,
}

impl Changes {
    pub fn between(old: &[u8], new: &[u8]) -> Changes {
        let unchanged: AHashSet<_> = ingredients(old).collect();
        let (descriptions, hashes): (AHashSet<_>, AHashSet<_>) = ingredients(old).unzip();
        let (mut changed, mut added) = (Vec::new(), Vec::new());
        for (description, hash) in ingredients(new).filter(|each| !unchanged.contains(each)) {
            let text = String::from_utf8_lossy(description).into_owned();
            if descriptions.contains(description) {
                changed.push(text);
            } else if !hashes.contains(hash) {
                added.push(text);
            }
        }
        match (changed.is_empty(), added.is_empty()) {
            (false, _) => Changes::Changed(changed),
            (true, false) => Changes::NewlyUsed(added),
            (true, true) => Changes::Rearranged,
        }
    }
}

impl fmt::Display for Changes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let list = |all: &[String]| match all {
            [first @ .., last] if (2..=NAMED_CHANGES).contains(&all.len()) => {
                format!("{} and {last}", first.join(", "))
            }
            [only] => only.clone(),
            _ => format!(
                "{} and {} more",
                all[..NAMED_CHANGES].join(", "),
                all.len() - NAMED_CHANGES
            ),
        };
        match self {
            Changes::Nothing => write!(out, "goes on from its stored table"),
            Changes::NoEarlierTable => {
                write!(out, "starts empty: the store has no table of this function")
            }
            Changes::Changed(all) => {
                write!(out, "starts empty: {} changed since the last run", list(all))
            }
            Changes::NewlyUsed(all) => {
                write!(out, "starts empty: it did not use {} in the last run", list(all))
            }
            Changes::Rearranged => write!(
                out,
                "starts empty: it uses the same things as in the last run, but in other places"
            ),
        }
    }
}
