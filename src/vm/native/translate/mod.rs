//! From one procedure's bytecode to a function in Cranelift's language.
//!
//! All branches go forward, so one pass in order meets every way into an instruction before the
//! instruction itself. The pass carries a [`State`], which says what is known of each register there.
//! A call of a small procedure is translated in place, as an [`Activation`] with a frame of its own.
//! A procedure that calls itself last becomes a loop. What changes in a loop is known only at its end,
//! so the pass starts with a hopeful guess, and is repeated until the guess holds.
//!
//! | File | Translates |
//! |---|---|
//! | `state.rs` | Reading and writing registers |
//! | `exits.rs` | Guards, exits, and what is left to the runtime |
//! | `branches.rs`, `loops.rs`, `calls.rs` | Control |
//! | `primitives.rs`, `ints.rs`, `objects.rs` | Operations |
//! | `tables.rs`, `slots.rs` | Lookups and stores |
//! | `activities.rs` | What a profiled run must say of itself |

mod activities;
mod branches;
mod calls;
mod exits;
mod ints;
mod loops;
mod objects;
mod primitives;
mod slots;
mod state;
mod tables;

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use cranelift_codegen::ir::{Block, Function};

use super::emitter::{Emitter, Target};
use super::feedback::Facts;
use super::transfer::Exit;
use super::{Entry, Tier};
use crate::primitive::{Behaviour, Primitive};
use crate::runtime::Runtime;
use crate::vm::code::{Code, ProcedureInfo, destination, locate};
use crate::vm::instruction::Instruction::{self, *};
use crate::vm::instruction::{Offset, Register};
use branches::Edge;
use exits::OnFailure;
use loops::{Header, Plans};
use objects::UnmadeRecord;
use state::{Contents, State};

/// Cranelift's time and memory grow faster than a procedure does, so a larger one stays in bytecode.
const MOST_INSTRUCTIONS: usize = 4000;
const MOST_REGISTERS: usize = 250;
const MOST_NATIVE_INSTRUCTIONS: usize = 60_000;
/// The guesses about loops nearly always hold by the fourth pass.
const MOST_PASSES: usize = 24;

pub struct Translation {
    pub function: Function,
    /// The code holds their addresses.
    pub exits: Vec<Rc<Exit>>,
    pub assumed: Vec<(*const Instruction, Facts)>,
}

#[derive(Clone, Copy)]
pub struct Procedure<'a> {
    code: &'a Code,
    pub info: &'a ProcedureInfo,
    /// The index after its last instruction.
    end: usize,
}

impl<'a> Procedure<'a> {
    /// The one that starts at this address.
    pub fn at(programs: &'a [Code], start: *const Instruction) -> Procedure<'a> {
        let (code, index) = locate(programs, start);
        let number = code.procedures.partition_point(|procedure| procedure.start < index);
        Procedure { code, info: &code.procedures[number], end: code.range_of(number).end }
    }

    fn can_translate(self) -> bool {
        self.body().len() <= MOST_INSTRUCTIONS && self.info.frame_size <= MOST_REGISTERS
    }

    /// The indexes of its instructions after the `Enter`.
    fn body(self) -> Range<usize> {
        self.info.start + 1..self.end
    }

    fn start(self) -> *const Instruction {
        self.address(self.info.start)
    }

    fn address(self, index: usize) -> *const Instruction {
        self.code.instructions.as_ptr().wrapping_add(index)
    }

    /// The start of the procedure that the instruction at `index` names.
    fn named_at(self, index: usize) -> Option<*const Instruction> {
        let mut instruction = self.code.instructions[index];
        instruction.procedure().map(|&mut offset| self.address(destination(index, offset)))
    }

    fn entry(self) -> &'a Entry {
        let Enter { entry } = self.code.instructions[self.info.start] else {
            unreachable!("with the native tier, each procedure starts with `Enter`")
        };
        // SAFETY: `Tier::adopt` put the address there, and the machine owns both code and tier.
        unsafe { &*entry }
    }
}

/// One call that is being translated: the procedure itself, or one that is inlined in it.
struct Activation<'a> {
    procedure: Procedure<'a>,
    /// The first of its registers, counting from the first of the native function's.
    base: usize,
    /// The instruction at hand, which is a call in all but the innermost activation.
    index: usize,
    /// The branches so far to each later instruction.
    edges: BTreeMap<usize, Vec<Edge>>,
    header: Option<Header>,
}

