//! The core language as text, for `--dump` and for tests.

use std::fmt::{Display, Formatter, Result};

use super::{Atom, Block, Case, Expression, JoinId, Operator, Procedure, Statement, Variable};

impl Display for Variable {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "v{}", self.0)
    }
}

impl Display for JoinId {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "join{}", self.0)
    }
}

impl Display for Operator {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Operator::Primitive(primitive) => write!(out, "{primitive:?}"),
            Operator::Construct(tag) => write!(out, "Construct({})", tag.0),
            Operator::Field { index } => write!(out, "Field({index})"),
            Operator::Patch { index } => write!(out, "Patch({index})"),
            _ => write!(out, "{self:?}"),
        }
    }
}

impl Display for Case {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Case::Tag(tag) => write!(out, "Tag({})", tag.0),
            Case::Small(_) | Case::Default => write!(out, "{self:?}"),
        }
    }
}

impl Display for Atom {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Atom::Variable(variable) => variable.fmt(out),
            Atom::Small(number) => number.fmt(out),
            Atom::Constant(index) => write!(out, "constant{index:?}"),
            Atom::Procedure(index) => write!(out, "procedure{index:?}"),
        }
    }
}

impl Display for Procedure {
    fn fmt(&self, out: &mut Formatter) -> Result {
        writeln!(out, "{} ({})", self.name, list(&self.parameters))?;
        block(out, &self.body, 1)
    }
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The indentation stops growing at some depth, or the text of a deeply nested program would be
/// quadratic in its size.
fn margin(depth: usize) -> String {
    "  ".repeat(depth.min(40))
}

fn block(out: &mut Formatter, body: &Block, depth: usize) -> Result {
    for statement in &body.statements {
        match statement {
            Statement::Let { variable, value } => {
                write!(out, "{}{variable} = ", margin(depth))?;
                expression(out, value, depth)?;
            }
            Statement::Functions(group) => {
                for function in group {
                    let parameters = list(&function.parameters);
                    writeln!(out, "{}fun {} ({parameters})", margin(depth), function.variable)?;
                    block(out, &function.body, depth + 1)?;
                }
            }
        }
    }
    out.write_str(&margin(depth))?;
    expression(out, &body.result, depth)
}

fn section(out: &mut Formatter, title: impl Display, body: &Block, depth: usize) -> Result {
    writeln!(out, "{}{title}:", margin(depth))?;
    block(out, body, depth + 1)
}

fn expression(out: &mut Formatter, value: &Expression, depth: usize) -> Result {
    let atoms = list(value.atoms());
    match value {
        Expression::Atom(_) => writeln!(out, "{atoms}"),
        Expression::Operation { operator, .. } => writeln!(out, "{operator} {atoms}"),
        Expression::Call { .. } => writeln!(out, "call {atoms}"),
        Expression::Raise { .. } => writeln!(out, "raise {atoms}"),
        Expression::Reraise { .. } => writeln!(out, "reraise {atoms}"),
        Expression::Jump { label, .. } => writeln!(out, "jump {label} ({atoms})"),
        Expression::Switch { arms, .. } => {
            writeln!(out, "switch {atoms}")?;
            arms.iter().try_for_each(|arm| section(out, arm.case, &arm.body, depth + 1))
        }
        Expression::Handle { body, exception, handler, .. } => {
            writeln!(out, "begin")?;
            block(out, body, depth + 1)?;
            section(out, format!("handle ({exception})"), handler, depth)
        }
        Expression::Join { label, body, continuation } => {
            writeln!(out, "begin")?;
            block(out, body, depth + 1)?;
            let title = format!("{label} ({})", list(&continuation.parameters));
            section(out, title, &continuation.body, depth)
        }
        Expression::Memo { site, miss, .. } => {
            writeln!(out, "memo site {site:?} of {atoms}")?;
            block(out, miss, depth + 1)
        }
        Expression::Pure { body } => {
            writeln!(out, "pure")?;
            block(out, body, depth + 1)
        }
    }
}
