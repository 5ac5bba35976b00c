//! `mfl eval`.

use super::arguments::Eval;
use super::interrupt::{self, Mode};
use super::status::Status;
use super::{cache, run, statistics, streams};
use crate::check::BoundValue;
use crate::shape::Shape;
use crate::{Engine, Error, Program, Source};

pub fn eval(command: &Eval) -> Status {
    let mut engine = Engine::new(run::options(&command.engine));
    let source = Source::read("<term>", command.term.as_encoded_bytes());
    let outcome =
        source.and_then(|source| print_value(engine.check(&Source { is_term: true, ..source })?));
    let has_run = !matches!(outcome, Err(Error::Rejected(_) | Error::Unreadable(_)));
    let status = cache::conclude_verification(&mut engine, &command.engine, Status::of(outcome));
    statistics::report(&mut engine, command.stats.filter(|_| has_run));
    status
}

fn print_value(mut program: Program) -> Result<(), Error> {
    streams::report_diagnostics(program.warnings());
    let interrupter = program.engine.interrupter();
    interrupt::during(interrupter, Mode::Batch, || program.load_in_place())?;
    // A value that shares its parts can be far longer as text than memory allows.
    let limit = program.engine.room() / 4;
    match program.checked.bindings.last().and_then(|it| it.value.as_ref()) {
        Some(it) if !is_unit(it) => streams::print(&(program.engine.show(it, limit) + "\n")),
        _ => Ok(()),
    }
}

pub fn is_unit(bound: &BoundValue) -> bool {
    matches!(&bound.shape, Shape::Record(fields) if fields.is_empty())
}
