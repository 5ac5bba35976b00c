//! Decides which rows of a match can be reached, and finds a value that none of them matches.
//!
//! The rows are split on their first column, one group for each constructor, until a group is empty
//! or starts with a row that matches anything. That can take exponential time, hence the budget.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use super::visit::each_part;
use crate::check::tree::{Constructor, Literal, Pattern, PatternKind};
use crate::limits::{COVERAGE_DEPTH, COVERAGE_STEPS_PER_PATTERN};
use crate::shape::{Bang, Catalog, DatatypeId};

/// What a pattern tests at its root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Head<'a> {
    Record { width: usize },
    Bang(Bang),
    Data { datatype: u32, index: u32 },
    Exception(u32),
    Int(&'a BigInt),
    Word(u64),
    Char(u8),
    String(&'a [u8]),
}

/// A value that no row matches.
#[derive(Clone, Debug)]
pub enum Missed<'a> {
    Any,
    /// With a pattern that has this head, and the parts.
    Built(Head<'a>, Option<&'a Pattern>, Vec<Missed<'a>>),
    /// Of the same type as these, but none of them.
    Other(Vec<Head<'a>>),
}

pub struct Outcome<'a> {
    pub is_reached: Vec<bool>,
    /// One value for each column.
    pub missed: Option<Vec<Missed<'a>>>,
}

/// Gives nothing if the match is ill-typed, or too intricate to judge.
pub fn analyse<'a>(rows: &[&'a [Pattern]], catalog: &'a Catalog) -> Option<Outcome<'a>> {
    let width = rows.first()?.len();
    let mut size = 0;
    rows.iter().copied().flatten().for_each(|pattern| each_part(pattern, &mut |_| size += 1));
    let budget = size * COVERAGE_STEPS_PER_PATTERN;
    let mut analysis = Analysis { catalog, budget, is_reached: vec![false; rows.len()] };
    let rows = rows.iter().enumerate();
    let rows =
        rows.map(|(index, row)| Row { index, cells: row.iter().rev().map(Cell::of).collect() });
    let mut missed = analysis.split(rows.collect(), width, 0).ok()?;
    missed.iter_mut().for_each(|missed| missed.reverse());
    Some(Outcome { is_reached: analysis.is_reached, missed })
}

#[derive(Clone, Copy)]
enum Cell<'a> {
    Any,
    Test(&'a Pattern),
    /// The rest of a list pattern.
    Items(&'a [Pattern]),
    /// The same, not empty, as the pair under `::`.
    Pair(&'a [Pattern]),
}

impl<'a> Cell<'a> {
    fn of(pattern: &'a Pattern) -> Self {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => Cell::Any,
            PatternKind::Record(fields) if fields.is_empty() => Cell::Any,
            PatternKind::Layered(_, inner) => Cell::of(inner),
            PatternKind::List(items) => Cell::Items(items),
            _ => Cell::Test(pattern),
        }
    }

    /// The head, unless this matches anything, and the parts under it.
    fn open(self) -> Result<Option<(Head<'a>, Vec<Cell<'a>>)>, GivenUp> {
        let list = |index| Head::Data { datatype: DatatypeId::LIST.0, index };
        let pattern = match self {
            Cell::Any => return Ok(None),
            Cell::Items([]) => return Ok(Some((list(0), Vec::new()))),
            Cell::Items(items) => return Ok(Some((list(1), vec![Cell::Pair(items)]))),
            Cell::Pair(items) => {
                let parts = vec![Cell::of(&items[0]), Cell::Items(&items[1..])];
                return Ok(Some((Head::Record { width: 2 }, parts)));
            }
            Cell::Test(pattern) => pattern,
        };
        Ok(Some(match &pattern.kind {
            PatternKind::Literal(Literal::Int(value)) => (Head::Int(value), Vec::new()),
            PatternKind::Literal(Literal::Word(value)) => (Head::Word(*value), Vec::new()),
            PatternKind::Literal(Literal::Char(value)) => (Head::Char(*value), Vec::new()),
            PatternKind::Literal(Literal::String(value)) => (Head::String(value), Vec::new()),
            PatternKind::Bang(bang, inner) => (Head::Bang(*bang), vec![Cell::of(inner)]),
            PatternKind::Constructor(constructor, argument) => {
                let head = match *constructor {
                    Constructor::Data { datatype, index } => {
                        Head::Data { datatype: datatype.0, index }
                    }
                    Constructor::Exception { exception, .. } => Head::Exception(exception.0),
                };
                (head, argument.iter().map(|argument| Cell::of(argument)).collect())
            }
            PatternKind::Record(fields) => {
                let width = fields[0].0.get().ok_or(GivenUp)?.width;
                let mut parts = vec![Cell::Any; width];
                for (position, field) in fields {
                    let index = position.get().ok_or(GivenUp)?.index;
                    *parts.get_mut(index).ok_or(GivenUp)? = Cell::of(field);
                }
                (Head::Record { width }, parts)
            }
            _ => return Err(GivenUp),
        }))
    }
}

#[derive(Clone)]
struct Row<'a> {
    index: usize,
    /// The first column is last.
    cells: Vec<Cell<'a>>,
}

