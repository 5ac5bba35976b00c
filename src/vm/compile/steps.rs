//! A procedure on its way to bytecode: a flat list of instructions, which still name variables in
//! place of registers, and labels in place of offsets.

use crate::ir::{Origin, Variable};
use crate::layout::id_type;
use crate::vm::code::{Region, RegionId};
use crate::vm::instruction::{Instruction, Offset};

id_type! {
    /// A position among the steps of one procedure, which branches can go to.
    Label(u32)
}

impl Label {
    /// What an instruction holds as its target until the label's position is known.
    pub fn placeholder(self) -> Offset {
        self.0 as Offset
    }

    pub fn from_placeholder(target: Offset) -> Label {
        Label(target as u32)
    }
}

/// Each variable is written once, with two exceptions. The value of a branching expression is
/// written by each branch, just before it jumps to the end, and the parameters of a join point are
/// written by each jump to it.
#[derive(Default)]
pub struct FlatProcedure {
    pub steps: Vec<Step>,
    /// A [`RegionId`] in these steps counts from the first of these regions.
    pub regions: Vec<Region<Variable, Label>>,
    pub label_count: usize,
}

#[derive(Debug)]
pub struct Step {
    pub action: Action,
    pub origin: Origin,
    pub region: Option<RegionId>,
}

#[derive(Debug)]
pub enum Action {
    /// One instruction, and the variables for the `Operands` that follow it, if it has a count.
    Plain { instruction: Instruction<Variable>, operands: Vec<Variable> },
    /// Marks the position of a label.
    Label(Label),
    /// Assigns each parameter of a join point its argument, and jumps there.
    Goto { label: Label, moves: Vec<ArgumentMove> },
    /// A `Switch`, and the target of each jump that follows it.
    Switch { instruction: Instruction<Variable>, labels: Vec<Label> },
    /// A `Call0` or a `TailCall0`, whose arguments must be moved into place first.
    Call { instruction: Instruction<Variable>, arguments: Vec<Variable> },
}

#[derive(Clone, Copy, Debug)]
pub struct ArgumentMove {
    pub parameter: Variable,
    pub argument: Variable,
}

impl Action {
    /// Whether control can go on to the next step.
    pub fn falls_through(&self) -> bool {
        match self {
            Action::Plain { instruction, .. } | Action::Call { instruction, .. } => {
                instruction.falls_through()
            }
            Action::Label(_) => true,
            Action::Goto { .. } | Action::Switch { .. } => false,
        }
    }

    /// Visits the labels that it may branch to.
    pub fn for_each_target(&self, mut visit: impl FnMut(Label)) {
        match self {
            &Action::Plain { mut instruction, .. } => {
                if let Some(&mut target) = instruction.target() {
                    visit(Label::from_placeholder(target));
                }
            }
            Action::Goto { label, .. } => visit(*label),
            Action::Switch { labels, .. } => labels.iter().copied().for_each(visit),
            Action::Label(_) | Action::Call { .. } => {}
        }
    }
}
