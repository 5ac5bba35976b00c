//! The simplifier: one walk that copies the program under new names, and on the way propagates
//! constants, inlines functions, cancels constructors against matches, and drops dead code.
//!
//! It counts the uses in its output as it goes, so each finished block can be swept at once, and a
//! finished function is ready to be copied into its callers.

mod arity;
mod fold;
mod inline;
mod spread;
mod sweep;

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use crate::ir::census::Visitor;
use crate::ir::{
    Atom, Block, Case, Census, Continuation, Expression, Function, Operator, Origin, Pools,
    Program, Statement, Variable,
};
use crate::work;

/// Gives the census of the result, and whether another round is likely to gain something. Without
/// `keeps_links`, functions forget their applied copies.
pub fn simplify(program: &mut Program, fuel: &mut usize, keeps_links: bool) -> (Census, bool) {
    let census = Census::of(&program.main);
    let size = census.size;
    let mut simplifier = Simplifier {
        anchored: inline::anchors(&program.main, &census),
        pools: &mut program.pools,
        census,
        meanings: AHashMap::new(),
        shadowed: Vec::new(),
        facts: AHashMap::new(),
        inner_uses: AHashMap::new(),
        context: Origin::CALLER,
        depth: 0,
        fuel: *fuel,
        fuel_floor: 0,
        keeps_links,
        has_changed: false,
    };
    program.main = simplifier.block(&program.main);
    *fuel = simplifier.fuel;
    let has_changed = simplifier.has_changed || simplifier.census.size != 2 * size;
    (simplifier.census, has_changed)
}

/// What a variable of the input stands for.
#[derive(Clone)]
enum Meaning {
    Atom(Atom),
    /// A function that is called once, and is simplified there.
    Function(Rc<Function>),
    /// A join point that is simplified at its jumps.
    Continuation(Rc<Continuation>),
    /// A join point that stays, with which of its parameters do.
    Label(Variable, Rc<[bool]>),
}

/// What is known about a variable of the output.
#[derive(Clone)]
enum Fact {
    Record(u32, Vec<Atom>),
    /// Within an arm that matched it.
    Matched(Case),
    /// A function, with its definition and size if it may be copied.
    Function(Option<(Rc<Function>, usize)>),
}

type Output = Vec<Statement>;

struct Simplifier<'a> {
    pools: &'a mut Pools,
    /// Of the input and the output together; they share no variable.
    census: Census,
    anchored: AHashSet<Variable>,
    meanings: AHashMap<Variable, Meaning>,
    /// A function can be inlined within a copy of itself, so each copy restores what it shadowed.
    shadowed: Vec<(Variable, Option<Meaning>)>,
    facts: AHashMap<Variable, Fact>,
    /// By a group's first function, how often the group refers to itself.
    inner_uses: AHashMap<Variable, u32>,
    /// The call whose callee is being inlined.
    context: Origin,
    /// How many copies are being made, one inside the other.
    depth: usize,
    fuel: usize,
    /// The copies for one call stop here, so that one cannot starve the rest.
    fuel_floor: usize,
    keeps_links: bool,
    has_changed: bool,
}

