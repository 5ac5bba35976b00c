//! A thin layer over Cranelift's builder, in which expressions nest and numbers need no wrapping.
//! Every int is a whole word, and every access to memory is taken to be valid.

use std::cell::{Cell, RefCell};

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ExtFuncData, ExternalName, Function, InstBuilder, JumpTableData,
    MemFlagsData, Signature, Type, UserExternalName, UserFuncName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};

const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

/// What a function is being made for.
#[derive(Clone, Copy)]
pub struct Target {
    helper_convention: CallConv,
    /// The address of the code that takes exits.
    pub take_exit: usize,
    /// The function's own number in its module.
    pub number: u32,
}

impl Target {
    pub fn new(isa: &dyn TargetIsa, take_exit: usize, number: u32) -> Target {
        Target { helper_convention: isa.default_call_conv(), take_exit, number }
    }
}

pub struct Emitter {
    function: RefCell<Function>,
    /// The block that instructions are added to.
    block: Cell<Block>,
    pub target: Target,
    /// How many calls and loops it has so far. Each can take any time.
    pub long_steps: Cell<usize>,
}

/// A value of Cranelift's, or a number.
pub trait Word: Copy {
    fn value(self, emit: &Emitter) -> Value;
}

impl Word for Value {
    fn value(self, _: &Emitter) -> Value {
        self
    }
}

macro_rules! numbers {
    ($($type:ty)*) => {$(
        impl Word for $type {
            fn value(self, emit: &Emitter) -> Value {
                emit.with(|at| at.ins().iconst(I64, self as i64))
            }
        }
    )*};
}
numbers!(i32 u32 i64 u64 usize);

macro_rules! binary {
    ($($name:ident $instruction:ident $result:ty;)*) => {$(
        pub fn $name(&self, left: impl Word, right: impl Word) -> $result {
            let (left, right) = (left.value(self), right.value(self));
            self.with(|at| at.ins().$instruction(left, right))
        }
    )*};
}

macro_rules! unary {
    ($($name:ident $instruction:ident ($($argument:expr),*);)*) => {$(
        pub fn $name(&self, operand: Value) -> Value {
            self.with(|at| at.ins().$instruction($($argument,)* operand))
        }
    )*};
}

macro_rules! memory {
    ($($load:ident $loading:ident ($($type:expr)?) $($store:ident $storing:ident)?;)*) => {$(
        pub fn $load(&self, base: Value, offset: usize) -> Value {
            self.with(|at| at.ins().$loading($($type,)? MEMORY, base, offset as i32))
        }

        $(pub fn $store(&self, base: Value, offset: usize, value: impl Word) {
            let value = value.value(self);
            self.with(|at| at.ins().$storing(MEMORY, value, base, offset as i32));
        })?
    )*};
}

fn signature(convention: CallConv, parameters: &[Type], results: &[Type]) -> Signature {
    let list = |types: &[Type]| types.iter().copied().map(AbiParam::new).collect();
    Signature { params: list(parameters), returns: list(results), call_conv: convention }
}

fn block_arguments(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::from).collect()
}

impl Emitter {
    /// From a frame and an entry, to a result and the frame again.
    pub fn procedure_signature() -> Signature {
        signature(CallConv::Tail, &[I64; 2], &[I64; 2])
    }

    pub fn helper_signature(target: Target, parameters: usize) -> Signature {
        signature(target.helper_convention, &vec![I64; parameters], &[I64])
    }

    pub fn new(target: Target, signature: Signature) -> Emitter {
        let mut function = Function::with_name_signature(UserFuncName::default(), signature);
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        Emitter {
            function: RefCell::new(function),
            block: Cell::new(block),
            target,
            long_steps: Cell::new(0),
        }
    }

    /// Call once, before anything else.
    pub fn parameters<const COUNT: usize>(&self) -> [Value; COUNT] {
        std::array::from_fn(|_| self.add_parameter(self.block.get(), I64))
    }

    pub fn finish(self) -> Function {
        self.function.into_inner()
    }

    fn with<T>(&self, build: impl FnOnce(&mut FuncCursor) -> T) -> T {
        build(&mut FuncCursor::new(&mut self.function.borrow_mut()).at_bottom(self.block.get()))
    }

    binary! {
        add iadd Value; subtract isub Value; multiply imul Value; multiply_high umulhi Value;
        divide_unsigned udiv Value; divide_signed sdiv Value;
        and band Value; or bor Value; xor bxor Value; min smin Value; max smax Value;
        shift_left ishl Value; shift_right sshr Value; shift_right_unsigned ushr Value;
        checked_add sadd_overflow (Value, Value);
        checked_subtract ssub_overflow (Value, Value);
        checked_multiply smul_overflow (Value, Value);
        real_add fadd Value; real_subtract fsub Value; real_multiply fmul Value; real_divide fdiv Value;
    }

    unary! {
        real_negate fneg (); real_abs fabs (); real_sqrt sqrt ();
        int_to_real fcvt_from_sint (F64); real_to_int fcvt_to_sint_sat (I64);
        real_from_bits bitcast (F64, MemFlagsData::new()); real_to_bits bitcast (I64, MemFlagsData::new());
    }

    memory! {
        load load (I64) store store;
        load_real load (F64);
        load_byte uload8 (I64) store_byte istore8;
        load_half sload32 () store_half istore32;
    }

    pub fn offset(&self, base: Value, offset: usize) -> Value {
        if offset == 0 { base } else { self.add(base, offset) }
    }

    /// The lower half of a word, with its sign repeated above it.
    pub fn lower_half(&self, word: Value) -> Value {
        self.with(|at| {
            let half = at.ins().ireduce(I32, word);
            at.ins().sextend(I64, half)
        })
    }