/// The rows that test for one head, with its parts in place of their first column.
struct Group<'a> {
    example: Option<&'a Pattern>,
    arity: usize,
    rows: Vec<Row<'a>>,
}

struct GivenUp;

struct Analysis<'a> {
    catalog: &'a Catalog,
    budget: usize,
    is_reached: Vec<bool>,
}

impl<'a> Analysis<'a> {
    /// Marks the rows that some value reaches, and gives a missed one, first column last.
    fn split(
        &mut self,
        rows: Vec<Row<'a>>,
        width: usize,
        depth: usize,
    ) -> Result<Option<Vec<Missed<'a>>>, GivenUp> {
        self.budget = self.budget.checked_sub((rows.len() + 1) * (width + 1)).ok_or(GivenUp)?;
        if depth > COVERAGE_DEPTH || rows.iter().any(|row| row.cells.len() != width) {
            return Err(GivenUp);
        }
        let Some(first) = rows.first() else { return Ok(Some(vec![Missed::Any; width])) };
        if first.cells.iter().all(|cell| matches!(cell, Cell::Any)) {
            self.is_reached[first.index] = true;
            return Ok(None);
        }

        let mut groups: BTreeMap<Head, Group> = BTreeMap::new();
        let mut others = Vec::new();
        for mut row in rows {
            let cell = row.cells.pop().ok_or(GivenUp)?;
            let Some((head, parts)) = cell.open()? else {
                others.push(row);
                continue;
            };
            let example = if let Cell::Test(pattern) = cell { Some(pattern) } else { None };
            let group = Group { example, arity: parts.len(), rows: Vec::new() };
            row.cells.extend(parts.into_iter().rev());
            groups.entry(head).or_insert(group).rows.push(row);
        }

        let heads: Vec<Head> = groups.keys().copied().collect();
        let mut missed = None;
        if !self.is_complete(&heads)? {
            missed = self.split(others.clone(), width - 1, depth + 1)?;
            let other = if heads.is_empty() { Missed::Any } else { Missed::Other(heads) };
            missed.iter_mut().zip([other]).for_each(|(missed, other)| missed.push(other));
        }
        for (head, Group { example, arity, mut rows }) in groups {
            let width = width - 1 + arity;
            rows.extend(others.iter().cloned().map(|mut row| {
                row.cells.resize(width, Cell::Any);
                row
            }));
            rows.sort_by_key(|row| row.index);
            if let Some(mut columns) = self.split(rows, width, depth + 1)? {
                let parts = columns.drain(width - arity..).rev().collect();
                columns.push(Missed::Built(head, example, parts));
                missed.get_or_insert(columns);
            }
        }
        Ok(missed)
    }

    /// Whether every value of the column's type has one of these heads, which are in order.
    fn is_complete(&self, heads: &[Head]) -> Result<bool, GivenUp> {
        use Head::*;
        match (heads.first(), heads.last()) {
            (Some(Record { .. } | Bang(_)), _) if heads.len() == 1 => Ok(true),
            (Some(&Data { datatype, .. }), Some(&Data { datatype: last, .. }))
                if datatype == last =>
            {
                Ok(heads.len() == self.catalog.datatype(DatatypeId(datatype)).constructors.len())
            }
            (Some(Char(_)), Some(Char(_))) => Ok(heads.len() == 256),
            (None, _)
            | (Some(Exception(_)), Some(Exception(_)))
            | (Some(Int(_)), Some(Int(_)))
            | (Some(Word(_)), Some(Word(_)))
            | (Some(String(_)), Some(String(_))) => Ok(false),
            _ => Err(GivenUp),
        }
    }
}
