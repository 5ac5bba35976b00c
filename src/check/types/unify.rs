//! Unification, with the demands of equality, indexable, data, overloaded and record variables.

use std::rc::Rc;

use super::{
    Class, Demands, Form, Head, Name, Rank, Type, TypeName, Types, Unknown, compare_labels,
};
use crate::shape::Bang;

/// Why two types do not unify.
#[derive(Clone, Debug)]
pub enum Clash {
    /// The innermost parts that differ.
    Different {
        found: Type,
        expected: Type,
    },
    /// A type would have to contain itself.
    Circular,
    NoEquality(Type),
    NotIndexable(Type),
    /// The part of a type that keeps it from being data.
    NotData(Type),
    MissingField(Name),
    /// A written type variable would leave its declaration.
    VariableEscapes(Name),
    /// A datatype would leave its `let`.
    DatatypeEscapes(TypeName),
}

type Outcome = Result<(), Clash>;

impl Types {
    /// Makes the two types equal, or changes nothing.
    pub fn unify(&mut self, found: Type, expected: Type) -> Outcome {
        self.attempt(true, |types| types.unify_at(found, expected, 0))
    }

    /// Whether [`Self::unify`] would succeed.
    pub fn would_unify(&mut self, found: Type, expected: Type) -> bool {
        self.attempt(false, |types| types.unify_at(found, expected, 0)).is_ok()
    }

