//! What a polling thread does when it finds nothing.

use std::hint;
use std::time::Duration;

use nix::time::{ClockId, ClockNanosleepFlags, clock_nanosleep};

/// The next frame often follows closely, and a sleep costs two context switches.
const SPIN: Duration = Duration::from_micros(30);

/// Spins at first, then sleeps for as long as the thread has been idle, but `longest` at most.
pub fn rest(idle_for: Duration, longest: Duration) {
    if idle_for < SPIN || longest.is_zero() {
        hint::spin_loop();
    } else {
        // Unlike `thread::sleep`, this ends at a tap's signal.
        let time = idle_for.min(longest).into();
        let _ = clock_nanosleep(ClockId::CLOCK_MONOTONIC, ClockNanosleepFlags::empty(), &time);
    }
}
