//! Quantified types: generalising, instantiating, type functions and realisations.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::{Demands, Form, Head, Name, NamedType, Node, Rank, Type, TypeName, Types, Unknown};

/// What a type constructor means. Its parameters are generic variables.
#[derive(Clone, Debug)]
pub struct TypeFunction {
    pub parameters: Rc<[Type]>,
    pub body: Type,
}

/// A substitution of type functions for type names.
#[derive(Debug, Default)]
pub struct Realisation {
    pub functions: AHashMap<TypeName, TypeFunction>,
    copies: AHashMap<Type, Type>,
}

/// What a copy of a scheme has in place of the generic variables.
#[derive(Clone, Copy, PartialEq)]
enum Instance {
    Flexible,
    Rigid,
}

impl Types {
    /// Quantifies the variables in `schemes` that were made since `start`. Overloaded variables
    /// are left for later uses to decide.
    // Rule T-Generalise
    pub fn generalise(&mut self, schemes: &[Type], start: Rank) {
        let mut variables = Vec::new();
        self.start_walk();
        schemes.iter().for_each(|&ty| self.collect_variables(ty, start, &mut variables, 0));
        for variable in variables {
            if !matches!(self.form(variable), Form::Variable(Unknown::Overloaded(_))) {
                self.node_mut(variable).rank = Rank::GENERIC;
            }
        }
        self.start_walk();
        schemes.iter().for_each(|&ty| self.update_ranks(ty, start, 0));
    }

    /// The scheme that [`Self::generalise`] would make of `ty`, which stays as it is. Gives nothing
    /// if `ty` holds a flexible record, whose labels a copy would never learn.
    pub fn generalised_copy(&mut self, ty: Type, start: Rank) -> Option<Type> {
        let (copy_start, records, mut copy) = (self.now(), self.record_copies.len(), ty);
        let _ = self.attempt(false, |types| {
            types.generalise(&[ty], start);
            copy = types.instantiate(ty);
            Ok(())
        });
        self.generalise(&[copy], copy_start);
        self.record_copies.split_off(records).is_empty().then_some(copy)
    }

    fn collect_variables(&mut self, ty: Type, start: Rank, found: &mut Vec<Type>, depth: usize) {
        let ty = self.shorten(ty);
        if !self.step(depth) || self.node(ty).rank < start || !self.is_first_visit(ty) {
            return;
        }
        if let Form::Variable(_) = self.node(ty).form {
            found.push(ty);
        }
        for &part in self.parts(ty).iter() {
            self.collect_variables(part, start, found, depth + 1);
        }
    }

    fn update_ranks(&mut self, ty: Type, start: Rank, depth: usize) {
        let ty = self.shorten(ty);
        if !self.step(depth) || self.node(ty).rank < start || !self.is_first_visit(ty) {
            return;
        }
        self.parts(ty).iter().for_each(|&part| self.update_ranks(part, start, depth + 1));
        if let Form::Compound(head, parts) = self.node(ty).form.clone() {
            self.node_mut(ty).rank = self.highest_rank(&head, &parts);
        }
    }

    pub(super) fn parts(&self, ty: Type) -> Rc<[Type]> {
        match self.form(ty) {
            Form::Compound(_, parts) => parts.clone(),
            Form::Variable(Unknown::Record(fields)) => fields.iter().map(|field| field.1).collect(),
            _ => Rc::default(),
        }
    }

    /// Whether `test` holds of `ty` or of any type inside it.
    pub(super) fn any_part(&mut self, ty: Type, test: impl FnMut(&Self, Type) -> bool) -> bool {
        self.find_part(ty, test).is_some()
    }

    /// The first of `ty` and the types inside it of which `test` holds.
    pub(super) fn find_part(
        &mut self,
        ty: Type,
        mut test: impl FnMut(&Self, Type) -> bool,
    ) -> Option<Type> {
        self.start_walk();
        let mut waiting = vec![ty];
        while let Some(part) = waiting.pop() {
            let part = self.shorten(part);
            if self.step(0) && self.is_first_visit(part) {
                if test(self, part) {
                    return Some(part);
                }
                waiting.extend(self.parts(part).iter().rev());
            }
        }
        None
    }

