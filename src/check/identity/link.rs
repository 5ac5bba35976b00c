//! Searches the graph from one stored function, and hashes all that it reaches.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::nodes::{Described, Graph, Node, Role};
use super::{messages, signature};
use crate::check::loader::canonical_path;
use crate::check::tree::{Capture, Function, Memoized, Stored};
use crate::diagnostic::Problem;
use crate::layout::{Digest, Identity};
use crate::shape::Catalog;
use crate::source::Span;
use crate::varint;

/// Raise this in a release that corrects a wrong result, so that no store keeps giving that result.
const MEANING: u64 = 1;

/// A node that the search has reached.
pub struct Reached {
    pub node: Node,
    pub described: Rc<Described>,
    /// The number of each node that it uses.
    uses: Vec<usize>,
    /// The number of the node that first used it, and the place where that did.
    pub user: Option<(usize, Span)>,
}

pub fn identify(
    graph: &mut Graph,
    function: &Function,
    memoized: &Memoized,
) -> Result<Stored, Box<Problem>> {
    let (definitions, sources) = (graph.knowledge.definitions, graph.knowledge.sources);
    let returns = signature::check(function, memoized, definitions)?;
    let reached = search(graph, function);
    if graph.is_too_large() {
        return Err(messages::too_large(definitions.variable(function.variable).span).into());
    }
    let unknown = reached.iter().position(|each| matches!(each.described.role, Role::Unknown(_)));
    if let Some(unknown) = unknown {
        return Err(messages::unknown(graph, &reached, unknown).into());
    } else if let Some((value, effect)) = computed_with_effect(&reached) {
        return Err(messages::computed_with_effect(graph, &reached, value, effect).into());
    }

    let (mut captures, mut captured, mut ingredients) = (Vec::new(), Vec::new(), Vec::new());
    for Described { role, ingredient, .. } in reached.iter().map(|each| &*each.described) {
        if let Role::Captured(capture) = *role {
            captures.push(capture);
            captured.push(ingredient.description.clone());
        } else {
            ingredients.push(ingredient.clone());
        }
    }
    // Declaring an exception again within a miss gives its fixed one, which the exception from around the
    // stored function may or may not be.
    let mentions = || reached.iter().map(|each| &each.described.mentions);
    let mut declared: AHashSet<_> = mentions().flat_map(|each| &each.declared_exceptions).collect();
    for (exception, variable) in mentions().flat_map(|each| &each.outer_exceptions) {
        if declared.remove(exception) {
            captures.push(Capture::IsFixed(*variable));
            captured
                .push(format!("the exception `{}`", definitions.variable(*variable).name).into());
        }
    }
    let source = sources.file(function.span.file);
    let file = source
        .path
        .as_ref()
        .map_or(source.name.to_string(), |path| canonical_path(path).display().to_string());
    let code = hash(&reached, &definitions.catalog);
    Ok(Stored {
        identity: Rc::new(Identity { code, ingredients, captured, returns, file }),
        captures,
    })
}

/// Every node that the function reaches, breadth first.
fn search(graph: &mut Graph, function: &Function) -> Vec<Reached> {
    let roots = [Node::Variable(function.variable), Node::Result(function.variable)];
    let mut waiting = Vec::from(roots.map(|root| (root, None)));
    let mut numbers: AHashMap<Node, usize> = roots.into_iter().zip(0..).collect();
    let mut reached = Vec::new();
    while let Some(&(node, user)) = waiting.get(reached.len()) {
        let described = graph.visit(node);
        let number_of = |&(used, span): &(Node, Span)| {
            *numbers.entry(used).or_insert_with(|| {
                waiting.push((used, Some((reached.len(), span))));
                waiting.len() - 1
            })
        };
        let uses = described.mentions.uses.iter().map(number_of).collect();
        reached.push(Reached { node, described, uses, user });
    }
    reached
}

/// The first computed value that leads to an effect, and its use that does.
fn computed_with_effect(reached: &[Reached]) -> Option<(usize, (usize, Span))> {
    let mut users = vec![Vec::new(); reached.len()];
    for (user, each) in reached.iter().enumerate() {
        for (&used, &(_, span)) in each.uses.iter().zip(&each.described.mentions.uses) {
            users[used].push((user, span));
        }
    }
    let mut tainted: Vec<usize> = (0..reached.len())
        .filter(|&each| matches!(reached[each].described.role, Role::Effect))
        .collect();
    while let Some(used) = tainted.pop() {
        for (user, span) in std::mem::take(&mut users[used]) {
            if matches!(reached[user].described.role, Role::Computed) {
                return Some((user, (used, span)));
            }
            tainted.push(user);
        }
    }
    None
}

fn hash(reached: &[Reached], catalog: &Catalog) -> Digest {
    let mut bytes = Vec::new();
    varint::write(&mut bytes, MEANING);
    varint::write(&mut bytes, reached.len() as u64);
    for Reached { described, uses, .. } in reached {
        bytes.extend(described.ingredient.digest);
        uses.iter().for_each(|&used| varint::write(&mut bytes, used as u64));
    }
    // How much `show` prints of an exception depends on which signatures stand between the two.
    let shows: Vec<_> = reached.iter().flat_map(|each| &each.described.mentions.shows).collect();
    let mut hasher = blake3::Hasher::new();
    hasher.update(&bytes);
    for each in reached {
        let Node::Exception(exception) = each.node else { continue };
        for view in &catalog.exception(exception).views {
            let inside: Vec<u8> =
                shows.iter().map(|site| view.inside.contains(site).into()).collect();
            hasher.update(&inside);
        }
    }
    hasher.finalize().into()
}
