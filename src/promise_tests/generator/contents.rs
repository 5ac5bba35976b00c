//! Programs that ask whether values are the same: as keys, as answers and in shared boxes.

use proptest::prelude::*;

use super::leaks::Rule;
use super::top_level::with_prelude;
use super::types::{INT, LABELS, STRING, Type};
use super::{Generator, Kind, Place, generated};
use crate::shape::Bang;

/// Programs that are nothing but pools of values, so that each kind of data is met often.
pub fn value_pools() -> impl Strategy<Value = String> {
    generated(3000, |generator| {
        let pools = (0..8).map(|_| generator.scoped(Generator::values_by_contents));
        with_prelude(pools.collect()).join("\n")
    })
}

impl Generator {
    /// A few values of one data type and a copy of each, given to a memoized function.
    pub(super) fn values_by_contents(&mut self) -> String {
        self.at(Place { is_pure: true, barrier: 0 }, |this| {
            let ty = this.data_type(2);
            let values = this.several((2, 6), ", ", |this| this.term(&ty, 0));
            let pool = this.bind("v", ty.clone().applied("list"), Kind::Variable);
            let copier = this.copier(&ty);
            let (function, key, result) = match this.below(5) {
                0 | 1 => (this.keyed_by_patterns(&ty), "!!value", "result"),
                2 => (this.keyed_by_shared_box(&ty), "!(Box.share value)", "result"),
                _ => (this.answering(&ty, &pool), "!!value", "show (Search.all result)"),
            };
            let name = &this.scope.last().expect("the function is in scope").name;
            format!(
                "val {pool} : {ty} list = [{values}]
{function}
val () = app (fn value => attempt (fn () => let val result = {name} {key} in {result} end))
  ({pool} @ rev (map {copier} {pool}))"
            )
        })
    }

    fn keyed_by_patterns(&mut self, ty: &Type) -> String {
        let parameter = ty.clone().under(Bang::Double);
        let function = self.binding("f", parameter.clone().to(STRING), Kind::Memoized);
        let clauses = self.rows(&[parameter], Kind::Resource, 2, |this, pattern| {
            let term = this.behind(Rule::Return, |this| this.revealing_term(&STRING, 0));
            format!("{} {pattern} = return {term}", function.name)
        });
        self.scope.push(function);
        format!("mfun {}{clauses}", self.policy("mfun"))
    }

    fn keyed_by_shared_box(&mut self, ty: &Type) -> String {
        let parameter = ty.clone().applied("box").under(Bang::Single);
        let name = self.bind("f", parameter.clone().to(STRING), Kind::Memoized);
        format!("mfun {}{name} (!key : {parameter}) = return show key", self.policy("mfun"))
    }

    fn answering(&mut self, ty: &Type, pool: &str) -> String {
        let parameter = ty.clone().under(Bang::Double);
        let answers = ty.clone().applied("search");
        let name = self.bind("t", parameter.clone().to(answers), Kind::Memoized);
        let copies = format!("map {} {pool}", self.copier(ty));
        let (policy, others) = (self.policy("tfun"), self.pick(&[format!("tl {pool}"), copies]));
        format!("tfun {policy}{name} (!!key : {parameter}) = return Search.each (key :: {others})")
    }

    /// A function that gives the same key as its argument, but built anew and in another way.
    pub(super) fn copier(&mut self, ty: &Type) -> String {
        let text = match ty {
            Type::Named("int") => "fn n => n + 18446744073709551616 - 18446744073709551616".into(),
            Type::Named("real") => "fn r : real => ~ (~ r)".into(),
            Type::Named("string") => "implode o explode".into(),
            Type::Applied("list", item) => format!("map {}", self.copier(item)),
            Type::Applied("option", item) => format!("Option.map {}", self.copier(item)),
            Type::Applied("vector", item) => format!("Vector.map {}", self.copier(item)),
            Type::Applied("Set.set", member) if **member == INT && self.one_in(2) => {
                "fn set => Set.remove (Set.insert (set, ~77), ~77)".into()
            }
            Type::Applied("Set.set", member) => {
                let member = self.copier(member);
                format!(
                    "Set.foldr (fn (member, set) => Set.insert (set, {member} member)) Set.empty"
                )
            }
            Type::Map(key, item) => {
                let pair = format!("{} key, {} item", self.copier(key), self.copier(item));
                format!("Map.foldr (fn (key, item, copy) => Map.insert (copy, {pair})) Map.empty")
            }
            Type::Tuple(parts) => self.record_copier((1..).map(|n| n.to_string()).zip(parts)),
            Type::Record(parts) => {
                self.record_copier(LABELS.map(String::from).into_iter().zip(parts))
            }
            _ => "fn itself => itself".into(),
        };
        format!("({text})")
    }

    fn record_copier<'t>(&mut self, fields: impl Iterator<Item = (String, &'t Type)>) -> String {
        let field = |(label, ty)| {
            (format!("{label} = at{label}"), format!("{label} = {} at{label}", self.copier(ty)))
        };
        let (patterns, copies): (Vec<_>, Vec<_>) = fields.map(field).unzip();
        format!("fn {{{}}} => {{{}}}", patterns.join(", "), copies.join(", "))
    }

    /// A table of the versions of one array, so that a hit gives an old version.
    pub(super) fn array_versions(&mut self) -> String {
        self.features.insert("old versions of an array");
        let (name, length) = (self.fresh("f"), self.pick(&[3, 1, 9, 40]));
        let parent = self.pick(&["n - 1", "n div 2", "n - 1 - n mod 3"]);
        let item = self.pick(&["fn n => n", "fn n => [n]", "Int.toString", "fn n => box (real n)"]);
        let versions = self.several((2, 10), ", ", |this| this.below(24).to_string());
        format!(
            r#"mfun {policy}{name} !n = return
  if n <= 0 then Arrays.tabulate ({length}, {item})
  else Arrays.update ({name} !({parent}), n * 7 mod {length}, ({item}) (100 + n))
val () = app (fn version => print (show (Arrays.toList version) ^ "\n"))
  (map (fn n => {name} !n) [{versions}])"#,
            policy = self.policy("mfun"),
        )
    }
}
