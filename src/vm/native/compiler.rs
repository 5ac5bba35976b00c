//! Cranelift: its settings, the executable memory, and the two pieces of code that join the tiers.

use std::mem::ManuallyDrop;
use std::rc::Rc;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, ModuleError};

use super::Tier;
use super::emitter::{Emitter, Target};
use super::transfer::{self, Exit, Handover, Start};
use super::translate::{self, Procedure};
use crate::runtime::Runtime;
use crate::vm::code::Code;

pub struct Compiler {
    module: ManuallyDrop<JITModule>,
    context: Context,
    /// The address of the code that [`take_exit`] makes.
    pub take_exit: usize,
    /// The code holds their addresses. An older version of a procedure may still be running, so
    /// nothing is freed before the tier is.
    pub exits: Vec<Rc<Exit>>,
}

pub fn configure(builder: isa::Builder) -> Result<OwnedTargetIsa, String> {
    let mut flags = settings::builder();
    for (name, value) in [
        // The translation does its own optimising, and Cranelift's gained nothing measurable. The code
        // also counts on each load being done, as another thread lowers the stack's limit.
        ("opt_level", "none"),
        // One register always holds the runtime.
        ("enable_pinned_reg", "true"),
        // Tail calls need this.
        ("preserve_frame_pointers", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    builder.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

pub fn host() -> Result<OwnedTargetIsa, String> {
    // The code reads the low half of a word at the word's own address, and needs a pinned register.
    if !cfg!(all(target_endian = "little", any(target_arch = "x86_64", target_arch = "aarch64"))) {
        return Err("this kind of processor is not supported".to_owned());
    }
    configure(cranelift_native::builder()?)
}

/// The way in from Rust, whose type is [`Start`].
fn start(target: Target) -> Function {
    let emit = Emitter::new(target, Emitter::helper_signature(target, 3));
    let [runtime, frame, address] = emit.parameters();
    // Rust expects the pinned register to be kept, and Cranelift does not save it.
    let former = emit.runtime();
    emit.set_runtime(runtime);
    let (result, _) = emit.call(Some(address), frame, frame);
    emit.set_runtime(former);
    emit.return_values(&[result]);
    emit.finish()
}

/// The native function that every exit jumps to. Its second argument is the [`Exit`].
fn take_exit(target: Target, tier: &Tier) -> Function {
    let emit = Emitter::new(target, Emitter::procedure_signature());
    let [frame, exit] = emit.parameters();
    let arguments = [emit.runtime(), emit.address(tier), frame, exit];
    let address = emit.call_helper(transfer::resume as *const (), &arguments);
    let handover = emit.address(&tier.handover);
    let frame = emit.load(handover, Handover::FRAME);
    let ended = emit.fork(address);
    emit.tail_call(address, frame, frame);
    emit.switch_to(ended);
    emit.return_values(&[emit.load(handover, Handover::RESULT), frame]);
    emit.finish()
}

impl Compiler {
    pub fn new(tier: &Tier) -> Result<Compiler, String> {
        let builder = JITBuilder::with_isa(host()?, cranelift_module::default_libcall_names());
        let module = ManuallyDrop::new(JITModule::new(builder));
        let mut compiler =
            Compiler { module, context: Context::new(), take_exit: 0, exits: Vec::new() };
        compiler.take_exit = compiler.install("exit", take_exit(compiler.target(), tier))?;
        let address = compiler.install("start", start(compiler.target()))?;
        // SAFETY: `start` made this function, with that signature. It lives as long as the tier.
        tier.handover.start.set(Some(unsafe { std::mem::transmute::<usize, Start>(address) }));
        Ok(compiler)
    }

    /// What the next function to be installed must be made for.
    pub fn target(&self) -> Target {
        let number = self.module.declarations().get_functions().size_hint().0;
        Target::new(self.module.isa(), self.take_exit, number as u32)
    }

    /// Compiles the function, and gives its address.
    pub fn install(&mut self, name: &str, function: Function) -> Result<usize, String> {
        let number = self.target().number;
        let module = &mut *self.module;
        self.context.clear();
        self.context.func = function;
        // Names must differ. `perf` shows them.
        let (name, signature) = (format!("{name} #{number}"), &self.context.func.signature);
        let explain = |error: ModuleError| {
            debug_assert!(!matches!(error, ModuleError::Compilation(_)), "{error:?}");
            error.to_string()
        };
        let id = module.declare_function(&name, Linkage::Local, signature).map_err(explain)?;
        assert_eq!(id.as_u32(), number);
        module.define_function(id, &mut self.context).map_err(explain)?;
        module.finalize_definitions().map_err(explain)?;
        Ok(module.get_finalized_function(id) as usize)
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        // SAFETY: the module is not used again. Its code runs only while the tier is borrowed, and
        // the tier owns this.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}

/// The machine code for `isa` of each procedure of the latest program.
pub fn listing(
    isa: &dyn TargetIsa,
    tier: &Tier,
    programs: &[Code],
    runtime: &Runtime,
) -> Result<String, String> {
    let target = Target::new(isa, 0, 0);
    let text = |name: &str, function: Function| {
        let mut context = Context::for_function(function);
        context.set_disasm(true);
        let code = context.compile(isa, &mut Default::default());
        let lines = code
            .map_err(|error| format!("{:?}", error.inner))?
            .vcode
            .iter()
            .flat_map(|text| text.lines());
        Ok::<_, String>(lines.fold(format!("{name}\n"), |text, line| text + "  " + line + "\n"))
    };
    let mut listing = text("start", start(target))? + &text("exit", take_exit(target, tier))?;
    let code = programs.last().expect("a program is loaded");
    for info in &code.procedures {
        let procedure = Procedure::at(programs, &code.instructions[info.start]);
        listing += &match translate::procedure(procedure, target, tier, programs, runtime) {
            Some(translation) => text(&info.name, translation.function)?,
            None => format!("{}\n  too large, so it stays in bytecode\n", info.name),
        };
    }
    Ok(listing)
}
