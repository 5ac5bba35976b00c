//! Types during inference: a graph of nodes in one table, with shared parts.
//!
//! Every variable has a *rank*, the time when it was made. Unifying a variable with a type lowers
//! the ranks in that type to the variable's own, so a variable whose rank is later than the start
//! of a declaration is known to be absent from the environment, and can be generalised. A compound
//! node keeps an upper bound on the ranks below it, which lets each walk skip what cannot matter.

mod datatypes;
mod decisions;
mod demands;
mod named;
mod origins;
mod print;
mod scheme;
mod shape;
mod unify;

use std::cmp::Ordering;
use std::rc::Rc;

use ahash::AHashMap;

use decisions::{Decision, Decisions};
pub use named::{Class, NamedType, TypeName, Variants};
pub use print::Printer;
pub use scheme::{Realisation, TypeFunction};
pub use shape::Shapes;
pub use unify::Clash;

use crate::limits;
use crate::shape::{Bang, DatatypeId};
use crate::syntax::ast::Mark;

pub type Name = Rc<str>;

/// A node of [`Types`]. A type that holds generic variables is a type scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(u32);

impl Type {
    /// The type of whatever has a reported error. It unifies with anything.
    pub const ERROR: Type = Type(0);
    pub const UNIT: Type = Type(1);
    pub const INT: Type = Type(2);
    pub const WORD: Type = Type(3);
    pub const REAL: Type = Type(4);
    pub const CHAR: Type = Type(5);
    pub const STRING: Type = Type(6);
    pub const EXCEPTION: Type = Type(7);
    pub const BOOL: Type = Type(8);
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(u32);

impl Rank {
    /// Of a type without variables or local datatypes.
    pub const GROUND: Rank = Rank(0);
    /// Of a quantified variable.
    pub const GENERIC: Rank = Rank(u32::MAX);
}

/// What a type variable asks of the type that it stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Demands {
    pub equality: bool,
    pub indexable: bool,
    /// Fit to stand under `!!`. Equality implies it, even where this is not set.
    pub data: bool,
}

impl Demands {
    pub const NONE: Demands = Demands { equality: false, indexable: false, data: false };
    pub const EQUALITY: Demands = Demands { equality: true, ..Demands::NONE };
    pub const INDEXABLE: Demands = Demands { indexable: true, ..Demands::NONE };
    pub const DATA: Demands = Demands { data: true, ..Demands::NONE };

    /// What the marks of a written variable ask for.
    pub fn spelled(name: &str) -> Demands {
        // `'!a` is indexable, `'!!a` is data, and `'!!!a` is both.
        let bangs = name.matches('!').count();
        Demands { equality: name.starts_with("''"), indexable: bangs % 2 == 1, data: bangs >= 2 }
    }

    /// What `bang` asks of the type under it.
    pub fn under(bang: Bang) -> Demands {
        match bang {
            Bang::Single => Demands::INDEXABLE,
            Bang::Double => Demands::DATA,
        }
    }

    pub fn implies_data(self) -> bool {
        self.data || self.equality
    }
}

/// What is known of the type that a variable stands for.
#[derive(Clone, Debug)]
pub enum Unknown {
    Any,
    Overloaded(Class),
    /// A record with at least these fields, in canonical order.
    Record(Rc<[(Name, Type)]>),
    /// Written in the program, so it unifies with no other type.
    Rigid(Name),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    Named(TypeName),
    /// Labels in canonical order.
    Record(Rc<[Name]>),
}

#[derive(Clone, Debug)]
pub enum Form {
    Variable(Unknown),
    Compound(Head, Rc<[Type]>),
    /// Unification has made this node the same as another.
    Link(Type),
    Error,
}

