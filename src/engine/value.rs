//! MFL values as Rust sees them.

use std::collections::BTreeMap;

use super::Error;

/// A copy of an MFL value. A bang is left out: `!3` and `!!3` are both `Int(3)`.
///
/// Rust's numbers, `bool`, strings, tuples, `Vec` and `Option` convert with [`From`]. The way back
/// is a `match`, or [`TryFrom`] for the commonest types.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An `int` that fits.
    Int(i64),
    /// Any other `int`, in decimal, with `-` before a negative one.
    BigInt(String),
    /// A `real`.
    Real(f64),
    /// A `bool`.
    Bool(bool),
    /// A `char`, which is a byte.
    Char(u8),
    /// A `word`, which has 63 bits.
    Word(u64),
    /// A `string` that is UTF-8.
    String(String),
    /// Any other `string`.
    Bytes(Vec<u8>),
    /// A tuple. The empty one is `()`.
    Tuple(Vec<Value>),
    /// A record that is not a tuple.
    Record(BTreeMap<String, Value>),
    /// A `list`.
    List(Vec<Value>),
    /// A `vector`.
    Vector(Vec<Value>),
    /// A datatype's constructor, such as `SOME`, with its argument. In a result it may also be an
    /// exception.
    Constructor(String, Option<Box<Value>>),
    /// A `box`. As an argument it is made by `Box.share`, so equal contents find the same entries.
    Box(Box<Value>),
    /// A function, or a value of an abstract type. It cannot be an argument.
    Opaque,
}

impl Value {
    /// A record of these labels and values.
    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
        Value::Record(fields.into_iter().map(|(label, value)| (label.to_owned(), value)).collect())
    }

    /// A constructor that takes no argument, such as `LESS`.
    pub fn constant(name: &str) -> Value {
        Value::Constructor(name.to_owned(), None)
    }

    /// A constructor applied to its argument.
    pub fn constructor(name: &str, argument: impl Into<Value>) -> Value {
        Value::Constructor(name.to_owned(), Some(Box::new(argument.into())))
    }

    /// A box of these contents.
    pub fn boxed(contents: impl Into<Value>) -> Value {
        Value::Box(Box::new(contents.into()))
    }

    /// Its kind, for messages.
    pub(super) fn describe(&self) -> String {
        let kind = match self {
            Value::Tuple(items) if items.is_empty() => "()",
            Value::Tuple(items) => return format!("a tuple of {}", items.len()),
            Value::Record(fields) => return describe_record(fields.keys().map(String::as_str)),
            Value::Constructor(name, _) => return format!("the constructor `{name}`"),
            Value::Int(_) => "an int",
            Value::BigInt(_) => "a big int",
            Value::Real(_) => "a real",
            Value::Bool(_) => "a bool",
            Value::Char(_) => "a char",
            Value::Word(_) => "a word",
            Value::String(_) => "a string",
            Value::Bytes(_) => "a string of bytes",
            Value::List(_) => "a list",
            Value::Vector(_) => "a vector",
            Value::Box(_) => "a box",
            Value::Opaque => "an opaque value",
        };
        kind.to_owned()
    }

    fn is_not(&self, wanted: &str) -> Error {
        Error::BadCall(format!("expected {wanted}, found {}", self.describe()))
    }
}

pub(super) fn describe_record<'a>(labels: impl Iterator<Item = &'a str>) -> String {
    format!("a record {{{}}}", labels.collect::<Vec<_>>().join(", "))
}

macro_rules! from_integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Value {
            fn from(number: $integer) -> Value {
                num_traits::cast(number).map_or_else(|| Value::BigInt(number.to_string()), Value::Int)
            }
        }
    )*};
}
from_integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

macro_rules! from_tuples {
    ($(($($item:ident $index:tt)*))*) => {$(
        impl<$($item: Into<Value>),*> From<($($item,)*)> for Value {
            fn from(tuple: ($($item,)*)) -> Value {
                Value::Tuple(vec![$(tuple.$index.into()),*])
            }
        }
    )*};
}
from_tuples!((A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4));

impl From<()> for Value {
    fn from((): ()) -> Value {
        Value::Tuple(Vec::new())
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Value {
        Value::Real(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Bool(truth)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value::String(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.to_owned())
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Value {
        Value::List(items.into_iter().map(T::into).collect())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Value {
        option.map_or_else(|| Value::constant("NONE"), |value| Value::constructor("SOME", value))
    }
}

macro_rules! try_into {
    ($($target:ty, $variant:ident, $wanted:literal;)*) => {$(
        impl TryFrom<Value> for $target {
            type Error = Error;

            fn try_from(value: Value) -> Result<$target, Error> {
                match value {
                    Value::$variant(inner) => Ok(inner),
                    other => Err(other.is_not($wanted)),
                }
            }
        }
    )*};
}
try_into! {
    i64, Int, "an int of 64 bits";
    f64, Real, "a real";
    bool, Bool, "a bool";
    String, String, "a string in UTF-8";
}

impl<T: TryFrom<Value, Error = Error>> TryFrom<Value> for Vec<T> {
    type Error = Error;

    fn try_from(value: Value) -> Result<Vec<T>, Error> {
        match value {
            Value::List(items) | Value::Vector(items) => {
                items.into_iter().map(T::try_from).collect()
            }
            other => Err(other.is_not("a list or a vector")),
        }
    }
}
