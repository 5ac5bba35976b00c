//! The heap: a nursery, an old space, and constants.
//!
//! Allocation never fails and never collects. When the nursery is full, objects go straight to the
//! old space and the heap asks for a collection, which the machine starts between instructions.

mod barrier;
mod building;
mod major;
mod minor;
mod space;
mod survey;
mod tracer;
mod verify;

use std::mem::offset_of;

use super::value::{Header, Kind, Value};
use crate::layout::CONS;
pub use major::Marker;
pub use minor::Promoter;
use space::{Chunk, Space};
pub use tracer::Tracer;

/// Small enough to stay in the cache. It doubles while too much survives.
const FIRST_NURSERY_WORDS: usize = 1 << 15;
const LARGEST_NURSERY_WORDS: usize = 1 << 20;

pub struct Heap {
    /// The nursery's objects lie from `start` to `top`, and may go on to `end`.
    start: *mut u64,
    top: *mut u64,
    end: *mut u64,
    nursery: Chunk,
    old: Space,
    /// The chunk and offset in the old space before which no object points into the nursery.
    scanned: (usize, usize),
    /// The fields of old objects that have been given young ones since the last collection.
    remembered: Vec<*mut Value>,
    /// Never collected. Constants point only to constants.
    constants: Space,
    /// Words allocated, apart from those now in the nursery.
    allocated_words: u64,
    latest_box_tag: u64,
    pub wants_collection: bool,
}

impl Default for Heap {
    fn default() -> Heap {
        let nursery = Chunk::new(FIRST_NURSERY_WORDS);
        Heap {
            start: nursery.at(0),
            top: nursery.at(0),
            end: nursery.at(nursery.capacity),
            nursery,
            old: Space::default(),
            scanned: (0, 0),
            remembered: Vec::new(),
            constants: Space::default(),
            allocated_words: 0,
            latest_box_tag: 0,
            wants_collection: false,
        }
    }
}

/// Writes an object that has no number yet, all but its body.
///
/// # Safety
/// `address` has room for `header.size()` words.
#[inline(always)]
unsafe fn write_frame(address: *mut u64, header: Header) {
    // SAFETY: the caller's promise.
    unsafe {
        address.write(header.bits());
        if header.short_length() == 0 {
            address.add(header.size() - 1).write(0);
        }
    }
}

/// Writes an object.
///
/// # Safety
/// `address` has room for `header.size()` words, and `body` has the length that the header gives.
/// `Word` is `Value`, or `u64` for a kind that holds no values.
#[inline(always)]
unsafe fn write_object<Word>(address: *mut u64, header: Header, body: &[Word]) -> Value {
    debug_assert_eq!(header.length(), body.len());
    // SAFETY: the caller's promise.
    unsafe {
        write_frame(address, header);
        address.add(1).cast::<Word>().copy_from_nonoverlapping(body.as_ptr(), body.len());
        Value::from_address(address)
    }
}

impl Heap {
    pub const START: usize = offset_of!(Heap, start);
    pub const TOP: usize = offset_of!(Heap, top);
    pub const END: usize = offset_of!(Heap, end);
    pub const LATEST_BOX_TAG: usize = offset_of!(Heap, latest_box_tag);

    #[inline(always)]
    fn bump(&mut self, words: usize) -> Option<*mut u64> {
        let (address, next) = (self.top, self.top.wrapping_add(words));
        (next <= self.end).then(|| {
            self.top = next;
            address
        })
    }

    #[inline(always)]
    fn reserve(&mut self, words: usize) -> *mut u64 {
        self.bump(words).unwrap_or_else(|| self.overflow(words))
    }

    #[cold]
    fn overflow(&mut self, words: usize) -> *mut u64 {
        self.wants_collection = true;
        if self.young_words() + words <= self.nursery.capacity {
            self.top = self.top.wrapping_add(words);
            return self.top.wrapping_sub(words);
        }
        self.allocated_words += words as u64;
        self.old.reserve(words)
    }

    /// The dispatch loop's way to allocate: gives nothing when it is time to collect.
    #[inline(always)]
    pub fn try_object<const N: usize>(
        &mut self,
        header: Header,
        body: [Value; N],
    ) -> Option<Value> {
        // SAFETY: `bump` gave this many words.
        self.bump(header.size()).map(|address| unsafe { write_object(address, header, &body) })
    }

    #[inline(always)]
    pub fn object(&mut self, kind: Kind, tag: u32, body: &[Value]) -> Value {
        let header = Header::new(kind, tag, body.len());
        let address = self.reserve(header.size());
        // SAFETY: `reserve` gave this many words.
        unsafe { write_object(address, header, body) }
    }

    #[inline(always)]
    pub fn record(&mut self, tag: u32, fields: &[Value]) -> Value {
        self.object(Kind::Record, tag, fields)
    }

    #[inline(always)]
    pub fn cons(&mut self, head: Value, tail: Value) -> Value {
        self.record(CONS, &[head, tail])
    }

