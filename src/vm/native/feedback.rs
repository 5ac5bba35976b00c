//! What each instruction has met so far. It only steers which cases get native code, and every such
//! case has a guard, so wrong feedback costs time and never a result.

use std::cell::{Cell, OnceCell};

use smallvec::SmallVec;

use crate::layout::{MemoizedId, WIDEST_KEY};
use crate::runtime::Runtime;
use crate::runtime::memo::layout::{ArrayShare, Placement, Site, fixed, with_width};
use crate::runtime::memo::view::Access;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::value::{Kind, Value};
use crate::vm::frame::{Cursor, closure_start};
use crate::vm::instruction::Instruction::{
    self, LookUp1, LookUp2, LookUpMany, Store1, Store2, StoreMany,
};

/// The top bits of the cell of a lookup or a store count its visits, round and round.
const ONE_VISIT: u64 = 1 << 60;
/// Six bits from here up hold the logarithm of the largest table that has overruled its facts.
const OVERRULING_SHIFT: u32 = 32;
/// The bits from here up to the visits hold one more than the number of its function, if that fits.
const FUNCTION_SHIFT: u32 = 38;

/// A set of the things below. It only grows, except that a large table overrules where keys have been.
/// Facts of different kinds of instruction share bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Facts(pub u64);

impl Facts {
    /// The quick case did not apply: an int was big, a result was an object, closures differed in their
    /// code. For an `Enter`: a parameter of the loop was not small.
    pub const UNUSUAL: Facts = Facts(1);
    /// A division met a negative number.
    pub const NEGATIVE: Facts = Facts(1 << 1);
    /// An equality test met two strings.
    pub const STRINGS: Facts = Facts(1 << 1);

    /// The access that a lookup's table had.
    pub const SLOW: Facts = Facts(1 << 1);
    pub const VALUES: Facts = Facts(1 << 2);
    pub const REALS: Facts = Facts(1 << 3);
    /// Where its key was.
    pub const NARROW_ARRAY: Facts = Facts(1 << 4);
    pub const WIDE_ARRAY: Facts = Facts(1 << 5);
    pub const NARROW_PAGE: Facts = Facts(1 << 6);
    pub const WIDE_PAGE: Facts = Facts(1 << 7);
    pub const OUTSIDE: Facts = Facts(1 << 8);

    /// What the first part of its key was. [`Facts::of_part`] gives the same for the others.
    pub const SMALL_KEY: Facts = Facts(1 << 9);
    pub const BOX_KEY: Facts = Facts(1 << 10);
    pub const OTHER_KEY: Facts = Facts(1 << 11);

    pub fn of_part(self, part: usize) -> Facts {
        Facts(self.0 << (3 * part))
    }

    /// The facts of a call of a closure are the start of its procedure, for as long as that is the same.
    pub fn only_callee(self) -> Option<*const Instruction> {
        (self != Facts::default() && !self.has(Facts::UNUSUAL))
            .then_some(self.0 as *const Instruction)
    }

    /// The memoized function of a lookup or a store, once that has run.
    pub fn function(self) -> Option<MemoizedId> {
        ((self.0 >> FUNCTION_SHIFT) as u32).checked_sub(1).map(MemoizedId)
    }

    pub fn has(self, fact: Facts) -> bool {
        self.0 & fact.0 != 0
    }
}

struct ProgramFeedback {
    instructions: *const [Instruction],
    /// One for each instruction, from when the first is needed.
    cells: OnceCell<Box<[Cell<u64>]>>,
}

#[derive(Default)]
pub struct Feedback {
    /// In the order of their addresses.
    programs: Vec<ProgramFeedback>,
}

impl Feedback {
    pub fn add_program(&mut self, instructions: &[Instruction]) {
        let program = ProgramFeedback { instructions, cells: OnceCell::new() };
        self.programs.insert(self.programs_up_to(instructions.as_ptr()), program);
    }

    fn programs_up_to(&self, at: *const Instruction) -> usize {
        self.programs.partition_point(|program| program.instructions.addr() <= at.addr())
    }

    pub fn cell(&self, at: *const Instruction) -> &Cell<u64> {
        let ProgramFeedback { instructions, cells } = &self.programs[self.programs_up_to(at) - 1];
        let cells = cells.get_or_init(|| vec![Cell::new(0); instructions.len()].into());
        &cells[(at.addr() - instructions.addr()) / size_of::<Instruction>()]
    }

    pub fn facts(&self, at: *const Instruction) -> Facts {
        Facts(self.cell(at).get() % ONE_VISIT)
    }

    fn note(&self, cursor: Cursor, fact: Facts) {
        self.cell(cursor.at).update(|facts| facts | fact.0);
    }

    #[inline(never)]
    pub fn note_unusual(&self, cursor: Cursor) {
        self.note(cursor, Facts::UNUSUAL);
    }

