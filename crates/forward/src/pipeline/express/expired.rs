//! Frames whose top label has expired. A forwarding loop makes a flood of them.

use buffer::{Buffer, Burst};
use wire::EtherType;

use super::labels::top_two;
use super::{Express, ethertype};
use crate::PortId;
use crate::egress::ALL_BY_TC;
use crate::pipeline::Pass;
use crate::tables::MAX_FRAME_LEN;

impl Express<'_> {
    #[inline(always)]
    pub(super) fn has_expired(&self, frame: &[u8]) -> bool {
        frame.first_chunk().is_some_and(|head| {
            let (top, _) = top_two(head);
            top.ttl() <= 1
                && ethertype(head) == EtherType::MPLS
                && !top.label().is_reserved()
                && frame.len() <= MAX_FRAME_LEN
                && self.takes_labels
                && self.is_ours(head)
        })
    }
}

impl<B: Buffer> Pass<'_, B> {
    /// Punts the frames at the `expired` places, and returns their length. The others have been
    /// swapped, are `bytes` long, and go to `out`.
    #[inline(never)]
    pub(super) fn sift_expired(
        &mut self,
        express: &Express,
        burst: &mut Burst<B>,
        expired: &[u8],
        (out, bytes): (PortId, usize),
    ) -> usize {
        let (mut frames, mut swapped) = (burst.drain(..), Burst::new());
        let (mut next, mut punted) = (0, 0);
        for place in expired.iter().map(|&place| usize::from(place)) {
            swapped.extend(frames.by_ref().take(place - next));
            next = place + 1;
            if let Some(frame) = frames.next() {
                punted += frame.bytes().len();
                self.punt_expired(express.link, frame);
            }
        }
        swapped.extend(frames);
        self.send_burst(out, &mut swapped, bytes, &ALL_BY_TC);
        punted
    }
}
