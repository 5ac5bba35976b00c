//! Calls and returns. A small procedure is inlined. Of one that branches into itself, as a walk over a
//! tree does, only the base cases are, since half of its calls end there.

use cranelift_codegen::ir::condcodes::IntCC;

use super::state::{Contents, field_offset, offset_of};
use super::{Activation, Procedure, Translator};
use crate::runtime::control::signals::Signals;
use crate::vm::code::destination;
use crate::vm::frame::code_value;
use crate::vm::instruction::Instruction::{self, *};
use crate::vm::instruction::Register;
use crate::vm::native::Entry;
use crate::vm::native::transfer::Handover;

/// How many instructions may be inlined in one function, and how many for one call.
pub const INLINING_FUEL: usize = 160;
const LARGEST_INLINED: usize = 40;
/// How many instructions a base case may take.
const LONGEST_BASE_CASE: usize = 4;

/// Where an `Enter` holds its entry.
fn entry_offset() -> usize {
    let enter: Instruction = Enter { entry: std::ptr::null() };
    let Enter { entry } = &enter else { unreachable!("it was just made") };
    std::ptr::from_ref(entry).addr() - (&raw const enter).addr()
}

impl Procedure<'_> {
    /// Whether a few branches and loads lead from this instruction to a return.
    fn leads_to_return(self, index: usize, steps: usize) -> bool {
        let leads = |next| steps > 0 && self.leads_to_return(next, steps - 1);
        match self.code.instructions[index] {
            Return { .. } | ReturnConstant { .. } => true,
            Load { .. } | GetGlobal { .. } => leads(index + 1),
            IfAtMostSmall { target, .. }
            | IfAtLeastSmall { target, .. }
            | IfEqualSmall { target, .. }
            | IfUnequalSmall { target, .. }
            | IfNotTag { target, .. } => leads(index + 1) || leads(destination(index, target)),
            _ => false,
        }
    }

    /// How many calls it makes of itself, apart from tail calls and misses.
    fn recursive_calls(self) -> usize {
        let is_recursive = |&index: &usize| {
            self.code.instructions[index].is_call() && self.named_at(index) == Some(self.start())
        };
        self.body()
            .filter(is_recursive)
            .filter(|&index| self.code.info[index].region.is_none())
            .count()
    }
}

impl<'a> Translator<'a> {
    /// A call whose link goes in the register `frame`, or with none a tail call. It calls the
    /// procedure at `named`, or with none a closure.
    pub fn call(&mut self, frame: Option<Register>, named: Option<*const Instruction>) {
        let at = self.at();
        let &mut Activation { procedure, base, index, .. } = self.activation();
        let callee_base = frame.map_or(base, |frame| base + usize::from(frame) + 1);
        let mut sources: Vec<usize> =
            self.input_registers().into_iter().map(|each| base + usize::from(each)).collect();
        let closure = named.is_none().then(|| {
            sources.reverse();
            self.fetch(sources[1])
        });
        let start = named.or_else(|| closure?.code).or_else(|| self.guess_callee(&closure?));
        let callee = start.map(|start| Procedure::at(self.programs, start));
        // A call with many arguments finds them in place.
        if let Some(callee) = callee.filter(|_| sources.is_empty()) {
            sources.extend(callee_base..callee_base + callee.info.parameters);
        }
        let argument = |(source, register)| match source == register {
            true => self.state.get(source).expect("an argument is live"),
            false => self.fetch(source),
        };
        let arguments: Vec<Contents> =
            sources.into_iter().zip(callee_base..).map(argument).collect();
        let header = self
            .activation()
            .header
            .clone()
            .filter(|_| frame.is_none() && named == Some(procedure.start()));
        // A loop may need no check, and makes its own.
        if header.is_none() && (frame.is_none() || self.state.checked_base < Some(base)) {
            self.check_limit();
        }

        if frame.is_some() {
            let after = &procedure.code.info[index + 1].live;
            for register in
                (base..callee_base - 1).filter(|&each| !after.contains((each - base) as Register))
            {
                self.state.registers.get_mut(register).map(Option::take);
            }
            let link = Contents { constant: Some(at as u64), ..self.fresh() };
            self.place(callee_base - 1, link);
        }
        self.pass(callee_base, &arguments);
        if let Some(header) = header {
            return self.repeat(header);
        }
        if let Some(callee) = callee.filter(|&callee| self.is_worth_inlining(callee)) {
            self.inlining_fuel -= callee.body().len();
            self.activate(callee, callee_base, |_| true);
            return;
        }
        if let Some(callee) =
            callee.filter(|callee| frame.is_some() && callee.recursive_calls() > 1)
        {
            let first = callee.body().start;
            let is_base_case = |index| {
                index < first + LONGEST_BASE_CASE
                    && callee.leads_to_return(index, LONGEST_BASE_CASE)
            };
            if is_base_case(first) {
                self.check_native_room();
                self.make_records();
                let arguments: Vec<Contents> = (callee_base..callee_base + arguments.len())
                    .map(|register| self.fetch(register))
                    .collect();
                let snapshot = self.state.snapshot.clone();
                let mut others = self.activate(callee, callee_base, is_base_case);
                if others.is_empty() {
                    return;
                }
                others.iter_mut().for_each(|edge| edge.state.registers.truncate(callee_base));
                self.join(others);
                self.state.snapshot = snapshot;
                self.pass(callee_base, &arguments);
            }
        }
        self.call_out_of_line(callee, closure, callee_base);
    }

