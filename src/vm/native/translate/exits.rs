//! Guards, exits, and what is left to the runtime.
//!
//! An exit need not go to the very instruction whose guard failed. It goes back to the latest
//! *snapshot*, which is the place just after the latest effect, and the dispatch loop does the pure
//! instructions since then again. Many guards thus share one exit, which has few registers to write.

use std::cell::Cell;
use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value as Ssa};

use super::state::{Contents, offset_of};
use super::{Activation, Translator};
use crate::vm::code::{Cleanup, destination};
use crate::vm::instruction::Instruction;
use crate::vm::native::transfer::{self, Exit, Handover};

pub struct Snapshot {
    at: *const Instruction,
    base: usize,
    frame: Ssa,
    /// The live registers that the frame did not hold.
    unsaved: Vec<(usize, Contents)>,
    /// The block that takes the exit, once a guard needs it.
    block: Cell<Option<Block>>,
}

/// Where a guard goes when it fails.
#[derive(Clone, Copy)]
pub enum OnFailure {
    Exit,
    /// To the code for the instruction's other cases. The first guard makes its block.
    Divert(Option<Block>),
}

impl Translator<'_> {
    /// Call after anything that must not be done twice.
    pub fn note_effect(&mut self) {
        self.state.snapshot = None;
    }

    /// Makes the start of the instruction at hand the place that exits go back to.
    pub fn take_snapshot(&mut self) {
        let (at, base, frame) = (self.at(), self.activation().base, self.state.frame);
        let mut unsaved = self.state.live();
        unsaved.retain(|(_, contents)| !contents.is_saved);
        assert!(unsaved.iter().all(|(_, contents)| contents.record.is_none()));
        self.state.snapshot =
            Some(Rc::new(Snapshot { at, base, frame, unsaved, block: Cell::new(None) }));
    }

    /// The block that takes the exit to the latest snapshot.
    pub fn exit(&mut self) -> Block {
        let snapshot = self.state.snapshot.clone().expect("an instruction has its guards first");
        if let Some(block) = snapshot.block.get() {
            return block;
        }
        let emit = self.emit;
        let shared = *self.exit_block.get_or_insert_with(|| {
            let block = emit.new_cold_block();
            let [frame, exit] = [(); 2].map(|()| emit.add_parameter(block, I64));
            emit.in_block(block, || {
                emit.tail_call(emit.address(emit.target.take_exit as *const ()), frame, exit)
            });
            block
        });
        let owner = self.activations[0].procedure.entry();
        let mut exit = Exit { base: snapshot.base, owner, ..Exit::to(snapshot.at) };
        let block = emit.new_cold_block();
        emit.in_block(block, || {
            for &(register, contents) in &snapshot.unsaved {
                if let Some(bits) = contents.constant {
                    exit.constants.push((register, bits));
                    continue;
                }
                exit.reals.extend(contents.is_unboxed().then_some(register));
                let bits = contents.word.or(contents.real).expect("an unsaved value is at hand");
                emit.store(snapshot.frame, offset_of(register), bits);
            }
            emit.jump(
                shared,
                &[snapshot.frame, emit.address(Rc::as_ptr(self.exits.push_mut(Rc::new(exit))))],
            );
        });
        snapshot.block.set(Some(block));
        block
    }

    pub fn failure(&mut self) -> Block {
        match &mut self.on_failure {
            OnFailure::Exit => self.exit(),
            OnFailure::Divert(block) => *block.get_or_insert_with(|| self.emit.new_block()),
        }
    }

    pub fn guard(&mut self, condition: Ssa) {
        self.emit.go_on_if(condition, true, self.failure());
    }

    pub fn guard_against(&mut self, condition: Ssa) {
        self.emit.go_on_if(condition, false, self.failure());
    }

    /// Translates `usual`, whose guards go to `other` instead of taking an exit. Each must write the
    /// instruction's result or end in a branch.
    pub fn attempt(&mut self, usual: impl FnOnce(&mut Self), other: impl FnOnce(&mut Self)) {
        let before = self.state.clone();
        let outer = std::mem::replace(&mut self.on_failure, OnFailure::Divert(None));
        usual(self);
        let OnFailure::Divert(Some(block)) = std::mem::replace(&mut self.on_failure, outer) else {
            return;
        };
        let mut edges = Vec::from_iter(self.is_reachable.then(|| self.leave()));
        self.resume(block, before);
        other(self);
        edges.extend(self.is_reachable.then(|| self.leave()));
        self.join(edges);
    }

    /// Calls a helper that does the whole instruction at hand. It is given the runtime and the tier
    /// before `arguments`. If it gives nothing, an exit at this very instruction takes its outcome.
    pub fn call_for_outcome(&mut self, helper: *const (), arguments: &[Ssa]) -> Contents {
        let emit = self.emit;
        self.take_snapshot();
        let arguments = [&[emit.runtime(), emit.address(self.tier)], arguments].concat();
        let result = emit.call_helper(helper, &arguments);
        emit.go_on_if(result, true, self.exit());
        self.note_effect();
        self.of_word(result)
    }

    /// Calls a helper from a path that is seldom taken. Every value waits in the frame meanwhile, since
    /// Cranelift would otherwise keep them all safe from this call on the usual path too.
    pub fn call_aside(&mut self, helper: *const (), arguments: &[Ssa]) -> Ssa {
        let emit = self.emit;
        self.save(|_| true);
        emit.store(emit.address(&self.tier.handover), Handover::FRAME, self.state.frame);
        let result = emit.call_helper(helper, arguments);
        self.state.frame = emit.load(emit.address(&self.tier.handover), Handover::FRAME);
        self.take_snapshot();
        result
    }

    /// Leaves the instruction at hand to the slow path of the dispatch loop, and goes on after it.
    pub fn step(&mut self) {
        let (emit, at) = (self.emit, self.at());
        let &mut Activation { procedure, base, index, .. } = self.activation();
        let mut instruction = procedure.code.instructions[index];
        self.save(|_| true);
        let (tier, frame) = (emit.address(self.tier), self.state.frame);
        let arguments =
            [emit.runtime(), tier, frame, emit.address(base as *const ()), emit.address(at)];
        let next = emit.call_helper(transfer::step as *const (), &arguments);
        self.state.frame = emit.load(emit.address(&self.tier.handover), Handover::FRAME);
        let goes_to =
            |index| emit.compare(IntCC::Equal, next, emit.address(procedure.address(index)));
        let output = instruction.output().map(|register| base + usize::from(register));
        let onward = procedure.code.after(index);
        let places = [
            instruction.target().map(|&mut offset| destination(index, offset)),
            instruction.falls_through().then_some(onward),
        ];
        let before = self.state.clone();
        for place in places.into_iter().flatten() {
            let otherwise = emit.fork(goes_to(place));
            // A lookup that misses has no result yet, and its register may hold something else.
            if place != onward || instruction.target().is_none() {
                output.into_iter().for_each(|register| self.note_saved(register));
            }
            self.go_to(place);
            self.resume(otherwise, before.clone());
        }
        self.after_abandonment();
    }

    /// The code for when a call or a step did not come back as usual. If the machine now stands at
    /// the nearest handler, that runs natively. Otherwise this function is abandoned too.
    pub fn after_abandonment(&mut self) {
        let (emit, frame) = (self.emit, self.state.frame);
        let abandon = *self.abandon_block.get_or_insert_with(|| {
            let block = emit.new_cold_block();
            let frame = emit.add_parameter(block, I64);
            emit.in_block(block, || {
                emit.return_values(&[emit.address(std::ptr::null::<()>()), frame])
            });
            block
        });
        let nearest = self.activations.iter().enumerate().rev().find_map(|(depth, activation)| {
            activation.procedure.code.cleanups(activation.index).find_map(|cleanup| match cleanup {
                &Cleanup::Handle { handler } => Some((depth, handler)),
                _ => None,
            })
        });
        if let Some((depth, handler)) = nearest {
            let Activation { procedure, base, .. } = self.activations[depth];
            let handover = emit.address(&self.tier.handover);
            let holds =
                |field, expected| emit.compare(IntCC::Equal, emit.load(handover, field), expected);
            let is_in_frame = holds(Handover::REGISTERS, emit.add(frame, offset_of(base)));
            let is_at_handler = holds(Handover::AT, emit.address(procedure.address(handler + 1)));
            let otherwise = emit.fork(emit.and(is_in_frame, is_at_handler));
            let exception = procedure.code.instructions[handler].output().expect("it is a `Catch`");
            self.note_saved(base + usize::from(exception));
            self.go_to_in(depth, handler + 1);
            emit.switch_to(otherwise);
        }
        emit.jump(abandon, &[frame]);
        self.is_reachable = false;
    }
}
