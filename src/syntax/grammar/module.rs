//! Structures, signatures and functors.

use chumsky::prelude::*;

use super::declaration::{datatypes, replication, variant};
use super::name::{name, path, type_variables, value_name};
use super::recovery::{Place, declarations};
use super::types::{any_type, stored_type};
use super::{Input, Kind, Parsed, Reading, after, closing, expect, optional, rule, separated};
use crate::syntax::ast::*;

pub fn structure_binding<'a>(input: &mut Input<'a, '_>) -> Parsed<(Name<'a>, Structure<'a>)> {
    input.read(rule(name).then(rule(definition)))
}

/// `= structure`, perhaps after the signature that it must match.
fn definition<'a>(input: &mut Input<'a, '_>) -> Parsed<Structure<'a>> {
    let (ascription, body) = input.read(rule(ascription).then(after(Kind::Equals, structure)))?;
    let Some((signature, is_opaque)) = ascription else { return Ok(body) };
    let kind = StructureKind::Ascribed { structure: input.store(body), signature, is_opaque };
    input.add_levels(1, body.span)?;
    Ok(Structure { kind, ..body })
}

/// Reads `: signature` or `:> signature`, if that is next, and says whether it is opaque.
fn ascription<'a>(input: &mut Input<'a, '_>) -> Parsed<Option<(&'a Signature<'a>, bool)>> {
    let is_opaque = input.accept(Kind::ColonGreater);
    if !is_opaque && !input.accept(Kind::Colon) {
        return Ok(None);
    }
    signature(input).map(|signature| Some((input.store(signature), is_opaque)))
}

fn structure<'a>(input: &mut Input<'a, '_>) -> Parsed<Structure<'a>> {
    input.nested(|input| {
        let start = input.here().span;
        let mut kind = input.scoped(unascribed)?;
        loop {
            let whole = Structure { kind, span: input.since(start) };
            let Some((signature, is_opaque)) = ascription(input)? else { return Ok(whole) };
            kind = StructureKind::Ascribed { structure: input.store(whole), signature, is_opaque };
            input.add_levels(1, start)?;
        }
    })
}

fn unascribed<'a>(input: &mut Input<'a, '_>) -> Parsed<StructureKind<'a>> {
    let first = input.here();
    match first.kind {
        Kind::Struct => {
            let body = after(Kind::Struct, |input| declarations(input, Place::Structure));
            input.read(body.then_ignore(closing(Kind::End, first)).map(StructureKind::Body))
        }
        Kind::Let => {
            let hidden = after(Kind::Let, |input| declarations(input, Place::Structure));
            let body =
                rule(structure).delimited_by(closing(Kind::In, first), closing(Kind::End, first));
            let (hidden, body) = input.read(hidden.then(body))?;
            Ok(StructureKind::Let(hidden, input.store(body)))
        }
        Kind::Name if input.ahead(1).kind == Kind::OpenParenthesis => {
            let close = closing(Kind::CloseParenthesis, input.ahead(1));
            let argument = after(Kind::OpenParenthesis, argument).then_ignore(close);
            let (functor, argument) = input.read(rule(name).then(argument))?;
            Ok(StructureKind::Apply(functor, input.store(argument)))
        }
        Kind::Name | Kind::Qualified => {
            path(input).map(|path| StructureKind::Name(input.store(path)))
        }
        _ => input.expected("`struct` or the name of a structure"),
    }
}

fn argument<'a>(input: &mut Input<'a, '_>) -> Parsed<Structure<'a>> {
    let first = input.here();
    if matches!(first.kind, Kind::Struct | Kind::Let | Kind::Name | Kind::Qualified) {
        return structure(input);
    }
    let body = input.nested(|input| declarations(input, Place::Structure))?;
    Ok(Structure { kind: StructureKind::Body(body), span: input.since(first.span) })
}

pub fn functor<'a>(input: &mut Input<'a, '_>) -> Parsed<Functor<'a>> {
    let (functor, opener) = input.read(rule(name).then(expect(Kind::OpenParenthesis)))?;
    let (parameter, signature) = if input.at(Kind::Name) {
        input.read(rule(name).map(Some).then(after(Kind::Colon, signature)))?
    } else {
        let kind = SignatureKind::Body(input.nested(specifications)?);
        (None, Signature { kind, span: input.since(opener.span) })
    };
    let body = input.read(closing(Kind::CloseParenthesis, opener).ignore_then(rule(definition)))?;
    Ok(Functor { name: functor, parameter, signature, body })
}

pub fn signature_binding<'a>(input: &mut Input<'a, '_>) -> Parsed<(Name<'a>, Signature<'a>)> {
    input.read(rule(name).then(after(Kind::Equals, signature)))
}

