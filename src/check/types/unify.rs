//! Unification, with overloaded and record variables. `demands.rs` has what else one can ask.

use super::{Demands, Form, Head, Name, Type, TypeName, Types, Unknown, compare_labels};
use crate::syntax::ast::Mark;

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
    /// The part of a type that keeps it from being data, and the `!!` that needs it to be, if any.
    NotData {
        part: Type,
        origin: Option<Mark>,
    },
    MissingField(Name),
    /// A written type variable would leave its declaration.
    VariableEscapes(Name),
    /// A datatype would leave its `let`.
    DatatypeEscapes(TypeName),
}

/// How far down in a type the variables are lowered no more than they must be. Distinct ranks are
/// what lets a walk skip the older types when one of these variables is bound in its turn.
const SHALLOW_LEVELS: usize = 8;

pub(super) type Outcome = Result<(), Clash>;

impl Types {
    /// Makes the two types equal, or changes nothing.
    pub fn unify(&mut self, found: Type, expected: Type) -> Outcome {
        self.attempt(true, |types| types.unify_at(found, expected, 0))
    }

    /// Whether [`Self::unify`] would succeed.
    pub fn would_unify(&mut self, found: Type, expected: Type) -> bool {
        self.attempt(false, |types| types.unify_at(found, expected, 0)).is_ok()
    }

    /// Turns `ty`, if it is still undecided, into the error type, so that it causes no more errors.
    pub fn poison(&mut self, ty: Type) {
        if matches!(self.form(ty), Form::Variable(unknown) if !matches!(unknown, Unknown::Rigid(_)))
        {
            self.link(self.resolve(ty), Type::ERROR);
        }
    }

    /// Runs `work`, and undoes its changes if it fails or if `keep` is not set.
    pub(super) fn attempt(
        &mut self,
        keep: bool,
        work: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        self.trail = Some(Vec::new());
        let joins = self.origins.joined.len();
        let outcome = work(self);
        let trail = self.trail.take().unwrap_or_default();
        if outcome.is_err() || !keep {
            self.origins.joined.truncate(joins);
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
        self.decisions.meeting = [self.decided_at(found), self.decided_at(expected)];
        let (found, expected) = (self.shorten(found), self.shorten(expected));
        if found == expected || !self.step(depth) {
            return Ok(());
        }
        let different = Clash::Different { found, expected };
        match (self.node(found).form.clone(), self.node(expected).form.clone()) {
            (Form::Error, _) | (_, Form::Error) => {
                self.errors_overlooked += 1;
                self.poison(found);
                self.poison(expected);
                Ok(())
            }
            // A variable that stands under `!` meets a bang type. Binding it would report a key
            // inside a key, but the likelier mistake is a forgotten `!`, which a plain mismatch can
            // suggest.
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
                if left_head == right_head
                    || self.as_bang(found).and(self.as_bang(expected)).is_some() =>
            {
                let errors_overlooked = self.errors_overlooked;
                self.join(self.origin(found), self.origin(expected));
                if left_head != right_head {
                    self.blame(self.origin(found), different)?;
                }
                for (&left, &right) in left.iter().zip(right.iter()) {
                    self.unify_at(left, right, depth + 1)?;
                }
                // Types that are equal only because an error was overlooked are not merged. One of
                // them may belong to an earlier entry, which must outlive this rejected program.
                if self.errors_overlooked == errors_overlooked {
                    self.merge_equal(found, expected);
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
    fn merge_equal(&mut self, left: Type, right: Type) {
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
        self.lower_ranks(found, expected, 0)?;
        self.start_walk();
        self.lower_ranks(expected, found, 0)?;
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
        self.impose(found, own, self.node(found).origin)?;
        self.impose(found, other, self.node(expected).origin)?;
        common.into_iter().try_for_each(|(left, right)| self.unify_at(left, right, depth + 1))
    }

    fn bind(&mut self, variable: Type, ty: Type) -> Outcome {
        self.start_walk();
        self.lower_ranks(ty, variable, 0)?;
        self.impose(ty, self.node(variable).demands, self.node(variable).origin)?;
        self.note_decision(variable, ty);
        // A walk that gave up may have missed a cycle.
        self.link(variable, if self.is_exhausted() { Type::ERROR } else { ty });
        Ok(())
    }

    /// Lowers the ranks in `ty` to that of `variable`, and checks that `variable` is not among
    /// them.
    fn lower_ranks(&mut self, ty: Type, variable: Type, depth: usize) -> Outcome {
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
                fields
                    .iter()
                    .try_for_each(|(_, field)| self.lower_ranks(*field, variable, depth + 1))?;
                limit
            }
            Form::Compound(Head::Named(name), _) if self.named(name).rank > limit => {
                return Err(Clash::DatatypeEscapes(name));
            }
            Form::Compound(head, parts) => {
                parts.iter().try_for_each(|&part| self.lower_ranks(part, variable, depth + 1))?;
                self.highest_rank(&head, &parts)
            }
            // A type that grows from the inside, as that of `SOME (SOME …)` does, is bound to one
            // older variable after another. Lowering its deep variables as far as is harmless lets
            // the later walks skip them.
            _ if depth >= SHALLOW_LEVELS => self.last_boundary(limit),
            _ => limit,
        };
        if rank != self.node(ty).rank {
            self.node_mut(ty).rank = rank;
        }
        Ok(())
    }
}

fn position(labels: &[Name], label: &Name) -> Result<usize, Clash> {
    let place = labels.binary_search_by(|other| compare_labels(other, label));
    place.map_err(|_| Clash::MissingField(label.clone()))
}