impl Simplifier<'_> {
    fn mean(&mut self, variable: Variable, meaning: Meaning) {
        let before = self.meanings.insert(variable, meaning);
        if self.depth > 0 {
            self.shadowed.push((variable, before));
        }
    }

    fn substitute(&mut self, variables: &[Variable], atoms: &[Atom]) {
        for (&variable, &atom) in variables.iter().zip(atoms) {
            self.mean(variable, Meaning::Atom(atom));
        }
    }

    fn rename(&mut self, variable: Variable) -> Variable {
        let fresh = self.pools.fresh_beside(variable);
        self.mean(variable, Meaning::Atom(fresh.into()));
        fresh
    }

    fn meaning(&self, atom: Atom) -> Option<&Meaning> {
        self.meanings.get(&atom.variable()?)
    }

    fn fact(&self, atom: Atom) -> Option<&Fact> {
        self.facts.get(&atom.variable()?)
    }

    fn atom(&self, atom: Atom) -> Atom {
        if let Some(Meaning::Atom(meant)) = self.meaning(atom) { *meant } else { atom }
    }

    fn atoms(&self, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    fn block(&mut self, block: &Block) -> Block {
        let mut statements = Vec::new();
        let result = self.splice(block, &mut statements);
        self.finish(statements, result)
    }

    /// Adds the block's statements to `out`, and gives its result, which is not yet counted.
    fn splice(&mut self, block: &Block, out: &mut Output) -> Expression {
        for statement in &block.statements {
            match statement {
                Statement::Functions(group) => self.group(group, out),
                Statement::Let(variable, value) => match self.expression(value, out) {
                    raise @ (Expression::Raise(..) | Expression::Reraise(_)) => return raise,
                    value => self.bind(*variable, value, out),
                },
            }
        }
        self.expression(&block.result, out)
    }

    fn bind(&mut self, variable: Variable, value: Expression, out: &mut Output) {
        if let Expression::Atom(atom) = value {
            if let Atom::Variable(alias) = atom {
                self.pools.is_top_level[alias.index()] |= self.pools.is_top_level[variable.index()];
            }
            return self.mean(variable, Meaning::Atom(atom));
        }
        let fresh = self.rename(variable);
        if let Expression::Operation(Operator::Construct(tag), fields, _) = &value {
            self.facts.insert(fresh, Fact::Record(*tag, fields.clone()));
        }
        self.census.expression(&value);
        out.push(Statement::Let(fresh, value));
    }

    fn expression(&mut self, expression: &Expression, out: &mut Output) -> Expression {
        work::count(1 + expression.atoms().len());
        match expression {
            Expression::Atom(atom) => Expression::Atom(self.atom(*atom)),
            Expression::Operation(operator, operands, origin) => {
                let operands = self.atoms(operands);
                match self.fold(*operator, &operands) {
                    Some(atom) => Expression::Atom(atom),
                    None => Expression::Operation(*operator, operands, self.origin(*origin)),
                }
            }
            Expression::Call(atoms, origin) => self.call(atoms, *origin, out),
            Expression::Switch(subject, arms) => self.switch(self.atom(*subject), arms, out),
            Expression::Raise(exception, origin) => {
                Expression::Raise(self.atom(*exception), self.origin(*origin))
            }
            Expression::Reraise(exception) => Expression::Reraise(self.atom(*exception)),
            Expression::Handle(body, handler) => {
                let body = Box::new(self.block(body));
                let parameters = vec![self.rename(handler.parameters[0])];
                Expression::Handle(
                    body,
                    Rc::new(Continuation { parameters, body: self.block(&handler.body) }),
                )
            }
            Expression::Join(label, body, continuation) => {
                self.join(*label, body, continuation, out)
            }
            Expression::Jump(label, arguments) => self.jump(*label, self.atoms(arguments), out),
            Expression::Memo(atoms, site, body, origin) => {
                let (atoms, origin) = (self.atoms(atoms), self.origin(*origin));
                Expression::Memo(atoms, *site, Box::new(self.block(body)), origin)
            }
            Expression::Pure(body) => match self.block(body) {
                body if sweep::has_no_effect(&body) => self.unwrap(body, out),
                body => Expression::Pure(Box::new(body)),
            },
        }
    }

    /// Makes a finished block part of the one being built.
    fn unwrap(&mut self, mut block: Block, out: &mut Output) -> Expression {
        self.census.forgetting().expression(&block.result);
        out.append(&mut block.statements);
        block.result
    }

    fn switch(&mut self, subject: Atom, arms: &[(Case, Block)], out: &mut Output) -> Expression {
        let known = self.case_of(subject);
        if known.is_some() || arms.len() == 1 {
            let taken = arms.iter().position(|(case, _)| Some(*case) == known);
            return self.splice(&arms[taken.unwrap_or(arms.len() - 1)].1, out);
        }
        let mut simplified = Vec::new();
        for (case, arm) in arms {
            let learned = subject.variable().filter(|_| *case != Case::Default);
            self.facts.extend(learned.map(|variable| (variable, Fact::Matched(*case))));
            simplified.push((*case, self.block(arm)));
            learned.map(|variable| self.facts.remove(&variable));
        }
        Expression::Switch(subject, simplified)
    }

    fn join(
        &mut self,
        label: Variable,
        body: &Block,
        continuation: &Rc<Continuation>,
        out: &mut Output,
    ) -> Expression {
        let is_tiny = continuation.body.statements.is_empty()
            && matches!(continuation.body.result, Expression::Atom(_) | Expression::Reraise(_));
        if is_tiny || self.census.uses(label) <= 1 {
            self.mean(label, Meaning::Continuation(continuation.clone()));
            return self.splice(body, out);
        }
        let is_used = |parameter: &Variable| self.census.uses(*parameter) > 0;
        let kept: Rc<[bool]> = continuation.parameters.iter().map(is_used).collect();
        let fresh = self.pools.fresh();
        self.mean(label, Meaning::Label(fresh, kept.clone()));
        // If no jump to the label is left, the body's statements are already where they belong.
        let start = out.len();
        let result = self.splice(body, out);
        if self.census.uses(fresh) == 0 && !result.variables().any(|used| used == fresh) {
            return result;
        }
        let body = self.finish(out.split_off(start), result);
        let parameters =
            retain(&continuation.parameters, &kept).map(|each| self.rename(each)).collect();
        Expression::join(fresh, body, parameters, self.block(&continuation.body))
    }

    fn jump(&mut self, label: Variable, arguments: Vec<Atom>, out: &mut Output) -> Expression {
        match self.meanings[&label].clone() {
            Meaning::Label(fresh, kept) => {
                Expression::Jump(fresh, retain(&arguments, &kept).collect())
            }
            Meaning::Continuation(continuation) => {
                self.substitute(&continuation.parameters, &arguments);
                self.splice(&continuation.body, out)
            }
            Meaning::Atom(_) | Meaning::Function(_) => unreachable!("{label} is not a label"),
        }
    }
}

fn retain<T: Copy>(items: &[T], kept: &[bool]) -> impl Iterator<Item = T> {
    items.iter().zip(kept).filter(|(_, kept)| **kept).map(|(item, _)| *item)
}
