//! Copies a result out of the heap.

use super::deeper;
use super::types::{Scope, Type, Variables};
use crate::engine::Value;
use crate::layout::{BOX_CONTENTS, Encoding, decode_word, encoding, exception_declaration};
use crate::limits;
use crate::runtime::value::Value as Raw;
use crate::runtime::{Runtime, integer};
use crate::shape::{DatatypeId, Shape, Variant};

pub struct Decoder<'a> {
    runtime: &'a Runtime,
    variables: &'a Variables,
    depth: usize,
    /// What the copy may still take. Shared parts are copied apart, so it can far outgrow the heap.
    spare_bytes: usize,
}

/// The error completes "a result that".
type Decoded = Result<Value, String>;

impl<'a> Decoder<'a> {
    pub fn new(runtime: &'a Runtime, variables: &'a Variables) -> Self {
        Decoder { runtime, variables, depth: 0, spare_bytes: runtime.budget.maximum }
    }

    pub fn decode(&mut self, raw: Raw, known: &Type) -> Decoded {
        if self.depth == limits::VALUE_DEPTH {
            return Err(format!("nests more than {} deep", limits::VALUE_DEPTH));
        }
        // The value, and about as much again for its allocation's overhead.
        self.spend(2 * size_of::<Value>())?;
        let (shape, scope) = match known {
            Type::Known(shape, scope) => (shape, scope),
            Type::Variable(index) => match &self.variables.0[*index].meaning {
                Some((shape, scope)) => (shape, scope),
                None => return Ok(Value::Opaque),
            },
        };
        self.depth += 1;
        let decoded = deeper(|| self.known(raw, shape, scope));
        self.depth -= 1;
        decoded
    }

    fn spend(&mut self, bytes: usize) -> Result<(), String> {
        let spare = self.spare_bytes.checked_sub(bytes);
        self.spare_bytes = spare.ok_or("is larger, as a copy, than the memory limit")?;
        Ok(())
    }

    fn known(&mut self, raw: Raw, shape: &Shape, scope: &Scope) -> Decoded {
        let catalog = &self.runtime.catalog;
        Ok(match shape {
            Shape::Int => match integer::to_wide(raw) {
                Some(number) => number.into(),
                None => {
                    self.spend(integer::bits(raw) as usize / 3)?;
                    Value::BigInt(integer::to_big(raw).to_string())
                }
            },
            Shape::Word => Value::Word(decode_word(raw.as_small())),
            Shape::Real => Value::Real(raw.as_real()),
            Shape::Char => Value::Char(raw.as_small() as u8),
            Shape::String => {
                self.spend(raw.bytes().len())?;
                let text = String::from_utf8(raw.bytes().to_vec());
                text.map_or_else(|error| Value::Bytes(error.into_bytes()), Value::String)
            }
            Shape::Record(fields) => {
                let values = (fields.iter().enumerate())
                    .map(|(index, (_, field))| self.decode(raw.field(index), &scope.of(field)))
                    .collect::<Result<Vec<_>, _>>()?;
                match Shape::is_tuple(fields) {
                    true => Value::Tuple(values),
                    false => Value::record(fields.iter().map(|field| &*field.0).zip(values)),
                }
            }
            Shape::Box(inner) => {
                Value::boxed(self.decode(raw.field(BOX_CONTENTS as usize), &scope.of(inner))?)
            }
            Shape::Vector(item) => {
                Value::Vector(self.items(raw.fields().iter().copied(), &scope.of(item))?)
            }
            Shape::Data(DatatypeId::BOOL, _) => Value::Bool(raw == Raw::bool(true)),
            Shape::Data(DatatypeId::LIST, item) => {
                Value::List(self.items(raw.items(), &scope.of(&item[0]))?)
            }
            Shape::Data(id, arguments) => {
                let datatype = catalog.datatype(*id);
                let index = match datatype.constructors.len() {
                    1 => 0,
                    _ if raw.is_small() => raw.as_small() as u32,
                    _ => raw.header().tag(),
                };
                let is_wrapped = encoding(datatype, index) == Encoding::Wrapped;
                let argument = if is_wrapped { raw.field(0) } else { raw };
                let variant = &datatype.constructors[index as usize];
                self.variant(variant, argument, &scope.inside(arguments))?
            }
            Shape::Exception => {
                let variant = catalog.exception(exception_declaration(raw.field(0).as_small()));
                self.variant(variant, raw.field(1), &Scope::default())?
            }
            Shape::Function
            | Shape::Set(_)
            | Shape::Map(..)
            | Shape::Abstract { .. }
            | Shape::ShownAt(..)
            | Shape::Unknown => Value::Opaque,
            Shape::Bang(..) | Shape::Parameter(_) => unreachable!("`Scope::of` removes these"),
        })
    }

    fn items(&mut self, raw: impl Iterator<Item = Raw>, item: &Type) -> Result<Vec<Value>, String> {
        raw.map(|raw| self.decode(raw, item)).collect()
    }

    fn variant(&mut self, variant: &Variant, argument: Raw, scope: &Scope) -> Decoded {
        Ok(match variant.visible_argument(None) {
            Some(shape) => {
                Value::constructor(&variant.name, self.decode(argument, &scope.of(shape))?)
            }
            None => Value::constant(&variant.name),
        })
    }
}
