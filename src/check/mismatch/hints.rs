//! Recognises the usual causes of a type mismatch, and says how to mend each.

use super::{Expected, Explainer, Reason, Subject};
use crate::check::environment::{Item, Meaning, Namespace, Value};
use crate::check::types::{Clash, Demands, Form, Head, Type, TypeName, Unknown, is_tuple};
use crate::diagnostic::Problem;
use crate::shape::Bang;
use crate::source::Span;
use crate::spelling::closest;
use crate::syntax::ast::{PatternKind, TermKind};

impl Explainer<'_> {
    pub(super) fn add_hint(
        &mut self,
        problem: Problem,
        subject: Subject,
        found: Type,
        expected: Expected,
        clash: &Clash,
    ) -> Problem {
        let help = match clash {
            &Clash::Different { found: given, expected: wanted } => {
                // Whether the subject itself is at fault, and not just a part of its type.
                let is_whole = given == self.types.resolve(found);
                match (self.types.as_bang(given), self.types.as_bang(wanted)) {
                    (None, Some((bang, _))) if self.is_comparison(expected.reason) => {
                        Some(format!(
                            "the other operand is a key; bind its content with `let {bang}x = … in … end`, and compare that"
                        ))
                    }
                    (None, Some((bang, key))) if self.could_be_key(given, bang, key) => {
                        return self.missing_bang(problem, subject, is_whole, bang);
                    }
                    (Some((bang, key)), None) if self.types.would_unify(key, wanted) => {
                        return self.extra_bang(problem, subject, is_whole, bang, wanted);
                    }
                    _ => (self.misplaced_bracket(subject, expected.reason))
                        .or_else(|| self.advice(given, wanted, expected.reason))
                        .map(str::to_owned),
                }
            }
            Clash::NoEquality(ty) if self.types.resolve(*ty) == Type::REAL => {
                Some("compare reals with `Real.==` or `Real.compare`".to_owned())
            }
            Clash::NoEquality(_) => {
                Some("match it with a pattern, or write a function that compares".to_owned())
            }
            // In `mfun f !x = return f x`, the missing `!` asks the type of `x` to hold itself.
            Clash::Circular
                if let Some((bang, key)) = self.types.as_bang(expected.ty)
                    && self.could_be_key(found, bang, key) =>
            {
                return self.missing_bang(problem, subject, true, bang);
            }
            Clash::Circular => Some(
                "look for a missing or extra argument, or for `::` and `@` confused".to_owned(),
            ),
            Clash::DatatypeEscapes(_) => Some("declare the datatype outside the `let`".to_owned()),
            Clash::MissingField(label) => {
                let record = self.types.as_record(found).or(self.types.as_record(expected.ty));
                let labels = record.iter().flat_map(|record| record.0.iter()).map(|label| &**label);
                closest(label, labels).map(|other| format!("did you mean `{other}`?"))
            }
            Clash::NotIndexable(_) | Clash::NotData { .. } | Clash::VariableEscapes(_) => None,
        };
        Problem { help, ..problem }
    }

    /// Advice for a phrase that took in more, or less, than was meant.
    fn misplaced_bracket(&self, subject: Subject, reason: Reason) -> Option<&'static str> {
        match (subject, reason) {
            (Subject::Term(term), Reason::Operand(_)) => {
                (self.sources.text(term.span).starts_with("not ")).then_some(
                    "`not` applies only to what follows it directly: write `not (a < b)`",
                )
            }
            (Subject::Pattern(_), Reason::Sibling(first, _)) => {
                let before = self.sources.text(Span { start: 0, end: first.start, ..first });
                let inner = before.rfind("case ").max(before.rfind("fn "))?;
                before[..inner].trim_end().ends_with("=>")
                    .then_some("a `case` or `fn` inside an arm takes all the later arms too: put it in brackets")
            }
            _ => None,
        }
    }

    fn is_comparison(&self, reason: Reason) -> bool {
        matches!(reason, Reason::Operand(span) if matches!(self.sources.text(span), "=" | "<>"))
    }

    /// Whether `ty` would fit under a `bang` whose content is `key`.
    fn could_be_key(&mut self, ty: Type, bang: Bang, key: Type) -> bool {
        self.types.would_meet(ty, Demands::under(bang)) && self.types.would_unify(ty, key)
    }

    fn missing_bang(
        &mut self,
        mut problem: Problem,
        subject: Subject,
        is_whole: bool,
        bang: Bang,
    ) -> Problem {
        problem.message.push_str(&format!(": a `{bang}` is missing"));
        let (span, example) = (subject.span(), example_type(bang));
        if self.is_resource(subject) {
            return problem.help(format!(
                "a resource cannot go under `{bang}`; give it a bang type where it is bound, such as \
                 `{example}`, and let the caller write the `{bang}`"
            ));
        }
        let is_atomic = match subject {
            Subject::Term(term) if is_whole => is_atomic(&term.kind) || self.is_bracketed(span),
            Subject::Pattern(pattern) if is_atomic_pattern(&pattern.kind) && is_whole => true,
            Subject::Pattern(_) if bang == Bang::Double && is_whole => self.is_bracketed(span),
            _ => return problem.help(format!(
                "a key is written `{bang}x`, and its type `{example}`; put `{bang}` on each part that is a key"
            )),
        };
        let (before, after) =
            if is_atomic { (bang.to_string(), "") } else { (format!("{bang}("), ")") };
        let help = format!("make it a key: `{before}{}{after}`", self.excerpt(span).unwrap_or("…"));
        let mut edits = vec![(span.before(), before)];
        edits.extend((!is_atomic).then(|| (span.after(), after.to_owned())));
        problem.help(help).fix(format!("Insert `{bang}`"), edits)
    }

    fn extra_bang(
        &mut self,
        problem: Problem,
        subject: Subject,
        is_whole: bool,
        bang: Bang,
        wanted: Type,
    ) -> Problem {
        let text = self.excerpt(subject.span()).unwrap_or("…");
        match subject {
            Subject::Term(term) if is_whole && let TermKind::Bang(mark, _) = term.kind => {
                if wanted == Type::BOOL && bang == Bang::Single {
                    return problem.help("`!` makes a key; to negate a `bool`, write `not`");
                }
                let help = format!("the content is needed here, not a key: remove the `{bang}`");
                // In `f!x`, the mark is all that keeps the two names apart.
                let before = self.sources.text(Span { start: 0, end: mark.span.start, ..mark.span });
                let is_apart = before.ends_with(|last: char| last.is_whitespace() || "([,".contains(last));
                let gap = if is_apart { "" } else { " " };
                problem.help(help).fix(format!("Remove `{bang}`"), vec![(mark.span, gap.to_owned())])
            }
            Subject::Term(_) if is_whole && self.is_resource(subject) => problem.help(format!(
                "this is a key, and its content is needed: bind that with `let {bang}x = {text} in … end`, \
                 or with `{bang}x` in the pattern"
            )),
            Subject::Term(_) => problem.help(format!(
                "this is a key, and its content is needed: match it with the pattern `{bang}x`; if it \
                 became a key by being passed to an `mfun`, put the `{bang}` at that call"
            )),
            Subject::Pattern(_) | Subject::Other(_) => problem.help(format!(
                "a `{bang}` is here but not there: write it in every clause, as in `{bang}0` and `{bang}n`, and in \
                 the type, as in `{}`", example_type(bang)
            )),
        }
    }

    fn is_resource(&self, subject: Subject) -> bool {
        let Subject::Term(term) = subject else { return false };
        let TermKind::Name(path) = term.kind else { return false };
        let entry =
            self.scope.get(Namespace::Value, path.name.text).filter(|_| path.qualifiers.is_empty());
        matches!(entry.map(|entry| &entry.item), Some(&Item::Value(Value { meaning: Meaning::Variable(id), .. }))
            if self.definitions.variable(id).is_resource)
    }

    /// Whether the text at `span` is one pair of brackets with their content. A bracket inside a
    /// literal can only make this say no, which costs a spare pair.
    fn is_bracketed(&self, span: Span) -> bool {
        let text = self.sources.text(span);
        let mut depth = 0;
        let closing = text.bytes().position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth <= 0
        });
        text.starts_with('(') && !text.contains('"') && closing == Some(text.len() - 1)
    }

    /// How to read an item of a value of the type `ty`.
    pub(super) fn indexing(&self, ty: Type) -> Option<&'static str> {
        match self.types.form(ty) {
            Form::Compound(Head::Named(name), _) => match &*self.types.named(*name).name {
                "list" => Some("List.nth (items, i)"),
                "string" => Some("String.sub (text, i)"),
                "vector" => Some("Vector.sub (items, i)"),
                name if name.ends_with("array") => Some("PersistentArray.sub (items, i)"),
                name if name.ends_with("map") => Some("Map.find (entries, key)"),
                _ => None,
            },
            Form::Compound(Head::Record(labels), _) if is_tuple(labels) => Some("#1 pair"),
            _ => None,
        }
    }

    fn advice(&self, given: Type, wanted: Type, reason: Reason) -> Option<&'static str> {
        let types = &self.types;
        let operator = match reason {
            Reason::Operand(span) => self.sources.text(span),
            _ => "",
        };
        let function = match reason {
            Reason::Argument(span) => self.sources.text(span),
            _ => "",
        };
        let is_option = matches!(types.form(given), Form::Compound(Head::Named(name), _) if &*types.named(*name).name == "option");
        let is_list = |ty| types.arguments(ty, TypeName::LIST).is_some();
        let is_several = |ty| types.as_record(ty).is_some_and(|record| is_tuple(record.0));
        let is_number = matches!(types.form(wanted), Form::Variable(Unknown::Overloaded(_)));
        Some(match (given, wanted) {
            (Type::STRING, _) if operator == "+" => "join strings with `^`",
            _ if operator == "+" && is_list(given) => "join lists with `@`",
            (Type::STRING, _) if operator == "*" => {
                "repeat a string with `concat (List.tabulate (n, fn _ => text))`"
            }
            (Type::BOOL, _) if matches!(operator, "<" | "<=" | ">" | ">=") => {
                "comparisons do not chain: write `a < b andalso b < c`"
            }
            _ if function == "print" && is_several(given) => {
                "`print` takes one string: join the parts with `^`, and turn values into text with `show`"
            }
            _ if function == "str" && given != Type::STRING => {
                "`str` takes a character; turn any other value into text with `show`"
            }
            _ if operator == "-" && types.as_function(given).is_some() => {
                "`-` always subtracts; a negative number is written `~1`"
            }
            (Type::UNIT, Type::STRING) if operator == "^" => {
                "a call binds tighter than an operator, so it may need brackets: `print (a ^ b)`"
            }
            (Type::INT, Type::REAL) if operator == "/" => {
                "`/` divides reals; divide ints with `div`, or convert them with `real`"
            }
            (Type::REAL, _) if operator == "div" => "`div` divides ints; divide reals with `/`",
            _ if operator == "::" && is_list(given) => {
                "`::` puts one item before a list; join two lists with `@`"
            }
            _ if operator == "@" && is_list(wanted) => {
                "`@` joins two lists; write one item as `[x]`"
            }
            _ if types.as_bang(wanted).is_some() => {
                "a key is needed here: `!` goes before a number, a string or a box, and `!!` before any data"
            }
            (Type::INT, Type::REAL) => "convert an int with `real`, or write a literal as `1.0`",
            (Type::REAL, Type::INT) => {
                "convert a real with `round` or `floor`, or the int with `real`"
            }
            (Type::STRING, _) if is_list(wanted) => {
                "a string is not a list: `size` gives its length, and `explode` its characters"
            }
            (_, Type::BOOL) if matches!(given, Type::INT | Type::STRING) || is_list(given) => {
                "no other value counts as true or false: test it, as in `n <> 0` or `null items`"
            }
            _ if is_option => {
                "an option may be `NONE`: take it apart with `case`, or give a default with `getOpt`"
            }
            (Type::STRING, Type::CHAR) => "a character is written `#\"a\"`",
            (Type::CHAR, Type::STRING) => "make a string of a character with `str`",
            (Type::INT | Type::REAL | Type::BOOL, Type::STRING) => {
                "turn a value into text with `show`"
            }
            _ if types.as_function(given).is_some() => {
                "this is a function; is an argument missing, or are brackets missing around a call?"
            }
            _ if types.arguments(wanted, TypeName::SEARCH).is_some() => {
                "make a search with `Search.one x`, `Search.each items` or `Search.fail`"
            }
            _ if types.arguments(given, TypeName::SEARCH).is_some() => {
                "get the answers of a search with `Search.all`, or go on from each with `Search.bind`"
            }
            _ if types.arguments(given, TypeName::BOX).is_some() => {
                "take the content of a box with `unbox`"
            }
            _ if types.arguments(wanted, TypeName::BOX).is_some() => {
                "make a box with `box` or `Box.share`"
            }
            _ if !matches!(reason, Reason::Argument(_))
                || is_several(given) == is_several(wanted) =>
            {
                return None;
            }
            _ if is_several(wanted) => "this function takes its arguments as a tuple: `f (x, y)`",
            _ if is_number => return None,
            _ => "if the function takes its arguments one after another, write `f x y`",
        })
    }
}

fn example_type(bang: Bang) -> &'static str {
    match bang {
        Bang::Single => "!int",
        Bang::Double => "!!int list",
    }
}

/// Whether a mark can stand before such a term without brackets.
fn is_atomic(kind: &TermKind) -> bool {
    use TermKind::*;
    matches!(kind, Literal(_) | Name(_) | Tuple(_) | Record(_) | List(_) | Let(..))
}

fn is_atomic_pattern(kind: &PatternKind) -> bool {
    use PatternKind::*;
    matches!(kind, Literal(_) | Name(_) | Record { .. } | List(_))
}
