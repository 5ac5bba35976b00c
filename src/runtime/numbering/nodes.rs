//! The table of numbers. For each number it keeps a *node*: a copy of one object, with coordinates
//! in place of its fields. A node points to nothing on the heap, so it keeps no value alive.

use super::coordinate::{self, Coordinate, Number};
use super::index::Index;
use super::marks::NumberMarks;
use crate::runtime::NeedsRoom;
use crate::runtime::compare::{HASHER, hash_words};
use crate::runtime::pages::prefer_huge;
use crate::runtime::value::{Form, Header, Kind};

/// A node with more words than this keeps them in [`Nodes::spilled`].
const INLINE_WORDS: usize = 2;

/// In [`Node::only_parent`]: no node has this one as its highest-numbered child.
const NO_PARENT: u32 = 0;
/// In [`Node::only_parent`]: all such nodes are in the index.
const PARENTS_INDEXED: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    /// Its flag says whether the object is a box or has one anywhere inside.
    form: Form,
    /// The node that has this one as its highest-numbered child, while there is just one. It is found
    /// here without hashing, which is how a fresh list is read at the speed of memory. In a free node,
    /// this is the next free number.
    only_parent: u32,
    /// The words, or else where they start in [`Nodes::spilled`] and how many they are.
    words: [i64; INLINE_WORDS],
}

impl Node {
    const FREE: Node = Node {
        form: Header::new(Kind::Record, 0, 0).form(),
        only_parent: 0,
        words: [0; INLINE_WORDS],
    };

    fn header(&self) -> Header {
        self.form.header()
    }

    fn inline_length(&self) -> Option<usize> {
        Some(self.header().short_length()).filter(|length| (1..=INLINE_WORDS).contains(length))
    }
}

#[derive(Default)]
pub struct Nodes {
    /// The node of the number `n` is at `n - 1`.
    nodes: Vec<Node>,
    spilled: Vec<i64>,
    /// Every node that is not found as an only parent.
    index: Index,
    first_free: Option<Number>,
    free_count: usize,
}

#[inline(always)]
fn hash(form: Form, words: &[i64]) -> u32 {
    let hash = match *words {
        [first, second] => hash_words([first ^ (form.header().bits() << 32) as i64, second]) >> 32,
        _ => HASHER.hash_one((form, words)),
    };
    hash as u32
}

/// Makes room for `more` items. It grows by a fraction, because a doubled size would reach the
/// memory limit long before its contents do.
fn reserve<T>(items: &mut Vec<T>, more: usize, room: usize) -> Result<(), NeedsRoom> {
    if items.capacity() - items.len() < more {
        let step = more.max(items.len() / 8).max(64);
        NeedsRoom::check(step * size_of::<T>(), room)?;
        items.reserve_exact(step);
        prefer_huge(items);
    }
    Ok(())
}

impl Nodes {
    /// The memory in use. Free nodes are left out, since they are filled before any more is taken.
    pub fn bytes(&self) -> usize {
        (self.nodes.len() - self.free_count) * size_of::<Node>()
            + size_of_val(&*self.spilled)
            + self.index.bytes()
    }

    /// About what one node adds to [`Nodes::bytes`].
    fn bytes_of(&self, number: Number) -> usize {
        let is_spilled = self.node(number).inline_length().is_none();
        size_of::<Node>() + if is_spilled { size_of_val(self.words(number)) } else { 0 }
    }

    pub fn fresh_marks(&self) -> NumberMarks {
        NumberMarks::new(self.nodes.len())
    }

    #[inline(always)]
    fn node(&self, number: Number) -> &Node {
        &self.nodes[number.get() as usize - 1]
    }

    #[inline(always)]
    fn node_mut(&mut self, number: Number) -> &mut Node {
        &mut self.nodes[number.get() as usize - 1]
    }

    /// The kind and the tag of the objects with this number.
    pub fn form(&self, number: Number) -> (Kind, u32) {
        let header = self.node(number).header();
        (header.kind(), header.tag())
    }

    /// The coordinates of the fields, or the raw words of a string, a real or a big int.
    #[inline(always)]
    pub fn words(&self, number: Number) -> &[i64] {
        let node = self.node(number);
        match node.inline_length() {
            Some(length) => &node.words[..length],
            None => &self.spilled[node.words[0] as usize..][..node.words[1] as usize],
        }
    }

    pub fn children(&self, number: Number) -> impl Iterator<Item = Number> {
        let fields = if self.form(number).0.holds_values() { self.words(number) } else { &[] };
        fields.iter().filter_map(|&field| coordinate::as_number(field))
    }

    /// Whether the value with this coordinate is a box, or has one anywhere inside.
    #[inline(always)]
    pub fn holds_box(&self, coordinate: Coordinate) -> bool {
        match coordinate::as_number(coordinate) {
            Some(number) => self.node(number).form.flag(),
            None => coordinate::is_tag(coordinate),
        }
    }

    /// The word that a node of one field has to spare. It is zero at first.
    pub fn spare_word(&mut self, number: Number) -> &mut i64 {
        debug_assert_eq!(self.node(number).inline_length(), Some(1));
        &mut self.node_mut(number).words[1]
    }

