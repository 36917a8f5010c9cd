//! Accepts clients and gives each a thread, so that none can block another.

use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::connection::Connection;
use crate::limits::Limits;

/// What is spoken on a listening socket.
pub(crate) trait Service: Send + Sync + 'static {
    /// For its threads.
    const NAME: &str;

    /// The listening socket, which must not block.
    fn socket(&self) -> impl AsFd;
    fn accept(&self) -> io::Result<OwnedFd>;
    fn serve(&self, connection: &Connection);
    /// The whole reply to a client for whom there is no room.
    fn busy(&self) -> Vec<u8>;
}

/// Dropping it closes every connection and waits for their threads.
pub(crate) struct Listener {
    running: Option<(PipeWriter, JoinHandle<()>)>,
}

impl Listener {
    pub fn start<S: Service>(service: S, limits: Limits) -> io::Result<Self> {
        let (stopped, stop) = io::pipe()?;
        let clients = Clients { service: Arc::new(service), limits, all: Vec::new() };
        let thread = thread::Builder::new().name(S::NAME.into()).spawn(|| clients.run(stopped))?;
        Ok(Self { running: Some((stop, thread)) })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

struct Client {
    /// The thread owns it, so that it closes when the thread is done.
    connection: Weak<Connection>,
    thread: JoinHandle<()>,
}

struct Clients<S> {
    service: Arc<S>,
    limits: Limits,
    all: Vec<Client>,
}

impl<S: Service> Clients<S> {
    fn run(mut self, stopped: PipeReader) {
        while self.wait(&stopped) {
            match self.service.accept() {
                Ok(fd) => self.admit(Arc::new(Connection::new(fd, &self.limits))),
                // Out of descriptors, most likely: give the clients time to finish.
                Err(_) => thread::sleep(Duration::from_millis(10)),
            }
        }
        self.all.iter().filter_map(|client| client.connection.upgrade()).for_each(|c| c.close());
        for client in self.all {
            let _ = client.thread.join();
        }
    }

    /// Returns whether to go on.
    fn wait(&self, stopped: &PipeReader) -> bool {
        let socket = self.service.socket();
        let mut fds =
            [socket.as_fd(), stopped.as_fd()].map(|fd| PollFd::new(fd, PollFlags::POLLIN));
        poll(&mut fds, PollTimeout::NONE).is_err() || fds[1].any() == Some(false)
    }

    fn admit(&mut self, connection: Arc<Connection>) {
        self.all.retain(|client| client.connection.strong_count() > 0);
        if self.all.len() < self.limits.clients || self.evict() {
            let (service, owned) = (self.service.clone(), connection.clone());
            let thread = thread::Builder::new().name(S::NAME.into());
            if let Ok(thread) = thread.spawn(move || service.serve(&owned)) {
                return self.all.push(Client { connection: Arc::downgrade(&connection), thread });
            }
        }
        let _ = connection.send(&self.service.busy());
    }

    /// Makes room by closing the client that has stalled longest, if one has.
    fn evict(&mut self) -> bool {
        let stalled = self.all.iter().enumerate().filter_map(|(index, client)| {
            let connection = client.connection.upgrade()?;
            let time = connection.stalled_for().filter(|&time| time >= self.limits.grace)?;
            Some((time, index, connection))
        });
        let Some((_, index, connection)) = stalled.max_by_key(|&(time, ..)| time) else {
            return false;
        };
        connection.close();
        self.all.swap_remove(index);
        true
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};
    use std::os::unix::net::UnixStream;
    use std::path::PathBuf;

    use super::*;
    use crate::Socket;

    const NEVER: Duration = Duration::from_secs(3600);
    const PATIENT: Limits =
        Limits { clients: 2, request_time: NEVER, stall_time: NEVER, grace: NEVER };

    /// Answers `?` with `ok`, and anything else without end.
    struct Chatter(Socket);

    impl Service for Chatter {
        const NAME: &str = "chatter";

        fn socket(&self) -> impl AsFd {
            &self.0.listener
        }

        fn accept(&self) -> io::Result<OwnedFd> {
            Ok(self.0.listener.accept()?.0.into())
        }

        fn serve(&self, mut connection: &Connection) {
            let mut request = [0];
            match connection.read_exact(&mut request) {
                Ok(()) if request == *b"?" => drop(connection.write_all(b"ok")),
                Ok(()) => drop(io::copy(&mut io::repeat(0), &mut connection)),
                Err(_) => {}
            }
        }

        fn busy(&self) -> Vec<u8> {
            b"busy".into()
        }
    }

    struct Fixture {
        _listener: Listener,
        path: PathBuf,
        _directory: tempfile::TempDir,
    }

    impl Fixture {
        fn new(limits: Limits) -> Self {
            let _directory = tempfile::tempdir().unwrap();
            let path = _directory.path().join("socket");
            let _listener = Listener::start(Chatter(Socket::bind(&path).unwrap()), limits).unwrap();
            Self { _listener, path, _directory }
        }

        fn connect(&self, request: &[u8]) -> UnixStream {
            let mut stream = UnixStream::connect(&self.path).unwrap();
            let _ = stream.write_all(request);
            stream
        }

        fn ask(&self) -> String {
            let mut answer = Vec::new();
            let _ = self.connect(b"?").read_to_end(&mut answer);
            String::from_utf8(answer).unwrap()
        }

        fn answers_in_the_end(&self) -> bool {
            (0..3000).any(|_| {
                thread::sleep(Duration::from_millis(10));
                self.ask() == "ok"
            })
        }
    }

    #[test]
    fn a_stalled_client_blocks_no_other() {
        let server = Fixture::new(Limits { clients: 3, ..PATIENT });
        let _stalled = [server.connect(b""), server.connect(b"!")];
        assert_eq!(server.ask(), "ok");
    }

    #[test]
    fn one_client_too_many_is_told_so() {
        let server = Fixture::new(PATIENT);
        let _stalled = [server.connect(b""), server.connect(b"!")];
        assert_eq!(server.ask(), "busy");
    }

    #[test]
    fn a_stalled_client_loses_its_place_by_each_of_the_limits() {
        let soon = Duration::from_millis(50);
        for (request, limits) in [
            (&b""[..], Limits { request_time: soon, ..PATIENT }),
            (b"!", Limits { stall_time: soon, ..PATIENT }),
            (b"", Limits { grace: soon, ..PATIENT }),
            (b"!", Limits { grace: soon, ..PATIENT }),
        ] {
            let server = Fixture::new(limits);
            let _stalled = [server.connect(request), server.connect(request)];
            assert!(server.answers_in_the_end(), "{limits:?}");
        }
    }

    #[test]
    fn stopping_closes_the_connections_that_are_open() {
        let server = Fixture::new(PATIENT);
        let mut idle = server.connect(b"");
        assert_eq!(server.ask(), "ok");
        drop(server);
        assert_eq!(idle.read(&mut [0]).unwrap(), 0);
    }
}
