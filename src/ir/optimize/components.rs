//! Splits a group of functions into *components*: the smallest groups whose members really do refer
//! to each other. A function that is alone in its component and does not call itself can be inlined.

use std::rc::Rc;

use ahash::AHashMap;

use crate::ir::census::Journal;
use crate::ir::{Function, Variable};

pub struct Component {
    pub members: Vec<Rc<Function>>,
    /// How often the members refer to members. With no such use, nothing here is recursive.
    pub inner_uses: u32,
}

/// The uses in a journal that were not taken back, in order.
fn remaining_uses(journal: &Journal) -> impl Iterator<Item = Variable> {
    let mut totals: AHashMap<Variable, i32> = AHashMap::new();
    journal.iter().for_each(|&(variable, change)| *totals.entry(variable).or_default() += change);
    journal.iter().filter(|(_, change)| *change > 0).filter_map(move |&(variable, _)| {
        let left = totals.get_mut(&variable)?;
        *left -= 1;
        (*left >= 0).then_some(variable)
    })
}

/// The strongly connected components, each after those that it uses. Within one, callees tend to
/// come before their callers. Each member has a journal of its uses of the members.
pub fn components(group: &[Rc<Function>], journals: &[Journal]) -> Vec<Component> {
    let positions: AHashMap<Variable, usize> =
        group.iter().map(|function| function.variable).zip(0..).collect();
    let targets = |journal| remaining_uses(journal).map(|variable| positions[&variable]).collect();
    let edges: Vec<Vec<usize>> = journals.iter().map(targets).collect();
    let found = strongly_connected(&edges);
    let mut homes = vec![0; group.len()];
    for (home, members) in found.iter().enumerate() {
        members.iter().for_each(|&member| homes[member] = home);
    }
    let component = |(home, members): (usize, Vec<usize>)| {
        let targets = members.iter().flat_map(|&member| &edges[member]);
        let inner_uses = targets.filter(|&&target| homes[target] == home).count() as u32;
        Component {
            members: members.iter().map(|&member| group[member].clone()).collect(),
            inner_uses,
        }
    };
    found.into_iter().enumerate().map(component).collect()
}

/// Finds the strongly connected components of a graph by the path-based algorithm. `edges` lists
/// the targets of each node. It keeps its own stack, `path`, since a group can be a long chain.
///
/// `open` holds the nodes that have been seen but are in no component yet, and a node's height is
/// its position there. `boundaries` holds the heights at which a component may still start: an edge
/// back to an open node removes those above that node.
fn strongly_connected(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const UNSEEN: usize = usize::MAX;
    const DONE: usize = usize::MAX - 1;
    let mut heights = vec![UNSEEN; edges.len()];
    let (mut found, mut open, mut boundaries) = (Vec::new(), Vec::new(), Vec::new());
    let mut path: Vec<(usize, std::slice::Iter<usize>)> = Vec::new();
    let mut roots = 0..edges.len();
    loop {
        let next = match path.last_mut() {
            Some((_, targets)) => targets.next().copied(),
            None => roots.next(),
        };
        match next {
            Some(node) if heights[node] == UNSEEN => {
                heights[node] = open.len();
                boundaries.push(open.len());
                open.push(node);
                path.push((node, edges[node].iter()));
            }
            Some(node) => {
                while boundaries.pop_if(|boundary| *boundary > heights[node]).is_some() {}
            }
            None => {
                let Some((node, _)) = path.pop() else { return found };
                if let Some(boundary) = boundaries.pop_if(|boundary| *boundary == heights[node]) {
                    let members: Vec<usize> = open.drain(boundary..).rev().collect();
                    members.iter().for_each(|&member| heights[member] = DONE);
                    found.push(members);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::strongly_connected;

    #[test]
    fn components_come_after_those_they_use() {
        let edges = [vec![1], vec![2, 3], vec![1], vec![], vec![4, 0]];
        assert_eq!(strongly_connected(&edges), [vec![3], vec![2, 1], vec![0], vec![4]]);
    }
}
