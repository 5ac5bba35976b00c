//! Describes what a program declares, for `mfl check --types`, the REPL, editors and calls from
//! Rust.

use super::environment::{Entry, Environment, Item, Meaning, Namespace, TypeDefinition, Value};
use super::library;
use super::problems::Problems;
use super::tree::{Constructor, Definitions, VariableId};
use super::types::{Demands, Name, Printer, Shapes, Type, Types};
use crate::shape::Shape;
use crate::source::Span;

/// How many constructors of a datatype, or members of a module, are listed.
const LISTED_PARTS: usize = 100;

/// A name that a program declares at the top level. It is printed only on request, because a run
/// needs no text, and a large program's can take longer to make than its types.
#[derive(Clone, Debug)]
pub struct Binding {
    entry: Entry,
    /// Present if the name is a variable.
    pub value: Option<BoundValue>,
}

impl Binding {
    pub fn name(&self) -> &str {
        &self.entry.name
    }

    /// Where it is bound, unless it is built in.
    pub fn span(&self) -> Option<Span> {
        self.entry.span
    }
}

#[derive(Clone, Debug)]
pub struct BoundValue {
    pub variable: VariableId,
    pub shape: Shape,
    scheme: Type,
}

/// A variable with its type taken apart, so that a caller can check arguments against it.
#[derive(Clone, Debug)]
pub struct Found {
    pub value: BoundValue,
    pub type_text: String,
    /// One for each arrow of a curried function; none for another value.
    pub arguments: Vec<Shape>,
    /// What is left after all the arguments.
    pub result: Shape,
    /// What the type variable that those shapes call `Shape::Parameter(n)` asks of its type.
    pub parameters: Vec<Demands>,
}

impl Found {
    pub(super) fn new(
        types: &mut Types,
        variable: VariableId,
        scheme: Type,
        type_text: String,
    ) -> Self {
        let value = BoundValue { variable, shape: Shapes::default().of(types, scheme), scheme };
        let variables = types.quantified(scheme);
        let mut shapes = Shapes::with_parameters(&variables);
        let (mut arguments, mut rest) = (Vec::new(), scheme);
        while let Some((argument, result)) = types.as_function(rest) {
            arguments.push(shapes.of(types, argument));
            rest = result;
        }
        let parameters = variables.iter().map(|&variable| types.demands(variable)).collect();
        Found { value, type_text, arguments, result: shapes.of(types, rest), parameters }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Resource,
    Variable,
    Function,
    Constructor,
    Exception,
    Type,
    Structure,
    Signature,
    Functor,
}

/// A name with what it stands for.
#[derive(Clone, Debug)]
pub struct Described {
    pub name: Name,
    pub kind: NameKind,
    /// Where it is bound, unless it is built in.
    pub binding: Option<Span>,
    /// The type of a value; the declaration of anything else.
    pub detail: String,
}

impl Described {
    /// The names of the library that load when they are first used. They have no detail.
    pub(super) fn on_demand() -> impl Iterator<Item = Described> {
        library::names().map(|(namespace, name)| Described {
            name: name.into(),
            kind: namespace.into(),
            binding: None,
            detail: String::new(),
        })
    }
}

impl From<Namespace> for NameKind {
    fn from(namespace: Namespace) -> Self {
        match namespace {
            Namespace::Value => NameKind::Variable,
            Namespace::Type => NameKind::Type,
            Namespace::Structure => NameKind::Structure,
            Namespace::Signature => NameKind::Signature,
            Namespace::Functor => NameKind::Functor,
        }
    }
}

/// The bindings among `entries`, in order. Constructors are listed with their datatypes.
pub fn bindings<'a>(
    entries: impl Iterator<Item = &'a Entry>,
    types: &mut Types,
    problems: &mut Problems,
) -> Vec<Binding> {
    let mut shapes = Shapes::default();
    let binding = |entry: &Entry| {
        let value = match entry.item {
            Item::Value(Value { scheme, meaning: Meaning::Variable(variable) }) => {
                Some(BoundValue { variable, shape: shapes.of(types, scheme), scheme })
            }
            _ => None,
        };
        if let Some(span) = entry.span {
            problems.check_budget(types, span);
        }
        Binding { entry: entry.clone(), value }
    };
    entries.filter(is_listed).map(binding).collect()
}

/// Writes declarations as text.
#[derive(Clone, Copy)]
pub struct Lister<'a> {
    types: &'a Types,
    definitions: &'a Definitions,
}

impl<'a> Lister<'a> {
    pub fn new(types: &'a Types, definitions: &'a Definitions) -> Self {
        Lister { types, definitions }
    }

