//! Gives each variable a register, and writes the procedure's code.

use std::collections::VecDeque;

use ahash::{AHashMap, AHashSet};

use super::liveness::{Change, Liveness};
use super::{Action, Label, Selected, Step};
use crate::ir::closures::Procedure;
use crate::ir::{Origin, Variable};
use crate::limits;
use crate::vm::code::{Cleanup, Code, Entry, Place, Region, RegisterSet, offset_between};
use crate::vm::instruction::{Instruction, OPERANDS_PER_WORD, Offset, Register};
use crate::work;

/// A call's result lands above all live registers. One that lands this far above a free register
/// is moved down, or frames would creep upwards through a long procedure.
const MOST_DRIFT: Register = 32;

struct Allocator<'a> {
    code: &'a mut Code,
    liveness: &'a Liveness,
    registers: AHashMap<Variable, Register>,
    /// The variable whose register would save a move.
    wishes: AHashMap<Variable, Variable>,
    occupied: RegisterSet,
    frame_size: usize,
    label_starts: Vec<usize>,
    origin: Origin,
    region: Option<u32>,
}

/// Fails, with the origin of the step, if the frame grows too large.
pub(super) fn allocate(
    procedure: &Procedure,
    selected: &Selected,
    liveness: &Liveness,
    code: &mut Code,
) -> Result<(), Origin> {
    let (start, first_region) = (code.instructions.len(), code.regions.len() as u32);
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
        wishes: selected.steps.iter().flat_map(wishes).collect(),
        frame_size: parameters,
        label_starts: vec![0; selected.label_count],
        origin: Origin::CALLER,
        region: None,
    };
    for (position, (step, change)) in selected.steps.iter().zip(&liveness.changes).enumerate() {
        allocator.origin = step.origin;
        allocator.region = step.region.map(|region| first_region + region);
        allocator.step(&step.action, change, &selected.steps[position + 1..]);
        if allocator.frame_size > limits::REGISTERS {
            return Err(step.origin);
        }
    }
    let Allocator { registers, label_starts, frame_size, .. } = allocator;
    for (index, instruction) in code.instructions.iter_mut().enumerate().skip(start) {
        if let Some(target) = instruction.target() {
            *target = offset_between(index, label_starts[*target as Label]);
        }
    }
    code.regions.extend(selected.regions.iter().map(|region| Region {
        outer: region.outer.map(|outer| first_region + outer),
        cleanup: match &region.cleanup {
            Cleanup::Handle(label) => Cleanup::Handle(label_starts[*label]),
            Cleanup::Abandon(site, held) => {
                Cleanup::Abandon(*site, held.iter().map(|each| registers[each]).collect())
            }
            Cleanup::AllowEffects => Cleanup::AllowEffects,
        },
    }));
    code.procedures.push(Entry { name: procedure.name.clone(), start, parameters, frame_size });
    Ok(())
}

fn wishes(step: &Step) -> Vec<(Variable, Variable)> {
    match &step.action {
        Action::Goto(_, moves) => {
            moves.iter().map(|&(parameter, argument)| (argument, parameter)).collect()
        }
        Action::Do(Instruction::Move { to, from }, _) => vec![(*to, *from)],
        _ => Vec::new(),
    }
}

/// Whether `label` is where the next instruction will be anyway.
fn is_next(label: Label, later: &[Step]) -> bool {
    let labels = later
        .iter()
        .map_while(|step| if let Action::Label(next) = step.action { Some(next) } else { None });
    labels.take(16).any(|next| next == label)
}

