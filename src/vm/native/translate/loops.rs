//! A procedure that calls itself last is a loop. The parameters that change stay in the processor's
//! registers, as small ints or bare reals if every pass leaves them so.

use ahash::AHashMap;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, Value as Ssa};

use super::exits::OnFailure;
use super::ints::Range;
use super::state::{Contents, State};
use super::{Activation, Translator};
use crate::runtime::value::Kind;
use crate::vm::instruction::Instruction;
use crate::vm::native::feedback::Facts;

/// What the passes so far have left in a parameter. A later form overrules an earlier one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    #[default]
    Unseen,
    Small,
    Any,
    Real,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Parameter {
    changes: bool,
    /// Whether some pass leaves anything in it but a part of what it held.
    can_grow: bool,
    form: Form,
}

/// The guess for one loop. It is only ever weakened, so it comes to hold.
#[derive(Clone, Default, PartialEq, Eq)]
struct Plan {
    /// Whether a pass may make a call, which takes every value out of the processor's registers.
    has_calls: bool,
    parameters: Vec<Parameter>,
}

#[derive(Default)]
pub struct Plans {
    /// A loop is known by the calls that it was inlined through.
    by_path: AHashMap<Vec<*const Instruction>, Plan>,
    /// Whether the callee of a closure is guessed anywhere. What that callee shows of a value's type
    /// holds only behind its guard, since polymorphic code may also run at another type.
    pub has_guessed_callee: bool,
    pub have_changed: bool,
}

impl Plans {
    pub fn note_guessed_callee(&mut self) {
        // Only the code of loops has been made without knowing this.
        self.have_changed |= !self.has_guessed_callee && !self.by_path.is_empty();
        self.has_guessed_callee = true;
    }
}

/// The top of a loop.
#[derive(Clone)]
pub struct Header {
    block: Block,
    state: State,
    /// The emitter's count of calls and loops there.
    long_steps: usize,
}

