//! A minor collection: copies what survives in the nursery to the old space.

use super::Heap;
use crate::runtime::value::Value;

pub struct Promoter<'heap> {
    heap: &'heap mut Heap,
    words_before: usize,
}

impl<'heap> Promoter<'heap> {
    pub fn new(heap: &'heap mut Heap) -> Self {
        let mut promoter = Promoter { words_before: heap.old.words, heap };
        while let Some(field) = promoter.heap.remembered.pop() {
            // SAFETY: old objects move only in a major collection, which a minor one precedes.
            promoter.visit(unsafe { &mut *field });
        }
        promoter
    }

    #[inline(always)]
    pub fn visit(&mut self, slot: &mut Value) {
        if self.heap.is_young(*slot) {
            *slot = self.evacuate(*slot);
        }
    }

    #[inline(always)]
    fn evacuate(&mut self, value: Value) -> Value {
        if let Some(copy) = value.forwarded() {
            return copy;
        }
        let (source, words) = (value.address(), value.header().size());
        let target = self.heap.old.reserve(words);
        // SAFETY: both places have `words` words, and lie in different spaces. From here on, the
        // old header is read only as a forwarding address.
        unsafe {
            match words {
                // Pairs and boxes are most objects, and a call to `memcpy` would cost more.
                3 => target.cast::<[u64; 3]>().write(source.cast::<[u64; 3]>().read()),
                _ => target.copy_from_nonoverlapping(source, words),
            }
            source.write(target as u64);
            Value::from_address(target)
        }
    }

    /// Visits the fields of an object in the old space, and gives its size in words.
    #[inline(always)]
    fn scan_object(&mut self, object: Value) -> usize {
        let (address, header) = (object.address(), object.header());
        if header.kind().holds_values() {
            for index in 1..1 + header.length() {
                // SAFETY: the field is inside the object, which `visit` neither moves nor writes.
                self.visit(unsafe { &mut *address.add(index).cast() });
            }
        }
        header.size()
    }

    /// Visits everything that has entered the old space since the last collection.
    pub fn drain(&mut self) {
        let (mut index, mut offset) = self.heap.scanned;
        while let Some(chunk) = self.heap.old.chunks.get(index) {
            if offset < chunk.used {
                let (start, used) = (chunk.at(0), chunk.used);
                while offset < used {
                    // SAFETY: a chunk holds whole objects, end to end, as far as it is used.
                    offset += self.scan_object(unsafe { Value::from_address(start.add(offset)) });
                }
            } else if index + 1 < self.heap.old.chunks.len() {
                (index, offset) = (index + 1, 0);
            } else {
                break;
            }
        }
        self.heap.scanned = (index, offset);
    }

    /// After `drain`: where a weakly held object is now, if it survived.
    pub fn survivor(&self, value: Value) -> Option<Value> {
        if !self.heap.is_young(value) {
            return Some(value);
        }
        value.forwarded()
    }

    /// Empties the nursery, which may grow up to `allowance` bytes.
    pub fn finish(self, allowance: usize) {
        let survived = self.heap.old.words - self.words_before;
        self.heap.empty_nursery(survived, allowance);
    }
}
