//! Terms, patterns and declarations: the plain language.

use super::expression::Event;
use super::table::Policy;
use super::value::{Binding, Callable, Environment, Identity, Value};
use super::{Abort, Evaluated, Machine, raise};
use crate::check::tree::{
    Arm, Clause, Constructor, Declaration, FunctionBody, Late, Pattern, PatternKind, Term, TermKind,
};
use crate::shape::ExceptionId;

fn known<T>(fact: &Late<T>) -> &T {
    fact.get().expect("checking has ended")
}

impl<'p> Machine<'p> {
    pub(super) fn term(&mut self, term: &'p Term, scope: &Environment<'p>) -> Evaluated<'p> {
        self.spend(1)?;
        match &term.kind {
            // Rule E-Literal
            TermKind::Literal(literal) => Ok(literal.into()),
            TermKind::Constructor(constructor) => Ok(self.constructor(*constructor, scope)),
            TermKind::Primitive(primitive) if primitive.arity() == 0 => {
                self.primitive(*primitive, Value::unit())
            }
            TermKind::Primitive(primitive) => Ok(Callable::Primitive(*primitive).into()),
            TermKind::Overloaded(name, shape) => {
                Ok(Callable::Overloaded(*name, known(shape)).into())
            }
            TermKind::Selector(field) => Ok(Callable::Selector(known(field).index).into()),
            // Rule E-Variable
            TermKind::Variable(variable) => Ok(scope.look_up(*variable)),
            // Rule E-Record
            TermKind::Record(fields) => {
                let mut values = vec![Value::unit(); fields.len()];
                for (position, field) in fields {
                    values[*position] = self.term(field, scope)?;
                }
                Ok(Value::Items(values.into()))
            }
            TermKind::List(items) => {
                let items = items.iter().map(|item| self.term(item, scope));
                Ok(Value::list(items.collect::<Result<Vec<_>, _>>()?))
            }
            // Rule E-Bang
            TermKind::Bang(_, inner) => Ok(Value::Bang(self.term(inner, scope)?.into())),
            // Rule E-Lambda
            TermKind::Lambda(arms) => Ok(Callable::Lambda(arms, scope.clone()).into()),
            // Rule E-Apply
            TermKind::Apply(function, argument) => {
                let function = self.term(function, scope)?;
                let argument = self.term(argument, scope)?;
                self.apply(&function, argument)
            }
            // Rule E-Case
            TermKind::Case(subject, arms) => {
                let subject = self.term(subject, scope)?;
                let (body, scope) = first_arm(arms, &subject, scope, &mut Vec::new())?;
                self.term(body, &scope)
            }
            // Rule E-If
            TermKind::If(condition, yes, no) => {
                let condition = self.term(condition, scope)?;
                self.term(if condition.is_true() { yes } else { no }, scope)
            }
            // Rule E-Let
            TermKind::Let(declarations, body) => {
                let scope = self.declare(declarations, scope)?;
                self.term(body, &scope)
            }
            // Rule E-Sequence
            TermKind::Sequence(terms) => {
                terms.iter().try_fold(Value::unit(), |_, term| self.term(term, scope))
            }
            // Rule E-Raise
            TermKind::Raise(exception) => Err(Abort::Raise(self.term(exception, scope)?)),
            // Rule E-Handle
            TermKind::Handle(body, arms) => match self.term(body, scope) {
                Err(Abort::Raise(raised)) => match first_arm(arms, &raised, scope, &mut Vec::new())
                {
                    Ok((handler, scope)) => self.term(handler, &scope),
                    Err(_) => Err(Abort::Raise(raised)),
                },
                result => result,
            },
            TermKind::Error => unreachable!("a rejected program never runs"),
        }
    }

    pub(super) fn apply(&mut self, function: &Value<'p>, argument: Value<'p>) -> Evaluated<'p> {
        let Value::Function(callable) = function else { panic!("not a function") };
        match &**callable {
            Callable::Lambda(arms, scope) => {
                let (body, scope) = first_arm(arms, &argument, scope, &mut Vec::new())?;
                self.term(body, &scope)
            }
            // Rule E-Clauses
            Callable::Declared(closure, earlier) => {
                let arguments = [earlier, &[argument][..]].concat();
                let is_last = |patterns: &[Pattern]| patterns.len() == arguments.len();
                match &closure.function.body {
                    FunctionBody::Plain(clauses) if is_last(&clauses[0].patterns) => {
                        let (body, scope) =
                            first_clause(clauses, &arguments, &closure.environment, &mut vec![])?;
                        self.term(body, &scope)
                    }
                    FunctionBody::Memoized(body) if is_last(&body.clauses[0].patterns) => {
                        self.call(closure, body, &arguments)
                    }
                    _ => Ok(Callable::Declared(closure.clone(), arguments).into()),
                }
            }
            Callable::Constructor(index) => Ok(Value::Data(*index, Some(argument.into()))),
            Callable::Exception(identity) => Ok(Value::Exception(*identity, Some(argument.into()))),
            Callable::Selector(index) => Ok(argument.items()[*index].clone()),
            Callable::Primitive(primitive) => self.primitive(*primitive, argument),
            Callable::Overloaded(name, shape) => self.overloaded(*name, shape, argument),
        }
    }

    fn constructor(&self, constructor: Constructor, scope: &Environment<'p>) -> Value<'p> {
        let catalog = &self.definitions.catalog;
        match constructor {
            Constructor::Data { datatype, index } => {
                match catalog.datatype(datatype).constructors[index as usize].argument {
                    Some(_) => Callable::Constructor(index).into(),
                    None => Value::Data(index, None),
                }
            }
            Constructor::Exception { exception, .. } => {
                let identity = identity(constructor, scope).expect("an exception");
                match catalog.exception(exception).argument {
                    Some(_) => Callable::Exception(identity).into(),
                    None => Value::Exception(identity, None),
                }
            }
        }
    }

    pub(super) fn declare(
        &mut self,
        declarations: &'p [Declaration],
        scope: &Environment<'p>,
    ) -> Evaluated<'p, Environment<'p>> {
        declarations.iter().try_fold(scope.clone(), |scope, next| self.declaration(next, &scope))
    }

    fn declaration(
        &mut self,
        declaration: &'p Declaration,
        scope: &Environment<'p>,
    ) -> Evaluated<'p, Environment<'p>> {
        match declaration {
            // Rule E-Val
            Declaration::Value { pattern, term } => {
                let value = self.term(term, scope)?;
                let scope = bind(pattern, &value, scope.clone(), &mut Vec::new());
                scope.map_or_else(|| raise(ExceptionId::BIND), Ok)
            }
            // Rule E-Functions
            Declaration::Functions(functions) => {
                let mut group = Vec::new();
                for function in functions {
                    let mut table = None;
                    if let FunctionBody::Memoized(memoized) = &function.body {
                        let policy = memoized.policy.as_ref().map(|term| self.term(term, scope));
                        let policy = match policy.transpose()? {
                            Some(Value::Policy(policy)) => policy,
                            _ => Policy::All,
                        };
                        let name = &function.qualified_name;
                        table = Some(self.new_table(name, policy, memoized.is_tabled));
                    }
                    group.push((function, table));
                }
                Ok(scope.with(Binding::Group(group)))
            }
            Declaration::Exception { variable, exception, has_type_variable, .. } => {
                if *has_type_variable {
                    self.before_effect()?;
                }
                let stamp = match self.effects_are_forbidden {
                    // Rule E-Exception
                    false => self.fresh_stamp(),
                    // Rule E-FixedException
                    true => 0,
                };
                let identity = Identity { declaration: *exception, stamp };
                Ok(scope.with(Binding::Value(*variable, Value::Exception(identity, None))))
            }
        }
    }
}

