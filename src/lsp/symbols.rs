//! The outline of a document.

use std::iter::Peekable;
use std::slice;

use lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, Range, SymbolInformation, SymbolKind, Uri,
};

use super::analysis::{Analysis, Name};
use super::capabilities::Client;
use crate::check::NameKind;

/// Deeper members are listed beside their holders, because clients limit how deep JSON nests.
const DEPTH: usize = 32;

type Symbols<'a> = Peekable<slice::Iter<'a, (Range, Name)>>;

pub fn outline(analysis: &Analysis, uri: &Uri, client: Client) -> DocumentSymbolResponse {
    let nested = take_while(&mut analysis.symbols.iter().peekable(), 0, &|_| true);
    if client.nests_symbols {
        return nested.into();
    }
    let mut flat = Vec::new();
    flatten(nested, None, uri, &mut flat);
    flat.into()
}

/// Adds to `flat` each of `symbols`, and then its members, which name it as their container.
fn flatten(
    symbols: Vec<DocumentSymbol>,
    container: Option<&str>,
    uri: &Uri,
    flat: &mut Vec<SymbolInformation>,
) {
    for symbol in symbols {
        #[expect(deprecated, reason = "the struct cannot be built without its field `deprecated`")]
        flat.push(SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol.kind,
            tags: None,
            deprecated: None,
            location: Location::new(uri.clone(), symbol.range),
            container_name: container.map(str::to_owned),
        });
        flatten(symbol.children.unwrap_or_default(), Some(&symbol.name), uri, flat);
    }
}

/// Takes the next symbols for as long as `belongs` holds, each with the members that follow it.
fn take_while(
    symbols: &mut Symbols,
    depth: usize,
    belongs: &dyn Fn(&(Range, Name)) -> bool,
) -> Vec<DocumentSymbol> {
    let mut taken = Vec::new();
    while let Some(symbol @ (range, name)) = symbols.next_if(|next| belongs(next)) {
        let children = take_while(symbols, depth + 1, &|next| depth < DEPTH && holds(symbol, next));
        let (kind, is_value) = kind(name.kind);
        #[expect(deprecated, reason = "the struct cannot be built without its field `deprecated`")]
        taken.push(DocumentSymbol {
            name: name.text.clone(),
            detail: is_value.then(|| name.detail.clone()),
            kind,
            tags: None,
            deprecated: None,
            range: *range,
            selection_range: name.range,
            children: (!children.is_empty()).then_some(children),
        });
    }
    taken
}

/// Names that are joined by `and` share one declaration, as do a datatype and its constructors.
fn holds((outer, holder): &(Range, Name), (inner, member): &(Range, Name)) -> bool {
    match holder.kind {
        NameKind::Type => member.kind == NameKind::Constructor && inner == outer,
        _ => outer.start < inner.start && inner.end <= outer.end,
    }
}

/// The protocol's kind, and whether the name has a type.
fn kind(kind: NameKind) -> (SymbolKind, bool) {
    match kind {
        NameKind::Resource | NameKind::Variable => (SymbolKind::VARIABLE, true),
        NameKind::Function => (SymbolKind::FUNCTION, true),
        NameKind::Constructor | NameKind::Exception => (SymbolKind::CONSTRUCTOR, true),
        NameKind::Type => (SymbolKind::CLASS, false),
        NameKind::Structure | NameKind::Functor => (SymbolKind::MODULE, false),
        NameKind::Signature => (SymbolKind::INTERFACE, false),
    }
}
