//! Names the likely cause of a syntax error: pasted typography, or another language's habit.

use super::ast::Name;
use super::fixity::Fixities;
use super::token::{Kind, Token};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;

pub const END_OF_DECLARATION: &str = "the end of the declaration";
/// Ends each `no-mutation` message, straight after the name `PersistentArray`.
pub const ARRAY_LOOP: &str = ", whose `update` gives the next version in constant time:\n  \
    fun fill (a, i) = if i = n then a else fill (PersistentArray.update (a, i, i * i), i + 1)\n\
    docs/collections.md shows a sieve, a search on a grid and union-find";
pub const AND_JOINS_DECLARATIONS: &str = "`and` joins declarations; `andalso` joins two conditions";
pub const TYPE_ARGUMENTS: &str = "a type's argument stands before its name, as in `int list`";
const CONDITIONAL: &str = "a conditional is written `if condition then a else b`";
const TOP_LEVEL_TERM: &str = "a term at the top level needs `;` or `val _ =` before it";
const NAMELESS_FUNCTION: &str = "a function without a name is written `fn x => result`";
const COMMENTS: &str = "a comment is written `(* like this *)`";

/// Text that is no token.
#[derive(Clone, Copy)]
pub enum Flaw {
    UnclosedComment,
    UnclosedString,
    UnclosedGap,
    CurlyQuotes,
    MissingMember,
    Stray,
}

fn replace(problem: Problem, span: Span, text: &str) -> Problem {
    problem.fix(format!("Write `{text}`"), vec![(span, text.to_owned())])
}

pub fn explain_flaw(flaw: Flaw, text: &str, span: Span) -> Problem {
    let opening = |length| Span { end: span.start + length, ..span };
    match flaw {
        Flaw::UnclosedComment => {
            let problem = Problem::new(Code::Syntax, opening(2), "this comment is never closed");
            if text.starts_with("(*)") {
                return problem.help("for multiplication as a function, write `(op * )`");
            }
            problem
                .note("comments nest, so each `(*` needs its own `*)`")
                .help("close it with `*)`")
        }
        Flaw::UnclosedString | Flaw::UnclosedGap => {
            Problem::new(Code::Syntax, span, "this string is not closed on its line")
                .help("close it with `\"`; write `\\n` for a line break inside it")
        }
        Flaw::CurlyQuotes => {
            let straight = text.replace(['“', '”', '„'], "\"");
            Problem::new(Code::Syntax, span, "curly quotes do not make a string")
                .note("word processors put them in place of straight ones")
                .help("write the straight quote `\"` at both ends")
                .fix("Use straight quotes", vec![(span, straight)])
        }
        Flaw::MissingMember => Problem::new(Code::Syntax, span, "expected a name after this `.`")
            .help("write a member of the structure straight after the dot, as in `List.map`"),
        Flaw::Stray => stray_character(text.chars().next().unwrap_or_default(), span),
    }
}

fn stray_character(character: char, span: Span) -> Problem {
    let message = match character {
        _ if character.is_control() => format!("unexpected character U+{:04X}", character as u32),
        _ if character.is_ascii() => format!("unexpected character `{character}`"),
        _ => format!("unexpected character `{character}` (U+{:04X})", character as u32),
    };
    let problem = Problem::new(Code::Syntax, span, message);
    let plain = match character {
        '⇒' => "=>",
        '→' => "->",
        '−' | '–' | '—' => "-",
        '∗' | '×' => "*",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "<>",
        '˜' | '∼' => "~",
        'ˆ' => "^",
        '′' | '´' => "'",
        '…' => "...",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        '.' => {
            return problem.help(
                "a real has digits on both sides, as in `0.5`; a field is read with `#name record`",
            );
        }
        _ => return problem.help("outside strings and comments, write printable ASCII only"),
    };
    replace(problem.help(format!("write `{plain}`")), span, plain)
}

