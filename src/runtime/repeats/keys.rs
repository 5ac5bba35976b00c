//! The keys that one plain function has been called with, as hashes.
//!
//! A part that is not data, such as a function, cannot be in a key. But the `mfun` can be declared where
//! that part is fixed. So each new value of it starts a new table, as each instance of a local function does.

use ahash::AHashSet;

use crate::layout::PlainFunction;
use crate::runtime::Runtime;
use crate::runtime::numbering::mix;
use crate::runtime::value::Value;

/// After forgetting keys that never came back, a recursion goes unexamined for this many times as long.
const REST: usize = 16;

pub struct Part {
    pub is_data: bool,
    /// Whether it has differed between two calls of one instance.
    pub has_changed: bool,
    /// Its hash in the latest call. If it is not data, how many values it has had.
    latest: u64,
    /// Where among the held globals its latest value is, if it is not data.
    slot: usize,
}

#[derive(Default)]
pub struct Keys {
    pub parts: Vec<Part>,
    pub distinct: u64,
    /// The most distinct keys that one table would have held.
    pub most_in_a_table: u64,
    pub has_forgotten: bool,
    /// Whether a part that is not data has changed within a recursion, or was needed in the key at another type.
    pub is_unfit: bool,
    in_latest_table: u64,
    newest_instance: Option<i64>,
    /// The keys of outermost calls are kept apart, so that a long loop does not crowd them out.
    outer: AHashSet<u64>,
    inner: AHashSet<u64>,
    has_inner_repeat: bool,
    calls_to_skip: usize,
}

impl Keys {
    pub fn new(function: &PlainFunction, held: &mut Vec<Value>) -> Keys {
        let parts = function.parts.iter().map(|part| {
            held.push(Value::UNIT);
            Part {
                is_data: part.mark.is_some(),
                has_changed: false,
                latest: 0,
                slot: held.len() - 1,
            }
        });
        Keys { parts: parts.collect(), ..Keys::default() }
    }

    pub fn held(&self) -> usize {
        self.outer.len() + self.inner.len()
    }

    pub fn is_repeat(
        &mut self,
        instance: i64,
        values: &[Value],
        is_outermost: bool,
        runtime: &mut Runtime,
    ) -> bool {
        if self.is_unfit || !is_outermost && self.calls_to_skip > 0 {
            self.calls_to_skip = self.calls_to_skip.saturating_sub(1);
            return false;
        }
        let is_new_instance = self.newest_instance < Some(instance);
        self.newest_instance = self.newest_instance.max(Some(instance));
        let (mut key, mut is_new_table) = (instance as u64, is_new_instance);
        for (part, &value) in self.parts.iter_mut().zip(values) {
            let has_changed_as_data = part.is_data && part.has_changed;
            let word = part.word(value, runtime);
            self.is_unfit |= has_changed_as_data && !part.is_data;
            let has_changed = std::mem::replace(&mut part.latest, word) != word && !is_new_instance;
            part.has_changed |= has_changed;
            is_new_table |= has_changed && !part.is_data;
            self.is_unfit |= has_changed && !part.is_data && !is_outermost;
            key = mix(key, word);
        }
        let (own, other) = if is_outermost {
            (&mut self.outer, &self.inner)
        } else {
            (&mut self.inner, &self.outer)
        };
        let is_repeat = other.contains(&key) || !own.insert(key);
        self.has_inner_repeat |= is_repeat && !is_outermost;
        if !is_repeat {
            self.distinct += 1;
            self.in_latest_table = if is_new_table { 1 } else { self.in_latest_table + 1 };
            self.most_in_a_table = self.most_in_a_table.max(self.in_latest_table);
        }
        is_repeat
    }

    /// Forgets the larger set of keys, and gives its size.
    pub fn forget(&mut self) -> usize {
        self.has_forgotten = true;
        if self.outer.len() > self.inner.len() {
            return std::mem::take(&mut self.outer).len();
        }
        if !std::mem::take(&mut self.has_inner_repeat) {
            self.calls_to_skip = REST * self.inner.len();
        }
        std::mem::take(&mut self.inner).len()
    }
}

impl Part {
    fn word(&mut self, value: Value, runtime: &mut Runtime) -> u64 {
        if self.is_data {
            let room = if value.is_small() { 0 } else { runtime.room() };
            let fingerprint = runtime.numbering.fingerprint_if_data(value, room);
            if !value.is_small() {
                runtime.note_growth();
            }
            match fingerprint {
                Some(fingerprint) => return fingerprint,
                None => self.is_data = false,
            }
        }
        let is_other = std::mem::replace(&mut runtime.globals.held[self.slot], value) != value;
        self.latest.wrapping_add(is_other.into())
    }
}
