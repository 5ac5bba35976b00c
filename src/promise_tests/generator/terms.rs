//! Terms of a given type. Each is atomic, so it can stand anywhere without brackets.

use super::leaks::Rule;
use super::templates::{DATA, GENERIC, constructions, literals, operations};
use super::types::{EXCEPTION, INT, LABELS, Type};
use super::{Binding, Generator, Kind};
use crate::shape::Bang;

/// How many arguments take a value of type `from` to `to`.
fn arguments_needed(from: &Type, to: &Type) -> Option<usize> {
    match from {
        _ if from == to || (from, to) == (&Type::Fuel, &INT) => Some(0),
        Type::Function(_, result) => Some(1 + arguments_needed(result, to)?),
        _ => None,
    }
}

impl Generator {
    /// A term of depth zero never raises.
    pub(super) fn term(&mut self, ty: &Type, depth: usize) -> String {
        let term = match depth.checked_sub(1) {
            _ if ty.has_fuel() => self.construct(ty, depth),
            None => self.leaf(ty),
            Some(depth) => self.compound(ty, depth),
        };
        self.leak_site(term)
    }

    fn leaf(&mut self, ty: &Type) -> String {
        if self.below(4) > 0
            && let Some(variable) = self.choose_binding(|b| arguments_needed(&b.ty, ty) == Some(0))
        {
            return variable.name;
        }
        self.construct(ty, 0)
    }

    fn compound(&mut self, ty: &Type, depth: usize) -> String {
        match self.below(34) {
            0..3 => self.leaf(ty),
            3..6 => self.construct(ty, depth),
            6..13 => match operations(ty) {
                [] => self.construct(ty, depth),
                templates => self.template(templates, ty, depth),
            },
            13..18 => self.template(GENERIC, ty, depth),
            18..23 => match self.choose_binding(|b| arguments_needed(&b.ty, ty) > Some(0)) {
                Some(function) => self.call(&function, ty, depth),
                None => self.leaf(ty),
            },
            23..26 => self.scoped(|this| {
                let declarations = this.several((1, 2), " ", |this| this.declaration(depth));
                format!("(let {declarations} in {} end)", this.term(ty, depth))
            }),
            26 | 27 => {
                let (subject, subject_type) = self.subject(depth);
                format!("(case {subject} of {})", self.term_arms(&subject_type, ty, depth))
            }
            28 => {
                let body = self.term(ty, depth + 1);
                format!("({body} handle {})", self.term_arms(&EXCEPTION, ty, depth))
            }
            29 => self.template(&["if {bool} then raise {exn} else {t}"], ty, depth),
            32 | 33 if ty.is_data() => self.template(DATA, ty, depth),
            _ => format!("({}; {})", self.action(), self.term(ty, depth)),
        }
    }

    /// A term to examine, with its type: most often a name, so that resources get explored.
    pub(super) fn subject(&mut self, depth: usize) -> (String, Type) {
        let is_data = |b: &Binding| !matches!(b.ty, Type::Function(..) | Type::Fuel);
        if !self.one_in(3)
            && let Some(Binding { name, ty, .. }) = self
                .choose_binding(|b| b.kind == Kind::Resource)
                .or_else(|| self.choose_binding(is_data))
        {
            return (name, ty);
        }
        let ty = if self.one_in(2) { self.argument_type(1) } else { self.any_type(2) };
        (self.term(&ty, depth), ty)
    }

    /// Prints a mark, which shows the order of evaluation, or drops entries from a table.
    fn action(&mut self) -> String {
        if !self.place.is_pure && !self.one_in(4) {
            return format!("print \"{} \"", self.fresh("p"));
        }
        let is_any = self.one_in(4);
        let function = self.choose_binding(|binding| {
            binding.kind == Kind::Memoized || is_any && matches!(binding.ty, Type::Function(..))
        });
        let Some(Binding { name, .. }) = function else { return "()".to_owned() };
        match self.below(2) {
            0 => format!("Memo.clear {name}"),
            _ => format!("Memo.dropBelow ({name}, {})", self.term(&INT, 0)),
        }
    }

    /// Applies `function` to arguments until its type is `ty`.
    pub(super) fn call(&mut self, function: &Binding, ty: &Type, depth: usize) -> String {
        let (mut text, mut rest) = (function.name.clone(), &function.ty);
        while let (Type::Function(parameter, result), true) = (rest, rest != ty) {
            text += &format!(" {}", self.term(parameter, depth));
            rest = result;
        }
        format!("({text})")
    }

    /// Applies `function` to its first argument and most often to the rest.
    pub(super) fn any_call(&mut self, function: &Binding, depth: usize) -> (String, Type) {
        let mut ty = &function.ty;
        while let Type::Function(_, result) = ty {
            ty = result;
            if self.one_in(6) {
                break;
            }
        }
        (self.call(function, ty, depth), ty.clone())
    }

