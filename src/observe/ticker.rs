//! A thread that acts at a steady pace, until it is dropped.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

pub struct Ticker {
    _alive: Sender<()>,
}

impl Ticker {
    /// If no thread can be had, the run goes on without ticks.
    pub fn every(period: Duration, tick: impl Fn() + Send + 'static) -> Ticker {
        let (alive, ended) = mpsc::channel();
        let _ = thread::Builder::new().spawn(move || {
            while ended.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                tick();
            }
        });
        Ticker { _alive: alive }
    }
}