#[derive(Clone, Debug)]
struct Node {
    form: Form,
    rank: Rank,
    /// For a variable, this is what it asks of its type. For a compound, it is what the type is
    /// already known to satisfy, which saves walking it again.
    demands: Demands,
    /// The written `!` or `!!` that it stems from. See [`origins`].
    origin: Option<Mark>,
    /// The use that made it a link. See [`decisions`].
    decision: Decision,
    /// The last walk that came here, and the copy which that walk made.
    visit: u32,
    copy: Type,
}

/// What making a node counts for, in steps, so that the budget bounds memory as well as time.
const NODE_STEPS: usize = 10;
/// What copying an entry of an environment counts for.
const ENTRY_STEPS: usize = 4;

#[derive(Debug, Default)]
pub struct Types {
    nodes: Vec<Node>,
    names: Vec<NamedType>,
    tuple_labels: AHashMap<usize, Rc<[Name]>>,
    /// See [`Self::take_record_copies`].
    record_copies: Vec<[Type; 2]>,
    origins: origins::Origins,
    decisions: Decisions,
    /// How often the error type has stood in for another, or a wrong mark was overlooked.
    errors_overlooked: usize,
    /// The rank of the newest variable.
    clock: u32,
    /// The ranks that a variable must not be lowered past without need, in order. See
    /// [`Self::now`].
    boundaries: Vec<Rank>,
    /// The number of the current walk. See [`Node::visit`].
    walk: u32,
    /// During a unification, the old state of each node that it has changed.
    trail: Option<Vec<(Type, Node)>>,
    /// Once none are left, every operation gives up at once.
    steps_left: usize,
    /// The steps that went on copying names, which modules can do without end too.
    entry_steps: usize,
    #[cfg(test)]
    pub steps_walked: usize,
}

impl Types {
    pub fn new() -> Self {
        let mut types = Types::default();
        types.add(Form::Error, Rank::GROUND, Demands::NONE);
        types.tuple(&[]);
        for (name, arity, admits_equality) in TypeName::BUILT_IN {
            let name = types.declare(NamedType::new(name.into(), arity, admits_equality));
            types.named_mut(name).is_indexable = name.is_indexable();
            // These get the nodes from `Type::INT` to `Type::BOOL`, in the same order.
            if name.0 <= TypeName::BOOL.0 {
                types.compound(Head::Named(name), Rc::default());
            }
        }
        types.named_mut(TypeName::REAL).is_data = true;
        types.named_mut(TypeName::BOOL).datatype = Some(DatatypeId::BOOL);
        types.named_mut(TypeName::LIST).datatype = Some(DatatypeId::LIST);
        types.renew_budget();
        types
    }

    pub fn renew_budget(&mut self) {
        (self.steps_left, self.entry_steps) = (limits::TYPE_STEPS, 0);
    }

    pub fn extend_budget(&mut self, source_bytes: usize) {
        if !self.is_exhausted() {
            let steps = source_bytes.saturating_mul(limits::TYPE_STEPS_PER_BYTE);
            self.steps_left = self.steps_left.saturating_add(steps);
        }
    }

    pub fn spend(&mut self, steps: usize) {
        self.steps_left = self.steps_left.saturating_sub(steps);
    }

    /// Charges the budget for copying `count` entries of an environment.
    pub fn spend_on_entries(&mut self, count: usize) {
        self.entry_steps += count * ENTRY_STEPS;
        self.spend(count * ENTRY_STEPS);
    }

    pub fn is_mostly_spent_on_entries(&self) -> bool {
        self.entry_steps > limits::TYPE_STEPS / 2
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps_left == 0
    }

    /// Pays for one step of a walk, and says whether the walk may go on.
    fn step(&mut self, depth: usize) -> bool {
        #[cfg(test)]
        {
            self.steps_walked += 1;
        }
        self.spend(if depth > limits::TYPE_DEPTH { usize::MAX } else { 1 });
        !self.is_exhausted()
    }

    /// Starts a walk that visits each node once. Walks do not nest.
    fn start_walk(&mut self) {
        self.walk += 1;
    }

    fn is_first_visit(&mut self, ty: Type) -> bool {
        std::mem::replace(&mut self.nodes[ty.0 as usize].visit, self.walk) != self.walk
    }

