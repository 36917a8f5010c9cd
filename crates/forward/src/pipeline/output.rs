//! The three ends of a frame in a lane: a port, the slow path, or a counted drop.

use std::net::IpAddr;

use buffer::{BURST, Buffer, Burst};
use wire::punt::Reason;
use wire::{EtherType, Lse};

use super::link::field;
use super::{Arrival, Io, Pass};
use crate::counters::Meter;
use crate::tables::{Action, Entry, LinkId};
use crate::trace::Step;
use crate::{DropReason, PortId, Priority, Punt, PuntQueue};

#[inline(always)]
pub(super) fn length<B: Buffer>(frames: &[B]) -> usize {
    frames.iter().map(|frame| frame.bytes().len()).sum()
}

/// Offers `frames`, which are `bytes` long, to the port, and counts those that it takes.
#[inline(always)]
fn transmit<B: Buffer>(
    io: &mut dyn Io<B>,
    port: PortId,
    frames: &mut Burst<B>,
    bytes: usize,
    sent: &Meter,
    lane: usize,
) {
    let offered = frames.len();
    io.transmit(port, frames);
    sent.add(lane, offered - frames.len(), bytes - length(frames));
}

impl<B: Buffer> Pass<'_, B> {
    #[inline(never)]
    pub(super) fn drop(&mut self, reason: DropReason, frame: B) {
        self.note(|| Step::Dropped(reason));
        self.discard(reason, frame);
    }

    fn discard(&mut self, reason: DropReason, frame: B) {
        self.tables.fates[self.lane.index].drops[reason as usize].add(1);
        if self.lane.dropped.is_full() {
            self.free_dropped();
        }
        self.lane.dropped.push(frame);
    }

    /// Drops a frame that had been forwarded, and was on its way to `port`.
    #[cold]
    fn lose(&mut self, reason: DropReason, port: PortId, frame: B) {
        self.watch_lost(&self.tables.ports[port].name, Step::Dropped(reason), frame.bytes());
        self.discard(reason, frame);
    }

    #[inline]
    pub(super) fn free_dropped(&mut self) {
        if !self.lane.dropped.is_empty() {
            self.io.free(&mut self.lane.dropped);
        }
    }

    /// A copy for one more branch.
    #[inline]
    pub(super) fn copy(&mut self, frame: &B) -> Option<B> {
        let fates = &self.tables.fates[self.lane.index];
        // Sent early, copies return to the pool's cache before it runs dry and turns to cold buffers.
        if fates.copies.get().is_multiple_of(BURST as u64) {
            self.finish();
        }
        let copy = frame.duplicate();
        fates.copies.add(1);
        if copy.is_none() {
            self.note(|| Step::Dropped(DropReason::NoBuffer));
            fates.drops[DropReason::NoBuffer as usize].add(1);
        }
        copy
    }

    pub(super) fn is_labelled(&self, arrival: Arrival, frame: &B) -> bool {
        field(frame.bytes(), usize::from(arrival.header_len) - 2)
            .is_some_and(|ethertype| EtherType(ethertype).is_mpls())
    }

    #[inline(never)]
    pub(super) fn punt(&mut self, arrival: Arrival, reason: Reason, frame: B) {
        self.send_punt(arrival, reason, None, frame);
    }

    pub(super) fn punt_to_resolve(
        &mut self,
        arrival: Arrival,
        next_hop: (LinkId, IpAddr),
        frame: B,
    ) {
        self.send_punt(arrival, Reason::Unresolved, Some(next_hop), frame);
    }

    fn send_punt(
        &mut self,
        arrival: Arrival,
        reason: Reason,
        next_hop: Option<(LinkId, IpAddr)>,
        frame: B,
    ) {
        let Arrival { link, header_len, popped } = arrival;
        let packet = &frame.bytes()[header_len.into()..];
        let mut queue = PuntQueue::of(reason, self.is_labelled(arrival, &frame), packet);
        // Somebody else's BFD that expires here is no reason to endanger our own.
        if (queue, reason) == (PuntQueue::Continuity, Reason::LabelExpired)
            && !self.ends_here(packet, popped)
        {
            queue = PuntQueue::Exception;
        }
        let punt = Punt { link: link.id, at: self.now(), reason, header_len, popped, next_hop };
        self.note(|| Step::Punted(reason));
        match self.lane.punts.send(queue, punt, frame) {
            Ok(()) => self.tables.fates[self.lane.index].punts[reason.index()].add(1),
            Err((reason, frame)) => self.drop(reason, frame),
        }
    }

    /// Whether the label beneath `popped` others ends a path here, in any label space.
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

    /// Sends all of `burst`, which is `bytes` long, without moving it if nothing waits before it.
    #[inline(always)]
    pub(super) fn send_burst(
        &mut self,
        port: PortId,
        burst: &mut Burst<B>,
        bytes: usize,
        priorities: &[Priority; BURST],
    ) {
        let frames = burst.len();
        if self.lane.stages[port].frames.is_empty()
            && self.lane.backlogs[port].is_empty()
            && self.io.owns(port)
        {
            let sent = &self.tables.ports[port].state.sent;
            transmit(self.io, port, burst, bytes, sent, self.lane.index);
        }
        if !burst.is_empty() {
            let refused = &priorities[frames - burst.len()..frames];
            burst
                .drain(..)
                .zip(refused)
                .for_each(|(frame, &priority)| self.stage(port, frame, priority));
        }
    }

    #[inline(always)]
    pub(super) fn stage(&mut self, port: PortId, frame: B, priority: Priority) {
        if self.lane.stages[port].frames.is_full() {
            self.flush_stage(port);
        }
        let stage = &mut self.lane.stages[port];
        stage.priorities[stage.frames.len() % BURST] = priority;
        stage.frames.push(frame);
    }

    /// Queues frames whose labels give their priority.
    #[inline(always)]
    pub(super) fn stage_run(&mut self, port: PortId, frames: impl ExactSizeIterator<Item = B>) {
        if self.lane.stages[port].frames.remaining_capacity() < frames.len() {
            self.flush_stage(port);
        }
        self.lane.stages[port].frames.extend(frames);
    }

    /// Ends a burst.
    #[inline]
    pub(super) fn finish(&mut self) {
        for port in 0..self.lane.stages.len() {
            if !self.lane.stages[port].frames.is_empty() {
                self.flush_stage(port);
            }
        }
        self.free_dropped();
    }

    #[inline(never)]
    fn flush_stage(&mut self, port: PortId) {
        let stage = &mut self.lane.stages[port];
        let (staged, bytes) = (stage.frames.len(), length(&stage.frames));
        let owned = self.io.owns(port);
        // Nothing may overtake a frame that waits, unless its class allows that.
        if owned && self.lane.backlogs[port].is_empty() {
            let sent = &self.tables.ports[port].state.sent;
            transmit(self.io, port, &mut stage.frames, bytes, sent, self.lane.index);
        }
        let priorities = std::mem::replace(&mut stage.priorities, [Priority::ByTc; BURST]);
        if !stage.frames.is_empty() {
            let sent = staged - stage.frames.len();
            self.hold(port, owned, &priorities[sent..]);
        }
    }

    /// Queues or hands over what is left of a stage.
    fn hold(&mut self, port: PortId, owned: bool, priorities: &[Priority]) {
        for (frame, &priority) in self.lane.stages[port].frames.take().into_iter().zip(priorities) {
            let (result, reason) = match owned {
                true => (
                    self.lane.backlogs[port].push(&self.settings.qos, frame, priority),
                    DropReason::EgressFull,
                ),
                false => (self.io.hand_over(port, frame, priority), DropReason::HandOverFull),
            };
            if let Err(frame) = result {
                self.lose(reason, port, frame);
            }
        }
        self.drain_backlog(port);
    }

    pub(super) fn drain_backlog(&mut self, port: PortId) {
        if self.lane.backlogs[port].is_empty() {
            return;
        }
        let (frames, bytes) = self.lane.backlogs[port].drain(|burst| self.io.transmit(port, burst));
        self.tables.ports[port].state.sent.add(self.lane.index, frames, bytes);
        let now = self.now();
        if self.lane.backlogs[port].is_stalled(frames > 0, now) {
            while let Some(frame) = self.lane.backlogs[port].pop() {
                self.lose(DropReason::EgressStalled, port, frame);
            }
        }
    }
}
