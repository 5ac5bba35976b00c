//! The names that have no source: the basic types, the overloaded operators and the primitives.

use std::rc::Rc;

use super::elaborator::{Context, Elaborator};
use super::environment::{Entry, Item, Meaning, Namespace, TypeDefinition, Value};
use super::tree::{Constructor, Overloaded};
use super::types::{Class, Demands, Type, TypeFunction, TypeName, Unknown};
use crate::primitive::Primitive;
use crate::shape::{DatatypeId, ExceptionId};
use crate::source::FileId;
use crate::syntax::{self, Arena};

const ARITHMETIC: [(&str, Overloaded, Class); 5] = [
    ("+", Overloaded::Add, Class::NUMBER),
    ("-", Overloaded::Subtract, Class::NUMBER),
    ("*", Overloaded::Multiply, Class::NUMBER),
    ("div", Overloaded::Div, Class::INTEGRAL),
    ("mod", Overloaded::Mod, Class::INTEGRAL),
];
const UNARY: [(&str, Overloaded, Class); 2] =
    [("~", Overloaded::Negate, Class::NUMBER), ("abs", Overloaded::Abs, Class::SIGNED)];
const COMPARISONS: [(&str, Overloaded); 4] = [
    ("<", Overloaded::Less),
    ("<=", Overloaded::LessOrEqual),
    (">", Overloaded::Greater),
    (">=", Overloaded::GreaterOrEqual),
];
/// The types that only the library can name, as members of `Primitive`.
const PRIMITIVE_TYPES: [(&str, TypeName); 4] = [
    ("memoPolicy", TypeName::MEMO_POLICY),
    ("searchPolicy", TypeName::SEARCH_POLICY),
    ("set", TypeName::SET),
    ("map", TypeName::MAP),
];

fn value(name: &str, scheme: Type, meaning: Meaning) -> Entry {
    Entry { name: name.into(), span: None, item: Item::Value(Value { scheme, meaning }) }
}

fn type_entry(name: &str, definition: TypeDefinition) -> Entry {
    Entry { name: name.into(), span: None, item: Item::Type(definition) }
}

impl Elaborator {
    pub fn declare_built_ins(&mut self) {
        let mut entries = self.built_in_types();
        entries.extend(self.operators());
        for id in ExceptionId::MATCH.0..=ExceptionId::DOMAIN.0 {
            entries.push(self.built_in_exception(ExceptionId(id)));
        }
        self.library.base.extend(entries);
    }

    fn built_in_types(&mut self) -> Vec<Entry> {
        let unit = TypeFunction { parameters: Rc::default(), body: Type::UNIT };
        let mut entries = vec![type_entry("unit", unit.into())];
        let scalars = [TypeName::INT, TypeName::WORD, TypeName::REAL, TypeName::CHAR];
        let others = [TypeName::STRING, TypeName::EXCEPTION];
        let containers = [TypeName::VECTOR, TypeName::BOX, TypeName::SEARCH];
        for &name in scalars.iter().chain(&others).chain(&containers) {
            let function = self.types.function_of(name);
            entries.push(type_entry(&self.types.named(name).name, function.into()));
        }

        let list = self.types.function_of(TypeName::LIST);
        let cell = self.types.tuple(&[list.parameters[0], list.body]);
        let list_schemes = [list.body, self.types.function(cell, list.body)];
        let bool = self.types.function_of(TypeName::BOOL);
        for (datatype, function, schemes) in
            [(DatatypeId::BOOL, bool, [Type::BOOL; 2]), (DatatypeId::LIST, list, list_schemes)]
        {
            let declared = self.definitions.catalog.datatype(datatype);
            let constructors: Rc<[Entry]> = (declared.constructors.iter().zip(schemes).zip(0..))
                .map(|((variant, scheme), index)| {
                    let constructor = Constructor::Data { datatype, index };
                    value(&variant.name, scheme, Meaning::Constructor(constructor))
                })
                .collect();
            entries.extend(constructors.iter().cloned());
            entries.push(type_entry(&declared.name, TypeDefinition { function, constructors }));
        }
        entries
    }

