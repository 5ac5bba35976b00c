//! Walks that gather what the graph is built from.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use crate::check::rules::visit::*;
use crate::check::tree::*;
use crate::primitive::{Behaviour, Primitive};
use crate::shape::ExceptionId;

/// The functions under `Memo.stored`, at any depth.
pub fn stored_functions(declarations: &[Declaration]) -> Vec<(&Function, &Memoized)> {
    struct Search<'a>(Vec<(&'a Function, &'a Memoized)>);

    impl<'a> Visitor<'a> for Search<'a> {
        fn function(&mut self, function: &'a Function) {
            if let FunctionBody::Memoized(memoized @ Memoized { stored: Some(_), .. }) =
                &function.body
            {
                self.0.push((function, memoized));
            }
            walk_function(self, function);
        }
    }

    let mut search = Search(Vec::new());
    search.declarations(declarations);
    search.0
}

/// What declares a variable.
#[derive(Clone, Copy)]
pub enum Declared<'a> {
    Function(&'a Function),
    Value { pattern: &'a Pattern, term: &'a Term, is_top_level: bool },
}

/// The declarations of a session. A parameter, or a variable of a `case`, has none.
#[derive(Default)]
pub struct Survey<'a> {
    pub declared: AHashMap<VariableId, Declared<'a>>,
    /// Any other exception is the library's.
    pub exceptions: AHashSet<ExceptionId>,
    /// How many declarations stand around the one at hand.
    depth: usize,
}

impl<'a> Survey<'a> {
    pub fn of(programs: &'a [Rc<[Declaration]>]) -> Survey<'a> {
        let mut survey = Survey::default();
        programs.iter().for_each(|program| survey.declarations(program));
        survey
    }
}

impl<'a> Visitor<'a> for Survey<'a> {
    fn declaration(&mut self, declaration: &'a Declaration) {
        match declaration {
            Declaration::Value { pattern, term } => {
                let value = Declared::Value { pattern, term, is_top_level: self.depth == 0 };
                self.declared.extend(pattern.variables().map(|variable| (variable, value)));
            }
            Declaration::Functions(group) => {
                self.declared
                    .extend(group.iter().map(|each| (each.variable, Declared::Function(each))));
            }
            Declaration::Exception { exception, .. } => _ = self.exceptions.insert(*exception),
        }
        self.depth += 1;
        walk_declaration(self, declaration);
        self.depth -= 1;
    }
}

/// What a piece of the library can take from the world outside the program.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Inputs {
    pub has_effect: bool,
    /// Reading these is no effect, since they stay the same within a run. Between runs they do not.
    pub reads_name: bool,
    pub reads_arguments: bool,
}

/// The inputs of each library variable that has any.
#[derive(Default)]
pub struct LibraryInputs {
    by_variable: AHashMap<VariableId, Inputs>,
    /// Those of the declaration at hand.
    found: Inputs,
}

impl LibraryInputs {
    /// Each declaration comes after all that it uses.
    pub fn add(&mut self, library: &[Declaration]) {
        for declaration in library {
            self.declaration(declaration);
            let inputs = std::mem::take(&mut self.found);
            if inputs != Inputs::default() {
                self.by_variable
                    .extend(declaration.variables().into_iter().map(|each| (each, inputs)));
            }
        }
    }

    pub fn of(&self, variable: VariableId) -> Inputs {
        self.by_variable.get(&variable).copied().unwrap_or_default()
    }
}

impl<'a> Visitor<'a> for LibraryInputs {
    fn term(&mut self, term: &'a Term) {
        let more = match term.kind {
            TermKind::Variable(variable) => self.of(variable),
            TermKind::Primitive(primitive) => Inputs {
                has_effect: primitive.behaviour() == Behaviour::Effect,
                reads_name: primitive == Primitive::ProgramName,
                reads_arguments: primitive == Primitive::ProgramArguments,
            },
            _ => return walk_term(self, term),
        };
        self.found.has_effect |= more.has_effect;
        self.found.reads_name |= more.reads_name;
        self.found.reads_arguments |= more.reads_arguments;
    }
}
