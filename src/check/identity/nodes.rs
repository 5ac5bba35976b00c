//! Decides how each thing that a stored function reaches counts towards its identity.

use std::rc::Rc;

use ahash::AHashMap;

use super::Knowledge;
use super::survey::{Declared, LibraryInputs, Survey};
use super::text::{Mentions, Text};
use crate::check::tree::*;
use crate::check::types::Type;
use crate::layout::Ingredient;
use crate::limits;
use crate::primitive::Primitive;
use crate::shape::{DatatypeId, ExceptionId, Shape};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Variable(VariableId),
    Datatype(DatatypeId),
    Exception(ExceptionId),
    /// What this primitive reads of the command line.
    CommandLine(Primitive),
    /// The type of this stored function's results.
    Result(VariableId),
}

/// How a node counts.
#[derive(Clone, Copy)]
pub enum Role {
    /// By its text alone.
    Code,
    /// By the text that computed it, which must then lead to no effect.
    Computed,
    /// It is a library function with an effect.
    Effect,
    /// By its contents when the table is made.
    Captured(Capture),
    /// It cannot be identified.
    Unknown(VariableId),
}

pub struct Described {
    pub ingredient: Rc<Ingredient>,
    pub role: Role,
    pub mentions: Mentions,
}

/// The nodes that the stored functions of one program have reached so far.
pub struct Graph<'a> {
    pub survey: Survey<'a>,
    library: &'a LibraryInputs,
    pub knowledge: Knowledge<'a>,
    described: AHashMap<Node, Rc<Described>>,
    /// The nodes and the uses that have been looked at, once for each function that reaches them.
    visits: usize,
}

impl<'a> Graph<'a> {
    pub fn new(
        survey: Survey<'a>,
        library: &'a LibraryInputs,
        knowledge: Knowledge<'a>,
    ) -> Graph<'a> {
        Graph { survey, library, knowledge, described: AHashMap::new(), visits: 0 }
    }

    pub fn is_too_large(&self) -> bool {
        self.visits > limits::STORED_INGREDIENTS
    }

    pub fn visit(&mut self, node: Node) -> Rc<Described> {
        let described = self.described.get(&node).cloned().unwrap_or_else(|| {
            let mut text = Text::default();
            let (description, role) = self.write(node, &mut text);
            let (digest, mentions) = text.finish();
            let ingredient = Rc::new(Ingredient { description: description.into(), digest });
            let described = Rc::new(Described { ingredient, role, mentions });
            self.described.insert(node, described.clone());
            described
        });
        let Mentions { uses, shows, declared_exceptions, outer_exceptions } = &described.mentions;
        self.visits +=
            1 + uses.len() + shows.len() + declared_exceptions.len() + outer_exceptions.len();
        described
    }

    pub fn type_of(&self, variable: VariableId) -> Option<Type> {
        let types = self.knowledge.variable_types;
        types.binary_search_by_key(&variable, |&(each, _)| each).ok().map(|index| types[index].1)
    }

    /// Writes the node's text. Gives how messages describe it, and its role.
    fn write(&mut self, node: Node, text: &mut Text) -> (String, Role) {
        let definitions = self.knowledge.definitions;
        match node {
            Node::Variable(variable) => self.write_variable(variable, text),
            Node::Datatype(id) => {
                let datatype = definitions.catalog.datatype(id);
                text.word("datatype").list(&datatype.constructors, Text::variant);
                (format!("the datatype `{}`", datatype.name), Role::Code)
            }
            Node::Exception(id) => {
                let exception = definitions.catalog.exception(id);
                match self.survey.exceptions.contains(&id) {
                    true => text.word("exception").variant(exception),
                    false => _ = text.word("library exception").word(&exception.name),
                }
                (format!("the exception `{}`", exception.name), Role::Code)
            }
            Node::CommandLine(primitive) => {
                text.word("captured");
                let what = if primitive == Primitive::ProgramName { "name" } else { "arguments" };
                (format!("the program's {what}"), Role::Captured(Capture::CommandLine(primitive)))
            }
            Node::Result(function) => {
                text.word("result").shape(self.result_of(function));
                ("the type of its result".to_owned(), Role::Code)
            }
        }
    }

    fn result_of(&self, function: VariableId) -> &'a Shape {
        match self.survey.declared[&function] {
            Declared::Function(Function { body: FunctionBody::Memoized(memoized), .. }) => {
                resolved(&memoized.result)
            }
            _ => unreachable!("a stored function is an `mfun`"),
        }
    }

    // Rule T-Stored
    fn write_variable(&mut self, id: VariableId, text: &mut Text) -> (String, Role) {
        let variable = self.knowledge.definitions.variable(id);
        if let Some(published) = &variable.published {
            return (format!("`{}`", published.path), self.write_published(id, published, text));
        }
        let declared = self.survey.declared.get(&id).copied();
        if let Some(Declared::Function(function)) = declared {
            text.existing_function(function);
            return (format!("the function `{}`", function.qualified_name), Role::Code);
        }
        let (ty, types) = (self.type_of(id), &mut *self.knowledge.types);
        let noun =
            if ty.is_some_and(|ty| types.as_function(ty).is_some()) { "function" } else { "value" };
        let description = format!("the {noun} `{}`", variable.name);
        if ty.is_some_and(|ty| types.is_always_data(ty)) {
            text.word("captured");
            return (description, Role::Captured(Capture::Value(id)));
        }
        let Some(Declared::Value { pattern, term, is_top_level }) = declared else {
            return (description, Role::Unknown(id));
        };
        // A local `val` may name a function, or a polymorphic constant such as `[]`.
        let is_named = term.is_value(&|_| false)
            && matches!(pattern.kind, PatternKind::Variable(_))
            && ty.is_some_and(|ty| {
                types.as_function(ty).is_some() || types.part_that_is_never_data(ty).is_none()
            });
        if !is_top_level && !is_named {
            return (description, Role::Unknown(id));
        }
        text.value(pattern, term, id);
        (description, if calls_nothing(term) { Role::Code } else { Role::Computed })
    }

    fn write_published(&self, id: VariableId, published: &Published, text: &mut Text) -> Role {
        let (inputs, nowhere) = (self.library.of(id), Span::default());
        text.word("library").word(&published.path);
        text.list(&published.arguments, |text, &given| {
            _ = text.node(Node::Variable(given), nowhere)
        });
        for (is_read, primitive) in [
            (inputs.reads_name, Primitive::ProgramName),
            (inputs.reads_arguments, Primitive::ProgramArguments),
        ] {
            if is_read {
                text.node(Node::CommandLine(primitive), nowhere);
            }
        }
        if inputs.has_effect { Role::Effect } else { Role::Code }
    }
}

/// Whether the term is a value, or a field of one.
fn calls_nothing(term: &Term) -> bool {
    match &term.kind {
        TermKind::Apply(function, record) if matches!(function.kind, TermKind::Selector(_)) => {
            calls_nothing(record)
        }
        _ => term.is_value(&|_| false),
    }
}
