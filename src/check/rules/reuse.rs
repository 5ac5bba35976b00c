//! Warnings for calls that can never hit: a key that is a new box, and a table that is new.

use ahash::{AHashMap, AHashSet};

use super::Context;
use super::visit::*;
use crate::check::tree::*;
use crate::diagnostic::{Code, Problem};
use crate::primitive::Primitive;
use crate::source::Span;

/// The variables that `declarations` bind to the primitive `box`, as `Box.box` is.
pub fn box_makers(declarations: &[Declaration]) -> impl Iterator<Item = VariableId> {
    declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Value {
            pattern,
            term: Term { kind: TermKind::Primitive(Primitive::Box), .. },
        } => pattern.own_variable(),
        _ => None,
    })
}

pub fn check(
    declarations: &[Declaration],
    box_makers: &AHashSet<VariableId>,
    context: Context,
) -> Vec<Problem> {
    let mut pass = Reuse { box_makers, depth: 0, tables: AHashMap::new(), problems: Vec::new() };
    // A table at the top level is made once, and later programs may call its function.
    declarations.iter().for_each(|declaration| walk_declaration(&mut pass, declaration));
    for (variable, table) in pass.tables {
        if let Calls::One(call) = table.calls {
            pass.problems.push(single_use(context.definitions.variable(variable), call));
        }
        // A new box does no harm in the only call from outside, since the table is empty then.
        if table.direct_uses > 1 {
            pass.problems.extend(table.fresh_keys);
        }
    }
    pass.problems
}

/// An `mfun` in a `let`.
struct LocalTable {
    /// How many functions stand around its declaration.
    depth: usize,
    arity: usize,
    calls: Calls,
    /// How often it is named outside the functions in its scope.
    direct_uses: usize,
    /// The warnings for the keys of those calls.
    fresh_keys: Vec<Problem>,
}

/// How often a function can be called for each time that it is made.
enum Calls {
    None,
    One(Span),
    Many,
}

struct Reuse<'a> {
    box_makers: &'a AHashSet<VariableId>,
    /// How many functions stand around the current node.
    depth: usize,
    tables: AHashMap<VariableId, LocalTable>,
    problems: Vec<Problem>,
}

impl Reuse<'_> {
    fn note_use(&mut self, variable: VariableId, arguments: usize, span: Span) {
        let Some(table) = self.tables.get_mut(&variable) else { return };
        table.calls = match table.calls {
            // A use inside an inner function, or one that is not a full call, may run many times.
            Calls::None if table.depth == self.depth && arguments >= table.arity => {
                Calls::One(span)
            }
            _ => Calls::Many,
        };
    }

    /// The table of `function`, if it is made in the same call as the current node runs in.
    fn table_made_here(&mut self, function: VariableId) -> Option<&mut LocalTable> {
        self.tables.get_mut(&function).filter(|table| table.depth == self.depth)
    }

    fn fresh_keys(&self, argument: &Term) -> Vec<Problem> {
        let mut problems = Vec::new();
        each_operand(argument, &mut |operand| {
            if let TermKind::Bang(_, key) = &operand.kind {
                self.fresh_boxes(key, &mut problems);
            }
        });
        problems
    }

    /// Warns of each box that `key` makes for itself. Under `!!` one may lie inside other data.
    fn fresh_boxes(&self, key: &Term, problems: &mut Vec<Problem>) {
        match &key.kind {
            TermKind::Apply(maker, _) if self.makes_box(maker) => {
                problems.push(fresh_box(key.span, maker.span))
            }
            TermKind::Apply(maker, part) if matches!(maker.kind, TermKind::Constructor(_)) => {
                self.fresh_boxes(part, problems)
            }
            TermKind::Bang(_, part) => self.fresh_boxes(part, problems),
            TermKind::Record(fields) => {
                fields.iter().for_each(|(_, field)| self.fresh_boxes(field, problems))
            }
            TermKind::List(items) => items.iter().for_each(|item| self.fresh_boxes(item, problems)),
            _ => {}
        }
    }

    fn makes_box(&self, function: &Term) -> bool {
        match function.kind {
            TermKind::Primitive(primitive) => primitive == Primitive::Box,
            TermKind::Variable(variable) => self.box_makers.contains(&variable),
            _ => false,
        }
    }
}

impl<'a> Visitor<'a> for Reuse<'_> {
    fn declaration(&mut self, declaration: &'a Declaration) {
        if let Declaration::Functions(functions) = declaration {
            for function in functions {
                if let FunctionBody::Memoized(Memoized { is_tabled: false, clauses, .. }) =
                    &function.body
                {
                    let arity = clauses.first().map_or(0, |clause| clause.patterns.len());
                    let table = LocalTable {
                        depth: self.depth,
                        arity,
                        calls: Calls::None,
                        direct_uses: 0,
                        fresh_keys: Vec::new(),
                    };
                    self.tables.insert(function.variable, table);
                }
            }
        }
        walk_declaration(self, declaration);
    }

    fn function(&mut self, function: &'a Function) {
        self.depth += 1;
        walk_function(self, function);
        self.depth -= 1;
    }

    fn term(&mut self, term: &'a Term) {
        let (function, arguments) = callee_and_arguments(term);
        match function.kind {
            TermKind::Variable(variable) => {
                self.note_use(variable, arguments.len(), term.span);
                let fresh: Vec<_> = arguments.iter().flat_map(|key| self.fresh_keys(key)).collect();
                if let Some(table) = self.table_made_here(variable) {
                    table.direct_uses += 1;
                    table.fresh_keys.extend(fresh);
                } else {
                    self.problems.extend(fresh);
                }
            }
            TermKind::Lambda(_) => {
                self.depth += 1;
                walk_term(self, function);
                self.depth -= 1;
            }
            _ => walk_term(self, function),
        }
        arguments.into_iter().rev().for_each(|argument| self.term(argument));
    }

    fn expression(&mut self, expression: &'a Expression) {
        if let ExpressionKind::Explore(bindings, _) = &expression.kind {
            bindings.iter().for_each(|(_, term)| self.problems.extend(self.fresh_keys(term)));
        }
        walk_expression(self, expression);
    }
}

fn fresh_box(key: Span, maker: Span) -> Problem {
    Problem::new(Code::FreshBoxKey, key, "this key is a new box, so it matches no earlier call")
        .label(key, "gets a new tag each time")
        .note("boxes are compared as keys by their tags, not by their contents")
        .help(
            "make the box once and keep it, or write `Box.share`, which gives equal values one box",
        )
        .fix("Write `Box.share`", vec![(maker, "Box.share".to_owned())])
}

fn single_use(Variable { name, span, .. }: &Variable, call: Span) -> Problem {
    let message = format!("the table of `{name}` is made anew for its only call");
    Problem::new(Code::SingleUseTable, *span, message)
        .label(*span, "each evaluation of this declaration makes an empty table")
        .label(call, "so this call always misses")
        .help(format!("declare `{name}` further out, where calls can share it, or make it a `fun`"))
}