impl Allocator<'_> {
    fn push(&mut self, instruction: Instruction, live: RegisterSet) {
        work::count(1);
        let touched = instruction.output().map_or(0, |register| usize::from(register) + 1);
        self.frame_size = self.frame_size.max(touched);
        self.code.instructions.push(instruction);
        self.code.places.push(Place { live, origin: self.origin, region: self.region });
    }

    fn release(&mut self, variables: &[Variable]) {
        variables.iter().for_each(|variable| self.occupied.remove(self.registers[variable]));
    }

    fn step(&mut self, action: &Action, change: &Change, later: &[Step]) {
        match action {
            Action::Label(label) => {
                self.label_starts[*label] = self.code.instructions.len();
                self.occupied = self.liveness.at_labels[*label]
                    .iter()
                    .map(|each| self.registers[each])
                    .collect();
            }
            Action::Do(Instruction::Jump { target }, _) => self.jump(*target as Label, later),
            Action::Do(instruction, operands) => self.instruction(*instruction, operands, change),
            Action::Goto(label, moves) => {
                self.enter(*label, moves);
                self.jump(*label, later);
            }
            Action::Switch(instruction, labels) => {
                let switch = instruction.with_registers(0, |variable| self.registers[&variable]);
                self.push(switch, self.occupied.clone());
                labels.iter().for_each(|&label| self.jump(label, &[]));
            }
            Action::Call(instruction, arguments) => {
                let mut after = self.occupied.clone();
                change.consumed.iter().for_each(|variable| after.remove(self.registers[variable]));
                let first = if instruction.is_call() { after.ceiling() + 1 } else { 0 };
                if usize::from(first) + arguments.len() > limits::REGISTERS {
                    return self.frame_size = usize::MAX;
                }
                let moves =
                    (first..).zip(arguments.iter().map(|argument| self.registers[argument]));
                self.shuffle(moves.collect());
                let live = std::mem::replace(&mut self.occupied, after);
                self.define(*instruction, &[], change, live);
            }
        }
    }

    fn jump(&mut self, label: Label, later: &[Step]) {
        if !is_next(label, later) {
            self.push(Instruction::Jump { target: label as Offset }, self.occupied.clone());
        }
    }

    fn instruction(
        &mut self,
        instruction: Instruction<Variable>,
        operands: &[Variable],
        change: &Change,
    ) {
        // Operands may repeat, so there can be more of them than registers, or than a count holds.
        if operands.len() > limits::REGISTERS {
            return self.frame_size = usize::MAX;
        }
        let live = self.occupied.clone();
        self.release(&change.consumed);
        self.define(instruction, operands, change, live);
    }

    /// Writes an instruction whose consumed inputs have been released.
    fn define(
        &mut self,
        instruction: Instruction<Variable>,
        operands: &[Variable],
        change: &Change,
        live: RegisterSet,
    ) {
        let output = instruction.output();
        let written = match output {
            _ if instruction.is_call() => self.occupied.ceiling(),
            Some(output) => {
                self.registers.get(&output).copied().unwrap_or_else(|| self.choose(output))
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
            self.shuffle(vec![(free, written)]);
            self.occupied.remove(written);
            self.registers.insert(output, free);
        }
    }

    fn choose(&self, variable: Variable) -> Register {
        let wished = self.wishes.get(&variable).and_then(|other| self.registers.get(other));
        wished
            .copied()
            .filter(|&register| !self.occupied.contains(register))
            .unwrap_or_else(|| self.occupied.first_absent())
    }

    /// Moves a jump's arguments to the parameters, which the first jump finds registers for.
    fn enter(&mut self, label: Label, moves: &[(Variable, Variable)]) {
        let live: AHashSet<Variable> = self.liveness.at_labels[label].iter().copied().collect();
        let mut taken: RegisterSet =
            live.iter().filter_map(|each| self.registers.get(each).copied()).collect();
        let mut shuffled = Vec::new();
        for (parameter, argument) in moves.iter().filter(|(parameter, _)| live.contains(parameter))
        {
            let from = self.registers[argument];
            let to = *self
                .registers
                .entry(*parameter)
                .or_insert_with(|| if taken.contains(from) { taken.first_absent() } else { from });
            taken.insert(to);
            shuffled.push((to, from));
        }
        self.shuffle(shuffled);
    }

    /// Makes the moves, each a target and a source, as if all at once.
    fn shuffle(&mut self, mut moves: Vec<(Register, Register)>) {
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
            // Only cycles are left; setting one value aside opens one.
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
