//! The plain swap of a burst whose frames all come from one neighbour and leave by one link, as most do in a transit node.

use buffer::{Buffer, Burst};
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};
use wire::{EtherType, Lse};

use super::labels::top_two;
use super::ways::Way;
use super::{Express, ethertype};
use crate::PortId;
use crate::tables::Word;

/// The frames at the start of a burst that have been swapped.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub port: PortId,
    pub frames: usize,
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

    /// Swaps frames in place for as long as they are like the first.
    #[inline(always)]
    pub(super) fn swap_run<B: Buffer>(&self, burst: &mut Burst<B>) -> Option<Run> {
        let first = burst.first().filter(|_| self.takes_labels)?.bytes().first_chunk()?;
        // A reserved label's word is empty, and neither that nor a bound one leads to a way.
        let link = self.slots.word(top_two(first).0.label()).link();
        let way = *self.ways.get(link);
        if !self.is_ours(first) || ethertype(first) != EtherType::MPLS {
            return None;
        }

        let (header, limit) = (header_of(first), usize::from(way.limit));
        let mut candidates = Burst::new();
        for frame in burst {
            let length = frame.bytes().len();
            let Some(head) = frame.bytes_mut().first_chunk_mut() else { break };
            let top = top_two(head).0;
            if length > limit || header_of(head) != header || top.ttl() <= 1 {
                break;
            }
            self.slots.prefetch(top.label());
            candidates.push((head, top, length as u32));
        }

        let mut run = Run { port: way.port.into(), frames: 0, bytes: 0 };
        for (head, top, length) in &mut candidates {
            let (top, length) = (*top, *length as usize);
            let word = self.slots.word(top.label());
            if word.link() != link {
                break;
            }
            self.swap(head, length, top, word, &way);
            (run.frames, run.bytes) = (run.frames + 1, run.bytes + length);
        }
        (run.frames > 0).then_some(run)
    }
}
