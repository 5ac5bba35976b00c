//! A call as short text, for messages and for the tools that watch a run.

use std::fmt::Write;

use smallvec::SmallVec;

use super::Branch;
use crate::layout::{BOX_CONTENTS, KeyParts, MemoizedFunction, SiteId};
use crate::runtime::Runtime;
use crate::runtime::heap::Heap;
use crate::runtime::show::show_held;
use crate::runtime::value::{Kind, Value};
use crate::shape::{Catalog, Shape};

/// Text is cut after about this many bytes.
const LONGEST_PART: usize = 32;
const LONGEST_KEY: usize = 160;

/// Such as `paths (i = 3, j = 4)`. `values` has one for each variable of the site's key.
pub fn call_text(
    function: &MemoizedFunction,
    site: SiteId,
    values: impl Iterator<Item = Value>,
    catalog: &Catalog,
) -> String {
    let mut key = String::new();
    let mut length = 0;
    for (variable, value) in function.sites[site.index()].key.iter().zip(values) {
        if length > LONGEST_KEY {
            key.push_str(", …");
            break;
        }
        let text = part_text(value, &variable.shape, catalog);
        let _ = write!(key, "{}{} = {text}", if length == 0 { "" } else { ", " }, variable.name);
        length += variable.name.len() + text.len();
    }
    format!("{} ({key})", function.name)
}

pub fn box_tag(value: Value) -> Option<u64> {
    let is_box = value.is_object() && matches!(value.kind(), Kind::Box | Kind::SharedBox);
    is_box.then(|| value.field(0).as_marker())
}

/// The text of one variable of a key.
pub fn part_text(value: Value, shape: &Shape, catalog: &Catalog) -> String {
    value_text(value, shape, catalog, LONGEST_PART)
}

/// As `show` prints it, but a box has its tag, which is what a key compares.
pub fn value_text(value: Value, shape: &Shape, catalog: &Catalog, limit: usize) -> String {
    let contents = |shape| show_held(value.field(BOX_CONTENTS as usize), shape, catalog, limit);
    match (box_tag(value), shape) {
        (Some(tag), Shape::Box(inner)) => format!("box#{tag} {}", contents(inner)),
        (Some(tag), Shape::Unknown) => format!("box#{tag} {}", contents(shape)),
        (Some(tag), Shape::Abstract { .. }) => format!("box#{tag} ?"),
        _ => show_held(value, shape, catalog, limit),
    }
}

/// Puts a variable together again from the parts that a lookup was given.
fn join(heap: &mut Heap, layout: &KeyParts, parts: &mut std::slice::Iter<Value>) -> Value {
    let KeyParts::Fields(fields) = layout else {
        return *parts.next().expect("a key has all its parts");
    };
    let fields: Vec<Value> = fields.iter().map(|field| join(heap, field, parts)).collect();
    heap.record(0, &fields)
}

impl Runtime {
    /// The value of each variable of a key.
    pub fn key_variables(&mut self, branch: Branch) -> SmallVec<[Value; 4]> {
        let variables = &self.tables.get(branch.table).description.sites[branch.site.index()].key;
        let parts = &mut branch.key.iter();
        variables.iter().map(|variable| join(&mut self.heap, &variable.parts, parts)).collect()
    }

    pub fn describe_call(&mut self, branch: Branch) -> String {
        let values = self.key_variables(branch).into_iter();
        call_text(&self.tables.get(branch.table).description, branch.site, values, &self.catalog)
    }
}
