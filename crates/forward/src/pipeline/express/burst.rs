//! A burst from start to end: the express loops, then the general path for what they left.

use buffer::{BURST, Buffer, Burst};

use super::batch::{Batch, Exits, GENERAL, Places};
use super::sort::Sorted;
use super::swap::Swapped;
use super::{Express, ip};
use crate::PortId;
use crate::cpu::tuned;
use crate::egress::ALL_BY_TC;
use crate::pipeline::Pass;
use crate::pipeline::output::length;

impl Express<'_> {
    /// Finishes those of the frames at `places` that it can, and returns the length of them all.
    #[inline(never)]
    fn forward_all<B: Buffer>(&self, batch: &mut Batch<B>, places: &[u8]) -> usize {
        let mut sorted = Sorted::default();
        let bytes = tuned(
            #[inline(always)]
            || self.sort(batch, places, &mut sorted),
        );
        self.switch::<B, 0>(batch, &sorted.labelled[0]);
        self.switch::<B, 1>(batch, &sorted.labelled[1]);
        self.route::<B, { ip::V4 }, 0>(batch, &sorted.ipv4[0]);
        self.route::<B, { ip::V4 }, 1>(batch, &sorted.ipv4[1]);
        self.route::<B, { ip::V6 }, 0>(batch, &sorted.ipv6[0]);
        self.route::<B, { ip::V6 }, 1>(batch, &sorted.ipv6[1]);
        self.enter_pseudowires(batch, &sorted.customers);
        bytes
    }
}

impl<B: Buffer> Pass<'_, B> {
    #[inline(always)]
    pub(in crate::pipeline) fn receive_burst(&mut self, port: PortId, burst: &mut Burst<B>) {
        let (received, lane) = (&self.tables.ports[port].state.received, self.lane.index);
        let Some(express) = Express::new(self, port) else {
            received.add(lane, burst.len(), length(burst));
            return burst.drain(..).for_each(|frame| self.receive_frame(port, frame));
        };
        let (mut left, mut ports) = (Places::new(), [GENERAL; BURST]);
        let Swapped { port: shared, mut bytes } =
            express.swap_burst(burst, &mut ports, &mut left).unwrap_or_else(|| {
                left.extend(0..burst.len() as u8);
                Swapped { port: None, bytes: 0 }
            });
        if let (Some(out), []) = (shared, &left[..]) {
            received.add(lane, burst.len(), bytes);
            return self.send_burst(out.into(), burst, bytes, &ALL_BY_TC);
        }
        if let Some(out) = shared
            && left.iter().all(|&place| express.has_expired(burst[usize::from(place)].bytes()))
        {
            let frames = burst.len();
            bytes += self.sift_expired(&express, burst, &left, (out.into(), bytes));
            return received.add(lane, frames, bytes);
        }
        let ports = shared.map_or(ports, |out| [out; BURST]);
        let mut exits = Exits { ports, priorities: ALL_BY_TC };
        bytes += express.forward_all(&mut Batch { frames: burst, exits: &mut exits }, &left);
        received.add(lane, burst.len(), bytes);

        let (first, ports) = (exits.ports[0], &exits.ports[..burst.len()]);
        if ports.iter().fold(first != GENERAL, |same, &out| same & (out == first)) {
            self.send_burst(first.into(), burst, length(burst), &exits.priorities);
        } else if let Some(out) = shared {
            self.leave_in_runs(&express, burst, out.into(), &left, &exits);
        } else {
            self.leave_one_by_one(&express, burst, &exits);
        }
    }

    /// The frames leave in their order, so that neither path overtakes the other.
    #[inline(never)]
    fn leave_one_by_one(&mut self, express: &Express, burst: &mut Burst<B>, exits: &Exits) {
        for (place, frame) in burst.drain(..).enumerate() {
            self.leave(express, frame, exits, place);
        }
    }

    /// Likewise, where all frames but the `others` have been swapped and go to `out`.
    #[inline(never)]
    fn leave_in_runs(
        &mut self,
        express: &Express,
        burst: &mut Burst<B>,
        out: PortId,
        others: &[u8],
        exits: &Exits,
    ) {
        let (mut frames, mut next) = (burst.drain(..), 0);
        for place in others.iter().map(|&place| usize::from(place)) {
            self.stage_run(out, frames.by_ref().take(place - next));
            next = place + 1;
            if let Some(frame) = frames.next() {
                self.leave(express, frame, exits, place);
            }
        }
        self.stage_run(out, frames);
    }

    #[inline(always)]
    fn leave(&mut self, express: &Express, frame: B, exits: &Exits, place: usize) {
        let link = express.link;
        match exits.ports[place % BURST] {
            GENERAL if express.has_expired(frame.bytes()) => self.punt_expired(link, frame),
            GENERAL => {
                if let Err(frame) = self.replicate(express, frame) {
                    self.receive_frame(link.port, frame);
                }
            }
            port => self.stage(port.into(), frame, exits.priorities[place % BURST]),
        }
    }
}
