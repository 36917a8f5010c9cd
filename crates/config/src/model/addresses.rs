//! What the node knows of IP addresses: its own, and the way to others.

use std::cmp::Reverse;
use std::net::IpAddr;

use hashbrown::{HashMap, HashSet};
use ipnet::IpNet;

use crate::{Config, Via};

#[derive(Debug, Default)]
pub(crate) struct Addresses {
    own: HashSet<IpAddr>,
    connected: HashMap<IpNet, Via>,
    /// Those that routes and subnets have, the longest first.
    prefix_lengths: Vec<u8>,
}

impl Addresses {
    pub fn new(config: &Config) -> Self {
        let mut addresses = Self::default();
        let node = &config.node;
        addresses.own.extend([node.id.node_id.0, node.ipv4_source].map(IpAddr::V4));
        addresses.own.extend(node.ipv6_source.map(IpAddr::V6));
        for interface in config.interfaces.values() {
            for network in &interface.addresses {
                addresses.own.insert(network.addr());
                let via = Via::Interface(interface.name.clone());
                addresses.connected.entry(network.trunc()).or_insert(via);
            }
        }
        let prefixes = config.routes.keys().chain(addresses.connected.keys());
        addresses.prefix_lengths.extend(prefixes.map(IpNet::prefix_len).collect::<HashSet<_>>());
        addresses.prefix_lengths.sort_by_key(|&length| Reverse(length));
        addresses
    }
}

impl Config {
    /// The Node_ID, a source address, or an address of an interface.
    pub fn is_own_address(&self, address: IpAddr) -> bool {
        self.index.addresses.own.contains(&address)
    }

    /// The longest match among routes and connected subnets. Between equals, the route wins.
    pub fn route_to(&self, address: IpAddr) -> Option<&Via> {
        let Addresses { connected, prefix_lengths, .. } = &self.index.addresses;
        prefix_lengths.iter().find_map(|&length| {
            let prefix = IpNet::new(address, length).ok()?.trunc();
            self.routes.get(&prefix).map(|route| &route.via).or_else(|| connected.get(&prefix))
        })
    }
}
