//! A major collection: marks the old space, then compacts it one chunk at a time. The nursery is
//! empty meanwhile.
//!
//! An object's new address follows from the marks alone, so each chunk is freed as soon as it has
//! been copied. A copying collector would need room for all that is alive, twice.

use std::cell::Cell;

use super::Heap;
use super::space::{Chunk, Space};
use crate::runtime::value::{Kind, Value};

/// What is known about one chunk.
struct Survey {
    start: u64,
    bytes: u64,
    /// A bit for each word that belongs to a living object.
    marks: Vec<u64>,
    /// Once planned: where the living words go, and how many precede each word of `marks`.
    target: u64,
    before: Vec<u32>,
}

impl Survey {
    fn offset(&self, object: Value) -> usize {
        (object.0 - self.start) as usize / 8
    }

    fn is_marked(&self, offset: usize) -> bool {
        self.marks[offset / 64] >> (offset % 64) & 1 == 1
    }

    fn mark(&mut self, mut offset: usize, words: usize) {
        let end = offset + words;
        while offset < end {
            let run = (64 - offset % 64).min(end - offset);
            self.marks[offset / 64] |= u64::MAX >> (64 - run) << (offset % 64);
            offset += run;
        }
    }

    fn forward(&self, offset: usize) -> Value {
        let earlier = self.marks[offset / 64] & ((1 << (offset % 64)) - 1);
        Value(
            self.target
                + 8 * (u64::from(self.before[offset / 64]) + u64::from(earlier.count_ones())),
        )
    }

    /// The first marked word from `offset` on.
    fn next_marked(&self, offset: usize) -> Option<usize> {
        let here = self.marks.get(offset / 64)? >> (offset % 64);
        if here != 0 {
            return Some(offset + here.trailing_zeros() as usize);
        }
        let index = (offset / 64 + 1..self.marks.len()).find(|&index| self.marks[index] != 0)?;
        Some(index * 64 + self.marks[index].trailing_zeros() as usize)
    }
}

pub struct Compactor<'heap> {
    heap: &'heap mut Heap,
    /// These two are in order of address.
    chunks: Vec<Chunk>,
    surveys: Vec<Survey>,
    /// The survey that was needed last, which is nearly always the one needed next.
    latest: Cell<usize>,
    /// Marked objects whose fields are not.
    unscanned: Vec<Value>,
    /// Tables that marking has come across, for the caller to trace.
    pub reached_tables: Vec<Value>,
}

impl<'heap> Compactor<'heap> {
    pub fn new(heap: &'heap mut Heap) -> Self {
        let mut chunks = std::mem::take(&mut heap.old).chunks;
        chunks.sort_unstable_by_key(|chunk| chunk.at(0));
        let survey = |chunk: &Chunk| Survey {
            start: chunk.at(0) as u64,
            bytes: chunk.used as u64 * 8,
            marks: vec![0; chunk.used.div_ceil(64)],
            target: 0,
            before: Vec::new(),
        };
        let surveys = chunks.iter().map(survey).collect();
        Compactor {
            heap,
            chunks,
            surveys,
            latest: Cell::new(0),
            unscanned: Vec::new(),
            reached_tables: Vec::new(),
        }
    }

    /// The survey that covers an object. Constants and tables have none.
    #[inline(always)]
    fn locate(&self, object: Value) -> Option<usize> {
        let covers = |&index: &usize| {
            self.surveys
                .get(index)
                .is_some_and(|each| object.0.wrapping_sub(each.start) < each.bytes)
        };
        if !covers(&self.latest.get()) {
            let after = self.surveys.partition_point(|each| each.start <= object.0);
            self.latest.set(after.checked_sub(1).filter(covers)?);
        }
        Some(self.latest.get())
    }

    #[inline(always)]
    pub fn mark(&mut self, value: Value) {
        if !value.is_object() {
            return;
        }
        let Some(index) = self.locate(value) else {
            return self.reached_tables.extend((value.kind() == Kind::Table).then_some(value));
        };
        let survey = &mut self.surveys[index];
        let offset = survey.offset(value);
        if !survey.is_marked(offset) {
            survey.mark(offset, value.header().size());
            if value.kind().holds_values() {
                self.unscanned.push(value);
            }
        }
    }

    /// Marks everything that the marked objects can reach.
    pub fn drain(&mut self) {
        while let Some(object) = self.unscanned.pop() {
            // Last field first, so that a list's head is finished before its tail is begun.
            object.fields().iter().rev().for_each(|&field| self.mark(field));
        }
    }

    /// Ends the marking, and decides where each chunk's survivors go. A chunk without garbage stays.
    pub fn plan(&mut self) {
        for survey in &mut self.surveys {
            let mut living = 0;
            let count = |marks: &u64| {
                living += marks.count_ones() as usize;
                (living - marks.count_ones() as usize) as u32
            };
            survey.before = survey.marks.iter().map(count).collect();
            let stays =
                living == 0 || living as u64 * 8 == survey.bytes && living >= Space::SMALLEST_CHUNK;
            survey.target = if stays { survey.start } else { self.heap.old.reserve(living) as u64 };
        }
    }

    /// After `plan`: where an object will be, if it is alive.
    #[inline(always)]
    pub fn survivor(&self, value: Value) -> Option<Value> {
        let Some(index) =
            Some(value).filter(|value| value.is_object()).and_then(|value| self.locate(value))
        else {
            return Some(value);
        };
        let survey = &self.surveys[index];
        let offset = survey.offset(value);
        survey.is_marked(offset).then(|| survey.forward(offset))
    }

    #[inline(always)]
    pub fn update(&self, slot: &mut Value) {
        *slot = self.survivor(*slot).expect("what a living object holds was marked");
    }

    /// Moves the objects. Every root must have been updated.
    pub fn finish(mut self) {
        let mut kept = Vec::new();
        for (chunk, survey) in std::mem::take(&mut self.chunks).into_iter().zip(&self.surveys) {
            let (mut offset, mut target) = (0, survey.target as *mut u64);
            while let Some(start) = survey.next_marked(offset) {
                let (source, header) =
                    (chunk.at(start), Value::from_address(chunk.at(start)).header());
                for index in 0..header.size() {
                    // SAFETY: the word is inside a living object, and `plan` reserved its place.
                    // `update` reads no object, so it does not matter which have moved.
                    unsafe {
                        let mut word = Value(source.add(index).read());
                        if header.kind().holds_values() {
                            self.update(&mut word);
                        }
                        target.add(index).write(word.0);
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
