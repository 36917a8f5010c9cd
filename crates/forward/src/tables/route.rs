//! The IP routing table.

use std::net::IpAddr;

use ipnet::IpNet;

use super::prefix_tree::PrefixTree;
use super::{LinkId, Section};

#[derive(Clone)]
pub(crate) enum Route {
    /// Into an LSP or a tunnel, or to an interface's peer.
    Via(Section),
    /// To a router on a link.
    Gateway(LinkId, IpAddr),
    /// To the destination itself, on a link.
    Connected(LinkId),
    /// One of our addresses.
    Local,
    /// A subnet's broadcast address, which is not forwarded (RFC 2644).
    Broadcast,
}

/// A copy is cheap and shares all that it does not change.
#[derive(Clone, Default)]
pub(crate) struct Routes {
    v4: PrefixTree<Route>,
    v6: PrefixTree<Route>,
}

impl Routes {
    #[inline]
    pub fn lookup(&self, destination: IpAddr) -> Option<&Route> {
        let tree = if destination.is_ipv4() { &self.v4 } else { &self.v6 };
        tree.longest_match(key(destination))
    }

    /// `None` removes the prefix.
    pub fn set(&mut self, prefix: IpNet, route: Option<Route>) {
        let tree = if prefix.addr().is_ipv4() { &mut self.v4 } else { &mut self.v6 };
        tree.set(key(prefix.network()), prefix.prefix_len(), route);
    }
}

#[inline]
fn key(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => u128::from(address.to_bits()) << 96,
        IpAddr::V6(address) => address.to_bits(),
    }
}
