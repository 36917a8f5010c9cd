//! The way out: down through the sections to a link, and then the one rewrite of the frame.

use std::net::IpAddr;

use buffer::Buffer;
use config::{Assignment, Class, Model, Phb};
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN, TAG_LEN};
use wire::punt::Reason;
use wire::{EtherType, Lse, MacAddr, Stack, Tc};

use super::departure::{Departure, Edit, MAX_PUSHED};
use super::link::tag_for;
use super::{Origin, Pass, ip_header};
use crate::tables::{Head, Link, LinkId, LspEnd, Nhlfe, Section};
use crate::trace::Step;
use crate::{DropReason, Priority};

impl<'a, B: Buffer> Pass<'a, B> {
    /// On an L-LSP of `class` the TC holds only the drop precedence (RFC 3270 section 4.4).
    #[inline(always)]
    pub(super) fn tc_for(&self, phb: Phb, class: Option<Class>) -> Tc {
        match class {
            Some(_) => Tc::truncate(phb.drop_precedence()),
            None => self.settings.qos.to_tc[phb.index()],
        }
    }

    /// Pushes the labels of `section` and of every section beneath it, and sends the frame.
    pub(super) fn send<'s>(
        &mut self,
        departure: &mut Departure<'a>,
        mut section: &'s Section,
        frame: B,
    ) where
        'a: 's,
    {
        // The bound also ends a loop of `via` that two halves of a reload may form for an instant.
        while departure.depth < MAX_PUSHED {
            let lsp = match section {
                Section::Link(link) => return self.send_on_link(departure, *link, None, frame),
                Section::Lsp(lsp) => Some(&**lsp),
                Section::Tunnel(tunnel) => tunnel.active(self.epoch),
            };
            let head = lsp.and_then(|lsp| Some((lsp, lsp.head(self.epoch)?)));
            let Some((lsp, head, (last, others))) =
                head.and_then(|(lsp, head)| Some((lsp, head, head.branches.split_last()?)))
            else {
                return self.drop(DropReason::NoPath, frame);
            };
            lsp.sent.add(self.lane.index, 1, frame.bytes().len());
            for out in others {
                departure.arrival = None;
                self.send_copy(departure, lsp, head, out, &frame);
            }
            self.enter(departure, lsp, head, last);
            section = &last.via;
        }
        self.drop(DropReason::StackTooDeep, frame);
    }

    #[inline(never)]
    fn send_copy(
        &mut self,
        departure: &Departure<'a>,
        lsp: &LspEnd,
        head: &Head,
        out: &Nhlfe,
        frame: &B,
    ) {
        if let Some(copy) = self.copy(frame) {
            let mut departure = departure.clone();
            self.enter(&mut departure, lsp, head, out);
            self.send(&mut departure, &out.via, copy);
        }
    }

    #[inline(always)]
    fn enter(&mut self, departure: &mut Departure, lsp: &LspEnd, head: &Head, out: &Nhlfe) {
        if let Some(class) = head.class {
            departure.phb = Phb::new(class, departure.phb.drop_precedence());
        }
        let ttl = if head.model == Model::Uniform { departure.ttl } else { head.ttl };
        let lse =
            departure.push(out.label, self.tc_for(departure.phb, head.class), ttl, out.assignment);
        self.note(|| Step::Push { lse, lsp: lsp.name.clone() });
    }

    /// To `next_hop`, or else to the link's peer.
    #[inline(always)]
    pub(super) fn send_on_link(
        &mut self,
        departure: &mut Departure<'a>,
        link: LinkId,
        next_hop: Option<IpAddr>,
        frame: B,
    ) {
        let Some(link) = self.tables.link(self.epoch, link) else {
            return self.drop(DropReason::LinkDown, frame);
        };
        if departure.is_labelled() && !link.mpls {
            return self.drop(DropReason::MplsDisabled, frame);
        }
        let destination = match (departure.assignment, next_hop) {
            (Assignment::Upstream { context_label }, _) => {
                Ok(departure.upstream_assigned(context_label, frame.bytes()))
            }
            (Assignment::Downstream, Some(address)) => link.neighbour(self.epoch, address),
            (Assignment::Downstream, None) => link.peer_mac(self.epoch),
        };
        self.send_to(departure, link, destination, frame);
    }

    #[inline(always)]
    pub(super) fn send_to(
        &mut self,
        departure: &Departure<'a>,
        link: &Link,
        destination: Result<MacAddr, IpAddr>,
        frame: B,
    ) {
        if !self.tables.ports[link.port].is_up() {
            return self.drop(DropReason::LinkDown, frame);
        }
        let packet_len = departure.overhead() + departure.payload.len();
        if packet_len > link.mtu.into() {
            return self.too_big(departure, link, frame);
        }
        let destination = match destination {
            Ok(destination) => destination,
            Err(next_hop) => return self.unresolved(departure, link, next_hop, frame),
        };
        let Some(pushed) = departure.pushed.get(..departure.depth) else {
            return self.drop(DropReason::StackTooDeep, frame);
        };
        let tag = link.vlan.map(|vlan| tag_for(&self.settings.qos, departure.phb, vlan));
        let header_len = if tag.is_some() { HEADER_LEN + TAG_LEN } else { HEADER_LEN };
        let front = departure.payload.start as isize - (header_len + departure.overhead()) as isize;
        self.emit(link, departure.phb, front, header_len + packet_len, frame, |bytes| {
            let (header, packet) = bytes.split_at_mut(header_len);
            header[..6].copy_from_slice(&destination.0);
            header[6..12].copy_from_slice(&link.mac.0);
            if let Some(tag) = tag {
                header[12..16]
                    .copy_from_slice([EtherType::VLAN.0, tag].map(u16::to_be_bytes).as_flattened());
            }
            header[header_len - 2..].copy_from_slice(&departure.ethertype.0.to_be_bytes());
            let (stack, rest) = packet.split_at_mut(pushed.len() * Lse::LEN);
            for (slot, lse) in stack.as_chunks_mut().0.iter_mut().zip(pushed.iter().rev()) {
                *slot = lse.to_bytes();
            }
            match departure.edit {
                Edit::None => {}
                Edit::Ip { family, ttl, dscp } => ip_header::rewrite(rest, family, ttl, dscp),
                Edit::ControlWord { sequence } => {
                    rest[..4].copy_from_slice(&u32::from(sequence).to_be_bytes())
                }
            }
        });
    }

    /// Moves the frame's start by `front`, has `write` fill in its headers, pads it and queues it.
    #[inline(always)]
    pub(super) fn emit(
        &mut self,
        link: &Link,
        phb: Phb,
        front: isize,
        length: usize,
        mut frame: B,
        write: impl FnOnce(&mut [u8]),
    ) {
        let padded = length.max(MIN_FRAME_LEN);
        let Some(bytes) = frame.reframe(front, padded) else {
            return self.drop(DropReason::NoBuffer, frame);
        };
        let (bytes, padding) = bytes.split_at_mut(length);
        write(bytes);
        if !padding.is_empty() {
            padding.fill(0);
        }
        if link.vlan.is_some() {
            link.state.sent.add(self.lane.index, 1, padded);
        }
        if !self.feeds.is_empty() {
            self.watch_sent(link, phb, frame.bytes());
        }
        self.stage(link.port, frame, Priority::Data(phb));
    }

    /// The source of an IP payload can be told how much of it would fit (RFC 3032 section 3).
    #[cold]
    fn too_big(&mut self, departure: &Departure<'a>, link: &Link, frame: B) {
        let received =
            departure.arrival.filter(|_| !departure.opaque && self.origin != Origin::Own);
        let room = received.and_then(|arrival| {
            let packet = &frame.bytes()[arrival.header_len.into()..];
            let payload = if self.is_labelled(arrival, &frame) {
                Stack::parse(packet).ok()?.1
            } else {
                packet
            };
            let kept_labels = frame.bytes().len() - payload.len() - departure.payload.start;
            let room = usize::from(link.mtu).saturating_sub(departure.overhead() + kept_labels);
            matches!(payload.first()? >> 4, 4 | 6).then_some((arrival, room as u16))
        });
        match room {
            Some((arrival, mtu)) => self.punt(arrival, Reason::TooBig { mtu }, frame),
            None => self.drop(DropReason::TooBig, frame),
        }
    }

    #[cold]
    fn unresolved(&mut self, departure: &Departure<'a>, link: &Link, next_hop: IpAddr, frame: B) {
        match departure.arrival {
            Some(arrival) => self.punt_to_resolve(arrival, (link.id, next_hop), frame),
            None => self.drop(DropReason::Unresolved, frame),
        }
    }
}
