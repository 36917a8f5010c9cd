//! How a frame leaves a lane: by a port, or as a counted drop.

use buffer::{BURST, Buffer, Burst};

use super::{Io, Pass};
use crate::counters::Meter;
use crate::egress::ALL_BY_TC;
use crate::trace::Step;
use crate::{DropReason, PortId, Priority};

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

    #[inline(always)]
    pub(super) fn discard(&mut self, reason: DropReason, frame: B) {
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
        let priorities = std::mem::replace(&mut stage.priorities, ALL_BY_TC);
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
