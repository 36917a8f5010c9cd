//! IP, perhaps after one LSP has ended: into an LSP, or out to a neighbour.

use std::net::IpAddr;

use buffer::{BURST, Buffer};
use wire::Lse;
use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};

use super::Express;
use super::batch::{Batch, Done};
use super::exit::reframe;
use super::labels::top_two;
use super::ways::Way;
use crate::Priority;
use crate::cpu::{prefetch, tuned};
use crate::pipeline::ip_header::{Family, Header, decrement_ttl, is_routable};
use crate::tables::{LspEnd, MAX_FRAME_LEN, Route, Section};

/// The length of an address tells the loops apart.
pub(super) const V4: usize = 4;
pub(super) const V6: usize = 16;

/// Version 4, and no options.
const PLAIN_IPV4: u8 = 0x45;

/// A route, followed as far as tables alone can take it.
#[derive(Clone, Copy)]
enum Hop<'a> {
    Lsp(&'a LspEnd),
    Other(Option<&'a Route>),
}

impl<'a> Express<'a> {
    /// Routes the packets beneath `POPPED` labels, which have been found to end here.
    #[inline(always)]
    pub(super) fn route<B: Buffer, const ADDRESS_LEN: usize, const POPPED: usize>(
        self,
        batch: &mut Batch<B>,
        places: &[u8],
    ) {
        if places.is_empty() {
            return;
        }
        let (frames, hops) = (&*batch.frames, &mut [Hop::Other(None); BURST]);
        tuned(
            #[inline(always)]
            || self.look_up::<B, ADDRESS_LEN, POPPED>(frames, places, hops),
        );
        let hops = &*hops;
        batch.run(
            places,
            #[inline(always)]
            move |turn, frame| {
                let family = if ADDRESS_LEN == V4 { Family::V4 } else { Family::V6 };
                self.forward(frame, POPPED, family, hops[turn % BURST])
            },
        );
    }

    /// Each loop asks for the cache lines that the next one reads.
    #[inline(always)]
    fn look_up<B: Buffer, const ADDRESS_LEN: usize, const POPPED: usize>(
        &self,
        frames: &[B],
        places: &[u8],
        hops: &mut [Hop<'a>; BURST],
    ) {
        let (trie, destination_at) =
            if ADDRESS_LEN == V4 { (&self.routes.v4, 16) } else { (&self.routes.v6, 24) };
        let mut addresses = [[0; ADDRESS_LEN]; BURST];
        for (&place, address) in places.iter().zip(&mut addresses) {
            if let Some(head) = frames[usize::from(place)].bytes().first_chunk::<MIN_FRAME_LEN>() {
                let packet = &head[HEADER_LEN + POPPED * Lse::LEN..];
                address.copy_from_slice(&packet[destination_at..][..ADDRESS_LEN]);
            }
        }
        let mut found = [0; BURST];
        trie.longest_matches(&addresses[..places.len()], &mut found);

        let hops = &mut hops[..places.len()];
        for (hop, &value) in hops.iter_mut().zip(&found) {
            let route = self.routes.get(value);
            *hop = match route {
                Some(Route::Via(section)) => section.lsp(self.epoch),
                _ => None,
            }
            .inspect(|&lsp| prefetch(lsp))
            .map_or(Hop::Other(route), Hop::Lsp);
        }
        for hop in hops {
            if let Hop::Lsp(lsp) = hop {
                lsp.sent.prefetch(self.lane);
            }
        }
    }

    #[inline(always)]
    fn forward<B: Buffer>(
        &self,
        frame: &mut B,
        popped: usize,
        family: Family,
        hop: Hop<'a>,
    ) -> Option<Done> {
        let (start, received) = (HEADER_LEN + popped * Lse::LEN, frame.bytes().len());
        let head: &[u8; MIN_FRAME_LEN] = frame.bytes().first_chunk()?;
        if received > MAX_FRAME_LEN || (family == Family::V4 && head[start] != PLAIN_IPV4) {
            return None;
        }
        let header = Header::parse(&frame.bytes()[start..], Some(family), false).ok()?;
        if header.ttl <= 1 || !is_routable(header.source) || !is_routable(header.destination) {
            return None;
        }
        let (top, _) = top_two(head);
        let phb = match popped {
            0 => self.qos.from_dscp[usize::from(header.dscp) % 64],
            _ => self.phb(top),
        };
        let port = match hop {
            Hop::Lsp(lsp) => {
                let sent = self.send_in_lsp(frame, (start, start + header.length), [], lsp, phb)?;
                decrement_ttl(&mut sent.head[HEADER_LEN + Lse::LEN..], family);
                sent.port
            }
            Hop::Other(route) => {
                let way = match route? {
                    Route::Via(Section::Link(link)) => *self.ways.for_ip(*link),
                    route => self.way_to_neighbour(route, header.destination)?,
                };
                let length =
                    Some(HEADER_LEN + header.length).filter(|&it| it <= way.limit.into())?;
                let head: &mut [u8; MIN_FRAME_LEN] =
                    reframe(frame, (start - HEADER_LEN) as isize, length)?.first_chunk_mut()?;
                head[..12].copy_from_slice(&way.macs);
                head[12..HEADER_LEN].copy_from_slice(&family.ethertype().0.to_be_bytes());
                decrement_ttl(&mut head[HEADER_LEN..], family);
                way.port
            }
        };
        if popped > 0 {
            self.slots.count(top.label(), received);
        }
        Some((port, Priority::Data(phb)))
    }

    #[inline(never)]
    fn way_to_neighbour(&self, route: &Route, destination: IpAddr) -> Option<Way> {
        let (link, next_hop) = match *route {
            Route::Gateway(link, gateway) => (self.links.get(link)?, gateway),
            Route::Connected(link) => (self.links.get(link)?, destination),
            _ => return None,
        };
        Way::new(self.tables, link, link.neighbour(self.epoch, next_hop).ok()?)
    }
}
