//! Whole programs: top-level definitions, and the statements that print what they give.

use super::leaks::Rule;
use super::templates::PRELUDE;
use super::types::{BOOL, INT, Type};
use super::{Binding, Generator, Kind, Place, Tapes};
use crate::shape::Bang;

impl Generator {
    pub(super) fn program(&mut self, tapes: &Tapes) -> Vec<String> {
        let mut lines = Vec::new();
        for (definition, uses) in &tapes.0 {
            let first_new = self.scope.len();
            self.tape = definition.clone().into_iter();
            lines.push(self.definition());
            self.tape = uses.clone().into_iter();
            let defined = self.scope[first_new..].to_vec();
            for binding in defined {
                lines.extend(self.uses(&binding));
            }
        }
        for Binding { name, .. } in self.scope.iter().filter(|b| b.kind == Kind::Memoized) {
            lines.push(print_statistics(name));
        }
        with_prelude(lines)
    }

    fn definition(&mut self) -> String {
        match self.below(45) {
            0..11 => self.functions("mfun", 3),
            11..17 => self.functions("fun", 3),
            17 | 18 => self.functions("tfun", 2),
            19 | 20 => self.cyclic_searches(),
            21 | 22 => self.functor(),
            23 => self.exception(),
            24 => self.generative_exceptions(),
            25 | 26 => self.workload(40),
            27 | 28 => self.safe_value(),
            29..38 => self.values_by_contents(),
            38 => self.array_versions(),
            39 | 40 => self.best_answer_system(),
            _ => {
                let ty = self.any_type(2);
                let term = self.term(&ty, 4);
                self.statement(term, &ty)
            }
        }
    }

    fn safe_value(&mut self) -> String {
        let is_pure = self.place.is_pure || !self.one_in(3);
        self.at(Place { is_pure, ..self.place }, |this| {
            let ty = this.any_type(2);
            let term = this.term(&ty, 3);
            let fallback = this.term(&ty, 0);
            format!(
                "val {} : {ty} = {term} handle _ => {fallback}",
                this.bind("v", ty.clone(), Kind::Variable)
            )
        })
    }

    /// Statements that call a function several times, or that print another value.
    fn uses(&mut self, binding: &Binding) -> Vec<String> {
        if !matches!(binding.ty, Type::Function(..)) {
            return vec![self.statement(binding.name.clone(), &binding.ty)];
        }
        let count = 2 + self.below(if binding.kind == Kind::Memoized { 6 } else { 2 });
        let statement = |_| {
            let depth = usize::from(self.one_in(4));
            let (call, ty) = self.any_call(binding, depth);
            self.statement(call, &ty)
        };
        let mut statements: Vec<_> = (0..count).map(statement).collect();
        statements.push(statements[self.below(count)].clone());
        statements
    }

