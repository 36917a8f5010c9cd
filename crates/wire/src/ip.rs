//! The IP and UDP that OAM messages travel in.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use etherparse::checksum::Sum16BitWords;
use etherparse::{IpPayloadSlice, Ipv4HeaderSlice, Ipv6HeaderSlice, Ipv6Slice, UdpSlice};

use crate::Malformed;
use crate::fragment::{is_fragment, starts_as_later_fragment};

pub const PROTOCOL_ICMP: u8 = 1;
pub const PROTOCOL_UDP: u8 = 17;
pub const PROTOCOL_ICMPV6: u8 = 58;

pub const LSP_PING_PORT: u16 = 3503;
/// BFD on an LSP (RFC 5884 section 7).
pub const BFD_PORT: u16 = 3784;
/// BFD that is routed back to the ingress (RFC 5884 section 7).
pub const BFD_MULTIHOP_PORT: u16 = 4784;

const UDP_HEADER_LEN: usize = 8;
const BAD_HEADER: Malformed = Malformed::Invalid("IP header");

/// Whether `address` is one that no router forwards, and so keeps OAM from leaving a broken LSP:
/// 127/8, its IPv4-mapped form (RFC 8029 section 2.1) or ::1 (RFC 9570).
#[inline]
pub fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

/// The loopback destination for OAM from `source`, in the same IP version.
pub fn loopback_for(source: IpAddr) -> IpAddr {
    match source {
        IpAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(_) => Ipv4Addr::LOCALHOST.to_ipv6_mapped().into(),
    }
}

/// The Internet checksum (RFC 1071) of `parts`, of which only the last may have an odd length.
pub fn checksum(parts: &[&[u8]]) -> [u8; 2] {
    let sum = parts.iter().fold(Sum16BitWords::new(), |sum, part| sum.add_slice(part));
    sum.ones_complement().to_ne_bytes()
}

/// The fields of an IPv4 or IPv6 header that the slow path reads and writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IpHeader {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: u8,
    pub ttl: u8,
    /// DSCP and ECN.
    pub tos: u8,
    /// Sends the router alert option for MPLS OAM (RFC 2113, 7506). Never set by parsing.
    pub router_alert: bool,
}

impl IpHeader {
    /// With TTL 255 and nothing else asked for.
    pub fn new(source: IpAddr, destination: IpAddr, protocol: u8) -> Self {
        Self { source, destination, protocol, ttl: 255, tos: 0, router_alert: false }
    }

    /// The checksum of a UDP or ICMPv6 `segment` under this header: zero if it holds a right one.
    pub fn pseudo_checksum(&self, segment: &[u8]) -> [u8; 2] {
        let [high, low] = (segment.len() as u16).to_be_bytes();
        let tail = [0, self.protocol, high, low];
        match (self.source, self.destination) {
            (IpAddr::V4(from), IpAddr::V4(to)) => {
                checksum(&[&from.octets(), &to.octets(), &tail, segment])
            }
            (from, to) => checksum(&[&as_v6(from).octets(), &as_v6(to).octets(), &tail, segment]),
        }
    }

    /// The whole packet. It is IPv4 if both addresses are; else an IPv4 address is mapped.
    pub fn emit(&self, payload: &[u8]) -> Vec<u8> {
        let mut packet = Vec::with_capacity(48 + payload.len());
        if let (IpAddr::V4(from), IpAddr::V4(to)) = (self.source, self.destination) {
            let options: &[u8] = if self.router_alert { &[0x94, 4, 0, 0] } else { &[] };
            let header_len = 20 + options.len();
            packet.extend([0x40 | (header_len / 4) as u8, self.tos]);
            packet.extend(((header_len + payload.len()) as u16).to_be_bytes());
            // Don't Fragment, so that no identification is needed (RFC 6864 section 4.1).
            packet.extend([0, 0, 0x40, 0, self.ttl, self.protocol, 0, 0]);
            packet.extend(from.octets());
            packet.extend(to.octets());
            packet.extend(options);
            let sum = checksum(&[&packet]);
            packet[10..12].copy_from_slice(&sum);
        } else {
            let hop_by_hop = [self.protocol, 0, 5, 2, 0, 69, 1, 0];
            let (next, options): (u8, &[u8]) =
                if self.router_alert { (0, &hop_by_hop) } else { (self.protocol, &[]) };
            packet.extend((6 << 28 | u32::from(self.tos) << 20).to_be_bytes());
            packet.extend(((options.len() + payload.len()) as u16).to_be_bytes());
            packet.extend([next, self.ttl]);
            packet.extend(as_v6(self.source).octets());
            packet.extend(as_v6(self.destination).octets());
            packet.extend(options);
        }
        packet.extend(payload);
        packet
    }

    /// The whole packet, with `payload` in UDP.
    pub fn emit_udp(&self, source_port: u16, destination_port: u16, payload: &[u8]) -> Vec<u8> {
        let length = (UDP_HEADER_LEN + payload.len()) as u16;
        let fields = [source_port, destination_port, length, 0].map(u16::to_be_bytes);
        let mut segment = [fields.as_flattened(), payload].concat();
        let sum = self.pseudo_checksum(&segment);
        // Zero would say that there is no checksum (RFC 768).
        segment[6..8].copy_from_slice(&if sum == [0, 0] { [0xff, 0xff] } else { sum });
        self.emit(&segment)
    }
}

fn as_v6(address: IpAddr) -> Ipv6Addr {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    }
}

/// A received IPv4 or IPv6 packet.
#[derive(Clone, Copy, Debug)]
pub struct IpPacket<'a> {
    pub header: IpHeader,
    pub is_fragment: bool,
    /// What follows the options and extension headers.
    pub payload: &'a [u8],
    /// The whole packet, without link-layer padding.
    pub bytes: &'a [u8],
}

