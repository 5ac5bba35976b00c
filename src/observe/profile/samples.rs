//! Adds up the samples of a run, in bounded time and memory.

use std::sync::{Arc, Mutex};

use ahash::AHashMap;
use cpu_time::ThreadTime;

use super::balance::{Mark, Misses};
use super::paths::{Path, Paths};
use crate::Engine;
use crate::layout::MemoizedId;
use crate::runtime::control::sampling::{Activity, FramesAt, Sampler};
use crate::source::Declared;

/// How many frames a sample may read, on average. What shallow stacks leave over goes to deep ones.
const FRAMES_FOR_EACH_SAMPLE: usize = 200;
const FRAMES_AT_FIRST: usize = 50_000;
/// How many it reads of a stack that is too deep.
const TOP_FRAMES: usize = 64;
const USUAL_FRAME_BYTES: usize = 24;
/// Beyond this, a new path is cut down to the function that is running.
const MOST_FUNCTIONS_IN_PATHS: usize = 1 << 20;

/// How often each activity has been seen since the latest sample.
#[derive(Clone, Default)]
pub struct Ticks(Arc<Mutex<AHashMap<Activity, u64>>>);

impl Ticks {
    pub fn add(&self, activity: Activity) {
        if let Ok(mut ticks) = self.0.lock() {
            *ticks.entry(activity).or_default() += 1;
        }
    }

    fn take(&self) -> Vec<(Activity, u64)> {
        self.0.lock().map(|mut ticks| ticks.drain().collect()).unwrap_or_default()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Spent {
    pub path: Path,
    pub activity: Activity,
}

impl Spent {
    /// What the time is called, if it is not the running function's own.
    pub fn apart(&self) -> Option<&'static str> {
        Some(match self.activity {
            Activity::PROGRAM => return None,
            Activity::COLLECTOR => "(collector)",
            Activity::COMPILER => "(compiler)",
            Activity::SEARCHES => "(searches)",
            _ => "(tables)",
        })
    }
}

#[derive(Default)]
pub struct Profile {
    pub samples: u64,
    pub functions: Vec<Declared>,
    pub nanoseconds: AHashMap<Spent, u64>,
    pub misses: AHashMap<MemoizedId, Misses>,
}

pub struct Samples {
    profile: Profile,
    paths: Paths,
    functions_in_paths: usize,
    ticks: Ticks,
    /// The thread's processor time after the latest sample.
    counted_until: u64,
    spare_frames: usize,

    // The rest is about the sample at hand.
    nanoseconds: u64,
    frames: usize,
    /// How many misses of each function are under way, and the mark of one.
    misses: AHashMap<MemoizedId, (u64, Mark)>,
}

fn processor_time() -> u64 {
    ThreadTime::try_now().map_or(0, |time| time.as_duration().as_nanos() as u64)
}

impl Samples {
    pub fn new(engine: &Engine, ticks: Ticks) -> Samples {
        Samples {
            profile: Profile::default(),
            paths: Paths::new(engine.checker.sources()),
            functions_in_paths: 0,
            ticks,
            counted_until: processor_time(),
            spare_frames: FRAMES_AT_FIRST,
            nanoseconds: 0,
            frames: 0,
            misses: AHashMap::new(),
        }
    }

    /// The time since the last call goes to the top level.
    pub fn conclude(&mut self) -> Profile {
        self.start(0);
        self.finish(true, &|_| Vec::new());
        Profile { functions: self.paths.functions.clone(), ..std::mem::take(&mut self.profile) }
    }

    fn add(&mut self, mut spent: Spent, nanoseconds: u64) {
        if !self.profile.nanoseconds.contains_key(&spent) {
            if self.functions_in_paths > MOST_FUNCTIONS_IN_PATHS {
                spent.path = Vec::from_iter(spent.path.pop());
            }
            self.functions_in_paths += spent.path.len();
        }
        *self.profile.nanoseconds.entry(spent).or_default() += nanoseconds;
    }
}

impl Sampler for Samples {
    fn start(&mut self, stack_bytes: usize) -> usize {
        self.nanoseconds = processor_time().saturating_sub(self.counted_until);
        self.spare_frames += FRAMES_FOR_EACH_SAMPLE;
        if stack_bytes / USUAL_FRAME_BYTES <= self.spare_frames { usize::MAX } else { TOP_FRAMES }
    }

    fn place(&mut self, place: usize, frames: FramesAt) {
        self.frames += 1;
        self.paths.add_place(place, frames);
    }

    fn miss(&mut self, function: MemoizedId, mark: Mark) {
        self.misses.entry(function).or_insert((0, mark)).0 += 1;
    }

    fn finish(&mut self, is_whole: bool, frames: FramesAt) {
        let (path, ticks) =
            (self.paths.take(self.frames > TOP_FRAMES, is_whole), self.ticks.take());
        let all: u64 = ticks.iter().map(|&(_, count)| count).sum();
        let mut counted = 0;
        for (activity, count) in ticks.into_iter().filter(|each| each.0 != Activity::OBSERVER) {
            counted += self.nanoseconds / all * count;
            let spent = match activity.as_place() {
                Some(place) => Spent {
                    path: self.paths.extended(path.clone(), place, frames),
                    activity: Activity::PROGRAM,
                },
                None => Spent { path: path.clone(), activity },
            };
            self.add(spent, self.nanoseconds / all * count);
        }
        self.profile.samples += u64::from(all > 0);
        self.spare_frames = self.spare_frames.saturating_sub(std::mem::take(&mut self.frames));
        for (function, (depth, mark)) in self.misses.drain() {
            self.profile.misses.entry(function).or_default().add(counted as f64, depth, mark);
        }
        self.counted_until = processor_time();
    }
}
