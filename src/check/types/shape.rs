//! Turns finished types into the shapes that the later layers read.

use std::rc::Rc;

use ahash::AHashMap;

use super::{Form, Head, NamedType, Rank, Type, TypeFunction, TypeName, Types};
use crate::shape::{Members, Shape};

/// Converts types, keeping the parts that they share shared.
#[derive(Default)]
pub struct Shapes {
    /// With whether the type can differ from one call of a function to the next.
    done: AHashMap<Type, (Shape, bool)>,
    /// Whether the types that a functor was given are as unknown as they are to its body.
    hides_arguments: bool,
}

impl Shapes {
    /// These variables become [`Shape::Parameter`]s.
    pub fn with_parameters(parameters: &[Type]) -> Self {
        let numbered = parameters.iter().zip(0..);
        Shapes {
            done: numbered.map(|(&ty, index)| (ty, (Shape::Parameter(index), false))).collect(),
            hides_arguments: false,
        }
    }

    pub fn hiding_functor_arguments() -> Self {
        Shapes { hides_arguments: true, ..Shapes::default() }
    }

    pub fn of(&mut self, types: &mut Types, ty: Type) -> Shape {
        self.convert(types, ty, 0).0
    }

    /// Whether a value of `ty` may hold, outside any function, a value of a quantified type.
    pub fn is_polymorphic(&mut self, types: &mut Types, ty: Type) -> bool {
        self.convert(types, ty, 0).1
    }

    fn convert(&mut self, types: &mut Types, ty: Type, depth: usize) -> (Shape, bool) {
        let ty = types.shorten(ty);
        if let Some(done) = self.done.get(&ty) {
            return done.clone();
        }
        if !types.step(depth) {
            return (Shape::Unknown, false);
        }
        let Form::Compound(head, parts) = types.node(ty).form.clone() else {
            return (Shape::Unknown, types.node(ty).rank == Rank::GENERIC);
        };
        if let Head::Named(name) = head
            && let Some(function) = types.named(name).stands_for.clone()
        {
            if self.hides_arguments {
                return (Shape::Unknown, false);
            }
            let actual = types.expand(&function, &parts);
            // Whether it may be shown was judged from the signature, when the functor was declared.
            let converted = (self.convert(types, actual, depth + 1).0, false);
            self.done.insert(ty, converted.clone());
            return converted;
        }
        let mut varies = matches!(head, Head::Named(name) if types.named(name).captures_variable);
        let mut part = |types: &mut Types, part: Type| {
            let (shape, part_varies) = self.convert(types, part, depth + 1);
            varies |= part_varies;
            shape
        };
        let shape = match head {
            Head::Record(labels) => {
                let fields = labels.iter().zip(parts.iter());
                Shape::Record(fields.map(|(label, &ty)| (label.clone(), part(types, ty))).collect())
            }
            Head::Named(TypeName::INT) => Shape::Int,
            Head::Named(TypeName::WORD) => Shape::Word,
            Head::Named(TypeName::REAL) => Shape::Real,
            Head::Named(TypeName::CHAR) => Shape::Char,
            Head::Named(TypeName::STRING) => Shape::String,
            Head::Named(TypeName::EXCEPTION) => Shape::Exception,
            Head::Named(TypeName::FUNCTION) => Shape::Function,
            Head::Named(name) if let Some(bang) = name.bang() => {
                Shape::Bang(bang, Rc::new(part(types, parts[0])))
            }
            Head::Named(TypeName::BOX) => Shape::Box(Rc::new(part(types, parts[0]))),
            Head::Named(TypeName::VECTOR) => Shape::Vector(Rc::new(part(types, parts[0]))),
            Head::Named(TypeName::SET) => Shape::Set(Rc::new(part(types, parts[0]))),
            Head::Named(TypeName::MAP) => {
                Shape::Map(Rc::new(part(types, parts[0])), Rc::new(part(types, parts[1])))
            }
            Head::Named(name) => match types.named(name).datatype {
                Some(id) => Shape::Data(id, parts.iter().map(|&ty| part(types, ty)).collect()),
                None => {
                    let NamedType { name, representation, members, .. } = types.named(name).clone();
                    let mut applied = |function: &TypeFunction| {
                        let actual = types.expand(function, &parts);
                        self.convert(types, actual, depth + 1).0
                    };
                    let representation = representation.map(|function| Rc::new(applied(&function)));
                    let members = members.map(|(lister, listed, maker)| {
                        Rc::new(Members { lister, listed: applied(&listed), maker })
                    });
                    Shape::Abstract { name, representation, members }
                }
            },
        };
        self.done.insert(ty, (shape.clone(), varies));
        (shape, varies)
    }
}
