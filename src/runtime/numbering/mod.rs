//! Hash-consing: gives equal values the same number, so that one word can stand for any of them.
//! It serves `!!` keys, string keys, `Box.share`, the answers of a search, and the store.
//!
//! A value is read from the bottom up when it is first needed, and each of its objects is marked
//! with its number. A marked object is never read again, so the cost of a key is that of its new
//! parts. A number lasts while a living object, a key in a table or another number holds it.

pub mod coordinate;
mod fingerprint;
mod index;
mod marks;
mod nodes;
mod share;
pub mod summary;
#[cfg(test)]
mod tests;
mod untyped;

use ahash::AHashMap;

use super::NeedsRoom;
use super::value::{Header, Kind, Value};
use coordinate::{Coordinate, Number, known};
pub use fingerprint::mix;
pub use marks::NumberMarks;
pub use nodes::Nodes;
use summary::Summary;

/// The lists of work keep this much of their memory from one value to the next.
const KEPT_WORDS: usize = 1 << 10;

#[derive(Default)]
pub struct Numbering {
    pub nodes: Nodes,
    /// For a value that holds boxes, from its coordinate as a key to that of its contents. An
    /// entry here or in the next two lasts as long as the number that it is for.
    contents: AHashMap<Coordinate, Coordinate>,
    fingerprints: AHashMap<Number, u64>,
    summaries: AHashMap<Number, Summary>,
    /// The numbers of the shared boxes that are in the nursery.
    young_boxes: Vec<Number>,
    /// Objects that wait for their fields to be read, and the words of the one being numbered.
    waiting: Vec<Value>,
    words: Vec<i64>,
    /// How many objects have been read.
    pub objects_read: u64,
}

impl Numbering {
    #[inline]
    pub fn bytes(&self) -> usize {
        const CACHED_BYTES: usize = 24;
        self.nodes.bytes()
            + (self.contents.capacity() + self.fingerprints.capacity()) * CACHED_BYTES
            + self.summaries.capacity() * size_of::<(Number, Summary)>()
    }

    /// The coordinate of a value of a data type as a key, where a box counts by its tag. New
    /// numbers may take `room` bytes; if they need more, what was read so far stays marked.
    #[inline(always)]
    pub fn coordinate(&mut self, value: Value, room: usize) -> Result<Coordinate, NeedsRoom> {
        known(value).map_or_else(|| self.read(value, room), Ok)
    }

    #[inline(never)]
    fn read(&mut self, value: Value, room: usize) -> Result<Coordinate, NeedsRoom> {
        let ceiling = self.nodes.bytes().saturating_add(room);
        self.waiting.clear();
        let mut object = value;
        loop {
            let room = ceiling.saturating_sub(self.nodes.bytes());
            if let Some(number) = self.try_number(object, room)? {
                object.set_number(number);
                self.objects_read += 1;
                if object == value {
                    self.waiting.shrink_to(KEPT_WORDS);
                    self.words.shrink_to(KEPT_WORDS);
                    return Ok(known(value).expect("it has a number now"));
                }
            }
            // A shared part can wait more than once.
            object = std::iter::from_fn(|| self.waiting.pop())
                .find(|waiting| waiting.number().is_none())
                .expect("the whole value waits until last");
        }
    }

    /// The object's number, if all its fields have coordinates. If not, it is left waiting under them.
    #[inline(always)]
    fn try_number(&mut self, object: Value, room: usize) -> Result<Option<Number>, NeedsRoom> {
        let (header, height) = (object.header(), self.waiting.len());
        // Most objects are the cells of lists. For those, the table's code is made for just two words.
        if header.kind() == Kind::Record
            && let &[head, tail] = object.fields()
            && let Some(head) = known(head)
        {
            let Some(tail) = known(tail) else {
                self.waiting.extend([object, tail]);
                return Ok(None);
            };
            return self.nodes.number_inline(header, &[head, tail], room).map(Some);
        }
        self.words.clear();
        if header.kind().holds_values() {
            for &field in object.fields() {
                match known(field) {
                    Some(coordinate) => self.words.push(coordinate),
                    None => self.waiting.push(field),
                }
            }
        } else {
            self.words.extend(object.raw_words().iter().map(|&word| word as i64));
        }
        if self.waiting.len() == height {
            return self.nodes.number(header, &self.words, room).map(Some);
        }
        // The first field goes first, so a list keeps one cell waiting for each item.
        self.waiting.push(object);
        self.waiting[height..].reverse();
        Ok(None)
    }

