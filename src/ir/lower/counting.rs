//! Under `--suggest`, makes a program tell the runtime of its calls. Every function counts a step, and
//! one that could be memoized becomes two:
//!
//! ```text
//! fun f (a, b) = body      becomes      fun inner (a, b) = body
//!                                       fun f (a, b) =
//!                                         case countCall (number, instance, (a, b)) of
//!                                           0 => inner (a, b)
//!                                         | watch => inner (a, b), and however that ends, countEnd (watch, …)
//! ```
//!
//! Few calls are watched to their end, so a loop still takes no stack.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::builtins::construct;
use super::{Lowering, Output};
use crate::check::tree::{Pattern, PatternKind, VariableId, resolved};
use crate::ir::{Atom, Block, Case, Expression, Function, Operator, SwitchArm, Tag, Variable};
use crate::layout::{ArgumentPart, PlainFunction};
use crate::primitive::Primitive;
use crate::shape::{Bang, Catalog, DatatypeId, Shape};
use crate::source::Declared;

/// A type with more parts than this is taken not to be data.
const MOST_TYPE_PARTS: usize = 10_000;

pub struct Counting {
    /// The functions that could be memoized, with the shapes of their parameters.
    pub pure: AHashMap<VariableId, Vec<Shape>>,
    /// Those that have been lowered, in the order of their numbers.
    pub counted: Vec<PlainFunction>,
}

/// A function as the source has it.
pub(super) struct Written<'a> {
    pub variable: VariableId,
    pub declared: Declared,
    /// The patterns of each clause, and how many parts each parameter has.
    pub rows: Vec<&'a [Pattern]>,
    pub widths: &'a [usize],
}

impl Lowering<'_> {
    pub(super) fn count_step(&mut self, out: &mut Output) {
        if self.counting.is_some() {
            self.operate(Operator::Primitive(Primitive::CountStep), vec![Atom::UNIT], out);
        }
    }

    pub(super) fn is_counted(&self, function: VariableId) -> bool {
        self.counting.as_ref().is_some_and(|counting| counting.pure.contains_key(&function))
    }

    /// The function `variable`, which counts a call and passes its `arity` arguments on to `inner`.
    pub(super) fn counter(
        &mut self,
        written: Written,
        variable: Variable,
        inner: Atom,
        arity: usize,
        out: &mut Output,
    ) -> Function {
        // Each evaluation of a local declaration would make a table of its own.
        let instance = match self.function {
            Some(_) => {
                self.operate(Operator::Primitive(Primitive::CountInstance), vec![Atom::UNIT], out)
            }
            None => Atom::UNIT,
        };
        let parameters: Vec<Variable> = (0..arity).map(|_| self.pools.fresh()).collect();
        let arguments: Vec<Atom> = parameters.iter().copied().map(Atom::from).collect();
        let (name, width) = (written.declared.name.clone(), written.widths.iter().sum());
        let number = self.add_counted(written);
        let body = self.block(|this, out| {
            let parts = if arity == width {
                arguments.clone()
            } else {
                this.spread(arguments[0], width, out)
            };
            let operands =
                vec![number, instance, this.name_value(construct(Tag::PLAIN, parts), out)];
            let watch = this.operate(Operator::Primitive(Primitive::CountCall), operands, out);
            let call = Expression::call(inner, arguments);
            let arms = vec![
                SwitchArm { case: Case::FALSE, body: call.clone().into() },
                SwitchArm { case: Case::Default, body: this.watched(call, watch) },
            ];
            Expression::Switch { subject: watch, arms }
        });
        Function::new(variable, &name, parameters, body)
    }

    fn watched(&mut self, call: Expression, watch: Atom) -> Block {
        let end = |this: &mut Self, has_result: bool, out: &mut Output| {
            this.operate(
                Operator::Primitive(Primitive::CountEnd),
                vec![watch, Atom::Small(has_result.into())],
                out,
            );
        };
        let exception = self.pools.fresh();
        let handler = Box::new(self.block(|this, out| {
            end(this, false, out);
            Expression::Reraise { exception: exception.into() }
        }));
        self.block(|this, out| {
            let body = Box::new(call.into());
            let result = this
                .name_value(Expression::Handle { body, exception, handler, is_search: false }, out);
            end(this, true, out);
            Expression::Atom(result)
        })
    }

    /// Describes the function, and gives its number.
    fn add_counted(&mut self, Written { variable, declared, rows, widths }: Written) -> Atom {
        let counting = self.counting.as_mut().expect("the function is counted");
        let mut parts: Vec<ArgumentPart> = Vec::new();
        for (parameter, (&width, whole)) in widths.iter().zip(&counting.pure[&variable]).enumerate()
        {
            for index in 0..width {
                let (label, shape) = match whole {
                    _ if width == 1 => (None, whole),
                    Shape::Record(fields) => (
                        (!Shape::is_tuple(fields)).then(|| fields[index].0.clone()),
                        &fields[index].1,
                    ),
                    _ => (None, &Shape::Unknown),
                };
                let mut patterns = rows.iter().filter_map(|row| {
                    if width == 1 { Some(&row[parameter]) } else { field(&row[parameter], index) }
                });
                let own = patterns
                    .find_map(Pattern::own_variable)
                    .map(|own| self.definitions.variable(own).name.clone());
                let mut name: Rc<str> =
                    own.or(label.clone()).unwrap_or_else(|| usual_name(shape).into());
                while parts.iter().any(|part| part.name == name) {
                    name = format!("{name}'").into();
                }
                parts.push(ArgumentPart {
                    name,
                    parameter,
                    label,
                    mark: mark(shape, &self.definitions.catalog),
                });
            }
        }
        counting.counted.push(PlainFunction { declared, parts });
        Atom::Small(counting.counted.len() as i64 - 1)
    }
}

fn field(pattern: &Pattern, index: usize) -> Option<&Pattern> {
    match &pattern.kind {
        PatternKind::Layered(_, inner) => field(inner, index),
        PatternKind::Record(fields) => {
            fields.iter().find(|field| resolved(&field.0).index == index).map(|field| &field.1)
        }
        _ => None,
    }
}

/// For a part that no clause names.
fn usual_name(shape: &Shape) -> &'static str {
    match shape {
        Shape::Data(DatatypeId::LIST, _) => "items",
        Shape::Int => "number",
        Shape::Record(fields) if fields.is_empty() => "()",
        _ => "value",
    }
}

/// A type variable counts as data until a call shows otherwise.
fn mark(shape: &Shape, catalog: &Catalog) -> Option<Bang> {
    use Shape::{Abstract, Box, Char, Data, Exception, Function, Int, Real, Record, String, Word};
    match shape {
        Int | Word | Real | Char | String | Box(_) | Data(DatatypeId::BOOL, _) => {
            return Some(Bang::Single);
        }
        Record(fields) if fields.is_empty() => return Some(Bang::Single),
        _ => {}
    }
    let (mut waiting, mut seen) = (vec![shape], AHashSet::new());
    for _ in 0..MOST_TYPE_PARTS {
        match waiting.pop() {
            None => return Some(Bang::Double),
            Some(Exception | Function | Abstract { .. }) => break,
            Some(Box(_)) => {}
            Some(part) => {
                waiting.extend(part.parts());
                if let &Data(id, _) = part
                    && seen.insert(id)
                {
                    waiting.extend(
                        catalog
                            .datatype(id)
                            .constructors
                            .iter()
                            .filter_map(|each| each.argument.as_ref()),
                    );
                }
            }
        }
    }
    None
}
