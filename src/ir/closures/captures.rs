//! Finds what each function closes over, in one pass, by numbering functions by how deep they nest.
//! A use is closed over exactly when its function's number is greater than that of its binding.
//!
//! A closure is flat: it holds a copy of each value that it, or a function in it, uses. A thousand
//! nested functions whose innermost uses every parameter would then copy half a million values. So
//! every [`BAND`]th function on the way in starts by making a *bundle*, a record of the values from
//! outside it that are used much further in, and the functions between capture only that record.
//! Bundles are bundled in turn, at intervals that are `BAND` times as long. A closure that holds a
//! bundle keeps all of it alive, which is why shallow functions have none.

use ahash::{AHashMap, AHashSet};

use crate::ir::census::Visitor;
use crate::ir::{Block, Expression, Function, Pools, Statement, Variable};
use crate::work;

/// The depth of the top level.
pub const MAIN: usize = 0;

const BAND: usize = 32;

/// Where a variable is bound.
#[derive(Clone, Copy, Default)]
pub struct Binding {
    /// That of the function that binds it.
    pub depth: usize,
    pub is_closed_over: bool,
    is_bundle: bool,
}

impl Binding {
    /// The depth of the function whose bundle brings the value to a use at `use_depth`, if that is
    /// too far in for the value to be captured on its own.
    pub fn bundled_at(self, use_depth: usize) -> Option<usize> {
        let mut interval = BAND;
        while self.is_bundle && self.depth.is_multiple_of(interval) {
            interval *= BAND;
        }
        Some((self.depth + 1).next_multiple_of(interval)).filter(|depth| depth + BAND <= use_depth)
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
    /// By the function that makes it.
    pub bundles: AHashMap<Variable, Bundle>,
}

impl Captures {
    pub fn of(main: &Block, pools: &mut Pools) -> Captures {
        let bindings = vec![Binding::default(); pools.is_top_level.len()];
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
    open: Vec<Open>,
}

#[derive(Default)]
struct Open {
    free: Vec<Variable>,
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
        if let Expression::Join(_, _, next) | Expression::Handle(_, next) = expression {
            self.declare(&next.parameters);
        }
        for variable in expression.atoms().iter().filter_map(|atom| atom.variable()) {
            self.note_use(variable);
        }
    }

    fn walk_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(variable, value) => {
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
        function.links().for_each(|variable| self.note_use(variable));
        self.open.push(Open::default());
        self.declare(&function.parameters);
        self.walk_block(&function.body);
        let Open { free, bundle, .. } = self.open.pop().expect("it was pushed above");
        self.captures.free.insert(function.variable, free);
        self.captures.bundles.extend(bundle.map(|bundle| (function.variable, bundle)));
    }
}
