//! Checks structures.

use std::rc::Rc;

use crate::check::elaborator::Elaborator;
use crate::check::environment::{Entry, Environment, Item};
use crate::check::tree::Declaration;
use crate::syntax::ast::{self, StructureKind};

impl Elaborator {
    pub fn structures(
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
                let (exported, _) = self.ascribe(&actual, &specified, is_opaque, signature.span);
                if is_opaque {
                    self.hide(&exported, &specified.flexible, first_show);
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
}
