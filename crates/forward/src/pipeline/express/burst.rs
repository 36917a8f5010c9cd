//! A burst from start to end: the express loops, then the general path for what they left.

use buffer::{BURST, Buffer, Burst};
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};
use wire::{EtherType, Lse};

use super::ip::note_destination;
use super::swap::Swapped;
use super::{Express, ethertype};
use crate::cpu::tuned;
use crate::pipeline::Pass;
use crate::tables::{Destinations, Route, Section};
use crate::{PortId, Priority};

/// Some frames of a burst, by their places in it.
pub(super) type Places = Burst<u8>;
const _: () = assert!(BURST <= u8::MAX as usize);

/// Where each frame of a burst is going, by its place.
struct Exits {
    ports: [u16; BURST],
    priorities: [Priority; BURST],
}

/// In place of a port, for a frame that the general path must take.
const GENERAL: u16 = u16::MAX;

static BY_TC: [Priority; BURST] = [Priority::ByTc; BURST];

fn length<B: Buffer>(frames: &[B]) -> usize {
    frames.iter().map(|frame| frame.bytes().len()).sum()
}

impl<'a> Express<'a> {
    /// Starts the loads that the frames at `places` will wait for, and finds their routes.
    #[inline(always)]
    fn look_ahead<B: Buffer>(
        &self,
        burst: &[B],
        places: &[u8],
        routes: &mut [Option<&'a Route>; BURST],
    ) {
        let mut destinations = Destinations::default();
        for &place in places {
            let frame = burst[usize::from(place)].bytes();
            let Some(head) = frame.first_chunk::<MIN_FRAME_LEN>() else { continue };
            let packet = match ethertype(head) {
                EtherType::IPV4 | EtherType::IPV6 if self.is_ours(head) => &head[HEADER_LEN..],
                EtherType::MPLS if self.look_at_labels(head) => &head[HEADER_LEN + Lse::LEN..],
                _ => continue,
            };
            note_destination(packet, place, &mut destinations);
        }
        if destinations.v4.is_empty() && destinations.v6.is_empty() {
            return;
        }
        self.routes.lookup_burst(&destinations, routes);
        for route in &routes[..burst.len()] {
            if let Some(Route::Via(Section::Lsp(lsp))) = route {
                lsp.sent.prefetch(self.lane);
            }
        }
    }

    /// Finishes those of the frames at `places` that it can.
    #[inline(always)]
    fn forward_all<B: Buffer>(self, burst: &mut [B], places: &[u8], exits: &mut Exits) {
        let mut routes = [None; BURST];
        self.look_ahead(burst, places, &mut routes);
        for &place in places {
            let place = usize::from(place) % BURST;
            match self.forward(&mut burst[place], routes[place]) {
                Some((port, priority)) => {
                    (exits.ports[place], exits.priorities[place]) = (port as u16, priority)
                }
                None => exits.ports[place] = GENERAL,
            }
        }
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
        let mut left = Places::new();
        let swapped = tuned(
            #[inline(always)]
            || express.swap_burst(burst, &mut left),
        );
        let Swapped { port: out, bytes } = swapped.unwrap_or_else(|| {
            left.extend(0..burst.len() as u8);
            Swapped { port: GENERAL, bytes: 0 }
        });
        let other_bytes: usize =
            left.iter().map(|&place| burst[usize::from(place)].bytes().len()).sum();
        received.add(lane, burst.len(), bytes + other_bytes);
        if left.is_empty() {
            return self.send_burst(out.into(), burst, bytes, &BY_TC);
        }

        let mut exits = Exits { ports: [out; BURST], priorities: BY_TC };
        tuned(
            #[inline(always)]
            || express.forward_all(burst, &left, &mut exits),
        );
        self.leave(port, burst, &exits);
    }

    /// Takes the frames in their order, so that neither path overtakes the other.
    #[inline(never)]
    fn leave(&mut self, port: PortId, burst: &mut Burst<B>, exits: &Exits) {
        let ports = &exits.ports[..burst.len()];
        if ports.iter().fold(ports[0] != GENERAL, |same, &out| same & (out == ports[0])) {
            return self.send_burst(ports[0].into(), burst, length(burst), &exits.priorities);
        }
        let (mut frames, mut start) = (burst.drain(..), 0);
        for run in ports.chunk_by(u16::eq) {
            let frames = frames.by_ref().take(run.len());
            match run[0] {
                GENERAL => frames.for_each(|frame| self.receive_frame(port, frame)),
                out => self.stage_all(out.into(), frames, &exits.priorities[start..][..run.len()]),
            }
            start += run.len();
        }
    }
}