    pub(super) fn template(&mut self, choices: &[&'static str], ty: &Type, depth: usize) -> String {
        let template = self.pick(choices);
        let names =
            |letter: &str| template.split(|c: char| !c.is_alphabetic()).any(|w| w == letter);
        let [a, b] = ["a", "b"].map(|letter| if names(letter) { self.any_type(1) } else { INT });
        let q = if names("q") { self.equality_type() } else { INT };
        let d = if names("d") { self.data_type(1) } else { INT };
        if ["mixed", "through", "typed", "tails"].into_iter().any(names) {
            self.features.insert("polymorphic function under !!");
        }
        let variable = |letter: &str| match (letter, ty) {
            ("a", _) => a.clone(),
            ("b", _) => b.clone(),
            ("q", _) => q.clone(),
            ("d", _) => d.clone(),
            ("k", Type::Map(key, _)) => (**key).clone(),
            ("e", Type::Applied(_, argument) | Type::Map(_, argument)) => (**argument).clone(),
            _ => ty.clone(),
        };
        // `delay` calls its argument inside a `return`.
        let is_pure = self.place.is_pure || names("delay") && !self.one_in(16);
        let mut text = String::new();
        for (position, piece) in template.split(['{', '}']).enumerate() {
            text += &match (position % 2, piece.strip_prefix(':')) {
                (0, _) => piece.to_owned(),
                (_, Some(written)) => Type::parse(written, &variable).to_string(),
                _ => self.at(super::Place { is_pure, ..self.place }, |this| {
                    this.term(&Type::parse(piece, &variable), depth)
                }),
            };
        }
        format!("({text})")
    }

    /// Builds a value from its parts.
    fn construct(&mut self, ty: &Type, depth: usize) -> String {
        match ty {
            Type::Fuel => match self.choose_fuel() {
                Some(fuel) => format!("({fuel} - {})", 1 + self.below(2)),
                None => self.pick(&["2", "3", "1", "4", "0"]).to_owned(),
            },
            Type::Bang(bang, inner) => {
                let term = self.behind(Rule::Bang(*bang), |this| this.term(inner, depth));
                match *bang == Bang::Double && self.one_in(4) {
                    true => format!("(!!({} {term}))", self.copier(inner)),
                    false => format!("({bang}{term})"),
                }
            }
            Type::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.term(part, depth)).collect();
                format!("({})", parts.join(", "))
            }
            Type::Record(parts) => {
                let mut fields: Vec<_> = (LABELS.iter().zip(parts))
                    .map(|(label, part)| format!("{label} = {}", self.term(part, depth)))
                    .collect();
                fields.rotate_left(self.below(parts.len()));
                format!("{{{}}}", fields.join(", "))
            }
            Type::Function(parameter, result) => {
                format!("(fn {})", self.term_arms(parameter, result, depth))
            }
            Type::Applied("list", item) => {
                format!("([{}] : {ty})", self.several((0, 3), ", ", |this| this.term(item, depth)))
            }
            _ if !constructions(ty).is_empty() => self.template(constructions(ty), ty, depth),
            _ if !literals(ty).is_empty() => self.pick_early(literals(ty)).to_owned(),
            _ => match self.choose_constructor(ty) {
                (name, None) if name == "NONE" => format!("(NONE : {ty})"),
                (name, None) => name,
                (name, Some(argument)) => {
                    format!("({name} {})", self.term(&argument, depth.saturating_sub(1)))
                }
            },
        }
    }

    pub(super) fn choose_constructor(&mut self, ty: &Type) -> (String, Option<Type>) {
        if *ty == EXCEPTION
            && self.below(3) > 0
            && let Some(local) = self.choose_binding(|binding| binding.kind == Kind::Exception)
        {
            return (local.name, (local.ty != EXCEPTION).then_some(INT));
        }
        let (name, argument) = self.pick(&ty.constructors());
        (name.to_owned(), argument)
    }

    /// The fuel of the innermost recursive function.
    pub(super) fn choose_fuel(&self) -> Option<String> {
        self.scope.iter().rfind(|binding| binding.ty == Type::Fuel).map(|fuel| fuel.name.clone())
    }

    fn term_arms(&mut self, subject: &Type, result: &Type, depth: usize) -> String {
        let subjects = std::slice::from_ref(subject);
        // A leaf may be called, and must not raise `Match`.
        let most = if depth == 0 { 0 } else { 2 };
        self.rows(subjects, Kind::Variable, most, |this, pattern| {
            format!("{pattern} => {}", this.term(result, depth))
        })
    }
}