fn identity(constructor: Constructor, scope: &Environment) -> Option<Identity> {
    let Constructor::Exception { exception, variable } = constructor else { return None };
    match variable.map(|variable| scope.look_up(variable)) {
        Some(Value::Exception(identity, _)) => Some(identity),
        _ => Some(Identity { declaration: exception, stamp: 0 }),
    }
}

pub fn first_arm<'p, Body>(
    arms: &'p [Arm<Body>],
    subject: &Value<'p>,
    scope: &Environment<'p>,
    branch: &mut Vec<Event<'p>>,
) -> Evaluated<'p, (&'p Body, Environment<'p>)> {
    let rows = arms.iter().map(|arm| (std::slice::from_ref(&arm.pattern), &arm.body));
    first_match(rows, std::slice::from_ref(subject), scope, branch)
}

pub fn first_clause<'p, Body>(
    clauses: &'p [Clause<Body>],
    arguments: &[Value<'p>],
    scope: &Environment<'p>,
    branch: &mut Vec<Event<'p>>,
) -> Evaluated<'p, (&'p Body, Environment<'p>)> {
    let rows = clauses.iter().map(|clause| (&clause.patterns[..], &clause.body));
    first_match(rows, arguments, scope, branch)
}

/// Takes the first row that matches, and adds it and its keys to the branch.
fn first_match<'p, Body>(
    rows: impl Iterator<Item = (&'p [Pattern], Body)>,
    values: &[Value<'p>],
    scope: &Environment<'p>,
    branch: &mut Vec<Event<'p>>,
) -> Evaluated<'p, (Body, Environment<'p>)> {
    for (index, (patterns, body)) in rows.enumerate() {
        let mut events = vec![Event::Arm(index)];
        if let Some(scope) = bind_all(patterns.iter().zip(values), scope.clone(), &mut events) {
            branch.extend(events);
            return Ok((body, scope));
        }
    }
    raise(ExceptionId::MATCH)
}

