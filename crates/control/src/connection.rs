//! One client's connection, on which every wait has an end.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{self, MsgFlags, Shutdown};
use parking_lot::Mutex;

use crate::limits::Limits;

/// Where a request comes from.
pub trait Input: Read {
    /// Whether the client has stopped sending, which asks a running command to stop. Never waits.
    fn has_ended(&mut self) -> bool;
}

impl Input for &[u8] {
    fn has_ended(&mut self) -> bool {
        true
    }
}

pub(crate) struct Connection {
    fd: OwnedFd,
    request_deadline: Instant,
    stall_time: Duration,
    waiting_since: Mutex<Option<Instant>>,
}

impl Connection {
    pub fn new(fd: OwnedFd, limits: &Limits) -> Self {
        Self {
            fd,
            request_deadline: Instant::now() + limits.request_time,
            stall_time: limits.stall_time,
            waiting_since: Mutex::new(None),
        }
    }

    /// For how long the client has kept us waiting.
    pub fn stalled_for(&self) -> Option<Duration> {
        self.waiting_since.lock().map(|since| since.elapsed())
    }

    /// Ends whatever wait its thread is in.
    pub fn close(&self) {
        let _ = socket::shutdown(self.fd.as_raw_fd(), Shutdown::Both);
    }

    fn receive(&self, buffer: &mut [u8]) -> nix::Result<usize> {
        socket::recv(self.fd.as_raw_fd(), buffer, MsgFlags::MSG_DONTWAIT)
    }

    pub fn send(&self, bytes: &[u8]) -> nix::Result<usize> {
        socket::send(self.fd.as_raw_fd(), bytes, MsgFlags::MSG_DONTWAIT | MsgFlags::MSG_NOSIGNAL)
    }

    fn retry(
        &self,
        ready: PollFlags,
        deadline: Instant,
        mut attempt: impl FnMut() -> nix::Result<usize>,
    ) -> io::Result<usize> {
        let outcome = loop {
            match attempt() {
                Err(Errno::EAGAIN | Errno::EINTR) => {}
                outcome => break outcome.map_err(io::Error::from),
            }
            let now = Instant::now();
            if now >= deadline {
                break Err(ErrorKind::TimedOut.into());
            }
            self.waiting_since.lock().get_or_insert(now);
            let left = deadline - now + Duration::from_millis(1);
            let left = PollTimeout::try_from(left).unwrap_or(PollTimeout::MAX);
            // The next attempt reports whatever is wrong.
            let _ = poll(&mut [PollFd::new(self.fd.as_fd(), ready)], left);
        };
        *self.waiting_since.lock() = None;
        outcome
    }
}

impl Read for &Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(PollFlags::POLLIN, self.request_deadline, || self.receive(buffer))
    }
}

impl Input for &Connection {
    fn has_ended(&mut self) -> bool {
        matches!(self.receive(&mut [0; 4096]), Ok(0) | Err(Errno::ECONNRESET | Errno::ENOTCONN))
    }
}

impl Write for &Connection {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let deadline = Instant::now() + self.stall_time;
        // After one failure, flushing what is left must not wait all over again.
        self.retry(PollFlags::POLLOUT, deadline, || self.send(bytes)).inspect_err(|_| self.close())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
