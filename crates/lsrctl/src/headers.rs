//! A traced frame's headers, in one line.

use std::net::IpAddr;

use api::trace::{Packet, Point};
use wire::MacAddr;

pub fn describe(packet: &Packet) -> String {
    let mut parts = Vec::new();
    if read(packet, &mut parts).is_none() {
        parts.push("cut short".into());
    }
    parts.join(", ")
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

fn read(packet: &Packet, parts: &mut Vec<String>) -> Option<()> {
    let bytes = &mut packet.frame.as_slice();
    let (destination, source) = (MacAddr(take(bytes)?), MacAddr(take(bytes)?));
    if packet.point != Point::Originated {
        parts.push(format!("{source} > {destination}"));
    }
    let mut ethertype = u16::from_be_bytes(take(bytes)?);
    if ethertype == 0x8100 {
        parts.push(format!("VLAN {}", u16::from_be_bytes(take(bytes)?) & 0xfff));
        ethertype = u16::from_be_bytes(take(bytes)?);
    }
    parts.push(match ethertype {
        // What lies beneath the labels is for the configuration to say, and the steps show it.
        0x8847 | 0x8848 => {
            packet.labels.first()?;
            let stack: String = packet.labels.iter().map(|entry| format!(" {entry}")).collect();
            format!("MPLS{stack}")
        }
        0x0800 => addresses::<4>("IPv4", bytes.get(12..)?, bytes[8])?,
        0x86dd => addresses::<16>("IPv6", bytes.get(8..)?, bytes[7])?,
        0x0806 => "ARP".into(),
        other => format!("type {other:#06x}"),
    });
    Some(())
}

fn addresses<const N: usize>(version: &str, mut bytes: &[u8], ttl: u8) -> Option<String>
where
    IpAddr: From<[u8; N]>,
{
    let mut next = || take(&mut bytes).map(IpAddr::from);
    Some(format!("{version} {} > {} TTL {ttl}", next()?, next()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_described_as_far_as_it_goes() {
        let ethernet = [2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x81, 0, 0xa0, 10, 8, 0];
        let ip = [0x45, 0, 0, 20, 0, 0, 0, 0, 9, 17, 0, 0, 192, 0, 2, 1, 203, 0, 113, 5];
        let frame = [&ethernet[..], &ip].concat();
        let first = |length| {
            describe(&Packet {
                time_ns: 0,
                point: Point::Received,
                interface: None,
                length,
                labels: Vec::new(),
                steps: Vec::new(),
                drop: None,
                frame: frame[..length].into(),
            })
        };
        assert_eq!(
            first(frame.len()),
            "02:00:00:00:00:02 > 02:00:00:00:00:01, VLAN 10, IPv4 192.0.2.1 > 203.0.113.5 TTL 9"
        );
        assert!((0..frame.len()).all(|length| first(length).ends_with("cut short")));
    }
}
