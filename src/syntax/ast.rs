//! The syntax tree. Infix operators are resolved and parentheses are gone. Nodes are `Copy` and
//! point into an [`Arena`](super::Arena). No tree is deeper than `limits::NESTING_DEPTH`.

use std::fmt;

use num_bigint::BigInt;

use crate::shape::Bang;
use crate::source::Span;

/// An identifier, a record label (`1`, `x`), or a type variable with its marks (`''a`, `'!!a`).
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A name with the structures around it, such as `List.map`.
#[derive(Clone, Copy, Debug)]
pub struct Path<'a> {
    pub qualifiers: &'a [Name<'a>],
    pub name: Name<'a>,
}

impl Path<'_> {
    pub fn span(&self) -> Span {
        self.qualifiers.first().unwrap_or(&self.name).span.to(self.name.span)
    }
}

impl<'a> From<Name<'a>> for Path<'a> {
    fn from(name: Name<'a>) -> Self {
        Path { qualifiers: &[], name }
    }
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for qualifier in self.qualifiers {
            write!(formatter, "{}.", qualifier.text)?;
        }
        formatter.write_str(self.name.text)
    }
}

/// A `!` or a `!!`, where it is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub bang: Bang,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal<'a> {
    Int(&'a BigInt),
    /// Below 2^63.
    Word(u64),
    Real(f64),
    Char(u8),
    String(&'a [u8]),
}

#[derive(Clone, Copy, Debug)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeKind<'a> {
    Variable(Name<'a>),
    /// `int`, `'a list`, `(int, string) Map.map`
    Named(&'a [Type<'a>], &'a Path<'a>),
    /// Two or more.
    Tuple(&'a [Type<'a>]),
    Record(&'a [(Name<'a>, Type<'a>)]),
    Function(&'a Type<'a>, &'a Type<'a>),
    Bang(Mark, &'a Type<'a>),
}

/// The span of a term, pattern or type in parentheses includes them.
#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    pub kind: TermKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum TermKind<'a> {
    Literal(Literal<'a>),
    Name(&'a Path<'a>),
    /// `#label`
    Selector(Name<'a>),
    /// None, for `()`, or two or more.
    Tuple(&'a [Term<'a>]),
    Record(&'a [(Name<'a>, Term<'a>)]),
    List(&'a [Term<'a>]),
    Bang(Mark, &'a Term<'a>),
    Apply(&'a Term<'a>, &'a Term<'a>),
    /// An operator, which is a [`TermKind::Name`], applied to the pair of its operands.
    Infix(&'a Term<'a>, &'a [Term<'a>; 2]),
    Annotated(&'a Term<'a>, &'a Type<'a>),
    AndAlso(&'a Term<'a>, &'a Term<'a>),
    OrElse(&'a Term<'a>, &'a Term<'a>),
    If(&'a Term<'a>, &'a Term<'a>, &'a Term<'a>),
    Lambda(&'a [Arm<'a, Term<'a>>]),
    Case(&'a Term<'a>, &'a [Arm<'a, Term<'a>>]),
    Let(&'a [Declaration<'a>], &'a Term<'a>),
    /// Two or more.
    Sequence(&'a [Term<'a>]),
    Raise(&'a Term<'a>),
    Handle(&'a Term<'a>, &'a [Arm<'a, Term<'a>>]),
    /// A term with names, such as `==`, that are another language's habit unless the program binds
    /// them, which only the checker can tell. See [`foreign_habit`](super::foreign_habit).
    Suspect(&'a [Name<'a>], &'a Term<'a>),
    /// Stands for text with a reported error.
    Error,
}

#[derive(Clone, Copy, Debug)]
pub struct Arm<'a, Body> {
    pub pattern: Pattern<'a>,
    pub body: Body,
}

/// The body of a memoized function.
#[derive(Clone, Copy, Debug)]
pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExpressionKind<'a> {
    Return(&'a Term<'a>),
    /// `let*`, and `let !` and `let !!`, whose patterns are wrapped in [`PatternKind::Bang`]. No
    /// term is in the scope of the patterns beside it.
    Explore(&'a [(Pattern<'a>, Term<'a>)], &'a Expression<'a>),
    Case(&'a Term<'a>, &'a [Arm<'a, Expression<'a>>]),
    If(&'a Term<'a>, &'a Expression<'a>, &'a Expression<'a>),
    Let(&'a [Declaration<'a>], &'a Expression<'a>),
    /// Stands for text with a reported error, such as a missing `return`.
    Error,
}