    /// Prints a term, after applying or running it as far as its type allows.
    fn statement(&mut self, term: String, ty: &Type) -> String {
        let text = self.observe(term, ty);
        match self.below(64) {
            0..40 => format!("val () = attempt (fn () => {text})"),
            40..63 => format!(r#"val () = print (({text} handle e => exnName e) ^ "\n")"#),
            _ => format!(r#"val () = print ({text} ^ "\n")"#),
        }
    }

    fn observe(&mut self, term: String, ty: &Type) -> String {
        match ty {
            // Two applications of one closure show whether work was moved into it.
            Type::Function(parameter, result) => {
                let name = self.fresh("g");
                let applications = self.several((1, 2), " ^ ", |this| {
                    let application = format!("({name} {})", this.term(parameter, 0));
                    this.observe(application, result)
                });
                format!("(let val {name} = {term} in {applications} end)")
            }
            Type::Applied("search", _) => format!("show (Search.all {term} handle _ => [])"),
            Type::Applied("State.t", _) => format!("show (State.run {term} 1)"),
            Type::Applied("Arrays.array", _) => format!("show (Arrays.toList {term})"),
            _ => format!("show {term}"),
        }
    }

    /// Two applications of a functor, each with tables and exceptions of its own.
    fn functor(&mut self) -> String {
        let (functor, ty) = (self.fresh("Make"), self.any_type(1));
        let (parameter, body, members) = self.at(Place { is_pure: true, barrier: 0 }, |this| {
            this.scoped(|this| {
                let parameter = this.bind("given", ty.clone(), Kind::Variable);
                let first_member = this.scope.len();
                let body = this.several((1, 3), "\n  ", |this| match this.below(5) {
                    0 | 1 => this.functions("mfun", 2),
                    2 => this.functions("fun", 2),
                    3 => this.exception(),
                    _ => this.safe_value(),
                });
                (parameter, body, this.scope.split_off(first_member))
            })
        });
        let specify = |member: &Binding| match (member.kind, &member.ty) {
            (Kind::Exception, Type::Function(..)) => format!("exception {} of int ", member.name),
            (Kind::Exception, _) => format!("exception {} ", member.name),
            _ => format!("val {} : {} ", member.name, member.ty),
        };
        let signature = match self.below(2) {
            0 => String::new(),
            _ => format!(":> sig {}end ", members.iter().map(specify).collect::<String>()),
        };
        let mut text = format!(
            "functor {functor} (val {parameter} : {ty}) {signature}= struct\n  {body}\nend"
        );
        for _ in 0..2 {
            let structure = self.fresh("S");
            let argument = self.at(Place { is_pure: true, barrier: 0 }, |this| this.term(&ty, 0));
            text += &format!("\nstructure {structure} = {functor} (val {parameter} = {argument})");
            for member in &members {
                let name = format!("{structure}.{}", member.name);
                self.scope.push(Binding { name, ..member.clone() });
            }
        }
        text
    }

    /// Compares exceptions that one declaration made inside and outside a table.
    fn generative_exceptions(&mut self) -> String {
        let name = self.fresh("f");
        let makers = [format!("{name} !0"), format!("{name} !1"), "generate ()".to_owned()];
        let comparisons = self.several((1, 4), ", ", |this| {
            format!("#2 ({}) (#1 ({}))", this.pick(&makers), this.pick(&makers))
        });
        let body = self.pick(&[
            "return generate ()",
            "let val made = generate () in return made end",
            "return hd (map generate [()])",
        ]);
        let statement = self.statement(format!("[{comparisons}]"), &BOOL.applied("list"));
        format!("mfun {name} !n = {body}\n{statement}")
    }

    /// Tabled functions that call each other in any order, over a few keys and answers.
    fn cyclic_searches(&mut self) -> String {
        let names: Vec<_> = (0..1 + self.below(3)).map(|_| self.fresh("t")).collect();
        let function = |name| {
            self.scoped(|this| {
                let key = this.bind("k", INT, Kind::Variable);
                let search = this.behind(Rule::Return, |this| {
                    format!("Search.plus {} {}", this.search(&names, 3), this.search(&names, 1))
                });
                format!("{name} (!{key} : !int) : int search = return {search}")
            })
        };
        let functions: Vec<_> = names.iter().map(function).collect();
        let ty = INT.under(Bang::Single).to(INT.applied("search"));
        for name in names {
            self.scope.push(Binding {
                name,
                ty: ty.clone(),
                kind: Kind::Memoized,
                has_effects: false,
            });
        }
        format!("tfun {}", functions.join("\nand "))
    }

    fn search(&mut self, names: &[String], depth: usize) -> String {
        let inner = |this: &mut Self| this.search(names, depth - 1);
        let small = |this: &mut Self| this.template(&["{int} mod 4", "({int} + 1) mod 5"], &INT, 0);
        let text = match self.below(if depth == 0 { 2 } else { 8 }) {
            0 => format!("Search.one {}", small(self)),
            1 | 2 => format!("{} !{}", self.pick(names), small(self)),
            3 => format!("Search.plus {} {}", inner(self), inner(self)),
            4 => format!("if {} then {} else {}", self.term(&BOOL, 2), inner(self), inner(self)),
            form => self.scoped(|this| {
                let source = inner(this);
                let answer = this.bind("x", INT, Kind::Variable);
                match form {
                    5 => {
                        format!("Search.map (fn {answer} => {} mod 5) {source}", this.term(&INT, 2))
                    }
                    _ => format!("Search.bind {source} (fn {answer} => {})", inner(this)),
                }
            }),
        };
        format!("({text})")
    }
}

/// Puts the declarations of the prelude that the lines need before them.
pub fn with_prelude(lines: Vec<String>) -> Vec<String> {
    let body = lines.concat();
    let needed = PRELUDE.iter().filter(|(words, _)| words.iter().any(|word| body.contains(word)));
    needed.map(|(_, text)| text.to_string()).chain(lines).collect()
}

pub fn print_statistics(function: &str) -> String {
    format!(r#"val () = print ("stats " ^ show (Memo.stats {function}) ^ "\n")"#)
}
