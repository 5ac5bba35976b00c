//! The constructors that a functor is given where its signature says `val`.
//!
//! Applying a constructor to a value can be generalised, and applying a variable cannot. The body
//! was accepted with a variable, so each application binds the constructor to one. Outside the body
//! the constructor is known again, and what the body made with it is polymorphic after all.

use std::rc::Rc;

use ahash::AHashMap;

use super::values::map_values;
use crate::check::environment::{Environment, Meaning, Value};
use crate::check::tree::{Constructor, Declaration, Definitions, TermKind, VariableId};
use crate::check::types::{Type, Types};
use crate::source::Span;

/// What one application has hidden from the body.
#[derive(Default)]
pub struct ConstructorsAsValues {
    constructors: AHashMap<VariableId, Constructor>,
    /// For a variable and its type, the scheme that it would have had without this hiding.
    schemes: AHashMap<(VariableId, Type), Type>,
}

impl ConstructorsAsValues {
    pub fn is_constructor(&self, variable: VariableId) -> bool {
        self.constructors.contains_key(&variable)
    }

    /// Has `variable` exported with the type `outside`, unless a signature replaces `inside` first.
    pub fn export_as(&mut self, variable: VariableId, inside: Type, outside: Type) {
        self.schemes.insert((variable, inside), outside);
    }

    /// `parameter` with a new variable for each such constructor. Their declarations go to
    /// `output`.
    pub fn hide(
        &mut self,
        types: &mut Types,
        definitions: &mut Definitions,
        parameter: &Environment,
        span: Span,
        output: &mut Vec<Declaration>,
    ) -> Rc<Environment> {
        map_values(parameter, "", types, &mut |_, name, value| {
            let Meaning::ConstructorFunction(constructor) = value.meaning else { return value };
            let variable =
                definitions.add_alias(name, span, TermKind::Constructor(constructor), output);
            self.constructors.insert(variable, constructor);
            Value { meaning: Meaning::Variable(variable), ..value }
        })
    }

    /// The functor's `result` as it is for those who know the constructors.
    pub fn reveal(&self, types: &mut Types, result: Rc<Environment>) -> Rc<Environment> {
        let ConstructorsAsValues { constructors, schemes } = self;
        if constructors.is_empty() {
            return result;
        }
        map_values(&result, "", types, &mut |_, _, value| match value.meaning {
            Meaning::Variable(variable) if let Some(&constructor) = constructors.get(&variable) => {
                Value { meaning: Meaning::ConstructorFunction(constructor), ..value }
            }
            Meaning::Variable(variable)
                if let Some(&scheme) = schemes.get(&(variable, value.scheme)) =>
            {
                Value { scheme, ..value }
            }
            _ => value,
        })
    }
}
