//! Patterns of a given type, and the rows of a match.

use super::templates::literals;
use super::types::{LABELS, Type};
use super::{Generator, Kind};
use crate::shape::Bang;

impl Generator {
    /// Up to `most` rows that may fail to match, and then nearly always one that cannot.
    pub(super) fn rows(
        &mut self,
        types: &[Type],
        kind: Kind,
        most: usize,
        mut finish: impl FnMut(&mut Self, String) -> String,
    ) -> String {
        let refutable = self.below(most + 2).saturating_sub(1);
        let count = if refutable > 0 && self.one_in(12) { refutable } else { refutable + 1 };
        let row = |index| {
            self.scoped(|this| {
                let annotated =
                    |ty| format!("({} : {ty})", this.pattern(ty, kind, 3, index < refutable));
                let patterns: Vec<_> = types.iter().map(annotated).collect();
                finish(this, patterns.join(" "))
            })
        };
        (0..count).map(row).collect::<Vec<_>>().join(" | ")
    }

    /// An atomic pattern. Its names join the scope as `kind`, or as variables under a bang.
    pub(super) fn pattern(
        &mut self,
        ty: &Type,
        kind: Kind,
        depth: usize,
        may_fail: bool,
    ) -> String {
        let stem = if kind == Kind::Resource { "r'" } else { "x" };
        if !ty.has_fuel() {
            match self.below(12) {
                _ if depth == 0 => return self.bind(stem, ty.clone(), kind),
                0 | 1 => return self.bind(stem, ty.clone(), kind),
                10 => return "_".to_owned(),
                11 => {
                    let name = self.bind(stem, ty.clone(), kind);
                    return format!("({name} as {})", self.pattern(ty, kind, depth - 1, may_fail));
                }
                _ => {}
            }
        }
        let part = |this: &mut Self, ty: &Type| this.pattern(ty, kind, depth - 1, may_fail);
        let is_literal = |ty: &Type| !literals(ty).is_empty() && *ty != Type::Named("real");
        let constructors = ty.constructors().len();
        match ty {
            Type::Fuel => self.bind("n", Type::Fuel, Kind::Variable),
            Type::Bang(Bang::Double, inner) => self.contents_pattern(inner, depth, may_fail),
            Type::Bang(Bang::Single, inner) => match self.below(6) {
                3 | 4 if may_fail && is_literal(inner) => {
                    format!("!{}", self.pick_early(literals(inner)))
                }
                5 if !inner.has_fuel() => "!_".to_owned(),
                _ => format!("!{}", self.bind("k", (**inner).clone(), Kind::Variable)),
            },
            Type::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|ty| part(self, ty)).collect();
                format!("({})", parts.join(", "))
            }
            Type::Record(parts) => {
                let mut fields: Vec<_> = LABELS.iter().zip(parts).collect();
                fields.rotate_left(self.below(parts.len()));
                let is_partial = self.one_in(3) && fields.pop().is_some();
                let fields =
                    fields.iter().map(|(label, ty)| format!("{label} = {}", part(self, ty)));
                let fields: Vec<_> = fields.chain(is_partial.then(|| "...".to_owned())).collect();
                format!("{{{}}}", fields.join(", "))
            }
            Type::Applied("list", item) if may_fail => match self.below(2) {
                0 => format!("[{}]", self.several((0, 2), ", ", |this| part(this, item))),
                _ => format!("({} :: {})", part(self, item), part(self, ty)),
            },
            _ if may_fail && is_literal(ty) => self.pick_early(literals(ty)).to_owned(),
            _ if constructors == 1 || may_fail && constructors > 1 => {
                match self.choose_constructor(ty) {
                    (name, None) => name,
                    (name, Some(argument)) => format!("({name} {})", part(self, &argument)),
                }
            }
            _ => self.bind(stem, ty.clone(), kind),
        }
    }

    /// A pattern `!!p`, where `p` has the type `ty`.
    pub(super) fn contents_pattern(&mut self, ty: &Type, depth: usize, may_fail: bool) -> String {
        let pattern = self.pattern(ty, Kind::Variable, depth, may_fail);
        if ["[", "::", "NONE", "SOME"].iter().any(|sign| pattern.contains(sign)) {
            self.features.insert("refutable pattern under !!");
        }
        if pattern != "_" && (pattern.contains('_') || pattern.contains("...")) {
            self.features.insert("partial pattern under !!");
        }
        format!("!!{pattern}")
    }
}
