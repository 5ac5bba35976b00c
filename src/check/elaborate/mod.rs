//! Turns syntax into the checked tree, while it resolves names and infers types. The Definition of
//! Standard ML calls this *elaboration*.
//!
//! Each file here has the rules for one kind of phrase. A phrase is checked against the type that
//! its place expects, so that a mismatch is reported at the innermost phrase that causes it.
//!
//! Only these files can see the fields of [`Elaborator`]. Whatever does not walk syntax lives
//! beside this folder, and is lent just the parts of the state that it needs. The rest of the
//! checker uses the methods of `program.rs`.

mod annotations;
mod arms;
mod datatypes;
mod declarations;
mod expect;
mod expressions;
mod functions;
mod functors;
mod library;
mod names;
mod patterns;
mod program;
mod scopes;
mod signatures;
mod structures;
mod terms;
mod type_variables;

pub use program::Checkpoint;

use super::environment::Environment;
use super::index::Indexer;
use super::keys::Keys;
use super::library::Library;
use super::modules::{ConstructorsAsValues, ShowSites};
use super::pending::{LateFacts, Undecided};
use super::problems::Problems;
use super::tree::{Declaration, Definitions, Literal, VariableId};
use super::types::{Name, Rank, Type, Types, compare_labels};
use crate::source::Sources;
use crate::syntax::{Fixities, ast};

#[derive(Default)]
pub struct Elaborator {
    // These last for the whole session.
    sources: Sources,
    definitions: Definitions,
    types: Types,
    /// The type of each variable that a pattern binds, in ascending order of the variables.
    variable_types: Vec<(VariableId, Type)>,
    /// The type of each of the user's recursive functions.
    function_types: Vec<(VariableId, Type)>,
    library: Library,
    show_sites: ShowSites,
    /// Present if an editor is asking.
    indexer: Option<Indexer>,
    /// How many functors the user's programs have applied.
    functor_applications: u64,
    /// Whether the body of a functor sees its argument's own types and constructors.
    are_arguments_revealed: bool,

    context: Context,

    // These start afresh with each program.
    problems: Problems,
    keys: Keys,
    facts: LateFacts,
    /// How much text the applications of functors have expanded to.
    functor_bytes: usize,
    /// The bodies of functors as they were checked on their own. They never run.
    functor_bodies: Vec<Declaration>,
}

/// What depends on the place in the program. A library file and the body of an applied functor
/// each start with their own.
#[derive(Default)]
struct Context {
    scope: Environment,
    fixities: Fixities,
    /// The written type variables in scope, innermost last.
    type_variables: Vec<(Name, Type)>,
    /// The structures around this place, each followed by a dot.
    prefix: String,
    /// When the innermost `let` began.
    let_rank: Rank,
    /// Present inside the declaration of a functor.
    closure: Option<Closure>,
    undecided: Undecided,
    constructors_as_values: ConstructorsAsValues,
    is_library: bool,
}

/// The names from outside that a functor has used so far. Its applications see only these.
#[derive(Default)]
struct Closure {
    /// The height of the scope before the functor. The entries below it are from outside.
    outside: usize,
    used: Environment,
}

// Rule T-Literal
fn literal(literal: &ast::Literal) -> (Literal, Type) {
    match *literal {
        ast::Literal::Int(value) => (Literal::Int(value.clone()), Type::INT),
        ast::Literal::Word(value) => (Literal::Word(value), Type::WORD),
        ast::Literal::Real(value) => (Literal::Real(value), Type::REAL),
        ast::Literal::Char(value) => (Literal::Char(value), Type::CHAR),
        ast::Literal::String(bytes) => (Literal::String(bytes.into()), Type::STRING),
    }
}

/// The labels of `fields` in canonical order, and the place among them of each field.
fn canonical_order<T>(fields: &[(ast::Name, T)]) -> (std::rc::Rc<[Name]>, Vec<usize>) {
    let mut order: Vec<usize> = (0..fields.len()).collect();
    order.sort_by(|&left, &right| compare_labels(fields[left].0.text, fields[right].0.text));
    let mut positions = vec![0; fields.len()];
    for (position, &written) in order.iter().enumerate() {
        positions[written] = position;
    }
    (order.iter().map(|&written| fields[written].0.text.into()).collect(), positions)
}
