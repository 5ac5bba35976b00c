//! Remembers which written marks stand for the same key, so that a wrong choice of key gets one
//! error, and a fix that changes all of its marks.
//!
//! The *origin* of a bang type is the `!` or `!!` that made it, and that of a variable is the mark
//! that asks it to be indexable or data. Copies keep their origins. When unification brings two
//! origins together, their marks are *joined*: neither can change without the other.

use super::{Clash, Type, TypeName, Types};
use crate::shape::Bang;
use crate::source::Span;
use crate::syntax::ast::Mark;

#[derive(Debug, Default)]
pub(super) struct Origins {
    pub joined: Vec<(Span, Span)>,
    is_overlooking: bool,
    /// The origin of the first clash that was overlooked.
    overlooked: Option<Mark>,
}

impl Types {
    /// The type of `content` under `mark`.
    pub fn bang(&mut self, mark: Mark, content: Type) -> Type {
        let name = if mark.bang == Bang::Single { TypeName::BANG } else { TypeName::DOUBLE_BANG };
        let ty = self.apply(name, &[content]);
        self.add_origin(ty, Some(mark));
        ty
    }

    pub fn origin(&self, ty: Type) -> Option<Mark> {
        self.node(self.resolve(ty)).origin
    }

    /// A variable under both marks keeps the `!`, which asks for more. The two are not joined,
    /// since they are different keys of one value.
    pub fn add_origin(&mut self, ty: Type, origin: Option<Mark>) {
        let Some(new) = origin else { return };
        match self.origin(ty) {
            Some(old) if old.bang == new.bang => self.join(Some(old), origin),
            Some(Mark { bang: Bang::Single, .. }) => {}
            _ => self.node_mut(self.resolve(ty)).origin = origin,
        }
    }

    pub(super) fn join(&mut self, left: Option<Mark>, right: Option<Mark>) {
        let pair = left.zip(right).map(|(left, right)| (left.span, right.span));
        self.origins.joined.extend(pair.filter(|(left, right)| left != right));
    }

    /// The pairs of marks that were joined since the last call.
    pub fn take_joined_marks(&mut self) -> Vec<(Span, Span)> {
        std::mem::take(&mut self.origins.joined)
    }

    /// Runs a unification as if every mark were the right one. Gives a mark that is not, if any.
    pub fn overlooking_marks(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Clash>,
    ) -> Result<Option<Mark>, Clash> {
        self.origins.is_overlooking = true;
        let outcome = work(self);
        self.origins.is_overlooking = false;
        let overlooked = self.origins.overlooked.take();
        outcome.map(|()| overlooked)
    }

    /// Fails with `clash`, unless `origin` is to blame and marks are being overlooked.
    pub(super) fn blame(&mut self, origin: Option<Mark>, clash: Clash) -> Result<(), Clash> {
        let Some(mark) = origin.filter(|_| self.origins.is_overlooking) else { return Err(clash) };
        let first = *self.origins.overlooked.get_or_insert(mark);
        self.join(Some(first), origin);
        self.errors_overlooked += 1;
        Ok(())
    }
}
