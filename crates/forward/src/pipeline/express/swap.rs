//! The plain swap of frames that come from one neighbour, as most do in a transit node.

use std::cell::Cell;

use buffer::{BURST, Buffer};
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};
use wire::{EtherType, Label};

use super::batch::Places;
use super::labels::top_two;
use super::ways::Way;
use super::{Express, ethertype};
use crate::cpu::{rarely, tuned};
use crate::tables::{LinkId, MAX_FRAME_LEN, Slots, Word};

/// Beyond this many labels their slots outgrow the second-level cache, and fetching ahead pays.
const MANY_LABELS: usize = 65_536;

/// By how many frames.
const AHEAD: usize = 16;

/// How many frames are asked whether a burst leaves by one link.
const SAMPLE: usize = 4;

/// What became of a burst.
pub(super) struct Swapped {
    /// That of all the swapped frames, if it is known that they share one.
    pub port: Option<u16>,
    pub bytes: usize,
}

/// An Ethernet header as two overlapping numbers, which compare in two instructions.
#[inline(always)]
fn header_of(head: &[u8; MIN_FRAME_LEN]) -> (u64, u64) {
    let number = |at: usize| u64::from_ne_bytes(std::array::from_fn(|index| head[at + index]));
    (number(0), number(HEADER_LEN - 8))
}

impl Express<'_> {
    /// A reserved label's word is empty, and neither that nor a bound one leads to a way.
    #[inline(always)]
    fn link_of(&self, head: &[u8; MIN_FRAME_LEN]) -> LinkId {
        self.slots.word(top_two(head).0.label()).link()
    }

    /// Swaps the frames that are like the first, and notes the others in `left`.
    #[inline(always)]
    pub(super) fn swap_burst<B: Buffer>(
        self,
        burst: &mut [B],
        ports: &mut [u16; BURST],
        left: &mut Places,
    ) -> Option<Swapped> {
        let first = burst.first().filter(|_| self.takes_labels)?.bytes().first_chunk()?;
        if !self.is_ours(first) || ethertype(first) != EtherType::MPLS {
            return None;
        }
        let (header, link) = (header_of(first), self.link_of(first));
        let (slots, ways, is_large) = (self.slots, self.ways, self.lfib.len() > MANY_LABELS);
        let way = *ways.get(link);
        let slack = usize::from(way.limit).checked_sub(MIN_FRAME_LEN)?;
        let mut sample = burst.iter().take(SAMPLE).filter_map(|frame| frame.bytes().first_chunk());
        if sample.all(|head| self.link_of(head) == link) {
            let way_for = move |_, word: Word, _| word.on(link).map(|word| (way, word));
            let bytes = Swap { slots, header, slack, way_for }.all(burst, left, is_large);
            return Some(Swapped { port: Some(way.port), bytes });
        }
        let ports: &[_; BURST] =
            Cell::from_mut(&mut ports[..]).as_slice_of_cells().first_chunk()?;
        let way_for = move |place: usize, word: Word, length: usize| {
            let way = ways.get(word.link());
            ports[place % BURST].set(way.port);
            (length <= way.limit.into()).then_some((*way, word))
        };
        let bytes =
            Swap { slots, header, slack: MAX_FRAME_LEN, way_for }.all(burst, left, is_large);
        Some(Swapped { port: None, bytes })
    }
}

/// What the loop keeps in its registers.
#[derive(Clone, Copy)]
struct Swap<'a, F> {
    slots: Slots<'a>,
    /// A frame must have this header, and may be `slack` longer than the shortest.
    header: (u64, u64),
    slack: usize,
    /// From a frame's place, its label's word and its length, what to swap it by.
    way_for: F,
}

/// How far the loop has come, and the length of what it has swapped.
#[derive(Clone, Copy, Default)]
struct Progress {
    place: usize,
    bytes: usize,
}

impl<F: Copy + Fn(usize, Word, usize) -> Option<(Way, Word)>> Swap<'_, F> {
    /// Returns the length of all that was swapped.
    #[inline(always)]
    fn all<B: Buffer>(self, burst: &mut [B], left: &mut Places, is_large: bool) -> usize {
        let mut done = Progress::default();
        if is_large {
            burst.iter().take(AHEAD).for_each(|frame| self.fetch_slot(frame));
            done = self.go_on::<B, AHEAD>(done, burst, left);
        }
        self.go_on::<B, 0>(done, burst, left).bytes
    }

    #[inline(always)]
    fn fetch_slot<B: Buffer>(&self, frame: &B) {
        if let Some(head) = frame.bytes().first_chunk() {
            self.slots.prefetch(top_two(head).0.label());
        }
    }

    /// Until only `LOOK` frames remain. Tallies are carried out here, to keep the loop small.
    #[inline(always)]
    fn go_on<B: Buffer, const LOOK: usize>(
        self,
        mut done: Progress,
        burst: &mut [B],
        left: &mut Places,
    ) -> Progress {
        loop {
            let (burst, left) = (&mut *burst, &mut *left);
            let (now_done, full) = tuned(
                #[inline(always)]
                move || self.run::<B, LOOK>(done, burst, left),
            );
            let Some(label) = full else { return now_done };
            self.slots.carry(label);
            done = now_done;
        }
    }

    /// Stops early at a label whose tally is full.
    #[inline(always)]
    fn run<B: Buffer, const LOOK: usize>(
        self,
        Progress { mut place, mut bytes }: Progress,
        burst: &mut [B],
        left: &mut Places,
    ) -> (Progress, Option<Label>) {
        while place < burst.len().saturating_sub(LOOK) {
            if LOOK > 0 {
                self.fetch_slot(&burst[LOOK..][place]);
            }
            let frame = &mut burst[place];
            let length = frame.bytes().len();
            if length.wrapping_sub(MIN_FRAME_LEN) <= self.slack
                && let Some(head) = frame.bytes_mut().first_chunk_mut()
                && header_of(head).0 == self.header.0
                && header_of(head).1 == self.header.1
                && let (top, _) = top_two(head)
                && top.ttl() > 1
                && let Some((way, word)) =
                    (self.way_for)(place, self.slots.word(top.label()), length)
            {
                if !self.slots.try_count(top.label(), length) {
                    rarely();
                    return (Progress { place, bytes }, Some(top.label()));
                }
                way.swap(head, top, word.label());
                bytes += length;
            } else {
                rarely();
                // There is room for every frame, and a way to panic would cost a register.
                let _ = left.try_push(place as u8);
            }
            place += 1;
        }
        (Progress { place, bytes }, None)
    }
}