    pub fn mentions(&mut self, ty: Type, variable: Type) -> bool {
        self.any_part(ty, |_, part| part == variable)
    }

    pub fn mentions_any(&mut self, ty: Type, names: &AHashSet<TypeName>) -> bool {
        self.any_part(ty, |types, part| {
            matches!(types.form(part), Form::Compound(Head::Named(name), _) if names.contains(name))
        })
    }

    /// Whether `ty` depends on a type variable that it does not quantify.
    pub fn has_free_variable(&mut self, ty: Type) -> bool {
        self.any_part(ty, |types, part| match &types.node(part).form {
            Form::Variable(_) => types.node(part).rank != Rank::GENERIC,
            Form::Compound(Head::Named(name), _) => types.named(*name).captures_variable,
            _ => false,
        })
    }

    /// The generic variables of `scheme`, from left to right.
    pub fn quantified(&mut self, scheme: Type) -> Vec<Type> {
        let mut variables = Vec::new();
        self.start_walk();
        self.collect_variables(scheme, Rank::GENERIC, &mut variables, 0);
        variables
    }

    pub fn instantiate(&mut self, scheme: Type) -> Type {
        self.start_walk();
        self.copy(scheme, Instance::Flexible, 0)
    }

    /// The flexible records that [`Self::instantiate`] has copied since the last call, each with
    /// its copy. The fields of the two may differ in type, but must come to have the same labels.
    pub fn take_record_copies(&mut self) -> Vec<[Type; 2]> {
        std::mem::take(&mut self.record_copies)
    }

    /// Makes a flexible record one with exactly `labels`, or fails if it has another.
    pub fn complete_record(&mut self, record: Type, labels: Rc<[Name]>) -> bool {
        let record = self.resolve(record);
        let Node { form: Form::Variable(Unknown::Record(known)), rank, demands, .. } =
            self.node(record).clone()
        else {
            return self.as_record(record).is_none_or(|own| *own.0 == labels);
        };
        let mut known = known.iter().peekable();
        let field = |label: &Name| match known.next_if(|field| field.0 == *label) {
            Some(field) => field.1,
            None => self.add(Form::Variable(Unknown::Any), rank, demands),
        };
        let fields: Vec<Type> = labels.iter().map(field).collect();
        // Every known field must be among the labels, and only `unit` is an indexable record.
        let fits = known.peek().is_none() && (labels.is_empty() || !demands.indexable);
        let whole = if fits { self.record(labels, &fields) } else { Type::ERROR };
        self.link(record, whole);
        fits
    }

    /// An instance whose variables unify with nothing, to test another scheme against.
    pub fn instantiate_rigidly(&mut self, scheme: Type) -> Type {
        self.start_walk();
        self.copy(scheme, Instance::Rigid, 0)
    }

    /// `arguments` are as many as the function's parameters.
    pub fn expand(&mut self, function: &TypeFunction, arguments: &[Type]) -> Type {
        self.start_walk();
        // Each parameter is made to look as if this walk had already copied it, to its argument.
        for (&parameter, &argument) in function.parameters.iter().zip(arguments) {
            self.is_first_visit(parameter);
            self.node_mut(parameter).copy = argument;
        }
        self.copy(function.body, Instance::Flexible, 0)
    }

