//! The state that rules share, and the steps that they take through the tokens.

use std::mem;

use ahash::AHashMap;
use chumsky::input::{Checkpoint, Cursor, InputRef};
use chumsky::inspector::Inspector;
use chumsky::prelude::*;

use super::Grammar;
use crate::diagnostic::{Code, Problem};
use crate::limits::nesting_depth;
use crate::source::Span;
use crate::syntax::arena::{Arena, Node};
use crate::syntax::fixity::{Fixities, Fixity};
use crate::syntax::hints;
use crate::syntax::token::{Kind, Token};

pub type Tokens<'a> = &'a [Token<'a>];
pub type Extra<'a> = extra::Full<EmptyErr, State<'a>, ()>;
pub type Input<'a, 'parse> = InputRef<'a, 'parse, Tokens<'a>, Extra<'a>>;
/// The cause of an `Err` is in [`State::failure`].
pub type Parsed<T> = Result<T, EmptyErr>;

pub struct State<'a> {
    pub arena: &'a Arena<'a>,
    pub fixities: Fixities,
    /// What each fixity declaration replaced, so that the end of its scope can put that back.
    replaced: Vec<(&'a str, Option<Fixity>)>,
    /// The precedence of each infix operator that has been read, by where it starts, if that is wanted.
    pub operators: Option<AHashMap<u32, u8>>,
    pub problems: Vec<Problem>,
    pub failure: Option<Failure>,
    /// How many declarations have been abandoned.
    pub recoveries: usize,
    /// The reserved words that have been reported as names.
    pub reserved_names: Vec<Kind>,
    /// Whether the first fault is that the text ends too early.
    pub is_unfinished: bool,
    /// Where the innermost declaration starts among the tokens.
    pub declaration_start: usize,
    /// How many functions are open, whose next clause a `|` could start.
    pub open_functions: usize,
    /// How many misplaced terms or expressions are open.
    pub open_misplacements: usize,
    /// How many levels are open around the current rule.
    depth: usize,
    /// The height of the tallest tree that the current level has built. Chains are read by loops,
    /// so `depth` alone does not bound it.
    height: usize,
}

/// Why the current declaration is being abandoned.
pub struct Failure {
    /// Absent when the lexer has reported the cause.
    pub problem: Option<Problem>,
    /// The token that could not be taken.
    pub position: usize,
    /// Whether the cause is a reserved word that was meant as a name.
    pub is_reserved_name: bool,
}

impl<'a> State<'a> {
    pub fn new(arena: &'a Arena<'a>, problems: Vec<Problem>, is_unfinished: bool) -> Self {
        State {
            arena,
            fixities: Fixities::default(),
            replaced: Vec::new(),
            operators: None,
            problems,
            failure: None,
            recoveries: 0,
            reserved_names: Vec::new(),
            is_unfinished,
            declaration_start: 0,
            open_functions: 0,
            open_misplacements: 0,
            depth: 0,
            height: 0,
        }
    }

    pub fn declare_fixity(&mut self, name: &'a str, fixity: Option<Fixity>) {
        self.replaced.push((name, self.fixities.get(name)));
        self.fixities.set(name, fixity);
    }

    /// A point in the history of fixity declarations.
    pub fn fixity_mark(&self) -> usize {
        self.replaced.len()
    }

    /// Undoes the fixity declarations between two marks, and keeps any later ones.
    pub fn forget_fixities(&mut self, from: usize, to: usize) {
        let later = self.replaced[to..].iter().map(|&(name, _)| (name, self.fixities.get(name)));
        let later: Vec<_> = later.collect();
        for (name, earlier) in self.replaced.drain(from..).rev() {
            self.fixities.set(name, earlier);
        }
        for (name, fixity) in later {
            self.declare_fixity(name, fixity);
        }
    }
}

/// chumsky calls these hooks so that state can be undone when it backtracks. No rule changes the
/// state and then backtracks, so they do nothing.
impl<'a> Inspector<'a, Tokens<'a>> for State<'a> {
    type Checkpoint = ();

    fn on_token(&mut self, _: &Token<'a>) {}
    fn on_save<'parse>(&self, _: &Cursor<'a, 'parse, Tokens<'a>>) {}
    fn on_rewind<'parse>(&mut self, _: &Checkpoint<'a, 'parse, Tokens<'a>, ()>) {}
}

