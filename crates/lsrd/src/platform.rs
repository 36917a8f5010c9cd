//! What the control plane may ask of the daemon.

use std::sync::{Arc, Weak};

use api::status::{Runtime, Worker};
use control::Job;
use forward::PortId;
use wire::Time;

use crate::clock::Clock;
use crate::load::Load;
use crate::memory::Memory;
use crate::ports::{Pools, Port, Ports};
use crate::slow_path::Door;

pub struct Platform {
    clock: Clock,
    jobs: Door<Job>,
    /// Weak, so that no client can keep a port from closing.
    ports: Vec<Weak<Port>>,
    pools: Pools,
    /// Each worker's CPU and load.
    workers: Vec<(Option<usize>, Arc<Load>)>,
    /// The parts that never change.
    runtime: Runtime,
}

impl Platform {
    pub fn new(
        ports: &Ports,
        workers: Vec<(Option<usize>, Arc<Load>)>,
        jobs: Door<Job>,
        clock: Clock,
    ) -> Self {
        let runtime = Runtime {
            dpdk: ports.eal.version(),
            hugepages: ports.memory == Memory::Hugepages,
            notes: ports.notes.clone(),
            ..Runtime::default()
        };
        let pools = ports.pools.clone();
        let ports = ports.all.iter().map(Arc::downgrade).collect();
        Self { clock, jobs, ports, pools, workers, runtime }
    }
}

impl control::Platform for Platform {
    fn submit(&self, job: Job) {
        self.jobs.send(job);
    }

    fn now(&self) -> Time {
        self.clock.now()
    }

    fn runtime(&self) -> Runtime {
        let workers = self.workers.iter().map(|(cpu, load)| Worker {
            cpu: *cpu,
            busy_seconds: load.busy().as_secs_f64(),
            idle_seconds: load.idle().as_secs_f64(),
        });
        Runtime { pools: self.pools.usage(), workers: workers.collect(), ..self.runtime.clone() }
    }

    fn device(&self, port: PortId) -> api::show::Device {
        self.ports.get(port).and_then(Weak::upgrade).map(|port| port.report()).unwrap_or_default()
    }

    fn release_memory(&self) {
        dpdk::process::release_free_memory();
    }
}
