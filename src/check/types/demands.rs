//! What a variable can ask of a type: that it admits equality, is indexable, or is data.

use std::rc::Rc;

use super::unify::Outcome;
use super::{Clash, Class, Demands, Form, Head, Rank, Type, Types, Unknown};
use crate::shape::Bang;
use crate::syntax::ast::Mark;

impl Types {
    /// Makes `ty` meet the `demands` of the mark `origin`, or changes nothing.
    pub fn require(&mut self, ty: Type, demands: Demands, origin: Option<Mark>) -> Outcome {
        self.attempt(true, |types| types.impose(ty, demands, origin))
    }

    /// Whether [`Self::require`] would succeed.
    pub fn would_meet(&mut self, ty: Type, demands: Demands) -> bool {
        self.attempt(false, |types| types.impose(ty, demands, None)).is_ok()
    }

    /// Gives the written variables of `ty` what they need to stand where they are written, under
    /// `bang`: directly under `!` a variable is indexable, and anywhere under `!!` it is data.
    pub fn mark_written_variables(&mut self, bang: Bang, ty: Type) {
        match bang {
            Bang::Single if self.is_written(ty) => {
                self.node_mut(self.resolve(ty)).demands.indexable = true;
            }
            Bang::Single => {}
            Bang::Double => {
                for variable in self.written_variables(ty) {
                    self.node_mut(variable).demands.data = true;
                }
            }
        }
    }

    /// Whether `ty` is a type variable that the program has named, such as `'a`.
    pub fn is_written(&self, ty: Type) -> bool {
        matches!(self.form(ty), Form::Variable(Unknown::Rigid(_)))
    }

    pub fn written_variables(&mut self, ty: Type) -> Vec<Type> {
        let mut variables = Vec::new();
        self.any_part(ty, |types, part| {
            variables.extend(types.is_written(part).then_some(part));
            false
        });
        variables
    }

    pub(super) fn impose(&mut self, ty: Type, demands: Demands, origin: Option<Mark>) -> Outcome {
        let origin = |bang| origin.filter(|mark| mark.bang == bang);
        if demands.indexable {
            self.impose_indexable(self.resolve(ty), origin(Bang::Single))?;
        }
        if demands.equality {
            self.impose_equality(ty, 0)?;
        }
        if demands.data
            && let Err(clash) = self.impose_data(ty, origin(Bang::Double), 0)
        {
            self.blame(origin(Bang::Double), clash)?;
        }
        Ok(())
    }

    // Rule T-Indexable
    fn impose_indexable(&mut self, ty: Type, origin: Option<Mark>) -> Outcome {
        let holds = match &self.node(ty).form {
            Form::Variable(Unknown::Rigid(_)) => self.node(ty).demands.indexable,
            Form::Variable(Unknown::Record(fields)) if !fields.is_empty() => false,
            Form::Variable(_) => {
                self.node_mut(ty).demands.indexable = true;
                true
            }
            Form::Compound(Head::Named(name), _) => self.named(*name).is_indexable,
            Form::Compound(Head::Record(labels), _) => labels.is_empty(),
            Form::Link(_) | Form::Error => true,
        };
        if !holds {
            // In `!(!x)` the mark is not to blame: neither `!!` nor a box is what was meant.
            let origin = origin.filter(|_| self.as_bang(ty).is_none());
            return self.blame(origin, Clash::NotIndexable(ty));
        }
        if let Form::Variable(_) = self.node(ty).form {
            self.add_origin(ty, origin);
        }
        Ok(())
    }

    // Rule T-Equality
    fn impose_equality(&mut self, ty: Type, depth: usize) -> Outcome {
        let ty = self.shorten(ty);
        if self.node(ty).demands.equality || !self.step(depth) {
            return Ok(());
        }
        let parts: Rc<[Type]> = match self.node(ty).form.clone() {
            Form::Variable(Unknown::Rigid(_)) => return Err(Clash::NoEquality(ty)),
            Form::Compound(Head::Named(name), _) if !self.named(name).admits_equality => {
                return Err(Clash::NoEquality(ty));
            }
            Form::Variable(Unknown::Overloaded(class)) => {
                let class = class.intersect(Class::WITH_EQUALITY);
                self.node_mut(ty).form = Form::Variable(Unknown::Overloaded(class));
                Rc::default()
            }
            Form::Variable(Unknown::Record(fields)) => fields.iter().map(|field| field.1).collect(),
            Form::Compound(_, parts) => parts,
            _ => Rc::default(),
        };
        self.node_mut(ty).demands.equality = true;
        parts.iter().try_for_each(|&part| self.impose_equality(part, depth + 1))
    }

    // Rule T-Data
    fn impose_data(&mut self, ty: Type, origin: Option<Mark>, depth: usize) -> Outcome {
        let ty = self.shorten(ty);
        let is_known = self.node(ty).demands.implies_data();
        match self.node(ty).form {
            // A datatype counts as data while it is being declared, so the node may wrongly
            // remember that it is. The name is asked first.
            Form::Compound(Head::Named(name), _) if !self.named(name).is_data => {
                return Err(Clash::NotData { part: ty, origin });
            }
            Form::Variable(Unknown::Rigid(_)) if !is_known => {
                return Err(Clash::NotData { part: ty, origin });
            }
            Form::Variable(_) => self.add_origin(ty, origin),
            _ => {}
        }
        if is_known || !self.step(depth) {
            return Ok(());
        }
        self.parts(ty).iter().try_for_each(|&part| self.impose_data(part, origin, depth + 1))?;
        // This is recorded only after the parts have passed, because a failure that is overlooked
        // is not rolled back.
        self.node_mut(ty).demands.data = true;
        Ok(())
    }

    /// The first part of `ty` that is not data, whatever its variables are.
    pub fn part_that_is_never_data(&mut self, ty: Type) -> Option<Type> {
        self.find_part(ty, |types, part| {
            matches!(types.form(part), Form::Compound(Head::Named(name), _) if !types.named(*name).is_data)
        })
    }

    /// Whether `ty` is data at every instance.
    pub fn is_always_data(&mut self, ty: Type) -> bool {
        let has_obstacle = self.any_part(ty, |types, part| match types.form(part) {
            Form::Compound(Head::Named(name), _) => !types.named(*name).is_data,
            Form::Variable(_) => !types.node(part).demands.implies_data(),
            _ => false,
        });
        !has_obstacle && !self.is_exhausted()
    }

    /// The first part of `ty` that is not data, if its generic variables are. Changes nothing.
    pub fn obstacle_to_data(&mut self, ty: Type) -> Option<Type> {
        self.find_part(ty, |types, part| match &types.node(part).form {
            Form::Compound(Head::Named(name), _) => !types.named(*name).is_data,
            Form::Variable(_) => {
                types.node(part).rank != Rank::GENERIC && !types.node(part).demands.implies_data()
            }
            _ => false,
        })
    }

    /// Whether `ty` admits equality if the generic variables in it do. Changes nothing.
    pub fn admits_equality(&mut self, ty: Type) -> bool {
        !self.any_part(ty, |types, part| match &types.node(part).form {
            Form::Compound(Head::Named(name), _) => !types.named(*name).admits_equality,
            Form::Variable(_) => {
                types.node(part).rank != Rank::GENERIC && !types.node(part).demands.equality
            }
            _ => false,
        })
    }
}