impl<'a> IpPacket<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Malformed> {
        match bytes.first().map(|first| first >> 4) {
            Some(6) => Self::parse_ipv6(bytes),
            _ => Self::parse_ipv4(bytes),
        }
    }

    /// Not by `Ipv4Slice`, which looks for an Authentication Header even in a later fragment.
    fn parse_ipv4(bytes: &'a [u8]) -> Result<Self, Malformed> {
        let ip = Ipv4HeaderSlice::from_slice(bytes).or(Err(BAD_HEADER))?;
        if checksum(&[ip.slice()]) != [0, 0] {
            return Err(Malformed::Invalid("IPv4 checksum"));
        }
        let bytes = bytes.get(..ip.total_len().into()).ok_or(BAD_HEADER)?;
        let payload = bytes.get(ip.slice().len()..).ok_or(BAD_HEADER)?;
        let header =
            IpHeader::new(ip.source_addr().into(), ip.destination_addr().into(), ip.protocol().0);
        let header = IpHeader { ttl: ip.ttl(), tos: bytes[1], ..header };
        Ok(Self { header, is_fragment: ip.is_fragmenting_payload(), payload, bytes })
    }

    fn parse_ipv6(bytes: &'a [u8]) -> Result<Self, Malformed> {
        let ip = Ipv6HeaderSlice::from_slice(bytes).or(Err(BAD_HEADER))?;
        let (protocol, is_fragment, payload, length) = if starts_as_later_fragment(bytes) {
            // It holds data, whatever header its Next Header names (RFC 8200 section 4.5).
            let length = 40 + usize::from(ip.payload_length());
            (bytes[40], true, bytes.get(48..length).ok_or(BAD_HEADER)?, length)
        } else {
            let ip = Ipv6Slice::from_slice(bytes).or(Err(BAD_HEADER))?;
            let &IpPayloadSlice { ip_number, payload, .. } = ip.payload();
            let length = 40 + ip.extensions().slice().len() + payload.len();
            (ip_number.0, is_fragment(&ip), payload, length)
        };
        let header = IpHeader::new(ip.source_addr().into(), ip.destination_addr().into(), protocol);
        let header = IpHeader { ttl: ip.hop_limit(), tos: ip.traffic_class(), ..header };
        let bytes = bytes.get(..length).ok_or(Malformed::Truncated)?;
        Ok(Self { header, is_fragment, payload, bytes })
    }

    /// The UDP datagram inside, if that is what this packet holds.
    pub fn udp(&self) -> Option<Result<Datagram<'a>, Malformed>> {
        (self.header.protocol == PROTOCOL_UDP && !self.is_fragment).then(|| {
            let udp =
                UdpSlice::from_slice(self.payload).or(Err(Malformed::Invalid("UDP header")))?;
            if udp.checksum() != 0 && self.header.pseudo_checksum(udp.slice()) != [0, 0] {
                return Err(Malformed::Invalid("UDP checksum"));
            }
            Ok(Datagram {
                source: SocketAddr::new(self.header.source, udp.source_port()),
                destination: SocketAddr::new(self.header.destination, udp.destination_port()),
                ttl: self.header.ttl,
                payload: udp.payload(),
            })
        })
    }
}

/// A received UDP datagram.
#[derive(Clone, Copy, Debug)]
pub struct Datagram<'a> {
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub ttl: u8,
    pub payload: &'a [u8],
}

#[cfg(test)]
mod tests {
    use etherparse::PacketBuilder;

    use super::*;

    fn header(source: &str, destination: &str) -> IpHeader {
        IpHeader::new(source.parse().unwrap(), destination.parse().unwrap(), PROTOCOL_UDP)
    }

    #[test]
    fn udp_packets_equal_those_of_an_independent_builder() {
        let mut expected = Vec::new();
        let builder = PacketBuilder::ipv4([192, 0, 2, 1], [127, 0, 0, 1], 255).udp(49152, 3503);
        builder.write(&mut expected, b"odd").unwrap();
        assert_eq!(header("192.0.2.1", "127.0.0.1").emit_udp(49152, 3503, b"odd"), expected);

        let ours = header("2001:db8::1", "::1");
        let octets = |address| as_v6(address).octets();
        let builder =
            PacketBuilder::ipv6(octets(ours.source), octets(ours.destination), 255).udp(1, 2);
        expected.clear();
        builder.write(&mut expected, b"odd").unwrap();
        assert_eq!(ours.emit_udp(1, 2, b"odd"), expected);
    }

    #[test]
    fn parsing_skips_the_router_alert_and_the_padding() {
        for plain in [header("192.0.2.1", "127.0.0.1"), header("2001:db8::1", "::1")] {
            let packet = IpHeader { router_alert: true, ..plain }.emit_udp(1, 2, b"hello");
            let padded = [&packet[..], &[0; 9]].concat();
            let parsed = IpPacket::parse(&padded).unwrap();
            assert_eq!((parsed.header, parsed.bytes), (plain, &packet[..]));
            assert_eq!(parsed.udp().unwrap().unwrap().payload, b"hello");
        }
    }

    #[test]
    fn a_wrong_checksum_is_refused() {
        let mut packet = header("192.0.2.1", "127.0.0.1").emit_udp(1, 2, b"hello");
        packet[30] ^= 1;
        assert!(IpPacket::parse(&packet).unwrap().udp().unwrap().is_err());
        packet[8] ^= 1;
        assert!(IpPacket::parse(&packet).is_err());
    }
}
