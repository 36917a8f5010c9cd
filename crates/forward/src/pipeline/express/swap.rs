//! The plain swap of frames that come from one neighbour, as most do in a transit node.

use buffer::{BURST, Buffer};
use wire::EtherType;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};

use super::batch::Places;
use super::labels::top_two;
use super::ways::Way;
use super::{Express, ethertype};
use crate::cpu::{rarely, tuned};
use crate::tables::{LinkId, MAX_FRAME_LEN};

/// Beyond this many labels, their slots do not stay in the nearer caches.
const MANY_LABELS: usize = 16_384;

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
        let way = *self.ways.get(link);
        let slack = usize::from(way.limit).checked_sub(MIN_FRAME_LEN)?;
        let mut sample = burst.iter().take(SAMPLE).filter_map(|frame| frame.bytes().first_chunk());
        if sample.all(|head| self.link_of(head) == link) {
            let bytes = tuned(
                #[inline(always)]
                move || {
                    let same_way = |_, other, _| (other == link).then_some(way);
                    self.swap_each(burst, header, slack, left, same_way)
                },
            );
            return Some(Swapped { port: Some(way.port), bytes });
        }
        let bytes = tuned(
            #[inline(always)]
            move || {
                let own_way = |place: usize, link, length: usize| {
                    let way = self.ways.get(link);
                    ports[place % BURST] = way.port;
                    (length <= way.limit.into()).then_some(*way)
                };
                self.swap_each(burst, header, MAX_FRAME_LEN, left, own_way)
            },
        );
        Some(Swapped { port: None, bytes })
    }

    /// A frame may be `slack` longer than the shortest. `way_for` is given its place, its link and
    /// its length. Returns the length of all that was swapped.
    #[inline(always)]
    fn swap_each<B: Buffer>(
        self,
        burst: &mut [B],
        header: (u64, u64),
        slack: usize,
        left: &mut Places,
        mut way_for: impl FnMut(usize, LinkId, usize) -> Option<Way>,
    ) -> usize {
        if self.lfib.len() > MANY_LABELS {
            for head in burst.iter().filter_map(|frame| frame.bytes().first_chunk()) {
                self.slots.prefetch(top_two(head).0.label());
            }
        }
        let mut bytes = 0;
        for (place, frame) in burst.iter_mut().enumerate() {
            let length = frame.bytes().len();
            if length.wrapping_sub(MIN_FRAME_LEN) <= slack
                && let Some(head) = frame.bytes_mut().first_chunk_mut()
                && header_of(head).0 == header.0
                && header_of(head).1 == header.1
                && let (top, _) = top_two(head)
                && top.ttl() > 1
                && let word = self.slots.word(top.label())
                && let Some(way) = way_for(place, word.link(), length)
            {
                self.slots.count(top.label(), length);
                way.swap(head, top, word.label());
                bytes += length;
            } else {
                rarely();
                left.push(place as u8);
            }
        }
        bytes
    }
}
