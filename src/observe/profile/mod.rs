//! `--profile`: where a run's processor time goes.
//!
//! Each sample stands for the time since the one before, divided among the activities that the ticks
//! in between have seen. So waiting for input counts for nothing.

mod balance;
mod paths;
mod samples;
mod text;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use super::ticker::Ticker;
use crate::Engine;
pub use samples::{Profile, Spent};
use samples::{Samples, Ticks};
pub use text::text;

const TICK: Duration = Duration::from_millis(1);

pub struct Profiler {
    samples: Rc<RefCell<Samples>>,
    ticker: Ticker,
}

impl Profiler {
    pub fn start(engine: &mut Engine) -> Profiler {
        let (ticks, signals) = (Ticks::default(), engine.signals());
        let samples = Rc::new(RefCell::new(Samples::new(engine, ticks.clone())));
        engine.set_sampler(samples.clone());
        let ticker = Ticker::every(TICK, move || {
            ticks.add(signals.activity());
            signals.request_sample();
        });
        Profiler { samples, ticker }
    }

    pub fn finish(self) -> Profile {
        drop(self.ticker);
        self.samples.borrow_mut().conclude()
    }
}
