//! Counts how often each variable is used, and in what ways. The optimiser and closure conversion
//! decide from these counts what is dead, what is used once, and what is only ever called.

use super::{Atom, Block, Expression, Function, JoinId, Operator, Variable, Visitor};
use crate::work;

/// The bit of [`Count::fields`] that stands for all the fields from this index on.
const LAST_FIELD: u32 = u16::BITS - 1;

#[derive(Clone, Copy, Default)]
struct Count {
    /// All its uses, of which the next two counts are a part.
    uses: u32,
    calls: u32,
    field_reads: u32,
    /// A bit for each field that is read. The bit stays set when a read is taken back.
    fields: u16,
    /// The journal that notes its uses, counted from 1, or 0 if none does.
    journal: u32,
}

/// A log of the changes to the counts of some chosen variables: 1 for each use that was counted,
/// and -1 for each that was taken back because its code was dropped.
pub type Journal = Vec<(Variable, i32)>;

/// What an expression adds to the size of a program, without the blocks in it.
pub fn size_of_expression(expression: &Expression) -> usize {
    /// Copying this many operands costs about as much as another expression.
    const OPERANDS: usize = 32;
    1 + expression.atoms().count() / OPERANDS
}

#[derive(Default)]
pub struct Census {
    counts: Vec<Count>,
    /// For each join point, the number of jumps to it.
    jumps: Vec<u32>,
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

    /// How many of the variable's uses call it.
    pub fn calls(&self, variable: Variable) -> u32 {
        self.counts.get(variable.index()).map_or(0, |count| count.calls)
    }

    /// How many of the variable's uses read one of its fields.
    pub fn field_reads(&self, variable: Variable) -> u32 {
        self.counts.get(variable.index()).map_or(0, |count| count.field_reads)
    }

    pub fn jumps(&self, label: JoinId) -> u32 {
        self.jumps.get(label.index()).copied().unwrap_or(0)
    }

    /// The fields that are read from the variable, if it is used in no other way and they all come
    /// before [`LAST_FIELD`].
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

    /// Gives what the innermost journal has noted so far, and leaves it open and empty.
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

    /// Counts the expression's own uses when `change` is 1, and takes them back when it is -1.
    fn tally(&mut self, expression: &Expression, change: i32) {
        let size = size_of_expression(expression) as isize;
        self.size = self.size.wrapping_add_signed(size * change as isize);
        self.adjust(expression.variables(), change);
        match expression {
            &Expression::Call { function: Atom::Variable(callee), .. } => {
                let count = self.count(callee);
                count.calls = count.calls.wrapping_add_signed(change);
            }
            Expression::Operation { operator: Operator::Field { index }, operands, .. } => {
                let Atom::Variable(record) = operands[0] else { return };
                let count = self.count(record);
                count.field_reads = count.field_reads.wrapping_add_signed(change);
                count.fields |= 1 << LAST_FIELD.min(*index);
            }
            Expression::Jump { label, .. } => {
                self.jumps.resize(self.jumps.len().max(label.index() + 1), 0);
                let jumps = &mut self.jumps[label.index()];
                *jumps = jumps.wrapping_add_signed(change);
            }
            _ => {}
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
                self.0.adjust(function.linked_variables(), -1);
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
        self.adjust(function.linked_variables(), 1);
    }
}