    fn copy(&mut self, link: Type, instance: Instance, depth: usize) -> Type {
        let ty = self.shorten(link);
        if !self.step(depth) {
            return Type::ERROR;
        }
        if self.node(ty).rank != Rank::GENERIC {
            // Only the link knows which use decided the type.
            return if self.decided_at(link).is_some() { link } else { ty };
        }
        if self.is_first_visit(ty) {
            let demands = self.node(ty).demands;
            let copy = match self.node(ty).form.clone() {
                Form::Compound(head, parts) => {
                    let parts = parts.iter().map(|&part| self.copy(part, instance, depth + 1));
                    let parts = parts.collect();
                    self.compound(head, parts)
                }
                Form::Variable(Unknown::Rigid(_)) if instance == Instance::Flexible => {
                    self.variable(Unknown::Any, demands)
                }
                Form::Variable(Unknown::Record(fields)) => {
                    let field = |(label, field): &(Name, Type)| {
                        (label.clone(), self.copy(*field, instance, depth + 1))
                    };
                    let fields = fields.iter().map(field).collect();
                    let copy = self.variable(Unknown::Record(fields), demands);
                    self.record_copies.push([ty, copy]);
                    copy
                }
                Form::Variable(unknown) => self.variable(unknown, demands),
                Form::Link(_) | Form::Error => Type::ERROR,
            };
            self.add_origin(copy, self.node(ty).origin);
            self.node_mut(ty).copy = copy;
        }
        self.node(ty).copy
    }

    /// The type function that only applies `name`.
    pub fn function_of(&mut self, name: TypeName) -> TypeFunction {
        let parameters: Rc<[Type]> = (0..self.named(name).arity)
            .map(|_| self.generic(Unknown::Any, Demands::NONE))
            .collect();
        TypeFunction { body: self.apply(name, &parameters), parameters }
    }

    /// The type name that `function` only applies, if there is one.
    pub fn name_of(&self, function: &TypeFunction) -> Option<TypeName> {
        let Form::Compound(Head::Named(name), arguments) = self.form(function.body) else {
            return None;
        };
        let arguments = arguments.iter().map(|&argument| self.resolve(argument));
        arguments.eq(function.parameters.iter().copied()).then_some(*name)
    }

    pub fn same_function(&mut self, left: &TypeFunction, right: &TypeFunction) -> bool {
        let rigid = |_| self.variable(Unknown::Rigid("'a".into()), Demands::NONE);
        let arguments: Vec<Type> = left.parameters.iter().map(rigid).collect();
        arguments.len() == right.parameters.len() && {
            let (left, right) = (self.expand(left, &arguments), self.expand(right, &arguments));
            self.would_unify(left, right)
        }
    }

    pub fn realise(&mut self, ty: Type, realisation: &mut Realisation) -> Type {
        if realisation.functions.is_empty() { ty } else { self.realise_at(ty, realisation, 0) }
    }

    fn realise_at(&mut self, ty: Type, realisation: &mut Realisation, depth: usize) -> Type {
        let ty = self.shorten(ty);
        let Form::Compound(head, old) = self.node(ty).form.clone() else { return ty };
        if !self.step(depth) {
            return Type::ERROR;
        }
        if let Some(&copy) = realisation.copies.get(&ty) {
            return copy;
        }
        let new: Rc<[Type]> =
            old.iter().map(|&part| self.realise_at(part, realisation, depth + 1)).collect();
        let copy = match head {
            Head::Named(name) if realisation.functions.contains_key(&name) => {
                self.expand(&realisation.functions[&name], &new)
            }
            _ if old.iter().zip(new.iter()).all(|(&old, &new)| self.resolve(old) == new) => ty,
            _ => {
                let copy = self.compound(head, new);
                self.add_origin(copy, self.node(ty).origin);
                copy
            }
        };
        realisation.copies.insert(ty, copy);
        copy
    }

    /// Gives each variable of `scheme` that the value restriction left open a type of its own, so
    /// that no later entry of a session can change what an earlier one declared.
    pub fn freeze(&mut self, schemes: &[Type]) {
        let mut variables = Vec::new();
        self.start_walk();
        schemes.iter().for_each(|&ty| self.collect_variables(ty, Rank(1), &mut variables, 0));
        variables.retain(|&variable| self.node(variable).rank != Rank::GENERIC);
        for (number, variable) in variables.into_iter().enumerate() {
            let name = format!("_{}", super::print::letters(number));
            // A functor that is applied later makes the same demands of it again.
            let demands = self.node(variable).demands;
            let named = NamedType::new(name.into(), 0, demands.implies_data());
            let name = self.declare(NamedType { is_indexable: demands.indexable, ..named });
            let frozen = self.apply(name, &[]);
            self.link(variable, frozen);
        }
    }
}
