//! Copies an argument into the heap, if it has the type that is expected.

use std::rc::Rc;

use super::deeper;
use super::types::{Scope, Type, Variables, parameter_count};
use crate::check::{Checker, Demands};
use crate::engine::value::describe_record;
use crate::engine::{Engine, Value};
use crate::layout::{Encoding, encode_word, encoding};
use crate::limits;
use crate::runtime::Runtime;
use crate::runtime::value::Value as Raw;
use crate::shape::{DatatypeId, Shape};

/// Allocation never collects, so the parts of a value stay put while it is built.
pub struct Encoder<'a> {
    checker: &'a Checker,
    runtime: &'a mut Runtime,
    variables: &'a mut Variables,
    depth: usize,
    /// Whether the value lies within a type variable that must admit equality.
    needs_equality: bool,
}

type Encoded = Result<Raw, String>;

impl<'a> Encoder<'a> {
    pub fn new(engine: &'a mut Engine, variables: &'a mut Variables) -> Self {
        let (checker, runtime) = (&engine.checker, &mut *engine.runtime);
        Encoder { checker, runtime, variables, depth: 0, needs_equality: false }
    }

    pub fn encode(&mut self, value: &Value, expected: &Type) -> Encoded {
        if self.depth == limits::VALUE_DEPTH {
            return Err(format!("it nests more than {} deep", limits::VALUE_DEPTH));
        }
        let outer = (self.depth, self.needs_equality);
        self.depth += 1;
        let encoded = deeper(|| match *expected {
            Type::Known(ref shape, ref scope) => self.known(value, shape, scope),
            Type::Variable(index) => {
                let (shape, scope) = self.decide(index, value)?;
                self.known(value, &shape, &scope)
            }
        });
        (self.depth, self.needs_equality) = outer;
        encoded
    }

    /// What the variable stands for, which `value` decides if no earlier value has.
    fn decide(&mut self, index: usize, value: &Value) -> Result<(Shape, Scope), String> {
        let variable = &self.variables.0[index];
        let demands = variable.demands;
        self.needs_equality |= demands.equality;
        if let Some(meaning) = &variable.meaning {
            return Ok(meaning.clone());
        }
        let (shape, parts) = self.outermost_shape(value)?;
        let is_indexable = match &shape {
            Shape::Record(fields) => fields.is_empty(),
            Shape::Data(id, _) => *id == DatatypeId::BOOL,
            other => !matches!(other, Shape::Vector(_)),
        };
        if demands.indexable && !is_indexable {
            return Err(format!(
                "{} cannot be a key under `!`; put it in a box, or declare the function with `!!`",
                value.describe()
            ));
        }
        let scope = self.variables.add(std::iter::repeat_n(Demands::NONE, parts));
        Ok(self.variables.0[index].meaning.insert((shape, scope)).clone())
    }

    /// The value's shape with a parameter for each part, and the number of those.
    fn outermost_shape(&self, value: &Value) -> Result<(Shape, usize), String> {
        let parameters = || (0..).map(Shape::Parameter);
        let data = |id, count| (Shape::Data(id, parameters().take(count).collect()), count);
        let record = |labels: Vec<Rc<str>>| {
            let count = labels.len();
            (Shape::Record(labels.into_iter().zip(parameters()).collect()), count)
        };
        Ok(match value {
            Value::Int(_) | Value::BigInt(_) => (Shape::Int, 0),
            Value::Real(_) => (Shape::Real, 0),
            Value::Char(_) => (Shape::Char, 0),
            Value::Word(_) => (Shape::Word, 0),
            Value::String(_) | Value::Bytes(_) => (Shape::String, 0),
            Value::Bool(_) => data(DatatypeId::BOOL, 0),
            Value::List(_) => data(DatatypeId::LIST, 1),
            Value::Vector(_) => (Shape::Vector(Shape::Parameter(0).into()), 1),
            Value::Box(_) => (Shape::Box(Shape::Parameter(0).into()), 1),
            Value::Tuple(items) => {
                record((1..=items.len()).map(|label| label.to_string().into()).collect())
            }
            Value::Record(fields) => {
                let mut labels: Vec<Rc<str>> =
                    fields.keys().map(|label| (**label).into()).collect();
                labels.sort_by_key(|label| label.parse().unwrap_or(u64::MAX));
                record(labels)
            }
            Value::Constructor(name, _) => {
                let id = (self.checker.datatype_of(name))
                    .ok_or_else(|| format!("no constructor `{name}` is in scope"))?;
                let variants = self.checker.definitions().catalog.datatype(id).constructors.iter();
                data(id, parameter_count(variants.filter_map(|variant| variant.argument.as_ref())))
            }
            Value::Opaque => return Err("an opaque value cannot be passed".to_owned()),
        })
    }

