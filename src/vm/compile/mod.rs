//! From procedures to bytecode. Each procedure goes through three passes:
//!
//! 1. [`select`] flattens it into a list of [`steps`], which are instructions over variables.
//! 2. [`liveness`] finds where each variable is last needed.
//! 3. [`allocate`] gives each variable a register, and writes the instructions.
//!
//! A loop is a tail call, so all branches go forward, and each pass reads the steps only once.

mod allocate;
mod branches;
mod calls;
mod constants;
mod liveness;
mod operations;
mod select;
mod steps;

use super::code::{Code, offset_between};
use super::instruction::Instruction;
use crate::ir::{Origin, Pools, Procedure, ProcedureId};
use crate::runtime::heap::Heap;
use crate::runtime::value::Value;
use crate::source::Span;
use constants::Constants;

/// The error for a function that holds too many values at once.
pub struct TooWide {
    pub message: String,
    pub span: Option<Span>,
}

/// Gives the code and a closure of its first procedure. With `counts_calls`, each starts with `Enter`.
pub fn compile(
    procedures: &[Procedure],
    mut pools: Pools,
    counts_calls: bool,
    heap: &mut Heap,
) -> Result<(Code, Value), TooWide> {
    let mut code = Code::default();
    let mut constants = Constants::new(&pools.constants, heap);
    for procedure in procedures {
        let flat = select::select(procedure, &mut pools, &mut constants);
        let too_wide = |origin: Origin, what: &str| {
            let span = pools.trace_lines.get(origin.index()).map(|line| line.span);
            TooWide { message: format!("{} holds {what}", procedure.name), span }
        };
        let liveness = liveness::analyse(&flat)
            .map_err(|origin| too_wide(origin, "too many values across too many branches"))?;
        allocate::allocate(procedure, &flat, &liveness, counts_calls, &mut code).map_err(
            |origin| {
                too_wide(origin, &format!("more than {} values at once", crate::limits::REGISTERS))
            },
        )?;
    }
    // Now that every procedure has its place, the numbers of procedures become offsets. A reference
    // to one that only forwards its arguments goes straight to the one that it calls.
    for (index, instruction) in code.instructions.iter_mut().enumerate() {
        if let Some(offset) = instruction.procedure() {
            let named = ProcedureId(*offset as u32);
            let callee = procedures[named.index()].forwards_to().unwrap_or(named);
            *offset = offset_between(index, code.procedures[callee.index()].start);
        }
    }
    join_fields(&mut code.instructions);
    let main = constants.closure(ProcedureId::TOP_LEVEL);
    constants.link(|procedure| &code.instructions[code.procedures[procedure.index()].start]);
    (code.trace_lines, code.shapes) = (pools.trace_lines, pools.shapes);
    if cfg!(debug_assertions) {
        super::verify::verify(&code);
    }
    Ok((code, main))
}

/// Lets each `Field` do those that directly follow it. Taking data apart is mostly such runs.
fn join_fields(instructions: &mut [Instruction]) {
    let mut following = 0;
    for instruction in instructions.iter_mut().rev() {
        let Instruction::Field { to, record, index } = *instruction else {
            following = 0;
            continue;
        };
        match following {
            0 => {}
            1 => *instruction = Instruction::Fields2 { to, record, index },
            _ => *instruction = Instruction::Fields3 { to, record, index },
        }
        following += 1;
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::Stage;
    use crate::engine::testing::{compiled, run};

    #[test]
    fn a_memoized_recursion_looks_up_before_it_calls() {
        let program = "mfun fib !n = return (if n < 2 then n else fib !(n - 1) + fib !(n - 2)) val _ = fib !9";
        let text = compiled(program, "fib", Stage::Bytecode);
        let names: Vec<&str> =
            text.lines().skip(1).filter_map(|line| line.split_whitespace().nth(1)).collect();
        assert_eq!(
            names.join(" "),
            "IfAtLeastSmall Return AddSmall GetGlobal LookUp1 Call1 Store1 AddSmall LookUp1 Call1 Store1 Add Return"
        );
    }

    #[test]
    fn many_arguments_can_change_places() {
        let program = "
            fun turn (0, a, b, c, d, e, f) = [a, b, c, d, e, f]
              | turn (n, a, b, c, d, e, f) = turn (n - 1, b, c, a, e, d, f)
            val () = print (show (turn (1, 1, 2, 3, 4, 5, 6), turn (5, 1, 2, 3, 4, 5, 6)))";
        assert_eq!(run(program).0, "([2, 3, 1, 5, 4, 6], [3, 1, 2, 5, 4, 6])");
    }
}
