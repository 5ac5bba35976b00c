//! Compiled code, with what the collector and the unwinder need to know about each instruction.

use std::fmt;
use std::rc::Rc;

use super::instruction::{Instruction, OPERANDS_PER_WORD, Offset, Register};
use super::register_set::RegisterSet;
use crate::ir::{Origin, TraceLine};
use crate::layout::{SiteId, id_type};
use crate::shape::Shape;

/// What must happen when a failure leaves a region. The compiler fills the two parameters with
/// variables and labels, until it knows the registers and the indexes of instructions.
#[derive(Clone, Debug)]
pub enum Cleanup<R = Register, Target = usize> {
    /// The region is the body of a `handle`. Control goes to the `Catch` at `handler`.
    Handle { handler: Target },
    /// The region computes the result of a miss. The entry, which the lookup marked as under way, is
    /// removed.
    Abandon { site: SiteId, table: R, key: Vec<R> },
    /// The region forbids effects, and that ends.
    AllowEffects,
}

id_type! {
    /// An index into [`Code::regions`].
    RegionId(u32)
}

/// A stretch of code that a failure cannot leave without a cleanup. Regions are looked up only when
/// something fails, so entering one costs nothing.
#[derive(Clone, Debug)]
pub struct Region<R = Register, Target = usize> {
    pub cleanup: Cleanup<R, Target>,
    /// The region around this one, in the same procedure.
    pub outer: Option<RegionId>,
}

#[derive(Clone, Debug)]
pub struct InstructionInfo {
    /// The registers that hold a value which is still needed, before the instruction runs. The
    /// collector traces no other, so a dead register keeps no table alive.
    pub live: RegisterSet,
    pub origin: Origin,
    /// The innermost region that the instruction lies in.
    pub region: Option<RegionId>,
}

#[derive(Debug)]
pub struct ProcedureInfo {
    pub name: Rc<str>,
    /// The index of its first instruction.
    pub start: usize,
    /// How many arguments it takes, which arrive in its first registers.
    pub parameters: usize,
    /// How many registers it touches.
    pub frame_size: usize,
}

/// The code of one program. It never changes once it runs, so closures hold addresses in it.
#[derive(Debug, Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// One for each instruction.
    pub info: Vec<InstructionInfo>,
    pub regions: Vec<Region>,
    pub procedures: Vec<ProcedureInfo>,
    /// What each [`Origin`] stands for.
    pub trace_lines: Vec<TraceLine>,
    /// What each [`crate::layout::ShapeId`] stands for.
    pub shapes: Vec<Shape>,
}

/// The offset by which the instruction at index `from` refers to the one at index `to`.
pub fn offset_between(from: usize, to: usize) -> Offset {
    (to as Offset - from as Offset - 1) * size_of::<Instruction>() as Offset
}

/// The index that an offset in the instruction at index `from` refers to.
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

    /// The indexes of the instructions of the procedure with this number.
    pub fn range_of(&self, procedure: usize) -> std::ops::Range<usize> {
        let next = self.procedures.get(procedure + 1);
        self.procedures[procedure].start..next.map_or(self.instructions.len(), |next| next.start)
    }

    /// The registers in the `Operands` that follow an instruction.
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
        let region = |region: RegionId| &self.regions[region.index()];
        let regions = std::iter::successors(self.info[index].region.map(region), move |inner| {
            inner.outer.map(region)
        });
        regions.map(|region| &region.cleanup)
    }

    /// The lines of a call trace that an instruction stands for, innermost first.
    pub fn trace_lines(&self, index: usize) -> impl Iterator<Item = &TraceLine> {
        // `Origin::CALLER` is out of range, and so ends the chain.
        let line = |origin: Origin| self.trace_lines.get(origin.index());
        std::iter::successors(line(self.info[index].origin), move |inner| line(inner.caller))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut procedures = self.procedures.iter().peekable();
        for (index, mut instruction) in self.instructions.iter().copied().enumerate() {
            if let Some(ProcedureInfo { name, frame_size, .. }) =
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