fn bind_all<'a, 'p: 'a>(
    mut pairs: impl Iterator<Item = (&'a Pattern, &'a Value<'p>)>,
    scope: Environment<'p>,
    keys: &mut Vec<Event<'p>>,
) -> Option<Environment<'p>> {
    pairs.try_fold(scope, |scope, (pattern, value)| bind(pattern, value, scope, keys))
}

/// Matches a value, and adds the variables that it binds under `!` or `!!` to `keys`.
// Rule E-Pattern
pub fn bind<'p>(
    pattern: &Pattern,
    value: &Value<'p>,
    scope: Environment<'p>,
    keys: &mut Vec<Event<'p>>,
) -> Option<Environment<'p>> {
    match (&pattern.kind, value) {
        (PatternKind::Wildcard, _) => Some(scope),
        (PatternKind::Variable(name), _) => Some(scope.with(Binding::Value(*name, value.clone()))),
        (PatternKind::Literal(literal), _) => value.equals(&literal.into()).then_some(scope),
        (PatternKind::Layered(name, inner), _) => {
            bind(inner, value, scope.with(Binding::Value(*name, value.clone())), keys)
        }
        (PatternKind::Bang(_, inner), Value::Bang(contents)) => {
            let extended = bind(inner, contents, scope.clone(), &mut Vec::new())?;
            keys.extend(extended.values_since(&scope).into_iter().map(Event::Key));
            Some(extended)
        }
        (PatternKind::Record(fields), Value::Items(values)) => {
            let pairs = fields.iter().map(|(field, inner)| (inner, &values[known(field).index]));
            bind_all(pairs, scope, keys)
        }
        (PatternKind::List(patterns), _) => {
            let items = Some(value.list_items()).filter(|items| items.len() == patterns.len())?;
            bind_all(patterns.iter().zip(&items), scope, keys)
        }
        (
            PatternKind::Constructor(constructor, inner),
            Value::Data(_, argument) | Value::Exception(_, argument),
        ) => {
            let is_same = match (constructor, value) {
                (Constructor::Data { index, .. }, Value::Data(actual, _)) => index == actual,
                (_, Value::Exception(actual, _)) => identity(*constructor, &scope) == Some(*actual),
                _ => panic!("an ill-typed constructor"),
            };
            let pair = inner.as_deref().zip(argument.as_deref());
            bind_all(pair.into_iter(), is_same.then_some(scope)?, keys)
        }
        _ => panic!("an ill-typed pattern"),
    }
}