    /// A rank later than that of every variable so far, for the start of a declaration or a `let`.
    /// It is a *boundary*: it matters on which side of it a variable lies.
    pub fn now(&mut self) -> Rank {
        let rank = self.next_rank();
        self.boundaries.push(rank);
        rank
    }

    /// The lowest rank that is on the same side of every boundary as `rank`.
    fn last_boundary(&self, rank: Rank) -> Rank {
        let passed = self.boundaries.partition_point(|&boundary| boundary <= rank);
        self.boundaries[..passed].last().copied().unwrap_or(Rank(1))
    }

    fn next_rank(&mut self) -> Rank {
        self.clock += 1;
        Rank(self.clock)
    }

    pub fn declare(&mut self, named: NamedType) -> TypeName {
        self.names.push(named);
        TypeName(self.names.len() as u32 - 1)
    }

    /// How many names there are, as a mark for [`Self::names_since`].
    pub fn name_count(&self) -> usize {
        self.names.len()
    }

    pub fn names_since(&self, count: usize) -> Vec<TypeName> {
        (count..self.names.len()).map(|index| TypeName(index as u32)).collect()
    }

    pub fn named(&self, name: TypeName) -> &NamedType {
        &self.names[name.0 as usize]
    }

    pub fn named_mut(&mut self, name: TypeName) -> &mut NamedType {
        &mut self.names[name.0 as usize]
    }

    fn add(&mut self, form: Form, rank: Rank, demands: Demands) -> Type {
        self.spend(NODE_STEPS);
        self.nodes.push(Node {
            form,
            rank,
            demands,
            origin: None,
            decision: Decision::Unwatched,
            visit: 0,
            copy: Type::ERROR,
        });
        Type(self.nodes.len() as u32 - 1)
    }

    fn node(&self, ty: Type) -> &Node {
        &self.nodes[ty.0 as usize]
    }

    fn node_mut(&mut self, ty: Type) -> &mut Node {
        let node = &mut self.nodes[ty.0 as usize];
        if let Some(trail) = &mut self.trail {
            trail.push((ty, node.clone()));
        }
        node
    }

    pub fn fresh(&mut self) -> Type {
        self.variable(Unknown::Any, Demands::NONE)
    }

    pub fn variable(&mut self, unknown: Unknown, demands: Demands) -> Type {
        let rank = self.next_rank();
        // Only a variable that is later than a written one may come to stand for it.
        if let Unknown::Rigid(_) = unknown {
            self.now();
        }
        self.add(Form::Variable(unknown), rank, demands)
    }

    pub fn generic(&mut self, unknown: Unknown, demands: Demands) -> Type {
        self.add(Form::Variable(unknown), Rank::GENERIC, demands)
    }

    fn compound(&mut self, head: Head, parts: Rc<[Type]>) -> Type {
        self.spend(parts.len());
        let rank = self.highest_rank(&head, &parts);
        self.add(Form::Compound(head, parts), rank, Demands::NONE)
    }

    fn highest_rank(&mut self, head: &Head, parts: &[Type]) -> Rank {
        let own = match head {
            Head::Named(name) => self.named(*name).rank,
            Head::Record(_) => Rank::GROUND,
        };
        parts.iter().fold(own, |rank, &part| {
            let part = self.shorten(part);
            rank.max(self.node(part).rank)
        })
    }

    /// Each built-in type without parameters has just one node, such as [`Type::INT`].
    pub fn apply(&mut self, name: TypeName, arguments: &[Type]) -> Type {
        match name.0 <= TypeName::BOOL.0 {
            true => Type(Type::INT.0 + name.0),
            false => self.compound(Head::Named(name), arguments.into()),
        }
    }

    pub fn function(&mut self, argument: Type, result: Type) -> Type {
        self.apply(TypeName::FUNCTION, &[argument, result])
    }

