//! Checks sharing constraints, by merging flexible type names.

use super::realise::MODULE_STEPS;
use crate::check::elaborator::Elaborator;
use crate::check::environment::{Entry, Environment, Item, Namespace};
use crate::check::types::{Realisation, TypeFunction, TypeName};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;
use crate::syntax::ast;

impl Elaborator {
    /// Makes the types or structures at `paths` agree, in the specifications above `start`.
    // Rule T-Sharing
    pub(super) fn share(
        &mut self,
        namespace: Namespace,
        paths: &[ast::Path],
        start: usize,
        flexible: &mut Vec<TypeName>,
    ) {
        let specifications: Environment = self.context.scope.split_off(start).into_iter().collect();
        let items: Vec<(Item, Span)> = (paths.iter())
            .filter_map(|path| {
                Some((self.specified(&specifications, namespace, path)?, path.span()))
            })
            .collect();
        let mut merged = Realisation::default();
        for (position, (later, span)) in items.iter().enumerate() {
            for (earlier, _) in &items[..position] {
                self.share_items(earlier, later, *span, flexible, &mut merged);
            }
        }
        let entries: Vec<Entry> =
            specifications.since(0).map(|entry| self.realise_entry(entry, &mut merged)).collect();
        self.import(entries);
    }

    fn share_items(
        &mut self,
        left: &Item,
        right: &Item,
        span: Span,
        flexible: &mut Vec<TypeName>,
        merged: &mut Realisation,
    ) {
        self.types.spend(MODULE_STEPS);
        match (left, right) {
            _ if self.types.is_exhausted() => {}
            (Item::Type(left), Item::Type(right)) => {
                let [left, right] =
                    [left, right].map(|side| self.realise_function(&side.function, merged));
                self.share_types(&left, &right, span, flexible, merged);
            }
            (Item::Structure(left), Item::Structure(right)) => {
                for entry in left.entries().filter(|entry| !matches!(entry.item, Item::Value(_))) {
                    if let Some(other) = right.get(entry.item.namespace(), &entry.name) {
                        self.share_items(&entry.item, &other.item, span, flexible, merged);
                    }
                }
            }
            _ => {}
        }
    }

    fn share_types(
        &mut self,
        left: &TypeFunction,
        right: &TypeFunction,
        span: Span,
        flexible: &mut Vec<TypeName>,
        merged: &mut Realisation,
    ) {
        if self.types.same_function(left, right) {
            return;
        }
        let open = |function| self.types.name_of(function).filter(|name| flexible.contains(name));
        let (Some(kept), Some(dropped), true) =
            (open(left), open(right), left.parameters.len() == right.parameters.len())
        else {
            let message = format!(
                "{} and {} cannot be shared",
                self.describe(left.body),
                self.describe(right.body)
            );
            return self.report(
                Problem::new(Code::SignatureMismatch, span, message)
                    .note("shared types are left open by the signature, and have equally many parameters")
                    .help("to equate an open type with a known one, use `where type`"),
            );
        };
        let other = self.types.named(dropped).clone();
        let named = self.types.named_mut(kept);
        named.admits_equality |= other.admits_equality;
        named.is_data |= other.is_data;
        named.datatype = named.datatype.or(other.datatype);
        flexible.retain(|&name| name != dropped);

        let mut step = Realisation::default();
        step.functions.insert(dropped, left.clone());
        let earlier = std::mem::take(merged).functions;
        for (name, function) in earlier {
            merged.functions.insert(name, self.realise_function(&function, &mut step));
        }
        merged.functions.extend(step.functions);
    }
}
