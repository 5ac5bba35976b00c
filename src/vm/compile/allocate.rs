//! Gives each variable a register, and writes the procedure's code.
//!
//! It goes through the steps once. A variable gets a free register where it is first written, and
//! that register is free again after the variable's last use. A frame can be as large as it needs to
//! be, so no value is ever spilled.

use std::collections::VecDeque;

use ahash::{AHashMap, AHashSet};

use super::liveness::{Change, Liveness};
use super::steps::{Action, ArgumentMove, FlatProcedure, Label, Step};
use crate::ir::{Origin, Procedure, Variable};
use crate::limits;
use crate::vm::code::{
    Cleanup, Code, InstructionInfo, ProcedureInfo, Region, RegionId, offset_between,
};
use crate::vm::instruction::{Instruction, OPERANDS_PER_WORD, Register};
use crate::vm::register_set::RegisterSet;
use crate::work;

/// A call's result lands above all live registers. One that lands this far above a free register
/// is moved down, or frames would creep upwards through a long procedure.
const MOST_DRIFT: Register = 32;

/// How many labels in a row are looked through to find that a jump is needless. Without a bound,
/// many jumps before a long row of labels would take quadratic time.
const MOST_LABELS_SKIPPED: usize = 16;

/// A frame size that stands for any that is over the limit.
const TOO_LARGE: usize = usize::MAX;

struct Allocator<'a> {
    code: &'a mut Code,
    liveness: &'a Liveness,
    registers: AHashMap<Variable, Register>,
    /// For a variable that is moved to or from another, that other variable. If the two can share a
    /// register, the move is not needed.
    move_partners: AHashMap<Variable, Variable>,
    /// The registers of the variables that are live at the step at hand.
    occupied: RegisterSet,
    frame_size: usize,
    /// The index of the instruction at each label that has been passed.
    label_starts: Vec<usize>,
    origin: Origin,
    region: Option<RegionId>,
}

/// Fails, with the origin of the step, if the frame grows too large.
pub fn allocate(
    procedure: &Procedure,
    flat: &FlatProcedure,
    liveness: &Liveness,
    counts_calls: bool,
    code: &mut Code,
) -> Result<(), Origin> {
    let (start, first_region) = (code.instructions.len(), code.regions.len() as u32);
    let renumber = |region: RegionId| RegionId(first_region + region.0);
    let parameters = procedure.parameters.len();
    if parameters > limits::REGISTERS {
        return Err(Origin::CALLER);
    }
    let registers: AHashMap<Variable, Register> =
        procedure.parameters.iter().copied().zip(0..).collect();
    let mut allocator = Allocator {
        code,
        liveness,
        occupied: liveness.at_entry.iter().map(|parameter| registers[parameter]).collect(),
        registers,
        move_partners: flat.steps.iter().flat_map(move_partners).collect(),
        frame_size: parameters,
        label_starts: vec![0; flat.label_count],
        origin: Origin::CALLER,
        region: None,
    };
    if counts_calls {
        // The native tier fills in the entry.
        allocator.push(Instruction::Enter { entry: std::ptr::null() }, allocator.occupied.clone());
    }
    for (position, (step, change)) in flat.steps.iter().zip(&liveness.changes).enumerate() {
        allocator.origin = step.origin;
        allocator.region = step.region.map(renumber);
        allocator.step(&step.action, change, &flat.steps[position + 1..]);
        if allocator.frame_size > limits::REGISTERS {
            return Err(step.origin);
        }
    }
    let Allocator { registers, label_starts, frame_size, .. } = allocator;
    for (index, instruction) in code.instructions.iter_mut().enumerate().skip(start) {
        if let Some(target) = instruction.target() {
            *target = offset_between(index, label_starts[Label::from_placeholder(*target).index()]);
        }
    }
    code.regions.extend(flat.regions.iter().map(|region| Region {
        outer: region.outer.map(renumber),
        cleanup: match &region.cleanup {
            Cleanup::Handle { handler } => {
                Cleanup::Handle { handler: label_starts[handler.index()] }
            }
            Cleanup::Abandon { site, table, key } => Cleanup::Abandon {
                site: *site,
                table: registers[table],
                key: key.iter().map(|part| registers[part]).collect(),
            },
            Cleanup::AllowEffects => Cleanup::AllowEffects,
        },
    }));
    code.procedures.push(ProcedureInfo {
        name: procedure.name.clone(),
        start,
        parameters,
        frame_size,
    });
    Ok(())
}

