//! Compiles a match to a backtracking automaton. It may test a value twice, but each body appears
//! once and the code is linear in the patterns, where a decision tree can be exponential.
//!
//! A match is seen as a grid. Each *subject*, a value being matched, has a column, and each clause
//! is a *row* of patterns. One column is dealt with at a time. If no row tests its subject, the
//! column is replaced by columns for the subject's fields. Otherwise the rows are split into *runs*
//! of neighbours that all test it or all do not. Each run becomes one switch or none, and when none
//! of its rows matches, it jumps to a join point that tries the next run.

use ahash::AHashMap;

use super::builtins::construct;
use super::patterns::{Head, Test, bind_names};
use super::{Lowering, Output};
use crate::check::tree::{Arm, Part, Pattern, VariableId};
use crate::ir::{Atom, Block, Continuation, Expression, JoinId, Operator, Tag};
use crate::limits;
use crate::shape::ExceptionId;
use crate::source::Span;

/// What happens when no row matches.
#[derive(Clone, Copy)]
pub enum Otherwise {
    /// Raises `Match`.
    Match(Span),
    /// Raises `Bind`.
    Bind(Span),
    /// Passes on the exception that a handler caught.
    Reraise(Atom),
    /// Tries the next run of rows.
    Jump(JoinId),
}

pub fn rows_of<Body>(arms: &[Arm<Body>]) -> Vec<&[Pattern]> {
    arms.iter().map(|arm| std::slice::from_ref(&arm.pattern)).collect()
}

/// Lowers the body of the row with this number.
type Bodies<'b, 'a> = &'b mut dyn FnMut(&mut Lowering<'a>, usize, &mut Output) -> Expression;

struct Row<'t> {
    /// The patterns that are left to match, one for each subject. The last is matched first.
    parts: Vec<Part<'t>>,
    /// The variables of the patterns matched so far, to be bound if this row is chosen.
    names: Vec<(VariableId, Atom)>,
    /// Its position among the clauses.
    number: usize,
    span: Span,
}

impl<'a> Lowering<'a> {
    pub(super) fn compile_match(
        &mut self,
        mut subjects: Vec<Atom>,
        rows: Vec<&[Pattern]>,
        otherwise: Otherwise,
        bodies: Bodies<'_, 'a>,
        out: &mut Output,
    ) -> Expression {
        // Rule E-Clauses
        subjects.reverse();
        let rows = rows.into_iter().enumerate().map(|(number, patterns)| Row {
            parts: patterns.iter().rev().map(Part::Whole).collect(),
            names: Vec::new(),
            number,
            span: patterns[0].span,
        });
        self.match_rows(subjects, rows.collect(), otherwise, bodies, out)
    }

    pub(super) fn fail(&mut self, otherwise: Otherwise, out: &mut Output) -> Expression {
        let (exception, span) = match otherwise {
            Otherwise::Jump(label) => return Expression::Jump { label, arguments: Vec::new() },
            Otherwise::Reraise(exception) => return Expression::Reraise { exception },
            Otherwise::Match(span) => (ExceptionId::MATCH, span),
            Otherwise::Bind(span) => (ExceptionId::BIND, span),
        };
        let exception =
            construct(Tag::PLAIN, vec![self.identity_of(exception, None, out), Atom::UNIT]);
        Expression::Raise { exception: self.name_value(exception, out), origin: self.origin(span) }
    }

    fn match_rows(
        &mut self,
        mut subjects: Vec<Atom>,
        mut rows: Vec<Row>,
        otherwise: Otherwise,
        bodies: Bodies<'_, 'a>,
        out: &mut Output,
    ) -> Expression {
        if rows.len() > limits::MATCH_ARMS || !limits::has_stack_to_spare() {
            self.too_deep.get_or_insert(rows[0].span);
            return self.fail(otherwise, out);
        }
        while let Some(subject) = subjects.pop() {
            let heads: Vec<Head> = rows.iter_mut().map(|row| row.next_head(subject)).collect();
            if heads.iter().any(|head| matches!(head, Head::Test(..))) {
                let runs = split_into_runs(heads, rows);
                return self.match_runs(subject, &subjects, runs, otherwise, bodies, out);
            }
            self.open_record(subject, &heads, &mut subjects, &mut rows, out);
        }
        // No column is left, so every remaining row matches, and the first one wins.
        let first = rows.swap_remove(0);
        bind_names(first.names, out);
        bodies(self, first.number, out)
    }