    fn known(&mut self, value: &Value, shape: &Shape, scope: &Scope) -> Encoded {
        let heap = &mut self.runtime.heap;
        Ok(match (value, shape) {
            (&Value::Int(number), Shape::Int) => heap.wide_int(number.into()),
            (Value::BigInt(digits), Shape::Int) => heap.big_int(
                &digits.parse().map_err(|_| format!("`{digits:.40}` is not an int in decimal"))?,
            ),
            (Value::Real(_), Shape::Real) if self.needs_equality => {
                return Err("a real does not admit equality".to_owned());
            }
            (&Value::Real(number), Shape::Real) => heap.real(number),
            (&Value::Char(byte), Shape::Char) => Raw::small(byte.into()),
            (&Value::Word(word), Shape::Word) if word >> 63 == 0 => Raw::small(encode_word(word)),
            (Value::Word(_), Shape::Word) => return Err("a word has only 63 bits".to_owned()),
            (Value::String(text), Shape::String) => heap.string(text.as_bytes()),
            (Value::Bytes(bytes), Shape::String) => heap.string(bytes),
            (&Value::Bool(truth), Shape::Data(DatatypeId::BOOL, _)) => Raw::bool(truth),
            (Value::List(items), Shape::Data(DatatypeId::LIST, item)) => {
                let items = self.items(items, &scope.of(&item[0]))?;
                self.runtime.heap.list(items.into_iter(), Raw::NIL)
            }
            (Value::Vector(items), Shape::Vector(item)) => {
                let items = self.items(items, &scope.of(item))?;
                self.runtime.heap.record(0, &items)
            }
            (Value::Box(contents), Shape::Box(inner)) => {
                let contents = self.encode(contents, &scope.of(inner))?;
                self.runtime
                    .share(contents)
                    .map_err(|_| "the box is too large for the memory limit")?
            }
            (Value::Tuple(items), Shape::Record(fields))
                if items.len() == fields.len() && Shape::is_tuple(fields) =>
            {
                self.record(items.iter(), fields, scope)?
            }
            (Value::Record(given), Shape::Record(fields))
                if given.len() == fields.len()
                    && fields.iter().all(|(label, _)| given.contains_key(&**label)) =>
            {
                self.record(fields.iter().map(|(label, _)| &given[&**label]), fields, scope)?
            }
            (Value::Constructor(name, argument), Shape::Data(id, arguments)) => {
                self.constructor(name, argument.as_deref(), *id, &scope.inside(arguments))?
            }
            _ => {
                return Err(format!(
                    "expected {}, found {}",
                    self.describe(shape),
                    value.describe()
                ));
            }
        })
    }

    fn items(&mut self, items: &[Value], expected: &Type) -> Result<Vec<Raw>, String> {
        items.iter().map(|item| self.encode(item, expected)).collect()
    }

    fn record<'v>(
        &mut self,
        values: impl Iterator<Item = &'v Value>,
        fields: &[(Rc<str>, Shape)],
        scope: &Scope,
    ) -> Encoded {
        let encoded =
            values.zip(fields).map(|(value, field)| self.encode(value, &scope.of(&field.1)));
        let encoded = encoded.collect::<Result<Vec<Raw>, String>>()?;
        Ok(if encoded.is_empty() { Raw::UNIT } else { self.runtime.heap.record(0, &encoded) })
    }

    fn constructor(
        &mut self,
        name: &str,
        argument: Option<&Value>,
        id: DatatypeId,
        scope: &Scope,
    ) -> Encoded {
        let datatype = self.checker.definitions().catalog.datatype(id);
        let (variant, index) = (datatype.constructors.iter().zip(0..))
            .find(|(variant, _)| *variant.name == *name)
            .ok_or_else(|| format!("`{name}` is not a constructor of {}", datatype.name))?;
        let argument = match (argument, variant.visible_argument(None)) {
            (Some(argument), Some(shape)) => self.encode(argument, &scope.of(shape))?,
            (None, None) => Raw::UNIT,
            (None, Some(_)) => return Err(format!("`{name}` needs an argument")),
            (Some(_), None) => return Err(format!("`{name}` takes no argument")),
        };
        Ok(match encoding(datatype, index) {
            Encoding::Immediate => Raw::small(index.into()),
            Encoding::Transparent => argument,
            Encoding::Flat(_) => self.runtime.heap.record(index, argument.fields()),
            Encoding::Wrapped => self.runtime.heap.record(index, &[argument]),
        })
    }

    fn describe(&self, shape: &Shape) -> String {
        let kind = match shape {
            Shape::Record(fields) if fields.is_empty() => "()",
            Shape::Record(fields) if Shape::is_tuple(fields) => {
                return format!("a tuple of {}", fields.len());
            }
            Shape::Record(fields) => return describe_record(fields.iter().map(|field| &*field.0)),
            Shape::Data(id, _) => {
                let name = &self.checker.definitions().catalog.datatype(*id).name;
                return format!("a value of the datatype {name}");
            }
            Shape::Abstract { name, .. } => return format!("a value of the abstract type {name}"),
            Shape::Int => "an int",
            Shape::Word => "a word",
            Shape::Real => "a real",
            Shape::Char => "a char",
            Shape::String => "a string",
            Shape::Box(_) => "a box",
            Shape::Vector(_) => "a vector",
            Shape::Set(_) | Shape::Map(..) => "a set or a map, which Rust cannot pass",
            Shape::Function => "a function, which Rust cannot pass",
            Shape::Exception => "an exception, which Rust cannot pass",
            Shape::Bang(..) | Shape::Parameter(_) | Shape::ShownAt(..) | Shape::Unknown => {
                "a value of an unknown type"
            }
        };
        kind.to_owned()
    }
}
