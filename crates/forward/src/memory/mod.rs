//! The memory that threads share. This module holds all the `unsafe` code of the crate.

pub(crate) mod atomic;
#[cfg(all(test, crossbeam_loom))]
#[allow(unsafe_code)]
mod interleavings;
mod map;
#[allow(unsafe_code)]
mod published;
#[allow(unsafe_code)]
#[cfg_attr(crossbeam_loom, path = "interleavings/zeroed.rs")]
mod zeroed;

pub(crate) use map::PublishedMap;
pub(crate) use published::Published;
pub use published::{Epoch, reclaim};
pub(crate) use zeroed::ZeroedArray;

/// Asks the processor to fetch the cache line of `value`.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect that a program can observe, and every x86-64 has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
    }
}
