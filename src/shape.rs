//! What remains of types after checking: enough to lay values out and to print them.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

/// An index into [`Catalog::datatypes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DatatypeId(pub u32);

impl DatatypeId {
    /// `false | true`
    pub const BOOL: Self = Self(0);
    /// `nil | :: of 'a * 'a list`
    pub const LIST: Self = Self(1);
}

/// An index into [`Catalog::exceptions`]: one `exception` declaration, in one functor application.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExceptionId(pub u32);

impl ExceptionId {
    pub const MATCH: Self = Self(0);
    pub const BIND: Self = Self(1);
    pub const DIV: Self = Self(2);
    pub const OVERFLOW: Self = Self(3);
    pub const SUBSCRIPT: Self = Self(4);
    pub const SIZE: Self = Self(5);
    pub const CHR: Self = Self(6);
    pub const DOMAIN: Self = Self(7);
    pub const NOT_MEMOIZED: Self = Self(8);
    /// The only built-in exception with an argument: the operating system's message.
    pub const SYSTEM_ERROR: Self = Self(9);

    /// The names of the exceptions above, in order.
    pub const BUILT_IN: [&str; 10] = [
        "Match",
        "Bind",
        "Div",
        "Overflow",
        "Subscript",
        "Size",
        "Chr",
        "Domain",
        "NotMemoized",
        "SystemError",
    ];
}

/// The two marks that make a key. At run time a value is the same with or without either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bang {
    /// `!`, which takes an indexable type and never looks inside a value.
    Single,
    /// `!!`, which takes any data type and keys on the contents.
    Double,
}

impl Bang {
    pub fn text(self) -> &'static str {
        match self {
            Bang::Single => "!",
            Bang::Double => "!!",
        }
    }
}

impl fmt::Display for Bang {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.text())
    }
}

/// A type with its abbreviations expanded. Parts are shared, so cloning is cheap.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Int,
    Word,
    Real,
    Char,
    String,
    Exception,
    Function,
    /// Fields in canonical order: numeric labels ascending, then the others alphabetically.
    /// Tuples and `unit` are records.
    Record(Rc<[(Rc<str>, Shape)]>),
    Bang(Bang, Rc<Shape>),
    Box(Rc<Shape>),
    Vector(Rc<Shape>),
    Set(Rc<Shape>),
    /// Keys and values.
    Map(Rc<Shape>, Rc<Shape>),
    Data(DatatypeId, Rc<[Shape]>),
    /// In a constructor's argument, the datatype's parameter at this position.
    Parameter(u32),
    /// A type whose representation is hidden, by name. An `eqtype` has its representation too, which
    /// only the store may look at.
    Abstract {
        name: Rc<str>,
        representation: Option<Rc<Shape>>,
        members: Option<Rc<Members>>,
    },
    /// A type variable.
    Unknown,
    /// Only ever the whole type of a `show`: its place, which decides what it may see of
    /// exceptions.
    ShownAt(ShowSite, Rc<Shape>),
}

/// How the REPL can list what a collection of the library holds.
#[derive(Debug, PartialEq)]
pub struct Members {
    /// The number of the library's variable that lists them, such as `toList`.
    pub lister: u32,
    /// The shape of its result.
    pub listed: Shape,
    /// The name of the function that makes the collection from that.
    pub maker: &'static str,
}

/// One use of `show` in a program. They are numbered in the order that they are checked, so those
/// inside one structure are a range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ShowSite(pub u32);

#[derive(Clone, Debug)]
pub struct Datatype {
    pub name: Rc<str>,
    /// In declaration order, which is also their structural order.
    pub constructors: Vec<Variant>,
}

/// A constructor of a datatype or of `exn`.
#[derive(Clone, Debug)]
pub struct Variant {
    pub name: Rc<str>,
    /// The argument as it was declared, which decides the layout. To print one, or to pass one to
    /// or from Rust, use [`Self::visible_argument`].
    pub argument: Option<Shape>,
    /// One for each signature or `abstype` that has hidden a part of the argument, innermost first.
    pub views: Vec<View>,
}

/// A constructor's argument as it looks from outside a structure, with its abstract types.
#[derive(Clone, Debug)]
pub struct View {
    pub argument: Shape,
    /// The uses of `show` inside the structure, to which the view does not apply. Only exceptions
    /// need this: a datatype gets a second entry in the catalog, which only outside types name.
    pub inside: Range<ShowSite>,
}

impl Variant {
    pub fn new(name: &str, argument: Option<Shape>) -> Variant {
        Variant { name: name.into(), argument, views: Vec::new() }
    }

    /// The argument as the `show` at `site` may see it. Anything else is outside every structure.
    pub fn visible_argument(&self, site: Option<ShowSite>) -> Option<&Shape> {
        let applies = |view: &&View| site.is_none_or(|site| !view.inside.contains(&site));
        self.views.iter().rfind(applies).map(|view| &view.argument).or(self.argument.as_ref())
    }
}

/// Every datatype and exception declared so far. It only grows.
#[derive(Clone, Debug)]
pub struct Catalog {
    pub datatypes: Vec<Datatype>,
    pub exceptions: Vec<Variant>,
}

impl Default for Catalog {
    fn default() -> Self {
        let variant = Variant::new;
        let list = Shape::Data(DatatypeId::LIST, [Shape::Parameter(0)].into());
        let cell = Shape::Record([("1".into(), Shape::Parameter(0)), ("2".into(), list)].into());
        let datatypes = vec![
            Datatype {
                name: "bool".into(),
                constructors: vec![variant("false", None), variant("true", None)],
            },
            Datatype {
                name: "list".into(),
                constructors: vec![variant("nil", None), variant("::", Some(cell))],
            },
        ];
        let mut exceptions = ExceptionId::BUILT_IN.map(|name| variant(name, None)).to_vec();
        exceptions[ExceptionId::SYSTEM_ERROR.0 as usize].argument = Some(Shape::String);
        Catalog { datatypes, exceptions }
    }
}

impl Catalog {
    pub fn datatype(&self, id: DatatypeId) -> &Datatype {
        &self.datatypes[id.0 as usize]
    }

    pub fn exception(&self, id: ExceptionId) -> &Variant {
        &self.exceptions[id.0 as usize]
    }
}

impl Shape {
    /// The shapes directly inside this one: the fields of a record, or the arguments of a type.
    pub fn parts(&self) -> Vec<&Shape> {
        match self {
            Shape::Record(fields) => fields.iter().map(|(_, field)| field).collect(),
            Shape::Bang(_, inner)
            | Shape::ShownAt(_, inner)
            | Shape::Box(inner)
            | Shape::Vector(inner)
            | Shape::Set(inner) => vec![inner],
            Shape::Map(key, value) => vec![key, value],
            Shape::Data(_, arguments) => arguments.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// Whether a record with these fields is written as a tuple, or as `()`.
    pub fn is_tuple(fields: &[(Rc<str>, Shape)]) -> bool {
        let is_numbered =
            |(index, (label, _)): (usize, &(Rc<str>, Shape))| label.parse() == Ok(index + 1);
        fields.len() != 1 && fields.iter().enumerate().all(is_numbered)
    }
}
