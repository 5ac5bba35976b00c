//! The kinds of number in the core language. Those that the runtime also uses are in `layout`.

use crate::layout::id_type;

id_type! {
    /// Names a value or a function. [`super::Pools::fresh`] makes new ones.
    Variable(u32)
}

id_type! {
    /// Names a join point. [`super::Pools::fresh_join`] makes new ones.
    JoinId(u32)
}

id_type! {
    /// An index into [`super::Pools::constants`].
    ConstantId(u32)
}

id_type! {
    /// An index into the list of procedures that closure conversion gives.
    ProcedureId(u32)
}

impl ProcedureId {
    /// The procedure that evaluates the program's declarations.
    pub const TOP_LEVEL: ProcedureId = ProcedureId(0);
}

id_type! {
    /// Where an expression comes from: an index into [`super::Pools::trace_lines`].
    Origin(u32)
}

impl Origin {
    /// For code that has no place of its own in the source, and counts as part of whatever calls it.
    pub const CALLER: Origin = Origin(u32::MAX);
}

/// Says which constructor made a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag(pub u32);

impl Tag {
    /// The tag of a record that no constructor of a datatype made, such as a tuple.
    pub const PLAIN: Tag = Tag(0);
}
