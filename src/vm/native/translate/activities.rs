//! In a profiled run, keeps the runtime's word for its activity up to date.
//!
//! Samples are taken at calls. The time of a function that makes none, or that has been inlined, would
//! thus go to whoever calls next. So the code of such a function says when it starts and ends.

use std::sync::Arc;

use ahash::{AHashMap, AHashSet};

use super::state::Contents;
use super::{Procedure, Translator};
use crate::runtime::control::sampling::Activity;
use crate::runtime::control::signals::Signals;
use crate::runtime::memo::Table;
use crate::vm::code::destination;
use crate::vm::instruction::Instruction::*;
use crate::vm::native::emitter::Word;

/// A shorter function counts as a part of its caller, since saying so would cost about as much as it does.
const FEWEST_INSTRUCTIONS: usize = 16;

impl Translator<'_> {
    pub fn begin(&mut self, activity: Activity) {
        self.set_activity(activity.0);
    }

    /// Call at the start of a lookup or a store.
    pub fn begin_table(&mut self, table: &Contents) {
        match self.runtime.sampler.is_some().then(|| self.facts().function()) {
            Some(Some(function)) => self.begin(Activity::table(function)),
            Some(None) => {
                let function = self.emit.load_half(self.word(table), Table::FUNCTION);
                self.set_activity(self.emit.xor(function, -1));
            }
            None => {}
        }
    }

    fn set_activity(&self, word: impl Word) {
        if self.runtime.sampler.is_some() {
            let signals = self.emit.address(Arc::as_ptr(&self.runtime.signals));
            self.emit.store(signals, Signals::ACTIVITY, word);
        }
    }
}

impl Procedure<'_> {
    /// The activities that begin at its instructions, by their indexes.
    pub(super) fn activities(self) -> AHashMap<usize, Activity> {
        let instruction = |index: usize| self.code.instructions[index];
        let is_call =
            |index: usize| instruction(index).is_call() || instruction(index).is_tail_call();
        let functions = |index: usize| self.code.trace_lines(index).map(|line| &line.function);
        // The samples at its last call stand for that function, and for those that it is inlined in.
        let sampled = self
            .body()
            .rev()
            .filter(|&index| is_call(index))
            .find_map(|index| functions(index).next());
        let unsampled = |index| functions(index).take_while(|&function| Some(function) != sampled);
        let (mut sizes, mut places) = (AHashMap::<_, usize>::new(), AHashMap::new());
        for index in self.body() {
            unsampled(index).for_each(|function| *sizes.entry(function).or_default() += 1);
            places.extend(
                unsampled(index).next().map(|function| (function, self.address(index) as usize)),
            );
        }
        places.retain(|function, _| sizes[function] >= FEWEST_INSTRUCTIONS);
        // An instruction that has no place in the source changes nothing.
        let wanted_at = |index| match instruction(index) {
            Return { .. } | ReturnConstant { .. } | Raise { .. } => Some(Activity::PROGRAM),
            _ if is_call(index) => Some(Activity::PROGRAM),
            _ => functions(index).next().map(|_| {
                let place = unsampled(index).find_map(|function| places.get(function));
                place.map_or(Activity::PROGRAM, |&place| Activity::at(place))
            }),
        };

        let (mut starts, mut targets) = (AHashMap::new(), AHashSet::new());
        let mut present = Some(Activity::PROGRAM);
        for index in self.body().filter(|_| !places.is_empty()) {
            if targets.contains(&index) {
                present = None;
            }
            if let Some(wanted) = wanted_at(index)
                && present.replace(wanted) != Some(wanted)
            {
                starts.insert(index, wanted);
            }
            targets
                .extend(instruction(index).target().map(|&mut offset| destination(index, offset)));
        }
        starts
    }
}
