//! The address resolution of IPv6 neighbour discovery (RFC 4861 sections 4.3 and 4.4).

use std::net::Ipv6Addr;

use crate::ip::{IpHeader, IpPacket, PROTOCOL_ICMPV6};
use crate::{MacAddr, Malformed, Reader, icmp};

pub const ALL_NODES: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 1);

const SOLICITATION: u8 = 135;
const ADVERTISEMENT: u8 = 136;
const SOURCE_ADDRESS_OPTION: u8 = 1;
const TARGET_ADDRESS_OPTION: u8 = 2;
const ROUTER: u8 = 0x80;
const SOLICITED: u8 = 0x40;
const OVERRIDE: u8 = 0x20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Solicitation,
    /// Ours always say that they come from a router.
    Advertisement {
        solicited: bool,
        overrides: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ndp {
    pub kind: Kind,
    pub source: Ipv6Addr,
    pub destination: Ipv6Addr,
    pub target: Ipv6Addr,
    /// The source's address in a solicitation, the target's in an advertisement.
    pub mac: Option<MacAddr>,
}

impl Ndp {
    /// `None` if `ip` is something else. Applies the checks of sections 7.1.1 and 7.1.2.
    pub fn parse(ip: &IpPacket) -> Option<Result<Self, Malformed>> {
        use std::net::IpAddr::V6;
        let IpHeader { source: V6(source), destination: V6(destination), protocol, .. } = ip.header
        else {
            return None;
        };
        let is_ndp = matches!(ip.payload.first(), Some(&(SOLICITATION | ADVERTISEMENT)));
        (protocol == PROTOCOL_ICMPV6 && is_ndp).then(|| Self::read(ip, source, destination))
    }

    fn read(ip: &IpPacket, source: Ipv6Addr, destination: Ipv6Addr) -> Result<Self, Malformed> {
        let mut reader = Reader::new(ip.payload);
        let [icmp_type, code, _, _, flags, ..] = reader.array::<8>()?;
        let target = Ipv6Addr::from(reader.array::<16>()?);
        let (solicited, overrides) = (flags & SOLICITED != 0, flags & OVERRIDE != 0);
        let (kind, option) = match icmp_type {
            SOLICITATION => (Kind::Solicitation, SOURCE_ADDRESS_OPTION),
            _ => (Kind::Advertisement { solicited, overrides }, TARGET_ADDRESS_OPTION),
        };
        let mac = address_option(reader, option)?;
        let consistent = match kind {
            Kind::Solicitation if source.is_unspecified() => {
                mac.is_none() && destination == solicited_node(destination)
            }
            Kind::Solicitation => true,
            Kind::Advertisement { .. } => !(solicited && destination.is_multicast()),
        };
        // A hop limit of 255 proves that no router forwarded it. For fragments see RFC 6980.
        if ip.header.ttl != 255 || ip.is_fragment || code != 0 || !icmp::checksum_is_right(ip) {
            Err(Malformed::Invalid("neighbour discovery header"))
        } else if !consistent || target.is_multicast() || source.is_multicast() {
            Err(Malformed::Invalid("neighbour discovery address"))
        } else {
            Ok(Self { kind, source, destination, target, mac })
        }
    }

    /// The whole IPv6 packet.
    pub fn emit(&self) -> Vec<u8> {
        let (icmp_type, flags, option) = match self.kind {
            Kind::Solicitation => (SOLICITATION, 0, SOURCE_ADDRESS_OPTION),
            Kind::Advertisement { solicited, overrides } => {
                let flags = (u8::from(solicited) * SOLICITED) | (u8::from(overrides) * OVERRIDE);
                (ADVERTISEMENT, ROUTER | flags, TARGET_ADDRESS_OPTION)
            }
        };
        let mut message = vec![icmp_type, 0, 0, 0, flags, 0, 0, 0];
        message.extend(self.target.octets());
        if let Some(mac) = self.mac {
            message.extend([option, 1]);
            message.extend(mac.0);
        }
        icmp::seal(icmp::header(self.source.into(), self.destination.into()), message)
    }
}

/// Finds the link-layer address option of type `wanted`, and skips the others.
fn address_option(mut options: Reader, wanted: u8) -> Result<Option<MacAddr>, Malformed> {
    let mut mac = None;
    while !options.is_empty() {
        let [option, words] = options.array()?;
        let length = (usize::from(words) * 8).checked_sub(2);
        let value = options.take(length.ok_or(Malformed::Invalid("option length"))?)?;
        if option == wanted {
            mac = Some(MacAddr(value.try_into().or(Err(Malformed::Invalid("option length")))?));
        }
    }
    Ok(mac)
}

/// The group in which `address` listens for solicitations (RFC 4291 section 2.7.1).
pub fn solicited_node(address: Ipv6Addr) -> Ipv6Addr {
    let prefix = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 1, 0xff00, 0);
    prefix | Ipv6Addr::from_bits(address.to_bits() & 0xff_ffff)
}

