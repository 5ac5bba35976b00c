//! The core language, which lies between the checked tree and bytecode and knows nothing of the
//! latter. Every intermediate value has a name, `!` is erased, patterns have become switches, and
//! each operation works on one known type.
//!
//! A program passes through [`lower`], which makes it from the checked tree, then [`optimize`], and
//! then [`closures`], which turns its nested functions into a flat list of procedures.
//!
//! # Terms
//!
//! - An *atom* is an operand that takes no work to evaluate: a variable or a constant.
//! - A *block* is a list of statements, which bind variables, and then an expression for its result.
//! - A *join point* is a block that several branches can end by jumping to. It is like a local
//!   function that is only called last, and needs neither a closure nor a frame.
//! - A *known* function is one that a call names by the variable of its definition.
//! - A source function of several parameters becomes a *worker*, which takes them all at once, and
//!   a *wrapper*, which takes them as the source says and calls the worker. Inlining the wrapper is
//!   what makes a call of a known function allocate nothing.
//! - A *procedure* is a function with no free variables.
//! - An *origin* says which place in the source an expression came from, for call traces.
//!
//! # Invariants
//!
//! Every pass may rely on these and must keep them. Debug builds check them after each pass, in
//! `verify`.
//!
//! 1. A variable is used only in the scope of its binding, and is bound only once. The same holds
//!    for join points. Two passes of the optimiser copy code without renaming it, so until the
//!    simplifier next runs there may be several bindings, though never one in the scope of another.
//!    After closure conversion, "once" means once in each procedure.
//! 2. A jump gives its join point one argument for each parameter. It is in tail position within
//!    its `Join`: between the two lie only the results of blocks, the arms of switches and other
//!    `Join`s. So it never leaves a function, a `Handle`, a `Memo` or a `Pure`, and never loops.
//! 3. A call of a known function or of a procedure gives one argument for each parameter. Any other
//!    call gives exactly one, so only a function of one parameter may be used as a value.
//! 4. An operator has as many operands as it takes. `SetGlobal` and `Patch` give no value, so they
//!    stand only in statements, whose variable is never used.
//! 5. A switch has at least one arm, no two arms have the same case, and only the last may be the
//!    default.
//! 6. Every number stands for something in the program's [`Pools`], and every small value fits in
//!    63 bits. A constant or a trace line refers only to earlier ones.
//! 7. Until closure conversion, a table is always named by the variable that `MakeTable` bound. A
//!    lookup's site is one of that memoized function's, and its key is as wide as the site says.
//! 8. The handler of a search starts with the step `Recover`, which stands nowhere else.
//! 9. A function's applied copy is a known function with one more parameter.
//! 10. Functions are defined only before closure conversion. Procedures, `Closure` and `Patch`
//!     appear only after it.

mod census;
pub mod closures;
mod ids;
pub mod lower;
mod operator;
pub mod optimize;
mod pools;
mod print;
mod program;
mod traverse;
mod verify;

pub use census::Census;
pub use ids::{ConstantId, JoinId, Origin, ProcedureId, Tag, Variable};
pub use operator::Operator;
pub use pools::{Constant, Pools, TraceLine};
pub use program::{
    Atom, Block, Case, Continuation, Expression, Function, Procedure, Program, Statement, SwitchArm,
};
pub use traverse::Visitor;
