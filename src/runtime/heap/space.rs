//! Blocks of raw memory that objects are bumped into.

use std::ptr::NonNull;

use crate::runtime::value::Value;

/// One allocation, of which the first `used` words hold objects.
pub struct Chunk {
    start: NonNull<u64>,
    pub capacity: usize,
    pub used: usize,
}

impl Chunk {
    pub fn new(capacity: usize) -> Chunk {
        let memory = Box::leak(Box::<[u64]>::new_uninit_slice(capacity));
        crate::runtime::pages::prefer_huge(memory);
        Chunk { start: NonNull::from(memory).cast(), capacity, used: 0 }
    }

    /// The address of the word at `offset`, which is at most the capacity.
    #[inline(always)]
    pub fn at(&self, offset: usize) -> *mut u64 {
        debug_assert!(offset <= self.capacity);
        self.start.as_ptr().wrapping_add(offset)
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        let start = self.start.as_ptr().cast::<std::mem::MaybeUninit<u64>>();
        // SAFETY: these are the address and the length of the allocation that `new` leaked.
        drop(unsafe { Box::from_raw(std::ptr::slice_from_raw_parts_mut(start, self.capacity)) });
    }
}

/// A sequence of chunks that grows at its end.
#[derive(Default)]
pub struct Space {
    pub chunks: Vec<Chunk>,
    pub words: usize,
}

impl Space {
    pub const SMALLEST_CHUNK: usize = 1 << 12;
    /// With the allocator's own header, this fills a whole number of huge pages.
    const LARGEST_CHUNK: usize = (1 << 20) - 8;

    /// Room for `words` words, which the caller must fill with whole objects.
    #[inline(always)]
    pub fn reserve(&mut self, words: usize) -> *mut u64 {
        self.words += words;
        match self.chunks.last_mut() {
            Some(chunk) if chunk.capacity - chunk.used >= words => {
                chunk.used += words;
                chunk.at(chunk.used - words)
            }
            _ => self.extend(words),
        }
    }

    /// Shortens the latest reservation.
    pub fn give_back(&mut self, words: usize) {
        self.words -= words;
        self.chunks.last_mut().expect("something was reserved").used -= words;
    }

    /// Every object, living or dead. No collection may be under way.
    pub fn objects(&self) -> impl Iterator<Item = Value> {
        self.chunks.iter().flat_map(|chunk| {
            let mut offset = 0;
            std::iter::from_fn(move || {
                // SAFETY: a chunk holds whole objects, end to end, as far as it is used.
                let object = (offset < chunk.used)
                    .then(|| unsafe { Value::from_address(chunk.at(offset)) })?;
                assert!(
                    object.forwarded().is_none(),
                    "a forwarding address outlived its collection"
                );
                offset += object.header().size();
                assert!(offset <= chunk.used, "an object runs past the end of its chunk");
                Some(object)
            })
        })
    }

    #[cold]
    fn extend(&mut self, words: usize) -> *mut u64 {
        let usual = self.words.clamp(Self::SMALLEST_CHUNK, Self::LARGEST_CHUNK);
        let mut chunk = Chunk::new(usual.max(words));
        chunk.used = words;
        let address = chunk.at(0);
        self.chunks.push(chunk);
        address
    }
}
