//! A packet buffer that frees itself.

use std::ptr::NonNull;
use std::{fmt, slice};

use arrayvec::ArrayVec;
use dpdk_sys as sys;

/// Frames on their way from or to a queue.
pub type Burst<const N: usize> = ArrayVec<Mbuf, N>;

/// One whole frame in one segment, with no other owner.
///
/// `data_off + data_len` never exceeds `buf_len`. The buffer around the frame holds whatever
/// earlier frames left there.
#[repr(transparent)]
pub struct Mbuf(NonNull<sys::shim_mbuf>);

// SAFETY: the mbuf has one owner, and any thread may return it to its pool.
unsafe impl Send for Mbuf {}

impl Mbuf {
    /// # Safety
    /// The caller gives up an mbuf that meets the type's description.
    pub(crate) unsafe fn from_raw(raw: NonNull<sys::shim_mbuf>) -> Self {
        Self(raw)
    }

    #[inline]
    pub(crate) fn header(&self) -> &sys::shim_mbuf {
        // SAFETY: we own the mbuf, and its pool is never freed.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(crate) fn header_mut(&mut self) -> &mut sys::shim_mbuf {
        // SAFETY: as in `header`.
        unsafe { self.0.as_mut() }
    }

    #[inline]
    fn start(&self) -> *mut u8 {
        self.header().buf_addr.wrapping_add(self.headroom())
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.header().data_len.into()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn headroom(&self) -> usize {
        self.header().data_off.into()
    }

    /// The longest that the frame can become at its end.
    #[inline]
    pub fn capacity(&self) -> usize {
        usize::from(self.header().buf_len) - self.headroom()
    }

    #[inline]
    pub fn data(&self) -> &[u8] {
        // SAFETY: the frame lies within our buffer, which is mapped memory and so initialised.
        unsafe { slice::from_raw_parts(self.start(), self.len()) }
    }

    #[inline]
    pub fn data_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `data`; no other mbuf refers to the buffer.
        unsafe { slice::from_raw_parts_mut(self.start(), self.len()) }
    }

    /// Grows the frame at its start by `count` stale bytes. False if there is no room.
    #[inline]
    #[must_use]
    pub fn prepend(&mut self, count: usize) -> bool {
        let fits = count <= self.headroom();
        if fits {
            self.place(self.headroom() - count, self.len() + count);
        }
        fits
    }

    /// Removes the first `count` bytes, or all if there are fewer.
    #[inline]
    pub fn trim_front(&mut self, count: usize) {
        let count = count.min(self.len());
        self.place(self.headroom() + count, self.len() - count);
    }

    /// Cuts the frame's end, or grows it by stale bytes. False if there is no room.
    #[inline]
    #[must_use]
    pub fn set_len(&mut self, len: usize) -> bool {
        let fits = len <= self.capacity();
        if fits {
            self.place(self.headroom(), len);
        }
        fits
    }

    #[inline]
    fn place(&mut self, offset: usize, len: usize) {
        let header = self.header_mut();
        header.data_off = offset as u16;
        header.data_len = len as u16;
        header.pkt_len = len as u32;
    }

    /// Asks for the start of the frame to be brought into the cache.
    #[inline]
    pub fn prefetch(&self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch reads nothing, and every x86-64 has the instruction.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(self.start().cast());
        }
    }

    /// A copy from the same pool, unless that is empty. It shares no bytes with the original, so
    /// both can be rewritten, and a driver's fast free stays correct.
    pub fn try_clone(&self) -> Option<Self> {
        // SAFETY: pools are never freed. A new mbuf is empty, in one segment, and ours alone.
        let mut copy = Self(NonNull::new(unsafe { sys::shim_mbuf_alloc(self.header().pool) })?);
        if self.headroom() + self.len() > usize::from(copy.header().buf_len) {
            return None;
        }
        copy.place(self.headroom(), self.len());
        copy.data_mut().copy_from_slice(self.data());
        Some(copy)
    }
}

impl Drop for Mbuf {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: we own the mbuf, and do not touch it again.
        unsafe { sys::shim_mbuf_free(self.0.as_ptr()) }
    }
}

impl fmt::Debug for Mbuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Mbuf({:02x?})", self.data())
    }
}

/// Empties `burst` with one call into DPDK, where `clear` would make one for each frame.
#[inline]
pub fn free_all<const N: usize>(burst: &mut Burst<N>) {
    let count = burst.len() as u32;
    // SAFETY: an `Mbuf` is a pointer to an mbuf. The burst forgets those that are freed.
    unsafe {
        burst.set_len(0);
        sys::rte_pktmbuf_free_bulk(burst.as_mut_ptr().cast(), count);
    }
}
