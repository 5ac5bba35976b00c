//! What the numbers in a program stand for, and where new ones come from.

use std::rc::Rc;

use num_bigint::BigInt;

use super::{Atom, ConstantId, JoinId, Origin, Tag, Variable};
use crate::layout::{GlobalId, MemoizedFunction, ShapeId};
use crate::shape::Shape;
use crate::source::{Declared, Span};

/// A value that is known at compile time, and is not small.
#[derive(Clone, Debug)]
pub enum Constant {
    BigInt(BigInt),
    Real(f64),
    String(Rc<[u8]>),
    /// Each field is a small value or an earlier constant.
    Record {
        tag: Tag,
        fields: Vec<Atom>,
    },
}

/// What an [`Origin`] stands for: one line of a call trace.
#[derive(Clone, Debug)]
pub struct TraceLine {
    pub span: Span,
    /// The function that the span lies in. There is none at the top level.
    pub function: Option<Declared>,
    /// The call that this code was inlined at, which is the next line of the trace. It is
    /// [`Origin::CALLER`] for code that was not inlined.
    pub caller: Origin,
}

#[derive(Debug, Default)]
pub struct Pools {
    pub constants: Vec<Constant>,
    pub trace_lines: Vec<TraceLine>,
    pub shapes: Vec<Shape>,
    /// The memoized functions of this program, after those of the engine's earlier programs.
    pub memoized: Vec<Rc<MemoizedFunction>>,
    /// How many globals this program and the earlier ones use.
    pub global_count: u32,
    pub join_count: u32,
    /// For each variable, whether a top-level declaration binds it. Only such a variable may become
    /// a global, because a global is never freed.
    pub is_top_level: Vec<bool>,
}

impl Pools {
    pub fn variable_count(&self) -> usize {
        self.is_top_level.len()
    }

    pub fn fresh(&mut self) -> Variable {
        self.is_top_level.push(false);
        Variable(self.is_top_level.len() as u32 - 1)
    }

    /// A new variable that is bound beside `original` or in its place, and so belongs to the top
    /// level if that does.
    pub fn fresh_beside(&mut self, original: Variable) -> Variable {
        let variable = self.fresh();
        self.is_top_level[variable.index()] = self.is_top_level[original.index()];
        variable
    }

    pub fn fresh_join(&mut self) -> JoinId {
        self.join_count += 1;
        JoinId(self.join_count - 1)
    }

    pub fn fresh_global(&mut self) -> GlobalId {
        self.global_count += 1;
        GlobalId(self.global_count - 1)
    }

    pub fn constant(&mut self, constant: Constant) -> Atom {
        self.constants.push(constant);
        Atom::Constant(ConstantId(self.constants.len() as u32 - 1))
    }

    pub fn shape(&mut self, shape: Shape) -> ShapeId {
        self.shapes.push(shape);
        ShapeId(self.shapes.len() as u32 - 1)
    }

    pub fn origin(&mut self, line: TraceLine) -> Origin {
        self.trace_lines.push(line);
        Origin(self.trace_lines.len() as u32 - 1)
    }
}