    pub fn tuple(&mut self, parts: &[Type]) -> Type {
        let labels = self.tuple_labels(parts.len());
        self.compound(Head::Record(labels), parts.into())
    }

    pub fn tuple_labels(&mut self, width: usize) -> Rc<[Name]> {
        let numbers = || (1..=width).map(|number| number.to_string().into()).collect();
        self.tuple_labels.entry(width).or_insert_with(numbers).clone()
    }

    /// `labels` are in canonical order.
    pub fn record(&mut self, labels: Rc<[Name]>, parts: &[Type]) -> Type {
        self.compound(Head::Record(labels), parts.into())
    }

    /// The node at the end of `ty`'s links.
    pub fn resolve(&self, mut ty: Type) -> Type {
        while let Form::Link(next) = self.node(ty).form {
            ty = next;
        }
        ty
    }

    /// As [`Self::resolve`], and makes the next search short.
    fn shorten(&mut self, mut ty: Type) -> Type {
        let (end, place) = (self.resolve(ty), self.decided_at(ty));
        while let Form::Link(next) = self.node(ty).form
            && next != end
        {
            let node = self.node_mut(ty);
            node.form = Form::Link(end);
            node.decision = place.map_or(node.decision, Decision::At);
            ty = next;
        }
        end
    }

    /// Never a link.
    pub fn form(&self, ty: Type) -> &Form {
        &self.node(self.resolve(ty)).form
    }

    pub fn demands(&self, variable: Type) -> Demands {
        self.node(self.resolve(variable)).demands
    }

    /// Whether nothing at all is known of `ty`.
    pub fn is_open(&self, ty: Type) -> bool {
        matches!(self.form(ty), Form::Variable(Unknown::Any))
    }

    pub fn is_error(&self, ty: Type) -> bool {
        self.resolve(ty) == Type::ERROR
    }

    /// The arguments of `ty`, if it is known to be an application of `name`.
    pub fn arguments(&self, ty: Type, name: TypeName) -> Option<&[Type]> {
        match self.form(ty) {
            Form::Compound(Head::Named(head), arguments) if *head == name => Some(arguments),
            _ => None,
        }
    }

    pub fn as_function(&self, ty: Type) -> Option<(Type, Type)> {
        self.arguments(ty, TypeName::FUNCTION).map(|parts| (parts[0], parts[1]))
    }

    /// The catalog's entry for `ty`, if it is known to be a datatype.
    pub fn datatype_of(&self, ty: Type) -> Option<DatatypeId> {
        match self.form(ty) {
            Form::Compound(Head::Named(name), _) => self.named(*name).datatype,
            _ => None,
        }
    }

    /// The mark of a bang type, and what stands under it.
    pub fn as_bang(&self, ty: Type) -> Option<(Bang, Type)> {
        match self.form(ty) {
            Form::Compound(Head::Named(name), parts) => name.bang().map(|bang| (bang, parts[0])),
            _ => None,
        }
    }

    /// The labels and the fields of `ty`, if it is known to be a record.
    pub fn as_record(&self, ty: Type) -> Option<(&Rc<[Name]>, &[Type])> {
        match self.form(ty) {
            Form::Compound(Head::Record(labels), parts) => Some((labels, parts)),
            _ => None,
        }
    }
}

/// The canonical order of labels: numbers ascending, then the others alphabetically.
pub fn compare_labels(left: &str, right: &str) -> Ordering {
    let digits = |label: &str| {
        if label.starts_with(|first: char| first.is_ascii_digit()) {
            label.len()
        } else {
            usize::MAX
        }
    };
    digits(left).cmp(&digits(right)).then_with(|| left.cmp(right))
}

/// Whether a record with these labels, in canonical order, is written as a tuple.
pub fn is_tuple(labels: &[Name]) -> bool {
    // Numbers sort first and are distinct, so if the last label is the count, all are numbers from
    // 1.
    labels.len() >= 2 && labels[labels.len() - 1].parse() == Ok(labels.len())
}
