//! What a polling thread does when it finds nothing.

use std::time::Duration;
use std::{hint, thread};

/// The next frame often follows closely, and a sleep costs two context switches.
const SPIN: Duration = Duration::from_micros(30);

/// Spins at first, then sleeps for as long as the thread has been idle, but `longest` at most.
pub fn rest(idle_for: Duration, longest: Duration) {
    if idle_for < SPIN || longest.is_zero() {
        hint::spin_loop();
    } else {
        thread::sleep(idle_for.min(longest));
    }
}