struct Translator<'a> {
    emit: &'a Emitter,
    tier: &'a Tier,
    programs: &'a [Code],
    runtime: &'a Runtime,
    activations: Vec<Activation<'a>>,
    state: State,
    /// Whether control can get to the emitter's present place.
    is_reachable: bool,
    on_failure: OnFailure,
    /// The blocks that end the function by an exit and by abandoning it, once they are needed.
    exit_block: Option<Block>,
    abandon_block: Option<Block>,
    plans: &'a mut Plans,
    /// How many more instructions may be inlined.
    inlining_fuel: usize,
    latest_identity: u32,
    records: Vec<UnmadeRecord>,
    exits: Vec<Rc<Exit>>,
    assumed: Vec<(*const Instruction, Facts)>,
}

/// Gives nothing if the procedure is too large.
pub fn procedure(
    procedure: Procedure,
    target: Target,
    tier: &Tier,
    programs: &[Code],
    runtime: &Runtime,
) -> Option<Translation> {
    let mut plans = Plans::default();
    for _ in (0..MOST_PASSES).filter(|_| procedure.can_translate()) {
        let emit = Emitter::new(target, Emitter::procedure_signature());
        let [frame, _] = emit.parameters();
        let mut translator = Translator {
            emit: &emit,
            tier,
            programs,
            runtime,
            activations: Vec::new(),
            state: State::new(frame),
            is_reachable: true,
            on_failure: OnFailure::Exit,
            exit_block: None,
            abandon_block: None,
            plans: &mut plans,
            inlining_fuel: calls::INLINING_FUEL,
            latest_identity: 0,
            records: Vec::new(),
            exits: Vec::new(),
            assumed: Vec::new(),
        };
        for parameter in 0..procedure.info.parameters {
            translator.note_saved(parameter);
        }
        translator.activate(procedure, 0, |_| true);
        let Translator { exits, assumed, .. } = translator;
        let function = emit.finish();
        if function.dfg.num_insts() > MOST_NATIVE_INSTRUCTIONS {
            break;
        } else if !std::mem::take(&mut plans.have_changed) {
            return Some(Translation { function, exits, assumed });
        }
    }
    None
}

