//! The types of stored results, with their parameters filled in and each one numbered. A datatype's
//! constructors are worked out only when a value needs them, since some have no end of instances.

use std::rc::Rc;

use ahash::AHashMap;

use crate::layout::{Encoding, encoding, id_type};
use crate::shape::{Catalog, DatatypeId, Shape};

id_type! {
    /// An index into [`Schema::types`].
    TypeId(u32)
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Word,
    Char,
    Real,
    String,
    Record(Rc<[TypeId]>),
    Box(TypeId),
    Vector(TypeId),
    Set(TypeId),
    Map(TypeId, TypeId),
    Data(DatatypeId, Rc<[TypeId]>),
}

/// How a constructor's values are laid out, and the type of each field. One that is transparent has its
/// argument as its only field.
#[derive(Clone)]
pub struct Constructor {
    pub encoding: Encoding,
    pub fields: Rc<[TypeId]>,
}

#[derive(Default)]
pub struct Schema {
    types: Vec<Type>,
    numbers: AHashMap<Type, TypeId>,
    constructors: AHashMap<(TypeId, u32), Constructor>,
}

/// The shapes that one conversion has met, since a shape's parts may be shared.
type Converted = AHashMap<*const Shape, TypeId>;

impl Schema {
    #[inline]
    pub fn get(&self, id: TypeId) -> &Type {
        &self.types[id.index()]
    }

    /// The checker has made sure that the shape is data, and has no variables.
    pub fn of(&mut self, shape: &Shape) -> TypeId {
        self.convert(shape, &[], &mut Converted::new())
    }

    /// The constructor at `index` of the datatype `id`, if it has one.
    pub fn constructor(
        &mut self,
        id: TypeId,
        index: u32,
        catalog: &Catalog,
    ) -> Option<Constructor> {
        if let Some(known) = self.constructors.get(&(id, index)) {
            return Some(known.clone());
        }
        let Type::Data(datatype, arguments) = self.get(id).clone() else { return None };
        let datatype = catalog.datatype(datatype);
        let argument = &datatype.constructors.get(index as usize)?.argument;
        let encoding = encoding(datatype, index);
        let fields = match (argument, encoding) {
            (Some(record), Encoding::Flat(_)) => record.parts(),
            _ => argument.iter().collect(),
        };
        let converted = &mut Converted::new();
        let fields =
            fields.into_iter().map(|field| self.convert(field, &arguments, converted)).collect();
        Some(
            self.constructors
                .entry((id, index))
                .or_insert(Constructor { encoding, fields })
                .clone(),
        )
    }

    fn convert(
        &mut self,
        shape: &Shape,
        arguments: &[TypeId],
        converted: &mut Converted,
    ) -> TypeId {
        if let Some(&id) = converted.get(&std::ptr::from_ref(shape)) {
            return id;
        }
        let mut inner = shape.parts();
        if let Shape::Abstract { representation, .. } = shape {
            inner.extend(representation.as_deref());
        }
        // A type can nest deeper than the stack of a run allows.
        let parts: Rc<[TypeId]> = stacker::maybe_grow(32 << 10, 1 << 20, || {
            inner.into_iter().map(|part| self.convert(part, arguments, converted)).collect()
        });
        let ty = match shape {
            Shape::Int => Type::Int,
            Shape::Word => Type::Word,
            Shape::Char => Type::Char,
            Shape::Real => Type::Real,
            Shape::String => Type::String,
            Shape::Record(_) => Type::Record(parts),
            Shape::Box(_) => Type::Box(parts[0]),
            Shape::Vector(_) => Type::Vector(parts[0]),
            Shape::Set(_) => Type::Set(parts[0]),
            Shape::Map(..) => Type::Map(parts[0], parts[1]),
            Shape::Data(id, _) => Type::Data(*id, parts),
            Shape::Parameter(position) => self.get(arguments[*position as usize]).clone(),
            Shape::Bang(..) | Shape::Abstract { representation: Some(_), .. } => {
                self.get(parts[0]).clone()
            }
            _ => unreachable!("{shape:?} is not storable"),
        };
        let id = *self.numbers.entry(ty).or_insert_with_key(|ty| {
            self.types.push(ty.clone());
            TypeId(self.types.len() as u32 - 1)
        });
        converted.insert(shape, id);
        id
    }
}
