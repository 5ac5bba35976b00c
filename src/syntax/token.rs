//! The tokens that the lexer gives the grammar.

use super::ast::Name;
use crate::shape::Bang;
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// Exactly as it is written.
    pub text: &'a str,
    pub span: Span,
    /// How many characters stand before it on its line, if it is the line's first token.
    pub indent: Option<u16>,
}

macro_rules! kinds {
    (open { $($(#[$doc:meta])* $open:ident $description:literal)* } fixed { $($fixed:ident $text:literal)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind { $($(#[$doc])* $open,)* $($fixed,)* }

        impl Kind {
            /// The reserved word or punctuation that is spelt `text`.
            pub fn reserved(text: &str) -> Option<Kind> {
                match text { $($text => Some(Kind::$fixed),)* _ => None }
            }

            /// What a message calls a token of this kind.
            pub fn description(self) -> &'static str {
                match self {
                    $(Kind::$open => $description,)*
                    $(Kind::$fixed => concat!("`", $text, "`"),)*
                }
            }
        }
    };
}

kinds! {
    open {
        /// Alphanumeric or symbolic.
        Name "a name"
        Qualified "a qualified name"
        TypeVariable "a type variable"
        Int "an integer"
        Word "a word"
        Real "a real"
        Char "a character"
        String "a string in double quotes"
        /// The name `use`, where it starts a top-level declaration.
        Use "`use`"
        /// Text that the lexer has reported.
        Invalid "unreadable text"
        EndOfFile "the end of the input"
    }
    fixed {
        Abstype "abstype" And "and" AndAlso "andalso" As "as" Case "case" Datatype "datatype"
        Do "do" Else "else" End "end" Eqtype "eqtype" Exception "exception" Fn "fn" Fun "fun"
        Functor "functor" Handle "handle" If "if" In "in" Include "include" Infix "infix"
        Infixr "infixr" Let "let" Local "local" Mcase "mcase" Mfun "mfun" Mif "mif"
        Nonfix "nonfix" Of "of" Op "op" Open "open" OrElse "orelse" Raise "raise" Rec "rec"
        Sharing "sharing" Sig "sig" Signature "signature" Struct "struct" Structure "structure"
        Tfun "tfun" Then "then" Type "type" Val "val" Where "where" While "while" With "with"
        Withtype "withtype"
        OpenParenthesis "(" CloseParenthesis ")" OpenBracket "[" CloseBracket "]"
        OpenBrace "{" CloseBrace "}" Comma "," Semicolon ";" Ellipsis "..." Underscore "_"
        Colon ":" ColonGreater ":>" Bar "|" Equals "=" DoubleArrow "=>" Arrow "->" Hash "#" Bang "!"
        DoubleBang "!!"
    }
}

impl Kind {
    pub fn is_literal(self) -> bool {
        matches!(self, Kind::Int | Kind::Word | Kind::Real | Kind::Char | Kind::String)
    }

    /// The mark that this token is, if it is `!` or `!!`.
    pub fn bang(self) -> Option<Bang> {
        match self {
            Kind::Bang => Some(Bang::Single),
            Kind::DoubleBang => Some(Bang::Double),
            _ => None,
        }
    }

    pub fn starts_declaration(self) -> bool {
        use Kind::*;
        matches!(self, Val | Fun | Mfun | Tfun | Type | Datatype | Abstype | Exception)
            || matches!(self, Local | Open | Infix | Infixr | Nonfix)
            || matches!(self, Structure | Signature | Functor | Use)
    }

    /// Whether it starts a term that reaches as far right as it can.
    pub fn starts_open_term(self) -> bool {
        use Kind::*;
        matches!(self, If | Case | Fn | Raise | While | Mif | Mcase)
    }

    /// Whether an `end` closes it.
    pub fn opens_block(self) -> bool {
        matches!(self, Kind::Let | Kind::Local | Kind::Abstype | Kind::Struct | Kind::Sig)
    }

    pub fn opens_bracket(self) -> bool {
        matches!(self, Kind::OpenParenthesis | Kind::OpenBracket | Kind::OpenBrace)
    }

    pub fn closes_bracket(self) -> bool {
        matches!(self, Kind::CloseParenthesis | Kind::CloseBracket | Kind::CloseBrace)
    }
}

impl<'a> Token<'a> {
    /// The token as a name, exactly as it is written.
    pub fn name(&self) -> Name<'a> {
        Name { text: self.text, span: self.span }
    }

    /// Whether it is the unreserved name `text`, such as `return` or `*`.
    pub fn is_name(&self, text: &str) -> bool {
        self.kind == Kind::Name && self.text == text
    }

    pub fn is_alphabetic(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_alphabetic())
    }

    /// What a message calls this token.
    pub fn description(&self) -> String {
        match self.kind {
            Kind::String => "a string".to_owned(),
            Kind::EndOfFile => self.kind.description().to_owned(),
            _ if self.text.len() > 40 => self.kind.description().to_owned(),
            _ => format!("`{}`", self.text),
        }
    }
}

/// Whether the tokens after a `|` lead to `=`, as a clause does, and not to `=>`, as an arm does.
pub fn leads_to_equals(tokens: &[Token]) -> bool {
    let mut depth = 0_usize;
    let stop = tokens.iter().find(|token| {
        depth += usize::from(token.kind.opens_bracket());
        depth = depth.saturating_sub(token.kind.closes_bracket().into());
        matches!(token.kind, Kind::DoubleArrow | Kind::Bar)
            || (token.kind == Kind::Equals && depth == 0)
            || token.kind.starts_declaration()
    });
    stop.is_some_and(|token| token.kind == Kind::Equals)
}
