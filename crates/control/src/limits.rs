//! What clients may take of the daemon. docs/commands.md and docs/monitoring.md state the figures.

use std::time::Duration;

/// Bytes in a request, or in the head of an HTTP request.
pub const MAX_REQUEST: usize = 64 * 1024;
/// Commands that run until they are stopped. They leave the other clients room for a reload.
pub const MAX_STREAMS: usize = 128;
/// How often a running command looks whether its client still wants it.
pub(crate) const POLL: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub clients: usize,
    /// For the whole request, however it trickles in.
    pub request_time: Duration,
    /// How long a client may take nothing of its reply.
    pub stall_time: Duration,
    /// A client that has stalled for so long gives way to a new one when there is no room.
    pub grace: Duration,
}

pub(crate) const SOCKET: Limits = Limits {
    clients: 256,
    request_time: Duration::from_secs(5),
    // Somebody may be reading a page of `lsrctl show lfib | less`.
    stall_time: Duration::from_secs(300),
    grace: Duration::from_millis(500),
};

pub(crate) const METRICS: Limits =
    Limits { clients: 8, stall_time: Duration::from_secs(30), ..SOCKET };
