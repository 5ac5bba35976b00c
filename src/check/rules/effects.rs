//! The static half of the effect rule. One walk records which function names which, and a search
//! of that graph spreads each effect to every function that is defined in terms of it.

use std::collections::VecDeque;

use ahash::{AHashMap, AHashSet};

use super::Context;
use super::visit::*;
use crate::check::tree::*;
use crate::diagnostic::{Code, Problem};
use crate::primitive::{Behaviour, Primitive};
use crate::source::Span;

/// How many links of a chain of definitions a message shows.
const SHOWN_LINKS: usize = 4;

#[derive(Clone, Copy, Debug)]
enum Effect {
    Primitive(Primitive),
    /// An `exception` declaration whose argument has a type variable.
    Exception,
}

/// A place that names an effect.
#[derive(Clone, Copy, Debug)]
pub struct Cause {
    span: Span,
    /// The function that is named there, unless the effect is written there itself.
    through: Option<VariableId>,
    effect: Effect,
}

/// For each function with an effect, the place in its definition that is nearest to it.
pub type Causes = AHashMap<VariableId, Cause>;

/// A `return`, or the declarations of an expression.
#[derive(Clone, Copy)]
struct Region {
    span: Span,
    is_return: bool,
}

#[derive(Clone, Copy)]
enum Owner {
    Nobody,
    Function(VariableId),
    /// An effect here is reported here, and is not blamed on the functions around it as well.
    Forbidden(Region),
}

pub fn check(program: &Program, causes: &mut Causes, context: Context) -> Vec<Problem> {
    let mut pass =
        Effects { causes, owner: Owner::Nobody, mentions: AHashMap::new(), found: VecDeque::new() };
    pass.declarations(&program.library);
    pass.declarations(&program.declarations);

    let mut offences: Vec<(Region, Cause)> = Vec::new();
    while let Some((owner, cause)) = pass.found.pop_front() {
        match owner {
            Owner::Nobody => {}
            Owner::Forbidden(region) => offences.push((region, cause)),
            Owner::Function(function) => {
                let Some(mentions) = pass.mentions.remove(&function) else { continue };
                pass.causes.insert(function, cause);
                let next =
                    |(owner, span)| (owner, Cause { span, through: Some(function), ..cause });
                pass.found.extend(mentions.into_iter().map(next));
            }
        }
    }
    offences.sort_by_key(|(_, cause)| cause.span);
    let mut reported = AHashSet::new();
    offences.retain(|(region, _)| reported.insert(region.span));
    offences.into_iter().map(|(region, cause)| explain(region, cause, causes, context)).collect()
}

struct Effects<'a> {
    causes: &'a mut Causes,
    owner: Owner,
    /// Who names each function of this program, and where, until it is found to have an effect.
    mentions: AHashMap<VariableId, Vec<(Owner, Span)>>,
    /// Effects that have yet to be passed on.
    found: VecDeque<(Owner, Cause)>,
}

impl Effects<'_> {
    fn owned_by(&mut self, owner: Owner, inside: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.owner, owner);
        inside(self);
        self.owner = outer;
    }

    fn defining(&mut self, function: VariableId, inside: impl FnOnce(&mut Self)) {
        if let Owner::Forbidden(_) = self.owner {
            return inside(self);
        }
        // A function has the effects of those declared inside it, as if it named them. Such a
        // mention has no place, so it gets the empty span.
        self.mentions.entry(function).or_default().push((self.owner, Span::default()));
        self.owned_by(Owner::Function(function), inside);
    }

    fn note(&mut self, span: Span, through: Option<VariableId>, effect: Effect) {
        self.found.push_back((self.owner, Cause { span, through, effect }));
    }
}