/// RFC 2464 section 7.
pub fn multicast_mac(group: Ipv6Addr) -> MacAddr {
    let [.., a, b, c, d] = group.octets();
    MacAddr([0x33, 0x33, a, b, c, d])
}

/// The link-local address that RFC 2464 sections 4 and 5 form from a MAC address.
pub fn link_local(MacAddr([a, b, c, d, e, f]): MacAddr) -> Ipv6Addr {
    [0xfe, 0x80, 0, 0, 0, 0, 0, 0, a ^ 2, b, c, 0xff, 0xfe, d, e, f].into()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn address(text: &str) -> Ipv6Addr {
        text.parse().unwrap()
    }

    fn parse(message: Vec<u8>, source: &str, destination: &str, ttl: u8) -> Option<Ndp> {
        let header = icmp::header(address(source).into(), address(destination).into());
        let packet = icmp::seal(IpHeader { ttl, ..header }, message);
        Ndp::parse(&IpPacket::parse(&packet).unwrap())?.ok()
    }

    fn message(icmp_type: u8, flags: u8, options: &[u8]) -> Vec<u8> {
        [&[icmp_type, 0, 0, 0, flags, 0, 0, 0], &address("2001:db8::1").octets()[..], options]
            .concat()
    }

    #[test]
    fn derived_addresses_match_the_examples_of_rfc_2464_and_rfc_4291() {
        let mac = MacAddr([0x34, 0x56, 0x78, 0x9a, 0xbc, 0xde]);
        assert_eq!(link_local(mac), address("fe80::3656:78ff:fe9a:bcde"));
        let group = solicited_node(address("4037::01:800:200e:8c6c"));
        assert_eq!(group, address("ff02::1:ff0e:8c6c"));
        assert_eq!(multicast_mac(group), MacAddr([0x33, 0x33, 0xff, 0x0e, 0x8c, 0x6c]));
    }

    #[test]
    fn messages_that_fail_the_checks_of_rfc_4861_section_7_1_are_refused() {
        let (peer, group, option) = ("2001:db8::2", "ff02::1:ff00:1", [1, 1, 2, 0, 0, 0, 0, 9]);
        let good = parse(message(135, 0, &option), peer, group, 255).unwrap();
        assert_eq!(good.mac, Some(MacAddr([2, 0, 0, 0, 0, 9])));
        assert_eq!(parse(message(135, 0, &option), peer, group, 254), None);
        assert_eq!(parse(message(135, 0, &[1, 0, 0, 0, 0, 0, 0, 0]), peer, group, 255), None);
        assert_eq!(parse(message(135, 0, &option), "::", group, 255), None);
        assert_eq!(parse(message(135, 0, &[]), "::", "2001:db8::1", 255), None);
        assert_eq!(parse(message(136, 0x40, &[]), peer, "ff02::1", 255), None);
    }

    proptest! {
        #[test]
        fn any_options_are_refused_or_survive_a_round_trip(
            icmp_type in 135..=136u8,
            flags: u8,
            options in prop::collection::vec(0..3u8, 0..25),
        ) {
            if let Some(ndp) = parse(message(icmp_type, flags, &options), "fe80::2", "fe80::1", 255) {
                let packet = ndp.emit();
                prop_assert_eq!(Ndp::parse(&IpPacket::parse(&packet).unwrap()), Some(Ok(ndp)));
            }
        }
    }
}