/// Advice for a stray `.` at the start of `rest`, if the tokens around it show what was meant.
pub fn stray_dot(before: &[Token], rest: &[Token]) -> Option<&'static str> {
    let [dot, next, ..] = rest else { return None };
    match (before.last()?.text, dot.text, next.text) {
        ("+" | "-" | "*" | "/", ".", _) if next.span.start > dot.span.end => {
            Some("`+`, `-`, `*` and `/` work on reals as they are: remove the `.`")
        }
        (_, ".", "[" | "(") => {
            Some("read an item with `String.sub (text, i)` or `Vector.sub (items, i)`")
        }
        (_, ".", ".") => Some("make a list of numbers with `List.tabulate (n, fn i => i + 1)`"),
        _ => None,
    }
}

/// What MFL has for a word that starts a construct in another language.
pub fn foreign_keyword(name: &str) -> Option<&'static str> {
    Some(match name {
        "def" => "a function is declared as `fun name argument = result`",
        "lambda" => NAMELESS_FUNCTION,
        "import" | "from" => {
            "the library needs no import: write `Math.sqrt`; load a file with `use \"file.mfl\"`"
        }
        "class" => {
            "declare data with `datatype` or as a record, and group functions in a `structure`"
        }
        "module" => "a module is declared as `structure Name = struct … end`",
        _ => return None,
    })
}

/// What MFL has for another language's operator.
fn native_operator(name: &str) -> Option<&'static str> {
    match name {
        "==" | "===" => Some("="),
        "!=" | "/=" => Some("<>"),
        "&&" => Some("andalso"),
        "||" => Some("orelse"),
        "%" => Some("mod"),
        _ => None,
    }
}

pub fn starts_foreign_comment(text: &str) -> bool {
    matches!(text, "//" | "///" | "/*" | "/**" | "--" | "#")
}

/// Whether `token`, which `next` follows, looks like an operator or the start of a comment of
/// another language. Standard ML allows all of these, so the look alone is no error.
pub fn looks_foreign(token: &Token, next: &Token) -> bool {
    match token.kind {
        Kind::Hash => {
            (token.indent == Some(0) || next.is_alphabetic()) && next.span.start > token.span.end
        }
        Kind::Name => starts_foreign_comment(token.text) || native_operator(token.text).is_some(),
        _ => false,
    }
}

/// The error for an operator, the start of a comment, or a keyword, of another language.
pub fn foreign_habit(Name { text, span }: Name) -> Problem {
    if let Some(help) = foreign_keyword(text) {
        return Problem::new(Code::Syntax, span, format!("MFL has no `{text}`")).help(help);
    }
    let Some(native) = native_operator(text) else {
        let message = format!("`{text}` does not start a comment in MFL");
        return Problem::new(Code::Syntax, span, message).help(COMMENTS);
    };
    let problem = Problem::new(Code::Syntax, span, format!("`{text}` is not an operator in MFL"));
    replace(problem.help(format!("write `{native}`")), span, native)
}

/// The first of `tokens` that looks like the start of a comment, in text that is already known to
/// be wrong. A name that the program has made infix is its own.
pub fn foreign_comment_among(tokens: &[Token], fixities: &Fixities) -> Option<Problem> {
    let pair = tokens.windows(2).find(|pair| {
        let text = pair[0].text;
        starts_foreign_comment(text)
            && looks_foreign(&pair[0], &pair[1])
            && fixities.get(text).is_none()
    })?;
    Some(foreign_habit(pair[0].name()))
}

/// Explains an infix operator that lacks its left or its right operand.
pub fn dangling_operator(name: Name, lacks_left: bool) -> Problem {
    if lacks_left && name.text == "-" {
        let problem = Problem::new(Code::Syntax, name.span, "`-` only subtracts; `~` negates");
        return replace(
            problem.help("write `~1` for minus one, and `~x` for minus x"),
            name.span,
            "~",
        );
    }
    let side = if lacks_left { "left" } else { "right" };
    let message = format!("the infix operator `{}` has nothing on its {side}", name.text);
    let help = format!("give it an operand, or write `op {}` to use it as a plain name", name.text);
    Problem::new(Code::Syntax, name.span, message).help(help)
}

