//! Counts how each variable is used.

use super::{Atom, Block, Expression, Function, Operator, Statement, Variable};
use crate::work;

/// Sees the parts of a block, nested functions included.
pub trait Visitor {
    fn expression(&mut self, expression: &Expression);

    fn function(&mut self, _function: &Function) {}

    fn walk_block(&mut self, block: &Block) {
        block.statements.iter().for_each(|statement| self.walk_statement(statement));
        self.walk_expression(&block.result);
    }

    fn walk_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(_, expression) => self.walk_expression(expression),
            Statement::Functions(group) => {
                group.iter().for_each(|member| self.walk_function(member))
            }
        }
    }

    fn walk_function(&mut self, function: &Function) {
        self.function(function);
        self.walk_block(&function.body);
    }

    fn walk_expression(&mut self, expression: &Expression) {
        work::count(1 + expression.atoms().len());
        self.expression(expression);
        expression.for_each_block(|block| self.walk_block(block));
    }
}

const LAST_FIELD: u32 = u16::BITS - 1;

#[derive(Clone, Copy, Default)]
struct Count {
    uses: u32,
    calls: u32,
    field_reads: u32,
    /// A bit for each of the first fields that is, or once was, read; the top bit for any other.
    fields: u16,
    /// While it is followed, the number of its journal, counted from 1.
    journal: u32,
}

/// Uses of the variables that are being followed: 1 for each that was counted, and -1 for each
/// that was taken back.
pub type Journal = Vec<(Variable, i32)>;

/// What an expression adds to the size of a program, without the blocks in it.
pub fn size_of_expression(expression: &Expression) -> usize {
    /// Copying this many operands costs about as much as another expression.
    const OPERANDS: usize = 32;
    1 + expression.atoms().len() / OPERANDS
}

#[derive(Default)]
pub struct Census {
    counts: Vec<Count>,
    /// The number of expressions, of which a very wide one counts as several.
    pub size: usize,
    /// The open journals, outermost first.
    journals: Vec<Journal>,
}

impl Census {
    pub fn of(block: &Block) -> Census {
        let mut census = Census::default();
        census.walk_block(block);
        census
    }

    pub fn uses(&self, variable: Variable) -> u32 {
        self.counts.get(variable.index()).map_or(0, |count| count.uses)
    }

    /// The uses that call it.
    pub fn calls(&self, variable: Variable) -> u32 {
        self.counts.get(variable.index()).map_or(0, |count| count.calls)
    }

    /// The fields that are read from it, if it is used in no other way.
    pub fn only_fields(&self, variable: Variable) -> Option<Vec<u32>> {
        let count = self.counts.get(variable.index()).copied().unwrap_or_default();
        let is_read = |index: &u32| count.uses > 0 && count.fields >> index & 1 == 1;
        (count.uses == count.field_reads && !is_read(&LAST_FIELD))
            .then(|| (0..LAST_FIELD).filter(is_read).collect())
    }

    /// Starts a journal, which lets the simplifier learn what a function uses without walking it
    /// again. For functions nested in each other, those walks would take quadratic time.
    pub fn open_journal(&mut self) {
        self.journals.push(Journal::new());
    }

    /// Notes the later uses of `variable` in the innermost journal.
    pub fn follow(&mut self, variable: Variable) {
        self.count(variable).journal = self.journals.len() as u32;
    }

    /// Empties the innermost journal.
    pub fn take_journal(&mut self) -> Journal {
        self.journals.last_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Ends the innermost journal, which follows these variables.
    pub fn close_journal(&mut self, followed: impl Iterator<Item = Variable>) {
        self.journals.pop();
        followed.for_each(|variable| self.count(variable).journal = 0);
    }

    fn count(&mut self, variable: Variable) -> &mut Count {
        if self.counts.len() <= variable.index() {
            work::count(variable.index() - self.counts.len());
            self.counts.resize(variable.index() + 1, Count::default());
        }
        &mut self.counts[variable.index()]
    }

    fn adjust(&mut self, variables: impl Iterator<Item = Variable>, change: i32) {
        for variable in variables {
            let count = self.count(variable);
            count.uses = count.uses.wrapping_add_signed(change);
            if let Some(index) = count.journal.checked_sub(1) {
                self.journals[index as usize].push((variable, change));
            }
        }
    }

    fn tally(&mut self, expression: &Expression, change: i32) {
        let size = size_of_expression(expression) as isize;
        self.size = self.size.wrapping_add_signed(size * change as isize);
        self.adjust(expression.variables(), change);
        if let Expression::Call(atoms, _) = expression
            && let Atom::Variable(callee) = atoms[0]
        {
            let count = self.count(callee);
            count.calls = count.calls.wrapping_add_signed(change);
        } else if let Expression::Operation(Operator::Field(index), atoms, _) = expression
            && let Atom::Variable(record) = atoms[0]
        {
            let count = self.count(record);
            count.field_reads = count.field_reads.wrapping_add_signed(change);
            count.fields |= 1 << LAST_FIELD.min(*index);
        }
    }

    /// A visitor that takes back the counts of what it walks.
    pub fn forgetting(&mut self) -> impl Visitor {
        struct Forget<'a>(&'a mut Census);
        impl Visitor for Forget<'_> {
            fn expression(&mut self, expression: &Expression) {
                self.0.tally(expression, -1);
            }

            fn function(&mut self, function: &Function) {
                self.0.adjust(function.links(), -1);
            }
        }
        Forget(self)
    }
}

impl Visitor for Census {
    fn expression(&mut self, expression: &Expression) {
        self.tally(expression, 1);
    }

    fn function(&mut self, function: &Function) {
        self.adjust(function.links(), 1);
    }
}