    #[inline(never)]
    pub fn note_negative(&self, cursor: Cursor) {
        self.note(cursor, Facts::NEGATIVE);
    }

    #[inline(never)]
    pub fn note_callee(&self, cursor: Cursor, closure: Value) {
        let callee = closure_start(closure) as u64;
        let unusual = Facts::UNUSUAL.0;
        self.cell(cursor.at)
            .update(|facts| if facts == 0 || facts == callee { callee } else { unusual });
    }

    /// Call when `object` is compared with another object.
    #[inline(never)]
    pub fn note_comparison(&self, cursor: Cursor, object: Value) {
        self.note(
            cursor,
            if object.kind() == Kind::String { Facts::STRINGS } else { Facts::UNUSUAL },
        );
    }

    /// Forgets the kinds of storage that a large table has outgrown. The next table of the function
    /// will pass through them again, so only a table of twice the size may do this once more.
    fn overrule(&self, cursor: Cursor, site: &Site) {
        const LARGE_BITS: u64 = 11;
        let outgrown = match site.array_share() {
            ArrayShare::All => Facts::NARROW_PAGE.0 | Facts::WIDE_PAGE.0 | Facts::OUTSIDE.0,
            ArrayShare::Sliver => Facts::NARROW_ARRAY.0 | Facts::WIDE_ARRAY.0,
            ArrayShare::Part => return,
        };
        let (cell, bits) = (self.cell(cursor.at), u64::from((site.count() + 1).ilog2()));
        let earlier_bits = cell.get() >> OVERRULING_SHIFT & 63;
        if cell.get() & outgrown != 0 && bits >= LARGE_BITS && bits > earlier_bits {
            cell.set((cell.get() & !outgrown) + ((bits - earlier_bits) << OVERRULING_SHIFT));
        }
    }

    /// Call before the lookup or the store at `cursor`. Looking at a key costs more than finding it,
    /// so it is done only now and then.
    #[inline(never)]
    pub fn note_key(&self, runtime: &mut Runtime, cursor: Cursor) {
        let cell = self.cell(cursor.at);
        // An odd number of visits in a round does not fall in with a program's own period.
        let step = if cell.get() < ONE_VISIT { 4 * ONE_VISIT } else { ONE_VISIT };
        if cell.replace(cell.get().wrapping_add(step)) >= ONE_VISIT {
            return;
        }
        let inputs = cursor.inputs().0;
        let (site, table, key) = match *cursor.instruction() {
            LookUp1 { site, .. } | LookUp2 { site, .. } | LookUpMany { site, .. } => {
                (site, inputs[0], &inputs[1..])
            }
            Store1 { site, .. } | Store2 { site, .. } | StoreMany { site, .. } => {
                if !inputs[0].is_small() {
                    self.note_unusual(cursor);
                }
                (site, inputs[1], &inputs[2..])
            }
            _ => return,
        };
        let owner = runtime.tables.get(table);
        let function = (u64::from(owner.function.0) + 1).checked_mul(1 << FUNCTION_SHIFT);
        self.note(cursor, Facts(function.filter(|&bits| bits < ONE_VISIT).unwrap_or(0)));
        match owner.view.access {
            _ if owner.stored.is_some() => return self.note(cursor, Facts::SLOW),
            Access::Values if key.len() <= WIDEST_KEY => self.note(cursor, Facts::VALUES),
            Access::Reals if key.len() <= WIDEST_KEY => self.note(cursor, Facts::REALS),
            _ => return self.note(cursor, Facts::SLOW),
        }
        for (part, value) in key.iter().enumerate() {
            let kind = match value {
                _ if value.is_small() => Facts::SMALL_KEY,
                _ if value.kind() == Kind::Box => Facts::BOX_KEY,
                _ => Facts::OTHER_KEY,
            };
            self.note(cursor, kind.of_part(part));
        }
        let coordinates: Option<SmallVec<[Coordinate; WIDEST_KEY]>> =
            key.iter().map(|&part| runtime.quick_coordinate(part)).collect();
        let Some((key, site)) = coordinates.zip(runtime.tables.get(table).quick_site(site)) else {
            return;
        };
        self.overrule(cursor, site);
        with_width!(key.len(), WIDTH => self.note(cursor, match site.placement(fixed::<WIDTH>(&key)) {
            Placement::Flat { is_wide: false } => Facts::NARROW_ARRAY,
            Placement::Flat { is_wide: true } => Facts::WIDE_ARRAY,
            Placement::Paged { is_wide: false } => Facts::NARROW_PAGE,
            Placement::Paged { is_wide: true } => Facts::WIDE_PAGE,
            Placement::Outside if site.will_grow_for(fixed::<WIDTH>(&key)) => return,
            Placement::Outside => Facts::OUTSIDE,
        }));
    }
}
