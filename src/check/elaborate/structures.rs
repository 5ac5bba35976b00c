//! Checks structures.

use std::rc::Rc;

use super::Elaborator;
use crate::check::environment::{Entry, Environment, Item};
use crate::check::modules::{Hider, Matcher};
use crate::check::tree::Declaration;
use crate::shape::ShowSite;
use crate::source::Span;
use crate::syntax::ast::{self, StructureKind};

impl Elaborator {
    pub(super) fn structures(
        &mut self,
        bindings: &[(ast::Name, ast::Structure)],
        output: &mut Vec<Declaration>,
    ) {
        self.check_distinct(bindings.iter().map(|binding| binding.0), "this declaration");
        let entry = |(name, structure): &(ast::Name, ast::Structure)| {
            let members = self.inside(name.text, |this| this.structure(structure, output));
            Entry::new(*name, Item::Structure(members))
        };
        let entries: Vec<Entry> = bindings.iter().map(entry).collect();
        entries.into_iter().for_each(|entry| self.declare(entry));
    }

    pub(super) fn structure(
        &mut self,
        structure: &ast::Structure,
        output: &mut Vec<Declaration>,
    ) -> Rc<Environment> {
        match structure.kind {
            // Rule T-Structure
            StructureKind::Body(declarations) => {
                let outer = self.show_sites.enter_structure();
                let ((), members) = self.collecting(structure.span, |this| {
                    declarations.iter().for_each(|member| this.outer_declaration(member, output));
                });
                self.show_sites.leave_structure(outer);
                Rc::new(members.into_iter().collect())
            }
            StructureKind::Name(path) => self.resolve_structure(path),
            StructureKind::Ascribed { structure, signature, is_opaque } => {
                let first_show = self.show_sites.next();
                let actual = self.structure(structure, output);
                let specified = self.signature(signature);
                let (exported, realisation) =
                    self.matcher(signature.span).ascribe(&actual, &specified, is_opaque);
                self.note_match(&actual, &specified.environment);
                if is_opaque {
                    for (name, hidden) in realisation.functions {
                        let named = self.types.named_mut(name);
                        named.representation = named.is_data.then_some(hidden);
                    }
                    self.hider(first_show).hide_flexible(&exported, &specified.flexible);
                }
                exported
            }
            StructureKind::Apply(functor, argument) => {
                let actual = self.structure(argument, output);
                self.apply_functor(functor, &actual, argument.span, output)
            }
            StructureKind::Let(declarations, body) => self.scoped(structure.span, |this| {
                declarations.iter().for_each(|declaration| this.declaration(declaration, output));
                this.structure(body, output)
            }),
        }
    }

    pub(super) fn matcher(&mut self, span: Span) -> Matcher<'_> {
        let Elaborator { types, problems, keys, context, sources, .. } = self;
        Matcher::new(types, problems, keys, &mut context.undecided, sources, span)
    }

    pub(super) fn hider(&mut self, first_show: ShowSite) -> Hider<'_> {
        let scopes = [&self.context.scope, self.library.base()];
        Hider::new(
            &mut self.types,
            &mut self.definitions.catalog,
            &self.show_sites,
            scopes,
            first_show,
            self.context.is_library,
        )
    }
}
