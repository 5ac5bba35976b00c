//! Under `--suggest`, counts the work that plain functions repeat.
//!
//! A *repeat* is a call whose key an earlier call had, so a table would have made it a hit. Work is counted
//! in *steps*: one for each call of any function, and one for each 64 bytes allocated. A *context* is the
//! functions that are in a repeat at the moment. A table for any of them would save the steps of that
//! context, so counting steps by context shows what each choice of tables would save.

mod keys;

use ahash::AHashMap;

use super::Runtime;
use super::value::Value;
use crate::layout::PlainFunction;
use crate::primitive::Primitive;
pub use keys::Keys;

const BYTES_IN_A_STEP: u64 = 64;
/// The most keys that all functions together remember, and the most entries of [`Repeats::calls`].
const MOST_KEYS: usize = 1 << 21;
const MOST_CALL_COUNTS: usize = 1 << 17;

pub struct Counted {
    pub function: PlainFunction,
    pub keys: Keys,
    pub calls: u64,
    /// The steps of its repeats that ended in an exception, which no table keeps.
    pub failed_steps: u64,
    /// Whether a call has reached an effect, through a function that it was given.
    pub has_effect: bool,
    is_running: bool,
    is_repeating: bool,
}

#[derive(Default)]
pub struct Context {
    /// The context that it adds a function to, and that function. Only the first context has none.
    pub extends: Option<(usize, usize)>,
    pub steps: u64,
}

/// The calls of one function in one context.
#[derive(Default)]
pub struct Calls {
    pub all: u64,
    pub repeats: u64,
    /// The context within those repeats.
    inner: Option<usize>,
}

/// A call that is followed to its end: the outermost of its function, or its outermost repeat.
struct Watch {
    function: usize,
    is_outermost: bool,
    is_repeat: bool,
    /// As they were when it started.
    context: usize,
    steps: u64,
    effects: u64,
}

#[derive(Default)]
pub struct Repeats {
    pub functions: Vec<Counted>,
    pub contexts: Vec<Context>,
    /// By context and function.
    pub calls: AHashMap<(usize, usize), Calls>,
    context: usize,
    watches: Vec<Watch>,
    calls_made: u64,
    /// The steps that have been given to some context.
    pub steps: u64,
    instances: i64,
    keys_held: usize,
}

impl Runtime {
    pub fn start_counting(&mut self, functions: Vec<PlainFunction>) {
        let counted = |function: PlainFunction| Counted {
            keys: Keys::new(&function, &mut self.globals.held),
            function,
            calls: 0,
            failed_steps: 0,
            has_effect: false,
            is_running: false,
            is_repeating: false,
        };
        let functions = functions.into_iter().map(counted).collect();
        self.repeats = Some(Box::new(Repeats {
            functions,
            contexts: vec![Context::default()],
            ..Repeats::default()
        }));
    }

    /// A call that the end of the run has cut short counts as if it had returned.
    pub fn end_counting(&mut self) -> Option<Box<Repeats>> {
        let mut repeats = self.repeats.take()?;
        repeats.end_watches(0, true, self);
        Some(repeats)
    }

    pub(super) fn count(
        &mut self,
        primitive: Primitive,
        [first, second, third]: [Value; 3],
    ) -> Value {
        let mut repeats = self.repeats.take().expect("only a counted program has these primitives");
        let mut result = 0;
        match primitive {
            Primitive::CountStep => repeats.calls_made += 1,
            Primitive::CountInstance => {
                repeats.instances += 1;
                result = repeats.instances;
            }
            Primitive::CountCall => {
                result =
                    repeats.call(first.as_small() as usize, second.as_small(), third.fields(), self)
                        as i64
            }
            _ => repeats.end_watches(
                first.as_small() as usize - 1,
                second == Value::bool(true),
                self,
            ),
        }
        self.repeats = Some(repeats);
        Value::small(result)
    }
}

impl Repeats {
    /// Gives the number of the call's watch, counted from 1, or 0 if it needs none.
    fn call(
        &mut self,
        function: usize,
        instance: i64,
        parts: &[Value],
        runtime: &mut Runtime,
    ) -> usize {
        let counted = &mut self.functions[function];
        counted.calls += 1;
        // Within a repeat, every call of the same function has been seen before.
        if counted.is_repeating || counted.has_effect {
            return 0;
        }
        let (is_outermost, held) = (!counted.is_running, counted.keys.held());
        let has_room = self.calls.len() < MOST_CALL_COUNTS;
        let is_repeat = counted.keys.is_repeat(instance, parts, is_outermost, runtime);
        self.keys_held += counted.keys.held() - held;
        let context = self.context;
        let calls = match has_room {
            true => Some(self.calls.entry((context, function)).or_default()),
            false => self.calls.get_mut(&(context, function)),
        };
        let inner = calls.and_then(|calls| {
            calls.all += 1;
            calls.repeats += u64::from(is_repeat);
            is_repeat.then(|| {
                *calls.inner.get_or_insert_with(|| {
                    self.contexts.push(Context { extends: Some((context, function)), steps: 0 });
                    self.contexts.len() - 1
                })
            })
        });
        (counted.is_running, counted.is_repeating) = (true, inner.is_some());
        if self.keys_held > MOST_KEYS {
            let largest = self.functions.iter_mut().max_by_key(|each| each.keys.held());
            self.keys_held -= largest.map_or(0, |largest| largest.keys.forget());
        }
        if !is_outermost && inner.is_none() {
            return 0;
        }
        self.settle(runtime);
        self.context = inner.unwrap_or(context);
        let (is_repeat, steps, effects) = (inner.is_some(), self.steps, runtime.effects.done);
        self.watches.push(Watch { function, is_outermost, is_repeat, context, steps, effects });
        self.watches.len()
    }

    /// Gives the present context the steps since the last call of this.
    fn settle(&mut self, runtime: &Runtime) {
        let steps =
            self.steps.max(self.calls_made + runtime.heap.allocated_bytes() / BYTES_IN_A_STEP);
        self.contexts[self.context].steps += steps - std::mem::replace(&mut self.steps, steps);
    }

    /// Ends all but the first `kept`. They are several if a stop has passed their handlers by.
    fn end_watches(&mut self, kept: usize, has_result: bool, runtime: &Runtime) {
        self.settle(runtime);
        for watch in self.watches.drain(kept..).rev() {
            let counted = &mut self.functions[watch.function];
            counted.has_effect |= runtime.effects.done != watch.effects;
            counted.is_running &= !watch.is_outermost;
            counted.is_repeating &= !watch.is_repeat;
            self.context = watch.context;
            if watch.is_repeat && !has_result {
                counted.failed_steps += self.steps - watch.steps;
                self.calls.entry((watch.context, watch.function)).or_default().repeats -= 1;
            }
        }
    }
}
