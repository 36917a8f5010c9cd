//! What the processor offers beyond the language.

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};

/// Asks for the cache line in which `value` starts.
#[inline(always)]
pub(crate) fn prefetch<T>(value: &T) {
    // SAFETY: a prefetch has no effect that a program can observe, and every x86-64 has SSE.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()) }
}

/// Runs `work`, which must be `#[inline(always)]`, compiled for processors since 2013 if this is
/// one. Their bit counts, shifts and byte-swapping moves shorten every path of the pipeline.
#[inline(always)]
pub(crate) fn tuned(work: impl FnOnce()) {
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
    fn recent(work: impl FnOnce()) {
        work();
    }

    #[inline(never)]
    fn baseline(work: impl FnOnce()) {
        work();
    }

    macro_rules! detected {
        ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
    }
    if detected!("avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt") {
        // SAFETY: the processor has every feature that the function was compiled for.
        unsafe { recent(work) }
    } else {
        baseline(work);
    }
}
