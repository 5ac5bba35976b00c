//! Declarations, and the expressions that are the bodies of memoized functions.

use super::leaks::Rule;
use super::types::{BOOL, EXCEPTION, INT, Type};
use super::{Binding, Generator, Kind, Place};
use crate::shape::Bang;

/// A function whose type is settled and whose body is yet to be written.
struct Header {
    keyword: &'static str,
    binding: Binding,
    parameters: Vec<Type>,
    result: Type,
}

impl Generator {
    /// A declaration, whose names join the scope.
    pub(super) fn declaration(&mut self, depth: usize) -> String {
        match self.below(10) {
            0..3 => {
                let ty = self.any_type(2);
                let term = self.term(&ty, depth);
                self.value(&term, &ty)
            }
            3..6 => match self.choose_binding(|binding| matches!(binding.ty, Type::Function(..))) {
                Some(function) => self.value_of_call(&function, depth),
                None => self.value("0", &INT),
            },
            6 => self.exception(),
            _ => {
                let keyword = self.pick(&["mfun", "fun", "mfun", "fun", "tfun"]);
                let group = self.functions(keyword, depth);
                let function = self.scope.last().expect("a group is not empty").clone();
                let calls = self.several((0, 3), " ", |this| this.value_of_call(&function, 0));
                format!("{group} {calls}")
            }
        }
    }

    pub(super) fn exception(&mut self) -> String {
        let has_argument = self.one_in(3);
        let ty = if has_argument { INT.to(EXCEPTION) } else { EXCEPTION };
        let name = self.bind("E", ty, Kind::Exception);
        format!("exception {name}{}", if has_argument { " of int" } else { "" })
    }

    fn value(&mut self, term: &str, ty: &Type) -> String {
        let may_fail = self.one_in(24);
        format!("val {} : {ty} = {term}", self.pattern(ty, Kind::Variable, 2, may_fail))
    }

    fn value_of_call(&mut self, function: &Binding, depth: usize) -> String {
        let (call, ty) = self.any_call(function, depth);
        self.value(&call, &ty)
    }

    /// One function, or a recursive group that starts with `keyword`.
    pub(super) fn functions(&mut self, keyword: &'static str, depth: usize) -> String {
        let is_pure = self.place.is_pure || !self.one_in(if keyword == "fun" { 2 } else { 6 });
        self.at(Place { is_pure, ..self.place }, |this| {
            let is_recursive = this.one_in(2);
            let mut headers = vec![this.header(keyword, is_recursive)];
            while is_recursive && is_pure && headers.len() < 3 && this.one_in(4) {
                let keyword = this.pick(&["mfun", "fun"]);
                headers.push(this.header(keyword, true));
            }
            // A `return` cannot name a function that may print, even its own.
            let calls_itself = is_recursive && (is_pure || keyword == "fun");
            let group: Vec<_> = headers.iter().map(|header| header.binding.clone()).collect();
            let callees = if calls_itself { &group[..] } else { &[] };
            let texts: Vec<_> = headers.iter().map(|h| this.function(h, callees, depth)).collect();
            this.scope.extend(group);
            texts.join("\nand ")
        })
    }

    fn header(&mut self, keyword: &'static str, is_recursive: bool) -> Header {
        let is_plain = keyword == "fun";
        let parameter =
            |this: &mut Self| if is_plain { this.any_type(2) } else { this.argument_type(2) };
        let count = if self.one_in(12) { 5 + self.below(8) } else { 1 + self.below(3) };
        let mut parameters: Vec<_> = (0..count).map(|_| parameter(self)).collect();
        if is_recursive {
            let bang = self.pick(&[Bang::Single, Bang::Single, Bang::Double]);
            parameters[0] = if is_plain { Type::Fuel } else { Type::Fuel.under(bang) };
        }
        let tupled = 1 + self.below(count);
        if tupled > 1 {
            let tuple = Type::Tuple(parameters.drain(..tupled).collect());
            parameters.insert(0, tuple);
        }
        let result = match keyword {
            "tfun" => self.data_type(2).applied("search"),
            _ => self.any_type(2),
        };
        let ty = parameters.iter().rfold(result.clone(), |result, next| next.clone().to(result));
        let binding = self.binding("f", ty, if is_plain { Kind::Variable } else { Kind::Memoized });
        Header { keyword, binding, parameters, result }
    }

    /// Most often nothing, or else a policy in brackets for a function with this keyword.
    pub(super) fn policy(&mut self, keyword: &str) -> String {
        match (keyword, self.below(8)) {
            ("mfun", 4) if self.one_in(2) => {
                self.features.insert("Memo.whileRoom");
                "[Memo.whileRoom] ".to_owned()
            }
            ("mfun", 5) => format!("[Memo.lru {}] ", self.below(4)),
            ("mfun", 6) => format!("[Memo.fifo {}] ", self.below(4)),
            ("mfun", 7) => self.pick(&["[Memo.all] ", "[Memo.lru 100] "]).to_owned(),
            ("tfun", 4..) => self.pick(&["[Search.minimum] ", "[Search.maximum] "]).to_owned(),
            _ => String::new(),
        }
    }

