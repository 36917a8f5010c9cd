//! The daemon's one clock.

use std::time::{Instant, SystemTime};

use wire::Time;

/// Set by the wall clock once, and steady from then on, so that no step disturbs a timer.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    started: Instant,
    started_at: Time,
}

impl Clock {
    pub fn start() -> Self {
        let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self { started: Instant::now(), started_at: Time(0) + since_epoch }
    }

    pub fn now(&self) -> Time {
        self.started_at + self.started.elapsed()
    }
}
