//! What the tier keeps for each procedure, and when it compiles one.

use std::cell::{Cell, RefCell};
use std::mem::offset_of;

use super::Tier;
use super::compiler::Compiler;
use super::feedback::Facts;
use super::transfer::Exit;
use super::translate::{self, Procedure};
use crate::limits;
use crate::runtime::Runtime;
use crate::runtime::control::sampling::Activity;
use crate::vm::code::Code;
use crate::vm::instruction::Instruction;

/// Compiling takes longer for a longer procedure. For each this many instructions, the calls that
/// make it hot are needed once more.
const INSTRUCTIONS_PER_SHARE: usize = 200;

/// The `Enter` that starts a procedure points to its entry. A native call goes to `address`, and
/// passes the entry along. Until the procedure is compiled, that is the code that takes exits, and
/// the entry serves as the exit to the procedure's start.
#[repr(C)]
pub struct Entry {
    start: Exit,
    address: Cell<usize>,
    pub is_compiled: Cell<bool>,
    /// The calls left until it is hot, and the exits left until its feedback is looked at again.
    calls_left: Cell<u32>,
    exits_left: Cell<u32>,
    exits_between_reviews: Cell<u32>,
    /// The feedback that its present code was compiled for.
    assumed: RefCell<Vec<(*const Instruction, Facts)>>,
    pub has_run: Cell<bool>,
}

impl Entry {
    pub const ADDRESS: usize = offset_of!(Entry, address);

    /// Counts a call from bytecode, and gives whether it should go to native code.
    #[inline(always)]
    pub fn is_hot(&self) -> bool {
        self.has_run.set(true);
        self.calls_left.replace(self.calls_left.get().saturating_sub(1)) == 0
    }

    pub fn address(&self) -> usize {
        self.address.get()
    }
}

impl Tier {
    /// Gives each procedure of a new program its entry.
    pub fn adopt(&mut self, code: &mut Code) {
        self.feedback.add_program(&code.instructions);
        let compiler = self.compiler.get_mut().as_ref().and_then(|made| made.as_ref().ok());
        let address = compiler.map_or(0, |compiler| compiler.take_exit);
        let entry = |number: usize| {
            let shares = 1 + code.range_of(number).len() / INSTRUCTIONS_PER_SHARE;
            Entry {
                start: Exit::to(&code.instructions[code.procedures[number].start]),
                address: Cell::new(address),
                is_compiled: Cell::new(false),
                calls_left: Cell::new(self.pace.calls.saturating_mul(shares as u32)),
                exits_left: Cell::new(0),
                exits_between_reviews: Cell::new(self.pace.exits),
                assumed: RefCell::default(),
                has_run: Cell::new(self.pace.calls == 0),
            }
        };
        let entries = self.entries.push_mut((0..code.procedures.len()).map(entry).collect());
        for (procedure, entry) in code.procedures.iter().zip(&**entries) {
            code.instructions[procedure.start] = Instruction::Enter { entry };
        }
    }

    /// Fails, with the reason, if the system cannot run native code.
    pub(super) fn with_compiler<T>(
        &self,
        work: impl FnOnce(&mut Compiler) -> T,
    ) -> Result<T, String> {
        // Cranelift's passes take more stack than a deep run has left.
        stacker::maybe_grow(1 << 20, 2 << 20, || {
            let mut compiler = self.compiler.borrow_mut();
            let made = compiler.get_or_insert_with(|| {
                let compiler = Compiler::new(self)?;
                self.entries.iter().flatten().for_each(|each| each.address.set(compiler.take_exit));
                Ok(compiler)
            });
            made.as_mut().map(work).map_err(|reason| reason.clone())
        })
    }

    /// Compiles the procedure, or compiles it again. If that cannot be done, it stays as it is.
    pub(super) fn compile(&self, entry: &Entry, programs: &[Code], runtime: &Runtime) {
        let procedure = Procedure::at(programs, entry.start.at);
        let compile = |compiler: &mut Compiler| {
            let mut translation =
                translate::procedure(procedure, compiler.target(), self, programs, runtime)?;
            let address = compiler.install(&procedure.info.name, translation.function).ok()?;
            compiler.exits.append(&mut translation.exits);
            Some((address, translation.assumed))
        };
        let outer = runtime.signals.begin(Activity::COMPILER);
        let compiled =
            limits::has_room_to_compile().then(|| self.with_compiler(compile).ok()?).flatten();
        runtime.signals.begin(outer);
        let period = entry.exits_between_reviews.get();
        entry.exits_left.set(period);
        entry.exits_between_reviews.set(period.saturating_mul(2));
        match compiled {
            Some((address, assumed)) => {
                entry.address.set(address);
                entry.assumed.replace(assumed);
                entry.is_compiled.set(true);
                self.compilations.set(self.compilations.get() + 1);
            }
            _ if entry.is_compiled.get() => {}
            _ => entry.calls_left.set(u32::MAX),
        }
    }

    /// Counts an exit from the procedure's code, and now and then checks that the code still suits
    /// the feedback.
    pub(super) fn note_exit(&self, entry: &Entry, programs: &[Code], runtime: &Runtime) {
        self.exits.set(self.exits.get() + 1);
        if entry.exits_left.replace(entry.exits_left.get().saturating_sub(1)) > 0 {
            return;
        }
        entry.exits_left.set(entry.exits_between_reviews.get() / 2);
        if entry.assumed.borrow().iter().any(|&(at, facts)| self.feedback.facts(at) != facts) {
            self.compile(entry, programs, runtime);
        }
    }
}