/// What rules do with their input. No step passes the end of the file.
pub trait Reading<'a> {
    fn parse_state(&mut self) -> &mut State<'a>;
    fn tokens(&mut self) -> Tokens<'a>;
    fn position(&self) -> usize;
    fn advance(&mut self) -> &'a Token<'a>;
    /// Runs `parser`, and fails if any rule inside it did.
    fn read<T>(&mut self, parser: impl Grammar<'a, T>) -> Parsed<T>;

    fn ahead(&mut self, distance: usize) -> &'a Token<'a> {
        let tokens = self.tokens();
        &tokens[(self.position() + distance).min(tokens.len() - 1)]
    }

    fn here(&mut self) -> &'a Token<'a> {
        self.ahead(0)
    }

    fn at(&mut self, kind: Kind) -> bool {
        self.here().kind == kind
    }

    fn accept(&mut self, kind: Kind) -> bool {
        let is_there = self.at(kind);
        if is_there {
            self.advance();
        }
        is_there
    }

    fn require(&mut self, kind: Kind) -> Parsed<&'a Token<'a>> {
        self.proceed()?;
        if self.at(kind) { Ok(self.advance()) } else { self.expected(kind.description()) }
    }

    fn close(&mut self, kind: Kind, opener: &Token) -> Parsed<&'a Token<'a>> {
        self.proceed()?;
        if self.at(kind) {
            return Ok(self.advance());
        }
        let label = format!("this `{}` needs its {}", opener.text, kind.description());
        let problem = self.unexpected(kind.description()).label(opener.span, label);
        self.fail(problem)
    }

    /// The span from `start` to the last token taken.
    fn since(&mut self, start: Span) -> Span {
        let last = self.position().saturating_sub(1);
        Span { end: self.tokens()[last].span.end.max(start.start), ..start }
    }

    fn store<T: Node<'a>>(&mut self, node: T) -> &'a T {
        self.parse_state().arena.one(node)
    }

    fn store_all<T: Node<'a>>(&mut self, nodes: impl IntoIterator<Item = T>) -> &'a [T] {
        self.parse_state().arena.all(nodes)
    }

    /// Records a problem that does not stop the parse.
    fn report(&mut self, problem: Problem) {
        self.parse_state().problems.push(problem);
    }

    /// Fails if the current declaration is already being abandoned.
    fn proceed(&mut self) -> Parsed<()> {
        if self.parse_state().failure.is_none() { Ok(()) } else { Err(EmptyErr::default()) }
    }

    /// Abandons the current declaration.
    fn fail<T>(&mut self, problem: Problem) -> Parsed<T> {
        let problem = (!self.at(Kind::Invalid)).then_some(problem);
        let position = self.position();
        self.parse_state().failure.get_or_insert(Failure {
            problem,
            position,
            is_reserved_name: false,
        });
        Err(EmptyErr::default())
    }

    fn unexpected(&mut self, wanted: &str) -> Problem {
        let (before, after) = self.tokens().split_at(self.position());
        hints::unexpected(
            wanted,
            &before[self.parse_state().declaration_start..],
            &after[0],
            &after[1..],
        )
    }

    fn expected<T>(&mut self, wanted: &str) -> Parsed<T> {
        let problem = self.unexpected(wanted);
        self.fail(problem)
    }

    /// Reads one level of the tree.
    fn nested<T>(&mut self, level: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let start = self.here().span;
        let state = self.parse_state();
        let beside = mem::take(&mut state.height);
        state.depth += 1;
        let output = self.add_levels(0, start).and_then(|()| level(self));
        let state = self.parse_state();
        state.depth -= 1;
        state.height = beside.max(state.height + 1);
        output
    }

    /// Counts `links` more levels of tree above what has been read since `start`, and fails if the
    /// tree is then too deep. A rule that builds a chain in a loop calls this for each link.
    fn add_levels(&mut self, links: usize, start: Span) -> Parsed<()> {
        let state = self.parse_state();
        state.height += links;
        if state.depth + state.height <= nesting_depth() {
            return Ok(());
        }
        self.fail(too_deep(start))
    }

    /// Reads something whose fixity declarations end with it.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let start = self.parse_state().fixity_mark();
        let output = inside(self);
        let state = self.parse_state();
        state.forget_fixities(start, state.fixity_mark());
        output
    }
}

#[cold]
fn too_deep(span: Span) -> Problem {
    Problem::new(Code::Limit, span, format!("this nests more than {} levels deep", nesting_depth()))
        .note("each link of a chain of operators, arguments or `else if` counts as a level")
        .help("name some of the parts with `val`, or put the data in a list")
}

impl<'a> Reading<'a> for Input<'a, '_> {
    fn parse_state(&mut self) -> &mut State<'a> {
        self.state()
    }

    fn tokens(&mut self) -> Tokens<'a> {
        self.full_slice()
    }

    fn position(&self) -> usize {
        *self.cursor().inner()
    }

    fn advance(&mut self) -> &'a Token<'a> {
        let token = self.here();
        if token.kind != Kind::EndOfFile {
            self.next_ref();
        }
        token
    }

    fn read<T>(&mut self, parser: impl Grammar<'a, T>) -> Parsed<T> {
        let output = self.parse(parser)?;
        self.proceed().map(|()| output)
    }
}