// Rule T-Effect
impl<'a> Visitor<'a> for Effects<'_> {
    fn declaration(&mut self, declaration: &'a Declaration) {
        match declaration {
            // `val f = fn …`, and another name for a function. Any other term gives data.
            Declaration::Value {
                pattern: Pattern { kind: PatternKind::Variable(variable), .. },
                term:
                    term @ Term {
                        kind: TermKind::Lambda(_) | TermKind::Variable(_) | TermKind::Primitive(_),
                        ..
                    },
            } => self.defining(*variable, |pass| pass.term(term)),
            Declaration::Exception { has_type_variable: true, span, .. } => {
                self.note(*span, None, Effect::Exception);
            }
            Declaration::Functions(functions) => {
                self.mentions
                    .extend(functions.iter().map(|function| (function.variable, Vec::new())));
                walk_declaration(self, declaration);
            }
            _ => walk_declaration(self, declaration),
        }
    }

    fn function(&mut self, function: &'a Function) {
        self.defining(function.variable, |pass| walk_function(pass, function));
    }

    fn term(&mut self, term: &'a Term) {
        match term.kind {
            TermKind::Primitive(primitive) if primitive.behaviour() == Behaviour::Effect => {
                self.note(term.span, None, Effect::Primitive(primitive));
            }
            TermKind::Variable(variable) => {
                if let Some(mentions) = self.mentions.get_mut(&variable) {
                    mentions.push((self.owner, term.span));
                } else if let Some(cause) = self.causes.get(&variable) {
                    self.note(term.span, Some(variable), cause.effect);
                }
            }
            _ => walk_term(self, term),
        }
    }

    fn expression(&mut self, expression: &'a Expression) {
        let forbidden = |is_return| Owner::Forbidden(Region { span: expression.span, is_return });
        match &expression.kind {
            ExpressionKind::Return(term) => self.owned_by(forbidden(true), |pass| pass.term(term)),
            ExpressionKind::Let(declarations, body) => {
                self.owned_by(forbidden(false), |pass| pass.declarations(declarations));
                self.expression(body);
            }
            _ => walk_expression(self, expression),
        }
    }
}

fn explain(region: Region, cause: Cause, causes: &Causes, context: Context) -> Problem {
    let (action, help) = match cause.effect {
        Effect::Exception => (
            "declares an exception whose argument has a type variable",
            "give the exception a fixed type, or return an `option` instead",
        ),
        Effect::Primitive(Primitive::MemoStats) => {
            ("reads a table's statistics", "read them outside the memoized function")
        }
        Effect::Primitive(Primitive::Exit) => {
            ("ends the program", "raise an exception, and exit where it is handled")
        }
        Effect::Primitive(Primitive::ClockNow | Primitive::ClockProcessor) => {
            ("reads a clock", "read the clock in the caller")
        }
        Effect::Primitive(_) => (
            "does input or output",
            "read before the call and print after it; to watch the function run, use `Debug.trace`",
        ),
    };
    let place = if region.is_return { "a `return`" } else { "a memoized function's declarations" };
    let message = match cause.through {
        Some(_) => {
            format!("`{}` has an effect, so {place} cannot use it", context.quote(cause.span))
        }
        None => format!("{place} cannot have an effect"),
    };
    let mut problem = Problem::new(Code::EffectInMemo, cause.span, message);

    // The chain stops where the library starts, and passes over functions that are only declared.
    let chain = std::iter::successors(Some(cause), |link| causes.get(&link.through?).copied())
        .filter(|link| link.span != Span::default());
    let mut links: Vec<Cause> = chain.take(SHOWN_LINKS + 1).collect();
    links.truncate(1 + links[1..].iter().take_while(|link| !context.is_library(link.span)).count());
    let is_cut = links.len() > SHOWN_LINKS;
    links.truncate(SHOWN_LINKS);
    for (index, link) in links.iter().enumerate() {
        let subject = match link.through {
            Some(_) => format!("`{}`", context.quote(link.span)),
            None => "this".to_owned(),
        };
        let text = match links.get(index + 1) {
            Some(Cause { through: None, .. }) => format!("{subject} is defined with an effect"),
            Some(next) => format!("{subject} uses `{}`", context.quote(next.span)),
            None if is_cut => format!("{subject} leads to a function that {action}"),
            None => format!("{subject} {action}"),
        };
        problem = problem.label(link.span, text);
    }
    let note = match (cause.effect, region.is_return) {
        (Effect::Exception, _) => {
            "a stored result could carry one such exception to a call at another type"
        }
        (_, true) => {
            "a hit skips the `return`, so the table would decide how often the effect happens"
        }
        (_, false) => "what they give is not in the key, so a stored result could be stale",
    };
    problem.note(note).help(help)
}
