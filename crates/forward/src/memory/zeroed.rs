//! Large arrays that cost memory only where they are used.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::atomic::{AtomicU32, AtomicU64};

use memmap2::{Advice, MmapMut, MmapRaw};

use super::Published;

const HUGE_PAGE: usize = 2 << 20;

/// # Safety
///
/// All zero bytes must be a valid value of the type.
pub(crate) unsafe trait Zeroable {}

// SAFETY: an atomic integer has the representation of the integer.
unsafe impl Zeroable for AtomicU32 {}
// SAFETY: likewise.
unsafe impl Zeroable for AtomicU64 {}
// SAFETY: it is one atomic pointer, and null stands for no value.
unsafe impl<T> Zeroable for Published<T> {}
// SAFETY: an array has no bytes but its elements'.
unsafe impl<T: Zeroable, const N: usize> Zeroable for [T; N] {}

/// `N` values in a mapping of their own, on transparent huge pages where the kernel has them.
/// Dropping it does not drop the values.
pub(crate) struct ZeroedArray<T, const N: usize> {
    mapping: MmapRaw,
    offset: usize,
    values: PhantomData<[T; N]>,
}

impl<T: Zeroable, const N: usize> ZeroedArray<T, N> {
    pub fn new() -> Self {
        let size = size_of::<[T; N]>() + HUGE_PAGE;
        let Ok(mapping) = MmapMut::map_anon(size).map(MmapRaw::from) else {
            std::alloc::handle_alloc_error(std::alloc::Layout::new::<[T; N]>());
        };
        // Only advice: without huge pages the table is slower and as right.
        let _ = mapping.advise(Advice::HugePage);
        let offset = mapping.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        Self { mapping, offset, values: PhantomData }
    }
}

impl<T: Zeroable, const N: usize> Deref for ZeroedArray<T, N> {
    type Target = [T; N];

    #[inline]
    fn deref(&self) -> &[T; N] {
        // SAFETY: the mapping is writable and lives as long as `self`. After `offset` it is aligned
        // to a huge page and has room for the array. It began as zeros, which are valid values,
        // and changes only through shared references to them.
        unsafe { &*self.mapping.as_mut_ptr().add(self.offset).cast() }
    }
}
