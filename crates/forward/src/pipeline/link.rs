//! Ethernet on the way in: which interface a frame belongs to, and whether it is for us.

use buffer::Buffer;
use config::{Peer, Phb, Qos};
use wire::ethernet::{HEADER_LEN, TAG_LEN};
use wire::punt::Reason;
use wire::{EtherType, MacAddr, VlanId};

use super::ip_header::Family;
use super::labels::Walk;
use super::{Arrival, Pass};
use crate::tables::{Claim, Link, LinkId, MAX_FRAME_LEN};
use crate::trace::Point;
use crate::{DropReason, PortId};

/// The two bytes at `offset`.
#[inline(always)]
pub(super) fn field(bytes: &[u8], offset: usize) -> Option<u16> {
    bytes.get(offset..)?.first_chunk().copied().map(u16::from_be_bytes)
}

/// The control information of a tag for `vlan`, with the priority of `phb`.
#[inline(always)]
pub(super) fn tag_for(qos: &Qos, phb: Phb, vlan: VlanId) -> u16 {
    u16::from(qos.to_pcp[phb.index()]) << 13 | vlan.value()
}

/// The control information of a frame's outer VLAN tag.
#[inline(always)]
pub(super) fn outer_tag(frame: &[u8]) -> Option<u16> {
    let tagged = frame.len() >= HEADER_LEN + TAG_LEN && field(frame, 12) == Some(EtherType::VLAN.0);
    tagged.then(|| field(frame, HEADER_LEN))?
}

impl<'a, B: Buffer> Pass<'a, B> {
    #[inline(never)]
    pub(super) fn receive_frame(&mut self, port: PortId, frame: B) {
        if self.feeds.is_empty() {
            self.demultiplex(port, frame);
        } else {
            let interface = self.tables.ports[port].name.clone();
            self.watch(Point::Received, Some(interface), frame, |pass, frame| {
                pass.demultiplex(port, frame)
            });
        }
    }

    #[inline(always)]
    fn demultiplex(&mut self, port_id: PortId, frame: B) {
        let (port, bytes) = (&self.tables.ports[port_id], frame.bytes());
        match bytes.len() {
            ..HEADER_LEN => return self.drop(DropReason::Truncated, frame),
            HEADER_LEN..=MAX_FRAME_LEN => {}
            _ => return self.drop(DropReason::Oversized, frame),
        }
        let tag = outer_tag(bytes);
        let id = tag.map_or(0, |tag| tag & 0xfff);
        let claim = VlanId::new(id).and_then(|vlan| port.claim(self.epoch, Some(vlan)));
        let (link, circuit) = match claim.or_else(|| port.claim(self.epoch, None)) {
            Some(Claim::Circuit(circuit)) => (circuit.link, Some(circuit)),
            Some(Claim::Link(link)) => (*link, None),
            // VLAN 0 carries only a priority (IEEE 802.1Q section 9.6).
            None if id == 0 => (LinkId::of_port(port_id), None),
            None => return self.drop(DropReason::UnknownVlan, frame),
        };
        let Some(link) = self.tables.link(self.epoch, link) else {
            return self.drop(DropReason::UnknownVlan, frame);
        };
        if link.vlan.is_some() {
            link.state.received.add(self.lane.index, 1, bytes.len());
            self.seen_on(link);
        }
        let header_len = if tag.is_some() { HEADER_LEN + TAG_LEN } else { HEADER_LEN };
        let arrival = Arrival { link, header_len: header_len as u8, popped: 0 };
        match circuit {
            // Whatever it holds is payload, so a customer's labels never reach the LFIB.
            Some(circuit) => self.enter_pseudowire(arrival, circuit, tag, frame),
            None => self.receive_packet(arrival, frame),
        }
    }

    #[inline(always)]
    pub(super) fn receive_packet(&mut self, arrival: Arrival<'a>, frame: B) {
        let (link, bytes) = (arrival.link, frame.bytes());
        let start = usize::from(arrival.header_len);
        let (Some(&destination), Some(ethertype)) = (bytes.first_chunk(), field(bytes, start - 2))
        else {
            return self.drop(DropReason::Truncated, frame);
        };
        let (destination, ethertype) = (MacAddr(destination), EtherType(ethertype));
        let is_ours = is_unicast_to(link, destination);
        let walk = Walk::new(arrival);
        match ethertype {
            _ if !is_ours && !destination.is_group() => self.drop(DropReason::WrongMac, frame),
            EtherType::MPLS | EtherType::MPLS_UPSTREAM => {
                // RFC 7213 section 3 allows broadcast too, on a point-to-point link.
                let is_broadcast =
                    destination == MacAddr::BROADCAST && link.peer == Peer::PointToPoint;
                if !(is_ours || is_broadcast || destination.is_mpls_multicast()) {
                    self.drop(DropReason::WrongMac, frame);
                } else if !link.mpls {
                    self.drop(DropReason::MplsDisabled, frame);
                } else if ethertype == EtherType::MPLS {
                    self.receive_labelled(walk, frame);
                } else {
                    self.receive_upstream_assigned(walk, frame);
                }
            }
            EtherType::IPV4 | EtherType::IPV6 if !is_ours => {
                self.receive_ip_multicast(arrival, frame)
            }
            EtherType::IPV4 => self.receive_ip(walk, Some(Family::V4), frame),
            EtherType::IPV6 => self.receive_ip(walk, Some(Family::V6), frame),
            EtherType::ARP => self.punt(arrival, Reason::Arp, frame),
            EtherType::VLAN if bytes.len() < start + TAG_LEN => {
                self.drop(DropReason::Truncated, frame)
            }
            _ => self.drop(DropReason::UnknownEthertype, frame),
        }
    }
}

#[inline(always)]
fn is_unicast_to(link: &Link, destination: MacAddr) -> bool {
    destination == link.mac
        || (destination == MacAddr::POINT_TO_POINT && link.peer == Peer::PointToPoint)
}
