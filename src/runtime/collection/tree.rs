//! A treap: a search tree by key that is also a heap by priority. Those two rules leave one shape
//! for each set of keys, and its expected depth is logarithmic. Where priorities tie, the lesser
//! key is nearer the root.
//!
//! A node's fields are its size and priority in one int, the left and the right tree, the key, and
//! in a map the value. Nothing here recurses, since chosen keys can make a tree deep.

use std::cmp::Ordering::{Equal, Greater, Less};

use smallvec::SmallVec;

use super::priority::{PRIORITY_BITS, Priority};
use crate::runtime::compare::order;
use crate::runtime::heap::Heap;
use crate::runtime::value::{Kind, Value};

pub const EMPTY: Value = Value::small(0);
/// Above the empty collection's, which therefore comes first in the structural order.
pub const TAG: u32 = 1;

/// A set's member, or a map's key and value.
#[derive(Clone, Copy)]
pub struct Entry {
    pub key: Value,
    pub value: Option<Value>,
}

impl Entry {
    pub fn member(key: Value) -> Entry {
        Entry { key, value: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}

/// A tree that is not empty.
#[derive(Clone, Copy)]
pub struct Node(pub Value);

/// The nodes on a way down, each with the side that the way took.
type Path = SmallVec<[(Node, Side); 64]>;

impl Node {
    #[inline(always)]
    fn of(tree: Value) -> Option<Node> {
        (tree != EMPTY).then_some(Node(tree))
    }

    #[inline(always)]
    fn priority(self) -> Priority {
        self.0.field(0).as_small() as Priority & ((1 << PRIORITY_BITS) - 1)
    }

    #[inline(always)]
    fn child(self, side: Side) -> Value {
        self.0.field(1 + side as usize)
    }

    #[inline(always)]
    fn key(self) -> Value {
        self.0.field(3)
    }

    #[inline(always)]
    pub fn entry(self) -> Entry {
        Entry { key: self.key(), value: self.0.fields().get(4).copied() }
    }
}

#[inline(always)]
pub fn size(tree: Value) -> usize {
    Node::of(tree).map_or(0, |node| (node.0.field(0).as_small() >> PRIORITY_BITS) as usize)
}

#[inline(always)]
fn make_sized(
    heap: &mut Heap,
    size: usize,
    priority: Priority,
    [left, right]: [Value; 2],
    entry: Entry,
) -> Value {
    let head = Value::small((size as i64) << PRIORITY_BITS | i64::from(priority));
    match entry.value {
        None => heap.object(Kind::Tree, TAG, &[head, left, right, entry.key]),
        Some(value) => heap.object(Kind::Tree, TAG, &[head, left, right, entry.key, value]),
    }
}

fn make(heap: &mut Heap, priority: Priority, children: [Value; 2], entry: Entry) -> Value {
    make_sized(heap, size(children[0]) + 1 + size(children[1]), priority, children, entry)
}

/// A copy of `node` with another child on one side. It does not read the child that stays, which
/// would be a miss in the cache.
#[inline(always)]
fn with_child(heap: &mut Heap, (node, side): (Node, Side), child: Value) -> Value {
    let size = size(node.0) + size(child) - size(node.child(side));
    let children = match side {
        Side::Left => [child, node.child(Side::Right)],
        Side::Right => [node.child(Side::Left), child],
    };
    make_sized(heap, size, node.priority(), children, node.entry())
}

/// Copies the nodes of a path, with `bottom` where it ended.
fn rebuild(heap: &mut Heap, path: &[(Node, Side)], bottom: Value) -> Value {
    path.iter().rev().fold(bottom, |child, &step| with_child(heap, step, child))
}

/// Looks for `key`, and tells `passed` of each other node on the way.
#[inline(always)]
fn descend(mut tree: Value, key: Value, mut passed: impl FnMut((Node, Side))) -> Option<Node> {
    loop {
        let node = Node::of(tree)?;
        let side = match order(key, node.key()) {
            Less => Side::Left,
            Equal => return Some(node),
            Greater => Side::Right,
        };
        passed((node, side));
        tree = node.child(side);
    }
}

pub fn find(tree: Value, key: Value) -> Option<Node> {
    descend(tree, key, |_| ())
}

/// The node at this position in ascending order, which is less than the tree's size.
pub fn nth(tree: Value, mut position: usize) -> Node {
    let mut node = Node(tree);
    loop {
        let before = size(node.child(Side::Left));
        (node, position) = match position.cmp(&before) {
            Less => (Node(node.child(Side::Left)), position),
            Equal => return node,
            Greater => (Node(node.child(Side::Right)), position - before - 1),
        };
    }
}

/// In ascending order.
pub fn entries(mut tree: Value) -> impl Iterator<Item = Entry> {
    let mut above = SmallVec::<[Node; 64]>::new();
    std::iter::from_fn(move || {
        while let Some(node) = Node::of(tree) {
            above.push(node);
            tree = node.child(Side::Left);
        }
        let node = above.pop()?;
        tree = node.child(Side::Right);
        Some(node.entry())
    })
}

pub fn insert(heap: &mut Heap, tree: Value, entry: Entry, priority: Priority) -> Value {
    let mut path = Path::new();
    let children = match descend(tree, entry.key, |step| path.push(step)) {
        Some(_) if entry.value.is_none() => return tree,
        Some(node) => [node.child(Side::Left), node.child(Side::Right)],
        None => {
            // The new node rises past those that it outranks, which become its two sides.
            let mut children = [EMPTY; 2];
            while let Some(&(node, side)) = path.last()
                && (priority > node.priority() || priority == node.priority() && side == Side::Left)
            {
                let child = &mut children[usize::from(side == Side::Left)];
                *child = with_child(heap, (node, side), *child);
                path.pop();
            }
            children
        }
    };
    let node = make(heap, priority, children, entry);
    rebuild(heap, &path, node)
}

pub fn remove(heap: &mut Heap, tree: Value, key: Value) -> Value {
    let mut path = Path::new();
    let Some(node) = descend(tree, key, |step| path.push(step)) else { return tree };
    // The two sides are merged along their inner edges, the higher priority first.
    let (mut lower, mut higher) = (node.child(Side::Left), node.child(Side::Right));
    while let Some((left, right)) = Node::of(lower).zip(Node::of(higher)) {
        if left.priority() >= right.priority() {
            path.push((left, Side::Right));
            lower = left.child(Side::Right);
        } else {
            path.push((right, Side::Left));
            higher = right.child(Side::Left);
        }
    }
    rebuild(heap, &path, if lower == EMPTY { higher } else { lower })
}

/// Makes a tree in linear time from entries that come in ascending order.
#[derive(Default)]
pub struct Builder {
    /// The right edge so far, from the root down: each entry with its priority and its left tree.
    edge: SmallVec<[(Entry, Priority, Value); 16]>,
}

impl Builder {
    pub fn push(&mut self, heap: &mut Heap, entry: Entry, priority: Priority) {
        let left = self.close_below(heap, priority);
        self.edge.push((entry, priority, left));
    }

    pub fn finish(mut self, heap: &mut Heap) -> Value {
        self.close_below(heap, Priority::MAX)
    }

    /// Takes the entries of a lower priority off the edge, as one tree.
    fn close_below(&mut self, heap: &mut Heap, bound: Priority) -> Value {
        let mut tree = EMPTY;
        while let Some(&(entry, priority, left)) = self.edge.last().filter(|last| last.1 < bound) {
            tree = make(heap, priority, [left, tree], entry);
            self.edge.pop();
        }
        tree
    }
}
