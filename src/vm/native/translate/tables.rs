//! Lookups and stores. A helper adds a hashed entry, uses the rows, stores a result that the collector
//! must hear of, and does all for a table with another layout.

use cranelift_codegen::ir::Value as Ssa;
use cranelift_codegen::ir::condcodes::IntCC;

use super::ints::Range;
use super::slots::Way;
use super::state::Contents;
use super::{Activation, Translator};
use crate::layout::{SiteId, WIDEST_KEY};
use crate::runtime::Runtime;
use crate::runtime::control::sampling::Activity;
use crate::runtime::memo::Table;
use crate::runtime::memo::layout::{Site, with_width};
use crate::runtime::memo::view::REAL_FLIP;
use crate::runtime::value::Value;
use crate::vm::instruction::Register;
use crate::vm::native::emitter::Word;
use crate::vm::native::feedback::Facts;
use crate::vm::native::helpers;
use crate::vm::native::transfer::Handover;

/// The ints that a narrow slot can hold.
const NARROW_INTS: Range = Range::new(-(1 << 30), (1 << 30) - 1);

impl Translator<'_> {
    /// Whether the lookup or the store at hand is beyond every helper.
    fn needs_step(&mut self) -> bool {
        let &mut Activation { procedure, index, .. } = self.activation();
        self.runtime.observer.is_some()
            || procedure.code.instructions[index].operand_count() > WIDEST_KEY
    }

    /// The feedback of the lookup or the store at hand, unless a helper must do all of it.
    fn table_facts(&mut self) -> Option<Facts> {
        let facts = self.facts();
        let is_slow = facts.has(Facts::SLOW) || facts.has(Facts::VALUES) && facts.has(Facts::REALS);
        // One whose keys have been nowhere yet is taken to find them in an array.
        let places = [
            Facts::NARROW_ARRAY,
            Facts::WIDE_ARRAY,
            Facts::NARROW_PAGE,
            Facts::WIDE_PAGE,
            Facts::OUTSIDE,
        ];
        let guess = if facts.has(Facts::REALS) { Facts::WIDE_ARRAY } else { Facts::NARROW_ARRAY };
        let is_placed = places.into_iter().any(|place| facts.has(place));
        (!is_slow).then_some(if is_placed { facts } else { Facts(facts.0 | guess.0) })
    }

    /// The address of the site, and the coordinates of the key.
    fn site_and_key(
        &mut self,
        table: &Contents,
        site: SiteId,
        key: &[Contents],
        facts: Facts,
    ) -> (Ssa, Vec<Ssa>) {
        let emit = self.emit;
        let sites = emit.load(
            self.word(table),
            Table::SITES + size_of::<usize>() * usize::from(facts.has(Facts::REALS)),
        );
        self.guard(sites);
        let coordinate =
            |(part, value)| self.coordinate(value, |kind| facts.has(kind.of_part(part)));
        let key = key.iter().enumerate().map(coordinate).collect();
        (emit.offset(sites, site.index() * size_of::<Site>()), key)
    }

    /// Puts a key where a helper can read it, and gives that address.
    fn hand_over(&self, key: &[Ssa]) -> Ssa {
        let place =
            self.emit.address((&raw const self.tier.handover).wrapping_byte_add(Handover::KEY));
        key.iter()
            .enumerate()
            .for_each(|(part, &word)| self.emit.store(place, part * size_of::<u64>(), word));
        place
    }

    /// Adds to one of the counts of the table that is the instruction's input at `position`.
    fn count(&mut self, position: usize, count: usize) {
        let register = self.input_registers()[position];
        let table = self.read(register);
        self.emit.count(self.word(&table), count, 1);
        self.note_effect();
    }

    pub fn look_up(&mut self, to: Register, site: SiteId, target: usize) {
        if self.needs_step() {
            return self.step();
        }
        let (emit, inputs) = (self.emit, self.inputs());
        self.begin_table(&inputs[0]);
        let Some(facts) = self.table_facts() else {
            return self.look_up_by_helper(to, site, target, &inputs);
        };
        let (site, key) = self.site_and_key(&inputs[0], site, &inputs[1..], facts);
        let (ways, before) = (self.find_slot(site, &key, facts), self.state.clone());
        // Goes to the target if `held` is a result, and on if it is nothing.
        let unless_hit = |this: &mut Self, held: Ssa, is_wide: bool| {
            let (no_result, before) =
                (emit.fork(emit.and(held, !Value::PENDING.bits())), this.state.clone());
            this.count(0, Table::HITS);
            this.begin(Activity::PROGRAM);
            let result = match is_wide {
                false => this.of_small(held, NARROW_INTS),
                true if facts.has(Facts::REALS) => {
                    this.of_real(emit.real_from_bits(emit.xor(held, REAL_FLIP)))
                }
                true => this.of_word(held),
            };
            this.write(to, result);
            this.go_to(target);
            this.resume(no_result, before);
            // The dispatch loop reports a cycle.
            this.guard_against(held);
        };
        let mut misses = Vec::new();
        if facts.has(Facts::OUTSIDE) {
            let helper =
                with_width!(key.len(), WIDTH => helpers::claim_outside::<WIDTH> as *const ());
            let held = self.call_aside(helper, &[site, self.hand_over(&key)]);
            unless_hit(self, held, true);
            misses.push(self.leave());
        } else {
            emit.jump(self.exit(), &[]);
        }
        for Way { block, slot, is_wide, count } in ways {
            self.resume(block, before.clone());
            unless_hit(
                self,
                if is_wide { emit.load(slot, 0) } else { emit.load_half(slot, 0) },
                is_wide,
            );
            let Some(count) = count else {
                emit.jump(self.exit(), &[]);
                continue;
            };
            match is_wide {
                true => emit.store(slot, 0, Value::PENDING.bits()),
                false => emit.store_half(slot, 0, Value::PENDING.bits()),
            }
            emit.count(site, count, 1);
            misses.push(self.leave());
        }
        self.is_reachable = false;
        self.join(misses);
        if self.is_reachable {
            self.count(0, Table::MISSES);
            self.begin(Activity::PROGRAM);
            emit.count(emit.runtime(), Runtime::EFFECT_FORBIDDERS, 1);
        }
    }

    fn look_up_by_helper(
        &mut self,
        to: Register,
        site: SiteId,
        target: usize,
        inputs: &[Contents],
    ) {
        let (emit, words) = (self.emit, self.words(inputs));
        let helper = with_width!(words.len() - 1, WIDTH => helpers::look_up::<WIDTH> as *const ());
        let arguments =
            [emit.runtime(), words[0], site.index().value(emit), self.hand_over(&words[1..])];
        let found = self.call_aside(helper, &arguments);
        self.guard(emit.xor(found, Value::PENDING.bits()));
        self.begin(Activity::PROGRAM);
        self.note_effect();
        let (missed, before) = (emit.fork(found), self.state.clone());
        let result = self.of_word(found);
        self.write(to, result);
        self.go_to(target);
        self.resume(missed, before);
    }

    fn words(&mut self, inputs: &[Contents]) -> Vec<Ssa> {
        inputs.iter().map(|input| self.word(input)).collect()
    }

    pub fn store(&mut self, to: Register, site: SiteId) {
        if self.needs_step() {
            return self.step();
        }
        let inputs = self.inputs();
        let by_helper = |this: &mut Self| this.store_by_helper(to, site, &inputs);
        let Some(facts) = self.table_facts() else { return by_helper(self) };
        let inline = |this: &mut Self| this.store_inline(to, site, &inputs, facts);
        if !facts.has(Facts::OUTSIDE) && (facts.has(Facts::REALS) || !facts.has(Facts::UNUSUAL)) {
            return inline(self);
        }
        self.attempt(inline, by_helper);
    }

    fn store_by_helper(&mut self, to: Register, site: SiteId, inputs: &[Contents]) {
        // Only such a store counts as the table's time. An inline one takes no longer than saying so would.
        self.begin_table(&inputs[1]);
        let (emit, words) = (self.emit, self.words(inputs));
        let helper = with_width!(words.len() - 2, WIDTH => helpers::store::<WIDTH> as *const ());
        let key = self.hand_over(&words[2..]);
        let arguments = [emit.runtime(), words[1], site.index().value(emit), key, words[0]];
        let is_stored = self.call_aside(helper, &arguments);
        self.guard(is_stored);
        self.begin(Activity::PROGRAM);
        self.note_effect();
        let from = self.input_registers()[0];
        let result = self.read(from);
        self.write(to, result);
    }

    /// Stores a small value or a real.
    fn store_inline(&mut self, to: Register, site: SiteId, inputs: &[Contents], facts: Facts) {
        let (emit, result) = (self.emit, inputs[0]);
        let (held, range) = if facts.has(Facts::REALS) {
            let held = emit.xor(emit.real_to_bits(self.real(&result)), REAL_FLIP);
            self.guard(emit.and(held, !Value::PENDING.bits()));
            (held, None)
        } else {
            let (word, range) = self.small(&result);
            (word, Some(range))
        };
        let (site, key) = self.site_and_key(&inputs[1], site, &inputs[2..], facts);
        let (ways, before) = (self.find_slot(site, &key, facts), self.state.clone());
        emit.jump(self.failure(), &[]);
        let mut stored = Vec::new();
        for Way { block, slot, is_wide, .. } in ways {
            self.resume(block, before.clone());
            if is_wide {
                emit.store(slot, 0, held);
            } else {
                if range.is_none_or(|range| range.union(NARROW_INTS) != NARROW_INTS) {
                    self.guard(emit.compare(IntCC::Equal, held, emit.lower_half(held)));
                    self.state.learn(&result, |each| each.range = Some(NARROW_INTS));
                }
                emit.store_half(slot, 0, held);
            }
            stored.push(self.leave());
        }
        self.is_reachable = false;
        self.join(stored);
        if self.is_reachable {
            self.count(1, Table::STORES);
            emit.count(emit.runtime(), Runtime::EFFECT_FORBIDDERS, -1);
            let from = self.input_registers()[0];
            let result = self.read(from);
            self.write(to, result);
        }
    }
}
