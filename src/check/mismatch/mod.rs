//! The messages for a phrase whose type does not fit its place.

mod hints;

use super::environment::Environment;
use super::keys::explain_key;
use super::tree::Definitions;
use super::types::{Clash, Form, Printer, Type, Types, Unknown};
use crate::diagnostic::{Code, Problem};
use crate::source::{Sources, Span};
use crate::syntax::ast;

/// The type that a place asks for, and why.
#[derive(Clone, Copy)]
pub struct Expected {
    pub ty: Type,
    pub reason: Reason,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    /// Only the uses of the same thing elsewhere.
    Uses,
    /// The argument of the function at this place.
    Argument(Span),
    /// An operand of the operator at this place.
    Operand(Span),
    Annotation(Span),
    /// The pattern that the term is bound to.
    Pattern(Span),
    /// The term that the pattern is matched against.
    Matched(Span),
    /// An earlier branch, clause or item, with the word for it.
    Sibling(Span, &'static str),
    /// A rule of the language, in words.
    Rule(&'static str),
}

impl Reason {
    pub fn expects(self, ty: Type) -> Expected {
        Expected { ty, reason: self }
    }
}

/// The phrase whose type is in question.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Term(&'a ast::Term<'a>),
    Pattern(&'a ast::Pattern<'a>),
    Other(Span),
}

impl Subject<'_> {
    pub fn span(self) -> Span {
        match self {
            Subject::Term(term) => term.span,
            Subject::Pattern(pattern) => pattern.span,
            Subject::Other(span) => span,
        }
    }
}

/// Writes the messages. It may try unifications to choose a hint, but it keeps none of them.
pub struct Explainer<'a> {
    types: &'a mut Types,
    sources: &'a Sources,
    scope: &'a Environment,
    definitions: &'a Definitions,
}

impl<'a> Explainer<'a> {
    pub fn new(
        types: &'a mut Types,
        sources: &'a Sources,
        scope: &'a Environment,
        definitions: &'a Definitions,
    ) -> Self {
        Explainer { types, sources, scope, definitions }
    }

    /// The source at `span`, if it is short enough to quote.
    fn excerpt(&self, span: Span) -> Option<&str> {
        Some(self.sources.text(span)).filter(|text| text.len() <= 40 && !text.contains('\n'))
    }

    pub fn mismatch(
        &mut self,
        subject: Subject,
        found: Type,
        expected: Expected,
        clash: &Clash,
    ) -> Problem {
        let span = subject.span();
        let mut printer = Printer::for_message(self.types, &[expected.ty, found]);
        let (wanted, given) = (printer.describe(expected.ty), printer.describe(found));
        let message = match clash {
            Clash::NoEquality(ty) => {
                format!("{} cannot be compared with `=`", printer.describe(*ty))
            }
            Clash::NotData { part, .. } => {
                format!("expected data, found {}", printer.describe(*part))
            }
            Clash::DatatypeEscapes(name) => {
                format!(
                    "the datatype `{}` would leave the `let` that declares it",
                    self.types.named(*name).name
                )
            }
            Clash::MissingField(label) => {
                let record = if self.types.as_record(found).is_some() { &given } else { &wanted };
                format!("{record} has no field `{label}`")
            }
            _ => format!("expected {wanted}, found {given}"),
        };
        let verb = if matches!(subject, Subject::Pattern(_)) { "this matches" } else { "this is" };
        let mut problem =
            Problem::new(Code::TypeMismatch, span, message).label(span, format!("{verb} {given}"));
        let is_outermost = matches!(clash, Clash::Different { found: inner, .. } if *inner == self.types.resolve(found));
        problem.notes.extend(explain_clash(self.types, &mut printer, clash, is_outermost));
        let problem = self.add_reason(problem, expected.reason, &wanted);
        let problem = self.add_hint(problem, subject, found, expected, clash);
        explain_key(self.types, problem, clash)
    }

