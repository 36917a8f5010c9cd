//! The IP routing table.

use std::net::IpAddr;

use buffer::{BURST, Burst};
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

/// The addresses that a burst needs routes for, each with its frame's place in the burst.
#[derive(Default)]
pub(crate) struct Destinations {
    pub v4: Burst<(u32, u8)>,
    pub v6: Burst<(u128, u8)>,
}

/// A copy is cheap and shares all that it does not change.
#[derive(Clone, Default)]
pub(crate) struct Routes {
    v4: PrefixTree<Route>,
    v6: PrefixTree<Route>,
}

impl Routes {
    #[inline(always)]
    pub fn lookup(&self, destination: IpAddr) -> Option<&Route> {
        match destination {
            IpAddr::V4(address) => self.v4.longest_match(address.to_bits()),
            IpAddr::V6(address) => self.v6.longest_match(address.to_bits()),
        }
    }

    /// Puts the route of each destination in its place in `routes`.
    #[inline(always)]
    pub fn lookup_burst<'a>(
        &'a self,
        destinations: &Destinations,
        routes: &mut [Option<&'a Route>; BURST],
    ) {
        self.v4.longest_matches(&destinations.v4, routes);
        self.v6.longest_matches(&destinations.v6, routes);
    }

    /// `None` removes the prefix.
    pub fn set(&mut self, prefix: IpNet, route: Option<Route>) {
        let (tree, key) = match prefix.network() {
            IpAddr::V4(network) => (&mut self.v4, u128::from(network.to_bits()) << 96),
            IpAddr::V6(network) => (&mut self.v6, network.to_bits()),
        };
        tree.set(key, prefix.prefix_len(), route);
    }
}
