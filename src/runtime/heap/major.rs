//! A major collection: marks the old space, then compacts it one chunk at a time. The nursery is
//! empty meanwhile.
//!
//! An object's new address follows from the marks alone, so each chunk is freed as soon as it has
//! been copied. A copying collector would need room for all that is alive, twice. When
//! marking finds little garbage, the collection may end there and move nothing.

use super::Heap;
use super::space::{Chunk, Space};
use super::survey::Surveys;
use crate::runtime::numbering::NumberMarks;
use crate::runtime::value::{Kind, Value};

/// The first half: finds what is alive, and changes nothing.
pub struct Marker {
    surveys: Surveys,
    /// Marked objects whose fields are not.
    unscanned: Vec<Value>,
    /// Tables that marking has come across, for the caller to trace.
    pub reached_tables: Vec<Value>,
    pub numbers: NumberMarks,
    pub marked_bytes: usize,
}

impl Marker {
    pub fn new(heap: &Heap, mut numbers: NumberMarks) -> Marker {
        // A constant never dies, so neither does its number.
        heap.constants.objects().filter_map(Value::number).for_each(|number| numbers.mark(number));
        let (unscanned, reached_tables) = Default::default();
        let surveys = Surveys::new(&heap.old);
        Marker { surveys, unscanned, reached_tables, numbers, marked_bytes: 0 }
    }

    /// Marks everything that `value` can reach, short of the entries of tables.
    #[inline]
    pub fn mark_all(&mut self, value: Value) {
        self.mark(value);
        while let Some(object) = self.unscanned.pop() {
            // Last field first, so that a list's head is finished before its tail is begun.
            for &field in object.fields().iter().rev() {
                self.mark(field);
            }
        }
    }

    #[inline(always)]
    fn mark(&mut self, value: Value) {
        if !value.is_object() {
            return;
        }
        let Some(index) = self.surveys.locate(value) else {
            return self.reached_tables.extend((value.kind() == Kind::Table).then_some(value));
        };
        let survey = &mut self.surveys.all[index];
        let offset = survey.offset(value);
        if !survey.is_marked(offset) {
            let header = value.header();
            let number = value.number();
            survey.mark(offset, header.size());
            self.marked_bytes += header.size() * 8;
            if let Some(number) = number {
                self.numbers.mark(number);
            }
            if header.kind().holds_values() {
                self.unscanned.push(value);
            }
        }
    }

    /// Ends a collection that moves nothing. Gives the marks of the numbers, and a function that
    /// gives an object back if it is alive.
    pub fn leave_in_place(self) -> (NumberMarks, impl Fn(Value) -> Option<Value>) {
        let surveys = self.surveys;
        let survivor = move |value: Value| {
            let index = value.is_object().then(|| surveys.locate(value)).flatten();
            let survey = index.map(|index| &surveys.all[index]);
            survey.is_none_or(|survey| survey.is_marked(survey.offset(value))).then_some(value)
        };
        (self.numbers, survivor)
    }

    /// Ends the marking, and decides where each chunk's survivors go. A chunk without garbage stays.
    pub fn plan(mut self, heap: &mut Heap) -> (Compactor<'_>, NumberMarks) {
        let mut chunks = std::mem::take(&mut heap.old).chunks;
        chunks.sort_unstable_by_key(|chunk| chunk.at(0));
        for survey in &mut self.surveys.all {
            let mut living = 0;
            let count = |marks: &u64| {
                living += marks.count_ones() as usize;
                (living - marks.count_ones() as usize) as u32
            };
            survey.before = survey.marks.iter().map(count).collect();
            let stays =
                living == 0 || living as u64 * 8 == survey.bytes && living >= Space::SMALLEST_CHUNK;
            survey.target = if stays { survey.start } else { heap.old.reserve(living) as u64 };
        }
        (Compactor { heap, chunks, surveys: self.surveys }, self.numbers)
    }
}

/// The second half: moves what is alive.
pub struct Compactor<'heap> {
    heap: &'heap mut Heap,
    /// In the order of their surveys.
    chunks: Vec<Chunk>,
    surveys: Surveys,
}

impl Compactor<'_> {
    /// Where an object will be, if it is alive.
    #[inline(always)]
    pub fn survivor(&self, value: Value) -> Option<Value> {
        let Some(index) = Some(value)
            .filter(|value| value.is_object())
            .and_then(|value| self.surveys.locate(value))
        else {
            return Some(value);
        };
        let survey = &self.surveys.all[index];
        let offset = survey.offset(value);
        // SAFETY: `finish` puts the object there, and nothing is read through the value before that.
        survey.is_marked(offset).then(|| unsafe { Value::from_bits(survey.forward(offset)) })
    }

    #[inline(always)]
    pub fn update(&self, slot: &mut Value) {
        *slot = self.survivor(*slot).expect("what a living object holds was marked");
    }

    /// Moves the objects. Every root must have been updated.
    pub fn finish(mut self) {
        let mut kept = Vec::new();
        for (chunk, survey) in std::mem::take(&mut self.chunks).into_iter().zip(&self.surveys.all) {
            let (mut offset, mut target) = (0, survey.target as *mut u64);
            while let Some(start) = survey.next_marked(offset) {
                let source = chunk.at(start);
                // SAFETY: the first marked word after an object starts the next living one.
                let header = unsafe { Value::from_address(source) }.header();
                let fields = if header.kind().holds_values() { header.length() } else { 0 };
                // SAFETY: the words are inside a living object, and `plan` reserved their place.
                // `update` reads no object, so it does not matter which have moved.
                unsafe {
                    target.write(header.bits());
                    for index in 1..1 + fields {
                        let mut field = Value::from_bits(source.add(index).read());
                        self.update(&mut field);
                        target.add(index).write(field.bits());
                    }
                    if 1 + fields < header.size() {
                        target
                            .add(1 + fields)
                            .copy_from(source.add(1 + fields), header.size() - 1 - fields);
                    }
                }
                (offset, target) = (start + header.size(), target.wrapping_add(header.size()));
            }
            if survey.target == survey.start && offset > 0 {
                kept.push(chunk);
            }
        }
        let old = &mut self.heap.old;
        old.words += kept.iter().map(|chunk| chunk.used).sum::<usize>();
        old.chunks.append(&mut kept);
        // The next objects should go where there is most room.
        old.chunks.sort_unstable_by_key(|chunk| chunk.capacity - chunk.used);
        self.heap.scanned =
            old.chunks.last().map_or((0, 0), |last| (old.chunks.len() - 1, last.used));
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::testing::run;

    #[test]
    fn shared_boxes_outlive_collections_that_move_nothing_and_those_that_do() {
        // Nearly everything survives the first pass, and then the copies become garbage.
        let program = "
            val count = 30000
            mfun contents !b = return unbox b + 0
            fun total boxes = foldl (fn (b, sum) => sum + contents !b) 0 boxes
            val boxes = List.tabulate (count, Box.share)
            val first = total boxes
            val _ = List.tabulate (20, fn _ => length (rev boxes))
            val () = print (show (first, total (List.tabulate (count, Box.share))))";
        let (output, statistics) = run(program);
        assert_eq!(output, "(449985000, 449985000)");
        assert_eq!((statistics.functions[0].misses, statistics.functions[0].hits), (30000, 30000));
    }
}
