//! A walk over the checked tree. A pass overrides the nodes that it cares about, and calls the
//! matching `walk_` function to go on below them.

use crate::check::tree::*;

pub trait Visitor<'a>: Sized {
    fn declaration(&mut self, declaration: &'a Declaration) {
        walk_declaration(self, declaration);
    }

    /// A function's clauses. Its policy has been visited as a term of the scope around it.
    fn function(&mut self, function: &'a Function) {
        walk_function(self, function);
    }

    fn term(&mut self, term: &'a Term) {
        walk_term(self, term);
    }

    fn expression(&mut self, expression: &'a Expression) {
        walk_expression(self, expression);
    }

    /// A whole pattern. See [`Pattern::all_parts`].
    fn pattern(&mut self, _pattern: &'a Pattern) {}

    fn declarations(&mut self, declarations: &'a [Declaration]) {
        declarations.iter().for_each(|declaration| self.declaration(declaration));
    }
}

pub fn walk_declaration<'a>(visitor: &mut impl Visitor<'a>, declaration: &'a Declaration) {
    match declaration {
        Declaration::Value { pattern, term } => {
            visitor.term(term);
            visitor.pattern(pattern);
        }
        Declaration::Functions(functions) => {
            for function in functions {
                if let FunctionBody::Memoized(Memoized { policy: Some(policy), .. }) =
                    &function.body
                {
                    visitor.term(policy);
                }
                visitor.function(function);
            }
        }
        Declaration::Exception { .. } => {}
    }
}

pub fn walk_function<'a>(visitor: &mut impl Visitor<'a>, function: &'a Function) {
    match &function.body {
        FunctionBody::Plain(clauses) => {
            for clause in clauses {
                clause.patterns.iter().for_each(|pattern| visitor.pattern(pattern));
                visitor.term(&clause.body);
            }
        }
        FunctionBody::Memoized(memoized) => {
            for clause in &memoized.clauses {
                clause.patterns.iter().for_each(|pattern| visitor.pattern(pattern));
                visitor.expression(&clause.body);
            }
        }
    }
}

pub fn walk_term<'a>(visitor: &mut impl Visitor<'a>, term: &'a Term) {
    match &term.kind {
        TermKind::Literal(_)
        | TermKind::Variable(_)
        | TermKind::Constructor(_)
        | TermKind::Primitive(_)
        | TermKind::Overloaded(..)
        | TermKind::Selector(_)
        | TermKind::Error => {}
        TermKind::Record(fields) => fields.iter().for_each(|(_, field)| visitor.term(field)),
        TermKind::List(terms) | TermKind::Sequence(terms) => {
            terms.iter().for_each(|term| visitor.term(term));
        }
        TermKind::Bang(_, inner) | TermKind::Raise(inner) => visitor.term(inner),
        TermKind::Apply(function, argument) => {
            visitor.term(function);
            visitor.term(argument);
        }
        TermKind::Lambda(arms) => walk_arms(visitor, arms),
        TermKind::Case(first, arms) | TermKind::Handle(first, arms) => {
            visitor.term(first);
            walk_arms(visitor, arms);
        }
        TermKind::If(test, yes, no) => {
            [test, yes, no].into_iter().for_each(|part| visitor.term(part))
        }
        TermKind::Let(declarations, body) => {
            visitor.declarations(declarations);
            visitor.term(body);
        }
    }
}

fn walk_arms<'a>(visitor: &mut impl Visitor<'a>, arms: &'a [Arm<Term>]) {
    for arm in arms {
        visitor.pattern(&arm.pattern);
        visitor.term(&arm.body);
    }
}

pub fn walk_expression<'a>(visitor: &mut impl Visitor<'a>, expression: &'a Expression) {
    match &expression.kind {
        ExpressionKind::Return(term) => visitor.term(term),
        ExpressionKind::Explore(bindings, body) => {
            for (pattern, term) in bindings {
                visitor.term(term);
                visitor.pattern(pattern);
            }
            visitor.expression(body);
        }
        ExpressionKind::Case(examined, arms) => {
            visitor.term(examined);
            for arm in arms {
                visitor.pattern(&arm.pattern);
                visitor.expression(&arm.body);
            }
        }
        ExpressionKind::If(test, yes, no) => {
            visitor.term(test);
            visitor.expression(yes);
            visitor.expression(no);
        }
        ExpressionKind::Let(declarations, body) => {
            visitor.declarations(declarations);
            visitor.expression(body);
        }
        ExpressionKind::Error => {}
    }
}

/// The variable of a pattern of the form `!name` or `!!name`.
pub fn banged_variable(pattern: &Pattern) -> Option<VariableId> {
    match &pattern.kind {
        PatternKind::Bang(_, inner) if let PatternKind::Variable(variable) = inner.kind => {
            Some(variable)
        }
        _ => None,
    }
}

/// Splits `f a b` into `f` and its arguments, last first.
pub fn callee_and_arguments(mut term: &Term) -> (&Term, Vec<&Term>) {
    let mut arguments = Vec::new();
    while let TermKind::Apply(function, argument) = &term.kind {
        arguments.push(&**argument);
        term = function;
    }
    (term, arguments)
}

/// Gives `action` an argument, or each part of it if it is written as a tuple or a record.
pub fn each_operand<'a>(argument: &'a Term, action: &mut impl FnMut(&'a Term)) {
    match &argument.kind {
        TermKind::Record(fields) => {
            fields.iter().for_each(|(_, field)| each_operand(field, action))
        }
        _ => action(argument),
    }
}

pub fn has_error(declarations: &[Declaration]) -> bool {
    struct Search(bool);

    impl<'a> Visitor<'a> for Search {
        fn term(&mut self, term: &'a Term) {
            self.0 |= matches!(term.kind, TermKind::Error);
            walk_term(self, term);
        }

        fn expression(&mut self, expression: &'a Expression) {
            self.0 |= matches!(expression.kind, ExpressionKind::Error);
            walk_expression(self, expression);
        }

        fn pattern(&mut self, pattern: &'a Pattern) {
            self.0 |= pattern.all_parts().any(|part| matches!(part.kind, PatternKind::Error));
        }
    }

    let mut search = Search(false);
    search.declarations(declarations);
    search.0
}
