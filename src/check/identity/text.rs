//! The text of one node, in the grammar of `spec/store.md`. A change to any word here loses what users
//! have stored.

use ahash::AHashMap;

use super::nodes::Node;
use crate::check::tree::*;
use crate::layout::Digest;
use crate::primitive::Primitive;
use crate::shape::{ExceptionId, Shape, ShowSite, Variant};
use crate::source::Span;
use crate::varint;

/// What a text says of the rest of the graph.
#[derive(Default)]
pub struct Mentions {
    /// The other nodes, each with the place where it is first used.
    pub uses: Vec<(Node, Span)>,
    pub shows: Vec<ShowSite>,
    pub declared_exceptions: Vec<ExceptionId>,
    /// The exceptions that it uses and does not declare, with the variables that hold them.
    pub outer_exceptions: Vec<(ExceptionId, VariableId)>,
}

#[derive(Default)]
pub struct Text {
    bytes: Vec<u8>,
    mentions: Mentions,
    /// The number of each variable that the text binds, and of each node that it uses.
    bound: AHashMap<VariableId, usize>,
    used: AHashMap<Node, usize>,
    /// A type whose parts are shared could be far too long to write out.
    shapes: AHashMap<*const Shape, Digest>,
    /// The place of the term or the pattern at hand.
    span: Span,
}

impl Text {
    pub fn finish(self) -> (Digest, Mentions) {
        (blake3::hash(&self.bytes).into(), self.mentions)
    }

    pub fn word(&mut self, word: &str) -> &mut Text {
        varint::write_run(&mut self.bytes, word.as_bytes());
        self
    }

    pub fn number(&mut self, number: usize) -> &mut Text {
        varint::write(&mut self.bytes, number as u64);
        self
    }