impl<'a> Translator<'a> {
    fn activation(&mut self) -> &mut Activation<'a> {
        self.activations.last_mut().expect("a procedure is being translated")
    }

    /// The address of the instruction at hand.
    fn at(&mut self) -> *const Instruction {
        let &mut Activation { procedure, index, .. } = self.activation();
        procedure.address(index)
    }

    /// The feedback for an instruction, which the code now depends on.
    fn facts_at(&mut self, at: *const Instruction) -> Facts {
        let facts = self.tier.feedback.facts(at);
        self.assumed.push((at, facts));
        facts
    }

    fn facts(&mut self) -> Facts {
        let at = self.at();
        self.facts_at(at)
    }

    /// Translates a call of `procedure` whose arguments are in place from `base` up. It stops at
    /// each instruction that is not `wanted`, and gives the edges that got there.
    fn activate(
        &mut self,
        procedure: Procedure<'a>,
        base: usize,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<Edge> {
        let (mut index, mut stopped) = (procedure.body().start, Vec::new());
        let edges = BTreeMap::new();
        self.activations.push(Activation { procedure, base, index, edges, header: None });
        if procedure.body().all(&wanted) {
            self.start_loop_if_any();
        }
        let activities =
            self.runtime.sampler.as_ref().map(|_| procedure.activities()).unwrap_or_default();
        while index < procedure.end {
            if self.is_reachable && self.activation().edges.contains_key(&index) {
                self.go_to(index);
            }
            self.activation().index = index;
            let edges = self.activation().edges.remove(&index).unwrap_or_default();
            self.arrive(edges);
            if self.is_reachable && wanted(index) {
                activities.get(&index).into_iter().for_each(|&activity| self.begin(activity));
                self.instruction(procedure, index);
            } else if self.is_reachable {
                stopped.push(self.leave());
            }
            index = procedure.code.after(index);
        }
        self.activations.pop();
        stopped
    }

    /// The registers that the instruction at hand reads, in order.
    fn input_registers(&mut self) -> Vec<Register> {
        let &mut Activation { procedure, index, .. } = self.activation();
        let mut registers = Vec::new();
        procedure.code.instructions[index].for_each_input(|register| registers.push(register));
        registers.extend(procedure.code.operands(index));
        registers
    }

    fn inputs(&mut self) -> Vec<Contents> {
        self.input_registers().into_iter().map(|register| self.read(register)).collect()
    }

    fn instruction(&mut self, procedure: Procedure<'a>, index: usize) {
        let emit = self.emit;
        let target = |offset: Offset| destination(index, offset);
        let mut instruction = procedure.code.instructions[index];
        if has_effect(instruction) {
            self.make_records();
        }
        let result = match instruction {
            Move { from, .. } => self.read(from),
            Load { value, .. } => self.constant(value),
            GetGlobal { global, .. } => self.global(global),
            Field { record, index, .. }
            | Fields2 { record, index, .. }
            | Fields3 { record, index, .. } => {
                let record = self.read(record);
                self.field(record, index as usize)
            }
            Record1 { tag, .. }
            | Record2 { tag, .. }
            | Record3 { tag, .. }
            | Record4 { tag, .. }
            | RecordMany { tag, .. } => {
                let fields = self.inputs();
                self.record(tag, fields)
            }
            Closure1 { .. } | Closure2 { .. } | Closure3 { .. } | ClosureMany { .. } => {
                let is_memoized = matches!(instruction, ClosureMany { is_memoized: true, .. });
                self.closure(procedure.named_at(index).expect("it has a procedure"), is_memoized)
            }
            Box { contents, .. } => self.new_box(contents),
            Search { from, .. } => self.search(from),
            ForbidEffects {} | AllowEffects {} => {
                let step = if matches!(instruction, ForbidEffects {}) { 1 } else { -1 };
                emit.count(emit.runtime(), Runtime::EFFECT_FORBIDDERS, step);
                return self.note_effect();
            }

            Jump { target: offset } => return self.go_to(target(offset)),
            IfLess { .. }
            | IfAtMost { .. }
            | IfEqual { .. }
            | IfUnequal { .. }
            | IfAtMostSmall { .. }
            | IfAtLeastSmall { .. }
            | IfEqualSmall { .. }
            | IfUnequalSmall { .. }
            | IfNotTag { .. } => {
                let offset = *instruction.target().expect("it is a branch");
                return self.conditional(instruction, target(offset));
            }
            Switch { subject, by_tag, arms, low } => {
                return self.switch(subject, by_tag, arms, low);
            }

            Call0 { .. }
            | Call1 { .. }
            | Call2 { .. }
            | Call3 { .. }
            | Call4 { .. }
            | TailCall0 { .. }
            | TailCall1 { .. }
            | TailCall2 { .. }
            | TailCall3 { .. }
            | TailCall4 { .. }
            | TailCall5 { .. }
            | Apply { .. }
            | TailApply { .. } => {
                return self.call(instruction.output(), procedure.named_at(index));
            }
            Return { from } => {
                let result = self.read(from);
                return self.finish(result);
            }
            ReturnConstant { value } => {
                let result = self.constant(value);
                return self.finish(result);
            }

            LookUp1 { to, site, target: offset, .. }
            | LookUp2 { to, site, target: offset, .. }
            | LookUpMany { to, site, target: offset, .. } => {
                return self.look_up(to, site, target(offset));
            }
            Store1 { to, site, .. } | Store2 { to, site, .. } | StoreMany { to, site, .. } => {
                return self.store(to, site);
            }

            Enter { .. } | Operands { .. } | Halt { .. } | Catch { .. } => {
                unreachable!("control does not get to {instruction:?}")
            }
            _ => match instruction.as_primitive().zip(instruction.output()) {
                Some(((primitive, operands), to)) if !may_panic(primitive) => {
                    return self.primitive(to, primitive, operands);
                }
                _ => return self.step(),
            },
        };
        self.write(instruction.output().expect("it has a result"), result);
    }
}

/// Whether it runs the embedding program's code, which a helper must not.
fn may_panic(primitive: Primitive) -> bool {
    primitive.behaviour() == Behaviour::Effect || primitive == Primitive::DebugWrite
}

/// Whether its code may do what must not be done twice. Calls and primitives see to that themselves.
fn has_effect(instruction: Instruction) -> bool {
    matches!(
        instruction,
        Closure1 { .. }
            | Closure2 { .. }
            | Closure3 { .. }
            | ClosureMany { .. }
            | Box { .. }
            | Search { .. }
            | ForbidEffects {}
            | AllowEffects {}
            | LookUp1 { .. }
            | LookUp2 { .. }
            | LookUpMany { .. }
            | Store1 { .. }
            | Store2 { .. }
            | StoreMany { .. }
    )
}
