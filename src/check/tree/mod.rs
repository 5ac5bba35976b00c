//! A checked program. Names are resolved, modules are flattened away, each functor application
//! has its own copy of the body, and derived forms are expanded. Patterns are still whole.

mod patterns;

use std::cell::OnceCell;
use std::rc::Rc;

use num_bigint::BigInt;
pub use patterns::{Layer, Part};

use crate::layout::Identity;
use crate::primitive::Primitive;
use crate::shape::{Bang, Catalog, DatatypeId, ExceptionId, Shape};
use crate::source::Span;

/// A fact that inference learns after it has built the node. It is set once checking ends.
pub type Late<T> = Rc<OnceCell<T>>;

pub fn resolved<T>(late: &Late<T>) -> &T {
    late.get().expect("checking is over")
}

/// An index into [`Definitions::variables`]. Each is bound in exactly one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub u32);

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Rc<str>,
    /// Where it is bound.
    pub span: Span,
    /// Bound by a parameter of a memoized function, `let*` or `mcase`, and not under `!` or `!!`.
    pub is_resource: bool,
    /// Present for resources and for the variables of a key.
    pub shape: Option<Late<Shape>>,
    /// Present if it is how programs reach a value of the library.
    pub published: Option<Published>,
}

/// What stands for a library value in the identity of a stored function.
#[derive(Clone, Debug)]
pub struct Published {
    /// Such as `List.map`, or `OrderedMap.insert` for what a functor of the library has made.
    pub path: Rc<str>,
    /// The values that this functor was given, in the order of their names.
    pub arguments: Rc<[VariableId]>,
}

/// What the identifiers in a tree stand for. It only grows, so it serves a whole session.
#[derive(Debug, Default)]
pub struct Definitions {
    pub variables: Vec<Variable>,
    pub catalog: Catalog,
}

impl Definitions {
    pub(super) fn add_variable(&mut self, name: &str, span: Span) -> VariableId {
        let name = name.into();
        self.variables.push(Variable {
            name,
            span,
            is_resource: false,
            shape: None,
            published: None,
        });
        VariableId(self.variables.len() as u32 - 1)
    }

    /// Makes a variable for a term that is a name, and adds its declaration to `output`.
    pub(super) fn add_alias(
        &mut self,
        name: &str,
        span: Span,
        kind: TermKind,
        output: &mut Vec<Declaration>,
    ) -> VariableId {
        let variable = self.add_variable(name, span);
        let pattern = Pattern { kind: PatternKind::Variable(variable), span };
        output.push(Declaration::Value { pattern, term: Term { kind, span } });
        variable
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }
}

#[derive(Debug, Default)]
pub struct Program {
    /// The library declarations that no earlier program of the session received, in dependency
    /// order. They run first. They have no effects, so any that nothing names may be left out.
    pub library: Vec<Declaration>,
    /// The checker keeps them too, for the stored functions of later programs.
    pub declarations: Rc<[Declaration]>,
}

#[derive(Debug)]
pub enum Declaration {
    /// Raises `Bind` if the pattern does not match.
    Value { pattern: Pattern, term: Term },
    /// A recursive group: `fun`, `mfun`, `tfun` or `val rec`.
    Functions(Vec<Function>),
    /// Binds `variable` to the exception's identity. `exception A = B` leaves no declaration.
    Exception { variable: VariableId, exception: ExceptionId, has_type_variable: bool, span: Span },
}

impl Declaration {
    /// The variables that it binds.
    pub fn variables(&self) -> Vec<VariableId> {
        match self {
            Declaration::Value { pattern, .. } => pattern.variables().collect(),
            Declaration::Functions(group) => {
                group.iter().map(|function| function.variable).collect()
            }
            Declaration::Exception { variable, .. } => vec![*variable],
        }
    }
}

#[derive(Debug)]
pub struct Function {
    pub variable: VariableId,
    /// The name with the structures around it, such as `List.map`.
    pub qualified_name: Rc<str>,
    /// All the clauses.
    pub span: Span,
    pub body: FunctionBody,
}

#[derive(Debug)]
pub enum FunctionBody {
    Plain(Vec<Clause<Term>>),
    Memoized(Memoized),
}

#[derive(Debug)]
pub struct Memoized {
    /// A `tfun` rather than an `mfun`.
    pub is_tabled: bool,
    /// Evaluated before the group's functions exist, so it cannot name them.
    pub policy: Option<Term>,
    pub clauses: Vec<Clause<Expression>>,
    /// The type of what each `return` gives; for a `tfun`, of one answer.
    pub result: Late<Shape>,
    /// Present under `Memo.stored`, and set once the program is accepted.
    pub stored: Option<OnceCell<Stored>>,
}

/// What names the table of a stored function.
#[derive(Debug)]
pub struct Stored {
    pub identity: Rc<Identity>,
    pub captures: Vec<Capture>,
}

