//! The threads that serve a running daemon's clients.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use api::{Refusal, Reply};

use crate::client::write_reply;
use crate::connection::Connection;
use crate::events::{Recorder, Subscription};
use crate::listener::{Listener, Service};
use crate::metrics::ListenError;
use crate::{Control, Socket, limits};

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Metrics(#[from] ListenError),
    #[error("cannot start the control threads: {0}")]
    Threads(#[from] io::Error),
}

/// Dropping it ends every client and removes the socket. The slow path must still run then.
pub struct Server {
    control: Arc<Control>,
    threads: Option<(Listener, Recorder)>,
}

impl Server {
    /// Serves `socket`, and the metrics if they are configured.
    pub fn start(
        control: &Arc<Control>,
        socket: Socket,
        events: Subscription,
    ) -> Result<Self, StartError> {
        let mut server = Self { control: control.clone(), threads: None };
        control.export(control.config().metrics)?;
        let recorder = Recorder::start(control, events)?;
        let commands = Commands { socket, control: control.clone() };
        server.threads = Some((Listener::start(commands, limits::SOCKET)?, recorder));
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // These first, since a reload among the clients could start the metrics again.
        self.threads = None;
        *self.control.exporter.lock() = None;
    }
}

struct Commands {
    socket: Socket,
    control: Arc<Control>,
}

impl Service for Commands {
    const NAME: &str = "control";

    fn socket(&self) -> impl AsFd {
        &self.socket.listener
    }

    fn accept(&self) -> io::Result<OwnedFd> {
        Ok(self.socket.listener.accept()?.0.into())
    }

    fn serve(&self, connection: &Connection) {
        self.control.serve(connection, connection);
    }

    fn busy(&self) -> Vec<u8> {
        let why = format!("lsrd has {} clients, which is the limit", limits::SOCKET.clients);
        let mut line = Vec::new();
        let _ = write_reply(&mut line, &Reply::<()>::Error(Refusal::failed(why)));
        line
    }
}
