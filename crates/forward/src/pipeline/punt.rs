//! Handing a frame to the slow path.

use std::net::IpAddr;

use buffer::Buffer;
use wire::ethernet::HEADER_LEN;
use wire::punt::Reason;
use wire::{EtherType, Lse};

use super::link::field;
use super::{Arrival, Pass};
use crate::tables::{Action, Entry, Link, LinkId};
use crate::trace::Step;
use crate::{DropReason, Punt, PuntQueue};

impl<B: Buffer> Pass<'_, B> {
    pub(super) fn is_labelled(&self, arrival: Arrival, frame: &B) -> bool {
        field(frame.bytes(), usize::from(arrival.header_len) - 2)
            .is_some_and(|ethertype| EtherType(ethertype).is_mpls())
    }

    #[inline(never)]
    pub(super) fn punt(&mut self, arrival: Arrival, reason: Reason, frame: B) {
        let queue = self.queue_for(arrival, reason, self.is_labelled(arrival, &frame), &frame);
        self.police(arrival, reason, queue, None, frame);
    }

    pub(super) fn punt_to_resolve(
        &mut self,
        arrival: Arrival,
        next_hop: (LinkId, IpAddr),
        frame: B,
    ) {
        self.police(arrival, Reason::Unresolved, PuntQueue::Exception, Some(next_hop), frame);
    }

    /// An untagged frame whose top label has expired.
    #[inline(always)]
    pub(super) fn punt_expired(&mut self, link: &Link, frame: B) {
        let arrival = Arrival { link, header_len: HEADER_LEN as u8, popped: 0 };
        let queue = self.queue_for(arrival, Reason::LabelExpired, true, &frame);
        self.police(arrival, Reason::LabelExpired, queue, None, frame);
    }

    #[inline(always)]
    fn queue_for(&self, arrival: Arrival, reason: Reason, labelled: bool, frame: &B) -> PuntQueue {
        let packet = &frame.bytes()[arrival.header_len.into()..];
        match PuntQueue::of(reason, labelled, packet) {
            // Somebody else's BFD that expires here is no reason to endanger our own.
            PuntQueue::Continuity | PuntQueue::RoutedBfd
                if reason == Reason::LabelExpired && !self.ends_here(packet, arrival.popped) =>
            {
                PuntQueue::Exception
            }
            queue => queue,
        }
    }

    #[inline(always)]
    fn police(
        &mut self,
        Arrival { link, header_len, popped }: Arrival,
        reason: Reason,
        queue: PuntQueue,
        next_hop: Option<(LinkId, IpAddr)>,
        frame: B,
    ) {
        let at = self.now();
        self.note(|| Step::Punted(reason));
        if self.lane.punts.admit(link.port, queue, at) {
            self.enqueue(
                queue,
                Punt { link: link.id, at, reason, header_len, popped, next_hop },
                frame,
            );
        } else {
            self.note(|| Step::Dropped(DropReason::PuntPoliced));
            self.discard(DropReason::PuntPoliced, frame);
        }
    }

    #[inline(never)]
    fn enqueue(&mut self, queue: PuntQueue, punt: Punt, frame: B) {
        match self.lane.punts.send(queue, punt, frame) {
            Ok(()) => self.tables.fates[self.lane.index].punts[punt.reason.index()].add(1),
            Err(frame) => self.drop(DropReason::PuntQueueFull, frame),
        }
    }

    /// Whether the label beneath `popped` others ends a path here, in any label space.
    #[cold]
    fn ends_here(&self, packet: &[u8], popped: u8) -> bool {
        let lse = packet.get(usize::from(popped) * Lse::LEN..).and_then(Lse::read);
        let Some(Entry::Bound(binding)) =
            lse.map(|lse| self.tables.lfib.get(self.epoch, self.slots, lse.label()))
        else {
            return false;
        };
        let scoped = binding.scoped.iter().flat_map(|scoped| scoped.values());
        let mut actions = binding.platform.iter().chain(scoped.map(|(action, _)| action));
        actions.any(|action| !matches!(action, Action::Switch(_)))
    }
}
