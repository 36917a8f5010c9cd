//! The wiring: ports, tables and threads, started in one order and stopped in the other.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use config::Config;
use control::{Control, Server, Socket, Subscription};
use dpdk::tap_signals;
use forward::{Pipeline, Writer};
use node::SlowPath;

use crate::clock::Clock;
use crate::cpus::Placement;
use crate::failure::Failure;
use crate::load::Load;
use crate::memory::Memory;
use crate::platform::Platform;
use crate::ports::{Ports, watch_links};
use crate::rings::{Inbox, Outbox};
use crate::slow_path::{Door, SlowThread};
use crate::threads::Crew;
use crate::worker::Worker;

/// How often replaced table entries are freed.
const RECLAIM: Duration = Duration::from_secs(1);

/// A running router. The fields stop in this order, each while those after it still run.
pub struct Daemon {
    _server: Server,
    pub control: Arc<Control>,
    _helpers: Crew,
    _slow_path: Crew,
    _workers: Crew,
    ports: Ports,
}

impl Daemon {
    pub fn start(
        config_file: PathBuf,
        config: Config,
        socket: Socket,
        cpus: &Placement,
    ) -> Result<Self, Failure> {
        let (config, clock) = (Arc::new(config), Clock::start());
        let (ports, queues) = Ports::open(&config, cpus)?;
        if ports.all.iter().any(|port| port.uses_signals()) {
            tap_signals::coalesce().map_err(Failure::system("set up the taps' signals"))?;
        }
        if cpus.is_crowded() {
            tracing::warn!(
                "the workers take every CPU, so the slow path shares theirs; leave one out of \
                 `workers` for steady forwarding and BFD timing"
            );
        }
        let macs: Vec<_> = ports.all.iter().map(|port| port.mac).collect();
        let writer = Writer::new(&config, &macs, cpus.workers.len());
        let tables = writer.tables();

        let layouts: Vec<_> = ports.all.iter().map(|port| port.layout).collect();
        let mut inboxes: Vec<_> = queues.iter().map(|_| Inbox::default()).collect();
        let mut outbox = |sender| Outbox::new(sender, &layouts, &mut inboxes);
        let slow_outbox = outbox(None);
        let outboxes: Vec<_> = (0..queues.len()).map(|worker| outbox(Some(worker))).collect();

        let (mut workers, mut punts, mut loads) = (Crew::default(), Vec::new(), Vec::new());
        let parts = queues.into_iter().zip(inboxes).zip(outboxes);
        for (index, ((queues, inbox), outbox)) in parts.enumerate() {
            let (pipeline, receiver) = Pipeline::new(tables.clone(), index);
            let (cpu, load) = (cpus.workers[index], Arc::<Load>::default());
            punts.push(receiver);
            loads.push((cpu, load.clone()));
            let has_tap = queues.rx.iter().any(|(port, _)| ports.all[*port].uses_signals());
            let may_sleep = config.dpdk.idle_sleep;
            let worker = Worker { pipeline, queues, inbox, outbox, clock, load, may_sleep };
            let name = format!("worker-{index}");
            workers.spawn_poller(&name, ports.eal, cpu, move |poller, stop| {
                if has_tap {
                    tap_signals::accept();
                }
                worker.run(poller, stop);
            })?;
        }

        let (submit, jobs) = crossbeam_channel::unbounded();
        let (report_link, links) = crossbeam_channel::unbounded();
        let (mut slow_path, mut helpers) = (Crew::default(), Crew::default());
        let mut thread = SlowThread {
            slow_path: SlowPath::new(
                config.clone(),
                tables.clone(),
                clock.now(),
                fastrand::u64(..),
            ),
            punts,
            links,
            jobs,
            outbox: slow_outbox,
            pool: ports.pools.near(None),
            clock,
        };
        // Before the links are watched, since one may be down already.
        let events = Subscription::new(&mut thread.slow_path);
        let thread = slow_path
            .spawn_poller("slow-path", ports.eal, None, |poller, stop| thread.run(poller, stop))?;
        let links = Door { channel: report_link, thread: thread.clone() };
        watch_links(&mut helpers, &ports.all, move |port, up| links.send((port, up)))?;
        helpers.spawn("reclaim", |stop| {
            // Reading a large configuration leaves much of the heap free.
            dpdk::process::release_free_memory();
            while stop.pause(RECLAIM) {
                forward::reclaim();
            }
        })?;

        let platform =
            Arc::new(Platform::new(&ports, loads, Door { channel: submit, thread }, clock));
        let control = Control::new(config_file, config.clone(), writer, platform);
        let server = Server::start(&control, socket, events)?;
        tracing::info!(
            ports = ports.all.len(),
            workers = cpus.workers.len(),
            hugepages = ports.memory == Memory::Hugepages,
            "node {} is forwarding on {}",
            config.node.name.escaped(),
            ports.eal.version(),
        );
        Ok(Self {
            _server: server,
            control,
            _helpers: helpers,
            _slow_path: slow_path,
            _workers: workers,
            ports,
        })
    }

    /// Fails if a packet buffer is missing afterwards, for that is a leak.
    pub fn stop(self) -> Result<(), Failure> {
        let pools = self.ports.pools.clone();
        drop(self);
        let usage = pools.usage();
        let size = usage.iter().map(|pool| pool.size).sum();
        match usage.iter().map(|pool| pool.in_use).sum() {
            0 => tracing::info!("stopped; all {size} packet buffers are back in the pool"),
            missing => return Err(Failure::Leak { missing, size }),
        }
        Ok(())
    }
}
