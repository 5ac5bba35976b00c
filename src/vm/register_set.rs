//! A set of registers, as one bit for each. Most frames have at most 64, and then it allocates nothing.

use smallvec::SmallVec;

use super::instruction::Register;

/// The last word is never zero.
#[derive(Clone, Debug, Default)]
pub struct RegisterSet(SmallVec<[u64; 1]>);

impl RegisterSet {
    pub fn contains(&self, register: Register) -> bool {
        self.0.get(usize::from(register) / 64).is_some_and(|word| word >> (register % 64) & 1 == 1)
    }

    pub fn insert(&mut self, register: Register) {
        let word = usize::from(register) / 64;
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (register % 64);
    }

    pub fn remove(&mut self, register: Register) {
        if let Some(word) = self.0.get_mut(usize::from(register) / 64) {
            *word &= !(1 << (register % 64));
        }
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }

    /// The lowest register that is not in the set.
    pub fn first_absent(&self) -> Register {
        let full = self.0.iter().take_while(|&&word| word == u64::MAX).count();
        (full * 64 + self.0.get(full).map_or(0, |word| word.trailing_ones() as usize)) as Register
    }

    /// The lowest register that lies above all those in the set.
    pub fn ceiling(&self) -> Register {
        let unused = self.0.last().map_or(0, |word| word.leading_zeros() as usize);
        (self.0.len() * 64 - unused) as Register
    }

    /// Lowest first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Register> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            // Each step clears the lowest bit that is set.
            let rest = |&word: &u64| Some(word & (word - 1)).filter(|&rest| rest != 0);
            let words = std::iter::successors(Some(word).filter(|&word| word != 0), rest);
            words.map(move |word| (index * 64 + word.trailing_zeros() as usize) as Register)
        })
    }
}

impl FromIterator<Register> for RegisterSet {
    fn from_iter<I: IntoIterator<Item = Register>>(registers: I) -> RegisterSet {
        let mut set = RegisterSet::default();
        registers.into_iter().for_each(|register| set.insert(register));
        set
    }
}
