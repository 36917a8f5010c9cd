//! A lane's digest of the links: the precomputed rewrite for labelled frames on each.

use wire::ethernet::HEADER_LEN;

use crate::tables::LinkId;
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

pub(in crate::pipeline) struct Ways(Box<[Way; LinkId::LIMIT]>);

impl Ways {
    pub fn new() -> Self {
        Self(Box::new([Way::default(); LinkId::LIMIT]))
    }

    #[inline(always)]
    pub(super) fn get(&self, link: LinkId) -> &Way {
        &self.0[link.index()]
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
