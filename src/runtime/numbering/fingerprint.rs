//! Hashes of contents. A number depends on what was read earlier and may be used again, while a
//! fingerprint is the same for equal values in every run.

use super::Numbering;
use super::coordinate::{self, Coordinate};

/// Adds a word to a hash. Every bit of both reaches every bit of the result.
#[inline(always)]
pub fn mix(hash: u64, word: u64) -> u64 {
    /// Two to the 64th over the golden ratio.
    const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;
    let fold = |bits: u64| {
        let product = u128::from(bits) * u128::from(SPREAD);
        product as u64 ^ (product >> 64) as u64
    };
    fold(fold(hash.rotate_left(23) ^ word).wrapping_add(SPREAD))
}

impl Numbering {
    /// The fingerprint of the value that a coordinate stands for.
    pub fn fingerprint(&mut self, coordinate: Coordinate) -> u64 {
        let Numbering { nodes, fingerprints, .. } = self;
        let Some(whole) = coordinate::as_number(coordinate) else {
            return mix(0, coordinate as u64);
        };
        if let Some(&known) = fingerprints.get(&whole) {
            return known;
        }
        let mut waiting = vec![whole];
        while let Some(&number) = waiting.last() {
            if !fingerprints.contains_key(&number) {
                let height = waiting.len();
                waiting
                    .extend(nodes.children(number).filter(|each| !fingerprints.contains_key(each)));
                if waiting.len() > height {
                    continue;
                }
                let (kind, tag) = nodes.form(number);
                let parts = nodes.words(number).iter().map(|&word| {
                    let child = coordinate::as_number(word).filter(|_| kind.holds_values());
                    child.map_or(word as u64, |child| fingerprints[&child])
                });
                let fingerprint = parts.fold(mix(kind as u64, tag.into()), mix);
                fingerprints.insert(number, fingerprint);
            }
            waiting.pop();
        }
        fingerprints[&whole]
    }
}