    fn operators(&mut self) -> Vec<Entry> {
        let types = &mut self.types;
        let mut entries = Vec::new();
        let mut add =
            |name, operands: &[Type], result, meaning, types: &mut super::types::Types| {
                let argument = if let [only] = operands { *only } else { types.tuple(operands) };
                entries.push(value(name, types.function(argument, result), meaning));
            };
        for (name, operator, class) in ARITHMETIC {
            let number = types.generic(Unknown::Overloaded(class), Demands::NONE);
            add(name, &[number; 2], number, Meaning::Overloaded(operator), types);
        }
        for (name, operator, class) in UNARY {
            let number = types.generic(Unknown::Overloaded(class), Demands::NONE);
            add(name, &[number], number, Meaning::Overloaded(operator), types);
        }
        let ordered = types.generic(Unknown::Overloaded(Class::ORDERED), Demands::NONE);
        for (name, operator) in COMPARISONS {
            add(name, &[ordered; 2], Type::BOOL, Meaning::Overloaded(operator), types);
        }
        let comparable = types.generic(Unknown::Any, Demands::EQUALITY);
        for (name, operator) in [("=", Overloaded::Equal), ("<>", Overloaded::NotEqual)] {
            add(name, &[comparable; 2], Type::BOOL, Meaning::Overloaded(operator), types);
        }
        let any = types.generic(Unknown::Any, Demands::NONE);
        let boxed = types.apply(TypeName::BOX, &[any]);
        add("show", &[any], Type::STRING, Meaning::Overloaded(Overloaded::Show), types);
        add("box", &[any], boxed, Meaning::Primitive(Primitive::Box), types);
        add("unbox", &[boxed], any, Meaning::Primitive(Primitive::Unbox), types);
        add("/", &[Type::REAL; 2], Type::REAL, Meaning::Primitive(Primitive::RealDivide), types);
        entries
    }

    fn built_in_exception(&mut self, exception: ExceptionId) -> Entry {
        let scheme = match exception {
            ExceptionId::SYSTEM_ERROR => self.types.function(Type::STRING, Type::EXCEPTION),
            _ => Type::EXCEPTION,
        };
        let meaning = Meaning::Constructor(Constructor::Exception { exception, variable: None });
        value(ExceptionId::BUILT_IN[exception.0 as usize], scheme, meaning)
    }

    /// A member of the structure `Primitive`, which only the library sees.
    pub fn find_primitive(&mut self, namespace: Namespace, name: &str) -> Option<Entry> {
        if namespace == Namespace::Type {
            let (_, found) = PRIMITIVE_TYPES.into_iter().find(|each| each.0 == name)?;
            return Some(type_entry(name, self.types.function_of(found).into()));
        }
        if let Some(id) = ExceptionId::BUILT_IN.iter().position(|&known| known == name) {
            return Some(self.built_in_exception(ExceptionId(id as u32)));
        }
        let primitive = Primitive::named(name)?;
        let signature = primitive.signature();
        let scheme = match self.library.primitive_schemes.get(signature) {
            Some(&scheme) => scheme,
            None => self.primitive_scheme(signature),
        };
        Some(value(name, scheme, Meaning::Primitive(primitive)))
    }

    fn primitive_scheme(&mut self, signature: &'static str) -> Type {
        let arena = Arena::default();
        let written = syntax::parse_type(&arena, FileId::default(), signature)
            .expect("the signature of a primitive is a type");
        let types = PRIMITIVE_TYPES
            .iter()
            .filter_map(|(name, _)| self.find_primitive(Namespace::Type, name));
        let context = Context { scope: types.collect(), is_library: true, ..Context::default() };
        let scheme = self.in_context(context, |this| this.closed_scheme(&written));
        self.library.primitive_schemes.insert(signature, scheme);
        scheme
    }
}
