//! Terms, expressions, patterns and types. All four are runs of atoms with operators between them.

use pretty::{DocAllocator, DocBuilder};

use super::WIDTH;
use super::spacing::{Document, Gap, Layout, aligned, indented};
use crate::syntax::token::{Kind, Token, leads_to_equals};

/// How tightly what stands between two operands binds them. The loosest breaks first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    OrElse,
    AndAlso,
    As,
    Annotation,
    Where,
    Arrow,
    Infix(u8),
}

/// Operators from here up, such as `::` and `+`, fill their lines. Lower ones get a line each.
const FILLING: Level = Level::Infix(5);

/// The items of a bracket fill their lines if none has more bytes than this.
const SHORT_ITEM: usize = 32;

/// A bracket that must break stays beside its function if that ends by this column.
const FARTHEST_HANGING_BRACKET: usize = 40;

impl<'a> Layout<'a> {
    pub fn term(&mut self) -> Document<'a> {
        let body = self.operations(None);
        if self.next() != Kind::Handle {
            return body;
        }
        (body + self.after(Gap::Line, Self::arms_beside_keyword)).group()
    }

    /// What follows `=`, `=>` or the like: on the same line if it fits, or else indented below.
    pub fn continued(&mut self, part: impl FnOnce(&mut Self) -> Document<'a>) -> Document<'a> {
        match self.next() {
            Kind::Struct | Kind::Sig => self.after(Gap::Space, part),
            _ => indented(2, self.after(Gap::Line, part)).group(),
        }
    }

    fn level(&self) -> Option<Level> {
        let token = self.ahead(0);
        match token.kind {
            Kind::OrElse => Some(Level::OrElse),
            Kind::AndAlso => Some(Level::AndAlso),
            Kind::As => Some(Level::As),
            Kind::Colon | Kind::ColonGreater => Some(Level::Annotation),
            Kind::Where => Some(Level::Where),
            Kind::And if self.ahead(1).kind == Kind::Type => Some(Level::Where),
            Kind::Arrow => Some(Level::Arrow),
            // In a type, the parser does not count `*` as an operator.
            _ => self.precedence(token).or(token.is_name("*").then_some(7)).map(Level::Infix),
        }
    }

    /// Operands, and the operators between them that bind tighter than `above`.
    fn operations(&mut self, above: Option<Level>) -> Document<'a> {
        let mut whole = self.operand();
        while let Some(level) = self.level().filter(|&level| Some(level) > above) {
            while self.level() == Some(level) {
                whole += self.link(level);
            }
            whole = whole.group();
        }
        whole
    }

    /// An operator with its right operand.
    fn link(&mut self, level: Level) -> Document<'a> {
        let operand = |this: &mut Self| this.operations(Some(level));
        match level {
            Level::As | Level::Annotation => self.token_after(Gap::Space) + self.continued(operand),
            Level::Where => {
                let start = self.token_after(Gap::Line) + self.token_after(Gap::Space);
                let name = self.after(Gap::Space, operand) + self.token_after(Gap::Space);
                indented(2, start + name + self.continued(operand)).group()
            }
            _ => {
                let link = self.token_after(Gap::Line) + self.aligned_after_space(operand);
                if level >= FILLING { link.group() } else { link }
            }
        }
    }

    fn operand(&mut self) -> Document<'a> {
        match self.next() {
            Kind::If | Kind::Mif => self.conditional(),
            Kind::Case | Kind::Mcase => self.case(),
            Kind::Fn => self.arms_beside_keyword().group(),
            Kind::Raise => self.token() + self.after(Gap::Space, Self::term),
            _ if self.is_at_return() => self.token() + self.continued(Self::term),
            _ => self.application(),
        }
    }

    /// `return` is not reserved, but before a term it can always be laid out as if it were.
    fn is_at_return(&self) -> bool {
        let next = self.ahead(1);
        self.ahead(0).is_name("return") && (next.kind.starts_open_term() || self.starts_atom(next))
    }

    fn conditional(&mut self) -> Document<'a> {
        let mut whole = self.arena.nil();
        loop {
            let condition = self.token() + self.aligned_after_space(Self::term);
            whole += (condition + self.token_after(Gap::Line)).group() + self.continued(Self::term);
            whole += self.token_after(Gap::Item);
            if !matches!(self.next(), Kind::If | Kind::Mif) {
                return (whole + self.continued(Self::term)).group();
            }
            whole += self.gap_before(self.position, Gap::Space);
        }
    }

    fn case(&mut self) -> Document<'a> {
        let head =
            self.token() + self.aligned_after_space(Self::term) + self.token_after(Gap::Space);
        let first = indented(2, self.after(Gap::Line, Self::arm));
        (head + first + self.later_arms()).group()
    }

    /// `fn` or `handle`, with its arms. Their bars end where the keyword does.
    fn arms_beside_keyword(&mut self) -> Document<'a> {
        let width = self.ahead(0).text.len();
        let (keyword, first) = (self.token(), self.after(Gap::Space, Self::arm));
        if !self.is_at_arm() {
            return keyword + first;
        }
        keyword + indented(width + 1, first) + indented(width - 1, self.later_arms())
    }

    fn is_at_arm(&self) -> bool {
        self.next() == Kind::Bar && !leads_to_equals(&self.rest()[1..])
    }

    /// Two arms may share a line, but three may not.
    fn later_arms(&mut self) -> Document<'a> {
        let (mut whole, mut gap) = (self.arena.nil(), Gap::Item);
        while self.is_at_arm() {
            whole += self.token_after(gap) + indented(2, self.after(Gap::Space, Self::arm));
            gap = Gap::NewLine;
        }
        whole
    }

    fn arm(&mut self) -> Document<'a> {
        aligned(self.term()) + self.token_after(Gap::Space) + self.continued(Self::term)
    }

    fn starts_atom(&self, token: &Token) -> bool {
        use Kind::*;
        match token.kind {
            Name => self.precedence(token).is_none() && token.text != "*",
            Qualified | TypeVariable | Underscore | Op | Hash | Bang | DoubleBang => true,
            Let | Struct | Sig => true,
            kind => kind.is_literal() || kind.opens_bracket(),
        }
    }

    /// If it must break, each argument that has parts gets a line, and single words fill theirs.
    fn application(&mut self) -> Document<'a> {
        let is_negation = self.ahead(0).is_name("~");
        let (function, mut follows_word) = self.measured_atom();
        if is_negation && self.starts_atom(self.ahead(0)) {
            return function + self.after(Gap::None, Self::application);
        }
        let (mut arguments, mut are_words) = (self.arena.nil(), follows_word);
        while self.starts_atom(self.ahead(0)) {
            let (start, is_bracket) = (self.position, self.is_at_hanging_bracket());
            // Beside the function, there must be room for the bracket, its first word and a comma.
            let farthest =
                FARTHEST_HANGING_BRACKET.min(WIDTH.saturating_sub(self.ahead(1).text.len() + 3));
            let (argument, is_word) = self.measured_atom();
            let is_last = !self.starts_atom(self.ahead(0));
            let below = self.gap_before(start, Gap::Line) + argument.clone();
            if are_words && is_bracket && is_last && !is_word {
                let beside = self.gap_before(start, Gap::Space) + argument;
                let (beside, below) = (beside.into_doc(), below.group().into_doc());
                let nearest = move |column| if column <= farthest { beside } else { below };
                return function + indented(2, arguments + self.arena.column(nearest));
            }
            arguments += if is_word && follows_word { below.group() } else { below };
            (follows_word, are_words) = (is_word, are_words && is_word);
        }
        (function + indented(2, arguments)).group()
    }

    /// A bracket around an open term is better off at the start of a line.
    fn is_at_hanging_bracket(&self) -> bool {
        let marks = usize::from(self.next().bang().is_some());
        let first = self.ahead(marks + 1).kind;
        self.ahead(marks).kind.opens_bracket() && !first.starts_open_term() && first != Kind::Let
    }

    /// Also gives whether the atom is too small to have a place to break.
    fn measured_atom(&mut self) -> (Document<'a>, bool) {
        let start = self.position;
        (self.atom(), self.position - start <= 2 || self.is_shorter_since(start, 8))
    }

    fn atom(&mut self) -> Document<'a> {
        match self.next() {
            Kind::Op => self.token() + self.token_after(Gap::Space),
            Kind::Hash => self.token() + self.token_after(Gap::None),
            Kind::Bang | Kind::DoubleBang => self.token() + self.after(Gap::None, Self::atom),
            Kind::Let => self.let_block(),
            Kind::Struct | Kind::Sig => self.module_block(),
            kind if kind.opens_bracket() => self.bracket(),
            _ => self.token(),
        }
    }

    fn bracket(&mut self) -> Document<'a> {
        let opener = self.token();
        let inside = match self.next() {
            kind if kind.closes_bracket() => self.arena.nil(),
            _ if self.is_at_declaration() => self.after(Gap::None, Self::declarations),
            _ => self.after(Gap::None, Self::items),
        };
        opener + aligned(inside + self.token_after(Gap::None)).group()
    }

    fn items(&mut self) -> Document<'a> {
        let (mut items, mut fills, mut gap) = (Vec::new(), true, self.arena.nil());
        loop {
            let start = self.position;
            let mut item = gap + self.binding();
            fills &= self.is_shorter_since(start, SHORT_ITEM) && self.next() != Kind::Semicolon;
            let is_last = !matches!(self.next(), Kind::Comma | Kind::Semicolon);
            item += (!is_last).then(|| self.token_after(Gap::None));
            items.push(item);
            if is_last {
                let items = items.into_iter();
                return self
                    .arena
                    .concat(items.map(|item| if fills { DocBuilder::group(item) } else { item }));
            }
            gap = self.gap_before(self.position, Gap::Item);
        }
    }
}
