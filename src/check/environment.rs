//! What names stand for. One kind of table serves as the current scope, as a structure and as
//! the body of a signature.

use std::rc::Rc;

use ahash::AHashMap;

use super::tree::{Constructor, Overloaded, VariableId};
use super::types::{Name, Type, TypeFunction, TypeName};
use crate::primitive::Primitive;
use crate::source::Span;
use crate::syntax::Fixities;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    Type,
    Structure,
    Signature,
    Functor,
}

impl Namespace {
    pub const ALL: [Self; 5] =
        [Self::Value, Self::Type, Self::Structure, Self::Signature, Self::Functor];

    pub fn noun(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Type => "type",
            Self::Structure => "structure",
            Self::Signature => "signature",
            Self::Functor => "functor",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Variable(VariableId),
    Constructor(Constructor),
    /// A constructor that a signature has exported as a plain value, which no pattern can name.
    ConstructorFunction(Constructor),
    Primitive(Primitive),
    Overloaded(Overloaded),
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub scheme: Type,
    pub meaning: Meaning,
}

#[derive(Clone, Debug)]
pub struct TypeDefinition {
    pub function: TypeFunction,
    /// Empty unless it is a datatype.
    pub constructors: Rc<[Entry]>,
}

impl From<TypeFunction> for TypeDefinition {
    fn from(function: TypeFunction) -> Self {
        TypeDefinition { function, constructors: Rc::default() }
    }
}

#[derive(Debug)]
pub struct Signature {
    /// The type names that a matching structure chooses.
    pub flexible: Vec<TypeName>,
    pub environment: Rc<Environment>,
}

/// All that is needed to parse and check a functor again, for one application.
#[derive(Debug)]
pub struct Functor {
    /// The whole declaration, and which of its functors this is.
    pub declaration: Span,
    pub position: usize,
    pub fixities: Fixities,
    /// The names from outside that it uses.
    pub closure: Environment,
}

#[derive(Clone, Debug)]
pub enum Item {
    Value(Value),
    Type(TypeDefinition),
    Structure(Rc<Environment>),
    Signature(Rc<Signature>),
    Functor(Rc<Functor>),
    /// Its declaration has a reported error, so its uses get none.
    Broken(Namespace),
}

impl Item {
    pub fn namespace(&self) -> Namespace {
        match self {
            Item::Value(_) => Namespace::Value,
            Item::Type(_) => Namespace::Type,
            Item::Structure(_) => Namespace::Structure,
            Item::Signature(_) => Namespace::Signature,
            Item::Functor(_) => Namespace::Functor,
            Item::Broken(namespace) => *namespace,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: Name,
    /// Where it is bound, unless it is built in.
    pub span: Option<Span>,
    pub item: Item,
}

impl Entry {
    pub fn new(name: crate::syntax::ast::Name, item: Item) -> Self {
        Entry { name: name.text.into(), span: Some(name.span), item }
    }

    /// Says that, because of a reported error, names may be missing from an environment.
    pub fn gap() -> Self {
        Entry { name: GAP.into(), span: None, item: Item::Broken(Namespace::Value) }
    }

    pub fn with_item(&self, item: Item) -> Self {
        Entry { name: self.name.clone(), span: self.span, item }
    }
}

/// The name of [`Entry::gap`], which no program can write.
const GAP: &str = "";

/// A stack of entries, where later ones shadow earlier ones.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    /// Each with the position of the entry that it shadows.
    entries: Vec<(Entry, Option<u32>)>,
    /// For each namespace, the position of each visible name.
    visible: [AHashMap<Name, u32>; Namespace::ALL.len()],
}

impl Environment {
    /// Stands for a structure with a reported error.
    pub fn broken() -> Rc<Self> {
        Rc::new(Self::from_iter([Entry::gap()]))
    }

    pub fn has_gap(&self) -> bool {
        self.get(Namespace::Value, GAP).is_some()
    }

    /// How many entries there are, shadowed ones included.
    pub fn height(&self) -> usize {
        self.entries.len()
    }

    pub fn push(&mut self, entry: Entry) {
        let visible = &mut self.visible[entry.item.namespace() as usize];
        let shadowed = visible.insert(entry.name.clone(), self.entries.len() as u32);
        self.entries.push((entry, shadowed));
    }

    /// Removes the entries above `height`, and gives them in order.
    pub fn split_off(&mut self, height: usize) -> Vec<Entry> {
        for (entry, shadowed) in self.entries[height..].iter().rev() {
            let visible = &mut self.visible[entry.item.namespace() as usize];
            match shadowed {
                Some(position) => visible.insert(entry.name.clone(), *position),
                None => visible.remove(&entry.name),
            };
        }
        self.entries.drain(height..).map(|(entry, _)| entry).collect()
    }

    /// The visible entry of this name, with its position in the stack.
    pub fn find(&self, namespace: Namespace, name: &str) -> Option<(usize, &Entry)> {
        let position = *self.visible[namespace as usize].get(name)? as usize;
        Some((position, &self.entries[position].0))
    }

    pub fn get(&self, namespace: Namespace, name: &str) -> Option<&Entry> {
        self.find(namespace, name).map(|(_, entry)| entry)
    }

    /// The entries above `height` in order, shadowed or not.
    pub fn since(&self, height: usize) -> impl Iterator<Item = &Entry> {
        self.entries[height..].iter().map(|(entry, _)| entry)
    }

    /// The visible entries in order.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.since(0).zip(0..).filter_map(|(entry, position)| {
            let visible = &self.visible[entry.item.namespace() as usize];
            (visible[&entry.name] == position).then_some(entry)
        })
    }
}

impl Extend<Entry> for Environment {
    fn extend<I: IntoIterator<Item = Entry>>(&mut self, entries: I) {
        entries.into_iter().for_each(|entry| self.push(entry));
    }
}

impl FromIterator<Entry> for Environment {
    fn from_iter<I: IntoIterator<Item = Entry>>(entries: I) -> Self {
        let mut environment = Environment::default();
        environment.extend(entries);
        environment
    }
}
