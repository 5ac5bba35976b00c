//! Programs that break one modal rule: generated ones with a leak, and wrong types under a bang.

use proptest::prelude::*;

use super::top_level::with_prelude;
use super::{Generator, Kind, Place, Tapes, generated};
use crate::diagnostic::Code;
use crate::shape::Bang;

/// Ways for a term to use `LEAK`, a resource or an effect, and keep its type.
pub const ROUTES: &[&str] = &[
    "(LEAK; TERM)",
    "((fn _ => TERM) LEAK)",
    "(#1 (TERM, [LEAK]))",
    "(#kept {kept = TERM, leaked = box LEAK})",
    "(let val leaked = LEAK in TERM end)",
    "(fn () => LEAK; TERM)",
    "(let fun leaked () = LEAK in TERM end)",
    "(let val rec leaked = fn () => LEAK in TERM end)",
    "(let local val leaked = LEAK in end in TERM end)",
    "(case LEAK of _ => TERM)",
    "(if true then TERM else (LEAK; raise Div))",
    "(TERM handle Overflow => (LEAK; raise Div))",
    "(let mfun leaked _ = mcase LEAK of _ => return 0 in TERM end)",
    "(let mfun leaked _ = let* inner' = LEAK in return 0 end in TERM end)",
    "(let mfun leaked _ = mif (LEAK; true) then return 0 else return 1 in TERM end)",
    "(let mfun [(LEAK; Memo.all)] leaked _ = return 0 in TERM end)",
    "(let tfun leaked _ = let !key = (LEAK; !0) in return Search.one key end in TERM end)",
    "(let mfun leaked _ = let !!key = (LEAK; !![0]) in return key end in TERM end)",
    "(let mfun leaked !!key = mcase (LEAK; !![key + 1]) of !!other => return other in TERM end)",
    "(case (LEAK; !![0]) of !!_ => TERM)",
];

/// Ways for a value of type `TYPE` to get under the mark `BANG`.
const BANG_ROUTES: &[&str] = &[
    "fun f (x : TYPE) = BANG x",
    "type t = BANG TYPE",
    "mfun f (BANG (x : TYPE)) = return 0",
    "mfun f x' = let BANG x = x' in return ignore (x : TYPE) end",
    "fun key x = BANG x fun f (x : TYPE) = key x",
    "datatype 'a key = Key of BANG 'a fun f (x : TYPE key) = x",
    "functor F (type 'a t val f : 'a -> 'a t) = struct fun g (x : TYPE) = f (BANG x) end",
];

/// Other forms that want what `!!` wants.
const DATA_ROUTES: &[&str] = &[
    "fun f (x : TYPE) = Box.share x",
    "fun f (x : TYPE search) = Search.count x",
    "fun key (x : '!!a) = !!x fun f (x : TYPE) = key x",
];

/// Programs that put some type under a bang, each with whether the type may stand there.
pub fn bang_trials() -> impl Strategy<Value = (String, bool)> {
    generated(40, |generator| {
        let ty = match generator.below(3) {
            0 => generator.any_type(3),
            1 => generator.data_type(2),
            _ => generator.argument_type(1).applied(generator.pick(&["list", "box", "search"])),
        };
        let (bang, route, is_allowed) = match generator.below(4) {
            0 => (Bang::Single, generator.pick(BANG_ROUTES), ty.is_indexable()),
            1 => (Bang::Double, generator.pick(DATA_ROUTES), ty.is_data()),
            _ => (Bang::Double, generator.pick(BANG_ROUTES), ty.is_data()),
        };
        let program = route.replace("BANG", bang.text()).replace("TYPE", &ty.to_string());
        (with_prelude(vec![program]).join("\n"), is_allowed)
    })
}

/// A modal rule. All but the last keep resources out of some form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Return,
    Bang(Bang),
    Declaration,
    Effect,
}

impl Rule {
    pub fn code(self) -> Code {
        match self {
            Rule::Return => Code::ResourceInReturn,
            Rule::Bang(_) => Code::ResourceUnderBang,
            Rule::Declaration => Code::ResourceInDeclaration,
            Rule::Effect => Code::EffectInMemo,
        }
    }
}

/// A program, and the one rule that it breaks.
pub struct Leak {
    pub program: String,
    pub rule: Rule,
}

#[derive(Default)]
pub struct Leaks {
    /// The forms around the current term that hide resources, each with its place in the scope.
    barriers: Vec<(Rule, usize)>,
    /// For each way to leak that was passed, the rule that it would break.
    sites: Vec<Rule>,
    /// The site to leak at, and the route.
    target: Option<(usize, &'static str)>,
}

impl Tapes {
    /// For each rule that this program could break, a version that breaks it by `route`.
    pub fn leaks(&self, route: &'static str, choice: usize) -> Vec<Leak> {
        let mut survey = Generator::default();
        survey.program(self);
        let sites = survey.leaks.sites;
        let leak = |rule| {
            let positions: Vec<_> = (0..sites.len()).filter(|&site| sites[site] == rule).collect();
            let mut generator = Generator::default();
            generator.leaks.target = Some((positions[choice.checked_rem(positions.len())?], route));
            Some(Leak { program: generator.program(self).join("\n"), rule })
        };
        let bangs = [Bang::Single, Bang::Double].map(Rule::Bang);
        [Rule::Return, Rule::Declaration, Rule::Effect]
            .into_iter()
            .chain(bangs)
            .filter_map(leak)
            .collect()
    }
}

impl Generator {
    /// Builds the inside of a form that `rule` guards, out of reach of the resources so far.
    pub(super) fn behind<T>(&mut self, rule: Rule, build: impl FnOnce(&mut Self) -> T) -> T {
        let is_pure = self.place.is_pure || !matches!(rule, Rule::Bang(_));
        self.leaks.barriers.push((rule, self.scope.len()));
        let result = self.at(Place { is_pure, barrier: self.scope.len() }, build);
        self.leaks.barriers.pop();
        result
    }

    /// Notes what could leak into `term`, and makes it leak if this is the target.
    pub(super) fn leak_site(&mut self, mut term: String) -> String {
        let Leaks { barriers, sites, target } = &mut self.leaks;
        let Some(&(rule, inner)) = barriers.last() else { return term };
        // A resource behind two barriers would break two rules.
        let outer = barriers.iter().rev().nth(1).map_or(0, |barrier| barrier.1);
        let resources = self.scope[outer..inner].iter().filter(|b| b.kind == Kind::Resource);
        let effect = (!matches!(rule, Rule::Bang(_))).then_some((Rule::Effect, "(print \"\")"));
        for (rule, leak) in resources.map(|resource| (rule, &resource.name[..])).chain(effect) {
            if let Some((_, route)) = target.filter(|target| target.0 == sites.len()) {
                term = route.replace("LEAK", leak).replace("TERM", &term);
            }
            sites.push(rule);
        }
        term
    }
}
