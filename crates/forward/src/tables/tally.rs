//! A worker's copy of the platform label space, with its counters.
//!
//! Each label takes eight bytes: the word that says what to do, and a small tally beside it. A
//! swap so touches one cache line, and a million labels take 8 MiB. A tally of 511 packets is
//! carried into a full-size total.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use wire::Label;

use super::Word;
use crate::Traffic;
use crate::cpu::{prefetch, rarely};
use crate::memory::ZeroedArray;
use crate::memory::atomic::{AtomicU32, AtomicU64, fence, yield_now};

/// Loom builds the tables anew for each order that it tries, so there they are small.
pub(crate) const LABELS: usize =
    if cfg!(crossbeam_loom) { 2 } else { Label::MAX.value() as usize + 1 };

/// A tally is nine bits of packets above these bits of bytes.
const BYTE_BITS: u32 = 23;

/// The longest frame whose bytes cannot run into a tally's packets.
pub(crate) const MAX_FRAME_LEN: usize = (1 << BYTE_BITS >> (u32::BITS - BYTE_BITS)) - 1;

#[repr(align(128))]
pub(crate) struct Replica {
    /// The word, which the control thread writes, and the tally, which the worker does.
    slots: ZeroedArray<[AtomicU32; 2], LABELS>,
    /// Packets and bytes.
    totals: ZeroedArray<[AtomicU64; 2], LABELS>,
    /// A sequence lock for readers: odd while a carry is under way.
    carries: AtomicU64,
}

/// A replica's slots, at hand for a burst.
#[derive(Clone, Copy)]
pub(crate) struct Slots<'a> {
    slots: &'a [[AtomicU32; 2]; LABELS],
    replica: &'a Replica,
}

impl<'a> Slots<'a> {
    #[inline(always)]
    fn slot(self, label: Label) -> &'a [AtomicU32; 2] {
        &self.slots[label.value() as usize % LABELS]
    }

    #[inline(always)]
    pub fn prefetch(self, label: Label) {
        prefetch(self.slot(label));
    }

    #[inline(always)]
    pub fn word(self, label: Label) -> Word {
        Word(self.slot(label)[0].load(Acquire))
    }

    /// Only the replica's worker may call this, with at most [`MAX_FRAME_LEN`] bytes.
    #[inline(always)]
    pub fn count(self, label: Label, bytes: usize) {
        while !self.try_count(label, bytes) {
            self.carry(label);
        }
    }

    /// Likewise, but leaves it to the caller to [`carry`](Self::carry) a full tally.
    #[inline(always)]
    pub fn try_count(self, label: Label, bytes: usize) -> bool {
        let tally = &self.slot(label)[1];
        let sum = tally.load(Relaxed).checked_add((1 << BYTE_BITS) + bytes as u32);
        sum.inspect(|&sum| tally.store(sum, Relaxed)).is_some()
    }

    /// Empties the label's tally into its total.
    #[inline(always)]
    pub fn carry(self, label: Label) {
        rarely();
        self.replica.carry(label);
    }
}

impl Replica {
    pub fn new() -> Self {
        Self { slots: ZeroedArray::new(), totals: ZeroedArray::new(), carries: AtomicU64::new(0) }
    }

    #[inline]
    pub fn slots(&self) -> Slots<'_> {
        Slots { slots: &self.slots, replica: self }
    }

    pub fn set_word(&self, label: Label, word: Word) {
        // Maps the page of the total now, lest the worker take that fault. A worker counts only
        // behind a word, and a failed exchange changes nothing.
        let _ = self.totals[label.value() as usize][0].compare_exchange(0, 0, Relaxed, Relaxed);
        self.slots().slot(label)[0].store(word.0, Release);
    }

    /// Rare, but a call would cost a loop its registers.
    #[inline(always)]
    fn carry(&self, label: Label) {
        let [total_packets, total_bytes] = &self.totals[label.value() as usize % LABELS];
        let tally = &self.slots().slot(label)[1];
        let (carries, counted) = (self.carries.load(Relaxed), u64::from(tally.load(Relaxed)));
        self.carries.store(carries + 1, Relaxed);
        fence(Release);
        total_packets.store(total_packets.load(Relaxed) + (counted >> BYTE_BITS), Relaxed);
        total_bytes.store(total_bytes.load(Relaxed) + counted % (1 << BYTE_BITS), Relaxed);
        tally.store(0, Relaxed);
        self.carries.store(carries + 2, Release);
    }

    pub fn traffic(&self, label: Label) -> Traffic {
        loop {
            let carries = self.carries.load(Acquire);
            let tally = u64::from(self.slots().slot(label)[1].load(Relaxed));
            let [packets, bytes] =
                self.totals[label.value() as usize].each_ref().map(|total| total.load(Relaxed));
            fence(Acquire);
            if carries.is_multiple_of(2) && carries == self.carries.load(Relaxed) {
                return Traffic {
                    packets: packets + (tally >> BYTE_BITS),
                    bytes: bytes + tally % (1 << BYTE_BITS),
                };
            }
            yield_now();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_never_sees_half_a_carry() {
        const PACKETS: u64 = 1_000_000;
        let replica = Replica::new();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                (0..PACKETS).for_each(|_| replica.slots().count(Label::MAX, MAX_FRAME_LEN))
            });
            let mut seen = 0;
            while seen < PACKETS {
                let Traffic { packets, bytes } = replica.traffic(Label::MAX);
                assert!((seen..=PACKETS).contains(&packets), "{packets} after {seen}");
                assert_eq!(bytes, packets * MAX_FRAME_LEN as u64);
                seen = packets;
            }
        });
    }
}
