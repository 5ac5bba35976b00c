//! Values, environments, and the ways to compare values.

use std::cmp::Ordering;
use std::rc::Rc;

use num_bigint::BigInt;

use super::search::Search;
use super::table::{Policy, TableId};
use crate::check::tree::{Arm, Function, Literal, Overloaded, Term, VariableId};
use crate::primitive::Primitive;
use crate::shape::{ExceptionId, Shape};

#[derive(Clone)]
pub enum Value<'p> {
    Int(BigInt),
    Word(u64),
    Real(f64),
    Char(u8),
    String(Rc<[u8]>),
    /// A record in canonical order, or a vector.
    Items(Rc<[Value<'p>]>),
    /// The members, in ascending order.
    Set(Rc<[Value<'p>]>),
    /// The pairs of a key and its value, in ascending order.
    Map(Rc<[Value<'p>]>),
    /// With the constructor's position in its datatype.
    Data(u32, Option<Rc<Value<'p>>>),
    Exception(Identity, Option<Rc<Value<'p>>>),
    Bang(Rc<Value<'p>>),
    /// With its tag.
    Box(u64, Rc<Value<'p>>),
    Function(Rc<Callable<'p>>),
    Search(Rc<Search<'p>>),
    Policy(Policy),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Identity {
    pub declaration: ExceptionId,
    /// Zero for a built-in or fixed exception.
    pub stamp: u64,
}

pub enum Callable<'p> {
    Lambda(&'p [Arm<Term>], Environment<'p>),
    /// A declared function, with the arguments that it has so far.
    Declared(Closure<'p>, Vec<Value<'p>>),
    Constructor(u32),
    Exception(Identity),
    Selector(usize),
    Primitive(Primitive),
    Overloaded(Overloaded, &'p Shape),
}

#[derive(Clone)]
pub struct Closure<'p> {
    pub function: &'p Function,
    pub table: Option<TableId>,
    pub environment: Environment<'p>,
}

#[derive(Clone, Default)]
pub struct Environment<'p>(Option<Rc<(Binding<'p>, Environment<'p>)>>);

pub enum Binding<'p> {
    Value(VariableId, Value<'p>),
    /// Closures are made on look-up, so that a recursive group is not a cycle of `Rc`s.
    Group(Vec<(&'p Function, Option<TableId>)>),
}

impl<'p> Environment<'p> {
    pub fn with(&self, binding: Binding<'p>) -> Self {
        Environment(Some(Rc::new((binding, self.clone()))))
    }

    /// The values that a pattern has added to `outer`, in the order that it bound them.
    pub fn values_since(&self, outer: &Self) -> Vec<Value<'p>> {
        let is_outer = self.0.as_ref().map(Rc::as_ptr) == outer.0.as_ref().map(Rc::as_ptr);
        match self.0.as_deref() {
            Some((Binding::Value(_, value), rest)) if !is_outer => {
                [rest.values_since(outer), vec![value.clone()]].concat()
            }
            _ => Vec::new(),
        }
    }

    pub fn look_up(&self, wanted: VariableId) -> Value<'p> {
        let mut scope = self;
        loop {
            let (binding, outer) = &**scope.0.as_ref().expect("the checker resolves every name");
            match binding {
                Binding::Value(variable, value) if *variable == wanted => return value.clone(),
                Binding::Value(..) => {}
                Binding::Group(group) => {
                    if let Some(&(function, table)) = group.iter().find(|f| f.0.variable == wanted)
                    {
                        let closure = Closure { function, table, environment: scope.clone() };
                        return Callable::Declared(closure, Vec::new()).into();
                    }
                }
            }
            scope = outer;
        }
    }
}

impl<'p> From<Callable<'p>> for Value<'p> {
    fn from(callable: Callable<'p>) -> Self {
        Value::Function(callable.into())
    }
}

impl From<bool> for Value<'_> {
    fn from(truth: bool) -> Self {
        Value::Data(truth.into(), None)
    }
}

impl From<&Literal> for Value<'_> {
    fn from(literal: &Literal) -> Self {
        match literal {
            Literal::Int(int) => Value::Int(int.clone()),
            Literal::Word(word) => Value::Word(*word),
            Literal::Real(real) => Value::Real(*real),
            Literal::Char(byte) => Value::Char(*byte),
            Literal::String(bytes) => Value::String(bytes.clone()),
        }
    }
}

/// What to compare of a box.
#[derive(Clone, Copy, PartialEq)]
pub enum Boxes {
    ByContents,
    ByTag,
}

impl<'p> Value<'p> {
    pub fn int(number: impl Into<BigInt>) -> Self {
        Value::Int(number.into())
    }

    pub fn string(bytes: impl AsRef<[u8]>) -> Self {
        Value::String(bytes.as_ref().into())
    }

    pub fn unit() -> Self {
        Value::Items([].into())
    }

    pub fn list(items: impl IntoIterator<Item = Self, IntoIter: DoubleEndedIterator>) -> Self {
        items.into_iter().rfold(Value::Data(0, None), |tail, head| {
            Value::Data(1, Some(Value::Items([head, tail].into()).into()))
        })
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Value::Data(1, None))
    }

    pub fn items(&self) -> &[Self] {
        match self {
            Value::Items(items) | Value::Set(items) | Value::Map(items) => items,
            _ => panic!("not a record, a vector or a collection"),
        }
    }

    pub fn list_items(&self) -> Vec<Self> {
        let (mut items, mut rest) = (Vec::new(), self);
        while let Value::Data(1, Some(cell)) = rest {
            items.push(cell.items()[0].clone());
            rest = &cell.items()[1];
        }
        items
    }

    // Rule E-Equal
    pub fn equals(&self, other: &Self) -> bool {
        self.compare(other, Boxes::ByContents) == Some(Ordering::Equal)
    }

    // Rule E-Key
    pub fn is_same_key(&self, other: &Self) -> bool {
        self.compare(other, Boxes::ByTag) == Some(Ordering::Equal)
    }

    /// The structural order of two values of one type.
    pub fn order(&self, other: &Self) -> Ordering {
        self.compare(other, Boxes::ByContents).expect("values of one data type")
    }

    /// Gives `None` for values of two types, which polymorphic tables can meet.
    // Rule E-Order
    pub fn compare(&self, other: &Self, boxes: Boxes) -> Option<Ordering> {
        match (self, other) {
            (Value::Int(left), Value::Int(right)) => left.partial_cmp(right),
            (Value::Word(left), Value::Word(right)) => left.partial_cmp(right),
            (Value::Real(left), Value::Real(right)) if left.is_nan() == right.is_nan() => {
                Some(left.total_cmp(right))
            }
            (Value::Real(left), Value::Real(right)) => left.is_nan().partial_cmp(&right.is_nan()),
            (Value::Char(left), Value::Char(right)) => left.partial_cmp(right),
            (Value::String(left), Value::String(right)) => left.partial_cmp(right),
            (Value::Items(left), Value::Items(right))
            | (Value::Set(left), Value::Set(right))
            | (Value::Map(left), Value::Map(right)) => (left.iter().zip(right.iter()))
                .map(|(left, right)| left.compare(right, boxes))
                .find(|order| *order != Some(Ordering::Equal))
                .unwrap_or(left.len().partial_cmp(&right.len())),
            (Value::Data(i, Some(left)), Value::Data(j, Some(right))) if i == j => {
                left.compare(right, boxes)
            }
            (Value::Data(i, left), Value::Data(j, right)) => {
                (i, left.is_some()).partial_cmp(&(j, right.is_some()))
            }
            (Value::Box(i, _), Value::Box(j, _)) if boxes == Boxes::ByTag => i.partial_cmp(j),
            (Value::Box(_, left), Value::Box(_, right))
            | (Value::Bang(left), Value::Bang(right)) => left.compare(right, boxes),
            _ => None,
        }
    }
}
