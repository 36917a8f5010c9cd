//! The few things that a DPDK program needs from Linux and the C library directly.

use std::ffi::CStr;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::UnixDatagram;
use std::{io, mem};

/// The kernel's interface beneath a virtual device.
#[derive(Debug)]
pub struct KernelInterface {
    /// Any socket serves for the ioctls.
    socket: OwnedFd,
    name: [libc::c_char; libc::IFNAMSIZ],
}

impl KernelInterface {
    pub(crate) fn with_index(index: u32) -> Option<Self> {
        let mut name = [0; libc::IFNAMSIZ];
        // SAFETY: `name` has the room that the function asks for.
        if unsafe { libc::if_indextoname(index, name.as_mut_ptr()) }.is_null() {
            return None;
        }
        Some(Self { socket: UnixDatagram::unbound().ok()?.into(), name })
    }

    pub fn name(&self) -> String {
        // SAFETY: `if_indextoname` wrote a C string.
        unsafe { CStr::from_ptr(self.name.as_ptr()) }.to_string_lossy().into_owned()
    }

    pub fn mtu(&self) -> Option<u32> {
        // SAFETY: this request fills in this member.
        self.ask(libc::SIOCGIFMTU).map(|reply| unsafe { reply.ifr_ifru.ifru_mtu } as u32)
    }

    pub(crate) fn has_flags(&self, wanted: libc::c_int) -> bool {
        // SAFETY: this request fills in this member.
        let flags = self.ask(libc::SIOCGIFFLAGS).map(|reply| unsafe { reply.ifr_ifru.ifru_flags });
        flags.is_some_and(|flags| libc::c_int::from(flags) & wanted == wanted)
    }

    fn ask(&self, question: libc::c_ulong) -> Option<libc::ifreq> {
        // SAFETY: zeros are a valid `ifreq`, and that is what both our requests read and write.
        unsafe {
            let mut request = libc::ifreq { ifr_name: self.name, ..mem::zeroed() };
            (libc::ioctl(self.socket.as_raw_fd(), question, &mut request) == 0).then_some(request)
        }
    }
}

/// Gives the calling thread a larger share of a busy CPU, and a prompter start on waking.
///
/// It is a nice value and no real-time class, so that a flood cannot starve the CPU's other threads.
pub fn raise_priority() -> io::Result<()> {
    const NICE: libc::c_int = -15;
    // SAFETY: no pointers. On Linux, process 0 means the calling thread alone.
    match unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, NICE) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Lets the calling thread's sleeps overrun by 5 µs, where the default is 50.
pub fn sharpen_timers() {
    // SAFETY: no pointers.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 5_000 as libc::c_ulong) };
}

/// Returns the heap's free pages to the kernel, which glibc does not do by itself.
pub fn release_free_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: no pointers, and any thread may call it.
    unsafe {
        libc::malloc_trim(0)
    };
}
