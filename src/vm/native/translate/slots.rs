//! Finding the slot of a key, as `runtime/memo/layout/` does: in the array, in the pages and in the hash
//! table. There is code only for the places where the instruction's keys have been.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value as Ssa};

use super::Translator;
use super::state::{Contents, field_offset};
use crate::runtime::compare::{SEEDS, SPREAD};
use crate::runtime::memo::layout::Site;
use crate::runtime::memo::layout::flat::Flat;
use crate::runtime::memo::layout::hashed::Hashed;
use crate::runtime::memo::layout::paged::{OUTSIDE, Paged};
use crate::runtime::memo::layout::tiling::{Axis, TILE_BITS, TILE_POINTS, Tiling};
use crate::runtime::numbering::coordinate::{self, FIRST_NUMBER, FIRST_TAG};
use crate::runtime::value::{Header, Kind};
use crate::vm::native::emitter::Word;
use crate::vm::native::feedback::Facts;
use crate::vm::native::helpers;

const WORD: usize = size_of::<u64>();

/// One way in which a slot may be found.
pub struct Way {
    /// An empty block, where the code goes on if it is.
    pub block: Block,
    pub slot: Ssa,
    pub is_wide: bool,
    /// Where the site counts the entries of this storage. A hashed slot is found only if it is in use.
    pub count: Option<usize>,
}

