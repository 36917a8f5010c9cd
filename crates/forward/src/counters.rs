//! Counters with one writer each, so that counting takes no atomic instruction.

use std::iter::Sum;
use std::ops::{Add, Sub};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use wire::punt::Reason;

use crate::DropReason;
use crate::cpu::prefetch;

/// Packets and their bytes, counted from the Ethernet header and without the FCS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub packets: u64,
    pub bytes: u64,
}

impl Add for Traffic {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { packets: self.packets + other.packets, bytes: self.bytes + other.bytes }
    }
}

impl Sub for Traffic {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            packets: self.packets.saturating_sub(other.packets),
            bytes: self.bytes.saturating_sub(other.bytes),
        }
    }
}

impl Sum for Traffic {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

/// A port's figures include those of its sub-interfaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InterfaceTraffic {
    pub received: Traffic,
    pub sent: Traffic,
}

#[derive(Debug, Default)]
pub(crate) struct Count(AtomicU64);

impl Count {
    #[inline(always)]
    pub fn add(&self, amount: usize) {
        self.0.store(self.get().wrapping_add(amount as u64), Relaxed);
    }

    #[inline(always)]
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// A cache line, so that two lanes never write to the same one.
#[derive(Debug, Default)]
#[repr(align(64))]
struct LaneMeter {
    packets: Count,
    bytes: Count,
}

/// Traffic, counted by each lane apart.
#[derive(Debug)]
pub(crate) struct Meter(Box<[LaneMeter]>);

impl Meter {
    pub fn new(lanes: usize) -> Self {
        Self((0..lanes).map(|_| LaneMeter::default()).collect())
    }

    #[inline(always)]
    pub fn add(&self, lane: usize, packets: usize, bytes: usize) {
        self.0[lane].packets.add(packets);
        self.0[lane].bytes.add(bytes);
    }

    #[inline(always)]
    pub fn prefetch(&self, lane: usize) {
        prefetch(&self.0[lane]);
    }

    pub fn read(&self) -> Traffic {
        self.0
            .iter()
            .map(|lane| Traffic { packets: lane.packets.get(), bytes: lane.bytes.get() })
            .sum()
    }
}

/// What became of the frames that a lane did not simply send on.
#[derive(Debug)]
#[repr(align(128))]
pub(crate) struct Fates {
    pub drops: [Count; DropReason::ALL.len()],
    pub punts: [Count; Reason::NAMES.len()],
    pub copies: Count,
}

impl Default for Fates {
    fn default() -> Self {
        let drops = std::array::from_fn(|_| Count::default());
        Self { drops, punts: Default::default(), copies: Count::default() }
    }
}
