//! The multicast that a NIC must pass if it will not pass all.

use std::net::IpAddr;

use config::{Carrier, Config, Name};
use wire::{MacAddr, ndp};

/// Point-to-point MPLS-TP (RFC 7213 section 3) and IPv6's all-nodes group.
const ESSENTIAL: [[u8; 6]; 2] = [MacAddr::POINT_TO_POINT.0, [0x33, 0x33, 0, 0, 0, 1]];

/// Those, and the solicited-node group of each address that we answer for on `port` or its VLANs.
/// `mac` is the address that the port uses.
pub fn wanted(config: &Config, port: &Name, mac: MacAddr) -> Vec<[u8; 6]> {
    let interfaces = config.interfaces.values().filter(|interface| match &interface.carrier {
        Carrier::Device(_) => interface.name == *port,
        Carrier::Vlan { parent, .. } => parent == port,
    });
    let mut addresses = Vec::from_iter(config.node.ipv6_source);
    for interface in interfaces {
        addresses.push(ndp::link_local(interface.mac.unwrap_or(mac)));
        addresses.extend(interface.addresses.iter().filter_map(|subnet| match subnet.addr() {
            IpAddr::V6(address) => Some(address),
            IpAddr::V4(_) => None,
        }));
    }
    let group = |address| ndp::multicast_mac(ndp::solicited_node(address)).0;
    let mut groups: Vec<_> = addresses.into_iter().map(group).collect();
    groups.sort_unstable();
    groups.dedup();
    [&ESSENTIAL, &groups[..]].concat()
}

/// Fails if the device takes neither `groups` nor all multicast.
pub fn join(port: &mut dpdk::Port, groups: &[[u8; 6]]) -> Result<(), dpdk::Error> {
    // Both are asked for, since an untrusted virtual function may be told yes and get nothing.
    let listed = port.accept_groups(groups);
    if listed.is_err() {
        // The list may be longer than the device's filter.
        let _ = port.accept_groups(&ESSENTIAL);
    }
    port.accept_all_multicast().or(listed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_joins_the_solicited_node_groups_of_its_own_and_its_vlans_addresses() {
        let config = Config::parse(
            r#"
            node = { name = "a", node_id = "192.0.2.1", ipv6_source = "2001:db8::5" }
            interface = [
                { name = "east", device = "3b:00.0", addresses = ["198.51.100.1/24", "2001:db8:1::1/64"] },
                { name = "ten", parent = "east", vlan = 10, addresses = ["2001:db8:2::1/64", "2001:db8:2::2/64"] },
                { name = "twenty", parent = "east", vlan = 20, mac = "02:00:00:00:00:20" },
                { name = "west", device = "3b:00.1", addresses = ["2001:db8:3::3/64"] },
            ]
            "#,
        );
        let groups = wanted(&config.unwrap(), &"east".into(), MacAddr([2, 0, 0, 0xa, 0xb, 0xc]));
        let expected = [
            "01:00:5e:90:00:00",
            "33:33:00:00:00:01",
            "33:33:ff:00:00:01",
            "33:33:ff:00:00:02",
            "33:33:ff:00:00:05",
            "33:33:ff:00:00:20",
            "33:33:ff:0a:0b:0c",
        ];
        assert_eq!(Vec::from_iter(groups.into_iter().map(|it| MacAddr(it).to_string())), expected);
    }
}
