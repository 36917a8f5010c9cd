//! Ethernet addresses, types and tags.

use std::fmt;
use std::str::FromStr;

use crate::Label;

pub const HEADER_LEN: usize = 14;
pub const TAG_LEN: usize = 4;
/// The shortest frame, without its FCS.
pub const MIN_FRAME_LEN: usize = 60;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MacAddr(pub [u8; 6]);

impl MacAddr {
    pub const BROADCAST: Self = Self([0xff; 6]);
    /// Whoever is at the other end of a point-to-point link (RFC 7213 section 3).
    pub const POINT_TO_POINT: Self = Self([0x01, 0x00, 0x5e, 0x90, 0, 0]);

    /// The destination of a multicast MPLS frame (RFC 5332 section 8).
    pub const fn mpls_multicast(label: Label) -> Self {
        let [_, high, middle, low] = label.value().to_be_bytes();
        Self([0x01, 0x00, 0x5e, 0x80 | high, middle, low])
    }

    pub const fn is_mpls_multicast(self) -> bool {
        matches!(self.0, [0x01, 0x00, 0x5e, 0x80..=0x8f, _, _])
    }

    /// A multicast or the broadcast address.
    pub const fn is_group(self) -> bool {
        self.0[0] & 1 != 0
    }
}

impl fmt::Display for MacAddr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, e, f] = self.0;
        write!(out, "{a:02x}:{b:02x}:{c:02x}:{d:02x}:{e:02x}:{f:02x}")
    }
}

impl fmt::Debug for MacAddr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Reads `02:00:00:00:00:0b`, `02-00-00-00-00-0B`, `0200.0000.000b` and `02000000000b`.
impl FromStr for MacAddr {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str =
            "a MAC address is six pairs of hex digits, such as 02:00:00:00:00:0b";
        let groups: Vec<&str> = text.split([':', '-', '.']).collect();
        let widths = match groups.len() {
            6 => 1..=2,
            3 => 4..=4,
            1 => 12..=12,
            _ => return Err(EXPECTED),
        };
        let mut value = 0u64;
        for group in groups {
            if !widths.contains(&group.len()) || !group.bytes().all(|b| b.is_ascii_hexdigit()) {
                return Err(EXPECTED);
            }
            value =
                value << (4 * widths.end()) | u64::from_str_radix(group, 16).or(Err(EXPECTED))?;
        }
        let [_, _, octets @ ..] = value.to_be_bytes();
        Ok(Self(octets))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EtherType(pub u16);

impl EtherType {
    pub const IPV4: Self = Self(0x0800);
    pub const ARP: Self = Self(0x0806);
    pub const VLAN: Self = Self(0x8100);
    pub const IPV6: Self = Self(0x86dd);
    /// IEEE 802.3 PAUSE and its relatives.
    pub const MAC_CONTROL: Self = Self(0x8808);
    pub const MPLS: Self = Self(0x8847);
    /// A multicast frame whose top label is upstream-assigned (RFC 5332 section 4).
    pub const MPLS_UPSTREAM: Self = Self(0x8848);

    #[inline]
    pub const fn is_mpls(self) -> bool {
        matches!(self, Self::MPLS | Self::MPLS_UPSTREAM)
    }
}

/// An IEEE 802.1Q VLAN identifier, 1 to 4094.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VlanId(u16);

impl VlanId {
    #[inline]
    pub const fn new(value: u16) -> Option<Self> {
        if matches!(value, 1..=4094) { Some(Self(value)) } else { None }
    }

    #[inline]
    pub const fn value(self) -> u16 {
        self.0
    }
}

impl fmt::Display for VlanId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mac_reads_the_same_in_every_common_spelling() {
        for text in [
            "02:00:00:0a:bc:0b",
            "02-00-00-0A-BC-0B",
            "0200.000a.bc0b",
            "2:0:0:a:bc:b",
            "0200000abc0b",
        ] {
            assert_eq!(text.parse(), Ok(MacAddr([2, 0, 0, 0x0a, 0xbc, 0x0b])), "{text}");
        }
        for text in
            ["", "02:00:00:00:00", "02:00:00:00:00:0g", "+2:0:0:0:0:1", "200.0.1", "020:0:0:0:0:1"]
        {
            assert!(text.parse::<MacAddr>().is_err(), "{text}");
        }
    }
}
