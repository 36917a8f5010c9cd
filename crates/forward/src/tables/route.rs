//! The IP routing table.

use std::net::IpAddr;

use ipnet::IpNet;

use super::prefix_trie::{PrefixTrie, Value};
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

/// It never changes: a reload publishes another, so all its routes appear at once.
pub(crate) struct Routes {
    pub v4: PrefixTrie,
    pub v6: PrefixTrie,
    /// By the tries' values, less one. Prefixes share them, so that they stay in the cache.
    routes: Vec<Route>,
}

impl Routes {
    /// Each prefix comes with the place of its route in `routes`.
    pub fn new(prefixes: Vec<(IpNet, usize)>, routes: Vec<Route>) -> Self {
        let (mut v4, mut v6) = (Vec::new(), Vec::new());
        for (prefix, place) in prefixes {
            let (list, key) = match prefix.network() {
                IpAddr::V4(network) => (&mut v4, u128::from(network.to_bits()) << 96),
                IpAddr::V6(network) => (&mut v6, network.to_bits()),
            };
            list.push(((key, prefix.prefix_len()), place as Value + 1));
        }
        Self { v4: PrefixTrie::new(v4), v6: PrefixTrie::new(v6), routes }
    }

    /// The route that one of the tries has found.
    #[inline(always)]
    pub fn get(&self, value: Value) -> Option<&Route> {
        self.routes.get((value as usize).wrapping_sub(1))
    }

    pub fn lookup(&self, destination: IpAddr) -> Option<&Route> {
        self.get(match destination {
            IpAddr::V4(address) => self.v4.longest_match(&address.octets()),
            IpAddr::V6(address) => self.v6.longest_match(&address.octets()),
        })
    }
}