fn signature<'a>(input: &mut Input<'a, '_>) -> Parsed<Signature<'a>> {
    input.nested(|input| {
        let first = input.here();
        let kind = match first.kind {
            Kind::Sig => {
                let body = after(Kind::Sig, specifications).then_ignore(closing(Kind::End, first));
                SignatureKind::Body(input.read(body)?)
            }
            Kind::Name => SignatureKind::Name(name(input)?),
            _ => return input.expected("`sig` or the name of a signature"),
        };
        let plain = Signature { kind, span: input.since(first.span) };
        let mut realisations = Vec::new();
        while input.at(Kind::Where)
            || (!realisations.is_empty()
                && input.at(Kind::And)
                && input.ahead(1).kind == Kind::Type)
        {
            input.advance();
            realisations.push(input.read(after(Kind::Type, realisation))?);
        }
        if realisations.is_empty() {
            return Ok(plain);
        }
        input.add_levels(1, first.span)?;
        let kind = SignatureKind::Where(input.store(plain), input.store_all(realisations));
        Ok(Signature { kind, span: input.since(first.span) })
    })
}

fn realisation<'a>(input: &mut Input<'a, '_>) -> Parsed<Realisation<'a>> {
    let parts = group((rule(type_variables), rule(path), after(Kind::Equals, any_type)));
    let (parameters, path, definition) = input.read(parts)?;
    Ok(Realisation { parameters, path, definition })
}

fn specifications<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a [Specification<'a>]> {
    let mut all = Vec::new();
    loop {
        let start = input.here().span;
        if let Some(kind) = specification(input)? {
            all.push(Specification { kind, span: input.since(start) });
        } else if !input.accept(Kind::Semicolon) {
            return Ok(input.store_all(all));
        }
    }
}

/// Reads a specification, if one is next.
fn specification<'a>(input: &mut Input<'a, '_>) -> Parsed<Option<SpecificationKind<'a>>> {
    use Kind::*;
    let keyword = input.here();
    // In the first column, a `fun` more likely follows a signature that lacks its `end`.
    if matches!(keyword.kind, Fun | Mfun | Tfun) && keyword.indent != Some(0) {
        let problem = input.unexpected("a specification");
        return input.fail(problem.help("a signature gives any function as `val name : type`"));
    }
    if !matches!(
        keyword.kind,
        Val | Type | Eqtype | Datatype | Exception | Structure | Include | Sharing
    ) {
        return Ok(None);
    }
    Ok(Some(match input.advance().kind {
        Val => SpecificationKind::Value(input.read(separated(value, And))?),
        Type => SpecificationKind::Type(input.read(separated(plain_type, And))?),
        Eqtype => SpecificationKind::Type(input.read(separated(equality_type, And))?),
        Datatype => match replication(input)? {
            Some((name, original)) => SpecificationKind::Replication(name, original),
            None => SpecificationKind::Datatype(datatypes(input)?),
        },
        Exception => SpecificationKind::Exception(input.read(separated(variant, And))?),
        Structure => SpecificationKind::Structure(input.read(separated(substructure, And))?),
        Include => include(input)?,
        _ => sharing(input)?,
    }))
}

fn value<'a>(input: &mut Input<'a, '_>) -> Parsed<(Name<'a>, Type<'a>)> {
    input.read(rule(value_name).then(after(Kind::Colon, any_type)))
}

fn plain_type<'a>(input: &mut Input<'a, '_>) -> Parsed<TypeDescription<'a>> {
    let parts = group((rule(type_variables), rule(name), optional(Kind::Equals, stored_type)));
    let (parameters, name, definition) = input.read(parts)?;
    Ok(TypeDescription { admits_equality: false, parameters, name, definition })
}

fn equality_type<'a>(input: &mut Input<'a, '_>) -> Parsed<TypeDescription<'a>> {
    let (parameters, name) = input.read(rule(type_variables).then(rule(name)))?;
    Ok(TypeDescription { admits_equality: true, parameters, name, definition: None })
}

fn substructure<'a>(input: &mut Input<'a, '_>) -> Parsed<(Name<'a>, Signature<'a>)> {
    input.read(rule(name).then(after(Kind::Colon, signature)))
}

fn include<'a>(input: &mut Input<'a, '_>) -> Parsed<SpecificationKind<'a>> {
    let mut included = vec![signature(input)?];
    while input.at(Kind::Name) {
        included.push(signature(input)?);
    }
    Ok(SpecificationKind::Include(input.store_all(included)))
}

fn sharing<'a>(input: &mut Input<'a, '_>) -> Parsed<SpecificationKind<'a>> {
    let is_of_types = input.accept(Kind::Type);
    match input.read(separated(path, Kind::Equals))? {
        [_] => input.expected("`=`"),
        paths if is_of_types => Ok(SpecificationKind::SharingTypes(paths)),
        paths => Ok(SpecificationKind::SharingStructures(paths)),
    }
}
