//! The names that have no source: the basic types, the overloaded operators and the primitives.

use std::rc::Rc;

use super::environment::{Entry, Environment, Item, Meaning, TypeDefinition, Value};
use super::tree::{Constructor, Overloaded};
use super::types::{Class, Demands, Type, TypeFunction, TypeName, Types, Unknown};
use crate::primitive::Primitive;
use crate::shape::{Catalog, DatatypeId, ExceptionId};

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
const PRIMITIVE_TYPES: [(&str, TypeName); 5] = [
    ("storedPolicy", TypeName::STORED_POLICY),
    ("memoPolicy", TypeName::MEMO_POLICY),
    ("searchPolicy", TypeName::SEARCH_POLICY),
    ("set", TypeName::SET),
    ("map", TypeName::MAP),
];

pub fn value(name: &str, scheme: Type, meaning: Meaning) -> Entry {
    Entry { name: name.into(), span: None, item: Item::Value(Value { scheme, meaning }) }
}

fn type_entry(name: &str, definition: TypeDefinition) -> Entry {
    Entry { name: name.into(), span: None, item: Item::Type(definition) }
}

/// The names that every program starts with, apart from the prelude's.
pub fn entries(types: &mut Types, catalog: &Catalog) -> Vec<Entry> {
    let mut entries = basic_types(types, catalog);
    entries.extend(operators(types));
    let exceptions = ExceptionId::MATCH.0..=ExceptionId::DOMAIN.0;
    entries.extend(exceptions.map(|id| exception(types, ExceptionId(id))));
    entries
}

fn basic_types(types: &mut Types, catalog: &Catalog) -> Vec<Entry> {
    let unit = TypeFunction { parameters: Rc::default(), body: Type::UNIT };
    let mut entries = vec![type_entry("unit", unit.into())];
    let scalars = [TypeName::INT, TypeName::WORD, TypeName::REAL, TypeName::CHAR];
    let others = [TypeName::STRING, TypeName::EXCEPTION];
    let containers = [TypeName::VECTOR, TypeName::BOX, TypeName::SEARCH];
    for &name in scalars.iter().chain(&others).chain(&containers) {
        let function = types.function_of(name);
        entries.push(type_entry(&types.named(name).name, function.into()));
    }

    let list = types.function_of(TypeName::LIST);
    let cell = types.tuple(&[list.parameters[0], list.body]);
    let list_schemes = [list.body, types.function(cell, list.body)];
    let bool = types.function_of(TypeName::BOOL);
    for (datatype, function, schemes) in
        [(DatatypeId::BOOL, bool, [Type::BOOL; 2]), (DatatypeId::LIST, list, list_schemes)]
    {
        let declared = catalog.datatype(datatype);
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

fn operators(types: &mut Types) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut add = |name, operands: &[Type], result, meaning, types: &mut Types| {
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

fn exception(types: &mut Types, exception: ExceptionId) -> Entry {
    let scheme = match exception {
        ExceptionId::SYSTEM_ERROR => types.function(Type::STRING, Type::EXCEPTION),
        _ => Type::EXCEPTION,
    };
    let meaning = Meaning::Constructor(Constructor::Exception { exception, variable: None });
    value(ExceptionId::BUILT_IN[exception.0 as usize], scheme, meaning)
}

/// The types that are members of `Primitive`.
pub fn primitive_types(types: &mut Types) -> Environment {
    let entry = |(name, ty)| type_entry(name, types.function_of(ty).into());
    PRIMITIVE_TYPES.into_iter().map(entry).collect()
}

/// The built-in exception called `name`. All of them are members of `Primitive`.
pub fn exception_named(types: &mut Types, name: &str) -> Option<Entry> {
    let id = ExceptionId::BUILT_IN.iter().position(|&known| known == name)?;
    Some(exception(types, ExceptionId(id as u32)))
}
