//! The types of generated terms.

use std::fmt;

use super::Generator;
use crate::shape::Bang;

#[derive(Clone, PartialEq)]
pub enum Type {
    /// `int`, `exn`, a datatype of the prelude, and so on.
    Named(&'static str),
    /// `list`, `box`, `Set.set`, `search`, `State.t` and so on, with its argument.
    Applied(&'static str, Box<Type>),
    /// Keys and values.
    Map(Box<Type>, Box<Type>),
    Bang(Bang, Box<Type>),
    Tuple(Vec<Type>),
    /// The labels are the first of [`LABELS`].
    Record(Vec<Type>),
    Function(Box<Type>, Box<Type>),
    /// An int that falls at each recursive call, so that recursion ends.
    Fuel,
}

pub const INT: Type = Type::Named("int");
pub const BOOL: Type = Type::Named("bool");
pub const STRING: Type = Type::Named("string");
pub const EXCEPTION: Type = Type::Named("exn");

/// Not in canonical order, so that written order and layout differ.
pub const LABELS: [&str; 3] = ["mid", "top", "low"];

impl Type {
    pub fn applied(self, name: &'static str) -> Type {
        Type::Applied(name, self.into())
    }

    pub fn to(self, result: Type) -> Type {
        Type::Function(self.into(), result.into())
    }

    pub fn under(self, bang: Bang) -> Type {
        Type::Bang(bang, self.into())
    }

    /// Reads a type without brackets, in which `variable` gives the meaning of each single letter
    /// and `k => v` is a map.
    pub fn parse(text: &'static str, variable: &impl Fn(&str) -> Type) -> Type {
        if let Some((parameter, result)) = text.split_once(" -> ") {
            Type::parse(parameter, variable).to(Type::parse(result, variable))
        } else if let Some((key, value)) = text.split_once(" => ") {
            Type::Map(Type::parse(key, variable).into(), Type::parse(value, variable).into())
        } else if text.contains(" * ") {
            Type::Tuple(text.split(" * ").map(|part| Type::parse(part, variable)).collect())
        } else if let Some(inner) = text.strip_prefix("!!") {
            Type::parse(inner, variable).under(Bang::Double)
        } else if let Some(inner) = text.strip_prefix('!') {
            Type::parse(inner, variable).under(Bang::Single)
        } else if let Some((argument, name)) = text.rsplit_once(' ') {
            Type::parse(argument, variable).applied(name)
        } else if text.len() == 1 {
            variable(text)
        } else {
            Type::Named(text)
        }
    }

    /// The constructors that both terms and patterns can use, with the simplest first.
    pub fn constructors(&self) -> Vec<(&'static str, Option<Type>)> {
        let variants: &[&str] = match self {
            Type::Applied("option", item) => {
                return vec![("NONE", None), ("SOME", Some((**item).clone()))];
            }
            Type::Named("bool") => &["false", "true"],
            Type::Named("exn") => &["Stop", "Code of int", "Div", "Fail of string", "Match"],
            Type::Named("tree") => &["Leaf", "Named of string", "Tip", "Node of tree * int * tree"],
            Type::Named("wrapper") => &["Wrap of int -> int"],
            Type::Named("label") => &["Label of string"],
            Type::Named("point") => &["Point of int * real"],
            Type::Named("shape") => &[
                "Dot",
                "Circle of real",
                "Route of point list",
                "Marked of label * int box",
                "Cells of int Set.set",
                "Moved of shape * point",
                "Group of shape vector",
            ],
            Type::Named("request") => &[
                "Skip",
                "Keyed of !int",
                "Plain of int",
                "Both of !string * !int",
                "Listed of !!int list",
                "In of request",
            ],
            _ => &[],
        };
        let parse = |variant: &&'static str| match variant.split_once(" of ") {
            Some((name, argument)) => (name, Some(Type::parse(argument, &|_| INT))),
            None => (*variant, None),
        };
        variants.iter().map(parse).collect()
    }

    fn contains(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Applied(_, inner) | Type::Bang(_, inner) => inner.contains(test),
                Type::Map(key, value) => key.contains(test) || value.contains(test),
                Type::Tuple(parts) | Type::Record(parts) => parts.iter().any(|p| p.contains(test)),
                Type::Named(_) | Type::Function(..) | Type::Fuel => false,
            }
    }

    pub fn has_fuel(&self) -> bool {
        self.contains(&|part| *part == Type::Fuel)
    }

    pub fn may_hold_function(&self) -> bool {
        self.contains(&|part| {
            matches!(
                part,
                Type::Function(..)
                    | Type::Named("wrapper")
                    | Type::Applied("search" | "State.t", _)
            )
        })
    }

    pub fn is_data(&self) -> bool {
        let is_opaque =
            |part: &Type| matches!(part, Type::Named("exn") | Type::Applied("Arrays.array", _));
        !self.may_hold_function() && !self.contains(&is_opaque)
    }

    pub fn admits_equality(&self) -> bool {
        self.is_data()
            && !self.contains(&|part| matches!(part, Type::Named("real" | "point" | "shape")))
    }

