//! Splitting an IP packet that is too big (RFC 791 section 3.2, RFC 3032 sections 3.4 and 3.5).

use etherparse::{Ipv6ExtensionSlice, Ipv6Slice};

use crate::ip::{IpPacket, checksum};

const DONT_FRAGMENT: u16 = 0x4000;
const MORE_FRAGMENTS: u16 = 0x2000;
const OFFSET: u16 = 0x1fff;
const IPV6_FRAGMENT_HEADER: u8 = 44;

fn field(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([bytes[at], bytes[at + 1]])
}

/// What the fragment headers say: the offset times 8, plus the M flag.
///
/// etherparse 0.19 takes both from the wrong bits, so this reads the headers itself.
fn ipv6_positions<'a>(ipv6: &Ipv6Slice<'a>) -> impl Iterator<Item = u16> + use<'a> {
    ipv6.extensions().clone().into_iter().filter_map(|extension| match extension {
        Ipv6ExtensionSlice::Fragment(header) => Some(field(header.slice(), 2) & !0b110),
        _ => None,
    })
}

/// An atomic fragment is a whole packet (RFC 6946).
pub(crate) fn is_fragment(ipv6: &Ipv6Slice) -> bool {
    ipv6_positions(ipv6).any(|position| position != 0)
}

/// Whether the first extension of an IPv6 packet is a Fragment header with an offset.
pub(crate) fn starts_as_later_fragment(ipv6: &[u8]) -> bool {
    ipv6.len() >= 48 && ipv6[6] == IPV6_FRAGMENT_HEADER && field(ipv6, 42) >> 3 != 0
}

/// Whether `ip` is a fragment other than the first.
pub fn is_later_fragment(ip: &IpPacket) -> bool {
    match Ipv6Slice::from_slice(ip.bytes) {
        Ok(ipv6) => ipv6_positions(&ipv6).any(|position| position >> 3 != 0),
        Err(_) if ip.header.source.is_ipv6() => starts_as_later_fragment(ip.bytes),
        Err(_) => field(ip.bytes, 6) & OFFSET != 0,
    }
}

/// Fragments of at most `mtu` bytes. `None` if the packet may not be split, or cannot be.
pub fn split(ip: &IpPacket, mtu: usize) -> Option<Vec<Vec<u8>>> {
    if ip.header.source.is_ipv4() { split_ipv4(ip.bytes, mtu) } else { split_ipv6(ip.bytes, mtu) }
}

/// A share of the data: its offset in units of 8 bytes, and whether it is the last.
type Piece<'a> = (u16, &'a [u8], bool);

fn pieces(data: &[u8], first_offset: u16, room: usize) -> Option<Vec<Piece<'_>>> {
    let size = room & !7;
    if size == 0 || data.is_empty() || usize::from(first_offset) * 8 + data.len() > 0xffff {
        return None;
    }
    let piece = |(index, chunk)| {
        (first_offset + (index * size / 8) as u16, chunk, (index + 1) * size >= data.len())
    };
    Some(data.chunks(size).enumerate().map(piece).collect())
}

fn split_ipv4(packet: &[u8], mtu: usize) -> Option<Vec<Vec<u8>>> {
    let (header, data) = packet.split_at(usize::from(packet[0] & 0xf) * 4);
    let flags = Some(field(header, 6)).filter(|flags| flags & DONT_FRAGMENT == 0)?;
    let later_header = with_copied_options(header)?;
    let fragment = |(offset, data, is_last): Piece| {
        let header = if offset == flags & OFFSET { header } else { &later_header };
        let more = if is_last { flags & MORE_FRAGMENTS } else { MORE_FRAGMENTS };
        let mut fragment = [header, data].concat();
        fragment[2..4].copy_from_slice(&((header.len() + data.len()) as u16).to_be_bytes());
        fragment[6..8].copy_from_slice(&(more | offset).to_be_bytes());
        fragment[10..12].fill(0);
        let sum = checksum(&[&fragment[..header.len()]]);
        fragment[10..12].copy_from_slice(&sum);
        fragment
    };
    let pieces = pieces(data, flags & OFFSET, mtu.checked_sub(header.len())?)?;
    Some(pieces.into_iter().map(fragment).collect())
}

/// The header of later fragments, which keep only the options that have the copied flag.
fn with_copied_options(header: &[u8]) -> Option<Vec<u8>> {
    let (fixed, mut options) = header.split_at(20);
    let mut later = fixed.to_vec();
    loop {
        let length = match *options {
            [] | [0, ..] => break,
            [1, ..] => 1,
            [_, length @ 2..=255, ..] => usize::from(length),
            _ => return None,
        };
        let option = options.split_off(..length)?;
        if option[0] & 0x80 != 0 {
            later.extend(option);
        }
    }
    later.resize(later.len().next_multiple_of(4), 0);
    later[0] = 0x40 | (later.len() / 4) as u8;
    Some(later)
}

