//! Reads a value whose type is not known to be data.

use super::Numbering;
use super::coordinate::known;
use crate::runtime::array::RUN_TAG;
use crate::runtime::value::{Kind, Value};

fn is_data(value: Value) -> bool {
    value.is_small()
        || !matches!(value.kind(), Kind::Closure | Kind::MemoizedClosure | Kind::Table)
            && value.header().tag() != RUN_TAG
}

impl Numbering {
    /// Gives nothing if the value holds a function or an array, or if there is no room to read it.
    pub fn fingerprint_if_data(&mut self, value: Value, room: usize) -> Option<u64> {
        let is_read = |part: Value| is_data(part) && known(part).is_some();
        let ceiling = self.bytes().saturating_add(room);
        let mut waiting = Vec::from_iter((!is_read(value)).then_some(value));
        while let Some(&object) = waiting.last() {
            let height = waiting.len();
            if !is_data(object) {
                return None;
            } else if object.kind().holds_values() && known(object).is_none() {
                waiting.extend(object.contents().iter().filter(|&&part| !is_read(part)));
            }
            if waiting.len() == height {
                self.coordinate(object, ceiling.saturating_sub(self.bytes())).ok()?;
                waiting.pop();
            }
        }
        Some(self.fingerprint(known(value)?))
    }
}
