//! The set of answers that a subgoal has had, by the coordinates of their contents.

use hashbrown::HashTable;

use crate::runtime::compare::HASHER;
use crate::runtime::numbering::NumberMarks;
use crate::runtime::numbering::coordinate::Coordinate;

/// How many words of bits a set may have from the start. Each member allows it two more.
const FREE_WORDS: usize = 16;

/// Answers are often positions in a text or nodes of a graph. So an int that is low enough when it
/// arrives gets a bit, and only other answers are hashed.
#[derive(Default)]
pub struct Seen {
    bits: Vec<u64>,
    others: HashTable<Coordinate>,
    count: usize,
}

impl Seen {
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    /// Gives whether the set lacked these contents.
    #[inline(always)]
    pub fn insert(&mut self, contents: Coordinate) -> bool {
        let (word, bit) = (contents as usize / 64, 1 << (contents as usize % 64));
        match self.bits.get_mut(word) {
            Some(bits) if *bits & bit != 0 => return false,
            Some(bits) if self.others.is_empty() => *bits |= bit,
            _ => return self.insert_slowly(contents, word, bit),
        }
        self.count += 1;
        true
    }

    fn insert_slowly(&mut self, contents: Coordinate, word: usize, bit: u64) -> bool {
        let hash = |contents: &Coordinate| HASHER.hash_one(contents);
        let hashed = hash(&contents);
        let is_new = self.others.find(hashed, |&known| known == contents).is_none();
        // One that was hashed before the bits reached so far gets its bit as well.
        if word < FREE_WORDS + 2 * self.count {
            self.bits.resize(self.bits.len().max(word + 1), 0);
            self.bits[word] |= bit;
        } else if is_new {
            self.others.insert_unique(hashed, contents, hash);
        }
        self.count += usize::from(is_new);
        is_new
    }

    pub fn mark(&self, numbers: &mut NumberMarks) {
        self.others.iter().for_each(|&contents| numbers.mark_coordinate(contents));
    }
}

#[cfg(test)]
mod tests {
    use super::Seen;

    #[test]
    fn a_member_is_new_once_however_it_is_kept() {
        // The first few are too high or too low for a bit, and the rest bring the bits up to 5000.
        let members = || [5000, -1, i64::MAX, i64::MIN].into_iter().chain(0..6000);
        let mut seen = Seen::default();
        assert_eq!(members().filter(|&member| seen.insert(member)).count(), 6003);
        assert_eq!(members().filter(|&member| seen.insert(member)).count(), 0);
        assert_eq!((seen.count(), seen.others.len()), (6003, 4));
    }
}
