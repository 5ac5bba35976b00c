//! Records in memory, end to end in one buffer, since a table may have millions of small ones.

/// No key is longer, so that a batch can give a key's length in one byte.
pub const LONGEST_KEY: usize = u8::MAX as usize;

/// The first byte of the key of a record that is no entry, but a part of the results of entries.
pub const PART: u8 = 0;

#[derive(Clone, Copy)]
struct Place {
    prefix: u64,
    /// Where the key's length is. The key and the value follow it.
    start: u32,
    end: u32,
}

/// The first eight bytes of a key, which settle most comparisons.
#[inline(always)]
pub fn prefix(key: &[u8]) -> u64 {
    match (key.first_chunk(), key.first_chunk().zip(key.last_chunk())) {
        (Some(&eight), _) => u64::from_be_bytes(eight),
        // Two halves that overlap are quicker than a loop over the bytes.
        (None, Some((&first, &last))) => {
            u64::from(u32::from_be_bytes(first)) << 32
                | u64::from(u32::from_be_bytes(last)) << (64 - 8 * key.len())
        }
        _ => key
            .iter()
            .zip([56, 48, 40])
            .fold(0, |prefix, (&byte, shift)| prefix | u64::from(byte) << shift),
    }
}

/// It holds less than 4 GiB.
#[derive(Default)]
pub struct Records {
    buffer: Vec<u8>,
    places: Vec<Place>,
}

#[inline(always)]
fn record_at(buffer: &[u8], place: Place) -> (&[u8], &[u8]) {
    let start = place.start as usize;
    buffer[start + 1..place.end as usize].split_at(buffer[start].into())
}

impl Records {
    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub fn clear(&mut self) {
        self.buffer.clear();
        self.places.clear();
    }

    /// About what the keys and the values take.
    pub fn contents_bytes(&self) -> usize {
        self.buffer.len()
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.buffer.len() + size_of_val(&*self.places)
    }

    #[inline(always)]
    pub fn push(&mut self, key: &[u8], value: &[u8]) {
        let start = self.buffer.len() as u32;
        self.buffer.push(key.len() as u8);
        self.buffer.extend_from_slice(key);
        self.buffer.extend_from_slice(value);
        self.places.push(Place { prefix: prefix(key), start, end: self.buffer.len() as u32 });
    }

    /// A key and its value.
    #[inline(always)]
    pub fn get(&self, index: usize) -> (&[u8], &[u8]) {
        record_at(&self.buffer, self.places[index])
    }

    /// Puts them in order of their keys. Of those with one key, only the latest stays.
    pub fn sort(&mut self) {
        let Records { buffer, places } = self;
        let by_key = |left: &Place, right: &Place| {
            left.prefix
                .cmp(&right.prefix)
                .then_with(|| record_at(buffer, *left).0.cmp(record_at(buffer, *right).0))
        };
        places
            .sort_unstable_by(|left, right| by_key(left, right).then(right.start.cmp(&left.start)));
        places.dedup_by(|later, earlier| by_key(later, earlier).is_eq());
    }

    /// How many of the sorted records have a key of at most `key`.
    pub fn count_up_to(&self, key: &[u8]) -> usize {
        self.places.partition_point(|&place| record_at(&self.buffer, place).0 <= key)
    }
}
