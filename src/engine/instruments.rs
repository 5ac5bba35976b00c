//! What the command line and its tools may ask of an engine's runtime.

use std::rc::Rc;

use super::Engine;
use crate::check::BoundValue;
use crate::layout::MemoizedFunction;
use crate::runtime::ProgressHook;
use crate::runtime::observer::Observer;
use crate::runtime::show::show;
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

    /// The hook runs after each [`Interrupter::request_progress`](super::Interrupter).
    pub(crate) fn set_progress_hook(&mut self, hook: ProgressHook) {
        self.runtime.on_progress = Some(hook);
    }

    pub(crate) fn streams(&mut self) -> &mut Streams {
        &mut self.runtime.streams
    }

    /// How many more bytes the memory limit allows.
    pub(crate) fn room(&self) -> usize {
        self.runtime.room()
    }

    /// The value of a loaded variable as `show` prints it, cut short after `limit` bytes.
    pub(crate) fn show(&self, bound: &BoundValue, limit: usize) -> String {
        let text = |value| show(value, &bound.shape, &self.runtime.catalog, limit);
        self.global(bound.variable).map_or_else(|| "?".to_owned(), text)
    }
}