    /// The procedure that this call's closures have always had, after a guard that this one does too. It
    /// is worth the guard only if it can be inlined.
    fn guess_callee(&mut self, closure: &Contents) -> Option<*const Instruction> {
        let (emit, start) = (self.emit, self.facts().only_callee()?);
        self.is_worth_inlining(Procedure::at(self.programs, start)).then_some(())?;
        let code = emit.load(self.word(closure), field_offset(0));
        self.guard(emit.compare(IntCC::Equal, code, code_value(start).bits()));
        self.state.learn(closure, |each| each.code = Some(start));
        self.plans.note_guessed_callee();
        Some(start)
    }

    /// Puts the arguments in the registers from `base` up, and forgets those above.
    fn pass(&mut self, base: usize, arguments: &[Contents]) {
        arguments
            .iter()
            .zip(base..)
            .for_each(|(&argument, register)| self.place(register, argument));
        self.state.registers.truncate(base + arguments.len());
    }

    fn is_worth_inlining(&self, callee: Procedure) -> bool {
        callee.body().len() <= LARGEST_INLINED.min(self.inlining_fuel)
            && callee.can_translate()
            && callee.entry().has_run.get()
            && self.activations.iter().all(|each| each.procedure.start() != callee.start())
            && !callee.body().any(|index| {
                callee.code.instructions[index].is_call()
                    && callee.named_at(index) == Some(callee.start())
            })
    }

    /// Guards that the innermost frame is below the stack's limit, which is also how interrupts are seen.
    pub fn check_limit(&mut self) {
        let (emit, base) = (self.emit, self.activation().base);
        let limit = std::sync::Arc::as_ptr(&self.runtime.signals) as usize + Signals::STACK_LIMIT;
        let (registers, limit) =
            (emit.offset(self.state.frame, offset_of(base)), emit.address(limit as *const ()));
        self.guard(emit.compare(IntCC::UnsignedLessThan, registers, emit.load(limit, 0)));
        self.state.checked_base = self.state.checked_base.max(Some(base));
    }

    fn check_native_room(&mut self) {
        let emit = self.emit;
        if !std::mem::replace(&mut self.state.has_native_room, true) {
            let lowest = emit.load(emit.address(&self.tier.handover), Handover::LOWEST_ADDRESS);
            self.guard(emit.compare(IntCC::UnsignedGreaterThan, emit.stack_pointer(), lowest));
        }
    }

    /// Calls a procedure, or else the closure, whose link and arguments are in place.
    fn call_out_of_line(
        &mut self,
        callee: Option<Procedure>,
        closure: Option<Contents>,
        base: usize,
    ) {
        let emit = self.emit;
        if base > 0 {
            self.check_native_room();
        }
        let entry = match (callee, closure) {
            (Some(callee), _) => emit.address(callee.entry()),
            (None, closure) => {
                let closure = self.word(&closure.expect("a call names a procedure or a closure"));
                // A closure holds its code's address with the lowest bit set.
                emit.load(emit.load(closure, field_offset(0)), entry_offset() - 1)
            }
        };
        self.save(|_| true);
        if base == 0 {
            self.is_reachable = false;
            return emit.tail_call(emit.load(entry, Entry::ADDRESS), self.state.frame, entry);
        }
        let is_own =
            callee.is_some_and(|callee| callee.start() == self.activations[0].procedure.start());
        let registers = emit.offset(self.state.frame, offset_of(base));
        let (result, registers) = match is_own {
            true => emit.call(None, registers, registers),
            false => emit.call(Some(emit.load(entry, Entry::ADDRESS)), registers, entry),
        };
        self.state.frame = emit.subtract(registers, offset_of(base));
        self.state.registers.truncate(base - 1);
        let (abandoned, returned) = (emit.new_cold_block(), self.state.clone());
        emit.go_on_if(result, true, abandoned);
        let next = emit.current_block();
        emit.switch_to(abandoned);
        self.after_abandonment();
        self.resume(next, returned);
        let result = self.of_word(result);
        self.return_to(base, result);
    }

    /// Returns from the innermost activation.
    pub fn finish(&mut self, result: Contents) {
        let base = self.activation().base;
        self.return_to(base, result);
    }

    /// Gives the result to whoever made the frame at `base`.
    fn return_to(&mut self, base: usize, result: Contents) {
        match self.activations.iter().rposition(|activation| activation.base < base) {
            Some(depth) => {
                self.place(base - 1, result);
                self.go_to_in(depth, self.activations[depth].index + 1);
            }
            None => {
                let word = self.word(&result);
                self.emit.return_values(&[word, self.state.frame]);
                self.is_reachable = false;
            }
        }
    }
}
