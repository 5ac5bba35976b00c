//! Lowers just the library declarations that a program needs.

use super::{Lowering, Output};
use crate::check::tree::{Declaration, FunctionBody, TermKind, VariableId};

/// The declarations loaded so far, in dependency order, each with the variables that it binds.
#[derive(Default)]
pub struct Library(Vec<(Vec<VariableId>, Declaration)>);

impl Library {
    pub fn extend(&mut self, declarations: Vec<Declaration>) {
        self.0.extend(declarations.into_iter().map(|each| (each.variables(), each)));
    }
}

/// Whether evaluating the declaration twice is the same as sharing its value. Each of an engine's
/// programs gets its own copy of such a declaration, which it can then inline.
fn can_be_repeated(declaration: &Declaration) -> bool {
    use TermKind::*;
    match declaration {
        Declaration::Value { term, .. } => matches!(
            term.kind,
            Literal(_) | Variable(_) | Constructor(_) | Primitive(_) | Overloaded(..) | Lambda(_)
        ),
        Declaration::Functions(group) => {
            group.iter().all(|function| matches!(function.body, FunctionBody::Plain(_)))
        }
        Declaration::Exception { .. } => true,
    }
}

impl Lowering<'_> {
    /// Lowers the declarations that the code so far mentions, and those that they mention in turn.
    /// Gives their statements, and the variables that later programs must share rather than repeat.
    ///
    /// It goes through the library backwards, so that it has seen every use of a declaration by the
    /// time it reaches the declaration itself.
    pub(super) fn needed_library(&mut self, library: &Library) -> (Output, Vec<VariableId>) {
        let (mut parts, mut made_once) = (Vec::new(), Vec::new());
        for (variables, declaration) in library.0.iter().rev() {
            if variables.iter().any(|variable| self.named.contains(variable)) {
                let mut part = Vec::new();
                self.top_level(declaration, &mut part);
                parts.push(part);
                if !can_be_repeated(declaration) {
                    made_once.extend(variables);
                }
            }
        }
        (parts.into_iter().rev().flatten().collect(), made_once)
    }
}
