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

/// Returns the heap's free pages to the kernel, which glibc does not do by itself.
pub fn release_free_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: no pointers, and any thread may call it.
    unsafe {
        libc::malloc_trim(0)
    };
}

/// Keeps large allocations in mappings of their own, which go back to the kernel when freed. Left
/// alone, glibc moves them into its heaps after the first is freed.
pub fn map_large_allocations() {
    #[cfg(target_env = "gnu")]
    // SAFETY: no pointers.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20)
    };
}
