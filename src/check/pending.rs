//! What inference leaves for later: overloading defaults, the other fields of flexible records,
//! and the late facts of the tree.

use ahash::AHashSet;

use super::environment::{Entry, Item};
use super::problems::Problems;
use super::tree::{FieldPosition, Late};
use super::types::{Form, Name, Shapes, Type, Types, Unknown, compare_labels};
use crate::diagnostic::{Code, Problem};
use crate::shape::{Shape, ShowSite};
use crate::source::{Sources, Span};
use crate::syntax::{ast, foreign_habit};

/// Types that later declarations may still decide, up to the next top-level `;`.
#[derive(Default)]
pub struct Undecided {
    /// The operand type of each overloaded operator.
    operands: Vec<Type>,
    /// The record type of each `#label` and each `{x, ...}`.
    records: Vec<(Type, Span)>,
    /// A flexible record in a scheme, and its copy at a use of that scheme.
    record_copies: Vec<([Type; 2], Span)>,
}

impl Undecided {
    pub fn add_operand(&mut self, operand: Type) {
        self.operands.push(operand);
    }

    pub fn add_record(&mut self, record: Type, span: Span) {
        self.records.push((record, span));
    }

    /// An instance of `scheme` for its use at `span`, whose flexible records are remembered here.
    pub fn instantiate(&mut self, types: &mut Types, scheme: Type, span: Span) -> Type {
        let instance = types.instantiate(scheme);
        self.record_copies.extend(types.take_record_copies().into_iter().map(|pair| (pair, span)));
        instance
    }

    /// Decides all that can be decided. Gives the flexible records whose labels are still unknown,
    /// and then the copies of records that are.
    pub fn decide(self, types: &mut Types, problems: &mut Problems) -> [Vec<(Type, Span)>; 2] {
        // Rule T-Overload
        for operand in self.operands {
            if let Form::Variable(Unknown::Overloaded(_)) = types.form(operand) {
                types.unify(operand, Type::INT).expect("every class holds `int`");
            }
        }
        let copies = spread_labels(types, problems, self.record_copies);
        let is_unknown = |&(record, _): &(Type, Span)| {
            matches!(types.form(record), Form::Variable(Unknown::Record(_)))
        };
        let (mut records, copies) =
            (self.records, copies.into_iter().map(|([_, copy], span)| (copy, span)));
        records.retain(is_unknown);
        [records, copies.filter(is_unknown).collect()]
    }

    pub fn append(&mut self, mut other: Undecided) {
        self.operands.append(&mut other.operands);
        self.records.append(&mut other.records);
        self.record_copies.append(&mut other.record_copies);
    }
}

/// The [`Late`] cells of the tree that are still empty, each with the type that will fill it.
#[derive(Default)]
pub struct LateFacts {
    shapes: Vec<(Late<Shape>, Type)>,
    fields: Vec<(Late<FieldPosition>, Type, Name)>,
    /// The argument type of each `show`.
    shown: Vec<(Late<Shape>, Type, ShowSite, Span)>,
}

impl LateFacts {
    pub fn shape(&mut self, ty: Type) -> Late<Shape> {
        let cell = Late::default();
        self.shapes.push((cell.clone(), ty));
        cell
    }

    /// The shape of `ty`, for the `show` at `span`.
    pub fn shown(&mut self, ty: Type, site: ShowSite, span: Span) -> Late<Shape> {
        let cell = Late::default();
        self.shown.push((cell.clone(), ty, site, span));
        cell
    }

    pub fn field(&mut self, record: Type, label: Name) -> Late<FieldPosition> {
        let cell = Late::default();
        self.fields.push((cell.clone(), record, label));
        cell
    }

