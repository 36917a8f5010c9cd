//! The plain swap of frames that come from one neighbour and leave by one link, as most do in
//! a transit node.

use buffer::Buffer;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};
use wire::{EtherType, Lse};

use super::burst::Places;
use super::labels::top_two;
use super::ways::Way;
use super::{Express, ethertype};
use crate::cpu::rarely;
use crate::tables::Word;

/// Beyond this many labels, their slots do not stay in the nearer caches.
const MANY_LABELS: usize = 16_384;

/// What became of a burst.
pub(super) struct Swapped {
    pub port: u16,
    /// Of the swapped frames.
    pub bytes: usize,
}

/// An Ethernet header as two overlapping numbers, which compare in two instructions.
#[inline(always)]
fn header_of(head: &[u8; MIN_FRAME_LEN]) -> (u64, u64) {
    let number = |at: usize| u64::from_ne_bytes(std::array::from_fn(|index| head[at + index]));
    (number(0), number(HEADER_LEN - 8))
}

impl Express<'_> {
    /// Rewrites a frame whose top label is `top`, and has not expired, as `word` says.
    #[inline(always)]
    pub(super) fn swap(
        &self,
        head: &mut [u8; MIN_FRAME_LEN],
        length: usize,
        top: Lse,
        word: Word,
        way: &Way,
    ) {
        self.slots.count(top.label(), length);
        head[..12].copy_from_slice(&way.macs);
        head[HEADER_LEN..][..Lse::LEN]
            .copy_from_slice(&Lse(top.0 - 1).with_label(word.label()).to_bytes());
    }

    /// Swaps the frames that are like the first, and notes the others in `left`.
    #[inline(always)]
    pub(super) fn swap_burst<B: Buffer>(
        self,
        burst: &mut [B],
        left: &mut Places,
    ) -> Option<Swapped> {
        let first = burst.first().filter(|_| self.takes_labels)?.bytes().first_chunk()?;
        // A reserved label's word is empty, and neither that nor a bound one leads to a way.
        let link = self.slots.word(top_two(first).0.label()).link();
        let way = *self.ways.get(link);
        let slack = usize::from(way.limit).checked_sub(MIN_FRAME_LEN)?;
        if !self.is_ours(first) || ethertype(first) != EtherType::MPLS {
            return None;
        }
        let header = header_of(first);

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
                && word.link() == link
            {
                self.swap(head, length, top, word, &way);
                bytes += length;
            } else {
                rarely();
                left.push(place as u8);
            }
        }
        Some(Swapped { port: way.port, bytes })
    }
}
