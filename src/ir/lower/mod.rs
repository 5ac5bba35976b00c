//! Lowering: from the checked tree to the core language.
//!
//! Most methods here take `out`, the statements of the block being built. They add to it whatever
//! must be evaluated first, and give the expression or the atom that stands for the value.

mod builtins;
mod counting;
mod functions;
mod library;
mod linker;
mod matching;
mod memoized;
mod patterns;
mod search;
mod terms;

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::verify::{self, Bindings};
use super::{
    Atom, Block, Expression, Operator, Origin, Pools, Program, Statement, TraceLine, Variable,
};
use crate::check::tree::{self, Declaration, Definitions, VariableId};
use crate::layout::{GlobalId, MemoizedFunction, exception_identity};
use crate::source::{Declared, Span};
pub use counting::Counting;
pub use linker::{Exports, Linker};

/// The place of a match, or of a memoized function's `return`, that is too large to compile.
pub struct TooDeep(pub Span);

/// Lowers `declarations` and the part of the library that they need. The memoized functions are
/// added to `functions`.
pub fn lower(
    declarations: &[Declaration],
    exports: Exports,
    definitions: &Definitions,
    linker: &mut Linker,
    functions: &mut Vec<Rc<MemoizedFunction>>,
    counting: Option<&mut Counting>,
) -> Result<Program, TooDeep> {
    let (Exports::Only(named) | Exports::AllAnd(named)) = exports;
    let mut lowering = Lowering {
        definitions,
        globals: &linker.globals,
        functions,
        counting,
        pools: Pools {
            // A variable of the tree keeps its number, so new variables are numbered after those.
            is_top_level: vec![false; definitions.variables.len()],
            global_count: linker.global_count,
            ..Pools::default()
        },
        renamed: AHashMap::new(),
        named: named
            .iter()
            .copied()
            .filter(|&variable| linker.global(variable).is_none())
            .collect(),
        function: None,
        too_deep: None,
    };
    let mut exported: Vec<VariableId> = lowering.named.iter().copied().collect();
    // Rule E-Program
    let mut own = Vec::new();
    for declaration in declarations {
        lowering.top_level(declaration, &mut own);
    }
    let (mut statements, made_once) = lowering.needed_library(&linker.library);
    statements.append(&mut own);
    if let Exports::AllAnd(_) = exports {
        exported.extend(declarations.iter().flat_map(Declaration::variables).chain(made_once));
    }
    if let Some(span) = lowering.too_deep {
        return Err(TooDeep(span));
    }
    exported.sort_unstable();
    exported.dedup();
    let mut globals = Vec::new();
    for variable in exported {
        let (global, value) = (lowering.pools.fresh_global(), Variable(variable.0).into());
        lowering.operate(Operator::SetGlobal(global), vec![value], &mut statements);
        globals.push((variable, global));
    }
    let pools = Pools { memoized: lowering.functions.clone(), ..lowering.pools };
    linker.add_globals(globals);
    let program =
        Program { main: Block { statements, result: Expression::Atom(Atom::UNIT) }, pools };
    verify::program(&program, "lowering", Bindings::One);
    Ok(program)
}

/// The statements of the block being built.
type Output = Vec<Statement>;

struct Lowering<'a> {
    definitions: &'a Definitions,
    globals: &'a AHashMap<VariableId, GlobalId>,
    functions: &'a mut Vec<Rc<MemoizedFunction>>,
    counting: Option<&'a mut Counting>,
    pools: Pools,
    /// While a `return` is lowered as a function of its own, the parameter that stands for each
    /// variable of its key.
    renamed: AHashMap<VariableId, Variable>,
    /// Every variable that the code so far mentions. It decides which parts of the library are
    /// needed.
    named: AHashSet<VariableId>,
    /// The enclosing function.
    function: Option<Declared>,
    /// The first place that could not be compiled. Lowering goes on, and fails at the end.
    too_deep: Option<Span>,
}

impl Lowering<'_> {
    fn origin(&mut self, span: Span) -> Origin {
        self.pools.origin(TraceLine {
            span,
            function: self.function.clone(),
            caller: Origin::CALLER,
        })
    }

    /// Gives an atom for the expression's value, by binding it to a new variable if need be.
    fn name_value(&mut self, expression: Expression, out: &mut Output) -> Atom {
        if let Expression::Atom(atom) = expression {
            return atom;
        }
        let variable = self.pools.fresh();
        out.push(Statement::Let { variable, value: expression });
        variable.into()
    }

    /// Names the result of an operation that cannot fail.
    fn operate(&mut self, operator: Operator, operands: Vec<Atom>, out: &mut Output) -> Atom {
        self.name_value(Expression::operation(operator, operands), out)
    }

    /// Reads all the fields of a record that has `width` of them.
    fn fields(&mut self, record: Atom, width: usize, out: &mut Output) -> Vec<Atom> {
        (0..width as u32)
            .map(|index| self.operate(Operator::Field { index }, vec![record], out))
            .collect()
    }

    fn block(&mut self, build: impl FnOnce(&mut Self, &mut Output) -> Expression) -> Block {
        let mut statements = Vec::new();
        let result = build(self, &mut statements);
        Block { statements, result }
    }

    /// Runs `build` for the body of a function, which call traces will name.
    fn in_function<T>(&mut self, function: Declared, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.function.replace(function);
        let built = build(self);
        self.function = outer;
        built
    }

    fn variable(&mut self, id: VariableId, out: &mut Output) -> Atom {
        if let Some(&global) = self.globals.get(&id) {
            return self.operate(Operator::GetGlobal(global), Vec::new(), out);
        }
        self.named.insert(id);
        self.renamed.get(&id).copied().unwrap_or(Variable(id.0)).into()
    }

    fn top_level(&mut self, declaration: &Declaration, out: &mut Output) {
        for variable in declaration.variables() {
            self.pools.is_top_level[variable.0 as usize] = true;
        }
        self.declaration(declaration, false, out);
    }

    /// With `is_pure`, effects are forbidden while the declaration is evaluated.
    fn declaration(&mut self, declaration: &Declaration, is_pure: bool, out: &mut Output) {
        match declaration {
            // Rule E-Val
            Declaration::Value { pattern, term } => {
                let value = self.guarded_atom(term, is_pure, out);
                let value = self.counted_lambda(pattern, term, value, out).unwrap_or(value);
                self.bind(pattern, value, out);
            }
            // Rule E-Functions
            Declaration::Functions(group) => self.function_group(group, is_pure, out),
            // Rule E-Exception
            &Declaration::Exception { variable, exception, has_type_variable, span } => {
                let operator =
                    Operator::DeclareException { exception, is_generic: has_type_variable };
                let declare = Expression::Operation {
                    operator,
                    operands: Vec::new(),
                    origin: self.origin(span),
                };
                let identity = match self.function {
                    // Outside any function the declaration is evaluated only once, so a constant
                    // identity is as new as one made at run time.
                    None => Expression::Atom(Atom::Small(exception_identity(exception, 0))),
                    Some(_) if is_pure => Expression::Pure { body: Box::new(declare.into()) },
                    Some(_) => declare,
                };
                out.push(Statement::Let { variable: Variable(variable.0), value: identity });
            }
        }
    }

    /// Evaluates the term, with effects forbidden if `is_pure`.
    fn guarded_atom(&mut self, term: &tree::Term, is_pure: bool, out: &mut Output) -> Atom {
        if !is_pure {
            return self.atom(term, out);
        }
        let guarded = Expression::Pure { body: Box::new(self.term_block(term)) };
        self.name_value(guarded, out)
    }
}
