//! The simplifier: one walk that copies the program under new names, and on the way propagates
//! constants, inlines functions, cancels constructors against matches, and drops dead code.
//!
//! The program that it reads is the *input*, and the copy is the *output*. They share no variable.
//! It keeps a [`Replacement`] for each variable of the input, and [`Fact`]s about those of the
//! output. It counts the uses in its output as it goes. So the dead code in a block can be swept
//! away as soon as the block is finished, and a finished function is ready to be inlined, which
//! makes that part of the output serve as input again.

mod arity;
mod definitions;
mod fold;
mod inline;
mod spread;
mod sweep;

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use crate::ir::{
    Atom, Block, Case, Census, Continuation, Expression, Function, JoinId, Operator, Origin, Pools,
    Program, Statement, SwitchArm, Tag, Variable, Visitor,
};
use crate::work;
pub use spread::MOST_SPREAD_PARAMETERS;

/// Gives the census of the result, and whether another round is likely to gain something. Without
/// `keeps_applied_copies`, functions forget their applied copies, so that unused ones can be dropped.
pub fn simplify(
    program: &mut Program,
    fuel: &mut usize,
    keeps_applied_copies: bool,
) -> (Census, bool) {
    let census = Census::of(&program.main);
    let input_size = census.size;
    let mut simplifier = Simplifier {
        too_large_to_move: definitions::too_large_to_move(&program.main, &census),
        pools: &mut program.pools,
        census,
        replacements: AHashMap::new(),
        shadowed: Vec::new(),
        join_points: AHashMap::new(),
        facts: AHashMap::new(),
        inner_uses: AHashMap::new(),
        inlined_call: Origin::CALLER,
        copy_depth: 0,
        fuel: *fuel,
        fuel_floor: 0,
        keeps_applied_copies,
        has_changed: false,
    };
    program.main = simplifier.block(&program.main);
    *fuel = simplifier.fuel;
    let output_size = simplifier.census.size - input_size;
    (simplifier.census, simplifier.has_changed || output_size != input_size)
}

/// What a variable of the input becomes in the output.
#[derive(Clone)]
enum Replacement {
    Atom(Atom),
    /// It names a function that is called only once. The body moves to that call, and is simplified
    /// there.
    Function(Rc<Function>),
}

/// What a join point of the input becomes in the output.
#[derive(Clone)]
enum JoinReplacement {
    /// Its code takes the place of each jump.
    Inlined(Rc<Continuation>),
    /// It stays, under a new label. For each parameter that is only taken apart, or not used at
    /// all, `spreads` has the fields that are passed in its place.
    Kept { label: JoinId, spreads: Rc<[Option<Vec<u32>>]> },
}

/// What is known about a variable of the output.
#[derive(Clone)]
enum Fact {
    Record {
        tag: Tag,
        fields: Vec<Atom>,
    },
    /// It fits this case, because the code being simplified lies in that arm of a switch on it.
    Matched(Case),
    /// It is a known function. The definition is here if calls may be replaced by copies of it.
    Function(Option<Inlinable>),
}

#[derive(Clone)]
struct Inlinable {
    function: Rc<Function>,
    /// The number of expressions in it.
    size: usize,
}

/// The statements of the block being built.
type Output = Vec<Statement>;

struct Simplifier<'a> {
    pools: &'a mut Pools,
    /// Counts the input and the output together.
    census: Census,
    too_large_to_move: AHashSet<Variable>,
    replacements: AHashMap<Variable, Replacement>,
    /// The replacements that the copies under way have overwritten. A function can be inlined
    /// within a copy of itself, so each copy puts them back when it is finished.
    shadowed: Vec<(Variable, Option<Replacement>)>,
    join_points: AHashMap<JoinId, JoinReplacement>,
    facts: AHashMap<Variable, Fact>,
    /// How often each recursive group refers to itself, by the group's first function. A group that
    /// has no other uses is dead.
    inner_uses: AHashMap<Variable, u32>,
    /// The origin of the call whose function is being inlined, or else [`Origin::CALLER`].
    inlined_call: Origin,
    /// How many copies of functions are being made, one inside the other.
    copy_depth: usize,
    fuel: usize,
    /// Copies within a copy stop when the fuel falls to this, so that one call cannot use it all.
    fuel_floor: usize,
    keeps_applied_copies: bool,
    has_changed: bool,
}

