//! Writes types as a program would, abbreviating huge ones.

use ahash::{AHashMap, AHashSet};

use super::{Form, Head, Name, Rank, Type, TypeName, Types, Unknown, is_tuple};
use crate::shape::Bang;

/// About how many characters a type may take in a message.
const MESSAGE_WIDTH: usize = 160;
/// The same for a type that was asked for.
const LISTING_WIDTH: usize = 2_000;

/// How tightly the context of a type binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Arrow,
    Tuple,
    Bang,
    Application,
}

/// Prints types that share the names of their variables.
pub struct Printer<'a> {
    types: &'a Types,
    width: usize,
    letters: AHashMap<Type, String>,
    /// The letters of the written variables, which the others avoid.
    taken: AHashSet<String>,
    next_letters: usize,
    /// The variables that stand directly under `!`, and so need no `!` of their own.
    keys: AHashSet<Type>,
    /// The variables that stand anywhere under `!!`, and so need no `!!` of their own.
    data: AHashSet<Type>,
    text: String,
    /// How many more nodes the current type may show.
    nodes_left: usize,
}

impl Types {
    /// `ty` for a message that shows no other type.
    pub fn describe(&self, ty: Type) -> String {
        Printer::for_message(self, &[ty]).describe(ty)
    }
}

impl<'a> Printer<'a> {
    /// For a message that shows the types `shown`.
    pub fn for_message(types: &'a Types, shown: &[Type]) -> Self {
        Self::new(types, shown, MESSAGE_WIDTH)
    }

    pub fn for_listing(types: &'a Types, shown: &[Type]) -> Self {
        Self::new(types, shown, LISTING_WIDTH)
    }

    fn new(types: &'a Types, shown: &[Type], width: usize) -> Self {
        let mut printer = Printer {
            types,
            width,
            letters: AHashMap::new(),
            taken: AHashSet::new(),
            next_letters: 0,
            keys: AHashSet::new(),
            data: AHashSet::new(),
            text: String::new(),
            nodes_left: 0,
        };
        for &ty in shown {
            printer.nodes_left = width;
            printer.survey(ty, false);
        }
        printer
    }

    fn survey(&mut self, ty: Type, is_in_key: bool) {
        let (types, ty) = (self.types, self.types.resolve(ty));
        self.nodes_left = self.nodes_left.saturating_sub(1);
        self.data.extend(is_in_key.then_some(ty));
        match types.form(ty) {
            Form::Variable(Unknown::Rigid(name)) if types.node(ty).rank != Rank::GENERIC => {
                let letters = name.trim_start_matches(['\'', '!']).to_owned();
                self.taken.insert(letters.clone());
                self.letters.insert(ty, letters);
            }
            Form::Compound(_, parts) => {
                let bang = types.as_bang(ty).map(|(bang, _)| bang);
                if bang == Some(Bang::Single) {
                    self.keys.insert(types.resolve(parts[0]));
                }
                for &part in parts.iter() {
                    if self.nodes_left == 0 {
                        break;
                    }
                    self.survey(part, is_in_key || bang == Some(Bang::Double));
                }
            }
            _ => {}
        }
    }

    pub fn print(&mut self, ty: Type) -> String {
        self.nodes_left = self.width / 2;
        self.write(ty, Precedence::Arrow);
        std::mem::take(&mut self.text)
    }

    /// The type in backquotes, or in words if it is an overloaded variable.
    pub fn describe(&mut self, ty: Type) -> String {
        let Form::Variable(Unknown::Overloaded(class)) = *self.types.form(ty) else {
            return format!("`{}`", self.print(ty));
        };
        let members = (0..u8::BITS).map(TypeName).filter(|&name| class.contains(name));
        let mut names: Vec<_> =
            members.map(|name| format!("`{}`", self.types.named(name).name)).collect();
        let last = names.pop().unwrap_or_default();
        if names.is_empty() { last } else { format!("{} or {last}", names.join(", ")) }
    }

    fn is_full(&self) -> bool {
        self.nodes_left == 0 || self.text.len() > self.width
    }

