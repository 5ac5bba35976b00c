//! Finds what each function closes over, in one pass. The *depth* of a piece of code is the number of
//! functions around it, and a variable is closed over exactly when a use is deeper than its binding.
//!
//! A closure is flat: it holds a copy of each value that it, or a function in it, uses. A thousand
//! nested functions whose innermost uses every parameter would then copy half a million values. So a
//! function whose depth is a multiple of [`BUNDLE_INTERVAL`] starts by making a *bundle*, a record of
//! the values from outside it that are used much further in, and the functions between capture only
//! that record. Bundles are bundled in turn, at intervals that are longer by the same factor. A
//! closure that holds a bundle keeps all of it alive, which is why shallow functions have none.

use ahash::{AHashMap, AHashSet};

use crate::ir::{Block, Expression, Function, Pools, Statement, Variable, Visitor};
use crate::work;

pub const TOP_LEVEL_DEPTH: usize = 0;

const BUNDLE_INTERVAL: usize = 32;

/// Where a variable is bound.
#[derive(Clone, Copy, Default)]
pub struct Binding {
    /// The depth of the code that binds it.
    pub depth: usize,
    pub is_closed_over: bool,
    is_bundle: bool,
}

impl Binding {
    /// The depth of the function whose bundle brings the value to a use at `use_depth`, if that is
    /// too far in for the value to be captured on its own.
    pub fn bundled_at(self, use_depth: usize) -> Option<usize> {
        // A bundle skips the intervals that it already lies on, and joins one of the next longer.
        let mut interval = BUNDLE_INTERVAL;
        while self.is_bundle && self.depth.is_multiple_of(interval) {
            interval *= BUNDLE_INTERVAL;
        }
        Some((self.depth + 1).next_multiple_of(interval))
            .filter(|depth| depth + BUNDLE_INTERVAL <= use_depth)
    }
}

/// The variable that holds a bundle, and the variables that are reached through it.
pub struct Bundle {
    pub variable: Variable,
    pub contents: Vec<Variable>,
}

#[derive(Default)]
pub struct Captures {
    /// For each variable.
    pub bindings: Vec<Binding>,
    /// For each function, the variables that it or the functions in it use from outside.
    pub free: AHashMap<Variable, Vec<Variable>>,
    /// The bundles, by the function that makes each.
    pub bundles: AHashMap<Variable, Bundle>,
}

impl Captures {
    pub fn of(main: &Block, pools: &mut Pools) -> Captures {
        let bindings = vec![Binding::default(); pools.variable_count()];
        let captures = Captures { bindings, ..Captures::default() };
        let mut finder = Finder { captures, pools, open: Vec::new() };
        finder.walk_block(main);
        finder.captures
    }
}

struct Finder<'a> {
    captures: Captures,
    pools: &'a mut Pools,
    /// The functions being walked, outermost first.
    open: Vec<OpenFunction>,
}

/// What has been found so far about a function that is being walked.
#[derive(Default)]
struct OpenFunction {
    free: Vec<Variable>,
    /// The same variables as in `free`, for quick tests.
    seen: AHashSet<Variable>,
    bundle: Option<Bundle>,
}

impl Finder<'_> {
    fn declare<'v>(&mut self, variables: impl IntoIterator<Item = &'v Variable>) {
        for variable in variables {
            self.captures.bindings[variable.index()].depth = self.open.len();
        }
    }

    fn note_use(&mut self, variable: Variable) {
        let binding = &mut self.captures.bindings[variable.index()];
        binding.is_closed_over |= binding.depth < self.open.len();
        let (first, bundled_at) = (binding.depth, binding.bundled_at(self.open.len()));
        let last = bundled_at.unwrap_or(self.open.len());
        // The variable is free in each function between its binding and its use or its bundle. Once
        // one of them has it, so do all those further out.
        for open in self.open.iter_mut().take(last).skip(first).rev() {
            work::count(1);
            if !open.seen.insert(variable) {
                break;
            }
            open.free.push(variable);
        }
        if let Some(depth) = bundled_at {
            let bundle = self.open[depth - 1].bundle.get_or_insert_with(|| {
                self.captures.bindings.push(Binding {
                    depth,
                    is_closed_over: true,
                    is_bundle: true,
                });
                Bundle { variable: self.pools.fresh(), contents: Vec::new() }
            });
            bundle.contents.push(variable);
            let bundle = bundle.variable;
            self.note_use(bundle);
        }
    }
}

impl Visitor for Finder<'_> {
    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Join { continuation, .. } => self.declare(&continuation.parameters),
            Expression::Handle { exception, .. } => self.declare([exception]),
            _ => {}
        }
        expression.variables().for_each(|variable| self.note_use(variable));
    }

    fn walk_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let { variable, value } => {
                self.walk_expression(value);
                self.declare([variable]);
            }
            Statement::Functions(group) => {
                self.declare(group.iter().map(|function| &function.variable));
                group.iter().for_each(|function| self.walk_function(function));
            }
        }
    }

    fn walk_function(&mut self, function: &Function) {
        function.linked_variables().for_each(|variable| self.note_use(variable));
        self.open.push(OpenFunction::default());
        self.declare(&function.parameters);
        self.walk_block(&function.body);
        let OpenFunction { free, bundle, .. } = self.open.pop().expect("it was pushed above");
        self.captures.free.insert(function.variable, free);
        self.captures.bundles.extend(bundle.map(|bundle| (function.variable, bundle)));
    }
}