#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum PatternKind<'a> {
    Wildcard,
    /// Never a real.
    Literal(Literal<'a>),
    /// A variable, or a constructor without an argument.
    Name(&'a Path<'a>),
    /// A constructor with its argument. `x :: y` has a pair.
    Apply(&'a Path<'a>, &'a Pattern<'a>),
    /// None, for `()`, or two or more.
    Tuple(&'a [Pattern<'a>]),
    /// `{x}` is expanded to `{x = x}`. `is_flexible` says that it ends in `...`.
    Record {
        fields: &'a [(Name<'a>, Pattern<'a>)],
        is_flexible: bool,
    },
    List(&'a [Pattern<'a>]),
    Bang(Mark, &'a Pattern<'a>),
    Annotated(&'a Pattern<'a>, &'a Type<'a>),
    /// `x : t as p` is expanded to `x as (p : t)`.
    Layered(Name<'a>, &'a Pattern<'a>),
    /// Stands for text with a reported error, and holds the names that it might bind.
    Error(&'a [Name<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    pub kind: DeclarationKind<'a>,
    pub span: Span,
}

/// Fixity declarations leave no node. The parser puts `Structure` only outside terms, and
/// `Signature`, `Functor` and `Use` only at the top level. It does not look for duplicate names.
#[derive(Clone, Copy, Debug)]
pub enum DeclarationKind<'a> {
    /// A top-level term is `val it = term`, where `it` has an empty span.
    Value {
        type_variables: &'a [Name<'a>],
        bindings: &'a [ValueBinding<'a>],
    },
    Functions {
        type_variables: &'a [Name<'a>],
        functions: &'a [Function<'a>],
    },
    Type(&'a [TypeBinding<'a>]),
    Datatype(Datatypes<'a>),
    /// `datatype t = datatype u`
    Replication(Name<'a>, &'a Path<'a>),
    Abstype(Datatypes<'a>, &'a [Declaration<'a>]),
    Exception(&'a [ExceptionBinding<'a>]),
    Local(&'a [Declaration<'a>], &'a [Declaration<'a>]),
    Open(&'a [Path<'a>]),
    Structure(&'a [(Name<'a>, Structure<'a>)]),
    Signature(&'a [(Name<'a>, Signature<'a>)]),
    Functor(&'a [Functor<'a>]),
    /// `use "path"`
    Use(&'a str),
    /// Stands for text with a reported error, and holds the names that it might bind, as values,
    /// constructors, types or modules. No later use of them should be reported.
    Error(&'a [Name<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub struct ValueBinding<'a> {
    /// Whether `rec` stands before this binding or an earlier one of the declaration.
    pub is_recursive: bool,
    pub pattern: Pattern<'a>,
    pub term: Term<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    /// As the first clause writes it.
    pub name: Name<'a>,
    /// All the clauses.
    pub span: Span,
    pub body: FunctionBody<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum FunctionBody<'a> {
    Plain(&'a [Clause<'a, Term<'a>>]),
    Memoized {
        is_tabled: bool,
        policy: Option<&'a Term<'a>>,
        clauses: &'a [Clause<'a, Expression<'a>>],
    },
}

/// A function has at least one clause. All have the same number of patterns, and at least one.
#[derive(Clone, Copy, Debug)]
pub struct Clause<'a, Body> {
    /// The function's name, where this clause writes it.
    pub name: Name<'a>,
    pub patterns: &'a [Pattern<'a>],
    pub result: Option<&'a Type<'a>>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug)]
pub struct TypeBinding<'a> {
    pub parameters: &'a [Name<'a>],
    pub name: Name<'a>,
    pub definition: Type<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Datatypes<'a> {
    pub bindings: &'a [DatatypeBinding<'a>],
    pub with_types: &'a [TypeBinding<'a>],
}

#[derive(Clone, Copy, Debug)]
pub struct DatatypeBinding<'a> {
    pub parameters: &'a [Name<'a>],
    pub name: Name<'a>,
    pub constructors: &'a [Variant<'a>],
}

/// `Name` or `Name of type`
#[derive(Clone, Copy, Debug)]
pub struct Variant<'a> {
    pub name: Name<'a>,
    pub argument: Option<&'a Type<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub enum ExceptionBinding<'a> {
    New(Variant<'a>),
    Alias(Name<'a>, Path<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Structure<'a> {
    pub kind: StructureKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum StructureKind<'a> {
    Body(&'a [Declaration<'a>]),
    Name(&'a Path<'a>),
    /// Also from `structure S : SIG = ...` and from a functor's result signature.
    Ascribed {
        structure: &'a Structure<'a>,
        signature: &'a Signature<'a>,
        is_opaque: bool,
    },
    /// `F (declarations)` is expanded to `F (struct declarations end)`.
    Apply(Name<'a>, &'a Structure<'a>),
    Let(&'a [Declaration<'a>], &'a Structure<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Functor<'a> {
    pub name: Name<'a>,
    /// Absent in `functor F (specifications)`, whose body sees the parameter opened.
    pub parameter: Option<Name<'a>>,
    pub signature: Signature<'a>,
    pub body: Structure<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Signature<'a> {
    pub kind: SignatureKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum SignatureKind<'a> {
    Body(&'a [Specification<'a>]),
    Name(Name<'a>),
    /// `where type ... and type ...`, to be applied in order.
    Where(&'a Signature<'a>, &'a [Realisation<'a>]),
}

/// `type parameters path = definition`, after `where`.
#[derive(Clone, Copy, Debug)]
pub struct Realisation<'a> {
    pub parameters: &'a [Name<'a>],
    pub path: Path<'a>,
    pub definition: Type<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Specification<'a> {
    pub kind: SpecificationKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum SpecificationKind<'a> {
    Value(&'a [(Name<'a>, Type<'a>)]),
    Type(&'a [TypeDescription<'a>]),
    Datatype(Datatypes<'a>),
    Replication(Name<'a>, &'a Path<'a>),
    Exception(&'a [Variant<'a>]),
    Structure(&'a [(Name<'a>, Signature<'a>)]),
    Include(&'a [Signature<'a>]),
    /// `sharing type a = b`, over the specifications before it.
    SharingTypes(&'a [Path<'a>]),
    /// `sharing A = B`
    SharingStructures(&'a [Path<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub struct TypeDescription<'a> {
    /// `eqtype` rather than `type`.
    pub admits_equality: bool,
    pub parameters: &'a [Name<'a>],
    pub name: Name<'a>,
    pub definition: Option<&'a Type<'a>>,
}
