//! Decides which rows of a match can be reached, and finds a value that none of them matches.
//!
//! The rows are split on their first column, one group for each constructor, until a group is empty
//! or starts with a row that matches anything. That can take exponential time, hence the budget.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use crate::check::tree::{Constructor, Layer, Literal, Part, Pattern};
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
    let size = rows.iter().copied().flatten().flat_map(Pattern::all_parts).count();
    let budget = size * COVERAGE_STEPS_PER_PATTERN;
    let mut analysis = Analysis { catalog, budget, is_reached: vec![false; rows.len()] };
    let rows = rows.iter().enumerate();
    let rows = rows.map(|(index, row)| Row {
        index,
        cells: row.iter().rev().map(Part::Whole).map(nameless).collect(),
    });
    let mut missed = analysis.split(rows.collect(), width, 0).ok()?;
    missed.iter_mut().for_each(|missed| missed.reverse());
    Some(Outcome { is_reached: analysis.is_reached, missed })
}

/// The head of `cell`, unless it matches anything, and the parts under that head.
fn open(cell: Part<'_>) -> Result<Option<(Head<'_>, Vec<Part<'_>>)>, GivenUp> {
    Ok(Some(match cell.layer() {
        Layer::Any => return Ok(None),
        Layer::Literal(Literal::Int(value)) => (Head::Int(value), Vec::new()),
        Layer::Literal(Literal::Word(value)) => (Head::Word(*value), Vec::new()),
        Layer::Literal(Literal::Char(value)) => (Head::Char(*value), Vec::new()),
        Layer::Literal(Literal::String(value)) => (Head::String(value), Vec::new()),
        Layer::Literal(Literal::Real(_)) | Layer::Error => return Err(GivenUp),
        Layer::Bang(bang, content) => (Head::Bang(bang), vec![content]),
        Layer::Constructor(constructor, argument) => {
            let head = match constructor {
                Constructor::Data { datatype, index } => Head::Data { datatype: datatype.0, index },
                Constructor::Exception { exception, .. } => Head::Exception(exception.0),
            };
            (head, argument.into_iter().collect())
        }
        Layer::Record(fields) => {
            let width = fields[0].0.width;
            let mut parts = vec![Part::Any; width];
            for (position, field) in fields {
                *parts.get_mut(position.index).ok_or(GivenUp)? = field;
            }
            (Head::Record { width }, parts)
        }
    }))
}

/// Names play no part in coverage.
fn nameless(part: Part<'_>) -> Part<'_> {
    part.without_names(&mut |_| {})
}

#[derive(Clone)]
struct Row<'a> {
    index: usize,
    /// The first column is last.
    cells: Vec<Part<'a>>,
}

/// The rows that test for one head, with its parts in place of their first column.
struct Group<'a> {
    example: Option<&'a Pattern>,
    arity: usize,
    rows: Vec<Row<'a>>,
}

/// The match is ill-typed, or the budget has run out.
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
        if first.cells.iter().all(|cell| matches!(cell, Part::Any)) {
            self.is_reached[first.index] = true;
            return Ok(None);
        }

        let mut groups: BTreeMap<Head, Group> = BTreeMap::new();
        let mut others = Vec::new();
        for mut row in rows {
            let cell = row.cells.pop().ok_or(GivenUp)?;
            let Some((head, parts)) = open(cell)? else {
                others.push(row);
                continue;
            };
            let example = if let Part::Whole(pattern) = cell { Some(pattern) } else { None };
            let group = Group { example, arity: parts.len(), rows: Vec::new() };
            row.cells.extend(parts.into_iter().rev().map(nameless));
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
                row.cells.resize(width, Part::Any);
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