/// Only a packet that its source cannot make smaller, and gave a fragment header, is split.
fn split_ipv6(packet: &[u8], mtu: usize) -> Option<Vec<Vec<u8>>> {
    if packet.len() > 1280 || packet[6] != IPV6_FRAGMENT_HEADER {
        return None;
    }
    let (headers, data) = packet.split_at_checked(48)?;
    let position = field(headers, 42);
    let fragment = |(offset, data, is_last): Piece| {
        let more = if is_last { position & 1 } else { 1 };
        let mut fragment = [headers, data].concat();
        fragment[4..6].copy_from_slice(&(8 + data.len() as u16).to_be_bytes());
        fragment[42..44].copy_from_slice(&(offset << 3 | more).to_be_bytes());
        fragment
    };
    Some(pieces(data, position >> 3, mtu.checked_sub(48)?)?.into_iter().map(fragment).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn ipv4(flags: u16, options: &[u8], data: &[u8]) -> Vec<u8> {
        let fixed = [0, 0, 0, 0, 0, 111, 0, 0, 123, 6, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2];
        let mut packet = [&fixed, options].concat();
        packet[0] = 0x45 + options.len() as u8 / 4;
        packet[2..4].copy_from_slice(&((20 + options.len() + data.len()) as u16).to_be_bytes());
        packet[6..8].copy_from_slice(&flags.to_be_bytes());
        let sum = checksum(&[&packet]);
        packet[10..12].copy_from_slice(&sum);
        [&packet, data].concat()
    }

    fn ipv6(next: u8, position: u16, length: u16) -> Vec<u8> {
        let ([high, low], [p, q]) = ((length + 8).to_be_bytes(), position.to_be_bytes());
        let data = vec![9; length.into()];
        [&[0x60, 0, 0, 0, high, low, next, 64], &[0x20; 32][..], &[6, 0, p, q, 0, 0, 0, 1], &data]
            .concat()
    }

    fn fragments(packet: &[u8], mtu: usize) -> Option<Vec<Vec<u8>>> {
        split(&IpPacket::parse(packet).unwrap(), mtu)
    }

    #[test]
    fn the_datagram_of_rfc_791_example_2_splits_into_276_and_216_bytes() {
        let data = [9; 452];
        let expected = vec![ipv4(0x2000, &[], &data[..256]), ipv4(32, &[], &data[256..])];
        assert_eq!(fragments(&ipv4(0, &[], &data), 280), Some(expected));
        assert_eq!(fragments(&ipv4(0x4000, &[], &data), 280), None);
    }

    #[test]
    fn later_fragments_keep_only_the_options_with_the_copied_flag() {
        let (record_route, alert) = ([1, 7, 3, 4], [0x94, 4, 0, 0]);
        let both = [record_route, alert].concat();
        let expected = vec![ipv4(0x2005, &both, &[9; 40]), ipv4(0x200a, &alert, &[9; 8])];
        assert_eq!(fragments(&ipv4(0x2005, &both, &[9; 48]), 68), Some(expected));
    }

    #[test]
    fn ipv6_is_split_only_with_a_fragment_header_and_up_to_1280_bytes() {
        let expected = vec![ipv6(44, 1, 1224), ipv6(44, 1224, 8)];
        assert_eq!(fragments(&ipv6(44, 0, 1232), 1276), Some(expected.clone()));
        assert!(!is_later_fragment(&IpPacket::parse(&expected[0]).unwrap()));
        assert!(is_later_fragment(&IpPacket::parse(&expected[1]).unwrap()));
        assert_eq!(fragments(&ipv6(44, 0, 1233), 1276), None);
        assert_eq!(fragments(&ipv6(6, 0, 1232), 1276), None);
    }

    #[test]
    fn an_ipv6_packet_is_a_fragment_if_it_has_any_offset_or_more_follow() {
        let is_fragment = |position| IpPacket::parse(&ipv6(44, position, 8)).unwrap().is_fragment;
        assert!((1..0x2000).all(|offset| is_fragment(offset << 3)) && is_fragment(1));
        assert!(!is_fragment(0) && !is_fragment(0b110));
    }

    /// Read as an Authentication Header, this data would claim 1,028 bytes.
    #[test]
    fn a_later_fragment_is_data_even_if_its_protocol_is_an_extension_header() {
        const AUTHENTICATION: u8 = 51;
        let data = [0xff; 96];
        let mut v4 = ipv4(100, &[], &data);
        v4[9..12].copy_from_slice(&[AUTHENTICATION, 0, 0]);
        let sum = checksum(&[&v4[..20]]);
        v4[10..12].copy_from_slice(&sum);
        let fragment_header = [AUTHENTICATION, 0, 3, 0x20, 0, 0, 0, 1];
        let v6 = [&[0x60, 0, 0, 0, 0, 104, 44, 64], &[0x20; 32][..], &fragment_header, &data];
        for (packet, mtu) in [(v4, 68), (v6.concat(), 96)] {
            let ip = IpPacket::parse(&packet).unwrap();
            assert!(is_later_fragment(&ip) && ip.payload == data);
            assert_eq!(split(&ip, mtu).map(|fragments| fragments.len()), Some(2));
        }
    }

    proptest! {
        #[test]
        fn fragments_fit_and_hold_all_the_data(
            flags in 0..0x4000u16,
            options in prop::array::uniform8(prop_oneof![0..5u8, Just(0x83)]),
            data in prop::collection::vec(any::<u8>(), 0..300),
            mtu in 0..200usize,
        ) {
            if let Some(fragments) = fragments(&ipv4(flags, &options, &data), mtu) {
                prop_assert!(fragments.iter().all(|fragment| fragment.len() <= mtu));
                let payloads = fragments.iter().flat_map(|f| IpPacket::parse(f).unwrap().payload);
                prop_assert_eq!(payloads.copied().collect::<Vec<_>>(), data);
            }
        }
    }
}
