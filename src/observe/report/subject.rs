//! The run that a report is about.

use std::rc::Rc;

use super::html::Text;
use crate::Position;
use crate::layout::MemoizedFunction;
use crate::observe::record::Record;
use crate::shape::Catalog;
use crate::source::Sources;

/// All that the sections are drawn from.
pub struct Subject<'a> {
    pub record: &'a Record,
    pub functions: &'a [Rc<MemoizedFunction>],
    pub catalog: &'a Catalog,
    pub sources: &'a Sources,
}

impl Subject<'_> {
    /// The numbers of the functions, the program's own first and in the order of the source.
    pub fn in_order(&self) -> Vec<usize> {
        let mut numbers: Vec<usize> = (0..self.functions.len()).collect();
        numbers.sort_by_key(|&number| {
            let span = self.functions[number].span;
            (self.sources.file(span.file).is_library, span)
        });
        numbers
    }

    pub fn heading(&self, number: usize) -> String {
        let function = &self.functions[number];
        let place = Position::of(function.span, self.sources).to_string();
        format!("<code>{}</code> <span class=aside>{}</span>", Text(&function.name), Text(&place))
    }
}
