//! net_tap has the kernel announce each frame with a real-time signal, and reads nothing until some
//! thread has handled it. That had better be the worker that wants the frame.

use std::io;
use std::sync::Arc;

use nix::sys::signal::{SigSet, Signal};
use signal_hook::consts::SIGIO;

/// Keeps the signals from the calling thread, and from all that it starts later.
pub fn block() -> io::Result<()> {
    // When too many are pending the kernel sends SIGIO instead, which by default is fatal.
    signal_hook::flag::register(SIGIO, Arc::default())?;
    Ok(real_time().thread_block()?)
}

/// Lets them reach the calling thread, where they also cut a sleep short.
pub fn accept() {
    real_time().thread_unblock().expect("the set is valid");
}

fn real_time() -> SigSet {
    let mut set = SigSet::all();
    Signal::iterator().for_each(|standard| set.remove(standard));
    set
}
