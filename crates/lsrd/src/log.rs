//! The log, on standard error.

use std::env;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;

use tracing::Level;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};

/// Lines that may wait for a slow reader. Later ones are lost, so that BFD never waits for it.
const BACKLOG: usize = 8192;

/// Dropping the result writes out what is waiting.
pub fn start(level: Level) -> io::Result<WorkerGuard> {
    // A descriptor of our own, since the standard one is diverted while DPDK starts.
    let stderr = File::from(io::stderr().as_fd().try_clone_to_owned()?);
    let is_terminal = stderr.is_terminal();
    let queue = NonBlockingBuilder::default().buffered_lines_limit(BACKLOG).thread_name("log");
    let (writer, flusher) = queue.finish(stderr);
    let log = tracing_subscriber::fmt()
        .with_writer(writer)
        .with_ansi(is_terminal)
        .with_max_level(level)
        .with_target(level >= Level::DEBUG);
    // The journal adds the time itself.
    if env::var_os("JOURNAL_STREAM").is_some() && !is_terminal {
        log.without_time().init();
    } else {
        log.init();
    }
    Ok(flusher)
}