    /// Replaces a column of records by a column for each field that some row looks into.
    fn open_record<'t>(
        &mut self,
        record: Atom,
        heads: &[Head<'t>],
        subjects: &mut Vec<Atom>,
        rows: &mut [Row<'t>],
        out: &mut Output,
    ) {
        let mut indexes: Vec<usize> =
            heads.iter().flat_map(Head::fields).map(|&(index, _)| index).collect();
        indexes.sort_unstable();
        indexes.dedup();
        let load = |&index: &usize| {
            self.operate(Operator::Field { index: index as u32 }, vec![record], out)
        };
        subjects.extend(indexes.iter().map(load).collect::<Vec<_>>().into_iter().rev());
        for (row, head) in rows.iter_mut().zip(heads) {
            row.parts.resize(subjects.len(), Part::Any);
            for (index, field) in head.fields() {
                row.parts[subjects.len() - 1 - indexes.partition_point(|other| other < index)] =
                    *field;
            }
        }
    }

    /// Tries each run of rows in turn, falling from one to the next.
    fn match_runs(
        &mut self,
        subject: Atom,
        subjects: &[Atom],
        runs: Vec<Run>,
        otherwise: Otherwise,
        bodies: Bodies<'_, 'a>,
        out: &mut Output,
    ) -> Expression {
        let labels: Vec<JoinId> = runs[1..].iter().map(|_| self.pools.fresh_join()).collect();
        let failures = labels.iter().copied().map(Otherwise::Jump).chain([otherwise]);
        let mut blocks = Vec::new();
        for (run, otherwise) in runs.into_iter().zip(failures) {
            blocks.push(self.block(|this, out| match run {
                Run::Untested(rows) => {
                    this.match_rows(subjects.to_vec(), rows, otherwise, bodies, out)
                }
                Run::Tested(groups) => {
                    let arms = groups.into_iter().map(|(test, rows)| {
                        let arm = this.block(|this, out| {
                            let subjects =
                                [subjects, &[this.argument(&test, subject, out)]].concat();
                            this.match_rows(subjects, rows, otherwise, bodies, out)
                        });
                        (test, arm)
                    });
                    let arms = arms.collect();
                    let failure = this.block(|this, out| this.fail(otherwise, out));
                    this.switch_on_tests(subject, arms, failure, out)
                }
            }));
        }
        let mut whole: Block = blocks.pop().expect("there is a run");
        for (block, label) in blocks.into_iter().zip(labels).rev() {
            whole = Expression::join(
                label,
                block,
                Continuation { parameters: Vec::new(), body: whole },
            )
            .into();
        }
        out.append(&mut whole.statements);
        whole.result
    }
}

impl<'t> Row<'t> {
    /// Takes the row's pattern for `subject`, and notes the variables that it binds to it.
    fn next_head(&mut self, subject: Atom) -> Head<'t> {
        let mut names = Vec::new();
        let head = Head::of(self.parts.pop().unwrap_or(Part::Any), &mut names);
        self.names.extend(names.into_iter().map(|name| (name, subject)));
        head
    }
}

/// Neighbouring rows that all test the subject, grouped by test, or that all do not.
enum Run<'t> {
    Tested(Vec<(Test, Vec<Row<'t>>)>),
    Untested(Vec<Row<'t>>),
}

fn split_into_runs<'t>(heads: Vec<Head<'t>>, rows: Vec<Row<'t>>) -> Vec<Run<'t>> {
    let mut runs = Vec::new();
    let mut positions: AHashMap<Test, usize> = AHashMap::new();
    for (head, mut row) in heads.into_iter().zip(rows) {
        let Head::Test(test, argument) = head else {
            match runs.last_mut() {
                Some(Run::Untested(rows)) => rows.push(row),
                _ => runs.push(Run::Untested(vec![row])),
            }
            continue;
        };
        if !matches!(runs.last(), Some(Run::Tested(_))) {
            runs.push(Run::Tested(Vec::new()));
            positions = AHashMap::new();
        }
        if let Some(Run::Tested(groups)) = runs.last_mut() {
            let position = *positions.entry(test.clone()).or_insert(groups.len());
            if position == groups.len() {
                groups.push((test, Vec::new()));
            }
            row.parts.push(argument);
            groups[position].1.push(row);
        }
    }
    runs
}