    /// Writes how many items there are, and then each.
    pub fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Text, &T)) {
        self.number(items.len());
        items.iter().for_each(|item| write(self, item));
    }

    pub fn node(&mut self, node: Node, span: Span) -> &mut Text {
        let uses = &mut self.mentions.uses;
        let number = *self.used.entry(node).or_insert_with(|| {
            uses.push((node, span));
            uses.len() - 1
        });
        self.number(number)
    }

    fn bind(&mut self, variable: VariableId) {
        self.bound.insert(variable, self.bound.len());
    }

    /// A `val`, and which of its variables is meant.
    pub fn value(&mut self, pattern: &Pattern, term: &Term, variable: VariableId) {
        self.word("val").term(term);
        self.pattern(pattern);
        self.number(self.bound[&variable]);
    }

    /// A function that exists already. The policy of an `mfun` then has no bearing on any result.
    pub fn existing_function(&mut self, function: &Function) {
        let is_tabled =
            matches!(function.body, FunctionBody::Memoized(Memoized { is_tabled: true, .. }));
        self.function(function, is_tabled);
    }

    fn function(&mut self, function: &Function, with_policy: bool) {
        match &function.body {
            FunctionBody::Plain(clauses) => self.word("fun").clauses(clauses, Text::term),
            FunctionBody::Memoized(Memoized { is_tabled, policy, clauses, .. }) => {
                self.word(if *is_tabled { "tfun" } else { "mfun" });
                self.list(if with_policy { policy.as_slice() } else { &[] }, Text::term);
                self.clauses(clauses, Text::expression);
            }
        }
    }

    fn clauses<Body>(&mut self, clauses: &[Clause<Body>], body: fn(&mut Text, &Body)) {
        self.list(clauses, |text, clause| {
            text.list(&clause.patterns, Text::pattern);
            body(text, &clause.body);
        });
    }

    fn arms<Body>(&mut self, arms: &[Arm<Body>], body: fn(&mut Text, &Body)) {
        self.list(arms, |text, arm| {
            text.pattern(&arm.pattern);
            body(text, &arm.body);
        });
    }

    fn declaration(&mut self, declaration: &Declaration) {
        match declaration {
            Declaration::Value { pattern, term } => {
                self.word("val").term(term);
                self.pattern(pattern);
            }
            Declaration::Functions(group) => {
                group.iter().for_each(|function| self.bind(function.variable));
                self.word("rec").list(group, |text, function| text.function(function, true));
            }
            &Declaration::Exception { variable, exception, has_type_variable, span } => {
                self.bind(variable);
                self.mentions.declared_exceptions.push(exception);
                self.word("exception")
                    .node(Node::Exception(exception), span)
                    .number(has_type_variable.into());
            }
        }
    }

    fn term(&mut self, term: &Term) {
        self.span = term.span;
        match &term.kind {
            TermKind::Literal(literal) => self.literal(literal),
            TermKind::Variable(variable) => {
                match self.bound.get(variable).copied() {
                    Some(number) => self.word("bound").number(number),
                    None => self.word("free").node(Node::Variable(*variable), term.span),
                };
            }
            TermKind::Constructor(constructor) => self.constructor(*constructor),
            TermKind::Primitive(primitive) => {
                self.word(match primitive {
                    Primitive::Box => "box",
                    Primitive::Unbox => "unbox",
                    Primitive::RealDivide => "/",
                    _ => unreachable!("only the library can name {primitive:?}"),
                });
            }
            TermKind::Overloaded(operator, shape) => self.overloaded(*operator, resolved(shape)),
            TermKind::Selector(position) => self.word("select").field(position),
            TermKind::Record(fields) => {
                self.word("record")
                    .list(fields, |text, (index, field)| text.number(*index).term(field));
            }
            TermKind::List(items) => self.word("list").list(items, Text::term),
            TermKind::Bang(bang, inner) => self.word(bang.text()).term(inner),
            TermKind::Apply(function, argument) => {
                self.word("apply").term(function);
                self.term(argument);
            }
            TermKind::Lambda(arms) => self.word("fn").arms(arms, Text::term),
            TermKind::Case(subject, arms) => {
                self.word("case").term(subject);
                self.arms(arms, Text::term);
            }
            TermKind::If(condition, yes, no) => {
                self.word("if");
                [condition, yes, no].into_iter().for_each(|part| self.term(part));
            }
            TermKind::Let(declarations, body) => {
                self.word("let").list(declarations, Text::declaration);
                self.term(body);
            }
            TermKind::Sequence(steps) => self.word("sequence").list(steps, Text::term),
            TermKind::Raise(exception) => self.word("raise").term(exception),
            TermKind::Handle(body, arms) => {
                self.word("handle").term(body);
                self.arms(arms, Text::term);
            }
            TermKind::Error => unreachable!("a rejected program has no identities"),
        }
    }

    fn overloaded(&mut self, operator: Overloaded, operand: &Shape) {
        self.word(match operator {
            Overloaded::Add => "+",
            Overloaded::Subtract => "-",
            Overloaded::Multiply => "*",
            Overloaded::Div => "div",
            Overloaded::Mod => "mod",
            Overloaded::Negate => "~",
            Overloaded::Abs => "abs",
            Overloaded::Less => "<",
            Overloaded::LessOrEqual => "<=",
            Overloaded::Greater => ">",
            Overloaded::GreaterOrEqual => ">=",
            Overloaded::Equal => "=",
            Overloaded::NotEqual => "<>",
            Overloaded::Show => "show",
        });
        if !matches!(operator, Overloaded::Equal | Overloaded::NotEqual) {
            self.shape(operand);
        }
    }

    fn expression(&mut self, expression: &Expression) {
        match &expression.kind {
            ExpressionKind::Return(term) => self.word("return").term(term),
            ExpressionKind::Explore(bindings, body) => {
                self.word("let*").list(bindings, |text, (pattern, term)| {
                    text.term(term);
                    text.pattern(pattern);
                });
                self.expression(body);
            }
            ExpressionKind::Case(subject, arms) => {
                self.word("mcase").term(subject);
                self.arms(arms, Text::expression);
            }
            ExpressionKind::If(condition, yes, no) => {
                self.word("mif").term(condition);
                [yes, no].into_iter().for_each(|part| self.expression(part));
            }
            ExpressionKind::Let(declarations, body) => {
                self.word("let").list(declarations, Text::declaration);
                self.expression(body);
            }
            ExpressionKind::Error => unreachable!("a rejected program has no identities"),
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        self.span = pattern.span;
        pattern.own_variable().into_iter().for_each(|variable| self.bind(variable));
        match &pattern.kind {
            PatternKind::Wildcard => _ = self.word("_"),
            PatternKind::Variable(_) => _ = self.word("name"),
            PatternKind::Literal(literal) => self.literal(literal),
            PatternKind::Constructor(constructor, argument) => {
                self.constructor(*constructor);
                self.list(argument.as_slice(), |text, argument| text.pattern(argument));
            }
            PatternKind::Record(fields) => {
                self.word("record").list(fields, |text, (position, field)| {
                    text.field(position);
                    text.pattern(field);
                })
            }
            PatternKind::List(items) => self.word("list").list(items, Text::pattern),
            PatternKind::Bang(bang, inner) => self.word(bang.text()).pattern(inner),
            PatternKind::Layered(_, inner) => self.word("as").pattern(inner),
            PatternKind::Error => unreachable!("a rejected program has no identities"),
        }
    }

    fn field(&mut self, position: &Late<FieldPosition>) {
        let &FieldPosition { index, width } = resolved(position);
        self.number(index).number(width);
    }

    fn literal(&mut self, literal: &Literal) {
        let (kind, bytes) = match literal {
            Literal::Int(number) => ("int", number.to_signed_bytes_le()),
            Literal::Word(word) => ("word", word.to_le_bytes().to_vec()),
            Literal::Real(number) => ("real", number.to_le_bytes().to_vec()),
            Literal::Char(byte) => ("char", vec![*byte]),
            Literal::String(bytes) => ("string", bytes.to_vec()),
        };
        varint::write_run(&mut self.word(kind).bytes, &bytes);
    }

    fn constructor(&mut self, constructor: Constructor) {
        let span = self.span;
        match constructor {
            Constructor::Data { datatype, index } => {
                self.word("constructor")
                    .node(Node::Datatype(datatype), span)
                    .number(index as usize);
            }
            Constructor::Exception { exception, variable } => {
                let outer = variable.filter(|variable| !self.bound.contains_key(variable));
                self.mentions.outer_exceptions.extend(outer.map(|variable| (exception, variable)));
                self.word("exception").node(Node::Exception(exception), span);
            }
        }
    }

    /// A constructor as it is declared, and as each signature shows it.
    pub fn variant(&mut self, variant: &Variant) {
        self.word(&variant.name).list(variant.argument.as_slice(), Text::shape);
        self.list(&variant.views, |text, view| text.shape(&view.argument));
    }

    /// Writes the hash of a type's own text.
    pub fn shape(&mut self, shape: &Shape) {
        if let Shape::ShownAt(site, inner) = shape {
            self.mentions.shows.push(*site);
            return self.shape(inner);
        }
        let digest = self.shapes.get(&std::ptr::from_ref(shape)).copied().unwrap_or_else(|| {
            let outer = std::mem::take(&mut self.bytes);
            self.shape_text(shape);
            blake3::hash(&std::mem::replace(&mut self.bytes, outer)).into()
        });
        self.shapes.insert(shape, digest);
        self.bytes.extend(digest);
    }

    fn shape_text(&mut self, shape: &Shape) {
        let (mut parts, span) = (shape.parts(), self.span);
        match shape {
            Shape::Int => self.word("int"),
            Shape::Word => self.word("word"),
            Shape::Real => self.word("real"),
            Shape::Char => self.word("char"),
            Shape::String => self.word("string"),
            Shape::Exception => self.word("exn"),
            Shape::Function => self.word("->"),
            Shape::Record(fields) => {
                self.word("record").list(fields, |text, (label, _)| _ = text.word(label));
                &mut *self
            }
            Shape::Bang(bang, _) => self.word(bang.text()),
            Shape::Box(_) => self.word("box"),
            Shape::Vector(_) => self.word("vector"),
            Shape::Set(_) => self.word("set"),
            Shape::Map(..) => self.word("map"),
            Shape::Data(datatype, _) => self.word("data").node(Node::Datatype(*datatype), span),
            Shape::Parameter(position) => self.word("parameter").number(*position as usize),
            Shape::Abstract { representation, .. } => {
                parts.extend(representation.as_deref());
                self.word("abstract")
            }
            Shape::Unknown | Shape::ShownAt(..) => self.word("variable"),
        };
        self.list(&parts, |text, part| text.shape(part));
    }
}
