//! The plain swap: an untagged frame, a platform label, one way out. The loop that the router's
//! speed rests on. It only ever takes a frame that the general path would treat the same way.

use std::sync::atomic::Ordering::Relaxed;

use buffer::{Buffer, Burst};
use config::Peer;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};
use wire::{EtherType, Lse, MacAddr};

use super::Pass;
use crate::tables::{LinkId, Slots};
use crate::{Epoch, PortId, Tables};

/// All that a swap needs to know of a link.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
struct Way {
    /// Destination and source.
    macs: [u8; 12],
    /// The longest frame that may leave. 0 where anything but that needs checking.
    limit: u16,
    port: u16,
}

/// A lane's digest of the links, by [`LinkId`].
pub(super) struct Ways(Box<[Way; LinkId::LIMIT]>);

impl Ways {
    pub fn new() -> Self {
        Self(Box::new([Way::default(); LinkId::LIMIT]))
    }

    #[cold]
    pub fn refresh(&mut self, tables: &Tables, epoch: &Epoch) {
        self.0.fill(Way::default());
        for link in tables.links.get(epoch).into_iter().flat_map(|links| links.iter()) {
            let is_plain = link.mpls && link.vlan.is_none() && tables.ports[link.port].is_up();
            if let (true, Ok(peer)) = (is_plain, link.peer_mac(epoch)) {
                let way = &mut self.0[link.id.index()];
                way.macs.copy_from_slice([peer.0, link.mac.0].as_flattened());
                (way.limit, way.port) = (link.mtu + HEADER_LEN as u16, link.port as u16);
            }
        }
    }
}

/// A destination address as a number that compares in one instruction.
#[inline(always)]
fn station(bytes: [u8; 8]) -> u64 {
    u64::from_le_bytes(bytes) << 16
}

/// Swaps the top label if that is all there is to do, and returns the port to send the frame on.
#[inline(always)]
fn swap(frame: &mut [u8], stations: [u64; 2], slots: Slots, ways: &Ways) -> Option<PortId> {
    let length = frame.len();
    let head = frame.first_chunk_mut::<MIN_FRAME_LEN>()?;
    let destination = station(*head.first_chunk()?);
    let top = Lse::read(&head[HEADER_LEN..])?;
    if !stations.contains(&destination)
        || head[12..HEADER_LEN] != EtherType::MPLS.0.to_be_bytes()
        || top.ttl() <= 1
    {
        return None;
    }
    // A reserved label's word is empty, and neither that nor a bound one leads to a way.
    let word = slots.word(top.label());
    let way = &ways.0[word.link().index()];
    if length > usize::from(way.limit) {
        return None;
    }
    head[..12].copy_from_slice(&way.macs);
    let swapped = Lse(top.0 - 1).with_label(word.label());
    head[HEADER_LEN..][..Lse::LEN].copy_from_slice(&swapped.to_bytes());
    slots.count(top.label(), length);
    Some(way.port.into())
}

impl<B: Buffer> Pass<'_, B> {
    /// The addresses at which `port` takes plain swaps, unless each frame needs a closer look.
    #[inline]
    fn stations(&self, port: PortId) -> Option<[u64; 2]> {
        let link = self.tables.link(self.epoch, LinkId::of_port(port))?;
        let is_plain = link.mpls
            && !link.ingress_filter
            && !link.state.blocked.load(Relaxed)
            && self.tables.ports[port].claim(self.epoch, None).is_none()
            && self.feeds.is_empty();
        let shared =
            if link.peer == Peer::PointToPoint { MacAddr::POINT_TO_POINT } else { link.mac };
        is_plain.then(|| {
            [link.mac, shared].map(|MacAddr([a, b, c, d, e, f])| station([a, b, c, d, e, f, 0, 0]))
        })
    }

    #[inline(always)]
    pub(super) fn receive_burst(&mut self, port: PortId, burst: &mut Burst<B>) {
        let slots = self.slots;
        let mut bytes = 0;
        // All the burst's cache misses overlap here, on the frames and then on their labels.
        for frame in burst.iter() {
            bytes += frame.bytes().len();
            if let Some(top) = frame.bytes().get(HEADER_LEN..).and_then(Lse::read) {
                slots.prefetch(top.label());
            }
        }
        self.tables.ports[port].state.received.add(self.lane.index, burst.len(), bytes);

        let Some(stations) = self.stations(port) else {
            return burst.drain(..).for_each(|frame| self.receive_frame(port, frame));
        };
        for mut frame in burst.drain(..) {
            match swap(frame.bytes_mut(), stations, slots, &self.lane.ways) {
                Some(out) => self.stage_swapped(out, frame),
                None => self.receive_frame(port, frame),
            }
        }
    }
}
