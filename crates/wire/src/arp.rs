//! ARP for IPv4 over Ethernet (RFC 826).

use std::net::Ipv4Addr;

use crate::{MacAddr, Malformed, Reader};

/// Hardware type Ethernet, protocol IPv4, and the lengths of their addresses.
const ETHERNET_IPV4: [u8; 6] = [0, 1, 0x08, 0x00, 6, 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Request = 1,
    Reply = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arp {
    pub operation: Operation,
    pub sender_mac: MacAddr,
    pub sender: Ipv4Addr,
    pub target_mac: MacAddr,
    pub target: Ipv4Addr,
}

impl Arp {
    pub fn request(sender_mac: MacAddr, sender: Ipv4Addr, target: Ipv4Addr) -> Self {
        let target_mac = MacAddr::default();
        Self { operation: Operation::Request, sender_mac, sender, target_mac, target }
    }

    /// The answer that the target has the address `mac`.
    pub fn reply(&self, mac: MacAddr) -> Self {
        Self {
            operation: Operation::Reply,
            sender_mac: mac,
            sender: self.target,
            target_mac: self.sender_mac,
            target: self.sender,
        }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(bytes);
        if reader.array()? != ETHERNET_IPV4 {
            return Err(Malformed::Invalid("ARP address types"));
        }
        Ok(Self {
            operation: match reader.u16()? {
                1 => Operation::Request,
                2 => Operation::Reply,
                _ => return Err(Malformed::Invalid("ARP operation")),
            },
            sender_mac: MacAddr(reader.array()?),
            sender: reader.u32()?.into(),
            target_mac: MacAddr(reader.array()?),
            target: reader.u32()?.into(),
        })
    }

    pub fn emit(&self) -> Vec<u8> {
        [
            &ETHERNET_IPV4[..],
            &[0, self.operation as u8],
            &self.sender_mac.0,
            &self.sender.octets(),
            &self.target_mac.0,
            &self.target.octets(),
        ]
        .concat()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const REQUEST: [u8; 28] =
        [0, 1, 8, 0, 6, 4, 0, 1, 2, 0, 0, 0, 0, 9, 192, 0, 2, 9, 0, 0, 0, 0, 0, 0, 192, 0, 2, 1];

    #[test]
    fn a_reply_swaps_sender_and_target_as_rfc_826_says() {
        let reply = Arp::parse(&REQUEST).unwrap().reply(MacAddr([2, 0, 0, 0, 0, 1]));
        let expected = [
            0, 1, 8, 0, 6, 4, 0, 2, 2, 0, 0, 0, 0, 1, 192, 0, 2, 1, 2, 0, 0, 0, 0, 9, 192, 0, 2, 9,
        ];
        assert_eq!(reply.emit(), expected);
    }

    proptest! {
        #[test]
        fn what_parses_is_emitted_unchanged(at in 0..28usize, byte: u8, length in 20..=28usize) {
            let mut bytes = REQUEST;
            bytes[at] = byte;
            if let Ok(arp) = Arp::parse(&bytes[..length]) {
                prop_assert_eq!(arp.emit(), &bytes[..length]);
            }
        }
    }
}
