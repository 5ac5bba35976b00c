//! An engine can run several programs in turn, as the REPL does. A later one reaches the values of
//! the earlier ones through globals, and this file keeps track of which global holds what.

use ahash::AHashMap;

use super::library::Library;
use crate::check::tree::{Declaration, VariableId};
use crate::layout::GlobalId;

/// What lowering remembers from one program to the next.
#[derive(Default)]
pub struct Linker {
    pub(super) library: Library,
    /// The global that holds each variable of the earlier programs.
    pub(super) globals: AHashMap<VariableId, GlobalId>,
    /// How many globals the earlier programs use, including those that closure conversion added.
    pub global_count: u32,
    /// The variables that the latest program gives globals to.
    latest: Vec<VariableId>,
}

impl Linker {
    pub fn global(&self, variable: VariableId) -> Option<GlobalId> {
        self.globals.get(&variable).copied()
    }

    /// Keeps library declarations until some program needs them.
    pub fn add_library(&mut self, declarations: Vec<Declaration>) {
        self.library.extend(declarations);
    }

    /// Records the new globals of the program that was just lowered.
    pub(super) fn add_globals(&mut self, globals: Vec<(VariableId, GlobalId)>) {
        self.latest = globals.iter().map(|&(variable, _)| variable).collect();
        self.global_count += globals.len() as u32;
        self.globals.extend(globals);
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