    fn function(&mut self, header: &Header, callees: &[Binding], depth: usize) -> String {
        let Header { keyword, binding: Binding { name, .. }, parameters, result } = header;
        let policy = self.policy(keyword);
        let kind = if *keyword == "fun" { Kind::Variable } else { Kind::Resource };
        let clauses = self.rows(parameters, kind, 2, |this, patterns| {
            let body = match kind {
                Kind::Resource => this.expression(result, callees, depth, depth),
                _ => this.body(result, callees, depth),
            };
            format!("{name} {patterns} : {result} = {body}")
        });
        format!("{keyword} {policy}{clauses}")
    }

    /// The term of a `fun` or a `return`, which calls `callees` while it has fuel.
    fn body(&mut self, ty: &Type, callees: &[Binding], depth: usize) -> String {
        let (Some(fuel), [_, ..]) = (self.choose_fuel(), callees) else {
            return self.revealing_term(ty, depth);
        };
        let base = self.revealing_term(ty, depth.min(1));
        self.scoped(|this| {
            this.scope.extend_from_slice(callees);
            let calls = this.several((0, 2), " ", |this| {
                let callee = this.pick(callees);
                this.value_of_call(&callee, depth.min(1))
            });
            format!(
                "(if {fuel} <= 0 then {base} else let {calls} in {} end)",
                this.revealing_term(ty, depth)
            )
        })
    }

    /// A term that, where its type allows, often depends on many names at once. This keeps them
    /// alive across calls, and makes a wrong hit show in the result.
    pub(super) fn revealing_term(&mut self, ty: &Type, depth: usize) -> String {
        let term = self.term(ty, depth);
        if !matches!(ty, Type::Named("int" | "string")) || self.one_in(3) {
            return term;
        }
        let recent = self.scope.iter().rev().take(12);
        let names = recent.filter(|b| b.kind == Kind::Variable && !b.ty.may_hold_function());
        let names = names.map(|binding| &binding.name[..]).collect::<Vec<_>>().join(", ");
        if *ty == INT {
            format!("({term} + size (show ({names})))")
        } else {
            format!("({term} ^ show ({names}))")
        }
    }

    /// `steps` bounds how much is explored before the `return`.
    fn expression(&mut self, ty: &Type, callees: &[Binding], depth: usize, steps: usize) -> String {
        let rest = |this: &mut Self| this.expression(ty, callees, depth, steps - 1);
        let form = if steps == 0 { 0 } else { self.below(9) };
        self.scoped(|this| match form {
            0..3 => {
                let term = this.behind(Rule::Return, |this| this.body(ty, callees, depth));
                format!("return {term}")
            }
            3 | 4 => {
                let bindings = this.let_bang_bindings();
                format!("let {bindings} in {} end", rest(this))
            }
            5 => {
                let (subject, subject_type) = this.subject(1);
                let may_fail = this.one_in(16);
                let pattern = this.pattern(&subject_type, Kind::Resource, 3, may_fail);
                format!("let* {pattern} = {subject} in {} end", rest(this))
            }
            6 => {
                let (subject, subject_type) = this.subject(1);
                let arms = this.rows(&[subject_type], Kind::Resource, 3, |this, pattern| {
                    format!("{pattern} => {}", rest(this))
                });
                format!("(mcase {subject} of {arms})")
            }
            7 => format!("(mif {} then {} else {})", this.term(&BOOL, 1), rest(this), rest(this)),
            _ => {
                let declaration = this.behind(Rule::Declaration, |this| this.declaration(1));
                format!("let {declaration} in {} end", rest(this))
            }
        })
    }

    /// The bindings do not see each other, so the terms are written before any pattern.
    fn let_bang_bindings(&mut self) -> String {
        let subjects: Vec<_> = (0..1 + self.below(2)).map(|_| self.bang_subject()).collect();
        let binding = |(term, ty): (String, Type)| match ty {
            Type::Bang(Bang::Single, ty) => {
                format!("!{} = {term}", self.bind("k", *ty, Kind::Variable))
            }
            Type::Bang(Bang::Double, ty) => {
                self.features.insert("let !!");
                let may_fail = self.one_in(16);
                format!("{} = {term}", self.contents_pattern(&ty, 2, may_fail))
            }
            _ => unreachable!("the subject has a bang type"),
        };
        subjects.into_iter().map(binding).collect::<Vec<_>>().join(" and ")
    }

    fn bang_subject(&mut self) -> (String, Type) {
        // These are the ways to key on a part of a resource.
        const PARTS: &[(&str, &str)] = &[
            ("(fn x => !(x mod 2)) {int}", "!int"),
            ("(fn x => !!(List.tabulate (x mod 3, fn i => i))) {int}", "!!int list"),
        ];
        match self.choose_binding(|binding| matches!(binding.ty, Type::Bang(..))) {
            Some(Binding { name, ty, .. }) if !self.one_in(4) => (name, ty),
            _ if self.one_in(2) => {
                let (template, ty) = self.pick(PARTS);
                (self.template(&[template], &INT, 1), Type::parse(ty, &|_| INT))
            }
            _ => {
                let ty = self.bang_type(2);
                (self.term(&ty, 1), ty)
            }
        }
    }
}