    /// Such as `val f : int -> int` or `datatype t = A | B`. A module takes several lines.
    pub fn declaration(&self, Binding { entry, .. }: &Binding) -> String {
        match &entry.item {
            Item::Structure(members) => self.print_module(entry, ':', members),
            Item::Signature(inner) => self.print_module(entry, '=', &inner.environment),
            _ => self.print_entry(entry),
        }
    }

    pub fn type_of(&self, value: &BoundValue) -> String {
        self.scheme(value.scheme)
    }

    /// What an editor shows for `entry`, unless its declaration has an error.
    pub fn described(&self, entry: &Entry) -> Option<Described> {
        let (kind, detail) = match &entry.item {
            Item::Broken(_) => return None,
            Item::Value(value) => {
                (self.value_kind(value.meaning, value.scheme), self.scheme(value.scheme))
            }
            other => (other.namespace().into(), self.print_entry(entry)),
        };
        Some(Described { name: entry.name.clone(), kind, binding: entry.span, detail })
    }

    fn value_kind(&self, meaning: Meaning, scheme: Type) -> NameKind {
        match meaning {
            Meaning::Variable(id) if self.definitions.variable(id).is_resource => {
                NameKind::Resource
            }
            Meaning::Constructor(Constructor::Data { .. }) => NameKind::Constructor,
            Meaning::Constructor(Constructor::Exception { .. }) => NameKind::Exception,
            _ if self.types.as_function(scheme).is_some() => NameKind::Function,
            _ => NameKind::Variable,
        }
    }

    pub fn scheme(&self, scheme: Type) -> String {
        Printer::for_listing(self.types, &[scheme]).print(scheme)
    }

    /// One line for the entry.
    fn print_entry(&self, entry: &Entry) -> String {
        match &entry.item {
            Item::Value(Value {
                scheme,
                meaning: Meaning::Constructor(Constructor::Exception { .. }),
            }) => {
                let mut printer = Printer::for_listing(self.types, &[*scheme]);
                format!("exception {}", self.print_variant(&mut printer, &entry.name, *scheme))
            }
            Item::Value(value) => {
                format!("val {} : {}", entry.name, self.scheme(value.scheme))
            }
            Item::Type(definition) => self.print_type(&entry.name, definition),
            other => format!("{} {}", other.namespace().noun(), entry.name),
        }
    }

    fn print_module(&self, entry: &Entry, separator: char, members: &Environment) -> String {
        let lines = members.entries().filter(is_listed).map(|member| self.print_entry(member));
        let lines: String = abbreviated(lines).map(|line| format!("  {line}\n")).collect();
        format!("{} {separator} sig\n{lines}end", self.print_entry(entry))
    }

    fn print_type(&self, name: &str, definition: &TypeDefinition) -> String {
        let function = &definition.function;
        let variants = || {
            definition.constructors.iter().filter_map(|entry| match &entry.item {
                Item::Value(value) => Some((&entry.name, value.scheme)),
                _ => None,
            })
        };
        let shown: Vec<Type> =
            variants().take(LISTED_PARTS).map(|variant| variant.1).chain([function.body]).collect();
        let mut printer = Printer::for_listing(self.types, &shown);
        let parameters: Vec<String> =
            function.parameters.iter().map(|&ty| printer.print(ty)).collect();
        let head = match parameters.as_slice() {
            [] => name.to_owned(),
            [only] => format!("{only} {name}"),
            several => format!("({}) {name}", several.join(", ")),
        };
        if !definition.constructors.is_empty() {
            let variants =
                variants().map(|(name, scheme)| self.print_variant(&mut printer, name, scheme));
            return format!(
                "datatype {head} = {}",
                abbreviated(variants).collect::<Vec<_>>().join(" | ")
            );
        }
        match self.types.name_of(function).map(|own| self.types.named(own)) {
            // A type that is defined as itself is abstract.
            Some(own) if own.name.rsplit('.').next() == Some(name) => {
                format!("{} {head}", if own.admits_equality { "eqtype" } else { "type" })
            }
            _ => format!("type {head} = {}", printer.print(function.body)),
        }
    }

    fn print_variant(&self, printer: &mut Printer, name: &str, scheme: Type) -> String {
        match self.types.as_function(scheme) {
            Some((argument, _)) => format!("{name} of {}", printer.print(argument)),
            None => name.to_owned(),
        }
    }
}

fn is_listed(entry: &&Entry) -> bool {
    !matches!(
        entry.item,
        Item::Broken(_)
            | Item::Value(Value { meaning: Meaning::Constructor(Constructor::Data { .. }), .. })
    )
}

fn abbreviated(parts: impl Iterator<Item = String>) -> impl Iterator<Item = String> {
    let parts = parts.take(LISTED_PARTS + 1).enumerate();
    parts.map(|(index, part)| if index < LISTED_PARTS { part } else { "…".to_owned() })
}
