//! IP at the edges of an LSP (RFC 1812, RFC 3032 section 2.4).

use std::net::IpAddr;

use buffer::Buffer;
use config::Phb;
use wire::ip::is_loopback;
use wire::punt::Reason;

use super::departure::{Departure, Edit};
use super::ip_header::{Family, Header, is_routable};
use super::labels::Walk;
use super::{Arrival, Origin, Pass};
use crate::DropReason;
use crate::punt::{Protocol, protocol_of};
use crate::tables::Route;
use crate::trace::Step;

impl<'a, B: Buffer> Pass<'a, B> {
    /// IP in a frame to a group address is never forwarded (RFC 1812 section 5.3.4).
    #[cold]
    pub(super) fn receive_ip_multicast(&mut self, arrival: Arrival<'a>, frame: B) {
        match protocol_of(&frame.bytes()[arrival.header_len.into()..]) {
            Some(Protocol::NeighbourDiscovery) => self.punt(arrival, Reason::Local, frame),
            _ => self.drop(DropReason::IpMulticast, frame),
        }
    }

    pub(super) fn receive_ip(&mut self, walk: Walk<'a>, family: Option<Family>, frame: B) {
        let (start, labelled) = (walk.offset(), walk.arrival.popped > 0);
        let header = match Header::parse(&frame.bytes()[start..], family, labelled) {
            Ok(header) => header,
            Err(reason) => return self.drop(reason, frame),
        };
        if !is_routable(header.destination) {
            return self.unroutable(walk.arrival, header.destination, frame);
        }
        let route = match self.route(header.destination) {
            Some(Route::Local) => return self.punt(walk.arrival, Reason::Local, frame),
            _ if walk.blocked => return self.drop(DropReason::Blocked, frame),
            _ if !is_routable(header.source) => return self.drop(DropReason::Martian, frame),
            Some(route) => route,
            None => return self.drop(DropReason::NoRoute, frame),
        };
        let (ttl, dscp) = match walk.inherited {
            Some((ttl, phb)) => (ttl, self.remark(header.dscp, phb)),
            None => (header.ttl, header.dscp),
        };
        let hops = u8::from(!self.is_own(&walk, &header));
        if ttl <= hops {
            return self.punt(walk.arrival, Reason::IpExpired, frame);
        }
        let phb = walk.phb.unwrap_or_else(|| self.phb_of(dscp));
        let mut departure = Departure::new(Some(walk.arrival), start..start + header.length, phb);
        departure.ip(header.family().ethertype(), ttl - hops);
        departure.edit = Edit::Ip { family: header.family(), ttl: ttl - hops, dscp };
        self.follow(&mut departure, route, header.destination, frame);
    }

    /// Our own packet, which has waited for its next hop, has made no hop yet.
    #[inline(always)]
    fn is_own(&self, walk: &Walk, header: &Header) -> bool {
        let source = || self.tables.routes.get(self.epoch)?.lookup(header.source);
        self.origin == Origin::Resumed
            && walk.arrival.popped == 0
            && matches!(source(), Some(Route::Local))
    }

    /// 127/8 is OAM for whoever finds it, with labels or, after PHP, without (RFC 8029 section 2.1).
    #[cold]
    fn unroutable(&mut self, arrival: Arrival<'a>, destination: IpAddr, frame: B) {
        let is_link_local =
            matches!(destination, IpAddr::V6(address) if address.is_unicast_link_local());
        if (is_loopback(destination) && arrival.link.mpls) || (is_link_local && arrival.popped == 0)
        {
            self.punt(arrival, Reason::Local, frame);
        } else if destination.is_multicast() && arrival.popped == 0 {
            self.receive_ip_multicast(arrival, frame);
        } else if destination.is_multicast() {
            self.drop(DropReason::IpMulticast, frame);
        } else if let Some(Route::Local) = self.route(destination) {
            self.punt(arrival, Reason::Local, frame);
        } else {
            self.drop(DropReason::Martian, frame);
        }
    }

    #[inline(always)]
    pub(super) fn route(&mut self, destination: IpAddr) -> Option<&'a Route> {
        let route = self.tables.routes.get(self.epoch)?.lookup(destination)?;
        self.note(|| Step::Route(destination));
        Some(route)
    }

    #[inline(always)]
    pub(super) fn follow(
        &mut self,
        departure: &mut Departure<'a>,
        route: &Route,
        destination: IpAddr,
        frame: B,
    ) {
        match *route {
            Route::Via(ref section) => self.send(departure, section, frame),
            Route::Gateway(link, gateway) => {
                self.send_on_link(departure, link, Some(gateway), frame)
            }
            Route::Connected(link) => self.send_on_link(departure, link, Some(destination), frame),
            Route::Broadcast => self.drop(DropReason::IpMulticast, frame),
            Route::Local => self.drop(DropReason::NoRoute, frame),
        }
    }

    #[inline(always)]
    pub(super) fn phb_of(&self, dscp: u8) -> Phb {
        self.settings.qos.from_dscp[usize::from(dscp) % 64]
    }

    /// The DSCP after a Uniform pop. A label has fewer bits, so a DSCP stays as it is unless the
    /// label was marked anew on the way.
    fn remark(&self, dscp: u8, phb: Phb) -> u8 {
        let (qos, own) = (&self.settings.qos, self.phb_of(dscp));
        let unchanged =
            phb == own || phb == qos.from_tc[usize::from(qos.to_tc[own.index()].value())];
        if unchanged { dscp } else { qos.to_dscp[phb.index()] }
    }

    /// PHP of the last label.
    pub(super) fn expose_ip(
        &self,
        departure: &mut Departure,
        inward: Option<Phb>,
        frame: &[u8],
    ) -> Result<(), DropReason> {
        let start = departure.payload.start;
        let header = Header::parse(&frame[start..], None, true)?;
        departure.payload.end = start + header.length;
        let ttl = inward.map_or(header.ttl, |_| departure.ttl);
        departure.ip(header.family().ethertype(), ttl);
        if let Some(phb) = inward {
            departure.edit =
                Edit::Ip { family: header.family(), ttl, dscp: self.remark(header.dscp, phb) };
        }
        Ok(())
    }
}
