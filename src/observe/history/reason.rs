//! Why a call missed, and how to say so.

use std::rc::Rc;

use crate::layout::{KeyVariable, ReturnSite};
use crate::runtime::memo::Policy;
use crate::runtime::memo::describe::part_text;
use crate::runtime::value::Value;
use crate::shape::Catalog;

const LISTED_DIFFERENCES: usize = 4;

/// One part of an earlier key, in a form that outlasts collections.
#[derive(Clone)]
pub struct Part {
    pub identity: u64,
    pub remembered: Remembered,
}

#[derive(Clone)]
pub enum Remembered {
    Immediate(i64),
    Tag(u64),
    Text(Rc<str>),
}

pub type Key = Rc<[Part]>;

#[derive(Clone)]
pub struct Reason {
    pub cause: Cause,
    pub twin: Option<Twin>,
}

#[derive(Clone)]
pub enum Cause {
    MemoizationOff,
    /// The first call to the table, which is the function's first, second and so on.
    NewTable(u64),
    FirstVisit,
    Evicted(Evictor),
    /// The same call was made before, and left by an exception.
    Unwound,
    Misled,
    /// It is `is_unsure` if the history may have forgotten that the key was there once.
    Differs {
        key: Key,
        nearest: Key,
        is_unsure: bool,
    },
}

/// What can have dropped an entry since it was last seen.
#[derive(Clone, Copy)]
pub struct Evictor {
    pub policy: Policy,
    pub was_cleared: bool,
    pub was_pruned: bool,
}

/// A box in the key that holds the same as one in an earlier key.
#[derive(Clone, Copy)]
pub struct Twin {
    pub part: usize,
    pub tag: u64,
    pub earlier_tag: u64,
}

/// The positions at which two keys of one site differ.
pub fn differences<'a>(key: &'a Key, other: &'a Key) -> impl Iterator<Item = usize> + 'a {
    (0..key.len()).filter(|&index| key[index].identity != other[index].identity)
}

impl Cause {
    pub fn text(&self, site: &ReturnSite, catalog: &Catalog) -> String {
        match self {
            Cause::MemoizationOff => "memoization is off".to_owned(),
            Cause::NewTable(1) => "new table".to_owned(),
            Cause::NewTable(ordinal) => format!("new table, number {ordinal} of this function"),
            Cause::FirstVisit => "first visit to this return".to_owned(),
            Cause::Evicted(evictor) => format!("evicted by {}", evictor.text()),
            Cause::Unwound => "the same call raised before, which stores nothing".to_owned(),
            Cause::Misled => "computed again from the final best answers".to_owned(),
            Cause::Differs { key, nearest, is_unsure } => {
                let describe = |index: usize| {
                    let KeyVariable { name, shape, .. } = &site.key[index];
                    let earlier = match &nearest[index].remembered {
                        Remembered::Immediate(bits) => {
                            part_text(Value::small(*bits), shape, catalog)
                        }
                        Remembered::Tag(tag) => format!("box#{tag}"),
                        Remembered::Text(text) => text.to_string(),
                    };
                    format!("{name} (was {earlier})")
                };
                let mut parts = differences(key, nearest);
                let listed: Vec<_> =
                    parts.by_ref().take(LISTED_DIFFERENCES).map(describe).collect();
                let more = if parts.next().is_some() { ", …" } else { "" };
                let doubt = if *is_unsure { ", or was evicted long ago" } else { "" };
                format!("differs in {}{more}{doubt}", listed.join(", "))
            }
        }
    }
}

impl Evictor {
    fn text(self) -> String {
        let policy = match self.policy {
            Policy::Lru(capacity) => Some(format!("Memo.lru {capacity}")),
            Policy::Fifo(capacity) => Some(format!("Memo.fifo {capacity}")),
            Policy::WhileRoom => Some("Memo.whileRoom".to_owned()),
            Policy::All | Policy::Minimum | Policy::Maximum => None,
        };
        let pruning = self.was_pruned.then(|| "Memo.dropBelow".to_owned());
        let clearing = self.was_cleared.then(|| "Memo.clear".to_owned());
        [policy, pruning, clearing].into_iter().flatten().collect::<Vec<_>>().join(" or ")
    }
}

impl Twin {
    pub fn text(&self, site: &ReturnSite) -> String {
        let Twin { part, tag, earlier_tag } = *self;
        format!(
            "{}: box#{tag} holds the same as the earlier box#{earlier_tag}; \
             hash-cons it, as Box.share does",
            site.key[part].name
        )
    }
}