    /// Adds to a word in memory.
    pub fn count(&self, base: Value, offset: usize, step: i64) {
        self.store(base, offset, self.add(self.load(base, offset), step));
    }

    pub fn address<T>(&self, place: *const T) -> Value {
        (place as usize).value(self)
    }

    pub fn real(&self, number: f64) -> Value {
        self.with(|at| at.ins().f64const(number))
    }

    pub fn compare(&self, test: IntCC, left: impl Word, right: impl Word) -> Value {
        let (left, right) = (left.value(self), right.value(self));
        self.with(|at| at.ins().icmp(test, left, right))
    }

    pub fn compare_reals(&self, test: FloatCC, left: Value, right: Value) -> Value {
        self.with(|at| at.ins().fcmp(test, left, right))
    }

    pub fn select(&self, condition: Value, when_true: impl Word, when_false: impl Word) -> Value {
        let (when_true, when_false) = (when_true.value(self), when_false.value(self));
        self.with(|at| at.ins().select(condition, when_true, when_false))
    }

    pub fn runtime(&self) -> Value {
        self.with(|at| at.ins().get_pinned_reg(I64))
    }

    pub fn set_runtime(&self, runtime: Value) {
        self.with(|at| at.ins().set_pinned_reg(runtime));
    }

    pub fn stack_pointer(&self) -> Value {
        self.with(|at| at.ins().get_stack_pointer(I64))
    }

    pub fn new_block(&self) -> Block {
        let mut function = self.function.borrow_mut();
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        block
    }

    /// A block that seldom runs, and is laid out of the way.
    pub fn new_cold_block(&self) -> Block {
        let block = self.new_block();
        self.function.borrow_mut().layout.set_cold(block);
        block
    }

    pub fn add_parameter(&self, block: Block, kind: Type) -> Value {
        self.function.borrow_mut().dfg.append_block_param(block, kind)
    }

    pub fn current_block(&self) -> Block {
        self.block.get()
    }

    pub fn switch_to(&self, block: Block) {
        self.block.set(block);
    }

    /// Fills another block, and comes back to the present one.
    pub fn in_block<T>(&self, block: Block, fill: impl FnOnce() -> T) -> T {
        let present = self.block.replace(block);
        let outcome = fill();
        self.block.set(present);
        outcome
    }

    pub fn jump(&self, block: Block, arguments: &[Value]) {
        self.with(|at| at.ins().jump(block, &block_arguments(arguments)));
    }

    pub fn branch(&self, condition: Value, when_true: Block, when_false: Block) {
        self.with(|at| at.ins().brif(condition, when_true, &[], when_false, &[]));
    }

    /// Goes on in a new block if the condition's truth is `truth`, and otherwise jumps.
    pub fn go_on_if(&self, condition: Value, truth: bool, otherwise: Block) {
        let next = self.new_block();
        match truth {
            true => self.branch(condition, next, otherwise),
            false => self.branch(condition, otherwise, next),
        }
        self.switch_to(next);
    }

    /// Goes on if the condition holds, and gives the empty block where control goes if not.
    pub fn fork(&self, condition: Value) -> Block {
        let otherwise = self.new_block();
        self.go_on_if(condition, true, otherwise);
        otherwise
    }

    /// Jumps to the block at `position`, which is in range.
    pub fn jump_by_table(&self, position: Value, blocks: &[Block]) {
        self.with(|at| {
            let calls: Vec<_> =
                blocks.iter().map(|&each| at.func.dfg.block_call(each, &[])).collect();
            let (last, others) = calls.split_last().expect("a table has a last arm");
            let table = at.func.create_jump_table(JumpTableData::new(*last, others));
            let position = at.ins().ireduce(I32, position);
            at.ins().br_table(position, table);
        });
    }

    pub fn return_values(&self, values: &[Value]) {
        self.with(|at| at.ins().return_(values));
    }

    /// Calls the native function at `address`, or with none, the one that is being made.
    pub fn call(&self, address: Option<Value>, frame: Value, entry: Value) -> (Value, Value) {
        self.long_steps.update(|count| count + 1);
        self.with(|at| {
            let signature = at.func.import_signature(Emitter::procedure_signature());
            let call = match address {
                Some(address) => at.ins().call_indirect(signature, address, &[frame, entry]),
                None => {
                    let own = UserExternalName::new(0, self.target.number);
                    let name = ExternalName::user(at.func.declare_imported_user_function(own));
                    let own = ExtFuncData { name, signature, colocated: true, patchable: false };
                    let own = at.func.import_function(own);
                    at.ins().call(own, &[frame, entry])
                }
            };
            (at.func.dfg.inst_results(call)[0], at.func.dfg.inst_results(call)[1])
        })
    }

    pub fn tail_call(&self, address: Value, frame: Value, entry: Value) {
        self.with(|at| {
            let signature = at.func.import_signature(Emitter::procedure_signature());
            at.ins().return_call_indirect(signature, address, &[frame, entry]);
        });
    }

    /// Calls an `extern "C"` function that gives a word.
    pub fn call_helper(&self, helper: *const (), arguments: &[Value]) -> Value {
        self.call_helper_giving(I64, helper, arguments)
    }

    pub fn call_helper_giving(
        &self,
        result: Type,
        helper: *const (),
        arguments: &[Value],
    ) -> Value {
        self.long_steps.update(|count| count + 1);
        let address = self.address(helper);
        self.with(|at| {
            let types: Vec<Type> =
                arguments.iter().map(|&each| at.func.dfg.value_type(each)).collect();
            let signature = signature(self.target.helper_convention, &types, &[result]);
            let signature = at.func.import_signature(signature);
            let call = at.ins().call_indirect(signature, address, arguments);
            at.func.dfg.first_result(call)
        })
    }
}
