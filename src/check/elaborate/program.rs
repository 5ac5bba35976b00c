//! What the rest of the checker may ask of the [`Elaborator`].

use std::mem;
use std::path::PathBuf;

use ahash::AHashMap;

use super::Elaborator;
use crate::check::built_in;
use crate::check::environment::{Entry, Environment, Item, Meaning, Namespace, Value};
use crate::check::identity::Knowledge;
use crate::check::index::{Cursor, Index, Indexer};
use crate::check::listing::{self, Binding, Found, Lister};
use crate::check::pending;
use crate::check::problems::Problems;
use crate::check::rules::return_keys;
use crate::check::tree::{Declaration, Definitions, Program, VariableId};
use crate::check::types::{Shapes, Types};
use crate::diagnostic::Problem;
use crate::shape::Shape;
use crate::source::{FileId, Sources, Span};
use crate::syntax::Fixities;

/// The top-level names at some moment, to go back to when a program is rejected or taken back.
pub struct Checkpoint {
    scope_height: usize,
    fixities: Fixities,
}

/// A program whose types are all known.
pub struct Elaborated {
    pub program: Program,
    /// The bodies of its functors as they were checked on their own. They never run.
    pub functor_bodies: Program,
    pub bindings: Vec<Binding>,
}

impl Elaborator {
    /// An elaborator whose scope has the built-in names and the prelude.
    pub fn new(indexer: Option<Indexer>) -> Self {
        let mut this = Elaborator { types: Types::new(), indexer, ..Elaborator::default() };
        this.library.extend_base(built_in::entries(&mut this.types, &this.definitions.catalog));
        this.load_prelude();
        this
    }

    /// Registers a text of the program, which also earns inference more steps.
    pub fn add_source(&mut self, name: &str, path: Option<PathBuf>, text: &str) -> FileId {
        self.types.extend_budget(text.len());
        self.sources.add(name, path, text, false)
    }

    pub fn report(&mut self, problem: Problem) {
        self.problems.report(&self.types, problem);
    }

    pub fn has_errors(&self) -> bool {
        self.problems.error_count() > 0
    }

    /// Whether a limit was reached, so that the rest of the program is not to be checked.
    pub fn is_abandoned(&self) -> bool {
        self.problems.is_abandoned()
    }

    /// Stops reports of unbound names, because a reported error may have lost their declarations.
    pub fn leave_gap(&mut self) {
        self.context.scope.push(Entry::gap());
    }

    /// Decides the overloaded operators and the flexible records that are still open.
    pub fn decide_pending(&mut self) {
        let undecided = mem::take(&mut self.context.undecided);
        for unknown in undecided.decide(&mut self.types, &mut self.problems) {
            // An error may have hidden the use that would have decided a record.
            let is_clean = self.problems.error_count() == 0 && !self.keys.has_faults();
            for (record, span) in unknown {
                // Two selectors may share one record, which the first has turned into the error
                // type.
                if is_clean && !self.types.is_error(record) {
                    self.report(pending::unknown_record(
                        &self.sources,
                        span,
                        &self.types.describe(record),
                    ));
                }
                self.types.poison(record);
            }
        }
    }

    /// Ends the program in `file`, which began at `start` and gave `declarations`. If its names are
    /// to be kept for later programs, their types are closed.
    pub fn finish(
        &mut self,
        file: FileId,
        declarations: Vec<Declaration>,
        start: &Checkpoint,
        keep: bool,
    ) -> Elaborated {
        let programs = [&declarations[..], &self.functor_bodies[..]];
        for problem in
            mem::take(&mut self.keys).into_problems(&mut self.types, &self.sources, programs)
        {
            self.report(problem);
        }
        mem::take(&mut self.facts).set(&mut self.types, &mut self.problems);
        self.note_visible();
        self.show_sites.end_program();
        if let Some(indexer) = &mut self.indexer {
            indexer.describe_noted(Lister::new(&self.types, &self.definitions));
        }
        let declared = || self.context.scope.since(start.scope_height);
        if keep {
            pending::close_types(declared(), &mut self.types);
        }
        let bindings = listing::bindings(declared(), &mut self.types, &mut self.problems);
        self.problems.check_budget(&self.types, Span { file, start: 0, end: 0 });

        let program = Program {
            library: self.library.take_declarations(),
            declarations: declarations.into(),
        };
        let functor_bodies = Program {
            library: Vec::new(),
            declarations: mem::take(&mut self.functor_bodies).into(),
        };
        if let Some(indexer) = &mut self.indexer {
            for program in [&program, &functor_bodies] {
                indexer.note_returns(return_keys(program, &self.definitions, &self.sources));
            }
        }
        Elaborated { program, functor_bodies, bindings }
    }

    /// Gives the problems of the program, and renews the limits for the next one.
    pub fn take_problems(&mut self) -> Problems {
        self.types.renew_budget();
        self.functor_bytes = 0;
        mem::take(&mut self.problems)
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            scope_height: self.context.scope.height(),
            fixities: self.context.fixities.clone(),
        }
    }

    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.context.scope.split_off(checkpoint.scope_height);
        self.context.fixities = checkpoint.fixities;
    }

    /// The variable that `path`, such as `List.map`, names.
    pub fn lookup(&mut self, path: &str) -> Option<Found> {
        let entry = self.find_dotted(Namespace::Value, path)?;
        let Item::Value(Value { scheme, meaning: Meaning::Variable(variable) }) = entry.item else {
            return None;
        };
        let type_text = self.lister().scheme(scheme);
        let found = Found::new(&mut self.types, variable, scheme, type_text);
        self.types.renew_budget();
        Some(found)
    }

    /// The names in scope that need no loading: the program's own, and then those that they shadow.
    pub fn scopes(&self) -> [&Environment; 2] {
        [&self.context.scope, self.library.base()]
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    pub fn definitions(&self) -> &Definitions {
        &self.definitions
    }

    pub fn types(&self) -> &Types {
        &self.types
    }

    /// What is needed to identify stored functions.
    pub fn knowledge(&mut self) -> Knowledge<'_> {
        let Elaborator { definitions, sources, types, variable_types, .. } = self;
        Knowledge { definitions, sources, types, variable_types }
    }

    /// For each of the user's variables that holds a function, the shapes of its curried parameters.
    pub fn parameter_shapes(&mut self) -> AHashMap<VariableId, Vec<Shape>> {
        let (mut shapes, mut found) =
            (Shapes::hiding_functor_arguments(), AHashMap::<_, Vec<Shape>>::new());
        for &(variable, mut ty) in self.function_types.iter().chain(&self.variable_types) {
            let is_library =
                self.sources.file(self.definitions.variable(variable).span.file).is_library;
            while !is_library && let Some((parameter, result)) = self.types.as_function(ty) {
                found.entry(variable).or_default().push(shapes.of(&mut self.types, parameter));
                ty = result;
            }
        }
        found
    }

    pub fn lister(&self) -> Lister<'_> {
        Lister::new(&self.types, &self.definitions)
    }

    pub fn fixities(&self) -> &Fixities {
        &self.context.fixities
    }

    /// For the parser, which declares them.
    pub fn fixities_mut(&mut self) -> &mut Fixities {
        &mut self.context.fixities
    }

    pub fn index(&self) -> Option<&Index> {
        self.indexer.as_ref().map(Indexer::index)
    }

    pub fn set_cursor(&mut self, cursor: Cursor) {
        if let Some(indexer) = &mut self.indexer {
            indexer.set_cursor(cursor);
        }
    }
}