    fn write(&mut self, ty: Type, context: Precedence) {
        if self.is_full() {
            return self.text.push('…');
        }
        self.nodes_left -= 1;
        let (types, ty) = (self.types, self.types.resolve(ty));
        match types.form(ty) {
            Form::Variable(Unknown::Overloaded(_)) => self.text.push_str("int"),
            Form::Variable(Unknown::Record(fields)) => {
                self.text.push('{');
                self.write_fields(fields.iter().map(|(label, field)| (label, *field)));
                self.text.push_str(if fields.is_empty() { "...}" } else { ", ...}" });
            }
            Form::Variable(_) => self.write_variable(ty),
            Form::Compound(head, parts) => {
                let needs_brackets = precedence(head) < context;
                self.text.extend(needs_brackets.then_some('('));
                self.write_compound(head, parts);
                self.text.extend(needs_brackets.then_some(')'));
            }
            Form::Link(_) | Form::Error => self.text.push('_'),
        }
    }

    fn write_compound(&mut self, head: &Head, parts: &[Type]) {
        match head {
            Head::Record(labels) if labels.is_empty() => self.text.push_str("unit"),
            Head::Record(labels) if is_tuple(labels) => {
                self.write_list(parts, " * ", |this, &part| this.write(part, Precedence::Bang));
            }
            Head::Record(labels) => {
                self.text.push('{');
                self.write_fields(labels.iter().zip(parts.iter().copied()));
                self.text.push('}');
            }
            Head::Named(TypeName::FUNCTION) => {
                self.write(parts[0], Precedence::Tuple);
                self.text.push_str(" -> ");
                self.write(parts[1], Precedence::Arrow);
            }
            Head::Named(name) if let Some(bang) = name.bang() => {
                self.text.push_str(bang.text());
                self.write(parts[0], Precedence::Application);
            }
            Head::Named(name) => {
                match parts {
                    [] => {}
                    [only] => self.write(*only, Precedence::Application),
                    _ => {
                        self.text.push('(');
                        self.write_list(parts, ", ", |this, &part| {
                            this.write(part, Precedence::Arrow);
                        });
                        self.text.push(')');
                    }
                }
                self.text.extend((!parts.is_empty()).then_some(' '));
                self.text.push_str(&self.types.named(*name).name);
            }
        }
    }

    fn write_fields<'b>(&mut self, fields: impl Iterator<Item = (&'b Name, Type)>) {
        self.write_list(fields, ", ", |this, (label, field)| {
            this.text.push_str(label);
            this.text.push_str(" : ");
            this.write(field, Precedence::Arrow);
        });
    }

    fn write_list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        write: impl Fn(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            self.text.push_str(if index == 0 { "" } else { separator });
            if self.is_full() {
                return self.text.push('…');
            }
            write(self, item);
        }
    }

    fn write_variable(&mut self, variable: Type) {
        let demands = self.types.demands(variable);
        self.text.push_str(if demands.equality { "''" } else { "'" });
        self.text.extend((demands.indexable && !self.keys.contains(&variable)).then_some('!'));
        if demands.data && !demands.equality && !self.data.contains(&variable) {
            self.text.push_str("!!");
        }
        while !self.letters.contains_key(&variable) {
            let candidate = letters(self.next_letters);
            self.next_letters += 1;
            if !self.taken.contains(&candidate) {
                self.letters.insert(variable, candidate);
            }
        }
        self.text.push_str(&self.letters[&variable]);
    }
}

fn precedence(head: &Head) -> Precedence {
    match head {
        Head::Named(TypeName::FUNCTION) => Precedence::Arrow,
        Head::Record(labels) if is_tuple(labels) => Precedence::Tuple,
        Head::Named(TypeName::BANG | TypeName::DOUBLE_BANG) => Precedence::Bang,
        _ => Precedence::Application,
    }
}

/// `a` to `z`, then `a1` and so on.
pub(super) fn letters(number: usize) -> String {
    let letter = char::from(b'a' + (number % 26) as u8);
    if number < 26 { letter.to_string() } else { format!("{letter}{}", number / 26) }
}
