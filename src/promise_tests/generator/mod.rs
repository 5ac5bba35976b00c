//! A generator of well-typed MFL programs.
//!
//! A program is a function of tapes of random bytes, and each decision reads one byte. A zero, and
//! the end of a tape, pick the simplest choice, so shrinking the tapes shrinks the program.

mod best_answers;
mod contents;
mod declarations;
mod leaks;
mod patterns;
mod templates;
mod terms;
mod top_level;
mod types;
mod workload;

use std::collections::BTreeSet;
use std::fmt;

use proptest::collection::vec;
use proptest::prelude::*;

pub use self::best_answers::best_answer_systems;
pub use self::contents::value_pools;
use self::leaks::Leaks;
pub use self::leaks::{ROUTES, bang_trials};
use self::types::Type;
pub use self::workload::workloads;

/// The random input of one program: for each top-level item, a tape to define it and one to use it.
#[derive(Clone)]
pub struct Tapes(Vec<(Vec<u8>, Vec<u8>)>);

pub fn tapes() -> impl Strategy<Value = Tapes> {
    vec((vec(any::<u8>(), 0..500), vec(any::<u8>(), 0..250)), 1..7).prop_map(Tapes)
}

impl Tapes {
    pub fn program(&self) -> String {
        self.parts().join("\n")
    }

    /// The top-level declarations of the program.
    pub fn parts(&self) -> Vec<String> {
        Generator::default().program(self)
    }

    /// The forms in the program that a run of it cannot report.
    pub fn features(&self) -> BTreeSet<&'static str> {
        let mut generator = Generator::default();
        generator.program(self);
        generator.features
    }
}

impl fmt::Debug for Tapes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "\n{}", self.program())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Variable,
    Resource,
    Memoized,
    Exception,
}

#[derive(Clone)]
struct Binding {
    name: String,
    ty: Type,
    kind: Kind,
    /// It may hold a function that prints, so it is not named where effects are forbidden.
    has_effects: bool,
}

/// What the term being generated may do.
#[derive(Clone, Copy, Default)]
struct Place {
    is_pure: bool,
    /// The resources before this position in the scope are out of reach.
    barrier: usize,
}

#[derive(Default)]
struct Generator {
    tape: std::vec::IntoIter<u8>,
    scope: Vec<Binding>,
    place: Place,
    names: usize,
    leaks: Leaks,
    features: BTreeSet<&'static str>,
}

/// What `build` makes from a tape of this length, with nothing in scope.
fn generated<T: fmt::Debug>(
    length: usize,
    build: impl Fn(&mut Generator) -> T,
) -> impl Strategy<Value = T> {
    vec(any::<u8>(), length).prop_map(move |tape| {
        build(&mut Generator { tape: tape.into_iter(), ..Generator::default() })
    })
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        usize::from(self.tape.next().unwrap_or(0)) % bound
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Picks with a bias towards the first few, so that keys repeat.
    fn pick_early<T: Clone>(&mut self, choices: &[T]) -> T {
        let reach = if self.one_in(3) { choices.len() } else { choices.len().min(3) };
        self.pick(&choices[..reach])
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn binding(&mut self, stem: &str, ty: Type, kind: Kind) -> Binding {
        let has_effects = !self.place.is_pure && ty.may_hold_function();
        Binding { name: self.fresh(stem), ty, kind, has_effects }
    }

    fn bind(&mut self, stem: &str, ty: Type, kind: Kind) -> String {
        let binding = self.binding(stem, ty, kind);
        self.scope.push(binding.clone());
        binding.name
    }

    /// One of the bindings in reach that `wanted` accepts; most often a recent one.
    fn choose_binding(&mut self, wanted: impl Fn(&Binding) -> bool) -> Option<Binding> {
        let Place { is_pure, barrier } = self.place;
        let is_in_reach = |position: usize, binding: &Binding| {
            !(binding.kind == Kind::Resource && position < barrier
                || binding.has_effects && is_pure)
        };
        let candidates: Vec<usize> = (0..self.scope.len())
            .rev()
            .filter(|&position| is_in_reach(position, &self.scope[position]))
            .filter(|&position| wanted(&self.scope[position]))
            .collect();
        let position = (!candidates.is_empty()).then(|| self.pick_early(&candidates))?;
        Some(self.scope[position].clone())
    }

    /// Forgets, afterwards, the names that `build` binds.
    fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.scope.len();
        let result = build(self);
        self.scope.truncate(length);
        result
    }

    fn at<T>(&mut self, place: Place, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let result = build(self);
        self.place = outer;
        result
    }

    /// Joins from `least` to `most` results of `build`.
    fn several(
        &mut self,
        (least, most): (usize, usize),
        separator: &str,
        mut build: impl FnMut(&mut Self) -> String,
    ) -> String {
        let count = least + self.below(most - least + 1);
        (0..count).map(|_| build(self)).collect::<Vec<_>>().join(separator)
    }
}
