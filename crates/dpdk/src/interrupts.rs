//! Holds DPDK's interrupt thread still, for a driver whose handlers take no locks.

use std::ffi::c_void;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};

use dpdk_sys as sys;

use crate::Error;
use crate::error::check;

/// Holds what releases the interrupt thread, once that is paused for good.
static FINAL: Mutex<Option<Sender<()>>> = Mutex::new(None);

/// While this lives, no interrupt handler and no alarm runs.
pub(crate) struct Pause {
    release: Option<Sender<()>>,
    last: MutexGuard<'static, Option<Sender<()>>>,
}

type Handshake = (Sender<()>, Receiver<()>);

impl Pause {
    pub(crate) fn begin() -> Result<Self, Error> {
        let last = FINAL.lock().unwrap_or_else(PoisonError::into_inner);
        if last.is_some() {
            return Ok(Self { release: None, last });
        }
        let (arrive, arrived) = mpsc::channel();
        let (release, released) = mpsc::channel();
        let handshake = Box::into_raw(Box::<Handshake>::new((arrive, released)));
        // SAFETY: alarms run once, on the interrupt thread, so `hold` alone takes the box.
        check("pausing interrupts", || unsafe {
            sys::rte_eal_alarm_set(1, Some(hold), handshake.cast())
        })?;
        let _ = arrived.recv();
        Ok(Self { release: Some(release), last })
    }

    pub(crate) fn for_good(mut self) {
        if self.release.is_some() {
            *self.last = self.release.take();
        }
    }
}

unsafe extern "C" fn hold(handshake: *mut c_void) {
    // SAFETY: `Pause::begin` gave up this box.
    let (arrive, released) = *unsafe { Box::from_raw(handshake.cast::<Handshake>()) };
    drop(arrive);
    let _ = released.recv();
}
