//! Declarations and specifications, and the blocks that hold them.

use pretty::DocAllocator;

use super::spacing::{Document, Gap, Layout, aligned, indented};
use crate::syntax::token::Kind;

impl<'a> Layout<'a> {
    pub fn file(&mut self) -> Document<'a> {
        let mut whole = self.arena.nil();
        while self.next() != Kind::EndOfFile {
            whole += self.after(Gap::NewLine, Self::declaration);
        }
        whole += self.gap_before(self.position, Gap::None);
        if self.is_blank() { whole } else { whole + self.arena.hardline() }
    }

    pub fn is_at_declaration(&self) -> bool {
        use Kind::*;
        self.next().starts_declaration()
            || matches!(self.next(), Eqtype | Include | Sharing | Semicolon)
    }

    /// One or more, each on a line of its own.
    pub fn declarations(&mut self) -> Document<'a> {
        let mut whole = self.declaration();
        while self.is_at_declaration() {
            whole += self.after(Gap::NewLine, Self::declaration);
        }
        whole
    }

    /// One declaration or top-level term, with any `;` after it.
    fn declaration(&mut self) -> Document<'a> {
        use Kind::*;
        let mut whole = match self.next() {
            Semicolon => self.token(),
            Use => self.token() + self.token_after(Gap::Space),
            Infix | Infixr | Nonfix | Open | Sharing => self.words(),
            Local => {
                let hidden = self.token() + self.section(Gap::Line) + self.token_after(Gap::Line);
                (hidden + self.section(Gap::Line) + self.token_after(Gap::Line)).group()
            }
            Abstype => {
                let datatypes = self.bindings() + self.token_after(Gap::NewLine);
                datatypes + self.section(Gap::NewLine) + self.token_after(Gap::NewLine)
            }
            _ if self.is_at_declaration() => self.bindings(),
            _ => self.term(),
        };
        while self.next() == Semicolon {
            whole += self.token_after(Gap::None);
        }
        whole
    }

    /// A keyword, and the names that follow it.
    fn words(&mut self) -> Document<'a> {
        use Kind::*;
        let is_sharing = self.next() == Sharing;
        let mut whole = self.token();
        if is_sharing && self.next() == Type {
            whole += self.token_after(Gap::Space);
        }
        while matches!(self.next(), Int | Name | Qualified | Equals) {
            whole += indented(2, self.token_after(Gap::Line)).group();
        }
        whole
    }

    /// A keyword, and the bindings that `and` joins. Only those of values and types may share a line.
    fn bindings(&mut self) -> Document<'a> {
        use Kind::*;
        let mut keyword = self.next();
        let gap = if matches!(keyword, Val | Type | Eqtype | Exception) {
            Gap::Item
        } else {
            Gap::NewLine
        };
        let mut whole = self.arena.nil();
        loop {
            let width = self.ahead(0).text.len();
            whole += self.token();
            while matches!(self.next(), Rec | Fun | Mfun | Tfun) {
                whole += self.token_after(Gap::Space);
            }
            whole += self.after(Gap::Space, |this| match keyword {
                Fun | Mfun | Tfun => this.clauses(width),
                Datatype | Abstype => this.datatype(),
                _ => this.binding(),
            });
            match self.next() {
                And => {}
                Withtype => keyword = Withtype,
                _ => return whole.group(),
            }
            whole += self.gap_before(self.position, gap);
        }
    }

    /// `left = right`, `left of right`, or just `left`.
    pub fn binding(&mut self) -> Document<'a> {
        let left = self.term();
        if !matches!(self.next(), Kind::Equals | Kind::Of) {
            return left;
        }
        let sign = self.token_after(Gap::Space);
        left + sign + self.continued(Self::term)
    }

    /// Their bars end where the keyword does, which is `width` columns in.
    fn clauses(&mut self, width: usize) -> Document<'a> {
        let head = |this: &mut Self| indented(2, this.term()) + this.token_after(Gap::Space);
        let (first, body) = (head(self), self.continued(Self::term));
        if self.next() != Kind::Bar {
            return first + body;
        }
        let mut whole = indented(width + 1, first + body);
        while self.next() == Kind::Bar {
            whole += indented(width - 1, self.token_after(Gap::NewLine));
            whole += indented(width + 1, self.after(Gap::Space, head) + self.continued(Self::term));
        }
        whole
    }

    fn datatype(&mut self) -> Document<'a> {
        let head = self.term() + self.token_after(Gap::Space);
        if self.next() == Kind::Datatype {
            return head + self.token_after(Gap::Space) + self.token_after(Gap::Space);
        }
        let first = self.after(Gap::Line, Self::binding);
        let mut whole = head + indented(if self.next() == Kind::Bar { 4 } else { 2 }, first);
        while self.next() == Kind::Bar {
            whole += indented(2, self.token_after(Gap::Item));
            whole += indented(4, self.after(Gap::Space, Self::binding));
        }
        whole.group()
    }

    /// Any declarations, indented below the keyword before them.
    fn section(&mut self, gap: Gap) -> Document<'a> {
        if !self.is_at_declaration() {
            return self.arena.nil();
        }
        indented(2, self.after(gap, Self::declarations))
    }

    pub fn module_block(&mut self) -> Document<'a> {
        (self.token() + self.section(Gap::Line) + self.token_after(Gap::Line)).group()
    }

    /// The declarations start beside `let`, unless they have paragraphs.
    pub fn let_block(&mut self) -> Document<'a> {
        let mut keyword = self.token();
        if self.ahead(0).is_name("*") {
            keyword += self.token_after(Gap::None);
        }
        let (start, paragraphs) = (self.position, self.paragraphs);
        let head = match self.next() {
            Kind::In => return aligned(keyword + self.let_body(Gap::Line)).group(),
            _ if self.is_at_declaration() => self.declarations(),
            _ => self.explorations(),
        };
        let beside = self.gap_before(start, Gap::Space);
        let whole = match self.paragraphs == paragraphs {
            true => keyword + beside + aligned(head) + self.let_body(Gap::Line),
            false => {
                let below = indented(2, self.gap_before(start, Gap::Line) + head);
                keyword + below + self.let_body(Gap::NewLine)
            }
        };
        aligned(whole).group()
    }

    /// The bindings of a `let !` or a `let*`.
    fn explorations(&mut self) -> Document<'a> {
        let mut whole = self.binding();
        while self.next() == Kind::And {
            whole += self.token_after(Gap::Line) + self.aligned_after_space(Self::binding);
        }
        whole.group()
    }

    /// From `in` to `end`.
    fn let_body(&mut self, gap: Gap) -> Document<'a> {
        let start = self.gap_before(self.position, Gap::Line);
        let (keyword, mut body) = (self.token(), self.after(Gap::Line, Self::term));
        while self.next() == Kind::Semicolon {
            body += self.token_after(Gap::None) + self.after(Gap::NewLine, Self::term);
        }
        start + (keyword + indented(2, body) + self.token_after(gap)).group()
    }
}
