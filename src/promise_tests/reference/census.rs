//! What the tables hold when a run ends. This is no part of evaluation: it lets a test show that
//! its programs really reach each kind of key and answer.

use std::collections::BTreeSet;

use num_bigint::BigInt;

use super::Machine;
use super::expression::Event;
use super::table::{Policy, Table};
use super::value::Value;

/// Where the census looks for values. It reports a place followed by a kind.
pub const PLACES: [&str; 4] =
    ["!! key holds", "shared box holds", "answer holds", "best answer holds"];

/// Each kind of value that the engine treats in a way of its own, with its test.
pub const KINDS: &[(&str, IsOfKind)] = &[
    ("a big int", |value, _| matches!(value, Value::Int(int) if int.bits() > 63)),
    ("a real", |value, _| matches!(value, Value::Real(_))),
    ("a real zero", |value, _| matches!(value, Value::Real(0.0))),
    ("a NaN", |value, _| matches!(value, Value::Real(real) if real.is_nan())),
    ("a tiny or huge real", |value, _| matches!(value, Value::Real(real) if is_extreme(*real))),
    ("a short string", |value, _| matches!(value, Value::String(bytes) if bytes.len() <= 32)),
    ("a long string", |value, _| matches!(value, Value::String(bytes) if bytes.len() > 32)),
    ("8 or more items", |value, _| matches!(value, Value::Items(items) if items.len() >= 8)),
    ("a constructor", |value, _| matches!(value, Value::Data(_, Some(_)))),
    ("a set within 0 to 59", |value, _| matches!(value, Value::Set(set) if are_small(set))),
    ("another set", |value, _| matches!(value, Value::Set(set) if !are_small(set))),
    ("a map", |value, _| matches!(value, Value::Map(_))),
    ("a shared box", |_, is_shared| is_shared),
    ("a plain box", |value, is_shared| matches!(value, Value::Box(..)) && !is_shared),
];

/// Takes a value, and whether it is a box from `Box.share`.
type IsOfKind = fn(&Value, bool) -> bool;

fn is_extreme(real: f64) -> bool {
    real.is_finite() && real != 0.0 && !(1e-70..1e70).contains(&real.abs())
}

fn are_small(members: &[Value]) -> bool {
    let small = BigInt::ZERO..60.into();
    members.iter().all(|member| matches!(member, Value::Int(int) if small.contains(int)))
}

impl<'p> Machine<'p> {
    pub(super) fn census(&self) -> BTreeSet<String> {
        let mut found = BTreeSet::new();
        for table in &self.tables {
            self.survey_table(table, &mut found);
        }
        for shared in &self.shared_boxes {
            if let Value::Box(_, contents) = shared {
                self.survey("shared box holds", contents, &mut found);
            }
        }
        found.extend(self.searches.has_restarted.then(|| "held failure is outrun".to_owned()));
        found.extend(self.searches.has_released.then(|| "held failure counts".to_owned()));
        found
    }

    fn survey_table(&self, table: &Table<'p>, found: &mut BTreeSet<String>) {
        for (branch, result) in &table.entries {
            if table.is_tabled {
                let is_best = table.policy != Policy::All;
                let place = if is_best { "best answer holds" } else { "answer holds" };
                result.items().iter().for_each(|answer| self.survey(place, answer, found));
            }
            // A table that never had a hit shows little about its keys.
            if table.counts.hits == 0 {
                continue;
            }
            let keys = branch.iter().filter_map(|event| match event {
                Event::Key(key) => Some(key),
                Event::Arm(_) => None,
            });
            found.insert(match keys.clone().count() {
                7.. => "key of 7 or more parts".to_owned(),
                count => format!("key of {count} parts"),
            });
            for key in keys.filter(|key| !parts(key).is_empty()) {
                self.survey("!! key holds", key, found);
                found.extend(table.is_tabled.then(|| "!! key of a tfun".to_owned()));
                let has_dropped = table.counts.evictions > 0;
                found.extend(has_dropped.then(|| "!! key beside evictions".to_owned()));
            }
        }
    }

    fn survey(&self, place: &str, value: &Value<'p>, found: &mut BTreeSet<String>) {
        let is_shared = self.shared_boxes.iter().any(|shared| shared.is_same_key(value));
        let kinds = KINDS.iter().filter(|(_, is_of_kind)| is_of_kind(value, is_shared));
        found.extend(kinds.map(|(kind, _)| format!("{place} {kind}")));
        parts(value).iter().for_each(|part| self.survey(place, part, found));
    }
}

/// The parts that a key is compared by, so none for a box.
fn parts<'v, 'p>(value: &'v Value<'p>) -> &'v [Value<'p>] {
    match value {
        Value::Items(items) | Value::Set(items) | Value::Map(items) => items,
        Value::Data(_, Some(inner)) | Value::Bang(inner) => std::slice::from_ref(inner),
        _ => &[],
    }
}