/// Reports `found`, where `wanted` should stand. `before` is the declaration so far.
pub fn unexpected(wanted: &str, before: &[Token], found: &Token, after: &[Token]) -> Problem {
    if found.kind == Kind::With
        && let Some(opener) = before.iter().rfind(|token| token.is_name("match"))
    {
        return Problem::new(Code::Syntax, opener.span, "MFL has no `match … with`")
            .help("write `case value of pattern => result | pattern => result`");
    }
    if let [keyword, name, ..] = before
        && foreign_keyword(keyword.text).is_some()
        && name.kind == Kind::Name
    {
        return foreign_habit(keyword.name());
    }
    if let Some(at) = before.iter().rposition(|token| token.is_name("lambda"))
        && let Some(end) =
            before[at..].iter().find(|token| !matches!(token.kind, Kind::Name | Kind::Comma))
        && end.kind == Kind::Colon
        && before[at + 1].kind == Kind::Name
    {
        return foreign_habit(before[at].name());
    }
    let message = format!("expected {wanted}, found {}", found.description());
    let problem = Problem::new(Code::Syntax, found.span, message);
    match (wanted, found.kind) {
        ("`=>`", Kind::Arrow | Kind::Equals) => {
            replace(problem.help("`=>` stands between a pattern and its result"), found.span, "=>")
        }
        ("`then`", Kind::And) => {
            replace(problem.help(AND_JOINS_DECLARATIONS), found.span, "andalso")
        }
        _ => match borrowed_form(wanted, before, found, after)
            .map(str::to_owned)
            .or_else(|| advice(wanted, before, found))
        {
            Some(help) => problem.help(help),
            None => problem,
        },
    }
}

/// Advice for a construct of Python, OCaml or Haskell that MFL writes in another way.
fn borrowed_form(
    wanted: &str,
    before: &[Token],
    found: &Token,
    after: &[Token],
) -> Option<&'static str> {
    use Kind::*;
    let previous = before.last()?;
    let has = |name: &str| before.iter().any(|token| token.is_name(name));
    let last_of =
        |kinds: &[Kind]| before.iter().map(|token| token.kind).rfind(|kind| kinds.contains(kind));
    let next_of =
        |kinds: &[Kind]| after.iter().map(|token| token.kind).find(|kind| kinds.contains(kind));
    let is_at_end = wanted == END_OF_DECLARATION;
    let is_after_colon = previous.kind == Colon;
    Some(match found.kind {
        In if has("for") => {
            "MFL has no `for`: use `map`, `List.filter`, `app` or `foldl`, as in `map (fn x => x * 2) items`"
        }
        In if wanted == "`then`" || (is_at_end && after.first()?.kind == OpenBracket) => {
            "`in` belongs to `let`; look for an item with `List.exists (fn y => y = x) items`"
        }
        If if found.indent.is_none() && next_of(&[Then, Else]) == Some(Else) => CONDITIONAL,
        _ if last_of(&[If, Then]) == Some(If)
            && last_of(&[If, Colon]) == Some(Colon)
            && (is_after_colon || wanted == "`then`") =>
        {
            CONDITIONAL
        }
        _ if is_after_colon
            && last_of(&[OpenBracket, CloseBracket, OpenParenthesis]) == Some(OpenBracket) =>
        {
            "take a part with `List.take`, `List.drop` or `substring (text, start, length)`"
        }
        OpenBracket | TypeVariable
            if matches!(previous.text, "list" | "List" | "option" | "Optional" | "vector")
                && last_of(&[Colon, Of, Equals]) != Some(Equals) =>
        {
            TYPE_ARGUMENTS
        }
        String if previous.kind == OpenBrace => {
            "a record is written `{name = 1}`, and a dictionary `Map.fromList [(\"name\", 1)]`"
        }
        Colon if wanted == "`=`" && last_of(&[OpenBrace, CloseBrace]) == Some(OpenBrace) => {
            "a record is written `{name = 1}`"
        }
        Semicolon if wanted == "`}`" => "the fields of a record are separated by `,`",
        With if wanted == "`=`" => {
            "build the new record with all its fields, as in `{x = 2, y = #y point}`"
        }
        Equals if wanted == "`)`" && last_of(&[Equals]).is_none() && before[0].kind != Val => {
            "a parameter has no default value; take an option, or write a second function"
        }
        Arrow
            if wanted == "`=`"
                && after.get(1).is_some_and(|token| matches!(token.kind, Equals | Colon)) =>
        {
            "the type of the result follows a `:`, as in `fun f (x : int) : int = x`"
        }
        Arrow | Bar if has("function") => "write `fn pattern => result | pattern => result`",
        Arrow if before.get(1).is_some_and(|token| token.is_name("::")) => {
            "types are inferred; to state one, write `fun f (x : int) : int = …`"
        }
        Bar if wanted == "`=>`" => "each pattern needs its own `=>` and result",
        Bar if previous.kind == OpenBracket => "make a vector with `Vector.fromList [1, 2]`",
        Underscore if previous.kind == Int && previous.span.end == found.span.start => {
            "write the digits of a number without `_`"
        }
        Comma if is_at_end => "a tuple needs parentheses: `(a, b)`",
        Where if is_at_end => "local declarations come first: `let val y = 1 in y end`",
        End if is_at_end && has("begin") => "group terms with parentheses: `(first; second)`",
        _ => return None,
    })
}