/// The pairs of variables in this step that would do well to share a register.
fn move_partners(step: &Step) -> Vec<(Variable, Variable)> {
    match &step.action {
        Action::Goto { moves, .. } => {
            moves.iter().map(|each| (each.argument, each.parameter)).collect()
        }
        Action::Plain { instruction: Instruction::Move { to, from }, .. } => vec![(*to, *from)],
        _ => Vec::new(),
    }
}

/// Whether `label` is where the next instruction will be anyway.
fn is_next(label: Label, later: &[Step]) -> bool {
    let labels = later
        .iter()
        .map_while(|step| if let Action::Label(next) = step.action { Some(next) } else { None });
    labels.take(MOST_LABELS_SKIPPED).any(|next| next == label)
}

impl Allocator<'_> {
    fn push(&mut self, instruction: Instruction, live: RegisterSet) {
        work::count(1);
        let touched = instruction.output().map_or(0, |register| usize::from(register) + 1);
        self.frame_size = self.frame_size.max(touched);
        self.code.instructions.push(instruction);
        self.code.info.push(InstructionInfo { live, origin: self.origin, region: self.region });
    }

    fn release(&mut self, variables: &[Variable]) {
        variables.iter().for_each(|variable| self.occupied.remove(self.registers[variable]));
    }

    fn step(&mut self, action: &Action, change: &Change, later: &[Step]) {
        match action {
            Action::Label(label) => {
                self.label_starts[label.index()] = self.code.instructions.len();
                self.occupied = self.liveness.at_labels[label.index()]
                    .iter()
                    .map(|each| self.registers[each])
                    .collect();
            }
            Action::Plain { instruction: Instruction::Jump { target }, .. } => {
                self.jump(Label::from_placeholder(*target), later)
            }
            Action::Plain { instruction, operands } => {
                self.instruction(*instruction, operands, change)
            }
            Action::Goto { label, moves } => {
                self.pass_arguments(*label, moves);
                self.jump(*label, later);
            }
            Action::Switch { instruction, labels } => {
                let switch = instruction.with_registers(0, |variable| self.registers[&variable]);
                self.push(switch, self.occupied.clone());
                labels.iter().for_each(|&label| self.jump(label, &[]));
            }
            Action::Call { instruction, arguments } => {
                let mut after = self.occupied.clone();
                change.consumed.iter().for_each(|variable| after.remove(self.registers[variable]));
                // The arguments go where the callee's registers will start: above the return
                // address for a call, and at the bottom of this frame for a tail call.
                let first = if instruction.is_call() { after.ceiling() + 1 } else { 0 };
                if usize::from(first) + arguments.len() > limits::REGISTERS {
                    return self.frame_size = TOO_LARGE;
                }
                let moves =
                    (first..).zip(arguments.iter().map(|argument| self.registers[argument]));
                self.move_all(moves.collect());
                let live = std::mem::replace(&mut self.occupied, after);
                self.write_with_output(*instruction, &[], change, live);
            }
        }
    }

    fn jump(&mut self, label: Label, later: &[Step]) {
        if !is_next(label, later) {
            self.push(Instruction::Jump { target: label.placeholder() }, self.occupied.clone());
        }
    }

    fn instruction(
        &mut self,
        instruction: Instruction<Variable>,
        operands: &[Variable],
        change: &Change,
    ) {
        // A variable can be an operand many times, so the limit on registers does not bound the
        // operands, whose count must fit in 16 bits.
        if operands.len() > limits::REGISTERS {
            return self.frame_size = TOO_LARGE;
        }
        let live = self.occupied.clone();
        self.release(&change.consumed);
        self.write_with_output(instruction, operands, change, live);
    }

    /// Chooses a register for the instruction's output, and writes the instruction. The inputs that
    /// it reads for the last time have been released, so the output may take one's place. `live` is
    /// what was occupied before that.
    fn write_with_output(
        &mut self,
        instruction: Instruction<Variable>,
        operands: &[Variable],
        change: &Change,
        live: RegisterSet,
    ) {
        let output = instruction.output();
        let written = match output {
            _ if instruction.is_call() => self.occupied.ceiling(),
            // An earlier branch may have written the same variable, and chosen its register.
            Some(output) => {
                self.registers.get(&output).copied().unwrap_or_else(|| self.choose_register(output))
            }
            None => 0,
        };
        match instruction.with_registers(written, |variable| self.registers[&variable]) {
            Instruction::Move { to, from } if to == from => {}
            instruction => self.push(instruction, live),
        }
        for word in operands.chunks(OPERANDS_PER_WORD) {
            let registers =
                std::array::from_fn(|index| word.get(index).map_or(0, |each| self.registers[each]));
            self.push(Instruction::Operands { registers }, RegisterSet::default());
        }
        self.release(&change.left_behind);
        let Some(output) = output.filter(|_| change.is_output_used) else { return };
        self.registers.insert(output, written);
        if change.is_output_kept {
            self.occupied.insert(written);
        }
        let free = self.occupied.first_absent();
        if instruction.is_call() && written > free + MOST_DRIFT {
            self.move_all(vec![(free, written)]);
            self.occupied.remove(written);
            self.registers.insert(output, free);
        }
    }

    fn choose_register(&self, variable: Variable) -> Register {
        let preferred =
            self.move_partners.get(&variable).and_then(|other| self.registers.get(other));
        preferred
            .copied()
            .filter(|&register| !self.occupied.contains(register))
            .unwrap_or_else(|| self.occupied.first_absent())
    }

    /// Moves a jump's arguments to the parameters of its join point. The first jump chooses their
    /// registers, and leaves an argument where it is if it can.
    fn pass_arguments(&mut self, label: Label, moves: &[ArgumentMove]) {
        let live: AHashSet<Variable> =
            self.liveness.at_labels[label.index()].iter().copied().collect();
        let mut taken: RegisterSet =
            live.iter().filter_map(|each| self.registers.get(each).copied()).collect();
        let mut register_moves = Vec::new();
        for ArgumentMove { parameter, argument } in
            moves.iter().filter(|each| live.contains(&each.parameter))
        {
            let from = self.registers[argument];
            let to = *self
                .registers
                .entry(*parameter)
                .or_insert_with(|| if taken.contains(from) { taken.first_absent() } else { from });
            taken.insert(to);
            register_moves.push((to, from));
        }
        self.move_all(register_moves);
    }

    /// Makes the moves, each a target and a source, as if all at once: no register is overwritten
    /// before the moves that read it are made.
    fn move_all(&mut self, mut moves: Vec<(Register, Register)>) {
        moves.retain(|(to, from)| to != from);
        let spare = moves.iter().map(|(to, _)| to + 1).fold(self.occupied.ceiling(), Register::max);
        // A move is ready once no waiting move reads its target.
        let mut readers: AHashMap<Register, usize> = AHashMap::new();
        moves.iter().for_each(|&(_, from)| *readers.entry(from).or_default() += 1);
        let mut waiting: AHashMap<Register, usize> =
            moves.iter().map(|each| each.0).zip(0..).collect();
        let mut ready: VecDeque<(Register, Register)> =
            moves.iter().copied().filter(|(to, _)| !readers.contains_key(to)).collect();
        let mut indices = 0..moves.len();
        while let Some((to, from)) = ready.pop_front().or_else(|| {
            // Every waiting move is part of a cycle. Moving one source to a spare register breaks
            // it.
            let index = indices.find(|&index| waiting.contains_key(&moves[index].0))?;
            Some((spare, std::mem::replace(&mut moves[index].1, spare)))
        }) {
            self.push(Instruction::Move { to, from }, self.occupied.clone());
            self.occupied.insert(to);
            waiting.remove(&to);
            let Some(count) = readers.get_mut(&from) else { continue };
            *count -= 1;
            if *count == 0 {
                ready.extend(waiting.get(&from).map(|&index| moves[index]));
            }
        }
    }
}