    #[inline(always)]
    fn describes(&self, number: Number, form: Form, words: &[i64]) -> bool {
        let held = self.words(number);
        // A node keeps a flag of its own in the bit that is always set in an object's form.
        self.node(number).form.with_flag(true) == form
            && held.len() == words.len()
            && held.iter().zip(words).all(|(held, word)| held == word)
    }

    /// The one number of an object with this header and these words. A new one may take `room`
    /// bytes.
    pub fn number(
        &mut self,
        header: Header,
        words: &[i64],
        room: usize,
    ) -> Result<Number, NeedsRoom> {
        self.number_inline(header, words, room)
    }

    #[inline(always)]
    pub fn number_inline(
        &mut self,
        header: Header,
        words: &[i64],
        room: usize,
    ) -> Result<Number, NeedsRoom> {
        let form = header.form();
        let fields = if header.kind().holds_values() { words } else { &[] };
        if let Some(child) = fields.iter().filter_map(|&field| coordinate::as_number(field)).max() {
            match Number::new(self.node(child).only_parent) {
                None => {
                    let number = self.add(header, words, room)?;
                    self.node_mut(child).only_parent = number.get();
                    return Ok(number);
                }
                Some(parent) if parent.get() == PARENTS_INDEXED => {}
                Some(parent) if self.describes(parent, form, words) => return Ok(parent),
                Some(parent) => {
                    self.index.reserve(room)?;
                    let hash = hash(self.node(parent).header().form(), self.words(parent));
                    self.index.insert(hash, parent);
                    self.node_mut(child).only_parent = PARENTS_INDEXED;
                }
            }
        }
        let hash = hash(form, words);
        if let Some(number) = self.index.find(hash, |number| self.describes(number, form, words)) {
            return Ok(number);
        }
        self.index.reserve(room)?;
        let number = self.add(header, words, room)?;
        self.index.insert(hash, number);
        Ok(number)
    }

    #[inline]
    fn add(&mut self, header: Header, words: &[i64], room: usize) -> Result<Number, NeedsRoom> {
        let holds_box = header.kind() == Kind::SharedBox
            || header.kind().holds_values() && words.iter().any(|&field| self.holds_box(field));
        let form = header.form().with_flag(holds_box);
        if self.first_free.is_none() {
            if self.nodes.len() as u32 == PARENTS_INDEXED - 1 {
                return Err(NeedsRoom(usize::MAX));
            }
            reserve(&mut self.nodes, 1, room)?;
        }
        let words = match *words {
            [only] => [only, 0],
            [first, second] => [first, second],
            _ => {
                reserve(&mut self.spilled, words.len(), room)?;
                self.spilled.extend_from_slice(words);
                [(self.spilled.len() - words.len()) as i64, words.len() as i64]
            }
        };
        let node = Node { form, only_parent: NO_PARENT, words };
        let Some(number) = self.first_free else {
            self.nodes.push(node);
            return Ok(Number::new(self.nodes.len() as u32).expect("there is a node"));
        };
        self.first_free = Number::new(std::mem::replace(self.node_mut(number), node).only_parent);
        self.free_count -= 1;
        Ok(number)
    }

    /// Marks every part of the numbers that were marked since the last call, and gives the bytes
    /// that all of these take.
    pub fn mark_parts(&self, marks: &mut NumberMarks) -> usize {
        let mut bytes = 0;
        while let Some(number) = marks.next_unvisited() {
            bytes += self.bytes_of(number);
            self.children(number).for_each(|child| marks.mark(child));
        }
        bytes
    }

    /// Frees the numbers that are not marked. `visit_shared` gets the spare word of each shared
    /// box that stays.
    pub fn sweep(&mut self, marks: &NumberMarks, mut visit_shared: impl FnMut(&mut i64)) {
        self.nodes.truncate(marks.highest().map_or(0, |number| number.get() as usize));
        self.nodes.shrink_to(self.nodes.len() + self.nodes.len() / 2);
        (self.first_free, self.free_count) = (None, 0);
        let mut spilled_words = 0;
        // Going downwards leaves the lowest number first among the free, which keeps them dense.
        for number in (1..=self.nodes.len() as u32).rev().filter_map(Number::new) {
            let node = &mut self.nodes[number.get() as usize - 1];
            if !marks.contains(number) {
                let next_free = self.first_free.replace(number);
                *node = Node { only_parent: next_free.map_or(0, Number::get), ..Node::FREE };
                self.free_count += 1;
                continue;
            }
            let parent = Number::new(node.only_parent).filter(|each| each.get() != PARENTS_INDEXED);
            if parent.is_some_and(|parent| !marks.contains(parent)) {
                node.only_parent = NO_PARENT;
            }
            if node.inline_length().is_none() {
                spilled_words += node.words[1] as usize;
            } else if node.header().kind() == Kind::SharedBox {
                visit_shared(&mut node.words[1]);
            }
        }
        if spilled_words < self.spilled.len() - self.spilled.len() / 8 {
            self.compact_spilled(spilled_words);
        }
        self.index.retain(|number| marks.contains(number));
    }

    fn compact_spilled(&mut self, living_words: usize) {
        let old = std::mem::replace(&mut self.spilled, Vec::with_capacity(living_words));
        for node in self.nodes.iter_mut().filter(|node| node.inline_length().is_none()) {
            let start = std::mem::replace(&mut node.words[0], self.spilled.len() as i64);
            self.spilled.extend_from_slice(&old[start as usize..][..node.words[1] as usize]);
        }
    }
}
