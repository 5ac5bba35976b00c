//! What the command line and its tools may ask of an engine's runtime.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::Engine;
use crate::check::BoundValue;
use crate::check::tree::VariableId;
use crate::layout::MemoizedFunction;
use crate::runtime::ProgressHook;
use crate::runtime::control::sampling::Sampler;
use crate::runtime::control::signals::Signals;
use crate::runtime::memo::Totals;
use crate::runtime::observer::Observer;
use crate::runtime::repeats::Repeats;
use crate::runtime::show::show_members;
use crate::runtime::streams::Streams;

impl Engine {
    /// Every `mfun` and `tfun` that has been compiled. Events name them by their position here.
    pub(crate) fn memoized_functions(&self) -> &[Rc<MemoizedFunction>] {
        &self.runtime.tables.functions
    }

    /// Call before a run makes its first table.
    pub(crate) fn set_observer(&mut self, observer: impl Observer + 'static) {
        self.runtime.observer = Some(Box::new(observer));
    }

    /// The hook runs after each [`Signals::request_progress`].
    pub(crate) fn set_progress_hook(&mut self, hook: ProgressHook) {
        self.runtime.on_progress = Some(hook);
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.runtime.observer.is_some()
    }

    /// Call before anything is compiled to native code.
    pub(crate) fn set_sampler(&mut self, sampler: Rc<RefCell<dyn Sampler>>) {
        self.runtime.sampler = Some(sampler);
    }

    /// Makes the next program count its repeated calls. Call between checking and compiling it.
    pub(crate) fn count_repeats(&mut self) {
        self.runtime.repeats = Some(Box::default());
    }

    pub(crate) fn take_repeats(&mut self) -> Option<Box<Repeats>> {
        self.runtime.end_counting()
    }

    pub(crate) fn signals(&self) -> Arc<Signals> {
        self.runtime.signals.clone()
    }

    pub(crate) fn memoizes(&self) -> bool {
        self.runtime.memoizes
    }

    pub(crate) fn table_totals(&mut self) -> Vec<Totals> {
        self.runtime.tables.totals()
    }

    pub(crate) fn streams(&mut self) -> &mut Streams {
        &mut self.runtime.streams
    }

    /// How many more bytes the memory limit allows.
    pub(crate) fn room(&self) -> usize {
        self.runtime.room()
    }

    /// The value of a loaded variable, cut short after `limit` bytes. It is as `show` prints it, but with
    /// the members of all the library's collections.
    pub(crate) fn show(&mut self, bound: &BoundValue, limit: usize) -> String {
        let Some(value) = self.global(bound.variable) else { return "?".to_owned() };
        let catalog = self.runtime.catalog.clone();
        show_members(value, &bound.shape, &catalog, limit, &mut |lister, values| {
            self.runtime.globals.held = values.to_vec();
            let start = self.checker.definitions().variable(bound.variable).span;
            let listed = self.compiled(VariableId(lister)).and_then(|lister| {
                let collection = self.runtime.globals.held[values.len() - 1];
                self.apply(lister, collection, start)
            });
            values.copy_from_slice(&std::mem::take(&mut self.runtime.globals.held));
            listed.ok()
        })
    }
}
