//! Branches, and the places where they meet again.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, Value as Ssa};

use super::ints::Range;
use super::state::{Contents, State, field_offset};
use super::{Activation, Translator};
use crate::runtime::value::{Header, Kind, Value};
use crate::vm::code::destination;
use crate::vm::instruction::Instruction::{self, *};
use crate::vm::instruction::Register;
use crate::vm::native::feedback::Facts;
use crate::vm::native::helpers;

/// A way into a later instruction. Its block is left open, since it must bring its registers into
/// the form that all the ways there agree on.
pub struct Edge {
    block: Block,
    pub state: State,
}

/// The thing that all the items are, if there is one.
fn common<T: PartialEq>(mut items: impl Iterator<Item = Option<T>>) -> Option<T> {
    let first = items.next()??;
    items.all(|item| item.as_ref() == Some(&first)).then_some(first)
}

impl Translator<'_> {
    /// Stops at the present place.
    pub fn leave(&mut self) -> Edge {
        self.is_reachable = false;
        Edge { block: self.emit.current_block(), state: self.state.clone() }
    }

    pub fn resume(&mut self, block: Block, state: State) {
        self.emit.switch_to(block);
        (self.state, self.is_reachable) = (state, true);
    }

    pub fn go_to(&mut self, index: usize) {
        self.go_to_in(self.activations.len() - 1, index);
    }

    /// Goes to an instruction of the activation at `depth`, and on through the branches there whose
    /// way is known. So a bool that only steers a branch is never made.
    pub fn go_to_in(&mut self, depth: usize, mut index: usize) {
        let Activation { procedure, base, .. } = self.activations[depth];
        let is = |left: Register, right: Value| {
            let left = self.state.get(base + usize::from(left))?;
            left.constant.map(|bits| bits == right.bits()).or(left.record.and(Some(false)))
        };
        while let Some((is_taken, target)) = match procedure.code.instructions[index] {
            Jump { target } => Some((true, target)),
            IfEqualSmall { left, right, target } => is(left, right).map(|is| (is, target)),
            IfUnequalSmall { left, right, target } => is(left, right).map(|is| (!is, target)),
            _ => None,
        } {
            index = if is_taken { destination(index, target) } else { index + 1 };
        }
        let edge = self.leave();
        self.activations[depth].edges.entry(index).or_default().push(edge);
    }

    /// Prepares for the instruction at hand, which these edges lead to.
    pub fn arrive(&mut self, mut edges: Vec<Edge>) {
        let activation = self.activations.last().expect("a procedure is being translated");
        edges.iter_mut().for_each(|edge| edge.state.drop_dead(activation));
        if self.is_reachable {
            self.state.drop_dead(activation);
        }
        if self.plans.has_guessed_callee && edges.len() > 1 {
            edges = self.box_doubtful_reals(edges);
        }
        self.join(edges);
        if self.is_reachable && self.state.snapshot.is_none() {
            self.take_snapshot();
        }
    }

    /// Puts on the heap each bare real that would meet a value which is not known to be a real.
    fn box_doubtful_reals(&mut self, edges: Vec<Edge>) -> Vec<Edge> {
        let is_doubtful = |&register: &usize| {
            let each = || edges.iter().filter_map(|edge| edge.state.get(register));
            common(each().map(|contents| Some(contents.identity))).is_none()
                && each().any(|contents| contents.real.is_none())
        };
        let doubtful: Vec<usize> =
            (0..edges[0].state.registers.len()).filter(is_doubtful).collect();
        let boxed = |Edge { block, state }| {
            self.resume(block, state);
            for &register in &doubtful {
                let is_bare =
                    |contents: &Contents| contents.real.is_some() && contents.is_unboxed();
                if let Some(real) = self.state.get(register).filter(is_bare) {
                    if self.state.snapshot.is_none() {
                        self.take_snapshot();
                    }
                    self.word(&real);
                }
            }
            self.leave()
        };
        edges.into_iter().map(boxed).collect()
    }

    /// Goes on from where the edges meet, with what they all know.
    pub fn join(&mut self, mut edges: Vec<Edge>) {
        if edges.len() < 2 {
            return edges.pop().into_iter().for_each(|edge| self.resume(edge.block, edge.state));
        }
        let made = |Edge { block, state }| {
            self.resume(block, state);
            self.make_records();
            self.leave()
        };
        let mut edges: Vec<Edge> = edges.into_iter().map(made).collect();
        let (emit, block) = (self.emit, self.emit.new_block());
        let mut arguments: Vec<Vec<Ssa>> = vec![Vec::new(); edges.len()];
        // Gives the one value that stands for a value from each edge.
        let mut merge = |values: Vec<Ssa>, kind| {
            common(values.iter().map(Some)).copied().unwrap_or_else(|| {
                arguments.iter_mut().zip(values).for_each(|(list, value)| list.push(value));
                emit.add_parameter(block, kind)
            })
        };
        let states = || edges.iter().map(|edge| &edge.state);
        let snapshot = common(states().map(|state| state.snapshot.as_ref().map(Rc::as_ptr)));
        let mut joined = State {
            checked_base: states().map(|state| state.checked_base).min().flatten(),
            has_native_room: states().all(|state| state.has_native_room),
            snapshot: snapshot.and(edges[0].state.snapshot.clone()),
            ..State::new(merge(states().map(|state| state.frame).collect(), I64))
        };
        for (register, _) in edges[0].state.live() {
            let each: Option<Vec<Contents>> =
                edges.iter().map(|edge| edge.state.get(register)).collect();
            let Some(each) = each else { continue };
            let mut contents = Contents {
                identity: common(each.iter().map(|each| Some(each.identity)))
                    .unwrap_or(self.fresh().identity),
                is_saved: each.iter().all(|each| each.is_saved),
                word: common(each.iter().map(|each| each.word)),
                real: common(each.iter().map(|each| each.real)),
                constant: common(each.iter().map(|each| each.constant)),
                range: each
                    .iter()
                    .map(|each| each.range)
                    .reduce(|a, b| Some(a?.union(b?)))
                    .flatten(),
                condition: common(each.iter().map(|each| each.condition)),
                record: None,
                length: common(each.iter().map(|each| each.length)),
                field_of: common(each.iter().map(|each| each.field_of)),
                code: common(each.iter().map(|each| each.code)),
            };
            if contents.is_unboxed() && contents.real.is_none() {
                let is_real = each.iter().any(Contents::is_unboxed);
                let values = edges.iter_mut().map(|edge| {
                    emit.switch_to(edge.block);
                    std::mem::swap(&mut self.state, &mut edge.state);
                    let own = self.fetch(register);
                    let value = if is_real { self.real(&own) } else { self.word(&own) };
                    std::mem::swap(&mut self.state, &mut edge.state);
                    value
                });
                match is_real {
                    true => contents.real = Some(merge(values.collect(), F64)),
                    false => contents.word = Some(merge(values.collect(), I64)),
                }
            }
            joined.put(register, contents);
        }
        for (edge, arguments) in edges.iter().zip(&arguments) {
            emit.in_block(edge.block, || emit.jump(block, arguments));
        }
        self.resume(block, joined);
    }

    /// Goes to `target` if the condition's truth is `truth`, and otherwise goes on.
    fn branch_if(&mut self, condition: Ssa, truth: bool, target: usize) {
        let (taken, onward) = (self.emit.new_block(), self.state.clone());
        self.emit.go_on_if(condition, !truth, taken);
        let next = self.emit.current_block();
        self.emit.switch_to(taken);
        self.go_to(target);
        self.resume(next, onward);
    }

    pub fn conditional(&mut self, instruction: Instruction, target: usize) {
        let mut inputs = self.inputs();
        if let IfAtMostSmall { right, .. }
        | IfAtLeastSmall { right, .. }
        | IfEqualSmall { right, .. }
        | IfUnequalSmall { right, .. } = instruction
        {
            inputs.push(self.constant(right));
        }
        let next = self.activation().index + 1;
        match instruction {
            IfLess { .. } => self.if_less(inputs[0], inputs[1], [target, next]),
            IfAtMost { .. } | IfAtMostSmall { .. } => {
                self.if_less(inputs[1], inputs[0], [next, target])
            }
            IfAtLeastSmall { .. } => self.if_less(inputs[0], inputs[1], [next, target]),
            IfEqual { .. } | IfEqualSmall { .. } => {
                self.if_equal(inputs[0], inputs[1], [target, next])
            }
            IfNotTag { tag, .. } if let Some(record) = inputs[0].record => {
                self.go_to(if self.records[record].tag == tag { next } else { target });
            }
            IfNotTag { tag, .. } => {
                let (emit, subject) = (self.emit, self.word(&inputs[0]));
                self.branch_if(emit.and(subject, 1), true, target);
                self.branch_if(emit.compare(IntCC::Equal, self.tag(subject), tag), false, target);
            }
            _ => self.if_equal(inputs[0], inputs[1], [next, target]),
        }
    }

    fn choose(&mut self, condition: Ssa, [when_true, when_false]: [usize; 2]) {
        self.branch_if(condition, true, when_true);
        self.go_to(when_false);
    }

    fn if_less(&mut self, left: Contents, right: Contents, places: [usize; 2]) {
        let emit = self.emit;
        let of_smalls = |this: &mut Self| {
            let [(low, low_range), (high, high_range)] = this.smalls([&left, &right]);
            // Each way on, the comparison narrows both ranges, unless it rules that way out.
            let ways = [
                low_range.ordered(high_range, 1),
                high_range.ordered(low_range, 0).map(|[a, b]| [b, a]),
            ];
            let mut blocks = [emit.current_block(); 2];
            if ways.iter().all(Option::is_some) {
                blocks = [emit.new_block(), emit.new_block()];
                emit.branch(emit.compare(IntCC::SignedLessThan, low, high), blocks[0], blocks[1]);
            }
            let before = this.state.clone();
            for ((ranges, block), place) in ways.into_iter().zip(blocks).zip(places) {
                let Some(ranges) = ranges else { continue };
                this.resume(block, before.clone());
                for (value, range) in [&left, &right].into_iter().zip(ranges) {
                    this.state.learn(value, |each| each.range = Some(range));
                }
                this.go_to(place);
            }
        };
        if !self.facts().has(Facts::UNUSUAL) {
            return of_smalls(self);
        }
        self.attempt(of_smalls, |this| {
            let words = [this.word(&left), this.word(&right)];
            let order = emit.call_helper(helpers::compare_ints as *const (), &words);
            this.choose(emit.compare(IntCC::SignedLessThan, order, 0), places);
        });
    }

    fn if_equal(&mut self, left: Contents, right: Contents, places @ [equal, unequal]: [usize; 2]) {
        let emit = self.emit;
        if let Some((left, right)) = left.range.zip(right.range) {
            if left.high < right.low || right.high < left.low {
                return self.go_to(unequal);
            } else if left == right && left.low == left.high {
                return self.go_to(equal);
            }
        }
        if left.record.and(right.range).is_some() {
            return self.go_to(unequal);
        } else if let Some((condition, truth)) = left.condition.zip(right.constant) {
            let is_true = truth == Value::bool(true).bits();
            return self.choose(condition, if is_true { places } else { [unequal, equal] });
        }
        let (first, second) = (self.word(&left), self.word(&right));
        let is_same = emit.compare(IntCC::Equal, first, second);
        if left.range.or(right.range).is_some() {
            return self.choose(is_same, places);
        }
        self.branch_if(is_same, true, equal);
        let (facts, has_small) = (self.facts(), emit.and(emit.or(first, second), 1));
        if !facts.has(Facts::UNUSUAL) && !facts.has(Facts::STRINGS) {
            self.guard(has_small);
            return self.go_to(unequal);
        }
        self.branch_if(has_small, true, unequal);
        // Most objects that differ do so in their first word or two, which every object has room for.
        let word = |object, index| emit.load(object, field_offset(index));
        let differ_at = |index| emit.xor(word(first, index), word(second, index));
        if facts.has(Facts::UNUSUAL) {
            let has_small = emit.and(emit.or(word(first, 0), word(second, 0)), 1);
            let is_decided = emit.select(has_small, differ_at(0), 0);
            self.branch_if(is_decided, true, unequal);
        } else {
            self.guard(self.is_kind(first, Kind::String));
            self.branch_if(differ_at(0), true, unequal);
            let length = word(first, 0);
            self.branch_if(length, false, equal);
            self.branch_if(differ_at(1), true, unequal);
            self.branch_if(emit.compare(IntCC::UnsignedLessThanOrEqual, length, 8), true, equal);
        }
        self.choose(emit.call_helper(helpers::equal as *const (), &[first, second]), places);
    }

    fn tag(&self, record: Ssa) -> Ssa {
        let emit = self.emit;
        emit.and(
            emit.shift_right_unsigned(emit.load(record, 0), Header::TAG_SHIFT),
            Header::TAG_MASK,
        )
    }

    pub fn switch(&mut self, subject: Register, by_tag: bool, arms: u32, low: i32) {
        let (emit, subject) = (self.emit, self.read(subject));
        let (word, numbered) = (self.word(&subject), emit.new_block());
        let number = emit.add_parameter(numbered, I64);
        let is_object = emit.fork(emit.and(word, 1));
        emit.jump(numbered, &[emit.shift_right(word, 1)]);
        emit.switch_to(is_object);
        emit.jump(
            numbered,
            &[if by_tag { self.tag(word) } else { emit.address(Range::SMALL.high as *const ()) }],
        );
        emit.switch_to(numbered);
        let arm = emit.subtract(number, low);
        let arm = emit.select(emit.compare(IntCC::UnsignedLessThan, arm, arms), arm, arms);

        let &mut Activation { procedure, index, .. } = self.activation();
        let mut targets = std::collections::BTreeMap::new();
        let block = |jump: usize| {
            let Jump { target } = procedure.code.instructions[jump] else {
                unreachable!("an arm is a jump")
            };
            *targets.entry(destination(jump, target)).or_insert_with(|| emit.new_block())
        };
        let blocks: Vec<Block> = (index + 1..=index + 1 + arms as usize).map(block).collect();
        emit.jump_by_table(arm, &blocks);
        let before = self.state.clone();
        for (target, block) in targets {
            self.resume(block, before.clone());
            self.go_to(target);
        }
    }
}
