//! From the checked tree to the core language.

mod builtins;
mod functions;
mod library;
mod matching;
mod memoized;
mod patterns;
mod terms;

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::{
    Atom, Block, Expression, Frame, Operator, Origin, Pools, Program, Statement, Variable,
};
use crate::check::tree::{self, Declaration, Definitions, VariableId};
use crate::layout::{MemoizedFunction, exception_identity};
use crate::source::Span;
use library::Library;

/// What lowering remembers from one program of a session to the next.
#[derive(Default)]
pub struct Linker {
    library: Library,
    /// The global that holds each variable of the earlier programs.
    globals: AHashMap<VariableId, u32>,
    pub global_count: u32,
    /// The variables that the latest program gives globals to.
    latest: Vec<VariableId>,
}

impl Linker {
    pub fn global(&self, variable: VariableId) -> Option<u32> {
        self.globals.get(&variable).copied()
    }

    /// Keeps library declarations until some program needs them.
    pub fn add_library(&mut self, declarations: Vec<Declaration>) {
        self.library.extend(declarations);
    }

    /// Call when the latest program did not run to its end, and so set no globals.
    pub fn forget_latest(&mut self) {
        for variable in self.latest.drain(..) {
            self.globals.remove(&variable);
        }
    }
}

/// What a program must leave in globals.
pub enum Exports<'a> {
    /// No program follows, so only these.
    Only(&'a [VariableId]),
    /// All that it declares, and these besides.
    AllAnd(&'a [VariableId]),
}

/// The place where a pattern or a match is too deep to compile.
pub struct TooDeep(pub Span);

/// Lowers `declarations` and the part of the library that they need. The memoized functions are
/// added to `functions`.
pub fn lower(
    declarations: &[Declaration],
    exports: Exports,
    definitions: &Definitions,
    linker: &mut Linker,
    functions: &mut Vec<Rc<MemoizedFunction>>,
) -> Result<Program, TooDeep> {
    let (Exports::Only(named) | Exports::AllAnd(named)) = exports;
    let mut lowering = Lowering {
        definitions,
        globals: &linker.globals,
        functions,
        // A variable of the tree keeps its number.
        pools: Pools { is_top_level: vec![false; definitions.variables.len()], ..Pools::default() },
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
        exported.extend(declarations.iter().flat_map(patterns::declared).chain(made_once));
    }
    if let Some(span) = lowering.too_deep {
        return Err(TooDeep(span));
    }
    exported.sort_unstable();
    exported.dedup();
    let slots = linker.global_count..;
    for (variable, slot) in exported.iter().zip(slots.clone()) {
        let value = Variable(variable.0).into();
        lowering.operate(Operator::SetGlobal(slot), vec![value], &mut statements);
    }
    let pools = lowering.pools;
    linker.global_count += exported.len() as u32;
    linker.globals.extend(exported.iter().copied().zip(slots));
    linker.latest = exported;
    Ok(Program { main: Block { statements, result: Expression::Atom(Atom::UNIT) }, pools })
}

/// The statements of the block being built.
type Output = Vec<Statement>;

struct Lowering<'a> {
    definitions: &'a Definitions,
    globals: &'a AHashMap<VariableId, u32>,
    functions: &'a mut Vec<Rc<MemoizedFunction>>,
    pools: Pools,
    /// The key's variables, within a `return` that has a function of its own.
    renamed: AHashMap<VariableId, Variable>,
    /// Every variable that the code so far names.
    named: AHashSet<VariableId>,
    /// The name of the enclosing function.
    function: Option<Rc<str>>,
    too_deep: Option<Span>,
}

impl Lowering<'_> {
    fn origin(&mut self, span: Span) -> Origin {
        self.pools.origin(Frame { span, function: self.function.clone(), caller: Origin::CALLER })
    }

    fn name(&mut self, expression: Expression, out: &mut Output) -> Atom {
        if let Expression::Atom(atom) = expression {
            return atom;
        }
        let variable = self.pools.fresh();
        out.push(Statement::Let(variable, expression));
        variable.into()
    }

    /// Names the result of an operation that cannot fail.
    fn operate(&mut self, operator: Operator, operands: Vec<Atom>, out: &mut Output) -> Atom {
        self.name(Expression::Operation(operator, operands, Origin::CALLER), out)
    }

    fn fields(&mut self, record: Atom, width: usize, out: &mut Output) -> Vec<Atom> {
        (0..width as u32)
            .map(|index| self.operate(Operator::Field(index), vec![record], out))
            .collect()
    }

    fn block(&mut self, build: impl FnOnce(&mut Self, &mut Output) -> Expression) -> Block {
        let mut statements = Vec::new();
        let result = build(self, &mut statements);
        Block { statements, result }
    }

    /// Builds the body of a function that traces call `name`.
    fn within<T>(&mut self, name: &Rc<str>, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.function.replace(name.clone());
        let built = build(self);
        self.function = outer;
        built
    }

    fn variable(&mut self, id: VariableId, out: &mut Output) -> Atom {
        if let Some(&slot) = self.globals.get(&id) {
            return self.operate(Operator::GetGlobal(slot), Vec::new(), out);
        }
        self.named.insert(id);
        self.renamed.get(&id).copied().unwrap_or(Variable(id.0)).into()
    }

    fn top_level(&mut self, declaration: &Declaration, out: &mut Output) {
        for variable in patterns::declared(declaration) {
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
                self.bind(pattern, value, out);
            }
            // Rule E-Functions
            Declaration::Functions(group) => self.function_group(group, is_pure, out),
            // Rule E-Exception
            &Declaration::Exception { variable, exception, has_type_variable, span } => {
                let operator =
                    Operator::DeclareException { exception, is_generic: has_type_variable };
                let declare = Expression::Operation(operator, Vec::new(), self.origin(span));
                let identity = match self.function {
                    // Outside a function it is evaluated once, so a fixed exception is a new one.
                    None => Expression::Atom(Atom::Small(exception_identity(exception, 0))),
                    Some(_) if is_pure => Expression::Pure(Box::new(declare.into())),
                    Some(_) => declare,
                };
                out.push(Statement::Let(Variable(variable.0), identity));
            }
        }
    }

    fn guarded_atom(&mut self, term: &tree::Term, is_pure: bool, out: &mut Output) -> Atom {
        if !is_pure {
            return self.atom(term, out);
        }
        let guarded = Expression::Pure(Box::new(self.term_block(term)));
        self.name(guarded, out)
    }
}
