//! Hashes of all that boxes hold, to find equal contents under two tags.
//!
//! A tag is never used twice, so each box's hash is remembered by it, and a box around known boxes
//! is cheap. The rest is paid from a credit that each request tops up: a program that keeps making
//! huge boxes loses some of these hints, and its trace still takes linear time.

use std::hash::{BuildHasher, Hash, Hasher};

use ahash::AHasher;

use super::recent::Recent;
use crate::layout::BOX_CONTENTS;
use crate::runtime::compare::HASHER;
use crate::runtime::memo::describe::box_tag;
use crate::runtime::value::{Kind, Value};

/// In words of data.
const CREDIT_PER_REQUEST: usize = 256;
const MOST_CREDIT: usize = 1 << 22;

#[derive(Default)]
pub struct Contents {
    /// Nothing for a box that holds a function, or that proved too large.
    by_tag: Recent<Option<u64>, { 7 << 14 }>,
    debt: usize,
}

enum Step {
    Visit(Value),
    /// The box with this tag is done; go on with the hash of what is around it.
    Close(u64, AHasher),
}

impl Contents {
    pub fn hash(&mut self, boxed: Value, tag: u64) -> Option<u64> {
        self.debt = self.debt.saturating_sub(CREDIT_PER_REQUEST);
        if let Some(&known) = self.by_tag.get(tag) {
            return known;
        }
        let found = self.walk(boxed.field(BOX_CONTENTS as usize));
        self.by_tag.insert(tag, found);
        found
    }

    fn walk(&mut self, contents: Value) -> Option<u64> {
        let (mut hasher, mut steps) = (HASHER.build_hasher(), vec![Step::Visit(contents)]);
        while let Some(step) = steps.pop() {
            let value = match step {
                Step::Visit(value) => value,
                Step::Close(tag, outer) => {
                    let inner = std::mem::replace(&mut hasher, outer).finish();
                    self.by_tag.insert(tag, Some(inner));
                    hasher.write_u64(inner);
                    continue;
                }
            };
            if let Some(tag) = box_tag(value) {
                if let Some(&known) = self.by_tag.get(tag) {
                    hasher.write_u64(known?);
                    continue;
                }
                self.spend(1)?;
                steps.push(Step::Close(tag, std::mem::replace(&mut hasher, HASHER.build_hasher())));
                steps.push(Step::Visit(value.field(BOX_CONTENTS as usize)));
                continue;
            }
            match value.is_object().then(|| value.kind()) {
                Some(Kind::Record | Kind::Tree) => {
                    self.spend(value.fields().len())?;
                    hasher.write_u32(value.header().tag());
                    hasher.write_usize(value.fields().len());
                    steps.extend(value.fields().iter().rev().map(|&field| Step::Visit(field)));
                }
                Some(Kind::Closure | Kind::MemoizedClosure | Kind::Table) => return None,
                Some(_) => {
                    self.spend(value.header().length())?;
                    (value.header().tag(), value.raw_words()).hash(&mut hasher);
                }
                None => hasher.write_u64(value.bits()),
            }
        }
        Some(hasher.finish())
    }

    fn spend(&mut self, words: usize) -> Option<()> {
        self.debt = Some(self.debt + words).filter(|&debt| debt <= MOST_CREDIT)?;
        Some(())
    }
}
