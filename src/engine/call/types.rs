//! The types of one call. The first value that meets a type variable decides its outermost form,
//! with new variables for the parts, and every later value must agree.

use std::rc::Rc;

use crate::check::Demands;
use crate::shape::Shape;

#[derive(Clone)]
pub enum Type {
    /// An index into [`Variables`].
    Variable(usize),
    /// Never a bang or a parameter.
    Known(Shape, Scope),
}

/// What each [`Shape::Parameter`] stands for.
#[derive(Clone, Default)]
pub struct Scope(Rc<[Type]>);

impl Scope {
    pub fn of(&self, shape: &Shape) -> Type {
        match shape {
            Shape::Bang(_, inner) => self.of(inner),
            Shape::Parameter(index) => {
                self.0.get(*index as usize).cloned().unwrap_or_else(|| self.of(&Shape::Unknown))
            }
            _ => Type::Known(shape.clone(), self.clone()),
        }
    }

    /// The scope of the constructors of a datatype that is applied to `arguments`.
    pub fn inside(&self, arguments: &[Shape]) -> Scope {
        Scope(arguments.iter().map(|argument| self.of(argument)).collect())
    }
}

pub struct Variable {
    pub demands: Demands,
    pub meaning: Option<(Shape, Scope)>,
}

pub struct Variables(pub Vec<Variable>);

impl Variables {
    /// The variables of a function's type, and the scope of its shapes.
    pub fn new(demands: &[Demands]) -> (Variables, Scope) {
        let mut variables = Variables(Vec::new());
        let scope = variables.add(demands.iter().copied());
        (variables, scope)
    }

    pub fn add(&mut self, demands: impl Iterator<Item = Demands>) -> Scope {
        let first = self.0.len();
        self.0.extend(demands.map(|demands| Variable { demands, meaning: None }));
        Scope((first..self.0.len()).map(Type::Variable).collect())
    }
}

/// One more than the highest parameter in `shape`. Shapes share parts, so each is visited once.
pub fn parameter_count<'a>(shapes: impl Iterator<Item = &'a Shape>) -> usize {
    let (mut waiting, mut count) = (shapes.collect::<Vec<_>>(), 0);
    let mut seen = ahash::AHashSet::new();
    while let Some(shape) = waiting.pop() {
        match shape {
            _ if !seen.insert(std::ptr::from_ref(shape)) => {}
            Shape::Parameter(index) => count = count.max(*index as usize + 1),
            _ => waiting.extend(shape.parts()),
        }
    }
    count
}
