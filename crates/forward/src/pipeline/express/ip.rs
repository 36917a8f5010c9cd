//! IP into an LSP, or out to a neighbour.

use std::net::IpAddr;

use buffer::Buffer;
use config::Phb;
use wire::Lse;
use wire::ethernet::HEADER_LEN;

use super::exit::reframe;
use super::{Done, Express};
use crate::Priority;
use crate::pipeline::ip::{Family, Header, is_routable, rewrite};
use crate::tables::{Destinations, LinkId, Route, Section};

/// Asks for the route of what is the destination if `packet` turns out to be valid.
#[inline(always)]
pub(super) fn note_destination(packet: &[u8], place: u8, destinations: &mut Destinations) {
    match (packet[0] >> 4, packet[16..].first_chunk(), packet[24..].first_chunk()) {
        (4, Some(&address), _) => destinations.v4.push((u32::from_be_bytes(address), place)),
        (6, _, Some(&address)) => destinations.v6.push((u128::from_be_bytes(address), place)),
        _ => {}
    }
}

impl<'a> Express<'a> {
    /// Forwards the packet at `start` by `route`, in the class `phb` if a label has chosen one.
    #[inline(always)]
    pub(super) fn ip<B: Buffer>(
        &self,
        frame: &mut B,
        start: usize,
        family: Family,
        route: &'a Route,
        phb: Option<Phb>,
    ) -> Option<Done> {
        let header = Header::parse(&frame.bytes()[start..], Some(family), false).ok()?;
        if header.ttl <= 1 || !is_routable(header.source) || !is_routable(header.destination) {
            return None;
        }
        let phb = phb.unwrap_or(self.qos.from_dscp[usize::from(header.dscp) % 64]);
        let (link, next_hop) = match *route {
            Route::Via(Section::Link(link)) => (link, None),
            Route::Gateway(link, gateway) => (link, Some(gateway)),
            Route::Connected(link) => (link, Some(header.destination)),
            Route::Via(ref lsp) => {
                let done = self.send(frame, (start, start + header.length), [], lsp, phb)?;
                rewrite(
                    &mut frame.bytes_mut()[HEADER_LEN + Lse::LEN..],
                    family,
                    header.ttl - 1,
                    header.dscp,
                );
                return Some(done);
            }
            Route::Local | Route::Broadcast => return None,
        };
        self.ip_on_link(frame, start, &header, link, next_hop)
            .map(|port| (port, Priority::Data(phb)))
    }

    #[inline(always)]
    fn ip_on_link<B: Buffer>(
        &self,
        frame: &mut B,
        start: usize,
        header: &Header,
        link: LinkId,
        next_hop: Option<IpAddr>,
    ) -> Option<usize> {
        let link = self.links.get(link)?;
        if link.vlan.is_some()
            || header.length > link.mtu.into()
            || !self.tables.ports[link.port].is_up()
        {
            return None;
        }
        let destination = match next_hop {
            Some(address) => link.neighbour(self.epoch, address).ok()?,
            None => link.peer_mac(self.epoch).ok()?,
        };
        let bytes =
            reframe(frame, start as isize - HEADER_LEN as isize, HEADER_LEN + header.length)?;
        bytes[..6].copy_from_slice(&destination.0);
        bytes[6..12].copy_from_slice(&link.mac.0);
        bytes[12..HEADER_LEN].copy_from_slice(&header.family().ethertype().0.to_be_bytes());
        rewrite(&mut bytes[HEADER_LEN..], header.family(), header.ttl - 1, header.dscp);
        Some(link.port)
    }
}
