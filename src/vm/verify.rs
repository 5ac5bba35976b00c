//! Checks, in debug builds, what the dispatch loop takes on trust.

use super::code::{Cleanup, Code, ProcedureInfo, destination};
use super::instruction::{Instruction, Register};
use super::register_set::RegisterSet;

/// Panics unless control stays within each procedure, registers stay within its frame, and every
/// register that is read, or that the collector would trace, has been written.
pub fn verify(code: &Code) {
    assert_eq!(code.instructions.len(), code.info.len());
    for (number, procedure) in code.procedures.iter().enumerate() {
        let end = code.range_of(number).end;
        let parameters = (0..procedure.parameters as Register).collect();
        let verifier = Verifier { code, procedure, end };
        verifier.check_edge(procedure.start, &parameters);
        let mut index = procedure.start;
        while index < end {
            verifier.check_instruction(index);
            index = code.after(index);
        }
    }
}

struct Verifier<'a> {
    code: &'a Code,
    procedure: &'a ProcedureInfo,
    /// The index after its last instruction.
    end: usize,
}

impl Verifier<'_> {
    fn require(&self, holds: bool, index: usize, fault: &str) {
        assert!(
            holds,
            "bad bytecode at {index} in {}: {fault}\n{}",
            self.procedure.name, self.code
        );
    }

    /// Checks that control may pass to the instruction at `to`, when only the registers in
    /// `written` are sure to hold values.
    fn check_edge(&self, to: usize, written: &RegisterSet) {
        self.require(
            (self.procedure.start..self.end).contains(&to),
            to,
            "control leaves the procedure",
        );
        let is_operands = matches!(self.code.instructions[to], Instruction::Operands { .. });
        self.require(!is_operands, to, "control reaches operands");
        let is_written = self.code.info[to].live.iter().all(|register| written.contains(register));
        self.require(is_written, to, "a live register may be unwritten");
    }

    fn check_instruction(&self, index: usize) {
        let (code, mut instruction) = (self.code, self.code.instructions[index]);
        let live = &code.info[index].live;
        let check_read =
            |register| self.require(live.contains(register), index, "a dead register is read");
        instruction.for_each_input(check_read);
        code.operands(index).for_each(check_read);
        let is_whole = code.operands(index).count() == instruction.operand_count();
        self.require(is_whole, index, "operands are missing");

        let mut written = live.clone();
        if let Some(frame) = instruction.output().filter(|_| instruction.is_call()) {
            // While the call runs, the collector updates only what is live after it.
            let is_traced = |register| code.info[index + 1].live.contains(register);
            written =
                live.iter().filter(|&register| register < frame && is_traced(register)).collect();
        }
        for cleanup in code.cleanups(index) {
            match cleanup {
                // The failure goes no further than a handler.
                Cleanup::Handle { handler } => {
                    self.check_edge(*handler, &written);
                    break;
                }
                Cleanup::Abandon { table, key, .. } => {
                    let is_kept =
                        key.iter().chain([table]).all(|&register| written.contains(register));
                    self.require(is_kept, index, "a key is lost while its entry is under way");
                }
                Cleanup::AllowEffects => {}
            }
        }
        instruction.output().into_iter().for_each(|register| written.insert(register));
        let is_inside = usize::from(written.ceiling()) <= self.procedure.frame_size;
        self.require(is_inside, index, "a register lies outside the frame");

        if let Some(&mut offset) = instruction.procedure() {
            let start = destination(index, offset);
            let callee = code.procedures.binary_search_by_key(&start, |procedure| procedure.start);
            self.require(callee.is_ok(), index, "no procedure starts there");
        }
        if let Some(&mut offset) = instruction.target() {
            self.require(offset >= 0, index, "a branch goes backwards");
            self.check_edge(destination(index, offset), &written);
        }
        if let Instruction::Switch { arms, .. } = instruction {
            (index + 1..=index + 1 + arms as usize).for_each(|arm| self.check_edge(arm, &written));
        } else if instruction.falls_through() {
            self.check_edge(code.after(index), &written);
        }
    }
}
