//! Finds where each variable is last needed. A variable is *live* at a step if some path from there
//! reads it. All branches go forward, so one backward pass sees each label before the branches to it.

use ahash::AHashSet;
use smallvec::SmallVec;

use super::steps::{Action, FlatProcedure};
use crate::ir::{Origin, Variable};
use crate::limits;
use crate::vm::code::Cleanup;

/// How one step changes the set of live variables.
#[derive(Default)]
pub struct Change {
    /// Read here for the last time, on every path.
    pub consumed: SmallVec<[Variable; 2]>,
    /// Still needed where the step branches to, but not by the next step.
    pub left_behind: SmallVec<[Variable; 2]>,
    /// Whether the variable that the step writes is needed on any path.
    pub is_output_used: bool,
    /// Whether that variable is live at the next step, and not only where the step branches to.
    pub is_output_kept: bool,
}

pub struct Liveness {
    /// One for each step.
    pub changes: Vec<Change>,
    /// The variables that are live at each label.
    pub at_labels: Vec<Vec<Variable>>,
    /// The parameters that are used.
    pub at_entry: AHashSet<Variable>,
}

/// Fails, with the origin of a step, if too much is live across too many branches.
pub fn analyse(flat: &FlatProcedure) -> Result<Liveness, Origin> {
    let mut allowance = limits::LIVE_VALUES + limits::LIVE_VALUES_PER_BRANCH * flat.label_count;
    let mut at_labels = vec![Vec::new(); flat.label_count];
    let mut changes = Vec::with_capacity(flat.steps.len());
    let mut live: AHashSet<Variable> = AHashSet::new();
    let mut next_region = None;
    for step in flat.steps.iter().rev() {
        let mut change = Change::default();
        if let Action::Label(label) = step.action {
            // The sets are stored whole, so their total size has to be bounded.
            allowance = allowance.checked_sub(live.len()).ok_or(step.origin)?;
            at_labels[label.index()] = live.iter().copied().collect();
            changes.push(change);
            continue;
        }
        if !step.action.falls_through() {
            live = AHashSet::new();
        }
        let (output, operands) = match &step.action {
            Action::Plain { instruction, operands }
            | Action::Call { instruction, arguments: operands } => {
                (instruction.output(), &operands[..])
            }
            _ => (None, &[][..]),
        };
        change.is_output_kept = output.is_some_and(|output| live.remove(&output));
        change.is_output_used = change.is_output_kept;
        step.action.for_each_target(|label| {
            for &variable in &at_labels[label.index()] {
                // A lookup writes its output on the way to its target.
                if Some(variable) == output {
                    change.is_output_used = true;
                } else if live.insert(variable) {
                    change.left_behind.push(variable);
                }
            }
        });
        // What a cleanup needs must be live throughout its region. It is enough to add it at each
        // step by which control leaves the region, since liveness spreads backwards from there.
        let may_leave = step.region != next_region || !step.action.falls_through();
        let mut region = step.region.filter(|_| may_leave);
        while let Some(number) = region {
            let enclosing = &flat.regions[number.index()];
            // A handler takes the failure, so what lies beyond it is the concern of its own code.
            let (table, others, outer) = match &enclosing.cleanup {
                Cleanup::Handle { handler } => (None, &at_labels[handler.index()][..], None),
                Cleanup::Abandon { table, key, .. } => (Some(table), &key[..], enclosing.outer),
                Cleanup::AllowEffects => (None, &[][..], enclosing.outer),
            };
            let needed = table.into_iter().chain(others).copied();
            change.left_behind.extend(needed.filter(|&variable| live.insert(variable)));
            region = outer;
        }
        next_region = step.region;

        let mut inputs = operands.to_vec();
        match &step.action {
            Action::Plain { instruction, .. } | Action::Switch { instruction, .. } => {
                instruction.for_each_input(|input| inputs.push(input));
            }
            Action::Goto { moves, .. } => {
                let needed = moves.iter().filter(|each| live.remove(&each.parameter));
                inputs.extend(needed.map(|each| each.argument));
            }
            Action::Label(_) | Action::Call { .. } => {}
        }
        change.consumed.extend(inputs.into_iter().filter(|&input| live.insert(input)));
        changes.push(change);
    }
    changes.reverse();
    Ok(Liveness { changes, at_labels, at_entry: live })
}
