//! Declarations other than functions and modules.

use chumsky::prelude::*;

use super::function::functions;
use super::module::{functor, signature_binding, structure_binding};
use super::name::{name, path, starts_path, take_name, type_variables, value_name};
use super::pattern::pattern;
use super::recovery::{Place, declarations};
use super::term::term;
use super::types::{any_type, stored_type};
use super::{Input, Kind, Parsed, Reading, after, expect, optional, rule, separated, token};
use crate::diagnostic::{Code, Problem};
use crate::syntax::ast::*;
use crate::syntax::fixity::Fixity;
use crate::syntax::{hints, literal};

/// Reads one declaration. One that only sets fixity gives nothing.
pub fn declaration<'a>(
    input: &mut Input<'a, '_>,
    place: Place,
) -> Parsed<Option<DeclarationKind<'a>>> {
    let keyword = input.here();
    match keyword.kind {
        Kind::Fun | Kind::Mfun | Kind::Tfun => return functions(input).map(Some),
        Kind::Structure if place == Place::Term => return misplaced(input, "outside terms"),
        Kind::Signature | Kind::Functor | Kind::Use if place != Place::TopLevel => {
            return misplaced(input, "at the top level");
        }
        kind if kind.starts_declaration() => input.advance(),
        _ => return top_level_term(input).map(Some),
    };
    Ok(Some(match keyword.kind {
        Kind::Val => values(input)?,
        Kind::Type => DeclarationKind::Type(type_bindings(input)?),
        Kind::Datatype => match replication(input)? {
            Some((name, original)) => DeclarationKind::Replication(name, original),
            None => DeclarationKind::Datatype(datatypes(input)?),
        },
        Kind::Abstype => {
            let datatypes = datatypes(input)?;
            input.close(Kind::With, keyword)?;
            let inside = declarations(input, Place::Term)?;
            input.close(Kind::End, keyword)?;
            DeclarationKind::Abstype(datatypes, inside)
        }
        Kind::Exception => DeclarationKind::Exception(input.read(separated(exception, Kind::And))?),
        Kind::Local => {
            let place = if place == Place::Term { place } else { Place::Structure };
            let start = input.parse_state().fixity_mark();
            let hidden = declarations(input, place)?;
            let middle = input.parse_state().fixity_mark();
            input.close(Kind::In, keyword)?;
            let visible = declarations(input, place)?;
            input.close(Kind::End, keyword)?;
            input.parse_state().forget_fixities(start, middle);
            DeclarationKind::Local(hidden, visible)
        }
        Kind::Open => {
            let mut paths = vec![path(input)?];
            while starts_path(input.here()) {
                paths.push(path(input)?);
            }
            DeclarationKind::Open(input.store_all(paths))
        }
        Kind::Structure => {
            DeclarationKind::Structure(input.read(separated(structure_binding, Kind::And))?)
        }
        Kind::Signature => {
            DeclarationKind::Signature(input.read(separated(signature_binding, Kind::And))?)
        }
        Kind::Functor => DeclarationKind::Functor(input.read(separated(functor, Kind::And))?),
        Kind::Use => match literal::string(input.require(Kind::String)?) {
            Ok(bytes) => DeclarationKind::Use(
                input.parse_state().arena.text(&String::from_utf8_lossy(&bytes)),
            ),
            Err(problem) => return input.fail(*problem),
        },
        _ => return fixity(input, keyword.kind).map(|()| None),
    }))
}

fn misplaced<T>(input: &mut Input, allowed: &str) -> Parsed<T> {
    let keyword = input.here();
    let message = format!("`{}` can stand only {allowed}", keyword.text);
    let problem = Problem::new(Code::Syntax, keyword.span, message);
    input.fail(problem.help("move it out, or look for a missing `end` before it"))
}

fn top_level_term<'a>(input: &mut Input<'a, '_>) -> Parsed<DeclarationKind<'a>> {
    let first = input.here();
    let mut term = term(input)?;
    // `import math` and `def f(x): return x` happen to be terms.
    if hints::foreign_keyword(first.text).is_some()
        && matches!(term.kind, TermKind::Annotated(..) | TermKind::Apply(..))
    {
        term.kind = TermKind::Suspect(input.store_all([first.name()]), input.store(term));
    }
    let it = Name { text: "it", span: term.span.before() };
    let pattern = Pattern { kind: PatternKind::Name(input.store(it.into())), span: it.span };
    let bindings = input.store_all([ValueBinding { is_recursive: false, pattern, term }]);
    Ok(DeclarationKind::Value { type_variables: &[], bindings })
}

