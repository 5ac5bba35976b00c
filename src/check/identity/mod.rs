//! The identity of a stored function: a hash of all the code that it can reach, and a list of the values
//! that it captures. `spec/store.md` defines it, and users' stores rely on that never changing.
//!
//! Each function, value, datatype and exception that is reached is a *node* of a graph. A node has a
//! *text*, in which names and places are replaced by numbers. The nodes are numbered in the order that a
//! search from the stored function meets them, so recursion needs no special case, and neither the order
//! of declarations nor those that are not reached play a part.
//!
//! | File | Job |
//! |---|---|
//! | `survey.rs` | Finds the stored functions, and what declares each variable |
//! | `nodes.rs` | Decides how each node counts: by its code, its name or its contents |
//! | `text.rs` | Writes the text of code and of types |
//! | `link.rs` | Searches the graph, and hashes it |
//! | `signature.rs` | Checks that keys and results are data |
//! | `messages.rs` | Words the error `not-storable` |

mod link;
mod messages;
mod nodes;
mod signature;
mod survey;
mod text;

use std::rc::Rc;

use ahash::AHashSet;

use super::rules::visit::has_error;
use super::tree::{Declaration, Definitions, Program, VariableId};
use super::types::{Type, Types};
use crate::diagnostic::Problem;
use crate::source::Sources;
use nodes::Graph;
use survey::{LibraryInputs, Survey};

/// What inference has found out.
pub struct Knowledge<'a> {
    pub definitions: &'a Definitions,
    pub sources: &'a Sources,
    pub types: &'a mut Types,
    /// The type of each variable that a pattern binds, in ascending order of the variables.
    pub variable_types: &'a [(VariableId, Type)],
}

/// What is remembered from one program of a session to the next.
#[derive(Default)]
pub struct Identifier {
    /// The declarations of the programs in scope, whose code a later stored function may reach.
    pub programs: Vec<Rc<[Declaration]>>,
    library: LibraryInputs,
}

impl Identifier {
    pub fn add(&mut self, program: &Program) {
        self.library.add(&program.library);
        self.programs.push(program.declarations.clone());
    }

    /// Gives each stored function of the latest program its identity, or else an error. That program
    /// must have no other errors.
    pub fn identify_latest(&self, knowledge: Knowledge) -> Vec<Problem> {
        let latest = self.programs.last().map_or(&[][..], |latest| latest);
        let stored = survey::stored_functions(latest);
        if stored.is_empty() || has_error(latest) {
            return Vec::new();
        }
        let mut graph = Graph::new(Survey::of(&self.programs), &self.library, knowledge);
        let mut problems = Vec::new();
        for (function, memoized) in stored {
            match link::identify(&mut graph, function, memoized) {
                Ok(found) => drop(memoized.stored.as_ref().map(|cell| cell.set(found))),
                Err(problem) if graph.is_too_large() => return vec![*problem],
                Err(problem) => problems.push(*problem),
            }
        }
        // Each application of a functor has its own copy of the body.
        let mut seen = AHashSet::new();
        problems.retain(|problem| seen.insert(problem.span));
        problems
    }
}
