//! One memoized call as the tools see it, and its values as short text.

use std::fmt;

use smallvec::SmallVec;

use super::words::counted;
use crate::layout::{MemoizedFunction, ReturnSite};
use crate::runtime::Runtime;
use crate::runtime::memo::Branch;
use crate::runtime::memo::describe::{call_text, part_text, value_text};
use crate::runtime::value::Value;
use crate::shape::{Catalog, Shape};

/// The text of a result is cut after about this many bytes.
pub const LONGEST_RESULT: usize = 60;

/// The value of one variable of a key, and a hash that is the same for the same key.
#[derive(Clone, Copy)]
pub struct KeyValue {
    pub value: Value,
    pub identity: u64,
}

pub fn key_values(branch: Branch, runtime: &mut Runtime) -> SmallVec<[KeyValue; 4]> {
    let values = runtime.key_variables(branch).into_iter();
    let identify = |value| {
        // A key too large to number is about to stop the run, and any hash will do for that.
        let coordinate = runtime.numbering.coordinate(value, runtime.budget.maximum).unwrap_or(0);
        KeyValue { value, identity: runtime.numbering.fingerprint(coordinate) }
    };
    values.map(identify).collect()
}

/// A call that has reached a `return`. It displays as `paths (i = 3, j = 4)`.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// An index into the memoized functions.
    pub number: usize,
    pub function: &'a MemoizedFunction,
    pub branch: Branch<'a>,
    pub key: &'a [KeyValue],
    pub catalog: &'a Catalog,
}

impl<'a> Call<'a> {
    pub fn new(
        number: usize,
        branch: Branch<'a>,
        key: &'a [KeyValue],
        runtime: &'a Runtime,
    ) -> Call<'a> {
        let function = &runtime.tables.functions[number];
        Call { number, function, branch, key, catalog: &runtime.catalog }
    }

    pub fn site(&self) -> &'a ReturnSite {
        &self.function.sites[self.branch.site.index()]
    }

    /// The name, type and value of each part of the key.
    pub fn parts(&self) -> impl Iterator<Item = (&'a str, &'a Shape, Value)> + use<'a> {
        let parts = self.site().key.iter().zip(self.key);
        parts.map(|(variable, part)| (&*variable.name, &variable.shape, part.value))
    }

    /// The key's values alone, as in `3,4`, if they take at most `room` bytes.
    pub fn short_key(&self, room: usize) -> Option<String> {
        let text = |(_, shape, value)| part_text(value, shape, self.catalog);
        let key = self.parts().take(room).map(text).collect::<Vec<_>>().join(",");
        (key.len() <= room).then_some(key)
    }

    /// Such as `= 55`.
    pub fn result(&self, value: Value) -> String {
        format!("= {}", self.text_of(value))
    }

    /// Such as `= 2 answers {3, 5}`.
    pub fn answers(&self, answers: &[Value]) -> String {
        if answers.is_empty() {
            return "= no answers".to_owned();
        }
        let (mut shown, mut length) = (Vec::new(), 0);
        for &answer in answers {
            if length > LONGEST_RESULT {
                shown.push("…".to_owned());
                break;
            }
            let text = self.text_of(answer);
            length += text.len() + ", ".len();
            shown.push(text);
        }
        let count = counted(answers.len() as u64, "answer", "answers");
        format!("= {count} {{{}}}", shown.join(", "))
    }

    fn text_of(&self, result: Value) -> String {
        value_text(result, &self.function.result, self.catalog, LONGEST_RESULT)
    }
}

impl fmt::Display for Call<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let values = self.key.iter().map(|part| part.value);
        out.write_str(&call_text(self.function, self.branch.site, values, self.catalog))
    }
}
