//! Call trees of bounded size: a few of the trees, and of each the top.
//!
//! A tree keeps whole levels. Once one overflows, calls at that depth and below are only counted,
//! in the nearest call above them that has a node.

use std::num::NonZeroU32;
use std::ops::AddAssign;

use crate::observe::call::Call;
use crate::observe::history::Reason;
use crate::observe::lookup::{Lookup, Outcome};

const MOST_LEVELS: usize = 64;
const WIDEST_LEVEL: u16 = 300;
const MOST_CHILDREN: u16 = 48;
/// Of consecutive calls to one other function, which would hide the calls that follow.
const LONGEST_RUN: u16 = 6;
/// The first trees are kept, and the last, and the largest of the rest.
const FIRST_TREES: usize = 4;
const LAST_TREES: usize = 2;
const MOST_LONE_CALLS: usize = 120;
const LONGEST_LABEL: usize = 20;

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub computed: u64,
    pub reused: u64,
}

impl Tally {
    pub fn total(self) -> u64 {
        self.computed + self.reused
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.computed += other.computed;
        self.reused += other.reused;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NodeKind {
    Computed,
    Reused,
    /// It met a call that was under way.
    Waited,
    Failed,
}

pub struct Node {
    pub kind: NodeKind,
    pub function: usize,
    pub site: usize,
    /// The call and its outcome.
    pub text: String,
    /// The key, if it is short enough to draw.
    pub label: Option<String>,
    pub reason: Option<Reason>,
    /// It comes earlier in the tree. The root is its own.
    pub parent: usize,
    pub level: usize,
    /// The call itself.
    pub tally: Tally,
    /// The calls below it that have no node.
    pub below: Tally,
    children: u16,
    /// The function of its latest child, and how many such came in a row.
    run: (usize, u16),
}

pub struct Tree {
    /// Among the outermost calls, from 1.
    pub ordinal: u64,
    pub nodes: Vec<Node>,
    pub tally: Tally,
    /// The levels from here on are incomplete.
    pub levels: usize,
    widths: [u16; MOST_LEVELS],
}

/// Where the calls that a call makes belong.
#[derive(Clone, Copy)]
pub struct Attachment {
    tree: NonZeroU32,
    node: u16,
    /// Whether the node is the call's own, or that of one above it.
    is_own: bool,
}

#[derive(Default)]
pub struct Forest {
    /// In order. The last is the latest outermost call, which may turn out to be a lone one.
    trees: Vec<Tree>,
    /// The first outermost calls that made no others.
    lone_calls: Vec<Node>,
    pub outermost_calls: u64,
    pub has_branches: bool,
}

impl Node {
    fn new(call: &Call, lookup: &Lookup, parent: usize, level: usize) -> Node {
        let (kind, reason) = match lookup {
            Lookup::Miss(reason) => (NodeKind::Computed, Some(reason.clone())),
            Lookup::Hit(_) => (NodeKind::Reused, None),
            Lookup::Wait => (NodeKind::Waited, None),
            Lookup::Cycle => (NodeKind::Failed, None),
        };
        Node {
            kind,
            function: call.number,
            site: call.branch.site.index(),
            text: String::new(),
            label: None,
            reason,
            parent,
            level,
            tally: tally_of(lookup),
            below: Tally::default(),
            children: 0,
            run: (call.number, 0),
        }
    }

    fn describe(&mut self, call: &Call, outcome: Outcome) {
        self.text = format!("{call}{}", outcome.text(call));
        self.label = call.short_key(LONGEST_LABEL);
    }

    /// Whether there is room for one more child.
    fn admit(&mut self, function: usize) -> bool {
        let earlier = if self.run.0 == function { self.run.1 } else { 0 };
        self.run = (function, earlier.saturating_add(1));
        let fits =
            self.children < MOST_CHILDREN && (function == self.function || earlier < LONGEST_RUN);
        self.children += u16::from(fits);
        fits
    }
}

fn tally_of(lookup: &Lookup) -> Tally {
    let is_reused = matches!(lookup, Lookup::Hit(_) | Lookup::Wait);
    Tally { computed: matches!(lookup, Lookup::Miss(_)).into(), reused: is_reused.into() }
}

impl Tree {
    /// It repeats only after billions of trees.
    fn name(&self) -> NonZeroU32 {
        NonZeroU32::new(self.ordinal as u32).unwrap_or(NonZeroU32::MAX)
    }

    fn is_lone(&self) -> bool {
        self.nodes.len() == 1
    }

    fn add(&mut self, caller: Attachment, call: &Call, lookup: &Lookup) -> Attachment {
        self.tally += tally_of(lookup);
        let parent = &mut self.nodes[usize::from(caller.node)];
        let level = parent.level + 1;
        if caller.is_own && level < self.levels && parent.admit(call.number) {
            self.widths[level] += 1;
            if self.widths[level] <= WIDEST_LEVEL {
                self.nodes.push(Node::new(call, lookup, caller.node.into(), level));
                return Attachment { node: self.nodes.len() as u16 - 1, ..caller };
            }
            self.levels = level;
        }
        parent.below += tally_of(lookup);
        Attachment { is_own: false, ..caller }
    }
}

impl Forest {
    pub fn begin(
        &mut self,
        caller: Option<Attachment>,
        call: &Call,
        lookup: &Lookup,
    ) -> Attachment {
        self.has_branches |= caller.is_some();
        let attachment = match caller.map(|caller| (caller, self.tree(caller))) {
            Some((caller, Some(tree))) => tree.add(caller, call, lookup),
            Some((caller, None)) => caller,
            None => self.plant(call, lookup),
        };
        let outcome = match lookup {
            Lookup::Hit(outcome) => *outcome,
            Lookup::Wait => Outcome::Lost("it is under way"),
            Lookup::Cycle => Outcome::Lost("it needs its own result"),
            Lookup::Miss(_) => return attachment,
        };
        if let Some(node) = self.node_to_describe(attachment) {
            node.describe(call, outcome);
        }
        attachment
    }

    /// A miss is described only now, when it is known whether it is worth the time.
    pub fn end(&mut self, attachment: Attachment, call: &Call, outcome: Outcome) {
        if let Some(node) = self.node_to_describe(attachment) {
            node.describe(call, outcome);
            if matches!(outcome, Outcome::Lost(_)) {
                node.kind = NodeKind::Failed;
            }
        }
    }

    fn tree(&mut self, attachment: Attachment) -> Option<&mut Tree> {
        self.trees.iter_mut().rfind(|tree| tree.name() == attachment.tree)
    }

    fn node_to_describe(&mut self, attachment: Attachment) -> Option<&mut Node> {
        let wants_lone = self.lone_calls.len() < MOST_LONE_CALLS;
        let tree = self
            .tree(attachment)
            .filter(|tree| attachment.is_own && (wants_lone || !tree.is_lone()))?;
        tree.nodes.get_mut(usize::from(attachment.node))
    }

    fn plant(&mut self, call: &Call, lookup: &Lookup) -> Attachment {
        if let Some(mut lone) = self.trees.pop_if(|tree| tree.is_lone()) {
            // A search may leave a call unfinished, and so without a text, to start the next.
            lone.nodes.retain(|node| !node.text.is_empty());
            self.lone_calls.append(&mut lone.nodes);
        } else if self.trees.len() > FIRST_TREES + 1 + LAST_TREES {
            let size = |index: usize| self.trees[index].tally.total();
            let smaller = FIRST_TREES + usize::from(size(FIRST_TREES + 1) <= size(FIRST_TREES));
            self.trees.remove(smaller);
        }
        self.outermost_calls += 1;
        let tree = Tree {
            ordinal: self.outermost_calls,
            nodes: vec![Node::new(call, lookup, 0, 0)],
            tally: tally_of(lookup),
            levels: MOST_LEVELS,
            widths: [0; MOST_LEVELS],
        };
        let attachment = Attachment { tree: tree.name(), node: 0, is_own: true };
        self.trees.push(tree);
        attachment
    }

    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.trees.iter().filter(|tree| !tree.is_lone())
    }

    pub fn lone_calls(&self) -> impl Iterator<Item = &Node> {
        let latest = self.trees.last().filter(|tree| tree.is_lone()).map(|tree| &tree.nodes[0]);
        self.lone_calls.iter().chain(latest.filter(|node| !node.text.is_empty()))
    }
}