/// A value that a stored function depends on, and that is known only when its table is made.
#[derive(Clone, Copy, Debug)]
pub enum Capture {
    Value(VariableId),
    /// Whether the exception in this variable is the fixed one of its declaration.
    IsFixed(VariableId),
    /// What this primitive reads of the command line.
    CommandLine(Primitive),
}

/// All clauses of a function have the same number of patterns, which is at least one.
/// Matching starts when the last argument has arrived.
#[derive(Debug)]
pub struct Clause<Body> {
    pub patterns: Vec<Pattern>,
    pub body: Body,
}

#[derive(Debug)]
pub struct Arm<Body> {
    pub pattern: Pattern,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Int(BigInt),
    /// Below 2^63.
    Word(u64),
    Real(f64),
    Char(u8),
    String(Rc<[u8]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constructor {
    /// `index` is a position in the datatype's constructors.
    Data { datatype: DatatypeId, index: u32 },
    /// `variable` holds the identity; the built-in exceptions have none.
    Exception { exception: ExceptionId, variable: Option<VariableId> },
}

/// A built-in function whose meaning depends on the type where it is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overloaded {
    Add,
    Subtract,
    Multiply,
    Div,
    Mod,
    Negate,
    Abs,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    Show,
}

/// A field's place among all the fields of its record, in canonical order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FieldPosition {
    pub index: usize,
    pub width: usize,
}

#[derive(Debug)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

impl Term {
    /// Whether evaluating it computes nothing. `is_constructor` says which variables count as constructors.
    // Rule T-Nonexpansive
    pub fn is_value(&self, is_constructor: &impl Fn(VariableId) -> bool) -> bool {
        let is_value = |term: &Term| term.is_value(is_constructor);
        match &self.kind {
            TermKind::Literal(_)
            | TermKind::Variable(_)
            | TermKind::Constructor(_)
            | TermKind::Primitive(_)
            | TermKind::Overloaded(..)
            | TermKind::Selector(_)
            | TermKind::Lambda(_)
            | TermKind::Error => true,
            TermKind::Record(fields) => fields.iter().all(|field| is_value(&field.1)),
            TermKind::List(items) => items.iter().all(is_value),
            TermKind::Bang(_, content) => is_value(content),
            TermKind::Apply(function, argument) => {
                let only_builds = match function.kind {
                    TermKind::Constructor(_) | TermKind::Primitive(Primitive::Box) => true,
                    TermKind::Variable(variable) => is_constructor(variable),
                    _ => false,
                };
                only_builds && is_value(argument)
            }
            TermKind::Case(..)
            | TermKind::If(..)
            | TermKind::Let(..)
            | TermKind::Sequence(_)
            | TermKind::Raise(_)
            | TermKind::Handle(..) => false,
        }
    }
}

#[derive(Debug)]
pub enum TermKind {
    Literal(Literal),
    Variable(VariableId),
    Constructor(Constructor),
    Primitive(Primitive),
    /// With the type of one operand.
    Overloaded(Overloaded, Late<Shape>),
    /// `#label`, as a function.
    Selector(Late<FieldPosition>),
    /// Tuples and `()` too. Fields stand in evaluation order, each with its canonical position.
    Record(Vec<(usize, Term)>),
    List(Vec<Term>),
    Bang(Bang, Box<Term>),
    /// The function is evaluated before the argument. Infix operators are applied to a pair.
    Apply(Box<Term>, Box<Term>),
    Lambda(Vec<Arm<Term>>),
    Case(Box<Term>, Vec<Arm<Term>>),
    /// `andalso` and `orelse` too.
    If(Box<Term>, Box<Term>, Box<Term>),
    Let(Vec<Declaration>, Box<Term>),
    /// Two or more terms; the last gives the value.
    Sequence(Vec<Term>),
    Raise(Box<Term>),
    Handle(Box<Term>, Vec<Arm<Term>>),
    /// Stands for a term with a reported error. A program that holds one never runs.
    Error,
}

/// The body of a memoized function.
#[derive(Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExpressionKind {
    /// The key is every variable bound under `!` or `!!` by the clause, the `Explore` bindings and
    /// the `Case` arms on the way here, in the order they are written.
    Return(Term),
    /// `let*`, and `let !` and `let !!`, whose patterns are wrapped in [`PatternKind::Bang`]. Each
    /// term is evaluated and matched in turn; a mismatch raises `Bind`.
    Explore(Vec<(Pattern, Term)>, Box<Expression>),
    Case(Term, Vec<Arm<Expression>>),
    If(Term, Box<Expression>, Box<Expression>),
    Let(Vec<Declaration>, Box<Expression>),
    /// See [`TermKind::Error`].
    Error,
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Wildcard,
    Variable(VariableId),
    /// Never a real.
    Literal(Literal),
    Constructor(Constructor, Option<Box<Pattern>>),
    /// The fields that are written, in that order. `()` has none.
    Record(Vec<(Late<FieldPosition>, Pattern)>),
    List(Vec<Pattern>),
    Bang(Bang, Box<Pattern>),
    /// `name as pattern`
    Layered(VariableId, Box<Pattern>),
    /// See [`TermKind::Error`].
    Error,
}
