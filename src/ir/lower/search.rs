//! The loop that runs a search. The runtime does the searching, but cannot call the program's
//! functions, so it hands each one to this loop (see [`Step`]). In source form, the loop is:
//!
//! ```text
//! fun drive result = case Resume result of
//!     true => () | false => drive () | function => drive (function Argument)
//! fun attempt () = drive () handle _ => (Recover; attempt ())
//! Start search; attempt (); End
//! ```
//!
//! The handler is entered only for a failure that the search holds back. Any other failure passes
//! it by, and ends the search.

use super::{Lowering, Output};
use crate::ir::{Atom, Case, Expression, Function, Operator, Origin, SwitchArm};
use crate::layout::search::Step;

impl Lowering<'_> {
    pub(super) fn run_search(
        &mut self,
        search: Atom,
        origin: Origin,
        out: &mut Output,
    ) -> Expression {
        let step = |step, operands| Expression::Operation {
            operator: Operator::Search(step),
            operands,
            origin,
        };
        let [drive, result, attempt, unit, exception] = [(); 5].map(|()| self.pools.fresh());
        let call_drive = |argument| Expression::Call {
            function: drive.into(),
            arguments: vec![argument],
            origin,
        };
        let call_attempt = || Expression::call(attempt, vec![Atom::UNIT]);

        let body = self.block(|this, out| {
            let request = this.operate(Operator::Search(Step::Resume), vec![result.into()], out);
            let serve = this.block(|this, out| {
                let argument = this.name_value(step(Step::Argument, Vec::new()), out);
                call_drive(this.name_value(Expression::call(request, vec![argument]), out))
            });
            let arms = vec![
                SwitchArm { case: Case::TRUE, body: Expression::Atom(Atom::UNIT).into() },
                SwitchArm { case: Case::FALSE, body: call_drive(Atom::UNIT).into() },
                SwitchArm { case: Case::Default, body: serve },
            ];
            Expression::Switch { subject: request, arms }
        });
        out.push(Function::new(drive, &"search".into(), vec![result], body).into());

        let handler = Box::new(self.block(|this, out| {
            this.name_value(step(Step::Recover, Vec::new()), out);
            call_attempt()
        }));
        let body = Box::new(call_drive(Atom::UNIT).into());
        let guarded = Expression::Handle { body, exception, handler, is_search: true };
        out.push(Function::new(attempt, &"search".into(), vec![unit], guarded.into()).into());

        self.name_value(step(Step::Start, vec![search]), out);
        self.name_value(call_attempt(), out);
        step(Step::End, Vec::new())
    }
}
