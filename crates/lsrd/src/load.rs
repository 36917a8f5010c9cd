//! How much of its time a worker spends on frames.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// A worker that is never idle reads the clock once in this many rounds.
const ROUNDS_PER_READING: u32 = 256;

/// Nanoseconds, written by the worker alone.
#[derive(Debug, Default)]
#[repr(align(128))]
pub struct Load {
    busy: AtomicU64,
    idle: AtomicU64,
}

impl Load {
    pub fn busy(&self) -> Duration {
        Duration::from_nanos(self.busy.load(Relaxed))
    }

    pub fn idle(&self) -> Duration {
        Duration::from_nanos(self.idle.load(Relaxed))
    }
}

/// The worker's end of a [`Load`].
pub struct Timesheet {
    load: Arc<Load>,
    booked_until: Instant,
    last_busy: Instant,
    busy_rounds: u32,
}

impl Timesheet {
    pub fn new(load: Arc<Load>) -> Self {
        let now = Instant::now();
        Self { load, booked_until: now, last_busy: now, busy_rounds: 0 }
    }

    #[inline]
    pub fn busy_round(&mut self) {
        self.busy_rounds += 1;
        if self.busy_rounds == ROUNDS_PER_READING {
            self.book();
        }
    }

    /// Ends a round that found nothing. `rest` is told how long that has been so.
    pub fn idle_round(&mut self, rest: impl FnOnce(Duration)) {
        if self.busy_rounds > 0 {
            self.book();
        }
        rest(self.booked_until - self.last_busy);
        self.book();
    }

    #[inline(never)]
    fn book(&mut self) {
        let now = Instant::now();
        let account = if self.busy_rounds > 0 {
            self.last_busy = now;
            &self.load.busy
        } else {
            &self.load.idle
        };
        account.store(account.load(Relaxed) + (now - self.booked_until).as_nanos() as u64, Relaxed);
        (self.booked_until, self.busy_rounds) = (now, 0);
    }
}
