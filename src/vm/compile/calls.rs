//! Picks the instructions for calls and for lookups. Each has forms that name a few registers in the
//! instruction itself, and a general form for any number.

use super::select::Selector;
use super::steps::{Action, Label};
use crate::ir::{Atom, Block, Origin, Variable};
use crate::layout::SiteId;
use crate::vm::code::Cleanup;
use crate::vm::instruction::Instruction::*;
use crate::vm::instruction::Offset;

impl Selector<'_, '_> {
    /// A call that writes `result`, or a tail call if there is no such variable.
    pub fn call(
        &mut self,
        result: Option<Variable>,
        function: Atom,
        arguments: &[Atom],
        origin: Origin,
    ) {
        let Atom::Procedure(procedure) = function else {
            let (closure, argument) = (self.register(function), self.register(arguments[0]));
            self.origin = origin;
            return self.emit(match result {
                Some(frame) => Apply { frame, closure, argument },
                None => TailApply { closure, argument },
            });
        };
        let (procedure, arguments) = (procedure.0 as Offset, self.registers(arguments));
        self.origin = origin;
        let instruction = match (result, &arguments[..]) {
            (Some(frame), &[a]) => Call1 { frame, a, procedure },
            (Some(frame), &[a, b]) => Call2 { frame, a, b, procedure },
            (Some(frame), &[a, b, c]) => Call3 { frame, a, b, c, procedure },
            (Some(frame), &[a, b, c, d]) => Call4 { frame, a, b, c, d, procedure },
            (Some(frame), _) => {
                return self
                    .add_step(Action::Call { instruction: Call0 { frame, procedure }, arguments });
            }
            (None, &[a]) => TailCall1 { a, procedure },
            (None, &[a, b]) => TailCall2 { a, b, procedure },
            (None, &[a, b, c]) => TailCall3 { a, b, c, procedure },
            (None, &[a, b, c, d]) => TailCall4 { a, b, c, d, procedure },
            (None, &[a, b, c, d, e]) => TailCall5 { a, b, c, d, e, procedure },
            (None, _) => {
                return self
                    .add_step(Action::Call { instruction: TailCall0 { procedure }, arguments });
            }
        };
        self.emit(instruction);
    }

    /// A lookup that leaves its result in `to` and goes on at `next`. A hit jumps there at once. A
    /// miss runs on into its block, in a region that removes the entry if the block fails, and then
    /// stores the block's value.
    pub fn memo(
        &mut self,
        to: Variable,
        next: Label,
        table: Atom,
        key: &[Atom],
        site: SiteId,
        miss: &Block,
    ) {
        let (table, key, target) = (self.register(table), self.registers(key), next.placeholder());
        let (count, operands) = (key.len() as u16, if key.len() > 2 { &key[..] } else { &[] });
        let look_up = match key[..] {
            [a] => LookUp1 { to, table, a, site, target },
            [a, b] => LookUp2 { to, table, a, b, site, target },
            _ => LookUpMany { to, table, count, site, target },
        };
        self.add_step(Action::Plain { instruction: look_up, operands: operands.to_vec() });
        self.in_region(Cleanup::Abandon { site, table, key: key.clone() }, |this| {
            let from = this.value(miss);
            let store = match key[..] {
                [a] => Store1 { to, from, table, a, site },
                [a, b] => Store2 { to, from, table, a, b, site },
                _ => StoreMany { to, from, table, count, site },
            };
            this.add_step(Action::Plain { instruction: store, operands: operands.to_vec() });
        });
        self.jump(next);
    }
}
