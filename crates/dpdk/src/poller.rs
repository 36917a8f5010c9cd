//! Threads that use queues, and how others wait for their bursts to end.
//!
//! DPDK forbids stopping a port during a burst, and a lock around each burst would cost too much.
//! So whoever takes something away first marks it as gone, and then waits until every poller has
//! been between two bursts.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use dpdk_sys as sys;

use crate::error::check;
use crate::{Eal, Error};

/// On cache lines of its own.
#[repr(align(128))]
struct Epoch(AtomicU64);

static CURRENT: Epoch = Epoch(AtomicU64::new(0));
/// The last epoch that each poller saw between bursts.
static POLLERS: Mutex<Vec<Arc<Epoch>>> = Mutex::new(Vec::new());

thread_local! {
    static IS_POLLER: Cell<bool> = const { Cell::new(false) };
}

/// The calling thread's licence to use queues. It also gives the thread a cache in each pool.
pub struct Poller {
    seen: Arc<Epoch>,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Poller {
    /// Pin the thread first: DPDK notes its NUMA node now.
    ///
    /// # Panics
    /// If the thread is a poller already.
    pub fn register(_: Eal) -> Result<Self, Error> {
        assert!(!IS_POLLER.get(), "a thread is one poller at most");
        // SAFETY: the EAL has started. `rte_errno` belongs to this thread.
        check("registering a thread", || unsafe {
            if sys::rte_thread_register() == 0 { 0 } else { -sys::shim_errno() }
        })?;
        IS_POLLER.set(true);
        let mut pollers = pollers();
        let seen = Arc::new(Epoch(AtomicU64::new(CURRENT.0.load(Ordering::Acquire))));
        pollers.push(seen.clone());
        Ok(Self { seen, stays_on_its_thread: PhantomData })
    }

    /// Call this on each round of the loop, idle or not: stopping a port waits for it.
    #[inline]
    pub fn between_bursts(&self) {
        self.seen.0.store(CURRENT.0.load(Ordering::Acquire), Ordering::Release);
    }
}

impl Drop for Poller {
    fn drop(&mut self) {
        self.seen.0.store(u64::MAX, Ordering::Release);
        pollers().retain(|seen| !Arc::ptr_eq(seen, &self.seen));
        IS_POLLER.set(false);
        // SAFETY: this is the thread that registered.
        unsafe { sys::rte_thread_unregister() };
    }
}

fn pollers() -> MutexGuard<'static, Vec<Arc<Epoch>>> {
    POLLERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Returns once every burst that began before the call has ended. Later ones see all that the
/// caller wrote before it.
pub(crate) fn wait_for_bursts() {
    assert!(!IS_POLLER.get(), "a poller would wait for itself");
    let epoch = CURRENT.0.fetch_add(1, Ordering::AcqRel) + 1;
    let pollers = pollers().clone();
    while pollers.iter().any(|seen| seen.0.load(Ordering::Acquire) < epoch) {
        thread::sleep(Duration::from_micros(50));
    }
}
