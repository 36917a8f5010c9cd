//! The ICMP and ICMPv6 messages that a router sends (RFC 792, 4443, 4884, 4950).

use std::net::IpAddr;

use crate::Stack;
use crate::ip::{IpHeader, IpPacket, PROTOCOL_ICMP, PROTOCOL_ICMPV6, checksum};

const HEADER_LEN: usize = 8;
/// How much is quoted before an extension. Readers older than RFC 4884 expect exactly this.
const EXTENDED_QUOTE_LEN: usize = 128;
/// Internetwork control (RFC 1812 section 4.3.2.5).
const ERROR_TOS: u8 = 0xc0;

/// The header of an ICMP packet in the IP version of `source`.
pub fn header(source: IpAddr, destination: IpAddr) -> IpHeader {
    IpHeader::new(source, destination, protocol_for(source))
}

fn protocol_for(address: IpAddr) -> u8 {
    if address.is_ipv4() { PROTOCOL_ICMP } else { PROTOCOL_ICMPV6 }
}

fn sum(header: &IpHeader, message: &[u8]) -> [u8; 2] {
    if header.source.is_ipv4() { checksum(&[message]) } else { header.pseudo_checksum(message) }
}

/// The whole packet for a `message` whose checksum field is still zero.
pub(crate) fn seal(header: IpHeader, mut message: Vec<u8>) -> Vec<u8> {
    let sum = sum(&header, &message);
    message[2..4].copy_from_slice(&sum);
    header.emit(&message)
}

pub fn checksum_is_right(ip: &IpPacket) -> bool {
    ip.payload.len() >= HEADER_LEN && sum(&ip.header, ip.payload) == [0, 0]
}

fn is_icmp(ip: &IpPacket) -> bool {
    ip.header.protocol == protocol_for(ip.header.source)
}

/// Whether `ip` is an ICMP error or redirect, or too short to tell.
pub fn is_error(ip: &IpPacket) -> bool {
    is_icmp(ip)
        && matches!(
            (ip.header.source, ip.payload.first()),
            (_, None)
                | (IpAddr::V4(_), Some(3..=5 | 11 | 12))
                | (IpAddr::V6(_), Some(0..=127 | 137))
        )
}

pub fn is_echo_request(ip: &IpPacket) -> bool {
    let echo = if ip.header.source.is_ipv4() { 8 } else { 128 };
    is_icmp(ip) && ip.payload.starts_with(&[echo, 0])
}

/// The whole packet that answers `request`, with the same data and DSCP.
pub fn echo_reply(request: &IpPacket, source: IpAddr) -> Vec<u8> {
    let reply = if source.is_ipv4() { 0 } else { 129 };
    let message = [&[reply, 0, 0, 0], request.payload.get(4..).unwrap_or_default()].concat();
    let tos = request.header.tos & !3;
    seal(IpHeader { tos, ..header(source, request.header.source) }, message)
}

/// Why a packet was not delivered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    HostUnreachable,
    PortUnreachable,
    TooBig { mtu: u16 },
    TimeExceeded,
}

impl Error {
    /// The whole packet that tells the sender of `original`, which arrived beneath `stack`.
    pub fn emit(self, source: IpAddr, original: &IpPacket, stack: Stack) -> Vec<u8> {
        let ipv4 = source.is_ipv4();
        let (icmp_type, code, mtu) = match (self, ipv4) {
            (Self::HostUnreachable, true) => (3, 1, 0),
            (Self::PortUnreachable, true) => (3, 3, 0),
            (Self::TooBig { mtu }, true) => (3, 4, mtu),
            (Self::TimeExceeded, true) => (11, 0, 0),
            (Self::HostUnreachable, false) => (1, 3, 0),
            (Self::PortUnreachable, false) => (1, 4, 0),
            (Self::TooBig { mtu }, false) => (2, 0, mtu),
            (Self::TimeExceeded, false) => (3, 0, 0),
        };
        let mut message = vec![icmp_type, code, 0, 0, 0, 0];
        message.extend(mtu.to_be_bytes());
        // Packet Too Big has no length field, and so no extensions (RFC 4884 section 4.6).
        if stack.is_empty() || matches!((self, ipv4), (Self::TooBig { .. }, false)) {
            // RFC 1812 section 4.3.2.3, RFC 4443 section 2.4 (c).
            let room = if ipv4 { 576 - 20 } else { 1280 - 40 } - HEADER_LEN;
            message.extend(original.bytes.iter().take(room));
        } else {
            let (length_field, word) = if ipv4 { (5, 4) } else { (4, 8) };
            message[length_field] = (EXTENDED_QUOTE_LEN / word) as u8;
            message.extend(original.bytes.iter().take(EXTENDED_QUOTE_LEN));
            message.resize(HEADER_LEN + EXTENDED_QUOTE_LEN, 0);
            message.extend(stack_extension(stack));
        }
        seal(IpHeader { tos: ERROR_TOS, ..header(source, original.header.source) }, message)
    }
}

