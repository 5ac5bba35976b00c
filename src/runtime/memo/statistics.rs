//! What tables have done.

/// The counts of one table.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub hits: u64,
    pub misses: u64,
    pub stores: u64,
    /// Misses that ended without a store.
    pub abandoned: u64,
    pub evictions: u64,
    /// The hits whose entries came from the store. Each is counted among the `stores` too.
    pub loads: u64,
    /// The most entries that it had just before any were dropped.
    earlier_peak: u64,
    /// Its size when it was last measured, and the largest that has been.
    pub bytes: usize,
    peak_bytes: usize,
}

impl Counts {
    pub fn entries(&self) -> u64 {
        self.stores - self.evictions
    }

    pub fn under_way(&self) -> u64 {
        self.misses + self.loads - self.stores - self.abandoned
    }

    /// Turns the latest miss into a hit.
    pub fn note_load(&mut self) {
        (self.hits, self.loads, self.misses) = (self.hits + 1, self.loads + 1, self.misses - 1);
    }

    /// Call before entries are dropped, unless they are dropped to make way for a store.
    pub fn note_peak(&mut self) {
        self.earlier_peak = self.earlier_peak.max(self.entries());
    }

    /// Gives the size that it had before.
    pub fn resize(&mut self, bytes: usize) -> usize {
        self.peak_bytes = self.peak_bytes.max(bytes);
        std::mem::replace(&mut self.bytes, bytes)
    }
}

/// The sum over all tables of one function, living or dead. Peaks are those of a single table.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub tables: u64,
    pub hits: u64,
    pub misses: u64,
    pub evictions: u64,
    pub loads: u64,
    pub peak_entries: u64,
    pub peak_bytes: u64,
    /// These two count living tables only.
    pub entries: u64,
    pub bytes: u64,
}

impl Totals {
    pub fn add_dead(&mut self, counts: &Counts) {
        self.tables += 1;
        self.hits += counts.hits;
        self.misses += counts.misses;
        self.evictions += counts.evictions;
        self.loads += counts.loads;
        self.peak_entries = self.peak_entries.max(counts.earlier_peak).max(counts.entries());
        self.peak_bytes = self.peak_bytes.max(counts.peak_bytes as u64);
    }

    pub fn add_living(&mut self, counts: &Counts) {
        self.add_dead(counts);
        self.entries += counts.entries();
        self.bytes += counts.bytes as u64;
    }
}