impl Translator<'_> {
    fn plan(&mut self) -> &mut Plan {
        let (innermost, outer) = self.activations.split_last().expect("a loop is being translated");
        let calls = outer.iter().map(|each| each.procedure.address(each.index));
        let path = calls.chain([innermost.procedure.start()]).collect();
        let parameters = vec![Parameter::default(); innermost.procedure.info.parameters];
        self.plans.by_path.entry(path).or_insert(Plan { has_calls: false, parameters })
    }

    /// The parameters that the loop uses, each with its register.
    fn used_parameters(&mut self, plan: &Plan) -> Vec<(usize, Parameter)> {
        let &mut Activation { procedure, base, .. } = self.activation();
        let live = &procedure.code.info[procedure.body().start].live;
        live.iter().map(usize::from).map(|each| (base + each, plan.parameters[each])).collect()
    }

    /// The same, without the guesses about their forms if those have failed. That each pass leaves an
    /// int small does not mean that it starts so, and a polymorphic loop may run on reals only at times.
    fn guessed_parameters(&mut self, plan: &Plan) -> Vec<(usize, Parameter)> {
        let (mut parameters, start) =
            (self.used_parameters(plan), self.activation().procedure.start());
        if self.facts_at(start).has(Facts::UNUSUAL) {
            let is_guess =
                |form| form == Form::Small || form == Form::Real && self.plans.has_guessed_callee;
            for (_, parameter) in parameters.iter_mut().filter(|(_, each)| is_guess(each.form)) {
                parameter.form = Form::Any;
            }
        }
        parameters
    }

    /// The number in a value that other passes of the loop have left as a real.
    fn guessed_real(&mut self, value: &Contents) -> Ssa {
        if self.plans.has_guessed_callee && value.real.is_none() {
            let word = self.word(value);
            self.guard_against(self.emit.and(word, 1));
            self.guard(self.is_kind(word, Kind::Real));
        }
        self.real(value)
    }

    pub fn start_loop_if_any(&mut self) {
        let (emit, procedure) = (self.emit, self.activation().procedure);
        let repeats = |index: usize| {
            procedure.code.instructions[index].is_tail_call()
                && procedure.named_at(index) == Some(procedure.start())
        };
        if !procedure.body().any(repeats) {
            return;
        }
        self.arrive(Vec::new());
        self.make_records();
        let plan = self.plan().clone();
        let parameters = self.guessed_parameters(&plan);
        self.on_failure = OnFailure::Divert(None);
        for &(register, parameter) in &parameters {
            if parameter.form == Form::Small {
                let contents = self.fetch(register);
                self.small(&contents);
            } else if parameter.form == Form::Real {
                let contents = self.fetch(register);
                self.guessed_real(&contents);
            }
        }
        if let OnFailure::Divert(Some(block)) =
            std::mem::replace(&mut self.on_failure, OnFailure::Exit)
        {
            let (cell, exit) = (self.tier.feedback.cell(procedure.start()), self.exit());
            emit.in_block(block, || {
                emit.store(emit.address(cell), 0, Facts::UNUSUAL.0);
                emit.jump(exit, &[]);
            });
        }

        let changing: Vec<_> = parameters.into_iter().filter(|(_, each)| each.changes).collect();
        let block = self.enter_header(&plan, &changing, None);
        emit.switch_to(block);
        if plan.has_calls {
            self.state.frame = emit.add_parameter(block, I64);
        }
        for (register, parameter) in changing {
            let contents = match parameter.form {
                Form::Real => self.of_real(emit.add_parameter(block, F64)),
                _ => self.of_word(emit.add_parameter(block, I64)),
            };
            let range = (parameter.form == Form::Small).then_some(Range::SMALL);
            self.state.put(register, Contents { range, ..contents });
        }
        self.note_effect();
        emit.long_steps.update(|count| count + 1);
        let (state, long_steps) = (self.state.clone(), emit.long_steps.get());
        self.activation().header = Some(Header { block, state, long_steps });
    }

    /// Jumps to the top of a loop, whose block is made if it is not given.
    fn enter_header(
        &mut self,
        plan: &Plan,
        changing: &[(usize, Parameter)],
        block: Option<Block>,
    ) -> Block {
        let mut arguments = Vec::from_iter(plan.has_calls.then_some(self.state.frame));
        for &(register, parameter) in changing {
            let contents = self.fetch(register);
            let is_real = parameter.form == Form::Real;
            arguments.push(if is_real {
                self.guessed_real(&contents)
            } else {
                self.word(&contents)
            });
        }
        if plan.has_calls {
            self.save(|register| changing.iter().all(|&(each, _)| each != register));
        }
        let block = block.unwrap_or_else(|| self.emit.new_block());
        self.emit.jump(block, &arguments);
        block
    }

    /// Starts the next pass of the innermost activation's loop. Its arguments are in place.
    pub fn repeat(&mut self, header: Header) {
        let former = self.plan().clone();
        let (mut plan, base) = (former.clone(), self.activation().base);
        // Each call gives the frame's address anew.
        plan.has_calls |= self.state.frame != header.state.frame;
        let parameters = self.guessed_parameters(&former);
        for &(register, _) in &parameters {
            let [before, now] =
                [&header.state, &self.state].map(|state| state.get(register).expect("it is live"));
            let changes = before.identity != now.identity;
            let form = match now {
                _ if now.real.is_some() && (now.is_unboxed() || !changes) => Form::Real,
                Contents { range: Some(_), .. } => Form::Small,
                _ if changes => Form::Any,
                _ => Form::Unseen,
            };
            let parameter = &mut plan.parameters[register - base];
            parameter.changes |= changes;
            parameter.can_grow |= now.field_of != Some(before.identity);
            parameter.form = parameter.form.max(form);
        }
        for (register, contents) in self.state.registers.iter_mut().enumerate() {
            contents.take_if(|_| header.state.get(register).is_none());
        }
        // After a change of plan this function is thrown away, so its last block can stay open.
        if plan == former {
            // A walk down a list or a tree in short passes soon ends, so it need not look out for an
            // interrupt.
            let is_short = self.emit.long_steps.get() == header.long_steps;
            if !is_short || parameters.iter().all(|(_, each)| each.can_grow) {
                self.check_limit();
            }
            let changing: Vec<_> =
                parameters.into_iter().filter(|(_, each)| each.changes).collect();
            self.enter_header(&plan, &changing, Some(header.block));
        } else {
            *self.plan() = plan;
            self.plans.have_changed = true;
        }
        self.is_reachable = false;
    }
}
