//! How far away the other end of a pseudowire is, which may have several segments (RFC 6073).

use std::net::IpAddr;

use wire::Fec;

use super::path::Path;
use super::select::{Lane, Selector};
use crate::numbering::Numbering;

/// The segments of a pseudowire, if numbering has counted them.
pub fn distance(numbering: &Numbering, path: Path) -> Option<u8> {
    let Path::Pseudowire(pseudowire) = path else { return None };
    Some(numbering.status(&pseudowire.name)?.mips?.saturating_add(1))
}

/// Whether anything shows that the requester may be more than one segment away along `lane`.
pub fn has_several(selector: &Selector, lane: Lane) -> bool {
    // An S-PE cannot tell how many others are before it.
    let Some(Path::Pseudowire(pseudowire)) = lane.path else { return true };
    let peer = pseudowire.id.iter().map(|id| IpAddr::from(id.destination.node.node_id.0));
    let far_end = || peer.clone().chain(selector.requester);
    // An address of the other family says nothing of whether it is the same node.
    let is_another_node = |addresses: &[IpAddr]| {
        far_end().any(|far| addresses.iter().any(|it| it.is_ipv4() == far.is_ipv4()))
            && !far_end().any(|far| addresses.contains(&far))
    };
    // These FECs name the ends of the last segment alone (section 9.6).
    let mut senders = pseudowire.incoming.fecs.iter().filter_map(|fec| match fec {
        Fec::Pw128 { sender, .. } => *sender,
        Fec::Pw129(fec) => Some(fec.sender),
        _ => None,
    });
    let server = selector.health.servers(selector.config, &lane.out.via).next();
    server.is_some_and(|server| is_another_node(&server.far_addresses))
        || senders.any(|sender| is_another_node(&[sender]))
}
