//! Compiled code, with what the collector and the unwinder need to know about each instruction.

use std::fmt;
use std::rc::Rc;

use smallvec::SmallVec;

use super::instruction::{Instruction, OPERANDS_PER_WORD, Offset, Register};
use crate::ir::{Frame, Origin};
use crate::shape::Shape;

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

    pub fn first_absent(&self) -> Register {
        let full = self.0.iter().take_while(|&&word| word == u64::MAX).count();
        (full * 64 + self.0.get(full).map_or(0, |word| word.trailing_ones() as usize)) as Register
    }

    /// The register above all of these.
    pub fn ceiling(&self) -> Register {
        let unused = self.0.last().map_or(0, |word| word.leading_zeros() as usize);
        (self.0.len() * 64 - unused) as Register
    }

    /// Lowest first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Register> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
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

/// What must happen when an exception leaves a stretch of code.
#[derive(Clone, Debug)]
pub enum Cleanup<R = Register> {
    /// Go to the instruction of this index; until the code is laid out, to this label.
    Handle(usize),
    /// Take back the claim of a miss: a site, and a table followed by the key.
    Abandon(u16, Vec<R>),
    AllowEffects,
}

#[derive(Clone, Debug)]
pub struct Region<R = Register> {
    pub cleanup: Cleanup<R>,
    pub outer: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Place {
    /// The registers that hold a value which is still needed, before the instruction runs. No other
    /// is traced, so a dead register keeps no table alive.
    pub live: RegisterSet,
    pub origin: Origin,
    pub region: Option<u32>,
}

#[derive(Debug)]
pub struct Entry {
    pub name: Rc<str>,
    pub start: usize,
    pub parameters: usize,
    /// How many registers it touches.
    pub frame_size: usize,
}

/// The code of one program. It never changes once it runs, so closures hold addresses in it.
#[derive(Debug, Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub places: Vec<Place>,
    pub regions: Vec<Region>,
    pub procedures: Vec<Entry>,
    pub frames: Vec<Frame>,
    pub shapes: Vec<Shape>,
}

pub fn offset_between(from: usize, to: usize) -> Offset {
    (to as Offset - from as Offset - 1) * size_of::<Instruction>() as Offset
}

pub fn destination(from: usize, offset: Offset) -> usize {
    (from + 1).wrapping_add_signed(offset as isize / size_of::<Instruction>() as isize)
}

/// The code that holds the instruction at `address`, and its index there.
#[inline]
pub fn locate(programs: &[Code], address: *const Instruction) -> (&Code, usize) {
    let found = programs.iter().rev().find_map(|code| Some((code, code.index_of(address)?)));
    found.expect("the machine runs only its own code")
}

impl Code {
    /// The index of the instruction at `address`, if it is one of these.
    #[inline]
    fn index_of(&self, address: *const Instruction) -> Option<usize> {
        let distance = (address as usize).wrapping_sub(self.instructions.as_ptr() as usize);
        Some(distance / size_of::<Instruction>()).filter(|&index| index < self.instructions.len())
    }

    /// The operands that follow an instruction.
    pub fn operands(&self, index: usize) -> impl Iterator<Item = Register> {
        let words = self.instructions[index + 1..].iter().map_while(|word| match word {
            Instruction::Operands { registers } => Some(*registers),
            _ => None,
        });
        words.flatten().take(self.instructions[index].operand_count())
    }

    /// The index of the instruction after this one and its operands.
    pub fn after(&self, index: usize) -> usize {
        index + 1 + self.instructions[index].operand_count().div_ceil(OPERANDS_PER_WORD)
    }

    /// The cleanups around an instruction, innermost first.
    pub fn cleanups(&self, index: usize) -> impl Iterator<Item = &Cleanup> {
        let region = |number: u32| &self.regions[number as usize];
        let regions = std::iter::successors(self.places[index].region.map(region), move |inner| {
            inner.outer.map(region)
        });
        regions.map(|region| &region.cleanup)
    }

    /// The lines of a call trace that an instruction stands for, innermost first.
    pub fn frames(&self, index: usize) -> impl Iterator<Item = &Frame> {
        let frame = |origin: Origin| self.frames.get(origin.0 as usize);
        std::iter::successors(frame(self.places[index].origin), move |inner| frame(inner.caller))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut procedures = self.procedures.iter().peekable();
        for (index, mut instruction) in self.instructions.iter().copied().enumerate() {
            if let Some(Entry { name, frame_size, .. }) =
                procedures.next_if(|entry| entry.start == index)
            {
                writeln!(out, "{name} ({frame_size} registers)")?;
            }
            // Indexes are easier to follow than offsets.
            let absolute = |offset: &mut Offset| *offset = destination(index, *offset) as Offset;
            instruction.target().map(absolute);
            instruction.procedure().map(absolute);
            writeln!(out, "{index:6}  {instruction:?}")?;
        }
        Ok(())
    }
}