fn advice(wanted: &str, before: &[Token], found: &Token) -> Option<String> {
    let previous = before.last().map(|token| token.kind);
    let has = |name: &str| before.iter().any(|token| token.is_name(name));
    let text = found.text;
    let help = match found.kind {
        Kind::Name | Kind::Rec | Kind::OpenParenthesis if previous == Some(Kind::Let) => {
            "a declaration starts with `val` or `fun`, as in `let val x = 1 in x end`"
        }
        Kind::Then if has("elif") || has("elsif") || has("elseif") => "write `else if`",
        Kind::With if has("try") => "catch an exception with `term handle pattern => result`",
        _ if wanted == "`else`" => "a conditional always has both branches; `else ()` does nothing",
        Kind::Fun if previous == Some(Kind::OpenParenthesis) => NAMELESS_FUNCTION,
        Kind::Fun if previous == Some(Kind::Equals) && found.indent.is_none() => NAMELESS_FUNCTION,
        Kind::Arrow if has("\\") => NAMELESS_FUNCTION,
        Kind::Arrow | Kind::DoubleArrow if wanted == "`=`" => {
            "write `fun name x = result`, or `fn x => result` for a function without a name"
        }
        Kind::Rec if previous == Some(Kind::Fun) => "`fun` is always recursive: remove `rec`",
        Kind::Semicolon if wanted == "`]`" => "the items of a list are separated by `,`",
        Kind::Bar
            if matches!(previous, Some(Kind::Of | Kind::Equals | Kind::Fn))
                && is_name_wanted(wanted) =>
        {
            "`|` stands only between alternatives, not before the first"
        }
        kind if kind.closes_bracket() && previous == Some(Kind::Comma) => "remove the last `,`",
        Kind::CloseParenthesis | Kind::End if previous == Some(Kind::Semicolon) => {
            "`;` stands only between terms: remove the last one"
        }
        Kind::TypeVariable if wanted != "a name" && wanted != "`=`" => {
            "a character is written `#\"a\"`, and a string `\"text\"`"
        }
        Kind::Hash => COMMENTS,
        Kind::Bang | Kind::DoubleBang if wanted == "a name" => {
            "`!` makes a key, so no operator's name can contain it: choose another name"
        }
        Kind::Name if wanted == "`=`" && text.starts_with('=') && text != "==" => {
            "symbols that touch make one name: put a space after `=`"
        }
        kind if kind.starts_open_term() && found.indent == Some(0) => TOP_LEVEL_TERM,
        kind if kind.starts_open_term() && !is_name_wanted(wanted) => {
            return Some(format!("as an operand or an argument, `{text}` needs parentheses"));
        }
        Kind::Name | Kind::Qualified if wanted == END_OF_DECLARATION => TOP_LEVEL_TERM,
        Kind::End if wanted == END_OF_DECLARATION => {
            "`end` closes only `let`, `local`, `struct`, `sig` and `abstype`"
        }
        _ => return None,
    };
    Some(help.to_owned())
}

fn is_name_wanted(wanted: &str) -> bool {
    matches!(wanted, "a name" | "a pattern" | "a label")
}
