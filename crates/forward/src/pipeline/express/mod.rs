//! The common cases, which the router's speed rests on.
//!
//! Each function here either finishes a frame just as the general path would, or returns `None`
//! with the frame and the counters untouched. Nothing here drops or traces. It covers untagged
//! links, platform labels, E-LSPs in the pipe models, one server LSP, and raw pseudowires.
//!
//! A burst takes several short loops rather than one long one. [`swap`] comes first. [`sort`] deals
//! the rest out by kind and starts their cache misses, and each kind has a loop small enough for
//! the registers.

mod batch;
mod burst;
mod exit;
mod expired;
mod ip;
mod labels;
mod multipoint;
mod pseudowire;
mod sort;
mod swap;
mod ways;

use std::sync::atomic::Ordering::Relaxed;

use config::{Peer, Qos};
use wire::ethernet::MIN_FRAME_LEN;
use wire::{EtherType, MacAddr};

pub(super) use self::ways::Ways;
use super::Pass;
use crate::tables::{Claim, Lfib, Link, LinkId, Links, Port, Routes, Slots};
use crate::{Epoch, PortId, Tables};

/// The tables, and the port whose burst this is.
#[derive(Clone, Copy)]
struct Express<'a> {
    tables: &'a Tables,
    epoch: &'a Epoch,
    lane: usize,
    lfib: &'a Lfib,
    slots: Slots<'a>,
    ways: &'a Ways,
    links: &'a Links,
    routes: &'a Routes,
    qos: &'a Qos,
    port: &'a Port,
    link: &'a Link,
    /// The destination addresses that mean us. None does on a port that is an attachment circuit.
    stations: [u64; 2],
    takes_labels: bool,
}

/// A destination address as a number that compares in one instruction.
#[inline(always)]
fn station(bytes: [u8; 8]) -> u64 {
    u64::from_le_bytes(bytes) << 16
}

#[inline(always)]
fn ethertype(head: &[u8; MIN_FRAME_LEN]) -> EtherType {
    EtherType(u16::from_be_bytes([head[12], head[13]]))
}

/// No address gives this.
const NO_STATION: u64 = 1;

impl<'a> Express<'a> {
    /// `None` if every frame of the port needs a closer look.
    #[inline(always)]
    fn new<B>(pass: &Pass<'a, B>, port_id: PortId) -> Option<Self> {
        let Pass { tables, epoch, slots, ways, .. } = *pass;
        let (port, links) = (&tables.ports[port_id], tables.links.get(epoch)?);
        let link = links.get(LinkId::of_port(port_id))?;
        if link.state.blocked.load(Relaxed) || !pass.feeds.is_empty() {
            return None;
        }
        let shared =
            if link.peer == Peer::PointToPoint { MacAddr::POINT_TO_POINT } else { link.mac };
        let stations = match port.claim(epoch, None) {
            Some(Claim::Circuit(_) | Claim::Link(_)) => [NO_STATION; 2],
            None => [link.mac, shared]
                .map(|MacAddr([a, b, c, d, e, f])| station([a, b, c, d, e, f, 0, 0])),
        };
        Some(Self {
            tables,
            epoch,
            lane: pass.lane.index,
            lfib: &tables.lfib,
            slots,
            ways,
            links,
            routes: tables.routes.get(epoch)?,
            qos: &pass.settings.qos,
            port,
            link,
            stations,
            takes_labels: link.mpls && !link.ingress_filter,
        })
    }

    #[inline(always)]
    fn is_ours(&self, head: &[u8; MIN_FRAME_LEN]) -> bool {
        let destination =
            station([head[0], head[1], head[2], head[3], head[4], head[5], head[6], head[7]]);
        destination == self.stations[0] || destination == self.stations[1]
    }
}