impl Translator<'_> {
    /// The coordinate of one part of a key, with code for the kinds of value that it `has_been`.
    pub fn coordinate(&mut self, part: &Contents, has_been: impl Fn(Facts) -> bool) -> Ssa {
        let emit = self.emit;
        let has_been_other =
            has_been(Facts::OTHER_KEY) || has_been(Facts::BOX_KEY) && has_been(Facts::SMALL_KEY);
        if part.range.is_some() || !has_been_other && !has_been(Facts::BOX_KEY) {
            let small = self.small(part);
            return self.number(small);
        }
        let word = self.word(part);
        if !has_been_other {
            self.guard_against(emit.and(word, 1));
            let first_byte = Header::new(Kind::Box, 0, 2).bits();
            self.guard(emit.compare(IntCC::Equal, emit.load_byte(word, 0), first_byte));
            return emit
                .add(emit.shift_right_unsigned(emit.load(word, field_offset(0)), 2), FIRST_TAG);
        }
        let (known, unknown) = (emit.new_block(), emit.new_block());
        let coordinate = emit.add_parameter(known, I64);
        let is_object = emit.fork(emit.and(word, 1));
        emit.jump(known, &[emit.shift_right(word, 1)]);
        emit.switch_to(is_object);
        // A short object of one of these kinds has its number in its header, once it has one.
        let kinds = [Kind::Record, Kind::Tree, Kind::SharedBox, Kind::String];
        let kinds = kinds.into_iter().fold(0_u64, |set, kind| {
            set | 1 << (Header::new(kind, 0, 0).bits() & Header::KIND_MASK)
        });
        let header = emit.load(word, 0);
        let number = emit.shift_right_unsigned(header, 32);
        emit.go_on_if(number, true, unknown);
        emit.go_on_if(
            emit.and(header, Header::LONGEST_SHORT << Header::SHORT_LENGTH_SHIFT),
            true,
            unknown,
        );
        emit.go_on_if(
            emit.and(emit.shift_right_unsigned(kinds, emit.and(header, Header::KIND_MASK)), 1),
            true,
            unknown,
        );
        emit.jump(known, &[emit.add(number, FIRST_NUMBER)]);
        emit.switch_to(unknown);
        let read = emit.call_helper(helpers::coordinate as *const (), &[emit.runtime(), word]);
        self.guard(emit.compare(IntCC::NotEqual, read, coordinate::NONE));
        emit.jump(known, &[read]);
        emit.switch_to(known);
        coordinate
    }

    /// Gives the ways in which the slot may be found, and goes on where it has not been.
    pub fn find_slot(&mut self, site: Ssa, key: &[Ssa], facts: Facts) -> Vec<Way> {
        let emit = self.emit;
        let (mut ways, nowhere) = (Vec::new(), emit.new_block());
        let mut try_in = |is_wide, count, find: &dyn Fn(Block) -> Ssa| {
            let next = emit.new_block();
            let slot = find(next);
            ways.push(Way { block: emit.current_block(), slot, is_wide, count });
            emit.switch_to(next);
        };
        let arrays = [(Facts::NARROW_ARRAY, false), (Facts::WIDE_ARRAY, true)];
        for (_, is_wide) in arrays.into_iter().filter(|&(fact, _)| facts.has(fact)) {
            let find = |next| self.find_in_array(site, key, Some(is_wide), next);
            try_in(is_wide, Some(Site::FLAT + Flat::COUNT), &find);
        }
        if facts.has(Facts::NARROW_PAGE) || facts.has(Facts::WIDE_PAGE) {
            // A page may have slots for keys that live in the array.
            let next = emit.new_block();
            self.find_in_array(site, key, None, next);
            emit.jump(nowhere, &[]);
            emit.switch_to(next);
        }
        let pages = [(Facts::NARROW_PAGE, false), (Facts::WIDE_PAGE, true)];
        for (_, is_wide) in pages.into_iter().filter(|&(fact, _)| facts.has(fact)) {
            let find = |next| self.find_in_pages(site, key, is_wide, next);
            try_in(is_wide, Some(Site::PAGED + Paged::COUNT), &find);
        }
        if facts.has(Facts::OUTSIDE) {
            try_in(true, None, &|next| self.find_hashed(site, key, next));
        }
        emit.jump(nowhere, &[]);
        emit.switch_to(nowhere);
        ways
    }

    fn slot_at(&self, start: Ssa, index: Ssa, is_wide: bool) -> Ssa {
        self.emit.add(start, self.emit.shift_left(index, if is_wide { 3 } else { 2 }))
    }

    /// Does what `Flat::slot` does, for slots of one width. With none, the address is of no use.
    fn find_in_array(
        &self,
        site: Ssa,
        key: &[Ssa],
        is_wide: Option<bool>,
        otherwise: Block,
    ) -> Ssa {
        let emit = self.emit;
        let field = |offset, index| emit.load(site, Site::FLAT + offset + index * WORD);
        let terms = key.iter().enumerate().map(|(axis, &coordinate)| {
            let distance = emit.subtract(coordinate, field(Flat::LOW, axis));
            let extent = match (axis, is_wide) {
                (0, Some(is_wide)) => field(Flat::FIRST_EXTENTS, is_wide.into()),
                _ => field(Flat::EXTENTS, axis),
            };
            emit.go_on_if(emit.compare(IntCC::UnsignedLessThan, distance, extent), true, otherwise);
            if key.len() == 1 {
                distance
            } else {
                emit.multiply(distance, field(Flat::STRIDES, axis))
            }
        });
        let index = terms.reduce(|sum, term| emit.add(sum, term));
        self.slot_at(field(Flat::SLOTS, 0), index.expect("a key has a part"), is_wide == Some(true))
    }

    /// Does what `Tiling::position` and `Paged::slot` do.
    fn find_in_pages(&self, site: Ssa, key: &[Ssa], is_wide: bool, otherwise: Block) -> Ssa {
        let emit = self.emit;
        let tiling = emit.load(site, Site::PAGED + Paged::TILING);
        emit.go_on_if(tiling, true, otherwise);
        let terms = key.iter().enumerate().map(|(axis, &coordinate)| {
            let field = |offset| {
                emit.load(tiling, offset_of!(Tiling, axes) + axis * size_of::<Axis>() + offset)
            };
            let distance = emit.subtract(coordinate, field(offset_of!(Axis, low)));
            let is_inside =
                emit.compare(IntCC::UnsignedLessThan, distance, field(offset_of!(Axis, extent)));
            emit.go_on_if(is_inside, true, otherwise);
            let whole_tiles = emit.and(distance, field(offset_of!(Axis, tile_mask)));
            let of_tiles = emit.multiply(whole_tiles, field(offset_of!(Axis, tile_step)));
            emit.add(emit.multiply(distance, field(offset_of!(Axis, step))), of_tiles)
        });
        let position = terms.reduce(|sum, term| emit.add(sum, term)).expect("a key has a part");
        let directory = emit.load(site, Site::PAGED + Paged::DIRECTORY);
        let page = emit
            .load(self.slot_at(directory, emit.shift_right_unsigned(position, TILE_BITS), true), 0);
        emit.go_on_if(emit.compare(IntCC::UnsignedGreaterThan, page, OUTSIDE), true, otherwise);
        emit.go_on_if(emit.load_byte(site, Site::PAGED + Paged::IS_WIDE), is_wide, otherwise);
        self.slot_at(page, emit.and(position, TILE_POINTS - 1), is_wide)
    }

    /// Does what `Hashed::probe` does. It gives up on a site with rows, which are tried first, and on
    /// a table that is congested.
    fn find_hashed(&self, site: Ssa, key: &[Ssa], otherwise: Block) -> Ssa {
        let emit = self.emit;
        let (probe, collision) = (emit.new_block(), emit.new_block());
        let field = |offset| emit.load(site, Site::HASHED + offset);
        emit.go_on_if(field(Hashed::SLOTS), true, otherwise);
        if key.len() > 1 {
            emit.go_on_if(emit.load(site, Site::ROW_COUNT), false, otherwise);
        }
        let hash = key.chunks(2).fold(SEEDS[0].value(emit), |hash, pair| {
            let left = emit.xor(hash, pair[0]);
            let right =
                pair.get(1).map_or_else(|| SEEDS[1].value(emit), |&part| emit.xor(part, SEEDS[1]));
            emit.xor(emit.multiply(left, right), emit.multiply_high(left, right))
        });
        emit.jump(
            probe,
            &[emit.shift_right_unsigned(emit.multiply(hash, SPREAD), field(Hashed::SHIFT))],
        );

        let index = emit.add_parameter(probe, I64);
        emit.switch_to(collision);
        emit.count(site, Site::HASHED + Hashed::COLLISIONS, 1);
        emit.go_on_if(
            emit.compare(IntCC::SignedGreaterThan, field(Hashed::COLLISIONS), 0),
            false,
            otherwise,
        );
        emit.jump(probe, &[emit.and(emit.add(index, 1), emit.add(field(Hashed::SLOTS), -1))]);

        emit.switch_to(probe);
        let slot = emit.add(field(Hashed::WORDS), emit.multiply(index, (1 + key.len()) * WORD));
        emit.go_on_if(emit.load(slot, 0), true, otherwise);
        for (part, &coordinate) in key.iter().enumerate() {
            let is_same =
                emit.compare(IntCC::Equal, coordinate, emit.load(slot, (1 + part) * WORD));
            emit.go_on_if(is_same, true, collision);
        }
        slot
    }
}
