//! The forms of the core language, from atoms up to whole programs.

use std::rc::Rc;

use super::{ConstantId, JoinId, Operator, Origin, Pools, ProcedureId, Tag, Variable};
use crate::layout::SiteId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Variable(Variable),
    /// A value that needs no allocation, encoded as [`crate::layout`] says.
    Small(i64),
    Constant(ConstantId),
    /// As the function of a call, the procedure to call. Anywhere else, a closure of the procedure
    /// that captures nothing.
    Procedure(ProcedureId),
}

impl Atom {
    pub const UNIT: Atom = Atom::Small(0);

    pub fn variable(self) -> Option<Variable> {
        if let Atom::Variable(variable) = self { Some(variable) } else { None }
    }
}

impl From<Variable> for Atom {
    fn from(variable: Variable) -> Atom {
        Atom::Variable(variable)
    }
}

#[derive(Clone, Debug)]
pub enum Expression {
    Atom(Atom),
    Operation {
        operator: Operator,
        operands: Vec<Atom>,
        origin: Origin,
    },
    Call {
        function: Atom,
        arguments: Vec<Atom>,
        origin: Origin,
    },
    /// Runs the arm whose case fits the subject. The arms cover every value, so the last needs no
    /// test.
    Switch {
        subject: Atom,
        arms: Vec<SwitchArm>,
    },
    Raise {
        exception: Atom,
        origin: Origin,
    },
    /// Passes on an exception that no arm of a handler matched, and keeps its call trace.
    Reraise {
        exception: Atom,
    },
    /// Runs `body`. If that raises, binds `exception` and runs `handler` instead.
    Handle {
        body: Box<Block>,
        exception: Variable,
        handler: Box<Block>,
        /// Whether this is the handler around the loop that runs a search. That one is given no
        /// exception, and is entered only for a failure that the search decides to hold back.
        is_search: bool,
    },
    /// Declares the join point `label` and runs `body`, which may end by jumping to it. The value is
    /// that of the continuation after a jump, and otherwise that of `body`.
    Join {
        label: JoinId,
        body: Box<Block>,
        continuation: Rc<Continuation>,
    },
    Jump {
        label: JoinId,
        arguments: Vec<Atom>,
    },
    /// A lookup. Gives the value that `table` holds for `key` at `site`. If it holds none, runs
    /// `miss`, and stores and gives its value.
    Memo {
        table: Atom,
        key: Vec<Atom>,
        site: SiteId,
        miss: Box<Block>,
        origin: Origin,
    },
    /// Runs `body` with effects forbidden.
    Pure {
        body: Box<Block>,
    },
}

impl Expression {
    /// An operation that has no place of its own in the source.
    pub fn operation(operator: Operator, operands: Vec<Atom>) -> Expression {
        Expression::Operation { operator, operands, origin: Origin::CALLER }
    }

    /// A call that has no place of its own in the source.
    pub fn call(function: impl Into<Atom>, arguments: Vec<Atom>) -> Expression {
        Expression::Call { function: function.into(), arguments, origin: Origin::CALLER }
    }

    pub fn branch(condition: Atom, when_true: Block, when_false: Block) -> Expression {
        let arms = vec![
            SwitchArm { case: Case::TRUE, body: when_true },
            SwitchArm { case: Case::FALSE, body: when_false },
        ];
        Expression::Switch { subject: condition, arms }
    }

    pub fn join(label: JoinId, body: Block, continuation: Continuation) -> Expression {
        Expression::Join { label, body: Box::new(body), continuation: Rc::new(continuation) }
    }
}

#[derive(Clone, Debug)]
pub struct SwitchArm {
    pub case: Case,
    pub body: Block,
}

/// The values that an arm of a switch is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    Small(i64),
    /// The records with this tag.
    Tag(Tag),
    /// Whatever no earlier arm is for.
    Default,
}

impl Case {
    pub const FALSE: Case = Case::Small(0);
    pub const TRUE: Case = Case::Small(1);
}

/// The code of a join point.
#[derive(Clone, Debug)]
pub struct Continuation {
    pub parameters: Vec<Variable>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let {
        variable: Variable,
        value: Expression,
    },
    /// A *group* of functions, which may refer to each other.
    Functions(Vec<Rc<Function>>),
}

impl From<Function> for Statement {
    fn from(function: Function) -> Statement {
        Statement::Functions(vec![Rc::new(function)])
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub result: Expression,
}

impl Block {
    /// Binds the block's result to `variable`, and ends the block with `result` instead.
    pub fn then(&mut self, variable: Variable, result: Expression) {
        let value = std::mem::replace(&mut self.result, result);
        self.statements.push(Statement::Let { variable, value });
    }
}

impl From<Expression> for Block {
    fn from(result: Expression) -> Block {
        Block { statements: Vec::new(), result }
    }
}

#[derive(Clone, Debug)]
pub struct Function {
    pub variable: Variable,
    /// What listings of the code call it.
    pub name: Rc<str>,
    pub parameters: Vec<Variable>,
    pub body: Block,
    /// Whether it does little but call other functions, and is to be inlined at every call, even
    /// within a recursion.
    pub is_wrapper: bool,
    /// The table, if this is the value of a memoized function. Its closure then holds the table
    /// where the library's `Memo.stats` and `Memo.clear` can find it.
    pub table: Option<Atom>,
    /// A copy of this function that takes one more argument, and applies this function's result to
    /// it. See `optimize/specialize.rs`.
    pub applied_copy: Option<Variable>,
}

impl Function {
    pub fn new(
        variable: Variable,
        name: &Rc<str>,
        parameters: Vec<Variable>,
        body: Block,
    ) -> Function {
        let name = name.clone();
        Function {
            variable,
            name,
            parameters,
            body,
            is_wrapper: false,
            table: None,
            applied_copy: None,
        }
    }

    pub fn wrapper(
        variable: Variable,
        name: &Rc<str>,
        parameters: Vec<Variable>,
        body: Block,
    ) -> Function {
        Function { is_wrapper: true, ..Function::new(variable, name, parameters, body) }
    }
}

/// A program before closure conversion.
#[derive(Debug)]
pub struct Program {
    pub main: Block,
    pub pools: Pools,
}

/// A function after closure conversion. It has no free variables, and defines no functions.
pub struct Procedure {
    pub name: Rc<str>,
    pub parameters: Vec<Variable>,
    pub body: Block,
}

impl Procedure {
    /// The procedure that this one passes its own parameters to, if it does nothing else. That is
    /// what remains of a function whose whole body was a local loop.
    pub fn forwards_to(&self) -> Option<ProcedureId> {
        let Expression::Call { function: Atom::Procedure(callee), arguments, .. } =
            &self.body.result
        else {
            return None;
        };
        let parameters = self.parameters.iter().copied().map(Atom::from);
        (self.body.statements.is_empty() && parameters.eq(arguments.iter().copied()))
            .then_some(*callee)
    }
}
