//! Decides which datatypes admit equality, and which are data. Datatypes can be recursive, so each
//! is first assumed to have the property, and loses it only when one of its constructors must.

use std::rc::Rc;

use super::{Name, Realisation, Type, TypeName, Types, Variants};

impl Types {
    /// Takes equality from those of `group` that cannot have it.
    pub fn maximise_equality(&mut self, group: &[TypeName]) {
        withdraw_until_settled(group, |name| {
            let is_lost = self.named(name).admits_equality
                && !self
                    .constructor_arguments(name)
                    .iter()
                    .all(|&(_, ty)| self.admits_equality(ty));
            self.named_mut(name).admits_equality &= !is_lost;
            is_lost
        });
    }

    /// Leaves as many of `group` data as can be, and says whether any stopped being so.
    pub fn maximise_data(&mut self, group: &[TypeName]) -> bool {
        withdraw_until_settled(group, |name| {
            if !self.named(name).is_data {
                return false;
            }
            let obstacle = self.constructor_arguments(name).iter().find_map(|(constructor, ty)| {
                Some((constructor.clone(), self.obstacle_to_data(*ty)?))
            });
            let named = self.named_mut(name);
            (named.is_data, named.obstacle) = (obstacle.is_none(), obstacle);
            !named.is_data
        })
    }

    /// Applies `realisation` to the constructors of the datatypes among `names`. Some of them may
    /// then admit equality, or be data, that did not before.
    pub fn reconsider_datatypes(&mut self, names: &[TypeName], realisation: &mut Realisation) {
        let (mut without_equality, mut not_data) = (Vec::new(), Vec::new());
        for &name in names {
            self.spend(1);
            if self.named(name).variants.is_none() {
                continue;
            }
            self.realise_variants(name, realisation);
            let named = self.named_mut(name);
            without_equality.extend((!named.admits_equality).then_some(name));
            not_data.extend((!named.is_data).then_some(name));
            (named.admits_equality, named.is_data, named.obstacle) = (true, true, None);
        }
        self.maximise_equality(&without_equality);
        self.maximise_data(&not_data);
    }

    pub fn realise_variants(&mut self, name: TypeName, realisation: &mut Realisation) {
        let Some(Variants { parameters, arguments }) = self.named(name).variants.clone() else {
            return;
        };
        let realised = |(constructor, ty): &(Name, Type)| {
            (constructor.clone(), self.realise(*ty, realisation))
        };
        let arguments = arguments.iter().map(realised).collect();
        self.named_mut(name).variants = Some(Variants { parameters, arguments });
    }

    /// The name and the argument of each constructor of `name` that has one.
    pub fn constructor_arguments(&self, name: TypeName) -> Rc<[(Name, Type)]> {
        self.named(name)
            .variants
            .as_ref()
            .map(|variants| variants.arguments.clone())
            .unwrap_or_default()
    }
}

/// Lets `withdraw` take a property from one datatype after another, until it takes it from none.
/// Says whether any datatype lost it.
fn withdraw_until_settled(group: &[TypeName], mut withdraw: impl FnMut(TypeName) -> bool) -> bool {
    let mut has_changed = false;
    // Later datatypes go first, since a group is mostly written from the top down.
    while group.iter().rev().filter(|&&name| withdraw(name)).count() > 0 {
        has_changed = true;
    }
    has_changed
}
