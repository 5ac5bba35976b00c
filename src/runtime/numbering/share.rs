//! `Box.share`. The number of a shared box follows from its contents alone, so the box is the same
//! key for as long as an entry holds that number, even if the box itself dies and is made again.
//!
//! The node's spare word holds the box weakly, so that equal contents are stored once. When the box
//! dies, the word keeps its tag for the next one.

use super::Numbering;
use crate::runtime::value::{Header, Kind, Value};
use crate::runtime::{NeedsRoom, Runtime};

/// What a spare word holds: nothing yet, the box, or the tag of one that has died.
fn held(word: i64) -> Value {
    // SAFETY: only this file writes the word, with a box that every collection follows.
    unsafe { Value::from_bits(word as u64) }
}

/// Updates a spare word after a collection.
pub fn follow(word: &mut i64, survivor: impl Fn(Value) -> Option<Value>) {
    let shared = held(*word);
    if shared.is_object() {
        *word = survivor(shared).unwrap_or_else(|| shared.field(0)).bits() as i64;
    }
}

impl Numbering {
    /// Ends a minor collection: follows the young shared boxes that have a `survivor`.
    pub fn sweep_young(&mut self, survivor: impl Fn(Value) -> Option<Value>) {
        for number in self.young_boxes.drain(..) {
            follow(self.nodes.spare_word(number), &survivor);
        }
    }
}

impl Runtime {
    pub fn share(&mut self, contents: Value) -> Result<Value, NeedsRoom> {
        // Rule E-Share
        let room = self.room();
        let key = self.numbering.coordinate(contents, room)?;
        let number =
            self.numbering.nodes.number(Header::new(Kind::SharedBox, 0, 1), &[key], room)?;
        let word = self.numbering.nodes.spare_word(number);
        let tag = match held(*word) {
            shared if shared.is_object() => return Ok(shared),
            Value::NOTHING => self.heap.fresh_tag(),
            tag => tag,
        };
        let shared = self.heap.object(Kind::SharedBox, 0, &[tag, contents]);
        shared.set_number(number);
        *word = shared.bits() as i64;
        self.numbering.young_boxes.push(number);
        self.note_growth();
        Ok(shared)
    }
}
