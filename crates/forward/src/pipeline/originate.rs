//! The slow path's packets, which leave by the same sections and routes as everybody's.

use std::sync::Arc;

use buffer::{Buffer, HeapBuffer};
use config::{Assignment, Name, Phb};
use wire::ethernet::HEADER_LEN;
use wire::{EtherType, Lse, MacAddr, Tc};

use super::departure::Departure;
use super::ip_header::Header;
use super::{Arrival, Io, Origin, Pass, Pipeline};
use crate::tables::{MAX_FRAME_LEN, Route};
use crate::trace::{Point, Step};
use crate::{DropReason, Epoch, PuntReceiver, Tables};

/// The slow path's pipeline. Each call hands its frames to [`Io::hand_over`] before it returns.
pub struct Originator(Pipeline<HeapBuffer>);

type Ports<'a> = &'a mut dyn Io<HeapBuffer>;

impl Originator {
    /// There must be only one for the tables. The receiver gets the packets that need the slow
    /// path once more, such as those whose next hop must first be resolved.
    pub fn new(tables: Arc<Tables>) -> (Self, PuntReceiver<HeapBuffer>) {
        let lane = tables.workers;
        let (pipeline, punts) = Pipeline::for_lane(tables, lane);
        (Self(pipeline), punts)
    }

    /// Gives `packet` an Ethernet header to `destination`, and has `process` send it.
    fn run(
        &mut self,
        io: Ports,
        origin: Origin,
        (destination, ethertype, packet): (MacAddr, EtherType, &[u8]),
        process: impl FnOnce(&mut Pass<HeapBuffer>, HeapBuffer),
    ) {
        let epoch = Epoch::pin();
        let mut pass = self.0.pass(&epoch, io, origin);
        let frame =
            HeapBuffer::from_parts(&[&destination.0, &[0; 6], &ethertype.0.to_be_bytes(), packet]);
        pass.tables.fates[pass.lane.index].copies.add(1);
        let process = |pass: &mut Pass<HeapBuffer>, frame: HeapBuffer| match frame.bytes().len() {
            ..=MAX_FRAME_LEN => process(pass, frame),
            _ => pass.drop(DropReason::TooBig, frame),
        };
        if pass.feeds.is_empty() {
            process(&mut pass, frame);
        } else {
            pass.watch(Point::Originated, None, frame, process);
        }
        pass.finish();
    }

    /// Sends a packet that starts with a label stack over the section called `via`.
    pub fn labelled(&mut self, io: Ports, via: &Name, assignment: Assignment, packet: &[u8]) {
        self.run(io, Origin::Own, (MacAddr::default(), EtherType::MPLS, packet), |pass, frame| {
            let (Some(section), Some(top)) =
                (pass.tables.section(pass.epoch, via), Lse::read(packet))
            else {
                return pass.drop(DropReason::NoPath, frame);
            };
            let mut departure = Departure::new(
                None,
                HEADER_LEN + Lse::LEN..frame.bytes().len(),
                pass.phb_of_tc(top.tc()),
            );
            departure.beneath_labels(top.ttl(), !top.is_bottom());
            departure.push(top.label(), top.tc(), top.ttl(), assignment);
            pass.send(&mut departure, section, frame);
        });
    }

    /// Sends an IP packet by the routing table. `tc` overrides what its DSCP maps to.
    pub fn routed(&mut self, io: Ports, packet: &[u8], tc: Option<Tc>) {
        let ethertype = if packet.first().is_some_and(|first| first >> 4 == 6) {
            EtherType::IPV6
        } else {
            EtherType::IPV4
        };
        self.run(io, Origin::Own, (MacAddr::default(), ethertype, packet), |pass, frame| {
            let header = match Header::parse(packet, None, false) {
                Ok(header) => header,
                Err(reason) => return pass.drop(reason, frame),
            };
            let Some(route) = pass.route(header.destination) else {
                return pass.drop(DropReason::NoRoute, frame);
            };
            // While its next hop is resolved, the packet waits as if it had come from that link.
            let link = match *route {
                Route::Gateway(link, _) | Route::Connected(link) => {
                    pass.tables.link(pass.epoch, link)
                }
                _ => None,
            };
            let arrival =
                link.map(|link| Arrival { link, header_len: HEADER_LEN as u8, popped: 0 });
            let phb = tc.map_or(pass.phb_of(header.dscp), |tc| pass.phb_of_tc(tc));
            let mut departure =
                Departure::new(arrival, HEADER_LEN..HEADER_LEN + header.length, phb);
            departure.ip(ethertype, header.ttl);
            pass.follow(&mut departure, route, header.destination, frame);
        });
    }

    /// Sends one frame on an interface.
    pub fn frame(
        &mut self,
        io: Ports,
        interface: &Name,
        destination: MacAddr,
        ethertype: EtherType,
        payload: &[u8],
    ) {
        self.run(io, Origin::Own, (destination, ethertype, payload), |pass, frame| {
            let Some(link) = pass.tables.link_named(pass.epoch, interface) else {
                return pass.drop(DropReason::LinkDown, frame);
            };
            let mut departure =
                Departure::new(None, HEADER_LEN..frame.bytes().len(), pass.phb_of_tc(Tc::MAX));
            departure.ip(ethertype, u8::MAX);
            pass.send_to(&departure, link, Ok(destination), frame);
        });
    }

    /// Forwards a packet as if `interface` had just received it, past any router alert label.
    pub fn resume(&mut self, io: Ports, interface: &Name, ethertype: EtherType, packet: &[u8]) {
        let destination = self.0.tables.mac(interface).unwrap_or_default();
        self.run(io, Origin::Resumed, (destination, ethertype, packet), |pass, frame| {
            match pass.tables.link_named(pass.epoch, interface) {
                Some(link) => pass.receive_packet(
                    Arrival { link, header_len: HEADER_LEN as u8, popped: 0 },
                    frame,
                ),
                None => pass.drop(DropReason::LinkDown, frame),
            }
        });
    }

    /// Tells the taps that the slow path dropped a punted frame under the counter `reason`.
    pub fn report_discard(
        &mut self,
        io: Ports,
        interface: &Name,
        reason: &'static str,
        frame: &[u8],
    ) {
        self.0.pass(&Epoch::pin(), io, Origin::Own).watch_lost(
            interface,
            Step::Discarded(reason),
            frame,
        );
    }

    /// Counts frames that had left this pipeline and could not reach a worker.
    pub fn count_dropped(&mut self, reason: DropReason, frames: usize) {
        self.0.tables.fates[self.0.lane.index].drops[reason as usize].add(frames);
    }
}

impl<B> Pass<'_, B> {
    #[inline(always)]
    pub(super) fn phb_of_tc(&self, tc: Tc) -> Phb {
        self.settings.qos.from_tc[usize::from(tc.value())]
    }
}