impl Simplifier<'_> {
    fn replace(&mut self, variable: Variable, replacement: Replacement) {
        let before = self.replacements.insert(variable, replacement);
        if self.copy_depth > 0 {
            self.shadowed.push((variable, before));
        }
    }

    fn substitute(&mut self, variables: &[Variable], atoms: &[Atom]) {
        for (&variable, &atom) in variables.iter().zip(atoms) {
            self.replace(variable, Replacement::Atom(atom));
        }
    }

    /// Gives a new variable of the output, which replaces this one of the input.
    fn rename(&mut self, variable: Variable) -> Variable {
        let fresh = self.pools.fresh_beside(variable);
        self.replace(variable, Replacement::Atom(fresh.into()));
        fresh
    }

    fn replacement(&self, atom: Atom) -> Option<&Replacement> {
        self.replacements.get(&atom.variable()?)
    }

    fn fact(&self, atom: Atom) -> Option<&Fact> {
        self.facts.get(&atom.variable()?)
    }

    /// The atom of the output that stands for this one of the input.
    fn atom(&self, atom: Atom) -> Atom {
        if let Some(Replacement::Atom(replaced)) = self.replacement(atom) {
            *replaced
        } else {
            atom
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    fn block(&mut self, block: &Block) -> Block {
        let mut statements = Vec::new();
        let result = self.block_into(block, &mut statements);
        self.finish_block(statements, result)
    }

    /// Simplifies the block as a part of the one being built. Adds its statements to `out`, and
    /// gives its result, which the census has not yet counted.
    fn block_into(&mut self, block: &Block, out: &mut Output) -> Expression {
        for statement in &block.statements {
            match statement {
                Statement::Functions(group) => self.group(group, out),
                Statement::Let { variable, value } => match self.expression(value, out) {
                    // The rest of the block can never run.
                    raise @ (Expression::Raise { .. } | Expression::Reraise { .. }) => {
                        return raise;
                    }
                    value => self.bind(*variable, value, out),
                },
            }
        }
        self.expression(&block.result, out)
    }

    /// Binds a variable of the input to an expression of the output.
    fn bind(&mut self, variable: Variable, value: Expression, out: &mut Output) {
        if let Expression::Atom(atom) = value {
            // The other variable takes this one's place, and so also its right to become a global.
            if let Atom::Variable(alias) = atom {
                self.pools.is_top_level[alias.index()] |= self.pools.is_top_level[variable.index()];
            }
            return self.replace(variable, Replacement::Atom(atom));
        }
        let fresh = self.rename(variable);
        if let Expression::Operation { operator: Operator::Construct(tag), operands, .. } = &value {
            self.facts.insert(fresh, Fact::Record { tag: *tag, fields: operands.clone() });
        }
        self.census.expression(&value);
        out.push(Statement::Let { variable: fresh, value });
    }

    fn expression(&mut self, expression: &Expression, out: &mut Output) -> Expression {
        work::count(1 + expression.atoms().count());
        match expression {
            Expression::Atom(atom) => Expression::Atom(self.atom(*atom)),
            Expression::Operation { operator, operands, origin } => {
                let operands = self.atoms(operands);
                match self.fold(*operator, &operands) {
                    Some(atom) => Expression::Atom(atom),
                    None => Expression::Operation {
                        operator: *operator,
                        operands,
                        origin: self.origin(*origin),
                    },
                }
            }
            Expression::Call { function, arguments, origin } => {
                self.call(*function, arguments, *origin, out)
            }
            Expression::Switch { subject, arms } => self.switch(self.atom(*subject), arms, out),
            Expression::Raise { exception, origin } => {
                Expression::Raise { exception: self.atom(*exception), origin: self.origin(*origin) }
            }
            Expression::Reraise { exception } => {
                Expression::Reraise { exception: self.atom(*exception) }
            }
            Expression::Handle { body, exception, handler, is_search } => Expression::Handle {
                body: Box::new(self.block(body)),
                exception: self.rename(*exception),
                handler: Box::new(self.block(handler)),
                is_search: *is_search,
            },
            Expression::Join { label, body, continuation } => {
                self.join(*label, body, continuation, out)
            }
            Expression::Jump { label, arguments } => self.jump(*label, self.atoms(arguments), out),
            Expression::Memo { table, key, site, miss, origin } => Expression::Memo {
                table: self.atom(*table),
                key: self.atoms(key),
                site: *site,
                origin: self.origin(*origin),
                miss: Box::new(self.block(miss)),
            },
            Expression::Pure { body } => match self.block(body) {
                body if sweep::has_no_effect(&body) => self.merge_block(body, out),
                body => Expression::Pure { body: Box::new(body) },
            },
        }
    }

    /// Makes a finished block part of the one being built, as [`Simplifier::block_into`] would have.
    fn merge_block(&mut self, mut block: Block, out: &mut Output) -> Expression {
        self.census.forgetting().expression(&block.result);
        out.append(&mut block.statements);
        block.result
    }

    fn switch(&mut self, subject: Atom, arms: &[SwitchArm], out: &mut Output) -> Expression {
        let known = self.case_of(subject);
        if known.is_some() || arms.len() == 1 {
            let taken = arms.iter().position(|arm| Some(arm.case) == known);
            return self.block_into(&arms[taken.unwrap_or(arms.len() - 1)].body, out);
        }
        let mut simplified = Vec::new();
        for &SwitchArm { case, ref body } in arms {
            let learned = subject.variable().filter(|_| case != Case::Default);
            self.facts.extend(learned.map(|variable| (variable, Fact::Matched(case))));
            simplified.push(SwitchArm { case, body: self.block(body) });
            learned.map(|variable| self.facts.remove(&variable));
        }
        Expression::Switch { subject, arms: simplified }
    }

    fn join(
        &mut self,
        label: JoinId,
        body: &Block,
        continuation: &Rc<Continuation>,
        out: &mut Output,
    ) -> Expression {
        // Such a continuation is no larger than the jump that it would replace.
        let is_tiny = continuation.body.statements.is_empty()
            && matches!(continuation.body.result, Expression::Atom(_) | Expression::Reraise { .. });
        if is_tiny || self.census.jumps(label) <= 1 {
            return self.join_body(
                label,
                JoinReplacement::Inlined(continuation.clone()),
                body,
                out,
            );
        }
        let spreads: Rc<[_]> =
            continuation.parameters.iter().map(|&each| self.census.only_fields(each)).collect();
        let (fresh, start) = (self.pools.fresh_join(), out.len());
        let replacement = JoinReplacement::Kept { label: fresh, spreads: spreads.clone() };
        let result = self.join_body(label, replacement, body, out);
        // If no jump to the label is left, the body's statements are already where they belong. The
        // census has yet to count the result, which may itself be such a jump.
        if self.census.jumps(fresh) == 0
            && !matches!(result, Expression::Jump { label, .. } if label == fresh)
        {
            return result;
        }
        let body = self.finish_block(out.split_off(start), result);
        Expression::join(fresh, body, self.spread_continuation(continuation, &spreads))
    }

    /// Simplifies the block in which `label` is in scope.
    fn join_body(
        &mut self,
        label: JoinId,
        replacement: JoinReplacement,
        body: &Block,
        out: &mut Output,
    ) -> Expression {
        // The label has a replacement already if its function is inlined within a copy of itself.
        let outer = self.join_points.insert(label, replacement);
        let result = self.block_into(body, out);
        self.join_points.remove(&label);
        self.join_points.extend(outer.map(|outer| (label, outer)));
        result
    }

    fn jump(&mut self, label: JoinId, arguments: Vec<Atom>, out: &mut Output) -> Expression {
        match self.join_points[&label].clone() {
            JoinReplacement::Kept { label, spreads } => Expression::Jump {
                label,
                arguments: self.spread_arguments(&arguments, &spreads, out),
            },
            JoinReplacement::Inlined(continuation) => {
                self.substitute(&continuation.parameters, &arguments);
                self.block_into(&continuation.body, out)
            }
        }
    }
}