/// An extension structure of version 2 with one object: class 1, C-Type 1 (RFC 4950 section 7).
fn stack_extension(stack: Stack) -> Vec<u8> {
    let [high, low] = (4 + stack.as_bytes().len() as u16).to_be_bytes();
    let mut extension = [&[0x20, 0, 0, 0, high, low, 1, 1], stack.as_bytes()].concat();
    let sum = checksum(&[&extension]);
    extension[2..4].copy_from_slice(&sum);
    extension
}

#[cfg(test)]
mod tests {
    use etherparse::PacketBuilder;

    use super::*;
    use crate::ip::PROTOCOL_UDP;

    fn probe(source: &str, destination: &str, length: usize) -> (IpAddr, Vec<u8>) {
        let (source, destination) = (source.parse().unwrap(), destination.parse().unwrap());
        let header = IpHeader::new(source, destination, PROTOCOL_UDP);
        (destination, header.emit_udp(1, 33434, &vec![7; length]))
    }

    #[test]
    fn echo_replies_equal_those_of_an_independent_builder() {
        let (mut request, mut reply) = (Vec::new(), Vec::new());
        let (a, b) = ([0x20; 16], [0x21; 16]);
        PacketBuilder::ipv6(a, b, 9).icmpv6_echo_request(5, 6).write(&mut request, b"odd").unwrap();
        PacketBuilder::ipv6(b, a, 255).icmpv6_echo_reply(5, 6).write(&mut reply, b"odd").unwrap();
        let request = IpPacket::parse(&request).unwrap();
        assert!(is_echo_request(&request) && checksum_is_right(&request));
        assert_eq!(echo_reply(&request, b.into()), reply);
    }

    #[test]
    fn the_label_stack_follows_128_bytes_of_the_original_as_rfc_4950_lays_it_out() {
        let (stack, _) = Stack::parse(&[0, 0x06, 0x41, 0x01]).unwrap();
        // 0x2000 + 0x0008 + 0x0101 + 0x0006 + 0x4101 = 0x6210, whose complement is 0x9def.
        let extension = [0x20, 0, 0x9d, 0xef, 0, 8, 1, 1, 0, 0x06, 0x41, 0x01];
        for (from, to, icmp_type, lengths) in
            [("192.0.2.9", "192.0.2.1", 11, [0, 32]), ("2001:db8::9", "2001:db8::1", 3, [16, 0])]
        {
            let (us, mut original) = probe(from, to, 12);
            let error = Error::TimeExceeded.emit(us, &IpPacket::parse(&original).unwrap(), stack);
            let error = IpPacket::parse(&error).unwrap();
            assert!(is_error(&error) && checksum_is_right(&error));
            assert_eq!((error.payload[0], &error.payload[4..6]), (icmp_type, &lengths[..]));
            original.resize(128, 0);
            assert_eq!(error.payload[8..], [&original[..], &extension].concat());
        }
    }

    #[test]
    fn an_error_is_at_most_576_bytes_in_ipv4_and_1280_in_ipv6() {
        for (from, to, length) in [("192.0.2.9", "192.0.2.1", 576), ("2001:db8::9", "::2", 1280)] {
            let (us, original) = probe(from, to, 1450);
            let original = IpPacket::parse(&original).unwrap();
            let error = Error::TooBig { mtu: 1492 }.emit(us, &original, Stack::default());
            assert_eq!(error.len(), length);
            assert_eq!(IpPacket::parse(&error).unwrap().payload[4..8], [0, 0, 0x05, 0xd4]);
        }
    }
}