    /// The list of `items` followed by those of `tail`.
    pub fn list(&mut self, items: impl Iterator<Item = Value>, tail: Value) -> Value {
        let mut first = tail;
        let mut link: *mut Value = &mut first;
        for item in items {
            let cell = self.cons(item, tail);
            // SAFETY: `link` is `first` or the tail of a cell made just now, which nothing shares
            // and which the next collection has yet to scan.
            unsafe { link.write(cell) };
            link = cell.address().wrapping_add(2).cast();
        }
        first
    }

    pub fn real(&mut self, number: f64) -> Value {
        self.raw_object(Kind::Real, 0, [number.to_bits()])
    }

    /// Gives nothing when it is time to collect.
    #[inline(always)]
    pub fn try_real(&mut self, number: f64) -> Option<Value> {
        let header = Header::new(Kind::Real, 0, 1);
        // SAFETY: `bump` gave this many words.
        self.bump(header.size())
            .map(|address| unsafe { write_object(address, header, &[number.to_bits()]) })
    }

    /// An object whose body is raw bits.
    #[inline(always)]
    pub fn raw_object<const N: usize>(&mut self, kind: Kind, tag: u32, body: [u64; N]) -> Value {
        assert!(!kind.holds_values());
        let header = Header::new(kind, tag, N);
        // SAFETY: `reserve` gives this many words.
        unsafe { write_object(self.reserve(header.size()), header, &body) }
    }

    pub fn string(&mut self, bytes: &[u8]) -> Value {
        self.string_with(bytes.len(), |target| target.copy_from_slice(bytes))
    }

    pub fn string_with(&mut self, length: usize, fill: impl FnOnce(&mut [u8])) -> Value {
        let words = 1 + length.div_ceil(8);
        let header = Header::new(Kind::String, 0, words);
        let address = self.reserve(header.size());
        // SAFETY: `reserve` gave the whole object, which is written before its bytes are lent.
        fill(unsafe {
            write_frame(address, header);
            address.add(1).write_bytes(0, words);
            address.add(1).write(length as u64);
            std::slice::from_raw_parts_mut(address.add(2).cast(), length)
        });
        // SAFETY: the string has been written.
        unsafe { Value::from_address(address) }
    }

    /// Tags are never used twice, so a tag can stand for its box after the box has died.
    #[inline(always)]
    pub fn fresh_tag(&mut self) -> Value {
        self.latest_box_tag += 1;
        Value::marker(self.latest_box_tag)
    }

    /// Copies an object that points only to constants into the space that is never collected.
    pub fn make_constant(&mut self, value: Value) -> Value {
        let header = value.header();
        let address = self.constants.reserve(header.size());
        // SAFETY: both objects have the length that the header gives.
        unsafe {
            address.copy_from_nonoverlapping(value.address(), header.size());
            Value::from_address(address)
        }
    }

    #[inline(always)]
    pub fn is_young(&self, value: Value) -> bool {
        value.bits() & 3 == 0 && self.is_in_nursery(value.bits())
    }

    #[inline(always)]
    fn is_in_nursery(&self, address: u64) -> bool {
        address.wrapping_sub(self.nursery.at(0) as u64) < self.nursery_bytes() as u64
    }

    #[inline(always)]
    pub fn nursery_bytes(&self) -> usize {
        self.nursery.capacity * 8
    }

    pub fn old_bytes(&self) -> usize {
        self.old.words * 8
    }

    pub fn constant_bytes(&self) -> usize {
        self.constants.words * 8
    }

    fn young_words(&self) -> usize {
        (self.top as usize - self.nursery.at(0) as usize) / 8
    }

    pub fn allocated_bytes(&self) -> u64 {
        (self.allocated_words + self.young_words() as u64) * 8
    }

    /// Makes an allocation ask for a collection once so many words are taken. The nursery is empty.
    pub fn stress(&mut self, words: usize) {
        self.end = self.nursery.at(words);
    }

    /// Starts over with an empty nursery, larger if much survived and it stays within `allowance`.
    fn empty_nursery(&mut self, survived_words: usize, allowance: usize) {
        let young_words = self.young_words();
        self.allocated_words += young_words as u64;
        let doubled = self.nursery.capacity * 2;
        let is_crowded = survived_words * 8 > self.nursery.capacity;
        if is_crowded && doubled <= LARGEST_NURSERY_WORDS.min(allowance / 8) {
            self.nursery = Chunk::new(doubled);
        } else if cfg!(debug_assertions) {
            // SAFETY: these words are in the nursery, and dead. Zero is no valid header, so a
            // stale pointer fails its next check.
            unsafe { self.nursery.at(0).write_bytes(0, young_words) };
        }
        (self.start, self.top) = (self.nursery.at(0), self.nursery.at(0));
        // A large nursery pushes all else out of the cache. So once little survives, only its start
        // is used, until much survives again.
        let words = match young_words / survived_words.max(1) {
            ..16 => self.nursery.capacity,
            16..64 => young_words,
            64.. => young_words / 2,
        };
        self.end = self.nursery.at(words.clamp(FIRST_NURSERY_WORDS, self.nursery.capacity));
        self.wants_collection = false;
    }
}
