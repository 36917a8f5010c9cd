//! Starting and stopping the daemon's threads.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle, Thread};
use std::time::Duration;
use std::{panic, process};

use dpdk::{Eal, Poller};

use crate::cpus;
use crate::failure::Failure;

/// A thread that panics must not leave the others running: to its neighbours the router would look
/// alive while it forwards nothing.
pub fn abort_on_panic() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        report(panic);
        process::abort();
    }));
}

/// A request to end, on a cache line of its own.
#[derive(Debug, Default)]
#[repr(align(128))]
pub struct Stop(AtomicBool);

impl Stop {
    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }

    /// Sleeps for `period` at most, and returns whether to go on.
    pub fn pause(&self, period: Duration) -> bool {
        thread::park_timeout(period);
        !self.is_requested()
    }
}

/// Threads that stop together, when this is dropped.
#[derive(Default)]
pub struct Crew {
    stop: Arc<Stop>,
    threads: Vec<JoinHandle<()>>,
}

impl Crew {
    pub fn spawn(
        &mut self,
        name: &str,
        run: impl FnOnce(&Stop) + Send + 'static,
    ) -> Result<Thread, Failure> {
        let stop = self.stop.clone();
        let thread = thread::Builder::new().name(name.into()).spawn(move || run(&stop));
        let running = thread.map_err(Failure::system("start a thread"))?;
        let thread = running.thread().clone();
        self.threads.push(running);
        Ok(thread)
    }

    /// Returns once the thread is on its CPU and known to DPDK.
    pub fn spawn_poller(
        &mut self,
        name: &str,
        eal: Eal,
        cpu: Option<usize>,
        run: impl FnOnce(&Poller, &Stop) + Send + 'static,
    ) -> Result<Thread, Failure> {
        let settle = move || {
            if let Some(cpu) = cpu {
                cpus::pin(&[cpu]).map_err(Failure::system("pin a worker"))?;
            }
            dpdk::process::sharpen_timers();
            let remedy = "list fewer `workers` under [dpdk]";
            Poller::register(eal).map_err(|cause| Failure::Dpdk { cause, remedy })
        };
        let (fail, failure) = mpsc::channel();
        let thread = self.spawn(name, move |stop| match settle() {
            Ok(poller) => {
                drop(fail);
                run(&poller, stop);
            }
            Err(failure) => drop(fail.send(failure)),
        })?;
        failure.recv().map_or(Ok(thread), Err)
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.stop.0.store(true, Ordering::Release);
        self.threads.iter().for_each(|thread| thread.thread().unpark());
        // A panic has ended the process already.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

#[cfg(test)]
mod tests {
    use std::env;
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    use super::*;

    #[test]
    fn a_panic_in_one_thread_aborts_the_process() {
        const IN_CHILD: &str = "LSRD_TEST_PANIC";
        if env::var_os(IN_CHILD).is_some() {
            nix::sys::prctl::set_dumpable(false).unwrap();
            abort_on_panic();
            Crew::default().spawn("worker-0", |_| panic!("on purpose")).unwrap();
            return;
        }
        let mut child = Command::new(env::current_exe().unwrap());
        let child = child.args(["--nocapture", "a_panic_in_one_thread"]).env(IN_CHILD, "1");
        let output = child.output().unwrap();
        assert_eq!(output.status.signal(), Some(nix::libc::SIGABRT));
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(said.contains("worker-0") && said.contains("on purpose"), "{said}");
    }
}