fn values<'a>(input: &mut Input<'a, '_>) -> Parsed<DeclarationKind<'a>> {
    let recursive = token(Kind::Rec).repeated().count();
    let binding = group((recursive, rule(pattern), after(Kind::Equals, term)));
    let bindings = binding.separated_by(token(Kind::And)).at_least(1).collect::<Vec<_>>();
    let (type_variables, bindings) = input.read(rule(type_variables).then(bindings))?;
    let mut is_recursive = false;
    let bindings = input.store_all(bindings.into_iter().map(|(marks, pattern, term)| {
        is_recursive |= marks > 0;
        ValueBinding { is_recursive, pattern, term }
    }));
    Ok(DeclarationKind::Value { type_variables, bindings })
}

fn type_bindings<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a [TypeBinding<'a>]> {
    input.read(separated(type_binding, Kind::And))
}

fn type_binding<'a>(input: &mut Input<'a, '_>) -> Parsed<TypeBinding<'a>> {
    let parts = group((rule(type_variables), rule(name), after(Kind::Equals, any_type)));
    let (parameters, name, definition) = input.read(parts)?;
    if input.at(Kind::Bar) || input.at(Kind::Of) {
        let problem = input.unexpected("the end of the type");
        return input.fail(problem.help("a type with constructors is declared with `datatype`"));
    }
    Ok(TypeBinding { parameters, name, definition })
}

/// Reads `t = datatype u`, if that is next.
pub fn replication<'a>(input: &mut Input<'a, '_>) -> Parsed<Option<(Name<'a>, &'a Path<'a>)>> {
    if input.ahead(1).kind != Kind::Equals || input.ahead(2).kind != Kind::Datatype {
        return Ok(None);
    }
    let parts = rule(name).then_ignore(expect(Kind::Equals)).then(after(Kind::Datatype, path));
    input.read(parts).map(|(name, original)| Some((name, input.store(original))))
}

pub fn datatypes<'a>(input: &mut Input<'a, '_>) -> Parsed<Datatypes<'a>> {
    let parts = separated(datatype, Kind::And).then(optional(Kind::Withtype, type_bindings));
    let (bindings, with_types) = input.read(parts)?;
    Ok(Datatypes { bindings, with_types: with_types.unwrap_or_default() })
}

fn datatype<'a>(input: &mut Input<'a, '_>) -> Parsed<DatatypeBinding<'a>> {
    let constructors = expect(Kind::Equals).ignore_then(separated(variant, Kind::Bar));
    let (parameters, name, constructors) =
        input.read(group((rule(type_variables), rule(name), constructors)))?;
    Ok(DatatypeBinding { parameters, name, constructors })
}

pub fn variant<'a>(input: &mut Input<'a, '_>) -> Parsed<Variant<'a>> {
    let (name, argument) = input.read(rule(value_name).then(optional(Kind::Of, stored_type)))?;
    Ok(Variant { name, argument })
}

fn exception<'a>(input: &mut Input<'a, '_>) -> Parsed<ExceptionBinding<'a>> {
    let variant = variant(input)?;
    if variant.argument.is_some() || !input.accept(Kind::Equals) {
        return Ok(ExceptionBinding::New(variant));
    }
    let original = input.read(token(Kind::Op).or_not().ignore_then(rule(path)))?;
    Ok(ExceptionBinding::Alias(variant.name, original))
}

fn fixity(input: &mut Input, keyword: Kind) -> Parsed<()> {
    let mut precedence = 0;
    if keyword != Kind::Nonfix && input.at(Kind::Int) {
        let &[digit] = input.here().text.as_bytes() else {
            return input.expected("a precedence from 0 to 9");
        };
        precedence = digit - b'0';
        input.advance();
    }
    let is_right = keyword == Kind::Infixr;
    let fixity = (keyword != Kind::Nonfix).then_some(Fixity { precedence, is_right });
    let at_name = |input: &mut Input| input.at(Kind::Name) || input.at(Kind::Equals);
    if !at_name(input) {
        return input.expected("a name");
    }
    while at_name(input) {
        let name = take_name(input);
        input.parse_state().declare_fixity(name.text, fixity);
    }
    Ok(())
}