    /// Makes `ty` meet `demands`, or changes nothing.
    pub fn require(&mut self, ty: Type, demands: Demands) -> Outcome {
        self.attempt(true, |types| types.impose(ty, demands))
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

    /// Turns `ty`, if it is still undecided, into the error type, so that it causes no more errors.
    pub fn poison(&mut self, ty: Type) {
        if matches!(self.form(ty), Form::Variable(unknown) if !matches!(unknown, Unknown::Rigid(_)))
        {
            self.link(self.resolve(ty), Type::ERROR);
        }
    }

    fn attempt(&mut self, keep: bool, work: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.trail = Some(Vec::new());
        let outcome = work(self);
        let trail = self.trail.take().unwrap_or_default();
        if outcome.is_err() || !keep {
            for (ty, node) in trail.into_iter().rev() {
                self.nodes[ty.0 as usize] = node;
            }
        }
        outcome
    }

    pub(super) fn link(&mut self, from: Type, to: Type) {
        self.node_mut(from).form = Form::Link(to);
    }

    fn unify_at(&mut self, found: Type, expected: Type, depth: usize) -> Outcome {
        let (found, expected) = (self.shorten(found), self.shorten(expected));
        if found == expected || !self.step(depth) {
            return Ok(());
        }
        let different = Clash::Different { found, expected };
        match (self.node(found).form.clone(), self.node(expected).form.clone()) {
            (Form::Error, _) | (_, Form::Error) => {
                self.excuses += 1;
                self.poison(found);
                self.poison(expected);
                Ok(())
            }
            // A key's content where a key is wanted is a forgotten `!`, not a key that is a key.
            _ if self.is_content_and_key(found, expected)
                || self.is_content_and_key(expected, found) =>
            {
                Err(different)
            }
            (_, Form::Variable(Unknown::Any)) => self.bind(expected, found),
            (Form::Variable(Unknown::Any), _) => self.bind(found, expected),
            (
                Form::Variable(Unknown::Overloaded(left)),
                Form::Variable(Unknown::Overloaded(right)),
            ) => {
                self.node_mut(found).form =
                    Form::Variable(Unknown::Overloaded(left.intersect(right)));
                self.bind(expected, found)
            }
            (Form::Variable(Unknown::Overloaded(class)), Form::Compound(Head::Named(name), _))
                if class.contains(name) =>
            {
                self.bind(found, expected)
            }
            (Form::Compound(Head::Named(name), _), Form::Variable(Unknown::Overloaded(class)))
                if class.contains(name) =>
            {
                self.bind(expected, found)
            }
            (Form::Variable(Unknown::Record(left)), Form::Variable(Unknown::Record(right))) => {
                self.merge_records((found, &left), (expected, &right), depth)
            }
            (
                Form::Variable(Unknown::Record(fields)),
                Form::Compound(Head::Record(labels), all),
            ) => {
                self.bind(found, expected)?;
                fields.iter().try_for_each(|(label, field)| {
                    self.unify_at(*field, all[position(&labels, label)?], depth + 1)
                })
            }
            (
                Form::Compound(Head::Record(labels), all),
                Form::Variable(Unknown::Record(fields)),
            ) => {
                self.bind(expected, found)?;
                fields.iter().try_for_each(|(label, field)| {
                    self.unify_at(all[position(&labels, label)?], *field, depth + 1)
                })
            }
            (Form::Compound(left_head, left), Form::Compound(right_head, right))
                if left_head == right_head =>
            {
                let excuses = self.excuses;
                for (&left, &right) in left.iter().zip(right.iter()) {
                    self.unify_at(left, right, depth + 1)?;
                }
                // Types that only an error made equal stay apart: one may outlive this program.
                if self.excuses == excuses {
                    self.share(found, expected);
                }
                Ok(())
            }
            _ => Err(different),
        }
    }

    fn is_content_and_key(&self, content: Type, key: Type) -> bool {
        self.node(content).demands.indexable && self.as_bang(key).is_some()
    }

    /// Merges two equal compounds, so that shared parts are compared once. The older one stays.
    fn share(&mut self, left: Type, right: Type) {
        let (left, right) = (self.resolve(left), self.resolve(right));
        if left != right && !self.is_exhausted() {
            self.link(Type(left.0.max(right.0)), Type(left.0.min(right.0)));
        }
    }

    fn merge_records(
        &mut self,
        (found, found_fields): (Type, &[(Name, Type)]),
        (expected, expected_fields): (Type, &[(Name, Type)]),
        depth: usize,
    ) -> Outcome {
        // Neither record may hold the other, and the fields of both take the earlier rank.
        self.start_walk();
        self.lower(found, expected, 0)?;
        self.start_walk();
        self.lower(expected, found, 0)?;
        let mut fields = found_fields.to_vec();
        let mut common = Vec::new();
        self.spend(fields.len());
        for (label, field) in expected_fields {
            match fields.binary_search_by(|(other, _)| compare_labels(other, label)) {
                Ok(index) => common.push((fields[index].1, *field)),
                Err(index) => fields.insert(index, (label.clone(), *field)),
            }
        }
        let (own, other) = (self.node(found).demands, self.node(expected).demands);
        let node = self.node_mut(found);
        node.form = Form::Variable(Unknown::Record(fields.into()));
        node.demands = Demands::NONE;
        self.link(expected, found);
        self.impose(found, own)?;
        self.impose(found, other)?;
        common.into_iter().try_for_each(|(left, right)| self.unify_at(left, right, depth + 1))
    }

    fn bind(&mut self, variable: Type, ty: Type) -> Outcome {
        self.start_walk();
        self.lower(ty, variable, 0)?;
        self.impose(ty, self.node(variable).demands)?;
        // A walk that gave up may have missed a cycle.
        self.link(variable, if self.is_exhausted() { Type::ERROR } else { ty });
        Ok(())
    }

    /// Lowers the ranks in `ty` to that of `variable`, and checks that `variable` is not among them.
    fn lower(&mut self, ty: Type, variable: Type, depth: usize) -> Outcome {
        let (ty, limit) = (self.shorten(ty), self.node(variable).rank);
        if ty == variable {
            return Err(Clash::Circular);
        }
        if !self.step(depth) || self.node(ty).rank < limit || !self.is_first_visit(ty) {
            return Ok(());
        }
        let rank = match self.node(ty).form.clone() {
            Form::Variable(Unknown::Rigid(name)) => return Err(Clash::VariableEscapes(name)),
            Form::Variable(Unknown::Record(fields)) => {
                fields.iter().try_for_each(|(_, field)| self.lower(*field, variable, depth + 1))?;
                limit
            }
            Form::Compound(Head::Named(name), _) if self.named(name).rank > limit => {
                return Err(Clash::DatatypeEscapes(name));
            }
            Form::Compound(head, parts) => {
                parts.iter().try_for_each(|&part| self.lower(part, variable, depth + 1))?;
                self.highest_rank(&head, &parts)
            }
            _ => limit,
        };
        if rank != self.node(ty).rank {
            self.node_mut(ty).rank = rank;
        }
        Ok(())
    }

    fn impose(&mut self, ty: Type, demands: Demands) -> Outcome {
        if demands.indexable {
            self.impose_indexable(self.resolve(ty))?;
        }
        if demands.equality {
            self.impose_equality(ty, 0)?;
        }
        if demands.data { self.impose_data(ty, 0) } else { Ok(()) }
    }

    // Rule T-Indexable
    fn impose_indexable(&mut self, ty: Type) -> Outcome {
        let holds = match &self.node(ty).form {
            Form::Variable(Unknown::Rigid(_)) => self.node(ty).demands.indexable,
            Form::Variable(Unknown::Record(fields)) if !fields.is_empty() => false,
            Form::Variable(_) => {
                self.node_mut(ty).demands.indexable = true;
                true
            }
            Form::Compound(Head::Named(name), _) => name.is_indexable(),
            Form::Compound(Head::Record(labels), _) => labels.is_empty(),
            Form::Link(_) | Form::Error => true,
        };
        if holds { Ok(()) } else { Err(Clash::NotIndexable(ty)) }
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
    fn impose_data(&mut self, ty: Type, depth: usize) -> Outcome {
        let ty = self.shorten(ty);
        let is_known = self.node(ty).demands.implies_data();
        match self.node(ty).form {
            // A datatype counts as data while it is being declared, so its name has the last word.
            Form::Compound(Head::Named(name), _) if !self.named(name).is_data => {
                return Err(Clash::NotData(ty));
            }
            Form::Variable(Unknown::Rigid(_)) if !is_known => return Err(Clash::NotData(ty)),
            _ => {}
        }
        if is_known || !self.step(depth) {
            return Ok(());
        }
        self.node_mut(ty).demands.data = true;
        self.parts(ty).iter().try_for_each(|&part| self.impose_data(part, depth + 1))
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

fn position(labels: &[Name], label: &Name) -> Result<usize, Clash> {
    let place = labels.binary_search_by(|other| compare_labels(other, label));
    place.map_err(|_| Clash::MissingField(label.clone()))
}