    pub fn is_indexable(&self) -> bool {
        matches!(
            self,
            Type::Named("unit" | "bool" | "int" | "word" | "char" | "real" | "string")
                | Type::Applied("box", _)
        )
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Named(name) => write!(formatter, "{name}"),
            Type::Fuel => write!(formatter, "int"),
            Type::Applied(name, argument) => write!(formatter, "{argument} {name}"),
            Type::Map(key, value) => write!(formatter, "({key}, {value}) Map.map"),
            Type::Bang(bang, inner) => write!(formatter, "({bang}{inner})"),
            Type::Function(parameter, result) => write!(formatter, "({parameter} -> {result})"),
            Type::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(Type::to_string).collect();
                write!(formatter, "({})", parts.join(" * "))
            }
            Type::Record(parts) => {
                let fields =
                    LABELS.iter().zip(parts).map(|(label, part)| format!("{label} : {part}"));
                write!(formatter, "{{{}}}", fields.collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl Generator {
    pub(super) fn indexable_type(&mut self) -> Type {
        const TYPES: [&str; 12] = [
            "int",
            "int",
            "string",
            "bool",
            "real",
            "int box",
            "char",
            "word",
            "unit",
            "int box",
            "tree box",
            "int list box",
        ];
        Type::parse(self.pick_early(&TYPES), &|_| INT)
    }

    pub(super) fn equality_type(&mut self) -> Type {
        Some(self.any_type(2)).filter(Type::admits_equality).unwrap_or(INT)
    }

    /// A type that may stand under `!!`.
    pub(super) fn data_type(&mut self, depth: usize) -> Type {
        const LEAVES: &[&str] =
            &["int", "real", "string", "int box", "int", "real", "bool", "char", "word", "unit"];
        let Some(depth) = depth.checked_sub(1) else {
            return Type::parse(self.pick(LEAVES), &|_| INT);
        };
        match self.below(20) {
            0..2 => self.data_type(0),
            2..7 => self.data_type(depth).applied(self.pick(&["list", "option", "list", "box"])),
            7 | 8 => self.data_type(depth).applied("vector"),
            9..12 => {
                Type::Named(self.pick(&["shape", "tree", "point", "shape", "label", "request"]))
            }
            12 => Type::Tuple((0..2 + self.below(2)).map(|_| self.data_type(depth)).collect()),
            13 => Type::Tuple((0..2 + self.below(8)).map(|_| self.data_type(0)).collect()),
            14 => Type::Record((0..1 + self.below(3)).map(|_| self.data_type(depth)).collect()),
            15..18 => self.member_type(depth).applied("Set.set"),
            18 => Type::Map(self.member_type(depth).into(), self.data_type(depth).into()),
            _ if self.one_in(3) => self.bang_type(depth),
            _ => Type::Map(self.pick(&[INT, STRING]).into(), self.data_type(depth).into()),
        }
    }

    /// A type for the members of a set or the keys of a map.
    fn member_type(&mut self, depth: usize) -> Type {
        Some(self.data_type(depth)).filter(Type::admits_equality).unwrap_or(INT)
    }

    pub(super) fn bang_type(&mut self, depth: usize) -> Type {
        match self.one_in(2) {
            false => self.indexable_type().under(Bang::Single),
            true => self.data_type(depth).under(Bang::Double),
        }
    }

    pub(super) fn any_type(&mut self, depth: usize) -> Type {
        let Some(depth) = depth.checked_sub(1) else { return self.indexable_type() };
        match self.below(24) {
            0..5 => INT,
            5..9 => self.indexable_type(),
            9 | 10 => Type::Named(self.pick(&["tree", "request", "exn", "wrapper"])),
            11..14 => {
                self.any_type(depth).applied(self.pick_early(&["list", "option", "box", "vector"]))
            }
            14 => Type::Tuple((0..2 + self.below(2)).map(|_| self.any_type(depth)).collect()),
            15 => Type::Record((0..1 + self.below(3)).map(|_| self.any_type(depth)).collect()),
            16 | 17 => self.any_type(depth).to(self.any_type(depth)),
            18 => self.any_type(0).applied("State.t"),
            19 | 20 => self.data_type(depth + 1),
            21 => self.any_type(depth).applied("Arrays.array"),
            22 if self.one_in(2) => {
                Type::Map(self.member_type(depth).into(), self.any_type(depth).into())
            }
            22 => self.bang_type(1),
            _ => self.data_type(depth).applied("search"),
        }
    }

    /// A type worth exploring: bangs, and structures that hold them.
    pub(super) fn argument_type(&mut self, depth: usize) -> Type {
        match self.below(if depth == 0 { 7 } else { 12 }) {
            0..4 => self.bang_type(depth.max(1)),
            4 => self.pick(&[INT, BOOL]),
            5 => Type::Named("request"),
            6 => self.any_type(1),
            7..10 => {
                Type::Tuple((0..2 + self.below(3)).map(|_| self.argument_type(depth - 1)).collect())
            }
            10 => Type::Record((0..3).map(|_| self.argument_type(depth - 1)).collect()),
            _ => self.argument_type(depth - 1).applied(self.pick(&["option", "list"])),
        }
    }
}