    /// The number that stands for several coordinates together.
    pub fn join(&mut self, parts: &[Coordinate], room: usize) -> Result<Coordinate, NeedsRoom> {
        let header = Header::new(Kind::Record, 0, parts.len());
        self.nodes.number(header, parts, room).map(coordinate::of_number)
    }

    /// Like [`Numbering::coordinate`], but a box counts by its contents, as it does under `=`.
    #[inline]
    pub fn contents(&mut self, value: Value, room: usize) -> Result<Coordinate, NeedsRoom> {
        if value.is_small() {
            return Ok(value.as_small());
        }
        let ceiling = self.bytes().saturating_add(room);
        match self.known_contents(value, ceiling)? {
            Some(contents) => Ok(contents),
            None => self.read_through_boxes(value, ceiling),
        }
    }

    #[inline]
    fn known_contents(
        &mut self,
        value: Value,
        ceiling: usize,
    ) -> Result<Option<Coordinate>, NeedsRoom> {
        let key = self.coordinate(value, ceiling.saturating_sub(self.bytes()))?;
        Ok(if self.nodes.holds_box(key) { self.contents.get(&key).copied() } else { Some(key) })
    }

    fn read_through_boxes(
        &mut self,
        value: Value,
        ceiling: usize,
    ) -> Result<Coordinate, NeedsRoom> {
        let (mut waiting, mut words, mut contents) = (vec![value], Vec::new(), 0);
        while let Some(&object) = waiting.last() {
            // A shared part can wait more than once.
            if self.known_contents(object, ceiling)?.is_some() {
                waiting.pop();
                continue;
            }
            let height = waiting.len();
            words.clear();
            for &field in object.contents() {
                match self.known_contents(field, ceiling)? {
                    Some(coordinate) => words.push(coordinate),
                    None => waiting.push(field),
                }
            }
            if waiting.len() > height {
                continue;
            }
            let room = ceiling.saturating_sub(self.bytes());
            contents = match object.kind() {
                // Values of one type have their boxes in the same places, so a box needs no node.
                Kind::Box | Kind::SharedBox => words[0],
                _ => coordinate::of_number(self.nodes.number(object.header(), &words, room)?),
            };
            let key = self.coordinate(object, room)?;
            self.contents.insert(key, contents);
            self.objects_read += 1;
            waiting.pop();
        }
        Ok(contents)
    }

    /// Ends a major collection: frees the numbers that nothing marked holds, and follows the shared
    /// boxes that have a `survivor`.
    pub fn sweep(&mut self, mut marks: NumberMarks, survivor: impl Fn(Value) -> Option<Value>) {
        self.nodes.mark_parts(&mut marks);
        // Nothing says whether a plain box still lives, but its entry takes one step to make again.
        self.contents
            .retain(|&key, _| coordinate::as_number(key).is_some_and(|key| marks.contains(key)));
        self.contents.values().for_each(|&contents| marks.mark_coordinate(contents));
        self.nodes.mark_parts(&mut marks);
        self.fingerprints.retain(|&number, _| marks.contains(number));
        self.summaries.retain(|&number, _| marks.contains(number));
        self.summaries.shrink_to_fit();
        self.contents.shrink_to_fit();
        self.fingerprints.shrink_to_fit();
        self.nodes.sweep(&marks, |word| share::follow(word, &survivor));
    }
}