    /// Points at what asks for the type, which is written `wanted`.
    pub fn add_reason(&self, problem: Problem, reason: Reason, wanted: &str) -> Problem {
        let quoted = |span, otherwise: &str| {
            self.excerpt(span).map_or(otherwise.to_owned(), |text| format!("`{text}`"))
        };
        let is_variable =
            |start| wanted.strip_prefix(start).is_some_and(|name| !name.contains(' '));
        let wanted = match wanted {
            _ if is_variable("`'!!") => "data",
            _ if is_variable("`'!") => "a key for `!`",
            _ => wanted,
        };
        let (span, text) = match reason {
            Reason::Uses => return problem,
            Reason::Rule(rule) => return problem.note(rule),
            Reason::Argument(span) | Reason::Operand(span) => {
                (span, format!("{} needs {wanted} there", quoted(span, "this function")))
            }
            Reason::Annotation(span) => (span, format!("this annotation asks for {wanted}")),
            Reason::Pattern(span) => (span, format!("this pattern asks for {wanted}")),
            Reason::Matched(span) => (span, format!("this supplies {wanted}")),
            Reason::Sibling(span, noun) => (span, format!("this {noun} has the type {wanted}")),
        };
        // An empty span is that of something which is not written, such as the `it` of a term.
        if span == problem.span || span.start == span.end {
            problem
        } else {
            problem.label(span, text)
        }
    }

    pub fn not_a_function(&self, function: &ast::Term, argument: &ast::Term, ty: Type) -> Problem {
        let (span, found) = (function.span, self.types.describe(ty));
        let (mut head, mut count) = (function, 0);
        while let ast::TermKind::Apply(inner, _) = head.kind {
            (head, count) = (inner, count + 1);
        }
        let is_index = matches!(argument.kind, ast::TermKind::List([_]));
        let help = match (self.excerpt(head.span), count) {
            _ if is_index && let Some(call) = self.indexing(ty) => {
                format!("brackets make a list, and do not index: write `{call}`")
            }
            (Some(name), 1) => format!(
                "`{name}` takes one argument; put brackets around an argument that is itself a call"
            ),
            (Some(name), 2..) => format!(
                "`{name}` takes {count} arguments; put brackets around an argument that is itself a call"
            ),
            _ => "two terms side by side are a call; is an operator, a `,` or a `;` missing?"
                .to_owned(),
        };
        Problem::new(Code::TypeMismatch, span, format!("expected a function, found {found}"))
            .label(span, format!("this is {found}"))
            .label(argument.span, "so it cannot be applied to this")
            .help(help)
    }

    /// The error for a line that was meant to stand alone, but reads as an argument of the one
    /// before.
    pub fn run_on_line(&self, before: &ast::Term, line: &ast::Term, ty: Type) -> Problem {
        let found = self.types.describe(ty);
        let message = format!("expected a function, found {found}");
        Problem::new(Code::TypeMismatch, before.span, message)
            .label(before.span, format!("this is {found}"))
            .label(line.span, "this is read as its argument")
            .help(
                "a new line does not end a declaration: start this one with `val _ =`, or \
                     with `|` if it is another clause",
            )
    }
}

/// Says more about `clash` than the two whole types do. `is_outermost` tells that they are the
/// parts that differ.
pub fn explain_clash(
    types: &Types,
    printer: &mut Printer,
    clash: &Clash,
    is_outermost: bool,
) -> Option<String> {
    Some(match clash {
        Clash::Different { found, expected } => {
            let rigid = [found, expected].into_iter().find(|&&ty| matches!(types.form(ty), Form::Variable(Unknown::Rigid(_))));
            let (given, wanted) = (printer.describe(*found), printer.describe(*expected));
            match rigid {
                _ if given == wanted => format!("these are two different types that are both called {given}"),
                Some(&variable) => format!("{} is written as a variable, so it must work for every type", printer.describe(variable)),
                None if is_outermost => return None,
                None => format!("where {wanted} is expected, there is {given}"),
            }
        }
        Clash::Circular => "the type would have to contain itself".to_owned(),
        Clash::NoEquality(ty) => match types.form(*ty) {
            Form::Variable(_) => "a type variable admits equality only if it is written like `''a`".to_owned(),
            _ => "reals, functions, exceptions, searches and abstract types have no equality, nor has a type that holds one".to_owned(),
        },
        Clash::VariableEscapes(name) => {
            format!("`{name}` must work for every type, but here it is tied to a value that has just one")
        }
        Clash::NotIndexable(_) | Clash::NotData { .. } | Clash::MissingField(_) | Clash::DatatypeEscapes(_) => return None,
    })
}
