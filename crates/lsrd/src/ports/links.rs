//! Watches each port's link, and keeps memif clients connected.

use std::sync::Arc;
use std::time::{Duration, Instant};

use dpdk::Driver;
use forward::PortId;

use super::Port;
use crate::failure::Failure;
use crate::threads::{Crew, Stop};

const POLL: Duration = Duration::from_millis(3);
/// Asking a NIC may mean a round trip to its firmware.
const POLLS_PER_NIC_POLL: usize = 5;
const REDIAL: Duration = Duration::from_millis(100);
/// How long a memif server may take to answer before we hang up and dial again.
const HANDSHAKE: Duration = Duration::from_secs(1);
/// A link that flaps is logged once in this time.
const QUIET: Duration = Duration::from_secs(1);

/// Calls `report` with each port's state before it returns, and later with each change.
pub fn watch_links(
    crew: &mut Crew,
    ports: &[Arc<Port>],
    mut report: impl FnMut(PortId, bool) + Send + 'static,
) -> Result<(), Failure> {
    let mut links: Vec<_> = ports.iter().cloned().map(Link::new).collect();
    links.iter().enumerate().for_each(|(id, link)| report(id, link.is_up));
    crew.spawn("links", move |stop| {
        for round in (0..POLLS_PER_NIC_POLL).cycle().take_while(|_| stop.pause(POLL)) {
            for (id, link) in links.iter_mut().enumerate() {
                if (round == 0 || !link.is_nic) && link.has_changed() {
                    report(id, link.is_up);
                }
                link.log();
            }
        }
    })?;
    // A thread each, because dialling a server that has hung can block.
    for port in ports.iter().filter(|port| port.spec.is_memif_client()).cloned() {
        crew.spawn("memif-dial", move |stop| keep_connected(&port, stop))?;
    }
    Ok(())
}

struct Link {
    port: Arc<Port>,
    is_nic: bool,
    is_up: bool,
    unlogged_changes: u32,
    logged_at: Option<Instant>,
}

impl Link {
    fn new(port: Arc<Port>) -> Self {
        let is_up = port.device().link_is_up();
        let is_nic = port.spec.driver() == Driver::Nic;
        Self { port, is_nic, is_up, unlogged_changes: 0, logged_at: None }
    }

    fn has_changed(&mut self) -> bool {
        let Ok(mut device) = self.port.device.try_lock() else { return false };
        let changed = device.link_is_up() != self.is_up;
        self.is_up ^= changed;
        self.unlogged_changes += u32::from(changed);
        changed
    }

    fn log(&mut self) {
        if self.unlogged_changes == 0 || self.logged_at.is_some_and(|at| at.elapsed() < QUIET) {
            return;
        }
        let (name, state) = (self.port.spec.name.escaped(), if self.is_up { "up" } else { "down" });
        match std::mem::take(&mut self.unlogged_changes) {
            1 => tracing::info!("interface {name}: link {state}"),
            changes => tracing::warn!("interface {name}: link {state} after {changes} changes"),
        }
        self.logged_at = Some(Instant::now());
    }
}

/// The driver dials once, when the port starts, and never again.
fn keep_connected(port: &Port, stop: &Stop) {
    let mut dialled_at = Some(Instant::now());
    while stop.pause(REDIAL) {
        let mut device = port.device();
        if device.link_is_up() {
            dialled_at = None;
        } else if !device.is_started() || dialled_at.is_none_or(|at| at.elapsed() > HANDSHAKE) {
            // Failing only means that the server is not there yet.
            let _ = device.stop().and_then(|()| device.start());
            dialled_at = Some(Instant::now());
        }
    }
}
