//! Checks sharing constraints, by merging flexible type names.

use super::realise::{MODULE_STEPS, realise_entry, realise_function};
use crate::check::environment::{Entry, Environment, Item};
use crate::check::problems::Problems;
use crate::check::types::{Realisation, TypeFunction, TypeName, Types};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;

/// One `sharing` specification in progress.
pub struct Sharing<'a> {
    types: &'a mut Types,
    problems: &'a mut Problems,
    /// The flexible names of the signature. Of two that are merged, the later is taken out.
    flexible: &'a mut Vec<TypeName>,
    /// What has replaced each name that was taken out.
    merged: Realisation,
}

impl<'a> Sharing<'a> {
    pub fn new(
        types: &'a mut Types,
        problems: &'a mut Problems,
        flexible: &'a mut Vec<TypeName>,
    ) -> Self {
        Sharing { types, problems, flexible, merged: Realisation::default() }
    }

    /// Makes the types or structures `items` agree, and gives `specifications` with the merged
    /// names.
    // Rule T-Sharing
    pub fn apply(mut self, items: &[(Item, Span)], specifications: &Environment) -> Vec<Entry> {
        for (position, (later, span)) in items.iter().enumerate() {
            for (earlier, _) in &items[..position] {
                self.share_items(earlier, later, *span);
            }
        }
        specifications
            .since(0)
            .map(|entry| realise_entry(self.types, entry, &mut self.merged))
            .collect()
    }

    fn share_items(&mut self, left: &Item, right: &Item, span: Span) {
        self.types.spend(MODULE_STEPS);
        match (left, right) {
            _ if self.types.is_exhausted() => {}
            (Item::Type(left), Item::Type(right)) => {
                let [left, right] = [left, right]
                    .map(|side| realise_function(self.types, &side.function, &mut self.merged));
                self.share_types(&left, &right, span);
            }
            (Item::Structure(left), Item::Structure(right)) => {
                for entry in left.entries().filter(|entry| !matches!(entry.item, Item::Value(_))) {
                    if let Some(other) = right.get(entry.item.namespace(), &entry.name) {
                        self.share_items(&entry.item, &other.item, span);
                    }
                }
            }
            _ => {}
        }
    }

    fn share_types(&mut self, left: &TypeFunction, right: &TypeFunction, span: Span) {
        if self.types.same_function(left, right) {
            return;
        }
        let open =
            |function| self.types.name_of(function).filter(|name| self.flexible.contains(name));
        let (Some(kept), Some(dropped), true) =
            (open(left), open(right), left.parameters.len() == right.parameters.len())
        else {
            let message = format!(
                "{} and {} cannot be shared",
                self.types.describe(left.body),
                self.types.describe(right.body)
            );
            let problem = Problem::new(Code::SignatureMismatch, span, message)
                .note(
                    "shared types are left open by the signature, and have equally many parameters",
                )
                .help("to equate an open type with a known one, use `where type`");
            return self.problems.report(self.types, problem);
        };
        let other = self.types.named(dropped).clone();
        let named = self.types.named_mut(kept);
        named.admits_equality |= other.admits_equality;
        named.is_data |= other.is_data;
        named.datatype = named.datatype.or(other.datatype);
        self.flexible.retain(|&name| name != dropped);

        // The names that were merged into the dropped one earlier must now follow it.
        let mut step = Realisation::default();
        step.functions.insert(dropped, left.clone());
        let earlier = std::mem::take(&mut self.merged).functions;
        for (name, function) in earlier {
            self.merged.functions.insert(name, realise_function(self.types, &function, &mut step));
        }
        self.merged.functions.extend(step.functions);
    }
}
