//! What a polling process asks of the scheduler and of the allocator.

use std::io;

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

/// The heap for a poller's tables. It packs objects of one size together, on transparent huge
/// pages, so that a lookup among 100,000 routes does not wait for the page tables.
pub use mimalloc::MiMalloc as Heap;

/// Returns the free pages of the [`Heap`] to the kernel.
pub fn release_free_memory() {
    // SAFETY: no pointers, and any thread may call it.
    unsafe { libmimalloc_sys::mi_collect(true) };
}
