//! Watches each port's link, and keeps memif clients connected.

use std::process;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dpdk::{Driver, Fault};
use forward::PortId;

use super::Port;
use crate::failure::{Failure, Problem};
use crate::threads::{Crew, Stop};

const POLL: Duration = Duration::from_millis(3);
/// Asking a NIC may mean a round trip to its firmware.
const POLLS_PER_NIC_POLL: usize = 5;
const REDIAL: Duration = Duration::from_millis(100);
/// How long a memif server may take to answer before we hang up and dial again.
const HANDSHAKE: Duration = Duration::from_secs(1);

/// Calls `report` with each port's state before it returns, and later with each change.
pub fn watch_links(
    crew: &mut Crew,
    ports: &[Arc<Port>],
    mut report: impl FnMut(PortId, bool) + Send + 'static,
) -> Result<(), Failure> {
    let mut links =
        Vec::from_iter(ports.iter().map(|port| (port.clone(), port.device().link_is_up())));
    links.iter().enumerate().for_each(|(id, (_, is_up))| report(id, *is_up));
    crew.spawn("links", move |stop| {
        for round in (0..POLLS_PER_NIC_POLL).cycle().take_while(|_| stop.pause(POLL)) {
            for (id, (port, is_up)) in links.iter_mut().enumerate() {
                if (round == 0 || port.spec.driver() != Driver::Nic)
                    && let Ok(mut device) = port.device.try_lock()
                {
                    if let Some(fault) = device.fault() {
                        give_up(port, fault);
                    }
                    if device.link_is_up() != *is_up {
                        *is_up = !*is_up;
                        report(id, *is_up);
                    }
                }
            }
        }
    })?;
    // A thread each, because dialling a server that has hung can block.
    for port in ports.iter().filter(|port| port.spec.is_memif_client()) {
        let port = port.clone();
        crew.spawn("memif-dial", move |stop| keep_connected(&port, stop))?;
    }
    Ok(())
}

/// Only a new start is sure to bring the device back. The ports are not stopped first, because a
/// driver may hang on a device in this state.
fn give_up(port: &Port, fault: Fault) -> ! {
    let failure = port.spec.failure(Problem::Lost(fault));
    crate::complain(format_args!("lsrd: {}", api::text::escape(&failure.to_string())));
    process::exit(1)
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
