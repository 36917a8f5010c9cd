//! Where the truth about a port's link is to be had.

use dpdk_sys as sys;
use libc::{IFF_RUNNING, IFF_UP};

use crate::KernelInterface;

#[derive(Debug)]
pub(crate) enum LinkSource {
    Driver,
    /// net_af_packet itself reports a link that is always up.
    PacketSocket(KernelInterface),
    /// net_tap itself reports no link for a tap that was moved to another namespace, and for up to
    /// a second after it opens one, which is how long the kernel may take to call it running.
    Tap {
        kernel: KernelInterface,
        has_run: bool,
    },
}

impl LinkSource {
    /// # Safety
    /// The caller owns `port`.
    pub(crate) unsafe fn is_up(&mut self, port: u16) -> bool {
        match self {
            // SAFETY: the port is the caller's.
            Self::Driver => unsafe { sys::shim_link_is_up(port) },
            Self::PacketSocket(kernel) => kernel.flags().is_some_and(|it| it & IFF_RUNNING != 0),
            Self::Tap { kernel, has_run } => kernel.flags().is_none_or(|flags| {
                let (is_up, is_running) = (flags & IFF_UP != 0, flags & IFF_RUNNING != 0);
                *has_run = is_up && (*has_run || is_running);
                is_up && (is_running || !*has_run)
            }),
        }
    }
}