    /// Fills the cells of the tree, once no type can change.
    pub fn set(self, types: &mut Types, problems: &mut Problems) {
        let LateFacts { shapes: cells, fields, shown } = self;
        let mut shapes = Shapes::default();
        // Rule T-Show
        for (cell, ty, site, span) in shown {
            cell.get_or_init(|| Shape::ShownAt(site, shapes.of(types, ty).into()));
            if shapes.is_polymorphic(types, ty) {
                problems.report(types, unknown_shown(span, &types.describe(ty)));
            }
            problems.check_budget(types, span);
        }
        for (cell, ty) in cells {
            cell.get_or_init(|| shapes.of(types, ty));
        }
        for (cell, record, label) in fields {
            let position = types.as_record(record).and_then(|(labels, _)| {
                let index = labels.binary_search_by(|other| compare_labels(other, &label)).ok()?;
                Some(FieldPosition { index, width: labels.len() })
            });
            // Only a program with a reported error lacks a position.
            cell.get_or_init(|| position.unwrap_or(FieldPosition { index: 0, width: 1 }));
        }
    }
}

/// Gives each flexible record the labels of its copies, and each copy those of its record.
/// Gives the pairs where neither is known.
// Rule T-FlexibleRecord
fn spread_labels(
    types: &mut Types,
    problems: &mut Problems,
    mut pairs: Vec<([Type; 2], Span)>,
) -> Vec<([Type; 2], Span)> {
    loop {
        let before = pairs.len();
        types.spend(before);
        pairs.retain(|&(pair, span)| {
            let known = pair.iter().find_map(|&record| types.as_record(record));
            let Some(labels) = known.map(|record| record.0.clone()) else { return true };
            if !pair.iter().all(|&record| types.complete_record(record, labels.clone())) {
                problems.report(types, other_fields(span, &labels.join(", ")));
            }
            false
        });
        if pairs.len() == before || types.is_exhausted() {
            return pairs;
        }
        // Labels travel along a chain of calls in either direction.
        pairs.reverse();
    }
}

/// Closes the types of the values among `entries`, in structures and functors too. See
/// [`Types::freeze`].
pub fn close_types<'a>(entries: impl Iterator<Item = &'a Entry>, types: &mut Types) {
    let mut schemes: Vec<Type> = Vec::new();
    let mut seen = AHashSet::new();
    let mut waiting: Vec<_> = entries.collect();
    waiting.reverse();
    while let Some(entry) = waiting.pop() {
        let inner = match &entry.item {
            Item::Value(value) => {
                schemes.push(value.scheme);
                continue;
            }
            Item::Structure(structure) => &**structure,
            Item::Functor(functor) => &functor.closure,
            _ => continue,
        };
        if seen.insert(std::ptr::from_ref(inner)) {
            waiting.extend(inner.entries());
        }
    }
    types.freeze(&schemes);
}

pub fn unknown_record(sources: &Sources, span: Span, known: &str) -> Problem {
    // A line such as `# comment` reads as the selector `#comment`.
    if sources.text(span).starts_with("# ") && (span.start == 0 || sources.starts_line(span)) {
        return foreign_habit(ast::Name { text: "#", span: Span { end: span.start + 1, ..span } });
    }
    Problem::new(Code::UnknownType, span, "cannot tell which other fields this record has")
        .label(span, format!("all that is known is {known}"))
        .help(
            "annotate the record with its type, or match it with a pattern that names every field",
        )
}

fn other_fields(span: Span, labels: &str) -> Problem {
    Problem::new(Code::TypeMismatch, span, "this function is used on records with different fields")
        .label(span, format!("another use gives it the fields {{{labels}}}"))
        .note("`#label` and `...` stand for one set of fields, which the uses decide")
        .help("write a function for each kind of record")
}

fn unknown_shown(span: Span, ty: &str) -> Problem {
    Problem::new(Code::UnknownType, span, "`show` must know the whole type of what it prints")
        .label(span, format!("used on {ty}, which can differ from one call to the next"))
        .help("annotate the value with its type, or take a function that prints it as an argument")
}
