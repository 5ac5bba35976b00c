//! Which names are infix, and how a flat run of operands and operators becomes a tree.

use ahash::AHashMap;
use smallvec::SmallVec;

use super::ast::Name;

#[derive(Clone, Copy, Debug)]
pub struct Fixity {
    pub precedence: u8,
    pub is_right: bool,
}

/// The infix operators in scope. The default is the top level of the Basis.
#[derive(Clone, Debug, Default)]
pub struct Fixities {
    /// `None` records a `nonfix`.
    declared: AHashMap<Box<str>, Option<Fixity>>,
}

impl Fixities {
    pub(super) fn get(&self, name: &str) -> Option<Fixity> {
        if let Some(&declared) = self.declared.get(name) {
            return declared;
        }
        let precedence = match name {
            "*" | "/" | "div" | "mod" => 7,
            "+" | "-" | "^" => 6,
            "::" | "@" => 5,
            "=" | "<>" | "<" | "<=" | ">" | ">=" => 4,
            ":=" | "o" => 3,
            "before" => 0,
            _ => return None,
        };
        // Only `::` and `@` group to the right.
        Some(Fixity { precedence, is_right: precedence == 5 })
    }

    pub(super) fn set(&mut self, name: &str, fixity: Option<Fixity>) {
        self.declared.insert(name.into(), fixity);
    }
}

#[derive(Clone, Copy)]
pub enum Item<'a, T> {
    Operand(T),
    Operator(Name<'a>, Fixity),
}

pub type Items<'a, T> = SmallVec<[Item<'a, T>; 4]>;

/// The first operator that lacks an operand, and whether it is the left one.
pub fn dangling_operator<'a, T>(items: &[Item<'a, T>]) -> Option<(Name<'a>, bool)> {
    let mut follows_operand = false;
    for item in items {
        match item {
            Item::Operator(name, _) if !follows_operand => return Some((*name, true)),
            _ => follows_operand = matches!(item, Item::Operand(_)),
        }
    }
    match items.last() {
        Some(Item::Operator(name, _)) => Some((*name, false)),
        _ => None,
    }
}

/// A bound on how many levels [`resolve`] puts above any operand.
pub fn levels<T>(items: &[Item<'_, T>]) -> usize {
    let runs = items.split(|item| matches!(item, Item::Operator(..)));
    let (count, longest) =
        runs.fold((0, 1), |(count, longest), run| (count + 1, run.len().max(longest)));
    (count - 1) + (longest - 1)
}

/// Builds the tree of `items`, which have no dangling operator. Application binds tightest.
pub fn resolve<'a, T: Copy>(
    items: &[Item<'a, T>],
    mut apply: impl FnMut(T, T) -> T,
    mut join: impl FnMut(T, Name<'a>, T) -> T,
) -> T {
    const WELL_FORMED: &str = "every operator stands between operands";
    let mut waiting: SmallVec<[(T, Name<'a>, Fixity); 4]> = SmallVec::new();
    let mut current = None;
    for &item in items {
        match item {
            Item::Operand(operand) => {
                current = Some(current.map_or(operand, |function| apply(function, operand)));
            }
            Item::Operator(name, fixity) => {
                let mut right = current.take().expect(WELL_FORMED);
                // An earlier operator takes its operands first, unless this one binds tighter or
                // both group to the right at one precedence.
                while let Some(&(left, earlier_name, earlier)) = waiting.last()
                    && earlier.precedence >= fixity.precedence
                    && !(earlier.precedence == fixity.precedence
                        && earlier.is_right
                        && fixity.is_right)
                {
                    right = join(left, earlier_name, right);
                    waiting.pop();
                }
                waiting.push((right, name, fixity));
            }
        }
    }
    let last = current.expect(WELL_FORMED);
    waiting.into_iter().rfold(last, |right, (left, name, _)| join(left, name, right))
}
