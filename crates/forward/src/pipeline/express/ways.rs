//! A lane's digest of the links: the precomputed rewrite for each.

use wire::ethernet::{HEADER_LEN, MIN_FRAME_LEN};
use wire::{Label, Lse, MacAddr};

use crate::tables::{Link, LinkId};
use crate::{Epoch, Tables};

#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(super) struct Way {
    /// Destination and source.
    pub macs: [u8; 12],
    /// The longest frame that may leave. It is 0 where more than that needs checking or doing,
    /// and for the ids that no link has.
    pub limit: u16,
    pub port: u16,
}

impl Way {
    /// `None` for a link that is tagged or down.
    #[inline]
    pub fn new(tables: &Tables, link: &Link, neighbour: MacAddr) -> Option<Self> {
        let (limit, port) = (link.mtu + HEADER_LEN as u16, link.port as u16);
        let macs = *[neighbour.0, link.mac.0].as_flattened().first_chunk()?;
        (link.vlan.is_none() && tables.ports[link.port].is_up()).then_some(Self {
            macs,
            limit,
            port,
        })
    }

    /// Rewrites a frame whose top label is `top`, and has not expired.
    #[inline(always)]
    pub fn swap(&self, head: &mut [u8; MIN_FRAME_LEN], top: Lse, label: Label) {
        head[..12].copy_from_slice(&self.macs);
        head[HEADER_LEN..][..Lse::LEN]
            .copy_from_slice(&Lse(top.0 - 1).with_label(label).to_bytes());
    }
}

/// For labelled frames, and for IP to the link's peer.
pub(in crate::pipeline) struct Ways([[Way; LinkId::LIMIT]; 2]);

impl Ways {
    pub fn new() -> Box<Self> {
        Box::new(Self([[Way::default(); LinkId::LIMIT]; 2]))
    }

    #[inline(always)]
    pub(super) fn get(&self, link: LinkId) -> &Way {
        &self.0[0][link.index()]
    }

    #[inline(always)]
    pub(super) fn for_ip(&self, link: LinkId) -> &Way {
        &self.0[1][link.index()]
    }

    #[cold]
    pub fn refresh(&mut self, tables: &Tables, epoch: &Epoch) {
        self.0.as_flattened_mut().fill(Way::default());
        let [labelled, ip] = &mut self.0;
        for link in tables.links.get(epoch).into_iter().flat_map(|links| links.iter()) {
            let way = link.peer_mac(epoch).ok().and_then(|peer| Way::new(tables, link, peer));
            ip[link.id.index()] = way.unwrap_or_default();
            labelled[link.id.index()] = way.filter(|_| link.mpls).unwrap_or_default();
        }
    }
}
