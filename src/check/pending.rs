//! What inference leaves for later: overloading defaults, the other fields of flexible records,
//! and the late facts of the tree.

use ahash::AHashSet;

use super::elaborator::Elaborator;
use super::environment::Item;
use super::tree::{FieldPosition, Late};
use super::types::{Form, Name, Shapes, Type, Unknown, compare_labels};
use crate::diagnostic::{Code, Problem};
use crate::shape::{Shape, ShowSite};
use crate::source::Span;
use crate::syntax::{ast, foreign_habit};

/// Types that later declarations may still decide, up to the next top-level `;`.
#[derive(Default)]
pub struct Undecided {
    pub operands: Vec<Type>,
    pub records: Vec<(Type, Span)>,
    /// A flexible record in a scheme, and its copy at a use of that scheme.
    record_copies: Vec<([Type; 2], Span)>,
}

impl Undecided {
    pub fn append(&mut self, mut other: Undecided) {
        self.operands.append(&mut other.operands);
        self.records.append(&mut other.records);
        self.record_copies.append(&mut other.record_copies);
    }
}

/// The cells of the tree that are still empty.
#[derive(Default)]
pub struct Facts {
    shapes: Vec<(Late<Shape>, Type)>,
    fields: Vec<(Late<FieldPosition>, Type, Name)>,
    /// The argument type of each `show`.
    shown: Vec<(Late<Shape>, Type, ShowSite, Span)>,
}

impl Facts {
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
}

impl Elaborator {
    /// An instance of `scheme`, for its use at `span`.
    pub fn instantiate(&mut self, scheme: Type, span: Span) -> Type {
        let instance = self.types.instantiate(scheme);
        let copies = self.types.take_record_copies().into_iter().map(|pair| (pair, span));
        self.context.undecided.record_copies.extend(copies);
        instance
    }

    /// Decides what is still undecided.
    pub fn settle(&mut self) {
        let Undecided { operands, records, record_copies } =
            std::mem::take(&mut self.context.undecided);
        // Rule T-Overload
        for operand in operands {
            if let Form::Variable(Unknown::Overloaded(_)) = self.types.form(operand) {
                self.types.unify(operand, Type::INT).expect("every class holds `int`");
            }
        }
        let copies = self.spread_labels(record_copies);
        self.require_known(records);
        self.require_known(copies.into_iter().map(|([_, copy], span)| (copy, span)));
    }

    fn require_known(&mut self, records: impl IntoIterator<Item = (Type, Span)>) {
        // An error may have hidden the use that would have decided a record.
        let is_clean = self.run.errors == 0 && !self.run.keys.has_faults();
        for (record, span) in records {
            if let Form::Variable(Unknown::Record(_)) = self.types.form(record) {
                if is_clean {
                    // A line such as `# comment` reads as the selector `#comment`.
                    let is_comment = self.sources.text(span).starts_with("# ")
                        && (span.start == 0 || self.sources.starts_line(span));
                    self.report(match is_comment {
                        true => foreign_habit(ast::Name {
                            text: "#",
                            span: Span { end: span.start + 1, ..span },
                        }),
                        false => unknown_record(span, &self.describe(record)),
                    });
                }
                self.types.poison(record);
            }
        }
    }

    /// Gives each flexible record the labels of its copies, and each copy those of its record.
    /// Gives the pairs where neither is known.
    // Rule T-FlexibleRecord
    fn spread_labels(&mut self, mut pairs: Vec<([Type; 2], Span)>) -> Vec<([Type; 2], Span)> {
        loop {
            let before = pairs.len();
            self.types.spend(before);
            pairs.retain(|&(pair, span)| {
                let known = pair.iter().find_map(|&record| self.types.as_record(record));
                let Some(labels) = known.map(|record| record.0.clone()) else { return true };
                if !pair.iter().all(|&record| self.types.complete_record(record, labels.clone())) {
                    self.report(other_fields(span, &labels.join(", ")));
                }
                false
            });
            if pairs.len() == before || self.types.is_exhausted() {
                return pairs;
            }
            // Labels travel along a chain of calls in either direction.
            pairs.reverse();
        }
    }

    /// Closes the types of the values above `mark`, in structures and functors too.
    pub fn freeze(&mut self, mark: usize) {
        let mut schemes: Vec<Type> = Vec::new();
        let mut seen = AHashSet::new();
        let mut waiting: Vec<_> = self.context.scope.since(mark).collect();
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
        self.types.freeze(&schemes);
    }

    /// Fills the cells of the tree, once no type can change.
    pub fn set_facts(&mut self) {
        let Facts { shapes: cells, fields, shown } = std::mem::take(&mut self.facts);
        let mut shapes = Shapes::default();
        // Rule T-Show
        for (cell, ty, site, span) in shown {
            cell.get_or_init(|| Shape::ShownAt(site, shapes.of(&mut self.types, ty).into()));
            if shapes.is_polymorphic(&mut self.types, ty) {
                self.report(unknown_shown(span, &self.describe(ty)));
            }
            self.check_budget(span);
        }
        for (cell, ty) in cells {
            cell.get_or_init(|| shapes.of(&mut self.types, ty));
        }
        for (cell, record, label) in fields {
            let position = self.types.as_record(record).and_then(|(labels, _)| {
                let index = labels.binary_search_by(|other| compare_labels(other, &label)).ok()?;
                Some(FieldPosition { index, width: labels.len() })
            });
            // Only a program with a reported error lacks a position.
            cell.get_or_init(|| position.unwrap_or(FieldPosition { index: 0, width: 1 }));
        }
    }
}

fn unknown_record(span: Span, known: &str) -> Problem {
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
