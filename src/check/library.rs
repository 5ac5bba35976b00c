//! The embedded library, and how much of it a session has loaded. The prelude is always loaded.
//! Each other file is loaded when one of the names that `stdlib/index.txt` gives it is first used.

use ahash::{AHashMap, AHashSet};

use super::environment::{Entry, Environment, Namespace};
use super::tree::Declaration;
use super::types::Type;
use crate::syntax::Fixities;

/// The name and the text of each file of `stdlib/`.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/stdlib.rs"));
const INDEX: &str = include_str!("../../stdlib/index.txt");

#[derive(Default)]
pub struct Library {
    /// The built-in names and the prelude.
    base: Environment,
    /// The names of the index that have been loaded.
    exports: Environment,
    /// Those of the prelude, with which every other file starts.
    fixities: Fixities,
    /// The files that are loaded or being loaded.
    started: AHashSet<&'static str>,
    /// The type of each primitive that has been named, by the text of its signature.
    primitive_schemes: AHashMap<&'static str, Type>,
    /// The declarations that the current program has loaded, in dependency order.
    declarations: Vec<Declaration>,
}

/// A line of the index.
pub enum Line {
    /// `file: Name NAME`
    File { file: &'static str, names: &'static str },
    /// `val name = Path.name` or `type name = Path.name`
    Alias { namespace: Namespace, name: &'static str, path: &'static str },
}

pub fn index() -> impl Iterator<Item = Line> {
    INDEX.lines().filter(|line| !line.starts_with('#')).filter_map(|line| {
        let alias = |keyword, namespace| {
            let (name, path) = line.strip_prefix(keyword)?.split_once(" = ")?;
            Some(Line::Alias { namespace, name: name.trim(), path: path.trim() })
        };
        let file = || line.split_once(':').map(|(file, names)| Line::File { file, names });
        alias("val ", Namespace::Value).or_else(|| alias("type ", Namespace::Type)).or_else(file)
    })
}

pub fn text_of(file: &str) -> Option<&'static str> {
    FILES.iter().find(|(name, _)| *name == file).map(|&(_, text)| text)
}

/// Every name that loads on demand. The index does not say which kind of module a name is, so
/// this goes by the convention that signatures are in capitals.
pub fn names<'a>() -> impl Iterator<Item = (Namespace, &'a str)> {
    let module = |name: &'a str| {
        let is_signature = name.len() > 2 && !name.contains(char::is_lowercase);
        (if is_signature { Namespace::Signature } else { Namespace::Structure }, name)
    };
    index().flat_map(move |line| match line {
        Line::File { names, .. } => names.split_whitespace().map(module).collect(),
        Line::Alias { namespace, name, .. } => vec![(namespace, name)],
    })
}

/// The line of the index that provides the name `wanted`.
pub fn provider(namespace: Namespace, wanted: &str) -> Option<Line> {
    let is_module = !matches!(namespace, Namespace::Value | Namespace::Type);
    index().find(|line| match *line {
        Line::File { names, .. } => {
            is_module && names.split_whitespace().any(|name| name == wanted)
        }
        Line::Alias { namespace: own, name, .. } => own == namespace && name == wanted,
    })
}

impl Library {
    pub fn base(&self) -> &Environment {
        &self.base
    }

    pub fn extend_base(&mut self, entries: Vec<Entry>) {
        self.base.extend(entries);
    }

    pub fn fixities(&self) -> Fixities {
        self.fixities.clone()
    }

    pub fn set_fixities(&mut self, fixities: Fixities) {
        self.fixities = fixities;
    }

    pub fn exported(&self, namespace: Namespace, name: &str) -> Option<Entry> {
        self.exports.get(namespace, name).cloned()
    }

    pub fn export(&mut self, entry: Entry) {
        self.exports.push(entry);
    }

    /// The name and the text of `file`, the first time that it is asked for.
    pub fn start(&mut self, file: &'static str) -> Option<(&'static str, &'static str)> {
        let stem = |name: &'static str| name.trim_end_matches(".mfl");
        let found = FILES.iter().find(|(name, _)| stem(name) == stem(file))?;
        self.started.insert(file).then_some(*found)
    }

    pub fn add_declarations(&mut self, declarations: Vec<Declaration>) {
        self.declarations.extend(declarations);
    }

    /// The declarations that were loaded since the last call.
    pub fn take_declarations(&mut self) -> Vec<Declaration> {
        std::mem::take(&mut self.declarations)
    }

    pub fn primitive_scheme(&self, signature: &str) -> Option<Type> {
        self.primitive_schemes.get(signature).copied()
    }

    pub fn remember_primitive_scheme(&mut self, signature: &'static str, scheme: Type) {
        self.primitive_schemes.insert(signature, scheme);
    }
}
